//! `arcwise study`: the papers' experiments on this machine.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use clap::builder::PossibleValuesParser;
use indicatif::{ProgressBar, ProgressStyle};
use studies::experiments::{self, Overrides, Setup};

use crate::stream::Stream;

fn cost(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|cost| (0.0..=1e7).contains(cost))
        .ok_or("expected nanoseconds, from 0 to 10,000,000")
}

#[derive(Args)]
pub struct Study {
    #[arg(value_parser = PossibleValuesParser::new(experiments::names()))]
    name: String,
    /// The folder for index.html, data.csv and the plots
    #[arg(long, value_name = "DIR", value_parser = crate::flags::on_disk())]
    out: PathBuf,
    /// speedup: a FlatZinc model to study in place of the paper's problems
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Measure up to this many processors, and simulate the rest [default: the machine's cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    cores: Option<u16>,
    /// How often to run each measured point
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    repetitions: u16,
    /// The seed of the instances
    #[arg(long, value_name = "N", value_parser = crate::flags::seed, allow_negative_numbers = true)]
    seed: Option<u64>,
    /// speedup and scaleup: how many nodes of each search to run
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = clap::value_parser!(u64).range(1..))]
    nodes: u64,
    /// Keep to small problems and few processors
    #[arg(long)]
    quick: bool,
    /// A unit of propagation work
    #[arg(long, help_heading = COSTS, value_name = "NS", value_parser = cost)]
    work_cost: Option<f64>,
    /// A node of the search, apart from its propagation
    #[arg(long, help_heading = COSTS, value_name = "NS", value_parser = cost)]
    node_cost: Option<f64>,
    /// A batch of messages
    #[arg(long, help_heading = COSTS, value_name = "NS", value_parser = cost)]
    message_cost: Option<f64>,
    /// Each update in a batch
    #[arg(long, help_heading = COSTS, value_name = "NS", value_parser = cost)]
    update_cost: Option<f64>,
    /// A batch that ends a cycle
    #[arg(long, help_heading = COSTS, value_name = "NS", value_parser = cost)]
    barrier_cost: Option<f64>,
    /// An operation on a shared queue
    #[arg(long, help_heading = COSTS, value_name = "NS", value_parser = cost)]
    queue_cost: Option<f64>,
    /// stealing: the time of the slice driver for one slice [default: 1000000, an assumption]
    #[arg(long, help_heading = COSTS, value_name = "NS", value_parser = cost)]
    slice_cost: Option<f64>,
}

const COSTS: &str = "Costs on virtual processors (calibrated unless given)";

impl Study {
    fn setup(&self) -> Result<Setup> {
        ensure!(self.model.is_none() || self.name == "speedup", "--model goes with the study speedup");
        let read = |path: &PathBuf| {
            let instance = flatzinc::read(&crate::read_file(path)?)
                .map_err(|error| anyhow!("{}:{error}", crate::shown(path)))?;
            anyhow::Ok((path.file_name().unwrap_or_default().to_string_lossy().into_owned(), instance.model))
        };
        Ok(Setup {
            cores: self.cores.map_or_else(crate::flags::cores, usize::from),
            repetitions: self.repetitions.into(),
            seed: self.seed,
            nodes: self.nodes,
            overrides: Overrides {
                work: self.work_cost,
                node: self.node_cost,
                message: self.message_cost,
                update: self.update_cost,
                barrier: self.barrier_cost,
                queue: self.queue_cost,
                slice: self.slice_cost,
            },
            model: self.model.as_ref().map(read).transpose()?,
            quick: self.quick,
        })
    }

    pub fn run(&self) -> Result<()> {
        let (setup, unwritable) = (self.setup()?, || format!("cannot write to {}", self.out.display()));
        // Better to find out now than after the study.
        std::fs::create_dir_all(&self.out)
            .and_then(|()| tempfile::tempfile_in(&self.out))
            .with_context(unwritable)?;
        let bar = ProgressBar::new(1)
            .with_style(ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}")?);
        let report = experiments::run(&self.name, &setup, &mut |done, total, what| {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
            bar.set_message(what.replace(char::is_control, " "));
        });
        bar.finish_and_clear();
        report?.write(&self.out).with_context(unwritable)?;
        Stream::default().finish(&format!("wrote {}\n", self.out.join("index.html").display()));
        Ok(())
    }
}
