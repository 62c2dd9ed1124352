//! The subsolvers, each with its recipe, and the parts that some of them share.

pub mod annealing;
mod cliques;
pub mod cores;
mod cost_terms;
mod cutting;
pub mod local_search;
mod neighbourhood_picker;
pub mod neighbourhoods;
pub mod probing;
pub mod relaxation;
mod rounding;
pub mod shaving;
pub mod whole_tree;
