//! The rows of a table, by column.

use indexicals::{Domain, RANK_WORDS, Ranks, View, full_words, members, ones};
use smallvec::{SmallVec, smallvec};

/// A column of more ranks than this keeps its values, not a bit set of rows for each.
const MOST_RANKS: usize = 64 * RANK_WORDS;
const _: () = assert!(MOST_RANKS <= u16::MAX as usize);

/// Some rows, as the words of a bit set that are not zero, each with its place.
pub(super) type RowSet = SmallVec<[(usize, u64); 16]>;

/// Those of the first `width` ranks whose values are not in `domain`.
fn absent_ranks<'a>(ranks: &'a Ranks, width: usize, domain: View<'a>) -> impl Iterator<Item = usize> + 'a {
    full_words(width).zip((0..).step_by(64)).flat_map(move |(all, first)| {
        let present = match ranks.consecutive_base() {
            Some(base) => domain.window(base + first as i64),
            None => ones(all)
                .fold(0, |word, bit| word | u64::from(domain.contains(ranks.value(first + bit))) << bit),
        };
        ones(all & !present).map(move |bit| first + bit)
    })
}

pub(super) fn all_rows(rows: usize) -> RowSet {
    full_words(rows).enumerate().collect()
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Column {
    /// For the value of rank `i`, the rows that have it: the `i`th stretch of `supports`. If the ranks take more than
    /// a word, it also has the rank in each row.
    Indexed { ranks: Ranks, width: usize, supports: Vec<u64>, row_ranks: Vec<u16> },
    /// The value in each row.
    Listed(Vec<i64>),
}

impl Column {
    /// The value in each of its `rows`.
    pub fn values(&self, rows: usize) -> Vec<i64> {
        match self {
            Column::Indexed { ranks, supports, .. } => {
                let mut values = vec![0; rows];
                for (rank, words) in supports.chunks(rows.div_ceil(64)).enumerate() {
                    members(words).for_each(|row| values[row] = ranks.value(rank));
                }
                values
            }
            Column::Listed(values) => values.clone(),
        }
    }

    /// Of so many `rows`, those that may have a value of `domain`: at least all that do.
    pub fn rows_within(&self, rows: usize, domain: View<'_>) -> RowSet {
        let Column::Indexed { ranks, width, supports, .. } = self else { return all_rows(rows) };
        let count = rows.div_ceil(64);
        let mut words: SmallVec<[u64; 32]> = smallvec![0; count];
        let near = (ranks.below(domain.min())..*width).take_while(|&rank| ranks.value(rank) <= domain.max());
        for rank in near.filter(|&rank| domain.contains(ranks.value(rank))) {
            words.iter_mut().zip(&supports[rank * count..]).for_each(|(word, rows)| *word |= rows);
        }
        words.into_iter().enumerate().filter(|entry| entry.1 != 0).collect()
    }

    /// Clears the `live` rows whose value is not in `domain`, and shows `used` each value that clears any. It goes by rows
    /// or by values, whichever are fewer. Returns the work.
    pub fn drop_rows(&self, live: &mut RowSet, domain: View<'_>, mut used: impl FnMut(i64)) -> usize {
        match self {
            Column::Listed(values) => drop_by_rows(live, domain, |row| values[row], used),
            Column::Indexed { ranks, width, row_ranks, .. }
                if !row_ranks.is_empty() && row_count(live) < *width =>
            {
                drop_by_rows(live, domain, |row| ranks.value(row_ranks[row].into()), used)
            }
            Column::Indexed { ranks, width, supports, .. } => {
                let count = supports.len() / width;
                let mut work = 0;
                for rank in absent_ranks(ranks, *width, domain) {
                    let rows = &supports[rank * count..];
                    work += 2 + live.len() / 2;
                    if live.iter().any(|&(place, word)| word & rows[place] != 0) {
                        live.iter_mut().for_each(|(place, word)| *word &= !rows[*place]);
                        live.retain(|entry| entry.1 != 0);
                        used(ranks.value(rank));
                    }
                }
                work
            }
        }
    }
}

fn row_count(rows: &RowSet) -> usize {
    rows.iter().map(|entry| entry.1.count_ones() as usize).sum()
}

/// As [`Column::drop_rows`], given the value in each row.
fn drop_by_rows(
    live: &mut RowSet,
    domain: View<'_>,
    value_in: impl Fn(usize) -> i64,
    mut used: impl FnMut(i64),
) -> usize {
    let work = row_count(live);
    for (place, word) in live.iter_mut() {
        for bit in ones(*word) {
            let value = value_in(64 * *place + bit);
            if !domain.contains(value) {
                *word &= !(1 << bit);
                used(value);
            }
        }
    }
    live.retain(|entry| entry.1 != 0);
    work
}

/// The rows of a table by column. Constraints with equal rows share one.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Tuples {
    pub(super) rows: usize,
    pub(super) columns: Vec<Column>,
}

impl Tuples {
    pub(super) fn new(arity: usize, cells: &[i64]) -> Tuples {
        let rows = cells.len() / arity;
        let column = |i: usize| {
            let values = cells.iter().skip(i).step_by(arity).copied();
            let distinct: Vec<i64> = values.clone().collect::<Domain>().values().collect();
            let (top, dense) = (distinct[distinct.len() - 1], Ranks::of(&distinct));
            let ranks = if dense.below(top) < MOST_RANKS { dense } else { Ranks::listed(&distinct) };
            let (width, words) = (ranks.below(top) + 1, rows.div_ceil(64));
            if width > MOST_RANKS {
                return Column::Listed(values.collect());
            }
            let mut supports = vec![0; width * words];
            let mut row_ranks = Vec::new();
            for (row, value) in values.enumerate() {
                let rank = ranks.below(value);
                supports[rank * words + row / 64] |= 1 << (row % 64);
                if width > 64 {
                    row_ranks.push(rank as u16);
                }
            }
            Column::Indexed { ranks, width, supports, row_ranks }
        };
        Tuples { rows, columns: (0..arity).map(column).collect() }
    }
}

#[test]
fn rows_are_dropped_alike_by_rows_and_by_values() {
    let mut rng = fastrand::Rng::with_seed(1);
    for spread in [40, 300, 5000] {
        let cells: Vec<i64> = (0..1000).map(|_| 3 * rng.i64(-spread / 2..spread / 2)).collect();
        let column = &Tuples::new(1, &cells).columns[0];
        let mut store = indexicals::Store::default();
        let x = store.add(&cells.iter().copied().filter(|_| rng.bool()).collect());
        // With few live rows it goes by rows, and with all of them by values.
        for mask in [1, u64::MAX] {
            let mut live: RowSet =
                all_rows(cells.len()).into_iter().map(|(place, word)| (place, word & mask)).collect();
            let rows_of = |set: &RowSet| -> Vec<usize> {
                set.iter().flat_map(|&(place, word)| ones(word).map(move |bit| 64 * place + bit)).collect()
            };
            let (kept, dropped): (Vec<usize>, Vec<usize>) =
                rows_of(&live).into_iter().partition(|&row| store.contains(x, cells[row]));
            let mut named = Vec::new();
            column.drop_rows(&mut live, store.view(x), |value| named.push(value));
            assert_eq!(rows_of(&live), kept);
            assert_eq!(
                named.into_iter().collect::<Domain>(),
                dropped.iter().map(|&row| cells[row]).collect()
            );
        }
    }
}
