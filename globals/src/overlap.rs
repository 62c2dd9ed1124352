//! How many members two sets share, with no Boolean for each shared member. A run is one pass over the universe.

use std::sync::Arc;

use indexicals::{
    Comparison, Description, Event, Explanation, Fail, Global, Literal, Network, PostError, Renaming, Status,
    Store, Var, on,
};
use smallvec::SmallVec;

/// Posts that `left[i]` and `right[i]`, which are 0 or 1, are both 1 at `count` places.
pub fn overlap(network: &mut Network, left: &[Var], right: &[Var], count: Var) {
    let members: Arc<[Var]> = left.iter().zip(right).flat_map(|(&a, &b)| [a, b]).collect();
    members.iter().for_each(|&x| network.narrow(|store| store.set_bounds(x, 0, 1)));
    network.global(Overlap { members, count });
}

#[derive(Clone)]
struct Overlap {
    /// Pair by pair.
    members: Arc<[Var]>,
    count: Var,
}

impl Overlap {
    fn pairs(&self) -> &[[Var; 2]] {
        self.members.as_chunks().0
    }
}

impl Global for Overlap {
    fn name(&self) -> &str {
        "set_overlap"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Fixed, &self.members).chain([(self.count, Event::Bounds)]).collect()
    }

    fn least_work(&self) -> usize {
        self.pairs().len() / 2
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let (mut sure, mut possible) = (0, 0);
        for &[a, b] in self.pairs() {
            sure += store.min(a) & store.min(b);
            possible += store.max(a) & store.max(b);
        }
        store.set_bounds(self.count, sure, possible)?;
        let (least, most) = store.bounds(self.count);
        if sure == possible {
            return Ok(Status::Entailed);
        } else if least < possible && sure < most {
            return Ok(Status::Settled);
        }
        // The pairs are told apart first, since a variable may be in several.
        let is_open =
            |&&[a, b]: &&[Var; 2]| store.min(a) & store.min(b) == 0 && store.max(a) & store.max(b) == 1;
        let open: SmallVec<[[Var; 2]; 32]> = self.pairs().iter().filter(is_open).copied().collect();
        for [a, b] in open {
            if least == possible {
                store.fix(a, 1)?;
                store.fix(b, 1)?;
            } else if store.min(a) == 1 {
                store.fix(b, 0)?;
            } else if store.min(b) == 1 {
                store.fix(a, 0)?;
            }
        }
        Ok(Status::Unsettled)
    }

    /// Too many pairs are both 1, or too many have a 0.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let (least, most) = why.domain(self.count).bounds();
        let is_shared = |pair: &&[Var; 2]| pair.iter().all(|&x| why.domain(x).min() == 1);
        let shared: Vec<[Var; 2]> = self.pairs().iter().filter(is_shared).copied().collect();
        if shared.len() as i64 > most {
            let named = &shared[..(most + 1).max(0) as usize];
            named.as_flattened().iter().for_each(|&x| why.at_least(x, 1));
            why.at_most(self.count, named.len() as i64 - 1);
            return true;
        }
        let lacking = |pair: &[Var; 2]| pair.iter().copied().find(|&x| why.domain(x).max() == 0);
        let lacking: Vec<Var> = self.pairs().iter().filter_map(lacking).collect();
        let possible = (self.pairs().len() - lacking.len()) as i64;
        lacking.into_iter().for_each(|x| why.at_most(x, 0));
        why.at_least(self.count, possible + 1);
        possible < least
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        let mut terms = vec![(-1, self.count)];
        for &[a, b] in self.pairs() {
            let both = network.new_literal();
            network.clause([a.at_most(0), b.at_most(0), both.atom()]);
            network.clause([(!both).atom(), a.at_least(1)]);
            network.clause([(!both).atom(), b.at_least(1)]);
            terms.push((1, both.var()));
        }
        network.linear(&terms, Comparison::Equal, 0, Literal::TRUE).map(|()| true)
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Overlap { pairs: self.pairs(), count: self.count })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Overlap { members: new.vars(&self.members), count: new.var(self.count) }))
    }
}
