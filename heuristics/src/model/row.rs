//! Rows: the one form in which local search keeps score. A row has a number that must lie in a range, such as a weighted
//! sum, the true atoms of a clause, the load of a value, or the violation of a global constraint.

use indexicals::{Atom, Test};

/// Stands for no row, definition or group.
pub(crate) const NONE: u32 = u32::MAX;

/// What a row asks of its sum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Demand {
    /// That it is within `lo..=hi`.
    Within,
    /// That it is not `lo`.
    Differs,
    /// That it has the parity of `lo`.
    Parity,
}

/// Sums wrap, so that every update can be undone. One that needs more than 64 bits can only mislead the search, since
/// an engine checks each solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub sum: i64,
    pub lo: i64,
    pub hi: i64,
    /// How much it counts. The search raises this while the row stays violated.
    pub weight: f32,
    /// One over the change that a typical move makes to the sum, so that rows in different units compare.
    pub scale: f32,
    /// The definition that reads it, if one does.
    pub definition: u32,
    pub demand: Demand,
    /// Whether its guard is false.
    pub is_off: bool,
}

impl Row {
    pub fn new(demand: Demand, lo: i64, hi: i64, scale: f32) -> Row {
        Row { sum: 0, lo, hi, weight: 1.0, scale, definition: NONE, demand, is_off: false }
    }

    /// How far `sum` is from one that it allows, whatever its guard.
    #[inline]
    pub fn distance(&self, sum: i64) -> i64 {
        match self.demand {
            Demand::Within => self.lo.saturating_sub(sum).max(sum.saturating_sub(self.hi)).max(0),
            Demand::Differs => i64::from(sum == self.lo),
            Demand::Parity => (sum ^ self.lo) & 1,
        }
    }

    #[inline]
    pub fn violation(&self) -> i64 {
        if self.is_off { 0 } else { self.distance(self.sum) }
    }

    /// What a violation counts as. Even the smallest counts as half a move, since it takes one to mend it.
    #[inline]
    pub fn penalty(&self, violation: i64) -> f64 {
        if violation == 0 {
            return 0.0;
        }
        let moves = violation as f64 * f64::from(self.scale);
        f64::from(self.weight) * moves.max(0.5 + 0.5 * moves)
    }

    /// What its penalty changes by if the variable that has this use in it goes from `old` to `new`.
    #[inline]
    pub fn penalty_change(&self, place: Use, old: i64, new: i64) -> f64 {
        let (step, is_off) = match place {
            Use::Term { coefficient, .. } => (coefficient.wrapping_mul(new.wrapping_sub(old)), self.is_off),
            Use::Atom { test, value, .. } => (truth(test, value, new) - truth(test, value, old), self.is_off),
            Use::Guard { value, .. } => (0, new != value),
            Use::Item { .. } | Use::Input { .. } => unreachable!("such a use names no row"),
        };
        let (before, after) =
            (self.violation(), if is_off { 0 } else { self.distance(self.sum.wrapping_add(step)) });
        if before == after { 0.0 } else { self.penalty(after) - self.penalty(before) }
    }

    /// Whether it allows every sum within `reach` of its own.
    #[inline]
    pub fn has_room_for(&self, reach: i64) -> bool {
        self.demand == Demand::Within
            && self.lo <= self.sum.saturating_sub(reach)
            && self.sum.saturating_add(reach) <= self.hi
    }

    /// The least change to `sum` that it would allow, upward or downward where there is a choice.
    pub fn mending(&self, sum: i64, prefers_up: bool) -> i64 {
        match self.demand {
            Demand::Within => sum.max(self.lo).min(self.hi).saturating_sub(sum),
            Demand::Differs | Demand::Parity => self.distance(sum) * if prefers_up { 1 } else { -1 },
        }
    }

    /// The least change to `sum` that it would not allow, likewise.
    pub fn breaking(&self, sum: i64, prefers_up: bool) -> i64 {
        let is_up = self.lo == i64::MIN || (prefers_up && self.hi != i64::MAX);
        match self.demand {
            Demand::Within if is_up => self.hi.saturating_add(1).saturating_sub(sum),
            Demand::Within => self.lo.saturating_sub(1).saturating_sub(sum),
            Demand::Differs => self.lo.saturating_sub(sum),
            Demand::Parity => 1,
        }
    }
}

/// Where the sum of a row comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Source {
    /// Its terms.
    Sum,
    /// Its atoms.
    Clause,
    /// The items of these bins that have its value, and its terms.
    Bin(u32),
    /// This global constraint.
    Global(u32),
}

/// A place where a variable stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Use {
    Term {
        row: u32,
        coefficient: i64,
    },
    Atom {
        row: u32,
        test: Test,
        value: i64,
    },
    /// The row applies while the variable has `value`.
    Guard {
        row: u32,
        value: i64,
    },
    Item {
        bins: u32,
        item: u32,
    },
    Input {
        global: u32,
        place: u32,
    },
}

/// Whether a test of a clause accepts `value`, as 0 or 1.
#[inline]
pub(crate) fn truth(test: Test, against: i64, value: i64) -> i64 {
    i64::from(Atom { index: 0, test, value: against }.accepts(value))
}

#[test]
fn mending_and_breaking_cross_the_edge_of_a_row() {
    let rows = [
        (Demand::Within, -2, 3),
        (Demand::Within, i64::MIN, 0),
        (Demand::Differs, 1, 1),
        (Demand::Parity, 1, 1),
    ];
    for row in rows.map(|(demand, lo, hi)| Row::new(demand, lo, hi, 1.0)) {
        for (sum, is_up) in (-6..6).flat_map(|sum| [(sum, false), (sum, true)]) {
            assert_eq!(row.distance(sum + row.mending(sum, is_up)), 0);
            if row.distance(sum) == 0 {
                assert_eq!(row.distance(sum + row.breaking(sum, is_up)), 1);
            }
        }
    }
}
