//! Moves that are worth scoring.
//!
//! A row names one of its variables and the value that would mend it. If that variable is defined, its own row is asked in
//! turn, and so on down to a decision. So a move goes straight to a critical value however wide the domain is (Cai, Li and
//! Zhang, "Local Search for SMT on Linear Integer Arithmetic"). Further changes then keep a permutation or a tour whole.

use fastrand::Rng;
use indexicals::{Atom, Budget, Literal, Test, Var};
use labeling::value_in;

use crate::Model;
use crate::assignment::{Assignment, Change};
use crate::model::row::{Demand, Source, Use, truth};
use crate::model::{Bins, Role, Rule, Term};
use crate::violations::{Request, Suggestion};

/// At most this many terms, uses or bins are looked at to find one that can help.
const LONGEST_SCAN: usize = 1024;
/// A global constraint is asked this often for a change to a variable that is not fixed.
const TRIES: usize = 4;
/// A move of more places of a permutation than this is rarer in proportion, so the mean move costs no more.
const USUAL_SPAN: usize = 24;

/// Draws moves of an assignment.
pub(crate) struct Mover<'a> {
    pub model: &'a Model,
    pub assignment: &'a mut Assignment,
    pub rng: &'a mut Rng,
    pub budget: &'a Budget,
    /// Where the next scan of a row begins, if not at random.
    pub first_place: Option<usize>,
}

impl<'a> Mover<'a> {
    pub fn new(
        model: &'a Model,
        assignment: &'a mut Assignment,
        rng: &'a mut Rng,
        budget: &'a Budget,
    ) -> Mover<'a> {
        Mover { model, assignment, rng, budget, first_place: None }
    }

    fn value(&self, var: u32) -> i64 {
        self.assignment.values[var as usize]
    }

    /// The first result of `f` on the places below `count`, from some place on and round again.
    #[inline]
    fn scan<T>(&mut self, count: usize, mut f: impl FnMut(&mut Self, usize) -> Option<T>) -> Option<T> {
        let first = self.first_place.take().unwrap_or_else(|| self.rng.usize(..count.max(1))) % count.max(1);
        (first..count).chain(0..first).take(LONGEST_SCAN).find_map(|place| {
            self.budget.add(2);
            f(self, place)
        })
    }

    /// The change of `var` toward `value`, if it can make one.
    #[inline]
    fn toward(&self, var: u32, value: i64) -> Option<Change> {
        let own = self.value(var);
        let value = self.model.nearest(var, value, own);
        (value != own).then_some(Change { var, value })
    }

    /// A change to any other value: a step of any order of magnitude in a wide domain.
    pub fn elsewhere(&mut self, var: u32) -> Option<Change> {
        let ((lo, hi), own) = (self.model.domains.bounds(Var::at(var)), self.value(var));
        let width = hi.abs_diff(lo);
        if width == 0 {
            return None;
        }
        if width <= 64 || (width < 1 << 32 && self.rng.bool()) {
            let value = self.rng.i64(lo..hi);
            return self.toward(var, value + i64::from(value >= own));
        }
        let longest = 1i64 << self.rng.u32(..=width.ilog2().min(32));
        let step = self.rng.i64(1..=longest);
        let is_up = own == lo || (own < hi && self.rng.bool());
        self.toward(var, if is_up { own + step } else { own - step })
    }

    /// A change to a term of `row`, other than one on `skipped`, that adds `amount` to its sum or comes nearer to that.
    fn shift_terms(&mut self, row: u32, amount: i64, skipped: Option<u32>) -> Option<Change> {
        let terms = self.model.terms.get(row as usize);
        let is_any_change = self.assignment.rows[row as usize].demand != Demand::Within && amount.abs() == 1;
        self.scan(terms.len(), |this, place| {
            let Term { coefficient, var } = terms[place];
            if Some(var) == skipped {
                return None;
            } else if is_any_change && this.assignment.rows[row as usize].violation() > 0 {
                return this.elsewhere(var);
            }
            let size = amount.unsigned_abs().div_ceil(coefficient.unsigned_abs()).min(1 << 62) as i64;
            this.toward(var, this.value(var).saturating_add(size * amount.signum() * coefficient.signum()))
        })
    }

    /// A change that moves an item into the bin of `row`, or out of it.
    fn shift_items(&mut self, bins: &Bins, row: u32, is_inward: bool) -> Option<Change> {
        let rank = row - bins.first_row;
        if is_inward {
            let value = bins.values[rank as usize];
            return self.scan(bins.items.len(), |this, item| {
                let x = bins.items[item].0;
                this.model
                    .domains
                    .contains(x, value)
                    .then(|| this.toward(x.index, value - i64::from(x.offset)))?
            });
        }
        let members = (bins.first_bin + rank) as usize;
        let x = self.scan(self.assignment.members[members].len(), |this, place| {
            let x = bins.items[this.assignment.members[members][place] as usize].0;
            (!this.model.domains.is_fixed(x)).then_some(x)
        })?;
        let has_room = |this: &mut Self, rank: usize| {
            let row = &this.assignment.rows[bins.first_row as usize + rank];
            (row.sum < row.hi && this.model.domains.contains(x, bins.values[rank]))
                .then_some(bins.values[rank])
        };
        let roomy = if self.rng.bool() { self.scan(bins.values.len(), has_room) } else { None };
        match roomy {
            Some(value) => self.toward(x.index, value - i64::from(x.offset)),
            None => self.elsewhere(x.index),
        }
    }

    /// A change that makes an atom of `row` true, or else false.
    fn flip_atom(&mut self, row: u32, to_true: bool, skipped: Option<u32>) -> Option<Change> {
        let atoms = self.model.atoms.get(row as usize);
        self.scan(atoms.len(), |this, place| {
            let atom: Atom = if to_true { atoms[place] } else { !atoms[place] };
            if Some(atom.index) == skipped || atom.accepts(this.value(atom.index)) {
                None
            } else if atom.test == Test::IsNot {
                this.elsewhere(atom.index)
            } else {
                this.toward(atom.index, atom.value)
            }
        })
    }

    /// A change that adds `amount` to the sum of `row`, or comes nearer to that.
    fn shift(&mut self, row: u32, amount: i64, skipped: Option<u32>) -> Option<Change> {
        let model = self.model;
        match model.sources[row as usize] {
            Source::Sum => self.shift_terms(row, amount, skipped),
            Source::Clause => self.flip_atom(row, amount > 0, skipped),
            Source::Bin(_)
                if skipped.is_none() && !model.terms.get(row as usize).is_empty() && self.rng.bool() =>
            {
                self.shift_terms(row, amount, None)
            }
            Source::Bin(bins) => self.shift_items(&model.bins[bins as usize], row, amount > 0),
            Source::Global(global) => self.ask(global, None),
        }
    }

    fn ask(&mut self, global: u32, wanted: Option<(usize, i64)>) -> Option<Change> {
        (0..TRIES).find_map(|_| {
            let state = &mut self.assignment.globals[global as usize];
            let mut request = Request { inputs: &state.inputs, wanted, rng: self.rng, budget: self.budget };
            let Suggestion { place, value } = state.violation.suggest(&mut request)?;
            let x = self.model.globals[global as usize].vars[place];
            match value {
                _ if wanted.is_some_and(|wanted| wanted.0 == place) => None,
                Some(value) => self.toward(x.index, value.saturating_sub(x.offset.into())),
                None => self.elsewhere(x.index),
            }
        })
    }

    /// A change that brings `row` nearer to holding, were its sum `sum`.
    fn mend(&mut self, row: u32, sum: i64, skipped: Option<u32>) -> Option<Change> {
        let guard = self.model.guards[row as usize];
        let may_switch_off = guard != Literal::TRUE && Some(guard.var().index) != skipped;
        if may_switch_off && self.rng.u8(..3) == 0 {
            return self.toward(guard.var().index, 1 - guard.atom().value);
        }
        let amount = self.assignment.rows[row as usize].mending(sum, self.rng.bool());
        self.shift(row, amount, skipped)
    }

    /// A change to an input of a definition that helps its variable toward the `wanted` value.
    fn trace(&mut self, number: u32, wanted: Change) -> Option<Change> {
        let (model, own) = (self.model, self.value(wanted.var));
        let (uses, skipped) = (model.defining_uses.get(number as usize), Some(wanted.var));
        // Rows must give way to let it move against its rule. To move the other way, one of them must push it.
        let is_held_back = match model.definitions[number as usize].rule {
            Rule::Solves => true,
            Rule::Least => wanted.value < own,
            Rule::Greatest => wanted.value > own,
        };
        self.scan(uses.len(), |this, place| {
            let (number, step) = match uses[place] {
                Use::Term { row, coefficient } => {
                    (row, coefficient.wrapping_mul(wanted.value.wrapping_sub(own)))
                }
                Use::Atom { row, test, value } => {
                    (row, truth(test, value, wanted.value) - truth(test, value, own))
                }
                Use::Guard { row, .. } => (row, 0),
                Use::Input { global, place } => {
                    let offset = model.globals[global as usize].vars[place as usize].offset;
                    return this.ask(global, Some((place as usize, wanted.value + i64::from(offset))));
                }
                Use::Item { .. } => return None,
            };
            let row = this.assignment.rows[number as usize];
            let sum = row.sum.wrapping_add(step);
            let applies = !row.is_off || matches!(uses[place], Use::Guard { .. });
            if is_held_back {
                (applies && row.distance(sum) > 0).then(|| this.mend(number, sum, skipped))?
            } else {
                let amount = row.breaking(row.sum, this.rng.bool());
                this.shift(number, amount, skipped)
            }
        })
    }

    /// The change to a decision that `change` comes down to.
    fn decision_for(&mut self, mut change: Change) -> Option<Change> {
        while let Role::Defined(number) = self.model.roles[change.var as usize] {
            self.budget.add(8);
            change = self.trace(number, change)?;
        }
        Some(change)
    }

    /// A change to a decision that may mend the violated `row`.
    pub fn repair(&mut self, row: u32) -> Option<Change> {
        self.budget.add(8);
        let definition = self.model.definitions.get(self.model.rows[row as usize].definition as usize);
        // If the row defines a variable, that has already done what it could.
        let change = self.mend(row, self.assignment.rows[row as usize].sum, definition.map(|own| own.var))?;
        self.decision_for(change)
    }

    /// A change to a decision that may lower a term of the cost.
    pub fn improvement(&mut self) -> Option<Change> {
        let terms = self.model.cost_terms();
        let change = self.scan(terms.len(), |this, place| {
            let Term { coefficient, var } = terms[place];
            let ((lo, hi), own) = (this.model.domains.bounds(Var::at(var)), this.value(var));
            let room = if coefficient > 0 { own.abs_diff(lo) } else { hi.abs_diff(own) }.min(1 << 62);
            let longest = room >> this.rng.u32(..=room.checked_ilog2()?).saturating_sub(room.ilog2() / 2);
            let step = this.rng.u64(1..=longest) as i64;
            this.toward(var, own.saturating_sub(step * coefficient.signum()))
        })?;
        self.decision_for(change)
    }

    /// A variable of a sum or a clause, other than `skipped`.
    fn var_of(&mut self, row: u32, skipped: Option<u32>) -> Option<u32> {
        let (terms, atoms) = (self.model.terms.get(row as usize), self.model.atoms.get(row as usize));
        let var_at =
            |place: usize| terms.get(place).map_or_else(|| atoms[place - terms.len()].index, |term| term.var);
        self.scan(terms.len() + atoms.len(), |_, place| {
            Some(var_at(place)).filter(|&var| Some(var) != skipped)
        })
    }

    /// Any change to a decision that shares a sum or a clause with a variable of `row`.
    pub fn near(&mut self, row: u32) -> Option<Change> {
        let var = self.var_of(row, None)?;
        let next_row = self.model.rows_of(*self.rng.choice(self.model.uses.get(var as usize))?).start;
        let other = self.var_of(next_row, Some(var))?;
        let change = self.elsewhere(other)?;
        self.decision_for(change)
    }

    /// Any change to any decision.
    pub fn random(&mut self) -> Option<Change> {
        let var = *self.rng.choice(&self.model.decisions)?;
        self.elsewhere(var)
    }

    /// Fills `changes` with `change` and, if its variable is in a tour or in bins, those that keep them as they are.
    pub fn complete(&mut self, change: Change, changes: &mut Vec<Change>) {
        changes.clear();
        let model = self.model;
        let uses = if model.is_flat[change.var as usize] { &[] } else { model.uses.get(change.var as usize) };
        // The uses in bins and in global constraints come last.
        let mut chosen = None;
        let mut seen = 0;
        for &place in
            uses.iter().rev().take_while(|place| matches!(place, Use::Item { .. } | Use::Input { .. }))
        {
            if let Use::Input { global, place } = place {
                if model.globals[global as usize].is_circuit && self.keep_tour(global, place, change, changes)
                {
                    return;
                }
            } else {
                seen += 1;
                chosen = if self.rng.u32(..seen) == 0 { Some(place) } else { chosen };
            }
        }
        if let Some(Use::Item { bins, item }) = chosen {
            self.keep_loads(&model.bins[bins as usize], item as usize, change, changes);
        }
        if changes.is_empty() || !self.are_allowed(changes) {
            changes.clear();
            changes.push(change);
        }
    }

    fn are_allowed(&self, changes: &[Change]) -> bool {
        changes.iter().all(|&Change { var, value }| {
            self.value(var) == value
                || (self.assignment.is_decision(Var::at(var))
                    && self.model.domains.contains(Var::at(var), value))
        })
    }

    fn keep_tour(&mut self, global: u32, place: u32, change: Change, changes: &mut Vec<Change>) -> bool {
        let (own, state) = (&self.model.globals[global as usize], &self.assignment.globals[global as usize]);
        if self.assignment.rows[own.row as usize].sum > 0 {
            return false;
        }
        let value = change.value + i64::from(own.vars[place as usize].offset);
        let mut request = Request { inputs: &state.inputs, wanted: None, rng: self.rng, budget: self.budget };
        let arcs = state.violation.keep_whole(&mut request, place as usize, value);
        changes.extend(arcs.into_iter().map(|(place, value)| change_of(own.vars[place], value)));
        if !self.are_allowed(changes) {
            changes.clear();
        }
        !changes.is_empty()
    }

    /// Has an item that holds the new value give it up. In a permutation that is a swap, or a reversal or a rotation
    /// of the places in between.
    fn keep_loads(&mut self, bins: &Bins, item: usize, change: Change, changes: &mut Vec<Change>) {
        let values = &self.assignment.values;
        let (x, value_of) = (bins.items[item].0, |item: usize| value_in(values, bins.items[item].0));
        let Some(rank) = bins.rank(change.value + i64::from(x.offset)) else { return };
        let holders = &self.assignment.members[(bins.first_bin + rank) as usize];
        let Some(holder) = self.rng.choice(holders).map(|&holder| holder as usize) else { return };
        if !bins.is_all_different && self.rng.bool() {
            return;
        }
        let (first, last) = (item.min(holder), item.max(holder));
        let old_rank = bins.rank(value_of(item)).unwrap_or(rank);
        let kind = if bins.is_all_different { self.rng.u8(..4) } else { 0 };
        let span = if kind == 3 { old_rank.abs_diff(rank) as usize } else { last - first };
        let kind = if self.rng.usize(..=span) <= USUAL_SPAN { kind } else { 0 };
        let mut take_from = |source: &dyn Fn(usize) -> usize| {
            changes
                .extend((first..=last).map(|place| change_of(bins.items[place].0, value_of(source(place)))));
        };
        match kind {
            0 => changes.extend([change, change_of(bins.items[holder].0, value_of(item))]),
            1 => take_from(&|place| first + last - place),
            2 if item < holder => take_from(&|place| if place == item { holder } else { place - 1 }),
            2 => take_from(&|place| if place == item { holder } else { place + 1 }),
            _ => self.shift_values(bins, item, old_rank, rank, changes),
        }
    }

    /// Gives `item` the value of `rank`, and moves the holders of the values in between one step toward `old`.
    fn shift_values(&self, bins: &Bins, item: usize, old: u32, rank: u32, changes: &mut Vec<Change>) {
        changes.push(change_of(bins.items[item].0, bins.values[rank as usize]));
        for between in (old.min(rank)..=old.max(rank)).filter(|&between| between != old) {
            let value = bins.values[if old < rank { between - 1 } else { between + 1 } as usize];
            let holders = &self.assignment.members[(bins.first_bin + between) as usize];
            changes.extend(holders.iter().map(|&holder| change_of(bins.items[holder as usize].0, value)));
        }
    }
}

fn change_of(x: Var, value: i64) -> Change {
    Change { var: x.index, value: value.saturating_sub(x.offset.into()) }
}
