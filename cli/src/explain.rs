//! `--explain`: which constraints of a model contradict each other.

use std::fmt::Write;

use anyhow::Result;
use arcwise::{Model, Options};

/// The answer for `model`, whose constraints have names. What has none is `given`.
pub fn conflict(model: &Model, given: &str, options: &Options) -> Result<String> {
    let names = model.conflicting_constraints(options)?;
    let mut text = match names.as_deref() {
        None => "The model has a solution, so there is no conflict to explain.\n".into(),
        Some([]) => format!("Without any other constraint, {given} have no solution by themselves.\n"),
        Some([_]) => format!("Given {given}, this constraint has no solution:\n"),
        Some(_) => format!(
            "Given {given}, these constraints have no solution together,\nand none of them can be left out:\n"
        ),
    };
    for name in names.iter().flatten() {
        writeln!(text, "  {name}")?;
    }
    Ok(text)
}
