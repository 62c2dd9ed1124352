//! Simulated annealing from one solution to the next (Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated
//! Annealing"), by compound moves (Davies, Didier and Perron, "ViolationLS").
//!
//! A move makes one change, and then mends what that breaks, greedily and with a few more. It is kept if all rows then
//! hold and the cost has risen by no more than a random threshold. The first cycle only descends. Each later one cools
//! from a temperature that follows how the last one ended, and is longer.

use std::sync::Arc;

use fastrand::Rng;
use indexicals::{Budget, Interrupted};
use labeling::Incumbent;
use propagator::Halt;

use crate::assignment::{Assignment, Change};
use crate::moves::Mover;
use crate::record::Record;
use crate::{Heuristic, Known, Model, Proposal};

/// The work of one call, and of a move beside what its changes count.
const STRETCH: u64 = 1 << 9;
const MOVE_WORK: usize = 24;
/// The most repairs of one move, and the changes that are scored for each.
const MOST_REPAIRS: usize = 6;
const SAMPLES: usize = 3;
/// The moves of the first cycle for each decision, and how much longer each cycle is than the last.
const FIRST_CYCLE: f64 = 10.0;
const CYCLE_GROWTH: f64 = 1.5;
/// A cycle begins at this part of the usual rise in cost at first, and ends this much colder.
const FIRST_HEAT: f64 = 0.15;
const COOLING: f64 = 0.1;
/// The factor by which the heat changes from one cycle to the next, and its limits.
const HEAT_STEP: f64 = 1.6;
const HEAT_LIMITS: (f64, f64) = (0.005, 2.0);
/// So many cycles begin at the best solution. Later ones may begin at another of the pool.
const CYCLES_AT_BEST: i32 = 4;
/// A cycle can make up for this many usual rises, times the root of the number of decisions.
const REACH: f64 = 2.0;
/// The usual rise is a low quantile of the rises seen. Its estimate moves by this part with each.
const QUANTILE: f64 = 0.25;
const QUANTILE_STEP: f64 = 0.02;

/// The search.
pub struct Annealing {
    model: Arc<Model>,
    assignment: Assignment,
    record: Record,
    alternative: Option<Incumbent>,
    rng: Rng,
    cycles: i32,
    /// The moves that this cycle has tried, and may try.
    tried: u64,
    length: u64,
    /// Those that it had tried at its last gain.
    gained_at: u64,
    /// The cost that it began from, and the best cost then.
    first_cost: i64,
    best_at_start: i64,
    heat: f64,
    usual_rise: Option<f64>,
    moves: u64,
    kept: u64,
    changes: Vec<Change>,
}

impl Annealing {
    /// A search that waits for a solution.
    pub fn new(model: Arc<Model>, seed: u64) -> Annealing {
        Annealing {
            assignment: Assignment::new(model.clone()),
            record: Record::default(),
            alternative: None,
            rng: Rng::with_seed(seed),
            cycles: 0,
            tried: 0,
            length: 0,
            gained_at: 0,
            first_cost: i64::MAX,
            best_at_start: i64::MAX,
            heat: FIRST_HEAT,
            usual_rise: None,
            moves: 0,
            kept: 0,
            changes: Vec::new(),
            model,
        }
    }

    /// Begins the cycle, or begins it again, at `start`.
    fn load(&mut self, start: &Incumbent, budget: &Budget) -> Result<(), Interrupted> {
        self.assignment.load(&start.values, budget)?;
        self.record.reset(&self.assignment);
        self.record.keep(&mut self.assignment);
        self.first_cost = self.assignment.cost();
        self.length =
            (FIRST_CYCLE * (100 + self.model.decisions.len()) as f64 * CYCLE_GROWTH.powi(self.cycles)) as u64;
        self.tried = 0;
        self.gained_at = 0;
        Ok(())
    }

    /// The descent is over once the later half of it has gained nothing.
    fn is_cycle_over(&self) -> bool {
        self.tried >= self.length || (self.cycles == 0 && self.tried > 2 * self.gained_at + self.length / 10)
    }

    fn end_cycle(&mut self) {
        if self.cycles > 0 && self.record.cost >= Some(self.first_cost) {
            // A cycle that ends above its start was too hot for its length, and one that ends there never left.
            let factor = if self.assignment.cost() > self.first_cost { 1.0 / HEAT_STEP } else { HEAT_STEP };
            self.heat = (self.heat * factor).clamp(HEAT_LIMITS.0, HEAT_LIMITS.1);
        }
        let mut values = self.assignment.values.clone();
        Assignment::fill_slacks(&self.model, &mut values);
        self.alternative = Some(Incumbent { cost: self.assignment.cost(), values });
        self.cycles += 1;
    }

    /// Whether other searches have gone so much further that this cycle cannot catch up.
    fn is_overtaken(&self, best: &Incumbent) -> bool {
        if self.tried < self.model.decisions.len() as u64 / 8 && self.moves > 0 {
            return false;
        }
        let own = self.record.cost.unwrap_or(self.first_cost).min(self.best_at_start);
        let reach = if self.cycles == 0 {
            0.0
        } else {
            REACH * self.usual_rise.unwrap_or(1.0) * (self.model.decisions.len() as f64).sqrt()
        };
        own.saturating_sub(best.cost) as f64 > reach.min(best.cost.unsigned_abs() as f64 / 4.0)
    }

    fn temperature(&self) -> f64 {
        if self.cycles == 0 {
            return 0.0;
        }
        self.heat * self.usual_rise.unwrap_or(1.0) * COOLING.powf(self.tried as f64 / self.length as f64)
    }

    fn note_rise(&mut self, rise: f64) {
        let usual = self.usual_rise.get_or_insert(rise);
        *usual *= 1.0 + QUANTILE_STEP * if rise > *usual { QUANTILE } else { QUANTILE - 1.0 };
    }

    /// Makes the best of a few changes that may mend a violated row, and that undo no part of the move. Returns whether
    /// there was one.
    fn repair(&mut self, model: &Model, budget: &Budget) -> bool {
        let Some(&row) = self.rng.choice(&self.assignment.violated) else { return false };
        let cost_scale = 0.3 * f64::from(model.rows[model.cost_row as usize].scale);
        let mut best: Option<(f64, Change)> = None;
        for _ in 0..SAMPLES {
            let mut mover = Mover::new(model, &mut self.assignment, &mut self.rng, budget);
            let Some(change) = mover.repair(row) else { continue };
            budget.add(self.assignment.journal.len() as u64 / 4);
            if best.is_some_and(|best| best.1 == change)
                || self.assignment.journal.iter().any(|made| made.var == change.var)
            {
                continue;
            }
            let effect = self.assignment.effect(model, &[change], budget);
            let score = effect.penalty + cost_scale * effect.cost as f64;
            if best.is_none_or(|best| score < best.0) {
                best = Some((score, change));
            }
        }
        let Some((_, change)) = best else { return false };
        self.assignment.apply(model, &[change], budget);
        true
    }

    fn try_move(&mut self, model: &Model, temperature: f64, budget: &Budget) {
        let mut mover = Mover::new(model, &mut self.assignment, &mut self.rng, budget);
        let first = if mover.rng.bool() { mover.improvement() } else { mover.random() };
        let Some(first) = first else { return };
        mover.complete(first, &mut self.changes);
        let threshold = -temperature * (1.0 - self.rng.f64()).ln();
        if model.is_flat[first.var as usize] {
            let effect = self.assignment.effect(model, &self.changes, budget);
            if effect.cost as f64 > threshold && effect.penalty <= 0.0 {
                return self.note_rise(effect.cost as f64);
            } else if effect.penalty > MOST_REPAIRS as f64 {
                return;
            }
        }
        let (before, violated) = (self.assignment.cost(), self.assignment.violated.len());
        let rise = |assignment: &Assignment| assignment.cost().saturating_sub(before) as f64;
        self.assignment.apply(model, &self.changes, budget);
        for repairs in 0..MOST_REPAIRS {
            // Repairs seldom lower the cost, and seldom mend several rows each.
            let is_hopeless = (repairs > 0 && rise(&self.assignment) > threshold)
                || self.assignment.violated.len() > violated + 2 * (MOST_REPAIRS - repairs);
            if self.assignment.violated.is_empty() || is_hopeless || !self.repair(model, budget) {
                break;
            }
        }
        let (rise, is_sound) = (rise(&self.assignment), self.assignment.violated.len() <= violated);
        if is_sound && rise > 0.0 {
            self.note_rise(rise);
        }
        if is_sound && rise <= threshold {
            self.kept += 1;
            if self.record.keep(&mut self.assignment) {
                self.gained_at = self.tried;
            }
        } else {
            self.assignment.undo(model, 0, budget);
        }
    }
}

impl Heuristic for Annealing {
    fn advance(&mut self, known: Known<'_>, budget: &Budget) -> Result<(), Halt> {
        let Some(best) = known.best else { return Ok(budget.charge(STRETCH as usize)?) };
        let is_waiting = self.candidate().is_some_and(|cost| cost < best.cost);
        if self.is_overtaken(best) {
            self.load(best, budget)?;
            self.best_at_start = best.cost;
        } else if self.is_cycle_over() && !is_waiting {
            self.end_cycle();
            let start =
                if self.cycles < CYCLES_AT_BEST { best } else { known.draw(&mut self.rng).unwrap_or(best) };
            self.load(start, budget)?;
            self.best_at_start = best.cost;
        }
        let (model, temperature, until) = (self.model.clone(), self.temperature(), budget.spent() + STRETCH);
        while budget.spent() < until {
            budget.charge(MOVE_WORK)?;
            self.tried += 1;
            self.moves += 1;
            self.try_move(&model, temperature, budget);
        }
        Ok(())
    }

    fn candidate(&self) -> Option<i64> {
        self.record.candidate().filter(|&cost| cost < self.first_cost)
    }

    fn propose(&mut self) -> Proposal {
        self.record.propose(&self.model)
    }

    fn take_alternative(&mut self) -> Option<Incumbent> {
        self.alternative.take()
    }

    fn bytes(&self) -> usize {
        self.model.search_bytes()
    }

    fn describe(&self) -> String {
        format!("{} of {} moves kept in {} cycles", self.kept, self.moves, self.cycles + 1)
    }
}
