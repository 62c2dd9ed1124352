//! Orders on and between arrays, domain consistent in O(n) a run.
//!
//! - `lex`: the first pair that need not tie is ordered, strictly if the rest cannot be (Frisch, Hnich, Kiziltan,
//!   Miguel and Walsh, 2002).
//! - `value_precede`: the later value leaves each variable up to the first that can take the earlier one, which must
//!   take it if no other can before the later one occurs (Law and Lee, 2004).

use std::sync::Arc;

use indexicals::{
    Description, Event, Explanation, Fail, Global, Network, PostError, Renaming, Status, Store, Transit,
    Transitions, Var, ensure, on,
};

use crate::decompositions::ordering::{decompose_lex, decompose_precedence};
use crate::precede_chain::chain_transitions;

/// Posts that `left` is lexicographically at most `right`, or below it if `strict`.
pub fn lex(network: &mut Network, left: &[Var], right: &[Var], strict: bool) {
    let strict = if left.len() == right.len() { strict } else { left.len() > right.len() };
    let pairs = left.iter().copied().zip(right.iter().copied()).filter(|(x, y)| x != y).collect();
    network.global(Lex { pairs, strict });
}

/// Posts that `later` occurs in `vars` only after `earlier` has.
pub fn value_precede(network: &mut Network, earlier: i64, later: i64, vars: &[Var]) {
    network.global(Precede { vars: vars.to_vec(), earlier, later });
}

#[derive(Clone)]
struct Lex {
    pairs: Vec<(Var, Var)>,
    strict: bool,
}

impl Lex {
    /// Within a pair that may decide, the state is the value on the left.
    fn transitions(&self) -> Transitions {
        const DECIDED: i64 = i64::MAX;
        let (length, strict) = (2 * self.pairs.len(), self.strict);
        Arc::new(move |position, state, value| {
            let (state, is_allowed) = if state == DECIDED {
                (DECIDED, true)
            } else if position.is_multiple_of(2) {
                (value, true)
            } else if state == value {
                (0, !strict || position + 1 < length)
            } else {
                (DECIDED, state < value)
            };
            Transit { state, cost: 0, is_allowed }
        })
    }
}

impl Global for Lex {
    fn name(&self) -> &str {
        "lex"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        self.pairs.iter().flat_map(|&(x, y)| [(x, Event::Min), (y, Event::Max)]).collect()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        // Where min(x) = max(y) the pair can only tie. The first other pair decides, and the next other pair
        // says whether that one may tie too.
        let gap = |store: &Store, (x, y): (Var, Var)| store.min(x).cmp(&store.max(y));
        for (place, &(x, y)) in self.pairs.iter().enumerate() {
            if gap(store, (x, y)).is_lt() {
                if store.max(x) < store.min(y) {
                    return Ok(Status::Entailed);
                }
                let next =
                    self.pairs[place + 1..].iter().map(|&pair| gap(store, pair)).find(|gap| gap.is_ne());
                let margin = i64::from(next.map_or(self.strict, |gap| gap.is_gt()));
                store.set_max(x, store.max(y) - margin)?;
                store.set_min(y, store.min(x) + margin)?;
                return Ok(Status::Settled);
            }
            store.set_max(x, store.max(y))?;
            store.set_min(y, store.min(x))?;
        }
        ensure(!self.strict).map(|()| Status::Entailed)
    }

    /// No pair is in order before one that is out of order.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        for &(x, y) in &self.pairs {
            let difference = [(1, x), (-1, y)];
            if why.sum_exceeds(difference, 0) {
                return true;
            } else if !why.sum_exceeds(difference, -1) {
                return false;
            }
        }
        self.strict
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        decompose_lex(network, &self.pairs, self.strict)
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Automaton {
            vars: self.pairs.iter().flat_map(|&(x, y)| [x, y]).collect(),
            total: Var::ZERO,
            transitions: Box::new(|| Some(self.transitions())),
        })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Lex {
            pairs: self.pairs.iter().map(|&(x, y)| (new.var(x), new.var(y))).collect(),
            strict: self.strict,
        }))
    }
}

#[derive(Clone)]
struct Precede {
    vars: Vec<Var>,
    earlier: i64,
    later: i64,
}

impl Global for Precede {
    fn name(&self) -> &str {
        "value_precede"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).collect()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let mut rest = self.vars.iter().copied();
        let first = loop {
            let Some(x) = rest.next() else { return Ok(Status::Entailed) };
            store.remove(x, self.later)?;
            if store.contains(x, self.earlier) {
                break x;
            }
        };
        let next = rest.find(|&x| store.contains(x, self.earlier) || store.value(x) == Some(self.later));
        if next.is_some_and(|x| store.value(x) == Some(self.later)) {
            store.fix(first, self.earlier)?;
        }
        Ok(if store.value(first) == Some(self.earlier) { Status::Entailed } else { Status::Settled })
    }

    /// A variable has the later value, and none before it has the earlier one.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        for &x in &self.vars {
            if why.holds(x.is(self.later)) {
                why.bounds(x);
                return true;
            } else if why.domain(x).contains(self.earlier) {
                return false;
            }
            why.absent(x, self.earlier, self.earlier);
        }
        false
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        Ok(decompose_precedence(network, &[self.earlier, self.later], &self.vars))
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Automaton {
            vars: self.vars.clone(),
            total: Var::ZERO,
            transitions: Box::new(|| Some(chain_transitions(&[self.earlier, self.later]))),
        })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Precede { vars: new.vars(&self.vars), ..*self }))
    }
}
