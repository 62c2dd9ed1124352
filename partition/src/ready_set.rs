//! The greedy partition that balances the ready set.
//!
//! The loads that a variable puts on the threads are one row of vectors, so a pin costs one cache miss and no branch.
//! Loads are floats: they cannot overflow, and up to 2^24 they are exact.

use std::cmp::Reverse;
use std::ops::Range;

use wide::f32x4;

use crate::{Hypergraph, Pin};

const LANES: usize = 4;
const CACHE_LINE: usize = 64;
/// The rows of this many bundles are fetched together, so that their cache misses overlap.
const BATCH: usize = 32;

/// Places bundles in order of decreasing arity and then weight, each on the thread that least raises the sum over variables
/// of the peak load. Ties go to the thread with the least load on those variables, then the least in all.
pub fn divide(graph: &Hypergraph, threads: usize) -> Vec<u32> {
    // With a constant number of vectors, the scores stay in registers.
    match threads.div_ceil(LANES) {
        1 => place(graph, threads, [f32x4::ZERO; 1]),
        2 => place(graph, threads, [f32x4::ZERO; 2]),
        vectors => place(graph, threads, vec![f32x4::ZERO; vectors]),
    }
}

/// The bundles in order. Neighbours often have the same arity and weight, so it is runs of those that are sorted.
fn runs_in_order(graph: &Hypergraph) -> impl Iterator<Item = Range<usize>> {
    let mut runs: Vec<((usize, u64), Range<u32>)> = Vec::new();
    for bundle in 0..graph.bundles() {
        let key = (graph.pins(bundle).len(), graph.weight(bundle));
        match runs.last_mut() {
            Some((last, run)) if *last == key => run.end += 1,
            _ => runs.push((key, bundle as u32..bundle as u32 + 1)),
        }
    }
    runs.sort_by_key(|run| Reverse(run.0));
    runs.into_iter().map(|(_, run)| run.start as usize..run.end as usize)
}

/// Each lane becomes the `best` of all lanes of all `vectors`.
#[inline(always)]
fn reduce(vectors: impl Iterator<Item = f32x4>, best: impl Fn(f32x4, f32x4) -> f32x4) -> f32x4 {
    let vector = vectors.reduce(&best).unwrap_or_default();
    let [a, b, c, d] = vector.to_array();
    let vector = best(vector, f32x4::from([c, d, a, b]));
    let [a, b, c, d] = vector.to_array();
    best(vector, f32x4::from([b, a, d, c]))
}

/// Makes `next` infinite for each thread that does not have the least of `scores`.
#[inline(always)]
fn keep_least(scores: &[f32x4], next: &mut [f32x4]) {
    let least = reduce(scores.iter().copied(), f32x4::fast_min);
    for (score, next) in scores.iter().zip(next) {
        *next = score.simd_eq(least).select(*next, f32x4::splat(f32::INFINITY));
    }
}

/// The first thread that has the least of `scores`.
#[inline(always)]
fn first_least(scores: &[f32x4]) -> usize {
    let least = reduce(scores.iter().copied(), f32x4::fast_min);
    scores.iter().enumerate().rfold(0, |later, (i, score)| {
        let lanes = score.simd_eq(least).to_bitmask();
        std::hint::select_unpredictable(lanes == 0, later, LANES * i + lanes.trailing_zeros() as usize)
    })
}

/// Divides `graph`. `zeros` has a lane for each thread.
fn place<Row: AsMut<[f32x4]> + Clone>(graph: &Hypergraph, threads: usize, mut zeros: Row) -> Vec<u32> {
    let vectors = zeros.as_mut().len();
    let mut memory = vec![0f32; graph.vars * vectors * LANES + CACHE_LINE];
    let skipped = memory.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE);
    let loads = memory[skipped..].as_chunks_mut::<LANES>().0;
    let row = |pin: &Pin| pin.var as usize * vectors..(pin.var as usize + 1) * vectors;
    // A lane beyond the threads starts infinite, and so is never the least.
    let first_rise =
        |i: usize| std::array::from_fn(|lane| if LANES * i + lane < threads { 0.0 } else { f32::INFINITY });
    let first_rises: Vec<f32x4> = (0..vectors).map(first_rise).map(f32x4::from).collect();
    let (mut totals, mut rounded_totals) = (vec![0i64; threads], vec![[0f32; LANES]; vectors]);
    let mut scores = [zeros.clone(), zeros.clone(), zeros];
    let [rises, sums, overall] = scores.each_mut().map(Row::as_mut);
    let mut owners = vec![0; graph.bundles()];
    for run in runs_in_order(graph) {
        let weight = graph.weight(run.start) as i64;
        for batch in run.clone().step_by(BATCH).map(|first| first..run.end.min(first + BATCH)) {
            let pins = graph.pins_of_all(batch.clone()).iter();
            std::hint::black_box(pins.fold(0, |bits, pin| bits | loads[row(pin).start][0].to_bits()));
            for bundle in batch {
                let pins = graph.pins(bundle);
                for i in 0..vectors {
                    (rises[i], sums[i], overall[i]) =
                        (first_rises[i], f32x4::ZERO, f32x4::from(rounded_totals[i]));
                }
                for pin in pins.iter().filter(|pin| pin.weight > 0) {
                    let row = &loads[row(pin)];
                    let peak = reduce(row.iter().map(|&loads| f32x4::from(loads)), f32x4::fast_max);
                    let free = peak - f32x4::splat(pin.weight as f32);
                    for i in 0..vectors {
                        rises[i] += (f32x4::from(row[i]) - free).fast_max(f32x4::ZERO);
                        sums[i] += f32x4::from(row[i]);
                    }
                }
                keep_least(rises, sums);
                keep_least(sums, overall);
                let best = first_least(overall);
                pins.iter()
                    .for_each(|pin| loads[row(pin).start + best / LANES][best % LANES] += pin.weight as f32);
                totals[best] += weight;
                rounded_totals[best / LANES][best % LANES] = totals[best] as f32;
                owners[bundle] = best as u32;
            }
        }
    }
    owners
}
