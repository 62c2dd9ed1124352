//! The search of a model that has one objective or none.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use indexicals::Network;
use labeling::End;

use crate::owner::Owner;
use crate::plan::Site;
use crate::run::Run;
use crate::setup::Setup;
use crate::{Error, Model, Monitor, Options, Solution, Statistics, Status, Verdict};

/// How many earlier solutions each new one is compared with, to find a step that can be repeated for ever.
const RECENT: usize = 8;

pub(crate) struct SingleSolver {
    owner: Owner,
    network: Arc<Network>,
    pub run: Run,
    pub status: Status,
    /// The last few solutions, while the objective has no bound that the engine knows of.
    recent: Option<VecDeque<Vec<i64>>>,
    pub is_unbounded: bool,
    init_time: Duration,
    began: Option<Instant>,
    /// How long the search took, once it has ended.
    solve_time: Option<Duration>,
}

impl SingleSolver {
    pub fn of(model: &Model, run: Run) -> SingleSolver {
        let is_open = model.goal.is_open(run.compiled().store());
        SingleSolver {
            recent: is_open.then(VecDeque::new),
            is_unbounded: false,
            owner: model.owner.clone(),
            network: model.network.clone(),
            run,
            status: Status::Running,
            init_time: Duration::ZERO,
            began: None,
            solve_time: None,
        }
    }

    pub fn new(model: &Model, options: &Options) -> Result<SingleSolver, Error> {
        let began = Instant::now();
        let solver = SingleSolver::of(model, Setup::new(model, options, Site::default())?.run(model)?);
        Ok(SingleSolver { init_time: began.elapsed(), ..solver })
    }

    pub fn verdict(&self) -> Verdict {
        // A shard proves nothing of the whole.
        let status = if self.run.is_shard() { Status::Running } else { self.status };
        Verdict::of(status, self.run.snapshot().solutions > 0, self.run.query().goal.var().is_some())
    }

    pub fn statistics(&self) -> Statistics {
        let (quality, network) = (self.run.compiled().quality, &self.network);
        let figures = Statistics::of(self.run.snapshot());
        Statistics {
            objective_bound: figures.objective_bound.filter(|_| self.status != Status::Unproved),
            variables: network.store().var_count() - 1,
            constraints: network.constraints().len(),
            init_time: self.init_time,
            solve_time: self.solve_time.or(self.began.map(|began| began.elapsed())).unwrap_or_default(),
            balance: quality.map(|quality| quality.balance),
            shared_variables: quality.map(|quality| quality.shared_variables),
            ..figures
        }
    }

    pub fn monitor(&self) -> Monitor {
        let shared = self.run.shared().clone();
        Monitor::new(move || Statistics::of(shared.snapshot()))
    }

    pub fn next(&mut self) -> Result<Option<Solution>, Error> {
        if self.status != Status::Running {
            return Ok(None);
        }
        self.began.get_or_insert_with(Instant::now);
        match self.run.next_solution() {
            Ok(values) => {
                self.look_for_ray(&values);
                Ok(Some(Solution::new(&self.owner, self.run.query().goal, values)))
            }
            Err(end) => {
                self.conclude(&end);
                if let End::Broken(reason) = end { Err(Error::Worker(reason.to_string())) } else { Ok(None) }
            }
        }
    }

    fn look_for_ray(&mut self, values: &[i64]) {
        if let Some(recent) = self.recent.as_mut().filter(|_| !self.is_unbounded) {
            self.is_unbounded = recent.iter().any(|before| self.network.can_repeat_step(before, values));
            recent.truncate(RECENT - 1);
            recent.push_front(values.to_vec());
        }
    }

    fn conclude(&mut self, end: &End) {
        self.solve_time = self.began.map(|began| began.elapsed());
        let beyond_best = self.run.shared().best().and_then(|cost| self.run.query().goal.better_than(cost));
        self.status = match end {
            End::Exhausted if self.network.is_within_limit(beyond_best) => Status::Complete,
            End::Exhausted => Status::Unproved,
            End::Enough => Status::LimitReached,
            End::Interrupted | End::Broken(_) => Status::Interrupted,
        };
    }
}
