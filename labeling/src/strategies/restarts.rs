//! Depth-first search of the whole tree, with restarts.

use indexicals::{Constraint, Extension};
use propagator::Halt;
use propagator::team::Link;

use super::{SearchStrategy, Turn, WorkerMessage};
use crate::{DepthFirstEngine, Goal, Path, Visit};

/// How many failures each run may have before the search starts again from the root.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Restart {
    /// One run.
    Never,
    /// The same number each time.
    Constant(u64),
    /// The number times 1, 2, 3, ...
    Linear(u64),
    /// The number times 1, 1, 2, 1, 1, 2, 4, ...
    Luby(u64),
    /// The number, multiplied by the factor after each run.
    Geometric(f64, u64),
}

/// The `place`th term, from 1, of Luby's sequence.
fn luby(mut place: u64) -> u64 {
    while !(place + 1).is_power_of_two() {
        place -= (1 << place.ilog2()) - 1;
    }
    place.div_ceil(2)
}

impl Restart {
    pub(crate) fn allowance(self, run: u64) -> u64 {
        match self {
            Restart::Never => u64::MAX,
            Restart::Constant(scale) => scale,
            Restart::Linear(scale) => scale.saturating_mul(run),
            Restart::Luby(scale) => scale.saturating_mul(luby(run)),
            Restart::Geometric(factor, scale) => {
                (scale as f64 * factor.max(1.0).powf((run - 1) as f64)) as u64
            }
        }
    }
}

/// Nogoods of more decisions than this are dropped: they would almost never prune.
const LONGEST_NOGOOD: usize = 128;

pub(super) struct Restarts {
    restart: Restart,
    /// The failure count at which this run ends, once it has begun.
    cutoff: Option<u64>,
    /// Doubles whenever a run leaves no nogood, so that even a constant allowance ends in a proof.
    stretch: u64,
}

impl Restarts {
    pub fn new(restart: Option<Restart>) -> Restarts {
        Restarts { restart: restart.unwrap_or(Restart::Never), cutoff: None, stretch: 1 }
    }

    fn begin(&mut self, dfs: &mut DepthFirstEngine) {
        let allowance = self.restart.allowance(dfs.counters.restarts + 1).max(1).saturating_mul(self.stretch);
        self.cutoff = Some(dfs.counters.failures.saturating_add(allowance));
        dfs.counters.covered = 0.0;
        dfs.start(Path::ROOT);
    }

    fn start_again(&mut self, dfs: &mut DepthFirstEngine) {
        let nogoods = dfs.stack.nogoods(LONGEST_NOGOOD);
        if nogoods.is_empty() {
            self.stretch = self.stretch.saturating_mul(2);
        }
        dfs.counters.restarts += 1;
        dfs.counters.nogoods += nogoods.len() as u64;
        dfs.rewind();
        dfs.demand_better();
        let constraints = nogoods.into_iter().map(|atoms| Constraint::Clause(atoms.into())).collect();
        dfs.engine.extend(&Extension { constraints, ..Extension::default() });
        self.begin(dfs);
    }
}

impl SearchStrategy for Restarts {
    fn step(&mut self, dfs: &mut DepthFirstEngine, _: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        if self.cutoff.is_none() {
            self.begin(dfs);
        }
        let visit = dfs.step()?;
        match visit {
            // An enumeration that restarted after a solution could find it again.
            Visit::Solution if dfs.goal == Goal::Satisfy => self.cutoff = Some(u64::MAX),
            Visit::Inner if Some(dfs.counters.failures) >= self.cutoff => self.start_again(dfs),
            _ => {}
        }
        Ok(Turn::after(visit, || Turn::Complete))
    }
}

#[test]
fn luby_sequence() {
    assert_eq!((1..=15).map(luby).collect::<Vec<_>>(), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
}
