//! A whole linear program, for tests and benchmarks.

use super::{Simplex, column_scales};

/// A sum over distinct columns, with finite bounds.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct ProblemRow {
    pub terms: Vec<(usize, f64)>,
    pub lo: f64,
    pub hi: f64,
}

/// Minimise the columns times their costs.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    /// The cost of each column.
    pub costs: Vec<f64>,
    /// The finite bounds of each column.
    pub bounds: Vec<(f64, f64)>,
    /// The rows.
    pub rows: Vec<ProblemRow>,
}

impl Problem {
    /// The method, ready to solve it.
    pub fn simplex(&self) -> Simplex {
        let scales = column_scales(self.costs.len(), self.rows.iter().map(|row| row.terms.iter().copied()));
        let mut simplex = Simplex::new(&self.costs, scales);
        self.bounds.iter().enumerate().for_each(|(column, &(lo, hi))| simplex.set_bounds(column, lo, hi));
        simplex.perturb(1.0);
        self.rows.iter().for_each(|row| simplex.add_row(row.terms.iter().copied(), row.lo, row.hi));
        simplex
    }

    /// The cost of the values of `simplex`, with no perturbation.
    pub fn cost_of(&self, simplex: &Simplex) -> f64 {
        self.costs.iter().enumerate().map(|(column, cost)| cost * simplex.value(column)).sum()
    }
}
