//! The dual simplex method with bounded variables, on a dense tableau in floating point (Chvátal, "Linear
//! Programming", chapter 10). Nothing that it computes is trusted: it only suggests multipliers for the rows.
//!
//! Each row defines one more variable, its activity. Every variable has two finite bounds, so any basis is made dual
//! feasible by moving each non-basic variable to the bound that its reduced cost favours. That is the warm start.

use indexicals::{Budget, Interrupted};

/// So many cells of a pivot take as long as a unit of work.
const CELLS_PER_WORK: usize = 12;
const FEASIBLE: f64 = 1e-6;
const SMALLEST_PIVOT: f64 = 1e-7;
const NEGLIGIBLE: f64 = 1e-11;
/// Errors grow with each pivot, so the tableau is built afresh after this many for each row.
const PIVOTS_PER_ROW: usize = 50;

/// A row's coefficients, by column.
pub(super) type Row = Vec<(usize, f64)>;

#[derive(Clone)]
pub(super) struct Simplex {
    rows: std::sync::Arc<[Row]>,
    costs: Vec<f64>,
    /// `basic[i] = sum(tableau[i][j] * non_basic[j])`. Variables are the columns, and then the rows.
    tableau: Vec<f64>,
    reduced_costs: Vec<f64>,
    basic: Vec<usize>,
    non_basic: Vec<usize>,
    pub bounds: Vec<(f64, f64)>,
    pub values: Vec<f64>,
    pivot_row: Vec<f64>,
    pivots: usize,
    /// The cells of the tableau that it has touched and not yet charged for.
    cells: usize,
}

impl Simplex {
    /// Minimises the columns times `costs`. The caller sets the bounds.
    pub fn new(rows: Vec<Row>, costs: Vec<f64>) -> Simplex {
        let count = rows.len() + costs.len();
        let mut simplex = Simplex {
            rows: rows.into(),
            costs,
            tableau: Vec::new(),
            reduced_costs: Vec::new(),
            basic: Vec::new(),
            non_basic: Vec::new(),
            bounds: vec![(0.0, 0.0); count],
            values: vec![0.0; count],
            pivot_row: Vec::new(),
            pivots: 0,
            cells: 0,
        };
        simplex.reset();
        simplex
    }

    fn reset(&mut self) {
        let width = self.costs.len();
        self.tableau.clear();
        self.tableau.resize(self.rows.len() * width, 0.0);
        for (cells, row) in self.tableau.chunks_mut(width).zip(self.rows.iter()) {
            row.iter().for_each(|&(column, a)| cells[column] = a);
        }
        self.reduced_costs.clone_from(&self.costs);
        (self.non_basic, self.basic) = ((0..width).collect(), (width..width + self.rows.len()).collect());
        self.values.fill(0.0);
        self.pivots = 0;
    }

    /// Moves the non-basic variable at `place` by `step`.
    fn shift(&mut self, place: usize, step: f64) {
        self.values[self.non_basic[place]] += step;
        let column = self.tableau[place..].iter().step_by(self.costs.len());
        self.basic.iter().zip(column).for_each(|(&x, a)| self.values[x] += a * step);
        self.cells += 4 * self.basic.len();
    }

    /// Pivots at most `limit` times toward the optimum. Returns the place of a basic variable that cannot be brought
    /// within its bounds, if it meets one.
    pub fn solve(&mut self, limit: usize, budget: &Budget) -> Result<Option<usize>, Interrupted> {
        if self.pivots > PIVOTS_PER_ROW * (self.rows.len() + 20) {
            self.reset();
        }
        for place in 0..self.non_basic.len() {
            let (x, cost) = (self.non_basic[place], self.reduced_costs[place]);
            let ((lo, hi), value) = (self.bounds[x], self.values[x]);
            let target =
                if cost > NEGLIGIBLE || (cost >= -NEGLIGIBLE && value - lo <= hi - value) { lo } else { hi };
            if target != value {
                self.shift(place, target - value);
                self.values[x] = target;
            }
        }
        for _ in 0..limit {
            budget.charge(std::mem::take(&mut self.cells) / CELLS_PER_WORK)?;
            let excess = |x: usize| self.values[x] - self.values[x].clamp(self.bounds[x].0, self.bounds[x].1);
            let worst = self
                .basic
                .iter()
                .map(|&x| excess(x))
                .enumerate()
                .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            let Some((row, excess)) = worst.filter(|worst| worst.1.abs() > FEASIBLE) else { break };
            let Some(place) = self.entering(row, excess) else { return Ok(Some(row)) };
            let (leaving, step) = (self.basic[row], -excess / self.tableau[row * self.costs.len() + place]);
            self.shift(place, step);
            self.values[leaving] = if excess > 0.0 { self.bounds[leaving].1 } else { self.bounds[leaving].0 };
            self.pivot(row, place);
        }
        Ok(None)
    }

    /// The ratio test, in Harris's two passes: the largest pivot among those whose ratios are nearly least.
    fn entering(&self, row: usize, excess: f64) -> Option<usize> {
        let cells = &self.tableau[row * self.costs.len()..][..self.costs.len()];
        let helps = |&(place, a): &(usize, &f64)| {
            let ((lo, hi), value) = (self.bounds[self.non_basic[place]], self.values[self.non_basic[place]]);
            a.abs() > SMALLEST_PIVOT && if a * excess < 0.0 { value < hi } else { value > lo }
        };
        let candidates = cells
            .iter()
            .enumerate()
            .filter(helps)
            .map(|(place, a)| (place, a.abs(), self.reduced_costs[place].abs()));
        let limit = candidates.clone().map(|(_, a, cost)| (cost + 1e-9) / a).min_by(f64::total_cmp)?;
        candidates
            .filter(|&(_, a, cost)| cost / a <= limit)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|best| best.0)
    }

    fn pivot(&mut self, row: usize, place: usize) {
        let width = self.costs.len();
        let inverse = 1.0 / self.tableau[row * width + place];
        self.pivot_row.clear();
        self.pivot_row.extend(self.tableau[row * width..][..width].iter().map(|a| -a * inverse));
        self.pivot_row[place] = inverse;
        for cells in self.tableau.chunks_mut(width).chain([&mut self.reduced_costs[..]]) {
            let factor = std::mem::take(&mut cells[place]);
            if factor.abs() > NEGLIGIBLE {
                cells.iter_mut().zip(&self.pivot_row).for_each(|(cell, a)| *cell += factor * a);
                self.cells += width;
            }
        }
        self.tableau[row * width..][..width].copy_from_slice(&self.pivot_row);
        std::mem::swap(&mut self.basic[row], &mut self.non_basic[place]);
        self.pivots += 1;
        self.cells += 8 * (width + self.rows.len());
    }

    /// Multipliers `y` for which `sum(y_r * row_r)` is the certificate: of the bound on the cost, or else of the
    /// `infeasible` basic variable. A positive one is for the row's upper bound, and a negative one for its lower.
    pub fn multipliers(&self, infeasible: Option<usize>) -> impl Iterator<Item = (usize, f64)> + '_ {
        let width = self.costs.len();
        let (cells, sign) = infeasible.map_or((&self.reduced_costs[..], 1.0), |row| {
            let x = self.basic[row];
            (
                &self.tableau[row * width..][..width],
                if self.values[x] > self.bounds[x].1 { 1.0 } else { -1.0 },
            )
        });
        let others = self.non_basic.iter().zip(cells).map(move |(&x, a)| (x, -sign * a));
        let all = others.chain(infeasible.map(|row| (self.basic[row], sign)));
        all.filter_map(move |(x, y)| Some((x.checked_sub(width)?, y)).filter(|_| y.abs() > NEGLIGIBLE))
    }
}
