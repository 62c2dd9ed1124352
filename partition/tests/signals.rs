//! Partitioning leaves the host's signal handlers alone. They belong to the process, so this test has its own.

#![cfg(unix)]

use arcwise_partition::{Hypergraph, Partition, Pin};
use signal_hook::consts::{SIGABRT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::raise;

#[test]
fn the_host_gets_every_signal_during_and_after_metis() {
    let (mut graph, mut rng) = (Hypergraph::new(2000), fastrand::Rng::with_seed(1));
    for _ in 0..8000 {
        graph.add([rng.u32(..1000), rng.u32(1000..2000)].map(|var| Pin { var, weight: 1 }));
    }
    let mut signals = Signals::new([SIGTERM, SIGABRT]).unwrap();
    let mut raise_both = || {
        for signal in [SIGTERM, SIGABRT] {
            raise(signal).unwrap();
            assert_eq!(signals.pending().collect::<Vec<_>>(), [signal]);
        }
    };
    std::thread::scope(|scope| {
        let partitioning = scope.spawn(|| graph.divide(Partition::Metis, 16).unwrap());
        while !partitioning.is_finished() {
            raise_both();
        }
    });
    raise_both();
    raise_both();
}
