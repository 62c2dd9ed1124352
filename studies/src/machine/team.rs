//! A propagation team on virtual processors.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use propagator::team::{Body, Member, Message, Role, Step, Tally, TeamDriver};
use propagator::{Engine, Halt, Plan, Program};

use super::{Costs, Machine, nanoseconds};

/// The time that a virtual team has taken.
#[derive(Clone, Copy, Debug, Default)]
pub struct TeamClock {
    /// The distinguished processor's clock, in nanoseconds.
    pub simulated: f64,
    /// The real time spent in calls, which tells the rest of a search from its propagation.
    pub real: Duration,
    /// The part of that spent in the members' own steps.
    pub stepping: Duration,
    /// The work that those steps did.
    pub work: u64,
}

struct VirtualCrew {
    machine: Machine<Message>,
    leader: Box<dyn Role>,
    others: Vec<Member>,
    clock: Arc<Mutex<TeamClock>>,
}

/// An engine whose static or dynamic team runs on virtual processors, and that team's clock.
pub fn virtual_engine(plan: Plan, costs: Costs, seed: u64) -> (Engine, Arc<Mutex<TeamClock>>) {
    let clock = Arc::<Mutex<TeamClock>>::default();
    let engine = Engine::with_driver(plan, |mut others| {
        let is_barrier = |batch: &[Message]| batch.last().is_some_and(|message| message.body == Body::Done);
        let machine = Machine::new(others.len(), costs, seed, is_barrier);
        let Member { program, role: leader } = others.remove(0);
        (program, Box::new(VirtualCrew { machine, leader, others, clock: clock.clone() }))
    });
    (engine, clock)
}

impl TeamDriver for VirtualCrew {
    fn settle(&mut self, leader: &mut Program, floor: usize) -> Result<(), Halt> {
        let (began, machine) = (Instant::now(), &mut self.machine);
        let (costs, mut has_started, mut clock) = (machine.costs, false, self.clock.lock());
        machine.processors[0].account.clock += machine.duration(costs.node);
        machine.processors[0].due = None;
        machine.schedule(0, 0);
        loop {
            let index = machine.begin_step().expect("a team never deadlocks");
            let (program, role) = match index.checked_sub(1).map(|other| &mut self.others[other]) {
                Some(Member { program, role }) => (program, role),
                None => (&mut *leader, &mut self.leader),
            };
            let (before, stepped) = (program.work(), Instant::now());
            let step = if index == 0 && !std::mem::replace(&mut has_started, true) {
                role.start(program, floor, machine);
                Step::Working
            } else {
                role.step(program, machine)
            };
            let work = program.work() - before;
            (clock.stepping, clock.work) = (clock.stepping + stepped.elapsed(), clock.work + work);
            machine.end_step(costs.work * work as f64, 0, step != Step::Working);
            if let Step::Finished(consistent) = step {
                clock.simulated = nanoseconds(machine.processors[0].account.clock);
                clock.real += began.elapsed();
                return if consistent { Ok(()) } else { Err(Halt::Failed) };
            }
        }
    }

    fn tallies(&self) -> Vec<Tally> {
        let others = self
            .others
            .iter()
            .map(|member| Tally { indexicals: member.program.indexicals_run(), ..member.role.tally() });
        std::iter::once(self.leader.tally()).chain(others).collect()
    }
}
