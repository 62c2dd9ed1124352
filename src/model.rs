//! Variables, constraints, and what to search for.

use std::sync::atomic::{AtomicU32, Ordering};

use indexicals::Network;
use labeling::{Goal, Phase};

use crate::constraint::Poster;
use crate::{Constraint, Domain, Error, Expr, Options, Pick, Restart, Solution, Solver, Split, Var};

/// The most variables that a model may have, hidden ones included.
const MOST_VARIABLES: usize = 1 << 28;

/// A constraint problem.
pub struct Model {
    pub(crate) id: u32,
    pub(crate) network: Network,
    /// The variables that the user made.
    pub(crate) vars: Vec<indexicals::Var>,
    pub(crate) projection: Option<Vec<indexicals::Var>>,
    pub(crate) goal: Goal,
    pub(crate) phases: Vec<Phase>,
    pub(crate) warm_start: Vec<(indexicals::Var, i64)>,
    pub(crate) restart: Option<Restart>,
}

impl Default for Model {
    fn default() -> Model {
        Model::new()
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Model").field("variables", &self.vars.len()).finish_non_exhaustive()
    }
}

/// The network of a model.
pub fn network(model: &Model) -> &Network {
    &model.network
}

/// The place of a variable in the store.
pub fn place(x: Var) -> u32 {
    x.index
}

impl Model {
    /// A model with no variables and no constraints.
    pub fn new() -> Model {
        static NEXT_ID: AtomicU32 = AtomicU32::new(0);
        Model {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            network: Network::default(),
            vars: Vec::new(),
            projection: None,
            goal: Goal::Satisfy,
            phases: Vec::new(),
            warm_start: Vec::new(),
            restart: None,
        }
    }

    /// Adds a variable. An empty domain leaves the model without solutions.
    ///
    /// Values reach to ±9,223,372,028,264,841,215, a little short of `i64`. A domain that goes further, such as
    /// `..`, counts as unbounded: see [`Status::Unproved`](crate::Status::Unproved).
    pub fn int_var(&mut self, domain: impl Into<Domain>) -> Result<Var, Error> {
        self.ensure_room(1)?;
        let x = self.network.new_var(&domain.into().0).map_err(Error::posting)?;
        self.vars.push(x);
        Ok(Var { model: self.id, index: x.index })
    }

    /// Adds `count` variables with the same domain.
    pub fn int_vars(&mut self, count: usize, domain: impl Into<Domain>) -> Result<Vec<Var>, Error> {
        self.ensure_room(count)?;
        let domain = domain.into();
        (0..count).map(|_| self.int_var(domain.clone())).collect()
    }

    /// Adds a variable on 0 and 1.
    pub fn bool_var(&mut self) -> Result<Var, Error> {
        self.int_var(0..=1)
    }

    fn ensure_room(&self, count: usize) -> Result<(), Error> {
        let fits = count <= MOST_VARIABLES.saturating_sub(self.network.store().var_count());
        fits.then_some(())
            .ok_or_else(|| Error::TooLarge(format!("a model can have {MOST_VARIABLES} variables at most")))
    }

    fn poster(&mut self) -> Poster<'_> {
        Poster { network: &mut self.network, model: self.id }
    }

    /// Adds a constraint. After an error, part of it may have been added.
    pub fn post(&mut self, constraint: impl Into<Constraint>) -> Result<(), Error> {
        constraint.into().post(&mut self.poster())
    }

    /// Makes the search look for ever smaller values of `objective`.
    pub fn minimize(&mut self, objective: impl Into<Expr>) -> Result<(), Error> {
        self.goal = Goal::Minimize(self.poster().var(&objective.into())?);
        Ok(())
    }

    /// Makes the search look for ever larger values of `objective`.
    pub fn maximize(&mut self, objective: impl Into<Expr>) -> Result<(), Error> {
        self.goal = Goal::Maximize(self.poster().var(&objective.into())?);
        Ok(())
    }

    /// Makes the search fix `xs`, after those of earlier calls and before all other variables.
    ///
    /// Without any call, the search learns from its failures, and restarts.
    pub fn branch(
        &mut self,
        xs: impl IntoIterator<Item = impl Into<Expr>>,
        pick: Pick,
        split: Split,
    ) -> Result<(), Error> {
        let vars = xs.into_iter().map(|x| self.poster().var(&x.into())).collect::<Result<_, _>>()?;
        self.phases.push(Phase { vars, pick, split });
        Ok(())
    }

    /// Makes the search try `value` first for `x`, until it has a solution.
    pub fn warm_start(&mut self, x: impl Into<Expr>, value: i64) -> Result<(), Error> {
        let x = self.poster().var(&x.into())?;
        self.warm_start.push((x, value));
        Ok(())
    }

    /// Sets when a depth-first search starts again from the root. It keeps what it has refuted.
    pub fn restart(&mut self, restart: Restart) {
        self.restart = Some(restart);
    }

    /// Makes solutions that agree on `vars` count as one. By default every variable tells solutions apart.
    pub fn project(&mut self, vars: impl IntoIterator<Item = Var>) -> Result<(), Error> {
        self.projection = Some(vars.into_iter().map(|x| x.inside(self.id)).collect::<Result<_, _>>()?);
        Ok(())
    }

    /// All solutions, or all improving ones, on one thread. For more control, see [`Solver::new`].
    pub fn solutions(&self) -> Result<Solver<'_>, Error> {
        Solver::new(self, &Options::default())
    }

    /// The first solution, or the best one if there is an objective, on one thread.
    pub fn solve(&self) -> Result<Option<Solution>, Error> {
        let options =
            Options { solution_limit: (self.goal == Goal::Satisfy).then_some(1), ..Options::default() };
        Solver::new(self, &options)?.last().transpose()
    }
}
