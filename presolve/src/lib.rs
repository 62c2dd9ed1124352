//! Presolve: a network made smaller and tighter, with the way back, and the [structure] that it has.
//!
//! Variables keep their places. One that is merged into another is fixed, and gets its value back from [`Postsolve`].
//! The steps work on comparisons, sums and clauses. Any other constraint stays as it is, and keeps its variables.
//! Last it looks for symmetries, which a search may [break](Postsolve::break_symmetries).
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod postsolve;
mod presolver;
mod propagation;
mod report;
mod steps;
pub mod structure;
mod symmetry;

use indexicals::{Budget, Interrupt, Network, PostError, Var};
pub use postsolve::Postsolve;
use presolver::Presolver;
pub use report::Report;
use structure::Objective;

/// What the presolved network must have in common with the posted one. Each allows more steps than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Keeps {
    /// Every solution on every variable, so that clauses, decisions and assumptions mean the same in both.
    Variables,
    /// Every solution, after postsolve.
    Solutions,
    /// One solution, which is optimal if there is an objective.
    Optimum,
}

/// What the search will need of the network.
#[derive(Clone, Copy)]
pub struct Needs<'a> {
    /// What must stay.
    pub keeps: Keeps,
    /// The objective, if there is one.
    pub objective: Option<Objective>,
    /// Variables that must not be merged into others.
    pub pinned: &'a [Var],
    /// The variables that tell solutions apart. One of those is merged only into another.
    pub shown: &'a [Var],
    /// Whether to look for symmetries, where it keeps only the optimum.
    pub seeks_symmetries: bool,
}

/// What presolve has made of a network.
pub struct Presolved {
    /// The new network, unless it is the same.
    pub network: Option<Network>,
    /// The way back from its solutions.
    pub postsolve: Postsolve,
    /// What was done.
    pub report: Report,
}

/// Simplifies `posted`. Its steps depend only on the network and the needs, so every process takes the same ones.
pub fn presolve(posted: &Network, needs: Needs<'_>, interrupt: &Interrupt) -> Presolved {
    let mut presolved = simplify(posted, needs, interrupt);
    let network = presolved.network.as_ref().unwrap_or(posted);
    if needs.keeps < Keeps::Optimum || !needs.seeks_symmetries || network.has_failed() {
        return presolved;
    }
    // A search that is interrupted here has no time left to miss them.
    let (symmetries, is_cut_short) =
        symmetry::find(network, needs, &Budget::new(interrupt.clone())).unwrap_or_default();
    presolved.report.may_have_more_symmetries = is_cut_short;
    presolved.report.symmetries = symmetries.len();
    presolved.postsolve.symmetries = symmetries;
    if presolved.network.is_none() {
        presolved.report.constraints = [posted.constraints().len(); 2];
    }
    presolved
}

fn simplify(posted: &Network, needs: Needs<'_>, interrupt: &Interrupt) -> Presolved {
    let unchanged = |report: Report| Presolved { network: None, postsolve: Postsolve::default(), report };
    let given_up = |reason: &'static str| unchanged(Report { obstacle: Some(reason), ..Report::default() });
    if posted.has_failed() || !posted.constraints().iter().any(presolver::is_of_use) {
        return unchanged(Report::default());
    }
    match Presolver::new(posted, needs, interrupt).and_then(steps::run) {
        Ok(presolved) if presolved.report.is_empty() => unchanged(presolved.report),
        Ok(presolved) => presolved,
        Err(PostError::Interrupted) => given_up("it was interrupted"),
        Err(PostError::Overflow(_) | PostError::TooLarge(_) | PostError::Argument(_)) => {
            given_up("a number is too large")
        }
    }
}
