//! Choosing the next decision: a variable, then a way to split its domain.

mod phases;
mod pick;
mod ranking;
mod split;

use std::sync::Arc;

use bitvec::vec::BitVec;
use indexicals::{Atom, Store, Var};
pub(crate) use phases::Phases;
pub use pick::Pick;
use propagator::{Engine, Isa};
use ranking::Rankings;
pub use split::Split;

use crate::Goal;

/// Variables that are all fixed before the next phase begins.
#[derive(Clone, Debug)]
pub struct Phase {
    /// The variables. Ties go to the earliest.
    pub vars: Vec<Var>,
    /// Which to branch on.
    pub pick: Pick,
    /// How to branch on it.
    pub split: Split,
}

impl Phase {
    /// Whether its choices depend on anything but the domains.
    pub fn adapts(&self) -> bool {
        self.pick.learns() || self.split.is_random()
    }
}

/// A branch that the search has taken.
#[derive(Clone, Copy)]
pub(crate) struct Decision {
    pub atom: Atom,
    /// Whether its negation was tried before.
    pub is_second_branch: bool,
    /// Whether it only chooses among the values that later decisions take, and narrows nothing.
    pub is_deferred: bool,
    /// The phase that it was made in.
    pub phase: u32,
}

/// How far the phases are known to be fixed, so that a deep search does not scan them again.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cursor {
    pub phase: u32,
    pub place: u32,
}

impl Cursor {
    #[inline]
    pub fn start_of(phase: u32) -> Cursor {
        Cursor { phase, place: 0 }
    }
}

/// Weights grow by this factor with each failure, so that old failures fade.
const GROWTH: f64 = 1.0 / 0.999;
/// The levels of a ranking of variables that stay in the cache.
const CACHED_LEVELS: u32 = 12;

#[derive(Clone)]
pub(crate) struct Brancher {
    phases: Arc<[Phase]>,
    rankings: Rankings,
    isa: Isa,
    /// The number of constraints on each variable.
    degrees: Arc<[u32]>,
    /// Each variable's share in recent failures, and what the next failure adds. Empty unless needed.
    weights: Vec<f64>,
    bump: f64,
    /// The running mean of how many variables a decision on each variable narrows. Empty unless needed.
    impacts: Vec<f64>,
    /// The variable whose decision failed last, with its phase.
    last_conflict: Option<(u32, Var)>,
    /// The variables for which `Split::Auto` has given up trying the value nearest zero before halving.
    is_halved: BitVec,
    objective: Option<u32>,
    /// Values to try first: a warm start, and later the best solution. Empty if there are none.
    hints: Vec<Option<i64>>,
    /// Whether the hints are a warm start, which every phase follows, rather than only `Split::Auto`.
    warm: bool,
    /// Whether it takes hints from solutions.
    pub follows: bool,

    rng: fastrand::Rng,
}

impl Brancher {
    pub fn new(
        phases: Arc<[Phase]>,
        degrees: Arc<[u32]>,
        goal: Goal,
        warm_start: &[(Var, i64)],
        isa: Isa,
    ) -> Brancher {
        let uses = |picks: &[Pick]| phases.iter().any(|phase| picks.contains(&phase.pick));
        let table =
            |picks: &[Pick]| degrees.iter().filter(|_| uses(picks)).map(|&d| f64::from(d.max(1))).collect();
        let mut hints = vec![None; if warm_start.is_empty() { 0 } else { degrees.len() }];
        for &(x, value) in warm_start {
            hints[x.index as usize] = Some(value.saturating_sub(x.offset.into()));
        }
        Brancher {
            weights: table(&[Pick::WeightedDegree, Pick::Auto]),
            impacts: table(&[Pick::Impact]),
            rankings: Rankings::new(&phases, degrees.len()),
            // Only a search that learns anyway may remember this.
            is_halved: BitVec::repeat(!uses(&[Pick::WeightedDegree, Pick::Auto]), degrees.len()),
            objective: goal.var().map(|x| x.index),
            isa,
            degrees,
            bump: 1.0,
            last_conflict: None,
            hints,
            warm: !warm_start.is_empty(),
            follows: uses(&[Pick::WeightedDegree, Pick::Auto]),

            phases,
            rng: fastrand::Rng::with_seed(0),
        }
    }

    pub fn phases(&self) -> &[Phase] {
        &self.phases
    }

    /// The number of variables that it knows.
    pub fn var_count(&self) -> usize {
        self.degrees.len()
    }

    /// Whether its choices depend on anything but the domains.
    pub fn has_memory(&self) -> bool {
        self.warm || self.phases.iter().any(Phase::adapts)
    }

    /// Seeds the random choices. Every worker but the first also gets slightly different weights.
    pub fn seed(&mut self, seed: u64, worker: usize) {
        self.rng.seed(seed.wrapping_add(worker as u64));
        if worker > 0 || seed != 0 {
            self.weights.iter_mut().for_each(|weight| *weight *= 1.0 + self.rng.f64() / 2.0);
        }
    }

    /// Takes note of what has changed since the last pick.
    #[inline]
    pub fn catch_up(&mut self, engine: &mut Engine) {
        if !self.rankings.is_empty() {
            engine.narrow(|store| {
                store.for_each_touched(|index| self.rankings.touch(index));
                Ok(())
            });
        }
    }

    /// The next variable among those that are `open`, or none if all phases are done. Moves `cursor` on.
    #[inline]
    pub fn pick(
        &mut self,
        store: &Store,
        cursor: &mut Cursor,
        open: impl Fn(Var) -> bool + Copy,
    ) -> Option<Var> {
        loop {
            let phase = self.phases.get(cursor.phase as usize)?;
            let Some(skipped) = phase.vars[cursor.place as usize..].iter().position(|&x| open(x)) else {
                *cursor = Cursor::start_of(cursor.phase + 1);
                continue;
            };
            cursor.place += skipped as u32;
            let vars = &phase.vars[cursor.place as usize..];
            return Some(match (phase.pick, self.last_conflict) {
                (Pick::InputOrder, _) => vars[0],
                (Pick::Auto, Some((phase, x))) if phase == cursor.phase && open(x) => x,
                (pick, _) => {
                    self.last_conflict = None;
                    // Under forward checking, which variables are open does not show in the domains.
                    if vars.len() < ranking::SHORTEST || open(Var::ZERO) {
                        // Only first-fail has a scan without branches.
                        let halves = if pick == Pick::FirstFail { 1 } else { 3 };
                        store.budget.add(halves * vars.len() as u64 / 2);
                        return Some(self.best(pick, vars, store, open));
                    }
                    // Each level of a ranking that is too large for the cache costs a miss.
                    let misses = u64::from(vars.len().ilog2().saturating_sub(CACHED_LEVELS));
                    store.budget.add((1 + 2 * misses) * (64 + 8 * store.narrowed().len() as u64));
                    let mut rankings = std::mem::take(&mut self.rankings);
                    let best = rankings
                        .best(cursor.phase, &phase.vars, |x| open(x).then(|| self.key(pick, store, x)));
                    self.rankings = rankings;
                    best.unwrap_or(vars[0])
                }
            });
        }
    }

    /// Has every key computed again, for domains that have changed unseen.
    pub fn forget_domains(&mut self) {
        (0..self.degrees.len() as u32).for_each(|index| self.rankings.touch(index));
    }

    /// Whether the phase at `cursor` branches once for each value.
    #[inline]
    pub fn takes_each_value(&self, cursor: Cursor) -> bool {
        self.phases[cursor.phase as usize].split == Split::EachValue && !self.warm
    }

    /// The first branch on the unfixed variable `x`.
    #[inline]
    pub fn split(&mut self, store: &Store, x: Var, cursor: Cursor) -> Atom {
        let split = self.phases[cursor.phase as usize].split;
        let x = Var::at(x.index);
        if let Some(&Some(hint)) = self.hints.get(x.index as usize)
            && (self.warm || split == Split::Auto)
            && store.contains(x, hint)
        {
            return x.is(hint);
        }
        let split = match (split, store.bounds(x)) {
            (Split::Auto, (0.., _)) if !self.is_halved[x.index as usize] => Split::Min,
            (Split::Auto, (_, ..=0)) if !self.is_halved[x.index as usize] && store.size(x) > split::WIDE => {
                Split::Max
            }
            _ => split,
        };
        split.decide(store, x, &mut self.rng)
    }

    /// Learns from the propagation of the `newest` decision.
    #[inline]
    pub fn observe(&mut self, engine: &mut Engine, newest: Option<Decision>, failed: bool) {
        if self.weights.is_empty() && self.impacts.is_empty() {
            return;
        }
        let mut decided = None;
        match newest.filter(|decision| (decision.atom.index as usize) < self.degrees.len()) {
            Some(Decision { atom, is_second_branch: true, .. }) => {
                self.is_halved.set(atom.index as usize, true)
            }
            // The objective is not ours to pick again.
            Some(Decision { atom, phase, .. }) if Some(atom.index) != self.objective => {
                decided = Some((atom.var(), phase))
            }
            Some(_) | None => {}
        }
        if failed && !self.weights.is_empty() {
            decided.iter().for_each(|(x, _)| self.is_halved.set(x.index as usize, true));
            self.note_failure(engine, decided);
        }
        if let Some(impact) = decided.and_then(|(x, _)| self.impacts.get_mut(x.index as usize)) {
            let (store, internal) = (engine.store(), engine.store().internal());
            let narrowed = match () {
                _ if failed => store.var_count() - internal.len(),
                _ if internal.is_empty() => store.narrowed().len(),
                _ => store.narrowed().filter(|index| !internal.contains(index)).count(),
            };
            *impact += (narrowed as f64 - *impact) / 8.0;
        }
    }

    fn note_failure(&mut self, engine: &mut Engine, decided: Option<(Var, u32)>) {
        self.last_conflict = self.last_conflict.or(decided.map(|(x, phase)| (phase, x)));
        let mut culprits = 0;
        let mut blame = |index: u32| {
            culprits += 1;
            self.weights.get_mut(index as usize).into_iter().for_each(|weight| *weight += self.bump);
            self.rankings.touch(index);
        };
        engine.for_each_culprit(&mut blame);
        decided.iter().for_each(|(x, _)| blame(x.index));
        engine.budget().add(2 * culprits);
        self.bump *= GROWTH;
        if self.bump > 1e100 {
            self.weights.iter_mut().for_each(|weight| *weight = (*weight / self.bump).max(1e-100));
            self.bump = 1.0;
            (0..self.weights.len() as u32).for_each(|index| self.rankings.touch(index));
        }
    }

    /// Guides later choices toward the solution with these values.
    pub fn follow(&mut self, values: impl Iterator<Item = i64>) {
        self.warm = false;
        if self.follows {
            self.hints.clear();
            self.hints.extend(values.map(Some));
        }
    }

    /// `atom` or its negation, whichever the hint for its variable agrees with.
    #[inline]
    pub fn toward_hint(&self, atom: Atom) -> Atom {
        match self.hints.get(atom.index as usize) {
            Some(&Some(hint)) if !atom.accepts(hint) => !atom,
            _ => atom,
        }
    }
}
