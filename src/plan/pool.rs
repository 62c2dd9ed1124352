//! When a pool of subsolvers runs, and how.

use portfolio::{PoolPlan, roster};

use super::request::{Request, Saving, on_one_thread};
use crate::{Learning, Strategy};

impl Request<'_> {
    pub(super) fn has_pool(self) -> bool {
        let options = self.options;
        if !self.is_free()
            || !self.allows_backjumps()
            || options.strategy == Strategy::Steal
            || self.site.resumes_parts
        {
            return false;
        }
        // A team serves the first subsolver alone. Which of its constraints fails first depends on timing.
        if self.has_team()
            && (self.must_repeat() || self.enumerates() || self.site.rank.is_some_and(|rank| rank.count > 1))
        {
            return false;
        }
        let is_shared = self.pool_threads() > 1 || self.rank().count > 1;
        // Only a tree can be divided, as an enumeration that is shared or saved must be.
        if (is_shared && !self.races()) || (self.enumerates() && self.site.saving != Saving::None) {
            return false;
        }
        // Workers that race cannot repeat themselves, but a pool of one family can.
        options.learning == Learning::Auto || (options.repeatable && is_shared)
    }

    fn pool_threads(self) -> usize {
        if self.options.deterministic { 1 } else { self.workers() }
    }

    pub(super) fn pool(self, mut propagation: propagator::Options) -> PoolPlan {
        let (options, threads) = (self.options, self.pool_threads());
        let is_repeatable = options.repeatable && threads > 1;
        let is_lazy = self.is_lazy(threads) && !is_repeatable;
        if !is_lazy {
            propagation.threads = propagation.threads.saturating_sub(threads - 1).max(1);
        }
        if self.must_repeat() {
            propagation = on_one_thread(propagation);
        }
        let is_wanted = |family: &str| match options.learning {
            Learning::Auto => !options.without.iter().any(|name| name == family),
            Learning::On => family == "learning",
            Learning::Off => family == "weighted",
        };
        PoolPlan {
            subsolvers: roster(threads, self.rank(), self.model.optimises, self.enumerates(), is_wanted),
            threads,
            is_lazy,
            is_repeatable,
            propagation,
            restart: self.restart(),
            rank: self.rank(),
            variation: 0,
            decomposition_room: None,
            shortest_turn: None,
        }
    }
}
