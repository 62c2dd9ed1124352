//! Benchmark problems, virtual processors, and the papers' experiments as reports.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

pub mod experiments;
pub mod machine;
pub mod problems;
pub mod report;
