//! Sharing the tree of the paper's problems, whose calls are too light for a team.

use arcwise::internal::problem;
use arcwise::{Error, Model, Options, Strategy};
use labeling::{Path, Visit};

use super::conclusion::best_speedups;
use super::harness::{Harness, PROCESSORS, SPEEDUP, points};
use crate::report::{Block, Plot};

const COUNTS: [usize; 5] = [1, 2, 4, 8, 16];
/// A model whose search takes more work than this is left out: about a second, and in a quick study.
const MOST_WORK: [u64; 2] = [1 << 28, 1 << 24];

const METHOD: &str = "Each search runs to its end: for all solutions of PBCSP, and otherwise for the first or the best. In \
order, a thief gets what one worker would do next, and the first solution is that of one worker. A greedy thief gets the \
oldest node, and the search ends with whichever solution is found first, so its speed-up is largely luck.";

/// A model's name, the model, and whether all its solutions are sought.
pub type Case<'a> = (&'a str, &'a Model, bool);

/// The nodes that one worker needs, unless that takes more than `most_work`.
fn sequential_nodes(model: &Model, wants_one: bool, most_work: u64) -> Result<Option<u64>, Error> {
    let mut options = Options::default();
    options.count_only = true;
    let mut search = problem(model, &options)?.depth_first(0);
    search.start(Path::ROOT);
    while search.work() < most_work {
        match search.step() {
            Ok(Visit::Exhausted) => return Ok(Some(search.counters.nodes)),
            Ok(Visit::Solution) if wants_one => return Ok(Some(search.counters.nodes)),
            Ok(Visit::Solution | Visit::Inner | Visit::Failure) => {}
            Err(_) => break,
        }
    }
    Ok(None)
}

pub fn study(harness: &mut Harness<'_>, cases: &[Case<'_>]) -> Result<(), Error> {
    let strategies = [("Stealing in order", Strategy::Auto), ("Greedy stealing", Strategy::Steal)];
    let mut plots = strategies.map(|(title, _)| Plot::new(title, (PROCESSORS, true), (SPEEDUP, true)));
    let mut text = METHOD.to_owned();
    for &(name, model, wants_all) in cases {
        harness.begin(&format!("{name}, stealing"));
        let wants_one = !wants_all && !arcwise::internal::optimises(model);
        if !arcwise::internal::ModelTraits::of(model).has_phases {
            text += &format!(" {name} is left out, since it does not say how to branch.");
            continue;
        }
        let Some(nodes) = sequential_nodes(model, wants_one, MOST_WORK[usize::from(harness.setup.quick)])?
        else {
            text += &format!(" {name} is left out, since one worker takes too long.");
            continue;
        };
        let subject = harness.subject(&format!("{name}, whole search"), model, nodes)?;
        for (plot, (_, strategy)) in plots.iter_mut().zip(strategies) {
            let configure = |options: &mut Options| {
                options.strategy = strategy;
                options.solution_limit = wants_one.then_some(1);
            };
            plot.series.push((name.into(), points(&harness.search_curve(&subject, &COUNTS, &configure)?)));
        }
        for plot in &mut plots {
            subject.baseline.apply_to(plot, plot.series.len() - 1);
        }
    }
    harness.section("Sharing the tree", text);
    if !plots[0].series.is_empty() {
        harness.conclusion.push(best_speedups("stealing in order", &plots[..1]));
        harness.blocks.push(Block::Plots(plots.into()));
    }
    Ok(())
}
