//! What a plan is made from, and what follows from that whichever kind of search runs.

use labeling::{Goal, Phase, Rank};
use portfolio::families;
use presolve::Keeps;

use crate::names::not_one_of;
use crate::{Consistency, Error, Learning, Model, Options, Presolve, Restart, Schedule, Strategy};

/// What of a model bears on the plan.
#[derive(Clone, Copy, Debug, Default)]
pub struct ModelTraits {
    /// Whether it has an objective.
    pub optimises: bool,
    /// Whether it says how to branch.
    pub has_phases: bool,
    /// Whether that depends on more than the domains: on failures, or on chance.
    pub phases_adapt: bool,
    /// Whether it has values to try first.
    pub has_warm_start: bool,
    /// Whether it asks for neighbourhood search.
    pub has_neighbourhood: bool,
    /// The restarts that it asks for.
    pub restart: Option<Restart>,
}

impl ModelTraits {
    /// Those of `model`.
    pub fn of(model: &Model) -> ModelTraits {
        ModelTraits {
            optimises: model.goal != Goal::Satisfy,
            has_phases: !model.phases.is_empty(),
            phases_adapt: model.phases.iter().any(Phase::adapts),
            has_warm_start: !model.warm_start.is_empty(),
            has_neighbourhood: model.neighbourhood.is_some(),
            restart: model.restart,
        }
    }
}

/// Whether a search's progress is kept.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Saving {
    /// It is not.
    #[default]
    None,
    /// It writes or reads a checkpoint.
    Checkpoint,
    /// It is run in slices, of which none knows what the others have found.
    Job,
}

/// Where a search runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    /// This process, if it is part of an MPI job.
    pub rank: Option<Rank>,
    /// Whether its progress is kept.
    pub saving: Saving,
    /// Whether it goes on with some parts of a tree, whose other parts are finished.
    pub resumes_parts: bool,
}

/// All that a plan depends on.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// What the user asks for.
    pub options: &'a Options,
    /// What the model asks for.
    pub model: ModelTraits,
    /// Where it runs.
    pub site: Site,
}

impl Request<'_> {
    pub(super) fn check(self) -> Result<(), Error> {
        let Request { options, site, .. } = self;
        let refuse = |reason: &str| Err(Error::InvalidArgument(reason.into()));
        if options.shard.is_some_and(|(share, shares)| share >= shares || shares > u32::MAX as usize) {
            return refuse("a shard is I of N, with I from 0 to N - 1 and N below 2^32");
        }
        if options.gap.is_some_and(|gap| gap.is_nan() || gap < 0.0) {
            return refuse("a gap is a share of the objective, 0 or more");
        }
        if let Some(name) = options.without.iter().find(|name| !families().contains(&name.as_str())) {
            return Err(not_one_of(name, families()));
        }
        match site.saving {
            Saving::Checkpoint if !self.is_depth_first() => {
                return refuse("checkpoints need --search auto, dfs or steal, and no --shard");
            }
            Saving::Job if !self.is_depth_first() => {
                return refuse("a job needs the strategy auto, dfs or steal, and no shard");
            }
            Saving::None | Saving::Checkpoint | Saving::Job => {}
        }
        if site.rank.is_some() && options.shard.is_some() {
            return refuse("--shard is for separate jobs, and --mpi shares the tree by itself");
        }
        if site.rank.is_some() && !self.has_team_of_ranks() {
            let spans_ranks =
                [Strategy::Auto, Strategy::Steal, Strategy::Pdfs, Strategy::Plds, Strategy::Pdds];
            if !spans_ranks.contains(&options.strategy) {
                return refuse("across ranks, --search can be steal, pdfs, plds or pdds");
            }
            if options.deterministic || options.repeatable {
                return refuse("across ranks, --deterministic and --repeatable need --schedule static");
            }
        }
        Ok(())
    }

    /// Whether the ranks share each propagation, rather than the search.
    pub(super) fn has_team_of_ranks(self) -> bool {
        self.site.rank.is_some_and(|rank| rank.count > 1)
            && self.options.schedule == Schedule::Static
            && self.options.workers.is_none()
            && self.options.consistency != Consistency::Singleton
            && !self.options.probe
    }

    /// This process among those that share the search.
    pub(super) fn rank(self) -> Rank {
        self.site.rank.filter(|_| !self.has_team_of_ranks()).unwrap_or(Rank::ALONE)
    }

    /// How to propagate, with all the threads.
    pub(super) fn propagation(self) -> Result<propagator::Options, Error> {
        let mut propagation = self.options.propagation()?;
        propagation.threads = propagation.threads.max(1);
        if let Some(rank) = self.site.rank.filter(|_| self.has_team_of_ranks()) {
            propagation.threads = rank.count;
            propagation.only_member = Some(rank.index);
        }
        Ok(propagation)
    }

    pub(super) fn asks_for_team(self) -> bool {
        matches!(self.options.schedule, Schedule::Static | Schedule::Dynamic)
    }

    /// Whether threads share each propagation. A run that must be like one on several threads counts too.
    pub(super) fn has_team(self) -> bool {
        self.asks_for_team() && (self.options.threads > 1 || self.has_team_of_ranks() || self.must_repeat())
    }

    pub(super) fn must_repeat(self) -> bool {
        self.options.deterministic || self.options.repeatable
    }

    /// Whether the model's own search is followed. With neighbourhoods, it is only one subsolver among others.
    pub(super) fn follows_model(self) -> bool {
        let has_neighbourhoods =
            self.model.has_neighbourhood && self.model.optimises && self.options.learning == Learning::Auto;
        !self.options.free_search && !has_neighbourhoods
    }

    pub(super) fn is_free(self) -> bool {
        !self.follows_model() || !self.model.has_phases
    }

    pub(super) fn enumerates(self) -> bool {
        !self.model.optimises && self.options.solution_limit != Some(1)
    }

    pub(super) fn restart(self) -> Restart {
        let usual = if self.is_free() { Restart::USUAL } else { Restart::Never };
        self.model.restart.filter(|_| self.follows_model()).unwrap_or(usual)
    }

    /// Whether workers would each search the whole tree, with restarts, rather than share it.
    pub(super) fn races(self) -> bool {
        self.restart() != Restart::Never && !self.enumerates()
    }

    /// Whether the strategy lets the tree change as it is searched, and can hand back what is left of it.
    pub(super) fn is_depth_first(self) -> bool {
        matches!(self.options.strategy, Strategy::Auto | Strategy::Dfs | Strategy::Steal)
            && self.options.shard.is_none()
    }

    pub(super) fn allows_backjumps(self) -> bool {
        self.is_depth_first() && self.options.consistency == Consistency::Arc
    }

    /// What presolve must keep, or why there is none.
    pub(super) fn presolve(self) -> Result<Keeps, &'static str> {
        match self.options.presolve {
            Presolve::Off => return Err("it is off"),
            _ if self.options.consistency == Consistency::Forward => {
                return Err("forward checking counts the tests of the posted constraints");
            }
            Presolve::Auto if !self.is_free() || !self.allows_backjumps() => {
                return Err("it would change the tree that is asked for (see --presolve)");
            }
            Presolve::Auto | Presolve::On => {}
        }
        if self.site.saving != Saving::None {
            return Ok(Keeps::Variables);
        }
        // A warm start or a prescribed search says which solution is to come first.
        let wants_any = self.is_free() && !self.enumerates() && !self.model.has_warm_start;
        Ok(if wants_any { Keeps::Optimum } else { Keeps::Solutions })
    }

    /// The workers that the options ask for.
    pub(super) fn workers(self) -> usize {
        let Options { strategy, threads, workers, .. } = *self.options;
        if self.has_team_of_ranks() || matches!(strategy, Strategy::Dfs | Strategy::Lds | Strategy::Dds) {
            return 1;
        }
        let is_one_team =
            self.asks_for_team() && (strategy == Strategy::Auto || self.site.saving != Saving::None);
        workers.unwrap_or(if is_one_team { 1 } else { threads }).max(1)
    }

    /// Whether workers wait until the first has shown that a team would not serve better.
    pub(super) fn is_lazy(self, workers: usize) -> bool {
        workers > 1
            && self.options.strategy == Strategy::Auto
            && self.options.workers.is_none()
            && self.rank().count == 1
            && !self.asks_for_team()
    }
}

/// `propagation` with no team. Its threads still share probes.
pub(super) fn on_one_thread(propagation: propagator::Options) -> propagator::Options {
    propagator::Options { probers: propagation.threads, schedule: Schedule::Sequential, ..propagation }
}
