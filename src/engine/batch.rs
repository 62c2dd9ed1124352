//! Many independent propagations in one call.

use indexicals::Store;

use super::Engine;
use crate::{Condition, Domain, Error, Var};

impl Engine {
    /// Propagates each list of decisions on top of what is posted, on all threads. Returns for each list the domains
    /// of `vars`, or `None` if it fails. The engine's own domains stay as they are.
    ///
    /// A decision compares one variable with a constant. The lists reach arc consistency, whatever the engine's own.
    pub fn propagate_batch(
        &mut self,
        lists: &[impl AsRef<[Condition]>],
        vars: &[Var],
    ) -> Result<Vec<Option<Vec<Domain>>>, Error> {
        let atoms = |list: &[Condition]| {
            list.iter().map(|decision| self.atom_of(decision)).collect::<Result<Vec<_>, _>>()
        };
        let lists = lists.iter().map(|list| atoms(list.as_ref())).collect::<Result<Vec<_>, _>>()?;
        let vars = vars.iter().map(|&x| self.own(x)).collect::<Result<Vec<_>, _>>()?;
        if !self.settle()? {
            return Ok(vec![None; lists.len()]);
        }
        self.recover_from_fork()?;
        self.start_clock();
        let read = move |store: &Store| vars.iter().map(|&x| Domain(store.domain(x))).collect();
        self.inner.propagate_each(lists, read).map_err(Error::halting)
    }

    /// Propagates anything that is pending, and returns whether the domains are consistent.
    pub(super) fn settle(&mut self) -> Result<bool, Error> {
        if self.pending.is_empty() { Ok(self.failed_at.is_none()) } else { self.propagate() }
    }
}
