//! The equations that make one variable another plus a constant, such as `bool2int` and `y = x + 1`.

use arcwise::Model;
use arcwise::internal::Aliases;
pub use arcwise::internal::Binding;

use crate::syntax::{Fault, Item, Value, Variable};

/// The `(x, y, c)` for which `item` says `x = y + c`.
fn equation(item: &Item) -> Option<(u32, u32, i32)> {
    match (&*item.name, &item.arguments[..]) {
        ("int_eq" | "bool_eq" | "bool2int", &[Value::Var(x), Value::Var(y)]) => Some((x, y, 0)),
        ("int_lin_eq", [Value::Ints(weights), Value::Array(vars), Value::Int(constant)]) => {
            match (&weights[..], &vars[..]) {
                ([1, -1], &[Value::Var(x), Value::Var(y)]) | ([-1, 1], &[Value::Var(y), Value::Var(x)]) => {
                    i32::try_from(*constant).ok().map(|constant| (x, y, constant))
                }
                _ => None,
            }
        }
        _ => None,
    }
}

/// Adds the variables to `model`, and removes from `constraints` the equations that merged some.
pub fn bind(
    model: &mut Model,
    variables: &[Variable],
    constraints: &mut Vec<Item>,
) -> Result<Vec<Binding>, Fault> {
    let mut aliases = Aliases::new(variables.len());
    let is_boolean = |x: u32| variables[x as usize].is_bool;
    constraints.retain(|item| {
        !equation(item).is_some_and(|(x, y, constant)| aliases.merge(x, y, constant, is_boolean))
    });
    aliases
        .bind(model, variables.iter().map(|variable| &variable.domain))
        .map_err(|(place, error)| Fault(variables[place].at, error.to_string()))
}
