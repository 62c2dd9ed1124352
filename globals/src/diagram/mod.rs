//! A layered decision diagram: the values of the variables label a path from the root to the terminal, and `total` is
//! the cost of that path. Without costs, a node may have several edges for one value.
//!
//! An edge lives while its label meets its variable's domain, and the cheapest and dearest paths through it straddle a
//! value within the bounds of `total` (Demassey, Pesant and Rousseau). Without costs that is domain consistency. A pass
//! each way takes time in proportion to the live edges.

pub(crate) mod build;

use std::sync::Arc;

pub use build::Transition;
use indexicals::{
    Comparison, Cost, Description, Event, Explanation, Fail, Global, Literal, Network, PostError, Renaming,
    Slot, Status, Store, Transit, Transitions, Var, ones,
};

use super::decompositions::LARGEST;
use super::explainers::paths::{Edge, Layered, explain_cost, explain_no_path, name_open_paths};
use super::full_words;

/// The edges of one variable, by their first value. The root and the terminal are both node 0.
/// The layers of an automaton share theirs.
type Edges = Arc<[Edge]>;

fn sorted(mut edges: Vec<Edge>) -> Edges {
    edges.sort_unstable_by_key(|edge| edge.lo);
    edges.into()
}

/// Posts a diagram with edges for each of `vars`, of which there is at least one.
fn diagram(network: &mut Network, vars: &[Var], edges: Vec<Edges>, total: Var) -> Result<(), PostError> {
    let dearest = |edges: &Edges| edges.iter().map(|edge| i128::from(edge.cost).abs()).max().unwrap_or(0);
    if edges.iter().map(dearest).sum::<i128>() >= 1 << 62 {
        return Err(PostError::Overflow("the cost of a path could exceed 2^62"));
    }
    let width =
        |edges: &Edges, node: fn(&Edge) -> u32| edges.iter().map(node).max().unwrap_or(0) as usize + 1;
    let (mut layers, mut first, mut entering) = (Vec::new(), 0, 1);
    for (&var, edges) in vars.iter().zip(edges) {
        let next = first + width(&edges, |edge| edge.from).max(entering);
        entering = width(&edges, |edge| edge.to);
        layers.push(Layer { var, edges, from: first, to: next, live: Slot::default() });
        first = next;
    }
    network.global(Diagram { layers, total, nodes: first + entering, paths: Default::default(), pass: 0 });
    Ok(())
}

#[derive(Clone)]
struct Layer {
    var: Var,
    edges: Edges,
    /// Where the nodes before and after it begin among all nodes.
    from: usize,
    to: usize,
    /// A bit for each live edge.
    live: Slot,
}

impl Layer {
    /// Visits the live edges in order, and drops those for which `keep` is false.
    #[inline]
    fn retain(
        &self,
        store: &mut Store,
        mut keep: impl FnMut(&mut Store, &Edge) -> Result<bool, Fail>,
    ) -> Result<(), Fail> {
        store.budget.charge(self.edges.len() / 2)?;
        for (word, edges) in self.edges.chunks(64).enumerate() {
            let live = store.load(self.live.plus(word));
            let mut kept = 0;
            for bit in ones(live) {
                kept |= u64::from(keep(store, &edges[bit])?) << bit;
            }
            if kept != live {
                store.save(self.live.plus(word), kept);
            }
        }
        Ok(())
    }
}

/// The least and greatest cost of the paths between a node and one end. There are none unless `pass` is the current one.
#[derive(Clone, Copy, Default)]
struct Paths {
    pass: u64,
    least: i64,
    most: i64,
}

impl Paths {
    /// Adds `other`, each of them longer by an edge of `cost`.
    #[inline]
    fn merge(&mut self, other: Paths, cost: i64) {
        let longer = Paths { pass: other.pass, least: other.least + cost, most: other.most + cost };
        *self = if self.pass == other.pass {
            Paths { least: self.least.min(longer.least), most: self.most.max(longer.most), ..longer }
        } else {
            longer
        };
    }
}

#[derive(Clone)]
struct Diagram {
    layers: Vec<Layer>,
    total: Var,
    nodes: usize,
    /// For each node, its paths from the root and its paths to the terminal.
    paths: [Vec<Paths>; 2],
    pass: u64,
}

impl Diagram {
    /// A value without an edge follows the nearest edge of its node.
    fn transitions(&self) -> Option<Transitions> {
        let mut by_node: Vec<Edges> = Vec::new();
        for same in self.layers.chunk_by(|a, b| Arc::ptr_eq(&a.edges, &b.edges)) {
            let mut edges = same[0].edges.to_vec();
            edges.sort_unstable_by_key(|edge| (edge.from, edge.lo));
            if edges.windows(2).any(|pair| pair[0].from == pair[1].from && pair[0].hi >= pair[1].lo) {
                return None;
            }
            by_node.extend(std::iter::repeat_n(edges.into(), same.len()));
        }
        Some(Arc::new(move |position, node, value| {
            let edges = &by_node[position];
            let place = edges.partition_point(|edge| (i64::from(edge.from), edge.hi) < (node, value));
            let own = |place: usize| edges.get(place).filter(|edge| i64::from(edge.from) == node);
            own(place).or_else(|| own(place.checked_sub(1)?)).map_or(Transit::default(), |edge| Transit {
                state: edge.to.into(),
                cost: edge.cost,
                is_allowed: (edge.lo..=edge.hi).contains(&value),
            })
        }))
    }

    /// One pass each way. Returns whether an edge was dropped for its cost, which may cut or lengthen other paths.
    fn filter(&mut self, store: &mut Store) -> Result<bool, Fail> {
        self.pass += 1;
        let ([before, after], pass) = (&mut self.paths, self.pass);
        let (empty, terminal) = (Paths { pass, least: 0, most: 0 }, self.layers[self.layers.len() - 1].to);
        (before[0], after[terminal]) = (empty, empty);
        for layer in &self.layers {
            layer.retain(store, |store, edge| {
                let head = before[layer.from + edge.from as usize];
                let lives = head.pass == pass && store.next(layer.var, edge.lo).is_some_and(|v| v <= edge.hi);
                if lives {
                    before[layer.to + edge.to as usize].merge(head, edge.cost);
                }
                Ok(lives)
            })?;
        }
        let whole = Some(before[terminal]).filter(|whole| whole.pass == pass).ok_or(Fail)?;
        store.set_bounds(self.total, whole.least, whole.most)?;
        let ((least, most), mut has_dropped) = (store.bounds(self.total), false);
        for layer in self.layers.iter().rev() {
            // The values below this one are either supported or removed.
            let mut unseen = store.min(layer.var);
            layer.retain(store, |store, edge| {
                let (from, tail) = (layer.from + edge.from as usize, after[layer.to + edge.to as usize]);
                if tail.pass != pass {
                    return Ok(false);
                }
                let head = before[from];
                if head.least + edge.cost + tail.least > most || head.most + edge.cost + tail.most < least {
                    has_dropped = true;
                    return Ok(false);
                }
                after[from].merge(tail, edge.cost);
                if unseen < edge.lo {
                    store.remove_range(layer.var, unseen, edge.lo - 1)?;
                }
                unseen = unseen.max(edge.hi.saturating_add(1));
                Ok(true)
            })?;
            store.set_max(layer.var, unseen - 1)?;
        }
        Ok(has_dropped)
    }
}

impl Layered for Diagram {
    fn depth(&self) -> usize {
        self.layers.len()
    }

    fn var(&self, layer: usize) -> Var {
        self.layers[layer].var
    }

    fn width(&self, layer: usize) -> usize {
        match self.layers.get(layer) {
            Some(layer) => layer.to - layer.from,
            None => self.nodes - self.layers[layer - 1].to,
        }
    }

    fn edges(&self, layer: usize) -> impl Iterator<Item = Edge> {
        self.layers[layer].edges.iter().copied()
    }

    fn is_start(&self, node: usize) -> bool {
        node == 0
    }

    fn is_end(&self, node: usize) -> bool {
        node == 0
    }
}

impl Global for Diagram {
    fn name(&self) -> &str {
        "mdd"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        let vars = self.layers.iter().map(|layer| (layer.var, Event::Domain));
        vars.chain([(self.total, Event::Bounds)]).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        self.layers.iter().map(|layer| 4 + layer.edges.len()).sum()
    }

    fn attach(&mut self, store: &mut Store) {
        self.paths.iter_mut().for_each(|paths| paths.resize(self.nodes, Paths::default()));
        self.layers.iter_mut().for_each(|layer| layer.live = store.reserve(full_words(layer.edges.len())));
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        while self.filter(store)? {}
        Ok(Status::Settled)
    }

    /// There is no path, or each costs too much, or too little, or else one or the other.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let (least, most) = why.domain(self.total).bounds();
        if explain_no_path(self, why) {
            return true;
        } else if explain_cost(self, 1, most, why) {
            why.at_most(self.total, most);
            return true;
        } else if explain_cost(self, -1, -least, why) {
            why.at_least(self.total, least);
            return true;
        }
        why.bounds(self.total);
        name_open_paths(self, why)
    }

    /// A variable for the node and one for the cost of each step, and a table of its edges.
    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        let size = |layer: &Layer| {
            let most = network.store().size(layer.var);
            layer
                .edges
                .iter()
                .map(|edge| edge.hi.abs_diff(edge.lo).saturating_add(1).min(most).min(LARGEST))
                .sum::<u64>()
        };
        if self.layers.iter().map(size).sum::<u64>() >= LARGEST {
            return Ok(false);
        }
        let (mut node, mut terms) = (Var::ZERO, vec![(-1, self.total)]);
        for (place, Layer { var, edges, .. }) in self.layers.iter().enumerate() {
            let (store, is_last) = (network.store(), place + 1 == self.layers.len());
            let mut rows: Vec<[i64; 4]> = Vec::new();
            for edge in edges
                .iter()
                .filter(|edge| store.contains(node, edge.from.into()) && (!is_last || edge.to == 0))
            {
                let values =
                    std::iter::successors(store.next(*var, edge.lo), |&value| store.next(*var, value + 1));
                rows.extend(
                    values
                        .take_while(|&value| value <= edge.hi)
                        .map(|value| [edge.from.into(), value, edge.to.into(), edge.cost]),
                );
            }
            let mut column = |column: usize| network.new_var(&rows.iter().map(|row| row[column]).collect());
            let (after, cost) = (column(2)?, column(3)?);
            crate::table(network, &[node, *var, after, cost], rows.as_flattened())?;
            if network.has_failed() {
                return Ok(true);
            }
            terms.push((1, cost));
            node = after;
        }
        network.linear(&terms, Comparison::Equal, 0, Literal::TRUE).map(|()| true)
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Automaton {
            vars: self.layers.iter().map(|layer| layer.var).collect(),
            total: self.total,
            transitions: Box::new(|| self.transitions()),
        })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        let layers =
            self.layers.iter().map(|layer| Layer { var: new.var(layer.var), ..layer.clone() }).collect();
        Some(Box::new(Diagram {
            layers,
            total: new.var(self.total),
            nodes: self.nodes,
            paths: Default::default(),
            pass: 0,
        }))
    }
}
