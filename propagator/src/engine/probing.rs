//! Probes and batches of decisions, on all the engine's threads.

use std::sync::Arc;

use indexicals::{Atom, Store};

use super::Engine;
use crate::kernels::Effort;
use crate::probing::{Batch, DecisionLists, Probers, Singleton};
use crate::team::Tally;
use crate::{Halt, Schedule};

impl Engine {
    /// Propagates, and then reaches singleton consistency once. Its plan must have been made to probe.
    pub fn probe(&mut self) -> Result<(), Halt> {
        self.propagate()?;
        self.remove_failing_values().inspect_err(|halt| self.spoil(halt.clone()))
    }

    pub(super) fn remove_failing_values(&mut self) -> Result<(), Halt> {
        debug_assert!(self.options.schedule != Schedule::Static);
        let probes = Arc::new(Singleton::new(self.store()));
        self.run_batch(&probes)?;
        let removals = probes.take_removals();
        self.narrow(|store| removals.iter().try_for_each(|atom| atom.enforce(store)));
        self.call()
    }

    /// Propagates each list of decisions from the current fixed point, to arc consistency. Returns what `read` gives
    /// for each that does not fail. The domains stay as they are.
    pub fn propagate_each<T: Send + 'static>(
        &mut self,
        lists: Vec<Vec<Atom>>,
        read: impl Fn(&Store) -> T + Send + Sync + 'static,
    ) -> Result<Vec<Option<T>>, Halt> {
        if self.options.schedule != Schedule::Static {
            let batch = Arc::new(DecisionLists::new(lists, read));
            return self.run_batch(&batch).map(|()| batch.take_results());
        }
        // No thread of a static team has the whole network, so they share each list instead.
        let attempt = |atoms: Vec<Atom>| {
            self.push();
            self.narrow(|store| atoms.iter().try_for_each(|atom| atom.enforce(store)));
            let outcome = self.propagate().map(|()| Some(read(self.store())));
            self.pop();
            outcome.or_else(|halt| if halt == Halt::Failed { Ok(None) } else { Err(halt) })
        };
        lists.into_iter().map(attempt).collect()
    }

    fn run_batch<B: Batch + 'static>(&mut self, batch: &Arc<B>) -> Result<(), Halt> {
        let threads = self.options.threads.max(self.options.probers);
        let mut probers =
            self.probers.take().map_or_else(|| Probers::new(&self.program, threads).map(Box::new), Ok)?;
        let outcome = probers.run(&self.program, batch);
        self.earlier.resize(self.earlier.len().max(threads), Tally::default());
        for (effort, thread) in probers.efforts().zip(0..) {
            // How many probes fall to the caller depends on timing, and the turns of a portfolio must not.
            if thread == 0 && !self.options.is_singleton {
                self.program.add_effort(Effort { work: 0, ..effort })
            } else if thread == 0 {
                self.program.add_effort(effort)
            } else {
                self.earlier[thread].indexicals += effort.indexicals
            }
        }
        self.probers = matches!(outcome, Ok(()) | Err(Halt::Failed)).then_some(probers);
        outcome
    }
}
