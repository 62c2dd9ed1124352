//! Arguments that the explainers of several global constraints share. Each finds a small contradiction in the domains
//! in question, whichever rule of the propagator noticed it.

pub(super) mod energy;
pub(super) mod hall;
pub(super) mod part_index;
pub(super) mod paths;
pub(super) mod profile;
