//! Singleton consistency at the root alone. One engine finds it, and the others copy its domains.

use std::sync::OnceLock;

use indexicals::{Fail, Update};
use propagator::{Engine, Halt};

/// The domains of a model's variables at its singleton-consistent root, or why there are none.
#[derive(Default)]
pub struct ProbedRoot(OnceLock<Result<Vec<Update>, Halt>>);

impl ProbedRoot {
    /// Narrows the first `vars` variables of `engine`, which is at its root and has no bound on the objective yet.
    pub(super) fn apply(&self, engine: &mut Engine, vars: usize) {
        let found = self.0.get_or_init(|| {
            let mut updates = Vec::new();
            engine.probe()?;
            (0..vars as u32).for_each(|index| engine.store().describe(index, |update| updates.push(update)));
            Ok(updates)
        });
        engine.narrow(|store| match found {
            Ok(updates) => updates.iter().try_for_each(|&update| store.apply(update)),
            Err(Halt::Failed) => Err(Fail),
            Err(Halt::Interrupted | Halt::Broken(_)) => Ok(()),
        });
    }
}
