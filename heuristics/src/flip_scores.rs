//! What flipping each flat 0/1 variable would do to the score, kept up as rows change (Selman, Levesque and Mitchell, "A
//! New Method for Solving Hard Satisfiability Problems").
//!
//! A short row tells its variables of each change, so they are scored in O(1). A long one would have too many to tell,
//! and is read when asked. This pays where variables are in many rows, and only those are kept.

use indexicals::{Budget, Interrupted, Lists, Var};
use presolve::structure::is_boolean;

use crate::Model;
use crate::assignment::{Assignment, Change, Effect};
use crate::model::row::{Row, Use};

/// The most variables of a short row, and the fewest short rows of a variable that is kept.
const SHORT_ROW: usize = 8;
const FEWEST_ROWS: usize = 16;

/// A variable in a short row.
#[derive(Clone, Copy)]
struct Member {
    var: u32,
    place: Use,
}

pub(crate) struct FlipScores {
    /// For each variable that is kept, the sum of its shares in short rows, and its uses in long ones.
    totals: Vec<Option<f64>>,
    long_uses: Lists<Use>,
    members: Lists<Member>,
    /// Where the shares of each row begin, and the share of each member in the order of the rows.
    first_shares: Vec<u32>,
    shares: Vec<f32>,
    /// For each row: the most that a flip changes its sum by, and whether all its shares are 0.
    reaches: Vec<i64>,
    is_quiet: Vec<bool>,
    /// Whether there is a cost, and all its variables are kept.
    pub covers_cost: bool,
}

impl FlipScores {
    pub fn new(model: &Model) -> FlipScores {
        let row_of = |place: &Use| model.rows_of(*place).start as usize;
        let is_short = |place: &Use| {
            model.terms.get(row_of(place)).len() + model.atoms.get(row_of(place)).len() <= SHORT_ROW
                && row_of(place) != model.cost_row as usize
        };
        let is_kept = |&var: &u32| {
            model.is_flat[var as usize]
                && is_boolean(&model.domains, Var::at(var))
                && model.uses.get(var as usize).iter().filter(|place| is_short(place)).count() >= FEWEST_ROWS
        };
        let kept: Vec<u32> = model.decisions.iter().copied().filter(is_kept).collect();
        let uses = kept
            .iter()
            .flat_map(|&var| model.uses.get(var as usize).iter().map(move |&place| Member { var, place }));
        let (vars, rows) = if kept.is_empty() { (0, 0) } else { (model.var_count(), model.rows.len()) };
        let members = Lists::new(
            rows,
            uses.clone().filter(|own| is_short(&own.place)).map(|own| (row_of(&own.place), own)),
        );
        let mut totals = vec![None; vars];
        kept.iter().for_each(|&var| totals[var as usize] = Some(0.0));
        let (mut first_shares, mut reaches, mut count) = (Vec::new(), Vec::new(), 0);
        for own in (0..rows).map(|row| members.get(row)) {
            let reach = |member: &Member| {
                if let Use::Term { coefficient, .. } = member.place {
                    coefficient.saturating_abs()
                } else {
                    1
                }
            };
            reaches.push(own.iter().map(reach).max().unwrap_or(0));
            first_shares.push(count as u32);
            count += own.len();
        }
        FlipScores {
            long_uses: Lists::new(
                vars,
                uses.filter(|own| !is_short(&own.place)).map(|own| (own.var as usize, own.place)),
            ),
            covers_cost: vars > 0
                && !model.cost_terms().is_empty()
                && model.cost_terms().iter().all(|term| totals[term.var as usize].is_some()),
            shares: vec![0.0; count],
            is_quiet: vec![true; rows],
            totals,
            members,
            first_shares,
            reaches,
        }
    }

    /// Scores every row again.
    pub fn reset(&mut self, assignment: &Assignment, budget: &Budget) -> Result<(), Interrupted> {
        for row in 0..self.reaches.len() as u32 {
            budget.charge(1)?;
            self.rescore(assignment, row, budget);
        }
        Ok(())
    }

    /// Hears that `row` has another sum or weight.
    #[inline]
    pub fn rescore(&mut self, assignment: &Assignment, number: u32, budget: &Budget) {
        let number = number as usize;
        let Some(&reach) = self.reaches.get(number) else { return };
        let row: &Row = &assignment.rows[number];
        let is_quiet = row.has_room_for(reach);
        if std::mem::replace(&mut self.is_quiet[number], is_quiet) && is_quiet {
            return;
        }
        let members = self.members.get(number);
        budget.add(2 * members.len() as u64);
        for (member, share) in members.iter().zip(&mut self.shares[self.first_shares[number] as usize..]) {
            let value = assignment.values[member.var as usize];
            let new = row.penalty_change(member.place, value, 1 - value) as f32;
            if let Some(total) = &mut self.totals[member.var as usize] {
                *total += f64::from(new) - f64::from(*share);
            }
            *share = new;
        }
    }

    /// Hears of the changes in the journal of `assignment`.
    pub fn note_move(&mut self, assignment: &Assignment, budget: &Budget) {
        if self.reaches.is_empty() {
            return;
        }
        for change in &assignment.journal {
            let uses = assignment.model.uses.get(change.var as usize);
            budget.add(uses.len() as u64 / 2);
            for place in uses {
                if let Use::Term { row, .. } | Use::Atom { row, .. } | Use::Guard { row, .. } = *place {
                    self.rescore(assignment, row, budget);
                }
            }
        }
    }

    /// What `change` would do, if its variable is kept.
    #[inline]
    pub fn effect(&self, assignment: &Assignment, change: Change, budget: &Budget) -> Option<Effect> {
        let total = (*self.totals.get(change.var as usize)?)?;
        let rest = assignment.flat_effect(self.long_uses.get(change.var as usize), change, budget);
        Some(Effect { penalty: rest.penalty + total, ..rest })
    }
}
