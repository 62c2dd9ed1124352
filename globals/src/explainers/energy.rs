//! A window of time that the jobs within it overfill. One exists exactly when serving the earliest deadline first, with
//! preemption, misses a deadline (Horn, "Some Simple Scheduling Algorithms"). It takes O(n log n).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use indexicals::{Explanation, Var};

/// Work that must be done from `release` until just before `deadline`.
#[derive(Clone, Copy)]
pub struct Job<T> {
    pub owner: T,
    pub release: i64,
    pub deadline: i64,
    pub energy: i64,
}

/// A window, and jobs within it that need more than it has.
pub struct Overfull<T> {
    pub from: i64,
    pub until: i64,
    pub jobs: Vec<Job<T>>,
}

/// The narrowest such window with the earliest end, where `capacity` is done in a unit of time.
pub fn overfull_window<T: Copy>(mut jobs: Vec<Job<T>>, capacity: i64) -> Option<Overfull<T>> {
    jobs.retain(|job| job.energy > 0);
    jobs.sort_by_key(|job| job.release);
    let until = missed_deadline(&jobs, capacity)?;
    let (mut inside, mut energy) = (Vec::new(), 0);
    for job in jobs.into_iter().rev().filter(|job| job.deadline <= until) {
        inside.push(job);
        energy += i128::from(job.energy);
        if energy > i128::from(capacity) * (i128::from(until) - i128::from(job.release)) {
            return Some(Overfull { from: job.release, until, jobs: inside });
        }
    }
    None
}

/// The jobs come by release. The clock counts energy.
fn missed_deadline<T>(jobs: &[Job<T>], capacity: i64) -> Option<i64> {
    let scaled = |time: i64| i128::from(capacity) * i128::from(time);
    // The deadline of each job that has been released, and what remains of it.
    let mut waiting: BinaryHeap<Reverse<(i64, i128)>> = BinaryHeap::new();
    for (place, job) in jobs.iter().enumerate() {
        waiting.push(Reverse((job.deadline, job.energy.into())));
        let mut clock = scaled(job.release);
        let next_release = jobs.get(place + 1).map_or(i128::MAX, |next| scaled(next.release));
        while let Some(mut first) = waiting.peek_mut() {
            let Reverse((deadline, remaining)) = *first;
            let end = clock + remaining;
            if end > scaled(deadline) {
                return Some(deadline);
            } else if end > next_release {
                *first = Reverse((deadline, end - next_release));
                break;
            }
            PeekMut::pop(first);
            clock = end;
        }
    }
    None
}

/// Names an interval that holds more of `vars` than it has values beside those `taken`.
pub fn explain_hall_interval(
    vars: &[Var],
    taken: impl Iterator<Item = i64>,
    why: &mut Explanation<'_>,
) -> bool {
    let job =
        |owner: Option<Var>, (lo, hi): (i64, i64)| Job { owner, release: lo, deadline: hi + 1, energy: 1 };
    let of_vars = vars.iter().map(|&x| job(Some(x), why.domain(x).bounds()));
    let jobs = of_vars.chain(taken.map(|value| job(None, (value, value)))).collect();
    let Some(window) = overfull_window(jobs, 1) else { return false };
    for x in window.jobs.iter().filter_map(|job| job.owner) {
        why.within(x, (window.from, window.until - 1));
    }
    true
}
