//! One thread's copy of an engine.
//!
//! Invariant: what a level of its program has narrowed also holds in that level of the engine, for every level that
//! the engine has not popped since. So catching up is popping the others, and copying the domains that differ.

use indexicals::{Atom, PropagatorId, Store, Var};

use crate::kernels::Effort;
use crate::{Halt, LaneStore, Program};

pub(crate) struct Replica {
    program: Program,
    /// The smallest depth of the engine since the program last caught up.
    floor: usize,
    /// The same network in lanes, if it has that form.
    lanes: Option<LaneStore>,
    /// Whether this batch runs in them.
    is_in_lanes: bool,

    /// The effort of the program that has been reported.
    reported: Effort,
}

impl Replica {
    pub fn new(program: &Program) -> Replica {
        let (floor, lanes, reported) = (program.store().depth(), program.lane_store().ok(), program.effort());
        // Whether a network is all lanes depends on what is fixed, which a pop may undo.
        let lanes = lanes.filter(|_| floor == 0);
        Replica { program: program.clone(), floor, lanes, is_in_lanes: false, reported }
    }

    /// Takes the domains of `engine`, which has been no shallower than `floor`. They are yet to be propagated.
    pub fn catch_up(&mut self, engine: &Program, floor: usize, fits_lanes: bool) {
        let source = engine.store();
        self.program.budget_mut().renew(|interrupt| interrupt.clone_from(engine.budget().interrupt()));
        (self.floor, self.is_in_lanes) = (self.floor.min(floor), fits_lanes && self.lanes.is_some());
        if let Some(lanes) = self.lanes() {
            return lanes.copy(source);
        }
        self.program.join_call(std::mem::replace(&mut self.floor, source.depth()), source.depth());
        let store = self.program.store_for(PropagatorId::REMOTE);
        for index in 0..source.var_count() as u32 {
            if store.size(Var::at(index)) != source.size(Var::at(index)) {
                source.describe(index, |update| {
                    store.apply(update).expect("the engine's domains are the narrower")
                });
            }
        }
    }

    /// The lanes, if this batch runs in them.
    #[inline]
    pub fn lanes(&mut self) -> Option<&mut LaneStore> {
        self.lanes.as_mut().filter(|_| self.is_in_lanes)
    }

    /// The domains, unless this batch runs in lanes.
    #[inline]
    pub fn store(&self) -> &Store {
        self.program.store()
    }

    /// Enforces `atoms` and propagates.
    pub fn narrow(&mut self, atoms: &[Atom]) -> Result<(), Halt> {
        let store = self.program.store_for(PropagatorId::DECISION);
        atoms.iter().try_for_each(|atom| atom.enforce(store))?;
        self.program.settle()
    }

    /// Shows `read` the fixed point under `atoms`, unless they fail, and takes them back.
    pub fn attempt<T>(&mut self, atoms: &[Atom], read: impl FnOnce(&Store) -> T) -> Result<Option<T>, Halt> {
        self.program.push();
        let outcome = self.narrow(atoms).map(|()| Some(read(self.store())));
        self.program.pop();
        outcome.or_else(|halt| if halt == Halt::Failed { Ok(None) } else { Err(halt) })
    }

    /// What it has done since the last call.
    pub fn take_effort(&mut self) -> Effort {
        self.lanes.iter_mut().for_each(|lanes| self.program.add_effort(std::mem::take(&mut lanes.effort)));
        let (before, now) = (std::mem::replace(&mut self.reported, self.program.effort()), self.reported);
        Effort { work: now.work - before.work, indexicals: now.indexicals - before.indexicals }
    }
}
