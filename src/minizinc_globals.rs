//! Global constraints that only MiniZinc's library posts. `docs/constraints.md` gives what each removes.

use globals::Task;
use indexicals::LIMIT;

use crate::constraints::same_length;
use crate::{Constraint, Domain, Expr, Model};

/// A step of an automaton or a decision diagram: where from, for which values, where to, and its cost.
pub type Transition = (i64, Domain, i64, i64);

fn lowered(transitions: Vec<Transition>) -> Vec<globals::Transition> {
    let lower = |(from, label, to, cost): Transition| globals::Transition { from, label: label.0, to, cost };
    transitions.into_iter().map(lower).collect()
}

/// `sorted` holds the values of `xs` in increasing order.
pub fn sort(xs: Vec<Expr>, sorted: Vec<Expr>) -> Constraint {
    Constraint::on([xs, sorted], |network, [xs, sorted]| {
        same_length(&[xs.len(), sorted.len()]).map(|()| globals::sort(network, &xs, &sorted))
    })
}

/// `left[i]` and `right[i]`, which are 0 or 1, are both 1 at `count` places.
pub fn overlap(left: Vec<Expr>, right: Vec<Expr>, count: Expr) -> Constraint {
    Constraint::on([left, right, vec![count]], |network, [left, right, count]| {
        same_length(&[left.len(), right.len()]).map(|()| globals::overlap(network, &left, &right, count[0]))
    })
}

/// Each value of `chain` but the first occurs in `xs` only after the one before it has.
pub fn value_precede_chain(chain: Vec<i64>, xs: Vec<Expr>) -> Constraint {
    Constraint::on([xs], move |network, [xs]| {
        globals::value_precede_chain(network, &chain, &xs);
        Ok(())
    })
}

/// `xs` label a path of cost `total` from node 1 to node 0. Node `n` chooses `xs[levels[n - 1] - 1]`.
pub fn mdd(xs: Vec<Expr>, levels: Vec<i64>, transitions: Vec<Transition>, total: Expr) -> Constraint {
    let transitions = lowered(transitions);
    Constraint::on([xs, vec![total]], move |network, [xs, total]| {
        globals::mdd(network, &xs, &levels, &transitions, total[0])
    })
}

/// `xs` label a walk of cost `total` from `start` to an `accepting` state, among the states `1..=states`.
pub fn automaton(
    xs: Vec<Expr>,
    (states, start, accepting): (usize, i64, Domain),
    transitions: Vec<Transition>,
    total: Expr,
) -> Constraint {
    let transitions = lowered(transitions);
    Constraint::on([xs, vec![total]], move |network, [xs, total]| {
        globals::automaton(network, &xs, (states, start, &accepting.0), &transitions, total[0])
    })
}

/// `verdict` is 1 if `xs` take the values of one of `rows`, which are as long as `xs`, and 0 if not.
pub fn in_table<'a>(xs: Vec<Expr>, rows: impl Iterator<Item = &'a [i64]>, verdict: Expr) -> Constraint {
    let rows: Vec<Vec<i64>> = rows.map(<[i64]>::to_vec).collect();
    Constraint::on([xs, vec![verdict]], move |network, [xs, verdict]| {
        globals::in_table(network, &xs, rows.iter().map(Vec::as_slice).collect(), verdict[0])
    })
}

/// Whenever tasks run on machine `m`, their demands sum to at most `bounds[m]`. Demands may be negative.
pub fn cumulatives([starts, durations, demands, machines]: [Vec<Expr>; 4], bounds: Vec<Expr>) -> Constraint {
    let groups = [starts, durations, demands, machines, bounds];
    Constraint::on(groups, |network, [starts, durations, demands, machines, bounds]| {
        same_length(&[starts.len(), durations.len(), demands.len(), machines.len()])?;
        let task =
            |i: usize| (Task { start: starts[i], duration: durations[i], demand: demands[i] }, machines[i]);
        globals::cumulatives(network, &(0..starts.len()).map(task).collect::<Vec<_>>(), &bounds);
        Ok(())
    })
}

/// No two boxes overlap. Each has `dimensions` starts and sizes in a row, 3 or 4.
pub fn diffn_k(dimensions: usize, starts: Vec<Expr>, sizes: Vec<Expr>) -> Constraint {
    Constraint::on([starts, sizes], move |network, [starts, sizes]| {
        same_length(&[starts.len(), sizes.len()])?;
        globals::diffn_k(network, dimensions, &starts, &sizes)
    })
}

/// The bounds of a constant, or of a variable plus a constant, unless that variable is unbounded.
pub fn bounds(model: &Model, expr: &Expr) -> Option<(i64, i64)> {
    let (lo, hi) = match expr.terms[..] {
        _ if expr.depth > 0 => return None,
        [] => (0, 0),
        [(1, x)] => crate::model::network(model).store().bounds(indexicals::Var::at(x.index)),
        _ => return None,
    };
    let shifted =
        |bound: i64| (bound.abs() < LIMIT).then(|| indexicals::saturate(expr.constant + i128::from(bound)));
    shifted(lo).zip(shifted(hi))
}
