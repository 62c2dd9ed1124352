//! What a program that learns tells of its activities and phases: for the next decision, and for vivification.

use indexicals::Atom;

use super::{Program, State};
use crate::Rephasing;

impl Program {
    /// The most active undecided atom, with the truth that it last had or else that of the target.
    #[inline]
    pub(crate) fn most_active(&mut self, toward_target: bool) -> Option<Atom> {
        let atoms = &self.state.clauses.atoms;
        self.state
            .learner
            .as_mut()?
            .activity
            .best(toward_target, |atom| atoms.value(atom) == 0)
            .map(|atom| atoms.get(atom))
    }

    pub(crate) fn due_for_vivification(&self) -> Vec<u32> {
        self.budget().add(self.state.clauses.learned_count() as u64);
        self.state.clauses.due_for_vivification()
    }

    pub(crate) fn note_vivified(&mut self, number: u32, is_replaced: bool) -> u32 {
        self.state.clauses.note_vivified(number, is_replaced)
    }

    /// The atoms of a learned clause, the most active first.
    pub(crate) fn clause_by_activity(&self, number: u32) -> Vec<Atom> {
        let State { clauses, learner, .. } = &self.state;
        let activity = |atom: Atom| {
            let known = learner.as_ref().zip(clauses.atoms.find(atom));
            known.map_or(0.0, |(learner, number)| learner.activity.of(number))
        };
        let mut atoms: Vec<(f64, Atom)> =
            clauses.learned(number).map(|atom| (activity(atom), atom)).collect();
        atoms.sort_by(|a, b| b.0.total_cmp(&a.0));
        atoms.into_iter().map(|entry| entry.1).collect()
    }

    /// Whether backtracking is to leave the saved phases as they are.
    pub(crate) fn keep_phases(&mut self, keeps: bool) {
        self.state.learner.iter_mut().for_each(|learner| learner.activity.keeps_phases = keeps);
    }

    /// Takes the levels above the newest, which has failed, as the target if they have more atoms than the last one.
    pub(crate) fn note_target(&mut self) {
        let State { learner: Some(learner), clauses, store, .. } = &mut self.state else { return };
        let consistent = clauses.atoms.true_until(store.depth().saturating_sub(1));
        store.budget.add(learner.activity.offer_target(consistent) as u64 / 2);
    }

    pub(crate) fn rephase(&mut self, phases: Rephasing) {
        self.state.learner.iter_mut().for_each(|learner| learner.activity.rephase(phases));
    }
}
