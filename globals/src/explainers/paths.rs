//! Why a layered graph has no path, or none that is cheap enough (Gange, Stuckey and Szymanek, "MDD Propagators with
//! Explanation"; Gange, Stuckey and Van Hentenryck, "Explaining Propagators for Edge-Valued Decision Diagrams").
//!
//! A pass back finds the cost from each node to the end. A pass forward then names the absent values that would open a
//! path, and follows the other edges. Both take one step for each edge of the layers concerned.

use std::ops::Range;

use indexicals::{Domain, Explanation, Var, View};

/// An edge for the values `lo..=hi`. The nodes between two variables count from 0.
#[derive(Clone, Copy)]
pub struct Edge {
    pub lo: i64,
    pub hi: i64,
    pub from: u32,
    pub to: u32,
    pub cost: i64,
}

impl Edge {
    fn is_open(&self, domain: View<'_>) -> bool {
        domain.next(self.lo).is_some_and(|value| value <= self.hi)
    }
}

/// A graph with a layer of edges for each variable.
pub trait Layered {
    /// The number of layers.
    fn depth(&self) -> usize;
    fn var(&self, layer: usize) -> Var;
    /// The number of nodes before `layer`, or after the last.
    fn width(&self, layer: usize) -> usize;
    fn edges(&self, layer: usize) -> impl Iterator<Item = Edge>;
    fn is_start(&self, node: usize) -> bool;
    fn is_end(&self, node: usize) -> bool;
}

/// The cost where there is no path.
const NO_PATH: i64 = i64::MAX;

/// The paths that cross `layers` and cost at most `limit`, with each cost times `sign`.
struct Paths<'a, G> {
    graph: &'a G,
    layers: Range<usize>,
    sign: i64,
    limit: i64,
}

/// Names absent values that leave no path. The layers around the assumed variable often suffice, and are tried first.
pub fn explain_no_path(graph: &impl Layered, why: &mut Explanation<'_>) -> bool {
    let depth = graph.depth();
    let assumed = (0..depth).find(|&layer| why.is_assumed(graph.var(layer)));
    let centre = assumed.unwrap_or(why.detail as usize).min(depth - 1);
    let mut reach = 4;
    loop {
        let layers = centre.saturating_sub(reach)..depth.min(centre + reach + 1);
        let is_whole = layers.len() == depth;
        if (Paths { graph, layers, sign: 0, limit: 0 }).explain(why) {
            return true;
        } else if is_whole {
            return false;
        }
        reach *= 4;
    }
}

/// Names absent values that leave no path whose cost, times `sign`, is at most `limit`.
pub fn explain_cost(graph: &impl Layered, sign: i64, limit: i64, why: &mut Explanation<'_>) -> bool {
    Paths { graph, layers: 0..graph.depth(), sign, limit }.explain(why)
}

/// Names absent values that leave only the paths which the domains have.
pub fn name_open_paths(graph: &impl Layered, why: &mut Explanation<'_>) -> bool {
    let paths = Paths { graph, layers: 0..graph.depth(), sign: 0, limit: 0 };
    let costs: Vec<Vec<i64>> = (0..=graph.depth()).map(|layer| vec![0; graph.width(layer)]).collect();
    paths.name_absences(&costs, why).is_some()
}

impl<G: Layered> Paths<'_, G> {
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let Some(costs) = self.costs_to_end(why) else { return false };
        let mut starts = self.costs_at_start().into_iter().zip(&costs[0]);
        starts.all(|(start, &cost)| start == NO_PATH || cost > self.limit)
            && self.name_absences(&costs, why).is_some()
    }

    /// A path that begins after the first layer may begin at any node.
    fn costs_at_start(&self) -> Vec<i64> {
        let first = self.layers.start;
        let cost = |node| if first > 0 || self.graph.is_start(node) { 0 } else { NO_PATH };
        (0..self.graph.width(first)).map(cost).collect()
    }

    /// The least cost from each node on, before each of the layers and after the last.
    fn costs_to_end(&self, why: &Explanation<'_>) -> Option<Vec<Vec<i64>>> {
        let (graph, end) = (self.graph, self.layers.end);
        let cost = |node| if end < graph.depth() || graph.is_end(node) { 0 } else { NO_PATH };
        let mut costs: Vec<Vec<i64>> = vec![(0..graph.width(end)).map(cost).collect()];
        for layer in self.layers.clone().rev() {
            let (domain, after) = (why.domain(graph.var(layer)), &costs[costs.len() - 1]);
            let (mut before, mut steps) = (vec![NO_PATH; graph.width(layer)], 0);
            for edge in graph.edges(layer) {
                steps += 1;
                if after[edge.to as usize] != NO_PATH && edge.is_open(domain) {
                    let least = &mut before[edge.from as usize];
                    *least = (*least).min(after[edge.to as usize] + self.sign * edge.cost);
                }
            }
            why.budget().charge(steps).ok()?;
            costs.push(before);
        }
        costs.reverse();
        Some(costs)
    }

    /// Invariant: no node that is reached without a named value lies on a path within the limit.
    fn name_absences(&self, costs_to_end: &[Vec<i64>], why: &mut Explanation<'_>) -> Option<()> {
        let mut before = self.costs_at_start();
        for (layer, to_end) in self.layers.clone().zip(&costs_to_end[1..]) {
            let x = self.graph.var(layer);
            let (root, domain) = (why.root(x), why.domain(x));
            let is_reached = |edge: &Edge| before[edge.from as usize] != NO_PATH && edge.is_open(root);
            let edges: Vec<Edge> = self.graph.edges(layer).filter(is_reached).collect();
            why.budget().charge(before.len() + 4 * edges.len()).ok()?;
            let cost_after = |edge: &Edge| before[edge.from as usize] + self.sign * edge.cost;
            let would_open_a_path = |edge: &&Edge| {
                let rest = to_end[edge.to as usize];
                !edge.is_open(domain) && rest != NO_PATH && cost_after(edge) + rest <= self.limit
            };
            let named =
                Domain::from_runs(edges.iter().filter(would_open_a_path).map(|edge| (edge.lo, edge.hi)));
            why.none_in(x, &named);
            let mut after = vec![NO_PATH; to_end.len()];
            for edge in &edges {
                if !named.runs_from(edge.lo).first().is_some_and(|run| run.0 <= edge.lo && edge.hi <= run.1) {
                    after[edge.to as usize] = after[edge.to as usize].min(cost_after(edge));
                }
            }
            before = after;
        }
        Some(())
    }
}
