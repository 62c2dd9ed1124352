//! The interface of a coarse propagator.

use dyn_clone::DynClone;

use crate::language::Indexical;
use crate::{Description, Event, Explanation, Fail, Network, PostError, Renaming, Store, Var};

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

/// The queue that a propagator waits in. Cheaper queues empty first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    /// A few variables.
    Small,
    /// About one pass over its variables.
    Linear,
    /// More than that.
    Heavy,
}

/// Propagators that together have the fixed point of one [`Global`], on its own variables.
pub struct Division {
    /// Each does a share of the work, independently of the others, and narrows only internal variables.
    pub parts: Vec<Box<dyn Global>>,
    /// Narrows the constraint's variables by those.
    pub union: Box<dyn Global>,
}

/// A constraint that writes many variables in one run. Each thread runs a clone of its own.
///
/// It must be monotone, and must fail when all its variables are fixed to values that break it. Whatever it
/// remembers is a cache: it may miss any number of runs and must then catch up from the domains alone.
pub trait Global: DynClone + Send + Sync {
    /// What to call it in a listing.
    fn name(&self) -> &str;

    /// Each place where a variable stands, with the event that wakes it.
    fn reads(&self) -> Vec<(Var, Event)>;

    /// The queue it waits in.
    fn cost(&self) -> Cost {
        Cost::Linear
    }

    /// A rough count of the steps in one run, for balancing threads.
    fn weight(&self) -> usize {
        self.reads().len()
    }

    /// The work that a run counts as at least. One that charges all its loops may count far less than its weight.
    fn least_work(&self) -> usize {
        self.weight()
    }

    /// Reserves its slots in the store that it will run on.
    fn attach(&mut self, _store: &mut Store) {}

    /// Whether [`is_concerned`](Self::is_concerned) is worth asking.
    fn filters_changes(&self) -> bool {
        false
    }

    /// Whether it must run for a change at this `place` of its reads, if it was at its fixed point before (Lagerkvist and
    /// Schulte, "Advisors for Incremental Propagation"). Supports that it remembers count only if the domains bear them out.
    fn is_concerned(&self, _place: usize, _store: &Store) -> bool {
        true
    }

    /// Narrows the domains. A run that can take much longer than a pass over them charges the store's budget as it
    /// goes, and fails if that runs out.
    fn run(&mut self, store: &mut Store) -> Result<Status, Fail>;

    /// Indexicals with the same fixed point, if it is only a fast form of them. Those that write a variable
    /// which is not wanted may be left out.
    fn indexicals(&self, _wanted: &dyn Fn(Var) -> bool) -> Option<Vec<Indexical>> {
        None
    }

    /// Gives premises that contradict the constraint, where it has failed or removed the assumed values. Returns
    /// whether it did. If not, the premises are all its domains.
    fn explain(&self, _why: &mut Explanation<'_>) -> bool {
        false
    }

    /// What it says, for presolve, the linear relaxation and local search.
    fn describe(&self) -> Option<Description<'_>> {
        None
    }

    /// The same constraint on other variables. Each that is posted, and is not redundant, must give it.
    fn renamed(&self, _new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        None
    }

    /// Divides it into at most `most_parts` parts of `least_rows` rows or more, for different threads. Their
    /// [internal](Store::add_internal) variables are added to `store`, unless it cannot be divided.
    fn divide(&self, _most_parts: usize, _least_rows: usize, _store: &mut Store) -> Option<Division> {
        None
    }

    /// Whether it only strengthens other constraints. A search that learns runs it only while that pays.
    fn is_redundant(&self) -> bool {
        false
    }

    /// Posts what a search that learns should run in its place, and returns whether it did. The solutions must stay
    /// the same on the old variables.
    fn decompose(&self, _network: &mut Network) -> Result<bool, PostError> {
        Ok(false)
    }
}

dyn_clone::clone_trait_object!(Global);

/// Each of `vars` with the same event.
pub fn on(event: Event, vars: &[Var]) -> impl Iterator<Item = (Var, Event)> + '_ {
    vars.iter().map(move |&x| (x, event))
}
