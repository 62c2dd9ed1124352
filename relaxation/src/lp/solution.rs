//! What a search can read of the relaxation's solution.

use indexicals::{Atom, Budget};

use super::Lp;
use crate::cuts::INTEGRALITY;
use crate::row::Row;
use crate::simplex::{Outcome, Problem, ProblemRow};

/// A value that the relaxation's solution gives to a variable or an atom.
#[derive(Clone, Copy, Debug)]
pub struct Fixing {
    /// That it has this value.
    pub atom: Atom,
    /// How much the cost would rise at least, for a step away from it.
    pub regret: f64,
}

impl Lp {
    pub(super) fn read_solution(&mut self, budget: &Budget) {
        budget.add(self.open.len() as u64 / 2 + self.simplex.height() as u64);
        self.open
            .iter()
            .for_each(|&column| self.values[column as usize] = self.simplex.value(column as usize));
        let is_fractional =
            |&column: &usize| (self.values[column] - self.values[column].round()).abs() > INTEGRALITY;
        self.fractional =
            self.simplex.basic_columns().filter(is_fractional).map(|column| column as u32).collect();
        self.pseudo_costs.followed = 0;
    }

    /// About the least cost that its last solve allows.
    pub fn bound(&self) -> f64 {
        let by_simplex =
            self.simplex.cost() + self.cost.as_ref().map_or(0.0, |cost| (cost.constant + cost.offset) as f64);
        match self.outcome {
            _ if self.first_order.is_some() => self.first_order_bound,
            None | Some(Outcome::Unfinished) => by_simplex.max(self.first_order_bound),
            Some(Outcome::Optimal | Outcome::Infeasible | Outcome::CutOff) => by_simplex,
        }
    }

    /// How far that is from the cost that a solution has to beat. It is infinite without an objective.
    pub fn gap(&self) -> f64 {
        self.cutoff() - self.simplex.cost()
    }

    /// The part of its columns that are fractional in its last optimal solution.
    pub fn fractional_part(&self) -> f64 {
        self.fractional.len() as f64 / self.open.len().max(1) as f64
    }

    /// Its rows without cuts at the root, for a benchmark.
    pub fn stated_problem(&self) -> Problem {
        let mut costs = vec![0.0; self.columns.len()];
        self.cost
            .iter()
            .flat_map(|cost| &cost.terms)
            .for_each(|term| costs[term.column as usize] = term.coefficient as f64);
        let row =
            |row: &Row| ProblemRow { terms: row.floats().collect(), lo: row.lo as f64, hi: row.hi as f64 };
        Problem {
            costs,
            bounds: self.bounds.root.iter().map(|&(lo, hi)| (lo as f64, hi as f64)).collect(),
            rows: self.pool.stated().map(row).collect(),
        }
    }

    /// The integer values of its last optimal solution.
    pub fn fixings(&self) -> Vec<Fixing> {
        let own = self.cost.as_ref().map(|cost| cost.column);
        let fixing = |&column: &u32| {
            let (place, value) = (column as usize, self.values[column as usize]);
            if (value - value.round()).abs() > INTEGRALITY
                || Some(column) == own
                || self.bounds.is_fixed_at_root(column)
            {
                return None;
            }
            Some(Fixing {
                atom: self.columns[place].is(value.round() as i64)?,
                regret: self.simplex.reduced_cost(place).abs(),
            })
        };
        self.open.iter().filter_map(fixing).collect()
    }
}
