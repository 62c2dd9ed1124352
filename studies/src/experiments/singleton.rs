//! Singleton arc consistency with its probes shared among real threads. Nothing here is simulated.

use std::time::{Duration, Instant};

use arcwise::internal::problem;
use arcwise::{Consistency, Error, Model, Options};
use labeling::{Path, SearchProblem, Visit};

use super::conclusion::best_speedups;
use super::harness::{Harness, PROCESSORS, SPEEDUP, TEAM_SIZES};
use crate::machine::walk;
use crate::report::{Block, Plot, Source, Table};

/// A run ends with the node in which one thread passes this many units of work: in a full study, and in a quick one.
const WORK: (u64, u64) = (50_000_000, 1_000_000);
/// A model is left out if one thread has not finished a node by then.
const PATIENCE: Duration = Duration::from_secs(5);

const TEXT: &str = "With --consistency singleton a value stays only if propagating it does not fail. One worker \
    searches, and its threads share these probes, so the tree is the same on any number of them. Every point is measured: \
    nothing is simulated beyond the cores. The baseline is the fastest one-thread run of the same nodes at the same \
    consistency, so the plot does not say whether singleton consistency solves a problem sooner than arc consistency.";

fn compile(model: &Model, threads: usize) -> Result<SearchProblem, Error> {
    let mut options = Options::default();
    (options.consistency, options.count_only) = (Consistency::Singleton, true);
    (options.threads, options.workers) = (threads, Some(1));
    problem(model, &options)
}

/// How many nodes of `alone`, up to `most`, it takes to do `work`, or else fit in `patience`.
fn affordable_nodes(alone: &SearchProblem, most: u64, work: u64, patience: Duration) -> u64 {
    let mut dfs = alone.depth_first(0);
    dfs.engine.budget_mut().renew(|interrupt| interrupt.deadline = Some(Instant::now() + patience));
    dfs.start(Path::ROOT);
    while dfs.step().is_ok_and(|visit| visit != Visit::Exhausted)
        && dfs.counters.nodes < most
        && dfs.engine.work() < work
    {}
    dfs.counters.nodes
}

/// Adds the section, with a curve for each of `models`.
pub fn study(harness: &mut Harness<'_>, models: &[(&str, &Model)]) -> Result<(), Error> {
    let mut counts = harness.processors(&TEAM_SIZES);
    counts.push(harness.setup.cores);
    counts.retain(|&count| count <= harness.setup.cores);
    counts.dedup();
    let mut plot = Plot::new("Singleton arc consistency", (PROCESSORS, false), (SPEEDUP, false));
    let (mut sizes, mut text) = (Vec::new(), TEXT.to_owned());
    for &(name, model) in models {
        let title = format!("{name}, singleton");
        harness.begin(&title);
        let alone = compile(model, 1)?;
        let nodes = affordable_nodes(&alone, harness.setup.nodes, harness.sized(WORK.0, WORK.1), PATIENCE);
        if nodes == 0 {
            text += &format!(" {name} is left out: its root was not done in {} seconds.", PATIENCE.as_secs());
            continue;
        }
        let (baseline, mut times) = (harness.baseline(&title, alone, nodes), Vec::new());
        for &threads in &counts {
            let compiled = compile(model, threads)?;
            times
                .push(harness.measure(&baseline, threads, || Ok(walk(&mut compiled.depth_first(0), nodes)))?);
        }
        plot.series.push((name.into(), baseline.speedups(&times)));
        sizes.push(Some(nodes as f64));
    }
    harness.conclusion.push(best_speedups("singleton arc consistency with shared probes", [&plot]));
    harness.section("Singleton arc consistency", text);
    if !sizes.is_empty() {
        let table = Table {
            title: "The runs at singleton consistency".into(),
            columns: plot.series.iter().map(|series| series.0.clone()).collect(),
            rows: vec![("nodes".into(), Source::Measured, sizes)],
        };
        harness.blocks.extend([Block::Table(table), Block::Plots(vec![plot])]);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use arcwise::Pick;

    use super::*;
    use crate::problems::Problem;

    fn queens() -> Model {
        Problem::Queens { size: 10 }.build(1, Pick::FirstFail).unwrap().0
    }

    #[test]
    fn two_threads_probe_the_tree_of_one() {
        let [alone, shared] = [1, 2].map(|threads| {
            let mut dfs = compile(&queens(), threads).unwrap().depth_first(0);
            walk(&mut dfs, 40);
            (dfs.counters, dfs.engine.tallies().len())
        });
        assert_eq!((alone.0, alone.1, shared.1), (shared.0, 1, 2));
    }

    #[test]
    fn work_bounds_the_nodes_of_a_run() {
        let alone = compile(&queens(), 1).unwrap();
        let nodes = |work| affordable_nodes(&alone, 30, work, Duration::from_secs(3600));
        assert_eq!((nodes(1), nodes(u64::MAX)), (1, 30));
    }
}
