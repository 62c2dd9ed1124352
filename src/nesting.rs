//! The limit on nesting.

use crate::Error;

/// How deep conditions, terms and ranges may nest. They are walked by recursion.
pub(crate) const DEEPEST: u16 = 256;

pub(crate) fn check_depth(depth: u16) -> Result<(), Error> {
    if depth > DEEPEST {
        Err(Error::TooLarge(format!("a formula can nest {DEEPEST} deep at most")))
    } else {
        Ok(())
    }
}
