//! Decisions from the relaxation's solution (Achterberg, Koch and Martin, "Branching Rules Revisited").
//!
//! The *pseudo-cost* of a column is how much the cost has risen for each unit that branches moved it. Until that has
//! been measured, both branches are tried for a few iterations, which is *strong branching*.

use indexicals::{Atom, Budget, Interrupted, Store};

use super::Lp;
use crate::simplex::{Limits, Outcome, Snapshot};

/// A pseudo-cost is trusted after so many measurements.
const RELIABLE: u32 = 2;
/// The columns that one node tries, and the iterations for each branch.
const MOST_TRIED: usize = 8;
const TRIAL_ITERATIONS: u64 = 15;
/// Trials may take this much work, and one unit for so many that the solves have taken.
const FIRST_TRIAL_WORK: u64 = 1 << 22;
const WORK_PER_TRIAL_WORK: u64 = 4;
/// A gain below this part of the mean counts as that much, so that the other branch still tells columns apart.
const LEAST_GAIN: f64 = 1e-3;

/// Branching is of no use if, after so many branches, fewer than one in so many have raised the cost by this.
const FAIR_TRIAL: u32 = 40;
const BRANCHES_PER_RISE: u32 = 5;
const LEAST_RISE: f64 = 0.01;

/// What the relaxation's decisions are for.
#[derive(Clone, Debug, PartialEq)]
pub enum Guidance {
    /// It makes none.
    None,
    /// A small tree: the column whose branches raise the cost most.
    PseudoCosts,
    /// A solution: the column that is closest to an integer, with this much preference for rounding up, from 0 to 1.
    Dive(f64),
    /// A solution near the one that has these values of the variables: the column that is closest to its value there.
    DiveToward(Vec<i64>),
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: u32,
}

impl Mean {
    fn add(&mut self, value: f64) {
        self.sum += value;
        self.count = self.count.saturating_add(1);
    }

    fn or(self, default: f64) -> f64 {
        if self.count > 0 { self.sum / f64::from(self.count) } else { default }
    }
}

/// A decision whose effect on the cost is yet to be seen.
struct Pending {
    column: u32,
    value: f64,
    /// The atom of the branch upward.
    up: Atom,
    cost: f64,
    depth: usize,
}

pub(super) struct PseudoCosts {
    /// For each column and for all, downward and upward.
    columns: Vec<[Mean; 2]>,
    all: Mean,
    /// How many of the measurements were no zeros.
    rises: u32,
    pending: Option<Pending>,
    snapshot: Snapshot,
    trial_work: u64,
    /// How many steps of following an integer solution are done, and at which depth that was known.
    pub followed: usize,
    followed_depth: usize,
}

/// How far a value is from the integer below it and from the one above.
fn distances(value: f64) -> [f64; 2] {
    [value - value.floor(), value.ceil() - value]
}

impl PseudoCosts {
    pub fn new(columns: usize) -> PseudoCosts {
        PseudoCosts {
            columns: vec![Default::default(); columns],
            all: Mean::default(),
            rises: 0,
            pending: None,
            snapshot: Snapshot::default(),
            trial_work: 0,
            followed: 0,
            followed_depth: 0,
        }
    }

    fn record(&mut self, column: u32, value: f64, is_up: bool, gain: f64) {
        if gain.is_finite() {
            let rate = gain.max(0.0) / distances(value)[usize::from(is_up)].max(0.01);
            self.columns[column as usize][usize::from(is_up)].add(rate);
            self.all.add(rate);
            self.rises = self.rises.saturating_add((gain > LEAST_RISE).into());
        }
    }

    /// Takes note of a solve, which may be the first after a decision.
    pub fn observe(&mut self, outcome: Outcome, cost: f64, cutoff: f64, store: &Store) {
        let Some(Pending { column, value, up, cost: before, depth }) = self.pending.take() else { return };
        if store.depth() == depth + 1
            && (up.holds(store) || up.refuted(store))
            && outcome != Outcome::Infeasible
        {
            self.record(column, value, up.holds(store), cost.min(cutoff) - before);
        }
    }

    /// What each branch on a column is expected to add to the cost.
    fn gains(&self, column: u32, value: f64) -> [f64; 2] {
        let (means, distances) = (self.columns[column as usize], distances(value));
        [0, 1].map(|side| means[side].or(self.all.or(1.0)) * distances[side])
    }

    fn score(&self, gains: [f64; 2]) -> f64 {
        let least = LEAST_GAIN * self.all.or(1.0) + 1e-9;
        gains[0].max(least) * gains[1].max(least)
    }
}

impl Lp {
    /// The next decision by its [guidance](Self::guidance), if its solution suggests one. None is as good as any, so
    /// it gives none once the budget has run out.
    pub fn decision(&mut self, store: &Store) -> Option<Atom> {
        if self.guidance == Guidance::None || self.is_paused || self.solve(store).ok()? != Outcome::Optimal {
            return None;
        }
        let own = self.cost.as_ref().map(|cost| cost.column);
        let is_open = |atom: Atom| !atom.holds(store) && !atom.refuted(store);
        let mut candidates = self.fractional.clone();
        candidates.retain(|&column| Some(column) != own && self.up(column).is_some_and(is_open));
        store.budget.add(8 * self.fractional.len() as u64);
        if candidates.is_empty() {
            return self.follow_solution(store);
        }
        let (column, is_up) = if self.guidance == Guidance::PseudoCosts {
            self.most_promising(candidates, &store.budget).ok()?
        } else {
            self.nearest(&candidates)?
        };
        let (up, value) = (self.up(column)?, self.values[column as usize]);
        self.pseudo_costs.pending =
            Some(Pending { column, value, up, cost: self.simplex.cost(), depth: store.depth() });
        Some(if is_up { up } else { !up })
    }

    /// Whether branches raise its cost, or may yet.
    pub fn gains_by_branching(&self) -> bool {
        let PseudoCosts { all, rises, .. } = self.pseudo_costs;
        all.count < FAIR_TRIAL || rises >= all.count / BRANCHES_PER_RISE
    }

    /// The atom that rounds a fractional column up.
    fn up(&self, column: u32) -> Option<Atom> {
        self.columns[column as usize].at_least(self.values[column as usize].ceil() as i64)
    }

    /// The rounding of a dive. Columns of two values go first, since the others tend to follow.
    fn nearest(&self, candidates: &[u32]) -> Option<(u32, bool)> {
        let rounding = |&column: &u32| {
            let (value, (lo, hi)) = (self.values[column as usize], self.bounds.root[column as usize]);
            let [down, up] = distances(value);
            let (is_up, distance) = match &self.guidance {
                Guidance::DiveToward(best)
                    if self.columns[column as usize]
                        .var()
                        .is_some_and(|x| (x.index as usize) < best.len()) =>
                {
                    let is_up = self.columns[column as usize].value_in(best) as f64 > value;
                    (is_up, if is_up { up } else { down })
                }
                Guidance::Dive(bias) => (up <= down + bias, up.min(down + bias)),
                _ => (up <= down, up.min(down)),
            };
            (distance + f64::from(hi - lo > 1), (column, is_up))
        };
        candidates.iter().map(rounding).min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// The column of best score, and whether to go up first: toward a branch that fails, or else the cheaper.
    fn most_promising(
        &mut self,
        mut candidates: Vec<u32>,
        budget: &Budget,
    ) -> Result<(u32, bool), Interrupted> {
        let expected = |lp: &Lp, column: u32| lp.pseudo_costs.gains(column, lp.values[column as usize]);
        candidates.sort_by(|&a, &b| {
            self.pseudo_costs.score(expected(self, b)).total_cmp(&self.pseudo_costs.score(expected(self, a)))
        });
        let (mut best, mut tried) = ((candidates[0], expected(self, candidates[0])), 0);
        for (place, &column) in candidates.iter().enumerate() {
            let is_reliable =
                self.pseudo_costs.columns[column as usize].iter().all(|mean| mean.count >= RELIABLE);
            let can_try = self.cost.is_some()
                && self.pseudo_costs.trial_work < FIRST_TRIAL_WORK + self.work / WORK_PER_TRIAL_WORK;
            if tried == MOST_TRIED || candidates.len() == 1 || !can_try {
                break;
            }
            let gains = if is_reliable {
                expected(self, column)
            } else {
                self.try_branches(column, tried == 0, budget)?
            };
            tried += usize::from(!is_reliable);
            if gains.contains(&f64::INFINITY) {
                return Ok((column, gains[1] == f64::INFINITY));
            } else if place == 0 || self.pseudo_costs.score(gains) > self.pseudo_costs.score(best.1) {
                best = (column, gains);
            }
        }
        let (column, [down, up]) = best;
        Ok((column, up < down || distances(self.values[column as usize])[1] <= 0.5))
    }

    /// What each branch adds to the cost within a few iterations: infinity if it fails.
    fn try_branches(
        &mut self,
        column: u32,
        is_first: bool,
        budget: &Budget,
    ) -> Result<[f64; 2], Interrupted> {
        let (before, cost) = (budget.spent(), self.simplex.cost());
        let (value, (lo, hi)) = (self.values[column as usize], self.bounds.current[column as usize]);
        if is_first {
            self.simplex.save(&mut self.pseudo_costs.snapshot);
        }
        let limits = Limits { iterations: TRIAL_ITERATIONS, cutoff: self.cutoff(), ..Limits::NONE };
        let mut gains = [0.0; 2];
        for (side, (lo, hi)) in
            [(lo as f64, value.floor()), (value.ceil(), hi as f64)].into_iter().enumerate()
        {
            budget.add(self.simplex.copying_work());
            self.simplex.set_bounds(column as usize, lo, hi);
            let outcome = self.simplex.solve(limits, budget);
            let gain = self.simplex.cost().min(limits.cutoff) - cost;
            self.simplex.restore(&self.pseudo_costs.snapshot);
            self.pseudo_costs.record(column, value, side == 1, gain);
            gains[side] =
                if matches!(outcome?, Outcome::Infeasible | Outcome::CutOff) { f64::INFINITY } else { gain };
        }
        self.pseudo_costs.trial_work += budget.spent() - before;
        Ok(gains)
    }

    /// With no fractional column to branch on: a decision that agrees with the solution. Columns that are above their
    /// least go first, since fixing those fixes most of the others.
    fn follow_solution(&mut self, store: &Store) -> Option<Atom> {
        let (own, state) = (self.cost.as_ref().map(|cost| cost.column), &mut self.pseudo_costs);
        if store.depth() <= std::mem::replace(&mut state.followed_depth, store.depth()) {
            state.followed = 0;
        }
        while state.followed < 2 * self.open.len() {
            let (is_first_pass, place) =
                (state.followed < self.open.len(), self.open[state.followed % self.open.len()]);
            let ((lo, hi), value) =
                (self.bounds.current[place as usize], self.values[place as usize].round() as i64);
            store.budget.add(1);
            if lo < hi && Some(place) != own && (value > lo || !is_first_pass) {
                let column = &self.columns[place as usize];
                // A value in a hole of the domain is branched round.
                let atoms = column
                    .is(value.clamp(lo, hi))
                    .into_iter()
                    .chain(column.at_least(value.clamp(lo + 1, hi)));
                if let Some(atom) = atoms.into_iter().find(|atom| !atom.holds(store) && !atom.refuted(store))
                {
                    return Some(atom);
                }
            }
            state.followed += 1;
        }
        None
    }
}
