//! An ordered partition of a graph's nodes, refined until the nodes of each cell have alike edges to every cell (McKay and
//! Piperno, "Practical Graph Isomorphism, II"). Cells are named by where they start. Each step depends only on those names and on
//! labels, so an automorphism that maps one partition to another also maps their refinements.

use std::collections::VecDeque;

use indexicals::{Budget, Interrupted};

use super::graph::Graph;

#[derive(Clone)]
pub(super) struct Partition {
    /// The nodes, cell by cell, and the place of each.
    nodes: Vec<u32>,
    places: Vec<u32>,
    /// The cell of each node, and the length of each cell.
    cells: Vec<u32>,
    lengths: Vec<u32>,
    /// Each cell that has been split off, with the one that it came from.
    splits: Vec<(u32, u32)>,
    /// The cells whose edges have yet to be followed.
    pending: VecDeque<u32>,
    is_pending: Vec<bool>,
    /// For each node, a hash of the labels of its edges to the current cell, which is 0 only if it has none.
    sums: Vec<u64>,
    touched: Vec<u32>,
}

fn hash(label: u32) -> u64 {
    let mixed = (u64::from(label) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32 | 1
}

impl Partition {
    /// The nodes by colour, refined.
    pub fn new(graph: &Graph, budget: &Budget) -> Result<Partition, Interrupted> {
        let count = graph.colours.len();
        let mut nodes: Vec<u32> = (0..count as u32).collect();
        budget.sort_by_key(&mut nodes, |&node| graph.colours[node as usize])?;
        let mut partition = Partition {
            nodes: Vec::new(),
            places: vec![0; count],
            cells: vec![0; count],
            lengths: vec![0; count],
            splits: Vec::new(),
            pending: VecDeque::new(),
            is_pending: vec![false; count],
            sums: vec![0; count],
            touched: Vec::new(),
        };
        for same in nodes.chunk_by(|&a, &b| graph.colours[a as usize] == graph.colours[b as usize]) {
            let cell = partition.nodes.len() as u32;
            for &node in same {
                partition.places[node as usize] = partition.nodes.len() as u32;
                partition.cells[node as usize] = cell;
                partition.nodes.push(node);
            }
            partition.lengths[cell as usize] = same.len() as u32;
            partition.schedule(cell);
        }
        partition.refine(graph, budget)?;
        partition.splits.clear();
        Ok(partition)
    }

    pub fn cell_of(&self, node: u32) -> u32 {
        self.cells[node as usize]
    }

    pub fn members(&self, cell: u32) -> &[u32] {
        &self.nodes[cell as usize..][..self.lengths[cell as usize] as usize]
    }

    /// The cells that have been split off since it was made, each with the one that it came from.
    pub fn splits(&self) -> &[(u32, u32)] {
        &self.splits
    }

    /// Joins those again.
    pub fn undo(&mut self) {
        while let Some((cell, parent)) = self.splits.pop() {
            let length = self.lengths[cell as usize];
            self.nodes[cell as usize..][..length as usize]
                .iter()
                .for_each(|&node| self.cells[node as usize] = parent);
            self.lengths[parent as usize] += length;
        }
    }

    fn schedule(&mut self, cell: u32) {
        if !std::mem::replace(&mut self.is_pending[cell as usize], true) {
            self.pending.push_back(cell);
        }
    }

    /// Makes a cell of `part`, which is some but not all of the nodes of `cell`, at the end of that.
    fn split_off(&mut self, cell: u32, part: &[u32]) -> u32 {
        self.lengths[cell as usize] -= part.len() as u32;
        let new = cell + self.lengths[cell as usize];
        for (&node, place) in part.iter().zip(new..) {
            let (old_place, other) = (self.places[node as usize], self.nodes[place as usize]);
            self.nodes.swap(old_place as usize, place as usize);
            self.places[other as usize] = old_place;
            self.places[node as usize] = place;
            self.cells[node as usize] = new;
        }
        self.lengths[new as usize] = part.len() as u32;
        self.splits.push((new, cell));
        new
    }

    /// Gives `node` a cell of its own, and refines.
    pub fn single_out(&mut self, node: u32, graph: &Graph, budget: &Budget) -> Result<(), Interrupted> {
        if self.members(self.cell_of(node)).len() > 1 {
            let own = self.split_off(self.cell_of(node), &[node]);
            self.schedule(own);
        }
        self.refine(graph, budget)
    }

    fn refine(&mut self, graph: &Graph, budget: &Budget) -> Result<(), Interrupted> {
        let mut touched = std::mem::take(&mut self.touched);
        while let Some(cell) = self.pending.pop_front() {
            self.is_pending[cell as usize] = false;
            for place in cell..cell + self.lengths[cell as usize] {
                let edges = graph.edges.get(self.nodes[place as usize] as usize);
                budget.charge(2 + edges.len())?;
                for edge in
                    edges.iter().filter(|edge| self.lengths[self.cells[edge.to as usize] as usize] > 1)
                {
                    let sum = &mut self.sums[edge.to as usize];
                    touched.extend((*sum == 0).then_some(edge.to));
                    *sum += hash(edge.label);
                }
            }
            budget.charge(8 * touched.len())?;
            touched.sort_unstable_by_key(|&node| (self.cells[node as usize], self.sums[node as usize]));
            let mut rest = &touched[..];
            while let Some(&first) = rest.first() {
                let (same, others) =
                    rest.split_at(rest.partition_point(|&node| self.cell_of(node) == self.cell_of(first)));
                self.split_by_sums(self.cell_of(first), same);
                rest = others;
            }
            touched.drain(..).for_each(|node| self.sums[node as usize] = 0);
        }
        self.touched = touched;
        Ok(())
    }

    /// Splits `cell`, of which the nodes that have sums are `touched`, in the order of those.
    fn split_by_sums(&mut self, cell: u32, mut touched: &[u32]) {
        let first_split = self.splits.len();
        while let Some(&first) = touched.first() {
            let sum = self.sums[first as usize];
            let (part, rest) =
                touched.split_at(touched.partition_point(|&node| self.sums[node as usize] == sum));
            if part.len() < self.members(cell).len() {
                self.split_off(cell, part);
            }
            touched = rest;
        }
        // The edges to the largest part follow from those to the others, once the whole has had its turn.
        let part =
            |partition: &Partition, place: usize| partition.splits.get(place).map_or(cell, |split| split.0);
        let places = first_split..=self.splits.len();
        let largest = places.clone().max_by_key(|&place| self.lengths[part(self, place) as usize]);
        let is_whole_pending = self.is_pending[cell as usize];
        for place in places.filter(|&place| is_whole_pending || Some(place) != largest) {
            self.schedule(part(self, place));
        }
    }
}
