//! A network and its settings, compiled for search.

use std::sync::Arc;

use indexicals::{Budget, Interrupt, Network, PostError, Store, Var};
use propagator::{Engine, Halt, Options, Plan, PlanError, Schedule};

use crate::branch::Brancher;
use crate::depth_first::PostedModel;
use crate::exchange::ClauseExchange;
use crate::forward::Forward;
use crate::strategies::{self, MemberFactory, Strategy};
use crate::{
    Consistency, DepthFirstEngine, Goal, KnownSolution, Learning, Phase, Pick, Progress, Settings, Split,
};

/// A compiled search, from which any number of depth-first engines can be made.
#[derive(Clone)]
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
    /// The model, if this problem is decomposed.
    pub(crate) posted: Option<PostedModel>,
    /// The known solution of the settings, with a value for each variable of this problem.
    pub(crate) known_solution: Option<KnownSolution>,
    pub(crate) exchange: Arc<ClauseExchange>,
    /// What other searches take turns with this one.
    pub(crate) factory: Option<Arc<MemberFactory>>,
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
        let (must_repeat, may_take_turns) = (settings.deterministic, settings.allows_portfolio());
        let lazy = strategies::resolve(&mut settings, has_memory);
        // A portfolio's members cannot be divided or saved, so a search that must be is one of them alone.
        let takes_turns = may_take_turns && settings.strategy == Strategy::Dfs;
        let learns =
            may_learn && !takes_turns && (settings.learning == Learning::On || !settings.enumerates());
        let form = learns.then(|| LearningForm::of(model, &settings)).transpose()?;
        let LearningForm { network: decomposed, posted, halt } = form.unwrap_or_default();
        let network = decomposed.as_ref().unwrap_or(model);
        let store = network.bounded_store();
        let degrees = degrees(network, &settings.interrupt);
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
        if learns || (must_repeat && has_memory) {
            // Which constraint fails first differs between schedules, and these heuristics learn from that.
            (options.probers, options.schedule) = (options.threads, Schedule::Sequential);
        }
        let forward =
            (settings.consistency == Consistency::Forward).then(|| Forward::new(network)).transpose()?;
        // Lanes break ties by their order, which must then be that of the phases.
        let phases = if brancher.has_memory() { &[] } else { brancher.phases() };
        let lane_order: Vec<Var> = phases.iter().flat_map(|phase| phase.vars.iter().copied()).collect();
        let unconstrained = forward.as_ref().map(|_| network.unconstrained());
        let planned = unconstrained.as_ref().unwrap_or(network);
        let mut plan = Plan::with_isa(planned, options, isa, &lane_order, &settings.interrupt)?;
        plan.halt = halt.or(plan.halt);
        let split_vars = strategies::split_vars(network, &settings);
        let factory = takes_turns.then(|| Arc::new(MemberFactory::new(model, &settings)));
        let exchange = Arc::new(ClauseExchange::with(
            settings.resume.as_ref().map_or(&[], |progress| &progress.clauses),
        ));
        let model_vars = model.store().var_count();
        let known_solution = match (&settings.known_solution, &decomposed) {
            (Some(known), Some(network)) => known.extended_to(network, &settings),
            (known, _) => known.clone(),
        };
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
            posted,
            known_solution,
            exchange,
            factory,
        })
    }

    /// The same search from other `progress`. It must have been compiled to resume.
    pub fn resumed(&self, progress: Progress) -> SearchProblem {
        let mut problem =
            SearchProblem { exchange: Arc::new(ClauseExchange::with(&progress.clauses)), ..self.clone() };
        problem.settings.resume = Some(progress);
        problem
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
        engine.set_interrupt(self.settings.interrupt.clone());
        if self.lazy && worker > 0 {
            engine.go_alone();
        }
        let mut brancher = self.brancher.clone();
        brancher.seed(self.settings.seed, worker);
        DepthFirstEngine::new(self, engine, brancher)
    }
}

/// What a search that learns runs.
#[derive(Default)]
struct LearningForm {
    /// The model decomposed, on the domains that its whole constraints leave at the root.
    network: Option<Network>,
    /// The engine that found those domains.
    posted: Option<PostedModel>,
    /// Why it stopped short of them. The network then has no constraints.
    halt: Option<Halt>,
}

impl LearningForm {
    fn of(model: &Network, settings: &Settings) -> Result<LearningForm, PlanError> {
        let options = Options { threads: 1, ..settings.propagation };
        let mut engine = Engine::new(Plan::within(model, options, &settings.interrupt)?);
        engine.set_interrupt(settings.interrupt.clone());
        let halted = |halt: Halt| LearningForm {
            network: Some(model.unconstrained()),
            posted: None,
            halt: Some(halt),
        };
        if let Err(halt) = engine.propagate() {
            return Ok(halted(halt));
        } else if settings.keeps_globals {
            return Ok(LearningForm::default());
        }
        let network = match model.for_learning(engine.store()) {
            Ok(network) => Some(network),
            Err(PostError::Interrupted) => return Ok(halted(Halt::Interrupted)),
            // The constraints explain themselves whole too.
            Err(PostError::Overflow(_) | PostError::TooLarge(_) | PostError::Argument(_)) => None,
        };
        Ok(LearningForm { network, posted: Some(PostedModel::new(engine)), halt: None })
    }
}

/// How many constraints each variable is in. It stops short once `interrupt` is due, since no search will follow.
fn degrees(network: &Network, interrupt: &Interrupt) -> Vec<u32> {
    let budget = Budget::new(interrupt.clone());
    let mut degrees = vec![0; network.store().var_count()];
    for constraint in network.constraints().iter() {
        if budget.charge(constraint.size()).is_err() {
            break;
        }
        constraint.for_each_var(|x| degrees[x.index as usize] += 1);
    }
    degrees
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
    if settings.shard.is_some() || settings.divides_by_shown {
        // No part knows what the others have found, so they must divide the tree by shown variables alone.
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
