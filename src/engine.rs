//! Propagation step by step, for a host that searches by itself.

use std::sync::Arc;
use std::time::{Duration, Instant};

use indexicals::{Atom, Extension, Network, Store};
use propagator::{Halt, Plan};

use crate::constraint::Poster;
use crate::{Constraint, Domain, Error, Model, Options, Var};

/// A post that waits for the next propagation.
enum Pending {
    Narrowing(Atom),
    Extension(Box<Extension>),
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
    model: u32,
    network: Arc<Network>,
    /// Which variables of the network are the user's.
    is_own: Vec<bool>,
    /// Each propagation has a level of its own here. That level's trail tells what changed, and undoing it
    /// after a failure or an interruption leaves the domains at a fixed point.
    inner: propagator::Engine,
    time_limit: Option<Duration>,
    /// The inner depth at each push.
    levels: Vec<usize>,
    /// The depth at which propagation failed, until that level is popped.
    failed_at: Option<usize>,
    pending: Vec<Pending>,
    /// The variables that the pending posts add.
    pending_vars: usize,
    changed: Vec<Var>,
    /// Whether `changed` is still that of the first fixed point, which the first propagation reports too.
    is_new: bool,
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Engine").field("depth", &self.depth()).finish_non_exhaustive()
    }
}

fn consistent(outcome: Result<(), Halt>) -> Result<bool, Error> {
    match outcome {
        Ok(()) => Ok(true),
        Err(Halt::Failed) => Ok(false),
        Err(Halt::Interrupted) => Err(Error::Interrupted),
        Err(Halt::Broken(reason)) => Err(Error::Worker(reason.to_string())),
    }
}

impl Engine {
    /// Compiles `model` and reaches its first fixed point. If there is none, `propagate` says so.
    pub fn new(model: &Model, options: &Options) -> Result<Engine, Error> {
        let plan = Plan::new(&model.network, options.propagation()?).map_err(Error::planning)?;
        let mut inner = propagator::Engine::new(plan);
        inner.interrupt = options.interrupt();
        let failed_at =
            (!consistent(if options.probe { inner.probe() } else { inner.propagate() })?).then_some(0);
        let mut is_own = vec![false; inner.store().var_count()];
        model.vars.iter().for_each(|x| is_own[x.index as usize] = true);
        let shrank = model.vars.iter().filter(|&&x| inner.store().size(x) != model.network.store().size(x));
        Ok(Engine {
            changed: shrank.map(|x| Var { model: model.id, index: x.index }).collect(),
            model: model.id,
            network: model.network.clone(),
            is_own,
            inner,
            time_limit: options.time_limit,
            levels: Vec::new(),
            failed_at,
            pending: Vec::new(),
            pending_vars: 0,
            is_new: true,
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
        self.levels.push(self.inner.store().depth());
        Ok(())
    }

    /// Returns to the domains of the matching push, and retracts what was posted since.
    pub fn pop(&mut self) -> Result<(), Error> {
        let depth = self.levels.pop().ok_or(Error::PopWithoutPush)?;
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
            return Ok(());
        }
        let (model, first_var) = (self.model, self.inner.store().var_count() + self.pending_vars);
        let extension = Arc::make_mut(&mut self.network).extension(first_var, |network| {
            constraint.post(&mut Poster { network, model, vars: self.is_own.len() })
        })?;
        self.pending_vars += extension.domains.len();
        self.pending.push(Pending::Extension(Box::new(extension)));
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

    fn apply_pending(&mut self) -> Result<(), Error> {
        self.inner.interrupt.deadline = self.time_limit.and_then(|limit| Instant::now().checked_add(limit));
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
        self.changed.extend(own.map(|index| Var { model: self.model, index }));
        self.changed.sort_unstable_by_key(|x| x.index);
        self.changed.dedup();
        Ok(())
    }

    /// The variables that the last propagation narrowed, in the order they were made. Empty after a pop.
    pub fn changed(&self) -> &[Var] {
        &self.changed
    }

    /// If propagation refutes `choices` on top of what is posted, the positions of some of them that it refutes
    /// together, of which none can be left out. Earlier choices are preferred. The domains stay as they were.
    pub fn conflict(&mut self, choices: &[Constraint]) -> Result<Option<Vec<usize>>, Error> {
        let (mut culprits, mut suspects) = (Vec::new(), choices.len());
        // The choice that completes a failure is needed, and the others that are needed come before it.
        loop {
            self.push()?;
            let first = self.first_to_fail(choices, &culprits, suspects);
            self.pop()?;
            match first? {
                Trial::Consistent => return Ok(None),
                Trial::CulpritsFail => return Ok(Some(culprits)),
                Trial::FailsAt(place) => {
                    culprits.insert(0, place);
                    suspects = place;
                }
            }
        }
    }

    fn first_to_fail(
        &mut self,
        choices: &[Constraint],
        culprits: &[usize],
        suspects: usize,
    ) -> Result<Trial, Error> {
        culprits.iter().try_for_each(|&place| self.add(&choices[place]))?;
        if !self.propagate()? {
            return Ok(Trial::CulpritsFail);
        }
        for (place, choice) in choices[..suspects].iter().enumerate() {
            self.add(choice)?;
            if !self.propagate()? {
                return Ok(Trial::FailsAt(place));
            }
        }
        Ok(Trial::Consistent)
    }

    #[inline]
    fn own(&self, x: Var) -> Result<indexicals::Var, Error> {
        x.inside(self.model, self.is_own.len())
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

/// How a round of the search for a conflict ended.
enum Trial {
    Consistent,
    CulpritsFail,
    FailsAt(usize),
}
