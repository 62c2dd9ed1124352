//! The interface of a coarse unit of propagation.

use dyn_clone::DynClone;

use crate::language::Indexical;
use crate::{Event, Fail, Store, Var};

/// How a run of a [`Global`] ended. When a variable stands in several places, only `Unsettled` is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// What it removed may let it remove more.
    Unsettled,
    /// Running it again now would remove nothing.
    Settled,
    /// It can never remove anything again.
    Entailed,
}

/// The queue that a unit waits in. Cheaper queues empty first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    /// A few variables.
    Small,
    /// About one pass over its variables.
    Linear,
    /// More than that.
    Heavy,
}

/// A constraint that writes many variables in one run. Each thread runs a clone of its own.
///
/// It must be monotone, and must fail when all its variables are fixed to values that break it. Whatever it
/// remembers is a cache: it may miss any number of runs and must then catch up from the domains alone.
pub trait Global: DynClone + Send + Sync {
    /// What to call it in a listing.
    fn name(&self) -> &str;

    /// Each place where a variable stands, with the event that wakes the unit.
    fn reads(&self) -> Vec<(Var, Event)>;

    /// The queue it waits in.
    fn cost(&self) -> Cost {
        Cost::Linear
    }

    /// A rough count of the steps in one run, for balancing threads.
    fn weight(&self) -> usize {
        self.reads().len()
    }

    /// Reserves its slots in the store that it will run on.
    fn attach(&mut self, _store: &mut Store) {}

    /// Narrows the domains. A long computation should return `Unsettled` and go on in the next run.
    fn run(&mut self, store: &mut Store) -> Result<Status, Fail>;

    /// Indexicals with the same fixed point, if it is only a fast form of them. Those that write a variable
    /// which is not wanted may be left out.
    fn indexicals(&self, _wanted: &dyn Fn(Var) -> bool) -> Option<Vec<Indexical>> {
        None
    }
}

dyn_clone::clone_trait_object!(Global);

/// Each of `vars` with the same event.
pub(crate) fn on(event: Event, vars: &[Var]) -> impl Iterator<Item = (Var, Event)> + '_ {
    vars.iter().map(move |&x| (x, event))
}
