//! Tasks and boxes that keep apart, with a Boolean for each order that two of them can be in.

use indexicals::{Atom, Comparison, Literal, Network, PostError, Var};

use crate::Task;
use crate::no_overlap::AxisSpan;

/// The most pairs of boxes that get Booleans.
const MOST_PAIRS: usize = 1 << 15;
/// The most tasks of one resource that do. Each move of a bound looks at two for every other task, which beyond this costs
/// more than time-tabling does.
const MOST_ORDERED_TASKS: usize = 64;

/// Posts `guard -> first ends before second starts`, or with `is_negated` the opposite.
fn order(
    network: &mut Network,
    first: AxisSpan,
    second: AxisSpan,
    guard: Literal,
    is_negated: bool,
) -> Result<(), PostError> {
    let sign = if is_negated { -1 } else { 1 };
    let terms = [(sign, first.start), (sign, first.size), (-sign, second.start)];
    network.linear(&terms, Comparison::AtMost, -i128::from(is_negated), guard)
}

/// Whether the bounds let `first` end before `second` starts, and whether they make it.
fn can_order(network: &Network, first: AxisSpan, second: AxisSpan) -> (bool, bool) {
    let [start, size, limit] = [first.start, first.size, second.start].map(|x| network.store().bounds(x));
    let fits = |start: i64, size: i64, limit: i64| i128::from(start) + i128::from(size) <= limit.into();
    (fits(start.0, size.0, limit.1), fits(start.1, size.1, limit.0))
}

/// Posts that one of `orders` or of `excuses` holds.
fn some_order(
    network: &mut Network,
    orders: &[(AxisSpan, AxisSpan)],
    excuses: &[Atom],
) -> Result<(), PostError> {
    if orders.iter().any(|&(a, b)| can_order(network, a, b).1) {
        return Ok(());
    }
    let open: Vec<(AxisSpan, AxisSpan)> =
        orders.iter().copied().filter(|&(a, b)| can_order(network, a, b).0).collect();
    let mut atoms: Vec<Atom> =
        excuses.iter().copied().filter(|atom| !atom.refuted(network.store())).collect();
    let key = |(first, second): (AxisSpan, AxisSpan)| [first.start, first.size, second.start];
    let is_new = open.iter().all(|&pair| network.order_literal(key(pair)).is_none());
    if let (&[one, other], [], true) = (&open[..], &atoms[..], is_new) {
        let choice = network.new_literal();
        return order(network, one.0, one.1, choice, false)
            .and_then(|()| order(network, other.0, other.1, !choice, false));
    }
    // The same tasks often use several resources, which then share their Booleans.
    for (a, b) in open {
        let known = network.order_literal(key((a, b)));
        let literal = known.unwrap_or_else(|| network.new_literal());
        if known.is_none() {
            order(network, a, b, literal, false)?;
            order(network, a, b, !literal, true)?;
            network.note_order_literal(key((a, b)), literal);
        }
        atoms.push(literal.atom());
    }
    network.clause(atoms);
    Ok(())
}

pub(crate) fn decompose_boxes<const D: usize>(
    network: &mut Network,
    boxes: &[[AxisSpan; D]],
) -> Result<bool, PostError> {
    let fits = boxes.len() * boxes.len() / 2 * D <= MOST_PAIRS;
    for (a, b) in pairs(boxes).filter(|_| fits) {
        let orders: Vec<(AxisSpan, AxisSpan)> =
            a.iter().zip(b).flat_map(|(&a, &b)| [(a, b), (b, a)]).collect();
        some_order(network, &orders, &[])?;
    }
    Ok(fits)
}

/// Posts that the boxes which cross a line fit between the first start and the last end along it. The resources that are
/// posted with the boxes have that room as it was at first, and so tell nothing about making it less.
pub(crate) fn bound_extent(
    network: &mut Network,
    boxes: &[[AxisSpan; 2]],
    along: usize,
) -> Result<(), PostError> {
    let (store, across) = (network.store(), 1 - along);
    let end = |span: AxisSpan| span.start.shifted(store.value(span.size)?.into());
    let Some(ends) = boxes.iter().map(|spans| end(spans[across])).collect::<Option<Vec<Var>>>() else {
        return Ok(());
    };
    let (Some(first), Some(last)) = (
        boxes.iter().map(|spans| store.min(spans[across].start)).min(),
        ends.iter().map(|&x| store.max(x)).max(),
    ) else {
        return Ok(());
    };
    let has_sizes = boxes.iter().flatten().all(|span| store.min(span.size) >= 0);
    if !has_sizes
        || ends.iter().any(|&x| store.min(x) == last)
        || first.abs().max(last.abs()) >= i32::MAX.into()
    {
        return Ok(());
    }
    let last_end = network.new_between(first.into(), last.into())?;
    let room = Var { offset: -first as i32, ..last_end };
    crate::extremum(network, &ends, last_end, false)?;
    let task = |spans: &[AxisSpan; 2]| Task {
        start: spans[along].start,
        duration: spans[along].size,
        demand: spans[across].size,
    };
    crate::cumulative::time_table(network, boxes.iter().map(task).collect(), room);
    Ok(())
}

/// Orders each two tasks of a resource that has room for one at a time, unless either uses nothing.
pub(crate) fn order_tasks(network: &mut Network, tasks: &[Task]) -> Result<bool, PostError> {
    let fits = tasks.len() <= MOST_ORDERED_TASKS;
    for (a, b) in pairs(tasks).filter(|_| fits) {
        let excuses = [a.duration, a.demand, b.duration, b.demand].map(|x| x.at_most(0));
        let [a, b] = [a, b].map(|task| AxisSpan { start: task.start, size: task.duration });
        some_order(network, &[(a, b), (b, a)], &excuses)?;
    }
    Ok(fits)
}

fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items.iter().enumerate().flat_map(|(place, b)| items[..place].iter().map(move |a| (a, b)))
}
