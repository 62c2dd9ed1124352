//! Intervals, which may be absent. On a resource an absent one demands nothing. Among boxes, presence is one more axis,
//! along which an absent box is apart from all others.

use std::sync::Arc;

use indexicals::{Comparison, Literal, Network, PostError, Task, Var};

use crate::cumulative::ONE;
use crate::derived::{both, if_true, positive_part, zero_or_one};
use crate::no_overlap::{AxisSpan, fit_along_lines, keep_apart};

/// A stretch of time that binds only if it is present.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub(crate) start: Var,
    /// Never negative, even if it is absent.
    pub(crate) duration: Var,
    pub(crate) presence: Literal,
}

impl Interval {
    /// Posts that `duration` is not negative if the interval is present.
    pub fn new(
        network: &mut Network,
        start: Var,
        duration: Var,
        presence: Literal,
    ) -> Result<Interval, PostError> {
        network.clause([(!presence).atom(), duration.at_least(0)]);
        Ok(Interval { start, duration: positive_part(network, duration)?, presence })
    }

    fn span(self) -> AxisSpan {
        AxisSpan { start: self.start, size: self.duration }
    }

    fn task(self, network: &mut Network, demand: Var) -> Result<Task, PostError> {
        let demand = if_true(network, demand, self.presence)?;
        Ok(Task { start: self.start, duration: self.duration, demand })
    }
}

/// Posts that of each two present intervals, one ends before the other starts.
pub fn no_overlap(network: &mut Network, intervals: &[Interval]) -> Result<(), PostError> {
    let mut intervals = intervals.to_vec();
    intervals.retain(|own| own.presence.truth(network.store()) != Some(false));
    if intervals.iter().all(|own| own.presence.truth(network.store()) == Some(true)) {
        let tasks: Vec<(Var, Var)> = intervals.iter().map(|own| (own.start, own.duration)).collect();
        crate::disjunctive(network, &tasks, true);
        return Ok(());
    }
    let tasks = intervals.iter().map(|own| own.task(network, ONE)).collect::<Result<Vec<_>, _>>()?;
    crate::cumulative(network, &tasks, ONE);
    // A resource lets a task that lasts no time lie inside another.
    if tasks.iter().any(|task| network.store().min(task.duration) == 0) {
        let spans = |task: &Task| {
            [
                AxisSpan { start: task.start, size: task.duration },
                AxisSpan { start: Var::ZERO, size: task.demand },
            ]
        };
        keep_apart(network, tasks.iter().map(spans).collect());
    }
    Ok(())
}

/// Posts that the present intervals, each with its demand, never hold more than `capacity` at once.
pub fn cumulative_over(
    network: &mut Network,
    demands: &[(Interval, Var)],
    capacity: Var,
) -> Result<(), PostError> {
    network.clause([capacity.at_least(0)]);
    let tasks =
        demands.iter().map(|&(own, demand)| own.task(network, demand)).collect::<Result<Vec<_>, _>>()?;
    crate::cumulative(network, &tasks, capacity);
    Ok(())
}

/// Posts that rectangles do not overlap. One counts if both its intervals are present.
pub fn no_overlap_2d(network: &mut Network, rectangles: &[[Interval; 2]]) -> Result<(), PostError> {
    let (mut boxes, mut presences) = (Vec::new(), Vec::new());
    for &[x, y] in rectangles {
        let presence = both(network, x.presence, y.presence);
        if presence.truth(network.store()) != Some(false) {
            boxes.push([x.span(), y.span()]);
            presences.push(presence);
        }
    }
    fit_along_lines(network, &boxes, &presences)?;
    if presences.iter().all(|presence| presence.truth(network.store()) == Some(true)) {
        keep_apart(network, boxes.into());
        return Ok(());
    }
    let mut with_presence = Vec::with_capacity(boxes.len());
    for (&[x, y], &presence) in boxes.iter().zip(&presences) {
        with_presence.push([x, y, AxisSpan { start: Var::ZERO, size: zero_or_one(network, presence)? }]);
    }
    keep_apart(network, Arc::from(with_presence));
    Ok(())
}

/// Posts that if `guard` is true, `second` starts at least `gap` after `first` has ended.
pub(crate) fn precede(
    network: &mut Network,
    [first, second]: [Interval; 2],
    gap: i64,
    guard: Literal,
) -> Result<(), PostError> {
    let terms = [(1, first.start), (1, first.duration), (-1, second.start)];
    network.linear(&terms, Comparison::AtMost, -i128::from(gap), guard)
}
