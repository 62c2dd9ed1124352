//! A value for every variable, with the score of every row kept up to date. A move changes decisions, and the defined
//! variables follow. It is then kept or undone, at a cost that follows the rows that it touched.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use indexicals::language::{ceil_div, floor_div};
use indexicals::{Budget, Interrupted, Literal, Var, saturate};
use labeling::value_in;

use crate::Model;
use crate::model::row::{Demand, NONE, Row, Use, truth};
use crate::model::{Definition, Role, Rule};
use crate::violations::Violation;

/// The work of changing a variable, and of each of its uses.
const CHANGE_WORK: u64 = 6;
const USE_WORK: u64 = 2;

/// A new value for the variable at this place in the store.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Change {
    pub var: u32,
    pub value: i64,
}

/// What a move does to the score.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Effect {
    /// To the weighted violations.
    pub penalty: f64,
    pub cost: i64,
}

pub(crate) struct GlobalState {
    pub violation: Box<dyn Violation>,
    pub inputs: Vec<i64>,
    /// Whether its row has yet to hear of a change.
    is_stale: bool,
}

pub(crate) struct Assignment {
    pub model: Arc<Model>,
    /// The value of each variable. Those of slacks mean nothing.
    pub values: Vec<i64>,
    pub rows: Vec<Row>,
    pub globals: Vec<GlobalState>,
    /// The items in each bin, and the place of each item there.
    pub members: Vec<Vec<u32>>,
    places_in_bins: Vec<u32>,
    /// The violated rows, and the place of each there.
    pub violated: Vec<u32>,
    places_in_violated: Vec<u32>,
    /// The change in the weighted violations since the last move was kept.
    pub penalty: f64,
    /// The changes since then, each with the value from before it.
    pub journal: Vec<Change>,
    /// The definitions to compute again, and the global constraints to ask again.
    due: BinaryHeap<Reverse<u32>>,
    is_due: Vec<bool>,
    stale: Vec<u32>,
    is_undoing: bool,
}

impl Assignment {
    /// It has no values until it is loaded.
    pub fn new(model: Arc<Model>) -> Assignment {
        let globals = model.globals.iter().map(|global| GlobalState {
            violation: global.violation.clone(),
            inputs: Vec::new(),
            is_stale: false,
        });
        Assignment {
            values: Vec::new(),
            rows: model.rows.clone(),
            globals: globals.collect(),
            members: vec![Vec::new(); model.bins.iter().map(|bins| bins.values.len()).sum()],
            places_in_bins: vec![0; model.bins.iter().map(|bins| bins.items.len()).sum()],
            violated: Vec::new(),
            places_in_violated: vec![NONE; model.rows.len()],
            penalty: 0.0,
            journal: Vec::new(),
            due: BinaryHeap::new(),
            is_due: vec![false; model.definitions.len()],
            stale: Vec::new(),
            is_undoing: false,
            model,
        }
    }

    /// Takes the values that are nearest to `values` within the domains, and computes every row from scratch.
    pub fn load(&mut self, values: &[i64], budget: &Budget) -> Result<(), Interrupted> {
        let model = self.model.clone();
        self.values = values.iter().zip(0..).map(|(&value, var)| model.nearest(var, value, value)).collect();
        self.members.iter_mut().for_each(Vec::clear);
        self.violated.clear();
        self.places_in_violated.fill(NONE);
        budget.charge(4 * values.len())?;
        let values = &self.values;
        for (number, row) in self.rows.iter_mut().enumerate() {
            let (terms, atoms, guard) =
                (model.terms.get(number), model.atoms.get(number), model.guards[number]);
            budget.charge(4 + terms.len() + atoms.len())?;
            let products = terms.iter().map(|term| term.coefficient.wrapping_mul(values[term.var as usize]));
            let truths = atoms.iter().map(|atom| i64::from(atom.accepts(values[atom.index as usize])));
            row.sum = products.chain(truths).fold(0, i64::wrapping_add);
            row.is_off = guard != Literal::TRUE && !guard.atom().accepts(values[guard.var().index as usize]);
        }
        for bins in &model.bins {
            budget.charge(4 * bins.items.len())?;
            for (&(x, weight), item) in bins.items.iter().zip(0..) {
                let Some(rank) = bins.rank(value_in(values, x)) else { continue };
                let members = &mut self.members[(bins.first_bin + rank) as usize];
                self.places_in_bins[(bins.first_item + item) as usize] = members.len() as u32;
                members.push(item);
                let row = &mut self.rows[(bins.first_row + rank) as usize];
                row.sum = row.sum.wrapping_add(weight);
            }
        }
        for (global, state) in model.globals.iter().zip(&mut self.globals) {
            budget.charge(8 + global.vars.len())?;
            state.inputs = global.vars.iter().map(|&x| value_in(values, x)).collect();
            state.violation.reset(&state.inputs, budget)?;
            self.rows[global.row as usize].sum = state.violation.amount(&state.inputs, budget);
        }
        for row in 0..self.rows.len() as u32 {
            if self.rows[row as usize].violation() > 0 {
                self.note_violated(row);
            }
        }
        Ok(())
    }

    /// Gives every defined variable its value.
    pub fn define_all(&mut self, budget: &Budget) -> Result<(), Interrupted> {
        let model = self.model.clone();
        self.is_due.fill(true);
        for number in 0..model.definitions.len() as u32 {
            budget.charge(0)?;
            self.define(&model, number, budget);
        }
        self.refresh(&model, budget);
        self.keep();
        Ok(())
    }

    pub fn cost(&self) -> i64 {
        self.rows[self.model.cost_row as usize].sum.wrapping_add(self.model.cost_constant)
    }

    /// Gives the slacks their values, in values that are otherwise those of a solution. O(their rows).
    pub fn fill_slacks(model: &Model, values: &mut [i64]) {
        for slack in &model.slacks {
            let terms = model.terms.get(slack.row as usize).iter();
            let products = terms.map(|term| term.coefficient.wrapping_mul(values[term.var as usize]));
            let rest = products.fold(slack.constant, i64::wrapping_sub);
            values[slack.var as usize] = slack.sign.wrapping_mul(rest);
        }
        for bins in model.bins.iter().filter(|bins| !bins.is_all_different) {
            let first = model.slacks.partition_point(|slack| slack.row < bins.first_row);
            let slacks = &model.slacks[first..];
            for &(x, weight) in &bins.items {
                let Some(rank) = bins.rank(value_in(values, x)) else { continue };
                if let Ok(place) = slacks.binary_search_by_key(&(bins.first_row + rank), |slack| slack.row) {
                    values[slacks[place].var as usize] += weight;
                }
            }
        }
    }

    #[inline]
    fn note_violated(&mut self, row: u32) {
        self.places_in_violated[row as usize] = self.violated.len() as u32;
        self.violated.push(row);
    }

    #[inline]
    fn change_row(&mut self, number: u32, change: impl FnOnce(&mut Row)) {
        let row = &mut self.rows[number as usize];
        let before = row.violation();
        change(row);
        let after = row.violation();
        if before == after {
            return;
        }
        self.penalty += row.penalty(after) - row.penalty(before);
        if before == 0 {
            self.note_violated(number);
        } else if after == 0 {
            let place = self.places_in_violated[number as usize];
            self.violated.swap_remove(place as usize);
            if let Some(&moved) = self.violated.get(place as usize) {
                self.places_in_violated[moved as usize] = place;
            }
        }
    }

    /// Has the variable that `row` defines computed again.
    #[inline]
    fn wake(&mut self, row: u32) {
        let number = self.rows[row as usize].definition;
        if number != NONE && !self.is_undoing && !std::mem::replace(&mut self.is_due[number as usize], true) {
            self.due.push(Reverse(number));
        }
    }

    #[inline]
    fn add_to_row(&mut self, row: u32, amount: i64) {
        if amount != 0 {
            self.change_row(row, |row| row.sum = row.sum.wrapping_add(amount));
            self.wake(row);
        }
    }

    fn move_item(&mut self, model: &Model, bins: u32, item: u32, old: i64, new: i64) {
        let bins = &model.bins[bins as usize];
        let (x, weight) = bins.items[item as usize];
        let own_place = (bins.first_item + item) as usize;
        if let Some(rank) = bins.rank(old + i64::from(x.offset)) {
            let (members, place) =
                (&mut self.members[(bins.first_bin + rank) as usize], self.places_in_bins[own_place]);
            members.swap_remove(place as usize);
            if let Some(&moved) = members.get(place as usize) {
                self.places_in_bins[(bins.first_item + moved) as usize] = place;
            }
            self.add_to_row(bins.first_row + rank, -weight);
        }
        if let Some(rank) = bins.rank(new + i64::from(x.offset)) {
            let members = &mut self.members[(bins.first_bin + rank) as usize];
            self.places_in_bins[own_place] = members.len() as u32;
            members.push(item);
            self.add_to_row(bins.first_row + rank, weight);
        }
    }

    /// Tells the rows of a variable that it has changed.
    fn set(&mut self, model: &Model, Change { var, value: new }: Change, budget: &Budget) {
        let old = std::mem::replace(&mut self.values[var as usize], new);
        if old == new {
            return;
        }
        if !self.is_undoing {
            self.journal.push(Change { var, value: old });
        }
        budget.add(CHANGE_WORK);
        for uses in model.uses_that_notice(var, old, new) {
            self.tell_uses(model, uses, old, new, budget);
        }
    }

    #[inline]
    fn tell_uses(&mut self, model: &Model, uses: &[Use], old: i64, new: i64, budget: &Budget) {
        budget.add(USE_WORK * uses.len() as u64);
        for &place in uses {
            match place {
                Use::Term { row, coefficient } => {
                    self.add_to_row(row, coefficient.wrapping_mul(new.wrapping_sub(old)))
                }
                Use::Atom { row, test, value } => {
                    self.add_to_row(row, truth(test, value, new) - truth(test, value, old))
                }
                Use::Guard { row, value } => {
                    self.change_row(row, |row| row.is_off = new != value);
                    self.wake(row);
                }
                Use::Item { bins, item } => {
                    budget.add(2 * USE_WORK);
                    self.move_item(model, bins, item, old, new);
                }
                Use::Input { global, place } => {
                    let (state, place) = (&mut self.globals[global as usize], place as usize);
                    let before = state.inputs[place];
                    state.inputs[place] = before.wrapping_add(new.wrapping_sub(old));
                    if state.violation.update(&state.inputs, place, before, budget) {
                        if !std::mem::replace(&mut state.is_stale, true) {
                            self.stale.push(global);
                        }
                        self.wake(model.globals[global as usize].row);
                    }
                }
            }
        }
    }

    /// The value that one use asks of a defined variable: the exact one, or a bound.
    #[inline]
    fn asked_by(
        &mut self,
        model: &Model,
        place: Use,
        definition: Definition,
        budget: &Budget,
    ) -> Option<i64> {
        let own = self.values[definition.var as usize];
        match place {
            Use::Term { row, coefficient } => {
                let row = &self.rows[row as usize];
                let is_least = definition.rule == Rule::Least;
                let gap = if is_least == (coefficient > 0) { row.lo } else { row.hi }.saturating_sub(row.sum);
                let step = match coefficient {
                    1 | -1 => gap.saturating_mul(coefficient),
                    _ if is_least => saturate(ceil_div(gap.into(), coefficient.into())),
                    _ => saturate(floor_div(gap.into(), coefficient.into())),
                };
                (!row.is_off).then(|| own.saturating_add(step))
            }
            Use::Atom { row, test, value } => {
                (self.rows[row as usize].sum == truth(test, value, own)).then_some(value)
            }
            Use::Guard { row, value } => {
                let row = &self.rows[row as usize];
                (row.distance(row.sum) > 0).then_some(1 - value)
            }
            Use::Input { global, place } => {
                let state = &mut self.globals[global as usize];
                let offset = model.globals[global as usize].vars[place as usize].offset;
                Some(
                    state
                        .violation
                        .result(&state.inputs, place as usize, budget)?
                        .saturating_sub(offset.into()),
                )
            }
            Use::Item { .. } => None,
        }
    }

    /// Computes a definition that is due.
    fn define(&mut self, model: &Model, number: u32, budget: &Budget) {
        let definition = model.definitions[number as usize];
        let (var, uses) = (definition.var, model.defining_uses.get(number as usize));
        budget.add(CHANGE_WORK + uses.len() as u64);
        let own = self.values[var as usize];
        let asked = uses.iter().filter_map(|&place| self.asked_by(model, place, definition, budget));
        let value = match definition.rule {
            Rule::Solves => asked.last().map_or(own, |value| model.nearest(var, value, own)),
            Rule::Least => model.nearest(var, asked.max().unwrap_or(i64::MIN), i64::MIN),
            Rule::Greatest => model.nearest(var, asked.min().unwrap_or(i64::MAX), i64::MAX),
        };
        self.set(model, Change { var, value }, budget);
        self.is_due[number as usize] = false;
    }

    fn refresh(&mut self, model: &Model, budget: &Budget) {
        while let Some(global) = self.stale.pop() {
            budget.add(CHANGE_WORK);
            let state = &mut self.globals[global as usize];
            state.is_stale = false;
            let amount = state.violation.amount(&state.inputs, budget);
            self.change_row(model.globals[global as usize].row, |row| row.sum = amount);
        }
    }

    /// Makes `changes`, and has the defined variables follow.
    pub fn apply(&mut self, model: &Model, changes: &[Change], budget: &Budget) {
        self.apply_unscored(model, changes, budget);
        self.refresh(model, budget);
    }

    /// The same for a caller that reads only values. The scores of global constraints wait for the next `apply`.
    pub fn apply_unscored(&mut self, model: &Model, changes: &[Change], budget: &Budget) {
        changes.iter().for_each(|&change| self.set(model, change, budget));
        while let Some(Reverse(number)) = self.due.pop() {
            self.define(model, number, budget);
        }
    }

    /// Takes back all changes since the journal had `length`.
    pub fn undo(&mut self, model: &Model, length: usize, budget: &Budget) {
        self.is_undoing = true;
        for place in (length..self.journal.len()).rev() {
            self.set(model, self.journal[place], budget);
        }
        self.is_undoing = false;
        self.journal.truncate(length);
        self.refresh(model, budget);
    }

    /// Keeps the changes so far for good.
    pub fn keep(&mut self) {
        self.journal.clear();
        self.penalty = 0.0;
    }

    /// What `changes` would do.
    pub fn effect(&mut self, model: &Model, changes: &[Change], budget: &Budget) -> Effect {
        if let &[change] = changes
            && model.is_flat[change.var as usize]
        {
            return self.flat_effect(model.uses.get(change.var as usize), change, budget);
        }
        let (length, penalty, cost) = (self.journal.len(), self.penalty, self.cost());
        self.penalty = 0.0;
        self.apply(model, changes, budget);
        let effect = Effect { penalty: self.penalty, cost: self.cost().wrapping_sub(cost) };
        self.undo(model, length, budget);
        self.penalty = penalty;
        effect
    }

    /// What a change to a flat variable would do to the rows of these `uses`.
    #[inline]
    pub fn flat_effect(&self, uses: &[Use], Change { var, value: new }: Change, budget: &Budget) -> Effect {
        let old = self.values[var as usize];
        budget.add(CHANGE_WORK + uses.len() as u64);
        let mut effect = Effect::default();
        uses.iter().for_each(|&place| self.add_effect(place, old, new, &mut effect));
        effect
    }

    #[inline]
    fn add_effect(&self, place: Use, old: i64, new: i64, effect: &mut Effect) {
        match place {
            Use::Term { row, coefficient } if row == self.model.cost_row => {
                effect.cost = coefficient.wrapping_mul(new.wrapping_sub(old));
            }
            Use::Term { row, .. } | Use::Atom { row, .. } | Use::Guard { row, .. } => {
                effect.penalty += self.rows[row as usize].penalty_change(place, old, new);
            }
            Use::Item { .. } | Use::Input { .. } => unreachable!("the variable is flat"),
        }
    }

    /// What it would do to give a flat variable each value from `lo` on, in one pass over its rows.
    pub fn flat_effects(&self, var: u32, lo: i64, effects: &mut [Effect], budget: &Budget) {
        let (old, uses) = (self.values[var as usize], self.model.uses.get(var as usize));
        budget.add(CHANGE_WORK + USE_WORK * uses.len() as u64);
        let mut relief = 0.0;
        for &place in uses {
            if let Use::Term { row, coefficient: coefficient @ (1 | -1) } = place
                && let row @ Row { demand: Demand::Differs, is_off: false, .. } = &self.rows[row as usize]
            {
                let forbidden = old.wrapping_add(row.lo.wrapping_sub(row.sum).wrapping_mul(coefficient));
                if let Some(effect) = effects.get_mut(forbidden.wrapping_sub(lo) as usize) {
                    effect.penalty += f64::from(row.weight);
                }
                relief += if forbidden == old { f64::from(row.weight) } else { 0.0 };
                continue;
            }
            budget.add(effects.len() as u64);
            for (effect, value) in effects.iter_mut().zip(lo..) {
                self.add_effect(place, old, value, effect);
            }
        }
        effects.iter_mut().for_each(|effect| effect.penalty -= relief);
    }

    pub fn is_decision(&self, x: Var) -> bool {
        self.model.roles[x.index as usize] == Role::Decision
    }
}
