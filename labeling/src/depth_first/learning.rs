//! Searching with clause learning: a failure jumps back to where its clause enforces an atom, and the next decision
//! is on the most active atom.
//!
//! Every decision has a level, a second branch too. No jump passes the *floor*: the newest decision whose other
//! branch is finished or somebody else's. A failure within the floor backtracks as plain depth-first search does.
//! So enumeration needs no blocking clauses (Gebser, Kaufmann, Neumann and Schaub, "Conflict-Driven Answer Set
//! Enumeration"), and decisions never enter a clause except as its atoms: every clause holds in the whole tree.
//!
//! While the log is full the search is plain depth-first search too. The next restart then turns what it explored into
//! nogoods and goes back to the root, past the floor.

use std::sync::Arc;

use indexicals::{Atom, Constraint, Extension, Var};
use propagator::{Halt, Resolution};
use relaxation::{Relaxation, Suggestion};

use super::visit::SearchState;
use super::{DepthFirstEngine, InStore, Next, PostedModel};
use crate::exchange::ClauseExchange;
use crate::{Goal, Restart, SearchProblem};

/// In free search, the model's own phases lead one run in this many.
const ADVISED_RUNS: u64 = 4;

/// What a search that learns keeps beside its engine.
pub(super) struct Learner {
    restart: Restart,
    /// The failure count at which the next restart is due.
    restart_at: u64,
    /// Whether a failure since the last restart came while the log was full.
    has_unexplained_failure: bool,
    /// Whether atoms are chosen by activity, and whether in this run. Otherwise the phases choose.
    uses_activity: bool,
    by_activity: bool,
    /// The share of runs that the model's own phases lead, where they are only advice: one in this many.
    advised: u64,
    /// Whether activity must wait while only hidden variables are open.
    pub shown_first: bool,
    /// Whether it is asked which decisions of its subproblem failed together, and the variables of the last such.
    keeps_cores: bool,
    core: Option<Vec<u32>>,
    /// Where a linear relaxation suggests decisions, which lead in every other run.
    suggestion: Option<Suggestion>,
    pub posted: Option<PostedModel>,
    /// The bound under which the posted model last narrowed the root.
    root_bound: Option<i64>,
    exchange: Arc<ClauseExchange>,
    /// Its own number there, and how many of the clauses it has seen.
    reader: (usize, usize),
}

impl Learner {
    pub fn new(problem: &SearchProblem) -> Learner {
        let restart = problem.settings.restart.unwrap_or(Restart::Never);
        Learner {
            restart,
            restart_at: restart.allowance(1),
            has_unexplained_failure: false,
            uses_activity: problem.settings.phases.is_empty(),
            by_activity: problem.settings.phases.is_empty() && !problem.is_advised,
            advised: if problem.is_advised { ADVISED_RUNS } else { u64::MAX },
            shown_first: problem.settings.divides_solutions(),
            keeps_cores: false,
            core: None,
            suggestion: None,
            posted: problem.posted.clone(),
            root_bound: None,
            reader: (problem.exchange.join(), 0),
            exchange: problem.exchange.clone(),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct WithLearning;

impl SearchState for WithLearning {
    #[inline]
    fn push(self, search: &mut DepthFirstEngine) -> bool {
        if !search.store().is_logging() {
            return InStore.push(search);
        }
        search.engine.push();
        true
    }

    #[inline]
    fn pop(self, search: &mut DepthFirstEngine) {
        search.engine.pop();
    }

    #[inline]
    fn propagate(self, search: &mut DepthFirstEngine) -> Result<bool, Halt> {
        if !search.store().is_logging() {
            return InStore.propagate(search);
        } else if search.stack.give_newest_a_level() {
            search.engine.push();
        }
        let newest = search.stack.newest();
        newest.iter().for_each(|decision| search.decide(decision.atom));
        search.engine.restore_facts();
        search.demand_better();
        let consistent = search.settle()?;
        search.brancher.observe(&mut search.engine, newest, !consistent);
        Ok(consistent)
    }

    fn recover(self, search: &mut DepthFirstEngine) -> Result<(), Halt> {
        if !search.store().is_logging() {
            search.counters.unexplained += 1;
            if let Some(learner) = &mut search.learner {
                (learner.has_unexplained_failure, learner.core) = (true, None);
            }
            return InStore.recover(search);
        }
        let base = search.store().depth() - search.stack.len();
        let floor = base + search.stack.floor();
        match search.engine.analyse(floor)? {
            Resolution::Refuted(depth) => {
                if let Some(learner) = search.learner.as_mut().filter(|learner| learner.keeps_cores) {
                    learner.core = search.engine.program().core().filter(|_| depth <= base);
                }
                search.jump_to(depth.saturating_sub(base));
                search.close();
            }
            Resolution::Clause { depth, glue } => {
                let depth = depth.max(floor);
                search.counters.backjumps += u64::from(depth + 1 < search.store().depth());
                search.counters.nogoods += 1;
                search.jump_to(depth - base);
                search.engine.learn();
                if let Some(known) = &search.known_solution {
                    let clause: Vec<Atom> = search.engine.program().last_clause().collect();
                    known.check_clause(&clause, "a learned clause");
                }

                // The clauses of a search by cores may be on variables that only it has.
                if let Some(learner) = search.learner.as_ref().filter(|learner| !learner.keeps_cores) {
                    learner.exchange.offer(learner.reader.0, search.engine.program().last_clause(), glue);
                }
                search.next = Next::Propagate;
            }
        }
        let figures = search.engine.program().learning_figures();
        (search.counters.clauses, search.counters.fallbacks) = (figures.clauses, figures.fallbacks);
        Ok(())
    }

    #[inline]
    fn choose(self, search: &mut DepthFirstEngine) -> Option<(Atom, u64)> {
        let learner = search.learner.as_ref()?;
        let suggestion = learner.suggestion.as_ref().filter(|_| search.counters.restarts.is_multiple_of(2));
        if let Some(atom) = suggestion.and_then(|suggestion| suggestion.get(search.store())) {
            return Some((atom, 2));
        } else if learner.by_activity && !search.probing.is_on() {
            let may_lead = !learner.shown_first || search.pick_shown().is_some();
            if let Some(atom) = may_lead.then(|| search.engine.most_active()).flatten() {
                return Some((search.brancher.toward_hint(atom), 2));
            }
        }
        InStore.choose(search).or_else(|| search.choose_added())
    }
}

impl DepthFirstEngine {
    /// A decision on one of the variables that were added after the phases were made, once those are done.
    fn choose_added(&mut self) -> Option<(Atom, u64)> {
        let (store, first, cursor) =
            (self.engine.store(), self.brancher.var_count() as u32, &mut self.stack.cursor);
        let x =
            (first + cursor.place..store.var_count() as u32).map(Var::at).find(|&x| !store.is_fixed(x))?;
        cursor.place = x.index - first;
        Some((x.at_most(store.min(x).wrapping_add_unsigned(store.width(x) / 2)), 2))
    }

    /// Takes back all but the first `count` decisions.
    fn jump_to(&mut self, count: usize) {
        (0..self.stack.cut(count).unwrap_or(0)).for_each(|_| self.engine.pop());
    }

    /// Restarts from the floor if that is due, at a node that is about to branch or to be propagated.
    #[inline]
    pub(super) fn consider_restart(&mut self) -> Result<(), Halt> {
        let is_due = |learner: &&mut Learner| self.counters.failures >= learner.restart_at;
        let Some(learner) = self.learner.as_mut().filter(is_due).filter(|_| self.next == Next::Propagate)
        else {
            return Ok(());
        };
        self.counters.restarts += 1;
        learner.restart_at = self
            .counters
            .failures
            .saturating_add(learner.restart.allowance(self.counters.restarts + 1).max(1));
        learner.by_activity =
            learner.uses_activity && !self.counters.restarts.is_multiple_of(learner.advised);
        let is_stuck = std::mem::take(&mut learner.has_unexplained_failure) && learner.restart.grows();
        // An enumeration that started over after a solution could find it again.
        let may_repeat = self.goal == Goal::Satisfy && self.counters.solutions > 0;
        if is_stuck && !may_repeat && self.stack.has_whole_tree(self.store().depth()) {
            self.start_over()?;
        } else {
            self.jump_to(self.stack.floor());
        }
        if self.store().depth() == 0 {
            self.note_root();
            let is_stale = |learner: &&mut Learner| learner.root_bound != self.bound && !learner.keeps_cores;
            if let Some(learner) = self.learner.as_mut().filter(is_stale) {
                learner.root_bound = self.bound;
                learner.posted.clone().map_or(Ok(()), |model| self.narrow_root_by(&model))?;
            }
        }
        self.import_clauses()
    }

    /// Adds the clauses that others have shared, if it is at depth 0.
    pub(super) fn import_clauses(&mut self) -> Result<(), Halt> {
        let Some(learner) = self.learner.as_mut().filter(|_| self.engine.store().depth() == 0) else {
            return Ok(());
        };
        let clauses = learner.exchange.take(&mut learner.reader);
        if !clauses.is_empty() && self.settle()? {
            self.engine.import(clauses.iter().map(|(atoms, glue)| (&atoms[..], *glue)));
        }
        Ok(())
    }

    /// Adds the linear relaxation of its network and of some `implied` constraints. Returns whether there is one.
    pub(crate) fn relax(&mut self, implied: &[Constraint]) -> Result<bool, Halt> {
        let constraints = implied.iter().chain(self.engine.table().constraints().map(|entry| entry.1));
        let Some((objective, sign)) = self.goal.var().zip(self.goal.cost(|_| 1)) else { return Ok(false) };
        let relaxation = Relaxation::new(constraints, self.store(), objective, sign)?;
        let Some((relaxation, learner)) = relaxation.zip(self.learner.as_mut()) else { return Ok(false) };
        if let Some(known) = &self.known_solution {
            known.check_rows(&relaxation);
        }
        learner.suggestion = Some(relaxation.suggestion.clone());
        self.engine.extend(&Extension {
            constraints: vec![Constraint::Global(Box::new(relaxation))],
            ..Extension::default()
        });
        Ok(true)
    }

    /// Makes it note which decisions of each subproblem fail together.
    pub(crate) fn keep_cores(&mut self) {
        self.learner.iter_mut().for_each(|learner| learner.keeps_cores = true);
    }

    /// The variables of those decisions in order, for the subproblem that has just ended, if it could tell.
    pub(crate) fn take_core(&mut self) -> Option<Vec<u32>> {
        self.learner.as_mut()?.core.take()
    }

    /// Its best learned clauses, for a checkpoint.
    pub(crate) fn best_clauses(&self) -> Vec<Vec<Atom>> {
        const MOST_GLUE: u32 = 6;
        const MOST_CLAUSES: usize = 10_000;
        let is_short = |clause: &(Vec<Atom>, u32)| {
            clause.0.len() <= 40 && clause.0.iter().all(|atom| (atom.index as usize) < self.reported)
        };
        let mut clauses: Vec<_> = self.engine.program().learned_clauses(MOST_GLUE).filter(is_short).collect();
        clauses.sort_by_key(|clause| (clause.1, clause.0.len()));
        clauses.into_iter().take(MOST_CLAUSES).map(|clause| clause.0).collect()
    }
}
