//! Factorising a basis (Suhl and Suhl, "Computing Sparse LU Factorizations for Large-Scale Linear Programming Bases").
//!
//! Most of a basis is triangular. A row or column with one entry left is a pivot that changes no other entry, so those
//! go first, in time linear in their entries. What remains is the *nucleus*.

use indexicals::{Budget, Interrupted};

use super::Lu;
use super::markowitz::{Nucleus, SMALLEST_PIVOT};
use crate::simplex::lists::{Entry, Lists};

/// The step of a row or a position that has had no pivot.
const OPEN: u32 = u32::MAX;

/// A position whose column depends on the others, and a row whose unit column could take its place.
pub(in crate::simplex) struct Gap {
    pub position: usize,
    pub row: usize,
}

/// The memory that factorising works in.
#[derive(Clone, Default)]
pub(in crate::simplex) struct Factoriser {
    /// The basis, which the caller fills in.
    pub columns: Lists<Entry>,
    rows: Lists<Entry>,
    /// The entries of each row in open columns, and of each column in open rows.
    row_counts: Vec<u32>,
    column_counts: Vec<u32>,
    nucleus: Nucleus,
}

impl Lu {
    fn clear(&mut self, size: usize) {
        self.lower.columns.clear();
        self.upper.columns.clear();
        self.etas.clear();
        self.retired.clear();
        self.inverse_pivots.clear();
        self.row_of_step.clear();
        self.position_of_step.clear();
        for steps in [&mut self.step_of_row, &mut self.step_of_position] {
            steps.clear();
            steps.resize(size, OPEN);
        }
        self.sums.resize(size);
    }

    /// Takes the next pivot, with its column's entries in earlier rows and in open ones. Those are still by row.
    fn add_step(
        &mut self,
        position: usize,
        pivot: Entry,
        above: impl Iterator<Item = Entry>,
        below: impl Iterator<Item = Entry>,
    ) {
        let (step, inverse) = (self.inverse_pivots.len() as u32, 1.0 / pivot.value);
        self.upper.columns.add(above);
        self.lower.columns.add(below.map(|entry| Entry { value: entry.value * inverse, ..entry }));
        self.inverse_pivots.push(inverse);
        self.step_of_row[pivot.index as usize] = step;
        self.step_of_position[position] = step;
        self.row_of_step.push(pivot.index);
        self.position_of_step.push(position as u32);
    }

    /// Numbers the entries by step, and makes the copies by rows.
    fn finish(&mut self) {
        let size = self.step_of_row.len();
        for triangle in [&mut self.lower, &mut self.upper] {
            for step in 0..size {
                let entries = triangle.columns.get_mut(step);
                entries.iter_mut().for_each(|entry| entry.index = self.step_of_row[entry.index as usize]);
            }
            triangle.rows.transpose(&triangle.columns, size);
            self.operations += 4 * (size + triangle.columns.size());
        }
    }
}

impl Factoriser {
    /// Factorises its columns into `lu`. That is of no use if there are gaps, which a singular basis has.
    pub fn run(&mut self, lu: &mut Lu, budget: &Budget) -> Result<Vec<Gap>, Interrupted> {
        let size = self.columns.count();
        lu.clear(size);
        self.rows.transpose(&self.columns, size);
        budget.charge(4 * (size + self.columns.size()))?;
        self.take_singletons(lu);
        let open = |steps: &[u32]| (0..size).filter(|&index| steps[index] == OPEN).collect::<Vec<_>>();
        if lu.inverse_pivots.len() < size {
            self.take_nucleus(lu, &open(&lu.step_of_position), budget)?;
        }
        if lu.inverse_pivots.len() < size {
            let pairs = open(&lu.step_of_position).into_iter().zip(open(&lu.step_of_row));
            return Ok(pairs.map(|(position, row)| Gap { position, row }).collect());
        }
        lu.finish();
        Ok(Vec::new())
    }

    fn take_singletons(&mut self, lu: &mut Lu) {
        let size = self.columns.count();
        for (counts, lists) in [(&mut self.row_counts, &self.rows), (&mut self.column_counts, &self.columns)]
        {
            counts.clear();
            counts.extend((0..size).map(|list| lists.get(list).len() as u32));
        }
        let singletons =
            |counts: &[u32]| (0..size).rev().filter(|&index| counts[index] == 1).collect::<Vec<_>>();
        let (mut positions, mut rows) = (singletons(&self.column_counts), singletons(&self.row_counts));
        let mut below = Vec::new();
        let mut above = Vec::new();
        loop {
            let first_open = |entries: &[Entry], steps: &[u32]| {
                entries.iter().copied().find(|entry| steps[entry.index as usize] == OPEN)
            };
            let found = if let Some(position) = positions.pop() {
                first_open(self.columns.get(position), &lu.step_of_row).map(|pivot| (position, pivot))
            } else if let Some(row) = rows.pop() {
                let entry = first_open(self.rows.get(row), &lu.step_of_position);
                entry.map(|entry| (entry.index as usize, Entry::new(row, entry.value)))
            } else {
                return;
            };
            let Some((position, pivot)) = found else { continue };
            let is_open =
                lu.step_of_position[position] == OPEN && lu.step_of_row[pivot.index as usize] == OPEN;
            if !is_open || pivot.value.abs() < SMALLEST_PIVOT {
                continue;
            }
            for &entry in self.columns.get(position).iter().filter(|entry| entry.index != pivot.index) {
                let row = entry.index as usize;
                if lu.step_of_row[row] != OPEN {
                    above.push(entry);
                    continue;
                }
                below.push(entry);
                self.row_counts[row] -= 1;
                if self.row_counts[row] == 1 {
                    rows.push(row);
                }
            }
            lu.add_step(position, pivot, above.drain(..), below.drain(..));
            for other in self.rows.get(pivot.index as usize).iter().map(|entry| entry.index as usize) {
                self.column_counts[other] -= 1;
                if self.column_counts[other] == 1 && lu.step_of_position[other] == OPEN {
                    positions.push(other);
                }
            }
        }
    }

    fn take_nucleus(&mut self, lu: &mut Lu, positions: &[usize], budget: &Budget) -> Result<(), Interrupted> {
        let columns = positions.iter().map(|&position| self.columns.get(position));
        self.nucleus.load(columns, self.columns.count(), |row| lu.step_of_row[row] == OPEN);
        while let Some((column, pivot)) = self.nucleus.choose_pivot() {
            self.nucleus.eliminate(column, pivot);
            let Nucleus { above, pivot_column, .. } = &self.nucleus;
            lu.add_step(
                positions[column],
                pivot,
                above.get(column).iter().copied(),
                pivot_column.iter().copied(),
            );
            budget.charge(std::mem::take(&mut self.nucleus.operations))?;
        }
        Ok(())
    }
}
