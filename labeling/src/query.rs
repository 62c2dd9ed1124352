//! What a search is asked for, and who hears of it. How it searches is in its plan.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use indexicals::{Store, Var};
use presolve::Keeps;
use propagator::{Interrupt, Profile};

use crate::{Goal, KnownSolution, Phase, Presolving, ProbedRoot, Progress};

/// Takes the best objective, the bound on it, and the name of the search that has just improved one of them.
pub type Observer = Arc<dyn Fn(Option<i64>, Option<i64>, &str) + Send + Sync>;

/// Takes a line for each subsolver, on what it has done in the period that has just ended.
pub type PeriodObserver = Arc<dyn Fn(&[String]) + Send + Sync>;

/// Takes a search's progress. Every solution that it counts has been handed to the caller before.
pub type Keeper = Arc<dyn Fn(Progress) + Send + Sync>;

/// The variables that a model offers to neighbourhood search.
#[derive(Clone, Debug)]
pub struct Neighbourhood {
    /// Each is kept or freed in a round.
    pub vars: Vec<Var>,
    /// The share of them to free at first.
    pub share: f64,
}

/// A question about a network.
#[derive(Clone, Default)]
pub struct Query {
    /// Its objective, if it has one.
    pub goal: Goal,
    /// The variables that tell solutions apart. For the others, one consistent value is enough.
    pub shown: Vec<Var>,
    /// The model's own search.
    pub phases: Vec<Phase>,
    /// The model's own neighbourhoods.
    pub neighbourhood: Option<Neighbourhood>,
    /// Values to try first.
    pub warm_start: Vec<(Var, i64)>,
    /// Stop after this many solutions.
    pub limit: Option<u64>,
    /// Whether solutions are only counted.
    pub count_only: bool,
    /// Stop once the best objective is within this share of its own size from the bound.
    pub gap: Option<f64>,
    /// The step and offset of an objective that users see as `step * objective + offset`. The gap is measured on that.
    pub objective_scale: Option<[f64; 2]>,
    /// The seed of random choices.
    pub seed: u64,
    /// When to give up.
    pub interrupt: Interrupt,
    /// The bytes that the process may take, if not what the system allows.
    pub memory_limit: Option<u64>,
    /// If the root is to be made singleton consistent: its domains then, once an engine has found them.
    pub probed_root: Option<Arc<ProbedRoot>>,
    /// What presolve must keep, while that is still to be done.
    pub presolve_keeps: Option<Keeps>,
    /// Whether presolve is to leave symmetries alone, as in a neighbourhood of a solution.
    pub keeps_symmetries: bool,
    /// What presolve has left, once it is done.
    pub presolving: Option<Arc<Presolving>>,
    /// A solution of the model that no step of the search may exclude.
    pub known_solution: Option<KnownSolution>,
    /// Who is told of each better solution and bound.
    pub observer: Option<Observer>,
    /// Who is told now and then how a pool spends its time.
    pub period_observer: Option<PeriodObserver>,
    /// Where its engines report the time and the prunings of each kind of constraint.
    pub profile: Option<Arc<Profile>>,
    /// How often to gather the search's progress, and who gets it: also at an interrupt, and at the end.
    pub keeper: Option<(Duration, Keeper)>,
    /// Any thread may set this to have the progress gathered now.
    pub gather_now: Arc<AtomicBool>,
    /// Where an earlier search stopped.
    pub resume: Option<Progress>,
}

impl Query {
    /// Whether more than one solution of a satisfaction problem is wanted.
    pub fn enumerates(&self) -> bool {
        self.goal == Goal::Satisfy && self.limit != Some(1)
    }

    /// For each variable, whether it is open and not shown, so that branching on it can lead to one solution twice.
    pub(crate) fn hidden(&self, store: &Store) -> Vec<bool> {
        let is_open = |index: u32| !store.is_fixed(Var::at(index));
        let mut is_hidden: Vec<bool> = (0..store.var_count() as u32).map(is_open).collect();
        self.shown.iter().for_each(|x| is_hidden[x.index as usize] = false);
        is_hidden
    }
}
