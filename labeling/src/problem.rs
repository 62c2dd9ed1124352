//! What is searched for, and how.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use indexicals::{Atom, LIMIT, Network, Store, Var};
use propagator::{Engine, Interrupt, Options, Plan, PlanError, Schedule};

use crate::branch::Brancher;
use crate::forward::Forward;
use crate::strategies::{self, Allocation, Choice, Restart, Strategy};
use crate::{DepthFirstEngine, Phase, Pick, Progress, Split};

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
}

/// Takes a search's progress. Every solution that it counts has been handed to the caller before.
pub type Keeper = Arc<dyn Fn(Progress) + Send + Sync>;

/// Everything about a search apart from the network.
#[derive(Clone, Default)]
#[allow(missing_docs)]
pub struct Settings {
    pub goal: Goal,
    /// The user's phases. Without any, the search learns from failures and restarts.
    pub phases: Vec<Phase>,
    /// The variables that tell solutions apart. For the others, one consistent value is enough.
    pub shown: Vec<Var>,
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

    /// Whether workers that never talk must all see one tree, so that nothing may depend on what each has seen.
    fn needs_one_tree(&self) -> bool {
        self.strategy.numbers_leaves() || self.shard.is_some()
    }

    /// Whether workers take the best cost from the shared state, rather than from their strategy's messages.
    pub fn reads_bound(&self) -> bool {
        !self.private_bounds && self.strategy != Strategy::Steal
    }

    /// Tells whether branching on a variable can lead to the same solution twice.
    fn could_repeat_by(&self, store: &Store) -> impl Fn(u32) -> bool + use<> {
        let mut repeats: Vec<bool> = (0..store.var_count() as u32)
            .map(|index| self.enumerates() && !store.is_fixed(Var::at(index)))
            .collect();
        self.shown.iter().for_each(|x| repeats[x.index as usize] = false);
        move |index| repeats[index as usize]
    }

    /// Whether this search would notice every solution that the subproblems of `progress` have in common.
    pub fn can_resume(&self, progress: &Progress, network: &Network) -> bool {
        let repeats = self.could_repeat_by(&network.bounded_store());
        self.phases.iter().flat_map(|phase| &phase.vars).any(|x| repeats(x.index))
            || !progress.frontier.iter().flat_map(|path| &path.atoms).any(|atom| repeats(atom.index))
    }
}

/// A compiled search, from which any number of depth-first engines can be made.
pub struct SearchProblem {
    /// The settings, with the strategy and the workers decided.
    pub settings: Settings,
    /// The compiled network.
    pub plan: Plan,
    /// Whether workers join only once the search has shown that it needs them.
    pub(crate) lazy: bool,
    pub(crate) brancher: Brancher,
    /// The first phase of variables that are not shown.
    pub(crate) hidden: u32,
    /// Whether two leaves can agree on every shown variable.
    pub(crate) may_repeat: bool,
    /// The variables that `Strategy::Split` fixes, unless it leaves that to the phases.
    pub(crate) split_vars: Option<Arc<[Var]>>,
    pub(crate) forward: Option<Forward>,
}

impl SearchProblem {
    /// Compiles `network`.
    pub fn new(network: &Network, mut settings: Settings) -> Result<SearchProblem, PlanError> {
        let store = network.bounded_store();
        let mut degrees = vec![0; store.var_count()];
        network
            .constraints()
            .iter()
            .for_each(|constraint| constraint.for_each_var(|x| degrees[x.index as usize] += 1));
        let (phases, hidden, may_repeat) = phases(&store, &settings);
        let isa = settings.propagation.kernels.isa();
        let warm_start = if settings.needs_one_tree() { &[] } else { &settings.warm_start[..] };
        let brancher = Brancher::new(phases, degrees, settings.goal, warm_start, isa);
        let lazy = strategies::resolve(&mut settings, brancher.has_memory());
        let mut options = settings.propagation;
        if !lazy {
            options.threads /= settings.workers.unwrap_or(1);
        }
        if settings.deterministic && brancher.has_memory() {
            // Which constraint fails first differs between schedules, and these heuristics learn from that.
            options.schedule = Schedule::Sequential;
        }
        let forward =
            (settings.consistency == Consistency::Forward).then(|| Forward::new(network)).transpose()?;
        // Lanes break ties by their order, which must then be that of the phases.
        let phases = if brancher.has_memory() { &[] } else { brancher.phases() };
        let lane_order: Vec<Var> = phases.iter().flat_map(|phase| phase.vars.iter().copied()).collect();
        let unconstrained = forward.as_ref().map(|_| network.unconstrained());
        let plan = Plan::with_isa(unconstrained.as_ref().unwrap_or(network), options, isa, &lane_order)?;
        let split_vars = strategies::split_vars(network, &settings);
        Ok(SearchProblem { settings, plan, lazy, brancher, hidden, may_repeat, split_vars, forward })
    }

    /// The numbers, among all processes, of the workers in this one.
    pub(crate) fn own_workers(&self) -> std::ops::Range<usize> {
        self.settings.rank * self.workers()..(self.settings.rank + 1) * self.workers()
    }

    /// The number of workers in each process.
    pub fn workers(&self) -> usize {
        self.settings.workers.unwrap_or(1)
    }

    /// A depth-first engine for `worker`, at the root.
    pub fn depth_first(&self, worker: usize) -> DepthFirstEngine {
        self.depth_first_on(Engine::new(self.plan.clone()), worker)
    }

    /// A depth-first engine on an engine that was made from this problem's plan.
    pub fn depth_first_on(&self, mut engine: Engine, worker: usize) -> DepthFirstEngine {
        engine.interrupt = self.settings.interrupt.clone();
        if self.lazy && worker > 0 {
            engine.go_alone();
        }
        let mut brancher = self.brancher.clone();
        brancher.seed(self.settings.seed, worker);
        DepthFirstEngine::new(self, engine, brancher)
    }
}

/// The user's phases followed by those that fix every other variable; the first hidden phase; and whether the
/// user's phases branch on a variable that is not shown.
fn phases(store: &Store, settings: &Settings) -> (Vec<Phase>, u32, bool) {
    let mut phases = settings.phases.clone();
    let (pick, split) =
        if phases.is_empty() { (Pick::Auto, Split::Auto) } else { (Pick::FirstFail, Split::Auto) };
    let mut covered: Vec<bool> =
        (0..store.var_count() as u32).map(|index| store.is_fixed(Var::at(index))).collect();
    let repeats = settings.could_repeat_by(store);
    if settings.shard.is_some() {
        // No shard knows what the others have found, so they must divide the tree by shown variables alone.
        phases.iter_mut().for_each(|phase| phase.vars.retain(|x| !repeats(x.index)));
    }
    let may_repeat = phases.iter().flat_map(|phase| &phase.vars).any(|x| repeats(x.index));
    let mut fresh = |vars: &mut dyn Iterator<Item = Var>| -> Vec<Var> {
        vars.filter(|x| !std::mem::replace(&mut covered[x.index as usize], true)).collect()
    };
    phases.iter_mut().for_each(|phase| phase.vars = fresh(&mut phase.vars.iter().copied()));
    let objective = settings.goal.var().map(|x| {
        // An unbounded objective has no best end to try first.
        let split = match settings.goal {
            goal if goal.is_open(store) => Split::Auto,
            Goal::Maximize(_) => Split::UpperHalf,
            Goal::Minimize(_) | Goal::Satisfy => Split::LowerHalf,
        };
        Phase { vars: fresh(&mut [x].into_iter()), pick, split }
    });
    phases.push(Phase { vars: fresh(&mut settings.shown.iter().copied()), pick, split });
    let hidden = phases.len() as u32;
    let rest = fresh(&mut (0..store.var_count() as u32).map(Var::at));
    phases.push(Phase { vars: rest, pick: if pick == Pick::Auto { pick } else { Pick::InputOrder }, split });
    phases.extend(objective);
    if settings.needs_one_tree() {
        for phase in &mut phases {
            phase.pick = if phase.pick.learns() { Pick::FirstFail } else { phase.pick };
            phase.split = if phase.split.is_random() { Split::Min } else { phase.split };
        }
    }
    (phases, hidden, may_repeat)
}
