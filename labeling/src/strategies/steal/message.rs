//! The messages between workers: all but the first few belong to the stealing protocol.

use crate::{Frontier, Path};

/// What one worker tells another. Numbers name workers.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum WorkerMessage {
    /// Look at the shared state again. The only message of strategies that share memory.
    Wake,
    /// A better solution exists. Passed on to every neighbour in the tree but the sender.
    Bound { cost: i64, from: usize },

    /// To the master: this worker wants work.
    Request(usize),
    /// To the master: a subproblem is over, apart from these pieces, and had this many solutions.
    Finished(Frontier, u64),
    /// To the master: gather all the work, and then end the search if the flag is set.
    Recall(bool),
    /// To the master: a worker that had nothing to give now has.
    Available,
    /// Down the tree: who has the largest subproblem to give? If the flag is set, first hand all work back.
    Survey(bool),
    /// Up the tree: the best worker below, with its estimate.
    Estimate(Option<(usize, f64)>),
    /// To the master: the best worker of all.
    Surveyed(Option<(usize, f64)>),
    /// From the master: give your oldest open node to this worker.
    Share(usize),
    /// A subproblem, from a victim if `stolen` and else from the master.
    Work { path: Path, stolen: bool, bound: Option<i64> },
    /// To the master: the theft is over, and whether it succeeded.
    Served(bool),

    /// To the master: this worker wants to join.
    Join(usize),
    /// Down the lighter edges: find this worker a place.
    Insert(usize),
    /// To a newcomer: this is your parent.
    Welcome(usize),
    /// To the master: the newcomer has its place.
    Settled,
}
