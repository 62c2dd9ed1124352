//! The automatic schedule: decides from measurements when a dynamic team is worth having.
//!
//! Very heavy calls get a team as soon as the work so far repays starting one, in the middle of a call if need be.
//! Otherwise calls are timed in windows. When those of a window are heavy, a team is tried for the next one and
//! kept if its calls are faster. Each trial that loses doubles the wait before the next, so trials cost a
//! vanishing share of a long run. A kept team is likewise tried against one thread from time to time.
//!
//! A team of `n` threads that waits a share `w` of its time gains at most `n * (1 - w)`. One that cannot pay by that
//! bound, as when another program has a core, is dismissed at once.

use std::time::{Duration, Instant};

/// Lighter calls than this lose more to messages than a team gains.
const HEAVY_CALL: Duration = Duration::from_micros(40);
/// The mean work of calls that get a team without a trial: a few times that of a heavy call.
const VERY_HEAVY_WORK: u64 = 1 << 15;
/// The work that repays starting a team: this much, and this many times that of copying the program.
const START_WORK: (u64, u64) = (1 << 18, 16);
/// The shortest window.
const WINDOW: Duration = Duration::from_millis(10);
/// The fewest calls in a window.
const CALLS: u32 = 8;
/// The windows between two trials, unless the last one lost.
const FIRST_BACKOFF: u32 = 8;
/// A team's waiting is judged once it has worked this long.
const SHORTEST_TEAM: Duration = Duration::from_millis(4);
/// A team must be this much faster.
const GAIN: f64 = 1.1;
/// The clock is read once in this much work.
const STRIDE: u64 = 1 << 14;

pub(crate) struct AutoScheduler {
    threads: usize,
    team: bool,
    /// When the current team started.
    team_began: Option<Instant>,
    /// The work at which very heavy calls get a team, until that has passed or a window has been judged.
    early_start: Option<u64>,
    /// During a trial, the mean call before it.
    rival: Option<f64>,
    /// Windows until the next trial, and what that wait will be after it.
    wait: u32,
    backoff: u32,
    began: Option<Instant>,
    /// The calls of this window, and of all.
    calls: u32,
    all_calls: u64,
    has_left_root: bool,
    next_look: u64,
    /// The work between two changes of mind, if they are forced.
    period: Option<u64>,
    /// What it last decided, and why.
    pub reason: String,
}

impl AutoScheduler {
    /// A scheduler for a program that takes `copy_work` to copy.
    pub fn new(threads: usize, copy_work: u64, period: Option<u64>) -> AutoScheduler {
        AutoScheduler {
            threads,
            team: false,
            team_began: None,
            early_start: Some(START_WORK.0 + START_WORK.1 * copy_work),
            rival: None,
            wait: 0,
            backoff: FIRST_BACKOFF,
            began: None,
            calls: 0,
            all_calls: 0,
            has_left_root: false,
            next_look: 0,
            period,
            reason: format!("one thread: the run ended before its first {WINDOW:?} were measured"),
        }
    }

    /// Whether the next call should have a team, given the work so far and the seconds that the team has waited.
    #[inline]
    pub fn wants_team(&mut self, work: u64, waited: impl FnOnce() -> f64) -> bool {
        if work >= self.next_look {
            self.look(work, waited());
        }
        self.calls += 1;
        self.all_calls += 1;
        self.team
    }

    /// Whether the rest of a call that one thread has begun should have a team.
    pub fn wants_team_now(&mut self, work: u64) -> bool {
        if let Some(period) = self.period.filter(|_| work >= self.next_look) {
            (self.team, self.next_look) = (!self.team, work + period);
        } else if self.early_start.take_if(|start| work >= *start).is_some()
            && work >= VERY_HEAVY_WORK * self.all_calls
        {
            (self.team, self.wait) = (true, self.backoff);
            self.reason = "a dynamic team: the first calls were very heavy".into();
        }
        self.team
    }

    /// Begins the window of a team that has just started. Having to start it again counts against it.
    pub fn note_spawn(&mut self) {
        if self.team_began.is_none() {
            self.restart_window();
        }
        self.team_began = Some(Instant::now());
    }

    /// Leaves the calls so far out of the first window, since those at the root say little about the others.
    pub fn leave_root(&mut self) {
        if !std::mem::replace(&mut self.has_left_root, true) && self.rival.is_none() {
            self.began = None;
            self.calls = 0;
        }
    }

    /// Forgets the window so far, in which it had no say.
    pub fn resume(&mut self) {
        self.team_began = None;
        self.restart_window();
    }

    fn look(&mut self, work: u64, waited: f64) {
        self.wants_team_now(work);
        if self.period.is_some() {
            return;
        }
        self.next_look = work + STRIDE;
        let elapsed = self.began.get_or_insert_with(Instant::now).elapsed();
        let together = self.team_began.map(|began| began.elapsed()).filter(|&time| time >= SHORTEST_TEAM);
        if together.is_some_and(|time| self.dismisses(waited / time.as_secs_f64())) {
            self.restart_window();
        } else if elapsed >= WINDOW
            && self.calls >= CALLS
            && (self.early_start.is_none() || elapsed >= 10 * WINDOW)
        {
            self.judge(elapsed.as_secs_f64() / f64::from(self.calls));
            self.restart_window();
        }
        self.team_began = self.team_began.filter(|_| self.team);
    }

    fn restart_window(&mut self) {
        (self.began, self.calls, self.early_start) = (Some(Instant::now()), 0, None);
    }

    /// Goes back to one thread if a team that waits this `share` of its time cannot pay. Returns whether it did.
    fn dismisses(&mut self, share: f64) -> bool {
        let is_useless = self.threads as f64 * (1.0 - share) < GAIN;
        if is_useless {
            self.backoff = self.backoff.saturating_mul(2);
            (self.team, self.rival, self.wait) = (false, None, self.backoff);
            self.reason = format!("one thread: a team waited {:.0}% of its time", 100.0 * share);
        }
        is_useless
    }

    fn judge(&mut self, mean: f64) {
        let micros = |seconds: f64| format!("{:.1} µs", seconds * 1e6);
        if let Some(rival) = self.rival.take() {
            let (alone, together) = if self.team { (rival, mean) } else { (mean, rival) };
            let (tried, pays) = (self.team, together * GAIN < alone);
            self.backoff = if tried == pays { FIRST_BACKOFF } else { self.backoff.saturating_mul(2) };
            (self.team, self.wait) = (pays, self.backoff);
            let choice = if pays { "a dynamic team" } else { "one thread" };
            self.reason =
                format!("{choice}: a call took {} alone and {} in a team", micros(alone), micros(together));
        } else if !self.team && mean < HEAVY_CALL.as_secs_f64() {
            self.reason =
                format!("one thread: a call takes {}, and a team needs {HEAVY_CALL:?} or more", micros(mean));
        } else if self.wait > 0 {
            self.wait -= 1;
        } else {
            (self.team, self.rival) = (!self.team, Some(mean));
            if self.team {
                self.reason = format!("a dynamic team, on trial: a call took {} alone", micros(mean));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of 1,000 windows spent in a team, when calls take these times alone and together.
    fn team_share(alone: f64, together: f64) -> f64 {
        let mut scheduler = AutoScheduler::new(2, 0, None);
        let in_team = (0..1000).filter(|_| {
            scheduler.judge(if scheduler.team { together } else { alone });
            scheduler.team
        });
        in_team.count() as f64 / 1000.0
    }

    #[test]
    fn keeps_a_team_only_where_it_pays() {
        assert_eq!(team_share(5e-6, 1e-6), 0.0);
        assert!(team_share(1e-3, 2e-3) < 0.01);
        assert!(team_share(1e-3, 6e-4) > 0.99);
    }

    #[test]
    fn a_long_first_call_gets_a_team_once_that_is_repaid() {
        let mut scheduler = AutoScheduler::new(2, 100_000, None);
        assert!(!scheduler.wants_team(0, || 0.0) && !scheduler.wants_team_now(1 << 20));
        assert!(scheduler.wants_team_now(1 << 21));
        assert!(!scheduler.dismisses(0.3) && scheduler.dismisses(0.6) && !scheduler.team);
    }
}
