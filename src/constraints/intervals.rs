//! Constraints on intervals, and on events in time.

use globals::LevelChange;

use super::{list, same_length};
use crate::poster::Poster;
use crate::{Condition, Constraint, Error, Expr, Interval};

fn gathered(intervals: impl IntoIterator<Item = impl Into<Interval>>) -> Vec<Interval> {
    intervals.into_iter().map(Into::into).collect()
}

fn posted(intervals: &[Interval], poster: &mut Poster<'_>) -> Result<Vec<globals::Interval>, Error> {
    intervals.iter().map(|interval| interval.post(poster)).collect()
}

/// Of each two present intervals, one ends before the other starts. So one that lasts no time may not lie inside another.
pub fn no_overlap(intervals: impl IntoIterator<Item = impl Into<Interval>>) -> Constraint {
    let intervals = gathered(intervals);
    Constraint::new(move |poster| {
        let intervals = posted(&intervals, poster)?;
        globals::no_overlap(poster.network, &intervals).map_err(Error::posting)
    })
}

/// As [`no_overlap`], and where interval `j` is the next present one after `i`, at least `setups[i][j]` lies between them.
pub fn no_overlap_with_setups(
    intervals: impl IntoIterator<Item = impl Into<Interval>>,
    setups: impl IntoIterator<Item = impl AsRef<[i64]>>,
) -> Constraint {
    let intervals = gathered(intervals);
    let setups: Vec<Vec<i64>> = setups.into_iter().map(|row| row.as_ref().to_vec()).collect();
    Constraint::new(move |poster| {
        let intervals = posted(&intervals, poster)?;
        globals::no_overlap_with_setups(poster.network, &intervals, &setups).map_err(Error::posting)
    })
}

/// The present intervals that cover any time demand at most `capacity` in all. Their demands and the capacity are not
/// negative.
pub fn cumulative_over(
    intervals: impl IntoIterator<Item = impl Into<Interval>>,
    demands: impl IntoIterator<Item = impl Into<Expr>>,
    capacity: impl Into<Expr>,
) -> Constraint {
    let (intervals, demands, capacity) = (gathered(intervals), list(demands), capacity.into());
    Constraint::new(move |poster| {
        same_length(&[intervals.len(), demands.len()]).map_err(Error::posting)?;
        let mut tasks = Vec::with_capacity(intervals.len());
        for (interval, demand) in intervals.iter().zip(&demands) {
            tasks.push((interval.post(poster)?, poster.var(demand)?));
        }
        let capacity = poster.var(&capacity)?;
        globals::cumulative_over(poster.network, &tasks, capacity).map_err(Error::posting)
    })
}

/// No two of the rectangles `xs[i]` by `ys[i]` overlap. One counts if both its intervals are present. One with no area may
/// touch another, but not lie inside it.
pub fn no_overlap_2d(
    xs: impl IntoIterator<Item = impl Into<Interval>>,
    ys: impl IntoIterator<Item = impl Into<Interval>>,
) -> Constraint {
    let (xs, ys) = (gathered(xs), gathered(ys));
    Constraint::new(move |poster| {
        same_length(&[xs.len(), ys.len()]).map_err(Error::posting)?;
        let (xs, ys) = (posted(&xs, poster)?, posted(&ys, poster)?);
        let rectangles: Vec<[globals::Interval; 2]> = xs.into_iter().zip(ys).map(Into::into).collect();
        globals::no_overlap_2d(poster.network, &rectangles).map_err(Error::posting)
    })
}

/// A level starts at 0, and changes by `changes[i]` at `times[i]`. After all the changes of each instant it lies from
/// `lowest` to `highest`, which must have 0 between them.
pub fn reservoir(
    times: impl IntoIterator<Item = impl Into<Expr>>,
    changes: impl IntoIterator<Item = impl Into<Expr>>,
    lowest: i64,
    highest: i64,
) -> Constraint {
    let times = list(times);
    optional_reservoir(&times, changes, vec![Expr::from(1).at_least(1); times.len()], lowest, highest)
}

/// As [`reservoir`], where a change happens only if it is `active`.
pub fn optional_reservoir(
    times: impl IntoIterator<Item = impl Into<Expr>>,
    changes: impl IntoIterator<Item = impl Into<Expr>>,
    active: impl IntoIterator<Item = impl Into<Condition>>,
    lowest: i64,
    highest: i64,
) -> Constraint {
    let (times, amounts) = (list(times), list(changes));
    let active: Vec<Condition> = active.into_iter().map(Into::into).collect();
    Constraint::new(move |poster| {
        same_length(&[times.len(), amounts.len(), active.len()]).map_err(Error::posting)?;
        let mut changes = Vec::with_capacity(times.len());
        for ((time, amount), is_active) in times.iter().zip(&amounts).zip(&active) {
            changes.push(LevelChange {
                time: poster.var(time)?,
                amount: poster.var(amount)?,
                is_active: is_active.literal(poster)?,
            });
        }
        globals::reservoir(poster.network, &changes, lowest, highest).map_err(Error::posting)
    })
}
