//! All rows, of which the simplex method has only the *active* ones. A row is added once it is violated, and dropped
//! after it has been slack for a while.

use indexicals::{Budget, Interrupted};

use crate::row::{Bounds, Row, Term};
use crate::simplex::Simplex;

/// A row is violated if the solution lies this far outside it.
const LEAST_EFFICACY: f64 = 1e-6;
/// The rows that one round adds at most: this many, and so many for each that is active.
const LEAST_ADDED: usize = 1000;
const ADDED_PER_ACTIVE: usize = 4;
/// A cut is dropped after it has had no use in this many solves, and another row after so many.
const IDLE_SOLVES: u64 = 12;
const STATED_IDLE_SOLVES: u64 = 64;
/// The cuts that wait may have this many terms, and as many as the stated rows.
const LEAST_CUT_TERMS: usize = 1 << 17;

struct Pooled {
    row: Row,
    is_cut: bool,
    /// The solve in which it last had a multiplier, or was added.
    last_use: u64,
}

pub(super) struct RowPool {
    /// In the order of the simplex method's rows.
    active: Vec<Pooled>,
    waiting: Vec<Pooled>,
    waiting_terms: usize,
    solves: u64,
    /// The solve after which idle rows were last dropped, and the work at which the waiting ones were last scanned.
    dropped_at: u64,
    scanned_at: u64,
    cuts_made: usize,
}

fn count_terms<'a>(rows: impl IntoIterator<Item = &'a Pooled>) -> usize {
    rows.into_iter().map(|pooled| 2 + pooled.row.terms.len()).sum()
}

fn add_to(simplex: &mut Simplex, row: &Row) {
    simplex.add_row(row.floats(), row.lo as f64, row.hi as f64);
}

impl RowPool {
    /// Only the equations are active at first.
    pub fn new(rows: Vec<Row>) -> RowPool {
        let all = rows.into_iter().map(|row| Pooled { row, is_cut: false, last_use: 0 });
        let (active, waiting): (Vec<Pooled>, Vec<Pooled>) = all.partition(|pooled| pooled.row.is_equation());
        let waiting_terms = count_terms(&waiting);
        RowPool { active, waiting, waiting_terms, solves: 0, dropped_at: 0, scanned_at: 0, cuts_made: 0 }
    }

    pub fn active(&self, place: usize) -> &Row {
        &self.active[place].row
    }

    pub fn active_rows(&self) -> impl Iterator<Item = &Row> {
        self.active.iter().map(|pooled| &pooled.row)
    }

    pub fn all(&self) -> impl Iterator<Item = &Row> + Clone {
        self.active.iter().chain(&self.waiting).map(|pooled| &pooled.row)
    }

    /// The rows that are no cuts.
    pub fn stated(&self) -> impl Iterator<Item = &Row> {
        self.active.iter().chain(&self.waiting).filter(|pooled| !pooled.is_cut).map(|pooled| &pooled.row)
    }

    pub fn terms(&self) -> usize {
        count_terms(&self.active) + self.waiting_terms
    }

    /// About how much memory the rows take, if the active ones have this many terms.
    pub fn bytes(&self, active_terms: usize) -> usize {
        size_of::<Term>() * (self.waiting_terms + active_terms)
            + size_of::<Pooled>() * (self.active.len() + self.waiting.len())
    }

    pub fn describe(&self) -> String {
        format!("{} rows, {} cuts made, {} active", self.stated().count(), self.cuts_made, self.active.len())
    }

    /// Gives the active rows to a new simplex.
    pub fn load(&self, simplex: &mut Simplex) {
        self.active.iter().for_each(|pooled| add_to(simplex, &pooled.row));
    }

    pub fn add_cut(&mut self, row: Row, simplex: &mut Simplex) {
        add_to(simplex, &row);
        self.active.push(Pooled { row, is_cut: true, last_use: self.solves });
        self.cuts_made += 1;
    }

    pub fn is_due_for_scan(&self, work: u64) -> bool {
        work >= self.scanned_at + self.waiting_terms as u64 || self.waiting_terms < count_terms(&self.active)
    }

    /// Adds the rows that `values` violate most. Returns whether there were any.
    pub fn activate_violated(
        &mut self,
        values: &[f64],
        work: u64,
        simplex: &mut Simplex,
        budget: &Budget,
    ) -> Result<bool, Interrupted> {
        self.scanned_at = work;
        let mut violated = Vec::new();
        for (place, pooled) in self.waiting.iter().enumerate() {
            budget.charge(2 + pooled.row.terms.len() / 2)?;
            let efficacy = pooled.row.efficacy(values);
            violated.extend((efficacy > LEAST_EFFICACY).then_some((efficacy, place)));
        }
        let most = LEAST_ADDED + ADDED_PER_ACTIVE * self.active.len();
        if violated.len() > most {
            violated.select_nth_unstable_by(most, |a, b| b.0.total_cmp(&a.0));
            violated.truncate(most);
            violated.sort_unstable_by_key(|entry| entry.1);
        }
        for &(_, place) in violated.iter().rev() {
            let pooled = Pooled { last_use: self.solves, ..self.waiting.swap_remove(place) };
            self.waiting_terms -= count_terms([&pooled]);
            budget.add(16 + 4 * pooled.row.terms.len() as u64);
            add_to(simplex, &pooled.row);
            self.active.push(pooled);
        }
        Ok(!violated.is_empty())
    }

    /// Counts a solve in which the active rows at `places` had multipliers.
    pub fn note_use(&mut self, places: impl Iterator<Item = usize>) {
        self.solves += 1;
        places.for_each(|place| self.active[place].last_use = self.solves);
    }

    /// The same without a cost, where a row is of use if it is tight.
    pub fn note_tight(&mut self, simplex: &Simplex) {
        self.note_use((0..self.active.len()).filter(|&place| !simplex.is_slack(place)));
    }

    /// Drops the rows that have long been idle, now and then. Returns whether there were any.
    pub fn drop_idle_if_due(&mut self, simplex: &mut Simplex) -> bool {
        self.solves >= self.dropped_at + IDLE_SOLVES
            && self.drop_idle(simplex, IDLE_SOLVES, STATED_IDLE_SOLVES)
    }

    /// Drops the slack rows that have been idle for so many solves, if they are cuts and if not. Returns whether there
    /// were any.
    pub fn drop_idle(&mut self, simplex: &mut Simplex, for_cuts: u64, for_others: u64) -> bool {
        self.dropped_at = self.solves;
        let is_needed = |(place, pooled): (usize, &Pooled)| {
            let patience = if pooled.is_cut { for_cuts } else { for_others };
            self.solves < pooled.last_use.saturating_add(patience)
                || !simplex.is_slack(place)
                || pooled.row.is_equation()
        };
        let is_kept: Vec<bool> = self.active.iter().enumerate().map(is_needed).collect();
        if !is_kept.contains(&false) {
            return false;
        }
        simplex.retain_rows(&is_kept);
        let mut fates = is_kept.into_iter();
        self.waiting.extend(self.active.extract_if(.., |_| fates.next() == Some(false)));
        self.forget_old_cuts();
        true
    }

    fn forget_old_cuts(&mut self) {
        let cut_terms = count_terms(self.waiting.iter().filter(|pooled| pooled.is_cut));
        if cut_terms > LEAST_CUT_TERMS + count_terms(&self.waiting) - cut_terms {
            let mut uses: Vec<u64> =
                self.waiting.iter().filter(|pooled| pooled.is_cut).map(|pooled| pooled.last_use).collect();
            uses.sort_unstable();
            self.waiting.retain(|pooled| !pooled.is_cut || pooled.last_use > uses[uses.len() / 2]);
        }
        self.waiting_terms = count_terms(&self.waiting);
    }

    /// Rewrites every row for narrower bounds. Returns the new places of the active ones that are tight.
    pub fn rewrite(&mut self, bounds: &[Bounds], simplex: &Simplex) -> Vec<usize> {
        let mut tight = Vec::new();
        for (place, pooled) in std::mem::take(&mut self.active).into_iter().enumerate() {
            let Some(row) = pooled.row.within(bounds) else { continue };
            tight.extend((!simplex.is_slack(place)).then_some(self.active.len()));
            self.active.push(Pooled { row, ..pooled });
        }
        self.waiting.retain_mut(|pooled| pooled.row.within(bounds).map(|row| pooled.row = row).is_some());
        self.waiting_terms = count_terms(&self.waiting);
        tight
    }
}
