//! The one budget, which every loop that can run long charges its work to, and so sees the deadline.
//!
//! A unit of work takes a few nanoseconds, whoever charges it. A charge is an addition and a comparison, and once in
//! [`STRIDE`] units it also looks at the interrupt.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::time::Instant;

use crate::Fail;

/// The work between two looks at the interrupt: some tens of microseconds.
pub const STRIDE: u64 = 1 << 15;

/// Reasons to stop early.
#[derive(Clone, Default)]
pub struct Interrupt {
    /// When to stop.
    pub deadline: Option<Instant>,
    /// Stop once any of these is set.
    pub flags: Vec<Arc<AtomicBool>>,
    /// Stop once this says so.
    pub check: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    /// Stop once the budgets that share this have been charged so much. It falls below 0 by what they overspend.
    pub work_left: Option<Arc<AtomicI64>>,
}

impl Interrupt {
    /// One that is due after this much work, which unlike a deadline falls at the same place in every run.
    pub fn after_work(work: i64) -> Interrupt {
        Interrupt { work_left: Some(Arc::new(AtomicI64::new(work))), ..Interrupt::default() }
    }

    /// Whether it is time to stop.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.flags.iter().any(|flag| flag.load(Relaxed))
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || self.work_left.as_ref().is_some_and(|left| left.load(Relaxed) <= 0)
            || self.check.as_ref().is_some_and(|check| check())
    }
}

/// The budget has run out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interrupted;

/// A propagator stops short by failing. Its engine tells the two apart by [`Budget::has_run_out`].
impl From<Interrupted> for Fail {
    fn from(_: Interrupted) -> Fail {
        Fail
    }
}

/// Work done so far, and when to stop. Once it has run out, every charge fails until it is renewed.
///
/// One thread charges it at a time. The counts are atomic only so that code which merely reads a store can.
#[derive(Default)]
pub struct Budget {
    interrupt: Interrupt,
    spent: AtomicU64,
    /// The work at the last look, and at the next.
    last_look: AtomicU64,
    next_look: AtomicU64,
    has_run_out: AtomicBool,
}

impl Budget {
    /// A budget that runs out when `interrupt` is due.
    pub fn new(interrupt: Interrupt) -> Budget {
        let mut budget = Budget::default();
        budget.renew(|own| *own = interrupt);
        budget
    }

    /// What it stops for.
    pub fn interrupt(&self) -> &Interrupt {
        &self.interrupt
    }

    /// Goes on after a `change` to its interrupt, whether or not it had run out.
    #[inline]
    pub fn renew(&mut self, change: impl FnOnce(&mut Interrupt)) {
        self.report();
        change(&mut self.interrupt);
        *self.has_run_out.get_mut() = false;
        self.plan_look();
    }

    /// The work so far.
    #[inline(always)]
    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    /// Counts `work` and leaves the look to the next charge, for the hottest loops and for steps that cannot stop.
    #[inline(always)]
    pub fn add(&self, work: u64) {
        self.spent.store(self.spent() + work, Relaxed);
    }

    /// Counts `work`, and fails if it is time to stop.
    #[inline(always)]
    pub fn charge(&self, work: usize) -> Result<(), Interrupted> {
        self.add(work as u64);
        if self.spent() < self.next_look.load(Relaxed) { Ok(()) } else { self.look() }
    }

    /// Looks at the interrupt now.
    #[cold]
    pub fn look(&self) -> Result<(), Interrupted> {
        self.report();
        if self.has_run_out() || self.interrupt.is_due() {
            self.has_run_out.store(true, Relaxed);
            self.next_look.store(0, Relaxed);
            return Err(Interrupted);
        }
        self.plan_look();
        Ok(())
    }

    /// A stable sort that charges as it goes. If it runs out, the items are of no further use.
    pub fn sort_by_key<T: Copy, K: Ord>(
        &self,
        items: &mut [T],
        key: impl Fn(&T) -> K + Copy,
    ) -> Result<(), Interrupted> {
        /// So many take some tens of milliseconds to sort.
        const LONGEST_STRETCH: usize = 1 << 18;
        if items.len() <= LONGEST_STRETCH {
            items.sort_by_key(key);
            return self.charge(8 * items.len());
        }
        let middle = items.len() / 2;
        self.sort_by_key(&mut items[..middle], key)?;
        self.sort_by_key(&mut items[middle..], key)?;
        let mut left = Vec::with_capacity(middle);
        for stretch in items[..middle].chunks(LONGEST_STRETCH) {
            self.charge(stretch.len())?;
            left.extend_from_slice(stretch);
        }
        let (mut right, mut place) = (middle, 0);
        for item in left {
            self.charge(2)?;
            while right < items.len() && key(&items[right]) < key(&item) {
                items[place] = items[right];
                (place, right) = (place + 1, right + 1);
            }
            items[place] = item;
            place += 1;
        }
        Ok(())
    }

    /// Whether a charge has failed.
    #[inline]
    pub fn has_run_out(&self) -> bool {
        self.has_run_out.load(Relaxed)
    }

    /// Takes the work since the last look from what the interrupt has left.
    #[inline]
    fn report(&self) {
        if let Some(left) = &self.interrupt.work_left {
            left.fetch_sub((self.spent() - self.last_look.load(Relaxed)) as i64, Relaxed);
        }
        self.last_look.store(self.spent(), Relaxed);
    }

    #[inline]
    fn plan_look(&self) {
        let left = self.interrupt.work_left.as_ref().map_or(STRIDE, |left| left.load(Relaxed).max(0) as u64);
        self.next_look.store(self.spent() + left.min(STRIDE), Relaxed);
    }
}

impl Clone for Budget {
    /// The copy has no work to report.
    fn clone(&self) -> Budget {
        Budget {
            interrupt: self.interrupt.clone(),
            spent: self.spent().into(),
            last_look: self.spent().into(),
            next_look: self.next_look.load(Relaxed).into(),
            has_run_out: self.has_run_out().into(),
        }
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        self.report();
    }
}

impl std::fmt::Debug for Budget {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Budget").field("spent", &self.spent).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_out_at_the_charge_that_reaches_its_limit() {
        for limit in [1, 10, STRIDE as i64, 3 * STRIDE as i64 + 5] {
            let budget = Budget::new(Interrupt::after_work(limit));
            let allowed = (0..).take_while(|_| budget.charge(1).is_ok()).count();
            assert_eq!(allowed as i64, limit - 1);
            assert!(budget.has_run_out() && budget.charge(0).is_err());
        }
    }

    #[test]
    fn sorts_long_lists_stably() {
        let mut items: Vec<(u32, u32)> =
            (0..1_200_000u32).map(|place| (place.wrapping_mul(2_654_435_761) >> 22, place)).collect();
        assert_eq!(
            Budget::new(Interrupt::after_work(1)).sort_by_key(&mut items.clone(), |item| item.0),
            Err(Interrupted)
        );
        Budget::default().sort_by_key(&mut items, |item| item.0).unwrap();
        assert!(items.is_sorted_by(|a, b| a < b));
    }

    #[test]
    fn stays_run_out_until_it_is_renewed() {
        let flag = Arc::new(AtomicBool::new(true));
        let mut budget = Budget::new(Interrupt { flags: vec![flag.clone()], ..Interrupt::default() });
        assert_eq!(budget.charge(STRIDE as usize), Err(Interrupted));
        flag.store(false, Relaxed);
        assert_eq!(budget.charge(1), Err(Interrupted));
        budget.renew(|_| {});
        assert_eq!(budget.charge(STRIDE as usize), Ok(()));
    }
}
