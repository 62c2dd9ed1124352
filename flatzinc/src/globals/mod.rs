//! The global constraints, under the names of our library and under those that other solvers use.

mod library;
mod standard;

use arcwise::{Constraint, Model, Strength};

use crate::arguments::{Arguments, UNSUPPORTED};

pub fn constraints(
    model: &mut Model,
    name: &str,
    a: Arguments<'_>,
    strength: Option<Strength>,
) -> Result<Vec<Constraint>, String> {
    let constraints = match name.strip_prefix("arcwise_") {
        Some(name) => library::constraints(name, a, strength)?,
        None => standard::constraints(model, name, a, strength)?,
    };
    constraints.ok_or_else(|| format!("{UNSUPPORTED}; {}", standard::RECOMPILE))
}
