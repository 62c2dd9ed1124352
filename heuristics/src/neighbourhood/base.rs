//! The solution that neighbourhoods are taken from.

use indexicals::{Budget, Constraint, Interrupted};
use labeling::{Goal, value_in};

use super::graph::Graph;
use crate::Model;

#[derive(Default)]
pub(super) struct Base {
    pub values: Vec<i64>,
    /// The sum of the terms of each linear constraint, so that a long one costs only its free terms.
    pub sums: Vec<i128>,
}

impl Base {
    /// Every variable at the value nearest to zero.
    pub fn new(model: &Model, constraints: &[Constraint], budget: &Budget) -> Result<Base, Interrupted> {
        let values: Vec<i64> = (0..model.var_count() as u32).map(|var| model.nearest(var, 0, 0)).collect();
        let mut sums = Vec::with_capacity(constraints.len());
        for constraint in constraints {
            budget.charge(8 + constraint.places())?;
            let linear = constraint.as_linear();
            let terms = linear.iter().flat_map(|linear| &linear.terms);
            sums.push(terms.map(|&(a, x)| i128::from(a) * i128::from(value_in(&values, x))).sum());
        }
        Ok(Base { values, sums })
    }

    pub fn set(&mut self, var: u32, value: i64, graph: &Graph, budget: &Budget) {
        let step = i128::from(value) - i128::from(std::mem::replace(&mut self.values[var as usize], value));
        if step != 0 {
            let occurrences = graph.occurrences.get(var as usize);
            budget.add(2 * occurrences.len() as u64);
            occurrences
                .iter()
                .for_each(|own| self.sums[own.constraint as usize] += i128::from(own.coefficient) * step);
        }
    }

    pub fn load(&mut self, values: &[i64], model: &Model, graph: &Graph, budget: &Budget) {
        budget.add(values.len() as u64 / 2);
        for (&value, var) in values.iter().zip(0..) {
            if value != self.values[var as usize] {
                self.set(var, model.nearest(var, value, value), graph, budget);
            }
        }
    }

    pub fn cost(&self, goal: Goal) -> i64 {
        goal.cost(|x| value_in(&self.values, x)).unwrap_or(0)
    }
}
