//! Which subsolvers may have an engine.
//!
//! Together they keep within an allowance that follows the model, by estimates that are the same in every run. One that
//! does not fit waits, or takes the place of one that keeps losing. The limit on the process goes by its resident memory.

use std::time::Instant;

use super::{COPYING_WORK, LONGEST_TURN, Scheduler, Slot};
use crate::subsolver::Needs;
use crate::subsolvers::heuristic::LOCAL_SEARCH;

/// The allowance: this many bytes, and this many engines that do not learn.
const LEAST_ALLOWANCE: usize = 96 << 20;
const PLAIN_ENGINES: usize = 3;
/// It grows by a byte for this much work, a few megabytes a second, since a long search is worth more memory.
const WORK_PER_BYTE: u64 = 64;
/// One engine may grow by this many bytes, and those that work has earned, and as much as it was made with.
const LEAST_GROWTH: usize = 48 << 20;
/// The learning form, with its first engine, takes about this many times an engine that does not learn.
const LEARNING_FORM: usize = 4;
/// The bytes that an atom or term of a decomposition takes, in the learning form and two engines.
const BYTES_PER_ATOM: u64 = 400;
/// An engine is kept until its subsolver has worked this many times as long as copying it takes.
const LEAST_USE: u64 = 32;

impl Scheduler {
    /// The bytes that making the subsolver at `place` would take.
    pub(super) fn estimate(&self, place: usize) -> usize {
        if self.slots[place].entry.recipe.learns {
            self.learning_bytes.unwrap_or(LEARNING_FORM * self.plain_bytes)
        } else {
            self.plain_bytes
        }
    }

    /// Whether the search of the subsolver at `place` has taken so much memory that it must wait for the others.
    pub(super) fn is_overgrown(&self, place: usize) -> bool {
        let earned = (self.spent / WORK_PER_BYTE) as usize;
        let slot = &self.slots[place];
        slot.parked.as_ref().is_some_and(|parked| {
            slot.bytes - parked.subsolver.search().relaxation_bytes()
                > 2 * parked.first_bytes + LEAST_GROWTH + earned
        })
    }

    fn used(&self) -> usize {
        self.slots.iter().map(|slot| slot.bytes).sum()
    }

    /// The most that decompositions may add within the limit, if the subsolver at `place` may be the one to make them.
    pub(super) fn decomposition_room(&self, place: usize) -> Option<usize> {
        if !self.slots[place].entry.recipe.learns || self.learning_bytes.is_some() {
            return None;
        }
        let room = self.watch.room(self.used() as u64)?.saturating_sub(self.estimate(place) as u64);
        Some(usize::try_from(room / BYTES_PER_ATOM).unwrap_or(usize::MAX))
    }

    /// Whether the subsolver at `place` may be made now. Another may lose its engine for it.
    pub(super) fn admit(&mut self, place: usize) -> bool {
        let has_engine = |slot: &&Slot| slot.bytes > 0;
        let proves = |slot: &Slot| slot.entry.recipe.is_complete;
        if proves(&self.slots[place]) && !self.slots.iter().filter(has_engine).any(proves) {
            return true;
        }
        let estimate = self.estimate(place);
        let allowance =
            LEAST_ALLOWANCE + PLAIN_ENGINES * self.plain_bytes + (self.spent / WORK_PER_BYTE) as usize;
        let is_allowed = self.used() + estimate <= allowance
            || self.slots.iter().filter(has_engine).count() <= self.plan.threads
            || self.is_main(place);
        let slot = &self.slots[place];
        let is_owed = slot.entry.recipe.is_owed_a_trial && self.optimises && slot.account.spent == 0;
        let loser = if is_allowed {
            None
        } else {
            self.worst_loser().or(self.least_needed(place).filter(|_| is_owed))
        };
        if !is_allowed && !is_owed && loser.is_none() {
            self.slots[place].has_waited = true;
            return false;
        }
        if self.watch.room(self.used() as u64).is_some_and(|room| room < estimate as u64) {
            if !std::mem::replace(&mut self.slots[place].was_refused, true) {
                self.figures.note_memory_cut();
            }
            return false;
        }
        loser.into_iter().for_each(|loser| self.discard(loser));
        true
    }

    /// Whether it is the first that learns. The others rest on its clauses, so it never waits or makes room.
    fn is_main(&self, place: usize) -> bool {
        self.slots.iter().position(|slot| slot.entry.recipe.learns) == Some(place)
    }

    /// The largest engine that has had its chance, and has not paid lately.
    fn worst_loser(&self) -> Option<usize> {
        let chance = LONGEST_TURN + LEAST_USE * COPYING_WORK * self.size;
        let is_loser = |place: &usize| {
            let Slot { parked, account, made_at, .. } = &self.slots[*place];
            parked.is_some()
                && !account.is_paying
                && account.spent - made_at > chance
                && !self.is_main(*place)
        };
        (0..self.slots.len()).filter(is_loser).max_by_key(|&place| self.slots[place].bytes)
    }

    /// The largest engine that makes way for a trial: a search without learning that has not paid lately, or the local
    /// search, whose task on a model this large was the first solution. The last that could finish stays.
    fn least_needed(&self, newcomer: usize) -> Option<usize> {
        let proves = |slot: &&Slot| slot.bytes > 0 && slot.entry.recipe.is_complete;
        let has_spare = self.slots.iter().filter(proves).count() > 1;
        let has_solution = self.slots[newcomer].entry.recipe.needs == Needs::Solution;
        let can_go = |place: &usize| {
            let slot = &self.slots[*place];
            let is_idle = has_spare && proves(&slot) && !slot.entry.recipe.learns && !slot.account.is_paying;
            slot.parked.is_some() && (is_idle || (has_solution && slot.entry.name() == LOCAL_SEARCH.name))
        };
        (0..self.slots.len()).filter(can_go).max_by_key(|&place| self.slots[place].bytes)
    }

    /// Near the limit, frees an engine unless it is the last that could finish, and has all the others cut down.
    pub(super) fn relieve_pressure(&mut self) {
        if !self.watch.is_pressed(Instant::now()) {
            return;
        }
        self.memory_cuts += 1;
        self.figures.note_memory_cut();
        let complete =
            self.slots.iter().filter(|slot| slot.bytes > 0 && slot.entry.recipe.is_complete).count();
        let can_go = |place: &usize| {
            let slot = &self.slots[*place];
            slot.parked.is_some()
                && self.only != Some(*place)
                && (complete > 1 || !slot.entry.recipe.is_complete)
        };
        let cost = |&place: &usize| (!self.slots[place].account.is_paying, self.slots[place].bytes);
        if let Some(place) = (0..self.slots.len()).filter(can_go).max_by_key(cost) {
            self.slots[place].was_refused = true;
            self.discard(place);
        }
    }
}
