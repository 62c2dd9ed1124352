//! Fused forms of families of indexicals. Each reaches exactly the fixed point of the indexicals it replaces.

pub mod clauses;
#[allow(unsafe_code)]
mod pages;
pub mod pair;
pub mod rows;
#[allow(unsafe_code)]
pub mod simd;
pub mod sum;
