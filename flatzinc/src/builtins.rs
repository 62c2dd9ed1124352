//! The FlatZinc builtins. Those that are conditions get their reified and half-reified forms for free.

use arcwise::constraints::{element, equation, maximum, minimum, xor};
use arcwise::internal::primitive_in_flatzinc;
use arcwise::{Condition, Constraint, Model, Strength};

use crate::aliases::Binding;
use crate::arguments::{Arguments, UNSUPPORTED};
use crate::globals;
use crate::syntax::Item;

/// What `item` says. That may need new variables of `model`.
pub fn constraints(model: &mut Model, item: &Item, bindings: &[Binding]) -> Result<Vec<Constraint>, String> {
    let (all, control) = Arguments::of(item, bindings)?;
    let ((name, ending), last) = (item.base_name(), item.arguments.len().saturating_sub(1));
    let but_last = Arguments { values: &item.arguments[..last], bindings };
    let constraint = if !ending.is_empty() {
        Constraint::from(control.over(condition(name, all)?.ok_or(UNSUPPORTED)?))
    } else if let ("bool_and" | "bool_or" | "bool_xor", 2) | ("array_bool_and" | "array_bool_or", 1) =
        (name, last)
    {
        all.truth(last)?.iff(condition(name, but_last)?.ok_or(UNSUPPORTED)?).into()
    } else if let ("int_lin_eq", 2, Some(Strength::Domain)) = (name, last, item.strength) {
        equation(all.weighted_sum()?, all.var(2)?)
    } else if let Some(condition) = condition(name, all)? {
        condition.into()
    } else if let Some(function) = function(name, all)? {
        function
    } else {
        return globals::constraints(model, name, all, item.strength);
    };
    Ok(vec![constraint])
}

fn condition(name: &str, a: Arguments<'_>) -> Result<Option<Condition>, String> {
    Ok(Some(match (name, a.values.len()) {
        ("int_eq" | "bool_eq" | "bool2int", 2) => a.var(0)?.equals(a.var(1)?),
        ("int_ne" | "bool_not" | "bool_ne" | "bool_xor", 2) => a.var(0)?.differs(a.var(1)?),
        ("int_le" | "bool_le", 2) => a.var(0)?.at_most(a.var(1)?),
        ("int_lt" | "bool_lt", 2) => a.var(0)?.less_than(a.var(1)?),
        ("int_ge", 2) => a.var(0)?.at_least(a.var(1)?),
        ("int_gt", 2) => a.var(0)?.greater_than(a.var(1)?),
        ("int_plus", 3) => (a.var(0)? + a.var(1)?).equals(a.var(2)?),
        ("int_lin_eq" | "bool_lin_eq", 3) => a.weighted_sum()?.equals(a.var(2)?),
        ("int_lin_ne" | "bool_lin_ne", 3) => a.weighted_sum()?.differs(a.var(2)?),
        ("int_lin_le" | "bool_lin_le", 3) => a.weighted_sum()?.at_most(a.var(2)?),
        ("set_in", 2) => a.var(0)?.is_in(a.set(1)?),
        ("bool_and", 2) => a.truth(0)? & a.truth(1)?,
        ("bool_or", 2) => a.truth(0)? | a.truth(1)?,
        ("array_bool_and", 1) => Condition::all(a.truths(0)?),
        ("array_bool_or", 1) => Condition::any(a.truths(0)?),
        ("bool_clause", 2) => Condition::any(a.truths(0)?.chain(a.truths(1)?.map(|negative| !negative))),
        _ => return Ok(None),
    }))
}

fn function(name: &str, a: Arguments<'_>) -> Result<Option<Constraint>, String> {
    Ok(Some(match (name, a.values.len()) {
        ("int_min", 3) => minimum([a.var(0)?, a.var(1)?], a.var(2)?),
        ("int_max", 3) => maximum([a.var(0)?, a.var(1)?], a.var(2)?),
        ("array_int_minimum", 2) => minimum(a.vars(1)?, a.var(0)?),
        ("array_int_maximum", 2) => maximum(a.vars(1)?, a.var(0)?),
        ("array_bool_xor", 1) => xor(a.truths(0)?),
        (
            "array_int_element"
            | "array_bool_element"
            | "array_var_int_element"
            | "array_var_bool_element"
            | "array_var_int_element_nonshifted"
            | "array_var_bool_element_nonshifted",
            3,
        ) => element(a.var(0)? - 1, a.vars(1)?, a.var(2)?),
        _ => return primitive(name, a),
    }))
}

fn primitive(name: &str, a: Arguments<'_>) -> Result<Option<Constraint>, String> {
    let Some(make) = primitive_in_flatzinc(name, a.values.len()) else { return Ok(None) };
    Ok(Some(make(&(0..a.values.len()).map(|place| a.var(place)).collect::<Result<Vec<_>, _>>()?)))
}
