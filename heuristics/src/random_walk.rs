//! For tests: random moves, each with its incremental scores checked against recomputation.

use std::sync::Arc;

use fastrand::Rng;
use indexicals::Budget;

use crate::Model;
use crate::assignment::{Assignment, Change};
use crate::flip_scores::FlipScores;
use crate::moves::Mover;

/// An assignment that moves at random.
pub struct RandomWalk {
    assignment: Assignment,
    flips: FlipScores,
    rng: Rng,
    budget: Budget,
}

fn total_penalty(assignment: &Assignment) -> f64 {
    assignment.rows.iter().map(|row| row.penalty(row.violation())).sum()
}

impl RandomWalk {
    /// It starts at random values.
    pub fn new(model: Arc<Model>, seed: u64) -> RandomWalk {
        let (mut rng, budget) = (Rng::with_seed(seed), Budget::default());
        let values: Vec<i64> =
            (0..model.var_count() as u32).map(|var| model.random_value(var, &mut rng)).collect();
        let mut flips = FlipScores::new(&model);
        let mut assignment = Assignment::new(model);
        let loaded = assignment.load(&values, &budget).and_then(|()| assignment.define_all(&budget));
        loaded.and_then(|()| flips.reset(&assignment, &budget)).expect("nothing interrupts it");
        RandomWalk { assignment, flips, rng, budget }
    }

    fn draw(&mut self, model: &Model) -> Vec<Change> {
        let row = self.rng.choice(&self.assignment.violated).copied();
        let mut mover = Mover::new(model, &mut self.assignment, &mut self.rng, &self.budget);
        let change = match (mover.rng.u8(..5), row) {
            (0, _) => mover.improvement(),
            (1, Some(row)) => mover.near(row),
            (2 | 3, Some(row)) => mover.repair(row),
            _ => mover.random(),
        };
        let mut changes = Vec::new();
        change.into_iter().for_each(|change| mover.complete(change, &mut changes));
        changes
    }

    fn check_rows(&self) {
        let mut fresh = Assignment::new(self.assignment.model.clone());
        fresh.load(&self.assignment.values, &self.budget).expect("nothing interrupts it");
        assert_eq!(fresh.values, self.assignment.values, "values must stay within their domains");
        assert_eq!(fresh.rows, self.assignment.rows);
        let mut violated = self.assignment.violated.clone();
        violated.sort_unstable();
        assert_eq!(fresh.violated, violated);
    }

    /// Scores a move, which must leave no trace, and makes it. It panics if any score is wrong.
    pub fn step(&mut self) {
        let model = self.assignment.model.clone();
        let changes = self.draw(&model);
        let (penalty, cost) = (total_penalty(&self.assignment), self.assignment.cost());
        let mut effects = vec![self.assignment.effect(&model, &changes, &self.budget)];
        if let [change] = changes[..]
            && model.is_flat[change.var as usize]
        {
            let mut own = [Default::default()];
            self.assignment.flat_effects(change.var, change.value, &mut own, &self.budget);
            effects.extend(own.into_iter().chain(self.flips.effect(&self.assignment, change, &self.budget)));
        }
        self.check_rows();
        self.assignment.apply(&model, &changes, &self.budget);
        self.flips.note_move(&self.assignment, &self.budget);
        self.assignment.keep();
        self.check_rows();
        let after = total_penalty(&self.assignment);
        for effect in effects {
            assert_eq!(effect.cost, self.assignment.cost().wrapping_sub(cost));
            let error = (penalty + effect.penalty - after).abs();
            assert!(error <= 1e-4 * (1.0 + penalty + after), "{effect:?} from {penalty} to {after}");
        }
    }

    /// The value of every variable.
    pub fn values(&self) -> Vec<i64> {
        let mut values = self.assignment.values.clone();
        Assignment::fill_slacks(&self.assignment.model, &mut values);
        values
    }

    /// The cost, unless a row is violated.
    pub fn cost(&self) -> Option<i64> {
        self.assignment.violated.is_empty().then(|| self.assignment.cost())
    }
}
