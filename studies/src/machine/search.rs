//! The workers of a search on virtual processors.

use labeling::{Counters, SearchProblem, Strategy, Turn};

use super::{Costs, Machine, nanoseconds};

/// What a simulated search did. Times are in nanoseconds.
#[derive(Clone, Debug, Default)]
pub struct SearchRun {
    /// When it ended.
    pub time: f64,
    /// The mean time that a worker spent on nodes, waiting for the shared queue, and holding it.
    pub shares: [f64; 3],
    /// Each worker's counters.
    pub workers: Vec<Counters>,
    /// When each task was taken.
    pub takings: Vec<f64>,
    /// The solutions accepted, unless they are only counted.
    pub solutions: Vec<Vec<i64>>,
}

impl SearchRun {
    /// The counters of all workers together.
    pub fn total(&self) -> Counters {
        let mut total = Counters::default();
        self.workers.iter().for_each(|&worker| total += worker);
        total
    }
}

/// Runs `problem` to its end with each worker on a virtual processor.
///
/// With a `group` above 1, so many processors share the forward checks of each worker's nodes, as in
/// Natarajan and Sarkar's BFLS. Until its list of tasks is made, all processors help the first worker.
pub fn simulate_search(problem: &SearchProblem, costs: Costs, seed: u64, group: u64) -> SearchRun {
    let (count, shared, tree) = (problem.tree.workers, problem.shared(), &problem.tree);
    let (mut machine, mut run) = (Machine::new(count, costs, seed, |_| false), SearchRun::default());
    let mut workers: Vec<_> = labeling::strategies::for_workers(problem)
        .into_iter()
        .zip((0..count).map(|id| problem.depth_first(id)))
        .collect();
    let (mut is_done, mut unfinished) = (vec![false; count], count);
    (0..count).for_each(|index| machine.schedule(index, 0));
    while unfinished > 0 && !shared.has_ended() {
        let index = machine.begin_step().expect("a search never deadlocks");
        if is_done[index] {
            continue;
        }
        let (strategy, dfs) = &mut workers[index];
        dfs.bound = if tree.reads_bound() { shared.best() } else { dfs.bound };
        let (before, work) = (dfs.counters, dfs.engine.work());
        let turn = strategy.step(dfs, &mut machine).expect("nothing interrupts a simulation");
        let (after, is_listing) =
            (dfs.counters, tree.strategy == Strategy::Bfls && index == 0 && before.tasks == 0);
        let tests =
            (after.tests - before.tests).div_ceil(if is_listing { group * count as u64 } else { group });
        let useful = costs.work * (dfs.engine.work() - work) as f64
            + costs.node * (after.nodes - before.nodes) as f64
            + costs.test * tests as f64;
        machine.end_step(
            useful,
            after.queue_operations - before.queue_operations,
            matches!(turn, Turn::Waiting | Turn::Done),
        );
        let now = nanoseconds(machine.processors[index].account.clock);
        run.time = run.time.max(now);
        run.takings.extend((after.tasks > before.tasks).then_some(now));
        match turn {
            Turn::Solution if !shared.only_counts() => _ = shared.offer(dfs.values(), ""),
            Turn::Held(values) => _ = shared.offer(values, ""),
            Turn::Done => (is_done[index], unfinished) = (true, unfinished - 1),
            Turn::Complete => unfinished = 0,
            _ => {}
        }
    }
    for account in machine.processors.iter().map(|processor| processor.account) {
        let times = [account.useful, account.queue_wait, account.queue];
        run.shares.iter_mut().zip(times).for_each(|(share, time)| *share += nanoseconds(time) / count as f64);
    }
    run.workers = workers.iter().map(|worker| worker.1.counters).collect();
    run.solutions = std::iter::from_fn(|| shared.take()).collect();
    run
}
