//! What a search has done, in a form that another can go on from.

use indexicals::{Atom, Network, Test};

use crate::{Branching, Frontier, Goal, Query, TreePlan};

/// The most clauses that are kept, apart from facts.
const MOST_CLAUSES: usize = 10_000;

/// All that a search needs to go on from where it was.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Progress {
    /// The open subproblems.
    pub frontier: Frontier,
    /// The solutions outside them.
    pub solutions: u64,
    /// The value of every variable in the best solution, when optimising.
    pub best: Option<Vec<i64>>,
    /// The shown values of the solutions so far, when leaves can repeat them.
    pub seen: Vec<Box<[i64]>>,
    /// Clauses that hold in every solution better than the best. Those of one atom give the domains at the root, and
    /// so the bound on the objective.
    pub clauses: Vec<Vec<Atom>>,
}

impl Progress {
    /// Whether a search by `tree` would notice every solution that its subproblems have in common.
    pub fn suits(&self, query: &Query, tree: &TreePlan, network: &Network) -> bool {
        if query.goal != Goal::Satisfy || !(query.enumerates() || tree.divides_by_shown) {
            return true;
        }
        let is_hidden = query.hidden(&network.bounded_store());
        let branches_on_hidden = tree.branching == Branching::Prescribed
            && !tree.divides_by_shown
            && query.phases.iter().flat_map(|phase| &phase.vars).any(|x| is_hidden[x.index as usize]);
        branches_on_hidden
            || !self.frontier.decisions().iter().any(|decision| is_hidden[decision.1.index as usize])
    }

    /// That of a search which has yet to begin.
    pub fn none() -> Progress {
        Progress { frontier: Frontier::whole(), ..Progress::default() }
    }
}

/// What is worth keeping of `clauses`, which come in the order of their worth: the facts that no other implies, and the
/// first of the longer ones, each once.
pub fn clauses_to_keep(clauses: impl IntoIterator<Item = Vec<Atom>>) -> Vec<Vec<Atom>> {
    let mut facts: Vec<Atom> = Vec::new();
    let mut longer = Vec::new();
    let mut known = hashbrown::HashSet::new();
    for mut atoms in clauses {
        atoms.sort_unstable();
        if let [fact] = atoms[..] {
            facts.push(fact);
        } else if (atoms.is_empty() || longer.len() < MOST_CLAUSES) && known.insert(atoms.clone()) {
            longer.push(atoms);
        }
    }
    // The strongest bound comes first.
    facts.sort_unstable_by_key(|fact| {
        (fact.index, fact.test, if fact.test == Test::AtLeast { -fact.value } else { fact.value })
    });
    facts.dedup_by(|next, kept| {
        let is_bound = matches!(kept.test, Test::AtLeast | Test::AtMost);
        (next.index, next.test) == (kept.index, kept.test) && (is_bound || next.value == kept.value)
    });
    facts.into_iter().map(|fact| vec![fact]).chain(longer).collect()
}

#[test]
fn weaker_bounds_and_repeats_are_dropped() {
    let (x, y) = (indexicals::Var::at(1), indexicals::Var::at(2));
    let pair = vec![x.is(1), y.is(2)];
    let given =
        [pair.clone(), vec![x.at_least(1)], vec![y.is(2), x.is(1)], vec![x.at_least(3)], vec![x.at_least(2)]];
    assert_eq!(clauses_to_keep(given), [vec![x.at_least(3)], pair]);
}
