//! What a search that learns runs in place of some global constraints: clauses, sums and small tables, whose new
//! variables are worth learning about (Feydy and Stuckey, "Lazy Clause Generation Reengineered").
//!
//! Each method returns whether it posted its decomposition. It does not if that would be larger than [`LARGEST`].

pub(crate) mod counting;
pub(crate) mod ordering;
pub(crate) mod scheduling;

use indexicals::{Domain, Network, Var};

/// The most atoms or terms of one decomposition.
pub(super) const LARGEST: u64 = 1 << 19;

/// The number of values that `vars` have in all.
fn total_size(network: &Network, vars: &[Var]) -> u64 {
    vars.iter().fold(0, |sum, &x| sum.saturating_add(network.store().size(x)))
}

/// The values that any of `vars` has.
fn union_of(network: &Network, vars: &[Var]) -> Domain {
    Domain::from_runs(vars.iter().flat_map(|&x| network.store().runs(x)))
}

/// `f[i] = j <-> g[j] = i`, and each position is taken.
pub(crate) fn decompose_inverse(
    network: &mut Network,
    f: &[Var],
    g: &[Var],
) -> Result<bool, indexicals::PostError> {
    if (f.len() * f.len()) as u64 > LARGEST {
        return Ok(false);
    }
    for (&x, i) in f.iter().zip(0..) {
        network.charge(4 * g.len())?;
        for (&y, j) in g.iter().zip(0..) {
            network.clause([!x.is(j), y.is(i)]);
            network.clause([x.is(j), !y.is(i)]);
        }
    }
    Ok(true)
}

/// A variable for the state at each position, and a table for each step. `next` is by state, then by symbol.
pub(crate) fn decompose_automaton(
    network: &mut Network,
    vars: &[Var],
    (next, symbols): (&[u32], usize),
    [start, accepting]: [Domain; 2],
) -> Result<bool, indexicals::PostError> {
    if (vars.len() * next.len()) as u64 > 8 * LARGEST {
        return Ok(false);
    }
    let mut state = network.new_var(&start)?;
    for (place, &x) in vars.iter().enumerate() {
        let store = network.store();
        let steps = store.values(state).flat_map(|from| store.values(x).map(move |symbol| (from, symbol)));
        let rows = steps
            .map(|(from, symbol)| [from, symbol, next[from as usize * symbols + symbol as usize].into()]);
        let rows: Vec<[i64; 3]> = rows
            .filter(|row| row[2] != 0 && (place + 1 < vars.len() || accepting.contains(row[2])))
            .collect();
        let after = network.new_var(&rows.iter().map(|row| row[2]).collect())?;
        crate::table(network, &[state, x, after], rows.as_flattened())?;
        if network.has_failed() {
            break;
        }
        state = after;
    }
    Ok(true)
}
