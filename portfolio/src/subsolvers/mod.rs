//! The subsolvers, each with its recipe, and the parts that some of them share.

pub mod annealing_in_place;
mod cliques;
pub mod cores;
mod cost_terms;
mod cutting;
pub mod heuristic;
pub mod neighbourhoods_in_place;
pub mod probing;
mod proposing;
pub mod relaxation;
mod rounding;
pub mod shaving;
pub mod whole_tree;
