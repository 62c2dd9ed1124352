//! Each value of a chain occurs only after the one before it has: domain consistent (Gange and Stuckey).
//!
//! The rank of a value is its place in the chain from 1, or 0 if it has none. No variable may exceed the highest rank
//! before it by more than one. A pass forward finds how high that rank can be, and a pass back how high it must be.
//! Each costs O(n) for every run of consecutive values in the chain.

use std::sync::Arc;

use indexicals::{
    Description, Domain, Event, Explanation, Fail, Global, Network, PostError, Renaming, Status, Store,
    Transit, Transitions, Var, View, on,
};

use crate::decompositions::ordering::decompose_precedence;

/// Posts that each value of `chain` but the first occurs in `vars` only after the one before it has.
pub fn value_precede_chain(network: &mut Network, chain: &[i64], vars: &[Var]) {
    // A value that must precede itself cannot occur, nor can those that wait for it.
    let mut later = hashbrown::HashSet::new();
    let repeats = (0..chain.len()).rev().filter(|&place| !later.insert(chain[place]));
    let (chain, banned) = chain.split_at(repeats.last().unwrap_or(chain.len()));
    let banned: Domain = banned.iter().copied().collect();
    for &x in vars {
        network.narrow(|store| banned.runs().iter().try_for_each(|&(lo, hi)| store.remove_range(x, lo, hi)));
    }
    let mut rank = 1;
    let runs = chain.chunk_by(|a, b| a.checked_add(1) == Some(*b)).map(|values| {
        let run = Run { lo: values[0], hi: values[values.len() - 1], rank };
        rank += values.len();
        run
    });
    let mut unranked: Domain = chain.iter().copied().collect();
    unranked.complement();
    network.global(PrecedeChain {
        vars: vars.into(),
        chain: chain.into(),
        runs: runs.collect(),
        unranked,
        highest: Vec::new(),
    });
}

/// The automaton of a chain, whose state is the highest rank so far.
pub(crate) fn chain_transitions(chain: &[i64]) -> Transitions {
    let ranks: hashbrown::HashMap<i64, i64> = chain.iter().copied().zip(1..).collect();
    Arc::new(move |_, highest, value| {
        let rank = ranks.get(&value).copied().unwrap_or(0);
        Transit { state: highest.max(rank), cost: 0, is_allowed: rank <= highest + 1 }
    })
}

/// Consecutive values of the chain, and the rank of the first.
#[derive(Clone, Copy)]
struct Run {
    lo: i64,
    hi: i64,
    rank: usize,
}

#[derive(Clone)]
struct PrecedeChain {
    vars: Arc<[Var]>,
    chain: Arc<[i64]>,
    runs: Arc<[Run]>,
    unranked: Domain,
    /// The highest rank that can occur before each variable.
    highest: Vec<usize>,
}

impl PrecedeChain {
    fn lowest_rank(&self, domain: View<'_>) -> usize {
        let first_within = |lo, hi| domain.next(lo).filter(|&value| value <= hi);
        if self.unranked.runs().iter().any(|&(lo, hi)| first_within(lo.max(domain.min()), hi).is_some()) {
            return 0;
        }
        let rank = |run: &Run| Some(run.rank + (first_within(run.lo, run.hi)? - run.lo) as usize);
        self.runs.iter().find_map(rank).unwrap_or(0)
    }
}

impl Global for PrecedeChain {
    fn name(&self) -> &str {
        "value_precede_chain"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).collect()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.highest.clear();
        // The highest rank that can have occurred, and the highest that has.
        let (mut possible, mut certain) = (0, 0);
        for &x in self.vars.iter() {
            // From here on, every value is allowed.
            if certain + 1 >= self.chain.len() {
                break;
            }
            store.budget.charge(self.runs.len())?;
            self.highest.push(possible);
            for run in self.runs.iter().rev() {
                let allowed = (possible + 2).saturating_sub(run.rank) as i64;
                if allowed > run.hi - run.lo {
                    break;
                }
                store.remove_range(x, run.lo + allowed, run.hi)?;
            }
            possible += usize::from(self.chain.get(possible).is_some_and(|&next| store.contains(x, next)));
            certain += usize::from(store.value(x) == Some(self.chain[certain]));
        }
        // The rank that must have occurred for the later variables to have a value.
        let mut needed = 0;
        for (&x, &highest) in self.vars.iter().zip(&self.highest).rev() {
            store.budget.charge(self.runs.len())?;
            if highest < needed {
                store.fix(x, self.chain[needed - 1])?;
            }
            needed = if needed > 0 && store.contains(x, self.chain[needed - 1]) {
                needed - 1
            } else {
                needed.max(self.lowest_rank(store.view(x)).saturating_sub(1))
            };
        }
        let is_decided = self.vars[..self.highest.len()].iter().all(|&x| store.is_fixed(x));
        Ok(if is_decided { Status::Entailed } else { Status::Settled })
    }

    /// The variables before some one cannot climb high enough for any of its values.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let mut possible = 0;
        for &x in self.vars.iter() {
            let Some(&next) = self.chain.get(possible) else { break };
            let domain = why.domain(x);
            if why.budget().charge(self.runs.len()).is_err() {
                break;
            } else if self.lowest_rank(domain) > possible + 1 {
                let mut allowed: Domain = self.chain[possible + 1..].iter().copied().collect();
                allowed.complement();
                why.none_in(x, &allowed);
                return true;
            } else if domain.contains(next) {
                possible += 1;
            } else {
                why.absent(x, next, next);
            }
        }
        false
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        Ok(decompose_precedence(network, &self.chain, &self.vars))
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Automaton {
            vars: self.vars.to_vec(),
            total: Var::ZERO,
            transitions: Box::new(|| Some(chain_transitions(&self.chain))),
        })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(PrecedeChain { vars: new.vars(&self.vars), ..self.clone() }))
    }
}
