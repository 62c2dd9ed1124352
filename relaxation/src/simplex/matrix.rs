//! The scaled matrix `[A -I]`. Each row has a *logical* variable, which is its activity. Variables are the columns, and
//! then the logicals.

use super::lists::{Entry, Lists};
use super::vector::{Accumulator, gather};

/// The passes of geometric scaling, and the most that it scales a column by.
const SCALING_PASSES: usize = 4;
const LARGEST_SCALE: f64 = (1u64 << 20) as f64;

/// Scaling by a power of two adds no rounding error.
pub(super) fn power_of_two(value: f64) -> f64 {
    value.log2().round().exp2()
}

/// The smallest and the largest size among some numbers.
#[derive(Clone, Copy)]
struct Extremes {
    least: f64,
    most: f64,
}

impl Extremes {
    const NONE: Extremes = Extremes { least: f64::INFINITY, most: 0.0 };

    fn note(&mut self, size: f64) {
        self.least = self.least.min(size);
        self.most = self.most.max(size);
    }

    /// The factor that brings their geometric mean to 1.
    fn scale(self) -> f64 {
        if self.most > 0.0 { 1.0 / (self.least * self.most).sqrt() } else { 1.0 }
    }
}

/// A factor for each of `count` columns that brings the coefficients of `rows` closer to each other.
pub fn column_scales<Row>(count: usize, rows: impl Iterator<Item = Row> + Clone) -> Vec<f64>
where
    Row: Iterator<Item = (usize, f64)> + Clone,
{
    let mut scales = vec![1.0; count];
    for _ in 0..SCALING_PASSES {
        let mut columns = vec![Extremes::NONE; count];
        for row in rows.clone() {
            let mut extremes = Extremes::NONE;
            row.clone().for_each(|(column, a)| extremes.note(a.abs() * scales[column]));
            let scale = extremes.scale();
            row.for_each(|(column, a)| columns[column].note(a.abs() * scale));
        }
        scales = columns.into_iter().map(Extremes::scale).collect();
        if scales.iter().all(|&scale| scale == 1.0) {
            return scales;
        }
    }
    scales.into_iter().map(|scale| power_of_two(scale.clamp(1.0 / LARGEST_SCALE, LARGEST_SCALE))).collect()
}

/// The rows without the columns that were fixed and not basic at some point. An iteration has no use for those, and
/// deep in a tree they are most. Their reduced costs go stale meanwhile.
pub(super) struct Excerpt {
    /// The entries of each row, by their places in `columns`.
    rows: Lists<Entry>,
    columns: Vec<u32>,
    pub is_left_out: Vec<bool>,
}

#[derive(Clone, Default)]
pub(super) struct Matrix {
    /// The number of columns.
    pub width: usize,
    rows: Lists<Entry>,
    /// The column of every variable, once `index_columns` has run.
    columns: Lists<Entry>,
    /// A variable's value is this times its scaled value.
    pub scales: Vec<f64>,
    sums: Accumulator,
}

impl Matrix {
    pub fn new(scales: Vec<f64>) -> Matrix {
        Matrix { width: scales.len(), scales, ..Matrix::default() }
    }

    pub fn height(&self) -> usize {
        self.rows.count()
    }

    /// The number of its entries and columns.
    pub fn size(&self) -> usize {
        self.rows.size() + self.width
    }

    pub fn bytes(&self) -> usize {
        self.rows.bytes() + self.columns.bytes() + 16 * self.scales.len()
    }

    /// Adds a row, scaled so that its largest entry is about 1.
    pub fn add_row(&mut self, terms: impl Iterator<Item = (usize, f64)> + Clone) {
        let scaled = terms.map(|(column, a)| Entry::new(column, a * self.scales[column]));
        let largest = scaled.clone().map(|entry| entry.value.abs()).fold(0.0, f64::max);
        let scale = if largest > 0.0 { power_of_two(largest) } else { 1.0 };
        self.rows.add(scaled.map(|entry| Entry { value: entry.value / scale, ..entry }));
        self.scales.push(scale);
        self.columns.clear();
    }

    pub fn retain_rows(&mut self, is_kept: &[bool]) {
        let (rows, scales) = (std::mem::take(&mut self.rows), self.scales.split_off(self.width));
        for row in (0..rows.count()).filter(|&row| is_kept[row]) {
            self.rows.add(rows.get(row).iter().copied());
            self.scales.push(scales[row]);
        }
        self.columns.clear();
    }

    /// Brings the columns up to date with the rows.
    pub fn index_columns(&mut self) {
        if self.columns.count() == 0 {
            self.columns.transpose(&self.rows, self.width);
            (0..self.height()).for_each(|row| self.columns.add([Entry::new(row, -1.0)]));
            self.sums.resize(self.width);
        }
    }

    #[inline]
    pub fn column(&self, variable: usize) -> &[Entry] {
        self.columns.get(variable)
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[Entry] {
        self.rows.get(row)
    }

    /// The excerpt without these columns. Returns it with the number of operations.
    pub fn excerpt(&self, is_left_out: Vec<bool>) -> (Excerpt, usize) {
        let columns: Vec<u32> =
            (0..self.width as u32).filter(|&column| !is_left_out[column as usize]).collect();
        let mut by_columns = Lists::default();
        columns.iter().for_each(|&column| by_columns.add(self.column(column as usize).iter().copied()));
        let mut rows = Lists::default();
        rows.transpose(&by_columns, self.height());
        (Excerpt { rows, columns, is_left_out }, self.width + 6 * by_columns.size())
    }

    /// Writes `multipliers` times the matrix, or an excerpt, to `out` by variable. Returns the number of operations.
    pub fn combine_rows(
        &mut self,
        multipliers: &[Entry],
        excerpt: Option<&Excerpt>,
        out: &mut Vec<Entry>,
    ) -> usize {
        let (rows, width) =
            excerpt.map_or((&self.rows, self.width), |excerpt| (&excerpt.rows, excerpt.columns.len()));
        let entries: usize = multipliers.iter().map(|y| rows.get(y.index as usize).len()).sum();
        if 4 * entries < width {
            multipliers.iter().for_each(|y| self.sums.add_multiple(rows.get(y.index as usize), y.value));
            self.sums.move_to(out);
        } else {
            let sums = &mut self.sums.values[..width];
            for y in multipliers {
                rows.get(y.index as usize).iter().for_each(|a| sums[a.index as usize] += y.value * a.value);
            }
            gather(sums, out);
            sums.fill(0.0);
        }
        if let Some(excerpt) = excerpt {
            out.iter_mut().for_each(|entry| entry.index = excerpt.columns[entry.index as usize]);
        }
        out.extend(multipliers.iter().map(|y| Entry::new(self.width + y.index as usize, -y.value)));
        entries + width.min(4 * entries) + self.width / 128
    }
}
