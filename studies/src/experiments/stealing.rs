//! Jaffar, Santosa, Yap and Zhu, "Scalable Distributed Depth-First Search with Greedy Work Stealing".

use arcwise::{Error, Expr, Model, Options, Pick, Split, Strategy};

use super::conclusion::{best_speedups, last_points};
use super::harness::{Harness, SPEEDUP, points};
use super::slices;
use crate::report::{Block, Plot, Point, Source};

const COUNTS: [usize; 8] = [1, 4, 8, 16, 24, 32, 48, 61];
const WORKERS: (&str, bool) = ("workers", false);

/// A 0/1 knapsack with five kinds of weight and room for a share of each, like the paper's instances.
pub(super) fn knapsack(items: usize, room: f64, optimises: bool, seed: u64) -> Result<Model, Error> {
    let (mut model, mut rng) = (Model::new(), fastrand::Rng::with_seed(seed));
    let taken = model.int_vars(items, 0..=1)?;
    let mut sum = || {
        let weights: Vec<i64> = (0..items).map(|_| rng.i64(1..100)).collect();
        (
            weights.iter().zip(&taken).map(|(&weight, &x)| weight * x).sum::<Expr>(),
            weights.iter().sum::<i64>(),
        )
    };
    for (load, all) in [(); 5].map(|()| sum()) {
        model.post(load.at_most((room * all as f64) as i64))?;
    }
    if optimises {
        model.maximize(sum().0)?;
    }
    model.branch(&taken, Pick::InputOrder, Split::Max)?;
    Ok(model)
}

pub fn run(harness: &mut Harness<'_>) -> Result<(), Error> {
    let seed = harness.setup.seed.unwrap_or(1);
    let families = [
        (
            "Enumeration",
            false,
            harness.sized([17, 21, 25], [8, 10, 12]),
            "Every way to pack a knapsack. The smaller the tree, the sooner stealing costs more than it gains.",
        ),
        (
            "Branch and bound",
            true,
            harness.sized([24, 28, 32], [8, 10, 12]),
            "The best way to pack one. Workers find good solutions in another order than one does, so the speed-up can be above or below their number. Without shared bounds, each prunes by its own solutions only.",
        ),
    ];
    harness.total = 10;
    let mut speedups = Vec::new();
    for (title, optimises, sizes, text) in families {
        let mut speedup = Plot::new(title, WORKERS, (SPEEDUP, false));
        let mut thefts = Plot::new(
            format!("{title} of {} items: steals", sizes[2]),
            ("time (% of the run)", false),
            ("steals so far (% of all)", false),
        );
        for items in sizes {
            let model = knapsack(items, 0.35, optimises, seed)?;
            let subject = harness.subject(&format!("{title}, {items} items"), &model, u64::MAX)?;
            let (is_largest, first) = (items == sizes[2], speedup.series.len());
            for is_private in
                [false, true].into_iter().filter(|&is_private| !is_private || (optimises && is_largest))
            {
                let label = format!("{items} items{}", if is_private { ", bounds not shared" } else { "" });
                harness.begin(&format!("{title}, {label}"));
                subject.private_bounds.set(is_private);
                let configure = |options: &mut Options| options.strategy = Strategy::Steal;
                speedup.series.push((label, points(&harness.search_curve(&subject, &COUNTS, &configure)?)));
            }
            subject.private_bounds.set(false);
            subject.baseline.apply_to(&mut speedup, first);
            for workers in [8, 24, 61].into_iter().filter(|_| is_largest) {
                let run =
                    Harness::simulate(&subject, workers, &|options| options.strategy = Strategy::Steal)?;
                let share = |percent: f64| {
                    run.takings.iter().filter(|&&time| 100.0 * time <= percent * run.time).count() as f64
                        / run.takings.len().max(1) as f64
                };
                let curve = (0..=25)
                    .map(|step| f64::from(4 * step))
                    .map(|percent| Point::exact(percent, 100.0 * share(percent), Source::Simulated));
                thefts
                    .series
                    .push((format!("{workers} workers, {} steals", run.takings.len()), curve.collect()));
            }
        }
        speedups.push(speedup.clone());
        harness.section(title, text);
        harness.blocks.push(Block::Plots(vec![speedup, thefts]));
    }
    harness.conclusion.push(best_speedups("work stealing", &speedups));
    harness.conclusion.extend(speedups.iter().filter_map(last_points));
    let items = harness.sized(28, 16);
    slices::study(
        harness,
        &format!("the knapsack of {items} items"),
        &knapsack(items, 0.35, false, seed)?,
        seed,
    )
}
