//! Blossom cuts of a tour (Edmonds, "Maximum Matching and a Polyhedron with 0,1-Vertices"). An *edge* is both arcs
//! between two nodes. For a set `H` of nodes and an odd number of edges `T` that leave it,
//! `x(edges within H) + x(T) <= |H| + (|T| - 1) / 2`.
//!
//! The sets that are tried are least cuts when an edge weighs its distance from an integer (Letchford, Reinelt and
//! Theis, "A Faster Exact Separation Algorithm for Blossom Inequalities"), found as for Gusfield's tree of cuts.

use std::collections::BTreeMap;

use indexicals::Interrupted;

use super::flow::Flow;
use super::{Cuts, Graph, INTEGRALITY};
use crate::row::Sum;

/// A set whose edges and slacks weigh more than this would cut too little.
const HEAVIEST: f64 = 0.98;

type Edges = BTreeMap<(usize, usize), f64>;

fn ends(tail: u32, head: u32) -> (usize, usize) {
    (tail.min(head) as usize, tail.max(head) as usize)
}

/// For a `graph` in which at most one arc enters each node, and no two opposite arcs are chosen.
pub(super) fn separate(graph: &Graph, cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
    let point = cuts.point;
    point.budget.charge(graph.arcs.len() + 64 * graph.nodes)?;
    let (mut edges, mut slacks) = (Edges::new(), vec![2.0; graph.nodes]);
    for arc in graph.arcs.iter().filter(|arc| arc.tail != arc.head) {
        let value = arc.chosen.value(point.values);
        if value > INTEGRALITY {
            *edges.entry(ends(arc.tail, arc.head)).or_default() += value;
            slacks[arc.tail as usize] -= value;
            slacks[arc.head as usize] -= value;
        }
    }
    // A node's slack is an edge to one more node, which is in no set.
    let weighted = edges.iter().map(|(&(a, b), &value)| (a, b, value.min(1.0 - value)));
    let weighted = weighted.chain(slacks.iter().enumerate().map(|(node, &slack)| (node, graph.nodes, slack)));
    let both_ways: Vec<(usize, usize, f64)> = weighted
        .filter(|edge| edge.2 > INTEGRALITY)
        .flat_map(|(a, b, weight)| [(a, b, weight), (b, a, weight)])
        .collect();
    let mut nodes: Vec<usize> =
        both_ways.iter().map(|edge| edge.0).filter(|&node| node < graph.nodes).collect();
    nodes.sort_unstable();
    nodes.dedup();

    let (whole, mut parents) = (Flow::new(graph.nodes + 1, &both_ways), vec![graph.nodes; graph.nodes + 1]);
    for node in nodes {
        point.budget.charge(4 * (graph.nodes + both_ways.len()))?;
        let (mut flow, parent) = (whole.clone(), parents[node]);
        flow.is_root[parent] = true;
        if flow.can_send(node, HEAVIEST, point.budget)? {
            continue;
        }
        let mut is_inside = vec![false; graph.nodes + 1];
        for &reached in &flow.reached {
            is_inside[reached] = true;
            if reached > node && parents[reached] == parent {
                parents[reached] = node;
            }
        }
        // Without slack either side will do, and the smaller gives the shorter row.
        let has_slack = slacks.iter().any(|&slack| slack > INTEGRALITY);
        if is_inside[graph.nodes] || (!has_slack && 2 * flow.reached.len() > graph.nodes) {
            is_inside.iter_mut().for_each(|is| *is = !*is);
        }
        try_handle(graph, &edges, &is_inside[..graph.nodes], cuts)?;
    }
    Ok(())
}

/// Takes as `T` the edges that leave the set and are more than half chosen, or one more or fewer.
fn try_handle(
    graph: &Graph,
    edges: &Edges,
    is_inside: &[bool],
    cuts: &mut Cuts<'_>,
) -> Result<(), Interrupted> {
    cuts.point.budget.charge(4 * edges.len())?;
    let leaving = edges.iter().filter(|&(&(a, b), _)| is_inside[a] != is_inside[b]);
    let mut teeth: Vec<(usize, usize)> =
        leaving.clone().filter(|edge| *edge.1 > 0.5).map(|edge| *edge.0).collect();
    let mut weight: f64 = leaving.clone().map(|(_, &value)| value.min(1.0 - value)).sum();
    if teeth.len().is_multiple_of(2) {
        let change = |value: f64| (1.0 - 2.0 * value).abs();
        let Some((&edge, &value)) = leaving.min_by(|a, b| change(*a.1).total_cmp(&change(*b.1))) else {
            return Ok(());
        };
        weight += change(value);
        match teeth.binary_search(&edge) {
            Ok(place) => _ = teeth.remove(place),
            Err(place) => teeth.insert(place, edge),
        }
    }
    if weight < HEAVIEST {
        cuts.point.budget.charge(2 * graph.arcs.len())?;
        let size = is_inside.iter().filter(|&&is| is).count();
        let mut sum = Sum::default().plus(-((size + teeth.len() / 2) as i64));
        for arc in graph.arcs.iter().filter(|arc| arc.tail != arc.head) {
            let (a, b) = ends(arc.tail, arc.head);
            if (is_inside[a] && is_inside[b]) || teeth.binary_search(&(a, b)).is_ok() {
                sum.add(1, arc.chosen);
            }
        }
        cuts.offer(sum)?;
    }
    Ok(())
}
