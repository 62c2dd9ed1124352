//! Ways to choose a variable.

use indexicals::{Store, Var};
use propagator::{Simd, Vectorised};

use super::Brancher;

/// Which unfixed variable of a phase to branch on. Ties go to the earliest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pick {
    /// The first.
    InputOrder,
    /// The one with the fewest values.
    FirstFail,
    /// The one with the most values.
    AntiFirstFail,
    /// The one with the smallest value.
    Smallest,
    /// The one with the largest value.
    Largest,
    /// The one in the most constraints.
    Occurrence,
    /// The one with the fewest values, and then in the most constraints.
    MostConstrained,
    /// The one with the widest gap between its two lowest values.
    MaxRegret,
    /// The one with the fewest values for its share in recent failures.
    WeightedDegree,
    /// The one whose decisions have narrowed the most variables.
    Impact,
    /// The one whose decision failed last, or else as `WeightedDegree`.
    Auto,
}

impl Pick {
    pub(crate) fn learns(self) -> bool {
        matches!(self, Pick::WeightedDegree | Pick::Impact | Pick::Auto)
    }
}

/// The scan for the fewest values. It runs at every node, and counts bits best with the newer instructions.
struct Fewest<'a, F>(&'a [Var], &'a Store, F);

impl<F: Fn(Var) -> bool> Vectorised for Fewest<'_, F> {
    type Output = Var;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Var {
        let Fewest(vars, store, open) = self;
        let (mut best, mut fewest) = (0, u64::MAX);
        // Under forward checking even a fixed variable, such as the constant, is open until it is assigned.
        let unbeatable = if open(Var::ZERO) { 1 } else { 2 };
        for (place, &x) in vars.iter().enumerate() {
            let size = std::hint::select_unpredictable(open(x), store.size(x), u64::MAX);
            (best, fewest) = std::hint::select_unpredictable(size < fewest, (place, size), (best, fewest));
            if fewest <= unbeatable {
                break;
            }
        }
        vars[best]
    }
}

impl Brancher {
    /// The best of the `open` ones among `vars`, of which the first is open.
    #[inline]
    pub(super) fn best(
        &self,
        pick: Pick,
        vars: &[Var],
        store: &Store,
        open: impl Fn(Var) -> bool + Copy,
    ) -> Var {
        match pick {
            Pick::FirstFail => self.isa.run(Fewest(vars, store, open)),
            _ => vars
                .iter()
                .copied()
                .filter(|&x| open(x))
                .min_by_key(|&x| self.key(pick, store, x))
                .unwrap_or(vars[0]),
        }
    }

    /// The least key wins.
    #[inline(always)]
    pub(super) fn key(&self, pick: Pick, store: &Store, x: Var) -> u128 {
        // Floats that are not negative have the order of their bits.
        let (index, rank) = (x.index as usize, |value: i64| value.abs_diff(i64::MIN));
        u128::from(match pick {
            Pick::InputOrder => 0,
            Pick::FirstFail => store.size(x),
            Pick::AntiFirstFail => !store.size(x),
            Pick::Smallest => rank(store.min(x)),
            Pick::Largest => !rank(store.max(x)),
            Pick::Occurrence => (!self.degrees[index]).into(),
            Pick::MostConstrained => {
                return u128::from(store.size(x)) << 32 | u128::from(!self.degrees[index]);
            }
            Pick::MaxRegret => !store.next(x, store.min(x) + 1).map_or(0, |next| next.abs_diff(store.min(x))),
            Pick::WeightedDegree | Pick::Auto => (store.size(x) as f64 / self.weights[index]).to_bits(),
            Pick::Impact => !self.impacts[index].to_bits(),
        })
    }
}
