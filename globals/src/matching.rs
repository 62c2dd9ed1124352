//! Maximum matchings of variables to values, and the domain-consistent all-different that rests on them.
//!
//! A value stays only if some maximum matching gives it to the variable: it is matched, on an alternating cycle, or on
//! an alternating path to a free value (Régin, 1994). The matching is kept between runs, so a run takes O(m) for m
//! values in all, and at most as much again for each variable that has lost its partner.

use std::sync::Arc;

use hashbrown::HashMap;
use indexicals::{Cost, Domain, Event, Explanation, Fail, Global, Outcome, Status, Store, Var, ensure, on};

use super::components::Components;
use super::explainers::hall::crowded_values;

/// The least and the greatest value of any of `vars`.
pub(super) fn span_of(store: &Store, vars: &[Var]) -> (i64, i64) {
    vars.iter().map(|&x| store.bounds(x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0, 0))
}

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

/// The bipartite graph of some variables and their values, with a matching.
#[derive(Clone, Default)]
pub(super) struct ValueGraph {
    pub vars: Arc<[Var]>,
    /// Each variable's value in the last matching, which is where the next one starts.
    matched: Vec<Option<i64>>,
    owners: Owners,
    /// The places of the variables that have too few values to be sure of one. Nodes index this.
    tight: Vec<usize>,
    /// In the search for a free value: the nodes reached, and from which node each was. A search that fails leaves
    /// its marks, so the nodes that stay marked are those that some maximum matching leaves out.
    queue: Vec<u32>,
    parents: Vec<Option<u32>>,
    graph: Components,
    /// The values that every maximum matching uses.
    closed: Domain,
}

impl ValueGraph {
    pub fn new(vars: &[Var]) -> ValueGraph {
        ValueGraph { matched: vec![None; vars.len()], vars: vars.into(), ..ValueGraph::default() }
    }

    pub fn attach(&mut self, store: &Store) {
        let (lo, hi) = span_of(store, &self.vars);
        self.owners.base = lo;
        self.owners.near = vec![None; hi.abs_diff(lo).min(16 * self.vars.len() as u64) as usize + 1];
    }

    /// Matches as many of the tight variables as possible, and returns how many are left out.
    pub fn match_all(&mut self, store: &Store, is_tight: impl Fn(Var) -> bool) -> Result<usize, Fail> {
        self.matched.iter().flatten().for_each(|&value| self.owners.set(value, None));
        self.tight.clear();
        for (place, &x) in self.vars.iter().enumerate() {
            let is_tight = is_tight(x);
            let kept = self.matched[place].filter(|&value| is_tight && store.contains(x, value));
            kept.into_iter().for_each(|value| self.owners.set(value, Some(self.tight.len() as u32)));
            self.matched[place] = kept;
            self.tight.extend(is_tight.then_some(place));
        }
        self.parents.clear();
        self.parents.resize(self.tight.len(), None);
        let mut left_out = 0;
        for node in 0..self.tight.len() {
            if self.matched[self.tight[node]].is_none() && !self.augment(store, node as u32)? {
                left_out += 1;
            }
        }
        Ok(left_out)
    }

    /// Matches `node` if it can, moving others along a shortest path to a free value.
    fn augment(&mut self, store: &Store, node: u32) -> Result<bool, Fail> {
        self.queue.clear();
        self.queue.push(node);
        self.parents[node as usize] = Some(node);
        let mut head = 0;
        while let Some(&current) = self.queue.get(head) {
            head += 1;
            store.budget.charge(self.tight.len() / 8)?;
            for value in store.values(self.vars[self.tight[current as usize]]) {
                let Some(owner) = self.owners.get(value) else {
                    let (mut taker, mut value) = (Some(current), Some(value));
                    while let Some((next, given)) = taker.zip(value) {
                        self.owners.set(given, Some(next));
                        value = self.matched[self.tight[next as usize]].replace(given);
                        taker = self.parents[next as usize];
                    }
                    self.queue.iter().for_each(|&reached| self.parents[reached as usize] = None);
                    return Ok(true);
                };
                if self.parents[owner as usize].is_none() {
                    self.parents[owner as usize] = Some(current);
                    self.queue.push(owner);
                }
            }
        }
        Ok(false)
    }

    /// Removes each value that no maximum matching gives to its variable, unless one leaves that variable out.
    pub fn prune(&mut self, store: &mut Store) -> Outcome {
        // One more node stands for all free values. What can reach it is in its component.
        let free = self.tight.len();
        self.graph.clear();
        for &place in &self.tight {
            store.budget.charge(store.size(self.vars[place]) as usize)?;
            self.graph.add_node(
                store.values(self.vars[place]).map(|value| self.owners.get(value).unwrap_or(free as u32)),
            );
        }
        self.graph.add_node(0..free as u32);
        if self.graph.find(&store.budget)? == 1 {
            return Ok(());
        }
        let is_closed = |node: usize| self.graph.of(node) != self.graph.of(free);
        let value = |node: usize| self.matched[self.tight[node]];
        self.closed.clear();
        self.closed
            .add((0..free).filter(|&node| is_closed(node)).filter_map(value).map(|value| (value, value)));
        let mut nodes = self.tight.iter().enumerate().peekable();
        for (place, &x) in self.vars.iter().enumerate() {
            store.budget.charge(self.closed.runs().len())?;
            match nodes.next_if(|node| *node.1 == place) {
                Some((node, _)) if self.parents[node].is_some() => {}
                Some((node, _)) => {
                    let others = self.graph.successors(node).iter().map(|&other| other as usize);
                    let lost = others
                        .filter(|&other| is_closed(other) && self.graph.of(other) != self.graph.of(node));
                    lost.filter_map(value).try_for_each(|value| store.remove(x, value))?;
                }
                None if store.is_fixed(x) => {}
                None => self.closed.runs().iter().try_for_each(|&(lo, hi)| store.remove_range(x, lo, hi))?,
            }
        }
        Ok(())
    }
}

/// All-different among the unfixed variables. Another propagator must take the fixed ones' values from them.
#[derive(Clone)]
pub(super) struct Matching {
    graph: ValueGraph,
    /// Values that any number of variables may take.
    exempt: Domain,
    /// A variable with more values than this is pruned, but does not prune others.
    largest: u64,
}

impl Matching {
    pub fn new(vars: &[Var], exempt: Domain, largest: u64) -> Matching {
        Matching { graph: ValueGraph::new(vars), exempt, largest }
    }
}

impl Global for Matching {
    fn name(&self) -> &str {
        "all_different_domain"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.graph.vars).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        self.graph.vars.len() * (8 + self.graph.vars.len() / 2)
    }

    fn attach(&mut self, store: &mut Store) {
        self.graph.attach(store);
    }

    fn least_work(&self) -> usize {
        8 * self.graph.vars.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let unfixed = self.graph.vars.iter().filter(|&&x| !store.is_fixed(x)).count() as u64;
        let sizes = 2..=unfixed.saturating_sub(1).min(self.largest);
        let is_tight = |x: Var| sizes.contains(&store.size(x)) && !store.view(x).meets(&self.exempt);
        ensure(self.graph.match_all(store, is_tight)? == 0)?;
        self.graph.prune(store).map(|()| Status::Unsettled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let capacity = |value| if self.exempt.contains(value) { usize::MAX } else { 1 };
        crowded_values(&self.graph.vars, capacity, 0, why).is_some()
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
