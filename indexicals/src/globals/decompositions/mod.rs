//! What a search that learns runs in place of some global constraints: clauses, sums and small tables, whose new
//! variables are worth learning about (Feydy and Stuckey, "Lazy Clause Generation Reengineered").
//!
//! Each method returns whether it posted its decomposition. It does not if that would be larger than [`LARGEST`].

mod counting;
mod ordering;
mod scheduling;

use crate::{Domain, Network, Var};

/// The most atoms or terms of one decomposition.
pub(super) const LARGEST: u64 = 1 << 19;

impl Network {
    /// The number of values that `vars` have in all.
    fn total_size(&self, vars: &[Var]) -> u64 {
        vars.iter().fold(0, |sum, &x| sum.saturating_add(self.store.size(x)))
    }

    /// The values that any of `vars` has.
    fn union_of(&self, vars: &[Var]) -> Domain {
        Domain::from_runs(vars.iter().flat_map(|&x| self.store.runs(x)))
    }

    /// `f[i] = j <-> g[j] = i`, and each position is taken.
    pub(super) fn decompose_inverse(&mut self, f: &[Var], g: &[Var]) -> Result<bool, crate::PostError> {
        if (f.len() * f.len()) as u64 > LARGEST {
            return Ok(false);
        }
        for (&x, i) in f.iter().zip(0..) {
            self.charge(4 * g.len())?;
            for (&y, j) in g.iter().zip(0..) {
                self.clause([!x.is(j), y.is(i)]);
                self.clause([x.is(j), !y.is(i)]);
            }
        }
        Ok(true)
    }

    /// A variable for the state at each position, and a table for each step. `next` is by state, then by symbol.
    pub(super) fn decompose_automaton(
        &mut self,
        vars: &[Var],
        (next, symbols): (&[u32], usize),
        [start, accepting]: [Domain; 2],
    ) -> Result<bool, crate::PostError> {
        if (vars.len() * next.len()) as u64 > 8 * LARGEST {
            return Ok(false);
        }
        let mut state = self.new_var(&start)?;
        for (place, &x) in vars.iter().enumerate() {
            let store = &self.store;
            let steps =
                store.values(state).flat_map(|from| store.values(x).map(move |symbol| (from, symbol)));
            let rows = steps
                .map(|(from, symbol)| [from, symbol, next[from as usize * symbols + symbol as usize].into()]);
            let rows: Vec<[i64; 3]> = rows
                .filter(|row| row[2] != 0 && (place + 1 < vars.len() || accepting.contains(row[2])))
                .collect();
            let after = self.new_var(&rows.iter().map(|row| row[2]).collect())?;
            self.table(&[state, x, after], rows.as_flattened())?;
            if self.has_failed() {
                break;
            }
            state = after;
        }
        Ok(true)
    }
}
