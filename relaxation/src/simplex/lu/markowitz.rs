//! Gaussian elimination on the nucleus of a basis. A pivot is a large enough entry whose row and column are short, so
//! that it makes few new entries (Markowitz, "The Elimination Form of the Inverse").

use crate::simplex::lists::{Entry, Lists};
use crate::simplex::vector::NEGLIGIBLE;

pub(super) const SMALLEST_PIVOT: f64 = 1e-10;
/// A pivot is at least this part of the largest entry in its column.
const THRESHOLD: f64 = 0.1;
/// The search for a pivot ends after this many rows and columns that have one.
const SEARCHED: usize = 4;
const NONE: u32 = u32::MAX;

/// Rows or columns by their number of entries, in doubly linked lists.
#[derive(Clone, Default)]
struct ByCount {
    first: Vec<u32>,
    next: Vec<u32>,
    previous: Vec<u32>,
}

impl ByCount {
    fn reset(&mut self, items: usize, most: usize) {
        self.first.clear();
        self.first.resize(most + 1, NONE);
        self.next.resize(items, NONE);
        self.previous.resize(items, NONE);
    }

    fn insert(&mut self, item: usize, count: usize) {
        let next = std::mem::replace(&mut self.first[count], item as u32);
        self.next[item] = next;
        self.previous[item] = NONE;
        if next != NONE {
            self.previous[next as usize] = item as u32;
        }
    }

    fn remove(&mut self, item: usize, count: usize) {
        let (next, previous) = (self.next[item], self.previous[item]);
        if previous == NONE {
            self.first[count] = next;
        } else {
            self.next[previous as usize] = next;
        }
        if next != NONE {
            self.previous[next as usize] = previous;
        }
    }

    fn with(&self, count: usize) -> impl Iterator<Item = usize> + '_ {
        let known = |item: u32| (item != NONE).then_some(item as usize);
        std::iter::successors(known(self.first[count]), move |&item| known(self.next[item]))
    }
}

/// A possible pivot, with the most entries that it could add.
#[derive(Clone, Copy)]
struct Candidate {
    column: usize,
    pivot: Entry,
    fill: usize,
}

#[derive(Clone, Default)]
pub(super) struct Nucleus {
    /// The entries of each column in open rows, and the open columns of each row.
    columns: Lists<Entry>,
    rows: Lists<u32>,
    /// The entries of each column in rows that have had their pivot.
    pub above: Lists<Entry>,
    /// The open entries of the last pivot's column, without the pivot.
    pub pivot_column: Vec<Entry>,
    columns_by_count: ByCount,
    rows_by_count: ByCount,
    /// For each row, its place in the column that is being changed.
    places: Vec<u32>,
    open: usize,
    pub operations: usize,
}

impl Nucleus {
    /// Takes the `columns`, which are as many as the rows below `size` that are open.
    pub fn load<'a>(
        &mut self,
        columns: impl Iterator<Item = &'a [Entry]>,
        size: usize,
        is_open: impl Fn(usize) -> bool,
    ) {
        self.columns.clear();
        self.above.clear();
        self.rows.reset(std::iter::repeat_n(0, size));
        for (entries, column) in columns.zip(0..) {
            let open = entries.iter().copied().filter(|entry| is_open(entry.index as usize));
            open.clone().for_each(|entry| self.rows.push(entry.index as usize, column));
            self.columns.add(open);
            self.above.add(entries.iter().copied().filter(|entry| !is_open(entry.index as usize)));
        }
        self.open = self.columns.count();
        self.columns_by_count.reset(self.open, self.open);
        self.rows_by_count.reset(size, self.open);
        (0..self.open)
            .for_each(|column| self.columns_by_count.insert(column, self.columns.get(column).len()));
        for row in (0..size).filter(|&row| is_open(row)) {
            self.rows_by_count.insert(row, self.rows.get(row).len());
        }
        self.places.resize(size, NONE);
        self.operations = size + 4 * self.columns.size();
    }

    /// The best pivot among the `wanted` rows of a column.
    fn best_in(&self, column: usize, wanted: impl Fn(usize) -> bool) -> Option<Candidate> {
        let entries = self.columns.get(column);
        let largest = entries.iter().map(|entry| entry.value.abs()).fold(0.0, f64::max);
        let least = SMALLEST_PIVOT.max(THRESHOLD * largest);
        let candidate = |&pivot: &Entry| {
            let fill = (entries.len() - 1) * (self.rows.get(pivot.index as usize).len() - 1);
            Candidate { column, pivot, fill }
        };
        let stable =
            entries.iter().filter(|entry| entry.value.abs() >= least && wanted(entry.index as usize));
        stable.map(candidate).min_by_key(|candidate| candidate.fill)
    }

    /// The next pivot with its column, unless what is left is empty or singular.
    pub fn choose_pivot(&self) -> Option<(usize, Entry)> {
        let (mut best, mut searched): (Option<Candidate>, usize) = (None, 0);
        'search: for count in 1..=self.open {
            let in_columns =
                self.columns_by_count.with(count).filter_map(|column| self.best_in(column, |_| true));
            let in_rows = self.rows_by_count.with(count).filter_map(|row| {
                let own = self
                    .rows
                    .get(row)
                    .iter()
                    .filter_map(|&column| self.best_in(column as usize, |at| at == row));
                own.min_by_key(|candidate| candidate.fill)
            });
            for candidate in in_columns.chain(in_rows) {
                let kept = best.filter(|best| best.fill <= candidate.fill).unwrap_or(candidate);
                best = Some(kept);
                searched += 1;
                if searched == SEARCHED || kept.fill <= (count - 1) * (count - 1) {
                    break 'search;
                }
            }
        }
        best.map(|best| (best.column, best.pivot))
    }

    /// Closes the row and the column of `pivot`, and subtracts their product from the rest.
    pub fn eliminate(&mut self, column: usize, pivot: Entry) {
        let row = pivot.index as usize;
        self.open -= 1;
        self.columns_by_count.remove(column, self.columns.get(column).len());
        self.pivot_column.clear();
        for &entry in self.columns.get(column) {
            let own = entry.index as usize;
            self.rows_by_count.remove(own, self.rows.get(own).len());
            self.operations += 8 + self.rows.get(own).len() / 4;
            self.rows.remove(own, |&other| other as usize == column);
            if own != row {
                self.pivot_column.push(entry);
            }
        }
        for place in 0..self.rows.get(row).len() {
            let other = self.rows.get(row)[place] as usize;
            self.columns_by_count.remove(other, self.columns.get(other).len());
            let entry =
                self.columns.remove(other, |entry| entry.index == pivot.index).expect("the row lists it");
            if entry.value.abs() > NEGLIGIBLE {
                self.above.push(other, entry);
                self.add_pivot_column(other, -entry.value / pivot.value);
            }
            self.columns_by_count.insert(other, self.columns.get(other).len());
        }
        for own in self.pivot_column.iter().map(|entry| entry.index as usize) {
            self.rows_by_count.insert(own, self.rows.get(own).len());
        }
    }

    fn add_pivot_column(&mut self, column: usize, factor: f64) {
        for (entry, place) in self.columns.get(column).iter().zip(0..) {
            self.places[entry.index as usize] = place;
        }
        for entry in &self.pivot_column {
            let (row, value) = (entry.index as usize, factor * entry.value);
            // A place that is left over from another column does not lead back to this row.
            match self.columns.get_mut(column).get_mut(self.places[row] as usize) {
                Some(known) if known.index == entry.index => known.value += value,
                _ => {
                    self.columns.push(column, Entry::new(row, value));
                    self.rows.push(row, column as u32);
                }
            }
        }
        self.operations += 8 + (self.columns.get(column).len() + self.pivot_column.len()) / 2;
    }
}
