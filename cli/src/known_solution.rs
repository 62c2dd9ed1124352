//! `--known-solution`: a printed solution, completed to one that the search is checked against.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use arcwise::internal::{network, place};
use flatzinc::Instance;
use indexicals::{Atom, Var};
use labeling::{KnownSolution, Query};
use propagator::Halt;

use crate::stream::log;

/// The best solution with the values in the file at `path`, unless the run is stopped first.
pub fn read(path: &Path, instance: &Instance, query: &Query) -> Result<Option<KnownSolution>> {
    let name = crate::shown(path);
    let values = flatzinc::read_solution(&instance.output, &crate::read_file(path)?)
        .map_err(|error| anyhow!("{name}:{error}"))?;
    let given: Vec<Atom> = values.into_iter().map(|(x, value)| Var::at(place(x)).is(value)).collect();
    match KnownSolution::completing(network(&instance.model), &given, query) {
        Ok(known) => {
            if let Some(cost) = known.cost() {
                let objective = instance.output.objective.show(query.goal.objective(cost));
                log(format_args!("the known solution has the objective {objective}"));
            }
            Ok(Some(known))
        }
        Err(Halt::Failed) => bail!("{name}: no solution of the model has these values"),
        Err(Halt::Interrupted) => Ok(None),
        Err(Halt::Broken(reason)) => bail!("{name}: {reason}"),
    }
}
