//! A subsolver in the hands of one thread, for one turn.
//!
//! It only reads the shared state while it runs, and writes to that when it is told to publish. So whoever drives it
//! decides when subsolvers hear of each other.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use labeling::{End, Goal, Incumbent, KnownSolution, Presolving, Shared, value_in};
use propagator::{Halt, Interrupt};

use crate::Entry;
use crate::account::TurnResult;
use crate::compiled::{Compiled, Context, NotStarted};
use crate::subsolver::{Step, Subsolver};

/// The work that a step counts as, beside what its engine counts.
const STEP_WORK: u64 = 4;
/// The passes that bring a solution toward the symmetric one which an engine allows. It is only a hint, so near is enough.
const ADVANCING_PASSES: usize = 16;

/// A subsolver that has been made.
pub(crate) struct Started {
    pub subsolver: Box<dyn Subsolver>,
    /// The best solution that it knows of, and the cost of the one that it steers toward.
    best: Option<Arc<Incumbent>>,
    followed: Option<i64>,
    /// The symmetries that its engine breaks.
    symmetries: Option<Arc<Presolving>>,
    /// Its memory, apart from what its search takes.
    fixed_bytes: usize,
    /// All its memory when it was made.
    pub first_bytes: usize,
    /// Whether it was interrupted, and so cannot go on.
    pub is_spoiled: bool,
    /// How many of the pool's calls to give up memory it has obeyed.
    memory_cuts: u64,
}

impl Started {
    pub fn bytes(&self) -> usize {
        let search = self.subsolver.search();
        self.fixed_bytes + search.engine.program().search_bytes() + search.relaxation_bytes()
    }
}

/// What the scheduler says about a turn.
pub(crate) struct Terms {
    /// The subsolver's place in the pool.
    pub place: usize,
    pub entry: Entry,
    pub variation: usize,
    pub work: u64,
    /// The work that making it counts as.
    pub making: u64,
    /// Whether it may have a team of threads.
    pub has_team: bool,
    /// The most that decompositions may add, if memory is limited.
    pub most_room: Option<usize>,
    /// How often the pool has had to give up memory.
    pub memory_cuts: u64,
    pub interrupt: Interrupt,
}

pub(crate) struct Lease {
    pub terms: Terms,
    pub started: Option<Started>,
    pub result: TurnResult,
    /// Why it cannot go on, if it cannot.
    pub obstacle: Option<NotStarted>,
    /// What it has found since it last published.
    solutions: Vec<Vec<i64>>,
    is_complete: bool,
    has_begun: bool,
}

impl Lease {
    pub fn new(terms: Terms, started: Option<Started>) -> Lease {
        let result = TurnResult::default();
        Lease {
            terms,
            started,
            result,
            obstacle: None,
            solutions: Vec::new(),
            is_complete: false,
            has_begun: false,
        }
    }

    /// Whether its turn is over.
    pub fn is_over(&self) -> bool {
        self.result.work >= self.terms.work || self.is_complete || self.obstacle.is_some()
    }

    /// Reads `shared`, and then runs for `work`, or to the end of its turn. In a search for solutions it stops at each.
    pub fn run(&mut self, work: u64, compiled: &Compiled, shared: &Shared) {
        let outcome = catch_unwind(AssertUnwindSafe(|| -> Result<(), NotStarted> {
            if self.started.is_none() {
                self.start(compiled, shared)?;
            }
            let began = Instant::now();
            let outcome = self.take_steps(work, shared);
            self.result.time += began.elapsed();
            Ok(outcome?)
        }));
        self.obstacle = outcome.unwrap_or_else(|payload| Err(Halt::from_panic(&*payload).into())).err();
        if let Some(started) = &mut self.started {
            started.is_spoiled = self.obstacle.is_some();
        }
    }

    fn start(&mut self, compiled: &Compiled, shared: &Shared) -> Result<(), NotStarted> {
        let Terms { entry, variation, has_team, most_room, ref interrupt, .. } = self.terms;
        let proves_by_learning = entry.recipe.is_complete && entry.recipe.learns;
        let symmetries = compiled.plain.query.symmetries().filter(|_| proves_by_learning).cloned();
        let breaks_symmetries = symmetries.is_some();
        let context =
            Context { compiled, interrupt, variation, is_first: has_team, most_room, breaks_symmetries };
        let mut subsolver = (entry.recipe.make)(&context)?;
        let search = subsolver.search_mut();
        search.name = entry.name();
        // The others look at solutions that may be no better than the best, where shared facts need not hold.
        if entry.recipe.is_complete || entry.recipe.learns {
            search.join(&shared.clauses);
        }
        self.result.making = self.terms.making + search.work();
        let program = subsolver.search().engine.program();
        let fixed_bytes = program.fixed_bytes() + subsolver.own_bytes();
        let first_bytes = fixed_bytes + program.search_bytes();
        self.started = Some(Started {
            subsolver,
            best: None,
            followed: None,
            symmetries,
            fixed_bytes,
            first_bytes,
            is_spoiled: false,
            memory_cuts: 0,
        });
        Ok(())
    }

    fn take_steps(&mut self, work: u64, shared: &Shared) -> Result<(), Halt> {
        let started = self.started.as_mut().expect("it has been started");
        read(started, shared);
        if !std::mem::replace(&mut self.has_begun, true) {
            begin_turn(started, &self.terms);
        }
        let until = self.terms.work.min(self.result.work.saturating_add(work));
        let mut before = started.subsolver.search().work();
        while self.result.work < until {
            let step = started.subsolver.step(started.best.as_ref());
            let search = started.subsolver.search();
            self.result.work += STEP_WORK + search.work() - std::mem::replace(&mut before, search.work());
            match step? {
                Step::Working => {}
                Step::Complete => {
                    self.is_complete = true;
                    break;
                }
                Step::Solution if search.goal == Goal::Satisfy => {
                    if !shared.only_counts() {
                        self.solutions.push(search.values());
                        break;
                    }
                }
                Step::Solution => {
                    let values = search.values();
                    let cost = search.goal.cost(|x| value_in(&values, x)).expect("there is an objective");
                    if started.best.as_ref().is_none_or(|best| cost < best.cost) {
                        self.solutions.push(values.clone());
                        started.best = Some(Arc::new(Incumbent { cost, values }));
                        started.followed = Some(cost);
                    }
                }
            }
        }
        Ok(started.subsolver.search().engine.budget().look()?)
    }

    /// Writes what it has found to `shared`, and ends the search if that decides it.
    pub fn publish(&mut self, shared: &Shared) {
        let name = self.terms.entry.name();
        let before = self.result.solutions;
        for values in self.solutions.drain(..) {
            self.result.solutions += u64::from(shared.offer(values, name));
        }
        if self.result.solutions > before {
            shared.incumbent().into_iter().for_each(|best| shared.pool.offer(best));
        }
        if let Some(NotStarted::Halted(Halt::Broken(reason))) = &self.obstacle {
            return shared.finish(End::Broken(reason.clone()));
        }
        let Some(started) = &mut self.started else { return };
        started.subsolver.trade_solutions(&shared.pool);
        let search = started.subsolver.search_mut();
        if let Some(known) = shared.lower_bound().filter(|&known| known < search.lower_bound()) {
            self.result.gain += search.lower_bound().abs_diff(known);
        }
        shared.raise_lower_bound(search.lower_bound(), name);
        search.send_clauses(&shared.clauses);
        if let Some(fault) = search.known_solution.as_ref().and_then(KnownSolution::fault) {
            shared.finish(End::Broken(fault));
        } else if self.is_complete || shared.gap() == Some(0) {
            shared.finish(End::Exhausted);
        }
    }
}

/// Tells a subsolver of the best solution, the bound, and new clauses.
fn read(started: &mut Started, shared: &Shared) {
    let own = started.best.as_ref().map_or(i64::MAX, |best| best.cost);
    if shared.best().is_some_and(|cost| cost < own) {
        started.best = shared.incumbent();
    }
    let search = started.subsolver.search_mut();
    if let Some(cost) = shared.lower_bound() {
        search.raise_lower_bound(cost);
    }
    search.receive_clauses(&shared.clauses);
}

fn begin_turn(started: &mut Started, terms: &Terms) {
    let search = started.subsolver.search_mut();
    search.engine.set_interrupt(terms.interrupt.clone());
    if !terms.has_team {
        search.engine.go_alone();
    }
    if started.memory_cuts < terms.memory_cuts {
        started.memory_cuts = terms.memory_cuts;
        search.give_up_memory();
    }
    if let Some(best) = started.best.as_ref().filter(|best| Some(best.cost) != started.followed) {
        let mut values = Cow::Borrowed(&best.values[..]);
        if let Some(presolving) = &started.symmetries {
            for _ in 0..ADVANCING_PASSES {
                if !presolving.postsolve.advance(values.to_mut()) {
                    break;
                }
            }
        }
        search.follow(&values);
        started.followed = Some(best.cost);
    }
}
