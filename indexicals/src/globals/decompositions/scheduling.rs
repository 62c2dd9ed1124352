//! Tasks and boxes that keep apart, with a Boolean for each order that two of them can be in.

use crate::globals::Task;
use crate::globals::no_overlap::AxisSpan;
use crate::{Atom, Comparison, Literal, Network, PostError};

/// The most pairs that get Booleans.
const MOST_PAIRS: usize = 1 << 15;

impl Network {
    /// Posts `guard -> first ends before second starts`, or with `is_negated` the opposite.
    fn order(
        &mut self,
        first: AxisSpan,
        second: AxisSpan,
        guard: Literal,
        is_negated: bool,
    ) -> Result<(), PostError> {
        let sign = if is_negated { -1 } else { 1 };
        let terms = [(sign, first.start), (sign, first.size), (-sign, second.start)];
        self.linear(&terms, Comparison::AtMost, -i128::from(is_negated), guard)
    }

    /// Whether the bounds let `first` end before `second` starts, and whether they make it.
    fn can_order(&self, first: AxisSpan, second: AxisSpan) -> (bool, bool) {
        let [start, size, limit] = [first.start, first.size, second.start].map(|x| self.store.bounds(x));
        let fits = |start: i64, size: i64, limit: i64| i128::from(start) + i128::from(size) <= limit.into();
        (fits(start.0, size.0, limit.1), fits(start.1, size.1, limit.0))
    }

    /// Posts that one of `orders` or of `excuses` holds.
    fn some_order(&mut self, orders: &[(AxisSpan, AxisSpan)], excuses: &[Atom]) -> Result<(), PostError> {
        if orders.iter().any(|&(a, b)| self.can_order(a, b).1) {
            return Ok(());
        }
        let open: Vec<(AxisSpan, AxisSpan)> =
            orders.iter().copied().filter(|&(a, b)| self.can_order(a, b).0).collect();
        let mut atoms: Vec<Atom> =
            excuses.iter().copied().filter(|atom| !atom.refuted(&self.store)).collect();
        if let ([(a, b), (c, d)], []) = (&open[..], &atoms[..]) {
            let choice = self.new_literal();
            return self.order(*a, *b, choice, false).and_then(|()| self.order(*c, *d, !choice, false));
        }
        for (a, b) in open {
            let literal = self.new_literal();
            self.order(a, b, literal, false)?;
            self.order(a, b, !literal, true)?;
            atoms.push(literal.atom());
        }
        self.clause(atoms);
        Ok(())
    }

    pub(in crate::globals) fn decompose_boxes<const D: usize>(
        &mut self,
        boxes: &[[AxisSpan; D]],
    ) -> Result<bool, PostError> {
        let fits = boxes.len() * boxes.len() / 2 * D <= MOST_PAIRS;
        for (a, b) in pairs(boxes).filter(|_| fits) {
            let orders: Vec<(AxisSpan, AxisSpan)> =
                a.iter().zip(b).flat_map(|(&a, &b)| [(a, b), (b, a)]).collect();
            self.some_order(&orders, &[])?;
        }
        Ok(fits)
    }

    /// Orders each two tasks of a resource that has room for one at a time, unless either uses nothing.
    pub(in crate::globals) fn order_tasks(&mut self, tasks: &[Task]) -> Result<bool, PostError> {
        let fits = tasks.len() * tasks.len() / 2 <= MOST_PAIRS;
        for (a, b) in pairs(tasks).filter(|_| fits) {
            let excuses = [a.duration, a.demand, b.duration, b.demand].map(|x| x.at_most(0));
            let [a, b] = [a, b].map(|task| AxisSpan { start: task.start, size: task.duration });
            self.some_order(&[(a, b), (b, a)], &excuses)?;
        }
        Ok(fits)
    }
}

fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items.iter().enumerate().flat_map(|(place, b)| items[..place].iter().map(move |a| (a, b)))
}
