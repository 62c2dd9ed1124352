//! Habbas, Krajecki and Singer, "Parallelizing Combinatorial Search in Shared Memory".

use arcwise::internal::Named;
use arcwise::{Allocation, Choice, Error, Options, Pick, Strategy};

use super::conclusion::{best_speedups, last_points};
use super::harness::{Harness, PROCESSORS, SPEEDUP, points};
use crate::problems::Problem;
use crate::report::{Block, Plot};

const COUNTS: [usize; 6] = [1, 4, 16, 64, 128, 256];

pub fn run(harness: &mut Harness<'_>) -> Result<(), Error> {
    let colours = harness.sized(11, 7);
    let (name, model) =
        (format!("L(2, {colours})"), harness.build(Problem::langford(colours), Pick::FirstFail)?);
    let subject = harness.subject(&name, &model, u64::MAX)?;
    let usual = (2, Choice::Search, Allocation::Dynamic);
    let depths = (1..=4).map(|depth| (format!("depth {depth}"), (depth, usual.1, usual.2)));
    let choices = Choice::NAMES.iter().map(|&(label, choice)| (label.to_owned(), (usual.0, choice, usual.2)));
    let allocations =
        Allocation::NAMES.iter().map(|&(label, allocation)| (label.to_owned(), (3, usual.1, allocation)));
    let families: [(&str, Vec<_>); 3] = [
        ("by depth level", depths.collect()),
        ("by choice of variables, at depth 2", choices.collect()),
        ("by allocation, at depth 3", allocations.collect()),
    ];
    harness.total = families.iter().map(|family| family.1.len()).sum();
    let mut plots = Vec::new();
    for (title, members) in families {
        let mut plot = Plot::new(format!("{name} {title}"), (PROCESSORS, true), (SPEEDUP, true));
        for (label, (depth, choice, allocation)) in members {
            harness.begin(&format!("{title}: {label}"));
            let configure = |options: &mut Options| {
                (options.strategy, options.depth, options.choice, options.allocation) =
                    (Strategy::Split, Some(depth), choice, allocation);
            };
            let tasks = Harness::simulate(&subject, 1, &configure)?.total().tasks;
            plot.series.push((
                format!("{label}, {tasks} tasks"),
                points(&harness.search_curve(&subject, &COUNTS, &configure)?),
            ));
        }
        plots.push(plot);
    }
    plots.iter_mut().for_each(|plot| subject.baseline.apply_to(plot, 0));
    harness.conclusion.push(best_speedups("splitting the tree", &plots));
    harness.conclusion.extend(plots.iter().filter_map(last_points));
    harness.section(&name, "All solutions in the compact encoding, with arc consistency and first-fail, against plain depth-first search. Unless a plot varies them, the variables are those of the tightest constraints and allocation is dynamic. One worker makes the list of tasks, and on a problem this small that limits the deeper levels.");
    harness.blocks.push(Block::Plots(plots));
    Ok(())
}
