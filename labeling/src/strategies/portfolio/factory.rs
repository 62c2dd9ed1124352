//! Which searches each worker of a portfolio has, and how each is made.

use std::sync::{Arc, OnceLock};

use indexicals::{Network, Var};
use propagator::{Options, Schedule};

use super::annealing::Annealing;
use super::cores::{Cores, cost_as_sum};
use super::local_search::LocalSearch;
use super::neighbourhoods::Neighbourhoods;
use super::relaxer::Relaxer;
use super::{Incumbent, Member};
use crate::strategies::restarts::Restarts;
use crate::strategies::{Restart, SearchStrategy, Strategy};
use crate::{DepthFirstEngine, Goal, Learning, Phase, Pick, SearchProblem, Settings, Split};

/// What the workers of a portfolio share. A member's problem is compiled when its first turn comes.
pub(crate) struct MemberFactory {
    network: Network,
    pub(super) settings: Settings,
    learning: OnceLock<Option<SearchProblem>>,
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
        self.learning.get()?.as_ref()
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

    /// The engine and the strategy of a new member, unless it cannot run on this problem.
    pub(super) fn make(
        &self,
        member: Member,
        worker: usize,
    ) -> Option<(DepthFirstEngine, Box<dyn SearchStrategy>)> {
        let (settings, network) = (&self.settings, &self.network);
        let compile = |settings: Settings| SearchProblem::new(network, settings).ok();
        let learner = || {
            let problem = self
                .learning
                .get_or_init(|| compile(Settings { learning: Learning::On, ..settings.clone() }));
            Some(problem.as_ref()?.depth_first(worker))
        };
        let relaxer = || {
            let (size, seed) =
                (settings.relaxation.as_ref().map_or(0.2, |own| own.1), settings.seed ^ worker as u64);
            Relaxer::new(self.decision_vars(), size, network.constraints(), network.store().var_count(), seed)
        };
        let cores = |dfs: &mut DepthFirstEngine| {
            dfs.return_to_root().ok()?.then_some(())?;
            Cores::new(cost_as_sum(settings.goal, network.constraints(), dfs.store()), dfs.store())
        };
        Some(match member {
            Member::Weighted => return None,
            Member::Systematic => {
                let first_fail = || {
                    vec![Phase { vars: settings.shown.clone(), pick: Pick::FirstFail, split: Split::Auto }]
                };
                let phases = settings.usable_advice().map_or_else(first_fail, <[Phase]>::to_vec);
                let problem =
                    compile(Settings { phases, restart: Some(Restart::Never), ..settings.clone() })?;
                (problem.depth_first(worker), Box::new(Restarts::new(None)))
            }
            Member::Learning => (learner()?, Box::new(Restarts::new(None))),
            Member::Annealing => {
                let mut dfs = compile(settings.clone())?.depth_first(worker);
                dfs.never_probe();
                (dfs, Box::new(Annealing::new(self.incumbent.clone(), relaxer())?))
            }
            Member::LocalSearch => {
                let mut dfs = compile(settings.clone())?.depth_first(worker);
                dfs.never_probe();
                (dfs, Box::new(LocalSearch::new(relaxer(), network.store().var_count())))
            }
            Member::Neighbourhoods => {
                (learner()?, Box::new(Neighbourhoods::new(self.incumbent.clone(), relaxer())))
            }
            Member::Relaxation => {
                let mut dfs = learner()?;
                let rows =
                    cores(&mut dfs).map_or(Ok(Vec::new()), |cores| cores.clique_rows(&mut dfs)).ok()?;
                dfs.relax(&rows).then_some(())?;
                (dfs, Box::new(Restarts::new(None)))
            }
            Member::Cores => {
                let mut dfs = learner()?;
                let mut strategy = cores(&mut dfs)?;
                dfs.keep_cores();
                dfs.never_probe();
                strategy.relax_cliques(&mut dfs).ok()?;
                (dfs, Box::new(strategy))
            }
        })
    }
}
