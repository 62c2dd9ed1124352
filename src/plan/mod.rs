//! The one place where options are settled: what runs, on which threads, and whether it learns.

mod display;
mod pool;
mod request;
#[cfg(test)]
mod tests;
mod tree;

use labeling::TreePlan;
use portfolio::PoolPlan;
use presolve::Keeps;
pub use request::{ModelTraits, Request, Saving, Site};

use crate::{Consistency, Error, Learning, Presolve};

/// The two kinds of search.
#[derive(Clone, Debug)]
pub enum SearchPlan {
    /// One tree, on one worker or many.
    Tree(TreePlan),
    /// A pool of subsolvers.
    Pool(PoolPlan),
}

/// How a request is carried out.
#[derive(Clone, Debug)]
pub struct RunPlan {
    /// What runs.
    pub search: SearchPlan,
    /// What presolve must keep, or why there is none.
    pub presolve: Result<Keeps, &'static str>,
    /// The options that will not do what their user probably expects.
    pub warnings: Vec<&'static str>,
}

/// Settles a request, or refuses it.
pub fn plan(request: Request<'_>) -> Result<RunPlan, Error> {
    request.check()?;
    let propagation = request.propagation()?;
    let search = if request.has_pool() {
        SearchPlan::Pool(request.pool(propagation))
    } else {
        SearchPlan::Tree(request.tree(propagation))
    };
    Ok(RunPlan { warnings: warnings(request, &search), presolve: request.presolve(), search })
}

fn warnings(request: Request<'_>, search: &SearchPlan) -> Vec<&'static str> {
    let options = request.options;
    let mut warnings = Vec::new();
    if let SearchPlan::Tree(tree) = search {
        if options.learning == Learning::On && !tree.propagation.learns {
            warnings.push("--learning on needs --consistency arc, --search auto, dfs or steal, no shard and no team; this run will not learn");
        }
        if !options.without.is_empty() {
            warnings.push("--without has no effect, since this run has no portfolio");
        }
    }
    if options.presolve == Presolve::On && options.consistency == Consistency::Forward {
        warnings.push("--presolve on has no effect under --consistency forward");
    }
    if options.gap.is_some() && !request.model.optimises {
        warnings.push("--gap needs an objective");
    }
    if options.gap.is_some_and(|gap| gap >= 1.0) {
        warnings.push("--gap is a share, not a percentage: 0.05 is five percent");
    }
    warnings
}
