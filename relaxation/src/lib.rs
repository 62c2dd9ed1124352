//! The linear relaxation of a network: its rows and cuts, a sparse dual simplex method, and the decisions that its
//! solution suggests.
//!
//! Rows and cuts are exact in integers. The simplex method works in floating point, and only suggests multipliers for
//! them. As a propagator the relaxation is not monotone, so it is only for a search that learns.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod column;
mod cuts;
mod formulation;
mod lp;
mod row;
pub mod simplex;

use std::sync::Arc;

use column::Column;
use formulation::Formulation;
pub use formulation::Source;
use indexicals::{
    Comparison, Constraint, Cost, Event, Explanation, Fail, Global, Interrupted, Status, Store, Var,
};
pub use lp::{Check, Fixing, Guidance, Lp};
use parking_lot::{Mutex, MutexGuard};

/// A handle on a relaxation, which is also its propagator. So a relaxation serves one engine.
#[derive(Clone)]
pub struct Relaxation(Arc<Mutex<Lp>>);

/// Whether a constraint can count over many variables. Without any such, and without an objective, a relaxation
/// refutes next to nothing that propagation does not.
pub fn counts(constraint: &Constraint) -> bool {
    match constraint {
        Constraint::Linear(linear) => linear.comparison != Comparison::Differ && linear.terms.len() > 2,
        Constraint::Global(global) => {
            matches!(global.describe(), Some(indexicals::Description::Circuit { .. }))
        }
        Constraint::AllDifferent(_) => true,
        Constraint::Pair(_)
        | Constraint::Clause(_)
        | Constraint::Binary(..)
        | Constraint::Rule(_)
        | Constraint::Recognised(_) => false,
    }
}

impl Relaxation {
    /// The relaxation of `source`, unless that has no rows.
    pub fn new(source: Source<'_>) -> Result<Option<Relaxation>, Interrupted> {
        let formulation = Formulation::of(source)?;
        if formulation.rows.is_empty() && formulation.families.is_empty() {
            return Ok(None);
        }
        let lp = Lp::new(formulation, &source.store.budget)?;
        Ok(Some(Relaxation(Arc::new(Mutex::new(lp)))))
    }

    /// The relaxation itself. Its engine must not propagate while this is held.
    pub fn lock(&self) -> MutexGuard<'_, Lp> {
        self.0.lock()
    }
}

impl Global for Relaxation {
    fn name(&self) -> &str {
        "linear_relaxation"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        let read = |column: &Column| match column {
            Column::Value(x) => Some((*x, Event::Bounds)),
            Column::Holds(atom) => Some((atom.var(), Event::Domain)),
            Column::Tuple(_) => None,
        };
        let mut reads: Vec<(Var, Event)> = self.lock().columns().filter_map(read).collect();
        reads.sort_unstable();
        reads.dedup_by_key(|read| read.0);
        reads
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        self.lock().columns().count()
    }

    fn least_work(&self) -> usize {
        32
    }

    fn attach(&mut self, store: &mut Store) {
        self.lock().attach(store);
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.lock().propagate(store).map(|()| Status::Settled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        self.lock().explain(why)
    }
}
