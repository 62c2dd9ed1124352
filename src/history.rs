//! Named constraints. Posting folds a constraint into the domains and into later posts, so to leave one out the model
//! is built again, with each name behind a guard.

use std::collections::HashMap;
use std::sync::Arc;

use indexicals::{Atom, Domain, Literal, Network};
use labeling::IncrementalSolver;

use crate::poster::Poster;
use crate::{Cause, Constraint, Error, Model, Options, Presolve};

#[derive(Clone)]
pub(crate) struct PostHistory {
    /// The network before the first named constraint.
    base: Arc<Network>,
    /// The variables since, each with its declared domain, and the constraints since.
    pub vars: Vec<(indexicals::Var, Domain)>,
    pub posts: Vec<(Option<Arc<str>>, Constraint)>,
}

impl PostHistory {
    pub fn after(base: Arc<Network>) -> PostHistory {
        PostHistory { base, vars: Vec::new(), posts: Vec::new() }
    }
}

/// A model's network in which some constraints hold only if they are assumed.
pub(crate) struct GuardedModel<'a> {
    model: &'a Model,
    pub network: Network,
    /// The atoms to assume, each with what it stands for.
    pub assumptions: Vec<(Atom, Cause)>,
    /// Where the constraints of each guarded post begin and end among those of the network, in order.
    origins: Vec<(std::ops::Range<usize>, Cause)>,
}

impl<'a> GuardedModel<'a> {
    /// `model` with a guard for each name.
    pub fn of(model: &'a Model) -> Result<GuardedModel<'a>, Error> {
        let (base, count) = (
            model.history.as_ref().map_or(&model.network, |history| &history.base),
            model.network.store().var_count(),
        );
        let mut guarded = GuardedModel {
            model,
            network: Network::clone(base),
            assumptions: Vec::new(),
            origins: Vec::new(),
        };
        let Some(history) = &model.history else { return Ok(guarded) };
        // The user's variables keep their places, with constants where the hidden ones were.
        let (mut declared, constant) = (history.vars.iter().peekable(), Domain::interval(0, 0));
        for index in base.store().var_count()..count {
            let domain =
                declared.next_if(|entry| entry.0.index as usize == index).map_or(&constant, |entry| &entry.1);
            guarded.network.new_var(domain).map_err(Error::posting)?;
        }
        let mut guards: HashMap<&str, Literal> = HashMap::new();
        for (name, constraint) in &history.posts {
            let Some(name) = name else {
                constraint.post(&mut Poster::new(&mut guarded.network, &model.owner, count))?;
                continue;
            };
            let cause = Cause::Constraint(name.to_string());
            let guard = *guards.entry(name).or_insert_with(|| guarded.new_guard(cause.clone()));
            guarded.post(guard, constraint, cause)?;
        }
        Ok(guarded)
    }

    pub fn new_guard(&mut self, cause: Cause) -> Literal {
        let guard = self.network.new_literal();
        self.assumptions.push((guard.atom(), cause));
        guard
    }

    pub fn post(&mut self, guard: Literal, constraint: &Constraint, cause: Cause) -> Result<(), Error> {
        let first = self.network.constraints().len();
        constraint.post_guarded(
            guard,
            &mut self.network,
            &self.model.owner,
            self.model.network.store().var_count(),
        )?;
        self.origins.push((first..self.network.constraints().len(), cause));
        Ok(())
    }

    /// What the network's constraint at `place` came from.
    pub fn origin(&self, place: usize) -> Cause {
        let origin = self.origins.get(self.origins.partition_point(|origin| origin.0.end <= place));
        origin.filter(|origin| origin.0.contains(&place)).map_or(Cause::Unnamed, |origin| origin.1.clone())
    }

    /// A minimal set of the assumptions that has no solution in which the `hard` atoms hold, if all of them have none.
    pub fn minimal_core(&self, hard: &[Atom], options: &Options) -> Result<Option<Vec<Cause>>, Error> {
        let (network, presolves) = (Arc::new(self.network.clone()), options.presolve != Presolve::Off);
        let mut solver =
            IncrementalSolver::new(&network, presolves, options.interrupt()).map_err(Error::planning)?;
        let soft: Vec<Atom> = self.assumptions.iter().map(|assumption| assumption.0).collect();
        let core = solver.minimal_core(hard, &soft).map_err(Error::halting)?;
        Ok(core.map(|core| core.into_iter().map(|place| self.assumptions[place].1.clone()).collect()))
    }
}

impl Model {
    /// If the model has no solution, the names of some [named](Model::post_named) constraints that have none together
    /// with the unnamed ones, and of which none can be left out. Of `options`, the time limit, `cancel` and
    /// `presolve` count.
    pub fn conflicting_constraints(&self, options: &Options) -> Result<Option<Vec<String>>, Error> {
        let name = |cause: Cause| if let Cause::Constraint(name) = cause { Some(name) } else { None };
        Ok(GuardedModel::of(self)?
            .minimal_core(&[], options)?
            .map(|core| core.into_iter().filter_map(name).collect()))
    }
}
