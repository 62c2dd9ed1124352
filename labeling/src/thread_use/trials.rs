//! Choosing among the uses of threads by their measured progress.
//!
//! From time to time another use gets one window, and stays if it was faster than the window before. Each trial that it
//! loses lengthens its wait for the next, so trials cost a vanishing share of a long run.

/// The windows before a use is first tried.
const FIRST_WAIT: u32 = 4;
/// A lost trial multiplies the wait by this.
const BACKOFF: u32 = 8;
/// A use must be this much faster to displace another.
const GAIN: f64 = 1.1;

/// What the threads of a search do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ThreadUse {
    /// One worker, whose engine chooses between one thread and a dynamic team.
    Engine,
    /// One worker, with a static team.
    StaticTeam,
    /// A worker on each thread.
    Workers,
}

impl ThreadUse {
    pub const ALL: [ThreadUse; 3] = [ThreadUse::Workers, ThreadUse::StaticTeam, ThreadUse::Engine];
}

/// The result of a trial, in nodes a second.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Verdict {
    pub winner: (ThreadUse, f64),
    pub loser: (ThreadUse, f64),
}

pub(super) struct Trials {
    /// During a trial, the use that it interrupted, and the rate of that.
    incumbent: Option<(ThreadUse, f64)>,
    /// For each use, the windows until its next trial, and what that wait was at first.
    waits: [u32; 3],
    backoffs: [u32; 3],
    pub verdict: Option<Verdict>,
}

impl Trials {
    pub fn new() -> Trials {
        Trials { incumbent: None, waits: [FIRST_WAIT; 3], backoffs: [FIRST_WAIT; 3], verdict: None }
    }

    /// The use for the next window, after one in which the `current` use made progress at `rate`.
    pub fn judge(
        &mut self,
        current: ThreadUse,
        rate: f64,
        is_possible: impl Fn(ThreadUse) -> bool,
    ) -> ThreadUse {
        if let Some(incumbent) = self.incumbent.take() {
            let has_won = rate > GAIN * incumbent.1;
            let (winner, loser) =
                if has_won { ((current, rate), incumbent) } else { (incumbent, (current, rate)) };
            let backoff = &mut self.backoffs[loser.0 as usize];
            *backoff = if has_won { FIRST_WAIT } else { *backoff }.saturating_mul(BACKOFF);
            self.waits[loser.0 as usize] = *backoff;
            self.verdict = Some(Verdict { winner, loser });
            return winner.0;
        }
        self.waits.iter_mut().for_each(|wait| *wait = wait.saturating_sub(1));
        let is_due =
            |&other: &ThreadUse| other != current && self.waits[other as usize] == 0 && is_possible(other);
        let Some(rival) = ThreadUse::ALL.into_iter().find(is_due) else { return current };
        self.incumbent = Some((current, rate));
        rival
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The use in each of 2,000 windows, given the rate of each use in each window.
    fn uses(rate: impl Fn(ThreadUse, usize) -> f64) -> Vec<ThreadUse> {
        let (mut trials, mut current) = (Trials::new(), ThreadUse::Engine);
        let next = |window| {
            current = trials.judge(current, rate(current, window), |_| true);
            current
        };
        (0..2000).map(next).collect()
    }

    #[test]
    fn the_fastest_use_gets_nearly_all_the_time() {
        for best in ThreadUse::ALL {
            let all = uses(|current, _| if current == best { 1.3 } else { 1.0 });
            assert!(all.iter().filter(|&&current| current == best).count() > 1960, "{best:?}");
        }
    }

    #[test]
    fn it_changes_back_when_the_search_changes() {
        let best = |window: usize| if window < 100 { ThreadUse::Workers } else { ThreadUse::Engine };
        let all = uses(|current, window| if current == best(window) { 1.3 } else { 1.0 });
        assert_eq!((all[90], all[1000]), (ThreadUse::Workers, ThreadUse::Engine));
    }
}
