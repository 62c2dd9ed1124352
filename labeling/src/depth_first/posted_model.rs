//! What a search that learns asks of the model as it was posted, since its own network is decomposed.

use std::sync::Arc;

use indexicals::{Fail, Outcome, Store, Update, Var};
use parking_lot::Mutex;
use propagator::{Engine, Halt, Interrupt};

use super::DepthFirstEngine;

/// An engine at the root of the posted model, which the searches of one problem share.
#[derive(Clone)]
pub(crate) struct PostedModel(Arc<Mutex<Engine>>);

impl PostedModel {
    pub fn new(engine: Engine) -> PostedModel {
        PostedModel(Arc::new(Mutex::new(engine)))
    }

    /// Shows `read` the fixed point after `narrow`, and takes that back.
    fn attempt<T>(
        &self,
        interrupt: Interrupt,
        narrow: impl FnOnce(&mut Store) -> Outcome,
        read: impl FnOnce(&Store) -> T,
    ) -> Result<T, Halt> {
        let mut engine = self.0.lock();
        engine.set_interrupt(interrupt);
        engine.push();
        engine.narrow(narrow);
        let outcome = engine.propagate().map(|()| read(engine.store()));
        engine.pop();
        outcome
    }
}

fn domains(store: &Store, vars: usize) -> Vec<Update> {
    let mut updates = Vec::new();
    (0..vars as u32).for_each(|index| store.describe(index, |update| updates.push(update)));
    updates
}

fn apply(updates: &[Update], store: &mut Store) -> Outcome {
    updates.iter().try_for_each(|&update| store.apply(update))
}

impl DepthFirstEngine {
    /// Makes sure that the solution of a decomposed network is one of the model.
    pub(super) fn check(&self) -> Result<(), Halt> {
        let Some(model) = self.learner.as_ref().and_then(|learner| learner.posted.as_ref()) else {
            return Ok(());
        };
        let mut vars = (0..self.reported as u32).map(Var::at);
        let fix = |store: &mut Store| vars.try_for_each(|x| store.fix(x, self.store().min(x)));
        model.attempt(self.interrupt(), fix, |_| ()).map_err(|halt| match halt {
            Halt::Failed => Halt::Broken(Arc::new("a solution broke the model's own constraints".into())),
            Halt::Interrupted | Halt::Broken(_) => halt,
        })
    }

    /// Narrows the root by all that the `model` deduces from it under the current bound. The root needs no
    /// explanation, so this brings in the whole constraints, which are never rationed. They refute pigeonhole problems, which clauses
    /// cannot do in polynomial time.
    pub(super) fn narrow_root_by(&mut self, model: &PostedModel) -> Result<(), Halt> {
        self.engine.restore_facts();
        self.demand_better();
        if !self.settle()? {
            return Ok(());
        }
        let (own, interrupt) = (domains(self.store(), self.reported), self.interrupt());
        match model.attempt(interrupt, |store| apply(&own, store), |store| domains(store, self.reported)) {
            Ok(narrower) => self.engine.narrow(|store| apply(&narrower, store)),
            Err(Halt::Failed) => self.engine.narrow(|_| Err(Fail)),
            Err(halt) => return Err(halt),
        }
        Ok(())
    }
}
