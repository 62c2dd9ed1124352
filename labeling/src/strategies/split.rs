//! Which variables to split the tree on: Habbas, Krajecki and Singer, "Parallelizing Combinatorial Search in
//! Shared Memory", section 3.3.

use std::sync::Arc;

use indexicals::{Constraint, Network, Store, Var};

use crate::{Strategy, TreePlan};

/// How to choose the variables whose assignments become tasks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Choice {
    /// Those that the search would branch on first.
    #[default]
    Naive,
    /// Those of the tightest constraints, for the least search.
    Search,
    /// Those of the loosest constraints, for the most tasks.
    Parallel,
    /// The most connected ones that share no constraint, as far as there are such.
    Independent,
}

/// The logarithm of the number of tuples that a constraint allows: exact for a relation, else an upper bound.
fn looseness(constraint: &Constraint, vars: &[Var], store: &Store) -> f64 {
    let Constraint::Binary(x, y, relation) = constraint else {
        return vars.iter().map(|&x| (store.size(x) as f64).ln()).sum();
    };
    let pairs = store.values(*x).flat_map(|value| relation.matrix(false).targets(value));
    (pairs.filter(|&value| store.contains(*y, value)).count() as f64).ln()
}

/// The shown variables in the order of the choice, unless the search's own order serves.
pub(crate) fn split_vars(network: &Network, shown: &[Var], tree: &TreePlan) -> Option<Arc<[Var]>> {
    if tree.strategy != Strategy::Split || tree.choice == Choice::Naive {
        return None;
    }
    let store = network.store();
    // Splitting on a hidden variable would repeat solutions.
    let mut eligible = vec![false; store.var_count()];
    shown.iter().for_each(|&x| eligible[x.index as usize] = !store.is_fixed(x));
    let scope = |constraint: &Constraint| {
        let mut vars = Vec::new();
        constraint.for_each_var(|x| vars.push(Var::at(x.index)));
        (looseness(constraint, &vars, store), vars)
    };
    let mut scopes: Vec<(f64, Vec<Var>)> = network.constraints().iter().map(scope).collect();
    let ranked: Vec<Var> = match tree.choice {
        Choice::Independent => independent(&scopes, &eligible),
        choice => {
            scopes.sort_by(
                |a, b| if choice == Choice::Search { a.0.total_cmp(&b.0) } else { b.0.total_cmp(&a.0) },
            );
            scopes.into_iter().flat_map(|scope| scope.1).collect()
        }
    };
    let all = ranked.into_iter().chain(shown.iter().copied());
    Some(all.filter(|x| std::mem::take(&mut eligible[x.index as usize])).collect())
}

/// A greedy independent set by decreasing degree, and then the other variables by decreasing degree.
fn independent(scopes: &[(f64, Vec<Var>)], eligible: &[bool]) -> Vec<Var> {
    let mut uses = vec![Vec::new(); eligible.len()];
    for (place, scope) in scopes.iter().enumerate() {
        scope.1.iter().for_each(|x| uses[x.index as usize].push(place));
    }
    let mut vars: Vec<Var> =
        (0..eligible.len() as u32).map(Var::at).filter(|x| eligible[x.index as usize]).collect();
    vars.sort_by_cached_key(|x| {
        !uses[x.index as usize].iter().map(|&place| scopes[place].1.len() - 1).sum::<usize>()
    });
    let mut touched = vec![false; scopes.len()];
    let (apart, rest): (Vec<Var>, Vec<Var>) = vars.into_iter().partition(|x| {
        let places = &uses[x.index as usize];
        let free = places.iter().all(|&place| !touched[place]);
        places.iter().for_each(|&place| touched[place] |= free);
        free
    });
    [apart, rest].concat()
}
