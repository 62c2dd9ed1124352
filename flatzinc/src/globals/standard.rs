//! Global constraints in FlatZinc that was written by hand, or compiled for another solver: MiniZinc's `fzn_` names,
//! the same without that prefix, and those of Gecode and Chuffed.

use arcwise::constraints::*;
use arcwise::internal::{bounds, cumulatives};
use arcwise::{Condition, Constraint, Expr, Model, Strength};

use super::library::{self, counts};
use crate::arguments::Arguments;
use crate::syntax::Value;

/// Where an argument of ours comes from.
#[derive(Clone, Copy)]
enum Source {
    Place(usize),
    /// The first index of the array at one place, which FlatZinc has as 1. The other place holds indices into it.
    First(usize, usize),
}

use Source::{First, Place};

/// Our name for a constraint that we have too, and its arguments unless they are the same.
fn synonym(name: &str, base: &str, arity: usize) -> Option<(&'static str, &'static [Source])> {
    Some(match (name, base, arity) {
        ("gecode_circuit", _, 2) => ("circuit", &[Place(1), Place(0)]),
        ("chuffed_circuit", _, 2) => ("circuit", &[]),
        ("chuffed_subcircuit", _, 2) => ("subcircuit", &[]),
        ("gecode_bin_packing_load", _, 4) => ("bin_packing_load", &[Place(0), Place(3), Place(1), Place(2)]),
        ("gecode_precede", _, 3) => ("value_precede", &[Place(1), Place(2), Place(0)]),
        ("gecode_precede", _, 2) => ("value_precede_chain", &[Place(1), Place(0)]),
        ("gecode_nooverlap", _, 4) => ("diffn", &[Place(0), Place(2), Place(1), Place(3)]),
        ("gecode_schedule_unary", _, 2) => ("disjunctive_strict", &[]),
        // These count from 0 in some versions of Gecode's library, and from 1 in others.
        ("gecode_minimum_arg_int" | "gecode_maximum_arg_int", ..) => return None,
        (_, "all_different_int" | "all_different" | "alldifferent", 1) => ("all_different", &[]),
        (_, "alldifferent_except", 2) => ("all_different_except", &[]),
        (_, "table_int" | "table_bool", 2) => ("table", &[]),
        (_, "regular", 6) => ("regular", &[Place(0), Place(2), Place(3), Place(4), Place(5)]),
        (_, "minimum_arg_int" | "minimum_arg_bool", 2) => ("arg_min", &[Place(0), First(0, 1), Place(1)]),
        (_, "maximum_arg_int" | "maximum_arg_bool", 2) => ("arg_max", &[Place(0), First(0, 1), Place(1)]),
        (_, "minimum_arg_int_offset" | "minimum_arg_bool_offset", 3) => ("arg_min", &[]),
        (_, "maximum_arg_int_offset" | "maximum_arg_bool_offset", 3) => ("arg_max", &[]),
        (_, "count" | "count_eq" | "count_eq_par", 3) => ("count", &[]),
        (_, "exactly_int", 3) => ("count", &[Place(1), Place(2), Place(0)]),
        (_, "among", 3) => ("among", &[Place(1), Place(2), Place(0)]),
        (_, "global_cardinality", 3) => ("global_cardinality", &[]),
        (_, "nvalue", 2) => ("nvalue", &[Place(1), Place(0)]),
        (_, "inverse", 2) => ("inverse", &[Place(0), First(0, 1), Place(1), First(1, 0)]),
        (_, "inverse_offsets", 4) => ("inverse", &[Place(0), Place(3), Place(2), Place(1)]),
        (_, "circuit", 1) => ("circuit", &[Place(0), First(0, 0)]),
        (_, "subcircuit", 1) => ("subcircuit", &[Place(0), First(0, 0)]),
        (_, "lex_less_int" | "lex_less_bool" | "array_int_lt" | "array_bool_lt", 2) => ("lex_less", &[]),
        (_, "lex_lesseq_int" | "lex_lesseq_bool" | "array_int_lq" | "array_bool_lq", 2) => {
            ("lex_lesseq", &[])
        }
        (_, "value_precede_int" | "value_precede", 3) => ("value_precede", &[]),
        (_, "value_precede_chain_int", 2) => ("value_precede_chain", &[]),
        (_, "seq_precede_chain_int" | "seq_precede", 1) => ("seq_precede_chain", &[]),
        (_, "increasing_int" | "increasing_bool", 1) => ("increasing", &[]),
        (_, "sort", 2) => ("sort", &[]),
        (_, "cumulative" | "cumulatives" | "cumulative_vars", 4) => ("cumulative", &[]),
        (_, "disjunctive", 2) => ("disjunctive", &[]),
        (_, "disjunctive_strict", 2) => ("disjunctive_strict", &[]),
        (_, "diffn", 4) => ("diffn", &[]),
        (_, "bin_packing_load", 3) => ("bin_packing_load", &[Place(0), First(0, 1), Place(1), Place(2)]),
        _ => return None,
    })
}

/// An index outside the array means that it had another index set, which the compiler has dropped.
fn check_indices(model: &Model, a: Arguments<'_>, array: usize, indices: usize) -> Result<(), String> {
    let count = a.list(array)?.len() as i64;
    let is_outside = |index: &Expr| bounds(model, index).is_some_and(|(lo, hi)| lo < 1 || hi > count);
    if a.vars(indices).or_else(|_| a.var(indices).map(|index| vec![index]))?.iter().any(is_outside) {
        return Err(format!(
            "argument {} must lie in 1..{count}; for other indices, {RECOMPILE}",
            indices + 1
        ));
    }
    Ok(())
}

/// What to do about a constraint that is not understood.
pub const RECOMPILE: &str =
    "compile the model again with `minizinc --solver arcwise`, which uses our library";

pub fn constraints(
    model: &mut Model,
    name: &str,
    a: Arguments<'_>,
    strength: Option<Strength>,
) -> Result<Option<Vec<Constraint>>, String> {
    let base =
        ["fzn_", "gecode_", "chuffed_"].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name);
    if let Some((ours, sources)) = synonym(name, base, a.values.len()) {
        let value = |source: &Source| match *source {
            Place(place) => Ok(a.values[place].clone()),
            First(array, indices) => check_indices(model, a, array, indices).map(|()| Value::Int(1)),
        };
        let values = sources.iter().map(value).collect::<Result<Vec<Value>, String>>()?;
        if values.is_empty() {
            return library::constraints(ours, a, strength);
        }
        let constraints = library::constraints(ours, Arguments { values: &values, ..a }, strength);
        return constraints.map_err(|cause| format!("read as arcwise_{ours}, {cause}"));
    }
    let mut between =
        |lo: i64, hi: i64| model.int_var(lo..=hi).map(Expr::from).map_err(|error| error.to_string());
    let mut constraints = vec![match (base, a.values.len()) {
        ("alldifferent_except_0", 1) => all_different_except(a.vars(0)?, 0..=0),
        ("all_equal_int", 1) => {
            Condition::all(a.vars(0)?.windows(2).map(|x| x[0].clone().equals(&x[1]))).into()
        }
        ("decreasing_int" | "decreasing_bool", 1) => increasing(a.vars(0)?.into_iter().rev()),
        ("member_int" | "member_bool", 2) => {
            let xs = a.vars(0)?;
            element(between(0, xs.len() as i64)?, xs, a.var(1)?)
        }
        ("at_least_int" | "at_most_int", 3) => {
            let (bound, xs) = (a.int(0)?, a.vars(1)?);
            let (lo, hi) = if base == "at_least_int" { (bound, i64::MAX) } else { (0, bound) };
            let tally = between(lo.max(0), hi.min(xs.len() as i64))?;
            count(xs, a.int(2)?, tally)
        }
        ("global_cardinality_closed", 3) => global_cardinality(a.vars(0)?, counts(a.ints(1)?, a.vars(2)?)?),
        ("global_cardinality_low_up" | "global_cardinality_low_up_closed", 4) => {
            let bounds = counts(a.ints(2)?, a.ints(3)?.to_vec())?;
            let tallies = bounds.map(|(lo, hi)| between(lo, hi)).collect::<Result<Vec<Expr>, String>>()?;
            global_cardinality(a.vars(0)?, counts(a.ints(1)?, tallies)?)
        }
        ("bin_packing", 3) => cumulative(a.vars(1)?, a.ints(2)?.iter().map(|_| 1), a.vars(2)?, a.int(0)?),
        ("cumulatives", 6 | 7) => {
            let first = if name == "gecode_cumulatives" { 0 } else { a.int(6)? };
            let sign = if a.int(5)? == 0 { -1 } else { 1 };
            let signed = |xs: Vec<Expr>| xs.into_iter().map(|x| x * sign).collect();
            let machines = a.vars(3)?.into_iter().map(|machine| machine - first).collect();
            cumulatives([a.vars(0)?, a.vars(1)?, signed(a.vars(2)?), machines], signed(a.vars(4)?))
        }
        _ => return Ok(None),
    }];
    if base.ends_with("_closed") {
        let cover: arcwise::Domain = a.ints(1)?.iter().copied().collect();
        constraints.extend(a.vars(0)?.into_iter().map(|x| x.is_in(cover.clone()).into()));
    }
    Ok(Some(constraints))
}
