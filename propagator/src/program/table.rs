//! The table of propagators. Whatever can narrow a domain has one id, which is the reason that the store records.
//!
//! The table is cold data: the hot loops run packed [subscriptions](super::subscriptions), which carry the ids.

use std::sync::Arc;

use indexicals::language::Indexical;
use indexicals::{Constraint, PropagatorId, Reason, Store, Var};

/// What an id stands for.
#[derive(Clone, Copy)]
pub enum Propagator<'a> {
    /// A constraint, in whichever kernel it runs. A subscription's reason names the variable that woke it.
    Constraint(&'a Constraint),
    /// The rows of the binary indexicals that read this variable. A failure's reason names the emptied one.
    RowSource(Var),
}

#[derive(Clone)]
enum Added {
    Constraint(Constraint),
    RowSource(Var),
}

/// The network's constraints have their places as ids, on every thread. Row sources and later posts follow.
#[derive(Clone, Default)]
pub struct PropagatorTable {
    network: Arc<Vec<Constraint>>,
    added: Vec<Added>,
}

impl PropagatorTable {
    pub(super) fn new(network: Arc<Vec<Constraint>>) -> PropagatorTable {
        PropagatorTable { network, added: Vec::new() }
    }

    /// The id that the next propagator will get.
    pub(super) fn end(&self) -> PropagatorId {
        PropagatorId((self.network.len() + self.added.len()) as u32)
    }

    pub(super) fn add_constraint(&mut self, constraint: Constraint) {
        self.added.push(Added::Constraint(constraint));
    }

    pub(super) fn add_row_source(&mut self, source: Var) {
        self.added.push(Added::RowSource(source));
    }

    /// Removes the propagators from `end` on.
    pub(super) fn truncate(&mut self, end: PropagatorId) {
        self.added.truncate(end.0 as usize - self.network.len());
    }

    /// The propagator that has `id`, unless that stands for a decision or another thread.
    #[inline]
    pub fn get(&self, id: PropagatorId) -> Option<Propagator<'_>> {
        let Some(place) = (id.0 as usize).checked_sub(self.network.len()) else {
            return Some(Propagator::Constraint(&self.network[id.0 as usize]));
        };
        Some(match self.added.get(place)? {
            Added::Constraint(constraint) => Propagator::Constraint(constraint),
            Added::RowSource(source) => Propagator::RowSource(*source),
        })
    }

    /// Each constraint with its id.
    pub fn constraints(&self) -> impl Iterator<Item = (PropagatorId, &Constraint)> + Clone {
        (0..self.end().0).map(PropagatorId).filter_map(|id| match self.get(id)? {
            Propagator::Constraint(constraint) => Some((id, constraint)),
            Propagator::RowSource(_) => None,
        })
    }

    /// The indexicals that a propagator stands for, unless it is a global constraint that has none.
    pub fn indexicals(&self, id: PropagatorId) -> Option<Vec<Indexical>> {
        match self.get(id)? {
            Propagator::Constraint(constraint) => constraint.indexicals(&|_| true),
            Propagator::RowSource(source) => {
                let binary = self.constraints().filter(|entry| super::is_placed_by_target(entry.1));
                let rules = binary.flat_map(|entry| entry.1.indexicals(&|_| true)).flatten();
                Some(
                    rules
                        .filter(|rule| rule.reads().iter().any(|read| read.0.index == source.index))
                        .collect(),
                )
            }
        }
    }

    /// Calls `weigh` on the variables of the rule that failed for `reason`, which gain weight in the heuristics.
    /// That is the propagator's scope, or the two variables of one binary indexical among many.
    pub fn for_each_culprit(&self, reason: Reason, store: &Store, mut weigh: impl FnMut(u32)) {
        match self.get(reason.propagator) {
            None => {}
            Some(Propagator::RowSource(source)) => [source.index, reason.detail].into_iter().for_each(weigh),
            Some(Propagator::Constraint(Constraint::AllDifferent(vars))) => {
                let sources = vars.iter().filter(|x| x.index == reason.detail);
                let clashes =
                    sources.flat_map(|&x| vars.iter().find(|&&y| y != x && store.value(y) == store.value(x)));
                clashes.map(|y| y.index).chain([reason.detail]).for_each(weigh);
            }
            Some(Propagator::Constraint(constraint)) => constraint.for_each_var(|x| weigh(x.index)),
        }
    }
}
