//! The subsolvers that run heuristics.

use heuristics::{Annealing, Neighbourhoods, RouteSearch, ScheduleSearch, TourSearch, Weighting};
use indexicals::Budget;

use super::proposing::Proposing;
use crate::compiled::{Context, NotStarted};
use crate::subsolver::{Needs, Recipe, Shares, Subsolver};

/// Local search on weighted violations.
pub const LOCAL_SEARCH: Recipe = Recipe {
    name: "local search",
    family: "local-search",
    needs: Needs::OneOrBest,
    learns: false,
    is_complete: false,
    is_owed_a_trial: true,
    shares: Shares { idle: 1.5, paying: 32.0, satisfying: 4.0 },
    copies: |threads| threads.div_ceil(4),
    make: |context| {
        let model = context.local_model()?.model;
        Proposing::on(context, Weighting::new(model, &context.query().warm_start, context.seed()))
    },
};

/// Compound moves from one solution to the next.
pub const ANNEALING: Recipe = Recipe {
    name: "annealing",
    family: "annealing",
    needs: Needs::Solution,
    shares: Shares { idle: 1.0, paying: 24.0, satisfying: 0.0 },
    make: |context| Proposing::on(context, Annealing::new(context.local_model()?.model, context.seed())),
    ..LOCAL_SEARCH
};

/// Schedules built in precedence order.
pub const SCHEDULES: Recipe = Recipe {
    name: "schedules",
    family: "schedules",
    shares: Shares { idle: 1.0, paying: 48.0, satisfying: 1.0 },
    copies: |threads| threads.div_ceil(8),
    make: schedules,
    ..LOCAL_SEARCH
};

/// Tours, or routes from a depot, by the costs of their arcs.
pub const TOURS: Recipe = Recipe {
    name: "tours",
    family: "tours",
    needs: Needs::Objective,
    shares: Shares { idle: 1.0, paying: 32.0, satisfying: 0.0 },
    copies: |_| 1,
    make: tours,
    ..LOCAL_SEARCH
};

/// Large-neighbourhood search.
pub const NEIGHBOURHOODS: Recipe = Recipe {
    name: "neighbourhoods",
    family: "neighbourhoods",
    needs: Needs::Solution,
    shares: Shares { idle: 4.0, paying: 32.0, satisfying: 0.0 },
    copies: |threads| 1 + threads / 4,
    make: neighbourhoods,
    ..LOCAL_SEARCH
};

fn schedules(context: &Context<'_>) -> Result<Box<dyn Subsolver>, NotStarted> {
    let local = context.local_model()?;
    if local.scheduling.is_empty() {
        return Err(NotStarted::Unfit("there are no tasks"));
    }
    let network = context.compiled.network.clone();
    Proposing::on(context, ScheduleSearch::new(local.model, network, local.scheduling, context.seed()))
}

fn tours(context: &Context<'_>) -> Result<Box<dyn Subsolver>, NotStarted> {
    let (model, budget) = (context.local_model()?.model, Budget::new(context.interrupt.clone()));
    if let Some(search) = RouteSearch::new(&model, &context.compiled.network, context.seed(), &budget)? {
        return Proposing::on(context, search);
    }
    let search = TourSearch::new(&model, &context.compiled.network, context.seed(), &budget)?;
    let search = search.ok_or(NotStarted::Unfit("the cost is no sum over the arcs of a tour"))?;
    Proposing::on(context, search)
}

fn neighbourhoods(context: &Context<'_>) -> Result<Box<dyn Subsolver>, NotStarted> {
    let (network, budget) = (context.compiled.network.clone(), Budget::new(context.interrupt.clone()));
    Proposing::on(context, Neighbourhoods::new(context.chooser(false)?, network, &budget)?)
}
