//! Comparisons of two variables, which cost less to run than to queue.

use indexicals::{Comparison, Outcome, Pair, Store};

/// Runs every indexical of `pair` once.
#[inline]
pub fn propagate(pair: &Pair, store: &mut Store) -> Outcome {
    let Pair { x, y, comparison, guard } = *pair;
    let Some(applies) = guard.truth(store) else {
        let broken = match comparison {
            Comparison::AtMost => store.min(x) > store.max(y),
            Comparison::Equal => !store.overlap(x, y),
            Comparison::Differ => store.is_fixed(x) && store.value(x) == store.value(y),
        };
        return if broken { (!guard).enforce(store) } else { Ok(()) };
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
            _ => Ok(()),
        },
    }
}
