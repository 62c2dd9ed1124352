//! The wake-up path: running the subscriptions of a changed variable.
//!
//! A subscription either `NARROW`s the store or `WAKE`s queued propagators and updates their state. One thread does
//! both at once. The dynamic schedule wakes on every thread alike, and shares out the narrowing. A run that
//! is `TIMED` tells its [timer](super::timing) which kind of constraint is at work.

use indexicals::{Change, Fail, Loss, Outcome, PropagatorId, Store, Var};

use super::subscriptions::{Implication, Key, Subscription, Subscriptions, TermSubscription, Trigger};
use super::{Kernel, ReadyTask, State, Undo};
use crate::kernels::sum::LARGEST_RANGE;

/// A change, with the bounds as they were when it left the queue.
#[derive(Clone, Copy)]
pub(super) struct Notice {
    change: Change,
    lo: i64,
    hi: i64,
    /// The queued propagator that made the change and need not hear of it, or `u32::MAX`.
    exempt: u32,
}

impl State {
    #[inline(always)]
    pub(super) fn notice(&self, change: Change, cause: PropagatorId) -> Notice {
        let (lo, hi) = self.store.bounds(Var::at(change.index));
        Notice { change, lo, hi, exempt: if cause == self.settled.0 { self.settled.1 } else { u32::MAX } }
    }

    /// Runs the lists that a change triggers. If it does not `NARROW`, what clauses imply goes to `deferred`.
    #[inline(always)]
    pub(super) fn visit<const WAKE: bool, const NARROW: bool, const TIMED: bool>(
        &mut self,
        subscriptions: &Subscriptions,
        change: Change,
        cause: PropagatorId,
        deferred: &mut Vec<ReadyTask>,
    ) -> Outcome {
        let (notice, triggers) = (self.notice(change, cause), subscriptions.triggers(change.index));
        self.store.budget.add(2);
        macro_rules! run_if {
            ($trigger:expr) => {
                if (triggers >> $trigger as u8 & 1 != 0) & notice.sets_off($trigger) {
                    let list = subscriptions.list(Key::new(change.index, $trigger));
                    self.run_list::<WAKE, NARROW, TIMED>(subscriptions, list, $trigger, notice)?;
                }
            };
        }
        // Spelled out, so that each list is compiled for its own trigger.
        run_if!(Trigger::Fixed);
        run_if!(Trigger::Min);
        run_if!(Trigger::Max);
        run_if!(Trigger::Any);
        if WAKE && self.clauses.mention(change.index) {
            if TIMED {
                self.time_kind("clause");
            }
            let defer = |atom, reason| deferred.push(ReadyTask::Enforce(atom, reason));
            self.clauses.notify::<NARROW>(change, &mut self.store, &mut self.indexicals, defer)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn run_list<const WAKE: bool, const NARROW: bool, const TIMED: bool>(
        &mut self,
        subscriptions: &Subscriptions,
        list: &[Subscription],
        trigger: Trigger,
        notice: Notice,
    ) -> Outcome {
        let Notice { change, lo, hi, exempt } = notice;
        let index = change.index;
        self.store.budget.add(list.len() as u64);
        for subscription in list {
            if TIMED {
                self.time_subscription(subscription);
            }
            match *subscription {
                Subscription::Implications(start, end) if NARROW => {
                    self.imply(&subscriptions.implications[start as usize..end as usize], trigger, notice)?;
                }
                Subscription::Bound { id, target, shift } if NARROW && trigger == Trigger::Min => {
                    self.acting(id, index).set_min(Var::at(target), lo + shift)?;
                }
                Subscription::Bound { id, target, shift } if NARROW => {
                    self.acting(id, index).set_max(Var::at(target), hi + shift)?;
                }
                Subscription::Differ { id, target, shift } if NARROW => {
                    self.acting(id, index).remove(Var::at(target), lo + shift)?;
                }
                Subscription::Distinct { id, group, offset } if NARROW => {
                    let (group, own) = (&subscriptions.groups[group as usize], Var { index, offset });
                    self.store.budget.add(group.len() as u64);
                    let (store, value) = (self.acting(id, index), lo + i64::from(offset));
                    group.iter().filter(|&&x| x != own).try_for_each(|&x| store.remove(x, value))?;
                }
                Subscription::Equal { id, target, offset } if NARROW => {
                    self.acting(id, index).keep_values_of(target, Var { index, offset })?;
                }
                Subscription::Guarded(id, ref pair) if NARROW => {
                    self.store.budget.add(1);
                    pair.run(self.acting(id, index))?;
                }
                Subscription::Image { id, relation, reversed, offset, target } if NARROW => {
                    let matrix = subscriptions.relations[relation as usize].matrix(reversed);
                    self.store.budget.add(4 + hi.abs_diff(lo).min(512) / 4);
                    matrix.revise(self.acting(id, index), Var { index, offset }, target)?;
                }
                Subscription::Terms(start, end) if WAKE => {
                    let moved = if trigger == Trigger::Min { lo - change.lo } else { change.hi - hi };
                    self.take_slack::<NARROW>(&subscriptions.terms[start as usize..end as usize], moved)?;
                }
                Subscription::Guard { sum, slack, largest_range } if WAKE => {
                    self.slacks.update(slack + LARGEST_RANGE, |_| largest_range);
                    self.queue.cheapest().wake_if(sum, self.slacks.get(slack) < largest_range);
                }
                Subscription::Lane { rows, lane, exact } if WAKE && (!exact || rows != exempt) => {
                    self.refresh_lane(rows, lane, !NARROW);
                }
                Subscription::Node { graph, node } if WAKE => {
                    let least = if trigger == Trigger::Min { lo } else { -hi };
                    if self.differences.hear_rise(node, least, &self.slacks) {
                        self.queue.wake(graph);
                    }
                }
                Subscription::Row { graph, row } if WAKE => {
                    self.differences.hear_guard(row);
                    self.queue.wake(graph);
                }
                Subscription::Wake(number) if WAKE && number != exempt => self.queue.wake(number),
                // Threads that share out the narrowing remember different supports, and must still wake alike.
                Subscription::Advise { global, place } if WAKE && global != exempt => {
                    if !NARROW || (self.queue.is_asleep(global) && self.is_concerned(global, place)) {
                        self.queue.wake(global);
                    }
                }
                Subscription::Implications(..)
                | Subscription::Bound { .. }
                | Subscription::Differ { .. }
                | Subscription::Distinct { .. }
                | Subscription::Equal { .. }
                | Subscription::Guarded(..)
                | Subscription::Image { .. }
                | Subscription::Terms(..)
                | Subscription::Guard { .. }
                | Subscription::Lane { .. }
                | Subscription::Node { .. }
                | Subscription::Row { .. }
                | Subscription::Wake(_)
                | Subscription::Advise { .. } => {}
            }
        }
        Ok(())
    }

    /// The store, for one indexical of the propagator `id` that the variable at `source` woke.
    #[inline(always)]
    fn acting(&mut self, id: PropagatorId, source: u32) -> &mut Store {
        self.indexicals += 1;
        self.store.blame(id.with(source));
        &mut self.store
    }

    /// `slack -= size * moved` for each term. If it `MAY_FAIL`, an unguarded `slack < 0` fails without a run.
    #[inline(never)]
    fn take_slack<const MAY_FAIL: bool>(&mut self, terms: &[TermSubscription], moved: i64) -> Outcome {
        self.store.budget.add(terms.len() as u64);
        let (mut slacks, mut queue) = (self.slacks.edit(terms.len()), self.queue.cheapest());
        for term in terms {
            let largest_range = slacks.get(term.slack + LARGEST_RANGE);
            let slack = slacks.update(term.slack, |slack| slack - term.size * moved);
            if MAY_FAIL && (slack < 0) & !term.is_guarded {
                self.store.blame(self.queued[term.sum as usize].reason);
                return Err(Fail);
            }
            queue.wake_if(term.sum, slack < largest_range);
        }
        Ok(())
    }

    #[inline(always)]
    fn imply(&mut self, implications: &[Implication], trigger: Trigger, notice: Notice) -> Outcome {
        let Notice { change, lo, hi, .. } = notice;
        let (index, always) = (change.index, |_: &Store, _: i64| true);
        let is_gone = |store: &Store, value: i64| !store.contains(Var::at(index), value);
        match (trigger, change.loss(&self.store)) {
            (Trigger::Fixed, _) => self.imply_within(implications, index, (lo, lo), always),
            (Trigger::Min, _) => self.imply_within(implications, index, (change.lo + 1, lo), always),
            (Trigger::Max, _) => self.imply_within(implications, index, (hi, change.hi - 1), always),
            (Trigger::Any, Loss::Word(gone)) => {
                let ends = (
                    change.lo + i64::from(gone.trailing_zeros()),
                    change.lo + 63 - i64::from(gone.leading_zeros()),
                );
                self.imply_within(implications, index, ends, |_, value| gone >> (value - change.lo) & 1 != 0)
            }
            (Trigger::Any, Loss::Ends) => {
                self.imply_within(implications, index, (change.lo, lo - 1), always)?;
                self.imply_within(implications, index, (hi + 1, change.hi), always)
            }
            (Trigger::Any, Loss::EndsAndWithin(first, last)) => {
                self.imply_within(implications, index, (change.lo, lo - 1), always)?;
                self.imply_within(implications, index, (first.max(lo), last.min(hi)), is_gone)?;
                self.imply_within(implications, index, (hi + 1, change.hi), always)
            }
            (Trigger::Any, Loss::Unknown) => {
                self.imply_within(implications, index, (change.lo, change.hi), is_gone)
            }
        }
    }

    /// Enforces the implications of the variable at `index` whose values lie from `first` to `last` and apply.
    #[inline(always)]
    fn imply_within(
        &mut self,
        implications: &[Implication],
        index: u32,
        (first, last): (i64, i64),
        applies: impl Fn(&Store, i64) -> bool,
    ) -> Outcome {
        let skipped =
            if implications[0].value < first { implications.partition_point(|i| i.value < first) } else { 0 };
        for &Implication { value, then, id } in implications[skipped..].iter().take_while(|i| i.value <= last)
        {
            self.store.budget.add(1);
            if applies(&self.store, value) {
                then.enforce(self.acting(id, index))?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn is_concerned(&self, number: u32, place: u32) -> bool {
        let Kernel::Global { global, .. } = &self.queued[number as usize].kernel else { return true };
        self.store.budget.add(3);
        global.is_concerned(place as usize, &self.store)
    }

    #[inline]
    fn refresh_lane(&mut self, number: u32, lane: u32, always: bool) {
        let Kernel::Rows(rows) = &mut self.queued[number as usize].kernel else { return };
        if rows.save(self.store.depth()) {
            self.undo.push(Undo::RestoreRows(number));
        }
        if rows.refresh(lane as usize, &self.store, always) {
            self.queue.wake(number);
        }
    }
}

impl Notice {
    #[inline(always)]
    pub(super) fn sets_off(self, trigger: Trigger) -> bool {
        match trigger {
            Trigger::Fixed => self.lo == self.hi,
            Trigger::Min => self.lo != self.change.lo,
            Trigger::Max => self.hi != self.change.hi,
            Trigger::Any => true,
        }
    }
}
