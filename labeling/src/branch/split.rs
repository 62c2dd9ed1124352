//! Ways to split a domain.

use indexicals::{Atom, Store, Var};

/// The first branch on a variable. The second branch is its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Split {
    /// Take the smallest value.
    Min,
    /// Take the largest value.
    Max,
    /// Take the middle value, the lower of two.
    Median,
    /// Take the value nearest the mean of the bounds.
    Middle,
    /// Take a random value.
    Random,
    /// Keep the lower half.
    LowerHalf,
    /// Keep the upper half.
    UpperHalf,
    /// Keep either half, at random.
    RandomHalf,
    /// Keep the first run of values, or the lower half if there is only one.
    Interval,
    /// Remove the smallest value.
    NotMin,
    /// Remove the largest value.
    NotMax,
    /// Remove the middle value.
    NotMedian,
    /// Remove a random value.
    NotRandom,
    /// Take its value in the best solution so far, or else the smallest. In a wide domain try the value nearest zero,
    /// and once that has failed, halve toward zero.
    Auto,
    /// Take each value in turn, the smallest first, without propagating that the earlier ones are ruled out. In a search
    /// that learns or has a warm start, it is `Min`.
    EachValue,
}

/// `Auto` halves a domain of more values than this.
pub(super) const WIDE: u64 = 1 << 10;

fn nth(store: &Store, x: Var, mut place: u64) -> i64 {
    for (lo, hi) in store.runs(x) {
        if place <= hi.abs_diff(lo) {
            return lo.wrapping_add_unsigned(place);
        }
        place -= hi.abs_diff(lo) + 1;
    }
    store.max(x)
}

impl Split {
    pub(crate) fn is_random(self) -> bool {
        matches!(self, Split::Random | Split::RandomHalf | Split::NotRandom)
    }

    /// Whether it meets high values before low ones.
    pub(crate) fn descends(self) -> bool {
        matches!(self, Split::Max | Split::UpperHalf | Split::NotMin)
    }

    /// The first branch on `x`, which is not fixed.
    #[inline]
    pub fn decide(self, store: &Store, x: Var, rng: &mut fastrand::Rng) -> Atom {
        // A bound says the same as `x = v` here, and its negation keeps long chains of second branches short.
        match self {
            Split::Min | Split::EachValue => x.at_most(store.min(x)),
            Split::Max => x.at_least(store.max(x)),
            _ => self.decide_inside(store, x, rng),
        }
    }

    fn decide_inside(self, store: &Store, x: Var, rng: &mut fastrand::Rng) -> Atom {
        let (lo, hi) = store.bounds(x);
        let middle = lo.wrapping_add_unsigned(store.width(x) / 2);
        let mut like = |split: Split| split.decide(store, x, rng);
        match self {
            Split::Min | Split::Max | Split::EachValue => like(self),
            Split::Median => x.is(nth(store, x, (store.size(x) - 1) / 2)),
            Split::Middle => {
                let near = [store.previous(x, middle), store.next(x, middle + 1)].into_iter().flatten();
                x.is(near
                    .min_by_key(|&value| (2 * i128::from(value) - i128::from(lo) - i128::from(hi)).abs())
                    .unwrap_or(lo))
            }
            Split::LowerHalf => x.at_most(middle),
            Split::UpperHalf => x.at_least(middle + 1),
            Split::Interval => {
                x.at_most(store.next_run(x, lo).map(|run| run.1).filter(|&end| end < hi).unwrap_or(middle))
            }
            Split::NotMin => !like(Split::Min),
            Split::NotMax => !like(Split::Max),
            Split::NotMedian => !like(Split::Median),
            Split::NotRandom => !like(Split::Random),
            Split::Auto if store.size(x) <= WIDE => like(Split::Min),
            Split::Auto if lo >= 0 => like(Split::LowerHalf),
            Split::Auto if hi <= 0 => like(Split::UpperHalf),
            Split::Auto => x.at_least(0),
            Split::Random => x.is(nth(store, x, rng.u64(..store.size(x)))),
            Split::RandomHalf if rng.bool() => x.at_most(middle),
            Split::RandomHalf => x.at_least(middle + 1),
        }
    }
}
