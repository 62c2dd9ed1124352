//! Dividing the global constraints that are too heavy for one thread of a team.

use std::ops::Range;
use std::sync::Arc;

use indexicals::{Constraint, Division, PropagatorId, Store};

use crate::{Options, Schedule};

/// A part of fewer rows saves less time than its messages take.
const LEAST_PART_ROWS: usize = 1 << 16;

/// Where the pieces of a divided constraint are among the constraints.
pub(super) struct Pieces {
    /// The constraint itself, which the automatic schedule keeps for the calls that it makes alone.
    whole: Option<usize>,
    union: usize,
    parts: Range<usize>,
}

impl Pieces {
    /// The propagators that run only alone (false), or only in a team (true).
    pub fn alternatives(&self) -> impl Iterator<Item = (PropagatorId, bool)> + '_ {
        let of = |whole: usize| {
            let pieces = self.parts.clone().chain([self.union]).map(|place| (place, true));
            pieces.chain([(whole, false)])
        };
        self.whole.into_iter().flat_map(of).map(|(place, is_piece)| (PropagatorId(place as u32), is_piece))
    }

    /// Gives the parts to different threads, and the union to the distinguished one, which hears every change anyway.
    pub fn place(&self, owners: &mut [u32], bundle_of: &[u32], threads: usize) {
        let first = owners[bundle_of[self.parts.start] as usize];
        for (place, thread) in self.parts.clone().zip(first..) {
            owners[bundle_of[place] as usize] = thread % threads as u32;
        }
        owners[bundle_of[self.union] as usize] = 0;
    }
}

fn weight(constraint: &Constraint) -> usize {
    if let Constraint::Global(global) = constraint { global.weight() } else { constraint.indexical_count() }
}

/// Divides each constraint that can be divided and outweighs a thread's even share of them all. The others keep their
/// places, and `store` gains the internal variables.
pub(super) fn divide_heavy(
    constraints: &mut Arc<Vec<Constraint>>,
    store: &mut Store,
    options: Options,
) -> Vec<Pieces> {
    if options.threads < 2
        || !constraints.iter().any(|constraint| matches!(constraint, Constraint::Global(_)))
    {
        return Vec::new();
    }
    let share = constraints.iter().map(weight).fold(0, usize::saturating_add) / options.threads;
    let least_rows = options.least_part_rows.unwrap_or(LEAST_PART_ROWS);
    let mut divide = |constraint: &Constraint| match constraint {
        Constraint::Global(global) if global.weight() > share => {
            global.divide(options.threads, least_rows, store)
        }
        _ => None,
    };
    let divisions: Vec<(usize, Division)> = constraints
        .iter()
        .enumerate()
        .filter_map(|(place, constraint)| Some((place, divide(constraint)?)))
        .collect();
    let add = |(place, Division { parts, union }): (usize, Division)| {
        let constraints = Arc::make_mut(constraints);
        let parts = {
            let first = constraints.len();
            constraints.extend(parts.into_iter().map(Constraint::Global));
            first..constraints.len()
        };
        if options.schedule == Schedule::Auto {
            constraints.push(Constraint::Global(union));
            Pieces { whole: Some(place), union: parts.end, parts }
        } else {
            constraints[place] = Constraint::Global(union);
            Pieces { whole: None, union: place, parts }
        }
    };
    divisions.into_iter().map(add).collect()
}
