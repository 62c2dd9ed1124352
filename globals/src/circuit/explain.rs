//! Why successors cannot form one cycle (Francis and Stuckey, "Explaining Circuit Propagation"). The arguments on fixed
//! successors take O(n) at most, and come first. Those on all edges take O(m).

use indexicals::{Domain, Explanation, Var, View};

use crate::components::Components;

/// The note of a rule that is not about a chain. Any other is the first node of the chain.
pub(super) const NO_CHAIN: u32 = u32::MAX;

/// Names premises under which `next` is no subcircuit or, if `is_whole`, no circuit. Returns whether it found some.
pub(super) fn explain(next: &[Var], is_whole: bool, why: &mut Explanation<'_>) -> bool {
    if why.detail != NO_CHAIN && why.attempt(|why| closes_early(next, why.detail as usize, why)) {
        return true;
    }
    let graph = Graph { next, domains: next.iter().map(|&x| why.domain(x)).collect() };
    graph.has_clash(why)
        || graph.has_short_cycle(why)
        || graph.is_disconnected(why)
        || (is_whole && graph.has_no_path(why))
}

/// The chain from `first` returns to it, and leaves out a node that the root needs. This takes as long as the chain is.
fn closes_early(next: &[Var], first: usize, why: &mut Explanation<'_>) -> bool {
    let mut chain = vec![first];
    loop {
        let x = next[chain[chain.len() - 1]];
        let Some(successor) = why.domain(x).value().filter(|_| chain.len() < next.len()) else {
            return false;
        };
        why.bounds(x);
        if successor as usize == first {
            break;
        }
        chain.push(successor as usize);
    }
    chain.sort_unstable();
    let is_needed = |node: usize| !why.root(next[node]).contains(node as i64);
    chain.len() > 1 && (0..next.len()).any(|node| is_needed(node) && chain.binary_search(&node).is_err())
}

struct Graph<'a> {
    next: &'a [Var],
    domains: Vec<View<'a>>,
}

/// A node that must be in the cycle, and the node whose successor shows it: itself, or the one that is fixed to it.
#[derive(Clone, Copy)]
struct Needed {
    node: usize,
    witness: usize,
}

impl Graph<'_> {
    fn successor(&self, node: usize) -> Option<usize> {
        self.domains[node].value().map(|next| next as usize)
    }

    fn needed(&self) -> impl Iterator<Item = Needed> + Clone {
        let leaving = (0..self.next.len()).filter(|&node| !self.domains[node].contains(node as i64));
        let entered =
            leaving.clone().filter_map(|witness| Some(Needed { node: self.successor(witness)?, witness }));
        leaving.map(|node| Needed { node, witness: node }).chain(entered)
    }

    fn name_needed(&self, Needed { node, witness }: Needed, why: &mut Explanation<'_>) {
        if node == witness {
            why.atom(!self.next[node].is(node as i64));
        } else {
            why.bounds(self.next[witness]);
        }
    }

    /// Names a needed node that is not `inside`, at best one that needs no premise.
    fn name_outsider(&self, inside: &[bool], why: &mut Explanation<'_>) -> bool {
        let outside = self.needed().filter(|needed| !inside[needed.node]);
        let needs_premise = |needed: &Needed| why.root(self.next[needed.node]).contains(needed.node as i64);
        let Some(outsider) = outside.min_by_key(needs_premise) else { return false };
        self.name_needed(outsider, why);
        true
    }

    /// Two nodes have the same successor.
    fn has_clash(&self, why: &mut Explanation<'_>) -> bool {
        let mut predecessors = vec![None; self.next.len()];
        for node in 0..self.next.len() {
            if let Some(other) = self.successor(node).and_then(|next| predecessors[next].replace(node)) {
                why.bounds(self.next[node]);
                why.bounds(self.next[other]);
                return true;
            }
        }
        false
    }

    /// Fixed successors, which are all different, close a cycle that leaves a needed node out.
    fn has_short_cycle(&self, why: &mut Explanation<'_>) -> bool {
        let mut is_seen = vec![false; self.next.len()];
        for first in 0..self.next.len() {
            let (mut chain, mut node) = (Vec::new(), Some(first));
            while let Some(unseen) = node.filter(|&node| !is_seen[node]) {
                is_seen[unseen] = true;
                chain.push(unseen);
                node = self.successor(unseen);
            }
            if node == Some(first) && chain.len() > 1 {
                let mut inside = vec![false; self.next.len()];
                chain.iter().for_each(|&node| inside[node] = true);
                if !self.name_outsider(&inside, why) {
                    return false;
                }
                chain.iter().for_each(|&node| why.bounds(self.next[node]));
                return true;
            }
        }
        false
    }

    /// The components of the edges that leave the nodes from `first` on, and how many there are.
    fn components(&self, first: usize, why: &Explanation<'_>) -> Option<(Components, u32)> {
        let mut graph = Components::default();
        graph.clear();
        for (node, domain) in self.domains.iter().enumerate() {
            why.budget().charge(domain.size() as usize).ok()?;
            graph.add_node(domain.values().filter(|_| node >= first).map(|next| next as u32));
        }
        let count = graph.find(why.budget()).ok()?;
        Some((graph, count))
    }

    /// Names that no edge leaves the nodes which are `inside`, from `first` on.
    fn name_closed(&self, inside: &[bool], first: usize, why: &mut Explanation<'_>) {
        let beyond: Domain =
            (first..inside.len()).filter(|&node| !inside[node]).map(|node| node as i64).collect();
        for node in (first..inside.len()).filter(|&node| inside[node]) {
            if why.budget().charge(inside.len()).is_err() {
                return;
            } else if self.domains[node].is_fixed() {
                why.bounds(self.next[node]);
            } else {
                why.none_of(self.next[node], beyond.values());
            }
        }
    }

    /// A needed node cannot reach another.
    fn is_disconnected(&self, why: &mut Explanation<'_>) -> bool {
        let Some((graph, _)) = self.components(0, why) else { return false };
        let Some(insider) = self.needed().min_by_key(|needed| graph.of(needed.node)) else { return false };
        let inside = reached_from(&graph, insider.node, self.next.len());
        if !self.name_outsider(&inside, why) {
            return false;
        }
        self.name_needed(insider, why);
        self.name_closed(&inside, 0, why);
        true
    }

    /// Of two nodes, neither can reach the other except through node 0.
    fn has_no_path(&self, why: &mut Explanation<'_>) -> bool {
        let Some((graph, count)) = self.components(1, why) else { return false };
        // For each component, one of its nodes, and whether it has an edge to the next.
        let (mut members, mut is_linked) = (vec![0; count as usize], vec![false; count as usize]);
        for node in 0..self.next.len() {
            let own = graph.of(node);
            members[own as usize] = node;
            is_linked[own as usize] |=
                graph.successors(node).iter().any(|&next| graph.of(next as usize) + 1 == own);
        }
        let Some(unlinked) = (2..count as usize).find(|&component| !is_linked[component]) else {
            return false;
        };
        for node in [members[unlinked], members[unlinked - 1]] {
            self.name_closed(&reached_from(&graph, node, self.next.len()), 1, why);
        }
        true
    }
}

fn reached_from(graph: &Components, first: usize, nodes: usize) -> Vec<bool> {
    let (mut open, mut is_reached) = (vec![first], vec![false; nodes]);
    is_reached[first] = true;
    while let Some(node) = open.pop() {
        for &next in graph.successors(node) {
            if !std::mem::replace(&mut is_reached[next as usize], true) {
                open.push(next as usize);
            }
        }
    }
    is_reached
}
