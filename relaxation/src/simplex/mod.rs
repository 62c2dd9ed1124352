//! The sparse dual simplex method, in floating point. Nothing that it computes is trusted: it only suggests values and
//! multipliers.
//!
//! Every variable has two finite bounds, so any basis is made dual feasible by moving each non-basic variable to the
//! bound that its reduced cost favours. So there is no first phase, and every change leaves a warm start.

mod basis;
mod iteration;
mod lists;
mod lu;
mod matrix;
mod pricing;
mod problem;
mod ratio_test;
mod vector;

use basis::{Basis, NOT_BASIC};
use indexicals::{Budget, Interrupted};
use iteration::Scratch;
use lists::Entry;
use lu::{Factoriser, Purpose};
pub use matrix::column_scales;
use matrix::{Matrix, power_of_two};
pub use problem::{Problem, ProblemRow};

/// How far a scaled value may lie outside its bounds, and a scaled reduced cost on the wrong side of zero.
const PRIMAL_TOLERANCE: f64 = 1e-7;
const DUAL_TOLERANCE: f64 = 1e-9;
/// Costs are perturbed by about this part, so that ties do not stall the method.
const PERTURBATION: f64 = 1e-6;
/// The scaled value up to which a column gets all of that.
const LARGEST_PERTURBED: f64 = 128.0;
/// Costs are scaled to a mean of 1. Large ones are divided by no more than this, so that a difference of 1 stays well above
/// the tolerance, unless that would leave their mean above this.
const LARGEST_COST_SCALE: f64 = 1024.0;
const LARGEST_MEAN_COST: f64 = 1e6;
/// So many operations on sparse vectors take as long as a unit of work.
const OPERATIONS_PER_WORK: usize = 2;

/// How a solve ended. The basis gives a bound on the cost in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The values are within their bounds.
    Optimal,
    /// No values are. See [`Simplex::ray`].
    Infeasible,
    /// The cost has passed the cutoff.
    CutOff,
    /// It has used up its iterations or its work.
    Unfinished,
}

/// When a solve stops short.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most iterations.
    pub iterations: u64,
    /// The most work.
    pub work: u64,
    /// The cost that is too high to be of interest.
    pub cutoff: f64,
}

impl Limits {
    /// To the end.
    pub const NONE: Limits = Limits { iterations: u64::MAX, work: u64::MAX, cutoff: f64::INFINITY };
}

/// A state to return to, while the rows stay the same.
#[derive(Clone, Default)]
pub struct Snapshot(Basis);

/// Minimises the columns times their costs, subject to bounds on the columns and on the activities of rows.
#[derive(Clone)]
pub struct Simplex {
    matrix: Matrix,
    /// The scaled costs of the columns. The cost is `cost_scale` times the scaled cost.
    costs: Vec<f64>,
    cost_scale: f64,
    basis: Basis,
    factoriser: Factoriser,
    scratch: Scratch,
    /// The iterations so far.
    pub iterations: u64,
}

impl Simplex {
    /// A problem with no rows, whose columns are fixed at 0. The `scales` come from [`column_scales`].
    pub fn new(costs: &[f64], scales: Vec<f64>) -> Simplex {
        let mut costs: Vec<f64> = costs.iter().zip(&scales).map(|(cost, scale)| cost * scale).collect();
        let logarithms = costs.iter().filter(|&&cost| cost != 0.0).map(|cost| cost.abs().ln());
        let mean = logarithms.clone().sum::<f64>() / logarithms.count().max(1) as f64;
        let cost_scale = power_of_two(mean.exp().min(LARGEST_COST_SCALE).max(mean.exp() / LARGEST_MEAN_COST));
        costs.iter_mut().for_each(|cost| *cost /= cost_scale);
        Simplex {
            basis: Basis::new(&costs),
            matrix: Matrix::new(scales),
            costs,
            cost_scale,
            factoriser: Factoriser::default(),
            scratch: Scratch::default(),
            iterations: 0,
        }
    }

    /// Perturbs the costs by this `part` of the usual amount, in place of any earlier perturbation, and by less for a
    /// column that has large bounds now. A solve from an optimum under a larger part needs few iterations.
    pub fn perturb(&mut self, part: f64) {
        let (basis, mut rng) = (&mut self.basis, fastrand::Rng::with_seed(0));
        basis.costs.fill(0.0);
        for (column, &cost) in self.costs.iter().enumerate() {
            let size = (basis.upper[column].max(-basis.lower[column]) / LARGEST_PERTURBED).max(1.0);
            let amount = part * PERTURBATION * (1.0 + cost.abs()) * (1.0 + rng.f64()) / size;
            basis.costs[column] = cost + amount.copysign(cost);
        }
        basis.is_current = false;
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.matrix.height()
    }

    /// The number of its entries and columns.
    pub fn size(&self) -> usize {
        self.matrix.size()
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.matrix.bytes() + 2 * self.basis.lu.bytes() + 80 * self.basis.values.len()
    }

    /// Adds a row on distinct columns, whose activity is within finite bounds.
    pub fn add_row(&mut self, terms: impl Iterator<Item = (usize, f64)> + Clone, lo: f64, hi: f64) {
        self.matrix.add_row(terms);
        let scale = self.matrix.scales[self.basis.values.len()];
        self.basis.add_logical(lo / scale, hi / scale);
    }

    /// Drops the rows that are not to be kept, which must be [slack](Self::is_slack).
    pub fn retain_rows(&mut self, is_kept: &[bool]) {
        self.matrix.retain_rows(is_kept);
        self.basis.retain_logicals(self.matrix.width, is_kept);
    }

    /// Sets the bounds of a column, which must be finite.
    #[inline]
    pub fn set_bounds(&mut self, column: usize, lo: f64, hi: f64) {
        let scale = self.matrix.scales[column];
        self.basis.set_bounds(column, lo / scale, hi / scale, &self.matrix);
    }

    /// Has a column start at the bound that is nearer to `value`, unless its reduced cost favours the other.
    pub fn start_near(&mut self, column: usize, value: f64) {
        self.basis.values[column] = value / self.matrix.scales[column];
        self.basis.is_current = false;
    }

    /// Iterates toward the optimum.
    pub fn solve(&mut self, limits: Limits, budget: &Budget) -> Result<Outcome, Interrupted> {
        let last_iteration = self.iterations.saturating_add(limits.iterations);
        let last_work = budget.spent().saturating_add(limits.work);
        loop {
            if !self.basis.is_current || self.basis.is_due_for_factorising() {
                self.basis.refresh(&mut self.matrix, &mut self.factoriser, budget)?;
            }
            self.basis.apply_moves();
            let Some(position) = self.basis.merits.best() else { return Ok(Outcome::Optimal) };
            if self.cost() > limits.cutoff {
                return Ok(Outcome::CutOff);
            } else if self.iterations >= last_iteration || budget.spent() >= last_work {
                return Ok(Outcome::Unfinished);
            }
            let is_feasible = self.iterate(position);
            budget.charge(std::mem::take(&mut self.basis.lu.operations) / OPERATIONS_PER_WORK)?;
            if !is_feasible {
                return Ok(Outcome::Infeasible);
            }
        }
    }

    /// The cost of the values after a solve, with the perturbation.
    #[inline]
    pub fn cost(&self) -> f64 {
        self.basis.cost * self.cost_scale
    }

    /// The value of a column after a solve.
    #[inline]
    pub fn value(&self, column: usize) -> f64 {
        self.basis.values[column] * self.matrix.scales[column]
    }

    /// The reduced cost of a column after a solve, with the perturbation.
    pub fn reduced_cost(&self, column: usize) -> f64 {
        self.basis.reduced_costs[column] * self.cost_scale / self.matrix.scales[column]
    }

    /// Whether a column is in the basis.
    #[inline]
    pub fn is_basic(&self, column: usize) -> bool {
        self.basis.positions[column] != NOT_BASIC
    }

    /// Whether the logical of a row is in the basis, so that the row does not bear on the solution.
    pub fn is_slack(&self, row: usize) -> bool {
        self.is_basic(self.matrix.width + row)
    }

    /// The columns that are in the basis.
    pub fn basic_columns(&self) -> impl Iterator<Item = usize> + '_ {
        self.basis.variables.iter().map(|&variable| variable as usize).filter(|&x| x < self.matrix.width)
    }

    /// Makes a column basic in place of the logical of a slack row, for a warm start from another problem.
    pub fn exchange(&mut self, column: usize, row: usize) {
        self.basis.exchange(self.basis.positions[self.matrix.width + row] as usize, column);
        self.basis.is_current = false;
    }

    fn unscaled(&self, multipliers: &[Entry], factor: f64) -> Vec<(usize, f64)> {
        let scales = &self.matrix.scales[self.matrix.width..];
        multipliers.iter().map(|y| (y.index as usize, factor * y.value / scales[y.index as usize])).collect()
    }

    /// After a solve: multipliers for rows, which added to the true costs give the reduced costs. A positive one is
    /// for the row's upper bound, and a negative one for its lower.
    pub fn duals(&mut self) -> Vec<(usize, f64)> {
        let duals = self.basis.duals(&self.costs);
        self.unscaled(&duals, -self.cost_scale)
    }

    /// After an infeasible solve: multipliers, as for `duals`, that give a row which no values within the bounds satisfy.
    pub fn ray(&self) -> Vec<(usize, f64)> {
        self.unscaled(&self.scratch.inverse_row, -self.scratch.direction)
    }

    /// After a solve: the multipliers that give the row of the tableau in which a basic column has the coefficient 1.
    pub fn tableau_multipliers(&mut self, column: usize) -> Vec<(usize, f64)> {
        let (unit, mut row) = (Entry { index: self.basis.positions[column], value: 1.0 }, Vec::new());
        self.basis.lu.solve_transposed(&[unit], Purpose::Other, &mut row);
        self.unscaled(&row, self.matrix.scales[column])
    }

    /// About the work of saving or restoring its state.
    pub fn copying_work(&self) -> u64 {
        (self.basis.values.len() + self.basis.lu.bytes() / 48) as u64
    }

    /// Copies its state to `snapshot`.
    pub fn save(&self, snapshot: &mut Snapshot) {
        snapshot.0.clone_from(&self.basis);
    }

    /// Returns to a saved state, bounds included.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.basis.clone_from(&snapshot.0);
    }
}
