//! Binary relations in extension.

use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use crate::{Outcome, Store, Var, ones};

/// For each value of a source variable, the values of a target variable that go with it.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Matrix {
    source_base: i64,
    target_base: i64,
    /// The number of words in a row.
    stride: usize,
    words: Vec<u64>,
}

impl Matrix {
    /// The most values that either side may span.
    pub const MAX_WIDTH: usize = 512;

    /// Holds these (source, target) pairs, which lie within the given bounds.
    fn new(source: (i64, i64), target: (i64, i64), pairs: impl Iterator<Item = (i64, i64)>) -> Matrix {
        let stride = (target.1 - target.0) as usize / 64 + 1;
        let mut words = vec![0; (source.1 - source.0 + 1) as usize * stride];
        pairs.for_each(|(from, to)| {
            let column = (to - target.0) as usize;
            words[(from - source.0) as usize * stride + column / 64] |= 1 << (column % 64);
        });
        Matrix { source_base: source.0, target_base: target.0, stride, words }
    }

    /// The targets that go with `value`, as bits. Empty for a value outside the matrix.
    #[inline]
    fn row(&self, value: i64) -> &[u64] {
        let start = (value.wrapping_sub(self.source_base) as usize).saturating_mul(self.stride);
        self.words.get(start..start.saturating_add(self.stride)).unwrap_or(&[])
    }

    /// The targets that go with `value`.
    pub fn targets(&self, value: i64) -> impl Iterator<Item = i64> + '_ {
        let words = self.row(value).iter().enumerate();
        words.flat_map(move |(i, &word)| ones(word).map(move |bit| self.target_base + (64 * i + bit) as i64))
    }

    /// The same pairs, from target to source.
    fn transposed(&self) -> Matrix {
        let sources = (self.source_base, self.source_base + (self.words.len() / self.stride) as i64 - 1);
        let last = self.words.chunks(self.stride).filter_map(|row| {
            row.iter().rposition(|&word| word != 0).map(|i| 64 * i as i64 + i64::from(row[i].ilog2()))
        });
        let targets = (self.target_base, self.target_base + last.max().unwrap_or(0));
        let pairs = (sources.0..sources.1 + 1).flat_map(|from| self.targets(from).map(move |to| (to, from)));
        Matrix::new(targets, sources, pairs)
    }

    /// Keeps the values of `target` that go with some value of `source`.
    #[inline]
    pub fn revise(&self, store: &mut Store, source: Var, target: Var) -> Outcome {
        if self.stride == 1 {
            let image =
                store.values(source).fold(0, |image, value| image | self.row(value).first().unwrap_or(&0));
            return store.keep_word(target, self.target_base, image);
        }
        let mut image = [0; Matrix::MAX_WIDTH / 64];
        for value in store.values(source) {
            image.iter_mut().zip(self.row(value)).for_each(|(sum, word)| *sum |= word);
        }
        store.keep_words(target, self.target_base, &image[..self.stride])
    }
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
    /// The relation of these pairs, unless there are none or a side spans more than [`Matrix::MAX_WIDTH`].
    pub fn new(pairs: &[[i64; 2]]) -> Option<Relation> {
        let bounds = |side: usize| {
            let values = pairs.iter().map(|pair| pair[side]);
            let (lo, hi) = (values.clone().min()?, values.max()?);
            (hi.abs_diff(lo) < Matrix::MAX_WIDTH as u64).then_some((lo, hi))
        };
        let forward = Matrix::new(bounds(0)?, bounds(1)?, pairs.iter().map(|&[a, b]| (a, b)));
        let mix = |sum: u64, word: &u64| (sum ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        let digest = forward.words.iter().fold((forward.source_base << 32 ^ forward.target_base) as u64, mix);
        Some(Relation { forward, digest, backward: OnceLock::new() })
    }

    /// Writes the relation, or its reverse, as rows of `planes` words: one row for each source value from `from`,
    /// in which bit `i` stands for the target value `to + i`. Pairs outside those rows are left out.
    pub fn fill(&self, reversed: bool, from: i64, to: i64, planes: usize, rows: &mut [u32]) {
        let matrix = &self.forward;
        rows.fill(0);
        if let (false, 1, 1, shift @ -63..=31) =
            (reversed, planes, matrix.stride, matrix.target_base.saturating_sub(to))
        {
            let moved = |&word: &u64| if shift < 0 { word >> -shift } else { word << shift } as u32;
            return rows
                .iter_mut()
                .zip(from..)
                .for_each(|(row, value)| *row = matrix.row(value).first().map_or(0, moved));
        }
        for (row, first) in matrix.words.chunks(matrix.stride).zip(matrix.source_base..) {
            for (&word, base) in row.iter().zip((matrix.target_base..).step_by(64)) {
                for second in ones(word).map(|bit| base + bit as i64) {
                    let (source, target) = if reversed { (second, first) } else { (first, second) };
                    let (row, bit) = (source.wrapping_sub(from) as usize, target.wrapping_sub(to) as usize);
                    if bit < 32 * planes
                        && let Some(word) = rows.get_mut(row.saturating_mul(planes).saturating_add(bit / 32))
                    {
                        *word |= 1 << (bit % 32);
                    }
                }
            }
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
