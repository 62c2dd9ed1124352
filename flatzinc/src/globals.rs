//! The global constraints that `library/globals.mzn` declares. Index sets vanish in FlatZinc, so a constraint
//! whose values are indices also gets the first index of each array.

use arcwise::constraints::*;
use arcwise::{Constraint, Expr, Model, Strength};

use crate::arguments::{Arguments, UNSUPPORTED};

/// The rows of a matrix that is given end to end.
fn rows<T>(cells: &[T], width: i64) -> Result<std::slice::ChunksExact<'_, T>, String> {
    let width = usize::try_from(width).ok().filter(|&width| cells.len().is_multiple_of(width));
    Ok(cells.chunks_exact(width.ok_or("the matrix does not divide into whole rows")?.max(1)))
}

fn counts(values: &[i64], counts: Vec<Expr>) -> Result<impl Iterator<Item = (i64, Expr)>, String> {
    let paired = (values.len() == counts.len()).then(|| values.iter().copied().zip(counts));
    paired.ok_or("there must be one count for each value".into())
}

pub fn post(
    model: &mut Model,
    name: &str,
    a: Arguments<'_>,
    strength: Option<Strength>,
) -> Result<(), String> {
    let name = name.strip_prefix("arcwise_").ok_or(UNSUPPORTED)?;
    model.post(global(name, a, strength)?).map_err(|error| error.to_string())?;
    // These are permutations, and a stronger form is a stronger all-different.
    if let ("inverse" | "circuit" | "subcircuit", Some(strength @ (Strength::Bounds | Strength::Domain))) =
        (name, strength)
    {
        model.post(all_different_with(a.vars(0)?, strength)).map_err(|error| error.to_string())?;
    }
    Ok(())
}

fn global(name: &str, a: Arguments<'_>, strength: Option<Strength>) -> Result<Constraint, String> {
    Ok(match (name, a.values.len()) {
        // Gecode's default, to which models are tuned.
        ("all_different", 1) => all_different_with(a.vars(0)?, strength.unwrap_or(Strength::Bounds)),
        ("all_different_except", 2) => all_different_except(a.vars(0)?, a.set(1)?),
        ("table", 2) => {
            let vars = a.vars(0)?;
            let rows = rows(a.ints(1)?, vars.len() as i64)?;
            table(vars, rows)
        }
        ("regular", 5) => regular(a.vars(0)?, rows(a.ints(2)?, a.int(1)?)?, a.int(3)?, a.set(4)?),
        ("element_2d", 7) => {
            element_2d(a.var(0)? - a.int(1)?, a.var(2)? - a.int(3)?, rows(&a.vars(5)?, a.int(4)?)?, a.var(6)?)
        }
        ("arg_min", 3) => arg_min(a.vars(0)?, a.var(2)? - a.int(1)?),
        ("arg_max", 3) => arg_max(a.vars(0)?, a.var(2)? - a.int(1)?),
        ("count", 3) => count(a.vars(0)?, a.var(1)?, a.var(2)?),
        ("among", 3) => among(a.vars(0)?, a.set(1)?, a.var(2)?),
        ("global_cardinality", 3) => global_cardinality(a.vars(0)?, counts(a.ints(1)?, a.vars(2)?)?),
        ("nvalue", 2) => nvalue(a.vars(0)?, a.var(1)?),
        ("inverse", 4) => inverse(a.positions(0, 3)?, a.positions(2, 1)?),
        ("circuit", 2) => circuit(a.positions(0, 1)?),
        ("subcircuit", 2) => subcircuit(a.positions(0, 1)?),
        ("lex_less", 2) => lex_less(a.vars(0)?, a.vars(1)?),
        ("lex_lesseq", 2) => lex_at_most(a.vars(0)?, a.vars(1)?),
        ("value_precede", 3) => value_precede(a.int(0)?, a.int(1)?, a.vars(2)?),
        ("increasing", 1) => increasing(a.vars(0)?),
        ("cumulative", 4) => cumulative(a.vars(0)?, a.vars(1)?, a.vars(2)?, a.var(3)?),
        ("disjunctive", 2) => disjunctive(a.vars(0)?, a.vars(1)?),
        ("disjunctive_strict", 2) => disjunctive_strict(a.vars(0)?, a.vars(1)?),
        ("diffn", 4) => diffn(a.vars(0)?, a.vars(1)?, a.vars(2)?, a.vars(3)?),
        ("bin_packing_load", 4) => {
            bin_packing_load(a.vars(0)?, a.positions(2, 1)?, a.ints(3)?.iter().copied())
        }
        _ => return Err(UNSUPPORTED.into()),
    })
}
