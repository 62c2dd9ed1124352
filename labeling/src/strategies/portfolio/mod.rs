//! Free search: several searches of the whole problem take turns, and share the best solution.
//!
//! No one search is best. Clause learning wins on most structured models, and the plain engine on those where its
//! nodes are thirty times cheaper or its global constraints are stronger. Turns are counted in work, not time, so a
//! run repeats itself. The member furthest behind its share goes next, and shares follow what the run shows.

mod annealing;
mod cliques;
mod cores;
mod factory;
mod incumbent;
mod local_search;
mod members;
mod neighbourhoods;
mod ranks;
mod relaxer;

use std::sync::Arc;

pub(crate) use factory::MemberFactory;
use incumbent::Incumbent;
pub use members::Member;
use members::MemberState;
use propagator::Halt;
use propagator::team::Link;
use ranks::OtherRanks;

use super::{SearchStrategy, Turn, WorkerMessage};
use crate::{Counters, DepthFirstEngine, Goal};

/// The shortest turn, about a millisecond. Later ones are this fraction of all the work so far, up to the longest.
const SHORTEST_TURN: u64 = 1 << 18;
const LONGEST_TURN: u64 = 1 << 24;
const TURN_FRACTION: u64 = 32;
/// The first member works alone until it has failed this often, or found a solution.
const FIRST_FAILURES: u64 = 16;

pub(super) struct Portfolio {
    factory: Arc<MemberFactory>,
    worker: usize,
    /// The engine of the `active` one is the worker's own.
    members: Vec<MemberState>,
    active: usize,
    /// The active member's work when its turn began, and when it ends.
    turn: (u64, u64),
    /// The work of all turns so far.
    spent: u64,
    other_ranks: Option<OtherRanks>,
}

impl Portfolio {
    pub fn new(factory: Arc<MemberFactory>, worker: usize) -> Portfolio {
        let (settings, mut members) =
            (&factory.settings, Vec::from_iter(factory.members(worker).into_iter().map(MemberState::new)));
        members[0].strategy = Some(factory.first_strategy());
        members[0].is_retired = settings.without.contains(&Member::Weighted);
        let other_ranks = OtherRanks::new(worker, settings.workers.unwrap_or(1), settings.ranks);
        let turn = (0, if worker == 0 { settings.shortest_turn.unwrap_or(SHORTEST_TURN) } else { 0 });
        Portfolio { factory, worker, members, active: 0, turn, spent: 0, other_ranks }
    }

    /// Ends the active member's turn, and puts the engine of the next in the worker's hands.
    fn change_turn(&mut self, dfs: &mut DepthFirstEngine) -> Result<(), Halt> {
        let is_diving = self.worker == 0
            && self.spent == 0
            && dfs.counters.failures < FIRST_FAILURES
            && dfs.bound.is_none();
        let shortest = self.factory.settings.shortest_turn;
        if is_diving && shortest.is_none() {
            self.turn.1 = dfs.work() + SHORTEST_TURN;
            return Ok(());
        }
        let work = dfs.work() - self.turn.0;
        self.spent += work;
        let incumbent = self.factory.incumbent.clone();
        self.members[self.active].end_turn(work, incumbent.share_lower_bound(dfs), dfs);
        loop {
            let ready = (0..self.members.len()).filter(|&place| self.members[place].is_ready(&incumbent));
            let next =
                ready.min_by(|&a, &b| self.members[a].due.total_cmp(&self.members[b].due)).unwrap_or(0);
            let now = self.members[next].due;
            self.members.iter_mut().for_each(|member| member.due = member.due.max(now));
            if next == 0
                || next == self.active
                || self.members[next].start(&self.factory, self.worker, &dfs.interrupt())?
            {
                self.hand_over(next, dfs);
                break;
            }
        }
        incumbent.share_lower_bound(dfs);
        let followed = &mut self.members[self.active].followed;
        if let Some((cost, values)) = incumbent.best().filter(|best| Some(best.0) != *followed) {
            dfs.brancher.follow(values.iter().copied());
            *followed = Some(cost);
        }
        self.turn = (
            dfs.work(),
            dfs.work() + (self.spent / TURN_FRACTION).clamp(shortest.unwrap_or(SHORTEST_TURN), LONGEST_TURN),
        );
        Ok(())
    }

    fn hand_over(&mut self, next: usize, dfs: &mut DepthFirstEngine) {
        let Some(mut other) = self.members[next].parked.take() else { return };
        other.bound = dfs.bound;

        std::mem::swap(dfs, &mut other);
        self.members[self.active].parked = Some(other);
        (self.active, dfs.name) = (next, self.members[next].member.name());
        dfs.others = (Counters::default(), Vec::new());
        self.members
            .iter()
            .filter_map(|member| member.parked.as_ref())
            .for_each(|parked| parked.add_figures(&mut dfs.others));
    }
}

impl SearchStrategy for Portfolio {
    fn step(&mut self, dfs: &mut DepthFirstEngine, link: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        if dfs.work() >= self.turn.1 {
            let better = self.other_ranks.as_mut().and_then(|others| others.exchange(&self.factory, link));
            if let Some(values) = better {
                return Ok(Turn::Held(values));
            }
            self.change_turn(dfs)?;
        }
        if dfs.bound.is_some_and(|bound| bound <= dfs.lower_bound) {
            return Ok(Turn::Complete);
        }
        let member = &mut self.members[self.active];
        let turn = member.strategy.as_mut().expect("the active member has started").step(dfs, link)?;
        if turn == Turn::Solution {
            member.note_solution(dfs);
            if let Some(cost) = dfs.bound {
                self.factory.incumbent.offer(cost, || dfs.values());
            }
            // Two members would each find the same solutions, so the first to find one enumerates alone.
            if dfs.goal == Goal::Satisfy {
                self.turn.1 = u64::MAX;
            }
        }
        Ok(turn)
    }

    fn describe(&self) -> Option<String> {
        let parts: Vec<String> =
            self.members.iter().filter_map(|member| member.describe(self.spent)).collect();
        (parts.len() > 1).then(|| format!("a portfolio, by work: {}", parts.join(", ")))
    }
}
