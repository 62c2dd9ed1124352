//! Free search: a pool of subsolvers that each search the whole problem in their own way.
//!
//! No one search is best. Clause learning wins on most structured models, and the plain engine on those where its nodes
//! are thirty times cheaper or its global constraints are stronger. Subsolvers take turns on any free thread, and share
//! the best solution, the bound and clauses. Turns are counted in work, not time, so a run can repeat itself.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod account;
mod compiled;
mod lease;
mod plan;
mod pool;
mod roster;
mod scheduler;
mod subsolver;
mod subsolvers;
mod worker;

pub use plan::PoolPlan;
pub use pool::Pool;
pub use roster::{Entry, families, roster};
pub use worker::Worker;
