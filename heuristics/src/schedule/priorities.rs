//! Orders in which to place the nodes of an instance. A lower priority comes first.

use fastrand::Rng;

use super::instance::Instance;
use super::reader::HORIZON;

/// The most tasks that change their priority in one round.
const MOST_SHIFTS: usize = 3;
/// The orders by cost mix the ratio with the due time in these measures: so many mean durations of slack halve a ratio.
const SLACK_SCALES: [f64; 4] = [2.0, 16.0, 128.0, f64::INFINITY];

/// The latest time of each node that the precedences allow, if it is also no later than its `own` limit.
fn latest(instance: &Instance, own: impl Fn(usize) -> i64) -> Vec<i64> {
    let mut times = vec![0; instance.deadlines.len()];
    for node in instance.order.iter().rev().map(|&node| node as usize) {
        let limits = instance.outgoing.get(node).iter().map(|edge| times[edge.after as usize] - edge.gap);
        times[node] = limits.fold(own(node), i64::min).max(-4 * HORIZON);
    }
    times
}

/// By the longest path after each node, were everything to end by the last deadline.
pub(super) fn by_latest_time(instance: &Instance) -> Vec<i64> {
    let end = instance.deadlines.iter().copied().max().unwrap_or(0);
    latest(instance, |node| instance.deadlines[node].min(end - instance.durations[node]))
}

/// By the time from which a node begins to cost, by what waits for it over how long it takes (Smith, "Various Optimizers
/// for Single-Stage Production"), and by both (Vepsalainen and Morton, "Priority Rules for Job Shops with Weighted
/// Tardiness Costs").
pub(super) fn by_cost(instance: &Instance) -> Vec<Vec<i64>> {
    let due = latest(instance, |node| {
        if instance.rates[node] > 0 { instance.releases[node] } else { instance.deadlines[node] }
    });
    let mut rates: Vec<f64> = instance.rates.iter().map(|&rate| rate.max(0) as f64).collect();
    let mut lengths: Vec<f64> = instance.durations.iter().map(|&duration| duration.max(0) as f64).collect();
    for node in instance.order.iter().rev().map(|&node| node as usize) {
        let later = instance.outgoing.get(node).iter().map(|edge| edge.after as usize);
        if let Some(dearest) = later.max_by(|&a, &b| rates[a].total_cmp(&rates[b])) {
            rates[node] += rates[dearest];
            lengths[node] += lengths[dearest];
        }
    }
    let by_ratio = |scale: f64| {
        let priority = |node: usize| {
            let ratio = (rates[node] + 1e-9) / lengths[node].max(1.0);
            (1e4 * (due[node] as f64 / (scale * instance.mean_duration as f64) - ratio.log2())) as i64
        };
        (0..due.len()).map(priority).collect()
    };
    SLACK_SCALES.map(by_ratio).into_iter().chain([due.clone()]).collect()
}

/// Gives `node` a priority, and those before it one that is at least as urgent.
fn set(instance: &Instance, priorities: &mut [i64], node: usize, priority: i64) {
    priorities[node] = priority;
    for later in instance.order.iter().rev().map(|&later| later as usize).skip_while(|&later| later != node) {
        for edge in instance.incoming.get(later) {
            let before = edge.before as usize;
            priorities[before] = priorities[before].min(priorities[later] - edge.gap).max(-4 * HORIZON);
        }
    }
}

/// By `times`, with a few tasks moved by any distance, or with those of one period shuffled.
pub(super) fn perturbed(instance: &Instance, times: &[i64], rng: &mut Rng) -> Vec<i64> {
    let mut priorities = times.to_vec();
    let starts = instance.tasks.iter().map(|&node| times[node as usize]);
    let span = starts.clone().max().unwrap_or(0) - starts.min().unwrap_or(0);
    let task = |rng: &mut Rng| instance.tasks[rng.usize(..instance.tasks.len())] as usize;
    let reach =
        |rng: &mut Rng| (span >> rng.u32(..=instance.tasks.len().ilog2())).max(instance.mean_duration);
    if rng.u8(..4) == 0 {
        let (centre, width) = (times[task(rng)], reach(rng));
        let noise = width.min(4 * instance.mean_duration);
        for priority in priorities.iter_mut().filter(|priority| (**priority - centre).abs() <= width) {
            *priority += rng.i64(-noise..=noise);
        }
        return priorities;
    }
    for _ in 0..rng.usize(1..=MOST_SHIFTS) {
        let (node, reach) = (task(rng), reach(rng));
        let priority = priorities[node] + rng.i64(-reach..=reach);
        set(instance, &mut priorities, node, priority);
    }
    priorities
}
