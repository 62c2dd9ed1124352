//! How one tree is searched.

use labeling::{Branching, TreePlan};

use super::request::{Request, Saving, on_one_thread};
use crate::{Learning, Restart, Strategy};

impl Request<'_> {
    /// A team's updates carry no reasons. An enumeration gains less from clauses than from cheap nodes.
    fn tree_learns(self) -> bool {
        let is_wanted = match self.options.learning {
            Learning::Auto => self.is_free() && !self.enumerates(),
            Learning::On => true,
            Learning::Off => false,
        };
        is_wanted && self.allows_backjumps() && !self.has_team()
    }

    /// Whether a decision depends on what came before it.
    fn has_memory(self) -> bool {
        self.tree_learns() || self.is_free() || self.model.has_warm_start || self.model.phases_adapt
    }

    /// Only then is the tree the same whoever explores which part, so that the order of one thread can be restored.
    fn can_restore_order(self) -> bool {
        !self.model.optimises
            && !self.has_memory()
            && self.restart() == Restart::Never
            && self.is_depth_first()
            && self.site.saving == Saving::None
    }

    /// Whether the workers of a tree whose strategy is left to us can hand each other their stacks.
    fn can_steal_in_order(self) -> bool {
        self.options.strategy == Strategy::Auto
            && self.options.depth.is_none()
            && !self.is_free()
            && !self.tree_learns()
            && self.rank().count == 1
            && self.site.saving == Saving::None
    }

    fn tree_workers(self) -> usize {
        if self.options.shard.is_some() || (self.must_repeat() && !self.can_restore_order()) {
            1
        } else {
            self.workers()
        }
    }

    fn strategy(self, workers: usize) -> Strategy {
        match (self.options.strategy, self.options.shard) {
            (Strategy::Lds | Strategy::Plds, Some(_)) => Strategy::Plds,
            (Strategy::Dds | Strategy::Pdds, Some(_)) => Strategy::Pdds,
            (_, Some(_)) => Strategy::Pdfs,
            // Only stealing can hand back what is left.
            _ if self.site.saving != Saving::None => Strategy::Steal,
            (Strategy::Auto, None) if self.rank().count > 1 || (workers > 1 && !self.races()) => {
                Strategy::Steal
            }
            (Strategy::Auto, None) => Strategy::Dfs,
            (asked, None) => asked,
        }
    }

    pub(super) fn tree(self, mut propagation: propagator::Options) -> TreePlan {
        let Request { options, model, site } = self;
        let (workers, learns) = (self.tree_workers(), self.tree_learns());
        let strategy = self.strategy(workers);
        let is_lazy = self.is_lazy(workers) && site.saving == Saving::None;
        if !is_lazy {
            propagation.threads /= workers;
        }
        // Which constraint fails first differs between schedules, and these searches learn from that.
        if learns || (self.must_repeat() && self.has_memory()) {
            propagation = on_one_thread(propagation);
        }
        propagation.learns = learns;
        let divides_by_shown =
            site.saving == Saving::Job || (site.saving == Saving::Checkpoint && model.optimises);
        // The model's phases may branch on variables that are not shown, by which no solutions may be divided.
        let divides_solutions =
            divides_by_shown || self.enumerates() || (!model.optimises && strategy == Strategy::Steal);
        let branching = if !self.is_free() {
            Branching::Prescribed
        } else if learns && model.has_phases && !divides_solutions {
            Branching::Advised
        } else {
            Branching::Free
        };
        let must_keep_order = self.must_repeat() && self.can_restore_order();
        let steals_in_order = strategy == Strategy::Steal && (must_keep_order || self.can_steal_in_order());
        TreePlan {
            strategy,
            workers,
            is_lazy,
            propagation,
            consistency: options.consistency,
            branching,
            // Without learning, only a search of the whole tree can start again.
            restart: if learns || strategy == Strategy::Dfs { self.restart() } else { Restart::Never },
            divides_by_shown,
            depth: options.depth,
            threshold: options.threshold,
            choice: options.choice,
            allocation: options.allocation,
            shard: options.shard,
            steals_in_order,
            is_ordered: must_keep_order
                || (steals_in_order && self.can_restore_order() && !self.enumerates()),
            rank: self.rank(),
            ..TreePlan::default()
        }
    }
}
