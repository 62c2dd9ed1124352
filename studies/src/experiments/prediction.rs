//! How good the simulation is: two virtual processors beside two real threads.

use std::time::{Duration, Instant};

use arcwise::internal::problem;
use arcwise::{Error, Model, Options, Pick};

use super::harness::{Harness, static_immediate};
use crate::machine::{
    Costs, calibrate_machine, calibrate_model, calibrate_team, median, nanos, stolen_millis, typical,
    virtual_engine, walk,
};
use crate::problems::Problem;
use crate::report::{Block, Source, Table};

/// Rounds go on for this long, or until there are as many as the repetitions.
const PATIENCE: Duration = Duration::from_secs(4);

const ROWS: [(&str, Source); 7] = [
    ("1 thread (ms)", Source::Measured),
    ("2 threads (ms)", Source::Measured),
    ("2 virtual processors (ms)", Source::Simulated),
    ("error of the simulation (%)", Source::Simulated),
    ("least error of a round (%)", Source::Simulated),
    ("greatest error of a round (%)", Source::Simulated),
    ("time withheld by the host in a round (ms)", Source::Measured),
];

/// The results of at least `count` rounds: those in which the host of a virtual machine took the least time from it.
/// With them comes the most that it took in one, in milliseconds.
fn least_disturbed<T>(count: usize, patience: Duration, mut round: impl FnMut() -> T) -> (Vec<T>, f64) {
    let (began, mut rounds) = (Instant::now(), Vec::new());
    while rounds.len() < count || began.elapsed() < patience {
        let (before, result) = (stolen_millis(), round());
        rounds.push((stolen_millis().saturating_sub(before), result));
    }
    rounds.sort_by_key(|round| round.0);
    let most = rounds[count - 1].0;
    (rounds.into_iter().filter(|round| round.0 <= most).map(|round| round.1).collect(), most as f64)
}

/// The figures of [`ROWS`] for `model`.
fn compare(harness: &Harness<'_>, model: &Model) -> Result<[f64; 7], Error> {
    let mut options = Options::default();
    let alone = problem(model, &options)?;
    options.threads = 2;
    static_immediate(&mut options);
    let together = problem(model, &options)?;
    let node = calibrate_model(&alone, f64::MAX, u64::MAX, harness.machine).node;
    let time = |compiled: &labeling::SearchProblem| {
        let mut dfs = compiled.depth_first(0);
        // This lets the threads start, which is not simulated.
        walk(&mut dfs, 1);
        typical(|| nanos(walk(&mut dfs, u64::MAX)))
    };
    // The machine's speed drifts, so each round calibrates afresh and is judged by its own measurement.
    let round = || {
        let (one, traffic, two) = (time(&alone), calibrate_machine(), time(&together));
        let costs = Costs { work: calibrate_team(&together, 1, u64::MAX, traffic), node, ..traffic };
        let (engine, clock) = virtual_engine(
            propagator::Plan::clone(&together.plan),
            harness.setup.overrides.applied_to(costs),
            0,
        );
        walk(&mut together.depth_first_on(engine, 0), u64::MAX);
        let simulated = clock.lock().simulated;
        [one / 1e6, two / 1e6, simulated / 1e6, 100.0 * (simulated / two - 1.0)]
    };
    let (rounds, withheld) =
        least_disturbed(harness.setup.repetitions.max(1), harness.sized(PATIENCE, Duration::ZERO), round);
    let column = |figure: usize| rounds.iter().map(move |round| round[figure]);
    let [one, two, simulated, error] = [0, 1, 2, 3].map(|figure| median(column(figure)));
    Ok([
        one,
        two,
        simulated,
        error,
        column(3).fold(error, f64::min),
        column(3).fold(error, f64::max),
        withheld,
    ])
}

pub fn check_prediction(harness: &mut Harness<'_>) -> Result<(), Error> {
    const HEADING: &str = "How good is the simulation?";
    if harness.setup.cores < 2 {
        harness.section(HEADING, "That check needs two cores.");
        return Ok(());
    }
    let rows = ROWS.map(|(name, source)| (name.to_owned(), source, Vec::new())).into();
    let mut table =
        Table { title: "Two processors, simulated and measured".into(), columns: Vec::new(), rows };
    for vars in harness.sized(&[100, 400, 1600][..], &[50]) {
        harness.begin(&format!("checking the simulation on {vars} variables"));
        let figures = compare(harness, &harness.build(Problem::pbcsp(*vars), Pick::FirstFail)?)?;
        table.columns.push(format!("{vars} variables"));
        table.rows.iter_mut().zip(figures).for_each(|(row, figure)| row.2.push(Some(figure)));
    }
    let text = "PBCSP under the static schedule with fused kernels. The simulation is given the costs of messages, and \
        that of a unit of work while another core is busy. It is given nothing from the run on two threads. Each \
        round calibrates, measures and simulates, and the first four rows are medians over the rounds. \
        In a virtual machine, only the rounds count in which its host took the least time from it. \
        If the last row is not near zero, the measurements are slow at random: try again later.";
    harness.section(HEADING, text);
    harness.blocks.push(Block::Table(table));
    Ok(())
}
