//! Running on the ranks of an MPI job.

mod channel;
mod static_schedule;

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use arcwise::internal::{Run, SearchPlan, Setup, TreeSetup, shared_network};
use arcwise::{Model, Solver};
use channel::{Channel, Topic};
use labeling::{RankMessage, Search, Transport};
use mpi::Threading;
use mpi::collective::{CommunicatorCollectives, Root, SystemOperation};
use mpi::environment::Universe;
use mpi::topology::Communicator;
use portfolio::Pool;
use propagator::{Engine, Halt, Plan};

impl Transport for Channel<RankMessage> {
    fn send(&mut self, rank: usize, messages: &mut Vec<RankMessage>) {
        Channel::send(self, rank, messages);
    }

    fn receive(&mut self, messages: &mut Vec<RankMessage>) {
        Channel::receive(self, messages);
    }
}

/// This process's place in the job. Dropping it waits for the other ranks, and ends its part in MPI.
pub struct Cluster {
    universe: Universe,
    granted: Threading,
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() {
            // The other ranks would wait for this one for ever.
            self.universe.world().abort(101);
        }
        channel::drain();
    }
}

impl Cluster {
    pub fn join() -> Result<Cluster> {
        let (universe, granted) =
            mpi::initialize_with_threading(Threading::Funneled).context("cannot start MPI")?;
        Ok(Cluster { universe, granted })
    }

    /// Fails unless MPI lets a rank have threads beside the one that calls it.
    pub fn check_thread_level(&self) -> Result<()> {
        ensure!(
            self.granted >= Threading::Funneled,
            "this MPI library grants only MPI_THREAD_SINGLE, and Arcwise needs MPI_THREAD_FUNNELED: \
             use a build of MPI with support for threads"
        );
        Ok(())
    }

    pub fn ranks(&self) -> usize {
        self.universe.world().size() as usize
    }

    pub fn rank(&self) -> usize {
        self.universe.world().rank() as usize
    }

    /// The bytes of rank `from`, on every rank.
    fn broadcast(&self, from: usize, mut bytes: Vec<u8>) -> Vec<u8> {
        let (world, mut length) = (self.universe.world(), bytes.len() as u64);
        let root = world.process_at_rank(from as i32);
        root.broadcast_into(&mut length);
        bytes.resize(length as usize, 0);
        // A count in MPI has 31 bits.
        bytes.chunks_mut(1 << 30).for_each(|chunk| root.broadcast_into(chunk));
        bytes
    }

    /// Fails on every rank, with the lowest failing rank's error, if `outcome` is an error on any.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        let (own, mut first) = (if outcome.is_ok() { u64::MAX } else { self.rank() as u64 }, 0u64);
        self.universe.world().all_reduce_into(&own, &mut first, SystemOperation::min());
        if first == u64::MAX {
            return outcome;
        }
        let reason = self.broadcast(
            first as usize,
            outcome.err().map(|error| format!("{error:#}")).unwrap_or_default().into(),
        );
        let place = if first == 0 { String::new() } else { format!("on rank {first}: ") };
        bail!("{place}{}", String::from_utf8_lossy(&reason))
    }

    /// What `read` gives on rank 0, on every rank.
    pub fn share(&self, read: impl FnOnce() -> Result<Vec<u8>>) -> Result<Vec<u8>> {
        let bytes = self.agree(if self.rank() == 0 { read() } else { Ok(Vec::new()) })?;
        Ok(self.broadcast(0, bytes))
    }

    /// The search of this rank. A rank that only propagates has none, and returns when the search is over.
    pub fn compile(&self, model: &Model, Setup { query, plan }: Setup) -> Result<Option<Solver>> {
        let transport = || Box::new(Channel::<RankMessage>::new(Topic::Search));
        let tree = match plan.search {
            SearchPlan::Tree(tree) => tree,
            SearchPlan::Pool(plan) => {
                let mut pool =
                    self.agree(Pool::new(&shared_network(model), query, plan).map_err(Into::into))?;
                pool.connect(transport());
                return Ok(Some(Solver::of(model, Run::Pool(pool.into()))));
            }
        };
        let member = tree.propagation.only_member;
        let mut problem = self.agree(TreeSetup { query, tree }.compile(model).map_err(Into::into))?;
        // A rank that was stopped while compiling lacks its constraints, so no rank may count on it.
        let is_whole = problem.plan.halt != Some(Halt::Interrupted);
        if self.agree(is_whole.then_some(()).context("interrupted")).is_err() {
            Arc::make_mut(&mut problem.plan).halt = Some(Halt::Interrupted);
        }
        let plan = Plan::clone(&problem.plan);
        let search = match member {
            None => Search::on(problem, Engine::new(plan), Some(transport())),
            Some(0) => Search::on(problem, distinguished_engine(plan, self.ranks()), None),
            Some(rank) => {
                drop(problem);
                plan.into_members().into_iter().for_each(|member| static_schedule::follow(member, rank));
                return Ok(None);
            }
        };
        Ok(Some(Solver::of(model, Run::Tree(search.into()))))
    }
}

/// The engine of rank 0, in a team of all the `ranks`.
fn distinguished_engine(plan: Plan, ranks: usize) -> Engine {
    Engine::with_driver(plan, |mut members| {
        let member = members.remove(0);
        (member.program, Box::new(static_schedule::DistinguishedRank::new(member.role, ranks)))
    })
}
