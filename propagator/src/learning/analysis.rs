//! First-UIP conflict analysis (Marques-Silva and Sakallah, "GRASP: A Search Algorithm for Propositional
//! Satisfiability"), on atoms.
//!
//! Invariant: the premises in hand have no solution together. The newest one is replaced by its explanation until
//! one alone is left from the level of the conflict. Of the bounds on one side of a variable, the strongest is kept.

use std::collections::BinaryHeap;

use indexicals::{Absence, Atom, Interrupted, Position, PropagatorId, Reason, Store, Test, Var};

use super::Reasons;
use super::minimise::Minimiser;
use super::nogood::Nogood;
use super::reasons::Premise;

#[derive(Clone, Default)]
pub(crate) struct Analysis {
    nogood: Nogood,
    /// The premises from the level of the conflict, and those from below it. Some may have given way.
    current: BinaryHeap<Premise>,
    earlier: Vec<Premise>,
    fresh: Vec<Premise>,
    pending: Vec<Absence>,
    minimiser: Minimiser,
    /// The atoms of the nogood, each with its depth: that of the conflict first, and then the deepest other.
    pub result: Vec<(Atom, u32)>,
    /// The atoms that were replaced on the way, and the reasons of the failure and of those.
    pub resolved: Vec<Atom>,
    pub used: Vec<Reason>,
}

impl Analysis {
    /// Analyses the failure for `reason`, and returns the depth at which its premises all held. It leaves a `result`
    /// only if that is above `floor`.
    pub fn run(&mut self, reasons: Reasons<'_>, reason: Reason, floor: u32) -> Result<u32, Interrupted> {
        let depth = self.resolve(reasons, reason, floor);
        self.fresh.clear();
        for premise in self.earlier.drain(..).chain(self.current.drain()) {
            self.nogood.remove(premise.atom);
        }
        // An explanation that ran out of budget may have left premises out.
        reasons.store.budget.charge(0).and(depth)
    }

    fn resolve(&mut self, reasons: Reasons<'_>, reason: Reason, floor: u32) -> Result<u32, Interrupted> {
        let (store, log) = (reasons.store, reasons.store.log());
        self.nogood.bounds.resize(store.var_count(), [(0, 0); 2]);
        self.resolved.clear();
        self.used.clear();
        self.used.push(reason);
        reasons.of_failure(reason, &mut self.pending, &mut self.fresh);
        loop {
            let all = self.fresh.iter().chain(&self.earlier);
            let depth = all.map(|premise| log[premise.position as usize].depth).max().unwrap_or(0);
            if depth <= floor {
                return Ok(depth);
            }
            // Premises that rest on facts alone can leave their level empty, and then the conflict lies lower.
            if let Some(implication_point) = self.resolve_level(reasons, depth)? {
                self.conclude(reasons, (implication_point, depth));
                return Ok(depth);
            }
            self.earlier.iter().for_each(|premise| self.nogood.remove(premise.atom));
            std::mem::swap(&mut self.earlier, &mut self.fresh);
        }
    }

    /// Takes the newest premise of the level out of hand.
    fn take_newest(&mut self) -> Option<Premise> {
        self.peek_newest()?;
        self.current.pop().inspect(|premise| self.nogood.remove(premise.atom))
    }

    fn peek_newest(&mut self) -> Option<Premise> {
        while self.current.peek().is_some_and(|&premise| !self.nogood.has(premise)) {
            self.current.pop();
        }
        self.current.peek().copied()
    }

    /// Resolves the premises of `depth` down to one atom, unless none is left.
    fn resolve_level(&mut self, reasons: Reasons<'_>, depth: u32) -> Result<Option<Atom>, Interrupted> {
        let (store, log) = (reasons.store, reasons.store.log());
        loop {
            store.budget.charge(self.fresh.len())?;
            for premise in self.fresh.drain(..).filter(|&premise| self.nogood.insert(premise)) {
                if log[premise.position as usize].depth == depth {
                    self.current.push(premise)
                } else {
                    self.earlier.push(premise)
                }
            }
            let fixed = self.peek_newest().and_then(|premise| self.nogood.value(premise.atom.index));
            let Some(newest) = self.take_newest() else { return Ok(None) };
            let entry = &log[newest.position as usize];
            let (x, next) = (newest.atom.var(), self.peek_newest());
            if next.is_none() && entry.reason.propagator != PropagatorId::FACT {
                return Ok(Some(newest.atom));
            } else if entry.reason.propagator == PropagatorId::DECISION {
                // All that is left follows from the decision.
                while self.take_newest().is_some() {}
                return Ok(Some(decision_at(store, newest.position)));
            } else if let Some(value) =
                fixed.filter(|_| self.current.iter().all(|&p| p.atom.var() == x || !self.nogood.has(p)))
            {
                while self.take_newest().is_some() {}
                return Ok(Some(x.is(value)));
            }
            self.resolved.push(newest.atom);
            self.used.push(entry.reason);
            reasons.of(newest, &mut self.pending, &mut self.fresh);
        }
    }

    /// Minimises the earlier premises, and writes the result.
    fn conclude(&mut self, reasons: Reasons<'_>, first: (Atom, u32)) {
        let (nogood, log) = (&mut self.nogood, reasons.store.log());
        self.earlier.retain(|&premise| nogood.has(premise));
        self.earlier.sort_unstable();
        self.earlier.dedup();
        self.result.clear();
        self.result.push(first);
        self.minimiser.begin(reasons.store, &self.earlier);
        for &premise in &self.earlier {
            let Premise { position, atom } = premise;
            if !first.0.implies(atom) && !self.minimiser.is_redundant(reasons, nogood, premise) {
                self.result.push((atom, log[position as usize].depth));
            }
        }
        simplify(&mut self.result);
        if let Some(deepest) = (1..self.result.len()).max_by_key(|&place| self.result[place].1) {
            self.result.swap(1, deepest);
        }
    }
}

/// Semantic minimisation of the atoms after the first: drops holes outside a bound, and makes `v <= x <= v` one atom.
fn simplify(atoms: &mut Vec<(Atom, u32)>) {
    atoms[1..].sort_unstable();
    let mut kept = 1;
    for place in 1..atoms.len() {
        let ((atom, depth), own) = (atoms[place], &mut atoms[1..kept]);
        let mut same = own.iter_mut().rev().take_while(|other| other.0.index == atom.index);
        match atom.test {
            Test::AtMost if same.next().is_some_and(|other| other.0 == atom.var().at_least(atom.value)) => {
                atoms[kept - 1] = (atom.var().is(atom.value), depth.max(atoms[kept - 1].1));
            }
            Test::IsNot if same.any(|other| other.0.implies(atom)) => {}
            _ => (atoms[kept], kept) = ((atom, depth), kept + 1),
        }
    }
    atoms.truncate(kept);
}

/// The atom that the decision at `position` made true.
fn decision_at(store: &Store, position: Position) -> Atom {
    let (index, before) = (store.log()[position as usize].index, store.before(position));
    let (x, after) = (Var::at(index), store.view_at(index, position + 1));
    match (after.min() > before.min(), after.max() < before.max()) {
        (true, true) => x.is(after.min()),
        (true, false) => x.at_least(after.min()),
        (false, true) => x.at_most(after.max()),
        (false, false) => unreachable!("a hole gives only one premise"),
    }
}
