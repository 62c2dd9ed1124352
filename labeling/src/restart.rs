//! Restart policies.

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
    /// Those of free search, unless the model has its own.
    #[doc(hidden)]
    pub const USUAL: Restart = Restart::Luby(100);

    /// Whether its runs get ever longer, so that one ends in a proof whatever was forgotten before.
    pub(crate) fn grows(self) -> bool {
        match self {
            Restart::Constant(_) => false,
            Restart::Geometric(factor, scale) => factor > 1.0 && scale > 0,
            Restart::Linear(scale) | Restart::Luby(scale) => scale > 0,
            Restart::Never => true,
        }
    }

    /// The failures that the run with this number, from 1, may have.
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

#[test]
fn luby_sequence() {
    assert_eq!((1..=15).map(luby).collect::<Vec<_>>(), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
}
