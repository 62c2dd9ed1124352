//! Fused forms of families of indexicals. Each reaches exactly the fixed point of the indexicals it replaces.

pub mod clauses;
pub mod differences;
pub mod linear_system;
#[allow(unsafe_code)]
mod pages;
pub mod pair;
pub mod rows;
#[allow(unsafe_code)]
pub mod simd;
pub mod sum;
pub mod wide_sum;

/// What kernels have done.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    /// The indexicals that they stood for.
    pub indexicals: u64,
    /// Steps of roughly equal time.
    pub work: u64,
}
