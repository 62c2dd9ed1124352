//! An engine in a forked child, which inherits its memory but none of its threads.

use super::Engine;
use crate::Error;

impl Engine {
    /// If its threads are in another process, builds it again from the model, the levels and the posts. A static team's
    /// state is spread over its threads, so they cannot simply be started anew. The fixed points are unique, so the
    /// domains come out the same.
    pub(super) fn recover_from_fork(&mut self) -> Result<(), Error> {
        if self.options.threads <= 1 || self.process == std::process::id() {
            return Ok(());
        }
        let mut twin = Engine::new(&self.model, &self.options)?;
        for &(_, posts) in &self.levels {
            self.repeat_posts(&mut twin, posts)?;
            twin.push()?;
        }
        self.repeat_posts(&mut twin, self.choices.len() - self.pending.len())?;
        twin.propagate()?;
        self.repeat_posts(&mut twin, self.choices.len())?;
        twin.changed = std::mem::take(&mut self.changed);
        twin.is_new = self.is_new;
        *self = twin;
        Ok(())
    }

    /// Gives `twin` those of the first `count` posts that it lacks.
    fn repeat_posts(&self, twin: &mut Engine, count: usize) -> Result<(), Error> {
        let lacking = &self.choices[twin.choices.len()..count];
        lacking.iter().try_for_each(|choice| twin.add(&self.constraint_of(choice)))
    }
}
