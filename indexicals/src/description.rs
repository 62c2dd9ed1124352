//! What some global constraints say, for code that reasons about a network and does not propagate it.

use crate::{Global, Literal, Store, Var};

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

/// The meaning of a global constraint. Positions count from 0.
#[allow(missing_docs)]
pub enum Description<'a> {
    /// `array[index] = result`
    Element { index: Var, array: &'a [Var], result: Var },
    /// `entry(index) = result`, for constant entries. The index takes no position that has none.
    Lookup { index: Var, entry: Box<dyn Fn(i64) -> Option<i64> + 'a>, result: Var },
    /// `vars` take one of so many rows, which may repeat. `column(i)` has the value of `vars[i]` in each.
    Table { vars: &'a [Var], rows: usize, column: Box<dyn Fn(usize) -> Vec<i64> + 'a> },
    /// `sign * result` is the largest of `sign * vars`, for a sign of 1 or -1.
    Extremum { vars: &'a [Var], result: Var, sign: i64 },
    /// The nodes that are not their own successors form one cycle.
    Circuit { next: &'a [Var] },
    /// The tasks never hold more than `capacity` at once.
    Resource { tasks: &'a [Task], capacity: Var },
    /// `guard -> body`
    Guarded { guard: Literal, body: &'a dyn Global },
}
