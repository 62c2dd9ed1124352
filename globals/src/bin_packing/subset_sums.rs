//! Gaps among the sums of the subsets of some weights (Shaw's neighbouring subsets).
//!
//! Set the j lightest weights aside. A subset with at most k of the others weighs no more than those j and the k
//! heaviest, and one with more weighs at least as much as the k + 1 lightest of the others. No sum lies between.

#[derive(Clone, Default)]
pub(super) struct SubsetSums {
    /// The sum of the first 0, 1, 2... weights, which increase.
    prefixes: Vec<i64>,
    /// No two neighbouring sums are further apart than this, even with a weight left out.
    heaviest: i64,
    /// The heavy end of the weights, the heaviest first.
    heavy: Vec<i64>,
}

/// The least sum from `target` on that no gap excludes, where `prefix` sums the first of `count` weights.
/// The target must be positive, and at most their total. It takes O(count).
fn round_up(target: i64, count: usize, prefix: impl Fn(usize) -> i64) -> i64 {
    let heaviest = |k: usize| prefix(count) - prefix(count - k);
    let (mut k, mut least) = ((1..count).take_while(|&k| heaviest(k) < target).count(), target);
    for j in (0..count).take_while(|&j| prefix(j) < target) {
        while prefix(j) + heaviest(k) >= target {
            k -= 1;
        }
        least = least.max(prefix(j + k + 1) - prefix(j));
    }
    least
}

impl SubsetSums {
    /// Takes positive weights, lightest first.
    pub fn load(&mut self, weights: impl Iterator<Item = i64>) {
        let mut sum = 0;
        self.prefixes.clear();
        self.prefixes.push(sum);
        self.prefixes.extend(weights.map(|weight| {
            (sum, self.heaviest) = (sum + weight, weight);
            sum
        }));
    }

    /// Whether `target`, which is at most half the total, lies in a gap of these `weights`. Only so many of the lightest and the
    /// heaviest matter as reach the target, and it loads those alone.
    pub fn has_gap_at(&mut self, target: i64, mut weights: impl DoubleEndedIterator<Item = i64>) -> bool {
        if target == 0 {
            return false;
        }
        let mut heavy = std::mem::take(&mut self.heavy);
        heavy.clear();
        let mut sum = 0;
        while sum < target
            && let Some(weight) = weights.next_back()
        {
            sum += weight;
            heavy.push(weight);
        }
        // A gap ends with one weight more than it has heavy ones, beyond those that are set aside.
        let (mut light_sum, mut further) = (0, 0);
        let light = weights.take_while(|weight| {
            further += usize::from(light_sum >= target);
            light_sum += weight;
            further <= heavy.len()
        });
        self.load(light.chain(heavy.iter().rev().copied()));
        self.heavy = heavy;
        self.round_up(target) > target
    }

    pub fn heaviest(&self) -> i64 {
        self.heaviest
    }

    pub fn total(&self) -> i64 {
        self.prefixes[self.prefixes.len() - 1]
    }

    /// Moves `target`, which lies from 0 to the total, up out of any gap.
    pub fn round_up(&self, target: i64) -> i64 {
        if target == 0 { 0 } else { round_up(target, self.prefixes.len() - 1, |count| self.prefixes[count]) }
    }

    /// Moves `target` down out of any gap. The complement of a subset is a subset.
    pub fn round_down(&self, target: i64) -> i64 {
        self.total() - self.round_up(self.total() - target)
    }

    /// Whether a subset without the weight at `rank` may have a sum from `least` to `most`.
    #[inline]
    pub fn may_reach_without(&self, rank: usize, least: i64, most: i64) -> bool {
        let weight = self.prefixes[rank + 1] - self.prefixes[rank];
        let total = self.total() - weight;
        if most < 0 || least > total {
            return false;
        }
        let prefix = |count: usize| {
            if count <= rank { self.prefixes[count] } else { self.prefixes[count + 1] - weight }
        };
        let is_sure = least <= 0 || most >= total || most - least + 1 >= self.heaviest;
        is_sure || round_up(least, self.prefixes.len() - 2, prefix) <= most
    }
}

#[test]
fn the_ends_of_the_weights_show_the_same_gaps_as_all() {
    let (mut all, mut ends, mut gaps) = (SubsetSums::default(), SubsetSums::default(), 0);
    for (count, least, step) in
        (1..20).flat_map(|count| (1..12).flat_map(move |least| (1..9).map(move |step| (count, least, step))))
    {
        let weights = (0..count).map(|place| if place == 0 { least } else { 11 + place / step });
        all.load(weights.clone());
        for target in 0..=all.total() / 2 {
            assert_eq!(ends.has_gap_at(target, weights.clone()), all.round_up(target) > target);
            gaps += usize::from(all.round_up(target) > target);
        }
    }
    assert!(gaps > 1000);
}
