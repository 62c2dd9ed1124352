//! From the variables of the store to those that the user declared, and back.

use indexicals::{Atom, LIMIT, Var};
use labeling::{Goal, Progress, Query};
use xxhash_rust::xxh3::xxh3_128;

use super::Checkpoint;
use crate::{Error, Model};

/// How a checkpoint names the variables of one model.
pub struct Naming {
    model: u128,
    /// For each declared variable, its place in the store and its offset from that.
    in_store: Vec<(u32, i64)>,
    /// For each variable of the store, a declared one, unless the compiler added it.
    declared_as: Vec<Option<u32>>,
    /// The offset of each shown variable.
    shown: Vec<i64>,
}

impl Naming {
    /// The naming of a `model` with this fingerprint. Each `declared` variable is one of the model plus an offset, and
    /// `shown` has the offset of each variable of its projection.
    pub fn new(model: &Model, fingerprint: u128, declared: Vec<(u32, i64)>, shown: Vec<i64>) -> Naming {
        let mut declared_as = vec![None; model.network.store().var_count()];
        declared.iter().zip(0..).for_each(|(x, number)| _ = declared_as[x.0 as usize].get_or_insert(number));
        Naming { model: fingerprint, in_store: declared, declared_as, shown }
    }

    /// The naming by the variables that the user made, and then the objective.
    pub(super) fn of_model(model: &Model, key: &[u8]) -> Naming {
        let declared =
            model.vars.iter().copied().chain(model.goal.var()).map(|x| (x.index, x.offset.into())).collect();
        Naming::new(
            model,
            xxh3_128(key),
            declared,
            vec![0; model.projection.as_ref().unwrap_or(&model.vars).len()],
        )
    }

    /// Keeps an optimisation from dividing its tree by variables that a checkpoint cannot name.
    pub fn confine(&self, query: &mut Query) {
        if query.goal != Goal::Satisfy {
            query.shown = self.in_store.iter().map(|x| Var::at(x.0)).collect();
        }
    }

    /// `progress` in the user's variables.
    pub fn export(&self, Progress { frontier, solutions, best, seen, clauses }: Progress) -> Checkpoint {
        // Only an optimisation gives away decisions on the compiler's variables. Without them a subproblem is
        // larger than it need be, which costs time and loses nothing.
        let declared_as = |atom: &Atom| {
            let index = (*self.declared_as.get(atom.index as usize)?)?;
            Some(Atom { index, value: atom.value.saturating_add(self.in_store[index as usize].1), ..*atom })
        };
        let frontier = frontier.mapped(|atom| declared_as(&atom));
        let best = best.map(|values| {
            self.in_store.iter().map(|&(index, offset)| values[index as usize] + offset).collect()
        });
        let seen = seen
            .iter()
            .map(|values| values.iter().zip(&self.shown).map(|(value, offset)| value + offset).collect());
        let clauses = clauses.iter().filter_map(|atoms| atoms.iter().map(declared_as).collect()).collect();
        Checkpoint { model: self.model, solutions, best, seen: seen.collect(), frontier, copies: 0, clauses }
    }

    /// `checkpoint` in the store's variables, if it is of this model.
    pub fn import(&self, checkpoint: Checkpoint) -> Result<Progress, Error> {
        let invalid = |reason: &str| Error::InvalidArgument(reason.into());
        if checkpoint.model != self.model {
            return Err(invalid("it belongs to another model"));
        }
        self.translate(checkpoint).ok_or_else(|| invalid("it is damaged: its values do not fit the model"))
    }

    fn translate(
        &self,
        Checkpoint { solutions, best, seen, frontier, clauses, .. }: Checkpoint,
    ) -> Option<Progress> {
        let unshifted = |value: i64, offset: i64| {
            value.checked_sub(offset).filter(|value| value.unsigned_abs() <= LIMIT as u64 + 1)
        };
        let in_store = |atom: Atom| {
            let &(index, offset) = self.in_store.get(atom.index as usize)?;
            Some(Atom { index, value: unshifted(atom.value, offset)?, ..atom })
        };
        if frontier.decisions().iter().any(|decision| in_store(decision.1).is_none()) {
            return None;
        }
        let frontier = frontier.mapped(in_store);
        let clauses = clauses
            .into_iter()
            .map(|atoms| atoms.into_iter().map(in_store).collect())
            .collect::<Option<_>>()?;
        let mut values = vec![0; self.declared_as.len()];
        for (&value, &(index, offset)) in best.iter().flatten().zip(&self.in_store) {
            values[index as usize] = unshifted(value, offset)?;
        }
        let shown = |seen: &Vec<i64>| {
            seen.iter().zip(&self.shown).map(|(&value, &offset)| unshifted(value, offset)).collect()
        };
        let seen = seen.iter().map(shown).collect::<Option<_>>()?;
        let is_whole = best.as_ref().is_none_or(|best| best.len() == self.in_store.len());
        is_whole.then(|| Progress { frontier, solutions, best: best.map(|_| values), seen, clauses })
    }
}
