//! The strongly connected partition, by METIS.
//!
//! METIS takes a graph, and its time follows the number of edges. So bundles are first gathered at one of
//! their variables each, and METIS divides those variables, joined where a bundle at one reads the other.

use metis::Idx;

use crate::bisection::WeightedGraph;
use crate::{Hypergraph, MetisError};

/// METIS writes to standard output when a bisection leaves a side empty. With this many clusters for each
/// thread, and none heavier than [`HEAVIEST`] allows, that does not happen.
const CLUSTERS_PER_THREAD: usize = 4;
/// The heaviest cluster counts for no more than this many average ones.
const HEAVIEST: u64 = 4;
/// A sample of about this many pins shows the structure of a larger network well enough.
const EDGES: usize = 1 << 15;
/// Neighbouring variables are merged until there are no more clusters than this.
const CLUSTERS: usize = 1 << 12;

pub fn divide(graph: &Hypergraph, threads: usize) -> Result<Vec<u32>, MetisError> {
    let (cluster_of, weights) = clusters(graph, CLUSTERS.max(16 * threads));
    let home = |bundle: usize| graph.pins(bundle).first().map_or(0, |pin| cluster_of[pin.var as usize]);
    let parts = threads.min(weights.len() / CLUSTERS_PER_THREAD);
    let part_of: Vec<Idx> = if parts < 2 {
        (0..weights.len().max(1)).map(|cluster| (cluster * threads / weights.len().max(1)) as Idx).collect()
    } else {
        let links = (0..graph.bundles())
            .flat_map(|bundle| graph.pins(bundle).iter().map(move |pin| (bundle, pin.var as usize)));
        // An odd step, so that the sample does not fall in with bundles of two pins.
        let sample = links
            .step_by((graph.pins.len() / EDGES) | 1)
            .map(|(bundle, var)| (home(bundle), cluster_of[var]));
        WeightedGraph::new(scaled(&weights), sample.filter(|link| link.1 != UNUSED)).divide(parts)?
    };
    Ok((0..graph.bundles()).map(|bundle| part_of[home(bundle) as usize] as u32).collect())
}

const UNUSED: u32 = u32::MAX;

/// The cluster of each variable, and the weight of the bundles at home in each cluster.
fn clusters(graph: &Hypergraph, most: usize) -> (Vec<u32>, Vec<u64>) {
    let mut cluster_of = vec![UNUSED; graph.vars];
    let size = graph.vars.div_ceil(most);
    let (mut weights, mut members): (Vec<u64>, Vec<usize>) = (Vec::new(), Vec::new());
    for bundle in 0..graph.bundles() {
        let pins = graph.pins(bundle);
        let Some(home) = pins.first().map(|pin| pin.var as usize) else { continue };
        if cluster_of[home] == UNUSED {
            // Join a neighbour's cluster if it has room, else the newest one, else start another.
            let neighbours = pins.iter().map(|pin| cluster_of[pin.var as usize] as usize);
            let newest = members.len().checked_sub(1).filter(|_| members.len() >= most);
            let roomy =
                neighbours.chain(newest).find(|&cluster| members.get(cluster).is_some_and(|&n| n < size));
            let cluster = roomy.unwrap_or_else(|| {
                weights.push(0);
                members.push(0);
                members.len() - 1
            });
            members[cluster] += 1;
            cluster_of[home] = cluster as u32;
        }
        weights[cluster_of[home] as usize] += graph.weight(bundle);
    }
    (cluster_of, weights)
}

/// The weights in sixteenths of their mean, kept within what METIS can balance.
fn scaled(weights: &[u64]) -> Vec<Idx> {
    let mean = (weights.iter().sum::<u64>() / weights.len() as u64).max(1);
    weights.iter().map(|weight| (16 * weight / mean).clamp(4, 16 * HEAVIEST) as Idx).collect()
}
