//! Natarajan and Sarkar, "Processor Scheduling Algorithms for Constraint-Satisfaction Search Problems".

use arcwise::{Consistency, Error, Pick, Strategy};

use super::conclusion::best_speedups;
use super::harness::{Harness, PROCESSORS, Subject, points};
use crate::machine::{Costs, SearchRun, simulate_search};
use crate::problems::Problem;
use crate::report::{Block, Plot, Point, Source, Table, number};

const QUEUE_TIMES: [f64; 4] = [0.0, 0.1, 1.0, 10.0];
const THRESHOLDS: [u64; 12] = [1, 3, 6, 9, 12, 15, 18, 21, 24, 28, 32, 40];
const SPEEDUP: (&str, bool) = ("speed-up (times one processor)", false);
const THRESHOLD: (&str, bool) = ("threshold (values)", false);

/// A problem with its processors, its levels for BFLS, and the paper's speed-ups for TDFP at each queue time.
#[derive(Clone, Copy)]
struct Case {
    name: &'static str,
    problem: Problem,
    processors: usize,
    levels: [usize; 3],
    paper: [f64; 4],
}

/// A run in the paper's units: a test takes 1, a queue operation `queue`, and nothing else any time.
fn in_tests(
    subject: &Subject<'_>,
    workers: usize,
    group: u64,
    queue: f64,
    strategy: Strategy,
    level: u64,
) -> Result<SearchRun, Error> {
    let compiled = Harness::compile(subject, workers, &|options| {
        (options.strategy, options.threshold, options.depth) = (strategy, Some(level), Some(level as usize));
    })?;
    Ok(simulate_search(&compiled, Costs { test: 1.0, queue, ..Costs::default() }, 0, group))
}

/// The best of each scheduler at the least and the greatest queue time, from the rows of `table`.
fn comparison(table: &Table) -> String {
    let at = |column: usize| {
        let [paper, tdfp, bfls] = [0, 1, 3].map(|row| number(table.rows[row].2[column].unwrap_or(0.0)));
        format!("at {}, {tdfp} for TDFP ({paper} in the paper) and {bfls} for BFLS", table.columns[column])
    };
    format!("{}, simulated in the paper's units: {}; {}.", table.title, at(0), at(QUEUE_TIMES.len() - 1))
}

pub fn run(harness: &mut Harness<'_>) -> Result<(), Error> {
    let cases = [
        Case {
            name: "8 queens",
            problem: Problem::Queens { size: 8 },
            processors: 100,
            levels: [1, 2, 3],
            paper: [58.9, 49.9, 27.0, 10.4],
        },
        Case {
            name: "Colouring",
            problem: Problem::Colouring { vertices: 10 },
            processors: 500,
            levels: [3, 4, 5],
            paper: [364.2, 249.3, 78.3, 35.5],
        },
    ];
    let count = harness.sized(2, 1);
    harness.total = 8 * count;
    cases[..count].iter().try_for_each(|case| study(harness, case))
}

fn study(harness: &mut Harness<'_>, case: &Case) -> Result<(), Error> {
    let (Case { name, processors, .. }, model) = (*case, harness.build(case.problem, Pick::InputOrder)?);
    let fastest = harness.subject(&format!("{name}, arc consistency"), &model, u64::MAX)?;
    let subject = harness.variant(name, &fastest, |options| options.consistency = Consistency::Forward)?;
    let tests = in_tests(&subject, 1, 1, 0.0, Strategy::Dfs, 0)?.total().tests;
    let speedup = |x: f64, run: &SearchRun| Point::exact(x, tests as f64 / run.time, Source::Simulated);
    let counts: Vec<usize> =
        [1, 10, 25, 50, 100, 200, 300, 400, 500].into_iter().step_by(harness.sized(1, 4)).collect();
    let columns = QUEUE_TIMES.map(|queue| format!("queue time {queue}")).into();
    let rows = ["TDFP", "TDFP", "TDFP's best threshold", "BFLS at its best level"];
    let rows = rows.into_iter().zip([Source::Paper, Source::Simulated, Source::Simulated, Source::Simulated]);
    let mut table = Table {
        title: format!("{name}: speed-up on {processors} processors"),
        columns,
        rows: rows.map(|row| (row.0.into(), row.1, Vec::new())).collect(),
    };
    let mut by_threshold = Plot::new(format!("{name}: TDFP on {processors} processors"), THRESHOLD, SPEEDUP);
    let mut components =
        Plot::new(format!("{name}: TDFP's time at queue time 0.1"), THRESHOLD, ("share of the time", false));
    let mut tdfp = Plot::new(format!("{name}: TDFP at its best threshold"), (PROCESSORS, false), SPEEDUP);
    let mut bfls = Plot::new(format!("{name}: BFLS without queue time"), (PROCESSORS, false), SPEEDUP);

    let tasks = case.levels.iter().map(|&level| {
        in_tests(&subject, 1, 1, 0.0, Strategy::Bfls, level as u64).map(|run| run.total().tasks as usize)
    });
    let levels: Vec<(usize, usize)> =
        case.levels.into_iter().zip(tasks.collect::<Result<Vec<_>, _>>()?).collect();
    let listed = |count: usize, queue: f64, (level, tasks): (usize, usize)| {
        let run = in_tests(
            &subject,
            count.min(tasks),
            (count / tasks).max(1) as u64,
            queue,
            Strategy::Bfls,
            level as u64,
        )?;
        Ok(speedup(count as f64, &run))
    };
    for (queue, paper) in QUEUE_TIMES.into_iter().zip(case.paper) {
        let label = format!("queue time {queue}");
        harness.begin(&format!("{name}, {label}"));
        let forked =
            |count: usize, threshold: u64| in_tests(&subject, count, 1, queue, Strategy::Tdfp, threshold);
        let runs = THRESHOLDS
            .into_iter()
            .step_by(harness.sized(1, 4))
            .map(|threshold| forked(processors, threshold).map(|run| (threshold, run)));
        let runs = runs.collect::<Result<Vec<_>, Error>>()?;
        let (threshold, best) =
            runs.iter().min_by(|a, b| a.1.time.total_cmp(&b.1.time)).expect("there are thresholds");
        by_threshold.series.push((
            label.clone(),
            runs.iter().map(|(threshold, run)| speedup(*threshold as f64, run)).collect(),
        ));
        let curve =
            counts.iter().map(|&count| forked(count, *threshold).map(|run| speedup(count as f64, &run)));
        tdfp.series.push((
            label,
            curve
                .chain([Ok(Point::exact(processors as f64, paper, Source::Paper))])
                .collect::<Result<_, Error>>()?,
        ));
        let best_listed = levels.iter().try_fold(0.0, |best: f64, &level| {
            listed(processors, queue, level).map(|point| best.max(point.y))
        })?;
        let figures = [paper, speedup(0.0, best).y, *threshold as f64, best_listed];
        table.rows.iter_mut().zip(figures).for_each(|(row, figure)| row.2.push(Some(figure)));
        if queue == QUEUE_TIMES[1] {
            components.series = time_components(&runs);
        }
    }
    for &(level, tasks) in &levels {
        harness.begin(&format!("{name}, BFLS to level {level}"));
        let curve = counts.iter().map(|&count| listed(count, 0.0, (level, tasks)));
        bfls.series.push((format!("level {level}, {tasks} tasks"), curve.collect::<Result<_, Error>>()?));
    }
    harness.begin(&format!("{name} at this machine's costs"));
    let mut real = Plot::new(
        format!("{name}: at this machine's costs"),
        (PROCESSORS, true),
        (super::harness::SPEEDUP, false),
    );
    for (label, strategy) in [("TDFP", Strategy::Tdfp), ("BFLS, one thread a task", Strategy::Bfls)] {
        let configure = |options: &mut arcwise::Options| {
            (options.strategy, options.depth) = (strategy, Some(case.levels[2]))
        };
        real.series.push((
            label.into(),
            points(&harness.search_curve(&subject, &[1, 4, 16, 64, 256, 500], &configure)?),
        ));
    }
    subject.baseline.apply_to(&mut real, 0);
    harness.conclusion.extend([comparison(&table), best_speedups("parallel forward checking", [&real])]);
    let graph = if processors > 100 {
        " The paper's graph is lost, so its figures are for another graph, of 202,857 tests."
    } else {
        ""
    };
    harness.section(name, format!("Forward checking makes {tests} tests for all solutions.{graph} Except in the last plot, time is counted as in the paper: a test takes 1, a queue operation takes the queue time and excludes all others, and nothing else takes any. The processors of a BFLS task share the tests of each node equally. In the last plot the baseline is the faster of forward checking and arc consistency on one thread."));
    harness
        .blocks
        .extend([Block::Table(table), Block::Plots(vec![by_threshold, components, tdfp, bfls, real])]);
    Ok(())
}

/// The four states of a processor, as shares of the whole time, by threshold.
fn time_components(runs: &[(u64, SearchRun)]) -> Vec<(String, Vec<Point>)> {
    let share = |run: &SearchRun, part: usize| {
        run.shares.get(part).copied().unwrap_or(run.time - run.shares.iter().sum::<f64>()) / run.time
    };
    let curve = |part: usize| {
        runs.iter()
            .map(|(threshold, run)| Point::exact(*threshold as f64, share(run, part), Source::Simulated))
            .collect()
    };
    let names = ["useful work", "waiting for the queue", "queue operations", "waiting for work"];
    names.into_iter().enumerate().map(|(part, name)| (name.into(), curve(part))).collect()
}
