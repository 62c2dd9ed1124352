//! A whole file as a model.

use arcwise::internal::{Binding, interrupt};
use arcwise::{Condition, Constraint, Model, Options};
use hashbrown::HashMap;

use crate::aliases;
use crate::constraints::translate;
use crate::decode::{Decoded, decode};
use crate::error::{ReadError, Result, described, invalid};
use crate::guidance::{add_hint, add_strategy};
use crate::intervals::Intervals;
use crate::objective::{Objective, set_float, set_integer};
use crate::scope::Scope;
use crate::sizes::{self, Sizes};

/// How to read a file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// Whether the hinted variables must have their values.
    pub fixes_hints: bool,
    /// Whether each constraint gets a name, for explanations. None is then used to simplify another.
    pub names_constraints: bool,
}

/// A literal that a file assumes.
#[derive(Clone, Debug)]
pub struct Assumption {
    /// As the file has it.
    pub reference: i32,
    #[allow(missing_docs)]
    pub condition: Condition,
}

/// A `CpModelProto` as a model.
pub struct Instance {
    /// The name in the file.
    pub name: String,
    /// All but its assumptions. The decision strategies are its branching.
    pub model: Model,
    /// The variables of the file in order, each with its name.
    pub variables: Vec<(String, Binding)>,
    #[allow(missing_docs)]
    pub objective: Option<Objective>,
    #[allow(missing_docs)]
    pub assumptions: Vec<Assumption>,
}

impl Instance {
    /// What users should know before they trust an answer.
    pub fn warnings(&self) -> Vec<String> {
        let coarse = self.objective.iter().filter(|objective| objective.is_coarse());
        let warning = |objective: &Objective| {
            format!(
                "the objective was rounded to integers, so a solution that is proved optimal may be {:.1e} from the best",
                2.0 * objective.error
            )
        };
        coarse.map(warning).collect()
    }
}

impl Reading {
    fn post(self, constraints: Vec<Constraint>, name: impl Fn() -> String, model: &mut Model) -> Result<()> {
        for constraint in constraints {
            if self.names_constraints {
                model.post_named(&name(), constraint)
            } else {
                model.post(constraint)
            }?;
        }
        Ok(())
    }

    /// Reads a binary `CpModelProto`. Of `options`, the time limit and `cancel` count.
    pub fn read(self, bytes: &[u8], options: &Options) -> std::result::Result<Instance, ReadError> {
        let interrupt = interrupt(options);
        let is_stopped = || interrupt.is_due();
        let decoded = decode(bytes, &is_stopped)?;
        let mut plain = Options::default();
        plain.time_limit = options.time_limit;
        plain.cancel = options.cancel.clone();
        let sizes = if self.names_constraints { None } else { sizes::find(&decoded, &plain, &is_stopped) };
        let Sizes { domains, if_present } =
            sizes.unwrap_or_else(|| Sizes { domains: decoded.domains.clone(), if_present: HashMap::new() });

        let mut model = Model::new();
        let aliases =
            aliases::find(if self.names_constraints { &[] } else { &decoded.constraints }, &domains);
        let scope = Scope::new(&mut model, &decoded.domains, &domains, aliases)?;
        let intervals = Intervals::of(&decoded.constraints, &if_present, &scope)?;
        for (place, constraint) in decoded.constraints.iter().enumerate() {
            if is_stopped() {
                return Err(ReadError::Interrupted);
            }
            let kind = constraint.kind.as_ref().map_or("empty", |kind| kind.name());
            let name = || described(&format!("{kind} constraint"), place, &constraint.name);
            translate(constraint, &scope, &intervals)
                .and_then(|parts| self.post(parts, name, &mut model))
                .map_err(|error| error.at(name()))?;
        }
        self.finish(&decoded, &scope, model)
    }

    /// Adds all that is no constraint.
    fn finish(self, decoded: &Decoded, scope: &Scope<'_>, mut model: Model) -> Result<Instance> {
        let file = &decoded.model;
        let objective =
            self.add_objective(decoded, scope, &mut model).map_err(|error| error.at("the objective"))?;
        for (place, strategy) in file.search_strategy.iter().enumerate() {
            add_strategy(strategy, scope, &mut model)
                .map_err(|error| error.at(described("decision strategy", place, "")))?;
        }
        if let Some(hint) = &file.solution_hint {
            let equalities =
                add_hint(hint, self.fixes_hints, scope, &mut model).map_err(|error| error.at("the hint"))?;
            self.post(equalities, || "the hint".into(), &mut model)?;
        }
        let mut assumptions = Vec::new();
        for (place, &reference) in file.assumptions.iter().enumerate() {
            let literal =
                scope.literal(reference).map_err(|error| error.at(described("assumption", place, "")))?;
            assumptions.push(Assumption { reference, condition: literal.into() });
        }
        let names = file.variables.iter().map(|variable| variable.name.clone());
        let variables = names.zip(scope.vars.iter().copied()).collect();
        Ok(Instance { name: file.name.clone(), model, variables, objective, assumptions })
    }

    fn add_objective(
        self,
        decoded: &Decoded,
        scope: &Scope<'_>,
        model: &mut Model,
    ) -> Result<Option<Objective>> {
        match (&decoded.model.objective, &decoded.model.floating_point_objective) {
            (None, None) => Ok(None),
            (Some(own), None) => {
                let (objective, limits) = set_integer(own, scope, model)?;
                self.post(limits, || "the domain of the objective".into(), model)?;
                Ok(Some(objective))
            }
            (None, Some(own)) => set_float(own, scope, model).map(Some),
            (Some(_), Some(_)) => invalid("there is both an integer one and a float one"),
        }
    }
}
