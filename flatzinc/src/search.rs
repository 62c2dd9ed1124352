//! The solve item: the objective and the search annotations.

use std::cmp::Reverse;

use arcwise::internal::Named;
use arcwise::{Expr, Model, Pick, Restart, Split};

use crate::Lowered;
use crate::arguments::{Arguments, expr};
use crate::sets::Set;
use crate::syntax::{Solve, Value};

/// Gives `model` its objective and search. Returns a warning for each annotation that it had to leave out.
pub fn apply(model: &mut Model, solve: &Solve, lowered: Lowered<'_>) -> Result<Vec<String>, String> {
    if let Some((objective, maximises)) = &solve.objective {
        let objective = lowered.rank(objective).ok_or("the objective must be a number")?;
        if *maximises { model.maximize(objective) } else { model.minimize(objective) }
            .map_err(|error| error.to_string())?;
    }
    let mut reader = Reader { model, lowered, optimises: solve.objective.is_some(), warnings: Vec::new() };
    solve.annotations.iter().for_each(|annotation| reader.annotation(annotation));
    Ok(reader.warnings)
}

impl Lowered<'_> {
    /// An integer that rises and falls with the number `value`.
    fn rank(self, value: &Value) -> Option<Expr> {
        let float = self.floats.get(value);
        expr(float.as_ref().map_or(value, |float| &float.integer), self.bindings)
    }
}

struct Reader<'a> {
    model: &'a mut Model,
    lowered: Lowered<'a>,
    optimises: bool,
    warnings: Vec<String>,
}

impl Reader<'_> {
    fn annotation(&mut self, annotation: &Value) {
        let (name, values) = annotation.call().unwrap_or(("without a name", &[]));
        if let Err(cause) = self.follow(name, Arguments { values, bindings: self.lowered.bindings }) {
            self.warnings.push(format!("ignoring the annotation {name}: {cause}"));
        }
    }

    fn follow(&mut self, name: &str, a: Arguments<'_>) -> Result<(), String> {
        let scale = |place: usize| a.int(place).map(|scale| scale.max(1).unsigned_abs());
        match name {
            "seq_search" | "warm_start_array" => a.list(0)?.iter().for_each(|part| self.annotation(part)),
            "int_search" | "bool_search" => {
                let (pick, split) = (self.or_default(a.name(1)?), self.or_default(a.name(2)?));
                self.branch(a.vars(0)?, pick, split)?;
            }
            "float_search" => {
                let vars = a.get(0, "an array of floats", |xs| {
                    xs.items()?.map(|x| self.lowered.rank(&x)).collect()
                })?;
                let (pick, split) = (self.or_default(a.name(2)?), self.or_default(a.name(3)?));
                self.branch(vars, pick, split)?;
            }
            "set_search" => {
                let sets = self.lowered.sets.list(a, 0)?;
                let (pick, split) = (self.or_default(a.name(1)?), self.or_default(a.name(2)?));
                self.branch_on_sets(sets, pick, split)?;
            }
            "warm_start" => {
                a.list(0)?.iter().zip(&a.list(1)?).try_for_each(|(x, value)| self.hint(x, value))?
            }
            "relax_and_reconstruct" if !self.optimises => return Err("it needs an objective".into()),
            "relax_and_reconstruct" => {
                let vars = a.vars(0)?;
                self.model
                    .relax_and_reconstruct(vars, a.int(1)?.clamp(0, 100) as u32)
                    .map_err(|error| error.to_string())?;
                // A third argument is a first solution.
                if let Ok(values) = a.list(2) {
                    a.list(0)?.iter().zip(&values).try_for_each(|(x, value)| self.hint(x, value))?;
                }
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

    fn branch(&mut self, vars: Vec<Expr>, pick: Pick, split: Split) -> Result<(), String> {
        self.model.branch(vars, pick, split).map_err(|error| error.to_string())
    }

    /// Branches on the members of `sets`. The order is fixed beforehand, unless `pick` weighs constraints or failures.
    fn branch_on_sets(&mut self, mut sets: Vec<Set<'_>>, pick: Pick, split: Split) -> Result<(), String> {
        match pick {
            Pick::FirstFail | Pick::MostConstrained => sets.sort_by_key(|set| set.members().len()),
            Pick::AntiFirstFail => sets.sort_by_key(|set| Reverse(set.members().len())),
            _ => {}
        }
        let mut members = Vec::new();
        for set in sets {
            match split {
                Split::Max | Split::NotMax | Split::UpperHalf => members.extend(set.members().rev()),
                _ => members.extend(set.members()),
            }
        }
        match pick {
            Pick::Smallest => members.sort_by_key(|member| member.0),
            Pick::Largest => members.sort_by_key(|member| Reverse(member.0)),
            _ => {}
        }
        let pick = match pick {
            Pick::Occurrence | Pick::WeightedDegree | Pick::Impact | Pick::Auto => pick,
            _ => Pick::InputOrder,
        };
        let split = match split {
            Split::NotMin | Split::NotMax | Split::NotMedian => Split::Min,
            Split::Random | Split::NotRandom | Split::RandomHalf => Split::Random,
            _ => Split::Max,
        };
        let bindings = self.lowered.bindings;
        self.branch(
            members.iter().map(|&(_, member)| bindings[member as usize].into()).collect(),
            pick,
            split,
        )
    }

    fn hint(&mut self, x: &Value, value: &Value) -> Result<(), String> {
        let Lowered { bindings, sets, floats } = self.lowered;
        let hints: Option<Vec<(Expr, i64)>> = match (sets.get(x), floats.get(x), value) {
            (Some(set), _, Value::Set(chosen)) => Some(
                set.members()
                    .map(|(v, member)| (bindings[member as usize].into(), chosen.contains(v).into()))
                    .collect(),
            ),
            (_, Some(float), _) => expr(&float.integer, bindings)
                .zip(value.float())
                .map(|(x, value)| vec![(x, float.nearest(value))]),
            (_, _, &Value::Int(value)) => expr(x, bindings).map(|x| vec![(x, value)]),
            _ => None,
        };
        let mut hints = hints.ok_or("each value must have the type of its variable")?.into_iter();
        hints.try_for_each(|(x, value)| self.model.warm_start(x, value)).map_err(|error| error.to_string())
    }

    fn or_default<T: Named>(&mut self, name: &str) -> T {
        T::named(name).unwrap_or_else(|_| {
            self.warnings.push(format!("the search choice {name} is not supported; using {}", T::NAMES[0].0));
            T::NAMES[0].1
        })
    }
}
