//! Tasks and boxes that keep apart, with a Boolean for each order that two of them can be in.

use indexicals::{Atom, Comparison, Literal, Network, PostError};

use crate::Task;
use crate::no_overlap::AxisSpan;

/// The most pairs that get Booleans.
const MOST_PAIRS: usize = 1 << 15;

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
    if let ([(a, b), (c, d)], []) = (&open[..], &atoms[..]) {
        let choice = network.new_literal();
        return order(network, *a, *b, choice, false).and_then(|()| order(network, *c, *d, !choice, false));
    }
    for (a, b) in open {
        let literal = network.new_literal();
        order(network, a, b, literal, false)?;
        order(network, a, b, !literal, true)?;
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

/// Orders each two tasks of a resource that has room for one at a time, unless either uses nothing.
pub(crate) fn order_tasks(network: &mut Network, tasks: &[Task]) -> Result<bool, PostError> {
    let fits = tasks.len() * tasks.len() / 2 <= MOST_PAIRS;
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
