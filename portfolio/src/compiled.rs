//! The model, compiled once for all subsolvers. Each copies an engine from it.

use std::convert::Infallible;
use std::sync::Arc;

use heuristics::{Chooser, Model, Scheduling};
use indexicals::{Budget, Extension, Network};
use labeling::{Branching, DepthFirstEngine, Query, Restart, SearchProblem, TreePlan};
use parking_lot::Mutex;
use propagator::{Halt, Interrupt, Options, PlanError, Schedule};

use crate::PoolPlan;

/// In a model with more atoms and terms than this, a round in place would take too long.
const LARGEST_IN_PLACE: usize = 800_000;

/// Why a subsolver has no engine.
#[derive(Clone)]
pub(crate) enum NotStarted {
    /// It cannot run on this problem, for this reason.
    Unfit(&'static str),
    Halted(Halt),
}

impl<T: Into<Halt>> From<T> for NotStarted {
    fn from(halt: T) -> NotStarted {
        NotStarted::Halted(halt.into())
    }
}

/// The model as heuristics see it.
#[derive(Clone)]
pub(crate) struct LocalModel {
    pub model: Arc<Model>,
    pub scheduling: Arc<Scheduling>,
}

pub(crate) struct Compiled {
    pub network: Arc<Network>,
    /// The network as it was posted, with its lanes in the order of depth-first search.
    pub plain: SearchProblem,
    /// The same for the first subsolver, if that has a static or dynamic team.
    pub team: Option<SearchProblem>,
    /// The network decomposed, once a subsolver has needed it.
    learning: Mutex<Option<Result<Arc<SearchProblem>, &'static str>>>,
    /// The form for heuristics, likewise.
    local: Mutex<Option<LocalModel>>,
    /// The constraints that break symmetries. They shorten proofs, and only get in the way of a search for better solutions.
    breakers: Extension,
    restart: Restart,
}

impl Compiled {
    pub fn new(network: Arc<Network>, query: Arc<Query>, plan: &PoolPlan) -> Result<Compiled, PlanError> {
        let branching = if has_advice(&query) { Branching::Prescribed } else { Branching::FirstFail };
        let compile = |propagation: Options| {
            let tree = TreePlan {
                propagation,
                branching,
                decomposition_room: plan.decomposition_room,
                ..TreePlan::default()
            };
            SearchProblem::new(&network, query.clone(), tree)
        };
        let options = plan.propagation;
        let (plain, team) =
            if matches!(options.schedule, Schedule::Static | Schedule::Dynamic) && options.threads > 1 {
                (compile(alone(options))?, Some(compile(options)?))
            } else {
                (compile(options)?, None)
            };
        let mut breakers = Extension::default();
        if let Some(presolving) = query.symmetries() {
            let Ok(extension) = network.unconstrained().extension(network.store().var_count(), |network| {
                presolving.postsolve.break_symmetries(network);
                Ok::<(), Infallible>(())
            });
            breakers = extension;
        }
        Ok(Compiled {
            network,
            breakers,
            plain,
            team,
            learning: Mutex::new(None),
            local: Mutex::new(None),
            restart: plan.restart,
        })
    }

    /// Makes the learning form unless that is done. Whoever needs it meanwhile waits.
    fn learning(
        &self,
        most_room: Option<usize>,
        interrupt: &Interrupt,
    ) -> Result<Arc<SearchProblem>, NotStarted> {
        let mut learning = self.learning.lock();
        if let Some(known) = &*learning {
            return known.clone().map_err(NotStarted::Unfit);
        }
        let plain = &self.plain.tree;
        let tree = TreePlan {
            propagation: Options { learns: true, ..alone(plain.propagation) },
            branching: if has_advice(&self.plain.query) { Branching::Advised } else { Branching::Free },
            decomposition_room: plain.decomposition_room.into_iter().chain(most_room).min(),
            ..TreePlan::default()
        };
        let made = match self.plain.with_learning(&self.network, tree, interrupt) {
            Ok(problem) if problem.plan.halt == Some(Halt::Interrupted) => {
                return Err(Halt::Interrupted.into());
            }
            Ok(problem) => Ok(Arc::new(problem)),
            Err(_) => Err("it is too large for plain kernels"),
        };
        learning.insert(made).clone().map_err(NotStarted::Unfit)
    }
}

fn alone(options: Options) -> Options {
    Options { threads: 1, probers: 1, schedule: Schedule::Sequential, ..options }
}

/// Whether subsolvers may follow the model's phases. In an enumeration they may not, since those may branch on variables
/// that are not shown.
fn has_advice(query: &Query) -> bool {
    !query.phases.is_empty() && !query.enumerates()
}

/// What a subsolver is made from.
pub(crate) struct Context<'a> {
    pub compiled: &'a Compiled,
    /// What making it stops for.
    pub interrupt: &'a Interrupt,
    /// Makes its random choices differ from those of others.
    pub variation: usize,
    /// Whether it gets the team.
    pub is_first: bool,
    /// The most that decompositions may add, if memory is limited.
    pub most_room: Option<usize>,
    /// Whether its engine gets the constraints that break symmetries.
    pub breaks_symmetries: bool,
}

impl Context<'_> {
    pub fn query(&self) -> &Query {
        &self.compiled.plain.query
    }

    /// The seed of its random choices.
    pub fn seed(&self) -> u64 {
        self.query().seed ^ (self.variation as u64).rotate_left(32)
    }

    /// Makes the form for heuristics unless that is done. Whoever needs it meanwhile waits.
    pub fn local_model(&self) -> Result<LocalModel, NotStarted> {
        let mut local = self.compiled.local.lock();
        if let Some(known) = &*local {
            return Ok(known.clone());
        }
        let mut root = self.compiled.plain.depth_first(0);
        root.engine.go_alone();
        root.engine.set_interrupt(self.interrupt.clone());
        if !root.settle()? {
            return Err(NotStarted::Unfit("the root fails"));
        }
        let (network, budget) = (&self.compiled.network, Budget::new(self.interrupt.clone()));
        let model = Model::new(network, root.store(), self.query(), &budget)?;
        let scheduling = Scheduling::of(&model, network.constraints(), &budget)?;
        Ok(local.insert(LocalModel { model: Arc::new(model), scheduling: Arc::new(scheduling) }).clone())
    }

    /// Its neighbourhoods: for small models, or to be searched `in_place`.
    pub fn chooser(&self, in_place: bool) -> Result<Chooser, NotStarted> {
        let network = &self.compiled.network;
        if in_place && network.size() > LARGEST_IN_PLACE {
            return Err(NotStarted::Unfit("the model is too large"));
        }
        let (local, budget) = (self.local_model()?, Budget::new(self.interrupt.clone()));
        let chooser = Chooser::new(local.model, local.scheduling, network, self.query(), in_place, &budget)?;
        let mut chooser = chooser.ok_or(NotStarted::Unfit("there are too few variables to choose from"))?;
        chooser.rng.seed(self.seed());
        Ok(chooser)
    }

    /// The restarts that the model asks for, or else the usual ones.
    pub fn restart(&self) -> Restart {
        self.compiled.restart
    }

    /// The model's own search, or else first-fail.
    pub fn fixed_order(&self) -> Branching {
        self.compiled.plain.tree.branching
    }

    /// An engine that does not learn.
    pub fn plain(&self, branching: Branching, restart: Restart) -> Result<DepthFirstEngine, NotStarted> {
        let team = self.compiled.team.as_ref().filter(|_| self.is_first);
        self.engine_of(&team.unwrap_or(&self.compiled.plain).with_branching(branching, restart))
    }

    /// An engine that learns. It branches by activity, unless a `branching` is given.
    pub fn learning(
        &self,
        branching: Option<Branching>,
        restart: Restart,
    ) -> Result<DepthFirstEngine, NotStarted> {
        let problem = self.compiled.learning(self.most_room, self.interrupt)?;
        let mut search =
            self.engine_of(&problem.with_branching(branching.unwrap_or(problem.tree.branching), restart))?;
        if self.breaks_symmetries {
            search.engine.extend(&self.compiled.breakers);
        }
        Ok(search)
    }

    fn engine_of(&self, problem: &SearchProblem) -> Result<DepthFirstEngine, NotStarted> {
        let mut search = problem.depth_first(self.variation);
        if !self.is_first {
            search.engine.go_alone();
        }
        // There are many engines, so each recomputes sooner than one alone would.
        search.trail_budget /= 4;
        search.engine.set_interrupt(self.interrupt.clone());
        search.engine.budget().look()?;
        Ok(search)
    }
}
