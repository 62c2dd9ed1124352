//! Depth-first search of the whole tree, with restarts.

use indexicals::{Constraint, Extension};
use propagator::Halt;
use propagator::team::Link;

use super::{Explorer, Note, Turn};
use crate::{Goal, Path, Visit, Walker};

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
    fn allowance(self, run: u64) -> u64 {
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

pub(super) struct DepthFirst {
    restart: Restart,
    /// The failure count at which this run ends, once it has begun.
    cutoff: Option<u64>,
    /// Doubles whenever a run leaves no nogood, so that even a constant allowance ends in a proof.
    stretch: u64,
}

impl DepthFirst {
    pub fn new(restart: Option<Restart>) -> DepthFirst {
        DepthFirst { restart: restart.unwrap_or(Restart::Never), cutoff: None, stretch: 1 }
    }

    fn begin(&mut self, walker: &mut Walker) {
        let allowance =
            self.restart.allowance(walker.counters.restarts + 1).max(1).saturating_mul(self.stretch);
        self.cutoff = Some(walker.counters.failures.saturating_add(allowance));
        walker.counters.covered = 0.0;
        walker.start(Path::ROOT);
    }

    fn start_again(&mut self, walker: &mut Walker) {
        let nogoods = walker.route.nogoods(LONGEST_NOGOOD);
        if nogoods.is_empty() {
            self.stretch = self.stretch.saturating_mul(2);
        }
        walker.counters.restarts += 1;
        walker.counters.nogoods += nogoods.len() as u64;
        walker.rewind();
        walker.demand_better();
        let constraints = nogoods.into_iter().map(|atoms| Constraint::Clause(atoms.into())).collect();
        walker.engine.extend(&Extension { constraints, ..Extension::default() });
        self.begin(walker);
    }
}

impl Explorer for DepthFirst {
    fn step(&mut self, walker: &mut Walker, _: &mut dyn Link<Note>) -> Result<Turn, Halt> {
        if self.cutoff.is_none() {
            self.begin(walker);
        }
        let visit = walker.step()?;
        match visit {
            // An enumeration that restarted after a solution could find it again.
            Visit::Solution if walker.goal == Goal::Satisfy => self.cutoff = Some(u64::MAX),
            Visit::Inner if Some(walker.counters.failures) >= self.cutoff => self.start_again(walker),
            _ => {}
        }
        Ok(Turn::after(visit, || Turn::Complete))
    }
}

#[test]
fn luby_sequence() {
    assert_eq!((1..=15).map(luby).collect::<Vec<_>>(), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
}
