//! What a file says about the search: its hint and its decision strategies.

use arcwise::{Constraint, Expr, Model, Pick, Split};
use hashbrown::HashSet;

use crate::error::{Result, invalid, same_length};
use crate::proto;
use crate::scope::Scope;

/// In the order of their numbers in a file.
const PICKS: [Pick; 5] =
    [Pick::InputOrder, Pick::Smallest, Pick::Largest, Pick::FirstFail, Pick::AntiFirstFail];
const SPLITS: [Split; 6] =
    [Split::Min, Split::Max, Split::LowerHalf, Split::UpperHalf, Split::Median, Split::RandomHalf];

fn numbered<T: Copy>(choices: &[T], number: i32, what: &str) -> Result<T> {
    match usize::try_from(number).ok().and_then(|place| choices.get(place)) {
        Some(&choice) => Ok(choice),
        None => invalid(format!("{number} is no {what} strategy")),
    }
}

pub(crate) fn add_strategy(strategy: &proto::Strategy, scope: &Scope<'_>, model: &mut Model) -> Result<()> {
    let pick = numbered(&PICKS, strategy.variable_selection_strategy, "variable selection")?;
    let split = numbered(&SPLITS, strategy.domain_reduction_strategy, "domain reduction")?;
    Ok(model.branch(scope.either(&strategy.variables, &strategy.exprs)?, pick, split)?)
}

/// Makes the hint a warm start. If it `binds`, returns its constraints instead.
pub(crate) fn add_hint(
    hint: &proto::Hint,
    binds: bool,
    scope: &Scope<'_>,
    model: &mut Model,
) -> Result<Vec<Constraint>> {
    same_length("variables and values", &[hint.vars.len(), hint.values.len()])?;
    let (mut hinted, mut equalities) = (HashSet::new(), Vec::new());
    for (&reference, &value) in hint.vars.iter().zip(&hint.values) {
        let place = scope.place(reference)?;
        if !hinted.insert(place) {
            return invalid(format!("it has variable {place} twice"));
        }
        let (x, value) =
            (Expr::from(scope.vars[place]), if reference < 0 { value.saturating_neg() } else { value });
        if binds {
            equalities.push(x.equals(value).into());
        } else if scope.declared(reference)?.contains(value) {
            model.warm_start(x, value)?;
        }
    }
    Ok(equalities)
}
