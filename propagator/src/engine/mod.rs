//! The caller's handle on propagation, the same under every schedule.

mod learning;
mod probing;
mod vivification;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use indexicals::{Atom, Budget, Constraint, Extension, Outcome, PropagatorId, STRIDE, Store, ensure};

use crate::auto_scheduler::AutoScheduler;
use crate::plan::replicas;
use crate::probing::Probers;
use crate::program::RunEnd;
use crate::team::{Tally, TeamDriver, Threads};
use crate::{Halt, Interrupt, Isa, LaneStore, Options, Plan, Profile, Program, PropagatorTable, Schedule};

/// Propagates a network, with levels to backtrack to. Dropping it joins its threads.
///
/// A [`Halt`] spoils the current level: every later call repeats it until that level is popped.
pub struct Engine {
    program: Program,
    driver: Option<Box<dyn TeamDriver>>,
    /// The replicas for probes and batches, from the first until the network changes.
    probers: Option<Box<Probers>>,
    /// Constraints that have been posted and wait for the fixed point of the others.
    pending: Vec<Constraint>,
    options: Options,
    isa: Isa,
    scheduler: Option<AutoScheduler>,
    /// Whether the scheduler must do without a team for now.
    is_kept_alone: bool,
    /// The smallest depth since the team's last call.
    floor: usize,
    /// What spoiled a level, and that level.
    halt: Option<(Halt, usize)>,
    /// What teams that have been dismissed did.
    earlier: Vec<Tally>,
}

impl Engine {
    /// Starts the threads that `plan` asks for.
    pub fn new(mut plan: Plan) -> Engine {
        let (options, isa, halt) = (plan.options, plan.isa, plan.halt.clone());
        let (program, driver) = match options.schedule {
            Schedule::Static | Schedule::Dynamic => {
                let (program, driver) = Threads::spawn(plan.into_members());
                (program, driver.map(|driver| Some(Box::new(driver) as Box<dyn TeamDriver>)))
            }
            _ => (plan.programs.swap_remove(0), Ok(None)),
        };
        Engine::assemble(program, driver, options, isa, halt)
    }

    /// An engine whose team is run by what `make_driver` makes, which gives back the first member's program.
    pub fn with_driver(
        plan: Plan,
        make_driver: impl FnOnce(Vec<crate::team::Member>) -> (Program, Box<dyn TeamDriver>),
    ) -> Engine {
        let (options, isa, halt) = (plan.options, plan.isa, plan.halt.clone());
        let (program, driver) = make_driver(plan.into_members());
        Engine::assemble(program, Ok(Some(driver)), options, isa, halt)
    }

    fn assemble(
        program: Program,
        driver: Result<Option<Box<dyn TeamDriver>>, Halt>,
        options: Options,
        isa: Isa,
        halt: Option<Halt>,
    ) -> Engine {
        let halt = driver.as_ref().err().cloned().or(halt).map(|halt| (halt, 0));
        let scheduler = || AutoScheduler::new(options.threads, program.copy_work(), options.switch_period);
        Engine {
            scheduler: (options.schedule == Schedule::Auto).then(scheduler),
            is_kept_alone: false,
            program,
            driver: driver.unwrap_or(None),
            probers: None,
            pending: Vec::new(),
            options,
            isa,
            floor: 0,
            halt,
            earlier: vec![Tally::default(); options.threads],
        }
    }

    /// The domains.
    #[inline]
    pub fn store(&self) -> &Store {
        self.program.store()
    }

    /// The instruction set of its kernels.
    pub fn isa(&self) -> Isa {
        self.isa
    }

    /// What the work on the caller's thread is charged to.
    #[inline]
    pub fn budget(&self) -> &Budget {
        self.program.budget()
    }

    /// The same, for changing when calls are given up.
    #[inline]
    pub fn budget_mut(&mut self) -> &mut Budget {
        self.program.budget_mut()
    }

    /// Gives up calls once `interrupt` is due.
    pub fn set_interrupt(&mut self, interrupt: Interrupt) {
        self.budget_mut().renew(|own| *own = interrupt);
    }

    /// Reports the time and the prunings of the caller's thread to `profile` from now on.
    pub fn report_to(&mut self, profile: Arc<Profile>) {
        self.program.report_to(profile);
    }

    /// The work done on the caller's thread.
    pub fn work(&self) -> u64 {
        self.program.work()
    }

    /// The network without the store, if it is one row kernel and no team shares it. Otherwise why not.
    pub fn lane_store(&self) -> Result<LaneStore, &'static str> {
        match () {
            _ if self.options.is_singleton => Err("it probes at every node"),
            _ if self.driver.is_some() => Err("a team shares the propagation"),
            _ => self.program.lane_store(),
        }
    }

    /// The program of the caller's thread.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The propagators of the caller's thread.
    pub fn table(&self) -> &PropagatorTable {
        self.program.table()
    }

    /// Counts what `lane_store` has done since the last call as this engine's work.
    #[inline]
    pub fn count_effort_of(&mut self, lane_store: &mut LaneStore) {
        self.program.add_effort(std::mem::take(&mut lane_store.effort));
    }

    /// Opens a level. The last call must have been a successful `propagate`, or a `push` or `pop`.
    #[inline]
    pub fn push(&mut self) {
        self.program.push();
    }

    /// Undoes the newest level, and retracts what was posted in it.
    #[inline]
    pub fn pop(&mut self) {
        self.program.pop();
        self.pending.clear();
        let depth = self.store().depth();
        self.floor = self.floor.min(depth);
        if let Some(probers) = &mut self.probers {
            probers.floor = probers.floor.min(depth);
        }
        if self.halt.as_ref().is_some_and(|halt| halt.1 > depth) {
            self.halt = None;
        }
    }

    /// Narrows domains. A failure shows at the next `propagate`.
    #[inline]
    pub fn narrow(&mut self, narrow: impl FnOnce(&mut Store) -> Outcome) {
        self.change(|program| narrow(program.store_for(PropagatorId::DECISION)));
    }

    /// Narrows by an atom that holds at the root from now on, such as a bound on the objective.
    #[inline]
    pub fn enforce_fact(&mut self, atom: Atom) {
        self.change(|program| program.enforce_fact(atom));
    }

    #[inline]
    fn change(&mut self, change: impl FnOnce(&mut Program) -> Outcome) {
        if self.halt.is_none() && change(&mut self.program).is_err() {
            self.spoil(self.program.halt_of_failure());
        }
    }

    /// Adds variables and constraints until the current level is popped.
    pub fn extend(&mut self, extension: &Extension) {
        if !extension.domains.is_empty() {
            self.dismiss_replicas();
            self.program.add_vars(&extension.domains);
        }
        self.narrow(|store| {
            ensure(!extension.failed)
                .and(extension.updates.iter().try_for_each(|&update| store.apply(update)))
        });
        self.pending.extend(extension.constraints.iter().cloned());
    }

    /// Runs to the fixed point.
    #[inline]
    pub fn propagate(&mut self) -> Result<(), Halt> {
        if let Some((halt, _)) = &self.halt {
            return Err(halt.clone());
        }
        let halt = match catch_unwind(AssertUnwindSafe(|| self.settle())) {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(Halt::Failed)) => self.program.halt_of_failure(),
            Ok(Err(halt)) => halt,
            Err(payload) => Halt::from_panic(&*payload),
        };
        self.spoil(halt.clone());
        Err(halt)
    }

    #[inline]
    fn settle(&mut self) -> Result<(), Halt> {
        loop {
            self.call()?;
            if !self.program.is_past_stages() {
            } else if self.pending.is_empty() {
                return if self.options.is_singleton { self.remove_failing_values() } else { Ok(()) };
            } else {
                self.post_pending()?;
            }
        }
    }

    #[cold]
    fn post_pending(&mut self) -> Outcome {
        self.dismiss_replicas();
        self.program.post(std::mem::take(&mut self.pending))
    }

    /// In a static team, what is posted stays with the distinguished thread, which sees every domain. Replicas must
    /// all have it, so those are copied afresh for the next call.
    fn dismiss_replicas(&mut self) {
        self.probers = None;
        if self.options.schedule != Schedule::Static {
            self.dismiss();
        }
    }

    #[inline]
    fn call(&mut self) -> Result<(), Halt> {
        if (self.options.threads > 1 && !self.is_kept_alone) || self.driver.is_some() {
            return self.call_as_scheduled();
        }
        self.program.settle()
    }

    #[inline(never)]
    fn call_as_scheduled(&mut self) -> Result<(), Halt> {
        if let Some(scheduler) = &mut self.scheduler
            && self.program.is_past_stages()
        {
            scheduler.leave_root();
        }
        let waited = || self.driver.as_ref().map_or(0.0, |driver| driver.waited());
        if self.scheduler.as_mut().is_none_or(|scheduler| scheduler.wants_team(self.program.work(), waited)) {
            return self.settle_together();
        }
        self.dismiss();
        let needs_team =
            |work| self.scheduler.as_mut().is_some_and(|scheduler| scheduler.wants_team_now(work));
        let slice = self.options.switch_period.unwrap_or(STRIDE);
        match self.program.settle_until(slice, needs_team)? {
            RunEnd::Fixpoint => Ok(()),
            RunEnd::Paused => self.settle_together(),
        }
    }

    fn settle_together(&mut self) -> Result<(), Halt> {
        let depth = self.store().depth();
        let driver = match &mut self.driver {
            Some(driver) => driver,
            None => {
                self.program.choose_alternatives(true);
                let driver = Threads::spawn(replicas(self.program.clone(), self.options)).1?;
                self.scheduler.iter_mut().for_each(AutoScheduler::note_spawn);
                self.floor = depth;
                self.driver.insert(Box::new(driver))
            }
        };
        self.program.begin_call();
        driver.settle(&mut self.program, std::mem::replace(&mut self.floor, depth))
    }

    #[inline]
    fn dismiss(&mut self) {
        if let Some(driver) = self.driver.take() {
            self.program.choose_alternatives(false);
            self.earlier.iter_mut().zip(driver.tallies()).for_each(|(sum, tally)| *sum += tally);
        }
    }

    #[inline]
    fn spoil(&mut self, halt: Halt) {
        let depth = if let Halt::Broken(_) = halt { 0 } else { self.store().depth() };
        self.halt = Some((halt, depth));
    }

    /// Calls `weigh` on the variables of the rule that just failed, if that was on the caller's thread.
    pub fn for_each_culprit(&self, weigh: impl FnMut(u32)) {
        self.program.for_each_culprit(weigh);
    }

    /// What each thread has done.
    pub fn tallies(&self) -> Vec<Tally> {
        let mut tallies = self.earlier.clone();
        tallies
            .iter_mut()
            .zip(self.driver.iter().flat_map(|driver| driver.tallies()))
            .for_each(|(sum, tally)| *sum += tally);
        tallies[0].indexicals = self.program.indexicals_run();
        tallies
    }

    /// Keeps the automatic schedule to one thread from now on, because the others have better work.
    pub fn go_alone(&mut self) {
        if self.scheduler.take().is_some() {
            self.dismiss();
            self.options.threads = 1;
        }
        if std::mem::replace(&mut self.options.probers, 1) > 1 {
            self.probers = None;
        }
    }

    /// Keeps the automatic schedule to one thread for a while, or lets it choose again.
    pub fn keep_alone(&mut self, is_alone: bool) {
        let Some(scheduler) = self.scheduler.as_mut().filter(|_| is_alone != self.is_kept_alone) else {
            return;
        };
        scheduler.resume();
        self.is_kept_alone = is_alone;
        self.dismiss();
    }

    /// What the automatic schedule chose last, and why.
    pub fn reason(&self) -> Option<&str> {
        self.scheduler.as_ref().map(|scheduler| scheduler.reason.as_str())
    }
}
