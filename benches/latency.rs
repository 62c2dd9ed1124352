//! How long a search can go without looking at its time limit: `cargo bench --bench latency -- SECONDS FILE.fzn...`.
//!
//! Each model is solved by free search on one thread. A limit that fell at the start of the longest gap between two
//! looks would be overrun by that gap.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use arcwise::{Cancel, Options, Solver};

struct Looks {
    last: Instant,
    longest_gap: Duration,
    /// When that gap ended, from the start.
    ended_at: Duration,
}

fn measure(path: &str, limit: Duration) -> Result<(), Box<dyn std::error::Error>> {
    let model = flatzinc::read(&std::fs::read(path)?)?.model;
    let began = Instant::now();
    let looks =
        Arc::new(Mutex::new(Looks { last: began, longest_gap: Duration::ZERO, ended_at: Duration::ZERO }));
    let look = {
        let looks = looks.clone();
        move || {
            let (mut looks, now) = (looks.lock().unwrap(), Instant::now());
            if now - looks.last > looks.longest_gap {
                looks.longest_gap = now - looks.last;
                looks.ended_at = now - began;
            }
            looks.last = now;
            now - began > limit
        }
    };
    let mut options = Options::default();
    options.free_search = true;
    options.cancel = Cancel::when(look.clone());
    let mut solver = Solver::new(&model, &options)?;
    solver.by_ref().try_for_each(|solution| solution.map(drop))?;
    look();
    let late = began.elapsed().saturating_sub(limit);
    let Looks { longest_gap, ended_at, .. } = *looks.lock().unwrap();
    println!("{path}: longest gap {longest_gap:.0?}, ending at {ended_at:.1?}; {late:.0?} late");
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Cargo adds `--bench`.
    let arguments: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    let Some((seconds, paths)) = arguments.split_first() else {
        println!("Nothing to measure: give a time limit in seconds, and FlatZinc files.");
        return Ok(());
    };
    let limit = Duration::try_from_secs_f64(seconds.parse()?)?;
    paths.iter().try_for_each(|path| measure(path, limit))
}
