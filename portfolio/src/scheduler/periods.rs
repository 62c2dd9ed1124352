//! What each subsolver has done in the latest period of a long run, for a log.

use std::time::Duration;

use super::{Scheduler, Slot};

/// The first period. Each later one is as long as all before it, up to the longest.
const FIRST: Duration = Duration::from_secs(10);
const LONGEST: Duration = Duration::from_secs(240);

/// When the period that begins `now` ends. Both count from the start of the search.
pub(crate) fn period_end(now: Duration) -> Duration {
    now + now.clamp(FIRST, LONGEST)
}

/// What a subsolver has done since the period began.
#[derive(Clone, Copy, Default)]
pub(super) struct Period {
    pub time: Duration,
    pub failures: u64,
    pub solutions: u64,
}

impl Scheduler {
    /// Ends a period, with a line for each subsolver that has run in it.
    pub fn close_period(&mut self) -> Vec<String> {
        let all: Duration = self.slots.iter().map(|slot| slot.period.time).sum();
        let describe = |slot: &mut Slot| {
            let Period { time, failures, solutions } = std::mem::take(&mut slot.period);
            if time.is_zero() {
                return None;
            }
            let share = 100.0 * time.div_duration_f64(all);
            let rate = failures as f64 / time.as_secs_f64();
            Some(format!(
                "{:<26}{share:3.0}% of the time,{rate:8.0} failures/s,{:5} MB, {solutions} solutions",
                slot.entry.name(),
                slot.bytes >> 20
            ))
        };
        self.slots.iter_mut().filter_map(describe).collect()
    }
}

#[test]
fn periods_double_up_to_the_longest() {
    let ends = std::iter::successors(Some(Duration::ZERO), |&now| Some(period_end(now)));
    let seconds: Vec<u64> = ends.take(9).map(|end| end.as_secs()).collect();
    assert_eq!(seconds, [0, 10, 20, 40, 80, 160, 320, 560, 800]);
}
