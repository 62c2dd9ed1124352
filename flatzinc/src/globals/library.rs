//! The global constraints that `library/globals.mzn` declares. Index sets vanish in FlatZinc, so a constraint
//! whose values are indices also gets the first index of each array.

use arcwise::constraints::*;
use arcwise::internal::{automaton, cumulatives, diffn_k, in_table, mdd, sort, value_precede_chain};
use arcwise::{Constraint, Domain, Strength};

use crate::arguments::Arguments;

/// The rows of a matrix that is given end to end.
fn rows<T>(cells: &[T], width: i64) -> Result<std::slice::ChunksExact<'_, T>, String> {
    let width = usize::try_from(width).ok().filter(|&width| cells.len().is_multiple_of(width));
    Ok(cells.chunks_exact(width.ok_or("the matrix does not divide into whole rows")?.max(1)))
}

pub fn counts<T>(values: &[i64], counts: Vec<T>) -> Result<impl Iterator<Item = (i64, T)>, String> {
    let paired = (values.len() == counts.len()).then(|| values.iter().copied().zip(counts));
    paired.ok_or("there must be one count for each value".into())
}

/// The sets of the array at `place`.
fn sets(a: Arguments<'_>, place: usize) -> Result<Vec<Domain>, String> {
    let values = a.list(place)?;
    let sets = (0..values.len()).map(|i| Arguments { values: &values, ..a }.set(i).ok());
    sets.collect::<Option<_>>().ok_or_else(|| format!("argument {} must be an array of sets", place + 1))
}

/// The state and the symbol of each cell in a matrix of transitions, both from 1.
fn cells(states: usize, symbols: i64) -> impl Iterator<Item = (i64, Domain)> {
    (1..=states as i64)
        .flat_map(move |state| (1..=symbols).map(move |symbol| (state, (symbol..=symbol).into())))
}

fn cost_regular(a: Arguments<'_>) -> Result<Constraint, String> {
    let (symbols, next, costs) = (a.int(1)?, a.ints(2)?, a.ints(5)?);
    if next.len() != costs.len() {
        return Err("there must be one cost for each transition".into());
    }
    let states = rows(next, symbols)?.len();
    let cells = cells(states, symbols).zip(next.iter().zip(costs));
    let transitions = cells.map(|((from, label), (&to, &cost))| (from, label, to, cost)).collect();
    Ok(automaton(a.vars(0)?, (states, a.int(3)?, a.set(4)?), transitions, a.var(6)?))
}

fn regular_nfa(a: Arguments<'_>) -> Result<Constraint, String> {
    let (symbols, next) = (a.int(1)?, sets(a, 2)?);
    let (states, mut transitions) = (rows(&next, symbols)?.len(), Vec::new());
    for ((from, label), targets) in cells(states, symbols).zip(&next) {
        // A larger set holds something that is no state, which is refused.
        let targets = targets.ranges().flatten().take(states + 2);
        transitions.extend(targets.map(|to| (from, label.clone(), to, 0)));
    }
    Ok(automaton(a.vars(0)?, (states, a.int(3)?, a.set(4)?), transitions, 0.into()))
}

fn cost_mdd(a: Arguments<'_>) -> Result<Constraint, String> {
    let (from, labels, to, costs) = (a.ints(2)?, sets(a, 3)?, a.ints(4)?, a.ints(5)?);
    if [labels.len(), to.len(), costs.len()] != [from.len(); 3] {
        return Err("each edge needs two nodes, a label and a cost".into());
    }
    let transitions = labels.into_iter().enumerate().map(|(e, label)| (from[e], label, to[e], costs[e]));
    Ok(mdd(a.vars(0)?, a.ints(1)?.to_vec(), transitions.collect(), a.var(6)?))
}

/// What `arcwise_<name>` stands for, if there is such a constraint.
pub fn constraints(
    name: &str,
    a: Arguments<'_>,
    strength: Option<Strength>,
) -> Result<Option<Vec<Constraint>>, String> {
    let Some(constraint) = global(name, a, strength)? else { return Ok(None) };
    let mut constraints = vec![constraint];
    match (name, strength) {
        // These are permutations, and a stronger form is a stronger all-different.
        ("inverse" | "circuit" | "subcircuit", Some(strength @ (Strength::Bounds | Strength::Domain))) => {
            constraints.push(all_different_with(a.vars(0)?, strength));
        }
        // The chain stops at the highest value that can occur.
        ("seq_precede_chain", _) => {
            let xs = a.vars(0)?;
            constraints.extend(xs.iter().map(|x| x.clone().at_most(xs.len() as i64).into()));
        }
        _ => {}
    }
    Ok(Some(constraints))
}

fn global(name: &str, a: Arguments<'_>, strength: Option<Strength>) -> Result<Option<Constraint>, String> {
    Ok(Some(match (name, a.values.len()) {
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
        ("sort", 2) => sort(a.vars(0)?, a.vars(1)?),
        ("value_precede_chain", 2) => value_precede_chain(a.ints(0)?.to_vec(), a.vars(1)?),
        ("seq_precede_chain", 1) => {
            let xs = a.vars(0)?;
            value_precede_chain((1..=xs.len() as i64).collect(), xs)
        }
        ("in_table", 3) => {
            let vars = a.vars(0)?;
            let rows = rows(a.ints(1)?, vars.len() as i64)?;
            in_table(vars, rows, a.var(2)?)
        }
        ("cost_regular", 7) => cost_regular(a)?,
        ("regular_nfa", 5) => regular_nfa(a)?,
        ("cost_mdd", 7) => cost_mdd(a)?,
        ("cumulatives", 6) => {
            cumulatives([a.vars(0)?, a.vars(1)?, a.vars(2)?, a.positions(3, 4)?], a.vars(5)?)
        }
        ("diffn_k", 3) => diffn_k(a.int(0)? as usize, a.vars(1)?, a.vars(2)?),
        _ => return Ok(None),
    }))
}
