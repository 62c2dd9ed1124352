//! The relaxation as a propagator: each solve ends in a certificate, which narrows the store.

use indexicals::{Explanation, Store};

use super::Lp;
use super::first_order::FirstOrder;
use crate::simplex::Outcome;

/// The cost that the perturbation may hide from the bound at the root, and the least part of it that is kept.
const MOST_LOOSENESS: f64 = 0.05;
const LEAST_PERTURBATION: f64 = 1e-8;

impl Lp {
    /// Solves, and narrows `store` by the inequality that the solve suggests.
    pub fn propagate(&mut self, store: &mut Store) -> indexicals::Outcome {
        if self.is_paused {
            self.bounds.skip(store);
            return Ok(());
        }
        if store.depth() == 0 && self.first_order.as_ref().is_some_and(FirstOrder::is_gaining) {
            return self.propagate_by_first_order(store);
        }
        let outcome = self.solve(store)?;
        self.bounds.save_position(store);
        self.pseudo_costs.observe(outcome, self.simplex.cost(), self.cutoff(), store);
        self.certify_anew(outcome, store)?;
        if outcome == Outcome::CutOff {
            // The perturbed cost has passed the cutoff, and the true one has not.
            self.forget_solution();
            let outcome = self.solve_within(f64::INFINITY, store)?;
            self.certify_anew(outcome, store)?;
        }
        Ok(())
    }

    fn certify_anew(&mut self, outcome: Outcome, store: &mut Store) -> indexicals::Outcome {
        let cutoff = self.cutoff();
        if self.certified_for.replace(cutoff) == Some(cutoff) && outcome == Outcome::Optimal {
            return Ok(());
        }
        let before = store.budget.spent();
        let narrowed = self.certify(outcome, store);
        if narrowed.is_ok() && self.is_optimal() && self.pool.drop_idle_if_due(&mut self.simplex) {
            self.forget_solution();
        }
        self.work += store.budget.spent() - before;
        narrowed
    }

    fn propagate_by_first_order(&mut self, store: &mut Store) -> indexicals::Outcome {
        let (Some(method), Some(cost)) = (&mut self.first_order, &self.cost) else { return Ok(()) };
        self.bounds.follow(store, &self.columns, &self.open, &mut self.simplex)?;
        method.run(self.pool.all(), &self.bounds.root, &store.budget)?;
        self.first_order_bound = method.bound + (cost.constant + cost.offset) as f64;
        let rows = self.pool.all().zip(method.multipliers().iter().copied());
        self.certificates.derive(rows, Some(cost), &self.open, &store.budget)?;
        self.certificates.enforce(&self.columns, &self.bounds, store)
    }

    /// Costs that are large beside their differences are distorted by the perturbation, so that is reduced until the
    /// certificate at the root is about as good as the solution.
    fn refine(&mut self) {
        let own = self.cost.as_ref().map(|cost| cost.column);
        if self.perturbation > LEAST_PERTURBATION
            && self.certificates.looseness(&self.values, &self.bounds, own) > MOST_LOOSENESS
        {
            self.perturbation /= 16.0;
            self.simplex.perturb(self.perturbation);
            self.forget_solution();
        }
    }

    fn certify(&mut self, outcome: Outcome, store: &mut Store) -> indexicals::Outcome {
        let (multipliers, cost) = match (outcome, &self.cost) {
            (Outcome::Infeasible, _) => (self.simplex.ray(), None),
            (_, Some(cost)) => (self.simplex.duals(), Some(cost)),
            (_, None) => {
                self.pool.note_tight(&self.simplex);
                return Ok(());
            }
        };
        self.pool.note_use(multipliers.iter().map(|entry| entry.0));
        let rows = multipliers.iter().map(|&(row, multiplier)| (self.pool.active(row), multiplier));
        self.certificates.derive(rows, cost, &self.open, &store.budget)?;
        if outcome == Outcome::Optimal && store.depth() == 0 {
            self.refine();
        }
        self.certificates.enforce(&self.columns, &self.bounds, store)
    }

    pub(crate) fn explain(&self, why: &mut Explanation<'_>) -> bool {
        self.certificates.explain(&self.columns, why)
    }
}
