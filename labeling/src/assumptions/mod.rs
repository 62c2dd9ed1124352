//! Solving one network again and again under assumptions, keeping what is learned (Eén and Sörensson, "Temporal
//! Induction by Incremental SAT Solving").

mod searcher;
mod valid_domains;

use std::sync::Arc;

use indexicals::{Atom, Extension, Network, Var};
use presolve::Keeps;
use propagator::{Halt, Interrupt, PlanError};
use searcher::Searcher;

use crate::{Query, SearchProblem, TreePlan, shrink_core};

/// A search starts afresh once it has made more relaxations than this.
const MOST_RELAXATIONS: usize = 4;

/// The value of every variable in a solution, or else the places of assumptions that have none together.
pub type Answer = Result<Vec<i64>, Vec<usize>>;

/// After any [`Halt`] it is of no further use.
pub struct IncrementalSolver {
    problem: SearchProblem,
    network: Arc<Network>,
    /// A search for each thread so far.
    searchers: Vec<Searcher>,
    extensions: Vec<Extension>,
    /// The variables that those add.
    added: usize,
    /// When to give up a call.
    pub interrupt: Interrupt,
}

impl IncrementalSolver {
    /// Compiles `network`. If it `presolves`, every variable stays, since any may be assumed or constrained later.
    pub fn new(
        network: &Arc<Network>,
        presolves: bool,
        interrupt: Interrupt,
    ) -> Result<IncrementalSolver, PlanError> {
        let presolve_keeps = presolves.then_some(Keeps::Variables);
        let mut query =
            Query { limit: Some(1), presolve_keeps, interrupt: interrupt.clone(), ..Query::default() };
        let network = query.presolve(network);
        let problem = SearchProblem::new(&network, query.into(), TreePlan::free(true))?;
        Ok(IncrementalSolver {
            problem,
            network,
            searchers: Vec::new(),
            extensions: Vec::new(),
            added: 0,
            interrupt,
        })
    }

    /// The number of its first variables, and of those that extensions have added.
    pub fn var_counts(&self) -> (usize, usize) {
        (self.problem.plan.store().var_count(), self.added)
    }

    /// Adds variables and constraints for good.
    pub fn extend(&mut self, extension: Extension) {
        self.added += extension.domains.len();
        self.extensions.push(extension);
    }

    /// The first `count` searches, up to date.
    fn searchers(&mut self, count: usize) -> &mut [Searcher] {
        for worker in 0..count {
            let fresh = || Searcher::new(self.problem.depth_first(worker), self.network.clone());
            if worker == self.searchers.len() {
                self.searchers.push(fresh());
            } else if self.searchers[worker].relaxations > MOST_RELAXATIONS {
                self.searchers[worker] = fresh();
            }
            self.searchers[worker].search.engine.set_interrupt(self.interrupt.clone());
            self.searchers[worker].catch_up(&self.extensions);
        }
        &mut self.searchers[..count]
    }

    /// Looks for a solution in which `assumptions` hold.
    pub fn solve(&mut self, assumptions: &[Atom]) -> Result<Answer, Halt> {
        self.searchers(1)[0].solve(assumptions)
    }

    /// Guides the next search under `assumptions` toward `hints`, each of which fixes a variable.
    pub fn warm_start(&mut self, assumptions: &[Atom], hints: &[Atom]) -> Result<(), Halt> {
        let Searcher { search, relaxation_leads, .. } = &mut self.searchers(1)[0];
        // The relaxation's decisions would go before the hints.
        *relaxation_leads = false;
        let store = search.store();
        let mut values: Vec<i64> =
            (0..store.var_count() as u32).map(|index| store.min(Var::at(index))).collect();
        valid_domains::steer(search, assumptions, hints, &mut values)
    }

    /// As `solve` under all the atoms, but a core has only `soft` ones.
    pub fn solve_soft(&mut self, hard: &[Atom], soft: &[Atom]) -> Result<Answer, Halt> {
        let answer = self.solve(&[soft, hard].concat())?;
        Ok(answer.map_err(|core| core.into_iter().filter(|&place| place < soft.len()).collect()))
    }

    /// If there is no solution under all the atoms, the places of `soft` ones that have none with the `hard` ones, and
    /// of which none can be left out.
    pub fn minimal_core(&mut self, hard: &[Atom], soft: &[Atom]) -> Result<Option<Vec<usize>>, Halt> {
        let Err(mut core) = self.solve_soft(hard, soft)? else { return Ok(None) };
        shrink_core(&mut core, |rest| {
            let assumed: Vec<Atom> = rest.iter().map(|&place| soft[place]).collect();
            Ok(self.solve_soft(hard, &assumed)?.err())
        })?;
        Ok(Some(core))
    }
}
