//! Learning from failure: conflict analysis, and the clauses and activities that it feeds.

mod activity;
mod analysis;
mod minimise;
mod nogood;
mod reasons;

pub(crate) use activity::Activity;
pub use activity::Rephasing;
pub(crate) use analysis::Analysis;
pub(crate) use reasons::Reasons;
