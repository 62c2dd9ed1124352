//! A search before it is compiled: its query and its plan. Front ends and tests may adjust both.

use std::sync::Arc;

use labeling::{Query, Search, SearchProblem, TreePlan};
use portfolio::Pool;

use crate::plan::{ModelTraits, Request, RunPlan, SearchPlan, Site, plan};
use crate::run::Run;
use crate::{Error, Learning, Model, Options};

/// What is asked of a model, and how it will be searched for.
#[derive(Clone)]
pub struct Setup {
    /// What is asked.
    pub query: Query,
    /// How it is searched for.
    pub plan: RunPlan,
}

impl Setup {
    /// The search that `options` ask for on `model`. Its time limit runs from now.
    pub fn new(model: &Model, options: &Options, site: Site) -> Result<Setup, Error> {
        if !model.later_goals.is_empty() {
            return Err(Error::InvalidArgument(
                "a job or a distributed search can have only one objective".into(),
            ));
        }
        let plan = plan(Request { options, model: ModelTraits::of(model), site })?;
        let query = Query {
            goal: model.goal,
            shown: model.projection.as_ref().unwrap_or(&model.vars).clone(),
            phases: model.phases.clone(),
            neighbourhood: model.neighbourhood.clone(),
            warm_start: model.warm_start.clone(),
            limit: options.solution_limit.filter(|&limit| limit > 0),
            count_only: options.count_only,
            gap: options.gap,
            seed: options.seed,
            interrupt: options.interrupt(),
            memory_limit: options.memory_limit,
            presolve_keeps: plan.presolve.ok(),
            probed_root: options.probe.then(Arc::default),
            ..Query::default()
        };
        Ok(Setup { query, plan })
    }

    /// Compiles `model`, for a search in this process alone.
    pub(crate) fn run(self, model: &Model) -> Result<Run, Error> {
        Ok(match self.plan.search {
            SearchPlan::Tree(tree) => {
                Run::Tree(Search::new(TreeSetup { query: self.query, tree }.compile(model)?).into())
            }
            SearchPlan::Pool(plan) => {
                Run::Pool(Pool::new(&model.network, self.query, plan).map_err(Error::planning)?.into())
            }
        })
    }
}

/// A search of one tree, for whoever steps its workers.
#[derive(Clone)]
pub struct TreeSetup {
    /// What is asked.
    pub query: Query,
    /// How it is searched for.
    pub tree: TreePlan,
}

impl TreeSetup {
    /// As [`Setup::new`]. Where that has a pool, this has the search of its first subsolver.
    pub fn new(model: &Model, options: &Options) -> Result<TreeSetup, Error> {
        let Setup { query, plan } = Setup::new(model, options, Site::default())?;
        match plan.search {
            SearchPlan::Tree(tree) => Ok(TreeSetup { query, tree }),
            SearchPlan::Pool(_) => TreeSetup::new(
                model,
                &Options { learning: Learning::Off, repeatable: false, ..options.clone() },
            ),
        }
    }

    /// Presolves and compiles `model`.
    pub fn compile(mut self, model: &Model) -> Result<SearchProblem, Error> {
        let mut network = self.query.presolve(&model.network);
        if let Some(presolving) = self.query.symmetries() {
            presolving.postsolve.break_symmetries(Arc::make_mut(&mut network));
        }
        SearchProblem::new(&network, self.query.into(), self.tree).map_err(Error::planning)
    }
}

/// The compiled search of one tree that `options` ask for.
pub fn problem(model: &Model, options: &Options) -> Result<SearchProblem, Error> {
    TreeSetup::new(model, options)?.compile(model)
}
