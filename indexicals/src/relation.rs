//! Binary relations in extension, as bit matrices over the ranks of their values.

use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use crate::{Explanation, Outcome, RANK_WORDS, Ranks, Store, Var, members};

/// For each value of a source variable, the values of a target variable that go with it.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Matrix {
    sources: Ranks,
    targets: Ranks,
    /// The number of words in a row.
    stride: usize,
    words: Vec<u64>,
}

/// Ranks for one side of a relation, and how many there are.
type Side = (Ranks, usize);

impl Matrix {
    /// The most ranks that either side may have.
    const MOST_RANKS: usize = 64 * RANK_WORDS;

    /// Holds these pairs of a source's and a target's rank.
    fn new(sources: Side, targets: Side, pairs: impl Iterator<Item = (usize, usize)>) -> Matrix {
        let stride = targets.1.div_ceil(64);
        let mut words = vec![0; sources.1 * stride];
        pairs.for_each(|(row, column)| words[row * stride + column / 64] |= 1 << (column % 64));
        Matrix { sources: sources.0, targets: targets.0, stride, words }
    }

    /// The ranks of the targets that go with `value`, as bits. Empty for a value outside the matrix.
    #[inline]
    fn row(&self, value: i64) -> &[u64] {
        let start = self.sources.rank(value).unwrap_or(usize::MAX).saturating_mul(self.stride);
        self.words.get(start..start.saturating_add(self.stride)).unwrap_or(&[])
    }

    /// The targets that go with `value`.
    pub fn targets(&self, value: i64) -> impl Iterator<Item = i64> + '_ {
        members(self.row(value)).map(|rank| self.targets.value(rank))
    }

    /// Whether `target` goes with `source`.
    #[inline]
    pub fn allows(&self, source: i64, target: i64) -> bool {
        let Some(rank) = self.targets.rank(target) else { return false };
        self.row(source).get(rank / 64).is_some_and(|word| word >> (rank % 64) & 1 == 1)
    }

    /// Whether no value has two targets.
    pub fn is_function(&self) -> bool {
        self.words.chunks(self.stride).all(|row| row.iter().map(|word| word.count_ones()).sum::<u32>() <= 1)
    }

    /// Each pair, as the ranks of its source and its target.
    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let rows = self.words.chunks(self.stride).enumerate();
        rows.flat_map(|(source, row)| members(row).map(move |target| (source, target)))
    }

    /// The same pairs, from target to source.
    fn transposed(&self) -> Matrix {
        let targets = (self.targets.clone(), self.pairs().map(|pair| pair.1 + 1).max().unwrap_or(1));
        let sources = (self.sources.clone(), self.words.len() / self.stride);
        Matrix::new(targets, sources, self.pairs().map(|(source, target)| (target, source)))
    }

    /// Its pairs among the first 32 ranks of `from` and of `to`, if all ranks are consecutive and a row is one word.
    #[inline]
    fn square(&self, from: &Ranks, to: &Ranks) -> Option<[u32; 32]> {
        let skipped = from.consecutive_base()?.saturating_sub(self.sources.consecutive_base()?);
        let shift = self.targets.consecutive_base()?.saturating_sub(to.consecutive_base()?);
        (self.stride == 1 && (-63..32).contains(&shift)).then_some(())?;
        let mut square = [0; 32];
        let (rows, words) = (
            square.iter_mut().skip(skipped.min(0).unsigned_abs() as usize),
            self.words.iter().skip(skipped.max(0) as usize),
        );
        rows.zip(words).for_each(|(row, word)| *row = (word >> (-shift).max(0) << shift.max(0)) as u32);
        Some(square)
    }

    /// Keeps the values of `target` that go with some value of `source`.
    #[inline]
    pub fn revise(&self, store: &mut Store, source: Var, target: Var) -> Outcome {
        if let (1, Some(base)) = (self.stride, self.targets.consecutive_base()) {
            let image =
                store.values(source).fold(0, |image, value| image | self.row(value).first().unwrap_or(&0));
            return store.keep_word(target, base, image);
        }
        let mut image = [0; RANK_WORDS];
        for value in store.values(source) {
            image.iter_mut().zip(self.row(value)).for_each(|(sum, word)| *sum |= word);
        }
        store.keep_ranks(target, &self.targets, &image[..self.stride])
    }

    /// Names why no value of `source` goes with one of `target`: it is absent itself, or all its supports are.
    pub fn explain(&self, source: Var, target: Var, why: &mut Explanation<'_>) -> bool {
        let (own, other, mut lost, mut absent) =
            (why.domain(source), why.domain(target), [0; RANK_WORDS], Vec::new());
        why.budget().add(4 * why.root(source).size());
        for value in why.root(source).values() {
            if own.contains(value) {
                lost.iter_mut().zip(self.row(value)).for_each(|(sum, word)| *sum |= word);
            } else if !self.row(value).is_empty() {
                absent.push(value);
            }
        }
        // An absent value needs no premise if its supports are named anyway.
        absent.retain(|&value| self.row(value).iter().zip(&lost).any(|(word, lost)| word & !lost != 0));
        let supports = members(&lost).map(|rank| self.targets.value(rank));
        why.none_of(source, absent);
        why.none_of(target, supports);
        members(&lost).all(|rank| !other.contains(self.targets.value(rank)))
    }
}

/// Transposes a bit matrix, by swapping the off-diagonal quarters of ever smaller squares.
fn transpose(rows: &mut [u32; 32]) {
    #[inline(always)]
    fn swap<const HALF: usize>(rows: &mut [u32; 32]) {
        let low_halves = u32::MAX / ((1 << HALF) + 1);
        for square in rows.chunks_exact_mut(2 * HALF) {
            let (upper, lower) = square.split_at_mut(HALF);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differing = (*upper >> HALF ^ *lower) & low_halves;
                (*upper, *lower) = (*upper ^ differing << HALF, *lower ^ differing);
            }
        }
    }
    [swap::<16>, swap::<8>, swap::<4>, swap::<2>, swap::<1>].iter().for_each(|step| step(rows));
}

/// The pairs that a binary constraint allows. Constraints with equal pairs share one.
#[derive(Debug)]
pub struct Relation {
    forward: Matrix,
    /// A hash of `forward`, kept so that a growing set of relations need not read them all again.
    digest: u64,
    /// Built on demand: row kernels make their own copy and never need it.
    backward: OnceLock<Box<Matrix>>,
}

impl Relation {
    /// The relation of these pairs, unless there are none or a side has more than 512 values.
    pub fn new(pairs: &[[i64; 2]]) -> Option<Relation> {
        let side = |side: usize| {
            let values = pairs.iter().map(|pair| pair[side]);
            let (lo, hi) = (values.clone().min()?, values.clone().max()?);
            let mut ranks = Ranks::consecutive(lo);
            if hi.abs_diff(lo) >= 64 {
                let mut distinct: Vec<i64> = values.collect();
                distinct.sort_unstable();
                distinct.dedup();
                let is_wide = hi.abs_diff(lo) >= Matrix::MOST_RANKS as u64;
                ranks = if is_wide { Ranks::listed(&distinct) } else { Ranks::of(&distinct) };
            }
            let count = ranks.below(hi) + 1;
            (count <= Matrix::MOST_RANKS).then_some((ranks, count))
        };
        let (sources, targets) = (side(0)?, side(1)?);
        let ranked = pairs.iter().map(|&[a, b]| (sources.0.below(a), targets.0.below(b)));
        Some(Relation::of(Matrix::new(sources.clone(), targets.clone(), ranked)))
    }

    /// The relation of those `pairs` that two domains allow, unless there are none, in one pass. Each domain is a value
    /// and a bit for each of the 64 from there on.
    pub fn within(pairs: &[[i64; 2]], [firsts, seconds]: [(i64, u64); 2]) -> Option<Relation> {
        let mut rows = [0u64; 64];
        for &[first, second] in pairs {
            let (row, bit) = (first.wrapping_sub(firsts.0) as u64, second.wrapping_sub(seconds.0) as u64);
            if (row | bit) < 64 {
                rows[row as usize] |= 1 << bit;
            }
        }
        let (mut sources, mut targets) = (0u64, 0);
        for (place, row) in rows[..=firsts.1.ilog2() as usize].iter_mut().enumerate() {
            *row &= if firsts.1 >> place & 1 == 1 { seconds.1 } else { 0 };
            (sources, targets) = (sources | u64::from(*row != 0) << place, targets | *row);
        }
        // Equal pairs must give equal matrices, so both sides start at their lowest value.
        let (last, first, lowest) =
            (sources.checked_ilog2()?, sources.trailing_zeros(), targets.trailing_zeros());
        Some(Relation::of(Matrix {
            sources: Ranks::consecutive(firsts.0 + i64::from(first)),
            targets: Ranks::consecutive(seconds.0 + i64::from(lowest)),
            stride: 1,
            words: rows[first as usize..=last as usize].iter().map(|row| row >> lowest).collect(),
        }))
    }

    fn of(forward: Matrix) -> Relation {
        let mix = |sum: u64, word: &u64| (sum ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        let bases = forward.sources.value(0) << 32 ^ forward.targets.value(0);
        Relation { digest: forward.words.iter().fold(bases as u64, mix), forward, backward: OnceLock::new() }
    }

    /// Reads a word of each cache line of a small relation.
    #[inline]
    pub fn touch(&self) -> u64 {
        let Matrix { sources, targets, words, .. } = &self.forward;
        let ends = (sources.value(0) ^ targets.value(0)) as u64 ^ words[0] ^ words[words.len() - 1];
        ends ^ words[words.len() / 3] ^ words[2 * words.len() / 3]
    }

    /// Whether the variable of the first side, or the second, must be confined to the values that it has there.
    pub fn is_listed(&self, second: bool) -> bool {
        if second { &self.forward.targets } else { &self.forward.sources }.consecutive_base().is_none()
    }

    /// Writes the relation, or its reverse, as rows of `planes` words: one row for each rank of `from`, in which
    /// bit `i` stands for rank `i` of `to`. Pairs outside those rows are left out.
    pub fn fill(&self, reversed: bool, from: &Ranks, to: &Ranks, planes: usize, rows: &mut [u32]) {
        let matrix = &self.forward;
        rows.fill(0);
        let (firsts, seconds) = if reversed { (to, from) } else { (from, to) };
        if let (1, Some(mut square)) = (planes, matrix.square(firsts, seconds)) {
            if reversed {
                transpose(&mut square);
            }
            return rows.copy_from_slice(&square[..rows.len()]);
        }
        for (rank, words) in matrix.words.chunks(matrix.stride).enumerate() {
            let Some(first) = firsts.rank(matrix.sources.value(rank)) else { continue };
            members(words).filter_map(|rank| seconds.rank(matrix.targets.value(rank))).for_each(|second| {
                let (row, bit) = if reversed { (second, first) } else { (first, second) };
                if bit < 32 * planes
                    && let Some(word) = rows.get_mut(row.saturating_mul(planes).saturating_add(bit / 32))
                {
                    *word |= 1 << (bit % 32);
                }
            });
        }
    }

    /// From the first variable to the second, or the other way if `reversed`.
    #[inline]
    pub fn matrix(&self, reversed: bool) -> &Matrix {
        if reversed {
            self.backward.get_or_init(|| Box::new(self.forward.transposed()))
        } else {
            &self.forward
        }
    }
}

impl PartialEq for Relation {
    fn eq(&self, other: &Relation) -> bool {
        self.digest == other.digest && self.forward == other.forward
    }
}

impl Eq for Relation {}

impl Hash for Relation {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}
