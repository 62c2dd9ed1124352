//! What some global constraints say, for code that reasons about a network and does not propagate it.

use std::sync::Arc;

use crate::{Domain, Global, Literal, Store, Var};

/// Work that holds some of a resource for a stretch of time.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    /// When it begins.
    pub start: Var,
    /// How long it lasts. A task that lasts no time uses nothing.
    pub duration: Var,
    /// How much it holds.
    pub demand: Var,
}

impl Task {
    /// Whether it may yet use some of the resource.
    #[inline]
    pub fn may_use(&self, store: &Store) -> bool {
        store.max(self.demand) > 0 && store.max(self.duration) > 0
    }

    /// Whether it may yet use nothing.
    #[inline]
    pub fn is_optional(&self, store: &Store) -> bool {
        store.min(self.duration) == 0 || store.min(self.demand) == 0
    }
}

/// What a deterministic automaton does with one value.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transit {
    /// The next state. If the value is not allowed, it is one from which the rest can still be judged.
    pub state: i64,
    /// What it adds to the total.
    pub cost: i64,
    /// Whether the value is allowed. The last is not, unless the word is accepted.
    pub is_allowed: bool,
}

/// The transit at a position, from a state, with a value. The state at position 0 is 0.
pub type Transitions = Arc<dyn Fn(usize, i64, i64) -> Transit + Send + Sync>;

/// The meaning of a global constraint. Positions count from 0.
#[allow(missing_docs)]
pub enum Description<'a> {
    /// `array[index] = result`
    Element { index: Var, array: &'a [Var], result: Var },
    /// `values[ranks[index]] = result`. The index takes no position that is past either list.
    Lookup { index: Var, ranks: &'a Arc<[u32]>, values: &'a Arc<[i64]>, result: Var },
    /// `vars` take one of so many rows, which may repeat. `column(i)` has the value of `vars[i]` in each. Tables with
    /// the same `identity` have the same rows.
    Table { vars: &'a [Var], rows: usize, column: Box<dyn Fn(usize) -> Vec<i64> + 'a>, identity: usize },
    /// `sign * result` is the largest of `sign * vars`, for a sign of 1 or -1.
    Extremum { vars: &'a [Var], result: Var, sign: i64 },
    /// The nodes that are not their own successors form one cycle.
    Circuit { next: &'a [Var] },
    /// The tasks never hold more than `capacity` at once.
    Resource { tasks: &'a [Task], capacity: Var },
    /// Whenever some of the tasks run whose choice is `machine`, their demands sum to at most `bound`.
    Machine { tasks: &'a [Task], choices: &'a [Var], machine: i64, bound: Var },
    /// Of each two boxes, one ends before the other starts along some axis. Each has `axes` starts and sizes in a row.
    Boxes { axes: usize, starts: Vec<Var>, sizes: Vec<Var> },
    /// No two of `vars` are equal, unless their value is `exempt`.
    DifferentExcept { vars: &'a [Var], exempt: &'a Domain },
    /// For each value with its load, in order: that is the weight of the items which take the value.
    Loads { items: Vec<(Var, i64)>, loads: Vec<(i64, Var)> },
    /// `f[i] = j <-> g[j] = i`
    Inverse { f: &'a [Var], g: &'a [Var] },
    /// `vars` take `count` distinct values. Two propagators share this work, and each gives the whole description.
    DistinctValues { vars: &'a [Var], count: Var },
    /// `sorted` is `vars` in increasing order.
    Sort { vars: &'a [Var], sorted: &'a [Var] },
    /// Both 0/1 variables of `count` of the pairs are 1.
    Overlap { pairs: &'a [[Var; 2]], count: Var },
    /// The sum of these 0/1 variables is odd, or else even.
    Parity { vars: &'a [Var], odd: bool },
    /// An automaton allows each of `vars` in turn, at costs that sum to `total`. Its transitions are made when they are
    /// asked for. There are none if it is not deterministic.
    Automaton { vars: Vec<Var>, total: Var, transitions: Box<dyn Fn() -> Option<Transitions> + 'a> },
    /// `guard -> body`
    Guarded { guard: Literal, body: &'a dyn Global },
}
