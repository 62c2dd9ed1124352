//! Your own global constraints.
//!
//! ```
//! use arcwise::Model;
//! use arcwise::custom::{Domains, Inconsistent, Propagator, custom};
//!
//! /// The first variable is larger than all the others.
//! struct Leads;
//!
//! impl Propagator for Leads {
//!     fn propagate(&self, domains: &mut Domains<'_>) -> Result<(), Inconsistent> {
//!         for other in 1..domains.count() {
//!             domains.set_min(0, domains.min(other) + 1)?;
//!             domains.set_max(other, domains.max(0) - 1)?;
//!         }
//!         Ok(())
//!     }
//! }
//!
//! let mut model = Model::new();
//! let vars = model.int_vars(3, 0..=2)?;
//! model.post(custom(&vars, Leads))?;
//! assert_eq!(model.solutions()?.count(), 5);
//! # Ok::<(), arcwise::Error>(())
//! ```

use std::sync::Arc;

use indexicals::{Event, Explanation, Fail, Global, Renaming, Status, Store, Var};

use crate::constraints::list;
use crate::{Constraint, Expr};

/// A domain would have become empty, or the constraint cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inconsistent;

/// The filtering of a constraint. It runs whenever one of its variables has changed, on any thread.
///
/// It must remove only values that are in no solution, and must fail when all its variables are fixed to values
/// that break it. If it is also monotone, never keeping more of smaller domains, every schedule reaches the same
/// domains. A panic reaches the caller as [`Error::Worker`](crate::Error::Worker).
pub trait Propagator: Send + Sync + 'static {
    /// Narrows `domains`. It need not reach its own fixed point, and a long computation should not try to:
    /// limits and cancellation take effect between runs.
    fn propagate(&self, domains: &mut Domains<'_>) -> Result<(), Inconsistent>;

    /// Names facts about the domains of `conflict` under which the constraint has no solution, and returns whether
    /// it did. A search that learns asks this after a failure, and about a removal with the removed values as their
    /// variable's domain. Fewer facts make better clauses. Without an answer, the facts are all the domains.
    fn explain(&self, _conflict: &mut Conflict<'_, '_>) -> bool {
        false
    }
}

/// The constraint that `propagator` enforces on `xs`.
pub fn custom<P: Propagator>(xs: impl IntoIterator<Item = impl Into<Expr>>, propagator: P) -> Constraint {
    let (propagator, name) = (Arc::new(propagator), std::any::type_name::<P>());
    Constraint::on([list(xs)], move |network, [vars]| {
        network.global(Custom { vars: vars.into(), propagator: propagator.clone(), name });
        Ok(())
    })
}

#[derive(Clone)]
struct Custom {
    vars: Arc<[Var]>,
    propagator: Arc<dyn Propagator>,
    name: &'static str,
}

impl Global for Custom {
    fn name(&self) -> &str {
        self.name
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        self.vars.iter().map(|&x| (x, Event::Domain)).collect()
    }

    // Nothing is known of its cost, and this has the limits looked at often.
    fn weight(&self) -> usize {
        256 + 8 * self.vars.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let outcome = self.propagator.propagate(&mut Domains { store, vars: &self.vars });
        outcome.map(|()| Status::Unsettled).map_err(|Inconsistent| Fail)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let mut conflict = Conflict { why, vars: &self.vars, is_true: true };
        self.propagator.explain(&mut conflict) && conflict.is_true
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Custom { vars: new.vars(&self.vars), ..self.clone() }))
    }
}

/// The domains of a [`Propagator`]'s variables, by their position in the list given to [`custom`].
///
/// Every method panics on a position past the end.
pub struct Domains<'a> {
    store: &'a mut Store,
    vars: &'a [Var],
}

impl Domains<'_> {
    /// The number of variables.
    pub fn count(&self) -> usize {
        self.vars.len()
    }

    /// The smallest value.
    pub fn min(&self, position: usize) -> i64 {
        self.store.min(self.vars[position])
    }

    /// The largest value.
    pub fn max(&self, position: usize) -> i64 {
        self.store.max(self.vars[position])
    }

    /// The number of values.
    pub fn size(&self, position: usize) -> u64 {
        self.store.size(self.vars[position])
    }

    /// The value, if there is only one.
    pub fn value(&self, position: usize) -> Option<i64> {
        self.store.value(self.vars[position])
    }

    /// Whether `value` remains.
    pub fn contains(&self, position: usize, value: i64) -> bool {
        self.store.contains(self.vars[position], value)
    }

    /// The values in increasing order.
    pub fn values(&self, position: usize) -> impl Iterator<Item = i64> + '_ {
        self.store.values(self.vars[position])
    }

    /// Removes the values below `value`.
    pub fn set_min(&mut self, position: usize, value: i64) -> Result<(), Inconsistent> {
        self.store.set_min(self.vars[position], value).map_err(|Fail| Inconsistent)
    }

    /// Removes the values above `value`.
    pub fn set_max(&mut self, position: usize, value: i64) -> Result<(), Inconsistent> {
        self.store.set_max(self.vars[position], value).map_err(|Fail| Inconsistent)
    }

    /// Removes every value but `value`.
    pub fn fix(&mut self, position: usize, value: i64) -> Result<(), Inconsistent> {
        self.store.fix(self.vars[position], value).map_err(|Fail| Inconsistent)
    }

    /// Removes `value`.
    pub fn remove(&mut self, position: usize, value: i64) -> Result<(), Inconsistent> {
        self.store.remove(self.vars[position], value).map_err(|Fail| Inconsistent)
    }
}

/// Past domains in which a [`Propagator`]'s constraint has no solution, by position as in [`Domains`].
///
/// An explanation that names a fact which is false of them is disregarded.
///
/// ```
/// # use arcwise::custom::{Conflict, Domains, Inconsistent, Propagator};
/// # struct Leads;
/// # impl Propagator for Leads {
/// # fn propagate(&self, _: &mut Domains<'_>) -> Result<(), Inconsistent> { Ok(()) }
/// // The first variable cannot be the largest, because of one other.
/// fn explain(&self, conflict: &mut Conflict<'_, '_>) -> bool {
///     let most = conflict.max(0);
///     let Some(other) = (1..conflict.count()).find(|&other| conflict.min(other) >= most) else { return false };
///     conflict.at_most(0, most);
///     conflict.at_least(other, most);
///     true
/// }
/// # }
/// ```
pub struct Conflict<'a, 'b> {
    why: &'a mut Explanation<'b>,
    vars: &'a [Var],
    is_true: bool,
}

impl Conflict<'_, '_> {
    /// The number of variables.
    pub fn count(&self) -> usize {
        self.vars.len()
    }

    /// The smallest value.
    pub fn min(&self, position: usize) -> i64 {
        self.why.domain(self.vars[position]).min()
    }

    /// The largest value.
    pub fn max(&self, position: usize) -> i64 {
        self.why.domain(self.vars[position]).max()
    }

    /// Whether `value` is in the domain.
    pub fn contains(&self, position: usize, value: i64) -> bool {
        (self.min(position)..=self.max(position)).contains(&value)
            && self.why.domain(self.vars[position]).contains(value)
    }

    /// Names the fact that the variable is at least `value`.
    pub fn at_least(&mut self, position: usize, value: i64) {
        self.is_true &= self.min(position) >= value;
        self.why.at_least(self.vars[position], value);
    }

    /// Names the fact that the variable is at most `value`.
    pub fn at_most(&mut self, position: usize, value: i64) {
        self.is_true &= self.max(position) <= value;
        self.why.at_most(self.vars[position], value);
    }

    /// Names the fact that the variable is not `value`.
    pub fn is_not(&mut self, position: usize, value: i64) {
        self.is_true &= !self.contains(position, value);
        self.why.absent(self.vars[position], value, value);
    }
}
