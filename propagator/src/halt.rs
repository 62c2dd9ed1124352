//! How propagation ends early.

use std::any::Any;
use std::sync::Arc;

use indexicals::{Fail, Interrupted};

/// Why propagation stopped short of a fixed point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// A domain became empty.
    Failed,
    /// The interrupt came due.
    Interrupted,
    /// A constraint panicked or a thread could not start. The engine is of no further use.
    Broken(Arc<String>),
}

impl Halt {
    /// The halt for a thread that could not start.
    pub fn from_spawn(error: std::io::Error) -> Halt {
        Halt::Broken(format!("could not start a thread: {error}").into())
    }

    /// The halt for a caught panic.
    pub fn from_panic(payload: &(dyn Any + Send)) -> Halt {
        let text =
            payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Halt::Broken(format!("a worker panicked: {}", text.unwrap_or("no message")).into())
    }
}

impl From<Interrupted> for Halt {
    fn from(_: Interrupted) -> Halt {
        Halt::Interrupted
    }
}

impl From<Fail> for Halt {
    fn from(_: Fail) -> Halt {
        Halt::Failed
    }
}
