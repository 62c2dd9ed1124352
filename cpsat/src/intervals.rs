//! The intervals of a file, as other constraints name them.

use arcwise::{Expr, Interval};
use hashbrown::HashMap;

use crate::error::{Result, described, invalid};
use crate::proto::{self, Kind};
use crate::scope::{Scope, all_of};

/// What the size of an optional interval is known to be where it is present, beyond what its domain says.
#[derive(Clone, Copy)]
pub(crate) enum SizeIfPresent {
    Exactly(i64),
    AtLeast(i64),
}

/// By their places among the constraints.
#[derive(Default)]
pub(crate) struct Intervals(HashMap<usize, Interval>);

fn interval(
    own: &proto::Interval,
    presence: &[i32],
    known: Option<SizeIfPresent>,
    scope: &Scope<'_>,
) -> Result<Interval> {
    if let (Some(size), []) = (&own.size, presence)
        && scope.declared_bounds(size)?.0 < 0
    {
        return invalid("its size can be negative, and it is not optional");
    }
    let size = match known {
        Some(SizeIfPresent::Exactly(size)) => size.into(),
        Some(SizeIfPresent::AtLeast(least)) => Expr::maximum([scope.expr(&own.size)?, least.into()]),
        None => scope.expr(&own.size)?,
    };
    let interval = Interval::new(scope.expr(&own.start)?, size);
    Ok(match scope.enforcement(presence)? {
        Some(literals) if literals.is_empty() => interval,
        Some(literals) => interval.optional(all_of(&literals)),
        None => interval.optional(Expr::from(0).at_least(1)),
    })
}

impl Intervals {
    pub fn of(
        constraints: &[proto::Constraint],
        sizes: &HashMap<usize, SizeIfPresent>,
        scope: &Scope<'_>,
    ) -> Result<Intervals> {
        let mut all = HashMap::new();
        for (place, constraint) in constraints.iter().enumerate() {
            if let Some(Kind::Interval(own)) = &constraint.kind {
                let made = interval(own, &constraint.enforcement_literal, sizes.get(&place).copied(), scope);
                let named = || described("interval constraint", place, &constraint.name);
                all.insert(place, made.map_err(|error| error.at(named()))?);
            }
        }
        Ok(Intervals(all))
    }

    /// Those at these places among the constraints.
    pub fn named(&self, places: &[i32]) -> Result<Vec<&Interval>> {
        let find = |&place: &i32| match usize::try_from(place).ok().and_then(|place| self.0.get(&place)) {
            Some(interval) => Ok(interval),
            None => invalid(format!("it takes constraint {place} for an interval, and that is none")),
        };
        places.iter().map(find).collect()
    }
}
