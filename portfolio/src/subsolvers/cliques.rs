//! At-most-one constraints that propagation finds among the terms of an objective (Ignatiev, Morgado and Marques-Silva,
//! "RC2: an Efficient MaxSAT Solver").
//!
//! Two atoms conflict if propagating one refutes the other. Clause learning needs exponential time to count over a
//! clique of such conflicts, where one sum does it at once.

use hashbrown::HashMap;
use indexicals::Atom;
use labeling::DepthFirstEngine;
use presolve::structure::cover_by_cliques;
use propagator::Halt;

/// The work that finding conflicts may take, and the most conflicts that are kept.
const FINDING: u64 = 1 << 23;
const MOST_CONFLICTS: usize = 1 << 18;

/// For each of `atoms`, the places of those that it conflicts with, in order.
fn conflicts(atoms: &[Atom], search: &mut DepthFirstEngine) -> Result<Vec<Vec<usize>>, Halt> {
    let places: HashMap<u32, usize> = atoms.iter().map(|atom| atom.index).zip(0..).collect();
    let (mut neighbours, mut count, limit) = (vec![Vec::new(); atoms.len()], 0, search.work() + FINDING);
    for (place, &atom) in atoms.iter().enumerate() {
        if search.work() > limit || count > MOST_CONFLICTS {
            break;
        } else if !atom.holds(search.store()) && search.assume(atom)? {
            let narrowed = search.store().narrowed().filter_map(|index| places.get(&index).copied());
            for other in narrowed.filter(|&other| atoms[other].refuted(search.store())) {
                neighbours[place].push(other);
                neighbours[other].push(place);
                count += 1;
            }
            search.engine.pop();
        }
    }
    neighbours.iter_mut().for_each(|list| list.sort_unstable());
    neighbours.iter_mut().for_each(Vec::dedup);
    Ok(neighbours)
}

/// Sets of `atoms`, by their places, of which at most one can hold: the largest first. The atoms are on distinct
/// variables, and `search` is at the fixed point of its root.
pub(super) fn cliques(atoms: &[Atom], search: &mut DepthFirstEngine) -> Result<Vec<Vec<usize>>, Halt> {
    let neighbours = conflicts(atoms, search)?;
    Ok(cover_by_cliques(&neighbours, search.engine.budget())?)
}
