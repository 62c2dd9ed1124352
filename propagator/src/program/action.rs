//! What a change to a variable sets off.

use std::sync::Arc;

use indexicals::{Atom, Cause, Change, Fail, Literal, Outcome, Pair, Relation, Var};

use super::{Conflict, State, Task, Undo};
use crate::kernels::pair;
use crate::lists::Lists;

/// The four lists of a variable, in the order they run.
#[derive(Clone, Copy)]
pub(super) enum Trigger {
    Fixed,
    Min,
    Max,
    Any,
}

/// One entry of a list. The first three only keep books; the rest are indexicals that narrow at once.
#[derive(Clone, Copy)]
pub(super) enum Action {
    /// Takes the distance that the bound moved, times `size`, from the room of a sum.
    Slack {
        unit: u32,
        slack: u32,
        guard: Literal,
        size: i64,
    },
    /// Copies the domain to a lane. If `exact`, the lane already has what its own kernel narrowed.
    Lane {
        unit: u32,
        lane: u32,
        exact: bool,
    },
    Wake(u32),
    /// Enforces `then` once the variable has passed, reached or lost `value`, as the list's trigger says.
    Imply {
        value: i64,
        then: Atom,
    },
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
            Action::Imply { .. } => 0,
            Action::Carry { .. } => 1,
            Action::Distinct { .. } => 2,
            Action::Pair(_) => 3,
            Action::Revise { .. } => 4,
            Action::Slack { .. } => 5,
            Action::Lane { .. } => 6,
            Action::Wake(_) => 7,
        }
    }

    pub fn narrows(&self) -> bool {
        !matches!(self, Action::Slack { .. } | Action::Lane { .. } | Action::Wake(_))
    }
}

/// The constant part of a program.
pub(super) struct Wiring {
    /// Keyed by four times the variable, plus the trigger.
    pub actions: Lists<Action>,
    /// For each variable, whether any of its actions narrows.
    pub narrows: Vec<bool>,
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
        if lo == hi {
            self.run_list::<BOOKS, NARROW>(wiring, Trigger::Fixed, seen)?;
        }
        if lo != change.lo {
            self.run_list::<BOOKS, NARROW>(wiring, Trigger::Min, seen)?;
        }
        if hi != change.hi {
            self.run_list::<BOOKS, NARROW>(wiring, Trigger::Max, seen)?;
        }
        self.run_list::<BOOKS, NARROW>(wiring, Trigger::Any, seen)?;
        if BOOKS && self.clauses.concern(change.index) {
            let visited = self.clauses.notify(change, (lo, hi), &mut self.store, |atom, store| {
                if NARROW {
                    return atom.enforce(store);
                }
                deferred.push(Task::Enforce(atom));
                Ok(())
            });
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
                Action::Slack { unit, slack, guard, size } if BOOKS => {
                    let slack = self.slacks.edit(slack);
                    slack.room -=
                        size * if let Trigger::Min = trigger { lo - change.lo } else { change.hi - hi };
                    if slack.room < slack.reach {
                        match guard.truth(&self.store) {
                            Some(true) if NARROW && slack.room < 0 => return self.fail(Conflict::Unit(unit)),
                            Some(true) => self.agenda.wake(unit),
                            None if slack.room < 0 => self.agenda.wake(unit),
                            _ => {}
                        }
                    }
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
                Action::Imply { value, then } if NARROW => {
                    let happened = match trigger {
                        Trigger::Fixed => lo == value,
                        Trigger::Min => change.lo < value && value <= lo,
                        Trigger::Max => hi <= value && value < change.hi,
                        Trigger::Any => {
                            change.lo <= value
                                && value <= change.hi
                                && !self.store.contains(Var::at(index), value)
                        }
                    };
                    if !happened {
                        continue;
                    }
                    (then.index, then.enforce(&mut self.store))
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
