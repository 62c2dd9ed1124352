//! The slices of a job whose search is a portfolio.
//!
//! Subsolvers cannot be saved, so a job keeps its pools from one slice to the next. All that a pool has shown is true of
//! the model, so it can go on from any checkpoint, and a slice that is lost does no harm.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use labeling::{End, Progress, Query};
use portfolio::{Pool, PoolPlan};
use propagator::{Halt, Interrupt};

use crate::{Error, Model, Statistics};

/// A subsolver that is still within one step this long after the end of a slice is stopped, and loses its engine.
const GRACE: Duration = Duration::from_millis(100);
/// How far apart the variations of two pools are. No pool has more subsolvers of one kind.
const VARIATIONS: usize = 1 << 12;

/// What a pool did in one slice.
pub(super) struct PoolSlice {
    /// Where it stands, unless the limit on solutions has ended it.
    pub progress: Option<Progress>,
    pub solutions: Vec<Vec<i64>>,
    pub statistics: Statistics,
    pub was_too_short: bool,
}

pub(super) struct Pools {
    query: Query,
    plan: PoolPlan,
    /// Those that no slice is running.
    paused: Mutex<Vec<Pool>>,
}

impl Pools {
    pub fn new(query: Query, plan: PoolPlan) -> Pools {
        Pools { query, plan, paused: Mutex::default() }
    }

    fn paused(&self) -> MutexGuard<'_, Vec<Pool>> {
        self.paused.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Works from `progress` for `time`. A pool that starts `beside_others` makes random choices of its own.
    pub fn run(
        &self,
        model: &Model,
        progress: &Progress,
        time: Duration,
        beside_others: bool,
    ) -> Result<PoolSlice, Error> {
        let paused = self.paused().pop();
        let mut pool = match paused {
            Some(pool) => pool,
            None => {
                let variation = if beside_others { VARIATIONS * unique_number() } else { 0 };
                let plan = PoolPlan { variation, ..self.plan.clone() };
                Pool::new(&model.network, self.query.clone(), plan).map_err(Error::planning)?
            }
        };
        let began = Instant::now();
        let earlier = Statistics::of(pool.snapshot());
        // A slice that was lost may have found a better solution than the checkpoint has.
        let mut solutions: Vec<Vec<i64>> =
            pool.shared().incumbent().iter().map(|best| best.values.clone()).collect();
        let pause_at = began + time.min(Duration::from_secs(1 << 30));
        pool.begin_slice(
            progress,
            pause_at,
            Interrupt { deadline: Some(pause_at + GRACE), ..self.query.interrupt.clone() },
        );
        let end = loop {
            match pool.next_solution() {
                Ok(values) => solutions.push(values),
                Err(End::Broken(reason)) => return Err(Error::Worker(reason.to_string())),
                Err(end) => break end,
            }
        };
        let slice = PoolSlice {
            progress: if end == End::Enough { None } else { pool.progress() },
            solutions,
            statistics: Statistics {
                solve_time: began.elapsed(),
                ..Statistics::of(pool.snapshot()).since(&earlier)
            },
            was_too_short: pool.was_interrupted(),
        };
        // One that was cancelled while it was compiled has no constraints.
        if end != End::Enough && pool.compiled().halt != Some(Halt::Interrupted) {
            self.paused().push(pool);
        }
        Ok(slice)
    }
}

/// A number below 2^16 that differs from one call, and one process, to the next.
fn unique_number() -> usize {
    use std::hash::{BuildHasher, RandomState};
    usize::from(RandomState::new().hash_one(std::process::id()) as u16)
}
