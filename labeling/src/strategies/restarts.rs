//! Depth-first search of the whole tree, with restarts.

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
    /// Whether its runs get ever longer, so that one ends in a proof whatever was forgotten before.
    pub(crate) fn grows(self) -> bool {
        match self {
            Restart::Constant(_) => false,
            Restart::Geometric(factor, scale) => factor > 1.0 && scale > 0,
            Restart::Linear(scale) | Restart::Luby(scale) => scale > 0,
            Restart::Never => true,
        }
    }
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

pub(super) struct Restarts {
    restart: Restart,
    /// The failure count at which this run ends, once it has begun.
    cutoff: Option<u64>,
    /// Doubles whenever a run leaves no nogood, or nogoods that a constant allowance needs are deleted. So every
    /// search ends in a proof.
    stretch: u64,
}

impl Restarts {
    pub fn new(restart: Option<Restart>) -> Restarts {
        Restarts { restart: restart.unwrap_or(Restart::Never), cutoff: None, stretch: 1 }
    }

    fn set_cutoff(&mut self, dfs: &DepthFirstEngine) {
        let allowance = self.restart.allowance(dfs.counters.restarts + 1).max(1).saturating_mul(self.stretch);
        self.cutoff = Some(dfs.counters.failures.saturating_add(allowance));
    }

    fn start_again(&mut self, dfs: &mut DepthFirstEngine) -> Result<(), Halt> {
        let deletions = |dfs: &DepthFirstEngine| dfs.engine.program().learning_figures().deletions;
        let before = deletions(dfs);
        if dfs.start_over()? == 0 || (deletions(dfs) > before && !self.restart.grows()) {
            self.stretch = self.stretch.saturating_mul(2);
        }
        dfs.counters.restarts += 1;
        self.set_cutoff(dfs);
        Ok(())
    }
}

impl SearchStrategy for Restarts {
    fn step(&mut self, dfs: &mut DepthFirstEngine, _: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        if self.cutoff.is_none() {
            self.set_cutoff(dfs);
            dfs.start(Path::ROOT);
        }
        let visit = dfs.step()?;
        match visit {
            // An enumeration that restarted after a solution could find it again.
            Visit::Solution if dfs.goal == Goal::Satisfy => self.cutoff = Some(u64::MAX),
            Visit::Inner if Some(dfs.counters.failures) >= self.cutoff => self.start_again(dfs)?,
            _ => {}
        }
        Ok(Turn::after(visit, || Turn::Complete))
    }
}

#[test]
fn luby_sequence() {
    assert_eq!((1..=15).map(luby).collect::<Vec<_>>(), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
}
