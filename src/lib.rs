//! A parallel arc-consistency engine and finite-domain constraint solver.
//!
//! Build a [`Model`], then search it with a [`Solver`], or propagate it step by step with an [`Engine`]. Constraints
//! are [`Condition`]s, those of [`constraints`], and your own as an [`indexical`] or a [`custom`] propagator.
//!
//! ```
//! use arcwise::{Model, constraints::all_different};
//!
//! let mut model = Model::new();
//! let queens = model.int_vars(8, 1..=8)?;
//! for slope in [-1, 0, 1] {
//!     model.post(all_different(queens.iter().zip(0..).map(|(&q, row)| q + slope * row)))?;
//! }
//! assert_eq!(model.solutions()?.count(), 92);
//! # Ok::<(), arcwise::Error>(())
//! ```

mod aliases;
mod condition;
mod constraint;
pub mod constraints;
pub mod custom;
mod display;
mod domain;
mod engine;
mod error;
mod expr;
mod function;
mod history;
pub mod indexical;
mod interval;
pub mod job;
mod minizinc_globals;
mod model;
mod monitor;
mod names;
mod nesting;
mod options;
mod outcome;
mod owner;
mod plan;
mod poster;
mod priorities;
mod run;
mod setup;
mod single_solver;
mod solution;
mod solver;
mod statistics;

pub use condition::Condition;
pub use constraint::Constraint;
pub use domain::Domain;
pub use engine::{Answer, Cause, Engine, Step, Why};
pub use error::Error;
pub use expr::{Expr, Var};
pub use globals::Strength;
pub use interval::Interval;
pub use labeling::{Allocation, Choice, Consistency, Pick, Restart, Split, Strategy};
pub use model::Model;
pub use monitor::Monitor;
pub use options::{Cancel, Learning, Options, Presolve};
pub use outcome::{Outcome, Status, Verdict};
pub use propagator::{Broadcast, Dispatch, Kernels, Partition, Schedule};
pub use solution::Solution;
pub use solver::Solver;
pub use statistics::{Statistics, ThreadStatistics};

#[cfg(doctest)]
#[doc = concat!(include_str!("../README.md"), include_str!("../docs/embedding.md"))]
struct Manual;

/// For the project's own front ends and tests. Nothing here is stable.
#[doc(hidden)]
pub mod internal {
    pub use globals::{RowKind, SharedTable};

    pub use crate::aliases::{Aliases, Binding};
    pub use crate::constraints::catalogue::catalogue;
    pub use crate::constraints::entry::{Arguments, Entry};
    pub use crate::constraints::primitive_in_flatzinc;
    pub use crate::job::format::checksum;
    pub use crate::job::locked_file::LockedFile;
    pub use crate::job::naming::Naming;
    pub use crate::minizinc_globals::*;
    pub use crate::model::{from_bits, network, objective, optimises, place, shared_network, to_bits};
    pub use crate::names::{Named, bytes, not_one_of, restart, shard, time_limit};
    pub use crate::options::interrupt;
    pub use crate::plan::{ModelTraits, RunPlan, Saving, SearchPlan, Site};
    pub use crate::run::Run;
    pub use crate::setup::{Setup, TreeSetup, problem};
    pub use crate::solver::{descriptions, subsolver_times};
    pub use crate::statistics::counts;
}
