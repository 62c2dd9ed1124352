//! The solve item: the objective and the search annotations.

use arcwise::internal::Named;
use arcwise::{Model, Restart};

use crate::aliases::Binding;
use crate::arguments::{Arguments, expr};
use crate::syntax::{Solve, Value};

/// Gives `model` its objective and search. Returns a warning for each annotation that it had to leave out.
pub fn apply(model: &mut Model, solve: &Solve, bindings: &[Binding]) -> Result<Vec<String>, String> {
    if let Some((objective, maximises)) = &solve.objective {
        let objective = expr(objective, bindings).ok_or("the objective must be an integer")?;
        if *maximises { model.maximize(objective) } else { model.minimize(objective) }
            .map_err(|error| error.to_string())?;
    }
    let mut reader = Reader { model, bindings, warnings: Vec::new() };
    solve.annotations.iter().for_each(|annotation| reader.annotation(annotation));
    Ok(reader.warnings)
}

struct Reader<'a> {
    model: &'a mut Model,
    bindings: &'a [Binding],
    warnings: Vec<String>,
}

impl Reader<'_> {
    fn annotation(&mut self, annotation: &Value) {
        let (name, values) = annotation.call().unwrap_or(("without a name", &[]));
        if let Err(cause) = self.follow(name, Arguments { values, bindings: self.bindings }) {
            self.warnings.push(format!("ignoring the annotation {name}: {cause}"));
        }
    }

    fn follow(&mut self, name: &str, a: Arguments<'_>) -> Result<(), String> {
        let scale = |place: usize| a.int(place).map(|scale| scale.max(1).unsigned_abs());
        match name {
            "seq_search" | "warm_start_array" => a.list(0)?.iter().for_each(|part| self.annotation(part)),
            "int_search" | "bool_search" => {
                let pick = self.or_default(a.name(1)?);
                let split = self.or_default(a.name(2)?);
                self.model.branch(a.vars(0)?, pick, split).map_err(|error| error.to_string())?;
            }
            "warm_start" => {
                let mut hints = a.vars(0)?.into_iter().zip(a.ints(1)?);
                hints
                    .try_for_each(|(x, &value)| self.model.warm_start(x, value))
                    .map_err(|error| error.to_string())?;
            }
            "restart_none" => self.model.restart(Restart::Never),
            "restart_constant" => self.model.restart(Restart::Constant(scale(0)?)),
            "restart_linear" => self.model.restart(Restart::Linear(scale(0)?)),
            "restart_luby" => self.model.restart(Restart::Luby(scale(0)?)),
            "restart_geometric" => self.model.restart(Restart::Geometric(a.float(0)?, scale(1)?)),
            _ => return Err("it is not supported".into()),
        }
        Ok(())
    }

    fn or_default<T: Named>(&mut self, name: &str) -> T {
        T::named(name).unwrap_or_else(|_| {
            self.warnings.push(format!("the search choice {name} is not supported; using {}", T::NAMES[0].0));
            T::NAMES[0].1
        })
    }
}
