//! Each criterion places every bundle, and does what it is for.

use arcwise_partition::{Hypergraph, Partition, Pin};

const METHODS: [Partition; 3] = [Partition::ReadySet, Partition::Shuffle, Partition::Metis];

fn graph(vars: usize, bundles: impl IntoIterator<Item = Vec<u32>>) -> Hypergraph {
    let mut graph = Hypergraph::new(vars);
    for bundle in bundles {
        graph.add(bundle.into_iter().map(|var| Pin { var, weight: 1 }));
    }
    graph
}

fn cliques(count: u32, size: u32) -> Hypergraph {
    let pairs = (0..count * size).flat_map(|a| (a / size * size..a).map(move |b| vec![a, b]));
    graph((count * size) as usize, pairs)
}

#[test]
fn awkward_networks_are_placed_whole() {
    let mut rng = fastrand::Rng::with_seed(1);
    let random = (0..3000).map(|_| vec![rng.u32(..200), rng.u32(200..400)]).collect::<Vec<_>>();
    let shapes = [
        graph(0, []),
        graph(3, [vec![]]),
        graph(2, [vec![0, 1]]),
        graph(50_000, [(0..50_000).collect()]),
        graph(100, (0..100).map(|var| vec![var])),
        graph(400, random),
        graph(50_001, (0..50_000).map(|var| vec![var, var + 1])),
    ];
    for (shape, method, threads) in
        shapes.iter().flat_map(|s| METHODS.map(|m| [1, 2, 7, 64].map(|t| (s, m, t)))).flatten()
    {
        let owners = shape.divide(method, threads).unwrap();
        assert_eq!(owners.len(), shape.bundles());
        assert!(owners.iter().all(|&owner| (owner as usize) < threads), "{method:?} on {threads}");
    }
}

#[test]
fn ready_set_spreads_the_work_of_each_variable() {
    let graph = cliques(4, 25);
    let balance = |method| graph.quality(&graph.divide(method, 4).unwrap(), 4).balance;
    assert!(balance(Partition::ReadySet) > 0.9);
    assert!(balance(Partition::Metis) < 0.3);
}

/// The ready-set partition as it is defined, in integers.
fn plain_ready_set(graph: &Hypergraph, vars: usize, threads: usize) -> Vec<u32> {
    let weight = |bundle: usize| graph.pins(bundle).iter().map(|pin| pin.weight).sum::<u32>();
    let mut order: Vec<usize> = (0..graph.bundles()).collect();
    order.sort_by_key(|&bundle| std::cmp::Reverse((graph.pins(bundle).len(), weight(bundle))));
    let (mut loads, mut totals) = (vec![vec![0u32; threads]; vars], vec![0; threads]);
    let mut owners = vec![0; graph.bundles()];
    for bundle in order {
        let score = |&thread: &usize| {
            let (mut rise, mut sum) = (0, 0);
            for pin in graph.pins(bundle).iter().filter(|pin| pin.weight > 0) {
                let loads = &loads[pin.var as usize];
                rise += (loads[thread] + pin.weight).saturating_sub(*loads.iter().max().unwrap());
                sum += loads[thread];
            }
            (rise, sum, totals[thread])
        };
        let best = (0..threads).min_by_key(score).unwrap();
        graph.pins(bundle).iter().for_each(|pin| loads[pin.var as usize][best] += pin.weight);
        totals[best] += weight(bundle);
        owners[bundle] = best as u32;
    }
    owners
}

fn random_graph(rng: &mut fastrand::Rng, vars: u32, heaviest: u32) -> Hypergraph {
    let (mut graph, widest) = (Hypergraph::new(vars as usize), rng.usize(2..8));
    for _ in 0..rng.usize(..400) {
        let arity = rng.usize(widest / 2..=widest);
        let scope = rng.choose_multiple(0..vars, arity);
        graph.add(scope.into_iter().map(|var| Pin { var, weight: rng.u32(..=heaviest) }));
    }
    graph
}

#[test]
fn ready_set_follows_its_definition() {
    for seed in 0..300 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (vars, heaviest, threads) = (rng.u32(1..60), [1, 3, 1000][rng.usize(..3)], rng.usize(1..20));
        let graph = random_graph(rng, vars, heaviest);
        let expected = plain_ready_set(&graph, vars as usize, threads);
        assert_eq!(graph.divide(Partition::ReadySet, threads).unwrap(), expected, "seed {seed}");
    }
}

#[test]
fn ready_set_spreads_the_heaviest_bundles() {
    let mut graph = Hypergraph::new(2);
    (0..30).for_each(|_| _ = graph.add([0, 1].map(|var| Pin { var, weight: u32::MAX })));
    let owners = graph.divide(Partition::ReadySet, 3).unwrap();
    assert_eq!([0, 1, 2].map(|thread| owners.iter().filter(|&&owner| owner == thread).count()), [10; 3]);
}

#[test]
fn survey_shows_each_reader_once() {
    for seed in 0..100 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (graph, threads) = (random_graph(rng, 80, 2), rng.u32(1..9));
        let owners: Vec<u32> = (0..graph.bundles()).map(|_| rng.u32(..threads)).collect();
        let (mut found, mut expected) = (Vec::new(), std::collections::BTreeSet::new());
        graph.survey(&owners, threads as usize, |var, thread| found.push((var, thread)));
        for (bundle, &owner) in owners.iter().enumerate() {
            expected
                .extend(graph.pins(bundle).iter().filter(|pin| pin.weight > 0).map(|pin| (pin.var, owner)));
        }
        found.sort_by_key(|entry| entry.0);
        assert_eq!(found, Vec::from_iter(expected), "seed {seed}");
    }
}

#[test]
fn metis_keeps_connected_parts_together() {
    let shared =
        |graph: &Hypergraph, method| graph.quality(&graph.divide(method, 4).unwrap(), 4).shared_variables;
    assert_eq!(shared(&cliques(4, 25), Partition::Metis), 0);
    assert_eq!(shared(&cliques(4, 25), Partition::ReadySet), 100);
    let chain = graph(100_001, (0..100_000).map(|var| vec![var + 1, var]));
    assert!(shared(&chain, Partition::Metis) < 4000);
}

#[test]
fn quality_counts_peaks_and_shared_variables() {
    let quality = graph(3, [vec![0, 1], vec![0, 2], vec![0, 1]]).quality(&[0, 1, 0], 2);
    assert_eq!((quality.balance, quality.shared_variables), (6.0 / (2.0 * 5.0), 1));
}
