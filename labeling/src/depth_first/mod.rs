//! The depth-first engine: moves one propagation engine through the tree. Every strategy is built from its moves.

mod assuming;
mod counters;
mod each_value;
mod in_lanes;
mod in_store;
mod learning;
mod modes;
mod objective_steps;
mod posted_model;
mod probed_root;
mod relaxing;
mod restarts;
mod resuming;
mod sharing;
mod stack;
mod visit;

use std::sync::Arc;

use bitvec::vec::BitVec;
pub use counters::Counters;
use in_lanes::{LaneSearch, LaneStep, Replay};
use in_store::InStore;
use indexicals::{Atom, Store, Test, Var};
use learning::{Learner, WithLearning};
use objective_steps::ObjectiveSteps;
pub(crate) use posted_model::PostedModel;
pub use probed_root::ProbedRoot;
use propagator::{Engine, Halt, Interrupt};
use restarts::RestartSchedule;
use sharing::ClauseBuffers;
pub(crate) use stack::Continuation;
use stack::DecisionStack;

use crate::branch::Brancher;
use crate::forward::Forward;
use crate::{Frontier, Goal, KnownSolution, Path, Restart, SearchProblem, Strategy};

/// A domain with more values than this is divided in halves rather than into tasks of one value.
const MOST_CHILDREN: u64 = 256;
/// The work of opening and leaving a level.
const NODE_WORK: u64 = 16;

/// What a step found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    /// A node that branches, or in lanes any nodes but a solution.
    Inner,
    /// A node that fails.
    Failure,
    /// A solution, whose values the depth-first engine has until the next move.
    Solution,
    /// The subproblem has no node left.
    Exhausted,
}

#[derive(Clone, Copy, PartialEq)]
enum Next {
    /// A decision has been made and not propagated.
    Propagate,
    /// The node has been propagated and not branched on.
    Branch,
    Backtrack,
    /// As `Backtrack`, after a solution while the objective is being improved in steps.
    Improve,
    Nothing,
}

/// A depth-first search with its own propagation engine.
pub struct DepthFirstEngine {
    /// The engine.
    pub engine: Engine,
    /// What it has done.
    pub counters: Counters,
    /// The cost of the best solution it knows of.
    pub bound: Option<i64>,
    /// No solution that is better than that costs less.
    lower_bound: i64,
    /// What to call it in a log.
    pub name: &'static str,
    pub(crate) brancher: Brancher,
    forward: Option<Forward>,
    /// Its objective.
    pub goal: Goal,
    hidden: u32,
    pub(crate) stack: DecisionStack,
    /// Its search in lanes, or why it has none.
    lanes: Result<LaneSearch, &'static str>,
    learner: Option<Learner>,
    steps: ObjectiveSteps,
    /// What to narrow the root to, until that is done.
    probed_root: Option<Arc<ProbedRoot>>,
    /// The variables of the model, which decompositions add others after.
    reported: usize,
    restarts: RestartSchedule,
    buffers: Option<ClauseBuffers>,
    /// The solution that no step may exclude, with a value for each variable of its engine.
    pub known_solution: Option<KnownSolution>,
    /// The bytes of trail past which nodes are recomputed.
    pub trail_budget: usize,
    next: Next,
}

impl DepthFirstEngine {
    pub(crate) fn new(problem: &SearchProblem, mut engine: Engine, brancher: Brancher) -> DepthFirstEngine {
        let (query, tree) = (&*problem.query, &problem.tree);
        let (goal, hidden, learns) = (query.goal, problem.phases.hidden, tree.propagation.learns);
        // An engine that has failed already takes no narrowing, and needs no checks either.
        let mut forward = None;
        engine.narrow(|store| {
            problem.forward.clone().map_or(Ok(()), |checks| forward.insert(checks).attach(store))
        });
        let enumerates_freely = tree.branching.is_free()
            && query.enumerates()
            && query.warm_start.is_empty()
            && matches!(tree.strategy, Strategy::Dfs | Strategy::Steal);
        let lanes = if goal != Goal::Satisfy {
            Err("the search optimises")
        } else if learns {
            Err("the search learns")
        } else if !enumerates_freely && (tree.restart != Restart::Never || brancher.has_memory()) {
            Err("its heuristic has a memory, or restarts")
        } else {
            LaneSearch::new(&engine, brancher.phases(), enumerates_freely)
        };
        if lanes.is_ok() && query.probed_root.is_none() {
            engine.go_alone();
        }
        let learner = learns.then(|| Learner::new(problem));
        if let Some(learner) = &learner {
            let mut branchable = BitVec::repeat(!learner.shown_first, engine.store().var_count());
            query.shown.iter().for_each(|x| branchable.set(x.index as usize, true));
            engine.start_learning(branchable);
        }
        let name = match (learns, tree.branching.is_free()) {
            (true, _) => "clause learning",
            (false, true) => "weighted degree",
            (false, false) => "depth first",
        };
        DepthFirstEngine {
            trail_budget: Self::default_trail_budget(engine.store().var_count()),
            steps: ObjectiveSteps::new(goal, engine.store(), !tree.branching.is_free()),
            engine,
            counters: Counters::default(),
            bound: None,
            lower_bound: i64::MIN,
            name,
            brancher,
            forward,
            goal,
            hidden,
            stack: DecisionStack::new(if goal == Goal::Satisfy { hidden } else { u32::MAX }),
            lanes,
            learner,
            probed_root: query.probed_root.clone(),
            reported: problem.model_vars,
            restarts: RestartSchedule::new(tree.restart),
            buffers: None,
            known_solution: problem.known_solution.clone(),
            next: Next::Nothing,
        }
    }

    /// The domains: at the current node, or in lanes at the root of the subproblem.
    #[inline]
    pub fn store(&self) -> &Store {
        self.engine.store()
    }

    /// The value of every variable, at a solution.
    pub fn values(&self) -> Vec<i64> {
        let lanes = self.lanes.as_ref().ok().filter(|lanes| lanes.is_current);
        let value = |x: Var| lanes.and_then(|lanes| lanes.value(x)).unwrap_or_else(|| self.store().min(x));
        (0..self.reported as u32).map(Var::at).map(value).collect()
    }

    /// Its work so far, in steps of roughly equal time.
    #[inline]
    pub fn work(&self) -> u64 {
        self.engine.work() + NODE_WORK * self.counters.nodes
    }

    /// Counts `work` that its strategy does, and fails if it is time to stop.
    #[inline]
    pub fn charge(&self, work: usize) -> Result<(), Halt> {
        Ok(self.engine.budget().charge(work)?)
    }

    /// What it stops for.
    pub fn interrupt(&self) -> Interrupt {
        self.engine.budget().interrupt().clone()
    }

    /// No solution that is better than the best costs less, as far as it knows.
    pub fn lower_bound(&self) -> i64 {
        self.lower_bound
    }

    /// Guides its later choices toward the solution with these values.
    pub fn follow(&mut self, values: &[i64]) {
        self.brancher.follow(values.iter().copied());
    }

    /// Keeps its memory from growing: it holds fewer clauses, and recomputes more nodes.
    pub fn give_up_memory(&mut self) {
        self.engine.halve_clauses();
        self.trail_budget = self.trail_budget.min(self.store().trail_bytes()) / 2;
        self.counters.memory_cuts += 1;
    }

    /// Keeps it from improving the objective in steps, for a strategy whose solutions do not only improve.
    pub fn never_step(&mut self) {
        self.steps = ObjectiveSteps::never();
    }

    /// Whether it has a subproblem.
    pub fn is_busy(&self) -> bool {
        self.next != Next::Nothing
    }

    /// Drops its subproblem and returns to the root.
    pub fn rewind(&mut self) {
        (0..self.store().depth()).for_each(|_| self.engine.pop());
        self.stack.clear();
        self.stop();
        if let Some(root) = self.probed_root.take() {
            root.apply(&mut self.engine, self.reported);
        }
    }

    /// Takes up a subproblem. The fixed point is unique, so its decisions are propagated all at once.
    pub fn start(&mut self, path: Path) {
        self.rewind();
        // The root is never narrowed, since the next subproblem may be anywhere. If it halts, it says so again.
        self.engine.restore_facts();
        let is_ready = self.import_clauses().and_then(|()| self.engine.propagate()).is_ok();
        if is_ready {
            self.note_root();
        }
        // What is learned holds everywhere, so a search of the whole tree keeps it at the root.
        if is_ready && (self.learner.is_none() || !path.atoms.is_empty()) {
            self.engine.push();
        }
        let tests = self.counters.tests;
        for &atom in &path.atoms {
            // Only the last decision is new. Whoever made the path has counted the others.
            self.counters.tests = tests;
            self.decide(atom);
        }
        (self.stack.base, self.stack.share, self.next) = (path.atoms, path.share, Next::Propagate);
    }

    /// Returns to the root, and propagates all that is known there. Returns whether that is consistent.
    pub fn return_to_root(&mut self) -> Result<bool, Halt> {
        self.rewind();
        self.engine.restore_facts();
        self.demand_better();
        self.import_clauses()?;
        Ok(self.settle()? && {
            self.note_root();
            true
        })
    }

    /// Takes the lower bound from the store, which must be at depth 0.
    fn note_root(&mut self) {
        if let Some(known) = &self.known_solution {
            known.check_root(self.store(), self.name);
        }
        self.raise_lower_bound(self.goal.least_cost(self.store()).unwrap_or(i64::MIN));
    }

    /// Notes that no solution which is better than the best costs less than `cost`.
    pub fn raise_lower_bound(&mut self, cost: i64) {
        if let Some(known) = &self.known_solution {
            known.check_lower_bound(cost, self.name);
        }
        self.lower_bound = self.lower_bound.max(cost);
    }

    /// Narrows by a decision.
    #[inline]
    pub fn decide(&mut self, atom: Atom) {
        self.engine.narrow(|store| atom.enforce(store));
        if let (Some(forward), Test::Is) = (&mut self.forward, atom.test) {
            self.engine.narrow(|store| forward.assign(atom.var(), store, &mut self.counters.tests));
        }
    }

    /// Narrows the objective to beat the bound.
    #[inline]
    pub(crate) fn demand_better(&mut self) {
        if let Some(atom) = self.bound.and_then(|cost| self.goal.better_than(cost)) {
            self.engine.enforce_fact(atom);
        }
    }

    /// Propagates, and returns whether the domains are still consistent.
    #[inline]
    pub fn settle(&mut self) -> Result<bool, Halt> {
        match self.engine.propagate() {
            Ok(()) => Ok(true),
            Err(Halt::Failed) => Ok(false),
            Err(halt) => Err(halt),
        }
    }

    /// Whether the search has yet to branch on `x`.
    #[inline]
    pub(crate) fn is_open(&self, x: Var) -> bool {
        self.forward
            .as_ref()
            .map_or(!self.store().is_fixed(x), |forward| !forward.is_assigned(self.store(), x))
    }

    /// The variable to branch on next.
    #[inline]
    pub(crate) fn pick(&mut self) -> Option<Var> {
        self.brancher.catch_up(&mut self.engine);
        let store = self.engine.store();
        match &self.forward {
            None => self.brancher.pick(store, &mut self.stack.cursor, |x| !store.is_fixed(x)),
            Some(forward) => {
                self.brancher.pick(store, &mut self.stack.cursor, |x| !forward.is_assigned(store, x))
            }
        }
    }

    /// As `pick`, but none once only hidden variables are left.
    pub(crate) fn pick_shown(&mut self) -> Option<Var> {
        self.pick().filter(|_| self.stack.cursor.phase < self.hidden)
    }

    /// The open variables of the phases before the hidden ones.
    pub(crate) fn open_shown(&self) -> impl Iterator<Item = Var> + '_ {
        let phases = &self.brancher.phases()[..self.hidden as usize];
        phases.iter().flat_map(|phase| phase.vars.iter().copied()).filter(|&x| self.is_open(x))
    }

    /// The current node divided on `x`: a subproblem for each value, or for each half of a large domain.
    pub(crate) fn children(&self, x: Var) -> Vec<Path> {
        let (store, mut atoms) = (self.store(), Vec::new());
        if store.size(x) <= MOST_CHILDREN {
            let values =
                std::iter::successors(self.value_after(x, None), |&value| self.value_after(x, Some(value)));
            atoms.extend(values.map(|value| x.is(value)));
        } else {
            let lower = x.at_most(store.min(x).wrapping_add_unsigned(store.width(x) / 2));
            atoms.extend([lower, !lower]);
            if self.value_after(x, None) != Some(store.min(x)) {
                atoms.reverse();
            }
        }
        let share = self.stack.share / atoms.len() as f64;
        atoms
            .into_iter()
            .map(|atom| Path { atoms: [&self.stack.base[..], &[atom]].concat(), share })
            .collect()
    }

    /// The values of `x` in the order that the current phase prefers, given the one before.
    pub(crate) fn value_after(&self, x: Var, before: Option<i64>) -> Option<i64> {
        let phase = self.brancher.phases().get(self.stack.cursor.phase as usize);
        if phase.is_some_and(|phase| phase.split.descends()) {
            self.store().previous(x, before.map_or(i64::MAX, |value| value - 1))
        } else {
            self.store().next(x, before.map_or(i64::MIN, |value| value + 1))
        }
    }

    /// Visits the next node of the subproblem. In lanes it visits a few, up to a solution.
    #[inline]
    pub fn step(&mut self) -> Result<Visit, Halt> {
        let visit = match &self.lanes {
            _ if self.next == Next::Nothing => return Ok(Visit::Exhausted),
            Ok(lanes) if lanes.is_current => self.engine.isa().run(LaneStep(self))?,
            Ok(lanes) if !lanes.is_waiting => self.move_to_lanes()?,
            Ok(_) | Err(_) => {
                if self.next == Next::Improve {
                    self.return_to_step();
                }
                self.consider_restart()?;
                if self.learner.is_some() { self.visit(WithLearning) } else { self.visit(InStore) }?
            }
        };
        match visit {
            Visit::Solution => self.check().map(|()| self.solve())?,
            Visit::Exhausted => self.finish(),
            Visit::Inner | Visit::Failure => {}
        }
        Ok(visit)
    }

    /// Starts again from the oldest step on the objective, since the branches left below it could each gain only a little. A search
    /// that learns goes on from here instead: the new bound fails, and teaches it where to jump to.
    fn return_to_step(&mut self) {
        let place =
            self.goal.var().filter(|_| self.steps.is_on()).and_then(|x| self.stack.oldest_bound_on(x));
        let levels = place.and_then(|place| self.stack.cut(place));
        (0..levels.unwrap_or(0)).for_each(|_| self.engine.pop());
        self.next =
            if levels.is_some() || self.learner.is_some() { Next::Propagate } else { Next::Backtrack };
    }

    /// Visits the root of a subproblem that is to be searched in lanes.
    fn move_to_lanes(&mut self) -> Result<Visit, Halt> {
        if self.next == Next::Backtrack {
            return Ok(Visit::Exhausted);
        } else if self.next == Next::Propagate && !self.propagate()? {
            return Ok(Visit::Failure);
        }
        self.lanes.iter_mut().for_each(|lanes| lanes.take_over(self.engine.store()));
        Ok(Visit::Inner)
    }

    /// Why it does not search in lanes, unless it does.
    pub fn obstacle_to_lanes(&self) -> Option<&'static str> {
        self.lanes.as_ref().err().copied()
    }

    /// Propagates the current node and stops short of branching. Returns whether it is consistent.
    pub(crate) fn propagate(&mut self) -> Result<bool, Halt> {
        self.enter(InStore)
    }

    #[inline]
    fn close(&mut self) {
        self.counters.covered += self.stack.share;
        self.next = Next::Backtrack;
    }

    #[inline]
    fn solve(&mut self) {
        self.counters.solutions += 1;
        let cost = self.goal.cost(|x| self.store().min(x));
        if let Some(known) = &self.known_solution {
            known.note_solution(cost);
        }
        if let Some(cost) = cost {
            self.bound = Some(cost);
            let store = self.engine.store();
            self.brancher.follow((0..store.var_count() as u32).map(|index| store.min(Var::at(index))));
            self.steps.note_solution(cost, self.counters.failures, self.stack.depth);
        }
        self.stack.drop_witnesses();
        self.close();
        if self.steps.is_on() || (self.learner.is_some() && self.bound.is_some()) {
            self.next = Next::Improve;
        } else if self.lanes.as_ref().is_ok_and(|lanes| lanes.is_waiting) {
            // Enumeration does not restart, and gains more from cheap nodes than from weights.
            self.engine.isa().run(Replay(self));
        }
    }

    /// Leaves a subproblem that has no node left.
    fn finish(&mut self) {
        // The levels above a part of the tree may serve the next part.
        if self.stack.len() > 0 {
            self.next = Next::Nothing;
            return;
        }
        if self.store().depth() > 0 {
            self.engine.pop();
        }
        self.stop();
    }

    /// Gives up its subproblem, and leaves the store as it is.
    pub fn stop(&mut self) {
        self.lanes.iter_mut().for_each(|lanes| lanes.is_current = false);
        self.next = Next::Nothing;
    }

    /// Gives away all that is left of its subproblem, deepest part last.
    pub(crate) fn surrender(&mut self) -> Frontier {
        let paths =
            self.stack.open_branches(matches!(self.next, Next::Backtrack | Next::Improve | Next::Nothing));
        self.rewind();
        paths
    }
}
