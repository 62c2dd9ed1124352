//! METIS's multilevel recursive bisection, called without its signal handling.
//!
//! Each public function of METIS takes over SIGTERM and SIGABRT for the whole process while it runs. A signal in
//! that time is lost, or crashes the thread that gets it, and the host's handlers come back without their flags.
//! Saving and restoring them would mend only the last. So this takes the steps of `METIS_PartGraphRecursive` one
//! by one. They are not METIS's stable interface, which is why the manifest pins the bundled source.

#![allow(unsafe_code)]

use std::ffi::c_void;
use std::ptr::{null, null_mut};
use std::sync::{Mutex, PoisonError};

use metis::{Graph, Idx, Real};
use metis_sys::{moptype_et, moptype_et_METIS_OP_PMETIS};

use crate::MetisError;

/// METIS keeps its random state in globals.
static METIS: Mutex<()> = Mutex::new(());

unsafe extern "C" {
    fn libmetis__SetupCtrl(
        operation: moptype_et,
        options: *const Idx,
        balance_constraints: Idx,
        parts: Idx,
        shares: *const Real,
        tolerances: *const Real,
    ) -> *mut c_void;
    fn libmetis__SetupGraph(
        control: *mut c_void,
        vertices: Idx,
        balance_constraints: Idx,
        starts: *const Idx,
        neighbours: *const Idx,
        vertex_weights: *const Idx,
        vertex_sizes: *mut Idx,
        edge_weights: *const Idx,
    ) -> *mut c_void;
    fn libmetis__AllocateWorkSpace(control: *mut c_void, graph: *mut c_void);
    fn libmetis__MlevelRecursiveBisection(
        control: *mut c_void,
        graph: *mut c_void,
        parts: Idx,
        part_of: *mut Idx,
        shares: *mut Real,
        first_part: Idx,
    ) -> Idx;
    fn libmetis__FreeCtrl(control: *mut *mut c_void);
}

/// An undirected graph in compressed rows: the edges of vertex `v` are `starts[v]..starts[v + 1]`.
pub struct WeightedGraph {
    starts: Vec<Idx>,
    neighbours: Vec<Idx>,
    edge_weights: Vec<Idx>,
    vertex_weights: Vec<Idx>,
}

impl WeightedGraph {
    /// An edge weighs as much as it is listed often. Loops are left out.
    pub fn new(vertex_weights: Vec<Idx>, edges: impl Iterator<Item = (u32, u32)>) -> WeightedGraph {
        let mut arcs: Vec<_> = edges.filter(|(a, b)| a != b).flat_map(|(a, b)| [(a, b), (b, a)]).collect();
        arcs.sort_unstable();
        let (mut starts, mut neighbours, mut edge_weights) =
            (vec![0; vertex_weights.len() + 1], Vec::new(), Vec::new());
        for same in arcs.chunk_by(|a, b| a == b) {
            starts[same[0].0 as usize + 1] += 1;
            neighbours.push(same[0].1 as Idx);
            edge_weights.push(same.len() as Idx);
        }
        (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        WeightedGraph { starts, neighbours, edge_weights, vertex_weights }
    }

    /// The part of each vertex, in `parts` parts of about equal weight with light edges between them.
    pub fn divide(&self, parts: usize) -> Result<Vec<Idx>, MetisError> {
        assert!((2..=self.vertex_weights.len()).contains(&parts));
        let (mut part_of, mut shares) =
            (vec![0; self.vertex_weights.len()], vec![1.0 / parts as Real; parts]);
        let parts = parts as Idx;
        Graph::new(1, parts, &self.starts, &self.neighbours)
            .map_err(|error| MetisError(error.to_string()))?;
        let _only_caller = METIS.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: `Graph::new` has checked the rows, which `new` made symmetric, with a weight for each vertex and
        // edge. METIS only reads those, and writes `part_of` and `shares`, which have a place for each vertex and
        // part. A null pointer asks for a default. The bisection frees `graph`, and `control` is freed after it.
        unsafe {
            let mut control =
                libmetis__SetupCtrl(moptype_et_METIS_OP_PMETIS, null(), 1, parts, null(), null());
            if control.is_null() {
                return Err(MetisError("it refused its settings".into()));
            }
            let graph = libmetis__SetupGraph(
                control,
                part_of.len() as Idx,
                1,
                self.starts.as_ptr(),
                self.neighbours.as_ptr(),
                self.vertex_weights.as_ptr(),
                null_mut(),
                self.edge_weights.as_ptr(),
            );
            libmetis__AllocateWorkSpace(control, graph);
            libmetis__MlevelRecursiveBisection(
                control,
                graph,
                parts,
                part_of.as_mut_ptr(),
                shares.as_mut_ptr(),
                0,
            );
            libmetis__FreeCtrl(&mut control);
        }
        Ok(part_of)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_steps_give_what_the_public_function_gives() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (parts, edges) in [(2, 0), (2, 900), (3, 900), (7, 200), (16, 3000)] {
            let weights = (0..300).map(|_| rng.i32(4..64)).collect();
            let graph = WeightedGraph::new(weights, (0..edges).map(|_| (rng.u32(..300), rng.u32(..300))));
            let (public, mut expected) =
                (Graph::new(1, parts as Idx, &graph.starts, &graph.neighbours).unwrap(), vec![0; 300]);
            public
                .set_vwgt(&graph.vertex_weights)
                .set_adjwgt(&graph.edge_weights)
                .part_recursive(&mut expected)
                .unwrap();
            assert_eq!(graph.divide(parts).unwrap(), expected);
        }
    }
}
