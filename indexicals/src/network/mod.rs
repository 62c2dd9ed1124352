//! A constraint network under construction. Posting folds constants and picks a normal form.

mod decomposition;
mod elimination;
mod guarded;
mod interner;
mod linear;
mod logic;
mod ray;
mod unbounded;

use std::sync::Arc;

use hashbrown::HashMap;
use interner::Interner;

use crate::language::{Indexical, Recognised};
use crate::{
    Atom, Budget, Constraint, Domain, Global, Interrupt, Interrupted, LIMIT, Literal, Outcome, Store, Update,
    Var, saturate,
};

/// Why a constraint or a variable was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PostError {
    /// A number is too large to work with exactly.
    #[error("{0}")]
    Overflow(&'static str),
    /// The constraint is past a stated limit.
    #[error("{0}")]
    TooLarge(&'static str),
    /// The arguments do not fit the constraint.
    #[error("{0}")]
    Argument(&'static str),
    /// The budget ran out while it was being decomposed.
    #[error("decomposing was interrupted")]
    Interrupted,
}

impl From<Interrupted> for PostError {
    fn from(_: Interrupted) -> PostError {
        PostError::Interrupted
    }
}

const OUT_OF_RANGE: PostError = PostError::Overflow("a value lies beyond ±9,223,372,028,264,841,215");
const OVERFLOW: PostError = PostError::Overflow("the arithmetic of this constraint could exceed 126 bits");

/// Variables with their first domains, and constraints in normal form.
#[derive(Clone, Default)]
pub struct Network {
    pub(crate) store: Store,
    /// Shared with the programs that run it.
    constraints: Arc<Vec<Constraint>>,
    failed: bool,
    /// Whether posting removed values only because they lie beyond [`LIMIT`].
    clipped: bool,
    constants: Interner,
    /// While decomposing: the literal that stands for each atom, so that constraints share it.
    literals: HashMap<Atom, Literal>,
    /// Likewise for each order of two tasks.
    orders: HashMap<[Var; 3], Literal>,
}

/// What some posts would add to a network, for an engine that is already running.
#[derive(Clone, Default)]
pub struct Extension {
    /// The domains of new variables.
    pub domains: Vec<Domain>,
    /// Narrowings of variables.
    pub updates: Vec<Update>,
    /// New constraints.
    pub constraints: Vec<Constraint>,
    /// Whether there is no solution with them.
    pub failed: bool,
}

impl Network {
    /// What `post` would add, with new variables numbered from `first_var`. The network only gains or
    /// loses placeholders for the variables before that, which it keeps for the next call.
    pub fn extension<E>(
        &mut self,
        first_var: usize,
        post: impl FnOnce(&mut Network) -> Result<(), E>,
    ) -> Result<Extension, E> {
        let mut scratch = Network { store: std::mem::take(&mut self.store), ..Network::default() };
        (scratch.store.var_count()..first_var).for_each(|_| _ = scratch.store.add(&Domain::interval(0, 0)));
        let extent = (first_var as u32, scratch.store.extent().1);
        scratch.store.shrink(extent);
        scratch.store.push();
        let outcome = post(&mut scratch);
        let Network { mut store, constraints, failed, .. } = scratch;
        let domains =
            (first_var..store.var_count()).map(|index| store.domain(Var::at(index as u32))).collect();
        let mut updates = Vec::new();
        store.narrowed().for_each(|index| store.describe(index, |update| updates.push(update)));
        store.pop();
        store.shrink(extent);
        self.store = store;
        outcome.map(|()| Extension {
            domains,
            updates,
            constraints: Arc::unwrap_or_clone(constraints),
            failed,
        })
    }

    /// The domains, narrowed by the unary constraints.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// The constraints that need propagation.
    pub fn constraints(&self) -> &Arc<Vec<Constraint>> {
        &self.constraints
    }

    /// The number of its variables, and of the atoms and terms of its constraints.
    pub fn size(&self) -> usize {
        self.store.var_count() + self.constraints.iter().map(Constraint::places).sum::<usize>()
    }

    /// The same variables with no constraint.
    pub fn unconstrained(&self) -> Network {
        Network { store: self.bounded_store(), failed: self.failed, ..Network::default() }
    }

    /// Takes out all its constraints, to be posted again in another form.
    pub fn take_constraints(&mut self) -> Vec<Constraint> {
        Arc::unwrap_or_clone(std::mem::take(&mut self.constraints))
    }

    /// Has posting stop once `interrupt` is due, and counts its work from zero.
    pub fn set_interrupt(&mut self, interrupt: Interrupt) {
        self.store.budget = Budget::new(interrupt);
    }

    /// Whether posting has already shown that there is no solution.
    pub fn has_failed(&self) -> bool {
        self.failed
    }

    /// Adds a variable. A domain that reaches past [`LIMIT`] is cut there and counts as unbounded.
    pub fn new_var(&mut self, domain: &Domain) -> Result<Var, PostError> {
        let Some((lo, hi)) = domain.bounds() else {
            self.failed = true;
            return Ok(self.store.add(&Domain::interval(0, 0)));
        };
        if -LIMIT < lo && hi < LIMIT {
            return Ok(self.store.add(domain));
        }
        let mut inside = Domain::interval(-LIMIT, LIMIT);
        inside.intersect(domain);
        match inside.bounds() {
            Some(bounds) if bounds == (lo.max(-LIMIT), hi.min(LIMIT)) && bounds.0 < bounds.1 => {
                Ok(self.store.add(&inside))
            }
            _ => Err(OUT_OF_RANGE),
        }
    }

    /// Adds a variable for an intermediate result that lies within `lo..=hi`.
    pub fn new_between(&mut self, lo: i128, hi: i128) -> Result<Var, PostError> {
        self.new_var(&Domain::interval(saturate(lo), saturate(hi)))
    }

    /// A variable fixed to `value`.
    pub fn constant(&mut self, value: i64) -> Result<Var, PostError> {
        Var::ZERO.shifted(value.into()).map_or_else(|| self.new_var(&Domain::interval(value, value)), Ok)
    }

    /// Posts an indexical. One that is not monotone waits until its arguments are fixed.
    pub fn rule(&mut self, indexical: Indexical) -> Result<(), PostError> {
        if !indexical.fits(&self.store) {
            return Err(OVERFLOW);
        }
        self.add_rules([indexical.made_monotone()]);
        Ok(())
    }

    /// Posts a global constraint.
    pub fn global(&mut self, global: impl Global + 'static) {
        self.add(Constraint::Global(Box::new(global)));
    }

    /// Records that there is no solution.
    pub fn fail(&mut self) {
        self.failed = true;
    }

    /// The one copy of this constant data that the network's constraints share.
    pub fn intern<T: ?Sized + Eq + std::hash::Hash + Send + Sync + 'static>(
        &mut self,
        value: Arc<T>,
    ) -> Arc<T> {
        self.constants.intern(value)
    }

    /// Charges for posting this many atoms, terms or cells.
    pub fn charge(&self, size: usize) -> Result<(), Interrupted> {
        self.store.budget.charge(16 * size)
    }

    /// Posts a constraint that is in normal form.
    pub fn add(&mut self, constraint: Constraint) {
        Arc::make_mut(&mut self.constraints).push(constraint);
    }

    /// Posts monotone indexicals whose arithmetic fits.
    pub fn add_rules(&mut self, rules: impl IntoIterator<Item = Indexical>) {
        for indexical in rules {
            self.add(match indexical.range.forms(indexical.target, &self.store) {
                Some(forms) => Constraint::Recognised(Arc::new(Recognised { indexical, forms })),
                None => Constraint::Rule(Arc::new(indexical)),
            });
        }
    }

    /// Narrows the first domains.
    pub fn narrow(&mut self, narrow: impl FnOnce(&mut Store) -> Outcome) {
        self.failed |= narrow(&mut self.store).is_err();
        self.store.forget_changes();
    }
}
