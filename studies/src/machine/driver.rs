//! The driver of `arcwise.distributed` on a virtual cluster, by the rules of `bindings/python/arcwise/_driver.py`.
//!
//! Invariant: the pending subproblems and those of the running slices are together the rest of the search, once.
//! The driver does one thing at a time, so at `slice` nanoseconds each it keeps at most `LONG_SLICE / slice` workers busy.

use std::collections::VecDeque;

use hashbrown::HashMap;
use labeling::{Path, SearchProblem};

use super::cluster::{Cluster, ClusterCosts, Reply, Submission};
use super::{Time, nanoseconds, picoseconds};

/// The nanoseconds of a slice while some worker may lack work.
pub const SHORT_SLICE: f64 = 0.05e9;
/// The nanoseconds of any other slice.
pub const LONG_SLICE: f64 = 0.5e9;
/// A worker that has not answered for this many long slices counts as gone.
const SILENT_SLICES: f64 = 8.0;

/// What a simulated driver did. Times are in nanoseconds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DriverRun {
    /// When it ended.
    pub time: f64,
    /// How much of that the driver was busy.
    pub busy: f64,
    /// The slices that were merged.
    pub slices: u64,
    /// The slices that were lost with their worker.
    pub lost: u64,
    /// The slices that a new worker sent back, to ask for the model.
    pub returned: u64,
    /// The workers that joined, the first ones included.
    pub joins: usize,
    /// The nodes of the merged slices.
    pub nodes: u64,
    /// The number of their solutions.
    pub count: u64,
    /// Those solutions, unless they are only counted.
    pub solutions: Vec<Vec<i64>>,
}

struct Driver {
    cluster: Cluster,
    /// The cost of a submission, and of a reply.
    half_slice: Time,
    clock: Time,
    pending: Vec<Path>,
    running: usize,
    /// When each worker last answered, and the recent answers in order.
    workers: HashMap<usize, Time>,
    answers: VecDeque<(Time, usize)>,
    run: DriverRun,
}

/// As `Checkpoint::take`: one in `parts` of `pending`, the largest first.
fn take(pending: &mut Vec<Path>, parts: usize) -> Vec<Path> {
    pending.sort_by(|a, b| b.share.total_cmp(&a.share));
    let mut picks = (0..parts).cycle();
    pending.extract_if(.., |_| picks.next() == Some(0)).collect()
}

impl Driver {
    fn spend_half_slice(&mut self) {
        self.clock += self.half_slice;
        self.run.busy += nanoseconds(self.half_slice);
    }

    fn submit(&mut self, part: Vec<Path>, length: f64, has_model: bool) {
        self.spend_half_slice();
        self.running += 1;
        self.cluster.submit(self.clock, Submission { part, length, has_model });
    }

    fn forget_silent_workers(&mut self) {
        while let Some(&(time, worker)) = self.answers.front()
            && time + picoseconds(SILENT_SLICES * LONG_SLICE) <= self.clock
        {
            self.answers.pop_front();
            if self.workers.get(&worker) == Some(&time) {
                self.workers.remove(&worker);
            }
        }
    }

    /// Keeps `2 * workers + 1` slices out, so that a newcomer finds one waiting.
    fn deal(&mut self) {
        self.forget_silent_workers();
        let free = (2 * self.workers.len().max(1) + 1).saturating_sub(self.running);
        let length = if self.pending.len() < free { SHORT_SLICE } else { LONG_SLICE };
        for parts in (1..=free.min(self.pending.len())).rev() {
            let part = take(&mut self.pending, parts);
            self.submit(part, length, self.run.slices == 0);
        }
    }

    /// Merges a slice that has ended, or takes it back.
    fn settle(&mut self, reply: Reply) {
        self.spend_half_slice();
        self.running -= 1;
        match reply {
            Reply::Lost(part) => {
                self.run.lost += 1;
                self.pending.extend(part);
            }
            Reply::NeedsModel(part) => {
                self.run.returned += 1;
                self.submit(part, SHORT_SLICE, true);
            }
            Reply::Done(worker, result) => {
                self.pending.extend(result.frontier);
                self.workers.insert(worker, self.clock);
                self.answers.push_back((self.clock, worker));
                self.run.slices += 1;
                self.run.nodes += result.nodes;
                self.run.count += result.count;
                self.run.solutions.extend(result.solutions);
            }
        }
    }
}

/// Enumerates `problem` in slices, on a cluster with so many `places` for workers. It must have no objective, and a
/// node must take less than a short slice.
pub fn simulate_driver(problem: &SearchProblem, places: usize, costs: ClusterCosts, seed: u64) -> DriverRun {
    assert!(places > 0 && costs.node < SHORT_SLICE && problem.query.goal.var().is_none());
    let mut driver = Driver {
        cluster: Cluster::new(problem, places, costs, seed),
        half_slice: picoseconds(costs.slice / 2.0),
        clock: 0,
        pending: vec![Path::ROOT],
        running: 0,
        workers: HashMap::new(),
        answers: VecDeque::new(),
        run: DriverRun::default(),
    };
    while !driver.pending.is_empty() || driver.running > 0 {
        driver.deal();
        let replies;
        (driver.clock, replies) = driver.cluster.wait(driver.clock);
        replies.into_iter().for_each(|reply| driver.settle(reply));
    }
    DriverRun { time: nanoseconds(driver.clock), joins: driver.cluster.joins, ..driver.run }
}

#[cfg(test)]
mod tests {
    use arcwise::internal::problem;
    use arcwise::{Model, Options, Pick, Solver};

    use super::*;
    use crate::machine::{Costs, simulate_search};
    use crate::problems::Problem;

    const STEADY: ClusterCosts = ClusterCosts {
        slice: 1e6,
        node: 5e6,
        round_trip: 1e7,
        compile: 1e8,
        stay: f64::MAX,
        absence: 1e9,
        detection: 1e9,
    };
    const RESTLESS: ClusterCosts = ClusterCosts { stay: 1e9, ..STEADY };

    fn compiled(instance: Problem) -> (Model, SearchProblem) {
        let model = instance.build(1, Pick::FirstFail).unwrap().0;
        let compiled = problem(&model, &Options::default()).unwrap();
        (model, compiled)
    }

    #[test]
    fn no_work_is_lost_or_counted_twice_while_workers_come_and_go() {
        for instance in [Problem::Queens { size: 9 }, Problem::Knapsack { items: 16, kinds: 2 }] {
            let (model, compiled) = compiled(instance);
            let in_lanes = compiled.depth_first(0).obstacle_to_lanes().is_none();
            assert_eq!(in_lanes, matches!(instance, Problem::Queens { .. }));
            let mut whole = simulate_search(&compiled, Costs::default(), 0, 1);
            whole.solutions.sort();
            let count = Solver::new(&model, &Options::default()).unwrap().count() as u64;
            for (places, seed) in [(1, 1), (7, 2), (60, 3), (1000, 4)] {
                let mut run = simulate_driver(&compiled, places, RESTLESS, seed);
                run.solutions.sort();
                assert!(run.lost > 0 && run.returned > 0 && run.joins > places, "{instance:?} on {places}");
                assert_eq!(run.count, count, "{instance:?} on {places}");
                // In lanes a slice can end between propagating a subproblem's root and branching, and hand it back.
                let (nodes, revisits) = (whole.total().nodes, if in_lanes { run.slices } else { 0 });
                assert!((nodes..=nodes + revisits).contains(&run.nodes), "{instance:?} on {places}");
                assert!(run.solutions == whole.solutions, "{instance:?} on {places}");
            }
        }
    }

    #[test]
    fn a_seed_decides_the_run() {
        let compiled = compiled(Problem::Queens { size: 8 }).1;
        let [first, again, other] = [5, 5, 6].map(|seed| simulate_driver(&compiled, 9, RESTLESS, seed));
        assert!(first == again && first.time != other.time);
    }

    #[test]
    fn workers_bound_a_run_until_the_driver_does() {
        let compiled = compiled(Problem::Knapsack { items: 20, kinds: 2 }).1;
        let run = |places, slice| simulate_driver(&compiled, places, ClusterCosts { slice, ..STEADY }, 1);
        let speedup = |run: &DriverRun| run.nodes as f64 * STEADY.node / run.time;
        let quick = run(8, 1e6);
        assert!(quick.lost == 0 && (6.0..8.0).contains(&speedup(&quick)), "{}", speedup(&quick));
        // At half a long slice for each, the driver can feed two workers.
        let slow = run(8, LONG_SLICE / 2.0);
        assert!(speedup(&slow) <= 2.0 && (0.9..=1.0).contains(&(slow.busy / slow.time)));
    }

    #[test]
    fn slices_are_as_long_as_the_real_drivers() {
        let source = include_str!("../../../bindings/python/arcwise/_driver.py");
        let lengths = format!("SHORT_SLICE, LONG_SLICE = {}, {}", SHORT_SLICE / 1e9, LONG_SLICE / 1e9);
        for line in [lengths, format!("SILENT_SLICES = {SILENT_SLICES}")] {
            assert!(source.lines().any(|other| other == line), "{line}");
        }
    }
}
