//! Moisan, Quimper and Gaudreault, "Parallel Depth-bounded Discrepancy Search".

use arcwise::{Error, Model, Options, Pick, Split, Strategy};

use super::harness::{Harness, mean, most, of_loads};
use crate::problems::Problem;
use crate::report::{Block, Plot, Point};

const COUNTS: [usize; 7] = [1, 4, 16, 64, 256, 1024, 4096];
const WORKERS: (&str, bool) = ("workers", true);

pub fn run(harness: &mut Harness<'_>) -> Result<(), Error> {
    let (depth, size) = harness.sized((17, 7), (8, 5));
    let mut tree = Model::new();
    let vars = tree.int_vars(depth, 0..=1)?;
    tree.branch(vars, Pick::InputOrder, Split::Min)?;
    let queens = harness.build(Problem::Queens { size }, Pick::FirstFail)?;
    let cases = [
        (
            format!("Binary tree of depth {depth}"),
            &tree,
            "The paper's analysis: nothing is pruned, and every leaf is visited once. Inner nodes are visited by every worker that has a leaf below them, which is why the speed-up falls short of the number of workers.",
        ),
        (
            format!("{size} queens"),
            &queens,
            "With propagation almost every padded leaf is pruned before a worker can tell that it is another's. So every worker visits almost every real node, and the load is even because it is nearly the same work.",
        ),
    ];
    harness.total = 6;
    for (name, model, text) in cases {
        let subject = harness.subject(&name, model, Options::default(), u64::MAX)?;
        let mut speedup = Plot::new(&name, WORKERS, ("speed-up (times one such worker)", true));
        let mut balance = Plot::new(
            format!("{name}: balance"),
            WORKERS,
            ("nodes of the busiest worker over the mean", false),
        );
        for (label, strategy) in
            [("PDFS", Strategy::Pdfs), ("PLDS", Strategy::Plds), ("PDDS", Strategy::Pdds)]
        {
            harness.begin(&format!("{name}, {label}"));
            let configure = |settings: &mut labeling::Settings| settings.strategy = strategy;
            let curve = harness.search_curve(&subject, &COUNTS, &configure)?;
            // One worker of this strategy is slower than plain depth-first search, and is the paper's baseline.
            let virtual_alone = subject.sequential / Harness::simulate(&subject, 1, &configure)?.time;
            let rebased = |point: Point| {
                let base = if point.spread.is_some() { curve[0].time.y } else { virtual_alone };
                Point {
                    y: point.y / base,
                    spread: point.spread.map(|(least, most)| (least / base, most / base)),
                    ..point
                }
            };
            speedup.series.push((label.into(), curve.iter().map(|run| rebased(run.time)).collect()));
            balance.series.push((label.into(), of_loads(&curve, |loads| most(loads) / mean(loads))));
        }
        harness.section(&name, text);
        harness.blocks.push(Block::Plots(vec![speedup, balance]));
    }
    Ok(())
}
