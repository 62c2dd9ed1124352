//! Heuristics that round the solution of the linear relaxation. They are chosen by what they have found for their work.
//!
//! - A *dive* rounds one column at a time, and solves again after each.
//! - *RENS* fixes the columns that are integers, and searches the rest (Berthold, "RENS: The Optimal Rounding").
//! - *RINS* fixes those that agree with the best solution (Danna, Rothberg and Le Pape, "Exploring Relaxation Induced
//!   Neighborhoods to Improve MIP Solutions").

use heuristics::Bandit;
use indexicals::Atom;
use labeling::{DepthFirstEngine, Incumbent, Path};
use propagator::Halt;
use relaxation::{Guidance, Relaxation};

/// The failures of a dive, and of a search with some columns fixed.
const DIVE_FAILURES: u64 = 20;
const FAILURES: u64 = 200;
/// After this many sets of values have failed, the other columns stay free.
const REFUSALS: usize = 40;
/// The heuristics may have this many times the work of the other rounds: while they pay, and otherwise.
const PAYING_SHARE: f64 = 1.5;
const IDLE_SHARE: f64 = 0.2;
/// How fast the number of columns that a kind frees changes.
const GROWTH: f64 = 1.6;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Rens,
    Dive,
    Rins,
    GuidedDive,
}

struct Record {
    kind: Kind,
    /// How many columns it leaves free of those that it could fix.
    freed: f64,
    is_tried: bool,
}

pub(super) struct Rounding {
    records: [Record; 4],
    bandit: Bandit,
    rounds: usize,
    /// The record of the current round, and whether that has found a solution.
    current: usize,
    has_gained: bool,
    /// Its work, with that of rounds that paid counted for less.
    charged: f64,
    rng: fastrand::Rng,
}

impl Rounding {
    pub fn new(seed: u64) -> Rounding {
        let record = |kind: Kind| Record { kind, freed: 0.0, is_tried: false };
        Rounding {
            records: [Kind::Rens, Kind::Dive, Kind::Rins, Kind::GuidedDive].map(record),
            bandit: Bandit::new(4),
            rounds: 0,
            current: 0,
            has_gained: false,
            charged: 0.0,
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    /// Whether its first round, which is RENS, has found nothing, so that a dive should follow at once.
    pub fn is_starting(&self) -> bool {
        self.rounds == 1 && !self.has_gained
    }

    pub fn finished_rounds(&self) -> usize {
        self.rounds
    }

    /// Whether it is behind its share, given the work of the other rounds.
    pub fn is_due(&self, other_work: u64, has_solution: bool) -> bool {
        self.charged < other_work as f64 * if has_solution { 1.0 } else { PAYING_SHARE / IDLE_SHARE }
    }

    fn choose(&mut self, has_solution: bool) -> usize {
        let records = &self.records[..if has_solution { 4 } else { 2 }];
        let untried = records.iter().position(|record| !record.is_tried);
        untried.or_else(|| self.bandit.draw(&mut self.rng, |arm| arm < records.len())).unwrap_or(0)
    }

    /// Starts `search`, which is at the fixed point of its root, on a round. Returns the failures that it may have.
    pub fn begin(
        &mut self,
        search: &mut DepthFirstEngine,
        relaxation: &Relaxation,
        best: Option<&Incumbent>,
    ) -> Result<u64, Halt> {
        self.current = self.choose(best.is_some());

        self.has_gained = false;
        let Record { kind, freed, .. } = &mut self.records[self.current];
        if matches!(kind, Kind::Dive | Kind::GuidedDive) {
            relaxation.lock().guidance = match best.filter(|_| *kind == Kind::GuidedDive) {
                Some(best) => Guidance::DiveToward(best.values.clone()),
                None => Guidance::Dive(self.rng.f64()),
            };
            search.start(Path::ROOT);
            return Ok(DIVE_FAILURES);
        }
        let mut fixings = relaxation.lock().fixings();
        search.charge(32 * fixings.len())?;
        if let Some(best) = best.filter(|_| *kind == Kind::Rins) {
            let agrees =
                |atom: Atom| best.values.get(atom.index as usize).is_some_and(|&value| atom.accepts(value));
            fixings.retain(|fixing| agrees(fixing.atom));
        }
        // The columns that it costs least to move are left free, with some chance in that.
        let mean = fixings.iter().map(|fixing| fixing.regret).sum::<f64>() / fixings.len().max(1) as f64;
        fixings
            .iter_mut()
            .for_each(|fixing| fixing.regret = (fixing.regret + 0.01 * mean + 1e-9) * self.rng.f64());
        fixings.sort_unstable_by(|a, b| b.regret.total_cmp(&a.regret));
        *freed = freed.min(0.8 * fixings.len() as f64);
        let atoms: Vec<Atom> =
            fixings[..fixings.len() - *freed as usize].iter().map(|fixing| fixing.atom).collect();

        relaxation.lock().is_paused = true;
        let outcome = search.assume_most(&atoms, REFUSALS);
        let mut lp = relaxation.lock();
        lp.is_paused = false;
        lp.guidance = Guidance::PseudoCosts;
        drop(lp);
        outcome?;
        search.start_here(0.0);
        Ok(FAILURES)
    }

    pub fn note_solution(&mut self) {
        self.has_gained = true;
    }

    /// Ends a round that took this `work`, and whose search ended or was cut off.
    pub fn end(&mut self, work: u64, is_exhausted: bool) {
        self.rounds += 1;
        let record = &mut self.records[self.current];
        record.freed = if is_exhausted { GROWTH * record.freed + 10.0 } else { record.freed / GROWTH };
        record.is_tried = true;
        self.bandit.record(self.current, f64::from(self.has_gained), work);
        self.charged += work as f64 / if self.has_gained { PAYING_SHARE } else { IDLE_SHARE };
    }
}
