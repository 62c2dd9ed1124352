//! Depth-first search of the whole tree, by a worker that shares none of it.

use propagator::Halt;
use propagator::team::Link;

use super::{SearchStrategy, Turn, WorkerMessage};
use crate::{DepthFirstEngine, Path};

pub(super) struct WholeTree;

impl SearchStrategy for WholeTree {
    fn step(&mut self, dfs: &mut DepthFirstEngine, _: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        if !dfs.is_busy() {
            dfs.start(Path::ROOT);
        }
        Ok(Turn::after(dfs.step()?, || Turn::Complete))
    }
}
