//! Reaching the fixed point: fused kernels, and the sequential, static and dynamic schedules.
//!
//! A [`Plan`] partitions a network and lowers each thread's share to a [`Program`]. An [`Engine`] runs it.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod auto_scheduler;
mod engine;
mod halt;

mod kernels;
mod learning;

mod options;
mod plan;
mod probing;
mod profile;
mod program;
pub mod team;

pub use engine::Engine;
pub use halt::Halt;
pub use indexicals::Interrupt;
pub use kernels::rows::LaneStore;
pub use kernels::simd::{Isa, Simd, Vectorised};
pub use learning::Rephasing;
pub use options::{Broadcast, Dispatch, Kernels, Options, Schedule, Thresholds};
pub use partition::{Partition, Quality};
pub use plan::{Bundles, Plan, PlanError, check_plain_size};
pub use profile::{KindFigures, Profile};
pub use program::{LearningFigures, Program, Propagator, PropagatorTable, Resolution};
