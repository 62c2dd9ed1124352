//! The basis as `L U`, with the update of Forrest and Tomlin ("Updated Triangular Factors of the Basis to Maintain
//! Sparsity in the Product Form Simplex Method").
//!
//! Rows and columns are numbered by their *step* in the order of elimination, so both factors are triangular as they
//! stand. An update retires one step and appends another. A solve visits only the steps that are non-zero, which is
//! what makes an iteration cheap on a large model (Hall and McKinnon, "Hyper-Sparsity in the Revised Simplex Method").

mod factorise;
mod markowitz;

use std::mem::take;

pub(super) use factorise::Factoriser;

use super::lists::{Entry, Lists};
use super::vector::{Accumulator, NEGLIGIBLE};

/// A triangular matrix without its diagonal, by columns and by rows.
#[derive(Clone, Default)]
struct Triangle {
    columns: Lists<Entry>,
    rows: Lists<Entry>,
}

/// Whether a solve is one of the two that the next update is made from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Update,
    Other,
}

#[derive(Clone, Default)]
pub(super) struct Lu {
    lower: Triangle,
    upper: Triangle,
    /// The inverse of each diagonal entry of `upper`.
    inverse_pivots: Vec<f64>,
    /// For each update, the step that it retired, and the multiples of other rows that it added to that row.
    retired: Vec<u32>,
    etas: Lists<Entry>,
    step_of_row: Vec<u32>,
    row_of_step: Vec<u32>,
    /// A position is a place in the basis.
    step_of_position: Vec<u32>,
    position_of_step: Vec<u32>,
    /// The entering column before the solve with `upper`, and the leaving row after it.
    spike: Vec<Entry>,
    leaving_row: Vec<Entry>,
    sums: Accumulator,
    /// The entries that it has gone through, until its owner takes the count.
    pub operations: usize,
}

/// Substitution from the first step up, in place. Returns the number of operations.
#[inline]
fn substitute_up(sums: &mut Accumulator, lists: &Lists<Entry>, scale: impl Fn(usize) -> f64) -> usize {
    let mut operations = sums.marks.len() / 2;
    for word in 0..sums.marks.len() {
        let mut open = sums.marks[word];
        while open != 0 {
            let bit = open.trailing_zeros();
            let step = 64 * word + bit as usize;
            if sums.values[step].abs() > NEGLIGIBLE {
                let (value, entries) = (sums.values[step] * scale(step), lists.get(step));
                sums.values[step] = value;
                sums.add_multiple(entries, -value);
                operations += 4 + entries.len();
            }
            open = sums.marks[word] & (!1 << bit);
        }
    }
    operations
}

/// Substitution from the last step down. The results move to `out`, each under its step's entry in `indices`.
#[inline]
fn substitute_down(
    sums: &mut Accumulator,
    lists: &Lists<Entry>,
    scale: impl Fn(usize) -> f64,
    indices: &[u32],
    out: &mut Vec<Entry>,
) -> usize {
    let mut operations = sums.marks.len() / 2;
    out.clear();
    for word in (0..sums.marks.len()).rev() {
        while let Some(bit) = sums.marks[word].checked_ilog2() {
            sums.marks[word] ^= 1 << bit;
            let step = 64 * word + bit as usize;
            let sum = take(&mut sums.values[step]);
            if sum.abs() > NEGLIGIBLE {
                let (value, entries) = (sum * scale(step), lists.get(step));
                sums.add_multiple(entries, -value);
                out.push(Entry { index: indices[step], value });
                operations += 4 + entries.len();
            }
        }
    }
    operations
}

impl Lu {
    /// The number of updates since it was factorised.
    pub fn updates(&self) -> usize {
        self.retired.len()
    }

    /// The operations that the updates add to a solve, at least.
    pub fn update_size(&self) -> usize {
        2 * self.retired.len() + self.etas.size()
    }

    pub fn bytes(&self) -> usize {
        let Lu { lower, upper, etas, .. } = self;
        let lists = [&lower.columns, &lower.rows, &upper.columns, &upper.rows, etas];
        lists.map(Lists::bytes).iter().sum::<usize>() + 32 * self.inverse_pivots.len()
    }

    /// Solves `B x = column` (FTRAN). The column is by row, and `out` by position.
    pub fn solve(&mut self, column: &[Entry], purpose: Purpose, out: &mut Vec<Entry>) {
        let (sums, first_update) = (&mut self.sums, self.step_of_row.len());
        column
            .iter()
            .for_each(|entry| sums.add(self.step_of_row[entry.index as usize] as usize, entry.value));
        self.operations += substitute_up(sums, &self.lower.columns, |_| 1.0);
        for (update, &retired) in self.retired.iter().enumerate() {
            let added =
                self.etas.get(update).iter().map(|entry| entry.value * sums.values[entry.index as usize]);
            let value = added.sum::<f64>() + take(&mut sums.values[retired as usize]);
            if value != 0.0 {
                sums.add(first_update + update, value);
            }
        }
        if purpose == Purpose::Update {
            sums.copy_to(&mut self.spike);
        }
        let scale = |step: usize| self.inverse_pivots[step];
        self.operations += substitute_down(sums, &self.upper.columns, scale, &self.position_of_step, out);
        self.operations += self.update_size();
    }

    /// Solves `y B = row` (BTRAN). The row is by position, and `out` by row.
    pub fn solve_transposed(&mut self, row: &[Entry], purpose: Purpose, out: &mut Vec<Entry>) {
        let (sums, first_update) = (&mut self.sums, self.step_of_row.len());
        row.iter()
            .for_each(|entry| sums.add(self.step_of_position[entry.index as usize] as usize, entry.value));
        self.operations += substitute_up(sums, &self.upper.rows, |step| self.inverse_pivots[step]);
        if purpose == Purpose::Update {
            sums.copy_to(&mut self.leaving_row);
        }
        for (update, &retired) in self.retired.iter().enumerate().rev() {
            let value = take(&mut sums.values[first_update + update]);
            if value.abs() > NEGLIGIBLE {
                sums.add(retired as usize, value);
                sums.add_multiple(self.etas.get(update), value);
                self.operations += self.etas.get(update).len();
            }
        }
        self.operations += substitute_down(sums, &self.lower.rows, |_| 1.0, &self.row_of_step, out);
        self.operations += self.retired.len();
    }

    /// Replaces the column at `position`. The new column and that position's unit row must have been solved for the
    /// update, and `pivot` is the former's result at `position`.
    pub fn update(&mut self, position: usize, pivot: f64) {
        let (old, new) = (self.step_of_position[position], self.inverse_pivots.len());
        let Triangle { columns, rows } = &mut self.upper;
        for entry in columns.get(old as usize) {
            self.operations += rows.get(entry.index as usize).len() / 2;
            rows.remove(entry.index as usize, |other| other.index == old);
        }
        for entry in rows.get(old as usize) {
            self.operations += columns.get(entry.index as usize).len() / 2;
            columns.remove(entry.index as usize, |other| other.index == old);
        }
        columns.empty(old as usize);
        rows.empty(old as usize);

        let spike = self.spike.iter().copied().filter(|entry| entry.index != old);
        spike.clone().for_each(|entry| rows.push(entry.index as usize, Entry::new(new, entry.value)));
        columns.add(spike);
        rows.add([]);
        self.lower.columns.add([]);
        self.lower.rows.add([]);

        let inverse = self.inverse_pivots[old as usize];
        let others = self.leaving_row.iter().filter(|entry| entry.index != old);
        self.etas.add(others.map(|entry| Entry { value: entry.value / inverse, ..*entry }));
        self.retired.push(old);
        self.inverse_pivots.push(inverse / pivot);
        self.step_of_position[position] = new as u32;
        self.position_of_step.push(position as u32);
        self.sums.resize(new + 1);
        self.operations += 4 * (self.spike.len() + self.leaving_row.len());
    }
}

#[cfg(test)]
mod tests {
    use indexicals::Budget;

    use super::*;

    fn random_column(rng: &mut fastrand::Rng, size: usize) -> Vec<Entry> {
        let count = rng.usize(1..=size.min(4));
        rng.choose_multiple(0..size, count).into_iter().map(|row| Entry::new(row, rng.f64() + 0.5)).collect()
    }

    fn factorise(basis: &mut [Vec<Entry>]) -> Lu {
        let (mut lu, mut factoriser) = (Lu::default(), Factoriser::default());
        loop {
            factoriser.columns.clear();
            basis.iter().for_each(|column| factoriser.columns.add(column.iter().copied()));
            let missing = factoriser.run(&mut lu, &Budget::default()).unwrap();
            if missing.is_empty() {
                return lu;
            }
            missing.iter().for_each(|gap| basis[gap.position] = vec![Entry::new(gap.row, 1.0)]);
        }
    }

    #[test]
    fn solves_stay_right_through_updates() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let size = rng.usize(1..90);
            let mut basis: Vec<Vec<Entry>> = (0..size).map(|_| random_column(&mut rng, size)).collect();
            let (mut lu, mut solved, mut row) = (factorise(&mut basis), Vec::new(), Vec::new());
            for _ in 0..30 {
                let column = random_column(&mut rng, size);
                lu.solve(&column, Purpose::Update, &mut solved);
                let mut residual = vec![0.0; size];
                column.iter().for_each(|entry| residual[entry.index as usize] -= entry.value);
                for x in &solved {
                    basis[x.index as usize]
                        .iter()
                        .for_each(|a| residual[a.index as usize] += a.value * x.value);
                }
                assert!(residual.iter().all(|error| error.abs() < 1e-6), "seed {seed}");

                let pivot = *solved.iter().max_by(|a, b| a.value.abs().total_cmp(&b.value.abs())).unwrap();
                lu.solve_transposed(&[Entry { value: 1.0, ..pivot }], Purpose::Update, &mut row);
                let at = |index| row.iter().find(|y| y.index == index).map_or(0.0, |y| y.value);
                for (position, column) in basis.iter().enumerate() {
                    let product: f64 = column.iter().map(|a| a.value * at(a.index)).sum();
                    assert!(
                        (product - f64::from(position == pivot.index as usize)).abs() < 1e-6,
                        "seed {seed}"
                    );
                }
                lu.update(pivot.index as usize, pivot.value);
                basis[pivot.index as usize] = column;
            }
        }
    }
}
