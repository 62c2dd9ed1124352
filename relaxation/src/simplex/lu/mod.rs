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

/// One triangular factor, as a solve goes through it.
#[derive(Clone, Copy)]
struct Substitution<'a, Scale> {
    lists: &'a Lists<Entry>,
    /// The inverse of the diagonal entry at a step.
    scale: Scale,
}

impl<Scale: Fn(usize) -> f64> Substitution<'_, Scale> {
    /// Takes the result at `step`, which is `sum` before scaling, out of the others, and returns it.
    #[inline(always)]
    fn eliminate(&self, step: usize, sum: f64, sums: &mut Accumulator, operations: &mut usize) -> f64 {
        let (value, entries) = (sum * (self.scale)(step), self.lists.get(step));
        *operations += 4 + entries.len();
        if sums.is_dense {
            let values = &mut sums.values[..];
            entries.iter().for_each(|entry| values[entry.index as usize] -= value * entry.value);
        } else {
            sums.add_multiple(entries, -value);
            // By now a look at every step costs less than marking would.
            sums.is_dense = *operations > sums.values.len();
        }
        value
    }

    /// From the first step up, in place. Returns the number of operations.
    #[inline]
    fn up(&self, sums: &mut Accumulator) -> usize {
        let (mut operations, mut next) = (0, 0);
        while !sums.is_dense
            && let Some(step) = sums.next_marked(next)
        {
            if sums.values[step].abs() > NEGLIGIBLE {
                sums.values[step] = self.eliminate(step, sums.values[step], sums, &mut operations);
            }
            next = step + 1;
        }
        if sums.is_dense {
            for step in next..sums.values.len() {
                if sums.values[step].abs() > NEGLIGIBLE {
                    sums.values[step] = self.eliminate(step, sums.values[step], sums, &mut operations);
                }
            }
            operations += sums.values.len();
        }
        operations + sums.marks.len() / 2
    }

    /// From the last step down. The results move to `out`, each under its step's entry in `indices`.
    #[inline]
    fn down(&self, sums: &mut Accumulator, indices: &[u32], out: &mut Vec<Entry>) -> usize {
        let (mut operations, mut end) = (0, sums.values.len());
        while !sums.is_dense
            && let Some(step) = sums.unmark_last(end)
        {
            let sum = take(&mut sums.values[step]);
            if sum.abs() > NEGLIGIBLE {
                out.push(Entry {
                    index: indices[step],
                    value: self.eliminate(step, sum, sums, &mut operations),
                });
            }
            end = step;
        }
        if sums.is_dense {
            for step in (0..end).rev() {
                let sum = take(&mut sums.values[step]);
                if sum.abs() > NEGLIGIBLE {
                    out.push(Entry {
                        index: indices[step],
                        value: self.eliminate(step, sum, sums, &mut operations),
                    });
                }
            }
            sums.marks.fill(0);
            sums.is_dense = false;
            operations += end;
        }
        operations + sums.marks.len() / 2
    }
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
        self.operations += Substitution { lists: &self.lower.columns, scale: |_| 1.0 }.up(sums);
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
        let upper =
            Substitution { lists: &self.upper.columns, scale: |step: usize| self.inverse_pivots[step] };
        out.clear();
        self.operations += upper.down(sums, &self.position_of_step, out);
        self.operations += self.update_size();
    }

    /// Solves `y B = row` (BTRAN). The row is by position, and `out` by row.
    pub fn solve_transposed(&mut self, row: &[Entry], purpose: Purpose, out: &mut Vec<Entry>) {
        let (sums, first_update) = (&mut self.sums, self.step_of_row.len());
        row.iter()
            .for_each(|entry| sums.add(self.step_of_position[entry.index as usize] as usize, entry.value));
        let upper = Substitution { lists: &self.upper.rows, scale: |step: usize| self.inverse_pivots[step] };
        self.operations += upper.up(sums);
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
        out.clear();
        self.operations +=
            Substitution { lists: &self.lower.rows, scale: |_| 1.0 }.down(sums, &self.row_of_step, out);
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
