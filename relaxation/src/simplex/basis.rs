//! A basis with its primal and dual solutions: all that an iteration changes. Every number is scaled.

use std::sync::Arc;

use indexicals::{Budget, Interrupted};

use super::lists::Entry;
use super::lu::{Factoriser, Lu, Purpose};
use super::matrix::{Excerpt, Matrix};
use super::pricing::Merits;
use super::vector::Accumulator;
use super::{DUAL_TOLERANCE, OPERATIONS_PER_WORK, PRIMAL_TOLERANCE};

pub(super) const NOT_BASIC: u32 = u32::MAX;
/// Errors grow with each update, so the basis is factorised again after this many, or sooner if that saves time.
const MOST_UPDATES: usize = 2000;
/// A reduced cost that is wrong by less than this is put right by a shift of the cost, and a larger one by a flip.
const LARGEST_SHIFT: f64 = 100.0 * DUAL_TOLERANCE;

#[derive(Clone, Default)]
pub(super) struct Basis {
    // By variable.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub values: Vec<f64>,
    /// The costs, perturbed and shifted.
    pub costs: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    /// The way that it can move: 1 from its lower bound, -1 from its upper, and 0 if it is basic or fixed.
    pub directions: Vec<i8>,
    pub positions: Vec<u32>,

    // By position.
    pub variables: Vec<u32>,
    /// The squared norm of each row of the inverse (Forrest and Goldfarb, "Steepest-Edge Simplex Algorithms").
    pub weights: Vec<f64>,
    pub merits: Merits,

    pub lu: Lu,
    /// What iterations use in place of the matrix, if that is much larger.
    pub excerpt: Option<Arc<Excerpt>>,
    pub cost: f64,
    /// Whether the factors, the values and the reduced costs belong to the rows and costs as they are.
    pub is_current: bool,
    /// The columns of non-basic variables times how far they have moved, since the basic ones last followed.
    moves: Accumulator,
    has_moves: bool,
    /// The operations of the last refresh, and those that updates have added to solves since.
    refresh_operations: usize,
    pub update_operations: usize,
    buffers: [Vec<Entry>; 2],
}

impl Basis {
    pub fn new(costs: &[f64]) -> Basis {
        let width = costs.len();
        let zeros = vec![0.0; width];
        Basis {
            lower: zeros.clone(),
            upper: zeros.clone(),
            values: zeros.clone(),
            costs: costs.to_vec(),
            reduced_costs: zeros,
            directions: vec![0; width],
            positions: vec![NOT_BASIC; width],
            ..Basis::default()
        }
    }

    pub fn add_logical(&mut self, lo: f64, hi: f64) {
        self.positions.push(self.variables.len() as u32);
        self.variables.push(self.values.len() as u32);
        self.weights.push(1.0);
        self.lower.push(lo);
        self.upper.push(hi);
        self.values.push(0.0);
        self.costs.push(0.0);
        self.reduced_costs.push(0.0);
        self.directions.push(0);
        self.is_current = false;
    }

    pub fn retain_logicals(&mut self, width: usize, is_kept: &[bool]) {
        fn retain<T>(items: &mut Vec<T>, width: usize, is_kept: &[bool]) {
            let mut fates = std::iter::repeat_n(&true, width).chain(is_kept);
            items.retain(|_| fates.next() == Some(&true));
        }
        for numbers in
            [&mut self.lower, &mut self.upper, &mut self.values, &mut self.costs, &mut self.reduced_costs]
        {
            retain(numbers, width, is_kept);
        }
        retain(&mut self.directions, width, is_kept);
        retain(&mut self.positions, width, is_kept);
        let weights = std::mem::take(&mut self.weights);
        self.variables.clear();
        for (position, variable) in self.positions.iter_mut().zip(0..).filter(|entry| *entry.0 != NOT_BASIC) {
            self.weights.push(weights[*position as usize]);
            *position = self.variables.len() as u32;
            self.variables.push(variable);
        }
        self.is_current = false;
    }

    /// Makes `entering` the variable at `position`.
    pub fn exchange(&mut self, position: usize, entering: usize) {
        let leaving = std::mem::replace(&mut self.variables[position], entering as u32);
        self.positions[leaving as usize] = NOT_BASIC;
        self.positions[entering] = position as u32;
        self.directions[entering] = 0;
    }

    /// How far a variable is above its upper bound, or if negative below its lower.
    #[inline]
    pub fn excess(&self, variable: usize) -> f64 {
        let value = self.values[variable];
        (value - self.upper[variable]).max(0.0) + (value - self.lower[variable]).min(0.0)
    }

    #[inline]
    pub fn update_merit(&mut self, position: usize) {
        let excess = self.excess(self.variables[position] as usize);
        let merit = ((excess * excess / self.weights[position]) as f32).max(f32::MIN_POSITIVE);
        self.merits.set(position, if excess.abs() > PRIMAL_TOLERANCE { merit } else { 0.0 });
    }

    /// Puts a non-basic variable at one of its bounds, and returns how far it has moved.
    #[inline]
    pub fn place(&mut self, variable: usize, at_upper: bool) -> f64 {
        let (lo, hi) = (self.lower[variable], self.upper[variable]);
        let (value, direction) = if at_upper { (hi, -1) } else { (lo, 1) };
        self.directions[variable] = if lo < hi { direction } else { 0 };
        value - std::mem::replace(&mut self.values[variable], value)
    }

    /// As `place`, for the basic variables to follow at the next `apply_moves`.
    pub fn move_to_bound(&mut self, variable: usize, at_upper: bool, matrix: &Matrix) {
        let step = self.place(variable, at_upper);
        if step != 0.0 {
            self.moves.add_multiple(matrix.column(variable), step);
            self.has_moves = true;
            self.cost += step * self.reduced_costs[variable];
            self.lu.operations += 4 + matrix.column(variable).len();
        }
    }

    /// Whether the reduced cost of a non-basic variable favours its upper bound. If it is about zero, the nearer one does.
    fn favours_upper(&self, variable: usize) -> bool {
        let (reduced_cost, value) = (self.reduced_costs[variable], self.values[variable]);
        if reduced_cost.abs() > LARGEST_SHIFT {
            return reduced_cost < 0.0;
        }
        self.upper[variable] - value < value - self.lower[variable]
    }

    /// Shifts the cost of a non-basic variable so that its reduced cost is not on the wrong side of zero.
    pub fn shift_cost(&mut self, variable: usize) {
        if self.reduced_costs[variable] * f64::from(self.directions[variable]) < 0.0 {
            let shift = -std::mem::take(&mut self.reduced_costs[variable]);
            self.costs[variable] += shift;
            self.cost += shift * self.values[variable];
        }
    }

    #[inline]
    pub fn set_bounds(&mut self, variable: usize, lo: f64, hi: f64, matrix: &Matrix) {
        self.lower[variable] = lo;
        self.upper[variable] = hi;
        if self.excerpt.as_ref().is_some_and(|excerpt| excerpt.is_left_out[variable]) {
            self.is_current = false;
        }
        if !self.is_current {
            return;
        }
        if self.positions[variable] == NOT_BASIC {
            self.move_to_bound(variable, self.favours_upper(variable), matrix);
            self.shift_cost(variable);
        } else {
            self.update_merit(self.positions[variable] as usize);
        }
    }

    /// Has the basic variables follow the moves of the others.
    pub fn apply_moves(&mut self) {
        if !std::mem::take(&mut self.has_moves) {
            return;
        }
        let [mut moves, mut steps] = std::mem::take(&mut self.buffers);
        self.moves.move_to(&mut moves);
        self.lu.solve(&moves, Purpose::Other, &mut steps);
        for step in &steps {
            self.values[self.variables[step.index as usize] as usize] -= step.value;
            self.update_merit(step.index as usize);
        }
        self.lu.operations += 4 * steps.len();
        self.buffers = [moves, steps];
    }

    /// The dual solution under these costs. Variables past their end cost nothing.
    pub fn duals(&mut self, costs: &[f64]) -> Vec<Entry> {
        let cost_of =
            |(position, &variable): (usize, &u32)| Some(Entry::new(position, *costs.get(variable as usize)?));
        let basic_costs: Vec<Entry> = self.variables.iter().enumerate().filter_map(cost_of).collect();
        let mut duals = Vec::new();
        self.lu.solve_transposed(&basic_costs, Purpose::Other, &mut duals);
        duals
    }

    pub fn is_due_for_factorising(&self) -> bool {
        self.lu.updates() >= MOST_UPDATES || self.update_operations > self.refresh_operations
    }

    /// Factorises the basis, and computes both solutions from scratch.
    pub fn refresh(
        &mut self,
        matrix: &mut Matrix,
        factoriser: &mut Factoriser,
        budget: &Budget,
    ) -> Result<(), Interrupted> {
        let before = budget.spent();
        self.is_current = false;
        budget.charge(matrix.size() + 4 * self.values.len())?;
        matrix.index_columns();
        self.factorise(matrix, factoriser, budget)?;
        self.compute_reduced_costs(matrix);
        self.compute_values(matrix);
        self.choose_excerpt(matrix);
        self.is_current = true;
        budget.add((std::mem::take(&mut self.lu.operations) / OPERATIONS_PER_WORK) as u64);
        self.refresh_operations = OPERATIONS_PER_WORK * (budget.spent() - before) as usize;
        self.update_operations = 0;
        Ok(())
    }

    /// Columns that depend on others give way to logicals.
    fn factorise(
        &mut self,
        matrix: &Matrix,
        factoriser: &mut Factoriser,
        budget: &Budget,
    ) -> Result<(), Interrupted> {
        loop {
            factoriser.columns.clear();
            for &variable in &self.variables {
                factoriser.columns.add(matrix.column(variable as usize).iter().copied());
            }
            let gaps = factoriser.run(&mut self.lu, budget)?;
            if gaps.is_empty() {
                return Ok(());
            }
            for gap in gaps {
                self.exchange(gap.position, matrix.width + gap.row);
                self.weights[gap.position] = 1.0;
            }
        }
    }

    fn choose_excerpt(&mut self, matrix: &Matrix) {
        let is_idle = |column: usize| self.directions[column] == 0 && self.positions[column] == NOT_BASIC;
        let is_left_out: Vec<bool> = (0..matrix.width).map(is_idle).collect();
        self.excerpt = None;
        if 2 * is_left_out.iter().filter(|&&is| is).count() > matrix.width {
            let (excerpt, operations) = matrix.excerpt(is_left_out);
            self.excerpt = Some(Arc::new(excerpt));
            self.lu.operations += operations;
        }
    }

    fn compute_reduced_costs(&mut self, matrix: &Matrix) {
        let costs = std::mem::take(&mut self.costs);
        self.reduced_costs.copy_from_slice(&costs);
        for y in self.duals(&costs) {
            let row = y.index as usize;
            matrix.row(row).iter().for_each(|a| self.reduced_costs[a.index as usize] -= y.value * a.value);
            self.reduced_costs[matrix.width + row] += y.value;
        }
        self.costs = costs;
        self.variables.iter().for_each(|&variable| self.reduced_costs[variable as usize] = 0.0);
    }

    fn compute_values(&mut self, matrix: &Matrix) {
        self.moves = Accumulator::default();
        self.moves.resize(self.variables.len());
        self.merits.reset(self.variables.len());
        for variable in 0..self.values.len() {
            if self.positions[variable] != NOT_BASIC {
                self.values[variable] = 0.0;
                continue;
            }
            self.place(variable, self.favours_upper(variable));
            self.shift_cost(variable);
            if self.values[variable] != 0.0 {
                self.moves.add_multiple(matrix.column(variable), self.values[variable]);
            }
        }
        self.has_moves = true;
        self.apply_moves();
        (0..self.variables.len()).for_each(|position| self.update_merit(position));
        self.cost = self.costs.iter().zip(&self.values).map(|(cost, value)| cost * value).sum();
    }
}
