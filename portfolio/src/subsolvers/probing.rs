//! Probing the bounds at the root, under the bound on the objective. Each probe that fails teaches a fact, which the
//! other subsolvers get.

use std::sync::Arc;

use indexicals::Var;
use labeling::{DepthFirstEngine, Incumbent, Path, Restart, Visit};
use propagator::Halt;

use crate::subsolver::{Needs, Recipe, Shares, Step, Subsolver};

pub const RECIPE: Recipe = Recipe {
    name: "probing",
    family: "probing",
    needs: Needs::Nothing,
    learns: true,
    is_complete: false,
    is_owed_a_trial: false,
    shares: Shares { idle: 4.0, paying: 16.0, satisfying: 4.0 },
    copies: |threads| usize::from(threads >= 6),
    make: |context| {
        let mut search = context.learning(None, Restart::Never)?;
        search.never_step();
        let vars = context.compiled.network.store().var_count();
        Ok(Box::new(Probing { search, vars, probes: 0, round: None }))
    },
};

/// A probe of one end of a domain.
#[derive(Clone, Copy)]
struct Round {
    atom: indexicals::Atom,
    /// The failures at which it is cut off.
    cutoff: u64,
}

struct Probing {
    search: DepthFirstEngine,
    /// The number of the model's variables.
    vars: usize,
    /// How many ends of domains it has come to. Each pass over them allows its probes one more failure.
    probes: usize,
    round: Option<Round>,
}

impl Probing {
    fn begin_round(&mut self) -> Result<Step, Halt> {
        if !self.search.return_to_root()? {
            return Ok(Step::Complete);
        }
        let (x, is_lower) = (Var::at((self.probes / 2 % self.vars) as u32), self.probes.is_multiple_of(2));
        let passes = (self.probes / 2 / self.vars) as u64;
        self.probes += 1;
        let store = self.search.store();
        // A wide domain loses an eighth at a time, since one value would gain nothing.
        let part = store.width(x) / 8;
        let atom = if is_lower {
            x.at_most(store.min(x).saturating_add_unsigned(part))
        } else {
            x.at_least(store.max(x).saturating_sub_unsigned(part))
        };
        if !store.is_fixed(x) {
            self.search.start(Path { atoms: vec![atom], share: 0.0 });
            self.round = Some(Round { atom, cutoff: self.search.counters.failures + passes });
        }
        Ok(Step::Working)
    }
}

impl Subsolver for Probing {
    fn search(&self) -> &DepthFirstEngine {
        &self.search
    }

    fn search_mut(&mut self) -> &mut DepthFirstEngine {
        &mut self.search
    }

    fn step(&mut self, best: Option<&Arc<Incumbent>>) -> Result<Step, Halt> {
        self.search.bound = best.map(|best| best.cost);
        let Some(Round { atom, cutoff }) = self.round else { return self.begin_round() };
        match self.search.step()? {
            Visit::Solution => return Ok(Step::Solution),
            Visit::Exhausted => {
                self.search.rewind();
                self.search.share_fact(!atom);
                self.round = None;
            }
            Visit::Inner if self.search.counters.failures >= cutoff => self.round = None,
            Visit::Inner | Visit::Failure => {}
        }
        Ok(Step::Working)
    }
}
