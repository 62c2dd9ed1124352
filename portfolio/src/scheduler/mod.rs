//! Which subsolver runs next, and for how long: the one that is furthest behind its share (Waldspurger and Weihl,
//! "Stride Scheduling").

mod figures;
mod memory;
mod periods;

use figures::Figures;
use labeling::{Goal, MemoryWatch, Shared};
use periods::Period;
pub(crate) use periods::period_end;
use propagator::Interrupt;

use crate::account::Account;
use crate::compiled::{Compiled, NotStarted};
use crate::lease::{Lease, Started, Terms};
use crate::roster::FALLBACK;
use crate::subsolver::Needs;
use crate::{Entry, PoolPlan};

/// The shortest turn, about a millisecond. Later ones are this fraction of a thread's work so far, up to the longest.
const SHORTEST_TURN: u64 = 1 << 18;
const LONGEST_TURN: u64 = 1 << 24;
const TURN_FRACTION: u64 = 32;
/// Many models need no search to speak of. So the first subsolver works alone until it has failed this often, or found a
/// solution, or done this much work and this much for each atom and term.
const FIRST_FAILURES: u64 = 16;
const LEAST_DIVE: u64 = 1 << 23;
const DIVING_WORK: u64 = 32;
/// The work of copying an engine, and of making the learning form, for each atom and term of the model. No subsolver is
/// made before the pool has worked for as long as that takes.
const COPYING_WORK: u64 = 8;
const DECOMPOSING_WORK: u64 = 64;

/// The shares of heuristics begin to fall once the pool has worked this many times as long as it took to find the best solution,
/// or as this much work, and fall to this part.
const PATIENCE: f64 = 3.0;
const LEAST_PATIENCE: u64 = 1 << 26;
const LEAST_HOPE: f64 = 0.5;

/// A subsolver's place in the pool.
struct Slot {
    entry: Entry,
    /// The subsolver between its turns, once it has been made.
    parked: Option<Started>,
    is_leased: bool,
    /// Why it takes no turns, if it cannot.
    obstacle: Option<&'static str>,
    account: Account,
    period: Period,
    /// The memory of its engine, or 0 if it has none, and the work that it had spent before that was made.
    bytes: usize,
    made_at: u64,

    /// Whether it has had to do without an engine for lack of memory.
    was_refused: bool,
    /// Whether it has had to wait because the others had used the pool's allowance.
    has_waited: bool,
}

impl Slot {
    fn new(entry: Entry) -> Slot {
        let account = Account::default();
        Slot {
            entry,
            parked: None,
            is_leased: false,
            obstacle: None,
            account,
            period: Period::default(),
            bytes: 0,
            made_at: 0,
            was_refused: false,
            has_waited: false,
        }
    }

    fn has_use(&self, has_solution: bool) -> bool {
        self.obstacle.is_none()
            && match self.entry.recipe.needs {
                Needs::Nothing | Needs::Objective | Needs::OneOrBest => true,
                Needs::Solution => has_solution,
            }
    }
}

pub(crate) struct Scheduler {
    slots: Vec<Slot>,
    plan: PoolPlan,
    optimises: bool,
    /// The size of the model, in atoms and terms.
    size: u64,
    /// The work of all turns so far.
    spent: u64,
    /// The part of that in which a heuristic was closing in on the first solution. No other is made on the strength of it.
    descent: u64,
    /// The work when the best solution was found.
    improved_at: u64,
    /// The only subsolver that may run: in the first dive, or in an enumeration once it has found a solution.
    only: Option<usize>,
    is_diving: bool,
    /// Whether the first subsolver may still use the threads of the others.
    pub has_team: bool,
    pub interrupt: Interrupt,
    /// Engines that are to be freed, by a thread that does not hold the scheduler.
    pub discarded: Vec<Started>,
    /// The bytes of a new engine: one that does not learn, and once there is one, one that does.
    plain_bytes: usize,
    learning_bytes: Option<usize>,
    watch: MemoryWatch,
    memory_cuts: u64,
    figures: Figures,
}

impl Scheduler {
    pub fn new(plan: PoolPlan, compiled: &Compiled, interrupt: Interrupt) -> Scheduler {
        let query = &compiled.plain.query;
        let starts_alone = plan.threads == 1 || plan.is_lazy || plan.is_repeatable;
        let is_diving = starts_alone
            && plan.shortest_turn.is_none()
            && plan.subsolvers.first().is_some_and(|first| first.name() == FALLBACK.name());
        Scheduler {
            slots: plan.subsolvers.iter().copied().map(Slot::new).collect(),
            optimises: query.goal != Goal::Satisfy,
            size: compiled.network.size() as u64,
            spent: 0,
            descent: 0,
            improved_at: 0,
            only: is_diving.then_some(0),
            is_diving,
            has_team: true,
            interrupt,
            discarded: Vec::new(),
            plain_bytes: compiled.plain.plan.engine_bytes(),
            learning_bytes: None,
            watch: MemoryWatch::new(query.memory_limit),
            memory_cuts: 0,
            figures: Figures::new(plan.threads),
            plan,
        }
    }

    /// Whether the first subsolver is still working alone.
    pub fn is_diving(&self) -> bool {
        self.is_diving
    }

    /// The next turn, unless every subsolver that could take one is running.
    pub fn take(&mut self, shared: &Shared) -> Option<Lease> {
        let has_solution = shared.best().is_some();
        for place in 0..self.slots.len() {
            let slot = &self.slots[place];
            if slot.parked.as_ref().is_some_and(|parked| parked.is_spoiled || !slot.has_use(has_solution)) {
                self.discard(place);
            }
        }
        if !self.slots.iter().any(|slot| slot.entry.recipe.is_complete && slot.has_use(has_solution)) {
            self.slots.push(Slot::new(FALLBACK));
        }
        let is_anyone_running = self.slots.iter().any(|slot| slot.is_leased);
        // The first turn may probe the root for all, and whose work that is must not depend on timing.
        if self.plan.is_repeatable && self.spent == 0 && is_anyone_running {
            return None;
        }
        let is_ready = |place: &usize| {
            let slot = &self.slots[*place];
            slot.has_use(has_solution) && !slot.is_leased && self.only.is_none_or(|only| only == *place)
        };
        let mut ready: Vec<usize> = (0..self.slots.len()).filter(is_ready).collect();
        ready.sort_by(|&a, &b| self.slots[a].account.due.total_cmp(&self.slots[b].account.due));
        // One that is too costly to make yet, or has grown too fast, comes last: for a thread that would otherwise be idle.
        ready.sort_by_key(|&place| self.is_premature(place) || self.is_overgrown(place));
        let admitted =
            ready.iter().copied().find(|&place| self.slots[place].parked.is_some() || self.admit(place));
        let place = admitted.or(ready.first().copied().filter(|_| !is_anyone_running))?;
        Some(self.lend(place))
    }

    fn making_work(&self, place: usize) -> u64 {
        let decomposes = self.slots[place].entry.recipe.learns && self.learning_bytes.is_none();
        self.size * if decomposes { DECOMPOSING_WORK } else { COPYING_WORK }
    }

    fn is_premature(&self, place: usize) -> bool {
        self.slots[place].parked.is_none()
            && self.plan.shortest_turn.is_none()
            && self.spent - self.descent < self.making_work(place)
    }

    fn lend(&mut self, place: usize) -> Lease {
        // A subsolver that has had no use gains no credit meanwhile.
        let now = self.slots[place].account.due;
        self.slots.iter_mut().for_each(|slot| slot.account.due = slot.account.due.max(now));
        let shortest = self.plan.shortest_turn.unwrap_or(SHORTEST_TURN);
        let work =
            if self.is_diving { shortest } else { self.spent / self.plan.threads as u64 / TURN_FRACTION };
        let slot = &self.slots[place];
        let terms = Terms {
            place,
            entry: slot.entry,
            variation: self.plan.variation + slot.entry.copy,
            work: work.clamp(shortest, LONGEST_TURN),
            making: if self.plan.shortest_turn.is_some() { 0 } else { self.making_work(place) },
            has_team: self.has_team && place == 0,
            most_room: if slot.parked.is_none() { self.decomposition_room(place) } else { None },
            memory_cuts: self.memory_cuts,
            interrupt: self.interrupt.clone(),
        };
        let estimate = self.estimate(place);
        let slot = &mut self.slots[place];
        if slot.parked.is_none() {
            slot.bytes = estimate;
            slot.made_at = slot.account.spent;
        }
        slot.is_leased = true;
        Lease::new(terms, slot.parked.take())
    }

    /// Ends a turn that `thread` has run and published.
    pub fn put_back(&mut self, lease: Lease, thread: usize, shared: &Shared) {
        self.show_figures(&lease, thread, shared);
        let Lease { terms, started, mut result, obstacle, .. } = lease;
        let Terms { place, entry, .. } = terms;
        if let Some(NotStarted::Halted(_)) = obstacle {
            // One that no slice is long enough to make must not take them all.
            result.making = terms.making + terms.work;
        }
        self.spent += result.work + result.making;
        if result.solutions > 0 {
            self.improved_at = self.spent;
            self.slots
                .iter_mut()
                .enumerate()
                .for_each(|(other, slot)| slot.account.holds_best = other == place);
        }
        let hope = self.hope(shared);
        let slot = &mut self.slots[place];
        slot.is_leased = false;
        slot.bytes = started.as_ref().map_or(0, Started::bytes);
        slot.account.record(&result, shared.gap());
        slot.period.time += result.time;
        slot.period.solutions += result.solutions;
        let shares = entry.recipe.shares;
        let expectation = started.as_ref().and_then(|started| started.subsolver.expects_to_finish());
        if expectation.is_some() && !entry.recipe.is_complete && shared.best().is_none() {
            self.descent += result.work;
        }
        let share = match expectation.filter(|_| self.optimises || !entry.recipe.is_complete) {
            Some(factor) => factor * shares.paying,
            None if self.optimises && entry.recipe.is_complete => slot.account.share(shares, shared.gap()),
            None if self.optimises => slot.account.share(shares, shared.gap()) * hope,
            None => shares.satisfying,
        };
        slot.account.due += (result.work + result.making) as f64 / share;
        if let Some(NotStarted::Unfit(reason)) = obstacle {
            slot.obstacle = Some(reason);
        }
        let counters =
            started.as_ref().map(|started| started.subsolver.search().counters).unwrap_or_default();
        if entry.recipe.learns && self.learning_bytes.is_none() {
            self.learning_bytes = started.as_ref().map(|started| started.first_bytes);
        }
        slot.parked = started;
        if !self.optimises && counters.solutions > 0 {
            // Two subsolvers would each find the same solutions, so the first to find one enumerates alone.
            self.only = Some(place);
            self.is_diving = false;
            (0..self.slots.len()).filter(|&other| other != place).for_each(|other| self.discard(other));
        } else if self.is_diving {
            let is_long = self.spent > LEAST_DIVE + DIVING_WORK * self.size;
            self.is_diving = counters.failures < FIRST_FAILURES && shared.best().is_none() && !is_long;
            self.only = self.is_diving.then_some(0);
        }
        self.relieve_pressure();
    }

    /// A factor on the shares of the subsolvers that cannot prove. The longer the best solution has stood, beside the work that
    /// it took to find, the likelier it is that only the proof is missing.
    fn hope(&self, shared: &Shared) -> f64 {
        if shared.best().is_none() {
            return 1.0;
        }
        let patience = PATIENCE * self.improved_at.max(LEAST_PATIENCE) as f64;
        (patience / self.spent as f64).clamp(LEAST_HOPE, 1.0)
    }

    /// Frees the engine of a subsolver that is not running, if it has one.
    fn discard(&mut self, place: usize) {
        if let Some(started) = self.slots[place].parked.take() {
            self.slots[place].bytes = 0;
            self.figures.close(place);
            self.discarded.push(started);
        }
    }

    /// The subsolvers that are not running, and have engines.
    pub fn parked(&self) -> impl Iterator<Item = &Started> {
        self.slots.iter().filter_map(|slot| slot.parked.as_ref())
    }

    /// What each subsolver has had of the work, or why it has had none.
    pub fn describe(&self) -> Vec<String> {
        let describe = |slot: &Slot| {
            let name = slot.entry.name();
            let lack = if slot.was_refused { ", short of memory" } else { "" };
            match slot.obstacle {
                Some(reason) => Some(format!("no {name} ({reason})")),
                None if slot.account.spent > 0 => {
                    let details = slot.parked.as_ref().and_then(|parked| parked.subsolver.details());
                    let details = details.map(|text| format!(" [{text}]")).unwrap_or_default();
                    Some(format!("{name} {}{details}{lack}", slot.account.describe(self.spent)))
                }
                None if slot.was_refused => Some(format!("no {name} (it would take too much memory)")),
                None if slot.has_waited => {
                    Some(format!("no {name} (it was waiting for the memory of another)"))
                }
                None => None,
            }
        };
        self.slots.iter().filter_map(describe).collect()
    }
}
