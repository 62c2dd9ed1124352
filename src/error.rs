//! What can go wrong.

use indexicals::PostError;
use propagator::{Halt, PlanError};

/// Why a call was refused or could not finish. A model without solutions is not an error.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A variable belongs to another model.
    #[error("the variable belongs to another model")]
    ForeignVariable,
    /// A number is too large to work with exactly.
    #[error("{0}")]
    Overflow(String),
    /// The arguments of a constraint, or the options, make no sense.
    #[error("{0}")]
    InvalidArgument(String),
    /// The job is past one of the engine's stated limits.
    #[error("{0}")]
    TooLarge(String),
    /// [`Engine::pop`](crate::Engine::pop) had no push to undo.
    #[error("there is no push for this pop to undo")]
    PopWithoutPush,
    /// The time ran out or the call was cancelled, before there was an answer.
    #[error("interrupted by the time limit or a cancellation")]
    Interrupted,
    /// A worker panicked, or the system refused a thread.
    #[error("{0}")]
    Worker(String),
}

impl Error {
    pub(crate) fn posting(error: PostError) -> Error {
        match error {
            PostError::Overflow(reason) => Error::Overflow(reason.into()),
            PostError::TooLarge(reason) => Error::TooLarge(reason.into()),
            PostError::Interrupted => Error::Interrupted,
            PostError::Argument(reason) => Error::InvalidArgument(reason.into()),
        }
    }

    /// The error of a halt that is no answer.
    pub(crate) fn halting(halt: Halt) -> Error {
        match halt {
            Halt::Interrupted => Error::Interrupted,
            Halt::Broken(reason) => Error::Worker(reason.to_string()),
            Halt::Failed => Error::Worker("a fixed point failed when it was propagated again".into()),
        }
    }

    pub(crate) fn planning(error: PlanError) -> Error {
        match error {
            PlanError::TooLargeForPlain(_) => Error::TooLarge(error.to_string()),
            PlanError::Interrupted => Error::Interrupted,
            PlanError::Metis(_) => Error::Worker(error.to_string()),
        }
    }
}
