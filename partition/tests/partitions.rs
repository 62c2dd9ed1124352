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
