//! The log gives every domain as it was at any position, against copies taken at the time.

use std::collections::BTreeSet;

use fastrand::Rng;
use indexicals::{Domain, Loss, Store, Var, View};

use crate::for_seeds;

/// A domain of one word, of several, with many holes, or with a few values far apart.
fn domain(rng: &mut Rng) -> Domain {
    let (count, step) = [(20, 1), (300, 1), (200, 3), (40, 1_000_003)][rng.usize(..4)];
    let first = rng.i64(-100..100);
    (0..count).map(|place| first + step * place).collect()
}

/// Narrows `x` in one of the store's ways, and leaves it one value at least.
fn narrow(store: &mut Store, x: Var, rng: &mut Rng) {
    let values: Vec<i64> = store.domain(x).values().collect();
    let [kept, other] = [(); 2].map(|()| *rng.choice(&values).unwrap());
    let near = other + rng.i64(0..90);
    match rng.usize(..8) {
        0 => store.set_bounds(x, kept.min(other), kept.max(other)),
        1 if !(other..=near).contains(&kept) => store.remove_range(x, other, near),
        2 if !(other..other + 64).contains(&kept) => store.remove_window(x, other, rng.u64(..)),
        3 => store
            .intersect(x, &values.into_iter().filter(|&value| value == kept || rng.usize(..6) > 0).collect()),
        _ if other != kept => store.remove(x, other),
        _ => Ok(()),
    }
    .unwrap();
}

/// Narrows `x` a few times, and checks that the change covers every value that went.
fn narrow_and_check_loss(store: &mut Store, x: Var, rng: &mut Rng) {
    let before = store.domain(x);
    (0..rng.usize(1..4)).for_each(|_| narrow(store, x, rng));
    let Some((change, _)) = store.next_change() else { return };
    for value in before.values().filter(|&value| !store.contains(x, value)) {
        let is_at_an_end = value < store.min(x) || value > store.max(x);
        let is_covered = match change.loss(store) {
            Loss::Word(gone) => gone >> (value - change.lo) & 1 != 0,
            Loss::Ends => is_at_an_end,
            Loss::EndsAndWithin(first, last) => is_at_an_end || (first..=last).contains(&value),
            Loss::Unknown => true,
        };
        assert!(is_covered, "{value} is not in {:?}", change.loss(store));
    }
}

fn check(view: View<'_>, expected: &BTreeSet<i64>, rng: &mut Rng) {
    assert!(view.values().eq(expected.iter().copied()));
    assert_eq!(view.size(), expected.len() as u64);
    let value = rng.choice(expected).unwrap() + rng.i64(-70..70);
    assert_eq!(view.contains(value), expected.contains(&value));
    assert_eq!(view.next(value), expected.range(value..).next().copied());
    assert_eq!(view.previous(value), expected.range(..=value).next_back().copied());
    let window = expected.range(value..value + 64).map(|member| 1 << (member - value)).sum::<u64>();
    assert_eq!(view.window(value), window);
}

#[test]
fn are_those_that_the_store_had() {
    for_seeds(150, |rng, _| {
        let mut store = Store::default();
        let vars: Vec<Var> = (0..3).map(|_| store.add(&domain(rng))).collect();
        store.start_log(None);
        // The length of the log at each moment that is still on the path, with the domains then.
        let mut moments: Vec<(usize, Vec<BTreeSet<i64>>)> = Vec::new();
        store.push();
        for _ in 0..60 {
            match rng.usize(..8) {
                0 | 1 => store.push(),
                2 if store.depth() > 1 => store.pop(),
                _ => narrow_and_check_loss(&mut store, vars[rng.usize(..3)], rng),
            }
            moments.retain(|moment| moment.0 < store.log().len());
            moments.push((
                store.log().len(),
                vars.iter().map(|&x| store.domain(x).values().collect()).collect(),
            ));
            let (position, domains) = &moments[rng.usize(..moments.len())];
            for (x, expected) in vars.iter().zip(domains) {
                check(store.view_at(x.index, *position as u32), expected, rng);
            }
        }
    });
}

#[test]
fn take_memory_by_what_was_removed() {
    let bytes_for = |span: i64| {
        let mut store = Store::default();
        let x = store.add(&Domain::interval(0, span));
        store.start_log(None);
        store.remove(x, 1).unwrap();
        for value in 2..300 {
            store.forget_changes();
            store.push();
            store.remove(x, 2 * value).unwrap();
        }
        store.trail_bytes()
    };
    assert!(bytes_for(4000) < 2 * bytes_for(1000), "{} against {}", bytes_for(4000), bytes_for(1000));
}
