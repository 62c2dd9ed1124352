//! `guard -> x comparison y`, which costs less to run than to queue. With the guard true it narrows both sides, and
//! with the guard open it makes that false once the comparison cannot hold.

use indexicals::{Comparison, Literal, Outcome, Pair, Store, Var};

/// A [`Pair`] whose left side has no offset, which leaves room for an id in its subscription.
#[derive(Clone, Copy)]
pub struct GuardedPair {
    x: u32,
    y: Var,
    comparison: Comparison,
    guard: Literal,
}

impl GuardedPair {
    pub fn new(Pair { x, y, comparison, guard }: Pair) -> GuardedPair {
        debug_assert_eq!(x.offset, 0);
        GuardedPair { x: x.index, y, comparison, guard }
    }

    /// Runs each of its indexicals once.
    #[inline]
    pub fn run(&self, store: &mut Store) -> Outcome {
        let (x, GuardedPair { y, comparison, guard, .. }) = (Var::at(self.x), *self);
        let Some(applies) = guard.truth(store) else {
            let is_refuted = match comparison {
                Comparison::AtMost => store.min(x) > store.max(y),
                Comparison::Equal => !store.overlap(x, y),
                Comparison::Differ => store.is_fixed(x) && store.value(x) == store.value(y),
            };
            return if is_refuted { (!guard).enforce(store) } else { Ok(()) };
        };
        match comparison {
            _ if !applies => Ok(()),
            Comparison::AtMost => {
                store.set_min(y, store.min(x))?;
                store.set_max(x, store.max(y))
            }
            Comparison::Equal => {
                store.keep_values_of(x, y)?;
                store.keep_values_of(y, x)
            }
            Comparison::Differ => match (store.value(x), store.value(y)) {
                (Some(value), _) => store.remove(y, value),
                (_, Some(value)) => store.remove(x, value),
                (None, None) => Ok(()),
            },
        }
    }
}
