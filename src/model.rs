//! Variables, constraints, and what to search for.

use std::sync::Arc;

use indexicals::Network;
use labeling::{Goal, Neighbourhood, Phase};

use crate::aliases::Binding;
use crate::display::{self, Names};
use crate::history::PostHistory;
use crate::owner::Owner;
use crate::poster::Poster;
use crate::{
    Condition, Constraint, Domain, Error, Expr, Options, Outcome, Pick, Restart, Solution, Solver, Split, Var,
};

/// The most variables that a model may have, hidden ones included.
const MOST_VARIABLES: usize = 1 << 28;

/// A constraint problem.
pub struct Model {
    pub(crate) owner: Owner,
    /// Shared with its solvers, and copied if it changes while one of them lives.
    pub(crate) network: Arc<Network>,
    /// The variables that the user made.
    pub(crate) vars: Vec<indexicals::Var>,
    pub(crate) projection: Option<Vec<indexicals::Var>>,
    pub(crate) goal: Goal,
    /// The objectives after the first, in order of priority.
    pub(crate) later_goals: Vec<Goal>,
    pub(crate) phases: Vec<Phase>,
    pub(crate) warm_start: Vec<(indexicals::Var, i64)>,
    pub(crate) restart: Option<Restart>,
    pub(crate) neighbourhood: Option<Neighbourhood>,
    pub(crate) names: Arc<Names>,
    /// What has been added since the first named constraint.
    pub(crate) history: Option<Arc<PostHistory>>,
}

/// A clone accepts the variables that the model has so far. Those added later belong to one of the two.
impl Clone for Model {
    fn clone(&self) -> Model {
        Model { owner: self.owner.descendant(self.network.store().var_count()), ..self.snapshot() }
    }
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

/// Whether a model has an objective.
pub fn optimises(model: &Model) -> bool {
    model.goal != Goal::Satisfy
}

/// The objective of a model as a variable, which may be a hidden one.
pub fn objective(model: &Model) -> Option<Binding> {
    model.goal.var().map(|x| Binding { var: model.owner.var(x.index), offset: x.offset.into() })
}

/// The network of a model, for a search that keeps it.
pub fn shared_network(model: &Model) -> Arc<Network> {
    model.network.clone()
}

/// The place of a variable in the store.
pub fn place(x: Var) -> u32 {
    x.index
}

/// A variable as a number.
pub fn to_bits(x: Var) -> u64 {
    u64::from(x.model) << 32 | u64::from(x.index)
}

/// The variable that a number stands for. Whether there is one is checked where it is used.
pub fn from_bits(bits: u64) -> Var {
    Var { model: (bits >> 32) as u32, index: bits as u32 }
}

impl Model {
    /// A model with no variables and no constraints.
    pub fn new() -> Model {
        Model {
            owner: Owner::new(),
            network: Arc::default(),
            vars: Vec::new(),
            projection: None,
            goal: Goal::Satisfy,
            later_goals: Vec::new(),
            phases: Vec::new(),
            warm_start: Vec::new(),
            restart: None,
            neighbourhood: None,
            names: Arc::default(),
            history: None,
        }
    }

    /// A copy with the same identity, which must get no variables of its own.
    pub(crate) fn snapshot(&self) -> Model {
        Model {
            owner: self.owner.clone(),
            network: self.network.clone(),
            vars: self.vars.clone(),
            projection: self.projection.clone(),
            later_goals: self.later_goals.clone(),
            phases: self.phases.clone(),
            warm_start: self.warm_start.clone(),
            neighbourhood: self.neighbourhood.clone(),
            names: self.names.clone(),
            history: self.history.clone(),
            ..*self
        }
    }

    /// Adds a variable. An empty domain leaves the model without solutions.
    ///
    /// Values reach to ±9,223,372,028,264,841,215, a little short of `i64`. A domain that goes further, such as
    /// `..`, counts as unbounded: see [`Status::Unproved`](crate::Status::Unproved).
    pub fn int_var(&mut self, domain: impl Into<Domain>) -> Result<Var, Error> {
        self.ensure_room(1)?;
        let domain = domain.into().0;
        let x = self.poster().network.new_var(&domain).map_err(Error::posting)?;
        self.vars.push(x);
        if let Some(history) = &mut self.history {
            Arc::make_mut(history).vars.push((x, domain));
        }
        Ok(self.owner.var(x.index))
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
        let fits = count.saturating_add(self.network.store().var_count()) <= MOST_VARIABLES;
        fits.then_some(())
            .ok_or_else(|| Error::TooLarge(format!("a model can have {MOST_VARIABLES} variables at most")))
    }

    fn poster(&mut self) -> Poster<'_> {
        let vars = self.network.store().var_count();
        Poster::new(Arc::make_mut(&mut self.network), &self.owner, vars)
    }

    /// Adds a constraint. After an error, part of it may have been added.
    pub fn post(&mut self, constraint: impl Into<Constraint>) -> Result<(), Error> {
        self.post_as(None, constraint.into())
    }

    /// As [`post`](Self::post), with a name for [explanations](crate::Engine::why). Constraints that have the same name
    /// count as one. From the first such call on, the model keeps a copy of what is posted.
    pub fn post_named(&mut self, name: &str, constraint: impl Into<Constraint>) -> Result<(), Error> {
        self.history.get_or_insert_with(|| Arc::new(PostHistory::after(self.network.clone())));
        self.post_as(Some(name), constraint.into())
    }

    fn post_as(&mut self, name: Option<&str>, constraint: Constraint) -> Result<(), Error> {
        self.ensure_room(0)?;
        constraint.post(&mut self.poster())?;
        if let Some(history) = &mut self.history {
            Arc::make_mut(history).posts.push((name.map(Arc::from), constraint));
        }
        Ok(())
    }

    /// Gives `x` a name for explanations.
    pub fn name(&mut self, x: Var, name: &str) -> Result<(), Error> {
        let x = self.owner.inside(x, self.network.store().var_count())?;
        Arc::make_mut(&mut self.names).insert(x.index, name.into());
        Ok(())
    }

    /// `condition` as text, with the names of its variables.
    pub fn show(&self, condition: &Condition) -> String {
        display::condition(condition, &self.names)
    }

    /// Makes the search look for ever smaller values of `objective`, which replaces any others.
    pub fn minimize(&mut self, objective: impl Into<Expr>) -> Result<(), Error> {
        self.goal = Goal::Minimize(self.poster().var(&objective.into())?);
        self.later_goals.clear();
        Ok(())
    }

    /// Makes the search look for ever larger values of `objective`, which replaces any others.
    pub fn maximize(&mut self, objective: impl Into<Expr>) -> Result<(), Error> {
        self.goal = Goal::Maximize(self.poster().var(&objective.into())?);
        self.later_goals.clear();
        Ok(())
    }

    /// Adds an objective of lower priority: among solutions that tie on all earlier ones, a smaller value is better.
    ///
    /// The objectives are searched for in turn. Under a time limit, each but the last may take three quarters of the time
    /// that is left. Solutions and statistics give the first as their objective.
    pub fn then_minimize(&mut self, objective: impl Into<Expr>) -> Result<(), Error> {
        let goal = Goal::Minimize(self.poster().var(&objective.into())?);
        self.add_goal(goal);
        Ok(())
    }

    /// As [`then_minimize`](Self::then_minimize), where a larger value is better.
    pub fn then_maximize(&mut self, objective: impl Into<Expr>) -> Result<(), Error> {
        let goal = Goal::Maximize(self.poster().var(&objective.into())?);
        self.add_goal(goal);
        Ok(())
    }

    fn add_goal(&mut self, goal: Goal) {
        if self.goal == Goal::Satisfy {
            self.goal = goal;
        } else {
            self.later_goals.push(goal);
        }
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

    /// Makes an optimisation use free search, whose neighbourhoods keep about `percent` of `xs` at first as they are in
    /// the best solution. Any branching of the model becomes one search among the others.
    pub fn relax_and_reconstruct(
        &mut self,
        xs: impl IntoIterator<Item: Into<Expr>>,
        percent: u32,
    ) -> Result<(), Error> {
        if percent > 100 {
            return Err(Error::InvalidArgument("a percentage is from 0 to 100".into()));
        }
        let vars = xs.into_iter().map(|x| self.poster().var(&x.into())).collect::<Result<_, _>>()?;
        self.neighbourhood = Some(Neighbourhood { vars, share: 1.0 - f64::from(percent.min(99)) / 100.0 });
        Ok(())
    }

    /// Sets when a depth-first search starts again from the root. It keeps what it has refuted.
    pub fn restart(&mut self, restart: Restart) {
        self.restart = Some(restart);
    }

    /// Makes solutions that agree on `vars` count as one. By default every variable tells solutions apart.
    pub fn project(&mut self, vars: impl IntoIterator<Item = Var>) -> Result<(), Error> {
        self.projection = Some(vars.into_iter().map(|x| self.poster().own(x)).collect::<Result<_, _>>()?);
        Ok(())
    }

    /// All solutions, or all improving ones, on one thread. For more control, see [`Solver::new`].
    pub fn solutions(&self) -> Result<Solver, Error> {
        Solver::new(self, &Options::default())
    }

    /// The first solution, or the best one if there is an objective, on one thread. With unbounded variables,
    /// only [`Solver::status`] tells whether that is proved.
    pub fn solve(&self) -> Result<Option<Solution>, Error> {
        self.run(&Options::default()).map(|outcome| outcome.solution)
    }

    /// Searches for one solution, or for the best if there is an objective, and tells how that ended. A time limit
    /// or a cancellation is no error: the outcome has the best solution so far.
    pub fn run(&self, options: &Options) -> Result<Outcome, Error> {
        let solution_limit = options.solution_limit.or((self.goal == Goal::Satisfy).then_some(1));
        let mut solver = Solver::new(self, &Options { solution_limit, ..options.clone() })?;
        let solution = solver.by_ref().last().transpose()?;
        Ok(Outcome {
            verdict: solver.verdict(),
            status: solver.status(),
            solution,
            statistics: solver.statistics(),
        })
    }

    /// The compiled model, a line at a time: each domain, each indexical as `x in range`, and each global
    /// constraint that is not made of indexicals. Variables that the compiler added are called `_` and a number.
    pub fn indexicals<'a>(&'a self, name: impl Fn(Var) -> String + 'a) -> impl Iterator<Item = String> + 'a {
        let (store, constraints) = (self.network.store(), self.network.constraints());
        let name = move |index: u32| match self.vars.binary_search(&indexicals::Var::at(index)) {
            Ok(_) => name(self.owner.var(index)),
            Err(_) => format!("_{index}"),
        };
        let failure = self.network.has_failed().then(|| "0 in {}".to_owned());
        let lines = move |item: usize| {
            let named = indexicals::language::Named(&name);
            let Some(constraint) = item.checked_sub(store.var_count()).map(|place| &constraints[place])
            else {
                return vec![format!(
                    "{} in {}",
                    name(item as u32),
                    store.domain(indexicals::Var::at(item as u32))
                )];
            };
            named.constraint(constraint)
        };
        failure.into_iter().chain((1..store.var_count() + constraints.len()).flat_map(lines))
    }
}
