//! Depth-first and discrepancy search with the leaves dealt round robin, after Moisan, Quimper and Gaudreault,
//! "Parallel Depth-bounded Discrepancy Search".
//!
//! A worker enters a subtree only if one of its leaves is its own, so it must count leaves without seeing them.
//! As in the paper's section 4.1, the tree is padded: a node has one level below it for each other unfixed
//! variable, and every level as many values as the largest domain. A child that propagation has left with fewer
//! levels uses only the first of the leaves that its parent counted for it.

use indexicals::{Atom, Var};
use propagator::Halt;
use propagator::team::Link;

use super::{SearchStrategy, Turn, WorkerMessage};
use crate::branch::Cursor;
use crate::{DepthFirstEngine, Visit};

/// How many children of a node are tried between two tests of all the others.
const PATIENCE: u64 = 4;

/// Which leaves iteration `k` visits.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    /// All of them, in one iteration.
    Depth,
    /// Those with `k` discrepancies.
    Limited,
    /// Those whose last discrepancy is at level `k`.
    Bounded,
}

/// A number of leaves, reduced to what dealing needs so that it cannot overflow: itself below the number of
/// workers, and otherwise that number plus the remainder.
#[derive(Clone, Copy)]
struct Count(u64);

struct Counting {
    workers: u64,
    /// The padded number of values.
    arity: u64,
    /// `binomials[k][n]` is n choose k, times `(arity - 1)` to the power k.
    binomials: Vec<Vec<Count>>,
    /// The powers of the arity.
    powers: Vec<Count>,
}

impl Counting {
    fn new(workers: u64, arity: u64, levels: usize) -> Counting {
        let mut counting = Counting { workers, arity, binomials: Vec::new(), powers: Vec::new() };
        let one = counting.reduce(1);
        counting.powers = std::iter::successors(Some(one), |&power| Some(counting.times(power, arity)))
            .take(levels + 1)
            .collect();
        counting.binomials.push(vec![one; levels + 1]);
        counting
    }

    fn reduce(&self, leaves: u128) -> Count {
        let workers = u128::from(self.workers);
        Count(if leaves < workers { leaves } else { workers + leaves % workers } as u64)
    }

    fn times(&self, count: Count, factor: u64) -> Count {
        self.reduce(u128::from(count.0) * u128::from(factor))
    }

    /// The leaves that an iteration visits below a node with `levels` to go and `k` left of its allowance.
    fn leaves(&mut self, order: Order, levels: usize, k: usize) -> Count {
        match order {
            Order::Depth => self.powers[levels],
            _ if k > levels => Count(0),
            Order::Bounded if k == 0 => self.powers[0],
            Order::Bounded => self.times(self.powers[k - 1], self.arity - 1),
            Order::Limited => {
                while self.binomials.len() <= k {
                    let mut column = vec![Count(0)];
                    for (n, &fewer) in
                        self.binomials[self.binomials.len() - 1][..self.powers.len() - 1].iter().enumerate()
                    {
                        column.push(self.reduce((column[n].0 + self.times(fewer, self.arity - 1).0).into()));
                    }
                    self.binomials.push(column);
                }
                self.binomials[k][levels]
            }
        }
    }
}

struct Node {
    var: Var,
    cursor: Cursor,
    /// The last value tried, and how many have been.
    value: Option<i64>,
    rank: u64,
    k: usize,
    /// The padded levels below its children.
    below: usize,
    /// The worker that owns the first leaf of the next child.
    turn: u64,
    /// The estimated share of each child.
    share: f64,
}

pub(super) struct RoundRobin {
    order: Order,
    me: u64,
    counting: Counting,
    /// The number of padded levels: at first, the most that the user allows.
    levels: usize,
    /// The next iteration, and the worker that owns its first leaf.
    iteration: usize,
    turn: u64,
    /// Whether the last iteration saw a sign of leaves for a later one.
    more: bool,
    stack: Vec<Node>,
}

impl RoundRobin {
    pub fn new(order: Order, (me, workers): (usize, usize), depth: Option<usize>) -> RoundRobin {
        let (counting, levels) = (Counting::new(workers as u64, 1, 0), depth.unwrap_or(usize::MAX));
        RoundRobin {
            order,
            me: me as u64,
            counting,
            levels,
            iteration: 0,
            turn: 0,
            more: true,
            stack: Vec::new(),
        }
    }

    /// Whether this worker owns one of the `count` leaves from `turn` on. Moves `turn` past them.
    fn deal(&self, turn: &mut u64, count: Count) -> bool {
        let workers = self.counting.workers;
        let mine = (self.me + workers - *turn) % workers < count.0;
        *turn = (*turn + count.0) % workers;
        mine
    }

    fn next_iteration(&mut self, dfs: &mut DepthFirstEngine) -> Result<Turn, Halt> {
        let k = self.iteration;
        if !self.more || k > self.levels || (k > 0 && self.order == Order::Depth) {
            return Ok(Turn::Done);
        }
        dfs.rewind();
        if !dfs.settle()? {
            dfs.counters.failures += 1;
            return Ok(Turn::Done);
        }
        if k == 0 {
            let sizes: Vec<u64> = dfs.open_shown().map(|x| dfs.store().size(x)).collect();
            self.levels = self.levels.min(sizes.len());
            self.counting =
                Counting::new(self.counting.workers, sizes.into_iter().max().unwrap_or(1), self.levels);
        }
        let (first, count) = (self.turn, self.counting.leaves(self.order, self.levels, k));
        let mut turn = first;
        let mine = self.deal(&mut turn, count);
        (self.iteration, self.turn, self.more) = (k + 1, turn, !mine);
        if mine {
            self.enter(dfs, self.levels, k, first, 1.0)?;
        }
        Ok(Turn::Working)
    }

    /// Visits the node that the depth-first engine has just moved to.
    fn enter(
        &mut self,
        dfs: &mut DepthFirstEngine,
        levels: usize,
        k: usize,
        turn: u64,
        share: f64,
    ) -> Result<(), Halt> {
        dfs.counters.nodes += 1;
        dfs.counters.peak_depth = dfs.counters.peak_depth.max(self.stack.len() as u64);
        let mut consistent = dfs.settle()?;
        if consistent && dfs.bound.is_some() {
            consistent = is_promising(dfs, None)?;
        }
        if !consistent {
            dfs.counters.failures += 1;
        } else if let Some(var) = dfs.pick_shown().filter(|_| levels > 0) {
            let share = share / dfs.store().size(var) as f64;
            let below = dfs.open_shown().take(levels).count() - 1;
            self.stack.push(Node {
                var,
                cursor: dfs.stack.cursor,
                value: None,
                rank: 0,
                k,
                below,
                turn,
                share,
            });
        } else if k == 0 && turn == self.me {
            dfs.start_here(share);
        }
        Ok(())
    }

    /// The next child of `node` that has a leaf of this worker: its value, allowance and first leaf's owner.
    fn next_child(&mut self, node: &mut Node, dfs: &DepthFirstEngine) -> Option<(i64, usize, u64)> {
        loop {
            let value = dfs.value_after(node.var, node.value)?;
            let discrepancy = node.rank > 0;
            (node.value, node.rank) = (Some(value), node.rank + 1);
            let k = match self.order {
                Order::Depth => 0,
                _ if node.k == 0 && discrepancy => {
                    self.more = true;
                    return None;
                }
                Order::Limited => node.k - usize::from(discrepancy),
                Order::Bounded if node.k == 1 && !discrepancy => {
                    self.more = true;
                    continue;
                }
                Order::Bounded => node.k.saturating_sub(1),
            };
            let (first, count) = (node.turn, self.counting.leaves(self.order, node.below, k));
            if self.deal(&mut node.turn, count) {
                return Some((value, k, first));
            }
            self.more |= count.0 > 0;
        }
    }
}

/// Whether a better solution may lie below this node, where `atom` holds. The bound may prune but not narrow: it
/// changes with time, and the tree must not.
fn is_promising(dfs: &mut DepthFirstEngine, atom: Option<Atom>) -> Result<bool, Halt> {
    dfs.engine.push();
    dfs.demand_better();
    atom.into_iter().for_each(|atom| dfs.decide(atom));
    let consistent = dfs.settle()?;
    dfs.engine.pop();
    Ok(consistent)
}

impl SearchStrategy for RoundRobin {
    fn step(&mut self, dfs: &mut DepthFirstEngine, _: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        match dfs.step()? {
            Visit::Exhausted => {}
            visit => return Ok(Turn::after(visit, || Turn::Working)),
        }
        while let Some(mut node) = self.stack.pop() {
            (self.stack.len()..dfs.store().depth()).for_each(|_| dfs.engine.pop());
            dfs.stack.cursor = node.cursor;
            let before = node.rank;
            if let Some((value, k, turn)) = self.next_child(&mut node, dfs) {
                // A wide domain would take for ever value by value, so now and then the rest is tried at once.
                if before / PATIENCE != node.rank / PATIENCE {
                    let ascends = dfs.value_after(node.var, None) < Some(value);
                    let rest = if ascends { node.var.at_least(value) } else { node.var.at_most(value) };
                    if !is_promising(dfs, Some(rest))? {
                        continue;
                    }
                }
                dfs.engine.push();
                dfs.decide(node.var.is(value));
                let Node { below, share, .. } = node;
                self.stack.push(node);
                return self.enter(dfs, below, k, turn, share).map(|()| Turn::Working);
            }
        }
        self.next_iteration(dfs)
    }
}
