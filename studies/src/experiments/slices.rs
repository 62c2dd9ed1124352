//! The slice driver of `arcwise.distributed`, simulated on up to 1,000 workers that come and go.

use arcwise::internal::problem;
use arcwise::{Error, Model, Options};

use super::harness::{Harness, SPEEDUP};
use crate::machine::{ClusterCosts, DriverRun, LONG_SLICE, SHORT_SLICE, simulate_driver, walk};
use crate::report::{Block, Plot, Point, Source, Table, number};

const COUNTS: [usize; 9] = [1, 30, 60, 125, 250, 375, 500, 750, 1000];
const WORKERS: (&str, bool) = ("workers", false);
const ASSUMED: ClusterCosts = ClusterCosts {
    slice: 1e6,
    node: 5e6,
    round_trip: 10e6,
    compile: 100e6,
    stay: 300e9,
    absence: 10e9,
    detection: 1e9,
};
/// The driver is the limit where the speed-up is under this share of that with a driver that takes no time.
const LIMIT: f64 = 0.9;

/// The runs of one curve, each with its number of workers.
type Runs = Vec<(usize, DriverRun)>;

fn assumptions(costs: ClusterCosts) -> Table {
    let rows = [
        ("the driver's time for a slice", costs.slice),
        ("a node", costs.node),
        ("a worker's wait between two slices", costs.round_trip),
        ("compiling the model on a new worker", costs.compile),
        ("a worker's mean stay", costs.stay),
        ("the mean time until another takes its place", costs.absence),
        ("noticing that a worker is lost", costs.detection),
    ];
    Table {
        title: "The slice driver: assumed costs".into(),
        columns: vec!["time (ms)".into()],
        rows: rows.map(|(name, time)| (name.into(), Source::Assumed, vec![Some(time / 1e6)])).into(),
    }
}

fn accounts(runs: &Runs) -> Table {
    let row = |name: &str, figure: fn(&DriverRun) -> f64| {
        (name.into(), Source::Simulated, runs.iter().map(|run| Some(figure(&run.1))).collect())
    };
    Table {
        title: "The slice driver at the assumed costs, by workers".into(),
        columns: runs.iter().map(|run| run.0.to_string()).collect(),
        rows: vec![
            row("time (s)", |run| run.time / 1e9),
            row("workers that joined", |run| run.joins as f64),
            row("slices merged", |run| run.slices as f64),
            row("slices lost", |run| run.lost as f64),
            row("slices sent back for the model", |run| run.returned as f64),
            row("nodes merged", |run| run.nodes as f64),
            row("solutions", |run| run.count as f64),
        ],
    }
}

/// Where a driver that takes `slice` nanoseconds, in `paid`, falls behind the one of `free` and stays behind.
fn verdict(slice: f64, sequential: f64, free: &Runs, paid: &Runs) -> String {
    let keeps_up = |place: &usize| free[*place].1.time >= LIMIT * paid[*place].1.time;
    let (last, percent) = (paid.len() - 1, (100.0 * (1.0 - LIMIT)).round());
    let limit = match (0..=last).rfind(keeps_up) {
        Some(place) if place == last => {
            format!("is not the limit on up to {} workers", number(paid[last].0 as f64))
        }
        Some(place) => format!(
            "becomes the limit between {} and {} workers, from where it costs over {percent}% of the speed-up",
            number(paid[place].0 as f64),
            number(paid[place + 1].0 as f64)
        ),
        None => format!("costs over {percent}% of the speed-up on any number of workers"),
    };
    let (workers, run) = &paid[last];
    format!(
        "Simulated, at an assumed {} ms a slice, the driver of arcwise.distributed {limit}. On {} workers that come and \
        go, the speed-up is {}, against {} if the driver took no time, and the driver is busy for {}% of the run.",
        number(slice / 1e6),
        number(*workers as f64),
        number(sequential / run.time),
        number(sequential / free[last].1.time),
        number(100.0 * run.busy / run.time)
    )
}

/// Adds the section, on the enumeration of `model`.
pub fn study(harness: &mut Harness<'_>, name: &str, model: &Model, seed: u64) -> Result<(), Error> {
    let mut options = Options::default();
    options.count_only = true;
    let compiled = problem(model, &options)?;
    let mut alone = compiled.depth_first(0);
    walk(&mut alone, u64::MAX);
    let costs = ClusterCosts { slice: harness.setup.overrides.slice.unwrap_or(ASSUMED.slice), ..ASSUMED };
    let (whole, counts) = (alone.counters, harness.sized(&COUNTS[..], &[1, 30, 1000]));
    let sequential = whole.nodes as f64 * costs.node;

    let mut speedup = Plot::new("The slice driver, simulated", WORKERS, (SPEEDUP, false));
    let mut load =
        Plot::new("The slice driver, simulated: load", WORKERS, ("driver busy (% of the run)", false));
    let [free, paid, _] = [0.0, costs.slice, 4.0 * costs.slice].map(|slice| {
        let label = format!("{} ms a slice", number(slice / 1e6));
        harness.begin(&format!("the slice driver, {label}"));
        let simulate = |&count: &usize| {
            (count, simulate_driver(&compiled, count, ClusterCosts { slice, ..costs }, seed))
        };
        let runs: Runs = counts.iter().map(simulate).collect();
        let curve = |figure: &dyn Fn(&DriverRun) -> f64| {
            let point = |(count, run): &(usize, DriverRun)| {
                Point::exact(*count as f64, figure(run), Source::Simulated)
            };
            (label.clone(), runs.iter().map(point).collect())
        };
        speedup.series.push(curve(&|run| sequential / run.time));
        load.series.push(curve(&|run| 100.0 * run.busy / run.time));
        runs
    });
    harness.conclusion.push(verdict(costs.slice, sequential, &free, &paid));
    harness.section(
        "The slice driver on workers that come and go (simulated)",
        format!(
            "In arcwise.distributed one driver deals subproblems out in slices of {} ms, or of {} ms while a worker may \
            lack work, and a lost worker costs its slice. Here its rules run on a simulated cluster, and each slice is a \
            real search of {name}, which has {} nodes and {} solutions. The baseline is one worker that visits those \
            nodes with no driver and never leaves. The number of workers is that of their places, some of them empty at times.",
            number(LONG_SLICE / 1e6),
            number(SHORT_SLICE / 1e6),
            number(whole.nodes as f64),
            number(whole.solutions as f64)
        ),
    );
    let caveats = format!(
        "Every cost below is an assumption, and none was measured. Dask documents about 1 ms of overhead for a task, and \
        under 10 ms for a round trip. A node is made slow so that the tree stands for a job of {} s. A real job of that \
        length has more and smaller subproblems, and the real driver's time for a slice grows with the slices that are \
        out. Neither is modelled, and both are likely to bring the limit nearer.",
        number(sequential / 1e9)
    );
    harness.blocks.extend([
        Block::Text(caveats),
        Block::Table(assumptions(costs)),
        Block::Plots(vec![speedup, load]),
        Block::Table(accounts(&paid)),
    ]);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_is_where_the_driver_falls_behind_for_good() {
        let runs = |times: [f64; 3]| -> Runs {
            [10, 20, 40]
                .into_iter()
                .zip(times.map(|time| DriverRun { time, ..DriverRun::default() }))
                .collect()
        };
        let says =
            |times, words| verdict(1e6, 400.0, &runs([40.0, 20.0, 10.0]), &runs(times)).contains(words);
        assert!(says([40.0, 21.0, 20.0], "between 20 and 40 workers, from where it costs over 10% of"));
        assert!(says([40.0, 21.0, 20.0], "the speed-up is 20, against 40"));
        assert!(says([40.0, 30.0, 10.5], "is not the limit on up to 40 workers"));
        assert!(says([50.0, 50.0, 50.0], "on any number of workers"));
    }
}
