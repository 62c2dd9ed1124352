//! Branch and bound on the whole tree. These subsolvers differ only in their engines.

use std::sync::Arc;

use labeling::{Branching, DepthFirstEngine, Incumbent, Path, Restart};
use propagator::Halt;

use crate::compiled::NotStarted;
use crate::subsolver::{Needs, Recipe, Shares, Step, Subsolver};

/// Weighted degree with restarts, on the plain engine.
pub const WEIGHTED: Recipe = Recipe {
    name: "weighted degree",
    family: "weighted",
    needs: Needs::Nothing,
    learns: false,
    is_complete: true,
    is_owed_a_trial: false,
    shares: Shares { idle: 1.5, paying: 10.0, satisfying: 14.0 },
    copies: |threads| threads.div_ceil(4),
    make: |context| WholeTree::on(context.plain(Branching::Free, context.restart())?),
};

/// One run on the plain engine, by the model's own search or else first-fail.
pub const DEPTH_FIRST: Recipe = Recipe {
    name: "depth first",
    family: "depth-first",
    // Its units of work are the quickest, since it keeps no weights and no nogoods.
    shares: Shares { satisfying: 20.0, ..WEIGHTED.shares },
    copies: |_| 1,
    make: |context| WholeTree::on(context.plain(context.fixed_order(), Restart::Never)?),
    ..WEIGHTED
};

/// Clause learning, with branching by activity.
pub const LEARNING: Recipe = Recipe {
    name: "clause learning",
    family: "learning",
    needs: Needs::Nothing,
    learns: true,
    is_complete: true,
    is_owed_a_trial: false,
    shares: Shares { idle: 24.0, paying: 32.0, satisfying: 16.0 },
    copies: |threads| threads.div_ceil(8),
    make: |context| WholeTree::on(context.learning(None, context.restart())?),
};

/// Short runs return to the best solution often, and so search near it.
pub const QUICK_RESTARTS: Recipe = Recipe {
    name: "learning with quick restarts",
    copies: |threads| (threads + 2) / 4,
    make: |context| WholeTree::on(context.learning(Some(Branching::Free), Restart::Luby(10))?),
    ..LEARNING
};

/// The model's own order often finds good solutions that activity does not.
pub const FIXED_ORDER: Recipe = Recipe {
    name: "learning in a fixed order",
    shares: Shares { idle: 8.0, ..LEARNING.shares },
    copies: |threads| usize::from(threads >= 3),
    make: |context| WholeTree::on(context.learning(Some(context.fixed_order()), Restart::USUAL)?),
    ..LEARNING
};

/// Long runs suit proofs.
pub const LONG_RUNS: Recipe = Recipe {
    name: "learning in long runs",
    copies: |threads| (threads + 3) / 8,
    make: |context| WholeTree::on(context.learning(Some(Branching::Free), Restart::Geometric(1.2, 500))?),
    ..LEARNING
};

pub struct WholeTree {
    search: DepthFirstEngine,
}

impl WholeTree {
    pub fn on(search: DepthFirstEngine) -> Result<Box<dyn Subsolver>, NotStarted> {
        Ok(Box::new(WholeTree { search }))
    }
}

impl Subsolver for WholeTree {
    fn search(&self) -> &DepthFirstEngine {
        &self.search
    }

    fn search_mut(&mut self) -> &mut DepthFirstEngine {
        &mut self.search
    }

    fn step(&mut self, best: Option<&Arc<Incumbent>>) -> Result<Step, Halt> {
        self.search.bound = best.map(|best| best.cost);
        if !self.search.is_busy() {
            self.search.start(Path::ROOT);
        }
        Ok(Step::of_whole_tree(self.search.step()?))
    }

    /// Without restarts, the part of its tree that it has finished tells whether the end is in sight. Nearly all of it
    /// means only that the estimate is off.
    fn expects_to_finish(&self) -> Option<f64> {
        (self.search.counters.restarts == 0 && (0.05..0.9).contains(&self.search.counters.covered))
            .then_some(1.0)
    }
}
