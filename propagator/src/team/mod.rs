//! Teams of threads that reach one fixed point together.
//!
//! A [`Role`] is a state machine that is stepped and speaks only through a [`Link`], so threads, virtual
//! processors and ranks all drive the same code. Member 0 is the distinguished one: the caller's own.

mod dynamic_schedule;
mod helpers;
mod mailbox;
#[allow(unsafe_code)]
mod placement;
mod static_schedule;
mod threads;

pub(crate) use dynamic_schedule::DynamicRole;
pub(crate) use helpers::Helpers;
use indexicals::Update;
pub use mailbox::Address;
pub(crate) use mailbox::thread;
pub use placement::{finish_here, is_machine_busy, start_elsewhere};
pub(crate) use static_schedule::StaticRole;
pub(crate) use threads::Threads;

pub use crate::kernels::rows::LaneVector;
use crate::{Halt, Program};

/// What one member tells another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Message {
    /// The call (static) or cycle (dynamic) that it belongs to.
    pub epoch: u64,
    /// What it says.
    pub body: Body,
}

/// The content of a [`Message`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Body {
    /// A call begins: pop down to the first depth, then push up to the second.
    Start(u32, u32),
    /// A domain has narrowed.
    Update(Update),
    /// Lanes of the row kernel have narrowed.
    Lanes(LaneVector),
    /// The call has failed, or is given up.
    Failed,
    /// Since its last report, the sender sent this member this many messages.
    Sent(u32, u64),
    /// This member is at its local fixed point, and received this many messages since its last report.
    Idle(u32, u64),
    /// The sender has published its changes of this cycle.
    Done,
}

/// A member's connection to the others. Messages from one sender arrive in order, and a batch arrives whole.
pub trait Link<T = Message> {
    /// Sends `batch`, leaving it empty. Never blocks.
    fn send(&mut self, to: usize, batch: &mut Vec<T>);

    /// Appends all that has arrived. Never blocks.
    fn receive(&mut self, inbox: &mut Vec<T>);

    /// Whether a receiver has fallen so far behind that the sender should make no more messages for now.
    fn is_congested(&mut self) -> bool {
        false
    }

    /// Takes the next number from a counter that the team shares, after raising it to at least `floor`.
    fn claim(&mut self, floor: u64) -> u64;
}

/// What came of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// There is more to do.
    Working,
    /// Nothing can be done until a message arrives.
    Waiting,
    /// The call is over: at the fixed point if true, else failed. Only the distinguished member says so.
    Finished(bool),
}

/// What a member has done.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Tally {
    /// Indexicals run.
    pub indexicals: u64,
    /// Domain updates and vectors of lanes sent.
    pub messages: u64,
    /// Cycles of the dynamic schedule.
    pub cycles: u64,
    /// Seconds spent waiting for other members, within calls.
    pub waiting: f64,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.indexicals += other.indexicals;
        self.messages += other.messages;
        self.cycles += other.cycles;
        self.waiting += other.waiting;
    }
}

/// A member's part in a schedule.
pub trait Role: Send {
    /// Begins a call on the distinguished member, whose store has been no shallower than `floor` since the last.
    fn start(&mut self, program: &mut Program, floor: usize, link: &mut dyn Link);

    /// Does a bounded amount of work.
    fn step(&mut self, program: &mut Program, link: &mut dyn Link) -> Step;

    /// Gives the call up as if it had failed. Stepping must go on until it is `Finished`.
    fn abandon(&mut self, link: &mut dyn Link);

    /// A copy of it.
    fn copy(&self) -> Box<dyn Role>;

    /// Its messages and cycles so far.
    fn tally(&self) -> Tally;
}

/// One thread's program and role.
pub struct Member {
    /// What it runs.
    pub program: Program,
    /// How it works with the others.
    pub role: Box<dyn Role>,
}

/// Whatever drives the members of a team.
pub trait TeamDriver: Send {
    /// Runs one call to its end, with `leader` as the distinguished member's program.
    fn settle(&mut self, leader: &mut Program, floor: usize) -> Result<(), Halt>;

    /// What each member has done. The distinguished member's indexicals are counted by its program instead.
    fn tallies(&self) -> Vec<Tally>;

    /// The seconds that the distinguished member has waited for the others.
    fn waited(&self) -> f64 {
        self.tallies()[0].waiting
    }
}
