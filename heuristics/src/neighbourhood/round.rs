//! The search of one small model.

use std::sync::Arc;

use indexicals::{Budget, PostError, Var};
use labeling::{DepthFirstEngine, Goal, Path, Presolving, Query, SearchProblem, TreePlan, Visit};
use presolve::Keeps;
use propagator::Halt;

use super::arms::Method;
use super::submodel::Submodel;

/// The work of presolving and of compiling, for each variable, atom and term.
const PRESOLVING_WORK: u64 = 8;
const COMPILING_WORK: u64 = 24;
/// The search may take this many times the work of making its model, and this much more.
const SEARCH_PER_MAKING: f64 = 1.5;
const LEAST_SEARCH: f64 = 30_000.0;
/// The work of one call.
const STRETCH: u64 = 1 << 14;

/// What a round looks for.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub method: Method,
    pub most_cost: i64,
    /// A variable that must leave its value.
    pub changed: Option<Var>,
    /// A factor on the work that it may take.
    pub effort: f64,
}

pub(super) struct Outcome {
    /// The best solution found.
    pub values: Option<Vec<i64>>,
    /// Whether no better one is left.
    pub is_exhausted: bool,
}

pub(super) struct Round {
    search: DepthFirstEngine,
    presolving: Option<Arc<Presolving>>,
    best: Option<Vec<i64>>,
    /// The work that it may do without finding a solution, and the work at which that runs out.
    allowance: u64,
    cutoff: u64,
}

impl Round {
    /// None if posting or presolve shows that there is no solution.
    pub fn new(
        mut submodel: Submodel<'_>,
        aim: Aim,
        seed: u64,
        budget: &Budget,
    ) -> Result<Option<Round>, PostError> {
        let began = budget.spent();
        let goal = match submodel.model.goal {
            Goal::Minimize(x) => Goal::Minimize(submodel.var(x)?),
            Goal::Maximize(x) => Goal::Maximize(submodel.var(x)?),
            Goal::Satisfy => Goal::Satisfy,
        };
        let changed = aim.changed.map(|x| submodel.atom(!x.is(submodel.value(x))));
        for atom in goal.better_than(aim.most_cost.saturating_add(1)).into_iter().chain(changed) {
            submodel.network.clause([atom]);
        }
        let primaries = submodel.selection.primaries.iter();
        let shown = primaries.map(|&var| submodel.var(Var::at(var))).collect::<Result<_, _>>()?;
        let Submodel { network, selection, base, .. } = submodel;
        budget.charge(network.store().budget.spent() as usize)?;
        if network.has_failed() {
            return Ok(None);
        }
        let mut query = Query {
            goal,
            shown,
            seed,
            interrupt: budget.interrupt().clone(),
            presolve_keeps: (aim.method == Method::Learning).then_some(Keeps::Optimum),
            keeps_symmetries: true,
            ..Query::default()
        };
        let passes = if aim.method == Method::Learning { 4 } else { 1 };
        budget.charge((passes * PRESOLVING_WORK * network.size() as u64) as usize)?;
        let network = query.presolve(&Arc::new(network));
        if network.has_failed() {
            return Ok(None);
        }
        let presolving = query.presolving.clone();
        let problem =
            SearchProblem::new(&network, Arc::new(query), TreePlan::free(aim.method == Method::Learning));
        let mut search =
            problem.map_err(|_| PostError::TooLarge("the neighbourhood is too large"))?.depth_first(0);
        budget.charge(
            (passes * COMPILING_WORK * network.size().max(search.store().var_count() * 4) as u64) as usize,
        )?;
        let values = selection.vars.iter().map(|&var| base.values[var as usize]);
        search.follow(&[0].into_iter().chain(values).collect::<Vec<_>>());
        search.start(Path::ROOT);
        let allowance =
            (aim.effort * (LEAST_SEARCH + SEARCH_PER_MAKING * (budget.spent() - began) as f64)) as u64;
        Ok(Some(Round { search, presolving, best: None, allowance, cutoff: allowance }))
    }

    /// Searches for a short while. Returns the outcome, with values for the free variables in order, once the round is over.
    pub fn advance(&mut self, budget: &Budget) -> Result<Option<Outcome>, Halt> {
        self.search.engine.set_interrupt(budget.interrupt().clone());
        let began = self.search.work();
        let mut is_exhausted = false;
        while !is_exhausted && self.search.work() < self.cutoff.min(began + STRETCH) {
            match self.search.step()? {
                Visit::Solution => {
                    self.best = Some(self.search.values());
                    self.cutoff =
                        (self.search.work() + self.allowance / 2).clamp(self.cutoff, 4 * self.allowance);
                }
                Visit::Exhausted => is_exhausted = true,
                Visit::Inner | Visit::Failure => {}
            }
        }
        budget.add(self.search.work() - began);
        if !is_exhausted && self.search.work() < self.cutoff {
            return Ok(None);
        }
        let mut values = self.best.take();
        if let Some(values) = &mut values {
            self.presolving.iter().for_each(|presolving| presolving.postsolve.restore(values));
            values.remove(0);
        }
        Ok(Some(Outcome { values, is_exhausted }))
    }
}
