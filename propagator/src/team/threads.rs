//! Drives a team on threads of this process.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use super::mailbox::sync::{Arc, Mutex};
use super::mailbox::{Address, lock, thread};
use super::{Helpers, Member, Message, Role, Step, Tally, TeamDriver};
use crate::{Halt, Interrupt, Program};

/// How long the distinguished thread may park before it looks at the interrupt again.
const PATIENCE: Duration = Duration::from_millis(10);

/// What a helper thread shows the distinguished one.
#[derive(Default)]
struct Report {
    tally: Tally,
    /// Seconds spent stepping. The rest of the time in calls is waiting.
    busy: f64,
    panic: Option<Halt>,
}

pub(crate) struct Threads {
    role: Box<dyn Role>,
    address: Address<Message>,
    reports: Vec<Arc<CachePadded<Mutex<Report>>>>,
    handles: Helpers,
    /// Tells the helpers' propagators that the distinguished thread's budget has run out in this call.
    is_abandoned: std::sync::Arc<AtomicBool>,
    in_calls: Duration,
    waiting: Duration,
}

impl Threads {
    /// Starts a thread for each member but the first, whose program goes back to the caller.
    pub fn spawn(members: Vec<Member>) -> (Program, Result<Threads, Halt>) {
        let address = Address::first_of(members.len());
        let mut members = members.into_iter();
        let Member { program, role } = members.next().expect("a team has a distinguished member");
        let (reports, handles) = (Vec::new(), Helpers::new());
        let mut team = Threads {
            role,
            address,
            reports,
            handles,
            is_abandoned: Default::default(),
            in_calls: Duration::ZERO,
            waiting: Duration::ZERO,
        };
        for (mut member, me) in members.zip(1..) {
            let abandonment = Interrupt { flags: vec![team.is_abandoned.clone()], ..Interrupt::default() };
            member.program.budget_mut().renew(|interrupt| *interrupt = abandonment);
            let (address, report) = (team.address.sibling(me), Arc::new(CachePadded::new(Mutex::default())));
            team.reports.push(report.clone());
            match thread::Builder::new()
                .name(format!("arcwise-{me}"))
                .spawn(move || help(member, address, &report))
            {
                Ok(handle) => team.handles.push(handle),
                Err(error) => return (program, Err(Halt::from_spawn(error))),
            }
        }
        (program, Ok(team))
    }
}

fn help(member: Member, mut address: Address<Message>, report: &Mutex<Report>) {
    // All members were allocated together, so their small arrays share cache lines. A copy has this thread's own memory.
    let (mut program, mut role) = (member.program.clone(), member.role.copy());
    drop(member);
    let inherited = program.indexicals_run();
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        while !address.is_closed() {
            let began = Instant::now();
            while role.step(&mut program, &mut address) == Step::Working && !address.is_closed() {}
            let mut shown = lock(report);
            shown.tally = Tally { indexicals: program.indexicals_run() - inherited, ..role.tally() };
            shown.busy += began.elapsed().as_secs_f64();
            drop(shown);
            address.wait(None);
        }
    }));
    if let Err(payload) = outcome {
        lock(report).panic = Some(Halt::from_panic(&*payload));
        address.close();
    }
}

impl TeamDriver for Threads {
    fn settle(&mut self, leader: &mut Program, floor: usize) -> Result<(), Halt> {
        self.is_abandoned.store(false, Ordering::Relaxed);
        let began = Instant::now();
        self.role.start(leader, floor, &mut self.address);
        let outcome = loop {
            match self.role.step(leader, &mut self.address) {
                Step::Finished(true) => break Ok(()),
                Step::Finished(false) => break Err(Halt::Failed),
                _ if self.address.is_closed() => {
                    let panic = self.reports.iter().find_map(|report| lock(report).panic.clone());
                    break Err(panic.unwrap_or(Halt::Interrupted));
                }
                step if leader.budget().look().is_err() => {
                    self.is_abandoned.store(true, Ordering::Relaxed);
                    self.role.abandon(&mut self.address);
                    if step == Step::Waiting {
                        thread::yield_now();
                    }
                }
                Step::Waiting => {
                    let paused = Instant::now();
                    self.address.wait(Some(PATIENCE));
                    self.waiting += paused.elapsed();
                }
                Step::Working => {}
            }
        };
        self.in_calls += began.elapsed();
        outcome
    }

    fn tallies(&self) -> Vec<Tally> {
        let helpers = self.reports.iter().map(|report| {
            let report = lock(report);
            Tally { waiting: (self.in_calls.as_secs_f64() - report.busy).max(0.0), ..report.tally }
        });
        std::iter::once(Tally { waiting: self.waiting.as_secs_f64(), ..self.role.tally() })
            .chain(helpers)
            .collect()
    }

    fn waited(&self) -> f64 {
        self.waiting.as_secs_f64()
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
        self.handles.stop(&self.address);
    }
}
