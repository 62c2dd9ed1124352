//! The C interface of Arcwise: see `include/arcwise.h`.
//!
//! References and boxes stand for pointers, so that only [`boundary`] has to trust the caller with `unsafe`.

// Exporting a symbol counts as unsafe code. Every name here starts with `arcwise_`, so none clashes.
#![allow(unsafe_code)]

mod boundary;
mod catalogue;
mod constraints;
mod engine;
mod expressions;
mod guards;
mod model;
mod questions;
mod solver;
