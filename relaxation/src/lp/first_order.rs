//! Multipliers for a large relaxation, long before the simplex method has good ones: the primal-dual hybrid gradient
//! method with restarts (Applegate and others, "Practical Large-Scale Linear Programming using Primal-Dual Hybrid
//! Gradient"). An iteration is one pass over all rows, and any multipliers give a bound.

use indexicals::{Budget, Interrupted};

use crate::formulation::Cost;
use crate::row::{Bounds, Row};

/// A relaxation with fewer rows does without it.
pub(super) const FEWEST_ROWS: usize = 20_000;
/// The iterations from one restart to the next.
const STRETCH: usize = 16;
/// It ends after so many stretches in a row that each add less than this part to what the bound has gained.
const IDLE_STRETCHES: u32 = 3;
const LEAST_PROGRESS: f64 = 0.003;

/// The variables of one side, primal or dual.
struct Iterates {
    values: Vec<f64>,
    /// The step of each, before the weight between the sides (Pock and Chambolle, "Diagonal Preconditioning").
    steps: Vec<f64>,
    /// The values at the last restart, and the sum of those since.
    anchors: Vec<f64>,
    sums: Vec<f64>,
}

impl Iterates {
    fn new(values: Vec<f64>, steps: Vec<f64>) -> Iterates {
        Iterates { anchors: values.clone(), sums: vec![0.0; values.len()], values, steps }
    }

    /// Moves to the mean of the stretch, and returns how far that is from the last.
    fn restart(&mut self) -> f64 {
        let mut squares = 0.0;
        for place in 0..self.values.len() {
            let mean = std::mem::take(&mut self.sums[place]) / STRETCH as f64;
            squares += (mean - std::mem::replace(&mut self.anchors[place], mean)).powi(2) / self.steps[place];
            self.values[place] = mean;
        }
        squares.sqrt()
    }
}

pub(super) struct FirstOrder {
    primal: Iterates,
    dual: Iterates,
    costs: Vec<f64>,
    /// How much longer dual steps are, and primal ones shorter.
    weight: f64,
    /// The bound with no multipliers, and the best so far, without the cost's constant.
    first_bound: f64,
    pub bound: f64,
    idle_stretches: u32,
}

fn least(coefficient: f64, (lo, hi): Bounds) -> f64 {
    coefficient * if coefficient > 0.0 { lo } else { hi } as f64
}

impl FirstOrder {
    /// Every later call must get the same `rows` in the same order.
    pub fn new<'a>(
        rows: impl Iterator<Item = &'a Row>,
        cost: &Cost,
        bounds: &[Bounds],
        scales: &[f64],
    ) -> FirstOrder {
        let (mut column_sums, mut row_steps) = (vec![0.0; bounds.len()], Vec::new());
        for row in rows {
            let sizes = row.floats().map(|(column, a)| a.abs() * scales[column]);
            let scale = 1.0 / sizes.clone().fold(1e-9, f64::max);
            row_steps.push(scale / sizes.sum::<f64>().max(1e-9));
            row.floats().for_each(|(column, a)| column_sums[column] += a.abs() * scale);
        }
        let column_step = |(&sum, scale): (&f64, &f64)| if sum > 0.0 { scale / sum } else { scale * scale };
        let mut costs = vec![0.0; bounds.len()];
        cost.terms.iter().for_each(|term| costs[term.column as usize] = term.coefficient as f64);
        let (mut total_cost, mut total_range) = (1e-9, 1e-9);
        for column in cost.terms.iter().map(|term| term.column as usize) {
            total_cost += costs[column].abs() * scales[column];
            total_range += (bounds[column].1 - bounds[column].0) as f64 / scales[column];
        }
        let start =
            costs.iter().zip(bounds).map(|(&cost, &(lo, hi))| if cost < 0.0 { hi } else { lo } as f64);
        let bound = costs.iter().zip(bounds).map(|(&cost, &bounds)| least(cost, bounds)).sum();
        FirstOrder {
            primal: Iterates::new(start.collect(), column_sums.iter().zip(scales).map(column_step).collect()),
            dual: Iterates::new(vec![0.0; row_steps.len()], row_steps),
            costs,
            weight: total_cost / total_range,
            first_bound: bound,
            bound,
            idle_stretches: 0,
        }
    }

    /// The multiplier of each row. A positive one is for its upper bound.
    pub fn multipliers(&self) -> &[f64] {
        &self.dual.values
    }

    /// Whether its bound is still rising.
    pub fn is_gaining(&self) -> bool {
        self.idle_stretches < IDLE_STRETCHES
    }

    /// Iterates up to the next restart.
    pub fn run<'a>(
        &mut self,
        rows: impl Iterator<Item = &'a Row> + Clone,
        bounds: &[Bounds],
        budget: &Budget,
    ) -> Result<(), Interrupted> {
        let (primal, dual) = (&mut self.primal, &mut self.dual);
        let (mut reduced_costs, mut ahead) = (self.costs.clone(), primal.values.clone());
        for _ in 0..STRETCH {
            for (place, row) in rows.clone().enumerate() {
                budget.charge(3 + row.terms.len())?;
                let step = dual.steps[place] * self.weight;
                let moved = dual.values[place] + step * row.activity(&ahead);
                let multiplier = moved - moved.clamp(step * row.lo as f64, step * row.hi as f64);
                dual.values[place] = multiplier;
                dual.sums[place] += multiplier;
                if multiplier != 0.0 {
                    row.floats().for_each(|(column, a)| reduced_costs[column] += multiplier * a);
                }
            }
            budget.charge(bounds.len())?;
            for (column, &(lo, hi)) in bounds.iter().enumerate() {
                let slope = std::mem::replace(&mut reduced_costs[column], self.costs[column]);
                let before = primal.values[column];
                let after = (before - slope * primal.steps[column] / self.weight).clamp(lo as f64, hi as f64);
                primal.values[column] = after;
                primal.sums[column] += after;
                ahead[column] = 2.0 * after - before;
            }
        }
        let (primal_distance, dual_distance) = (primal.restart(), dual.restart());
        if primal_distance > 1e-9 && dual_distance > 1e-9 {
            self.weight = (self.weight * dual_distance / primal_distance).sqrt().clamp(1e-12, 1e12);
        }
        let mut bound = 0.0;
        for (row, &multiplier) in rows.zip(&dual.values) {
            row.floats().for_each(|(column, a)| reduced_costs[column] += multiplier * a);
            bound += least(-multiplier, (row.lo, row.hi));
        }
        bound += reduced_costs.iter().zip(bounds).map(|(&cost, &bounds)| least(cost, bounds)).sum::<f64>();
        let has_gained = bound - self.bound > LEAST_PROGRESS * (self.bound - self.first_bound);
        self.idle_stretches = if has_gained { 0 } else { self.idle_stretches + 1 };
        self.bound = self.bound.max(bound);
        Ok(())
    }
}
