//! Every constraint by name, for the front ends. A test fails if a function of the parent module is missing here.

use super::entry::{Arguments, Entry};
use super::primitives::PRIMITIVES;
use super::*;

/// All the entries.
pub fn catalogue() -> impl Iterator<Item = &'static Entry> {
    PRIMITIVES.iter().chain(GLOBALS)
}

impl Entry {
    /// The entry called `name`, which is to get `count` arguments.
    pub fn named(name: &str, count: usize) -> Result<&'static Entry, Error> {
        let entry = catalogue()
            .find(|entry| entry.name == name)
            .ok_or_else(|| crate::names::not_one_of(name, catalogue().map(|entry| entry.name)))?;
        let names = || entry.parameters.iter().map(|parameter| parameter.0).collect::<Vec<_>>().join(", ");
        (entry.parameters.len() == count)
            .then_some(entry)
            .ok_or_else(|| Error::InvalidArgument(format!("{name} takes the arguments {}", names())))
    }
}

macro_rules! entries {
    ($($doc:literal $name:ident($($parameter:ident: $kind:ident),+) $(= $body:expr)?;)+) => {&[$(Entry {
        name: stringify!($name),
        doc: $doc,
        parameters: &[$((stringify!($parameter), stringify!($kind))),+],
        make: |arguments: &mut dyn Arguments| {
            $(let $parameter = arguments.$kind()?;)+
            Ok(entries!(@call $name($($parameter),+) $($body)?))
        },
    }),+]};
    (@call $name:ident($($parameter:ident),+)) => { $name($($parameter),+) };
    (@call $name:ident($($parameter:ident),+) $body:expr) => { $body };
}

const GLOBALS: &[Entry] = entries! {
    "left = right, removing every value that is in no solution of it."
    equation(left: term, right: term);
    "An odd number of the conditions hold."
    xor(conditions: truths);
    "No two of xs are equal."
    all_different(xs: terms, strength: strength) = all_different_with(xs, strength);
    "No two of xs are equal, unless their value is exempt."
    all_different_except(xs: terms, exempt: values);
    "xs take the values of one of the rows."
    table(xs: terms, rows: rows);
    "xs spell an accepted word. transitions[state - 1][symbol - 1] is the next state, and state 0 rejects."
    regular(xs: terms, transitions: rows, start: int, accepting: values);
    "array[index] = result"
    element(index: term, array: terms, result: term);
    "matrix[row][column] = result"
    element_2d(row: term, column: term, matrix: matrix, result: term);
    "result is the smallest of xs."
    minimum(xs: terms, result: term);
    "result is the largest of xs."
    maximum(xs: terms, result: term);
    "index is the first position of the smallest of xs."
    arg_min(xs: terms, index: term);
    "index is the first position of the largest of xs."
    arg_max(xs: terms, index: term);
    "Exactly result of xs equal value."
    count(xs: terms, value: term, result: term);
    "Exactly result of xs take one of the values."
    among(xs: terms, values: values, result: term);
    "For each value, exactly its count of xs take it."
    global_cardinality(xs: terms, values: ints, counts: terms) = {
        same_length(&[values.len(), counts.len()]).map_err(Error::posting)?;
        global_cardinality(xs, values.into_iter().zip(counts))
    };
    "xs take exactly result distinct values."
    nvalue(xs: terms, result: term);
    "f[i] = j exactly when g[j] = i."
    inverse(f: terms, g: terms);
    "Going from each position i to successors[i] is one cycle through all positions."
    circuit(successors: terms);
    "As circuit, but a position may stay out by being its own successor."
    subcircuit(successors: terms);
    "left comes before right in dictionary order."
    lex_less(left: terms, right: terms);
    "left comes before right in dictionary order, or equals it."
    lex_at_most(left: terms, right: terms);
    "The value later occurs in xs only after earlier has."
    value_precede(earlier: int, later: int, xs: terms);
    "Each of xs is at most the next."
    increasing(xs: terms);
    "The tasks running at any time demand at most capacity in all."
    cumulative(starts: terms, durations: terms, demands: terms, capacity: term);
    "As cumulative, where a task demands nothing unless it is present."
    optional_cumulative(starts: terms, durations: terms, demands: terms, present: truths, capacity: term);
    "No two tasks overlap. One that lasts no time may be anywhere."
    disjunctive(starts: terms, durations: terms);
    "As disjunctive, but a task that lasts no time may not lie inside another."
    disjunctive_strict(starts: terms, durations: terms);
    "As disjunctive, where a task may be anywhere unless it is present."
    optional_disjunctive(starts: terms, durations: terms, present: truths);
    "No two rectangles overlap."
    diffn(xs: terms, ys: terms, widths: terms, heights: terms);
    "Of each two present intervals, one ends before the other starts."
    no_overlap(intervals: intervals);
    "As no_overlap, and where interval j is the next present one after i, at least setups[i][j] lies between them."
    no_overlap_with_setups(intervals: intervals, setups: rows);
    "The present intervals that cover any time demand at most capacity in all."
    cumulative_over(intervals: intervals, demands: terms, capacity: term);
    "No two of the rectangles xs[i] by ys[i] overlap. One counts if both its intervals are present."
    no_overlap_2d(xs: intervals, ys: intervals);
    "A level starts at 0 and changes by changes[i] at times[i]. After each instant it lies from lowest to highest."
    reservoir(times: terms, changes: terms, lowest: int, highest: int);
    "As reservoir, where a change happens only if it is active."
    optional_reservoir(times: terms, changes: terms, active: truths, lowest: int, highest: int);
    "The chosen arcs (tail, head, condition) form one cycle through all nodes. A node stays out by an arc to itself."
    arc_circuit(arcs: arcs);
    "As arc_circuit, but with any number of cycles. Each passes node 0, the depot, and they share no other."
    routes(arcs: arcs);
    "Item i goes into bins[i], and each of loads is the weight in its bin."
    bin_packing_load(loads: terms, bins: terms, weights: ints);
};
