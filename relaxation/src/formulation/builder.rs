//! A formulation under construction.

use hashbrown::HashMap;
use indexicals::{Atom, Interrupted, Literal, Store, Test, Var};
use presolve::structure::{Equivalences, canonical, is_boolean};

use super::Source;
use crate::column::Column;
use crate::row::{Bounds, LARGEST_SUM, NoRow, Row, Sum, View};

/// The terms that rows on the values of variables may have in all. They take about 100 bytes each.
const ROOM: usize = 600_000;
/// The work of making one term.
const TERM_WORK: usize = 24;
const NO_COLUMN: u32 = u32::MAX;

pub(super) struct Builder<'a> {
    pub store: &'a Store,
    pub columns: Vec<Column>,
    pub bounds: Vec<Bounds>,
    pub rows: Vec<Row>,
    column_of_var: Vec<u32>,
    column_of_atom: HashMap<Atom, u32>,
    equivalences: Equivalences,
    /// The atoms `x = v` and `x >= v` that rows have, on variables that are no Booleans, perhaps more than once.
    pub encoded: Vec<Atom>,
    /// When the rows that are being added apply.
    pub guard: Literal,
    room: usize,
    pub left_out: usize,
}

impl<'a> Builder<'a> {
    pub fn new(source: Source<'a>) -> Result<Builder<'a>, Interrupted> {
        Ok(Builder {
            store: source.store,
            // A constant is a view of the first column.
            columns: vec![Column::Value(Var::ZERO)],
            bounds: vec![(0, 0)],
            rows: Vec::new(),
            column_of_var: vec![NO_COLUMN; source.store.var_count()],
            column_of_atom: HashMap::new(),
            equivalences: Equivalences::of(source.constraints.iter().copied(), source.store)?,
            encoded: Vec::new(),
            guard: Literal::TRUE,
            room: ROOM,
            left_out: 0,
        })
    }

    /// Takes room for so many terms of a constraint's rows. If there is none, it counts as left out.
    pub fn reserve(&mut self, terms: u64) -> bool {
        let rest = self.room.checked_sub(usize::try_from(terms).unwrap_or(usize::MAX));
        self.left_out += usize::from(rest.is_none());
        self.room = rest.unwrap_or(self.room);
        rest.is_some()
    }

    pub fn add_column(&mut self, column: Column) -> u32 {
        self.bounds.push(column.bounds(self.store));
        self.columns.push(column);
        self.columns.len() as u32 - 1
    }

    /// Whether a row has the value of `x`.
    pub fn has_value(&self, x: Var) -> bool {
        self.column_of_var[x.index as usize] != NO_COLUMN
    }

    pub fn value(&mut self, x: Var) -> View {
        if let Some(value) = self.store.value(x) {
            return View::constant(value);
        } else if !self.has_value(x) {
            self.column_of_var[x.index as usize] = self.add_column(Column::Value(Var::at(x.index)));
        }
        View { constant: x.offset.into(), ..View::of(self.column_of_var[x.index as usize]) }
    }

    /// 1 where `atom` holds, and otherwise 0. Equivalent atoms share a column.
    pub fn indicator(&mut self, atom: Atom) -> View {
        if atom.holds(self.store) || atom.refuted(self.store) {
            return View::constant(atom.holds(self.store).into());
        }
        let split = |atom: Atom| match atom.test {
            Test::Is | Test::AtLeast => (atom, false),
            Test::IsNot | Test::AtMost => (!atom, true),
        };
        let own = canonical(atom, self.store);
        if !is_boolean(self.store, own.var()) {
            self.encoded.push(split(own).0);
        }
        let (atom, is_negated) = split(self.equivalences.representative(own));
        let view = if is_boolean(self.store, atom.var()) {
            self.value(atom.var())
        } else if let Some(&column) = self.column_of_atom.get(&atom) {
            View::of(column)
        } else {
            let column = self.add_column(Column::Holds(atom));
            self.column_of_atom.insert(atom, column);
            View::of(column)
        };
        if is_negated { view.complement() } else { view }
    }

    fn add(&mut self, row: Result<Row, NoRow>) {
        match row {
            Ok(row) => self.rows.push(row),
            Err(NoRow::TooLarge) => self.left_out += 1,
            Err(NoRow::Redundant) => {}
        }
    }

    /// Adds `sum <= 0`, under the guard.
    pub fn at_most_zero(&mut self, sum: Sum) -> Result<(), Interrupted> {
        self.at_most_zero_if(sum, &[])
    }

    /// Adds `sum <= 0` where the guard and the `conditions` hold. Each that does not makes up for all the excess that
    /// the sum could have.
    pub fn at_most_zero_if(&mut self, mut sum: Sum, conditions: &[Atom]) -> Result<(), Interrupted> {
        self.store.budget.charge(TERM_WORK * (2 + sum.terms.len()))?;
        let guard = (self.guard != Literal::TRUE).then(|| self.guard.atom());
        if guard.is_some() || !conditions.is_empty() {
            if !sum.gather(&self.bounds, LARGEST_SUM) {
                self.left_out += 1;
                return Ok(());
            }
            let excess = sum.range(&self.bounds).1.max(0);
            conditions.iter().chain(&guard).for_each(|&atom| sum.add(-excess, self.indicator(!atom)));
        }
        self.add(Row::at_most_zero(sum, &self.bounds));
        Ok(())
    }

    /// Adds `sum = 0`, under the guard.
    pub fn zero(&mut self, sum: Sum) -> Result<(), Interrupted> {
        if self.guard.truth(self.store) != Some(true) {
            self.at_most_zero(sum.negated())?;
            return self.at_most_zero(sum);
        }
        self.store.budget.charge(TERM_WORK * (2 + sum.terms.len()))?;
        self.add(Row::between(sum, 0, 0, &self.bounds));
        Ok(())
    }

    /// Has `add` add its rows under `guard`.
    pub fn under(
        &mut self,
        guard: Literal,
        add: impl FnOnce(&mut Self) -> Result<(), Interrupted>,
    ) -> Result<(), Interrupted> {
        if guard.truth(self.store) == Some(false) {
            return Ok(());
        }
        let outer = std::mem::replace(&mut self.guard, guard);
        let outcome = add(self);
        self.guard = outer;
        outcome
    }
}
