//! The depth-first engine: moves one propagation engine through the tree. Every strategy is built from its moves.

mod counters;
mod in_lanes;
mod in_store;
mod probing;
mod stack;
mod visit;

pub use counters::Counters;
use in_lanes::{LaneSearch, LaneStep};
use in_store::InStore;
use indexicals::{Atom, Store, Test, Var};
use probing::Probing;
use propagator::{Engine, Halt};
use stack::DecisionStack;
pub(crate) use stack::Frame;
pub use stack::Path;

use crate::branch::Brancher;
use crate::forward::Forward;
use crate::{Goal, SearchProblem};

/// A domain with more values than this is divided in halves rather than into tasks of one value.
const MOST_CHILDREN: u64 = 256;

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
    /// As `Backtrack`, after a solution while the objective is being probed.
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
    pub(crate) brancher: Brancher,
    forward: Option<Forward>,
    pub(crate) goal: Goal,
    hidden: u32,
    pub(crate) stack: DecisionStack,
    /// Its search in lanes, or why it has none.
    lanes: Result<LaneSearch, &'static str>,
    probing: Probing,
    /// The bytes of trail past which nodes are recomputed.
    pub trail_budget: usize,
    next: Next,
}

impl DepthFirstEngine {
    pub(crate) fn new(problem: &SearchProblem, mut engine: Engine, brancher: Brancher) -> DepthFirstEngine {
        // An engine that has failed already takes no narrowing, and needs no checks either.
        let (goal, hidden, mut forward) = (problem.settings.goal, problem.hidden, None);
        engine.narrow(|store| {
            problem.forward.clone().map_or(Ok(()), |checks| forward.insert(checks).attach(store))
        });
        let lanes = match () {
            _ if goal != Goal::Satisfy => Err("the search optimises"),
            _ if problem.settings.restart.is_some() || brancher.has_memory() => {
                Err("the search learns or restarts")
            }
            _ => LaneSearch::new(&engine, brancher.phases()),
        };
        if lanes.is_ok() {
            engine.go_alone();
        }
        let probing = Probing::new(goal, engine.store(), !problem.settings.phases.is_empty());
        DepthFirstEngine {
            trail_budget: Self::default_trail_budget(engine.store().var_count()),
            engine,
            counters: Counters::default(),
            bound: None,
            brancher,
            forward,
            goal,
            hidden,
            stack: DecisionStack::new(if goal == Goal::Satisfy { hidden } else { u32::MAX }),
            lanes,
            probing,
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
        (0..self.store().var_count() as u32).map(Var::at).map(value).collect()
    }

    /// Whether it has a subproblem.
    pub(crate) fn is_busy(&self) -> bool {
        self.next != Next::Nothing
    }

    /// Drops its subproblem and returns to the root.
    pub(crate) fn rewind(&mut self) {
        (0..self.store().depth()).for_each(|_| self.engine.pop());
        self.stack.clear();
        self.stop();
    }

    /// Takes up a subproblem. The fixed point is unique, so its decisions are propagated all at once.
    pub fn start(&mut self, path: Path) {
        self.rewind();
        // The root is never narrowed, since the next subproblem may be anywhere. If it halts, it says so again.
        if self.engine.propagate().is_ok() {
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

    /// Makes the current node, already propagated, the root of a subproblem.
    pub(crate) fn start_here(&mut self, share: f64) {
        self.stack.depth = self.store().depth() as u64;
        self.engine.push();
        (self.stack.share, self.next) =
            (share, if self.bound.is_some() { Next::Propagate } else { Next::Branch });
    }

    /// Narrows by a decision.
    #[inline]
    pub(crate) fn decide(&mut self, atom: Atom) {
        self.engine.narrow(|store| atom.enforce(store));
        if let (Some(forward), Test::Is) = (&mut self.forward, atom.test) {
            self.engine.narrow(|store| forward.assign(atom.var(), store, &mut self.counters.tests));
        }
    }

    /// Narrows the objective to beat the bound.
    #[inline]
    pub(crate) fn demand_better(&mut self) {
        if let Some(atom) = self.bound.and_then(|cost| self.goal.better_than(cost)) {
            self.engine.narrow(|store| atom.enforce(store));
        }
    }

    /// Propagates, and returns whether the domains are still consistent.
    #[inline]
    pub(crate) fn settle(&mut self) -> Result<bool, Halt> {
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
            Ok(_) => self.move_to_lanes()?,
            Err(_) => {
                if self.next == Next::Improve {
                    self.return_to_probe();
                }
                self.visit(InStore)?
            }
        };
        match visit {
            Visit::Solution => self.solve(),
            Visit::Exhausted => self.finish(),
            Visit::Inner | Visit::Failure => {}
        }
        Ok(visit)
    }

    /// Starts again from the oldest probe, since the branches left below it could each gain only a little.
    fn return_to_probe(&mut self) {
        let place = self.goal.var().and_then(|x| self.stack.oldest_bound_on(x));
        let levels = place.and_then(|place| self.stack.cut(place));
        (0..levels.unwrap_or(0)).for_each(|_| self.engine.pop());
        self.next = if levels.is_some() { Next::Propagate } else { Next::Backtrack };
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
        if let Some(cost) = self.goal.cost(|x| self.store().min(x)) {
            self.bound = Some(cost);
            self.brancher.follow(self.engine.store());
            self.probing.note_solution(cost, self.counters.failures, self.stack.depth);
        }
        self.stack.drop_witnesses();
        self.close();
        if self.probing.is_on() {
            self.next = Next::Improve;
        }
    }

    /// Leaves a subproblem that has no node left.
    fn finish(&mut self) {
        if self.store().depth() > 0 {
            self.engine.pop();
        }
        self.stop();
    }

    fn stop(&mut self) {
        self.lanes.iter_mut().for_each(|lanes| lanes.is_current = false);
        self.next = Next::Nothing;
    }

    /// Gives away all that is left of its subproblem, deepest part last.
    pub(crate) fn surrender(&mut self) -> Vec<Path> {
        let paths = self.stack.give_all(matches!(self.next, Next::Backtrack | Next::Improve | Next::Nothing));
        self.rewind();
        paths
    }
}
