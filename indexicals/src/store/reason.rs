//! Who narrowed a domain, or failed.

/// A propagator's place in the table of its program, or one of the constants here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PropagatorId(pub u32);

impl PropagatorId {
    /// Nobody: the domain has not changed since it last left the queue.
    pub(super) const NONE: PropagatorId = PropagatorId(u32::MAX);
    /// More than one propagator.
    pub const SEVERAL: PropagatorId = PropagatorId(u32::MAX - 1);
    /// The search, or whoever else drives the engine.
    pub const DECISION: PropagatorId = PropagatorId(u32::MAX - 2);
    /// Another thread.
    pub const REMOTE: PropagatorId = PropagatorId(u32::MAX - 3);

    /// A learned clause, whose number is the detail.
    pub const LEARNED: PropagatorId = PropagatorId(u32::MAX - 4);
    /// An atom that holds at the root but was found below it, whose number is the detail.
    pub const FACT: PropagatorId = PropagatorId(u32::MAX - 5);
    /// A cycle of inequalities.
    pub const CYCLE: PropagatorId = PropagatorId(u32::MAX - 6);

    /// This propagator as a reason.
    #[inline(always)]
    pub const fn with(self, detail: u32) -> Reason {
        Reason { propagator: self, detail }
    }
}

/// A propagator, and a word that tells it which of its rules acted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(8))]
pub struct Reason {
    /// Who acted.
    pub propagator: PropagatorId,
    /// Its own note, such as the variable that woke it.
    pub detail: u32,
}
