//! Propagation step by step, for a host that searches by itself.

mod batch;
mod conflict;
mod fork;
mod search;
mod why;

use std::sync::Arc;
use std::time::{Duration, Instant};

use indexicals::{Atom, Extension, Network, Store};
use labeling::IncrementalSolver;
use propagator::{Halt, Plan};
pub use search::Answer;
pub use why::{Cause, Step, Why};

use crate::poster::Poster;
use crate::{Condition, Constraint, Domain, Error, Model, Options, Var};

/// A post that waits for the next propagation.
enum Pending {
    Narrowing(Atom),
    Extension(Box<Extension>),
}

/// A post that is in force.
enum Posted {
    Atom(Atom),
    /// With the atom that stands for it in the engine's solver, once it has one.
    Other(Constraint, Option<Atom>),
}

/// The domains of a model at a fixed point, with levels to return to. Dropping it joins its threads.
///
/// ```
/// use arcwise::{Engine, Model, Options};
///
/// let mut model = Model::new();
/// let (x, y) = (model.int_var(1..=9)?, model.int_var(1..=9)?);
/// model.post((x + y).equals(10))?;
///
/// let mut engine = Engine::new(&model, &Options::default())?;
/// engine.push()?;
/// engine.post(x.at_most(3))?;
/// assert!(engine.propagate()?);
/// assert_eq!(engine.min(y)?, 7);
/// engine.pop()?;
/// assert_eq!(engine.min(y)?, 1);
/// # Ok::<(), arcwise::Error>(())
/// ```
pub struct Engine {
    model: Model,
    /// The model's network, in which posts are lowered.
    network: Arc<Network>,
    /// Which variables of the network are the user's.
    is_own: Vec<bool>,
    /// Each propagation has a level of its own here. That level's trail tells what changed, and undoing it
    /// after a failure or an interruption leaves the domains at a fixed point.
    inner: propagator::Engine,
    options: Options,
    /// The inner depth and the number of choices at each push.
    levels: Vec<(usize, usize)>,
    choices: Vec<Posted>,
    /// What answers the questions that take search, from the first of them on.
    solver: Option<IncrementalSolver>,
    /// The depth at which propagation failed, until that level is popped.
    failed_at: Option<usize>,
    pending: Vec<Pending>,
    /// The variables that the pending posts add.
    pending_vars: usize,
    changed: Vec<Var>,
    /// Whether `changed` is still that of the first fixed point, which the first propagation reports too.
    is_new: bool,
    /// The process that its threads run in.
    process: u32,
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Engine").field("depth", &self.depth()).finish_non_exhaustive()
    }
}

fn consistent(outcome: Result<(), Halt>) -> Result<bool, Error> {
    outcome
        .map(|()| true)
        .or_else(|halt| if halt == Halt::Failed { Ok(false) } else { Err(Error::halting(halt)) })
}

impl Engine {
    /// Compiles `model` and reaches its first fixed point. If there is none, `propagate` says so.
    pub fn new(model: &Model, options: &Options) -> Result<Engine, Error> {
        let interrupt = options.interrupt();
        let plan =
            Plan::within(&model.network, options.propagation()?, &interrupt).map_err(Error::planning)?;
        let mut inner = propagator::Engine::new(plan);
        inner.set_interrupt(interrupt);
        let failed_at =
            (!consistent(if options.probe { inner.probe() } else { inner.propagate() })?).then_some(0);
        let mut is_own = vec![false; model.network.store().var_count()];
        model.vars.iter().for_each(|x| is_own[x.index as usize] = true);
        let shrank = model.vars.iter().filter(|&&x| inner.store().size(x) != model.network.store().size(x));
        Ok(Engine {
            changed: shrank.map(|x| model.owner.var(x.index)).collect(),
            model: model.snapshot(),
            network: model.network.clone(),
            is_own,
            inner,
            options: options.clone(),
            choices: Vec::new(),
            solver: None,
            levels: Vec::new(),
            failed_at,
            pending: Vec::new(),
            pending_vars: 0,
            is_new: true,
            process: std::process::id(),
        })
    }

    /// The number of pushes that have not been popped.
    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    /// Propagates anything that is pending, and opens a level.
    pub fn push(&mut self) -> Result<(), Error> {
        if !self.pending.is_empty() {
            self.propagate()?;
        }
        self.levels.push((self.inner.store().depth(), self.choices.len()));
        Ok(())
    }

    /// Returns to the domains of the matching push, and retracts what was posted since.
    pub fn pop(&mut self) -> Result<(), Error> {
        let (depth, choices) = self.levels.pop().ok_or(Error::PopWithoutPush)?;
        self.choices.truncate(choices);
        (depth..self.inner.store().depth()).for_each(|_| self.inner.pop());
        self.failed_at = self.failed_at.filter(|&failed_at| failed_at <= self.levels.len());
        self.forget_pending();
        self.changed.clear();
        Ok(())
    }

    fn forget_pending(&mut self) {
        self.pending.clear();
        self.pending_vars = 0;
    }

    /// Adds a constraint from the next propagation on. Comparing a variable with a constant, as in
    /// `x.equals(3)`, is how to narrow a domain, and allocates nothing.
    pub fn post(&mut self, constraint: impl Into<Constraint>) -> Result<(), Error> {
        self.add(&constraint.into())
    }

    #[inline]
    fn add(&mut self, constraint: &Constraint) -> Result<(), Error> {
        if let Some((x, atom)) = constraint.as_atom() {
            self.own(x)?;
            self.pending.push(Pending::Narrowing(atom));
            self.choices.push(Posted::Atom(atom));
            return Ok(());
        }
        let (owner, first_var) = (&self.model.owner, self.inner.store().var_count() + self.pending_vars);
        let extension = Arc::make_mut(&mut self.network).extension(first_var, |network| {
            constraint.post(&mut Poster::new(network, owner, self.is_own.len()))
        })?;
        self.pending_vars += extension.domains.len();
        self.pending.push(Pending::Extension(Box::new(extension)));
        self.choices.push(Posted::Other(constraint.clone(), None));
        Ok(())
    }

    /// Reaches the fixed point of all that is posted. Returns false if a domain would become empty: the domains
    /// then stay as they were, and every call returns false until this level is popped.
    ///
    /// After [`Error::Interrupted`] the posts are still pending, and a later call starts again.
    pub fn propagate(&mut self) -> Result<bool, Error> {
        if self.failed_at.is_none() && !self.pending.is_empty() {
            self.apply_pending()?;
        } else if !self.is_new {
            self.changed.clear();
        }
        self.is_new = false;
        self.forget_pending();
        Ok(self.failed_at.is_none())
    }

    fn start_clock(&mut self) {
        let deadline = self.options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        self.inner.budget_mut().renew(|interrupt| interrupt.deadline = deadline);
    }

    /// Sets how long each later call may take.
    pub fn set_time_limit(&mut self, limit: Option<Duration>) {
        self.options.time_limit = limit;
    }

    fn apply_pending(&mut self) -> Result<(), Error> {
        self.recover_from_fork()?;
        self.start_clock();
        self.inner.push();
        for pending in &self.pending {
            match pending {
                Pending::Narrowing(atom) => self.inner.narrow(|store| atom.enforce(store)),
                Pending::Extension(extension) => self.inner.extend(extension),
            }
        }
        let outcome = consistent(self.inner.propagate());
        self.changed.retain(|_| self.is_new);
        if outcome != Ok(true) {
            self.inner.pop();
            return outcome.map(|_| self.failed_at = Some(self.levels.len()));
        }
        let own =
            self.inner.store().narrowed().filter(|&index| self.is_own.get(index as usize) == Some(&true));
        self.changed.extend(own.map(|index| self.model.owner.var(index)));
        self.changed.sort_unstable_by_key(|x| x.index);
        self.changed.dedup();
        Ok(())
    }

    /// The variables that the last propagation narrowed, in the order they were made. Empty after a pop.
    pub fn changed(&self) -> &[Var] {
        &self.changed
    }

    /// The model with all that is posted here, for a search with an objective or for all its solutions.
    pub fn to_model(&self) -> Result<Model, Error> {
        let mut model = self.model.clone();
        self.choices.iter().try_for_each(|choice| model.post(self.constraint_of(choice))).map(|()| model)
    }

    fn constraint_of(&self, choice: &Posted) -> Constraint {
        match choice {
            Posted::Atom(atom) => Condition::of_atom(self.model.owner.var(atom.index), *atom).into(),
            Posted::Other(constraint, _) => constraint.clone(),
        }
    }

    /// The atom of a `decision` that must compare one of the model's variables with a constant.
    fn atom_of(&self, decision: &Condition) -> Result<Atom, Error> {
        let refusal = || {
            Error::InvalidArgument(format!(
                "`{}` does not compare one variable with a constant",
                self.model.show(decision)
            ))
        };
        decision.as_atom().ok_or_else(refusal).and_then(|(x, atom)| self.own(x).map(|_| atom))
    }

    #[inline]
    fn own(&self, x: Var) -> Result<indexicals::Var, Error> {
        self.model.owner.inside(x, self.is_own.len())
    }

    #[inline]
    fn read<T>(&self, x: Var, read: impl FnOnce(&Store, indexicals::Var) -> T) -> Result<T, Error> {
        Ok(read(self.inner.store(), self.own(x)?))
    }

    /// The smallest value of `x`.
    pub fn min(&self, x: Var) -> Result<i64, Error> {
        self.read(x, Store::min)
    }

    /// The largest value of `x`.
    pub fn max(&self, x: Var) -> Result<i64, Error> {
        self.read(x, Store::max)
    }

    /// The number of values of `x`.
    pub fn size(&self, x: Var) -> Result<u64, Error> {
        self.read(x, Store::size)
    }

    /// The value of `x`, if it has only one.
    pub fn value(&self, x: Var) -> Result<Option<i64>, Error> {
        self.read(x, Store::value)
    }

    /// Whether `x` still has `value`.
    pub fn contains(&self, x: Var, value: i64) -> Result<bool, Error> {
        self.read(x, |store, x| store.contains(x, value))
    }

    /// A copy of the values of `x`.
    pub fn domain(&self, x: Var) -> Result<Domain, Error> {
        self.read(x, Store::domain).map(Domain)
    }
}
