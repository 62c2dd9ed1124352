//! The global constraints, under the names of our library and under those that other solvers use.

mod library;
mod standard;

use arcwise::{Model, Strength};

use crate::arguments::{Arguments, UNSUPPORTED};

pub fn post(
    model: &mut Model,
    name: &str,
    a: Arguments<'_>,
    strength: Option<Strength>,
) -> Result<(), String> {
    let constraints = match name.strip_prefix("arcwise_") {
        Some(name) => library::constraints(name, a, strength)?,
        None => standard::constraints(model, name, a, strength)?,
    };
    let constraints = constraints.ok_or_else(|| format!("{UNSUPPORTED}; {}", standard::RECOMPILE))?;
    constraints
        .into_iter()
        .try_for_each(|constraint| model.post(constraint))
        .map_err(|error| error.to_string())
}
