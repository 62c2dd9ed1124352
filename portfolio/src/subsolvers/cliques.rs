//! At-most-one constraints that propagation finds among the terms of an objective (Ignatiev, Morgado and Marques-Silva,
//! "RC2: an Efficient MaxSAT Solver").
//!
//! Two atoms conflict if propagating one refutes the other. Clause learning needs exponential time to count over a
//! clique of such conflicts, where one sum does it at once.

use hashbrown::{HashMap, HashSet};
use indexicals::Atom;
use labeling::DepthFirstEngine;
use propagator::Halt;

/// The work that finding conflicts may take, the most conflicts that are kept, and the steps that covering them may take.
const FINDING: u64 = 1 << 23;
const MOST_CONFLICTS: usize = 1 << 18;
const COVERING: usize = 1 << 22;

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
    let (mut cliques, mut covered, mut steps) = (Vec::new(), HashSet::new(), 0);
    for (first, second) in neighbours
        .iter()
        .enumerate()
        .flat_map(|(first, list)| list.iter().map(move |&second| (first, second)))
    {
        if steps > COVERING || covered.contains(&(first, second)) {
            continue;
        }
        search.charge(neighbours[first].len())?;
        // Every candidate conflicts with the whole clique.
        let (mut clique, mut candidates, mut next) = (vec![first], neighbours[first].clone(), Some(second));
        while let Some(member) = next {
            clique.push(member);
            steps += candidates.len() + 2 * clique.len();
            candidates.retain(|candidate| neighbours[member].binary_search(candidate).is_ok());
            next = candidates.iter().copied().max_by_key(|&candidate| neighbours[candidate].len());
        }
        covered.extend(clique.iter().flat_map(|&a| clique.iter().map(move |&b| (a, b))));
        cliques.push(clique);
    }
    cliques.sort_by_key(|clique| std::cmp::Reverse(clique.len()));
    Ok(cliques)
}
