//! Constraints beyond the comparisons of [`Expr`].
//!
//! Every argument that takes an expression takes a variable or a constant as well. Positions count from 0: for
//! another base, shift the variable, as in `element(i - 1, ...)`. `docs/constraints.md` gives what each removes.

mod arcs;
pub(crate) mod catalogue;
pub(crate) mod entry;
mod intervals;
mod primitives;
mod shared_table;

pub use arcs::*;
use globals::{Automaton, Task};
use indexicals::{Network, PostError};
pub use intervals::*;
pub use primitives::*;
pub use shared_table::Table;

use crate::{Condition, Constraint, Domain, Error, Expr, Strength};

pub(crate) fn list(items: impl IntoIterator<Item = impl Into<Expr>>) -> Vec<Expr> {
    items.into_iter().map(Into::into).collect()
}

fn one(item: impl Into<Expr>) -> Vec<Expr> {
    vec![item.into()]
}

pub(crate) fn same_length(lengths: &[usize]) -> Result<(), PostError> {
    let same = lengths.iter().all(|&length| length == lengths[0]);
    same.then_some(()).ok_or(PostError::Argument("the arrays of this constraint must have the same length"))
}

/// As [`Constraint::on`], for a constraint that accepts any arguments.
fn infallible<const N: usize>(
    groups: [Vec<Expr>; N],
    post: impl Fn(&mut Network, [Vec<indexicals::Var>; N]) + Send + Sync + 'static,
) -> Constraint {
    Constraint::on(groups, move |network, vars| {
        post(network, vars);
        Ok(())
    })
}

/// `left = right`, removing every value that is in no solution of it, where [`Expr::equals`] narrows bounds.
pub fn equation(left: impl Into<Expr>, right: impl Into<Expr>) -> Constraint {
    let difference = left.into() - right;
    Constraint::new(move |poster| {
        let terms = poster.terms(&difference)?;
        globals::equation(poster.network, &terms, -difference.constant).map_err(Error::posting)
    })
}

/// An odd number of `conditions` hold.
pub fn xor(conditions: impl IntoIterator<Item = impl Into<Condition>>) -> Constraint {
    let conditions: Vec<Condition> = conditions.into_iter().map(Into::into).collect();
    Constraint::new(move |poster| {
        let literals =
            conditions.iter().map(|condition| condition.literal(poster)).collect::<Result<Vec<_>, _>>()?;
        globals::xor(poster.network, &literals);
        Ok(())
    })
}

/// No two of `xs` are equal.
pub fn all_different(xs: impl IntoIterator<Item = impl Into<Expr>>) -> Constraint {
    all_different_with(xs, Strength::Value)
}

/// [`all_different`] at a chosen strength.
pub fn all_different_with(xs: impl IntoIterator<Item = impl Into<Expr>>, strength: Strength) -> Constraint {
    infallible([list(xs)], move |network, [xs]| globals::all_different(network, &xs, strength))
}

/// No two of `xs` are equal, unless their value is in `exempt`.
pub fn all_different_except(
    xs: impl IntoIterator<Item = impl Into<Expr>>,
    exempt: impl Into<Domain>,
) -> Constraint {
    let exempt = exempt.into().0;
    infallible([list(xs)], move |network, [xs]| globals::all_different_except(network, &xs, &exempt))
}

/// `xs` take the values of one of `rows`. For rows that are posted often, forbidden or short, see [`Table`].
pub fn table(
    xs: impl IntoIterator<Item = impl Into<Expr>>,
    rows: impl IntoIterator<Item = impl AsRef<[i64]>>,
) -> Constraint {
    let (xs, rows) = (list(xs), rows.into_iter());
    let (mut cells, mut is_ragged) = (Vec::with_capacity(rows.size_hint().0 * xs.len()), false);
    for row in rows {
        is_ragged |= row.as_ref().len() != xs.len();
        cells.extend(row.as_ref().iter().copied());
    }
    Constraint::on([xs], move |network, [xs]| {
        if is_ragged {
            return Err(PostError::Argument("each row of a table needs one value for each variable"));
        }
        globals::table(network, &xs, &cells)
    })
}

/// `xs` spell a word that an automaton accepts. Symbols and states count from 1, and state 0 rejects:
/// `transitions[state - 1][symbol - 1]` is the next state.
pub fn regular(
    xs: impl IntoIterator<Item = impl Into<Expr>>,
    transitions: impl IntoIterator<Item = impl AsRef<[i64]>>,
    start: i64,
    accepting: impl Into<Domain>,
) -> Constraint {
    let rows: Vec<Vec<i64>> = transitions.into_iter().map(|row| row.as_ref().to_vec()).collect();
    let lengths: Vec<usize> = rows.iter().map(Vec::len).collect();
    let symbols = lengths.first().copied().unwrap_or(0);
    let automaton = Automaton { symbols, transitions: rows.concat(), start, accepting: accepting.into().0 };
    Constraint::on([list(xs)], move |network, [xs]| {
        same_length(&lengths).and_then(|()| globals::regular(network, &xs, &automaton))
    })
}

/// `array[index] = result`
pub fn element(
    index: impl Into<Expr>,
    array: impl IntoIterator<Item = impl Into<Expr>>,
    result: impl Into<Expr>,
) -> Constraint {
    Constraint::on([one(index), list(array), one(result)], |network, [index, array, result]| {
        globals::element(network, index[0], &array, result[0])
    })
}

/// `matrix[row][column] = result`
pub fn element_2d(
    row: impl Into<Expr>,
    column: impl Into<Expr>,
    matrix: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Expr>>>,
    result: impl Into<Expr>,
) -> Constraint {
    let rows: Vec<Vec<Expr>> = matrix.into_iter().map(list).collect();
    let lengths: Vec<usize> = rows.iter().map(Vec::len).collect();
    Constraint::on(
        [vec![row.into(), column.into(), result.into()], rows.concat()],
        move |network, [vars, cells]| {
            same_length(&lengths)?;
            globals::element_2d(
                network,
                vars[0],
                vars[1],
                lengths.first().copied().unwrap_or(0),
                &cells,
                vars[2],
            )
        },
    )
}

/// `result` is the smallest of `xs`.
pub fn minimum(xs: impl IntoIterator<Item = impl Into<Expr>>, result: impl Into<Expr>) -> Constraint {
    Constraint::on([list(xs), one(result)], |network, [xs, result]| {
        globals::extremum(network, &xs, result[0], true)
    })
}

/// `result` is the largest of `xs`.
pub fn maximum(xs: impl IntoIterator<Item = impl Into<Expr>>, result: impl Into<Expr>) -> Constraint {
    Constraint::on([list(xs), one(result)], |network, [xs, result]| {
        globals::extremum(network, &xs, result[0], false)
    })
}

/// `index` is the first position of the smallest of `xs`.
pub fn arg_min(xs: impl IntoIterator<Item = impl Into<Expr>>, index: impl Into<Expr>) -> Constraint {
    Constraint::on([list(xs), one(index)], |network, [xs, index]| {
        globals::arg_extremum(network, &xs, index[0], true)
    })
}

/// `index` is the first position of the largest of `xs`.
pub fn arg_max(xs: impl IntoIterator<Item = impl Into<Expr>>, index: impl Into<Expr>) -> Constraint {
    Constraint::on([list(xs), one(index)], |network, [xs, index]| {
        globals::arg_extremum(network, &xs, index[0], false)
    })
}

/// Exactly `count` of `xs` equal `value`.
pub fn count(
    xs: impl IntoIterator<Item = impl Into<Expr>>,
    value: impl Into<Expr>,
    count: impl Into<Expr>,
) -> Constraint {
    Constraint::on([list(xs), one(value), one(count)], |network, [xs, value, count]| {
        globals::count(network, &xs, value[0], count[0])
    })
}

/// Exactly `count` of `xs` take a value in `set`.
pub fn among(
    xs: impl IntoIterator<Item = impl Into<Expr>>,
    set: impl Into<Domain>,
    count: impl Into<Expr>,
) -> Constraint {
    let set = set.into().0;
    Constraint::on([list(xs), one(count)], move |network, [xs, count]| {
        globals::among(network, &xs, &set, count[0])
    })
}

/// For each value with its count, exactly so many of `xs` take it. Other values are free.
pub fn global_cardinality(
    xs: impl IntoIterator<Item = impl Into<Expr>>,
    counts: impl IntoIterator<Item = (i64, impl Into<Expr>)>,
) -> Constraint {
    let (values, counts): (Vec<i64>, Vec<Expr>) =
        counts.into_iter().map(|(value, count)| (value, count.into())).unzip();
    Constraint::on([list(xs), counts], move |network, [xs, counts]| {
        globals::global_cardinality(network, &xs, &values.iter().copied().zip(counts).collect::<Vec<_>>())
    })
}

/// `xs` take exactly `count` distinct values.
pub fn nvalue(xs: impl IntoIterator<Item = impl Into<Expr>>, count: impl Into<Expr>) -> Constraint {
    infallible([list(xs), one(count)], |network, [xs, count]| globals::nvalue(network, &xs, count[0]))
}

/// `f[i] = j` exactly when `g[j] = i`, on at most 32,768 positions.
pub fn inverse(
    f: impl IntoIterator<Item = impl Into<Expr>>,
    g: impl IntoIterator<Item = impl Into<Expr>>,
) -> Constraint {
    Constraint::on([list(f), list(g)], |network, [f, g]| globals::inverse(network, &f, &g))
}

/// Going from each position `i` to `next[i]` is one cycle through all positions, of which there are not just one.
pub fn circuit(next: impl IntoIterator<Item = impl Into<Expr>>) -> Constraint {
    infallible([list(next)], |network, [next]| globals::circuit(network, &next, false))
}

/// As [`circuit`], but a position `i` may stay out of the cycle by `next[i] = i`.
pub fn subcircuit(next: impl IntoIterator<Item = impl Into<Expr>>) -> Constraint {
    infallible([list(next)], |network, [next]| globals::circuit(network, &next, true))
}

fn lex(left: Vec<Expr>, right: Vec<Expr>, strict: bool) -> Constraint {
    infallible([left, right], move |network, [left, right]| globals::lex(network, &left, &right, strict))
}

/// `left` comes before `right` in dictionary order.
pub fn lex_less(
    left: impl IntoIterator<Item = impl Into<Expr>>,
    right: impl IntoIterator<Item = impl Into<Expr>>,
) -> Constraint {
    lex(list(left), list(right), true)
}

/// `left` comes before `right` in dictionary order, or equals it.
pub fn lex_at_most(
    left: impl IntoIterator<Item = impl Into<Expr>>,
    right: impl IntoIterator<Item = impl Into<Expr>>,
) -> Constraint {
    lex(list(left), list(right), false)
}

/// The value `later` occurs in `xs` only after `earlier` has.
pub fn value_precede(earlier: i64, later: i64, xs: impl IntoIterator<Item = impl Into<Expr>>) -> Constraint {
    infallible([list(xs)], move |network, [xs]| globals::value_precede(network, earlier, later, &xs))
}

/// Each of `xs` is at most the next.
pub fn increasing(xs: impl IntoIterator<Item = impl Into<Expr>>) -> Constraint {
    Condition::all(list(xs).windows(2).map(|pair| pair[0].clone().at_most(&pair[1]))).into()
}

/// The tasks running at any time demand at most `capacity` in all. Durations and demands are not negative, and
/// a task that lasts no time demands nothing.
pub fn cumulative(
    starts: impl IntoIterator<Item = impl Into<Expr>>,
    durations: impl IntoIterator<Item = impl Into<Expr>>,
    demands: impl IntoIterator<Item = impl Into<Expr>>,
    capacity: impl Into<Expr>,
) -> Constraint {
    let groups = [list(starts), list(durations), list(demands), one(capacity)];
    Constraint::on(groups, |network, [starts, durations, demands, capacity]| {
        same_length(&[starts.len(), durations.len(), demands.len()])?;
        let task = |i: usize| Task { start: starts[i], duration: durations[i], demand: demands[i] };
        globals::cumulative(network, &(0..starts.len()).map(task).collect::<Vec<_>>(), capacity[0]);
        Ok(())
    })
}

fn one_at_a_time(starts: Vec<Expr>, durations: Vec<Expr>, strict: bool) -> Constraint {
    Constraint::on([starts, durations], move |network, [starts, durations]| {
        same_length(&[starts.len(), durations.len()])?;
        globals::disjunctive(network, &starts.into_iter().zip(durations).collect::<Vec<_>>(), strict);
        Ok(())
    })
}

/// No two tasks overlap. Durations are not negative, and a task that lasts no time may be anywhere.
pub fn disjunctive(
    starts: impl IntoIterator<Item = impl Into<Expr>>,
    durations: impl IntoIterator<Item = impl Into<Expr>>,
) -> Constraint {
    one_at_a_time(list(starts), list(durations), false)
}

/// As [`disjunctive`], but a task that lasts no time may not lie inside another.
pub fn disjunctive_strict(
    starts: impl IntoIterator<Item = impl Into<Expr>>,
    durations: impl IntoIterator<Item = impl Into<Expr>>,
) -> Constraint {
    one_at_a_time(list(starts), list(durations), true)
}

/// Each of `xs` where it is `present`, and 0 where not.
fn if_present(
    xs: impl IntoIterator<Item = impl Into<Expr>>,
    present: impl IntoIterator<Item = impl Into<Condition>>,
) -> Result<Vec<Expr>, PostError> {
    let (xs, present): (_, Vec<Condition>) = (list(xs), present.into_iter().map(Into::into).collect());
    same_length(&[xs.len(), present.len()])?;
    Ok(xs.into_iter().zip(present).map(|(x, is_present)| x.times(is_present)).collect())
}

pub(crate) fn refused(error: PostError) -> Constraint {
    Constraint::new(move |_| Err(Error::posting(error.clone())))
}

/// As [`cumulative`], where a task demands nothing unless it is `present`.
pub fn optional_cumulative(
    starts: impl IntoIterator<Item = impl Into<Expr>>,
    durations: impl IntoIterator<Item = impl Into<Expr>>,
    demands: impl IntoIterator<Item = impl Into<Expr>>,
    present: impl IntoIterator<Item = impl Into<Condition>>,
    capacity: impl Into<Expr>,
) -> Constraint {
    if_present(demands, present)
        .map_or_else(refused, |demands| cumulative(starts, durations, demands, capacity))
}

/// As [`disjunctive`], where a task may be anywhere unless it is `present`.
pub fn optional_disjunctive(
    starts: impl IntoIterator<Item = impl Into<Expr>>,
    durations: impl IntoIterator<Item = impl Into<Expr>>,
    present: impl IntoIterator<Item = impl Into<Condition>>,
) -> Constraint {
    let starts = list(starts);
    optional_cumulative(&starts, durations, vec![1; starts.len()], present, 1)
}

/// No two rectangles overlap. One with no area may touch another, but not lie inside it.
pub fn diffn(
    xs: impl IntoIterator<Item = impl Into<Expr>>,
    ys: impl IntoIterator<Item = impl Into<Expr>>,
    widths: impl IntoIterator<Item = impl Into<Expr>>,
    heights: impl IntoIterator<Item = impl Into<Expr>>,
) -> Constraint {
    Constraint::on([list(xs), list(ys), list(widths), list(heights)], |network, sides| {
        same_length(&sides.each_ref().map(Vec::len))?;
        globals::diffn(
            network,
            &(0..sides[0].len()).map(|i| sides.each_ref().map(|side| side[i])).collect::<Vec<_>>(),
        )
    })
}

/// Item `i` goes into bin `bins[i]`, and each of `loads` is the weight in its bin. Weights are not negative.
pub fn bin_packing_load(
    loads: impl IntoIterator<Item = impl Into<Expr>>,
    bins: impl IntoIterator<Item = impl Into<Expr>>,
    weights: impl IntoIterator<Item = i64>,
) -> Constraint {
    let weights: Vec<i64> = weights.into_iter().collect();
    Constraint::on([list(loads), list(bins)], move |network, [loads, bins]| {
        same_length(&[bins.len(), weights.len()])?;
        globals::bin_packing_load(
            network,
            &loads,
            &bins.into_iter().zip(weights.iter().copied()).collect::<Vec<_>>(),
        )
    })
}
