//! The Threshold Depth-First Priority scheduler of Natarajan and Sarkar, "Processor Scheduling Algorithms for
//! Constraint-Satisfaction Search Problems".
//!
//! A node whose other unassigned variables have at least `threshold` values in all forks its children as
//! tasks. A smaller one is searched to its end by the worker that has it.

use std::sync::Arc;

use propagator::Halt;
use propagator::team::Link;

use super::pool::{Draw, Pool};
use super::{Explorer, Note, Turn, clear_mail, wake};
use crate::{Path, Walker};

/// Paths are copied whole, so nodes deeper than this are never forked.
const DEEPEST_FORK: usize = 256;

enum Stage {
    /// Due at the pool, with the children of the task it finished, if any.
    Drawing(Option<Vec<Path>>),
    /// Holding a task that it has not begun.
    Fresh(Path),
    Searching,
}

pub(super) struct Forker {
    me: usize,
    pool: Arc<Pool>,
    threshold: Option<u64>,
    stage: Stage,
}

fn values_left(walker: &Walker) -> u128 {
    walker.open_shown().map(|x| u128::from(walker.store().size(x))).sum()
}

impl Forker {
    pub fn new(me: usize, pool: Arc<Pool>, threshold: Option<u64>) -> Forker {
        Forker { me, pool, threshold, stage: Stage::Drawing(None) }
    }

    fn draw(
        &mut self,
        children: Option<Vec<Path>>,
        walker: &mut Walker,
        link: &mut dyn Link<Note>,
    ) -> Result<Turn, Halt> {
        clear_mail(link);
        if self.threshold.is_none() {
            walker.settle()?;
            self.threshold = Some(indexicals::saturate((values_left(walker) / 2) as i128) as u64);
        }
        let queued = children.as_ref().map_or(0, Vec::len) as u64;
        let (draw, woken) = self.pool.exchange(self.me, children);
        walker.counters.queue_operations += queued + u64::from(matches!(draw, Draw::Task(_)));
        wake(woken, link);
        Ok(match draw {
            Draw::Task(path) => {
                self.stage = Stage::Fresh(path);
                walker.counters.tasks += 1;
                Turn::Working
            }
            Draw::Wait => Turn::Waiting,
            Draw::Finished => Turn::Complete,
        })
    }
}

impl Explorer for Forker {
    fn step(&mut self, walker: &mut Walker, link: &mut dyn Link<Note>) -> Result<Turn, Halt> {
        match std::mem::replace(&mut self.stage, Stage::Drawing(None)) {
            Stage::Drawing(children) => self.draw(children, walker, link),
            Stage::Fresh(path) => {
                let depth = path.atoms.len();
                walker.start(path);
                let x = if walker.propagate()? && depth < DEEPEST_FORK { walker.pick_shown() } else { None };
                let is_large = |x| {
                    let others = values_left(walker) - u128::from(walker.store().size(x));
                    others >= self.threshold.unwrap_or(0).max(1).into()
                };
                self.stage = x
                    .filter(|&x| is_large(x))
                    .map_or(Stage::Searching, |x| Stage::Drawing(Some(walker.children(x))));
                Ok(Turn::Working)
            }
            Stage::Searching => {
                self.stage = Stage::Searching;
                Ok(Turn::after(walker.step()?, || {
                    self.stage = Stage::Drawing(Some(Vec::new()));
                    Turn::Working
                }))
            }
        }
    }
}
