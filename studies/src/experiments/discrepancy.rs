//! Moisan, Quimper and Gaudreault, "Parallel Depth-bounded Discrepancy Search".

use arcwise::{Error, Model, Pick, Split, Strategy};

use super::baseline::papers_measure;
use super::conclusion::{best_speedups, last_points};
use super::harness::{Harness, SPEEDUP, mean, most, of_loads, points};
use crate::problems::Problem;
use crate::report::{Block, Plot, Source};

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
    let mut speedups = Vec::new();
    for (name, model, text) in cases {
        let subject = harness.subject(&name, model, u64::MAX)?;
        let mut speedup = Plot::new(&name, WORKERS, (SPEEDUP, true));
        let mut relative = Vec::new();
        let mut balance = Plot::new(
            format!("{name}: balance"),
            WORKERS,
            ("nodes of the busiest worker over the mean", false),
        );
        for (label, strategy) in
            [("PDFS", Strategy::Pdfs), ("PLDS", Strategy::Plds), ("PDDS", Strategy::Pdds)]
        {
            harness.begin(&format!("{name}, {label}"));
            let configure = |options: &mut arcwise::Options| options.strategy = strategy;
            let curve = harness.search_curve(&subject, &COUNTS, &configure)?;
            // One worker of this strategy is slower than plain depth-first search, and is the paper's baseline.
            let alone = match curve.last().map(|run| run.time.source) {
                Some(Source::Simulated) => Harness::simulate(&subject, 1, &configure)?.time,
                _ => curve[0].time.y,
            };
            relative.push((label.into(), alone, points(&curve)));
            speedup.series.push((label.into(), points(&curve)));
            balance.series.push((label.into(), of_loads(&curve, |loads| most(loads) / mean(loads))));
        }
        subject.baseline.apply_to(&mut speedup, 0);
        speedups.push(speedup.clone());
        let title = format!("{name}, the paper's measure: gain over one worker of the same strategy");
        harness.section(&name, text);
        harness
            .blocks
            .extend([Block::Plots(vec![speedup, balance]), Block::Table(papers_measure(&title, relative))]);
    }
    harness.conclusion.push(best_speedups("search without communication", &speedups));
    harness.conclusion.extend(speedups.iter().filter_map(last_points));
    Ok(())
}
