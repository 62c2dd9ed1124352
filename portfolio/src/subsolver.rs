//! What a subsolver is to the pool.

use std::sync::Arc;

use labeling::{DepthFirstEngine, Incumbent, SolutionPool, Visit};
use propagator::Halt;

use crate::compiled::{Context, NotStarted};

/// What came of a subsolver's step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Step {
    Working,
    /// Its engine is at a solution. The pool disregards one that is no better than the best.
    Solution,
    /// It has shown that there is no further solution, or no better one.
    Complete,
}

impl Step {
    /// The step of a search that has the whole tree.
    pub fn of_whole_tree(visit: Visit) -> Step {
        match visit {
            Visit::Inner | Visit::Failure => Step::Working,
            Visit::Solution => Step::Solution,
            Visit::Exhausted => Step::Complete,
        }
    }
}

/// A search of the whole problem, which owns its engine. The pool passes clauses and bounds to and from that.
pub(crate) trait Subsolver: Send {
    fn search(&self) -> &DepthFirstEngine;

    fn search_mut(&mut self) -> &mut DepthFirstEngine;

    /// Visits one node, or begins or ends a round. `best` is the best solution that it has been told of or has found.
    fn step(&mut self, best: Option<&Arc<Incumbent>>) -> Result<Step, Halt>;

    /// If it can tell that it is on its way to a proof or a solution: how many times the share of one that pays it should have.
    /// Infinity keeps the turn, unless another that comes earlier in the roster is as due.
    fn expects_to_finish(&self) -> Option<f64> {
        None
    }

    /// Gives `pool` the solutions that it has for it, and takes note of those that are there.
    fn trade_solutions(&mut self, _pool: &SolutionPool) {}

    /// The memory that it takes beside its engine.
    fn own_bytes(&self) -> usize {
        0
    }

    /// What a log should say of it beside its work.
    fn details(&self) -> Option<String> {
        None
    }
}

/// When a subsolver has a use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Needs {
    Nothing,
    Objective,
    /// A solution to improve on.
    Solution,
    /// That one solution or the best is wanted.
    OneOrBest,
}

/// A subsolver's share of the work, beside those of the others.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shares {
    /// In an optimisation, while it improves neither the best solution nor the bound.
    pub idle: f64,
    /// While it does.
    pub paying: f64,
    /// Without an objective, where nothing shows which search is ahead.
    pub satisfying: f64,
}

/// All that the pool knows of a kind of subsolver.
#[derive(Debug)]
pub(crate) struct Recipe {
    /// What a log calls it.
    pub name: &'static str,
    /// The name that leaves it out.
    pub family: &'static str,
    pub needs: Needs,
    /// Whether it runs on the network that is decomposed for learning.
    pub learns: bool,
    /// Whether it ends in a proof, given time.
    pub is_complete: bool,
    /// Whether an optimisation makes it once even if the pool has used its allowance of memory.
    pub is_owed_a_trial: bool,
    pub shares: Shares,
    /// How many a pool of so many threads has. They differ in their random choices.
    pub copies: fn(usize) -> usize,
    pub make: fn(&Context<'_>) -> Result<Box<dyn Subsolver>, NotStarted>,
}
