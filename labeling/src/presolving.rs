//! Presolve, as a search needs it.

use std::sync::Arc;

use indexicals::{Network, Var};
use presolve::{Needs, Postsolve, Presolved, Report, presolve};

use crate::Query;

/// What presolve has left for a search.
pub struct Presolving {
    /// The way back to the posted model, which every solution takes before anyone sees it.
    pub postsolve: Postsolve,
    /// What was done.
    pub report: Report,
}

impl Query {
    /// The network to search in place of `posted`, presolved as far as this asks. It then refers to that one.
    pub fn presolve(&mut self, posted: &Arc<Network>) -> Arc<Network> {
        let Some(keeps) = self.presolve_keeps.take() else { return posted.clone() };
        let searched = self.phases.iter().flat_map(|phase| &phase.vars);
        let offered = self.neighbourhood.iter().flat_map(|own| &own.vars);
        let hinted = self.warm_start.iter().map(|hint| &hint.0);
        let pinned: Vec<Var> = searched.chain(offered).chain(hinted).copied().collect();
        let needs = Needs {
            keeps,
            objective: self.goal.as_objective(),
            pinned: &pinned,
            shown: &self.shown,
            seeks_symmetries: !self.keeps_symmetries,
        };
        let Presolved { network, postsolve, report } = presolve(posted, needs, &self.interrupt);
        if let Some(known) = self.known_solution.as_mut().filter(|_| !report.is_empty()) {
            known.presolve(network.as_ref().unwrap_or(posted), &postsolve, self.goal, &self.interrupt);
        }
        self.presolving = Some(Arc::new(Presolving { postsolve, report }));
        network.map_or_else(|| posted.clone(), Arc::new)
    }

    /// What presolve has left, if that has symmetries to break.
    pub fn symmetries(&self) -> Option<&Arc<Presolving>> {
        self.presolving.as_ref().filter(|presolving| presolving.postsolve.has_symmetries())
    }
}
