//! What is searched for, and how.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use indexicals::{Atom, LIMIT, Network, Store, Var};
use propagator::{Interrupt, Options, Schedule};

use crate::strategies::{Allocation, Choice, Member, Restart, Strategy};
use crate::{KnownSolution, Phase, ProbedRoot, Progress};

/// What makes a solution worth reporting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// Every one is.
    #[default]
    Satisfy,
    /// The variable is smaller than in all before.
    Minimize(Var),
    /// The variable is larger than in all before.
    Maximize(Var),
}

impl Goal {
    /// The objective.
    pub fn var(self) -> Option<Var> {
        match self {
            Goal::Satisfy => None,
            Goal::Minimize(x) | Goal::Maximize(x) => Some(x),
        }
    }

    /// The least cost that the objective's domain allows.
    pub fn least_cost(self, store: &Store) -> Option<i64> {
        self.cost(|x| if let Goal::Maximize(_) = self { store.max(x) } else { store.min(x) })
    }

    /// Whether the objective can improve as far as the limit on values.
    pub fn is_open(self, store: &Store) -> bool {
        self.least_cost(store).is_some_and(|cost| cost < i64::from(i32::MAX) - LIMIT)
    }

    /// The objective of a solution, negated when maximising so that less is always better.
    pub fn cost(self, value: impl Fn(Var) -> i64) -> Option<i64> {
        match self {
            Goal::Satisfy => None,
            Goal::Minimize(x) => Some(value(x)),
            Goal::Maximize(x) => Some(-value(x)),
        }
    }

    /// The objective that has this cost.
    pub fn objective(self, cost: i64) -> i64 {
        if let Goal::Maximize(_) = self { -cost } else { cost }
    }

    /// What holds of solutions that cost less than `cost`.
    #[inline]
    pub fn better_than(self, cost: i64) -> Option<Atom> {
        match self {
            Goal::Satisfy => None,
            Goal::Minimize(x) => Some(x.at_most(cost - 1)),
            Goal::Maximize(x) => Some(x.at_least(1 - cost)),
        }
    }
}

/// How much is propagated after each decision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Consistency {
    /// Every constraint, to the common fixed point.
    #[default]
    Arc,
    /// Forward checking: only constraints with one unassigned variable, once.
    Forward,
    /// Singleton arc consistency: a value stays only if propagation does not refute it. Of a domain with more than
    /// 256 values, only the bounds are tried. The threads of a worker share these probes.
    Singleton,
}

/// Whether the search learns clauses from its failures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Learning {
    /// In free search, taking turns with searches that do not. A search that the model prescribes does not learn.
    #[default]
    Auto,
    /// Wherever the strategy allows it.
    On,
    /// Never.
    Off,
}

/// Takes the best objective, the bound on it, and the name of the search that has just improved one of them.
pub type Observer = Arc<dyn Fn(Option<i64>, Option<i64>, &str) + Send + Sync>;

/// Takes a search's progress. Every solution that it counts has been handed to the caller before.
pub type Keeper = Arc<dyn Fn(Progress) + Send + Sync>;

/// Everything about a search apart from the network.
#[derive(Clone, Default)]
#[allow(missing_docs)]
pub struct Settings {
    pub goal: Goal,
    /// The user's phases. Without any, the search learns from failures and restarts.
    pub phases: Vec<Phase>,
    /// The model's phases, when the search is free to disregard them.
    pub advice: Vec<Phase>,
    pub learning: Learning,
    /// The variables for neighbourhood search to relax, and the share of them to begin with.
    pub relaxation: Option<(Vec<Var>, f64)>,
    /// Stop once the best objective is within this share of its own size from the bound.
    pub gap: Option<f64>,
    /// The step and offset of an objective that users see as `step * objective + offset`. The gap is measured on that.
    pub objective_scale: Option<[f64; 2]>,
    /// Who is told of each better solution and bound.
    pub observer: Option<Observer>,
    /// The variables that tell solutions apart. For the others, one consistent value is enough.
    pub shown: Vec<Var>,
    /// Whether to branch on those before all others, whatever the phases say. Then no subproblem is ever told by a
    /// variable that is not shown, and no two have a solution in common.
    pub divides_by_shown: bool,
    pub warm_start: Vec<(Var, i64)>,
    pub restart: Option<Restart>,
    /// Stop after this many solutions.
    pub limit: Option<u64>,
    /// Whether solutions are only counted.
    pub count_only: bool,
    pub seed: u64,
    pub interrupt: Interrupt,
    /// How to propagate. Its threads are all the threads, which the workers share equally.
    pub propagation: Options,
    pub consistency: Consistency,
    /// If the root is to be made singleton consistent: its domains then, once an engine has found them.
    pub probed_root: Option<Arc<ProbedRoot>>,
    /// The searches that a portfolio is to do without.
    pub without: Vec<Member>,
    /// The work of a portfolio's shortest turn, where a test wants every member to run on a small problem.
    pub shortest_turn: Option<u64>,
    /// For tests: a search that learns decomposes nothing, as if every global constraint were too large for that.
    pub keeps_globals: bool,
    /// A solution of the model that no step of the search may exclude.
    pub known_solution: Option<KnownSolution>,
    pub strategy: Strategy,
    /// The number of workers in the tree, if not the strategy's own choice.
    pub workers: Option<usize>,
    /// The strategy's level: a cut-off, a breadth-first level, or the depth of the leaves that are dealt out.
    pub depth: Option<usize>,
    /// The smallest task that `Tdfp` forks, in values of unassigned variables.
    pub threshold: Option<u64>,
    pub choice: Choice,
    pub allocation: Allocation,
    /// Run only this share, out of this many.
    pub shard: Option<(usize, usize)>,
    /// Whether the solutions must be those of one thread, in its order.
    pub deterministic: bool,
    /// Whether each worker prunes by its own solutions only.
    pub private_bounds: bool,
    /// How often to gather the search's progress, and who gets it: also at an interrupt, and at the end.
    pub keeper: Option<(Duration, Keeper)>,
    /// Any thread may set this to have the progress gathered now.
    pub gather_now: Arc<AtomicBool>,
    /// Where an earlier search stopped.
    pub resume: Option<Progress>,
    /// The number of processes that each run these workers, and which of them this is.
    pub ranks: usize,
    pub rank: usize,
}

impl Settings {
    /// Whether more than one solution of a satisfaction problem is wanted.
    pub(crate) fn enumerates(&self) -> bool {
        self.goal == Goal::Satisfy && self.limit != Some(1)
    }

    /// Whether the tree must be divided by shown variables first, because its parts may each be enumerated.
    pub(crate) fn divides_solutions(&self) -> bool {
        self.divides_by_shown
            || self.enumerates()
            || (self.goal == Goal::Satisfy && self.strategy == Strategy::Steal)
    }

    /// The model's phases, where free search may follow them: they may branch on variables that are not shown.
    pub(crate) fn usable_advice(&self) -> Option<&[Phase]> {
        Some(&self.advice[..]).filter(|advice| !advice.is_empty() && !self.divides_solutions())
    }

    /// Whether its engines could learn: a team's updates carry no reasons.
    pub(crate) fn allows_learning(&self) -> bool {
        let is_team = matches!(self.propagation.schedule, Schedule::Static | Schedule::Dynamic)
            && (self.propagation.threads > 1 || self.deterministic);
        self.allows_backjumps() && !is_team
    }

    /// Whether several searches may take turns. A team of threads serves the first, and the others run on one thread.
    pub fn allows_portfolio(&self) -> bool {
        let is_local = self.ranks <= 1 && self.propagation.only_member.is_none();
        let beside_team = self.allows_backjumps() && is_local && !self.deterministic && !self.enumerates();
        self.phases.is_empty() && self.learning == Learning::Auto && (self.allows_learning() || beside_team)
    }

    /// The other strategies and consistencies need a fixed tree.
    fn allows_backjumps(&self) -> bool {
        matches!(self.strategy, Strategy::Auto | Strategy::Dfs | Strategy::Steal)
            && self.consistency == Consistency::Arc
            && self.shard.is_none()
    }

    /// Whether workers that never talk must all see one tree, so that nothing may depend on what each has seen.
    pub(crate) fn needs_one_tree(&self) -> bool {
        self.strategy.numbers_leaves() || self.shard.is_some()
    }

    /// Whether workers take the best cost from the shared state, rather than from their strategy's messages.
    pub fn reads_bound(&self) -> bool {
        !self.private_bounds && self.strategy != Strategy::Steal
    }

    /// Tells whether branching on a variable can lead to the same solution twice.
    pub(crate) fn could_repeat_by(&self, store: &Store) -> impl Fn(u32) -> bool + use<> {
        let mut repeats: Vec<bool> = (0..store.var_count() as u32)
            .map(|index| (self.enumerates() || self.divides_by_shown) && !store.is_fixed(Var::at(index)))
            .collect();
        self.shown.iter().for_each(|x| repeats[x.index as usize] = false);
        move |index| repeats[index as usize]
    }

    /// Whether this search would notice every solution that the subproblems of `progress` have in common.
    pub fn can_resume(&self, progress: &Progress, network: &Network) -> bool {
        let repeats = self.could_repeat_by(&network.bounded_store());
        self.goal != Goal::Satisfy
            || (!self.divides_by_shown
                && self.phases.iter().flat_map(|phase| &phase.vars).any(|x| repeats(x.index)))
            || !progress.frontier.iter().flat_map(|path| &path.atoms).any(|atom| repeats(atom.index))
    }
}
