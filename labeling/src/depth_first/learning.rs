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

use indexicals::{Atom, Var};
use propagator::{Halt, Resolution};
use relaxation::Relaxation;

use super::modes::Modes;
use super::stack::Branch;
use super::visit::SearchState;
use super::{DepthFirstEngine, InStore, Next, PostedModel};
use crate::{Branching, Goal, Restart, SearchProblem, Strategy};

/// In free search, the model's own phases lead one run in this many.
const ADVISED_RUNS: u64 = 4;
/// The most work of vivification, as a part of that of search.
const VIVIFYING_SHARE: f64 = 0.1;

/// What a search that learns keeps beside its engine.
pub(super) struct Learner {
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
    pub keeps_cores: bool,
    core: Option<Vec<u32>>,
    /// Its linear relaxation, whose decisions go before any others.
    pub relaxation: Option<Relaxation>,
    pub posted: Option<PostedModel>,
    /// The bound under which the posted model last narrowed the root.
    root_bound: Option<i64>,
    /// Its modes, if it chooses its own restarts.
    pub modes: Option<Modes>,
    /// The work at which the last vivification ended.
    vivified_at: u64,
}

impl Learner {
    pub fn new(problem: &SearchProblem) -> Learner {
        let (query, tree) = (&problem.query, &problem.tree);
        let is_stolen_from = query.goal == Goal::Satisfy && tree.strategy == Strategy::Steal;
        Learner {
            has_unexplained_failure: false,
            uses_activity: tree.branching.is_free(),
            by_activity: tree.branching == Branching::Free,
            advised: if tree.branching == Branching::Advised { ADVISED_RUNS } else { u64::MAX },
            shown_first: tree.divides_by_shown || query.enumerates() || is_stolen_from,
            keeps_cores: false,
            core: None,
            relaxation: None,
            posted: problem.posted.clone(),
            root_bound: None,
            modes: (tree.branching.is_free() && tree.restart == Restart::USUAL).then(Modes::new),
            vivified_at: 0,
        }
    }

    /// Begins the run after this many restarts. Returns whether the last had a failure that it could not explain.
    pub fn begin_run(&mut self, restarts: u64) -> bool {
        let is_advised = !self.is_focused() && restarts.is_multiple_of(self.advised);
        self.by_activity = self.uses_activity && !is_advised;
        std::mem::take(&mut self.has_unexplained_failure)
    }

    #[inline]
    pub fn is_focused(&self) -> bool {
        self.modes.as_ref().is_some_and(Modes::is_focused)
    }

    /// Whether it aims for the target phases. With a solution it aims for that instead.
    #[inline]
    fn has_target(&self, bound: Option<i64>) -> bool {
        bound.is_none() && self.modes.as_ref().is_some_and(|modes| !modes.is_focused())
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
                if let Some(learner) = search.learner.as_mut().filter(|learner| learner.by_activity) {
                    learner.modes.iter_mut().for_each(|modes| modes.note_clause(glue));
                    if learner.has_target(search.bound) {
                        search.engine.note_target();
                    }
                }
                search.jump_to(depth - base);
                search.engine.learn();
                if let Some(known) = &search.known_solution {
                    let clause: Vec<Atom> = search.engine.program().last_clause().collect();
                    known.check_clause(&clause, "a learned clause");
                }

                search.export_last_clause(glue);
                search.next = Next::Propagate;
            }
        }
        let figures = search.engine.program().learning_figures();
        (search.counters.clauses, search.counters.fallbacks) = (figures.clauses, figures.fallbacks);
        Ok(())
    }

    #[inline]
    fn choose(self, search: &mut DepthFirstEngine) -> Option<Branch> {
        let learner = search.learner.as_ref()?;
        if let Some(relaxation) = &learner.relaxation
            && let Some(atom) = relaxation.lock().decision(search.store())
        {
            return Some(Branch::new(atom, 2));
        } else if learner.by_activity && !search.steps.is_on() {
            let has_target = learner.has_target(search.bound);

            let may_lead = !learner.shown_first || search.pick_shown().is_some();
            if may_lead && let Some(atom) = search.engine.most_active(has_target) {
                return Some(Branch::new(search.brancher.toward_hint(atom), 2));
            }
        }
        InStore.choose(search).or_else(|| search.choose_added())
    }
}

impl DepthFirstEngine {
    /// A decision on one of the variables that were added after the phases were made, once those are done.
    fn choose_added(&mut self) -> Option<Branch> {
        let (store, first, cursor) =
            (self.engine.store(), self.brancher.var_count() as u32, &mut self.stack.cursor);
        let x =
            (first + cursor.place..store.var_count() as u32).map(Var::at).find(|&x| !store.is_fixed(x))?;
        cursor.place = x.index - first;
        Some(Branch::new(x.at_most(store.min(x).wrapping_add_unsigned(store.width(x) / 2)), 2))
    }

    /// Takes back all but the first `count` decisions.
    pub(super) fn jump_to(&mut self, count: usize) {
        (0..self.stack.cut(count).unwrap_or(0)).for_each(|_| self.engine.pop());
    }

    /// After a restart that reached the root: brings in what the posted model and other searches know.
    pub(super) fn strengthen_root(&mut self) -> Result<(), Halt> {
        if self.store().depth() > 0 {
            return Ok(());
        }
        self.note_root();
        if let Some(learner) = &mut self.learner
            && learner.root_bound != self.bound
            && !learner.keeps_cores
        {
            learner.root_bound = self.bound;
            if let Some(model) = learner.posted.clone() {
                self.narrow_root_by(&model)?;
            }
        }
        self.vivify()?;
        self.import_clauses()
    }

    /// Shortens learned clauses, if it has searched enough since it last did.
    fn vivify(&mut self) -> Result<(), Halt> {
        let Some(learner) = &self.learner else { return Ok(()) };
        let work = ((self.engine.work() - learner.vivified_at) as f64 * VIVIFYING_SHARE) as u64;
        if work < self.engine.thresholds().least_vivification {
            return Ok(());
        }
        self.engine.restore_facts();
        self.demand_better();
        if self.settle()? {
            for (atoms, glue) in self.engine.vivify(work)? {
                if let Some(known) = &self.known_solution {
                    known.check_clause(&atoms, "a vivified clause");
                }
                self.export(atoms.into(), glue);
            }
        }
        self.learner.iter_mut().for_each(|learner| learner.vivified_at = self.engine.work());
        Ok(())
    }

    /// Makes it note which decisions of each subproblem fail together.
    pub fn keep_cores(&mut self) {
        self.learner.iter_mut().for_each(|learner| learner.keeps_cores = true);
    }

    /// The variables of those decisions in order, for the subproblem that has just ended, if it could tell.
    pub fn take_core(&mut self) -> Option<Vec<u32>> {
        self.learner.as_mut()?.core.take()
    }
}
