//! Covering the edges of a conflict graph by cliques, greedily.

use hashbrown::HashSet;
use indexicals::{Budget, Interrupted};

/// The steps after which no further clique is begun.
const MOST_STEPS: usize = 1 << 22;

/// Maximal cliques of the graph that has these sorted lists of `neighbours`, the largest first. Each covers an edge that
/// none found before it did.
pub fn cover_by_cliques(neighbours: &[Vec<usize>], budget: &Budget) -> Result<Vec<Vec<usize>>, Interrupted> {
    let (mut cliques, mut covered, mut steps) = (Vec::new(), HashSet::new(), 0);
    let edges = neighbours.iter().enumerate().flat_map(|(a, list)| list.iter().map(move |&b| (a, b)));
    for (first, second) in edges.filter(|edge| edge.0 < edge.1) {
        if steps > MOST_STEPS {
            break;
        } else if covered.contains(&(first, second)) {
            continue;
        }
        // Every candidate conflicts with the whole clique.
        let (mut clique, mut candidates, mut next) = (vec![first], neighbours[first].clone(), Some(second));
        while let Some(member) = next {
            clique.push(member);
            steps += candidates.len() + 2 * clique.len();
            budget.charge(4 * (candidates.len() + clique.len()))?;
            candidates.retain(|candidate| neighbours[member].binary_search(candidate).is_ok());
            next = candidates.iter().copied().max_by_key(|&candidate| neighbours[candidate].len());
        }
        if clique.len() > 2 {
            covered.extend(
                clique.iter().flat_map(|&a| clique.iter().filter(move |&&b| a < b).map(move |&b| (a, b))),
            );
        }
        cliques.push(clique);
    }
    cliques.sort_by_key(|clique| std::cmp::Reverse(clique.len()));
    Ok(cliques)
}
