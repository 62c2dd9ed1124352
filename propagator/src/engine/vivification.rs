//! Shortening learned clauses by propagation (Luo and others, "An Effective Learnt Clause Minimization Approach for CDCL SAT
//! Solvers").
//!
//! The atoms of a clause are made false in turn. Once that fails, or makes another of them true, only those that this rests on
//! are needed.

use indexicals::{Atom, PropagatorId};

use super::Engine;
use crate::Halt;

impl Engine {
    /// Vivifies its best clauses until it has done `work`, and returns the new ones, each with its glue. Only at the fixed
    /// point of depth 0.
    pub fn vivify(&mut self, work: u64) -> Result<Vec<(Vec<Atom>, u32)>, Halt> {
        let until = self.work() + work;
        let mut shorter = Vec::new();
        self.program.keep_phases(true);
        for number in self.program.due_for_vivification() {
            if self.work() >= until {
                break;
            }
            let clause = self.program.clause_by_activity(number);
            let needed = self.needed_atoms(&clause);
            (0..self.store().depth()).for_each(|_| self.pop());
            let needed = needed?.filter(|needed| needed.len() < clause.len());
            let glue = self.program.note_vivified(number, needed.is_some());
            if let Some(atoms) = needed {
                let glue = glue.min(atoms.len() as u32);
                shorter.push((atoms, glue));
            }
        }
        self.program.keep_phases(false);
        self.import(shorter.iter().map(|(atoms, glue)| (&atoms[..], *glue)));
        Ok(shorter)
    }

    /// Some atoms of `clause` that are a clause too, unless it cannot tell. It leaves levels open.
    fn needed_atoms(&mut self, clause: &[Atom]) -> Result<Option<Vec<Atom>>, Halt> {
        // The atom that each level has made false.
        let mut assumed = Vec::new();
        for &atom in clause {
            if atom.holds(self.store()) {
                return Ok(self.rests_on(Some(atom), &assumed).map(|needed| [needed, vec![atom]].concat()));
            } else if atom.refuted(self.store()) {
                continue;
            }
            self.push();
            assumed.push(atom);
            self.narrow(|store| (!atom).enforce(store));
            match self.propagate() {
                Ok(()) => {}
                Err(Halt::Failed) => return Ok(self.rests_on(None, &assumed)),
                Err(halt) => return Err(halt),
            }
        }
        Ok(None)
    }

    /// Those of the `assumed` atoms that `goal` rests on, or else the last failure.
    fn rests_on(&self, goal: Option<Atom>, assumed: &[Atom]) -> Option<Vec<Atom>> {
        let entries =
            self.program.derivation(goal)?.into_iter().map(|step| &self.store().log()[step.0 as usize]);
        let decisions = entries.filter(|entry| entry.reason.propagator == PropagatorId::DECISION);
        let mut needed: Vec<Atom> = decisions.map(|entry| assumed[entry.depth as usize - 1]).collect();
        needed.dedup();
        Some(needed)
    }
}
