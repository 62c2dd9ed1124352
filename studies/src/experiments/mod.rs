//! The papers' experiments.

mod baseline;
mod conclusion;
mod discrepancy;
mod harness;
mod in_order;
mod papers;
mod portfolio;
mod prediction;
mod scaleup;
mod schedulers;
mod singleton;
mod slices;
mod speedup;
mod splitting;
mod stealing;

use arcwise::{Error, Model};
use harness::Harness;

use crate::machine::Costs;
use crate::report::{Paper, Report};

/// Costs that replace the calibrated ones, in nanoseconds.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs)]
pub struct Overrides {
    pub work: Option<f64>,
    pub node: Option<f64>,
    pub message: Option<f64>,
    pub update: Option<f64>,
    pub barrier: Option<f64>,
    pub queue: Option<f64>,
    /// The slice driver's time for a slice, which is otherwise assumed.
    pub slice: Option<f64>,
}

impl Overrides {
    fn applied_to(self, costs: Costs) -> Costs {
        Costs {
            work: self.work.unwrap_or(costs.work),
            node: self.node.unwrap_or(costs.node),
            message: self.message.unwrap_or(costs.message),
            update: self.update.unwrap_or(costs.update),
            barrier: self.barrier.unwrap_or(costs.barrier),
            queue: self.queue.unwrap_or(costs.queue),
            ..costs
        }
    }
}

/// How to run a study.
pub struct Setup {
    /// Points up to this many processors are measured.
    pub cores: usize,
    /// How often each measured point is run.
    pub repetitions: usize,
    /// The seed of the instances, if not each problem's own.
    pub seed: Option<u64>,
    /// How many nodes of a search a propagation study runs.
    pub nodes: u64,
    /// Costs not to calibrate.
    pub overrides: Overrides,
    /// For `speedup` and `portfolio`: models to study in place of their own, each with its name. `speedup` takes one.
    pub models: Vec<(String, Model)>,
    /// Whether to keep to small problems and few processors.
    pub quick: bool,
}

type Experiment = fn(&mut Harness<'_>) -> Result<(), Error>;

/// Each study's name, title, paper and body.
const STUDIES: [(&str, &str, Option<Paper>, Experiment); 7] = [
    ("speedup", "Parallel arc consistency: speed-up", Some(papers::ARC_CONSISTENCY), speedup::run),
    ("scaleup", "Parallel arc consistency: scale-up", Some(papers::ARC_CONSISTENCY), scaleup::run),
    ("schedulers", "Forward checking: TDFP against BFLS", Some(papers::SCHEDULERS), schedulers::run),
    (
        "discrepancy",
        "Search without communication: PDFS, PLDS and PDDS",
        Some(papers::DISCREPANCY),
        discrepancy::run,
    ),
    ("splitting", "Splitting the tree of Langford's problem", Some(papers::SPLITTING), splitting::run),
    ("stealing", "Greedy work stealing", Some(papers::STEALING), stealing::run),
    ("portfolio", "The portfolio of free search", None, portfolio::run),
];

/// The names of the studies.
pub fn names() -> [&'static str; 7] {
    STUDIES.map(|study| study.0)
}

/// Runs the study called `name`. It tells `progress` how many of how many curves are done, and which is next.
pub fn run(name: &str, setup: &Setup, progress: &mut dyn FnMut(usize, usize, &str)) -> Result<Report, Error> {
    let study = STUDIES.iter().find(|study| study.0 == name);
    let (_, title, paper, body) =
        study.ok_or_else(|| Error::InvalidArgument(format!("there is no study {name}")))?;
    let mut harness = Harness::new(setup, progress);
    body(&mut harness)?;
    Ok(harness.into_report(title, *paper))
}
