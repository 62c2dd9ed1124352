//! Fused forms of families of indexicals. Each reaches exactly the fixed point of the indexicals it replaces.

pub mod clauses;
pub mod pair;
pub mod rows;
#[allow(unsafe_code)]
pub mod simd;
pub mod sum;
