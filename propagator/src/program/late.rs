//! Constraints posted after lowering. They run unfused, and leave with the level they were posted at.

use std::sync::Arc;

use indexicals::{Atom, Constraint, Cost, Domain, Global, Outcome, Var};

use super::{Program, State, Undo, Unit};
use crate::kernels::sum::Exact;

impl Unit {
    fn vars(&self) -> Vec<Var> {
        let reads = match self {
            Unit::Rule(rule) => rule.reads(),
            Unit::Global { global, .. } => global.reads(),
            Unit::Sum(_) | Unit::Rows(_) => Vec::new(),
        };
        reads.into_iter().map(|(x, _)| x).collect()
    }
}

impl Program {
    /// Adds a variable until the current level is undone.
    pub(crate) fn add_var(&mut self, domain: &Domain) {
        self.state.undo.push(Undo::Shrink(self.state.store.extent()));
        self.state.store.add(domain);
    }

    /// Adds a constraint until the current level is undone.
    pub(crate) fn post(&mut self, constraint: &Constraint) -> Outcome {
        let state = &mut self.state;
        state.has_late = true;
        let first = state.units.len();
        state.undo.extend((state.store.depth() > 0).then_some(Undo::Shrink(state.store.extent())));
        match constraint {
            Constraint::Clause(atoms) if state.store.depth() == 0 => return state.add_clause(atoms),
            Constraint::Global(global) => _ = state.add_global(global.clone()),
            Constraint::Linear(linear) => _ = state.add_global(Box::new(Exact(Arc::new((**linear).clone())))),
            _ => {
                for rule in constraint.indexicals(&|_| true).into_iter().flatten() {
                    state.add_unit(Unit::Rule(Arc::new(rule)), Cost::Small);
                }
            }
        }
        state.late.resize(state.store.var_count().max(state.late.len()), Vec::new());
        for unit in first..state.units.len() {
            state.units[unit].vars().iter().for_each(|x| state.late[x.index as usize].push(unit as u32));
            state.undo.push(Undo::Retract);
        }
        Ok(())
    }
}

impl State {
    pub(super) fn add_unit(&mut self, unit: Unit, cost: Cost) -> u32 {
        self.units.push(unit);
        self.agenda.add(cost);
        self.units.len() as u32 - 1
    }

    pub(super) fn add_global(&mut self, mut global: Box<dyn Global>) -> u32 {
        global.attach(&mut self.store);
        let mut free: Vec<u32> = global
            .reads()
            .iter()
            .filter(|read| !self.store.is_fixed(read.0))
            .map(|read| read.0.index)
            .collect();
        free.sort_unstable();
        let aliased = free.windows(2).any(|pair| pair[0] == pair[1]);
        let (cost, weight) = (global.cost(), u32::try_from(global.weight()).unwrap_or(u32::MAX));
        self.add_unit(Unit::Global { global, weight, aliased }, cost)
    }

    /// Adds a watched clause at depth 0.
    pub(super) fn add_clause(&mut self, atoms: &[Atom]) -> Outcome {
        let open: Vec<Atom> = atoms.iter().copied().filter(|atom| !atom.refuted(&self.store)).collect();
        match open[..] {
            [] => Err(indexicals::Fail),
            [atom] => atom.enforce(&mut self.store),
            _ => {
                self.clauses.add(&open);
                Ok(())
            }
        }
    }

    pub(super) fn retract(&mut self) {
        self.agenda.remove_newest();
        for x in self.units.pop().iter().flat_map(Unit::vars) {
            self.late[x.index as usize].pop();
        }
    }
}
