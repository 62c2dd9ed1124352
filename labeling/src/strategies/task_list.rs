//! Strategies that first expand the top of the tree into a list of tasks: Natarajan and Sarkar's Breadth-First
//! List Scheduling, and the tree splitting of Habbas, Krajecki and Singer, which also chooses the variables.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use indexicals::Var;
use propagator::Halt;
use propagator::team::Link;

use super::{SearchStrategy, Strategy, Turn, WorkerMessage, discard_messages, wake};
use crate::{DepthFirstEngine, Path, SearchProblem};

/// How the tasks of a list go to workers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Allocation {
    /// Each takes the next one that is left.
    #[default]
    Dynamic,
    /// They are dealt out in turn.
    Modulo,
    /// Each gets one stretch of the list.
    Static,
}

/// Without a depth, levels are added until each worker has this many tasks.
const TASKS_PER_WORKER: usize = 32;
/// Expansion stops short of its depth once the list holds this many decisions.
const LARGEST_LIST: usize = 1 << 23;

pub(super) type TaskList = OnceLock<Vec<Path>>;

/// The first worker's making of the list, one node a step.
struct Expansion {
    vars: Option<Arc<[Var]>>,
    depth: Option<usize>,
    level: usize,
    /// The nodes of this level still to visit, and those that are consistent.
    pending: VecDeque<Path>,
    tasks: Vec<Path>,
    /// The children of `tasks`, while a further level is wanted, and whether any task had some.
    children: Vec<Path>,
    grew: bool,
}

impl Expansion {
    /// Returns the list once it is complete.
    fn step(&mut self, dfs: &mut DepthFirstEngine, workers: usize) -> Result<Option<Vec<Path>>, Halt> {
        let deeper =
            |tasks: usize| self.depth.map_or(tasks < TASKS_PER_WORKER * workers, |depth| self.level < depth);
        let Some(path) = self.pending.pop_front() else {
            if !self.grew || !deeper(self.tasks.len()) {
                return Ok(Some(std::mem::take(&mut self.tasks)));
            }
            self.pending = std::mem::take(&mut self.children).into();
            (self.level, self.grew) = (self.level + 1, false);
            self.tasks.clear();
            return Ok(None);
        };
        dfs.start(path.clone());
        if dfs.propagate()? {
            let has_room = self.children.len() * (self.level + 1) < LARGEST_LIST;
            let x = match &self.vars {
                _ if !deeper(0) || !has_room => None,
                Some(vars) => vars.get(self.level).copied().filter(|&x| dfs.is_open(x)),
                None => dfs.pick_shown(),
            };
            self.grew |= x.is_some() || self.vars.as_ref().is_some_and(|vars| self.level + 1 < vars.len());
            self.children.extend(x.map_or_else(|| vec![path.clone()], |x| dfs.children(x)));
            self.tasks.push(path);
        }
        dfs.rewind();
        Ok(None)
    }
}

pub(super) struct ListScheduler {
    me: usize,
    workers: usize,
    allocation: Allocation,
    list: Arc<TaskList>,
    expansion: Option<Expansion>,
    /// How many tasks this worker has had.
    taken: usize,
}

impl ListScheduler {
    pub fn new(me: usize, list: Arc<TaskList>, problem: &SearchProblem) -> ListScheduler {
        let tree = &problem.tree;
        let expansion = (me == 0).then(|| Expansion {
            vars: problem.split_vars.clone(),
            depth: tree.depth,
            level: 0,
            pending: [Path::ROOT].into(),
            tasks: Vec::new(),
            children: Vec::new(),
            grew: false,
        });
        let allocation = if tree.strategy == Strategy::Bfls { Allocation::Dynamic } else { tree.allocation };
        ListScheduler { me, workers: tree.workers, allocation, list, expansion, taken: 0 }
    }

    fn draw(&mut self, dfs: &mut DepthFirstEngine, link: &mut dyn Link<WorkerMessage>) -> Turn {
        discard_messages(link);
        let Some(tasks) = self.list.get() else { return Turn::Waiting };
        let stretch = |worker: usize| worker * tasks.len() / self.workers;
        let task = match self.allocation {
            Allocation::Dynamic => tasks.get(link.claim(0) as usize),
            Allocation::Modulo => tasks.get(self.taken * self.workers + self.me),
            Allocation::Static => tasks[stretch(self.me)..stretch(self.me + 1)].get(self.taken),
        };
        let Some(task) = task else { return Turn::Done };
        self.taken += 1;
        dfs.counters.queue_operations += u64::from(self.allocation == Allocation::Dynamic);
        // The expansion has counted the tests of the task's own node.
        let tests = dfs.counters.tests;
        dfs.start(task.clone());
        dfs.counters.tests = tests;
        Turn::Working
    }
}

impl SearchStrategy for ListScheduler {
    fn step(&mut self, dfs: &mut DepthFirstEngine, link: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        let Some(expansion) = &mut self.expansion else {
            return Ok(Turn::after(dfs.step()?, || self.draw(dfs, link)));
        };
        if let Some(tasks) = expansion.step(dfs, self.workers)? {
            self.expansion = None;
            dfs.counters.tasks = tasks.len() as u64;
            self.list.get_or_init(|| tasks);
            wake(1..self.workers, link);
        }
        Ok(Turn::Working)
    }
}
