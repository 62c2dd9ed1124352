//! A dense array that knows where its non-zeros are.

use indexicals::ones;

use super::lists::Entry;

/// A result smaller than this is rounding error, and counts as zero.
pub(super) const NEGLIGIBLE: f64 = 1e-13;

/// Writes the non-zeros of `values` to `entries`. Every place is written and only those are kept, so there is no branch
/// to mispredict.
pub(super) fn gather(values: &[f64], entries: &mut Vec<Entry>) {
    entries.resize(values.len(), Entry::default());
    let mut count = 0;
    for (index, &value) in values.iter().enumerate() {
        entries[count] = Entry::new(index, value);
        count += usize::from(value.abs() > NEGLIGIBLE);
    }
    entries.truncate(count);
}

/// Sums sparse vectors. A bit marks each place that may be non-zero, so a pass in order costs a step for each of those
/// and one for 64 others.
#[derive(Clone, Default)]
pub(super) struct Accumulator {
    pub values: Vec<f64>,
    pub marks: Vec<u64>,
    /// Whether a solve has stopped marking, so that any place may be non-zero.
    pub is_dense: bool,
}

impl Accumulator {
    /// Makes room for `len` places. It must be all zero.
    pub fn resize(&mut self, len: usize) {
        self.values.resize(len, 0.0);
        self.marks.resize(len.div_ceil(64), 0);
    }

    #[inline]
    pub fn add(&mut self, index: usize, value: f64) {
        self.values[index] += value;
        self.marks[index / 64] |= 1 << (index % 64);
    }

    #[inline]
    pub fn add_multiple(&mut self, entries: &[Entry], factor: f64) {
        entries.iter().for_each(|entry| self.add(entry.index as usize, factor * entry.value));
    }

    /// The first marked place from `start` on.
    #[inline]
    pub fn next_marked(&self, start: usize) -> Option<usize> {
        let (mut word, mut bits) = (start / 64, self.marks.get(start / 64)? & (u64::MAX << (start % 64)));
        if bits == 0 {
            word += 1 + self.marks[word + 1..].iter().position(|&bits| bits != 0)?;
            bits = self.marks[word];
        }
        Some(64 * word + bits.trailing_zeros() as usize)
    }

    /// Takes the mark off the last marked place, which must be before `end`.
    #[inline]
    pub fn unmark_last(&mut self, end: usize) -> Option<usize> {
        let word = self.marks[..end.div_ceil(64)].iter().rposition(|&bits| bits != 0)?;
        let bit = self.marks[word].ilog2();
        self.marks[word] ^= 1 << bit;
        Some(64 * word + bit as usize)
    }

    /// Copies its non-zeros to `entries`, in order.
    pub fn copy_to(&self, entries: &mut Vec<Entry>) {
        if self.is_dense {
            return gather(&self.values, entries);
        }
        entries.clear();
        for (word, &marks) in self.marks.iter().enumerate() {
            let all = ones(marks).map(|bit| Entry::new(64 * word + bit, self.values[64 * word + bit]));
            entries.extend(all.filter(|entry| entry.value.abs() > NEGLIGIBLE));
        }
    }

    /// Moves its non-zeros to `entries`, in order.
    pub fn move_to(&mut self, entries: &mut Vec<Entry>) {
        entries.clear();
        for (word, marks) in self.marks.iter_mut().enumerate().filter(|entry| *entry.1 != 0) {
            for index in ones(std::mem::take(marks)).map(|bit| 64 * word + bit) {
                let value = std::mem::take(&mut self.values[index]);
                if value.abs() > NEGLIGIBLE {
                    entries.push(Entry::new(index, value));
                }
            }
        }
    }
}
