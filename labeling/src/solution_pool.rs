//! A few good solutions that differ from each other, for searches to start from and to combine.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::Incumbent;

/// The most solutions that it holds, and the most values in all.
const CAPACITY: usize = 8;
const MOST_VALUES: usize = 1 << 22;
/// Two solutions are alike if they differ in at most one value in this many.
const LIKENESS: usize = 50;

/// The solutions, best first. No engine need have checked them, so they are never reported.
#[derive(Default)]
pub struct SolutionPool(Mutex<Arc<[Arc<Incumbent>]>>);

fn are_alike(a: &Incumbent, b: &Incumbent) -> bool {
    let mut differences = a.values.iter().zip(&b.values).filter(|(a, b)| a != b);
    differences.nth(a.values.len() / LIKENESS).is_none()
}

impl SolutionPool {
    /// The solutions now.
    pub fn solutions(&self) -> Arc<[Arc<Incumbent>]> {
        self.0.lock().clone()
    }

    /// Takes `new` in place of those that are like it, unless one of them is better. The worst goes if there are too many.
    pub fn offer(&self, new: Arc<Incumbent>) {
        let mut solutions = self.0.lock();
        let (alike, mut kept): (Vec<_>, Vec<_>) =
            solutions.iter().cloned().partition(|own| are_alike(own, &new));
        if alike.iter().any(|own| own.cost < new.cost) {
            return;
        }
        let capacity = (MOST_VALUES / new.values.len().max(1)).clamp(2, CAPACITY);
        kept.insert(kept.partition_point(|own| own.cost < new.cost), new);
        kept.truncate(capacity);
        *solutions = kept.into();
    }
}

#[test]
fn it_keeps_the_best_of_each_kind() {
    let pool = SolutionPool::default();
    let offer = |cost: i64, kind: i64, first: i64| {
        pool.offer(Arc::new(Incumbent { cost, values: [vec![first], vec![kind; 99]].concat() }));
    };
    let costs = || pool.solutions().iter().map(|own| own.cost).collect::<Vec<_>>();
    offer(10, 0, 0);
    offer(12, 1, 0);
    offer(11, 0, 5);
    assert_eq!(costs(), [10, 12]);
    offer(9, 1, 5);
    assert_eq!(costs(), [9, 10]);
    (2..12).for_each(|kind| offer(20 - kind, kind, 0));
    assert_eq!(costs(), [9, 9, 10, 10, 11, 12, 13, 14]);
}
