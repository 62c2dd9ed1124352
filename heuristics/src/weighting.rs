//! Local search on weighted violations (Morris, "The Breakout Method for Escaping from Local Minima"; Luteberget and
//! Sartor, "Feasibility Jump"; Davies, Didier and Perron, "ViolationLS").
//!
//! A step takes one violated row, scores a few moves that may mend it, and makes the best, mostly only if it does no harm.
//! If none does good, the row weighs more from then on. Once there is a solution, moves are forced that keep the cost
//! below it (Cai, Su, Luo and Sattar, "NuMVC"). A step costs the rows that it touches, whatever the model's size.

use std::sync::Arc;

use fastrand::Rng;
use indexicals::{Budget, Interrupted, Var};
use labeling::{Goal, Incumbent};
use propagator::Halt;

use crate::assignment::{Assignment, Change, Effect};
use crate::flip_scores::FlipScores;
use crate::model::row::{Demand, Source, Use};
use crate::moves::Mover;
use crate::record::Record;
use crate::{Heuristic, Known, Model, Proposal};

/// The work of one call, and of a step beside what its moves count.
const STRETCH: u64 = 1 << 12;
const STEP_WORK: usize = 16;
/// The moves that a step scores: one for each variable of a short row, and otherwise so many.
const SHORT_ROW: usize = 4;
const SAMPLES: usize = 8;
const LONG_ROW: usize = 256;
const SAMPLES_OF_LONG_ROW: usize = 32;
/// The flips that a forced move is the best of, where their scores are kept.
const SCANNED_FLIPS: usize = 256;
/// Every value of a flat variable is scored if its domain spans no more than this many.
const NARROW: usize = 16;
/// A row gains this much weight when no move mends it. Small steps leave most moves level, which lets the search drift.
const INCREMENT: f32 = 0.1;
/// A move that does harm is made with this chance for each unit of its score.
const NOISE: f64 = 0.3;
/// Scores this close to zero are level.
const LEVEL: f64 = 1e-5;
/// While the cost is no better than the best, this part of the steps force it down. The others keep a search from waiting on
/// a cost that no single move can lower.
const FORCING: f64 = 0.9;
/// The weight of the cost moves this part of the way to the price of each forced move.
const PRICE_SMOOTHING: f64 = 0.05;
/// Once there is a solution, a variable that has moved stays for this many steps, and up to as many more.
const TENURE: u64 = 2;
/// A descent counts as going on when the violated rows have fallen to this part.
const FALL: f64 = 0.7;
/// It starts over once this many steps, and this many for each decision, have brought no progress. Each run that fails
/// gets this much longer.
const LEAST_PATIENCE: u64 = 20_000;
const PATIENCE_PER_DECISION: u64 = 50;
const PATIENCE_GROWTH: f64 = 1.3;

/// The search.
pub struct Weighting {
    model: Arc<Model>,
    assignment: Assignment,
    flips: FlipScores,
    record: Record,
    alternative: Option<Incumbent>,
    hints: Vec<(Var, i64)>,
    rng: Rng,
    cost_weight: f64,
    /// Whether this step is to lower the cost.
    is_forcing: bool,
    /// The step from which each variable may move again.
    free_at: Vec<u64>,
    steps: u64,
    moves: u64,
    runs: u32,
    /// The fewest violated rows of this run, and the step at which it last made progress.
    fewest: usize,
    progressed: u64,
    /// The violated rows when they had last fallen by that part, and the step then.
    fallen_to: usize,
    fallen_at: u64,
    /// The move being scored, and the best of the step.
    changes: Vec<Change>,
    chosen: Vec<Change>,
}

impl Weighting {
    /// A search that starts from the `hints`, which need be neither whole nor right.
    pub fn new(model: Arc<Model>, hints: &[(Var, i64)], seed: u64) -> Weighting {
        Weighting {
            assignment: Assignment::new(model.clone()),
            flips: FlipScores::new(&model),
            record: Record::default(),
            alternative: None,
            hints: hints.to_vec(),
            rng: Rng::with_seed(seed),
            cost_weight: 1.0,
            is_forcing: false,
            free_at: vec![0; model.var_count()],
            steps: 0,
            moves: 0,
            runs: 0,
            fewest: usize::MAX,
            fallen_to: usize::MAX,
            fallen_at: 0,
            progressed: 0,
            changes: Vec::new(),
            chosen: Vec::new(),
            model,
        }
    }

    /// Each variable has its hint, or its cheapest value, or the one nearest zero. One that must differ from others, or
    /// avoid them, has a random value.
    fn first_values(&mut self, budget: &Budget) -> Result<Vec<i64>, Interrupted> {
        let model = &*self.model;
        let mut values = vec![0; model.var_count()];
        for term in model.cost_terms() {
            let x = Var::at(term.var);
            let best = if term.coefficient > 0 { model.domains.min(x) } else { model.domains.max(x) };
            values[term.var as usize] = if best.unsigned_abs() < 1 << 40 { best } else { 0 };
        }
        let spreads = |place: &Use| match *place {
            Use::Term { row, .. } => model.rows[row as usize].demand != Demand::Within,
            Use::Atom { .. } | Use::Guard { .. } => false,
            Use::Item { .. } | Use::Input { .. } => true,
        };
        for &var in &model.decisions {
            budget.charge(4)?;
            if model.uses.get(var as usize).iter().any(spreads) || (self.runs > 1 && self.rng.bool()) {
                values[var as usize] = model.random_value(var, &mut self.rng);
            }
        }
        if self.runs.is_multiple_of(2) {
            self.hints
                .iter()
                .for_each(|&(x, value)| values[x.index as usize] = value.saturating_sub(x.offset.into()));
        }
        Ok(values)
    }

    fn restart(&mut self, known: Known<'_>, budget: &Budget) -> Result<(), Interrupted> {
        self.alternative = self.record.incumbent(&self.model);
        // The first run starts afresh even if there is a solution, which on a large model is often a poor one.
        let start = known.draw(&mut self.rng).filter(|_| self.runs > 0);
        let values = match start {
            Some(solution) => solution.values.clone(),
            None => self.first_values(budget)?,
        };
        self.assignment.rows.iter_mut().for_each(|row| row.weight = 1.0);
        self.assignment.load(&values, budget)?;
        self.assignment.define_all(budget)?;
        self.flips.reset(&self.assignment, budget)?;
        self.record.reset(&self.assignment);
        self.record.keep(&mut self.assignment);
        self.cost_weight = 0.5;
        self.runs += 1;
        self.fewest = usize::MAX;
        self.progressed = self.steps;
        Ok(())
    }

    /// The lower, the better. Until the first solution that is the violation mended for each unit of cost.
    fn score(&mut self, effect: Effect) -> f64 {
        let cost = effect.cost as f64 * f64::from(self.model.rows[self.model.cost_row as usize].scale);
        let score = if self.is_forcing {
            if cost < 0.0 { effect.penalty / -cost } else { f64::INFINITY }
        } else if self.record.cost.is_some() {
            effect.penalty + self.cost_weight * cost
        } else if effect.penalty < 0.0 {
            effect.penalty / (0.05 + cost.max(0.0))
        } else {
            effect.penalty
        };
        // Chance breaks ties.
        score - LEVEL / 10.0 * self.rng.f64()
    }

    /// Scores `self.changes`, and chooses them if they beat `best`.
    #[inline]
    fn consider(&mut self, model: &Model, best: &mut f64, budget: &Budget) {
        let known = if let [change] = self.changes[..] {
            self.flips.effect(&self.assignment, change, budget)
        } else {
            None
        };
        let effect = known.unwrap_or_else(|| self.assignment.effect(model, &self.changes, budget));
        let score = self.score(effect);
        if score < *best {
            *best = score;
            self.chosen.clone_from(&self.changes);
        }
    }

    /// Considers every other value of `var` if that is quick, and otherwise that of `change`.
    fn consider_values(&mut self, model: &Model, change: Change, best: &mut f64, budget: &Budget) {
        let x = Var::at(change.var);
        if !model.is_flat[change.var as usize] || !(2..NARROW as u64).contains(&model.domains.width(x)) {
            self.changes.clear();
            self.changes.push(change);
            return self.consider(model, best, budget);
        }
        let (lo, hi) = model.domains.bounds(x);
        let effects = &mut [Effect::default(); NARROW][..=(hi - lo) as usize];
        self.assignment.flat_effects(change.var, lo, effects, budget);
        for (&effect, value) in effects.iter().zip(lo..) {
            let score = self.score(effect);
            if score < *best
                && value != self.assignment.values[change.var as usize]
                && model.domains.contains(x, value)
            {
                *best = score;
                self.chosen.clear();
                self.chosen.push(Change { value, ..change });
            }
        }
    }

    /// Chooses among moves that may mend `row`, or lower the cost. Returns the score of the best.
    fn choose(&mut self, model: &Model, row: u32, budget: &Budget) -> f64 {
        let length = model.terms.get(row as usize).len() + model.atoms.get(row as usize).len();
        let source = model.sources[row as usize];
        let is_short =
            matches!(source, Source::Sum | Source::Clause) && length <= SHORT_ROW && row != model.cost_row;
        let samples = match length {
            _ if is_short => length.max(1),
            _ if row == model.cost_row => length.clamp(SAMPLES, SAMPLES_OF_LONG_ROW),
            ..LONG_ROW => SAMPLES,
            _ => SAMPLES_OF_LONG_ROW,
        };
        let mut best = f64::INFINITY;
        self.chosen.clear();
        for sample in 0..samples {
            let first_place = is_short.then_some(sample);
            let mut mover =
                Mover { model, assignment: &mut self.assignment, rng: &mut self.rng, budget, first_place };
            let change = if row == model.cost_row { mover.improvement() } else { mover.repair(row) };
            let Some(change) = change.filter(|change| self.free_at[change.var as usize] <= self.steps) else {
                continue;
            };
            let keeps_bins = !model.is_flat[change.var as usize]
                && !matches!(source, Source::Bin(_))
                && mover.rng.u8(..4) > 0;
            if keeps_bins || row == model.cost_row {
                mover.complete(change, &mut self.changes);
                self.consider(model, &mut best, budget);
            } else {
                self.consider_values(model, change, &mut best, budget);
            }
        }
        best
    }

    /// Chooses among many flips that lower the cost, since their scores are at hand.
    fn choose_flip(&mut self, model: &Model, budget: &Budget) -> f64 {
        let terms = model.cost_terms();
        let (after, before) = terms.split_at(self.rng.usize(..terms.len()));
        let mut best = f64::INFINITY;
        self.chosen.clear();
        for term in before.iter().chain(after).take(SCANNED_FLIPS) {
            let change = Change { var: term.var, value: i64::from(term.coefficient < 0) };
            if self.assignment.values[term.var as usize] != change.value
                && self.free_at[term.var as usize] <= self.steps
            {
                self.changes.clear();
                self.changes.push(change);
                self.consider(model, &mut best, budget);
            }
        }
        best
    }

    fn make_chosen(&mut self, model: &Model, budget: &Budget) {
        self.moves += 1;
        if self.record.cost.is_some() {
            self.free_at[self.chosen[0].var as usize] = self.steps + TENURE + self.rng.u64(..=TENURE);
        }
        self.assignment.apply(model, &self.chosen, budget);
        self.flips.note_move(&self.assignment, budget);
        let is_best = self.record.keep(&mut self.assignment);
        if is_best || self.assignment.violated.len() < self.fewest {
            self.fewest = self.assignment.violated.len();
            self.progressed = self.steps;
        }
        if (self.fewest as f64) <= FALL * self.fallen_to as f64 {
            self.fallen_to = self.fewest;
            self.fallen_at = self.steps.max(self.fewest as u64);
        }
    }

    /// Moves a neighbour of a variable of `row` if that does no harm. It is in no violated row, most likely, but may be in the way.
    fn drift(&mut self, model: &Model, row: u32, budget: &Budget) {
        let mut mover = Mover::new(model, &mut self.assignment, &mut self.rng, budget);
        let Some(change) = mover.near(row) else { return };
        let mut best = LEVEL;
        self.consider_values(model, change, &mut best, budget);
        if best < LEVEL {
            self.make_chosen(model, budget);
        }
    }

    /// Makes the move that lowers the cost with the least harm for each unit. That price becomes the weight of the cost.
    fn force(&mut self, model: &Model, budget: &Budget) {
        let price = if self.flips.covers_cost {
            self.choose_flip(model, budget)
        } else {
            self.choose(model, model.cost_row, budget)
        };
        if !self.chosen.is_empty() {
            self.cost_weight += PRICE_SMOOTHING * (price.max(0.0) - self.cost_weight);
            self.make_chosen(model, budget);
        }
    }

    /// Makes the best move that may mend `row`, unless it does harm and chance is against it.
    fn mend(&mut self, model: &Model, row: u32, budget: &Budget) {
        let score = self.choose(model, row, budget);
        let has_solution = self.record.cost.is_some();
        if score > -LEVEL {
            self.assignment.rows[row as usize].weight += INCREMENT;
            self.flips.rescore(&self.assignment, row, budget);
        }
        if !self.chosen.is_empty() && (score < LEVEL || self.rng.f64() < NOISE.powf(score)) {
            self.make_chosen(model, budget);
        }
        if score > -LEVEL && !has_solution && !self.assignment.violated.is_empty() {
            self.drift(model, row, budget);
        }
    }

    fn step(&mut self, model: &Model, budget: &Budget) {
        self.steps += 1;
        let is_too_dear = self.record.cost.is_some_and(|cost| self.assignment.cost() >= cost);
        self.is_forcing = self.assignment.violated.is_empty() || (is_too_dear && self.rng.f64() < FORCING);
        if self.is_forcing {
            self.force(model, budget);
        } else {
            let row = self.assignment.violated[self.rng.usize(..self.assignment.violated.len())];
            self.mend(model, row, budget);
        }
    }

    fn patience(&self) -> u64 {
        let first = LEAST_PATIENCE + PATIENCE_PER_DECISION * self.model.decisions.len() as u64;
        (first as f64 * PATIENCE_GROWTH.powi(self.runs as i32 - 1)) as u64
    }
}

impl Heuristic for Weighting {
    fn advance(&mut self, known: Known<'_>, budget: &Budget) -> Result<(), Halt> {
        let is_waiting = self.candidate().is_some_and(|cost| known.best.is_none_or(|best| cost < best.cost));
        if self.runs == 0 || (self.steps - self.progressed > self.patience() && !is_waiting) {
            self.restart(known, budget)?;
        }
        let (model, until) = (self.model.clone(), budget.spent() + STRETCH);
        while budget.spent() < until && !(model.goal == Goal::Satisfy && self.candidate().is_some()) {
            budget.charge(STEP_WORK)?;
            self.step(&model, budget);
        }
        Ok(())
    }

    fn candidate(&self) -> Option<i64> {
        self.record.candidate()
    }

    fn propose(&mut self) -> Proposal {
        self.record.propose(&self.model)
    }

    /// The first run is descending while the violated rows keep falling, by a fixed part each time its steps double.
    fn is_descending(&self) -> bool {
        self.runs <= 1 && self.record.cost.is_none() && self.steps <= 2 * self.fallen_at
    }

    fn take_alternative(&mut self) -> Option<Incumbent> {
        self.alternative.take()
    }

    fn bytes(&self) -> usize {
        self.model.search_bytes()
    }

    fn describe(&self) -> String {
        let Weighting { moves, runs, fewest, .. } = self;
        let defined = self.model.definitions.len();
        let decisions = self.model.decisions.len();
        format!(
            "{decisions} decisions, {defined} defined, {moves} moves in {runs} runs, down to {fewest} violated"
        )
    }
}
