//! A round of cuts at the root.

use indexicals::{Interrupted, Store};

use super::Lp;
use crate::cuts::{Cuts, Point, Rounder, Rows, separate_from_rows};
use crate::row::Row;

/// The rows of the tableau that are tried for Gomory cuts.
const GOMORY_ROWS: usize = 64;
/// The work of each kind of cut in a round: this much, and this much for each entry of the matrix.
const LEAST_WORK: u64 = 1 << 18;
const WORK_PER_ENTRY: u64 = 32;
/// A round adds up to this many cuts, and one for so many active rows.
const LEAST_CUTS: usize = 50;
const ROWS_PER_CUT: usize = 5;
/// A cut from rounding may have this many terms, and one for so many columns. Longer ones slow every later iteration.
const LEAST_TERMS: usize = 60;
const COLUMNS_PER_TERM: usize = 10;
/// A cut that is slack in so many rounds is dropped.
const IDLE_ROUNDS: u64 = 3;

impl Lp {
    pub(super) fn add_cuts(&mut self, rows: Vec<Row>) -> bool {
        if rows.is_empty() {
            return false;
        }
        rows.into_iter().for_each(|row| self.pool.add_cut(row, &mut self.simplex));
        self.run_check();
        self.forget_solution();
        true
    }

    /// Adds cuts against its solution at the root, which `store` is at. Returns whether it found any.
    pub fn cut(&mut self, store: &Store) -> Result<bool, Interrupted> {
        self.solve(store)?;
        if !self.is_optimal() {
            return Ok(false);
        }
        let (before, work) = (store.budget.spent(), LEAST_WORK + WORK_PER_ENTRY * self.simplex.size() as u64);
        let point = Point { values: &self.values, bounds: &self.bounds.root, budget: &store.budget };
        let mut cuts = Cuts::new(point, LEAST_TERMS + self.open.len() / COLUMNS_PER_TERM);
        self.families.separate(&mut cuts)?;
        if !self.fractional.is_empty() {
            let (active, stated): (Vec<&Row>, Vec<&Row>) =
                (self.pool.active_rows().collect(), self.pool.stated().collect());
            separate_from_rows(Rows { active: &active, stated: &stated }, work, &mut cuts)?;

            let mut columns = self.fractional.clone();
            let off_centre = |column: u32| (self.values[column as usize].rem_euclid(1.0) - 0.5).abs();
            columns.sort_by(|&a, &b| off_centre(a).total_cmp(&off_centre(b)));
            let (mut rounder, until) = (Rounder::new(self.columns.len()), store.budget.spent() + work);
            for column in columns.into_iter().take(GOMORY_ROWS).take_while(|_| store.budget.spent() < until) {
                let multipliers = self.simplex.tableau_multipliers(column as usize);
                let rows: Vec<(&Row, f64)> =
                    multipliers.into_iter().map(|(row, y)| (active[row], y)).collect();
                rounder.round(&rows, &mut cuts)?;
            }
        }
        let rows = cuts.select(
            LEAST_CUTS + self.simplex.height() / ROWS_PER_CUT,
            LEAST_CUTS * LEAST_TERMS + self.simplex.size() / 4,
        )?;
        if self.pool.drop_idle(&mut self.simplex, IDLE_ROUNDS, u64::MAX) {
            self.forget_solution();
        }
        self.work += store.budget.spent() - before;
        Ok(self.add_cuts(rows))
    }
}
