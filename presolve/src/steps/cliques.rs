//! Replacing the clauses `not a or not b` of a clique by one at-most-one constraint. It propagates the same in less
//! memory, and its linear relaxation is far tighter.

use hashbrown::{HashMap, HashSet};
use indexicals::{Atom, Comparison, Literal, PostError, Var};

use crate::presolver::Presolver;
use crate::structure::{cover_by_cliques, is_boolean, open_pair};

/// A clique must replace at least this many clauses for each two of its literals.
const CLAUSES_PER_TWO_LITERALS: usize = 3;

pub(super) fn merge_clauses(presolver: &mut Presolver<'_>) -> Result<(), PostError> {
    let (store, constraints) = (presolver.store(), presolver.network.constraints());
    let (mut atoms, mut nodes): (Vec<Atom>, HashMap<Atom, usize>) = Default::default();
    let mut neighbours: Vec<Vec<usize>> = Vec::new();
    let mut edges: Vec<(usize, [usize; 2])> = Vec::new();
    for (place, constraint) in constraints.iter().enumerate() {
        let Some(pair) = open_pair(constraint, store) else { continue };
        store.budget.charge(32)?;
        if pair[0].index == pair[1].index || !pair.iter().all(|atom| is_boolean(store, atom.var())) {
            continue;
        }
        let [a, b] = pair.map(|atom| {
            *nodes.entry(!atom).or_insert_with(|| {
                atoms.push(!atom);
                neighbours.push(Vec::new());
                atoms.len() - 1
            })
        });
        neighbours[a].push(b);
        neighbours[b].push(a);
        edges.push((place, [a.min(b), a.max(b)]));
    }
    for list in &mut neighbours {
        list.sort_unstable();
        list.dedup();
    }
    let (mut replaced, mut kept) = (HashSet::new(), Vec::new());
    for clique in cover_by_cliques(&neighbours, &store.budget)? {
        let pairs = clique.iter().flat_map(|&a| clique.iter().filter(move |&&b| a < b).map(move |&b| [a, b]));
        store.budget.charge(4 * clique.len() * clique.len())?;
        if 2 * pairs.clone().filter(|pair| !replaced.contains(pair)).count()
            >= CLAUSES_PER_TWO_LITERALS * clique.len()
        {
            replaced.extend(pairs);
            kept.push(clique);
        }
    }
    let mut dropped = vec![false; constraints.len()];
    edges.iter().for_each(|(place, pair)| dropped[*place] = replaced.contains(pair));
    presolver.drop_constraints(&dropped);
    presolver.report.cliques += kept.len();
    for clique in kept {
        let term = |&node: &usize| (if atoms[node].accepts(1) { 1 } else { -1 }, atoms[node].var());
        let terms: Vec<(i64, Var)> = clique.iter().map(term).collect();
        let negated = terms.iter().filter(|term| term.0 < 0).count();
        presolver.network.linear(&terms, Comparison::AtMost, 1 - negated as i128, Literal::TRUE)?;
    }
    Ok(())
}
