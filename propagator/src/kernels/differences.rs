//! All difference constraints as one graph, conditional ones too (Feydy, Schutt and Stuckey, "Global Difference Constraint
//! Propagation for Finite Domain Solvers").
//!
//! A *node* is a variable or its negation, and a *row* is `guard -> a + b + c <= constant` on nodes, as in `start + duration <=
//! next`. A row whose guard is true has an edge from each of its nodes to the negation of each other one. Lower bounds follow the
//! edges by Bellman and Ford's method, and a cycle of positive length fails at once. Only then are the rows with open guards
//! looked at, once for each node that has risen. Each narrowing is blamed on its own constraint, which explains it.

use std::collections::VecDeque;
use std::sync::Arc;

use indexicals::{CycleEdge, Fail, Lists, Literal, Outcome, PropagatorId, Reason, Store, Trailed, Var};

/// Twice the place of a variable in the graph, plus 1 for its negation. The first variable is the constant 0.
pub type Node = u32;

/// The trailed words of a node: the lower bound that its edges have been followed for, and how many rows with true guards it has.
const FOLLOWED: u32 = 0;
const ACTIVE: u32 = 1;

#[derive(Clone, Copy)]
pub struct Row {
    pub nodes: [Node; 3],
    pub guard: Literal,
    pub constant: i64,
    pub reason: Reason,
}

/// A row with a guard, as one of its nodes sees it.
#[derive(Clone, Copy)]
struct Conditional {
    others: [Node; 2],
    constant: i64,
    row: u32,
    guard_index: u32,
}

#[derive(Default)]
struct Graph {
    vars: Vec<u32>,
    rows: Vec<Row>,
    conditionals: Lists<Conditional>,
    /// Where each node's stretch of the active rows begins.
    starts: Vec<u32>,
    /// The first of the trailed words.
    words: u32,
}

/// What has happened to a node since the last fixed point.
#[derive(Clone, Copy, Default)]
struct Visit {
    is_pending: bool,
    is_risen: bool,
    /// How often an edge has raised it, and the row and the node that did so last.
    raises: u32,
    row: u32,
    parent: Node,
}

#[derive(Clone, Default)]
pub struct Differences {
    graph: Arc<Graph>,
    active: Vec<u32>,
    visits: Vec<Visit>,
    /// The nodes whose edges are to be followed, and all that have risen.
    pending: VecDeque<Node>,
    risen: Vec<Node>,
    /// The rows whose guards have become true.
    activated: Vec<u32>,
}

impl Row {
    fn others(&self, node: Node) -> [Node; 2] {
        let [a, b, c] = self.nodes;
        if node == a {
            [b, c]
        } else if node == b {
            [a, c]
        } else {
            [a, b]
        }
    }
}

impl Graph {
    #[inline(always)]
    fn least(&self, node: Node, store: &Store) -> i64 {
        let (lo, hi) = store.bounds(Var::at(self.vars[node as usize / 2]));
        if node.is_multiple_of(2) { lo } else { -hi }
    }

    #[inline(always)]
    fn word(&self, node: Node, field: u32) -> u32 {
        self.words + 2 * node + field
    }

    fn term(&self, node: Node) -> (i128, Var) {
        (if node.is_multiple_of(2) { 1 } else { -1 }, Var::at(self.vars[node as usize / 2]))
    }
}

impl Differences {
    /// The graph of `rows` on `vars`, with all its nodes pending. Its state is added to `words`.
    pub fn new(vars: Vec<u32>, rows: Vec<Row>, words: &mut Trailed<i64>, store: &Store) -> Differences {
        let count = 2 * vars.len();
        let uses = rows.iter().zip(0u32..).flat_map(|(row, number)| {
            row.nodes.into_iter().filter(|&node| node > 0).map(move |node| (node, row, number))
        });
        let mut starts = vec![0; count + 1];
        uses.clone().for_each(|(node, ..)| starts[node as usize + 1] += 1);
        (0..count).for_each(|node| starts[node + 1] += starts[node]);
        let conditional = |(node, row, number): (Node, &Row, u32)| {
            let guard_index = row.guard.var().index;
            (
                node as usize,
                Conditional { others: row.others(node), constant: row.constant, row: number, guard_index },
            )
        };
        let conditionals =
            Lists::new(count, uses.filter(|(_, row, _)| row.guard.truth(store).is_none()).map(conditional));
        let mut differences = Differences {
            active: vec![0; starts[count] as usize],
            visits: vec![Visit::default(); count],
            activated: (0..rows.len() as u32)
                .filter(|&row| rows[row as usize].guard.truth(store) == Some(true))
                .collect(),
            graph: Arc::new(Graph { vars, rows, conditionals, starts, words: words.end() }),
            ..Differences::default()
        };
        for node in 0..count as Node {
            words.add(i64::MIN);
            words.add(0);
            differences.schedule(node);
        }
        differences
    }

    pub fn row_count(&self) -> usize {
        self.graph.rows.len()
    }

    /// The memory that a copy has to itself.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.active[..]) + self.visits.len() * (size_of::<Visit>() + 32)
    }

    #[inline]
    fn schedule(&mut self, node: Node) {
        let visit = &mut self.visits[node as usize];
        if !std::mem::replace(&mut visit.is_pending, true) {
            self.pending.push_back(node);
        }
        if !std::mem::replace(&mut visit.is_risen, true) {
            self.risen.push(node);
        }
    }

    /// Hears that `node` has the lower bound `least`. Returns whether that is news.
    #[inline]
    pub fn hear_rise(&mut self, node: Node, least: i64, words: &Trailed<i64>) -> bool {
        let is_news = least != words.get(self.graph.word(node, FOLLOWED));
        if is_news {
            self.schedule(node);
        }
        is_news
    }

    /// Hears that the guard of `row` has become true.
    #[inline]
    pub fn hear_guard(&mut self, row: u32) {
        self.activated.push(row);
    }

    /// How many nodes wait to have their edges followed.
    pub fn pending_count(&self) -> usize {
        self.pending.len()
    }

    /// Orders those by their upper bounds, which rise along each edge of positive length.
    pub fn sort_pending(&mut self, store: &Store) {
        let graph = &*self.graph;
        self.pending.make_contiguous().sort_by_cached_key(|&node| -graph.least(node ^ 1, store));
    }

    /// Drops the work that a failure has left.
    #[inline]
    pub fn clear(&mut self) {
        self.risen.drain(..).for_each(|node| self.visits[node as usize] = Visit::default());
        self.pending.clear();
        self.activated.clear();
    }

    /// Propagates for about `budget` work. Returns whether it has reached its fixed point. A `cycle` that fails is noted.
    pub fn run(
        &mut self,
        words: &mut Trailed<i64>,
        store: &mut Store,
        budget: u64,
        cycle: &mut Vec<CycleEdge>,
    ) -> Result<bool, Fail> {
        let (graph, until) = (&*self.graph.clone(), store.budget.spent() + budget);
        while let Some(number) = self.activated.pop() {
            let row = &graph.rows[number as usize];
            store.budget.add(6);
            for node in row.nodes.into_iter().filter(|&node| node > 0) {
                let count = words.update(graph.word(node, ACTIVE), |count| count + 1);
                self.active[(graph.starts[node as usize] + count as u32 - 1) as usize] = number;
            }
            self.follow(graph, row.nodes[0], number, store, cycle)?;
            self.follow(graph, row.nodes[1], number, store, cycle)?;
        }
        while let Some(node) = self.pending.pop_front() {
            self.visits[node as usize].is_pending = false;
            words.update(graph.word(node, FOLLOWED), |_| graph.least(node, store));
            let (start, count) =
                (graph.starts[node as usize] as usize, words.get(graph.word(node, ACTIVE)) as usize);
            store.budget.add(2 + 2 * count as u64);
            for place in start..start + count {
                self.follow(graph, node, self.active[place], store, cycle)?;
            }
            if store.budget.spent() >= until {
                return Ok(false);
            }
        }
        self.refute_guards(words, store)?;
        self.clear();
        Ok(true)
    }

    /// Follows the edges from `node` that the row with this number has.
    #[inline(always)]
    fn follow(
        &mut self,
        graph: &Graph,
        node: Node,
        number: u32,
        store: &mut Store,
        cycle: &mut Vec<CycleEdge>,
    ) -> Outcome {
        let row = &graph.rows[number as usize];
        let ([a, b], excess) = (row.others(node), graph.least(node, store) - row.constant);
        for (target, third) in [(a ^ 1, b), (b ^ 1, a)] {
            let bound = excess + graph.least(third, store);
            if bound > graph.least(target, store) {
                self.raise(target, bound, (node, number), store, cycle)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn raise(
        &mut self,
        target: Node,
        bound: i64,
        (parent, row): (Node, u32),
        store: &mut Store,
        cycle: &mut Vec<CycleEdge>,
    ) -> Outcome {
        self.schedule(target);
        let visit = &mut self.visits[target as usize];
        *visit = Visit { raises: visit.raises + 1, row, parent, ..*visit };
        // Looking back each time that the raises double costs a bounded share.
        if visit.raises > 1 && visit.raises.is_power_of_two() && self.closes_cycle(target, store, cycle) {
            store.blame(PropagatorId::CYCLE.with(0));
            return Err(Fail);
        }
        let (sign, x) = self.graph.term(target);
        store.blame(self.graph.rows[row as usize].reason);
        if sign > 0 { store.set_min(x, bound) } else { store.set_max(x, -bound) }
    }

    /// Whether the edges that raised each node last lead back to `target`, with a positive length. They are left in `cycle`.
    fn closes_cycle(&self, target: Node, store: &Store, cycle: &mut Vec<CycleEdge>) -> bool {
        let (mut node, mut length) = (target, 0i128);
        cycle.clear();
        // Holes raise a bound further than its edge does, so a cycle need not be positive, nor pass through the target.
        while self.visits[node as usize].raises > 0 && cycle.len() < self.risen.len() {
            store.budget.add(2);
            let Visit { row, parent, .. } = self.visits[node as usize];
            let row = &self.graph.rows[row as usize];
            let [a, b] = row.others(parent);
            let third = if a == node ^ 1 { b } else { a };
            length += i128::from(self.graph.least(third, store) - row.constant);
            let constraint = row.reason.propagator.0 as usize;
            cycle.push(CycleEdge {
                constraint,
                source: self.graph.term(parent),
                target: self.graph.term(node ^ 1),
            });
            node = parent;
            if node == target {
                return length > 0;
            }
        }
        false
    }

    /// Makes false the guard of each row that cannot hold, now that every lower bound has been followed.
    fn refute_guards(&self, words: &Trailed<i64>, store: &mut Store) -> Outcome {
        let graph = &*self.graph;
        let least = |node: Node| words.get(graph.word(node, FOLLOWED));
        for &node in &self.risen {
            let (conditionals, own) = (graph.conditionals.get(node as usize), least(node));
            store.budget.add(conditionals.len() as u64 / 2);
            for &Conditional { others: [a, b], constant, row, guard_index } in conditionals {
                if (own + least(a) + least(b) > constant) & !store.is_fixed(Var::at(guard_index)) {
                    let Row { guard, reason, .. } = graph.rows[row as usize];
                    store.blame(reason);
                    (!guard).enforce(store)?;
                }
            }
        }
        Ok(())
    }
}
