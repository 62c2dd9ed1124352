//! One worker on a real thread: steps its explorer in batches, and between them looks at the clock.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use propagator::Halt;
use propagator::team::{Address, Link};

use crate::strategies::{Note, clear_mail};
use crate::{Board, End, Explorer, Problem, Progress, Turn, Walker};

/// The most steps between two looks at the clock. Slow steps get fewer.
const BATCH: u32 = 256;
/// How long a batch should take at most.
const BATCH_TIME: Duration = Duration::from_micros(200);
/// How often a worker shows its figures.
const PUBLISH: Duration = Duration::from_millis(50);

/// A worker's link. Notes for other processes go, with their receivers, to one more mailbox after the workers'.
pub(crate) struct Mail {
    pub address: Address<(usize, Note)>,
    pub own_workers: Range<usize>,
    letters: Vec<(usize, Note)>,
}

impl Mail {
    pub fn first(own_workers: Range<usize>) -> Mail {
        Mail { address: Address::first_of(own_workers.len() + 1), own_workers, letters: Vec::new() }
    }

    /// The link of the worker at this place in the process, or of the way out for the place after the last.
    pub fn sibling(&self, place: usize) -> Mail {
        Mail {
            address: self.address.sibling(place),
            own_workers: self.own_workers.clone(),
            letters: Vec::new(),
        }
    }
}

impl Link<Note> for Mail {
    fn send(&mut self, to: usize, batch: &mut Vec<Note>) {
        self.letters.extend(batch.drain(..).map(|note| (to, note)));
        let place = if self.own_workers.contains(&to) { to } else { self.own_workers.end };
        self.address.send(place - self.own_workers.start, &mut self.letters);
    }

    #[inline]
    fn receive(&mut self, inbox: &mut Vec<Note>) {
        self.address.receive(&mut self.letters);
        if !self.letters.is_empty() {
            inbox.extend(self.letters.drain(..).map(|letter| letter.1));
        }
    }

    fn claim(&mut self, floor: u64) -> u64 {
        self.address.claim(floor)
    }
}

/// Why a worker paused.
pub(crate) enum Pause {
    /// It can go on at once.
    Breath,
    /// It needs a note.
    Idle,
    /// A recall is complete, and the search ends there if the flag is set.
    Gathered(Progress, bool),
}

pub(crate) struct Worker {
    id: usize,
    pub walker: Walker,
    pub explorer: Box<dyn Explorer>,
    pub mail: Mail,
    pub board: Arc<Board>,
    reads_bound: bool,
    /// Whether an interrupt should gather the work before it ends the search.
    winds_down: bool,
    is_winding_down: bool,
    retired: bool,
    batch: u32,
    /// The steps left in this batch, and when it began.
    left: u32,
    pub began: Instant,
    published: Instant,
}

impl Worker {
    pub fn new(
        id: usize,
        problem: &Problem,
        mut walker: Walker,
        explorer: Box<dyn Explorer>,
        mail: Mail,
        board: Arc<Board>,
    ) -> Worker {
        let (settings, now) = (&problem.settings, Instant::now());
        walker.engine.interrupt.flags.push(board.stop.clone());
        walker.bound = board.best();
        Worker {
            id,
            walker,
            explorer,
            mail,
            board,
            reads_bound: settings.reads_bound(),
            winds_down: settings.keeper.is_some(),
            is_winding_down: false,
            retired: false,
            batch: 1,
            left: 1,
            began: now,
            published: now,
        }
    }

    /// Works until a solution, the end of a batch, or a pause.
    pub fn work(&mut self) -> Pause {
        let outcome = catch_unwind(AssertUnwindSafe(|| self.run_batch()));
        let pause =
            outcome.unwrap_or_else(|payload| Err(Halt::from_panic(&*payload))).unwrap_or_else(|halt| {
                if halt == Halt::Interrupted && self.winds_down {
                    self.is_winding_down = true;
                    self.explorer.recall(true, &mut self.walker);
                } else {
                    self.board.finish(halt.into());
                }
                Pause::Breath
            });
        if self.board.has_ended() {
            self.mail.address.close();
        }
        pause
    }

    fn run_batch(&mut self) -> Result<Pause, Halt> {
        if self.retired {
            clear_mail(&mut self.mail);
            return self.end_batch(Pause::Idle);
        }
        while self.left > 0 {
            self.left -= 1;
            if self.reads_bound {
                self.walker.bound = self.board.best();
            }
            match self.explorer.step(&mut self.walker, &mut self.mail)? {
                Turn::Working => continue,
                Turn::Solution | Turn::Held(_) if self.board.only_counts() => continue,
                Turn::Solution => self.board.offer(self.walker.values()),
                Turn::Held(values) => self.board.offer(values),
                Turn::Waiting => return self.end_batch(Pause::Idle),
                Turn::Gathered { frontier, solutions, ends } => {
                    return Ok(Pause::Gathered(self.board.progress(frontier, solutions), ends));
                }
                Turn::Done => {
                    self.retired = true;
                    self.board.retire(1);
                }
                Turn::Complete => self.board.finish(End::Exhausted),
            }
            return Ok(Pause::Breath);
        }
        self.end_batch(Pause::Breath)
    }

    fn end_batch(&mut self, pause: Pause) -> Result<Pause, Halt> {
        let now = Instant::now();
        self.batch =
            if now - self.began > BATCH_TIME { 1.max(self.batch / 4) } else { BATCH.min(2 * self.batch) };
        (self.left, self.began) = (self.batch, now);
        if now - self.published > PUBLISH {
            self.published = now;
            self.publish();
        }
        if !self.is_winding_down && self.walker.engine.interrupt.is_due() {
            Err(Halt::Interrupted)
        } else {
            Ok(pause)
        }
    }

    pub fn publish(&self) {
        self.board.publish(self.id, self.walker.counters, self.walker.engine.tallies());
    }
}
