//! One iteration of the dual simplex method: a basic variable that is outside its bounds leaves at the nearer one.

use super::Simplex;
use super::lists::Entry;
use super::lu::Purpose;
use super::ratio_test::{self, Breakpoint};

/// An entry of the pivot row below this is never a pivot.
const SMALLEST_PIVOT: f64 = 1e-9;
/// The pivot is computed by row and by column. If they differ by this part, the factors are too inexact to go on.
const LARGEST_DISAGREEMENT: f64 = 1e-7;
/// A row whose weight turns out this many times what it was taken for is chosen again.
const LARGEST_WEIGHT_ERROR: f64 = 4.0;
const LEAST_WEIGHT: f64 = 1e-4;

/// The vectors of an iteration.
#[derive(Clone, Default)]
pub(super) struct Scratch {
    /// The leaving row of the inverse, and 1 or -1 as the leaving variable is too high or too low.
    pub inverse_row: Vec<Entry>,
    pub direction: f64,
    /// The leaving row and the entering column of the tableau.
    pivot_row: Vec<Entry>,
    pivot_column: Vec<Entry>,
    /// The product of each row of the inverse with the leaving one: its non-zeros, and all by position.
    products: Vec<Entry>,
    dense_products: Vec<f64>,
    breakpoints: Vec<Breakpoint>,
}

impl Simplex {
    /// Pivots on the row at `position`, or corrects what kept it from that. Returns false if the row shows that the
    /// problem is infeasible.
    pub(super) fn iterate(&mut self, position: usize) -> bool {
        let (basis, scratch) = (&mut self.basis, &mut self.scratch);
        basis.lu.solve_transposed(&[Entry::new(position, 1.0)], Purpose::Update, &mut scratch.inverse_row);
        basis.lu.operations += 64 + basis.variables.len() / 32;
        let weight = scratch.inverse_row.iter().map(|y| y.value * y.value).sum::<f64>().max(LEAST_WEIGHT);
        if weight > LARGEST_WEIGHT_ERROR * std::mem::replace(&mut basis.weights[position], weight) {
            basis.update_merit(position);
            return true;
        }
        self.iterations += 1;
        let excess = basis.excess(basis.variables[position] as usize);
        scratch.direction = excess.signum();
        basis.lu.operations +=
            self.matrix.combine_rows(&scratch.inverse_row, basis.excerpt.as_deref(), &mut scratch.pivot_row);
        self.gather_breakpoints(excess.abs());

        let (basis, scratch) = (&mut self.basis, &mut self.scratch);
        let Some(point) = ratio_test::choose(&mut scratch.breakpoints, excess.abs()) else { return false };
        let entering = point.variable as usize;
        basis.lu.solve(self.matrix.column(entering), Purpose::Update, &mut scratch.pivot_column);
        let by_row = point.size * scratch.direction * f64::from(basis.directions[entering]);
        let by_column = scratch.pivot_column.iter().find(|entry| entry.index as usize == position);
        let pivot = by_column.map_or(0.0, |entry| entry.value);
        if (pivot - by_row).abs() <= LARGEST_DISAGREEMENT * point.size {
            self.pivot(position, entering, pivot);
        } else if basis.lu.updates() > 0 {
            basis.is_current = false;
        } else {
            // Fresh factors would give the same, so this one is tried and then checked by factorising.
            self.pivot(position, entering, by_row);
            self.basis.is_current = false;
        }
        true
    }

    /// The variables that can move the leaving one toward its bound. Those past one that would bring it there alone are
    /// left out.
    fn gather_breakpoints(&mut self, slope: f64) {
        let (basis, scratch) = (&mut self.basis, &mut self.scratch);
        let mut limit = f64::INFINITY;
        scratch.breakpoints.clear();
        for entry in &scratch.pivot_row {
            let variable = entry.index as usize;
            let direction = f64::from(basis.directions[variable]);
            let size = entry.value * scratch.direction * direction;
            let reduced_cost = basis.reduced_costs[variable] * direction;
            if (size > SMALLEST_PIVOT) & (reduced_cost <= limit * size) {
                let drop = size * (basis.upper[variable] - basis.lower[variable]);
                let point = Breakpoint { variable: entry.index, ratio: reduced_cost / size, size, drop };
                if drop >= slope {
                    limit = limit.min(point.limit());
                }
                scratch.breakpoints.push(point);
            }
        }
        basis.lu.operations += 3 * scratch.pivot_row.len() + 8 * scratch.breakpoints.len();
        scratch.breakpoints.retain(|point| point.ratio <= limit);
    }

    fn pivot(&mut self, position: usize, entering: usize, pivot: f64) {
        let (basis, scratch) = (&mut self.basis, &mut self.scratch);
        let leaving = basis.variables[position] as usize;
        for variable in scratch.breakpoints.iter().map(|point| point.variable as usize) {
            basis.move_to_bound(variable, basis.directions[variable] > 0, &self.matrix);
        }
        basis.apply_moves();

        basis.shift_cost(entering);
        let step = -basis.place(leaving, scratch.direction > 0.0) / pivot;
        basis.cost += step * basis.reduced_costs[entering];
        basis.values[entering] += step;
        let dual_step = basis.reduced_costs[entering] / pivot;
        for entry in &scratch.pivot_row {
            basis.reduced_costs[entry.index as usize] -= dual_step * entry.value;
        }
        basis.reduced_costs[entering] = 0.0;
        basis.reduced_costs[leaving] = -dual_step;
        basis.exchange(position, entering);

        basis.lu.solve(&scratch.inverse_row, Purpose::Other, &mut scratch.products);
        let products = &mut scratch.dense_products;
        products.resize(basis.variables.len(), 0.0);
        scratch.products.iter().for_each(|entry| products[entry.index as usize] = entry.value);
        let weight = basis.weights[position];
        for entry in scratch.pivot_column.iter().filter(|entry| entry.index as usize != position) {
            let (other, ratio) = (entry.index as usize, entry.value / pivot);
            basis.values[basis.variables[other] as usize] -= step * entry.value;
            let own = &mut basis.weights[other];
            *own = (*own + ratio * (ratio * weight - 2.0 * products[other])).max(LEAST_WEIGHT);
            basis.update_merit(other);
        }
        scratch.products.iter().for_each(|entry| products[entry.index as usize] = 0.0);
        basis.weights[position] = (weight / (pivot * pivot)).max(LEAST_WEIGHT);
        basis.update_merit(position);

        basis.lu.update(position, pivot);
        basis.lu.operations += 6 * scratch.pivot_column.len() + 2 * scratch.products.len();
        basis.update_operations += 3 * basis.lu.update_size();
    }
}
