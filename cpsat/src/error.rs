//! Why a model could not be read.

/// Why a model could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    /// It is damaged, breaks a rule of the format, or is past a limit. The text names the place and the cause.
    #[error("{0}")]
    Invalid(String),
    /// The time ran out, or it was cancelled.
    #[error("interrupted while reading the model")]
    Interrupted,
}

pub(crate) type Result<T> = std::result::Result<T, ReadError>;

impl ReadError {
    /// The same, with the `place` before the cause.
    pub(crate) fn at(self, place: impl std::fmt::Display) -> ReadError {
        match self {
            ReadError::Invalid(cause) => ReadError::Invalid(format!("{place}: {cause}")),
            ReadError::Interrupted => ReadError::Interrupted,
        }
    }
}

impl From<arcwise::Error> for ReadError {
    fn from(error: arcwise::Error) -> ReadError {
        match error {
            arcwise::Error::Interrupted => ReadError::Interrupted,
            other => ReadError::Invalid(other.to_string()),
        }
    }
}

pub(crate) fn invalid<T>(cause: impl Into<String>) -> Result<T> {
    Err(ReadError::Invalid(cause.into()))
}

/// Refuses lists that should have an item each for the same things, and do not.
pub(crate) fn same_length(what: &str, lengths: &[usize]) -> Result<()> {
    if lengths.iter().all(|&length| length == lengths[0]) {
        Ok(())
    } else {
        invalid(format!("its {what} differ in number: {lengths:?}"))
    }
}

/// An item of the model in a message: what it is, its place, and its name if it has one.
pub(crate) fn described(what: &str, place: usize, name: &str) -> String {
    if name.is_empty() { format!("{what} {place}") } else { format!("{what} {place} {name:?}") }
}
