//! Mailboxes in shared memory. A waiting thread spins briefly and then parks.

use std::cell::Cell;
use std::sync::PoisonError;
use std::time::{Duration, Instant};
#[cfg(not(loom))]
pub(crate) use std::{sync, thread};

use crossbeam_utils::CachePadded;
#[cfg(loom)]
pub(crate) use loom::{sync, thread};
use sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use sync::{Arc, Condvar, Mutex, MutexGuard};

use super::{Link, placement};

/// A mailbox with more messages than this makes its senders pause.
const CAPACITY: usize = if cfg!(loom) { 2 } else { 1 << 16 };
/// How long to poll before parking. Waking a parked thread takes about a tenth of this.
const SPIN: Duration = Duration::from_micros(500);
/// How long a thread parks instead of giving way, once that has cost it another program's whole time slice.
const CROWDED: Duration = Duration::from_millis(20);
/// The least time between two moves to another core. On a busy machine they do not help.
const SETTLING: Duration = Duration::from_millis(1);

struct Contents<T> {
    messages: Vec<T>,
    parked: bool,
    /// Where the last sender ran.
    core: Option<usize>,
}

struct Mailbox<T> {
    contents: Mutex<Contents<T>>,
    /// The number of messages, readable without the lock.
    count: AtomicUsize,
    arrival: Condvar,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    // No code that can panic runs under these locks.
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Moves `from` to the end of `to`, without copying if `to` is empty.
fn transfer<T>(from: &mut Vec<T>, to: &mut Vec<T>) {
    if to.is_empty() { std::mem::swap(from, to) } else { to.append(from) }
}

/// A mailbox for each thread of a group.
struct Mailboxes<T> {
    boxes: Vec<CachePadded<Mailbox<T>>>,
    counter: CachePadded<AtomicU64>,
    closed: AtomicBool,
}

/// One thread's end of a group of mailboxes.
pub struct Address<T> {
    group: Arc<Mailboxes<T>>,
    me: usize,
    /// A mailbox that this thread left over capacity.
    overfull: Option<usize>,
    /// When this thread last tried to leave a sender's core.
    moved: Option<Instant>,
    /// When giving way last lost it the core for long.
    crowded: Cell<Option<Instant>>,
    preemptions: Cell<Option<i64>>,
}

impl<T> Address<T> {
    /// Makes mailboxes for `threads` threads, and returns the address of the first.
    pub fn first_of(threads: usize) -> Address<T> {
        let mailbox = |_| {
            let contents = Mutex::new(Contents { messages: Vec::new(), parked: false, core: None });
            CachePadded::new(Mailbox { contents, count: AtomicUsize::new(0), arrival: Condvar::new() })
        };
        let boxes = (0..threads).map(mailbox).collect();
        let group = Mailboxes { boxes, counter: CachePadded::default(), closed: AtomicBool::new(false) };
        Address::at(Arc::new(group), 0)
    }

    fn at(group: Arc<Mailboxes<T>>, me: usize) -> Address<T> {
        Address {
            group,
            me,
            overfull: None,
            moved: None,
            crowded: Cell::new(None),
            preemptions: Cell::new(None),
        }
    }

    /// The address of another thread of the group.
    pub fn sibling(&self, thread: usize) -> Address<T> {
        Address::at(self.group.clone(), thread)
    }

    /// Ends every wait, now and later.
    pub fn close(&self) {
        self.group.closed.store(true, Ordering::Release);
        for mailbox in &self.group.boxes {
            // Taking the lock orders this after a waiter's last look at the flag.
            drop(lock(&mailbox.contents));
            mailbox.arrival.notify_one();
        }
    }

    /// Whether any thread has closed the mailboxes.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.group.closed.load(Ordering::Acquire)
    }

    /// Returns once there is a message, the mailboxes are closed, or `patience` has run out.
    pub fn wait(&self, patience: Option<Duration>) {
        let mailbox = &self.group.boxes[self.me];
        if !cfg!(loom) && self.poll(mailbox) {
            return;
        }
        let mut contents = lock(&mailbox.contents);
        if contents.messages.is_empty() && !self.is_closed() {
            contents.parked = true;
            match patience {
                Some(patience) => drop(mailbox.arrival.wait_timeout(contents, patience)),
                None => drop(mailbox.arrival.wait(contents)),
            }
        }
    }

    fn poll(&self, mailbox: &Mailbox<T>) -> bool {
        let began = Instant::now();
        while began.elapsed() < SPIN && !self.is_closed() {
            for _ in 0..64 {
                if mailbox.count.load(Ordering::Relaxed) > 0 {
                    return true;
                }
                std::hint::spin_loop();
            }
            if self.crowded.get().is_some_and(|at| at.elapsed() < CROWDED) {
                break;
            }
            // With more threads than cores, the sender may be waiting for this one.
            thread::yield_now();
            let is_crowded = began.elapsed() > 2 * SPIN && self.was_preempted();
            self.crowded.set(is_crowded.then(Instant::now));
        }
        false
    }

    /// Whether another thread has had this one's core since the last call. The host of a virtual machine takes it
    /// away too, and parking would only make that worse.
    fn was_preempted(&self) -> bool {
        let count = placement::preemptions();
        self.preemptions.replace(count) != count || count.is_none()
    }
}

impl<T> Link<T> for Address<T> {
    fn send(&mut self, to: usize, batch: &mut Vec<T>) {
        let mailbox = &self.group.boxes[to];
        let mut contents = lock(&mailbox.contents);
        transfer(batch, &mut contents.messages);
        mailbox.count.store(contents.messages.len(), Ordering::Relaxed);
        if contents.messages.len() > CAPACITY {
            self.overfull = Some(to);
        }
        contents.core = placement::current_core();
        let parked = std::mem::take(&mut contents.parked);
        drop(contents);
        if parked {
            mailbox.arrival.notify_one();
        }
    }

    #[inline]
    fn receive(&mut self, inbox: &mut Vec<T>) {
        let mailbox = &self.group.boxes[self.me];
        // A stale zero only delays: `wait` looks again under the lock.
        if mailbox.count.load(Ordering::Relaxed) > 0 {
            let mut contents = lock(&mailbox.contents);
            transfer(&mut contents.messages, inbox);
            mailbox.count.store(0, Ordering::Relaxed);
            // The first thread is the caller's own, so it is the others that give way.
            let shared =
                contents.core.filter(|&core| self.me != 0 && placement::current_core() == Some(core));
            drop(contents);
            if let Some(core) = shared.filter(|_| self.moved.is_none_or(|at| at.elapsed() > SETTLING)) {
                placement::leave(core, self.group.boxes.len());
                self.moved = Some(Instant::now());
            }
        }
    }

    fn is_congested(&mut self) -> bool {
        self.overfull =
            self.overfull.filter(|&to| self.group.boxes[to].count.load(Ordering::Relaxed) > CAPACITY);
        self.overfull.inspect(|_| thread::yield_now()).is_some()
    }

    fn claim(&mut self, floor: u64) -> u64 {
        let next = |counter: u64| Some(counter.max(floor) + 1);
        let (Ok(counter) | Err(counter)) =
            self.group.counter.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next);
        counter.max(floor)
    }
}
