//! What is searched for, and how.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use indexicals::{Atom, LIMIT, Network, Store, Var};
use parking_lot::Mutex;
use propagator::{Engine, Halt, Interrupt, Options, Plan, PlanError, Schedule};

use crate::branch::Brancher;
use crate::depth_first::ProbedRoot;
use crate::exchange::ClauseExchange;
use crate::forward::Forward;
use crate::strategies::{self, Allocation, Choice, Member, Recipe, Restart, Strategy};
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
    /// Who is told of each better solution and bound.
    pub observer: Option<Observer>,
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
    /// If the root is to be made singleton consistent: its domains then, once an engine has found them.
    pub probed_root: Option<Arc<ProbedRoot>>,
    /// The searches that a portfolio is to do without.
    pub without: Vec<Member>,
    /// The work of a portfolio's shortest turn, where a test wants every member to run on a small problem.
    pub shortest_turn: Option<u64>,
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
        self.enumerates() || (self.goal == Goal::Satisfy && self.strategy == Strategy::Steal)
    }

    /// The model's phases, where free search may follow them: they may branch on variables that are not shown.
    pub(crate) fn usable_advice(&self) -> Option<&[Phase]> {
        Some(&self.advice[..]).filter(|advice| !advice.is_empty() && !self.divides_solutions())
    }

    /// Whether its engines could learn: a team's updates carry no reasons, and other strategies need a fixed tree.
    pub(crate) fn allows_learning(&self) -> bool {
        let is_team = matches!(self.propagation.schedule, Schedule::Static | Schedule::Dynamic)
            && self.propagation.threads > 1;
        matches!(self.strategy, Strategy::Auto | Strategy::Dfs | Strategy::Steal)
            && self.consistency == Consistency::Arc
            && self.shard.is_none()
            && !is_team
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
    /// The number of variables before any decomposition.
    pub(crate) model_vars: usize,
    /// Whether the phases are the model's advice to a free search.
    pub(crate) is_advised: bool,
    /// An engine on the model as it was posted, if this problem is decomposed.
    pub(crate) checker: Option<Arc<Mutex<Engine>>>,
    pub(crate) exchange: Arc<ClauseExchange>,
    /// What other searches take turns with this one.
    pub(crate) recipe: Option<Arc<Recipe>>,
}

impl SearchProblem {
    /// Compiles `network`.
    pub fn new(model: &Network, mut settings: Settings) -> Result<SearchProblem, PlanError> {
        let is_free = settings.phases.is_empty();
        let may_learn = settings.allows_learning()
            && (settings.learning == Learning::On || (settings.learning == Learning::Auto && is_free));
        let is_random = |phase: &Phase| phase.pick.learns() || phase.split.is_random();
        let has_memory =
            may_learn || is_free || !settings.warm_start.is_empty() || settings.phases.iter().any(is_random);
        let lazy = strategies::resolve(&mut settings, has_memory);
        // A portfolio's members cannot be divided or saved, so a search that must be is one of them alone.
        let takes_turns =
            may_learn && settings.learning == Learning::Auto && settings.strategy == Strategy::Dfs;
        let learns =
            may_learn && !takes_turns && (settings.learning == Learning::On || !settings.enumerates());
        let (decomposed, checker) = learns.then(|| for_learning(model, &settings)).transpose()?.unzip();
        let checker = checker.flatten().map(|engine| Arc::new(Mutex::new(engine)));
        let network = decomposed.as_ref().unwrap_or(model);
        let store = network.bounded_store();
        let mut degrees = vec![0; store.var_count()];
        network
            .constraints()
            .iter()
            .for_each(|constraint| constraint.for_each_var(|x| degrees[x.index as usize] += 1));
        let advice = settings.usable_advice().filter(|_| learns && is_free);
        let is_advised = advice.is_some();
        let (phases, hidden, may_repeat) = phases(&store, advice.unwrap_or(&settings.phases), &settings);
        let isa = settings.propagation.kernels.isa();
        let warm_start = if settings.needs_one_tree() { &[] } else { &settings.warm_start[..] };
        let mut brancher = Brancher::new(phases, degrees, settings.goal, warm_start, isa);
        brancher.follows |= learns && is_free;
        let mut options = settings.propagation;
        if !lazy {
            options.threads /= settings.workers.unwrap_or(1);
        }
        (options.learns, options.is_singleton) = (learns, settings.consistency == Consistency::Singleton);
        if learns || (settings.deterministic && has_memory) {
            // Which constraint fails first differs between schedules, and these heuristics learn from that.
            (options.probers, options.schedule) = (options.threads, Schedule::Sequential);
        }
        let forward =
            (settings.consistency == Consistency::Forward).then(|| Forward::new(network)).transpose()?;
        // Lanes break ties by their order, which must then be that of the phases.
        let phases = if brancher.has_memory() { &[] } else { brancher.phases() };
        let lane_order: Vec<Var> = phases.iter().flat_map(|phase| phase.vars.iter().copied()).collect();
        let unconstrained = forward.as_ref().map(|_| network.unconstrained());
        let plan = Plan::with_isa(unconstrained.as_ref().unwrap_or(network), options, isa, &lane_order)?;
        let split_vars = strategies::split_vars(network, &settings);
        let recipe = takes_turns.then(|| Arc::new(Recipe::new(model, &settings)));
        let exchange = Arc::new(ClauseExchange::with(
            settings.resume.as_ref().map_or(&[], |progress| &progress.clauses),
        ));
        let model_vars = model.store().var_count();
        Ok(SearchProblem {
            settings,
            plan,
            lazy,
            brancher,
            hidden,
            may_repeat,
            split_vars,
            forward,
            model_vars,
            is_advised,
            checker,
            exchange,
            recipe,
        })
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

/// The network for a search that learns: decomposed, on the domains that the whole constraints leave at the root.
/// With it comes the engine that found those, unless it stopped short.
fn for_learning(network: &Network, settings: &Settings) -> Result<(Network, Option<Engine>), PlanError> {
    let mut engine = Engine::new(Plan::new(network, Options { threads: 1, ..settings.propagation })?);
    engine.interrupt = settings.interrupt.clone();
    // An interrupt leaves valid domains, and the search then meets it too.
    let outcome = engine.propagate();
    let decomposed = outcome.is_ok().then(|| network.for_learning(engine.store()).ok()).flatten();
    let mut network = decomposed.unwrap_or_else(|| network.clone());
    if outcome == Err(Halt::Failed) {
        network.fail();
    }
    engine.interrupt = Interrupt::default();
    Ok((network, outcome.is_ok().then_some(engine)))
}

/// The `given` phases followed by those that fix every other variable; the first hidden phase; and whether the
/// user's phases branch on a variable that is not shown.
fn phases(store: &Store, given: &[Phase], settings: &Settings) -> (Vec<Phase>, u32, bool) {
    let mut phases = given.to_vec();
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
