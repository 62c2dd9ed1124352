//! `arcwise study`: the papers' experiments on this machine.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use arcwise::Model;
use clap::Args;
use clap::builder::PossibleValuesParser;
use indicatif::{ProgressBar, ProgressStyle};
use studies::experiments::{self, Overrides, Setup};

use crate::minizinc;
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
    /// speedup and portfolio: a FlatZinc or MiniZinc model to study in place of their own; portfolio also takes a folder
    #[arg(long, value_name = "PATH")]
    model: Option<PathBuf>,
    /// Measure up to this many processors, and simulate the rest [default: the machine's cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    cores: Option<u16>,
    /// How often to run each measured point; for portfolio, with how many seeds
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

/// The model in a file, with the file's name.
fn read_model(path: &Path) -> Result<(String, Model)> {
    let bytes = if minizinc::is_model(path) {
        minizinc::Driver::new(&[path.to_owned()], &Default::default())?.compile(&[])?
    } else {
        crate::read_file(path)?
    };
    let instance = flatzinc::read(&bytes).map_err(|error| anyhow!("{}:{error}", crate::shown(path)))?;
    Ok((path.file_name().unwrap_or_default().to_string_lossy().into_owned(), instance.model))
}

/// The MiniZinc and FlatZinc files of a folder, in the order of their names.
fn models_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.with_context(|| format!("cannot read {}", folder.display()))?;
    paths.retain(|path| {
        minizinc::is_model(path) || path.extension().is_some_and(|extension| extension == "fzn")
    });
    ensure!(!paths.is_empty(), "{} has no .mzn or .fzn file", folder.display());
    paths.sort();
    Ok(paths)
}

impl Study {
    fn setup(&self) -> Result<Setup> {
        let paths = match (&self.model, &*self.name) {
            (None, _) => Vec::new(),
            (Some(path), "portfolio") if path.is_dir() => models_in(path)?,
            (Some(path), "speedup" | "portfolio") => vec![path.clone()],
            (Some(_), _) => bail!("--model goes with the study speedup or portfolio"),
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
            models: paths.iter().map(|path| read_model(path)).collect::<Result<_>>()?,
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
