//! Domain-consistent all-different (Régin), on top of the disequalities that deal with fixed variables.

use hashbrown::HashMap;

use super::components::Components;
use crate::global::on;
use crate::{Cost, Event, Fail, Global, Status, Store, Var};

/// The variable that each value is matched to: an array where the values are close together.
#[derive(Clone, Default)]
struct Owners {
    base: i64,
    near: Vec<Option<u32>>,
    far: HashMap<i64, Option<u32>>,
}

impl Owners {
    #[inline]
    fn get(&self, value: i64) -> Option<u32> {
        let near = self.near.get(value.wrapping_sub(self.base) as usize);
        *near.or_else(|| self.far.get(&value)).unwrap_or(&None)
    }

    #[inline]
    fn set(&mut self, value: i64, owner: Option<u32>) {
        match self.near.get_mut(value.wrapping_sub(self.base) as usize) {
            Some(slot) => *slot = owner,
            None if owner.is_some() => _ = self.far.insert(value, owner),
            None => _ = self.far.remove(&value),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Matching {
    vars: Vec<Var>,
    /// Each variable's value in the last matching, which is where the next one starts.
    matched: Vec<Option<i64>>,
    owners: Owners,
    /// The places of the unfixed variables that have too few values to be sure of one. Nodes index this.
    tight: Vec<usize>,
    /// In the search for a free value: the nodes reached, and from which node each was.
    queue: Vec<u32>,
    parents: Vec<Option<u32>>,
    graph: Components,
}

impl Matching {
    pub fn new(vars: Vec<Var>) -> Matching {
        Matching { matched: vec![None; vars.len()], vars, ..Matching::default() }
    }

    /// Matches `node`, moving others along a shortest chain to a free value.
    fn augment(&mut self, store: &Store, node: u32) -> Result<(), Fail> {
        self.parents.clear();
        self.parents.resize(self.tight.len(), None);
        self.queue.clear();
        self.queue.push(node);
        let mut head = 0;
        while let Some(&current) = self.queue.get(head) {
            head += 1;
            for value in store.values(self.vars[self.tight[current as usize]]) {
                let Some(owner) = self.owners.get(value) else {
                    let (mut taker, mut value) = (Some(current), Some(value));
                    while let Some((next, given)) = taker.zip(value) {
                        self.owners.set(given, Some(next));
                        value = self.matched[self.tight[next as usize]].replace(given);
                        taker = self.parents[next as usize];
                    }
                    return Ok(());
                };
                if self.parents[owner as usize].is_none() {
                    self.parents[owner as usize] = Some(current);
                    self.queue.push(owner);
                }
            }
        }
        Err(Fail)
    }

    fn prune(&mut self, store: &mut Store) -> Result<(), Fail> {
        // One more node stands for all free values. What can reach it is in its component.
        let free = self.tight.len();
        self.graph.clear();
        for &place in &self.tight {
            self.graph.add_node(
                store.values(self.vars[place]).map(|value| self.owners.get(value).unwrap_or(free as u32)),
            );
        }
        self.graph.add_node(0..free as u32);
        if self.graph.find() == 1 {
            return Ok(());
        }
        let is_closed = |node: usize| self.graph.of(node) != self.graph.of(free);
        let value = |node: usize| self.matched[self.tight[node]].unwrap_or_default();
        let mut nodes = self.tight.iter().enumerate().peekable();
        for (place, &x) in self.vars.iter().enumerate() {
            if let Some((node, _)) = nodes.next_if(|node| *node.1 == place) {
                let others = self.graph.successors(node).iter().map(|&other| other as usize);
                let mut lost =
                    others.filter(|&other| is_closed(other) && self.graph.of(other) != self.graph.of(node));
                lost.try_for_each(|other| store.remove(x, value(other)))?;
            } else if !store.is_fixed(x) {
                (0..free)
                    .filter(|&other| is_closed(other))
                    .try_for_each(|other| store.remove(x, value(other)))?;
            }
        }
        Ok(())
    }
}

impl Global for Matching {
    fn name(&self) -> &str {
        "all_different_domain"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        self.vars.len() * (8 + self.vars.len() / 2)
    }

    fn attach(&mut self, store: &mut Store) {
        let (lo, hi) = self
            .vars
            .iter()
            .map(|&x| store.bounds(x))
            .fold((i64::MAX, i64::MIN), |a, b| (a.0.min(b.0), a.1.max(b.1)));
        self.owners.base = lo;
        self.owners.near = vec![None; hi.abs_diff(lo).min(16 * self.vars.len() as u64) as usize + 1];
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.matched.iter().flatten().for_each(|&value| self.owners.set(value, None));
        let unfixed = self.vars.iter().filter(|&&x| !store.is_fixed(x)).count() as u64;
        self.tight.clear();
        for (place, &x) in self.vars.iter().enumerate() {
            let is_tight = (2..unfixed).contains(&store.size(x));
            let kept = self.matched[place].filter(|&value| is_tight && store.contains(x, value));
            kept.into_iter().for_each(|value| self.owners.set(value, Some(self.tight.len() as u32)));
            self.matched[place] = kept;
            self.tight.extend(is_tight.then_some(place));
        }
        for node in 0..self.tight.len() {
            if self.matched[self.tight[node]].is_none() {
                self.augment(store, node as u32)?;
            }
        }
        self.prune(store).map(|()| Status::Unsettled)
    }
}
