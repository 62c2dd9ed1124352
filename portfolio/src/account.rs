//! What a subsolver has done for its work, and the share of further work that this earns.

use std::time::Duration;

use crate::subsolver::Shares;

/// Lower bounds count as a success once they have closed this part of the gap.
const FAIR_PART: f64 = 0.1;
/// A success is recent until this part of the subsolver's work, and two turns, have come after it.
const RECENT: f64 = 1.0 / 3.0;
/// The one that found the best solution is the likeliest to find the next, and keeps this part of what paying earns.
const HOLDERS_PROMISE: f64 = 0.35;

/// What a subsolver did in one turn.
#[derive(Default)]
pub(crate) struct TurnResult {
    pub work: u64,
    pub time: Duration,
    /// The work that making its engine counts as, if that was in this turn. Its time is not measured.
    pub making: u64,
    /// Its solutions that were the best so far.
    pub solutions: u64,
    /// How far it raised the lower bound.
    pub gain: u64,
}

#[derive(Default)]
pub(crate) struct Account {
    /// The moment of its next turn, on a clock by which each turn lasts its work over the share.
    pub due: f64,
    pub spent: u64,
    /// The part of that which is search, and how long it took.
    searched: u64,
    pub time: Duration,
    solutions: u64,
    /// The work that it had spent at its last success.
    paid_at: Option<u64>,
    /// The part of the gap that its lower bounds have closed since.
    closed: f64,
    /// How far it has raised the lower bound in all.
    gained: u64,
    /// Whether its last success was recent at the end of its last turn.
    pub is_paying: bool,
    /// Whether the best solution is one of its own.
    pub holds_best: bool,
}

/// The part of the `gap` from before it that a `gain` has closed, if there is a gap.
fn part_closed(gain: u64, gap: Option<u64>) -> f64 {
    gap.map_or(0.0, |gap| gain as f64 / gain.saturating_add(gap).max(1) as f64)
}

impl Account {
    /// Takes note of a turn, after which the best cost and the lower bound are `gap` apart.
    pub fn record(&mut self, turn: &TurnResult, gap: Option<u64>) {
        self.gained = self.gained.saturating_add(turn.gain);
        self.closed += part_closed(turn.gain, gap);
        if turn.solutions > 0 || self.closed > FAIR_PART {
            self.paid_at = Some(self.spent + turn.making);
            self.closed = 0.0;
        }
        self.solutions += turn.solutions;
        self.spent += turn.work + turn.making;
        self.searched += turn.work;
        self.time += turn.time;
        let recent = 2 * turn.work + (RECENT * self.spent as f64) as u64;
        self.is_paying = self.paid_at.is_some_and(|at| self.spent - at <= recent);
    }

    /// Its share in an optimisation.
    pub fn share(&self, shares: Shares, gap: Option<u64>) -> f64 {
        shares.idle + (shares.paying - shares.idle) * self.promise(gap)
    }

    /// One that has brought the bound close may be the one to finish the proof, but less likely so the more of its work
    /// has come since its last success.
    fn promise(&self, gap: Option<u64>) -> f64 {
        if self.is_paying {
            return 1.0;
        }
        let until_success = self.paid_at.unwrap_or(0) as f64 / self.spent.max(1) as f64;
        let by_bound = part_closed(self.gained, gap).powi(2) * until_success;
        if self.holds_best { by_bound.max(HOLDERS_PROMISE) } else { by_bound }
    }

    /// Its part of `all` the work, its solutions, and the time of a unit of its work.
    pub fn describe(&self, all: u64) -> String {
        let unit = self.time.as_nanos() as f64 / self.searched.max(1) as f64;
        format!("{}% ({} solutions, {unit:.1} ns a unit)", 100 * self.spent / all.max(1), self.solutions)
    }
}

#[test]
fn a_success_raises_the_share_for_a_while() {
    let (mut account, shares) = (Account::default(), Shares { idle: 2.0, paying: 10.0, satisfying: 0.0 });
    let idle = TurnResult { work: 100, ..TurnResult::default() };
    account.record(&TurnResult { solutions: 1, ..idle }, Some(50));
    assert_eq!(account.share(shares, Some(50)), 10.0);
    (0..5).for_each(|_| account.record(&idle, Some(50)));
    assert_eq!(account.share(shares, Some(50)), 2.0);
    account.record(&TurnResult { gain: 50, ..idle }, Some(50));
    (0..5).for_each(|_| account.record(&idle, Some(50)));
    assert_eq!(account.share(shares, Some(50)), 10.0);
    (0..12).for_each(|_| account.record(&idle, Some(50)));
    assert_eq!(account.share(shares, Some(50)), 2.5, "it closed half the gap, a quarter into its work");
}
