//! Subtour cuts (Dantzig, Fulkerson and Johnson, "Solution of a Large-Scale Traveling-Salesman Problem"): a set of nodes
//! has fewer chosen arcs than nodes, unless the tour may lie wholly inside or outside it.
//!
//! Such a set is a small cut between one of its nodes and a root. So each node in turn sends flow to the root along the
//! solution's arcs. A node that has had its turn joins the root, which makes the later paths short.

use indexicals::Interrupted;

use super::flow::Flow;
use super::{Cuts, INTEGRALITY};
use crate::row::{Bounds, Sum, View};

/// A cut must be violated by this much.
const LEAST_VIOLATION: f64 = 0.01;

#[derive(Clone, Copy)]
pub(crate) struct Arc {
    pub tail: u32,
    pub head: u32,
    pub chosen: View,
}

/// A tour, as [`presolve::structure::Tour`] defines it.
pub(crate) struct Graph {
    pub nodes: usize,
    pub arcs: Vec<Arc>,
    pub is_circuit: bool,
    pub is_matching: bool,
}

impl Graph {
    pub fn views(&self) -> impl Iterator<Item = View> + '_ {
        self.arcs.iter().map(|arc| arc.chosen)
    }

    /// Forgets the arcs that these bounds rule out.
    pub fn restrict(&mut self, bounds: &[Bounds]) {
        self.arcs.retain(|arc| arc.chosen.bounds(bounds).1 > 0);
    }

    pub fn separate(&self, cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
        let point = cuts.point;
        point.budget.charge(self.arcs.len() + 16 * self.nodes)?;
        // What a node does not send along an arc goes to one more node, which is a root.
        let (outside, mut unsent) = (self.nodes, vec![1.0; self.nodes]);
        let (mut edges, mut loops) = (Vec::new(), vec![View::constant(0); self.nodes]);
        for arc in &self.arcs {
            let (tail, head, value) = (arc.tail as usize, arc.head as usize, arc.chosen.value(point.values));
            if tail == head && self.is_circuit {
                loops[tail] = arc.chosen;
            } else if value > INTEGRALITY {
                edges.push((tail, head, value));
            }
            unsent[tail] -= value;
        }
        edges.extend(
            unsent
                .iter()
                .enumerate()
                .filter(|entry| *entry.1 > INTEGRALITY)
                .map(|(node, &rest)| (node, outside, rest)),
        );
        let mut flow = Flow::new(self.nodes + 1, &edges);
        flow.is_root[outside] = true;
        // The nodes that must send most go first, since the others are then safe to leave out of their sets.
        let mut order: Vec<usize> = (0..self.nodes).collect();
        order.sort_by(|&a, &b| loops[a].value(point.values).total_cmp(&loops[b].value(point.values)));
        let mut root_skipped = View::constant(0);
        if let Some(&root) = order.first().filter(|_| self.is_circuit) {
            flow.is_root[root] = true;
            root_skipped = loops[root];
        }
        for node in order {
            let skipped = [loops[node], root_skipped];
            let wanted = 1.0 - skipped[0].value(point.values) - skipped[1].value(point.values);
            if !flow.is_root[node] && !flow.can_send(node, wanted - LEAST_VIOLATION, point.budget)? {
                point.budget.charge(self.arcs.len())?;
                cuts.offer(self.cut(&flow.reached, skipped))?;
            }
            flow.is_root[node] = true;
        }
        Ok(())
    }

    /// The row of a set of nodes. A circuit may lie on one side if it skips a node inside or the root outside. Its row
    /// is written for the smaller side.
    fn cut(&self, set: &[usize], skipped: [View; 2]) -> Sum {
        let takes_others = self.is_circuit && 2 * set.len() > self.nodes;
        let mut is_inside = vec![takes_others; self.nodes];
        set.iter().for_each(|&node| is_inside[node] = !takes_others);
        let size = if takes_others { self.nodes - set.len() } else { set.len() };
        let mut sum = Sum::default().plus(1 - size as i64).with(-1, skipped[0]).with(-1, skipped[1]);
        let inner =
            self.arcs.iter().filter(|arc| is_inside[arc.tail as usize] && is_inside[arc.head as usize]);
        inner.for_each(|arc| sum.add(1, arc.chosen));
        sum
    }
}
