//! The constraints of the `arcwise` crate, one function each.

use arcwise::internal::Named;
use arcwise::{Strength, constraints};
use pyo3::prelude::*;

use crate::expressions::{Condition, Constraint, Expr, Many, Term, Truth, Values};
use crate::raise;

type Terms = Many<Term>;

macro_rules! functions {
    ($($(#[$note:meta])* $name:ident($($argument:ident: $kind:ty),*) { $body:expr })*) => {$(
        #[pyfunction]
        $(#[$note])*
        pub fn $name($($argument: $kind),*) -> Constraint {
            Constraint($body)
        }
    )*};
}

functions! {
    /// x * y = result
    times(x: Term, y: Term, result: Term) { constraints::times(x, y, result) }
    /// x / y = result, rounded toward zero.
    div(x: Term, y: Term, result: Term) { constraints::div(x, y, result) }
    /// The remainder of x / y is result, which has the sign of x.
    rem(x: Term, y: Term, result: Term) { constraints::rem(x, y, result) }
    /// x to the power y is result.
    power(x: Term, y: Term, result: Term) { constraints::pow(x, y, result) }
    /// |x| = result
    absolute(x: Term, result: Term) { constraints::abs(x, result) }
    /// left = right, removing every value that is in no solution of it.
    equation(left: Term, right: Term) { constraints::equation(left, right) }
    /// An odd number of the conditions hold.
    xor(conditions: Many<Truth>) { constraints::xor(conditions) }
    /// No two of xs are equal, unless their value is exempt.
    all_different_except(xs: Terms, exempt: Values) { constraints::all_different_except(xs, exempt.0) }
    /// xs take the values of one of the rows.
    table(xs: Terms, rows: Many<Many<i64>>) { constraints::table(xs, rows.into_iter().map(|row| row.0)) }
    /// xs spell an accepted word. transitions[state - 1][symbol - 1] is the next state, and state 0 rejects.
    regular(xs: Terms, transitions: Many<Many<i64>>, start: i64, accepting: Values) {
        constraints::regular(xs, transitions.into_iter().map(|row| row.0), start, accepting.0)
    }
    /// array[index] = result
    element(index: Term, array: Terms, result: Term) { constraints::element(index, array, result) }
    /// matrix[row][column] = result
    element_2d(row: Term, column: Term, matrix: Many<Terms>, result: Term) {
        constraints::element_2d(row, column, matrix, result)
    }
    /// result is the smallest of xs.
    minimum(xs: Terms, result: Term) { constraints::minimum(xs, result) }
    /// result is the largest of xs.
    maximum(xs: Terms, result: Term) { constraints::maximum(xs, result) }
    /// index is the first position of the smallest of xs.
    arg_min(xs: Terms, index: Term) { constraints::arg_min(xs, index) }
    /// index is the first position of the largest of xs.
    arg_max(xs: Terms, index: Term) { constraints::arg_max(xs, index) }
    /// Exactly result of xs equal value.
    count(xs: Terms, value: Term, result: Term) { constraints::count(xs, value, result) }
    /// Exactly result of xs take one of the values.
    among(xs: Terms, values: Values, result: Term) { constraints::among(xs, values.0, result) }
    /// For each (value, count), exactly so many of xs take that value.
    global_cardinality(xs: Terms, counts: Many<(i64, Term)>) { constraints::global_cardinality(xs, counts) }
    /// xs take exactly result distinct values.
    nvalue(xs: Terms, result: Term) { constraints::nvalue(xs, result) }
    /// f[i] = j exactly when g[j] = i.
    inverse(f: Terms, g: Terms) { constraints::inverse(f, g) }
    /// Going from each position i to successors[i] is one cycle through all positions.
    circuit(successors: Terms) { constraints::circuit(successors) }
    /// As circuit, but a position may stay out by being its own successor.
    subcircuit(successors: Terms) { constraints::subcircuit(successors) }
    /// left comes before right in dictionary order.
    lex_less(left: Terms, right: Terms) { constraints::lex_less(left, right) }
    /// left comes before right in dictionary order, or equals it.
    lex_at_most(left: Terms, right: Terms) { constraints::lex_at_most(left, right) }
    /// The value later occurs in xs only after earlier has.
    value_precede(earlier: i64, later: i64, xs: Terms) { constraints::value_precede(earlier, later, xs) }
    /// Each of xs is at most the next.
    increasing(xs: Terms) { constraints::increasing(xs) }
    /// The tasks running at any time demand at most capacity in all.
    cumulative(starts: Terms, durations: Terms, demands: Terms, capacity: Term) {
        constraints::cumulative(starts, durations, demands, capacity)
    }
    /// No two tasks overlap. If strict, one that lasts no time may still not lie inside another.
    #[pyo3(signature = (starts, durations, *, strict = false))]
    disjunctive(starts: Terms, durations: Terms, strict: bool) {
        if strict { constraints::disjunctive_strict(starts, durations) } else { constraints::disjunctive(starts, durations) }
    }
    /// No two rectangles overlap.
    diffn(xs: Terms, ys: Terms, widths: Terms, heights: Terms) { constraints::diffn(xs, ys, widths, heights) }
    /// Item i goes into bins[i], and each of loads is the weight in its bin.
    bin_packing_load(loads: Terms, bins: Terms, weights: Many<i64>) { constraints::bin_packing_load(loads, bins, weights) }
}

/// No two of xs are equal. The strength is "value", "bounds" or "domain".
#[pyfunction]
#[pyo3(signature = (xs, *, strength = "value"))]
pub fn all_different(xs: Terms, strength: &str) -> PyResult<Constraint> {
    Ok(Constraint(constraints::all_different_with(xs, Strength::named(strength).map_err(raise)?)))
}

/// The condition that at least one of the conditions holds.
#[pyfunction]
pub fn any_of(conditions: Many<Truth>) -> Condition {
    Condition(arcwise::Condition::any(conditions))
}

/// The condition that all of the conditions hold.
#[pyfunction]
pub fn all_of(conditions: Many<Truth>) -> Condition {
    Condition(arcwise::Condition::all(conditions))
}

/// The sum of xs. The built-in sum gives the same, in quadratic time.
#[pyfunction]
pub fn total(xs: Terms) -> Expr {
    Expr(xs.into_iter().sum())
}
