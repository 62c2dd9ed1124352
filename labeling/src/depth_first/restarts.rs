//! When and how a search starts again.
//!
//! One that learns goes back to its floor, and keeps its clauses. Any other must have the whole tree, and records what it
//! explored as nogoods. So does one that learns, once its log has been full.

use propagator::{Halt, Rephasing};

use super::modes::Modes;
use super::{DepthFirstEngine, Next};
use crate::{Goal, Path, Restart};

/// Until there is a solution, each period of a [mode](Modes) begins with the next of these.
const REPHASINGS: [Rephasing; 6] = [
    Rephasing::Target,
    Rephasing::Target,
    Rephasing::Least,
    Rephasing::Target,
    Rephasing::Flipped,
    Rephasing::Target,
];

pub(super) struct RestartSchedule {
    policy: Restart,
    /// The failure count at which the current run ends.
    due_at: u64,
    /// Doubles whenever a run leaves no nogood, or nogoods that a constant allowance needs are deleted. So every
    /// search ends in a proof.
    stretch: u64,
    /// How many runs the policy has ended.
    runs: u64,
}

impl RestartSchedule {
    pub fn new(policy: Restart) -> RestartSchedule {
        RestartSchedule { policy, due_at: policy.allowance(1).max(1), stretch: 1, runs: 0 }
    }
}

impl DepthFirstEngine {
    /// Restarts if that is due, at a node that is about to be propagated.
    #[inline]
    pub(super) fn consider_restart(&mut self) -> Result<(), Halt> {
        if self.next != Next::Propagate {
            return Ok(());
        }
        let modes = self.learner.as_ref().and_then(|learner| learner.modes.as_ref());
        if self.counters.failures >= self.restarts.due_at || modes.is_some_and(Modes::is_restart_due) {
            self.restart()?;
        }
        Ok(())
    }

    fn restart(&mut self) -> Result<(), Halt> {
        // An enumeration that started over after a solution could find it again.
        let may_repeat = self.goal == Goal::Satisfy && self.counters.solutions > 0;
        let policy = self.restarts.policy;

        if let Some(learner) = &mut self.learner {
            if let Some(modes) = &mut learner.modes
                && modes.begin_run(self.counters.failures, self.bound.is_some())
                && self.bound.is_none()
            {
                self.engine.rephase(REPHASINGS[modes.periods() as usize % REPHASINGS.len()]);
            }
            // A focused run that glue does not end lasts as long as the last stable one.
            self.restarts.runs += u64::from(!learner.is_focused());
            let run = self.restarts.runs;
            let is_stuck = learner.begin_run(run) && policy.grows();
            if is_stuck && !may_repeat && self.stack.has_whole_tree(self.store().depth()) {
                self.start_over()?;
            } else {
                self.jump_to(self.stack.floor());
            }
            self.strengthen_root()?;
        } else if may_repeat {
            self.restarts.due_at = u64::MAX;
            return Ok(());
        } else {
            self.restarts.runs += 1;
            let deletions = |search: &Self| search.engine.program().learning_figures().deletions;
            let before = deletions(self);
            if self.start_over()? == 0 || (deletions(self) > before && !policy.grows()) {
                self.restarts.stretch = self.restarts.stretch.saturating_mul(2);
            }
        }
        self.counters.restarts += 1;
        let allowance = policy.allowance(self.restarts.runs + 1).max(1).saturating_mul(self.restarts.stretch);
        self.restarts.due_at = self.counters.failures.saturating_add(allowance);
        Ok(())
    }

    /// Takes up the whole tree again, with nogoods for what it has explored of it (Lecoutre and others, "Nogood
    /// Recording from Restarts"). Returns how many.
    fn start_over(&mut self) -> Result<usize, Halt> {
        let nogoods = self.stack.nogoods();
        self.counters.nogoods += nogoods.len() as u64;
        self.counters.covered = 0.0;
        if let Some(known) = &self.known_solution {
            nogoods.iter().for_each(|atoms| known.check_clause(atoms, "a restart nogood"));
        }
        self.rewind();
        self.demand_better();
        if !nogoods.is_empty() && self.settle()? {
            self.engine.import(nogoods.iter().map(|atoms| (&atoms[..], atoms.len() as u32)));
        }
        self.start(Path::ROOT);
        Ok(nogoods.len())
    }
}
