//! Benchmark problems.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

pub mod problems;
