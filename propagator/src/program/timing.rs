//! Timing a sample of a program's runs, for its [`Profile`].
//!
//! A look at the clock takes longer than most indexicals, so only a few runs take the path that has those looks.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::subscriptions::Subscription;
use super::{Kernel, Program, State};
use crate::{KindFigures, Profile};

/// The first runs are all timed, and then one in this many. It is a prime, so that no rhythm of a search keeps step with it.
const FIRST_RUNS: u64 = 512;
const PERIOD: u64 = 31;

#[derive(Clone)]
pub(super) struct Timer {
    profile: Arc<Profile>,
    runs: u64,
    /// What a look at the clock takes.
    overhead: f64,
    /// The figures of the current run, and the place of the kind that is running.
    kinds: Vec<(String, KindFigures)>,
    current: Option<usize>,
    /// When that began, and the store's count of writes then.
    since: Instant,
    writes: u64,
}

impl Timer {
    /// Whether the run that begins now is timed.
    #[inline]
    pub fn takes_run(&mut self) -> bool {
        self.runs += 1;
        self.runs <= FIRST_RUNS || self.runs.is_multiple_of(PERIOD)
    }

    fn stop(&mut self, writes: u64) {
        if let Some(place) = self.current.take() {
            let figures = &mut self.kinds[place].1;
            figures.seconds += self.since.elapsed().as_secs_f64() - self.overhead;
            figures.prunings += writes - self.writes;
        }
    }

    #[inline(never)]
    fn switch_to(&mut self, kind: &str, writes: u64) {
        if self.current.is_some_and(|place| self.kinds[place].0 == kind) {
            return;
        }
        self.stop(writes);
        self.current = self.kinds.iter().position(|known| known.0 == kind);
        if self.current.is_none() {
            self.current = Some(self.kinds.len());
            self.kinds.push((kind.into(), KindFigures::default()));
        }
        self.writes = writes;
        self.since = Instant::now();
    }

    pub fn end_run(&mut self, has_failed: bool, writes: u64) {
        if let Some(place) = self.current {
            self.kinds[place].1.failures += u64::from(has_failed);
        }
        self.stop(writes);
        let weight = if self.runs <= FIRST_RUNS { 1 } else { PERIOD };
        for (kind, figures) in &mut self.kinds {
            self.profile.add(kind, std::mem::take(figures), weight);
        }
    }

    /// Reports time that no constraint's run has taken.
    pub fn report(&self, activity: &str, time: Duration) {
        self.profile.add(activity, KindFigures { seconds: time.as_secs_f64(), ..KindFigures::default() }, 1);
    }
}

impl Program {
    /// Reports to `profile` from now on.
    pub(crate) fn report_to(&mut self, profile: Arc<Profile>) {
        const LOOKS: usize = 32;
        let mut looks: Vec<Duration> = (0..LOOKS).map(|_| Instant::now().elapsed()).collect();
        looks.sort_unstable();
        self.state.timer = Some(Box::new(Timer {
            profile,
            runs: 0,
            overhead: looks[LOOKS / 2].as_secs_f64(),
            kinds: Vec::new(),
            current: None,
            since: Instant::now(),
            writes: 0,
        }));
    }
}

impl State {
    /// Attributes what follows to `kind`.
    pub(super) fn time_kind(&mut self, kind: &str) {
        if let Some(timer) = &mut self.timer {
            timer.switch_to(kind, self.store.writes());
        }
    }

    pub(super) fn time_subscription(&mut self, subscription: &Subscription) {
        let kind = match subscription {
            Subscription::Implications(..) => "clause",
            Subscription::Bound { .. } | Subscription::Differ { .. } | Subscription::Equal { .. } => {
                "comparison"
            }
            Subscription::Guarded(..) => "reified comparison",
            Subscription::Distinct { .. } => "all_different",
            Subscription::Image { .. } => "table",
            Subscription::Terms(..) | Subscription::Guard { .. } => "linear",
            Subscription::Lane { .. } => "binary constraints in rows",
            Subscription::Node { .. } | Subscription::Row { .. } => "difference",
            Subscription::Wake(_) => return,
            &Subscription::Advise { global, .. } => return self.time_queued(global),
        };
        self.time_kind(kind);
    }

    pub(super) fn time_queued(&mut self, number: u32) {
        let kind = match &self.queued[number as usize].kernel {
            Kernel::Sum(_) => "linear",
            Kernel::Rows(_) => "binary constraints in rows",
            Kernel::Differences => "difference",
            Kernel::Rule(_) => "indexical",
            Kernel::Global { global, .. } => global.name(),
        };
        if let Some(timer) = &mut self.timer {
            timer.switch_to(kind, self.store.writes());
        }
    }
}
