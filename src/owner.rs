//! Which variables belong to a model.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::{Error, Var};

/// A model's identity. A clone has its own, and also owns the variables that were there when it was made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Owner {
    id: u32,
    /// The models that it descends from, oldest first, each with the number of variables that it had then.
    ancestors: Option<Arc<[(u32, usize)]>>,
}

impl Owner {
    pub fn new() -> Owner {
        static NEXT_ID: AtomicU32 = AtomicU32::new(1);
        Owner { id: NEXT_ID.fetch_add(1, Ordering::Relaxed), ancestors: None }
    }

    /// The identity of a clone of a model that has `count` variables.
    pub fn descendant(&self, count: usize) -> Owner {
        let mut ancestors: Vec<(u32, usize)> =
            self.ancestors.iter().flat_map(|all| all.iter().copied()).collect();
        ancestors.push((self.id, count));
        ancestors.dedup_by_key(|ancestor| ancestor.1);
        Owner { ancestors: Some(ancestors.into()), ..Owner::new() }
    }

    /// Its variable at `index` in the store.
    #[inline]
    pub fn var(&self, index: u32) -> Var {
        let ancestor =
            self.ancestors.as_ref().and_then(|all| all.iter().find(|ancestor| (index as usize) < ancestor.1));
        Var { model: ancestor.map_or(self.id, |ancestor| ancestor.0), index }
    }

    /// `x` in the store, if it is one of the model's first `count` variables.
    #[inline]
    pub fn inside(&self, x: Var, count: usize) -> Result<indexicals::Var, Error> {
        let is_own = (x.index as usize) < count && self.var(x.index) == x;
        if is_own { Ok(indexicals::Var::at(x.index)) } else { Err(Error::ForeignVariable) }
    }
}
