//! The clauses that a search takes from others and gives to them. They wait here in between, so that whoever drives the
//! search decides when it hears of others, and a run can repeat itself.

use std::sync::Arc;

use indexicals::{Atom, Store, Var};
use propagator::Halt;

use super::DepthFirstEngine;
use crate::exchange::{CAPACITY, ClauseExchange, Reader, SharedClause};

pub(super) struct ClauseBuffers {
    reader: Reader,
    /// What waits for the search to come to its root.
    incoming: Vec<SharedClause>,
    /// The length of that at which it is next trimmed.
    trim_at: usize,
    outgoing: Vec<SharedClause>,
}

impl DepthFirstEngine {
    /// Makes it share clauses through `exchange`. A search that does not learn takes only facts.
    pub fn join(&mut self, exchange: &ClauseExchange) {
        let reader = exchange.join();
        self.buffers =
            Some(ClauseBuffers { reader, incoming: Vec::new(), trim_at: 2 * CAPACITY, outgoing: Vec::new() });
    }

    /// Takes what others have shared, if it has joined them.
    pub fn receive_clauses(&mut self, exchange: &ClauseExchange) {
        let Some(buffers) = &mut self.buffers else { return };
        let mut news = exchange.take(&mut buffers.reader);
        match (&self.learner, self.goal.var()) {
            (None, _) => news.retain(|clause| clause.atoms.len() == 1 && clause.is_within(self.reported)),
            // Under a bound on the objective, the reasons of its sum would put every term into every core.
            (Some(learner), Some(objective)) if learner.keeps_cores => {
                news.retain(|clause| clause.atoms.iter().all(|atom| atom.index != objective.index));
            }
            (Some(_), _) => {}
        }
        buffers.incoming.append(&mut news);
        if buffers.incoming.len() > buffers.trim_at {
            // A search that stays away from its root keeps only the facts.
            buffers.incoming.retain(|clause| clause.atoms.len() == 1);
            buffers.trim_at = 2 * (CAPACITY + buffers.incoming.len());
        }
    }

    /// Shares what it has learned since the last call.
    pub fn send_clauses(&mut self, exchange: &ClauseExchange) {
        if let Some(buffers) = self.buffers.as_mut().filter(|buffers| !buffers.outgoing.is_empty()) {
            exchange.offer(&buffers.reader, buffers.outgoing.drain(..));
        }
    }

    /// Enforces an atom that holds in every solution better than the best, and sets it aside for others.
    pub fn share_fact(&mut self, atom: Atom) {
        if let Some(known) = &self.known_solution {
            known.check_clause(&[atom], "a shared fact");
        }
        self.engine.enforce_fact(atom);
        if let Some(buffers) = &mut self.buffers {
            buffers.outgoing.push(SharedClause { atoms: [atom].into(), glue: 1 });
        }
    }

    /// Sets aside the clause of the last analysis for others, if it is good enough.
    pub(super) fn export_last_clause(&mut self, glue: u32) {
        if self.buffers.is_some() && glue <= SharedClause::MOST_GLUE {
            self.export(self.engine.program().last_clause().collect(), glue);
        }
    }

    /// Sets aside a clause for others, if it is good enough.
    pub(super) fn export(&mut self, atoms: Arc<[Atom]>, glue: u32) {
        let Some(buffers) = &mut self.buffers else { return };
        let is_good = glue <= SharedClause::MOST_GLUE && (1..=SharedClause::LONGEST).contains(&atoms.len());
        let clause = SharedClause { atoms, glue };
        // No other search has the variables that were added to this one.
        if is_good && clause.is_within(self.brancher.var_count()) {
            buffers.outgoing.push(clause);
        }
    }

    /// Adds the clauses that it has received, if it is at depth 0.
    pub(super) fn import_clauses(&mut self) -> Result<(), Halt> {
        let Some(buffers) = &mut self.buffers else { return Ok(()) };
        if buffers.incoming.is_empty() || self.engine.store().depth() > 0 {
            return Ok(());
        }
        let clauses = std::mem::take(&mut buffers.incoming);
        if self.settle()? {
            self.engine.import(clauses.iter().map(|clause| (&clause.atoms[..], clause.glue)));
        }
        Ok(())
    }

    /// What it has learned of the model's variables, for a checkpoint: the bounds at its root that are narrower than the
    /// `first`, and its best clauses in order.
    pub fn knowledge(&self, first: &Store) -> Vec<Vec<Atom>> {
        const MOST_GLUE: u32 = 6;
        const LONGEST: usize = 40;
        if self.learner.is_none() {
            return Vec::new();
        }
        let mut known = Vec::new();
        // A log that is full no longer tells the domains at the root.
        let count = if self.store().is_logging() { self.reported } else { 0 };
        for x in (0..count as u32).map(Var::at) {
            let (lo, hi) = self.store().root_view(x.index).bounds();
            let bounds = [x.at_least(lo), x.at_most(hi)];
            known.extend(bounds.into_iter().filter(|atom| !atom.holds(first)).map(|atom| vec![atom]));
        }
        let is_kept = |atoms: &[Atom]| {
            atoms.len() <= LONGEST && atoms.iter().all(|atom| (atom.index as usize) < self.reported)
        };
        let mut clauses: Vec<_> =
            self.engine.program().learned_clauses(MOST_GLUE).filter(|clause| is_kept(&clause.0)).collect();
        clauses.sort_by_key(|clause| (clause.1, clause.0.len()));
        known.extend(clauses.into_iter().map(|clause| clause.0));
        known
    }
}
