//! Short tours, where the cost is a sum over the arcs.
//!
//! The first tour goes to the nearest node each time. Local search then follows the cheapest arcs of each node that has
//! changed, and a kick exchanges two short segments (Martin, Otto and Felten, "Large-Step Markov Chains for the Traveling
//! Salesman Problem"). Any other constraint is left to the engine that completes a tour.

mod recognition;
mod search;

use std::sync::Arc;

use fastrand::Rng;
use indexicals::{Budget, Interrupted, Network};
use propagator::Halt;
use recognition::{Encoding, recognise};
use search::{Graph, Tour};

use crate::{Heuristic, Known, Model, Proposal};

/// The work of one call.
const STRETCH: u64 = 1 << 14;
/// After this many kicks for each node without a gain, it keeps one that does harm.
const PATIENCE: u64 = 4;

/// The search.
pub struct TourSearch {
    encoding: Encoding,
    graph: Graph,
    /// The cost of a solution, less the length of its tour.
    fixed_cost: i64,
    /// What a unit of length costs.
    unit: i64,
    current: Tour,
    best: Tour,
    is_proposed: bool,
    rng: Rng,
    kicks: u64,
    gained_at: u64,
}

impl TourSearch {
    /// The search of the largest tour of `network`, if it has one whose arcs have costs of their own.
    pub fn new(
        model: &Arc<Model>,
        network: &Network,
        seed: u64,
        budget: &Budget,
    ) -> Result<Option<TourSearch>, Interrupted> {
        let Some(found) = recognise(model, network.constraints(), budget)? else { return Ok(None) };
        let mut rng = Rng::with_seed(seed);
        let graph = Graph::new(found.costs, budget)?;
        let mut current = Tour::nearest_neighbour(&graph, rng.usize(..graph.nodes), budget)?;
        current.descend(&graph, (0..graph.nodes as u32).collect(), budget)?;
        Ok(Some(TourSearch {
            encoding: found.encoding,
            fixed_cost: found.fixed_cost,
            unit: 1 << found.shift,
            graph,
            best: current.clone(),
            current,
            is_proposed: false,
            rng,
            kicks: 0,
            gained_at: 0,
        }))
    }
}

impl Heuristic for TourSearch {
    fn advance(&mut self, _: Known<'_>, budget: &Budget) -> Result<(), Halt> {
        let until = budget.spent() + STRETCH;
        while budget.spent() < until {
            budget.charge(16 + self.graph.nodes / 8)?;
            self.kicks += 1;
            let mut tour = self.current.clone();
            let changed = tour.kick(&self.graph, &mut self.rng);
            tour.descend(&self.graph, changed, budget)?;
            let is_stuck = self.kicks - self.gained_at > PATIENCE * self.graph.nodes as u64;
            if tour.length < self.current.length || (is_stuck && tour.length > self.current.length) {
                self.gained_at = self.kicks;
            }
            if tour.length <= self.current.length || is_stuck {
                self.current = tour;
            }
            if self.current.length < self.best.length {
                self.best = self.current.clone();
                self.is_proposed = false;
            }
        }
        Ok(())
    }

    fn candidate(&self) -> Option<i64> {
        (!self.is_proposed && self.best.length < search::NO_ARC / 2)
            .then(|| self.fixed_cost.saturating_add(self.best.length.saturating_mul(self.unit)))
    }

    fn propose(&mut self) -> Proposal {
        self.is_proposed = true;
        Proposal { decisions: self.encoding.decisions(&self.best.order), hint: Vec::new() }
    }

    fn bytes(&self) -> usize {
        8 * self.graph.nodes * self.graph.nodes
    }

    fn describe(&self) -> String {
        format!("{} nodes, {} kicks", self.graph.nodes, self.kicks)
    }
}
