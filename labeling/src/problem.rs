//! A network, compiled for the search of one tree.

use std::sync::Arc;
use std::time::{Duration, Instant};

use indexicals::{Budget, Interrupt, Network, Var};
use propagator::{Engine, Plan, PlanError, Schedule};

use crate::branch::{Brancher, Phases};
use crate::depth_first::PostedModel;
use crate::forward::Forward;
use crate::learning_form::LearningForm;
use crate::{Branching, Consistency, DepthFirstEngine, KnownSolution, Query, Restart, TreePlan, strategies};

/// A compiled search, from which any number of depth-first engines can be made.
#[derive(Clone)]
pub struct SearchProblem {
    /// What is asked.
    pub query: Arc<Query>,
    /// How it is searched for.
    pub tree: TreePlan,
    /// The compiled network.
    pub plan: Arc<Plan>,
    pub(crate) phases: Phases,
    /// The number of constraints on each variable.
    degrees: Arc<[u32]>,
    /// The variables that `Strategy::Split` fixes, unless it leaves that to the phases.
    pub(crate) split_vars: Option<Arc<[Var]>>,
    pub(crate) forward: Option<Forward>,
    /// The number of variables before any decomposition.
    pub(crate) model_vars: usize,
    /// The model, if this problem is decomposed.
    pub(crate) posted: Option<PostedModel>,
    /// The known solution of the query, with a value for each variable of this problem.
    pub(crate) known_solution: Option<KnownSolution>,
    /// The network, if the search may go on in an engine that is compiled later, and how long compiling this one took.
    network: Option<Arc<Network>>,
    pub(crate) compiling_time: Duration,
}

impl SearchProblem {
    /// Compiles `model`. If the query's interrupt comes first, the plan has a halt.
    pub fn new(model: &Network, query: Arc<Query>, tree: TreePlan) -> Result<SearchProblem, PlanError> {
        let interrupt = query.interrupt.clone();
        let mut form = LearningForm::default();
        if tree.propagation.learns {
            let options = propagator::Options { threads: 1, learns: false, ..tree.propagation };
            let plain = Plan::within(model, options, &interrupt)?;
            form = LearningForm::of(model, plain, tree.decomposition_room, &interrupt);
        }
        SearchProblem::lower(model, form, query, tree, &interrupt)
    }

    /// The search of the same `model` by a `tree` that learns. This one must not, and must have no team.
    pub fn with_learning(
        &self,
        model: &Network,
        tree: TreePlan,
        interrupt: &Interrupt,
    ) -> Result<SearchProblem, PlanError> {
        let form = LearningForm::of(model, Plan::clone(&self.plan), tree.decomposition_room, interrupt);
        SearchProblem::lower(model, form, self.query.clone(), tree, interrupt)
    }

    /// Another search of the same compiled network.
    pub fn with_branching(&self, branching: Branching, restart: Restart) -> SearchProblem {
        let tree = TreePlan { branching, restart, ..self.tree.clone() };
        let phases = if branching == self.tree.branching {
            self.phases.clone()
        } else {
            Phases::new(self.plan.store(), self.degrees.len(), &self.query, &tree)
        };
        SearchProblem { tree, phases, ..self.clone() }
    }

    fn lower(
        model: &Network,
        form: LearningForm,
        query: Arc<Query>,
        tree: TreePlan,
        interrupt: &Interrupt,
    ) -> Result<SearchProblem, PlanError> {
        let began = Instant::now();
        let network = form.network.as_ref().unwrap_or(model);
        let degrees = degrees(network, interrupt);
        let phases = Phases::new(&network.bounded_store(), degrees.len(), &query, &tree);
        let forward =
            (tree.consistency == Consistency::Forward).then(|| Forward::new(network)).transpose()?;
        // Lanes break ties by their order, which must then be that of the phases.
        let lane_order: Vec<Var> = if phases.adapt() { Vec::new() } else { phases.vars().collect() };
        let unconstrained = forward.as_ref().map(|_| network.unconstrained());
        let planned = unconstrained.as_ref().unwrap_or(network);
        let isa = tree.propagation.kernels.isa();
        let mut plan = Plan::with_isa(planned, tree.propagation, isa, &lane_order, interrupt)?;
        plan.halt = form.halt.or(plan.halt);
        let known_solution = match (&query.known_solution, &form.network) {
            (Some(known), Some(network)) => known.extended_to(network, interrupt),
            (known, _) => known.clone(),
        };
        // Only stealing in order lets workers rest, and the root of another engine would not have been probed.
        let can_change_engine = tree.is_lazy
            && tree.steals_in_order
            && tree.consistency == Consistency::Arc
            && tree.propagation.schedule == Schedule::Auto
            && query.probed_root.is_none();
        Ok(SearchProblem {
            network: can_change_engine.then(|| Arc::new(network.clone())),
            compiling_time: began.elapsed(),
            split_vars: strategies::split_vars(network, &query.shown, &tree),
            query,
            tree,
            plan: Arc::new(plan),
            phases,
            degrees: degrees.into(),
            forward,
            model_vars: model.store().var_count(),
            posted: form.posted,
            known_solution,
        })
    }

    /// Whether its first worker may move to a static team and back.
    pub(crate) fn can_change_engine(&self) -> bool {
        self.network.is_some()
    }

    /// Compiles the network for that team.
    pub(crate) fn static_plan(&self, interrupt: &Interrupt) -> Result<Plan, PlanError> {
        let network = self.network.as_ref().expect("it can change its engine");
        let options = propagator::Options { schedule: Schedule::Static, ..self.tree.propagation };
        Plan::within(network, options, interrupt)
    }

    /// Whether two leaves can agree on every shown variable.
    pub fn may_repeat(&self) -> bool {
        self.phases.may_repeat
    }

    /// A depth-first engine for `worker`, at the root.
    pub fn depth_first(&self, worker: usize) -> DepthFirstEngine {
        self.depth_first_on(Engine::new(Plan::clone(&self.plan)), worker)
    }

    /// A depth-first engine on an engine that was made from this problem's plan. Each `worker` makes other random choices.
    pub fn depth_first_on(&self, mut engine: Engine, worker: usize) -> DepthFirstEngine {
        engine.set_interrupt(self.query.interrupt.clone());
        if let Some(profile) = &self.query.profile {
            engine.report_to(profile.clone());
        }
        if self.tree.is_lazy && worker > 0 {
            engine.go_alone();
        }
        let warm_start = if self.tree.needs_one_tree() { &[] } else { &self.query.warm_start[..] };
        let (phases, degrees) = (self.phases.list.clone(), self.degrees.clone());
        let mut brancher = Brancher::new(phases, degrees, self.query.goal, warm_start, self.plan.isa);
        brancher.follows |= self.tree.branching == Branching::Advised;
        brancher.seed(self.query.seed, worker);
        DepthFirstEngine::new(self, engine, brancher)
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
