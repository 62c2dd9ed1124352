//! Maximum flows in the graph of a solution, by shortest augmenting paths.

use indexicals::{Budget, Interrupted, Lists};

use super::INTEGRALITY;

const UNREACHED: usize = usize::MAX;

/// A graph with capacities. Each edge is followed by its reverse.
#[derive(Clone)]
pub(super) struct Flow {
    heads: Vec<usize>,
    capacities: Vec<f64>,
    leaving: Lists<usize>,
    /// The nodes that take flow in.
    pub is_root: Vec<bool>,
    /// The nodes that the last search reached, and the edge by which it reached each.
    pub reached: Vec<usize>,
    entered_by: Vec<usize>,
}

impl Flow {
    /// Each of `edges` is a tail, a head and a capacity.
    pub fn new(nodes: usize, edges: &[(usize, usize, f64)]) -> Flow {
        let heads: Vec<usize> = edges.iter().flat_map(|edge| [edge.1, edge.0]).collect();
        Flow {
            capacities: edges.iter().flat_map(|edge| [edge.2, 0.0]).collect(),
            leaving: Lists::new(nodes, (0..heads.len()).map(|edge| (heads[edge ^ 1], edge))),
            heads,
            is_root: vec![false; nodes],
            reached: Vec::new(),
            entered_by: vec![UNREACHED; nodes],
        }
    }

    /// The edges of a shortest path with capacity left, from `source` to a root.
    fn path(&mut self, source: usize) -> Option<Vec<usize>> {
        self.reached.drain(..).for_each(|node| self.entered_by[node] = UNREACHED);
        self.reached.push(source);
        let mut next = 0;
        while let Some(&node) = self.reached.get(next) {
            next += 1;
            if self.is_root[node] {
                let entering = |node: usize| (node != source).then(|| self.entered_by[node]);
                return Some(
                    std::iter::successors(entering(node), |&edge| entering(self.heads[edge ^ 1])).collect(),
                );
            }
            for &edge in self.leaving.get(node).iter().filter(|&&edge| self.capacities[edge] > INTEGRALITY) {
                let head = self.heads[edge];
                if head != source && self.entered_by[head] == UNREACHED {
                    self.entered_by[head] = edge;
                    self.reached.push(head);
                }
            }
        }
        None
    }

    /// Whether `source` can send `wanted` to the roots. If not, the nodes that it has reached are a cut. Flow that
    /// stays behind runs from one root to another once the source is one, and so changes no later cut.
    pub fn can_send(&mut self, source: usize, mut wanted: f64, budget: &Budget) -> Result<bool, Interrupted> {
        while wanted > 0.0 {
            budget.charge(32 + 8 * self.reached.len())?;
            let Some(path) = self.path(source) else { return Ok(false) };
            let amount = path.iter().map(|&edge| self.capacities[edge]).fold(f64::INFINITY, f64::min);
            for edge in path {
                self.capacities[edge] -= amount;
                self.capacities[edge ^ 1] += amount;
            }
            wanted -= amount;
        }
        Ok(true)
    }
}
