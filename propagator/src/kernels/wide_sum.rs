//! A linear constraint computed from scratch in 128 bits, in one pass over its terms: an inequality too large for
//! [`Sum`](super::sum::Sum), or a disequality, which prunes only its last unfixed variable.

use std::sync::Arc;

use indexicals::language::floor_div;
use indexicals::{Comparison, Event, Fail, Global, Linear, Status, Store, Var, saturate};

#[derive(Clone)]
pub struct WideSum(pub Arc<Linear>);

fn differ(Linear { terms, constant, guard, .. }: &Linear, store: &mut Store) -> Result<Status, Fail> {
    let (mut rest, mut free) = (*constant, None);
    for &(a, x) in terms {
        match store.value(x) {
            Some(value) => rest -= i128::from(a) * i128::from(value),
            None if free.replace((i128::from(a), x)).is_some() => return Ok(Status::Settled),
            None => {}
        }
    }
    match free {
        None if rest == 0 => (!*guard).enforce(store)?,
        Some(_) if guard.truth(store) != Some(true) => return Ok(Status::Settled),
        Some((a, x)) if floor_div(rest, a) * a == rest => store.remove(x, saturate(floor_div(rest, a)))?,
        Some(_) | None => {}
    }
    Ok(Status::Entailed)
}

impl Global for WideSum {
    fn name(&self) -> &str {
        "linear"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        let event = if self.0.comparison == Comparison::Differ { Event::Fixed } else { Event::Bounds };
        self.0.terms.iter().map(|term| (term.1, event)).chain([(self.0.guard.var(), Event::Fixed)]).collect()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        if self.0.guard.truth(store) == Some(false) {
            return Ok(Status::Entailed);
        }
        self.0.inequalities().try_for_each(|inequality| inequality.enforce(store))?;
        match self.0.comparison {
            Comparison::AtMost => Ok(Status::Settled),
            Comparison::Equal => Ok(Status::Unsettled),
            Comparison::Differ => differ(&self.0, store),
        }
    }
}
