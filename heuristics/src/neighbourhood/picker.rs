//! The kinds of neighbourhood. Each frees about so many primary variables, in a time that follows that number.

use fastrand::Rng;
use hashbrown::HashSet;
use indexicals::{Budget, Var};
use labeling::value_in;

use super::graph::{Freedom, Graph, Selection};
use crate::model::Role;
use crate::{Model, Scheduling};

/// A step through the constraint graph takes at most this many constraints of a variable, and variables of a constraint.
const WIDEST_STEP: usize = 6;
/// A walk ends after this many steps for each variable that it should free.
const STEPS_PER_VARIABLE: usize = 64;
/// The term of the cost to begin at is the dearest of this many.
const DRAWN_TERMS: usize = 4;
/// The most stretches or segments of one neighbourhood.
const MOST_STRETCHES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Random,
    /// Variables near each other in the constraint graph.
    Connected,
    /// A few stretches of the variables as the model lists them.
    Listed,
    /// Variables with values near each other, such as the items of some bins.
    ByValue,
    /// The variables that dear terms of the cost follow from, and others near them.
    CostTerms,
    /// The variables in which another solution of the pool differs.
    Difference,
    /// The tasks of one period, while later ones keep their order.
    TimeWindow,
    /// The tasks of one resource in one period, likewise.
    Resource,
    /// A few segments of a circuit.
    TourSegments,
}

impl Kind {
    pub const ALL: [Kind; 9] = [
        Kind::Random,
        Kind::Connected,
        Kind::Listed,
        Kind::ByValue,
        Kind::CostTerms,
        Kind::Difference,
        Kind::TimeWindow,
        Kind::Resource,
        Kind::TourSegments,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Kind::Random => "random",
            Kind::Connected => "connected",
            Kind::Listed => "listed",
            Kind::ByValue => "by value",
            Kind::CostTerms => "cost terms",
            Kind::Difference => "difference",
            Kind::TimeWindow => "time window",
            Kind::Resource => "resource",
            Kind::TourSegments => "tour segments",
        }
    }

    pub fn keeps_order(self) -> bool {
        matches!(self, Kind::TimeWindow | Kind::Resource)
    }
}

pub(super) struct Picker<'a> {
    pub model: &'a Model,
    pub graph: &'a Graph,
    pub scheduling: &'a Scheduling,
    /// The solution, and the primary variables in the order of their values in a recent one.
    pub values: &'a [i64],
    pub by_value: &'a [u32],
    /// Another solution, if there is one.
    pub other: Option<&'a [i64]>,
    pub selection: &'a mut Selection,
    pub rng: &'a mut Rng,
    pub budget: &'a Budget,
}

impl Picker<'_> {
    pub fn pick(&mut self, kind: Kind, count: usize) {
        match kind {
            Kind::Random => {}
            Kind::Connected => self.walk(Vec::new(), count),
            Kind::Listed => self.stretches(&self.graph.primaries, count),
            Kind::ByValue => self.stretches(self.by_value, count),
            Kind::CostTerms => self.cost_terms(count),
            Kind::Difference => self.difference(count),
            Kind::TimeWindow => {
                return self
                    .time_window(self.scheduling.starts.iter().map(|&var| Var::at(var)).collect(), count);
            }
            Kind::Resource => return self.resource(count),
            Kind::TourSegments => return self.tour_segments(count),
        }
        for _ in 0..4 * count {
            if self.selection.primaries.len() >= count {
                break;
            }
            let var = self.random_primary();
            self.free(var);
        }
    }

    fn random_primary(&mut self) -> u32 {
        self.graph.primaries[self.rng.usize(..self.graph.primaries.len())]
    }

    fn free(&mut self, var: u32) {
        self.selection.add(var, Freedom::Freed, self.graph, self.model, self.budget);
    }

    /// Frees at most `most` of the decisions that `var` follows from, the nearest first. Only those that are `wanted` count.
    fn free_sources(&mut self, var: u32, most: usize, wanted: impl Fn(u32) -> bool) {
        let (mut open, mut seen) = (vec![var], HashSet::<u32>::from([var]));
        let limit = self.selection.primaries.len() + most;
        while !open.is_empty()
            && self.selection.primaries.len() < limit
            && seen.len() < STEPS_PER_VARIABLE * most + 1024
        {
            let var = open.swap_remove(self.rng.usize(..open.len()));
            if self.model.roles[var as usize] == Role::Decision && wanted(var) {
                self.free(var);
            }
            self.model.for_each_input(var, |input| {
                self.budget.add(4);
                open.extend(seen.insert(input).then_some(input));
            });
        }
    }

    fn stretches(&mut self, vars: &[u32], count: usize) {
        let stretches = self.rng.usize(1..=MOST_STRETCHES);
        for _ in 0..stretches {
            let first = self.rng.usize(..vars.len());
            (first..first + count.div_ceil(stretches)).for_each(|place| self.free(vars[place % vars.len()]));
        }
    }

    /// Frees what a random search of the graph reaches from `frontier`.
    fn walk(&mut self, mut frontier: Vec<u32>, count: usize) {
        let mut reached = HashSet::new();
        for _ in 0..STEPS_PER_VARIABLE * count {
            if self.selection.primaries.len() >= count {
                break;
            } else if frontier.is_empty() {
                frontier.push(self.random_primary());
            }
            let var = frontier.swap_remove(self.rng.usize(..frontier.len()));
            self.budget.add(24);
            if !reached.insert(var) {
                continue;
            } else if self.graph.is_primary[var as usize] {
                self.free(var);
            }
            let around = self.graph.occurrences.get(var as usize);
            for _ in 0..around.len().min(WIDEST_STEP) {
                let scope = self.graph.scopes.get(around[self.rng.usize(..around.len())].constraint as usize);
                if scope.len() <= WIDEST_STEP {
                    frontier.extend(scope);
                } else if self.rng.usize(..scope.len()) < 4 * WIDEST_STEP {
                    // A long constraint says little about which of its variables belong together.
                    frontier.push(scope[self.rng.usize(..scope.len())]);
                }
            }
        }
    }

    fn cost_terms(&mut self, count: usize) {
        let (model, values) = (self.model, self.values);
        let excess = |term: &&crate::model::Term| {
            let (lo, hi) = model.domains.bounds(Var::at(term.var));
            let best = if term.coefficient > 0 { lo } else { hi };
            values[term.var as usize].abs_diff(best).saturating_mul(term.coefficient.unsigned_abs())
        };
        let share = count.div_ceil(self.rng.usize(1..=2));
        for _ in 0..share {
            let drawn = (0..DRAWN_TERMS).filter_map(|_| self.rng.choice(model.cost_terms()));
            let (Some(term), Some(room @ 1..)) =
                (drawn.max_by_key(excess), share.checked_sub(self.selection.primaries.len()))
            else {
                break;
            };
            self.free_sources(term.var, room, |_| true);
        }
        self.walk(self.selection.primaries.clone(), count);
    }

    fn difference(&mut self, count: usize) {
        let Some(other) = self.other else { return };
        self.budget.add(self.graph.primaries.len() as u64 / 2);
        let differs = |&var: &u32| other[var as usize] != self.values[var as usize];
        let differing: Vec<u32> = self.graph.primaries.iter().copied().filter(differs).collect();
        if !differing.is_empty() {
            self.stretches(&differing, count.min(differing.len()));
        }
        self.walk(self.selection.primaries.clone(), count);
    }

    fn resource(&mut self, count: usize) {
        let starts = match self.rng.choice(&self.scheduling.resources) {
            Some(resource) => {
                let is_used = |place: &usize| {
                    let is_here = |(machine, choices): &(i64, Vec<Var>)| {
                        value_in(self.values, choices[*place]) == *machine
                    };
                    value_in(self.values, resource.tasks[*place].demand) != 0
                        && resource.machine.as_ref().is_none_or(is_here)
                };
                (0..resource.tasks.len()).filter(is_used).map(|place| resource.tasks[place].start).collect()
            }
            None => {
                // A task with its rivals stands for a resource that is written as reified precedences.
                let own = self.scheduling.starts[self.rng.usize(..self.scheduling.starts.len())];
                let is_rival = |&&var: &&u32| {
                    var == own || self.scheduling.disjunctions.contains(&(own.min(var), own.max(var)))
                };
                self.scheduling.starts.iter().filter(is_rival).map(|&var| Var::at(var)).collect()
            }
        };
        self.time_window(starts, count);
    }

    /// Frees `count` of `starts` that come one after another, with their modes. All times from the first on may shift.
    fn time_window(&mut self, mut starts: Vec<Var>, count: usize) {
        let (values, scheduling) = (self.values, self.scheduling);
        self.budget.add(8 * (starts.len() + scheduling.times.len()) as u64);
        starts.sort_unstable_by_key(|&x| (value_in(values, x), x));
        // A window may reach past either end, or those tasks would seldom be in one.
        let last = self.rng.usize(count / 2..=starts.len() + count / 2).min(starts.len());
        let window = &starts[last.saturating_sub(count)..last];
        let Some(from) = window.first().map(|&x| value_in(values, x)) else { return };
        for x in window {
            self.free(x.index);
            self.free_sources(x.index, WIDEST_STEP, |_| true);
        }
        let is_mode = |var: u32| !scheduling.is_time[var as usize];
        for resource in &scheduling.resources {
            self.budget.add(resource.tasks.len() as u64);
            for (place, task) in resource.tasks.iter().enumerate() {
                if self.selection.freedom(task.start) == Freedom::Freed {
                    let choice = resource.machine.as_ref().map(|(_, choices)| choices[place]);
                    for x in [task.duration, task.demand].into_iter().chain(choice) {
                        if self.model.roles[x.index as usize] != Role::Fixed {
                            self.free_sources(x.index, WIDEST_STEP, is_mode);
                        }
                    }
                }
            }
        }
        for &var in scheduling.times.iter().filter(|&&var| values[var as usize] >= from) {
            self.selection.add(var, Freedom::Shifting, self.graph, self.model, self.budget);
        }
    }

    fn tour_segments(&mut self, count: usize) {
        let circuits: Vec<_> =
            self.model.circuits.iter().map(|&global| &self.model.globals[global as usize].vars).collect();
        let Some(next) = self.rng.choice(circuits) else { return };
        let segments = self.rng.usize(1..=MOST_STRETCHES);
        for _ in 0..segments {
            let mut node = self.rng.usize(..next.len());
            for _ in 0..count.div_ceil(segments) {
                self.free(next[node].index);
                self.free_sources(next[node].index, WIDEST_STEP, |_| true);
                node = value_in(self.values, next[node]) as usize;
            }
        }
    }
}
