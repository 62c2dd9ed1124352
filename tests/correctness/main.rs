//! Seeded property tests against brute force and the plain evaluator.
//!
//! A failure prints its seed and model. `ARCWISE_SCALE=n` runs n times as many cases, and `ARCWISE_SEED=s` only one.

mod catalogue;
mod configurations;
mod counted_sets;
mod diagrams;
mod embedding;
mod explanations;
mod filtering;
mod functions;
mod fused;
mod harness;
mod heuristics;
mod in_order;
mod intervals;
mod jobs;
mod known_solutions;
mod lanes;
mod learning;
mod models;
mod past_domains;
mod portfolio;
mod priorities;
mod probing;
mod questions;
mod random;
mod recomputation;
mod relaxation;
mod routes_and_modes;
mod schedules;
mod shapes;
mod stealing;
mod stopping;
mod strategies;
mod symmetries;
mod table_parts;
mod virtual_processors;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Whether only one seed is run, so that nothing can be expected of totals.
fn is_one_seed() -> bool {
    std::env::var("ARCWISE_SEED").is_ok()
}

/// Runs `case` on `count` seeds. It writes what a failure should show into the string it is given.
fn for_seeds(count: u64, mut case: impl FnMut(&mut fastrand::Rng, &mut String)) {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let seeds = setting("ARCWISE_SEED")
        .map_or(0..count * setting("ARCWISE_SCALE").unwrap_or(1), |seed| seed..seed + 1);
    for seed in seeds {
        let mut context = String::new();
        if let Err(panic) =
            catch_unwind(AssertUnwindSafe(|| case(&mut fastrand::Rng::with_seed(seed), &mut context)))
        {
            eprintln!("failed with ARCWISE_SEED={seed}\n{context}");
            resume_unwind(panic);
        }
    }
}
