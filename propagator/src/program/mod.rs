//! One thread's store and its share of the constraints, lowered to kernels.
//!
//! The loop is driven by variables. Each change runs the [`Action`]s wired to its events: the cheapest
//! indexicals at once, the rest by waking a [`Unit`]. Units run only when no change is left, cheapest first.

mod action;
mod agenda;
mod binary;
mod cycle;
mod late;
mod lower;
mod opening;

use std::sync::Arc;

use action::Wiring;
use agenda::Agenda;
pub(crate) use binary::{arrows_of, is_split_by_target};
pub(crate) use cycle::Task;
use indexicals::language::{Evaluator, Indexical};
use indexicals::{Cause, Change, Fail, Global, Outcome, Status, Store, Trailed, Var};
pub(crate) use lower::Share;

use crate::kernels::clauses::Clauses;
use crate::kernels::rows::{Effort, Miniature, Rows};
use crate::kernels::sum::{REACH, Sum};

/// Work that waits in the agenda.
#[derive(Clone)]
enum Unit {
    Sum(Sum),
    Rows(Box<Rows>),
    Rule(Arc<Indexical>),
    /// `aliased` says that a variable stands in several places.
    Global {
        global: Box<dyn Global>,
        weight: u32,
        aliased: bool,
    },
}

#[derive(Clone, Copy)]
enum Undo {
    Revive(u32),
    RestoreRows(u32),
    /// Remove the newest unit, which was posted at this level.
    Retract,
    /// Remove the variables and slots past this extent of the store.
    Shrink((u32, u32)),
}

/// Where the last failure happened.
#[derive(Clone, Copy)]
enum Conflict {
    Unknown,
    Unit(u32),
    Clause,
    /// An action of the first variable failed on the second.
    Between(u32, u32),
}

/// How a bounded run ended, short of failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Paused,
    Fixpoint,
}

/// A thread's share of a network. Clones share the constant parts.
#[derive(Clone)]
pub struct Program {
    wiring: Arc<Wiring>,
    state: State,
}

/// Everything that changes.
#[derive(Clone)]
struct State {
    store: Store,
    units: Vec<Unit>,
    agenda: Agenda,
    slacks: Trailed<i64>,
    /// Levels that the slacks have yet to undo. Put off until a call has begun, a team's members do that together.
    owed_pops: u32,
    clauses: Clauses,
    evaluator: Evaluator,
    /// For each variable, the units posted after lowering that read it.
    late: Vec<Vec<u32>>,
    /// Whether anything was ever posted after lowering, and so may listen to any variable.
    has_late: bool,
    opening: opening::Opening,
    /// The unit that ran last, if its own changes need not wake it.
    settled: Cause,
    undo: Vec<Undo>,
    marks: Vec<usize>,
    conflict: Conflict,
    effort: Effort,
}

/// How much work a queue of changes may take beyond a run's budget. Finishing it lets a thread broadcast
/// all that a unit narrowed together.
const OVERTIME: u64 = 1 << 14;

impl Program {
    /// The domains.
    #[inline]
    pub fn store(&self) -> &Store {
        &self.state.store
    }

    #[inline]
    pub(crate) fn store_mut(&mut self) -> &mut Store {
        &mut self.state.store
    }

    /// The number of indexicals run so far. A global constraint counts as one.
    pub fn indexicals_run(&self) -> u64 {
        self.state.effort.indexicals
    }

    /// The work done so far, in steps of roughly equal time.
    #[inline]
    pub fn work(&self) -> u64 {
        self.state.effort.work
    }

    #[inline]
    pub(crate) fn add_effort(&mut self, effort: Effort) {
        self.state.effort.work += effort.work;
        self.state.effort.indexicals += effort.indexicals;
    }

    /// Its row kernel alone, if nothing else can act once the first fixed point is reached.
    pub(crate) fn miniature(&self) -> Option<Miniature> {
        let State { store, units, clauses, .. } = &self.state;
        let [Unit::Rows(rows)] = &units[..] else { return None };
        let acts = |(&narrows, index): (&bool, u32)| narrows && !store.is_fixed(Var::at(index));
        (clauses.atoms().is_empty() && !self.wiring.narrows.iter().zip(0..).any(acts))
            .then(|| rows.miniature(store))?
    }

    /// Opens a level. The program must be at its fixed point.
    #[inline]
    pub(crate) fn push(&mut self) {
        let state = &mut self.state;
        state.store.push();
        state.restore_slacks();
        state.slacks.push();
        state.marks.push(state.undo.len());
    }

    /// Undoes the newest level, and drops any work that it left.
    #[inline]
    pub(crate) fn pop(&mut self) {
        let state = &mut self.state;
        state.store.pop();
        state.owed_pops += 1;
        state.agenda.clear();
        let mark = state.marks.pop().unwrap_or(0);
        while state.undo.len() > mark {
            match state.undo.pop() {
                Some(Undo::Revive(unit)) => state.agenda.revive(unit),
                Some(Undo::RestoreRows(unit)) => state.rows(unit).restore(),
                Some(Undo::Shrink(extent)) => state.store.shrink(extent),
                _ => state.retract(),
            }
        }
    }

    /// Whether the call that has just ended reached the whole fixed point, and not only a stage of the first.
    #[inline]
    pub(crate) fn is_past_opening(&self) -> bool {
        self.state.opening.is_over()
    }

    /// Begins a call, which at first is the next stage of the opening.
    #[inline]
    pub(crate) fn begin_call(&mut self) {
        if !self.is_past_opening() {
            self.state.opening.begin_stage();
        }
    }

    /// Begins the call of another member: pops down to `floor`, then pushes up to `depth`.
    pub(crate) fn join_call(&mut self, floor: usize, depth: usize) {
        self.begin_call();
        (floor..self.store().depth()).for_each(|_| self.pop());
        (floor..depth).for_each(|_| self.push());
    }

    /// Propagates for about `budget` work, and shows `seen` each change as it is taken up. If it runs `ALONE`,
    /// changes that no constraint listens to may go unseen.
    #[inline]
    pub(crate) fn run<const ALONE: bool>(
        &mut self,
        budget: u64,
        mut seen: impl FnMut(u32, Cause),
    ) -> Result<Progress, Fail> {
        let (wiring, state) = (&*self.wiring, &mut self.state);
        let limit = state.effort.work + budget;
        state.restore_slacks();
        loop {
            while let Some((change, cause)) = state.store.next_change() {
                seen(change.index, cause);
                state.visit::<true, true>(wiring, change, cause, &mut Vec::new())?;
                if state.effort.work >= limit + OVERTIME {
                    return Ok(Progress::Paused);
                }
            }
            if state.agenda.is_empty() && state.opening.is_stage_over() {
                return Ok(Progress::Fixpoint);
            } else if state.effort.work >= limit {
                return Ok(Progress::Paused);
            } else if let Some(index) = state.opening.next_unseen() {
                state.visit::<false, true>(
                    wiring,
                    Change::from_anything(index),
                    Cause::OTHER,
                    &mut Vec::new(),
                )?;
            } else if let Some(unit) = state.agenda.next() {
                state.run_unit::<true>(unit, budget, ALONE && !state.has_late)?;
            } else {
                state.opening.start_more(&mut state.agenda);
            }
        }
    }

    /// Calls `blame` on the variables of the constraint that failed last, if that was on this thread.
    pub(crate) fn take_conflict(&mut self, mut blame: impl FnMut(u32)) {
        let state = &mut self.state;
        match std::mem::replace(&mut state.conflict, Conflict::Unknown) {
            Conflict::Unknown => {}
            Conflict::Between(a, b) => [a, b].into_iter().for_each(blame),
            Conflict::Clause => state.clauses.broken().iter().for_each(|atom| blame(atom.index)),
            Conflict::Unit(unit) => match state.units.get(unit as usize) {
                Some(Unit::Sum(sum)) => sum.addends.iter().for_each(|addend| blame(addend.index)),
                Some(Unit::Rows(rows)) => rows.clash().into_iter().for_each(blame),
                Some(_) => {
                    self.wiring.scopes.get(unit as usize).into_iter().flatten().copied().for_each(blame)
                }
                None => {}
            },
        }
    }
}

impl State {
    #[inline]
    fn restore_slacks(&mut self) {
        while self.owed_pops > 0 {
            self.owed_pops -= 1;
            self.slacks.pop();
        }
    }

    #[inline]
    fn rows(&mut self, unit: u32) -> &mut Rows {
        match &mut self.units[unit as usize] {
            Unit::Rows(rows) => rows,
            _ => unreachable!("lanes are wired only to rows"),
        }
    }

    /// Runs a unit. Unless `LEARN`, it leaves the agenda and the slacks as they are, so that threads which
    /// run different units still agree on what is ready.
    #[inline(always)]
    fn run_unit<const LEARN: bool>(&mut self, unit: u32, budget: u64, quiet: bool) -> Outcome {
        self.store.blame(Cause(unit));
        let status = self.narrow_by::<LEARN>(unit, budget, quiet);
        self.store.blame(Cause::OTHER);
        let status = status.inspect_err(|_| self.conflict = Conflict::Unit(unit))?;
        self.settled = if status == Status::Unsettled { Cause::OTHER } else { Cause(unit) };
        if LEARN && status == Status::Entailed {
            self.agenda.retire(unit);
            self.undo.push(Undo::Revive(unit));
        }
        Ok(())
    }

    #[inline(always)]
    fn narrow_by<const LEARN: bool>(&mut self, unit: u32, budget: u64, quiet: bool) -> Result<Status, Fail> {
        let (store, effort) = (&mut self.store, &mut self.effort);
        match &mut self.units[unit as usize] {
            Unit::Sum(sum) => {
                effort.indexicals += 1;
                effort.work += 2 + sum.addends.len() as u64 / 2;
                let reach = sum.run(self.slacks.get(sum.slack), store)?;
                if LEARN {
                    self.slacks.update(sum.slack + REACH, |_| reach);
                }
                Ok(Status::Unsettled)
            }
            Unit::Rows(rows) => {
                if !rows.run(store, budget, quiet, effort)? {
                    self.agenda.wake(unit);
                }
                Ok(Status::Settled)
            }
            Unit::Rule(rule) => {
                effort.indexicals += 1;
                effort.work += 16;
                self.evaluator.run(rule, store).map(|()| Status::Unsettled)
            }
            Unit::Global { global, weight, aliased } => {
                effort.indexicals += 1;
                effort.work += 4 + u64::from(*weight);
                global.run(store).map(|status| if *aliased { Status::Unsettled } else { status })
            }
        }
    }
}
