//! Clause learning with the linear relaxation as one more propagator, whose solution also suggests decisions.

use indexicals::{Constraint, Extension, Linear};
use labeling::{DepthFirstEngine, value_in};
use propagator::Halt;
use relaxation::Relaxation;

use super::cliques::cliques;
use super::cost_terms::CostSum;
use super::whole_tree::WholeTree;
use crate::compiled::{Context, NotStarted};
use crate::subsolver::{Needs, Recipe, Shares, Subsolver};

pub const RECIPE: Recipe = Recipe {
    name: "linear relaxation",
    family: "relaxation",
    needs: Needs::Objective,
    learns: true,
    is_complete: true,
    shares: Shares { idle: 3.0, paying: 24.0, satisfying: 0.0 },
    copies: |_| 1,
    make,
};

fn make(context: &Context<'_>) -> Result<Box<dyn Subsolver>, NotStarted> {
    let mut search = context.learning(None, context.restart())?;
    let mut implied = Vec::new();
    if search.return_to_root()?
        && let Some(sum) = CostSum::of(search.goal, context.compiled.network.constraints(), search.store())?
    {
        implied = clique_rows(sum, &mut search)?;
    }
    let (objective, sign) = search.goal.var().zip(search.goal.cost(|_| 1)).expect("it needs an objective");
    let constraints = implied.iter().chain(search.engine.table().constraints().map(|entry| entry.1));
    let relaxation = Relaxation::new(constraints, search.store(), objective, sign)?
        .ok_or(NotStarted::Unfit("fewer than two rows on the objective fit its tableau"))?;
    if let Some(known) = &search.known_solution {
        known.check_rows(|values| relaxation.accepts(|x| value_in(values, x)));
    }
    let suggestion = relaxation.suggestion.clone();
    search.set_guide(move |store| suggestion.get(store));
    let constraints = vec![Constraint::Global(Box::new(relaxation))];
    search.engine.extend(&Extension { constraints, ..Extension::default() });
    WholeTree::on(search)
}

/// A row for each clique of the cost's terms that have two values, of which only one can have the lesser.
fn clique_rows(mut sum: CostSum, search: &mut DepthFirstEngine) -> Result<Vec<Constraint>, Halt> {
    sum.terms.retain(|term| search.store().width(term.var) == 1);
    let found = cliques(&sum.at_least_values(search.store()), search)?;
    // With sign * var = most - 1 at the lesser value, the sum may fall one short of its greatest.
    let row = |clique: Vec<usize>| {
        let terms = clique.iter().map(|&place| sum.terms[place]);
        let most: i128 = terms.clone().map(|term| i128::from(term.bounds(search.store()).1)).sum();
        Constraint::Linear(Box::new(Linear::at_most(terms.map(|term| (-term.sign, term.var)), 1 - most)))
    };
    Ok(found.into_iter().map(row).collect())
}
