//! Circuit and subcircuit. A circuit is a subcircuit that skips no node.
//!
//! The successors are all different, a chain of fixed ones may not close early (Caseau and Laburthe, 1997), and the
//! cycle lies in one strongly connected component. A circuit, cut at one node, is a path that crosses the components
//! of the others one after another (Fages and Lorca, 2012). A run takes O(m) for m edges.

mod explain;

use indexicals::{
    Cost, Description, Event, Explanation, Fail, Global, Network, Outcome, PostError, Renaming, Status,
    Store, Var, ensure, on,
};

use self::explain::NO_CHAIN;
use super::Strength;
use super::components::Components;
use crate::confine;

/// Connectivity is checked once the graph has no more edges than this, beyond one for each node.
const MOST_EDGES: u64 = 1 << 22;

/// Posts that `next` is one cycle. If `may_skip`, nodes may stay out of
/// it by pointing to themselves.
pub fn circuit(network: &mut Network, next: &[Var], may_skip: bool) {
    confine(network, next, next.len());
    if !may_skip {
        next.iter().zip(0..).for_each(|(x, node)| network.clause([!x.is(node)]));
    }
    crate::all_different(network, next, Strength::Bounds);
    let rules = if may_skip { Rules::Components } else { Rules::Path };
    network.global(Circuit { next: next.to_vec(), rules, ..Circuit::default() });
}

/// What a propagator reasons on.
#[derive(Clone, Copy, Default, PartialEq)]
enum Rules {
    /// The fixed successors, which is enough to tell a solution.
    #[default]
    Chains,
    /// Those, and the components.
    Components,
    /// Those, and the order of the components, which only a circuit can.
    Path,
    /// The components, beside a propagator for the chains.
    ComponentsAlone,
}

#[derive(Clone, Default)]
struct Circuit {
    next: Vec<Var>,
    rules: Rules,
    is_entered: Vec<bool>,
    /// For each component, how many of its nodes have an edge to the next component, and one of those.
    exits: Vec<(usize, usize)>,
    graph: Components,
}

impl Circuit {
    fn is_needed(&self, store: &Store, node: usize) -> bool {
        !store.contains(self.next[node], node as i64)
    }

    /// Keeps each chain of fixed successors from closing while a needed node is outside it.
    fn keep_chains_open(&mut self, store: &mut Store) -> Outcome {
        self.is_entered.clear();
        self.is_entered.resize(self.next.len(), false);
        for successor in self.next.iter().filter_map(|&x| store.value(x)) {
            ensure(!std::mem::replace(&mut self.is_entered[successor as usize], true))?;
        }
        let needed = (0..self.next.len()).filter(|&node| self.is_needed(store, node)).count();
        for start in (0..self.next.len()).filter(|&node| !self.is_entered[node]) {
            let (mut end, mut inside) = (start, 0);
            while let Some(successor) = store.value(self.next[end]).filter(|_| inside < needed) {
                (end, inside) = (successor as usize, inside + 1);
            }
            if end != start && inside + usize::from(self.is_needed(store, end)) < needed {
                store.note_rule(start as u32);
                store.remove(self.next[end], start as i64)?;
                store.note_rule(NO_CHAIN);
            }
        }
        Ok(())
    }

    /// Keeps every node outside a cycle of fixed successors out. `keep_connected` does this and more.
    fn keep_one_cycle(&mut self, store: &mut Store) -> Outcome {
        self.graph.clear();
        self.next.iter().for_each(|&x| self.graph.add_node(store.value(x).map(|node| node as u32)));
        self.graph.find(&store.budget)?;
        let (graph, mut nodes) = (&self.graph, 0..self.next.len());
        let returns =
            |node: usize, &next: &u32| next as usize != node && graph.of(next as usize) == graph.of(node);
        let Some(inside) =
            nodes.clone().find(|&node| graph.successors(node).iter().any(|next| returns(node, next)))
        else {
            return Ok(());
        };
        nodes.try_for_each(|node| {
            if graph.of(node) == graph.of(inside) { Ok(()) } else { store.fix(self.next[node], node as i64) }
        })
    }

    /// Keeps every edge within its component, and every node outside that of the needed ones out of the cycle.
    fn keep_connected(&mut self, store: &mut Store) -> Outcome {
        self.graph.clear();
        self.next.iter().for_each(|&x| self.graph.add_node(store.values(x).map(|node| node as u32)));
        if self.graph.find(&store.budget)? <= 1 {
            return Ok(());
        }
        let main =
            (0..self.next.len()).find(|&node| self.is_needed(store, node)).map(|node| self.graph.of(node));
        for (node, &x) in self.next.iter().enumerate() {
            let own = self.graph.of(node);
            if main.is_some_and(|main| main != own) {
                store.fix(x, node as i64)?;
            }
            let mut leaving =
                self.graph.successors(node).iter().filter(|&&other| self.graph.of(other as usize) != own);
            leaving.try_for_each(|&other| store.remove(x, other.into()))?;
        }
        Ok(())
    }

    /// Keeps the edges that a path from node 0 through every other node and back can use. Without its edges, node 0
    /// is component 0, and the path must take the components in decreasing order.
    fn keep_path(&mut self, store: &mut Store) -> Outcome {
        let Some((&first, others)) = self.next.split_first() else { return Ok(()) };
        self.graph.clear();
        self.graph.add_node([]);
        others.iter().for_each(|&x| self.graph.add_node(store.values(x).map(|node| node as u32)));
        let (count, graph) = (self.graph.find(&store.budget)?, &self.graph);
        self.exits.clear();
        self.exits.resize(count as usize, (0, 0));
        for (node, &x) in (1..).zip(others) {
            let (own, mut is_exit) = (graph.of(node), false);
            if own + 1 < count {
                store.remove(first, node as i64)?;
            }
            for &head in graph.successors(node) {
                let step = own - graph.of(head as usize);
                is_exit |= step == 1;
                if step > 1 {
                    store.remove(x, head.into())?;
                }
            }
            if is_exit {
                self.exits[own as usize] = (self.exits[own as usize].0 + 1, node);
            }
        }
        for &(exits, node) in &self.exits[1..] {
            ensure(exits > 0)?;
            if exits == 1 {
                let mut inside =
                    graph.successors(node).iter().filter(|&&head| graph.of(head as usize) == graph.of(node));
                inside.try_for_each(|&head| store.remove(self.next[node], head.into()))?;
            }
        }
        Ok(())
    }
}

impl Global for Circuit {
    fn name(&self) -> &str {
        "circuit"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.next).collect()
    }

    fn cost(&self) -> Cost {
        if self.rules == Rules::Chains { Cost::Linear } else { Cost::Heavy }
    }

    fn least_work(&self) -> usize {
        8 * self.next.len()
    }

    fn is_redundant(&self) -> bool {
        self.rules == Rules::ComponentsAlone
    }

    fn weight(&self) -> usize {
        self.next.len() * (8 + self.next.len() / 2)
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        store.note_rule(NO_CHAIN);
        if self.rules != Rules::ComponentsAlone {
            self.keep_chains_open(store)?;
        }
        let edges =
            if self.rules == Rules::Chains { 0 } else { self.next.iter().map(|&x| store.size(x) - 1).sum() };
        store.budget.charge(edges.min(MOST_EDGES) as usize / 2)?;
        match self.rules {
            Rules::Chains => self.keep_one_cycle(store)?,
            _ if edges > MOST_EDGES => self.keep_one_cycle(store)?,
            Rules::Components | Rules::ComponentsAlone => self.keep_connected(store)?,
            Rules::Path => self.keep_path(store)?,
        }
        Ok(Status::Unsettled)
    }

    fn describe(&self) -> Option<Description<'_>> {
        (!self.is_redundant()).then_some(Description::Circuit { next: &self.next })
    }

    /// The order of the components makes long explanations.
    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        for rules in [Rules::Chains, Rules::ComponentsAlone] {
            network.global(Circuit { rules, ..self.clone() });
        }
        Ok(true)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        explain::explain(&self.next, self.rules == Rules::Path, why)
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Circuit { next: new.vars(&self.next), ..self.clone() }))
    }
}
