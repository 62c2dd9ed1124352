//! Conflicts that propagation finds, by halving (Junker, "QuickXplain"): O(n log n) posts for n choices.

use super::Engine;
use crate::{Constraint, Error};

impl Engine {
    /// If propagation refutes `choices` on top of what is posted, the positions of some of them that it refutes
    /// together, of which none can be left out. Earlier choices are preferred. The domains stay as they were.
    ///
    /// [`minimal_core`](Self::minimal_core) also finds the conflicts that take search.
    pub fn conflict(&mut self, choices: &[Constraint]) -> Result<Option<Vec<usize>>, Error> {
        let all: Vec<usize> = (0..choices.len()).collect();
        if self.under(choices, &[], |_| Ok(()))?.is_none() {
            return Ok(Some(Vec::new()));
        } else if self.under(choices, &all, |_| Ok(()))?.is_some() {
            return Ok(None);
        }
        self.culprits(choices, &all).map(Some)
    }

    /// What `then` gives with the choices at `places` posted, unless those fail. Takes them back.
    fn under<T>(
        &mut self,
        choices: &[Constraint],
        places: &[usize],
        then: impl FnOnce(&mut Engine) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.push()?;
        let posted = places.iter().try_for_each(|&place| self.add(&choices[place]));
        let outcome = posted.and_then(|()| self.propagate()?.then(|| then(self)).transpose());
        self.pop().and(outcome)
    }

    /// Those of `suspects` that are needed, given that all of them fail and that the current domains do not.
    fn culprits(&mut self, choices: &[Constraint], suspects: &[usize]) -> Result<Vec<usize>, Error> {
        if suspects.len() == 1 {
            return Ok(suspects.to_vec());
        }
        let (early, late) = suspects.split_at(suspects.len() / 2);
        let late = self.under(choices, early, |engine| engine.culprits(choices, late))?.unwrap_or_default();
        let early = self.under(choices, &late, |engine| engine.culprits(choices, early))?.unwrap_or_default();
        Ok([early, late].concat())
    }
}
