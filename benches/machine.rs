//! What bounds two threads on this machine: the bandwidth of its memory, and the time of a message.

#![allow(missing_docs)]

use std::thread::scope;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use propagator::team::{Address, Link};

/// Reads as many bytes as the tables of a PBCSP on 1,400 variables have.
fn bandwidth(criterion: &mut Criterion) {
    let words: Vec<u64> = (0..160_000_000 / 8).collect();
    let mut group = criterion.benchmark_group("memory");
    group.throughput(Throughput::Bytes(size_of_val(&words[..]) as u64));
    for threads in [1, 2] {
        let read = |part: &[u64]| std::hint::black_box(part.iter().fold(0, |all, word| all | word));
        group.bench_function(format!("{threads} threads"), |bencher| {
            let parts = || words.chunks(words.len() / threads);
            bencher.iter(|| scope(|scope| parts().for_each(|part| _ = scope.spawn(move || read(part)))));
        });
    }
}

/// Sixteen updates go to another thread and come back.
fn round_trip(criterion: &mut Criterion) {
    let mut batch = vec![[0u64; 4]; 16];
    let mut ours = Address::first_of(2);
    let mut theirs = ours.sibling(1);
    scope(|scope| {
        scope.spawn(move || {
            let mut inbox = Vec::new();
            while !theirs.is_closed() {
                theirs.wait(None);
                theirs.receive(&mut inbox);
                theirs.send(0, &mut inbox);
            }
        });
        criterion.bench_function("round trip/mailboxes", |bencher| {
            bencher.iter(|| {
                ours.send(1, &mut batch);
                while batch.is_empty() {
                    ours.wait(None);
                    ours.receive(&mut batch);
                }
            });
        });
        ours.close();
    });

    let [(there, arrivals), (back, returns)] = [(); 2].map(|()| crossbeam_channel::unbounded());
    scope(|scope| {
        scope.spawn(move || arrivals.iter().for_each(|batch| back.send(batch).unwrap()));
        criterion.bench_function("round trip/crossbeam channels", |bencher| {
            bencher.iter(|| {
                there.send(std::mem::take(&mut batch)).unwrap();
                batch = returns.recv().unwrap();
            });
        });
        drop(there);
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2)).sample_size(20);
    targets = bandwidth, round_trip
}
criterion_main!(benches);
