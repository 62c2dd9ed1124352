//! The caller's handle on propagation, the same under every schedule.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use indexicals::{Extension, Fail, Outcome, Store, ensure};

use crate::pilot::Pilot;
use crate::plan::replicas;
use crate::program::Progress;
use crate::team::{Crew, Tally, Threads};
use crate::{Interrupt, Isa, Miniature, Options, Plan, Program, Schedule};

/// The work between two looks at the interrupt: some tens of microseconds.
const SLICE: u64 = 1 << 15;

/// Why propagation stopped short of a fixed point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// A domain became empty.
    Failed,
    /// The interrupt came due.
    Interrupted,
    /// A constraint panicked or a thread could not start. The engine is of no further use.
    Broken(Arc<String>),
}

impl Halt {
    /// The halt for a caught panic.
    pub fn from_panic(payload: &(dyn Any + Send)) -> Halt {
        let text =
            payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Halt::Broken(format!("a worker panicked: {}", text.unwrap_or("no message")).into())
    }
}

impl From<Fail> for Halt {
    fn from(_: Fail) -> Halt {
        Halt::Failed
    }
}

/// Propagates a network, with levels to backtrack to. Dropping it joins its threads.
///
/// A [`Halt`] spoils the current level: every later call repeats it until that level is popped.
pub struct Engine {
    program: Program,
    crew: Option<Box<dyn Crew>>,
    options: Options,
    isa: Isa,
    pilot: Option<Pilot>,
    /// The smallest depth since the team's last call.
    floor: usize,
    /// What spoiled a level, and that level.
    halt: Option<(Halt, usize)>,
    /// What teams that have been dismissed did.
    earlier: Vec<Tally>,
    /// When to give up a call.
    pub interrupt: Interrupt,
}

impl Engine {
    /// Starts the threads that `plan` asks for.
    pub fn new(mut plan: Plan) -> Engine {
        let (options, isa, failed) = (plan.options, plan.isa, plan.failed);
        let (program, crew) = match options.schedule {
            Schedule::Static | Schedule::Dynamic => {
                let (program, crew) = Threads::spawn(plan.into_members());
                (program, crew.map(|crew| Some(Box::new(crew) as Box<dyn Crew>)))
            }
            _ => (plan.programs.swap_remove(0), Ok(None)),
        };
        Engine::assemble(program, crew, options, isa, failed)
    }

    /// An engine whose team is driven by the crew that `hire` makes. It gives back the first member's program.
    pub fn with_crew(
        plan: Plan,
        hire: impl FnOnce(Vec<crate::team::Member>) -> (Program, Box<dyn Crew>),
    ) -> Engine {
        let (options, isa, failed) = (plan.options, plan.isa, plan.failed);
        let (program, crew) = hire(plan.into_members());
        Engine::assemble(program, Ok(Some(crew)), options, isa, failed)
    }

    fn assemble(
        program: Program,
        crew: Result<Option<Box<dyn Crew>>, Halt>,
        options: Options,
        isa: Isa,
        failed: bool,
    ) -> Engine {
        let halt = crew.as_ref().err().cloned().or(failed.then_some(Halt::Failed)).map(|halt| (halt, 0));
        Engine {
            program,
            crew: crew.unwrap_or(None),
            options,
            isa,
            pilot: (options.schedule == Schedule::Auto).then(Pilot::new),
            floor: 0,
            halt,
            earlier: vec![Tally::default(); options.threads],
            interrupt: Interrupt::default(),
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

    /// The work done on the caller's thread.
    pub fn work(&self) -> u64 {
        self.program.work()
    }

    /// The network without the store, if it is one small row kernel and no team shares it.
    pub fn miniature(&self) -> Option<Miniature> {
        self.program.miniature().filter(|_| self.crew.is_none())
    }

    /// Counts what `miniature` has done since the last call as this engine's work.
    #[inline]
    pub fn count_effort_of(&mut self, miniature: &mut Miniature) {
        self.program.add_effort(std::mem::take(&mut miniature.effort));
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
        let depth = self.store().depth();
        self.floor = self.floor.min(depth);
        if self.halt.as_ref().is_some_and(|halt| halt.1 > depth) {
            self.halt = None;
        }
    }

    /// Narrows domains. A failure shows at the next `propagate`.
    #[inline]
    pub fn narrow(&mut self, narrow: impl FnOnce(&mut Store) -> Outcome) {
        if self.halt.is_none() && narrow(self.program.store_mut()).is_err() {
            self.spoil(Halt::Failed);
        }
    }

    /// Adds variables and constraints until the current level is popped.
    pub fn extend(&mut self, extension: &Extension) {
        // In a static team they stay with the distinguished thread, which sees every domain. Replicas must
        // all have them, so those are copied afresh for the next call.
        if self.options.schedule != Schedule::Static
            && extension.constraints.len() + extension.domains.len() > 0
        {
            self.dismiss();
        }
        extension.domains.iter().for_each(|domain| self.program.add_var(domain));
        self.narrow(|store| {
            ensure(!extension.failed)
                .and(extension.updates.iter().try_for_each(|&update| store.apply(update)))
        });
        if self.halt.is_none()
            && extension.constraints.iter().any(|constraint| self.program.post(constraint).is_err())
        {
            self.spoil(Halt::Failed);
        }
    }

    /// Runs to the fixed point.
    #[inline]
    pub fn propagate(&mut self) -> Result<(), Halt> {
        if let Some((halt, _)) = &self.halt {
            return Err(halt.clone());
        }
        let outcome = catch_unwind(AssertUnwindSafe(|| self.settle()));
        outcome
            .unwrap_or_else(|payload| Err(Halt::from_panic(&*payload)))
            .inspect_err(|halt| self.spoil(halt.clone()))
    }

    #[inline]
    fn settle(&mut self) -> Result<(), Halt> {
        loop {
            self.call()?;
            if self.program.is_past_opening() {
                return Ok(());
            }
        }
    }

    #[inline]
    fn call(&mut self) -> Result<(), Halt> {
        if self.options.threads > 1 || self.crew.is_some() {
            let work = self.program.work();
            if self.pilot.as_mut().is_none_or(|pilot| pilot.wants_team(work)) {
                return self.settle_together();
            }
            self.dismiss();
        }
        self.program.begin_call();
        while self.program.run::<true>(SLICE, |_, _| {})? == Progress::Paused {
            if self.interrupt.is_due() {
                return Err(Halt::Interrupted);
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn settle_together(&mut self) -> Result<(), Halt> {
        let depth = self.store().depth();
        let crew = match &mut self.crew {
            Some(crew) => crew,
            None => {
                let crew = Threads::spawn(replicas(self.program.clone(), self.options)).1?;
                self.pilot.iter_mut().for_each(Pilot::note_spawn);
                self.floor = depth;
                self.crew.insert(Box::new(crew))
            }
        };
        self.program.begin_call();
        crew.settle(&mut self.program, std::mem::replace(&mut self.floor, depth), &self.interrupt)
    }

    #[inline]
    fn dismiss(&mut self) {
        if let Some(crew) = self.crew.take() {
            self.earlier.iter_mut().zip(crew.tallies()).for_each(|(sum, tally)| *sum += tally);
        }
    }

    #[inline]
    fn spoil(&mut self, halt: Halt) {
        let depth = if let Halt::Broken(_) = halt { 0 } else { self.store().depth() };
        self.halt = Some((halt, depth));
    }

    /// Calls `blame` on the variables of the constraint that just failed, if that was on the caller's thread.
    pub fn take_conflict(&mut self, blame: impl FnMut(u32)) {
        self.program.take_conflict(blame);
    }

    /// What each thread has done.
    pub fn tallies(&self) -> Vec<Tally> {
        let mut tallies = self.earlier.clone();
        tallies
            .iter_mut()
            .zip(self.crew.iter().flat_map(|crew| crew.tallies()))
            .for_each(|(sum, tally)| *sum += tally);
        tallies[0].indexicals = self.program.indexicals_run();
        tallies
    }

    /// Keeps the automatic schedule to one thread from now on, because the others have better work.
    pub fn go_alone(&mut self) {
        if self.pilot.take().is_some() {
            self.dismiss();
            self.options.threads = 1;
        }
    }

    /// What the automatic schedule chose last, and why.
    pub fn reason(&self) -> Option<&str> {
        self.pilot.as_ref().map(|pilot| pilot.reason.as_str())
    }
}
