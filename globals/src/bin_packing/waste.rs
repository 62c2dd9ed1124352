//! A bound on the space that any packing wastes: Martello and Toth's L2 (1990), for bins of different sizes.
//!
//! Take a weight k, and ignore the items that are lighter and the bins with less slack. An item that leaves less than
//! k of the largest slack needs a bin to itself, at best the tightest that it fits. The other items must fit in the
//! total slack of the other bins. All k together take O(n + m log m).

use indexicals::{Fail, Outcome, ensure};

#[derive(Clone, Default)]
pub(super) struct WasteBound {
    /// Of the unpacked items, lightest first.
    pub weights: Vec<i64>,
    /// Of the bins, in increasing order.
    slacks: Vec<i64>,
    /// Of the unused bins that the last item to need its own bin fits, in decreasing order.
    fitting: Vec<i64>,
}

impl WasteBound {
    /// Fails if the items cannot go into bins with these slacks.
    pub fn check(&mut self, slacks: impl Iterator<Item = i64>) -> Outcome {
        self.slacks.clear();
        self.slacks.extend(slacks);
        self.slacks.sort_unstable();
        self.fitting.clear();
        let (mut items, mut bins) = (&self.weights[..], &self.slacks[..]);
        let largest = bins.last().copied().unwrap_or(0);
        let sum = |values: &[i64]| values.iter().map(|&value| i128::from(value)).sum::<i128>();
        let mut spare = sum(bins) - sum(items);
        while let Some(&k) = items.first() {
            while let Some((&weight, lighter)) = items.split_last().filter(|last| *last.0 > largest - k) {
                while let Some((&slack, tighter)) = bins.split_last().filter(|last| *last.0 >= weight) {
                    self.fitting.push(slack);
                    bins = tighter;
                }
                spare -= i128::from(self.fitting.pop().ok_or(Fail)? - weight);
                items = lighter;
            }
            let (useless, useful) = bins.split_at(bins.iter().take_while(|&&slack| slack < k).count());
            (spare, bins) = (spare - sum(useless), useful);
            ensure(spare >= 0)?;
            let (lightest, heavier) = items.split_at(items.iter().take_while(|&&weight| weight == k).count());
            (spare, items) = (spare + sum(lightest), heavier);
        }
        Ok(())
    }
}
