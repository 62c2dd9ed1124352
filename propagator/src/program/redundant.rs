//! In a search that learns, a redundant propagator runs below the root only while it pays.
//!
//! Each has an account of work. Its runs are taken from that, and it sleeps while it is in debt. It earns when the analysis of
//! a conflict uses one of its explanations. All earn a little besides, so that each is tried again.

use indexicals::{PropagatorId, Reason};

use super::{Kernel, State};

/// The part of all work that they get in any case.
const TRIAL_SHARE: f64 = 0.02;
/// The part of a conflict's work that goes to those which helped to explain it.
const REWARD: f64 = 0.5;
/// What they have together at first, and the most that one can save up: a few milliseconds.
const MOST_CREDIT: f64 = 1e6;
/// The trial share is paid out once all have had this much work each.
const PAYING_WORK: u64 = 1 << 12;

#[derive(Clone, Copy)]
struct Account {
    id: PropagatorId,
    /// Its number among the queued propagators.
    number: u32,
    balance: f64,
}

#[derive(Clone, Default)]
pub(super) struct Accounts {
    /// In the order of their ids and numbers.
    accounts: Vec<Account>,
    /// The work at the last conflict, and when the trial share was last paid.
    last_conflict: u64,
    last_payment: u64,
    helpers: Vec<usize>,
}

impl State {
    /// Opens an account for each redundant propagator.
    pub(super) fn ration_redundant(&mut self) {
        let accounts = &mut self.redundant.accounts;
        for (queued, number) in self.queued.iter_mut().zip(0..) {
            if let Kernel::Global { global, is_rationed, .. } = &mut queued.kernel
                && global.is_redundant()
            {
                *is_rationed = true;
                accounts.push(Account { id: queued.reason.propagator, number, balance: 0.0 });
            }
        }
        let first_credit = MOST_CREDIT / accounts.len() as f64;
        accounts.iter_mut().for_each(|account| account.balance = first_credit);
    }

    /// Takes the `work` of a run from the account of a queued propagator.
    pub(super) fn charge_redundant(&mut self, number: u32, work: u64) {
        if let Ok(place) = self.redundant.accounts.binary_search_by_key(&number, |account| account.number) {
            self.credit(place, -(work as f64));
        }
    }

    fn credit(&mut self, place: usize, work: f64) {
        let account = &mut self.redundant.accounts[place];
        account.balance = (account.balance + work).min(MOST_CREDIT);
        self.queue.set_dormant(account.number, account.balance < 0.0);
    }

    /// Pays for a conflict whose analysis has `used` these reasons.
    pub(super) fn reward_redundant(&mut self, used: &[Reason]) {
        let count = self.redundant.accounts.len();
        if count == 0 {
            return;
        }
        let now = self.store.budget.spent();
        let mut helpers = std::mem::take(&mut self.redundant.helpers);
        let place_of = |reason: &Reason| {
            self.redundant.accounts.binary_search_by_key(&reason.propagator.0, |account| account.id.0).ok()
        };
        helpers.extend(used.iter().filter_map(place_of));
        let work = now - std::mem::replace(&mut self.redundant.last_conflict, now);
        let reward = REWARD * work as f64 / helpers.len() as f64;
        helpers.drain(..).for_each(|place| self.credit(place, reward));
        self.redundant.helpers = helpers;

        let unpaid = now - self.redundant.last_payment;
        if unpaid > PAYING_WORK * count as u64 {
            self.redundant.last_payment = now;
            (0..count).for_each(|place| self.credit(place, TRIAL_SHARE * unpaid as f64 / count as f64));
        }
    }
}
