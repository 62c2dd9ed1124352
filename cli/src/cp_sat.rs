//! The models of OR-Tools' CP-SAT, in the form that a session solves.

use std::path::Path;

use anyhow::{Result, ensure};
use arcwise::Options;
use cpsat::Reading;
use flatzinc::{Binding, Instance, Output, Scale};

/// Whether `path` is named as a `CpModelProto` is. Reading one in text form says what to do about that.
pub fn is_model(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    ["pb", "binpb", "pbtxt", "txtpb", "textproto"].iter().any(|known| extension == *known)
}

/// A name that stays on its line. A variable with none goes by its place.
fn printable(name: &str, place: usize) -> Box<str> {
    if name.is_empty() {
        return format!("_{place}").into();
    }
    let is_plain = !name.chars().any(char::is_control) && !name.starts_with(['%', '"']);
    if is_plain { name.into() } else { format!("{name:?}").into() }
}

/// The model in `bytes`, with its assumptions posted. If it is `to_explain`, its constraints have names.
pub fn read(bytes: &[u8], to_explain: bool) -> Result<Instance> {
    ensure!(!bytes.is_empty(), "the file is empty");
    let reading = Reading { names_constraints: to_explain, ..Reading::default() };
    let mut read = reading.read(bytes, &Options::default())?;
    let warnings = read.warnings();
    let named = read.variables.iter().enumerate();
    let mut variables: Vec<(Box<str>, Binding)> =
        named.map(|(place, (name, x))| (printable(name, place), *x)).collect();
    for assumption in read.assumptions {
        if to_explain {
            let (place, negation) = if assumption.reference < 0 {
                (!assumption.reference, "not ")
            } else {
                (assumption.reference, "")
            };
            let name = format!("the assumption {negation}{}", variables[place as usize].0);
            read.model.post_named(&name, assumption.condition)?;
        } else {
            read.model.post(assumption.condition)?;
        }
    }
    let mut output = Output::of_integers(variables.iter().map(|(name, x)| (&**name, *x)));
    // A checkpoint holds these variables, and needs the objective among them.
    variables.extend(arcwise::internal::objective(&read.model).map(|x| ("objective".into(), x)));
    let optimises = read.objective.is_some();
    if let Some(objective) = read.objective {
        output.objective = Scale::of_floats(objective.step, objective.offset);
        output.comment = Some(Box::new(move |solution| format!("objective: {}", objective.value(solution))));
    }
    Ok(Instance { model: read.model, variables, output, optimises, warnings })
}
