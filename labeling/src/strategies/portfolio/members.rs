//! The searches of a portfolio, and what share of the work each earns.

use propagator::{Halt, Interrupt};

use super::factory::NotStarted;
use super::{Incumbent, MemberFactory};
use crate::DepthFirstEngine;
use crate::strategies::SearchStrategy;

/// A search that takes turns in a portfolio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Member {
    /// Weighted degree with restarts, on the plain engine.
    Weighted,
    /// One run on the plain engine, by the model's own search or else first-fail.
    Systematic,
    /// Neighbourhoods with moves uphill, on the plain engine.
    Annealing,
    /// Local search for a first solution, on the plain engine.
    LocalSearch,
    /// Clause learning. Those below also run on an engine that learns.
    Learning,
    /// Large-neighbourhood search.
    Neighbourhoods,
    /// Core-guided search.
    Cores,
    /// Search with a linear relaxation.
    Relaxation,
}

impl Member {
    pub(super) fn name(self) -> &'static str {
        match self {
            Member::Weighted => "weighted degree",
            Member::Systematic => "depth first",
            Member::Annealing => "annealing",
            Member::LocalSearch => "local search",
            Member::Learning => "clause learning",
            Member::Neighbourhoods => "neighbourhoods",
            Member::Cores => "cores",
            Member::Relaxation => "linear relaxation",
        }
    }
}

pub(super) struct MemberState {
    pub member: Member,
    pub strategy: Option<Box<dyn SearchStrategy>>,
    /// Its engine, once it has started and while another has the turn.
    pub parked: Option<DepthFirstEngine>,
    /// Whether it takes no turns: it was left out, or cannot run for the reason in `obstacle`.
    pub is_retired: bool,
    obstacle: Option<&'static str>,
    /// The moment of its next turn, on a clock by which each turn lasts its work over its member's share.
    pub due: f64,
    pub spent: u64,
    solutions: u64,
    /// The work that it had spent when it last improved the best solution, or closed a fair part of the gap.
    paid_at: Option<u64>,
    /// The part of the gap that its lower bounds have closed since.
    closed: f64,
    /// How far it has raised the lower bound in all.
    gained: u64,
    /// The cost of the solution that it steers toward.
    pub followed: Option<i64>,
}

/// The part of the gap that a `gain` in the lower bound has closed, given the best solution so far.
fn part_of_gap(gain: u64, dfs: &DepthFirstEngine) -> f64 {
    dfs.bound
        .map_or(0.0, |bound| gain as f64 / gain.saturating_add(bound.abs_diff(dfs.lower_bound)).max(1) as f64)
}

impl MemberState {
    pub fn new(member: Member) -> MemberState {
        let (strategy, parked, paid_at, followed) = (None, None, None, None);
        MemberState {
            member,
            strategy,
            parked,
            is_retired: false,
            obstacle: None,
            due: 0.0,
            spent: 0,
            solutions: 0,
            paid_at,
            closed: 0.0,
            gained: 0,
            followed,
        }
    }

    pub fn is_ready(&self, incumbent: &Incumbent) -> bool {
        let has_use = match self.member {
            Member::Neighbourhoods | Member::Annealing => incumbent.best().is_some(),
            Member::LocalSearch => incumbent.best().is_none(),
            Member::Weighted | Member::Systematic | Member::Learning | Member::Cores | Member::Relaxation => {
                true
            }
        };
        has_use && !self.is_retired
    }

    /// Makes its engine if it has none. Returns whether it can take a turn.
    pub fn start(
        &mut self,
        factory: &MemberFactory,
        worker: usize,
        interrupt: &Interrupt,
    ) -> Result<bool, Halt> {
        if self.strategy.is_none() {
            match factory.make(self.member, worker, interrupt) {
                Ok((dfs, strategy)) => (self.parked, self.strategy) = (Some(dfs), Some(strategy)),
                Err(NotStarted::Unfit(reason)) => (self.is_retired, self.obstacle) = (true, Some(reason)),
                Err(NotStarted::Halted(halt)) => return Err(halt),
            }
        }
        Ok(!self.is_retired)
    }

    pub fn note_solution(&mut self, dfs: &DepthFirstEngine) {
        (self.solutions, self.paid_at, self.followed) = (self.solutions + 1, Some(self.spent), dfs.bound);
    }

    /// Ends a turn of this much `work`, in which the lower bound rose by `gain`.
    pub fn end_turn(&mut self, work: u64, gain: u64, dfs: &DepthFirstEngine) {
        (self.closed, self.gained) = (self.closed + part_of_gap(gain, dfs), self.gained.saturating_add(gain));
        if self.closed > 0.1 {
            (self.paid_at, self.closed) = (Some(self.spent), 0.0);
        }
        self.spent += work;

        self.due += work as f64 / self.share(work, dfs);
    }

    /// Its share of the work, beside those of the others.
    fn share(&self, turn: u64, dfs: &DepthFirstEngine) -> f64 {
        let pays = self.paid_at.is_some_and(|at| self.spent - at <= 2 * turn + self.spent / 3);
        let (idle, paying) = match self.member {
            Member::Weighted => (2, 12),
            Member::Systematic if dfs.obstacle_to_lanes().is_none() => (200, 200),
            // The part of its tree that it has finished tells whether the end is in sight.
            Member::Systematic if dfs.counters.covered > 0.05 && dfs.counters.covered < 0.9 => (8, 12),
            Member::Systematic => (2, 12),
            Member::Learning => (24, 32),
            Member::Neighbourhoods => (8, 48),
            Member::Annealing => (6, 32),
            Member::LocalSearch => (5, 5),
            Member::Cores => (4, 24),
            Member::Relaxation => (3, 24),
        };
        // One that has brought the bound close may be the one to finish the proof.
        let promise = if pays { 1.0 } else { part_of_gap(self.gained, dfs).powi(2) };
        idle as f64 + (paying - idle) as f64 * promise
    }

    /// Its part of `all` the work, or why it has none, once its first turn has come.
    pub fn describe(&self, all: u64) -> Option<String> {
        let name = self.member.name();
        if let Some(reason) = self.obstacle {
            return Some(format!("no {name} ({reason})"));
        }
        self.strategy.as_ref()?;
        Some(format!("{name} {}% ({} solutions)", 100 * self.spent / all.max(1), self.solutions))
    }
}
