//! Moves one engine through the search tree. Every strategy is built from these moves.

use indexicals::{Atom, Store, Test, Var};
use propagator::{Engine, Halt};

use crate::Goal;
use crate::branch::{Brancher, Cursor};
use crate::forward::Forward;

/// A domain with more values than this is divided in halves rather than into tasks of one value.
const MOST_CHILDREN: u64 = 256;

/// A subproblem: the decisions that lead to it from the root.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Path {
    /// The decisions, in order.
    pub atoms: Vec<Atom>,
    /// An estimate of its share of the whole tree.
    pub share: f64,
}

impl Path {
    /// The whole tree.
    pub const ROOT: Path = Path { atoms: Vec::new(), share: 1.0 };
}

/// What a walker has done.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Counters {
    pub nodes: u64,
    pub failures: u64,
    pub solutions: u64,
    pub restarts: u64,
    pub nogoods: u64,
    /// Subproblems stolen, or made for a list or queue.
    pub tasks: u64,
    /// Tasks put in or taken from a shared queue.
    pub queue_operations: u64,
    /// Forward checking's consistency tests.
    pub tests: u64,
    pub peak_depth: u64,
    /// The estimated share of the tree that is finished.
    pub covered: f64,
}

impl std::ops::AddAssign for Counters {
    fn add_assign(&mut self, other: Counters) {
        self.nodes += other.nodes;
        self.failures += other.failures;
        self.solutions += other.solutions;
        self.restarts += other.restarts;
        self.nogoods += other.nogoods;
        self.tasks += other.tasks;
        self.queue_operations += other.queue_operations;
        self.tests = self.tests.saturating_add(other.tests);
        self.peak_depth = self.peak_depth.max(other.peak_depth);
        self.covered += other.covered;
    }
}

/// What a step found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    /// A node that branches.
    Inner,
    /// A node that fails.
    Failure,
    /// A solution, which the store holds until the next move.
    Solution,
    /// The subproblem has no node left.
    Exhausted,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    /// In the first branch, with the second still to do.
    First,
    /// In the first branch, and the second is somebody else's or empty.
    Only,
    /// In the second branch, which needs no level of its own.
    Second,
}

#[derive(Clone, Copy)]
struct Frame {
    /// The decision taken.
    atom: Atom,
    side: Side,
    cursor: Cursor,
    /// The share of the second branch.
    share: f64,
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

/// A depth-first walk with its own engine. Its stack is on the heap, so depth is no limit.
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
    /// The decisions above the subproblem, and the engine's depth there.
    base: Vec<Atom>,
    base_depth: usize,
    frames: Vec<Frame>,
    /// No frame before this one has a second branch to give.
    oldest: usize,
    pub(crate) cursor: Cursor,
    /// The share of the current node.
    share: f64,
    next: Next,
}

impl Walker {
    pub(crate) fn new(
        mut engine: Engine,
        brancher: Brancher,
        forward: Option<Forward>,
        goal: Goal,
        hidden: u32,
    ) -> Walker {
        // An engine that has failed already takes no narrowing, and needs no checks either.
        let mut attached = None;
        engine.narrow(|store| forward.map_or(Ok(()), |forward| attached.insert(forward).attach(store)));
        Walker {
            engine,
            counters: Counters::default(),
            bound: None,
            brancher,
            forward: attached,
            goal,
            hidden,
            base: Vec::new(),
            base_depth: 0,
            frames: Vec::new(),
            oldest: 0,
            cursor: Cursor::default(),
            share: 0.0,
            next: Next::Nothing,
        }
    }

    /// The domains.
    #[inline]
    pub fn store(&self) -> &Store {
        self.engine.store()
    }

    /// The value of every variable, at a solution.
    pub fn values(&self) -> Vec<i64> {
        (0..self.store().var_count() as u32).map(|index| self.store().min(Var::at(index))).collect()
    }

    /// Whether it has a subproblem.
    pub fn is_busy(&self) -> bool {
        self.next != Next::Nothing
    }

    /// Drops its subproblem and returns to the root.
    pub fn rewind(&mut self) {
        (0..self.store().depth()).for_each(|_| self.engine.pop());
        self.frames.clear();
        (self.cursor, self.oldest, self.next) = (Cursor::default(), 0, Next::Nothing);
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
        self.base = path.atoms;
        self.stay(path.share, Next::Propagate);
    }

    /// Makes the current node, already propagated, the root of a subproblem.
    pub(crate) fn start_here(&mut self, share: f64) {
        self.engine.push();
        self.stay(share, if self.bound.is_some() { Next::Propagate } else { Next::Branch });
    }

    fn stay(&mut self, share: f64, next: Next) {
        (self.base_depth, self.share, self.next) = (self.store().depth(), share, next);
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
            None => self.brancher.pick(store, &mut self.cursor, |x| !store.is_fixed(x)),
            Some(forward) => self.brancher.pick(store, &mut self.cursor, |x| !forward.is_assigned(store, x)),
        }
    }

    /// As `pick`, but none once only hidden variables are left.
    pub(crate) fn pick_shown(&mut self) -> Option<Var> {
        self.pick().filter(|_| self.cursor.phase < self.hidden)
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
        let share = self.share / atoms.len() as f64;
        atoms.into_iter().map(|atom| Path { atoms: [&self.base[..], &[atom]].concat(), share }).collect()
    }

    /// The values of `x` in the order that the current phase prefers, given the one before.
    pub(crate) fn value_after(&self, x: Var, before: Option<i64>) -> Option<i64> {
        let phase = self.brancher.phases().get(self.cursor.phase as usize);
        if phase.is_some_and(|phase| phase.split.descends()) {
            self.store().previous(x, before.map_or(i64::MAX, |value| value - 1))
        } else {
            self.store().next(x, before.map_or(i64::MIN, |value| value + 1))
        }
    }

    /// Whether a frame belongs to the search for one witness, which must stop at the first it finds.
    fn is_witness(&self, frame: &Frame) -> bool {
        frame.cursor.phase >= self.hidden && self.goal == Goal::Satisfy
    }

    /// Visits the next node of the subproblem, depth first.
    #[inline]
    pub fn step(&mut self) -> Result<Visit, Halt> {
        if self.next == Next::Nothing || (self.next == Next::Backtrack && !self.backtrack()) {
            return Ok(Visit::Exhausted);
        }
        if self.next != Next::Branch && !self.propagate()? {
            return Ok(Visit::Failure);
        }
        let Some(x) = self.pick() else {
            self.solve();
            return Ok(Visit::Solution);
        };
        self.branch(x);
        Ok(Visit::Inner)
    }

    /// Propagates the current node and stops short of branching. Returns whether it is consistent.
    #[inline]
    pub(crate) fn propagate(&mut self) -> Result<bool, Halt> {
        self.demand_better();
        let consistent = self.settle()?;
        self.counters.nodes += 1;
        let decided = self.frames.last().filter(|frame| frame.side != Side::Second);
        self.brancher.observe(
            &mut self.engine,
            decided.map(|frame| (frame.atom.var(), frame.cursor)),
            !consistent,
        );
        self.next = Next::Branch;
        if !consistent {
            self.counters.failures += 1;
            self.close();
        }
        Ok(consistent)
    }

    #[inline]
    fn close(&mut self) {
        self.counters.covered += self.share;
        self.next = Next::Backtrack;
    }

    fn solve(&mut self) {
        self.counters.solutions += 1;
        if let Some(cost) = self.goal.cost(|x| self.store().min(x)) {
            self.bound = Some(cost);
            self.brancher.follow(self.engine.store());
        }
        for place in (0..self.frames.len()).rev() {
            if !self.is_witness(&self.frames[place]) {
                break;
            } else if self.frames[place].side == Side::First {
                self.frames[place].side = Side::Only;
                self.share += self.frames[place].share;
            }
        }
        self.close();
    }

    #[inline]
    fn branch(&mut self, x: Var) {
        let store = self.engine.store();
        let size = store.size(x);
        let atom = match self.forward {
            None => self.brancher.split(store, x, self.cursor),
            Some(_) => x.is(self.value_after(x, None).unwrap_or_default()),
        };
        let whole = self.share;
        self.share /= size.min(64) as f64;
        let side = if size > 1 { Side::First } else { Side::Only };
        self.frames.push(Frame { atom, side, cursor: self.cursor, share: whole - self.share });
        self.engine.push();
        self.counters.peak_depth = self.counters.peak_depth.max(self.store().depth() as u64 - 1);
        self.decide(atom);
        self.next = Next::Propagate;
    }

    /// Moves to the newest second branch, if there is one.
    #[inline]
    fn backtrack(&mut self) -> bool {
        while let Some(frame) = self.frames.pop() {
            if frame.side != Side::Second {
                self.engine.pop();
            }
            if frame.side == Side::First {
                let atom = !frame.atom;
                // A bound makes the same bound just before it needless.
                let outdated = |last: &mut Frame| {
                    last.side == Side::Second && (last.atom.index, last.atom.test) == (atom.index, atom.test)
                };
                if matches!(atom.test, Test::AtLeast | Test::AtMost) {
                    self.frames.pop_if(outdated);
                }
                self.oldest = self.oldest.min(self.frames.len());
                self.frames.push(Frame { atom, side: Side::Second, ..frame });
                (self.cursor, self.share) = (frame.cursor, frame.share);
                self.decide(atom);
                self.next = Next::Propagate;
                return true;
            }
        }
        if self.base_depth > 0 {
            self.engine.pop();
        }
        (self.oldest, self.next) = (0, Next::Nothing);
        false
    }

    /// The share of the oldest second branch that could be given away, among the first `cutoff` decisions.
    pub fn spare(&mut self, cutoff: usize) -> Option<f64> {
        while self.frames.get(self.oldest).is_some_and(|frame| frame.side != Side::First) {
            self.oldest += 1;
        }
        let frame = self.frames.get(self.oldest).filter(|frame| !self.is_witness(frame))?;
        (self.base.len() + self.oldest < cutoff).then_some(frame.share)
    }

    /// Gives away the branch that `spare` describes.
    pub fn give(&mut self, cutoff: usize) -> Option<Path> {
        let share = self.spare(cutoff)?;
        let mut atoms = self.atoms_above(self.oldest);
        atoms.push(!self.frames[self.oldest].atom);
        self.frames[self.oldest].side = Side::Only;
        Some(Path { atoms, share })
    }

    fn atoms_above(&self, frames: usize) -> Vec<Atom> {
        self.base.iter().copied().chain(self.frames[..frames].iter().map(|frame| frame.atom)).collect()
    }

    /// Gives away all that is left of its subproblem, deepest part last.
    pub fn surrender(&mut self) -> Vec<Path> {
        let mut paths: Vec<Path> = std::iter::from_fn(|| self.give(usize::MAX)).collect();
        // An unfinished search for a witness starts again, in one piece.
        let shown = self.frames.iter().position(|frame| self.is_witness(frame)).unwrap_or(self.frames.len());
        let pending = self.frames[shown..].iter().filter(|frame| frame.side == Side::First);
        if matches!(self.next, Next::Propagate | Next::Branch) || pending.clone().next().is_some() {
            let current = if self.next == Next::Backtrack { 0.0 } else { self.share };
            paths.push(Path {
                atoms: self.atoms_above(shown),
                share: pending.fold(current, |sum, frame| sum + frame.share),
            });
        }
        self.rewind();
        paths
    }

    /// Clauses that exclude what has been explored: one for each second branch on the way to the current node
    /// (Lecoutre and others, "Nogood Recording from Restarts"). Nothing may have been given away.
    pub(crate) fn nogoods(&self, longest: usize) -> Vec<Vec<Atom>> {
        let (mut negated, mut clauses) = (Vec::new(), Vec::new());
        for frame in &self.frames {
            match frame.side {
                Side::Second => clauses.push([&negated[..], &[frame.atom]].concat()),
                _ if negated.len() == longest => break,
                _ => negated.push(!frame.atom),
            }
        }
        clauses
    }
}
