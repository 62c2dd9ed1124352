//! The rows of a table, by column.

use indexicals::{Domain, RANK_WORDS, Ranks, View, members, ones};

/// A column of more ranks than this keeps its values, not a bit set of rows for each.
const MOST_RANKS: usize = 64 * RANK_WORDS;

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Column {
    /// For the value of rank `i`, the rows that have it: the `i`th stretch of `supports`.
    Indexed { ranks: Ranks, width: usize, supports: Vec<u64> },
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

    /// Clears the `live` rows whose value is not in `domain`, and shows `used` each value that clears any.
    pub fn drop_rows(&self, live: &mut [u64], domain: View<'_>, mut used: impl FnMut(i64)) {
        match self {
            Column::Indexed { ranks, supports, .. } => {
                for (rank, rows) in supports.chunks(live.len()).enumerate() {
                    if !domain.contains(ranks.value(rank)) && rows.iter().zip(&*live).any(|(a, b)| a & b != 0)
                    {
                        live.iter_mut().zip(rows).for_each(|(live, rows)| *live &= !rows);
                        used(ranks.value(rank));
                    }
                }
            }
            Column::Listed(values) => {
                for (word, values) in live.iter_mut().zip(values.chunks(64)) {
                    for bit in ones(*word).filter(|&bit| !domain.contains(values[bit])) {
                        *word &= !(1 << bit);
                        used(values[bit]);
                    }
                }
            }
        }
    }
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
            for (row, value) in values.enumerate() {
                supports[ranks.below(value) * words + row / 64] |= 1 << (row % 64);
            }
            Column::Indexed { ranks, width, supports }
        };
        Tuples { rows, columns: (0..arity).map(column).collect() }
    }
}
