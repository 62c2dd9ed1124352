//! The workers of a portfolio on virtual processors. Time is counted in work, so a run is the same on any machine.

use portfolio::Pool;

/// How long a worker with no subsolver waits before it asks again.
const PATIENCE: u64 = 1 << 16;

/// What a simulated portfolio had at its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PoolRun {
    /// The work of one worker until then.
    pub time: u64,
    /// The cost of the best solution.
    pub best: Option<i64>,
    /// Whether the search was over.
    pub is_finished: bool,
}

/// Runs `pool` until it is finished, or has a solution that costs at most `target`, or `most_time` has passed.
///
/// The worker that is furthest behind goes next. What it finds is shared only once its clock has come to that moment.
pub fn simulate_pool(pool: &Pool, target: Option<i64>, most_time: u64) -> PoolRun {
    let (shared, mut workers) = (pool.shared(), pool.virtual_workers());
    let mut clocks = vec![0; workers.len()];
    loop {
        let (next, &time) =
            clocks.iter().enumerate().min_by_key(|entry| entry.1).expect("a pool has a worker");
        workers[next].publish();
        while shared.take().is_some() {}
        let run = PoolRun { time, best: shared.best(), is_finished: shared.has_ended() };
        let is_reached = run.best.zip(target).is_some_and(|(best, target)| best <= target);
        if run.is_finished || is_reached || time >= most_time {
            return run;
        }
        clocks[next] += workers[next].run().unwrap_or(PATIENCE);
    }
}
