//! The greedy partition that balances the ready set.

use std::cmp::Reverse;

use crate::Hypergraph;

/// Places bundles in order of decreasing arity and then weight, each on the thread that least raises the sum over variables
/// of the peak load. Ties go to the thread with the least load on those variables, then the least in all.
pub fn divide(graph: &Hypergraph, threads: usize) -> Vec<u32> {
    let mut order: Vec<u32> = (0..graph.bundles() as u32).collect();
    order.sort_by_cached_key(|&bundle| {
        Reverse((graph.pins(bundle as usize).len(), graph.weight(bundle as usize)))
    });
    let mut loads = vec![0u32; graph.vars * threads];
    let mut peaks = vec![0u32; graph.vars];
    let mut totals = vec![0u64; threads];
    let mut scores = vec![(0u64, 0u64); threads];
    let mut owners = vec![0; graph.bundles()];
    for bundle in order.into_iter().map(|bundle| bundle as usize) {
        scores.fill((0, 0));
        for pin in graph.pins(bundle).iter().filter(|pin| pin.weight > 0) {
            let var = pin.var as usize;
            for (score, &load) in scores.iter_mut().zip(&loads[var * threads..]) {
                score.0 += u64::from(load.saturating_add(pin.weight).saturating_sub(peaks[var]));
                score.1 += u64::from(load);
            }
        }
        let best = (0..threads).min_by_key(|&thread| (scores[thread], totals[thread])).unwrap_or(0);
        for pin in graph.pins(bundle) {
            let (var, weight) = (pin.var as usize, pin.weight);
            let load = &mut loads[var * threads + best];
            *load = load.saturating_add(weight);
            peaks[var] = peaks[var].max(*load);
            totals[best] += u64::from(weight);
        }
        owners[bundle] = best as u32;
    }
    owners
}
