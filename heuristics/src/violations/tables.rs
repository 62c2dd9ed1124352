//! Tables. The violation is 1 unless the values make a row, which a hash of them tells in O(1) (Zobrist, "A New Hashing
//! Method with Application for Game Playing").

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use indexicals::{Budget, Interrupted, Relation};

use super::{Request, Suggestion, Violation};

/// A suggestion leads to the nearest of this many random rows.
const DRAWN_ROWS: usize = 16;
/// Only so many of the last columns are tried as functions of the others.
const MOST_RESULTS: usize = 4;

/// The inputs are the two variables of a relation.
#[derive(Clone)]
pub(crate) struct Binary {
    relation: Arc<Relation>,
    is_function: [bool; 2],
}

impl Binary {
    pub fn new(relation: Arc<Relation>) -> Binary {
        Binary {
            is_function: [true, false].map(|reversed| relation.matrix(reversed).is_function()),
            relation,
        }
    }

    /// The values at `place` that go with `other`.
    fn partners(&self, place: usize, other: i64) -> impl Iterator<Item = i64> + '_ {
        self.relation.matrix(place == 0).targets(other)
    }
}

impl Violation for Binary {
    fn amount(&mut self, inputs: &[i64], _: &Budget) -> i64 {
        i64::from(!self.relation.matrix(false).allows(inputs[0], inputs[1]))
    }

    fn defines(&self, place: usize, _: usize) -> bool {
        self.is_function[place]
    }

    fn result(&mut self, inputs: &[i64], place: usize, _: &Budget) -> Option<i64> {
        self.partners(place, inputs[1 - place]).next()
    }

    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        let place = request.wanted.map_or_else(|| request.rng.usize(..2), |wanted| 1 - wanted.0);
        let other = request.value(1 - place);
        let count = self.partners(place, other).count();
        request.budget.add(count as u64);
        Some(Suggestion { place, value: self.partners(place, other).nth(request.rng.usize(..count.max(1))) })
    }
}

/// The hash of a row is the exclusive or of this for its cells.
fn hash_cell(column: usize, value: i64) -> u64 {
    let mut bits = (value as u64).wrapping_add((column as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    for factor in [0xBF58_476D_1CE4_E5B9, 0x94D0_49BB_1331_11EB] {
        bits = (bits ^ (bits >> 30)).wrapping_mul(factor);
    }
    bits ^ (bits >> 31)
}

fn hash_row(row: &[i64]) -> u64 {
    row.iter().enumerate().fold(0, |hash, (column, &value)| hash ^ hash_cell(column, value))
}

/// The rows of a table.
pub(crate) struct Rows {
    /// The rows end to end.
    cells: Vec<i64>,
    hashes: HashSet<u64>,
    /// For each column that is a function of the others: its value, by their hash.
    results: Vec<Option<HashMap<u64, i64>>>,
}

pub(crate) type SharedRows = Arc<Rows>;

impl Rows {
    pub fn new(
        arity: usize,
        count: usize,
        column: &dyn Fn(usize) -> Vec<i64>,
        budget: &Budget,
    ) -> Result<SharedRows, Interrupted> {
        let mut cells = vec![0; arity * count];
        for place in 0..arity {
            budget.charge(2 * count)?;
            cells
                .iter_mut()
                .skip(place)
                .step_by(arity)
                .zip(column(place))
                .for_each(|(cell, value)| *cell = value);
        }
        let hashes: Vec<u64> = cells.chunks(arity).map(hash_row).collect();
        let mut results = vec![None; arity];
        for place in (0..arity).rev().take(MOST_RESULTS) {
            budget.charge(8 * count)?;
            let mut values = HashMap::new();
            let mut rows = cells.chunks(arity).zip(&hashes);
            if rows.all(|(row, hash)| {
                *values.entry(hash ^ hash_cell(place, row[place])).or_insert(row[place]) == row[place]
            }) {
                results[place] = Some(values);
            }
        }
        Ok(Arc::new(Rows { cells, hashes: hashes.into_iter().collect(), results }))
    }
}

/// The inputs are its columns.
#[derive(Clone)]
pub(crate) struct Table {
    rows: SharedRows,
    hash: u64,
}

impl Table {
    pub fn new(rows: SharedRows) -> Table {
        Table { rows, hash: 0 }
    }
}

impl Violation for Table {
    fn reset(&mut self, inputs: &[i64], _: &Budget) -> Result<(), Interrupted> {
        self.hash = hash_row(inputs);
        Ok(())
    }

    fn update(&mut self, inputs: &[i64], place: usize, old: i64, _: &Budget) -> bool {
        self.hash ^= hash_cell(place, old) ^ hash_cell(place, inputs[place]);
        true
    }

    fn amount(&mut self, _: &[i64], budget: &Budget) -> i64 {
        budget.add(4);
        i64::from(!self.rows.hashes.contains(&self.hash))
    }

    fn defines(&self, place: usize, _: usize) -> bool {
        self.rows.results[place].is_some()
    }

    fn result(&mut self, inputs: &[i64], place: usize, _: &Budget) -> Option<i64> {
        self.rows.results[place].as_ref()?.get(&(self.hash ^ hash_cell(place, inputs[place]))).copied()
    }

    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        let (inputs, wanted, arity) = (request.inputs, request.wanted, request.inputs.len());
        let differences = |row: &&[i64]| {
            let miss = wanted.map_or(0, |(place, value)| row[place].abs_diff(value));
            (miss, row.iter().zip(inputs).filter(|(cell, input)| cell != input).count())
        };
        request.budget.add((DRAWN_ROWS * arity) as u64);
        let count = self.rows.cells.len() / arity;
        let drawn = (0..DRAWN_ROWS).map(|_| &self.rows.cells[request.rng.usize(..count) * arity..][..arity]);
        let row = drawn.min_by_key(differences)?;
        let is_wanted = |place: usize| wanted.is_some_and(|wanted| wanted.0 == place);
        let place = request.find(arity, |place| row[place] != inputs[place] && !is_wanted(place))?;
        Some(Suggestion::to(place, row[place]))
    }
}
