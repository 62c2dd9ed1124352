//! The Threshold Depth-First Priority scheduler of Natarajan and Sarkar, "Processor Scheduling Algorithms for
//! Constraint-Satisfaction Search Problems".
//!
//! A node whose other unassigned variables have at least `threshold` values in all forks its children as
//! tasks. A smaller one is searched to its end by the worker that has it.

use std::sync::Arc;

use propagator::Halt;
use propagator::team::Link;

use super::pool::{Draw, Pool};
use super::{SearchStrategy, Turn, WorkerMessage, discard_messages, wake};
use crate::{DepthFirstEngine, Path};

/// Paths are copied whole, so nodes deeper than this are never forked.
const DEEPEST_FORK: usize = 256;

enum Stage {
    /// Due at the pool, with the children of the task it finished, if any.
    Drawing(Option<Vec<Path>>),
    /// Holding a task that it has not begun.
    Fresh(Path),
    Searching,
}

pub(super) struct PriorityScheduler {
    me: usize,
    pool: Arc<Pool>,
    threshold: Option<u64>,
    stage: Stage,
}

fn values_left(dfs: &DepthFirstEngine) -> u128 {
    dfs.open_shown().map(|x| u128::from(dfs.store().size(x))).sum()
}

impl PriorityScheduler {
    pub fn new(me: usize, pool: Arc<Pool>, threshold: Option<u64>) -> PriorityScheduler {
        PriorityScheduler { me, pool, threshold, stage: Stage::Drawing(None) }
    }

    fn draw(
        &mut self,
        children: Option<Vec<Path>>,
        dfs: &mut DepthFirstEngine,
        link: &mut dyn Link<WorkerMessage>,
    ) -> Result<Turn, Halt> {
        discard_messages(link);
        if self.threshold.is_none() {
            dfs.settle()?;
            self.threshold = Some(indexicals::saturate((values_left(dfs) / 2) as i128) as u64);
        }
        let queued = children.as_ref().map_or(0, Vec::len) as u64;
        let (draw, woken) = self.pool.exchange(self.me, children);
        dfs.counters.queue_operations += queued + u64::from(matches!(draw, Draw::Task(_)));
        wake(woken, link);
        Ok(match draw {
            Draw::Task(path) => {
                self.stage = Stage::Fresh(path);
                dfs.counters.tasks += 1;
                Turn::Working
            }
            Draw::Wait => Turn::Waiting,
            Draw::Finished => Turn::Complete,
        })
    }
}

impl SearchStrategy for PriorityScheduler {
    fn step(&mut self, dfs: &mut DepthFirstEngine, link: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        match std::mem::replace(&mut self.stage, Stage::Drawing(None)) {
            Stage::Drawing(children) => self.draw(children, dfs, link),
            Stage::Fresh(path) => {
                let depth = path.atoms.len();
                dfs.start(path);
                let x = if dfs.propagate()? && depth < DEEPEST_FORK { dfs.pick_shown() } else { None };
                let is_large = |x| {
                    let others = values_left(dfs) - u128::from(dfs.store().size(x));
                    others >= self.threshold.unwrap_or(0).max(1).into()
                };
                self.stage = x
                    .filter(|&x| is_large(x))
                    .map_or(Stage::Searching, |x| Stage::Drawing(Some(dfs.children(x))));
                Ok(Turn::Working)
            }
            Stage::Searching => {
                self.stage = Stage::Searching;
                Ok(Turn::after(dfs.step()?, || {
                    self.stage = Stage::Drawing(Some(Vec::new()));
                    Turn::Working
                }))
            }
        }
    }
}
