//! The static schedule with one member to a rank.

use std::time::{Duration, Instant};

use propagator::team::{Link, Member, Message, Role, Step, Tally, TeamDriver};
use propagator::{Halt, Program};

use super::channel::{Channel, Topic};

/// How long a rank polls before it starts to sleep between looks.
const SPIN: Duration = Duration::from_millis(2);

impl Link for Channel<Message> {
    fn send(&mut self, to: usize, batch: &mut Vec<Message>) {
        Channel::send(self, to, batch);
    }

    fn receive(&mut self, inbox: &mut Vec<Message>) {
        Channel::receive(self, inbox);
    }

    fn claim(&mut self, _: u64) -> u64 {
        unreachable!("the static schedule shares no counter")
    }
}

/// One rank's role, with its channels.
struct Endpoint {
    role: Box<dyn Role>,
    messages: Channel<Message>,
    /// From rank 0 a question, or with `None` a dismissal; to it, a rank's tally.
    tallies: Channel<Option<(usize, Tally)>>,
    /// When it last had something to do, and how long it has waited in all.
    active: Instant,
    waiting: f64,
}

impl Endpoint {
    fn new(role: Box<dyn Role>) -> Endpoint {
        Endpoint {
            role,
            messages: Channel::new(Topic::Propagation),
            tallies: Channel::new(Topic::Tallies),
            active: Instant::now(),
            waiting: 0.0,
        }
    }

    fn step(&mut self, program: &mut Program) -> Step {
        let (work, step) = (program.work(), self.role.step(program, &mut self.messages));
        let now = Instant::now();
        if step != Step::Waiting || program.work() != work {
            self.active = now;
        } else {
            if now - self.active < SPIN {
                std::thread::yield_now()
            } else {
                std::thread::sleep(Duration::from_micros(100))
            }
            self.waiting += now.elapsed().as_secs_f64();
        }
        step
    }

    fn tally(&self, program: &Program) -> Tally {
        Tally { indexicals: program.indexicals_run(), waiting: self.waiting, ..self.role.tally() }
    }
}

/// The distinguished member's side. Dropping it dismisses the others.
pub struct DistinguishedRank {
    endpoint: std::cell::RefCell<Endpoint>,
    ranks: usize,
}

impl DistinguishedRank {
    pub fn new(role: Box<dyn Role>, ranks: usize) -> DistinguishedRank {
        DistinguishedRank { endpoint: Endpoint::new(role).into(), ranks }
    }
}

impl TeamDriver for DistinguishedRank {
    fn settle(&mut self, leader: &mut Program, floor: usize) -> Result<(), Halt> {
        let endpoint = self.endpoint.get_mut();
        endpoint.role.start(leader, floor, &mut endpoint.messages);
        loop {
            if let Step::Finished(consistent) = endpoint.step(leader) {
                return if consistent { Ok(()) } else { Err(Halt::Failed) };
            } else if leader.budget().look().is_err() {
                endpoint.role.abandon(&mut endpoint.messages);
                return Err(Halt::Interrupted);
            }
        }
    }

    fn tallies(&self) -> Vec<Tally> {
        let endpoint = &mut *self.endpoint.borrow_mut();
        let (mut tallies, mut answers) =
            (vec![Tally { waiting: endpoint.waiting, ..endpoint.role.tally() }; self.ranks], Vec::new());
        (1..self.ranks).for_each(|rank| endpoint.tallies.send(rank, &mut vec![Some((0, Tally::default()))]));
        while answers.len() < self.ranks - 1 {
            endpoint.tallies.receive(&mut answers);
            std::thread::yield_now();
        }
        answers.into_iter().flatten().for_each(|(rank, tally)| tallies[rank] = tally);
        tallies
    }
}

impl Drop for DistinguishedRank {
    fn drop(&mut self) {
        (1..self.ranks).for_each(|rank| self.endpoint.get_mut().tallies.send(rank, &mut vec![None]));
    }
}

/// Plays `member` until rank 0 dismisses it.
pub fn follow(Member { mut program, role }: Member, rank: usize) {
    let (mut endpoint, mut orders) = (Endpoint::new(role), Vec::new());
    loop {
        if endpoint.step(&mut program) == Step::Waiting {
            endpoint.tallies.receive(&mut orders);
        }
        for order in orders.drain(..) {
            if order.is_none() {
                return;
            }
            endpoint.tallies.send(0, &mut vec![Some((rank, endpoint.tally(&program)))]);
        }
    }
}
