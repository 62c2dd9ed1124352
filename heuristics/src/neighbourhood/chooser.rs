//! Choosing one neighbourhood after another.

use std::sync::Arc;

use fastrand::Rng;
use indexicals::{Budget, Interrupted, Network, Var};
use labeling::{Incumbent, Query};

use super::arms::{Arms, Choice, Method};
use super::graph::{Freedom, Graph, Selection};
use super::picker::{Kind, Picker};
use crate::{Model, Scheduling};

/// At first a neighbourhood has this part of the primary variables, unless the model says. A small model has at most so many.
const FIRST_SHARE: f64 = 0.2;
const LARGEST_FIRST: f64 = 20.0;
/// The variables are sorted by value again after this much work for each.
const WORK_PER_SORT: u64 = 256;

/// The neighbourhoods of a model, and what each kind has found.
pub struct Chooser {
    pub(super) model: Arc<Model>,
    pub(super) scheduling: Arc<Scheduling>,
    pub(super) graph: Graph,
    pub(super) selection: Selection,
    /// The primary variables by their values, and the work at which that was so.
    by_value: Vec<u32>,
    sorted_at: Option<u64>,
    arms: Arms,
    /// The current round, and the work before it.
    pub(super) choice: Choice,
    began: u64,
    /// The source of its random choices.
    pub rng: Rng,
}

impl Chooser {
    /// One for small models, or else for a search `in_place`, by assumptions on the whole model. None if there are fewer
    /// than two variables to choose from.
    pub fn new(
        model: Arc<Model>,
        scheduling: Arc<Scheduling>,
        network: &Network,
        query: &Query,
        in_place: bool,
        budget: &Budget,
    ) -> Result<Option<Chooser>, Interrupted> {
        let graph = Graph::new(&model, network.constraints(), query, budget)?;
        let count = graph.primaries.len();
        if count < 2 {
            return Ok(None);
        }
        let size = match &query.neighbourhood {
            Some(own) => own.share * count as f64,
            None if in_place => FIRST_SHARE * count as f64,
            None => (FIRST_SHARE * count as f64).min(LARGEST_FIRST),
        };
        Ok(Some(Chooser {
            selection: Selection::new(model.var_count(), network.constraints().len(), !in_place),
            by_value: graph.primaries.clone(),
            sorted_at: None,
            arms: Arms::new(size, count),
            choice: Choice {
                kind: Kind::Random,
                method: if in_place { Method::InPlace } else { Method::Quick },
            },
            began: 0,
            rng: Rng::with_seed(query.seed),
            model,
            scheduling,
            graph,
        }))
    }

    fn is_usable(&self, choice: Choice, pool: &[Arc<Incumbent>]) -> bool {
        let in_place = self.choice.method == Method::InPlace;
        let has_use = match choice.kind {
            Kind::Random | Kind::Connected | Kind::Listed | Kind::ByValue => true,
            Kind::CostTerms => self.model.cost_terms().len() > 1,
            Kind::Difference => pool.len() > 1,
            // No assumption can say that tasks keep their order.
            Kind::TimeWindow | Kind::Resource => !self.scheduling.is_empty() && !in_place,
            Kind::TourSegments => !self.model.circuits.is_empty(),
        };
        has_use && in_place == (choice.method == Method::InPlace)
    }

    /// Begins a round near the solution with these `values`.
    pub fn begin_round(
        &mut self,
        values: &[i64],
        pool: &[Arc<Incumbent>],
        budget: &Budget,
    ) -> Result<(), Interrupted> {
        self.began = budget.spent();
        self.choice = self.arms.draw(&mut self.rng.fork(), |choice| self.is_usable(choice, pool));
        let is_stale =
            self.sorted_at.is_none_or(|at| budget.spent() - at > WORK_PER_SORT * self.by_value.len() as u64);
        if self.choice.kind == Kind::ByValue && is_stale {
            self.rng.shuffle(&mut self.by_value);
            budget.sort_by_key(&mut self.by_value, |&var| values[var as usize])?;
            self.sorted_at = Some(budget.spent());
        }
        self.selection.clear();
        let mut picker = Picker {
            model: &self.model,
            graph: &self.graph,
            scheduling: &self.scheduling,
            values,
            by_value: &self.by_value,
            other: self.rng.choice(pool).map(|other| &other.values[..]),
            selection: &mut self.selection,
            rng: &mut self.rng,
            budget,
        };
        picker.pick(self.choice.kind, self.arms.size(self.choice));
        if let Some(objective) = self.model.goal.var() {
            self.selection.add(objective.index, Freedom::Shifting, &self.graph, &self.model, budget);
        }
        budget.charge(0)
    }

    /// The primary variables that the round frees.
    pub fn freed(&self) -> Vec<Var> {
        self.selection.primaries.iter().map(|&var| Var::at(var)).collect()
    }

    /// The others, in random order.
    pub fn kept(&mut self, budget: &Budget) -> Vec<Var> {
        budget.add(4 * self.graph.primaries.len() as u64);
        let primaries = self.graph.primaries.iter().map(|&var| Var::at(var));
        let mut kept: Vec<Var> = primaries.filter(|&x| self.selection.freedom(x) == Freedom::Kept).collect();
        self.rng.shuffle(&mut kept);
        kept
    }

    /// Ends the round, given whether it found a better solution, and whether its search ended or was cut off.
    pub fn end_round(&mut self, has_gained: bool, is_exhausted: bool, budget: &Budget) {
        self.arms.record(self.choice, has_gained, is_exhausted, budget.spent() - self.began);
    }

    /// The rounds of each kind that gained, of all.
    pub fn describe(&self) -> String {
        self.arms.describe()
    }
}
