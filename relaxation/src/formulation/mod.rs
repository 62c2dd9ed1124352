//! The columns and rows of a network, and the families of rows that are too many to write out.

mod builder;
mod encodings;
mod families;
mod objective;
mod primitives;
mod tables;

use std::ops::Range;

use builder::Builder;
use hashbrown::HashSet;
use indexicals::{Constraint, Interrupted, Store};
pub(crate) use objective::Cost;
use presolve::structure::Objective;

use crate::column::Column;
use crate::cuts::Families;
use crate::row::{Bounds, Row};

/// The rows that order two tasks say next to nothing until the order is fixed, and grow with the square of the tasks. So
/// there are none if there would be more than this.
const MOST_ORDERS: usize = 1 << 12;

/// What a relaxation is made from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// The constraints of an engine, which give rows.
    pub constraints: &'a [&'a Constraint],
    /// Constraints on its first variables that say the same and are not decomposed, which give structure.
    pub whole: &'a [Constraint],
    /// The variables that decompositions have added.
    pub added: &'a Range<u32>,
    /// Its domains at the root, at a fixed point.
    pub store: &'a Store,
    /// What it minimises, if anything.
    pub objective: Option<Objective>,
}

pub(crate) struct Formulation {
    pub columns: Vec<Column>,
    pub bounds: Vec<Bounds>,
    pub rows: Vec<Row>,
    pub cost: Option<Cost>,
    pub families: Families,
    /// The constraints that lack rows, because those would be too many or have too large numbers.
    pub left_out: usize,
}

/// Whether it is a precedence under a guard that a decomposition has added, as for two tasks of a machine.
fn is_order(constraint: &Constraint, source: Source<'_>) -> bool {
    let guard = match constraint {
        Constraint::Pair(pair) => pair.guard,
        Constraint::Linear(linear) if linear.terms.len() <= 3 => linear.guard,
        _ => return false,
    };
    source.added.contains(&guard.var().index)
}

impl Formulation {
    pub fn of(source: Source<'_>) -> Result<Formulation, Interrupted> {
        let mut builder = Builder::new(source)?;
        // Room is limited, so the constraints whose rows are worth most go first.
        let is_clause = |constraint: &Constraint| matches!(constraint, Constraint::Clause(_));
        let orders = source.constraints.iter().filter(|constraint| is_order(constraint, source)).count();
        for constraint in source.constraints.iter().filter(|constraint| !is_clause(constraint)) {
            if orders <= MOST_ORDERS || !is_order(constraint, source) {
                builder.constraint(constraint)?;
            }
        }
        let mut families = builder.tours_and_resources(source)?;
        for constraint in source.constraints.iter().filter(|constraint| is_clause(constraint)) {
            builder.constraint(constraint)?;
        }
        families.distinct = builder.all_different(source.whole)?;
        let objective = source.objective.map(|objective| (builder.value(objective.var), objective.sign));
        builder.link_encodings()?;

        let Builder { columns, bounds, mut rows, left_out, .. } = builder;
        source.store.budget.charge(rows.iter().map(|row| 16 + 2 * row.terms.len()).sum())?;
        let mut known = HashSet::with_capacity(rows.len());
        let mut is_new = rows.iter().map(|row| known.insert(row)).collect::<Vec<_>>().into_iter();
        drop(known);
        rows.retain(|_| is_new.next() == Some(true));
        let mut formulation = Formulation { columns, bounds, rows, cost: None, families, left_out };
        if let Some((view, sign)) = objective {
            formulation.cost = formulation.substitute_cost(view, sign, &source.store.budget)?;
        }
        Ok(formulation)
    }
}
