//! Moves one engine through the search tree. Every strategy is built from these moves.

mod counters;
mod in_lanes;
mod route;

pub use counters::Counters;
use in_lanes::{InLanes, Stride};
use indexicals::{Atom, Store, Test, Var};
use propagator::{Engine, Halt};
pub use route::Path;
use route::Route;

use crate::branch::Brancher;
use crate::forward::Forward;
use crate::{Goal, Problem};

/// A domain with more values than this is divided in halves rather than into tasks of one value.
const MOST_CHILDREN: u64 = 256;

/// What a step found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    /// A node that branches, or in lanes any nodes but a solution.
    Inner,
    /// A node that fails.
    Failure,
    /// A solution, whose values the walker has until the next move.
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
    Nothing,
}

/// A depth-first walk with its own engine.
pub struct Walker {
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
    pub(crate) route: Route,
    in_lanes: Option<InLanes>,
    next: Next,
}

impl Walker {
    pub(crate) fn new(problem: &Problem, mut engine: Engine, brancher: Brancher) -> Walker {
        // An engine that has failed already takes no narrowing, and needs no checks either.
        let (goal, hidden, mut forward) = (problem.settings.goal, problem.hidden, None);
        engine.narrow(|store| {
            problem.forward.clone().map_or(Ok(()), |checks| forward.insert(checks).attach(store))
        });
        let is_plain = goal == Goal::Satisfy && problem.settings.restart.is_none() && !brancher.has_memory();
        let in_lanes = is_plain.then(|| InLanes::new(&engine, brancher.phases())).flatten();
        if in_lanes.is_some() {
            engine.go_alone();
        }
        Walker {
            engine,
            counters: Counters::default(),
            bound: None,
            brancher,
            forward,
            goal,
            hidden,
            route: Route::new(if goal == Goal::Satisfy { hidden } else { u32::MAX }),
            in_lanes,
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
        let lanes = self.in_lanes.as_ref().filter(|lanes| lanes.is_current);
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
        self.route.clear();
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
        (self.route.base, self.route.share, self.next) = (path.atoms, path.share, Next::Propagate);
    }

    /// Makes the current node, already propagated, the root of a subproblem.
    pub(crate) fn start_here(&mut self, share: f64) {
        self.engine.push();
        (self.route.share, self.next) =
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
            None => self.brancher.pick(store, &mut self.route.cursor, |x| !store.is_fixed(x)),
            Some(forward) => {
                self.brancher.pick(store, &mut self.route.cursor, |x| !forward.is_assigned(store, x))
            }
        }
    }

    /// As `pick`, but none once only hidden variables are left.
    pub(crate) fn pick_shown(&mut self) -> Option<Var> {
        self.pick().filter(|_| self.route.cursor.phase < self.hidden)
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
        let share = self.route.share / atoms.len() as f64;
        atoms
            .into_iter()
            .map(|atom| Path { atoms: [&self.route.base[..], &[atom]].concat(), share })
            .collect()
    }

    /// The values of `x` in the order that the current phase prefers, given the one before.
    pub(crate) fn value_after(&self, x: Var, before: Option<i64>) -> Option<i64> {
        let phase = self.brancher.phases().get(self.route.cursor.phase as usize);
        if phase.is_some_and(|phase| phase.split.descends()) {
            self.store().previous(x, before.map_or(i64::MAX, |value| value - 1))
        } else {
            self.store().next(x, before.map_or(i64::MIN, |value| value + 1))
        }
    }

    /// Visits the next node of the subproblem, depth first. In lanes it visits a few, up to a solution.
    #[inline]
    pub fn step(&mut self) -> Result<Visit, Halt> {
        if self.next == Next::Nothing {
            return Ok(Visit::Exhausted);
        } else if self.in_lanes.as_ref().is_some_and(|lanes| lanes.is_current) {
            return Ok(self.stride());
        } else if self.next == Next::Backtrack {
            let Some(atom) = self.route.turn_back(|| self.engine.pop()) else { return Ok(self.finish()) };
            self.decide(atom);
            self.next = Next::Propagate;
        }
        if self.next != Next::Branch && !self.propagate()? {
            return Ok(Visit::Failure);
        }
        let Some(x) = self.pick() else { return Ok(self.solve()) };
        match &mut self.in_lanes {
            Some(lanes) => lanes.enter(self.engine.store()),
            None => self.branch(x),
        }
        Ok(Visit::Inner)
    }

    fn stride(&mut self) -> Visit {
        match self.engine.isa().run(Stride(self)) {
            Visit::Solution => self.solve(),
            Visit::Exhausted => self.finish(),
            visit => visit,
        }
    }

    /// Propagates the current node and stops short of branching. Returns whether it is consistent.
    #[inline]
    pub(crate) fn propagate(&mut self) -> Result<bool, Halt> {
        self.demand_better();
        let consistent = self.settle()?;
        self.counters.nodes += 1;
        let decided = self.route.newest().and_then(|(atom, cursor)| Some((atom.var(), cursor?)));
        self.brancher.observe(&mut self.engine, decided, !consistent);
        self.next = Next::Branch;
        if !consistent {
            self.counters.failures += 1;
            self.close();
        }
        Ok(consistent)
    }

    #[inline]
    fn close(&mut self) {
        self.counters.covered += self.route.share;
        self.next = Next::Backtrack;
    }

    #[inline]
    fn solve(&mut self) -> Visit {
        self.counters.solutions += 1;
        if let Some(cost) = self.goal.cost(|x| self.store().min(x)) {
            self.bound = Some(cost);
            self.brancher.follow(self.engine.store());
        }
        self.route.drop_witnesses();
        self.close();
        Visit::Solution
    }

    #[inline]
    fn branch(&mut self, x: Var) {
        let store = self.engine.store();
        let atom = match self.forward {
            None => self.brancher.split(store, x, self.route.cursor),
            Some(_) => x.is(self.value_after(x, None).unwrap_or_default()),
        };
        self.route.descend(atom, store.size(x));
        self.engine.push();
        self.counters.peak_depth = self.counters.peak_depth.max(self.store().depth() as u64 - 1);
        self.decide(atom);
        self.next = Next::Propagate;
    }

    /// Leaves a subproblem that has no node left.
    fn finish(&mut self) -> Visit {
        if self.store().depth() > 0 {
            self.engine.pop();
        }
        self.stop();
        Visit::Exhausted
    }

    fn stop(&mut self) {
        self.in_lanes.iter_mut().for_each(|lanes| lanes.is_current = false);
        self.next = Next::Nothing;
    }

    /// Gives away all that is left of its subproblem, deepest part last.
    pub(crate) fn surrender(&mut self) -> Vec<Path> {
        let paths = self.route.give_all(matches!(self.next, Next::Backtrack | Next::Nothing));
        self.rewind();
        paths
    }
}
