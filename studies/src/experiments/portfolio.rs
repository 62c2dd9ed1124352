//! How the portfolio of free search scales: the time to a target on 1 to 32 virtual workers.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use arcwise::internal::{SearchPlan, Setup, Site, shared_network};
use arcwise::{Error, Model, Options, Pick};
use portfolio::Pool;

use super::harness::Harness;
use crate::machine::{PoolRun, simulate_pool};
use crate::problems::Problem;
use crate::report::{Block, Plot, Point, Source, Table, number};

const WORKERS: [usize; 6] = [1, 2, 4, 8, 16, 32];
/// The work of the run that sets a model's target, under a second, and in a quick study.
const TARGET_WORK: [u64; 2] = [1 << 27, 1 << 22];
/// A run that has missed its target after this many times that work counts as having reached it then.
const PATIENCE: u64 = 4;

const METHOD: &str = "Each repetition has its own seed, and the table has geometric means. One worker with yet another \
seed sets the target of a repetition: the end of the search if it gets there in \
2^27 units of work, and otherwise its best objective. Time is counted in the units of work that the subsolvers are \
charged, so it leaves out contention for memory, and is the same on any machine. A run that misses its target is counted \
at four times the work that set it.";

fn simulate(
    model: &Model,
    workers: usize,
    seed: u64,
    target: Option<i64>,
    most_time: u64,
) -> Result<PoolRun, Error> {
    let mut options = Options::default();
    options.free_search = true;
    options.threads = workers;
    options.workers = Some(workers);
    options.seed = seed;
    options.solution_limit = (!arcwise::internal::optimises(model)).then_some(1);
    let Setup { query, plan } = Setup::new(model, &options, Site::default())?;
    let SearchPlan::Pool(plan) = plan.search else {
        unreachable!("free search for one solution is a portfolio")
    };
    let pool =
        Pool::new(&shared_network(model), query, plan).map_err(|error| Error::TooLarge(error.to_string()))?;
    Ok(simulate_pool(&pool, target, most_time))
}

/// The time to the target on each number of `workers`, unless there is no target because nothing was found.
fn times(model: &Model, workers: &[usize], seed: u64, work: u64) -> Result<Option<Vec<f64>>, Error> {
    let reference = simulate(model, 1, !seed, None, work)?;
    if !reference.is_finished && reference.best.is_none() {
        return Ok(None);
    }
    let target = reference.best.filter(|_| !reference.is_finished);
    let time = |&count: &usize| Ok(simulate(model, count, seed, target, PATIENCE * work)?.time.max(1) as f64);
    workers.iter().map(time).collect::<Result<_, _>>().map(Some)
}

/// Models that need no MiniZinc.
fn built_in(harness: &Harness<'_>) -> Result<Vec<(String, Model)>, Error> {
    let (side, colours, items) = (harness.sized(25, 16), harness.sized(13, 6), harness.sized(80, 20));
    Ok(vec![
        (format!("Sudoku {side}"), harness.build(Problem::Sudoku { side }, Pick::FirstFail)?),
        (format!("L(2, {colours})"), harness.build(Problem::langford(colours), Pick::FirstFail)?),
        (
            format!("Knapsack {items}"),
            super::stealing::knapsack(items, 0.35, true, harness.setup.seed.unwrap_or(1))?,
        ),
    ])
}

/// The times of each model with each of `seeds`, from as many threads as there are cores.
fn run_trials(
    harness: &mut Harness<'_>,
    models: &[&(String, Model)],
    workers: &[usize],
    seeds: &[u64],
) -> Result<Vec<Vec<Vec<f64>>>, Error> {
    let work = TARGET_WORK[usize::from(harness.setup.quick)];
    let next = AtomicUsize::new(0);
    let (sender, receiver) = mpsc::channel();
    let mut trials = vec![vec![None; seeds.len()]; models.len()];
    harness.total = models.len() * seeds.len();
    thread::scope(|scope| {
        for _ in 0..harness.setup.cores {
            let (sender, next) = (sender.clone(), &next);
            scope.spawn(move || {
                loop {
                    let trial = next.fetch_add(1, Ordering::Relaxed);
                    let (model, seed) = (trial / seeds.len(), trial % seeds.len());
                    let Some((_, subject)) = models.get(model) else { return };
                    if sender.send((model, seed, times(subject, workers, seeds[seed], work))).is_err() {
                        return;
                    }
                }
            });
        }
        drop(sender);
        for (model, seed, times) in receiver {
            harness.begin(&models[model].0);
            trials[model][seed] = times?;
        }
        Ok(trials.into_iter().map(|own| own.into_iter().flatten().collect()).collect())
    })
}

fn geometric_mean(figures: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = figures.len().max(1) as f64;
    (figures.map(f64::ln).sum::<f64>() / count).exp()
}

pub fn run(harness: &mut Harness<'_>) -> Result<(), Error> {
    let setup = harness.setup;
    let own = if setup.models.is_empty() { built_in(harness)? } else { Vec::new() };
    let models: Vec<&(String, Model)> = setup.models.iter().chain(&own).collect();
    let workers = &WORKERS[..harness.sized(WORKERS.len(), 4)];
    let first_seed = setup.seed.unwrap_or(0);
    let seeds: Vec<u64> =
        (0..setup.repetitions as u64).map(|number| first_seed.wrapping_add(number)).collect();
    let columns = workers.iter().map(|count| format!("{count} workers")).collect();
    let mut table =
        Table { title: "Millions of units of work to the target".into(), columns, rows: Vec::new() };
    let mut curves = Vec::new();
    for ((name, _), trials) in models.iter().zip(run_trials(harness, &models, workers, &seeds)?) {
        let mean = |place: usize| geometric_mean(trials.iter().map(|times| times[place]));
        let curve: Option<Vec<f64>> = (!trials.is_empty()).then(|| (0..workers.len()).map(mean).collect());
        let cells = (0..workers.len()).map(|place| curve.as_ref().map(|times| times[place] / 1e6));
        table.rows.push((name.clone(), Source::Simulated, cells.collect()));
        curves.extend(curve);
    }
    let mean_speedup = |place: usize| geometric_mean(curves.iter().map(|times| times[0] / times[place]));
    let points = (0..workers.len())
        .map(|place| Point::exact(workers[place] as f64, mean_speedup(place), Source::Simulated));
    let mut plot = Plot::new("Time to a target", ("workers", true), ("speed-up (over one worker)", true));
    plot.series.push(("geometric mean".into(), points.collect()));
    let figures: Vec<String> = (1..workers.len())
        .map(|place| format!("{} on {}", number(mean_speedup(place)), workers[place]))
        .collect();
    harness.conclusion.push(format!(
        "Simulated, the portfolio reaches its target sooner than on one worker by a factor of {} workers. That is the geometric mean over {} of {} models; on any others, one worker found nothing to aim at.",
        figures.join(", "),
        curves.len(),
        table.rows.len()
    ));
    harness.section("Time to a target", METHOD);
    harness.blocks.extend([Block::Plots(vec![plot]), Block::Table(table)]);
    Ok(())
}
