//! The lines that follow the solutions: the status and the statistics.

use std::time::Duration;

use arcwise::{Solver, Statistics, Status, ThreadStatistics};

use crate::flags::Flags;
use crate::stream::log;

pub const UNKNOWN: &str = "=====UNKNOWN=====\n";

pub fn closing(solver: &Solver, scale: &flatzinc::Scale, flags: &Flags, init_time: Duration) -> String {
    let (figures, mut text) = (solver.statistics(), String::new());
    if flags.extra.count {
        text += &format!("% solutions: {}\n", figures.solutions);
        text.extend(figures.objective.map(|objective| format!("% objective: {}\n", scale.show(objective))));
        if solver.status() == Status::Interrupted {
            log(format_args!("warning: the search was stopped before its end, so the count is partial"));
        }
    }
    if figures.unexplained_failures > 0 {
        log(format_args!(
            "warning: nothing was learned from {} of {} failures, because bounds crept or a dive was too deep for the log",
            figures.unexplained_failures, figures.failures
        ));
    }
    if figures.memory_cuts > 0 {
        log(format_args!("warning: memory was short, so the search did without some subsolvers or clauses"));
    }
    let mut is_proof = solver.status() == Status::Complete;
    if solver.status() == Status::Unproved && !solver.is_unbounded() {
        log(format_args!(
            "warning: an unbounded variable was cut off at ±9.2e18, so the search proves nothing beyond that"
        ));
    }
    // The end of one shard says nothing about the model.
    if let Some((share, shares @ 2..)) = flags.extra.shard.filter(|_| is_proof) {
        text += &format!("% shard {share}/{shares} is complete\n");
        is_proof = false;
    }
    text += match (is_proof, figures.solutions) {
        _ if solver.is_unbounded() => "=====UNBOUNDED=====\n",
        (true, 0) => "=====UNSATISFIABLE=====\n",
        (true, _) => "==========\n",
        (false, 0) => UNKNOWN,
        (false, _) => "",
    };
    if flags.statistics {
        text.extend(
            statistics(&figures, scale, init_time)
                .iter()
                .map(|(name, value)| format!("%%%mzn-stat: {name}={value}\n")),
        );
        text += "%%%mzn-stat-end\n";
    }
    text
}

fn seconds(time: Duration) -> String {
    format!("{:.6}", time.as_secs_f64())
}

fn quoted_list<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    format!("\"{}\"", items.iter().map(show).collect::<Vec<_>>().join(" "))
}

/// The peak resident memory in megabytes, where the system tells.
fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes / 1024.0)
}

/// The gap between the objective and its bound as the file states them.
pub fn gap(figures: &Statistics, scale: &flatzinc::Scale) -> Option<f64> {
    Some(labeling::relative_gap(figures.objective?, figures.objective_bound?, scale.factors()))
}

fn statistics(
    figures: &Statistics,
    scale: &flatzinc::Scale,
    init_time: Duration,
) -> Vec<(&'static str, String)> {
    let threads = &figures.threads[..];
    let counts = [
        ("nSolutions", figures.solutions),
        ("nodes", figures.nodes),
        ("failures", figures.failures),
        ("restarts", figures.restarts),
        ("nogoods", figures.nogoods),
        ("backjumps", figures.backjumps),
        ("learnedClauses", figures.clauses),
        ("explanationFallbacks", figures.explanation_fallbacks),
        ("unexplainedFailures", figures.unexplained_failures),
        ("memoryCuts", figures.memory_cuts),
        ("peakDepth", figures.peak_depth),
        ("tasks", figures.tasks),
        ("tests", figures.tests),
        ("variables", figures.variables as u64),
        ("propagators", figures.constraints as u64),
        ("propagations", figures.propagations()),
        ("messages", figures.messages()),
        ("cycles", threads.iter().map(|thread| thread.cycles).max().unwrap_or(0)),
    ];
    let mut all: Vec<(&str, String)> =
        counts.iter().map(|&(name, count)| (name, count.to_string())).collect();
    all.extend(figures.objective.map(|objective| ("objective", scale.show(objective))));
    all.extend(figures.objective_bound.map(|bound| ("objectiveBound", scale.show(bound))));
    all.extend(gap(figures, scale).map(|gap| ("gap", format!("{gap:.6}"))));
    if threads.len() > 1 {
        let runs = || threads.iter().map(|thread| thread.propagations);
        let each = |show: fn(&ThreadStatistics) -> String| quoted_list(threads, show);
        all.extend([
            ("threads", threads.len().to_string()),
            ("propagationsMin", runs().min().unwrap_or(0).to_string()),
            ("propagationsMean", format!("{:.1}", figures.propagations() as f64 / threads.len() as f64)),
            ("propagationsMax", runs().max().unwrap_or(0).to_string()),
            ("waitTime", seconds(threads.iter().map(|thread| thread.waiting).sum())),
            ("threadPropagations", each(|thread| thread.propagations.to_string())),
            ("threadMessages", each(|thread| thread.messages.to_string())),
            ("threadCycles", each(|thread| thread.cycles.to_string())),
            ("threadWaitTimes", each(|thread| seconds(thread.waiting))),
            ("workerNodes", quoted_list(&figures.worker_nodes, u64::to_string)),
        ]);
    }
    all.extend(figures.balance.map(|balance| ("partitionBalance", format!("{balance:.4}"))));
    all.extend(figures.shared_variables.map(|shared| ("sharedVariables", shared.to_string())));
    all.extend(peak_memory().map(|megabytes| ("peakMem", format!("{megabytes:.1}"))));
    all.extend([("initTime", seconds(init_time)), ("solveTime", seconds(figures.solve_time))]);
    all
}
