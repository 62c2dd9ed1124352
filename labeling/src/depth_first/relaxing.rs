//! A search that learns may have a linear relaxation: one more propagator, whose solution also suggests decisions.

use indexicals::{Constraint, Extension};
use propagator::Halt;
use relaxation::{Relaxation, Source};

use super::DepthFirstEngine;

impl DepthFirstEngine {
    /// Gives it the relaxation of its constraints and some `implied` ones, in place of any that it had, unless that has
    /// no rows. `whole` are the model's constraints before any decomposition. It must be at the fixed point of its root.
    pub fn relax(
        &mut self,
        whole: &[Constraint],
        implied: &[Constraint],
    ) -> Result<Option<Relaxation>, Halt> {
        let Some(learner) = &mut self.learner else { return Ok(None) };
        if let Some(earlier) = learner.relaxation.take() {
            earlier.lock().is_paused = true;
        }
        let own = self.engine.table().constraints().map(|entry| entry.1);
        let constraints: Vec<&Constraint> = implied.iter().chain(own).collect();
        let (store, objective) = (self.engine.store(), self.goal.as_objective());
        let added = &(self.reported as u32..self.brancher.var_count() as u32);
        let Some(relaxation) =
            Relaxation::new(Source { constraints: &constraints, whole, added, store, objective })?
        else {
            return Ok(None);
        };
        if let Some(known) = self.known_solution.clone() {
            relaxation.lock().set_check(Box::new(move |hold_at| known.check_rows(hold_at)));
        }
        learner.relaxation = Some(relaxation.clone());
        let constraints = vec![Constraint::Global(Box::new(relaxation.clone()))];
        self.engine.extend(&Extension { constraints, ..Extension::default() });
        // It has its place in the engine only after this. If the root fails, the next call says so again.
        self.settle()?;
        Ok(Some(relaxation))
    }

    /// The bytes that its relaxation takes, if it has one.
    pub fn relaxation_bytes(&self) -> usize {
        let relaxation = self.learner.as_ref().and_then(|learner| learner.relaxation.as_ref());
        relaxation.map_or(0, |relaxation| relaxation.lock().bytes())
    }
}
