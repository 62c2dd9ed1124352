//! Measuring the costs on this machine.

use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indexicals::{Comparison, Domain, Literal, Network, Var};
use labeling::{DepthFirstEngine, SearchProblem, Visit};
use parking_lot::Mutex;
use propagator::{Engine, Options, Partition, Plan, Schedule};

use super::{Costs, virtual_engine};

const MOMENT: Duration = Duration::from_millis(20);
/// The nodes by which the other cores are ahead while a team's work is timed.
const HEAD_START: u64 = 16;

/// The middle one of `values`, of which there must be some.
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median of what `measure` gives in as many runs as fit in a moment.
pub(crate) fn typical(mut measure: impl FnMut() -> f64) -> f64 {
    let (began, first) = (Instant::now(), measure());
    let more = std::iter::from_fn(|| (began.elapsed() < MOMENT).then(&mut measure));
    median(more.chain([first]))
}

pub(crate) fn nanos(time: Duration) -> f64 {
    time.as_secs_f64() * 1e9
}

/// The processor time that the host of this virtual machine has withheld so far, where Linux tells.
pub(crate) fn stolen_millis() -> u64 {
    let counts = std::fs::read_to_string("/proc/stat").unwrap_or_default();
    counts.split_whitespace().nth(8).and_then(|ticks| ticks.parse::<u64>().ok()).map_or(0, |ticks| 10 * ticks)
}

/// The time of a call in which `changed` variables are narrowed, sent, and wake nothing, on the engine of `start`.
fn call_time(start: fn(Plan) -> Engine, schedule: Schedule, changed: usize) -> f64 {
    let mut network = Network::default();
    let vars: Vec<Var> = (0..512).filter_map(|_| network.new_var(&Domain::interval(0, 9)).ok()).collect();
    for _ in 0..2 {
        // One for each thread, so that both read every variable. Neither ever runs out of room.
        let terms: Vec<(i64, Var)> = vars.iter().map(|&x| (1, x)).collect();
        network.linear(&terms, Comparison::AtMost, 9 * 512 - 1, Literal::TRUE).expect("the sum is small");
    }
    let options = Options { threads: 2, schedule, partition: Partition::Shuffle, ..Options::default() };
    let mut engine = start(Plan::new(&network, options).expect("a shuffle cannot fail"));
    drop(engine.propagate());
    median((0..9).map(|_| {
        let began = Instant::now();
        for _ in 0..200 {
            engine.push();
            engine.narrow(|store| vars[..changed].iter().try_for_each(|&x| store.remove(x, 5)));
            drop(engine.propagate());
            engine.pop();
        }
        nanos(began.elapsed()) / 200.0
    }))
}

/// The costs of traffic between two real threads. Those of work are left at zero.
pub(crate) fn calibrate_machine() -> Costs {
    // A small call is one batch out and one back.
    let alone = call_time(Engine::new, Schedule::Sequential, 4);
    let [message, barrier] = [Schedule::Static, Schedule::Dynamic]
        .map(|schedule| (call_time(Engine::new, schedule, 4) - alone).max(0.0) / 2.0);
    // Writing and applying an update count as work, so only what two cores add to that is its own cost.
    let slope =
        |start| (call_time(start, Schedule::Static, 512) - call_time(start, Schedule::Static, 4)) / 508.0;
    let update = (slope(Engine::new) - slope(|plan| virtual_engine(plan, Costs::default(), 0).0)).max(0.0);
    let queue = median((0..5).map(|_| {
        let (shared, began) = (Mutex::new(Vec::new()), Instant::now());
        let churn = || {
            for task in 0..20_000 {
                shared.lock().push(task);
                shared.lock().pop();
            }
        };
        std::thread::scope(|scope| (scope.spawn(churn), churn()).1);
        nanos(began.elapsed()) / 80_000.0
    }));
    Costs { message, barrier, update, queue, ..Costs::default() }
}

/// Walks the first `nodes` nodes of the tree depth first, and returns the real time that took.
pub(crate) fn walk(dfs: &mut DepthFirstEngine, nodes: u64) -> Duration {
    let (began, end) = (Instant::now(), dfs.counters.nodes.saturating_add(nodes));
    dfs.start(labeling::Path::ROOT);
    while dfs.counters.nodes < end {
        match dfs.step() {
            Ok(Visit::Exhausted) | Err(_) => break,
            Ok(_) => {}
        }
    }
    began.elapsed()
}

/// `costs` with those of a node and of a unit of work, such that one virtual processor takes the `sequential`
/// nanoseconds that a real one takes for the first `nodes` nodes of `problem`.
pub(crate) fn calibrate_model(problem: &SearchProblem, sequential: f64, nodes: u64, costs: Costs) -> Costs {
    let mut alone = problem.depth_first(0);
    walk(&mut alone, nodes);
    // The same walk with a driver that keeps its own time shows what the search costs outside propagation.
    let mut plan = propagator::Plan::clone(&problem.plan);
    plan.options.schedule = Schedule::Dynamic;
    let node = median((0..3).map(|_| {
        let (engine, clock) = virtual_engine(plan.clone(), Costs::default(), 0);
        let mut dfs = problem.depth_first_on(engine, 0);
        let whole = walk(&mut dfs, nodes.min(2000));
        nanos(whole.saturating_sub(clock.lock().real)) / dfs.counters.nodes.max(1) as f64
    }));
    let node = node.min(0.5 * sequential / alone.counters.nodes.max(1) as f64);
    let rest = sequential - node * alone.counters.nodes as f64;
    match alone.counters.tests {
        0 => Costs { node, work: rest / alone.engine.work().max(1) as f64, ..costs },
        tests => Costs { node, test: rest / tests as f64, ..costs },
    }
}

/// The cost of a unit of work in `team`, whose members have narrower kernels than one thread has, and share the
/// memory bus. Their steps are timed one after another, while `neighbours` other cores work on the same tables.
pub(crate) fn calibrate_team(team: &SearchProblem, neighbours: usize, nodes: u64, costs: Costs) -> f64 {
    let (is_over, all_ahead) = (AtomicBool::new(false), Barrier::new(neighbours + 1));
    let start = || {
        let (engine, clock) = virtual_engine(propagator::Plan::clone(&team.plan), costs, 0);
        (team.depth_first_on(engine, 0), clock)
    };
    std::thread::scope(|scope| {
        for _ in 0..neighbours {
            scope.spawn(|| {
                let mut dfs = start().0;
                // In step with the timed walk, it would fetch that walk's rows into the cache.
                walk(&mut dfs, HEAD_START);
                all_ahead.wait();
                while !is_over.load(Ordering::Relaxed) {
                    if matches!(dfs.step(), Ok(Visit::Exhausted) | Err(_)) {
                        dfs.start(labeling::Path::ROOT);
                    }
                }
            });
        }
        let (mut dfs, clock) = start();
        all_ahead.wait();
        let rate = typical(|| {
            walk(&mut dfs, nodes);
            let clock = std::mem::take(&mut *clock.lock());
            nanos(clock.stepping) / clock.work.max(1) as f64
        });
        is_over.store(true, Ordering::Relaxed);
        rate
    })
}
