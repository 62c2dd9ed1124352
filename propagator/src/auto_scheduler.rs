//! The automatic schedule: decides from measurements when a team is worth having.
//!
//! Calls are timed in windows. When those of a window are heavy, a dynamic team is tried for the next one and
//! kept if its calls are faster. Each trial that loses doubles the wait before the next, so trials cost a
//! vanishing share of a long run. A kept team is likewise tried against one thread from time to time.

use std::time::{Duration, Instant};

/// Lighter calls than this lose more to messages than a team gains.
const HEAVY_CALL: Duration = Duration::from_micros(40);
/// The shortest window. A run that ends sooner never starts a thread.
const WINDOW: Duration = Duration::from_millis(10);
/// The fewest calls in a window.
const CALLS: u32 = 8;
/// A team must be this much faster.
const GAIN: f64 = 1.1;
/// The clock is read once in this much work.
const STRIDE: u64 = 1 << 14;

pub(crate) struct AutoScheduler {
    team: bool,
    /// During a trial, the mean call before it.
    rival: Option<f64>,
    /// Windows until the next trial, and what that wait will be after it.
    wait: u32,
    backoff: u32,
    began: Option<Instant>,
    calls: u32,
    next_look: u64,
    /// What it last decided, and why.
    pub reason: String,
}

impl AutoScheduler {
    pub fn new() -> AutoScheduler {
        let reason = format!("one thread: the run ended before its first {WINDOW:?} were measured");
        AutoScheduler {
            team: false,
            rival: None,
            wait: 0,
            backoff: 8,
            began: None,
            calls: 0,
            next_look: 0,
            reason,
        }
    }

    /// Whether the next call should have a team, given the work done so far.
    #[inline]
    pub fn wants_team(&mut self, work: u64) -> bool {
        self.calls += 1;
        if work >= self.next_look {
            self.next_look = work + STRIDE;
            let elapsed = self.began.get_or_insert_with(Instant::now).elapsed();
            if elapsed >= WINDOW && self.calls >= CALLS {
                self.judge(elapsed.as_secs_f64() / f64::from(self.calls));
                self.restart_window();
            }
        }
        self.team
    }

    /// Leaves the start of a team out of the window that it begins. Having to start it again counts against it.
    pub fn note_spawn(&mut self) {
        if self.calls == 0 {
            self.restart_window();
        }
    }

    fn restart_window(&mut self) {
        (self.began, self.calls) = (Some(Instant::now()), 0);
    }

    fn judge(&mut self, mean: f64) {
        let micros = |seconds: f64| format!("{:.1} µs", seconds * 1e6);
        if let Some(rival) = self.rival.take() {
            let (alone, together) = if self.team { (rival, mean) } else { (mean, rival) };
            let (tried, pays) = (self.team, together * GAIN < alone);
            self.backoff = if tried == pays { 8 } else { self.backoff.saturating_mul(2) };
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
        let mut scheduler = AutoScheduler::new();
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
}
