//! Strongly connected components, by Tarjan's method without recursion.

use indexicals::{Budget, Interrupted};

const UNSEEN: u32 = u32::MAX;

/// A directed graph and its components. It keeps its buffers between uses.
#[derive(Clone, Default)]
pub(super) struct Components {
    starts: Vec<usize>,
    edges: Vec<u32>,
    /// For each node, the lowest visit number it is known to reach.
    low: Vec<u32>,
    component: Vec<u32>,
    unplaced: Vec<u32>,
    /// The nodes being visited, each with its visit number and next edge.
    path: Vec<(usize, u32, usize)>,
}

impl Components {
    pub fn clear(&mut self) {
        self.starts.clear();
        self.starts.push(0);
        self.edges.clear();
    }

    /// Adds the next node, with edges to `successors`.
    pub fn add_node(&mut self, successors: impl IntoIterator<Item = u32>) {
        self.edges.extend(successors);
        self.starts.push(self.edges.len());
    }

    pub fn successors(&self, node: usize) -> &[u32] {
        &self.edges[self.starts[node]..self.starts[node + 1]]
    }

    /// The component of a node, once found.
    pub fn of(&self, node: usize) -> u32 {
        self.component[node]
    }

    /// Finds the components, and returns how many there are.
    pub fn find(&mut self, budget: &Budget) -> Result<u32, Interrupted> {
        self.unplaced.clear();
        self.path.clear();
        let nodes = self.starts.len() - 1;
        for marks in [&mut self.low, &mut self.component] {
            marks.clear();
            marks.resize(nodes, UNSEEN);
        }
        let (mut visits, mut count) = (0, 0);
        for root in 0..nodes {
            let mut entering = (self.low[root] == UNSEEN).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    budget.charge(self.successors(node).len() / 2)?;
                    self.low[node] = visits;
                    self.unplaced.push(node as u32);
                    self.path.push((node, visits, self.starts[node]));
                    visits += 1;
                }
                let Some((node, visit, edge)) = self.path.last_mut() else { break };
                while *edge < self.starts[*node + 1] && entering.is_none() {
                    // An edge to a new node is looked at again on the way back.
                    match self.edges[*edge] as usize {
                        next if self.low[next] == UNSEEN => entering = Some(next),
                        next if self.component[next] != UNSEEN => *edge += 1,
                        next => (self.low[*node], *edge) = (self.low[*node].min(self.low[next]), *edge + 1),
                    }
                }
                if entering.is_none() {
                    if self.low[*node] == *visit {
                        while self.component[*node] == UNSEEN {
                            self.unplaced
                                .pop()
                                .into_iter()
                                .for_each(|member| self.component[member as usize] = count);
                        }
                        count += 1;
                    }
                    self.path.pop();
                }
            }
        }
        Ok(count)
    }
}
