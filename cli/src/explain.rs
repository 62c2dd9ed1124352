//! `--explain`: which constraints of a model contradict each other.

use std::fmt::Write;

use anyhow::Result;
use arcwise::{Model, Options};

/// The answer for `model`, whose constraints have names.
pub fn conflict(model: &Model, options: &Options) -> Result<String> {
    let names = model.conflicting_constraints(options)?;
    let mut text = match names.as_deref() {
        None => "The model has a solution, so there is no conflict to explain.\n",
        Some([]) => "The declared domains, the definitions and the constraints on sets have no solution by themselves.\n",
        Some([_]) => "Given the domains, the definitions and the constraints on sets, this constraint has no solution:\n",
        Some(_) => "Given the domains, the definitions and the constraints on sets, these constraints have no solution together,\n\
            and none of them can be left out:\n",
    }
    .to_owned();
    for name in names.iter().flatten() {
        writeln!(text, "  {name}")?;
    }
    Ok(text)
}
