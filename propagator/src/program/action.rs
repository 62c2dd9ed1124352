//! What a change to a variable sets off.

use std::sync::Arc;

use indexicals::{Atom, Cause, Change, Fail, Loss, Outcome, Pair, Relation, Store, Var};

use super::{Conflict, State, Task, Undo};
use crate::kernels::pair;
use crate::kernels::sum::REACH;
use crate::lists::Lists;

/// The four lists of a variable, in the order they run.
#[derive(Clone, Copy)]
pub(super) enum Trigger {
    Fixed,
    Min,
    Max,
    Any,
}

/// A term of a sum, on the side of its variable that takes room.
#[derive(Clone, Copy)]
pub(super) struct Stake {
    pub unit: u32,
    pub slack: u32,
    pub size: i64,
    pub is_guarded: bool,
}

/// Enforces `then` once a variable has passed, reached or lost `value`, as its list's trigger says.
#[derive(Clone, Copy)]
pub(super) struct Implication {
    pub value: i64,
    pub then: Atom,
}

/// One entry of a list. The first four only keep books; the rest are indexicals that narrow at once.
#[derive(Clone, Copy)]
pub(super) enum Action {
    /// Takes the distance that the bound moved from the room of each sum in this stretch of the stakes.
    Slacks(u32, u32),
    /// Starts a sum whose guard has become true.
    Arm {
        unit: u32,
        slack: u32,
        reach: i64,
    },
    /// Copies the domain to a lane. If `exact`, the lane already has what its own kernel narrowed.
    Lane {
        unit: u32,
        lane: u32,
        exact: bool,
    },
    Wake(u32),
    /// Runs this stretch of the implications, which is sorted by value.
    Imply(u32, u32),
    /// Carries the bound, plus `shift`, to the same side of `target`. For `Fixed`, removes that value.
    Carry {
        target: u32,
        shift: i64,
    },
    /// Removes the value from the other members of an all-different, in which it stands with `offset`.
    Distinct {
        group: u32,
        offset: i32,
    },
    Pair(Pair),
    Revise {
        relation: u32,
        reversed: bool,
        offset: i32,
        target: Var,
    },
}

impl Action {
    /// Equal ranks run together, which the branch predictor likes.
    pub fn rank(&self) -> u8 {
        match self {
            Action::Imply(..) => 0,
            Action::Carry { .. } => 1,
            Action::Distinct { .. } => 2,
            Action::Pair(_) => 3,
            Action::Revise { .. } => 4,
            Action::Slacks(..) | Action::Arm { .. } => 5,
            Action::Lane { .. } => 6,
            Action::Wake(_) => 7,
        }
    }

    pub fn narrows(&self) -> bool {
        self.rank() < 5
    }
}

/// The constant part of a program.
pub(super) struct Wiring {
    /// Keyed by four times the variable, plus the trigger.
    pub actions: Lists<Action>,
    /// For each variable, a bit for each trigger whose list has actions.
    pub triggers: Vec<u8>,
    /// For each variable, whether any of its actions narrows.
    pub narrows: Vec<bool>,
    pub stakes: Vec<Stake>,
    pub implications: Vec<Implication>,
    pub groups: Vec<Arc<[Var]>>,
    pub relations: Vec<Arc<Relation>>,
    /// The variables of each rule and global constraint.
    pub scopes: Vec<Box<[u32]>>,
}

/// A change, with the bounds as they were when it was taken up.
#[derive(Clone, Copy)]
struct Seen {
    change: Change,
    lo: i64,
    hi: i64,
    cause: Cause,
}

impl State {
    /// Runs the actions of a change: those that keep `BOOKS`, those that `NARROW`, or both. Books alone leave
    /// the store as it is, and put what clauses imply in `deferred`.
    #[inline(always)]
    pub(super) fn visit<const BOOKS: bool, const NARROW: bool>(
        &mut self,
        wiring: &Wiring,
        change: Change,
        cause: Cause,
        deferred: &mut Vec<Task>,
    ) -> Outcome {
        let (lo, hi) = self.store.bounds(Var::at(change.index));
        let seen = Seen { change, lo, hi, cause };
        self.effort.work += 2;
        let triggers = wiring.triggers.get(change.index as usize).copied().unwrap_or(0);
        let has = |trigger: Trigger| triggers >> trigger as u8 & 1 != 0;
        if has(Trigger::Fixed) & (lo == hi) {
            self.run_list::<BOOKS, NARROW>(wiring, Trigger::Fixed, seen)?;
        }
        if has(Trigger::Min) & (lo != change.lo) {
            self.run_list::<BOOKS, NARROW>(wiring, Trigger::Min, seen)?;
        }
        if has(Trigger::Max) & (hi != change.hi) {
            self.run_list::<BOOKS, NARROW>(wiring, Trigger::Max, seen)?;
        }
        if has(Trigger::Any) {
            self.run_list::<BOOKS, NARROW>(wiring, Trigger::Any, seen)?;
        }
        if BOOKS && self.clauses.concern(change.index) {
            let visited = self.clauses.notify(
                change.index,
                (lo != change.lo, hi != change.hi),
                &mut self.store,
                |atom, store| {
                    if NARROW {
                        return atom.enforce(store);
                    }
                    deferred.push(Task::Enforce(atom));
                    Ok(())
                },
            );
            let visited = visited.inspect_err(|_| self.conflict = Conflict::Clause)?;
            self.effort.indexicals += visited;
            self.effort.work += 2 * visited;
        }
        if BOOKS && let Some(units) = self.late.get(change.index as usize) {
            units.iter().for_each(|&unit| self.agenda.wake(unit));
        }
        Ok(())
    }

    #[inline(always)]
    fn run_list<const BOOKS: bool, const NARROW: bool>(
        &mut self,
        wiring: &Wiring,
        trigger: Trigger,
        seen: Seen,
    ) -> Outcome {
        let Seen { change, lo, hi, cause } = seen;
        let index = change.index;
        let actions = wiring.actions.get(4 * index as usize + trigger as usize);
        self.effort.work += actions.len() as u64;
        for action in actions {
            let (other, outcome) = match *action {
                Action::Slacks(start, end) if BOOKS => {
                    let moved = if let Trigger::Min = trigger { lo - change.lo } else { change.hi - hi };
                    self.take_room::<NARROW>(&wiring.stakes[start as usize..end as usize], moved)?;
                    continue;
                }
                Action::Arm { unit, slack, reach } if BOOKS => {
                    self.slacks.update(slack + REACH, |_| reach);
                    self.agenda.small().wake_if(unit, self.slacks.get(slack) < reach);
                    continue;
                }
                Action::Lane { unit, lane, exact } if BOOKS => {
                    if !exact || cause != Cause(unit) {
                        self.refresh_lane(unit, lane, !NARROW);
                    }
                    continue;
                }
                Action::Wake(unit) if BOOKS => {
                    if cause != Cause(unit) || cause != self.settled {
                        self.agenda.wake(unit);
                    }
                    continue;
                }
                Action::Imply(start, end) if NARROW => {
                    self.imply(&wiring.implications[start as usize..end as usize], trigger, seen)?;
                    continue;
                }
                Action::Carry { target, shift } if NARROW => match trigger {
                    Trigger::Min => (target, self.store.set_min(Var::at(target), lo + shift)),
                    Trigger::Max => (target, self.store.set_max(Var::at(target), hi + shift)),
                    _ => (target, self.store.remove(Var::at(target), lo + shift)),
                },
                Action::Distinct { group, offset } if NARROW => {
                    let (group, own) = (&wiring.groups[group as usize], Var { index, offset });
                    self.effort.work += group.len() as u64;
                    let mut others = group.iter().filter(|&&x| x != own);
                    let emptied = others.find(|&&x| self.store.remove(x, lo + i64::from(offset)).is_err());
                    emptied.map_or((index, Ok(())), |x| (x.index, Err(Fail)))
                }
                Action::Pair(ref pair) if NARROW => (
                    if pair.x.index == index { pair.y } else { pair.x }.index,
                    pair::propagate(pair, &mut self.store),
                ),
                Action::Revise { relation, reversed, offset, target } if NARROW => {
                    let matrix = wiring.relations[relation as usize].matrix(reversed);
                    self.effort.work += 4 + hi.abs_diff(lo) / 4;
                    (target.index, matrix.revise(&mut self.store, Var { index, offset }, target))
                }
                _ => continue,
            };
            self.effort.indexicals += 1;
            if outcome.is_err() {
                return self.fail(Conflict::Between(index, other));
            }
        }
        Ok(())
    }

    /// If it `MAY_FAIL`, a sum that must hold and has no room fails at once instead of waking.
    #[inline(never)]
    fn take_room<const MAY_FAIL: bool>(&mut self, stakes: &[Stake], moved: i64) -> Outcome {
        self.effort.work += stakes.len() as u64;
        let (mut slacks, mut agenda) = (self.slacks.edit(stakes.len()), self.agenda.small());
        for stake in stakes {
            let reach = slacks.get(stake.slack + REACH);
            let room = slacks.update(stake.slack, |room| room - stake.size * moved);
            if MAY_FAIL && (room < 0) & !stake.is_guarded {
                self.conflict = Conflict::Unit(stake.unit);
                return Err(Fail);
            }
            agenda.wake_if(stake.unit, room < reach);
        }
        Ok(())
    }

    #[inline(always)]
    fn imply(&mut self, implications: &[Implication], trigger: Trigger, seen: Seen) -> Outcome {
        let Seen { change, lo, hi, .. } = seen;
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
        for &Implication { value, then } in implications[skipped..].iter().take_while(|i| i.value <= last) {
            self.effort.work += 1;
            if applies(&self.store, value) {
                self.effort.indexicals += 1;
                if then.enforce(&mut self.store).is_err() {
                    return self.fail(Conflict::Between(index, then.index));
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn refresh_lane(&mut self, unit: u32, lane: u32, always: bool) {
        let super::Unit::Rows(rows) = &mut self.units[unit as usize] else { return };
        if rows.save(self.store.depth()) {
            self.undo.push(Undo::RestoreRows(unit));
        }
        if rows.refresh(lane as usize, &self.store, always) {
            self.agenda.wake(unit);
        }
    }

    #[cold]
    fn fail(&mut self, conflict: Conflict) -> Outcome {
        self.conflict = conflict;
        Err(Fail)
    }
}
