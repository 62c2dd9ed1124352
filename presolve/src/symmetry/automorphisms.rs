//! Automorphisms that swap two nodes and move few others (Darga, Sakallah and Markov, "Faster Symmetry Discovery Using
//! Sparsity of Symmetries").
//!
//! Two partitions single out the two nodes in opposite order, and then one pair of nodes after another from cells that differ.
//! Once only cells of one node differ, those give a map, which is checked against the edges. It never backtracks, and so may
//! miss some.

use hashbrown::HashMap;
use indexicals::{Budget, Interrupted};

use super::graph::{Edge, Graph, Meaning};
use super::partition::Partition;

/// It leaves a cell after this many attempts in a row have failed.
const MOST_FAILURES: usize = 3;

/// The nodes that an automorphism moves, each with its image.
pub(super) type Moved = Vec<(u32, u32)>;

struct Search<'a> {
    graph: &'a Graph,
    left: Partition,
    right: Partition,
    /// The work at which it gives up.
    until: u64,
    budget: &'a Budget,
}

impl Search<'_> {
    /// Singles out a node on each side. Returns whether the partitions still have the same cells.
    fn pair(&mut self, node: u32, image: u32) -> Result<bool, Interrupted> {
        let known = self.left.splits().len();
        if self.left.cell_of(node) != self.right.cell_of(image) {
            return Ok(false);
        }
        self.left.single_out(node, self.graph, self.budget)?;
        self.right.single_out(image, self.graph, self.budget)?;
        Ok(self.left.splits()[known..] == self.right.splits()[known..])
    }

    /// The nodes that are in different cells on the two sides, in order.
    fn differing(&self) -> Result<Vec<u32>, Interrupted> {
        let mut nodes = Vec::new();
        // A node that is in no new cell on either side is where it was.
        for &(cell, _) in self.left.splits() {
            let both = self.left.members(cell).iter().chain(self.right.members(cell));
            self.budget.charge(2 * self.left.members(cell).len())?;
            nodes.extend(both.filter(|&&node| self.left.cell_of(node) != self.right.cell_of(node)));
        }
        self.budget.sort_by_key(&mut nodes, |&node| node)?;
        nodes.dedup();
        Ok(nodes)
    }

    fn swap(&mut self, a: u32, b: u32) -> Result<Option<Moved>, Interrupted> {
        if !self.pair(a, b)? || !self.pair(b, a)? {
            return Ok(None);
        }
        while self.budget.spent() < self.until {
            let differing = self.differing()?;
            let is_open = |search: &Self, node: u32| search.left.members(search.left.cell_of(node)).len() > 1;
            let Some(&node) = differing.iter().find(|&&node| is_open(self, node)) else {
                let image = |node: u32| self.right.members(self.left.cell_of(node))[0];
                let moved: Moved = differing.iter().map(|&node| (node, image(node))).collect();
                return Ok(self.keeps_edges(&moved)?.then_some(moved));
            };
            let cell = self.left.cell_of(node);
            let Some(&image) = differing.iter().find(|&&other| self.right.cell_of(other) == cell) else {
                break;
            };
            // Where the image can go back to the node, the automorphism stays a product of swaps.
            if !self.pair(node, image)? {
                break;
            }
            if self.left.cell_of(image) == self.right.cell_of(node) && !self.pair(image, node)? {
                break;
            }
        }
        Ok(None)
    }

    fn keeps_edges(&self, moved: &Moved) -> Result<bool, Interrupted> {
        let images: HashMap<u32, u32> = moved.iter().copied().collect();
        let (mut mapped, mut own): (Vec<Edge>, Vec<Edge>) = (Vec::new(), Vec::new());
        for &(node, image) in moved {
            let edges = self.graph.edges.get(node as usize);
            self.budget.charge(4 + 12 * edges.len())?;
            mapped.clear();
            mapped.extend(
                edges.iter().map(|&edge| Edge { to: *images.get(&edge.to).unwrap_or(&edge.to), ..edge }),
            );
            mapped.sort_unstable();
            own.clear();
            own.extend_from_slice(self.graph.edges.get(image as usize));
            own.sort_unstable();
            if mapped != own {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn orbit_of(orbits: &mut [u32], mut node: u32) -> u32 {
    while orbits[node as usize] != node {
        orbits[node as usize] = orbits[orbits[node as usize] as usize];
        node = orbits[node as usize];
    }
    node
}

/// Some automorphisms of `graph`, as far as it gets `until` so much work. Each joins two orbits of variables or values.
pub(super) fn find(graph: &Graph, until: u64, budget: &Budget) -> Result<Vec<Moved>, Interrupted> {
    let left = Partition::new(graph, budget)?;
    let has_meaning = |node: u32| {
        !matches!(graph.meaning(node), Meaning::Other) && !graph.edges.get(node as usize).is_empty()
    };
    let count = graph.colours.len() as u32;
    let starts = (0..count).filter(|&node| has_meaning(node) && left.members(left.cell_of(node))[0] == node);
    let mut cells: Vec<Vec<u32>> =
        starts.map(|node| left.members(left.cell_of(node)).to_vec()).filter(|cell| cell.len() > 1).collect();
    // A small cell has a node for each row or each value, and neighbours in it give the swaps that sort those.
    cells.iter_mut().for_each(|cell| cell.sort_unstable());
    cells.sort_by_key(Vec::len);
    let mut search = Search { graph, right: left.clone(), left, until, budget };
    let (mut orbits, mut found): (Vec<u32>, Vec<Moved>) = ((0..count).collect(), Vec::new());
    for cell in cells {
        let mut failures = 0;
        for pair in cell.windows(2) {
            if failures == MOST_FAILURES || budget.spent() >= until {
                break;
            } else if orbit_of(&mut orbits, pair[0]) == orbit_of(&mut orbits, pair[1]) {
                continue;
            }
            let moved = search.swap(pair[0], pair[1])?;
            search.left.undo();
            search.right.undo();
            failures = if moved.is_some() { 0 } else { failures + 1 };
            for &(node, image) in moved.iter().flatten() {
                let own = orbit_of(&mut orbits, node);
                orbits[own as usize] = orbit_of(&mut orbits, image);
            }
            found.extend(moved);
        }
    }
    Ok(found)
}
