//! The choices that decide how a fixed point is reached. Only `is_singleton` changes the fixed point.

use partition::Partition;

use crate::Isa;

/// How threads share one propagation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// Measures how heavy the calls are, and uses the threads only while that pays.
    #[default]
    Auto,
    /// One thread.
    Sequential,
    /// Each thread owns a part of the constraints, and broadcasts what it narrows.
    Static,
    /// All threads hold all constraints, and share out the ready ones in synchronised cycles.
    Dynamic,
}

/// How constraints are run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernels {
    /// Fused, with the widest vector instructions that the processor has.
    #[default]
    Auto,
    /// Fused, with the 128-bit vectors that every processor has.
    Scalar,
    /// One indexical at a time.
    Plain,
}

impl Kernels {
    /// The instruction set to use.
    #[doc(hidden)]
    pub fn isa(self) -> Isa {
        if self == Kernels::Auto { Isa::widest() } else { Isa::PORTABLE }
    }
}

/// When the static schedule sends the domains that it narrowed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Broadcast {
    /// After the step that narrowed them.
    #[default]
    Immediate,
    /// When the thread has nothing left to run.
    Fixpoint,
}

/// How the dynamic schedule shares out a cycle's ready set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dispatch {
    /// The same number of propagators to each thread.
    #[default]
    Even,
    /// Each thread takes the next pending propagator.
    Shared,
}

/// When an engine that keeps clauses tidies up or runs out of room. Tests lower these, to get there on small models.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// The most entries of its log, if not what the store chooses.
    pub log_entries: Option<usize>,
    /// The clauses that it adds before the first deletion.
    pub first_deletion: usize,
    /// The most atoms that learned clauses may have after a deletion, and that may be learned before the next.
    pub clause_atoms: usize,
    /// Atoms that no clause has are dropped once there are this many, and this many for each variable.
    pub unused_atoms: usize,
    /// See `unused_atoms`.
    pub unused_per_variable: usize,
    /// The least work that is worth a round of vivification.
    pub least_vivification: u64,
}

impl Default for Thresholds {
    fn default() -> Thresholds {
        Thresholds {
            log_entries: None,
            first_deletion: 2000,
            clause_atoms: 1 << 22,
            unused_atoms: 1 << 15,
            unused_per_variable: 1,
            least_vivification: 1 << 20,
        }
    }
}

/// All the choices together.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs)]
pub struct Options {
    /// The size of the team, the caller included. Zero counts as one.
    pub threads: usize,
    pub schedule: Schedule,
    pub kernels: Kernels,
    pub partition: Partition,
    pub broadcast: Broadcast,
    pub dispatch: Dispatch,
    /// Whether to lower for an engine that learns, which has one thread.
    pub learns: bool,
    pub thresholds: Thresholds,
    /// Whether every call reaches singleton consistency. The threads then share the probes, and form no team.
    pub is_singleton: bool,
    /// The threads for probes, if more than `threads`.
    pub probers: usize,
    /// For tests: the automatic schedule starts or dismisses its team after each stretch of this much work.
    pub switch_period: Option<u64>,
    /// The fewest rows in each part of a table that a team shares, if not the default.
    pub least_part_rows: Option<usize>,
    /// Lower only this member's share of a static partition, because the others are in other processes.
    pub only_member: Option<usize>,
}
