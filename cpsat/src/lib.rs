//! Reading the models of OR-Tools' CP-SAT, and solving them as it would be asked to.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod aliases;
mod constraints;
mod decode;
mod error;
mod guidance;
mod instance;
mod intervals;
mod objective;
pub mod proto;
mod scope;
mod search;
mod sizes;

pub use error::ReadError;
pub use instance::{Assumption, Instance, Reading};
pub use objective::Objective;
pub use search::{Ending, Improvement, Improvements, Parameters, Search};
