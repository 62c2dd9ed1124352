//! Which searches each worker of a portfolio has, and how each is made.

use std::sync::{Arc, OnceLock};

use indexicals::{Network, Var};
use propagator::{Halt, Interrupt, Options, Schedule};

use super::annealing::Annealing;
use super::cores::{Cores, cost_as_sum};
use super::local_search::LocalSearch;
use super::neighbourhoods::Neighbourhoods;
use super::relaxer::Relaxer;
use super::{Incumbent, Member};
use crate::strategies::restarts::Restarts;
use crate::strategies::{Restart, SearchStrategy, Strategy};
use crate::{DepthFirstEngine, Goal, Learning, Phase, Pick, SearchProblem, Settings, Split};

/// Why a member has no engine.
#[derive(Clone)]
pub(super) enum NotStarted {
    /// It cannot run on this problem, for this reason.
    Unfit(&'static str),
    Halted(Halt),
}

impl<T: Into<Halt>> From<T> for NotStarted {
    fn from(halt: T) -> NotStarted {
        NotStarted::Halted(halt.into())
    }
}

/// What the workers of a portfolio share. A member's problem is compiled when its first turn comes.
pub(crate) struct MemberFactory {
    network: Network,
    pub(super) settings: Settings,
    learning: OnceLock<Result<SearchProblem, NotStarted>>,
    pub(super) incumbent: Arc<Incumbent>,
}

impl MemberFactory {
    pub fn new(network: &Network, settings: &Settings) -> MemberFactory {
        let propagation = Options { threads: 1, schedule: Schedule::Sequential, ..settings.propagation };
        let settings =
            Settings { propagation, strategy: Strategy::Dfs, learning: Learning::Off, ..settings.clone() };
        MemberFactory {
            network: network.clone(),
            settings,
            learning: OnceLock::new(),
            incumbent: Arc::new(Incumbent::new()),
        }
    }

    /// The members of a worker. The first is the one whose engine every worker starts with.
    pub(super) fn members(&self, worker: usize) -> Vec<Member> {
        use Member::{
            Annealing, Cores, Learning, LocalSearch, Neighbourhoods, Relaxation, Systematic, Weighted,
        };
        let mut members = match (self.settings.workers.unwrap_or(1) * self.settings.ranks.max(1), worker % 2)
        {
            (1, _) => vec![
                Weighted,
                Systematic,
                Learning,
                Neighbourhoods,
                Cores,
                Relaxation,
                Annealing,
                LocalSearch,
            ],
            (_, 0) if worker == 0 => {
                vec![Weighted, Systematic, Learning, Neighbourhoods, Annealing, LocalSearch]
            }
            (_, 0) => vec![Weighted, Learning, Neighbourhoods, Annealing, LocalSearch],
            _ if worker == 1 => vec![Weighted, Learning, Cores, Relaxation, Neighbourhoods],
            _ => vec![Weighted, Learning],
        };
        members.retain(|member| {
            self.settings.goal != Goal::Satisfy
                || !matches!(member, Neighbourhoods | Annealing | Cores | Relaxation)
        });
        // Local search could not go on to the other solutions.
        members.retain(|member| *member != LocalSearch || !self.settings.enumerates());
        members.retain(|member| *member == Weighted || !self.settings.without.contains(member));
        members
    }

    /// The problem of the members that learn, once one has started.
    pub(super) fn learning_problem(&self) -> Option<&SearchProblem> {
        self.learning.get()?.as_ref().ok()
    }

    pub(super) fn first_strategy(&self) -> Box<dyn SearchStrategy> {
        Box::new(Restarts::new(self.settings.restart))
    }

    /// The variables that make a solution: those of the model's search, or else those that are shown.
    fn decision_vars(&self) -> Vec<Var> {
        let settings = &self.settings;
        let advised = settings.advice.iter().flat_map(|phase| &phase.vars);
        let own = settings.relaxation.iter().flat_map(|relaxation| &relaxation.0);
        let lists = [own.copied().collect(), advised.copied().collect(), settings.shown.clone()];
        let is_decision = |x: &Var| {
            !self.network.store().is_fixed(*x) && Some(x.index) != settings.goal.var().map(|x| x.index)
        };
        let mut lists =
            lists.into_iter().map(|vars: Vec<Var>| vars.into_iter().filter(is_decision).collect::<Vec<_>>());
        let all = || (0..self.network.store().var_count() as u32).map(Var::at).filter(is_decision).collect();
        lists.find(|vars| vars.len() > 1).unwrap_or_else(all)
    }

    /// Compiles a search of the model, unless that is interrupted.
    fn compile(&self, settings: Settings, interrupt: &Interrupt) -> Result<SearchProblem, NotStarted> {
        match SearchProblem::new(&self.network, Settings { interrupt: interrupt.clone(), ..settings }) {
            Ok(problem) if problem.plan.halt == Some(Halt::Interrupted) => Err(Halt::Interrupted.into()),
            Ok(problem) => Ok(problem),
            Err(_) => Err(NotStarted::Unfit("it is too large for plain kernels")),
        }
    }

    /// The engine and the strategy of a new member, which stops for `interrupt` from the start.
    pub(super) fn make(
        &self,
        member: Member,
        worker: usize,
        interrupt: &Interrupt,
    ) -> Result<(DepthFirstEngine, Box<dyn SearchStrategy>), NotStarted> {
        let (settings, network) = (&self.settings, &self.network);
        let engine_of = |problem: &SearchProblem| -> Result<DepthFirstEngine, NotStarted> {
            let mut dfs = problem.depth_first(worker);
            dfs.engine.set_interrupt(interrupt.clone());
            dfs.engine.budget().look()?;
            Ok(dfs)
        };
        let plain = |settings: Settings| engine_of(&self.compile(settings, interrupt)?);
        let learner = || {
            let compile = || self.compile(Settings { learning: Learning::On, ..settings.clone() }, interrupt);
            engine_of(self.learning.get_or_init(compile).as_ref().map_err(NotStarted::clone)?)
        };
        let relaxer = |dfs: &DepthFirstEngine| {
            let size = settings.relaxation.as_ref().map_or(0.2, |own| own.1);
            Relaxer::new(
                self.decision_vars(),
                size,
                network,
                settings.seed ^ worker as u64,
                dfs.engine.budget(),
            )
        };
        let cores = |dfs: &mut DepthFirstEngine| -> Result<Option<Cores>, Halt> {
            if !dfs.return_to_root()? {
                return Ok(None);
            }
            Ok(Cores::new(cost_as_sum(settings.goal, network.constraints(), dfs.store())?, dfs.store()))
        };
        Ok(match member {
            Member::Weighted => unreachable!("a worker starts with it"),
            Member::Systematic => {
                let first_fail = || {
                    vec![Phase { vars: settings.shown.clone(), pick: Pick::FirstFail, split: Split::Auto }]
                };
                let phases = settings.usable_advice().map_or_else(first_fail, <[Phase]>::to_vec);
                let dfs = plain(Settings { phases, restart: Some(Restart::Never), ..settings.clone() })?;
                (dfs, Box::new(Restarts::new(None)))
            }
            Member::Learning => (learner()?, Box::new(Restarts::new(None))),
            Member::Annealing => {
                let mut dfs = plain(settings.clone())?;
                dfs.never_probe();
                let strategy = Annealing::new(self.incumbent.clone(), relaxer(&dfs)?);
                (dfs, Box::new(strategy.expect("it starts after the first solution")))
            }
            Member::LocalSearch => {
                let mut dfs = plain(settings.clone())?;
                dfs.never_probe();
                let strategy = LocalSearch::new(relaxer(&dfs)?, network.store().var_count());
                (dfs, Box::new(strategy))
            }
            Member::Neighbourhoods => {
                let dfs = learner()?;
                let strategy = Neighbourhoods::new(self.incumbent.clone(), relaxer(&dfs)?);
                (dfs, Box::new(strategy))
            }
            Member::Relaxation => {
                let mut dfs = learner()?;
                let rows = cores(&mut dfs)?.map_or(Ok(Vec::new()), |cores| cores.clique_rows(&mut dfs))?;
                if !dfs.relax(&rows)? {
                    return Err(NotStarted::Unfit("fewer than two rows on the objective fit its tableau"));
                }
                (dfs, Box::new(Restarts::new(None)))
            }
            Member::Cores => {
                let mut dfs = learner()?;
                let unfit = NotStarted::Unfit("the root fails, or the objective has numbers past 2^40");
                let mut strategy = cores(&mut dfs)?.ok_or(unfit)?;
                dfs.keep_cores();
                dfs.never_probe();
                strategy.relax_cliques(&mut dfs)?;
                (dfs, Box::new(strategy))
            }
        })
    }
}
