//! A shared queue of tasks that serves the deepest first.

use parking_lot::Mutex;

use crate::Path;

pub(super) enum Draw {
    Task(Path),
    /// None now, but a busy worker may add some. The caller will be woken.
    Wait,
    Finished,
}

struct Tasks {
    /// The tasks of each depth, the next one last.
    by_depth: Vec<Vec<Path>>,
    /// Tasks that have been drawn and not finished.
    busy: usize,
    sleepers: Vec<usize>,
}

pub(super) struct Pool(Mutex<Tasks>);

impl Pool {
    /// A pool that holds the root.
    pub fn new() -> Pool {
        Pool(Mutex::new(Tasks { by_depth: vec![vec![Path::ROOT]], busy: 0, sleepers: Vec::new() }))
    }

    /// In one critical section: finishes the worker's task by adding its `children`, if it had one, and draws
    /// the next. Also returns the workers to wake.
    pub fn exchange(&self, worker: usize, children: Option<Vec<Path>>) -> (Draw, Vec<usize>) {
        let pool = &mut *self.0.lock();
        pool.busy -= usize::from(children.is_some());
        pool.sleepers.retain(|&sleeper| sleeper != worker);
        let children = children.unwrap_or_default();
        let awake = pool.sleepers.len().saturating_sub(children.len().saturating_sub(1));
        let woken = pool.sleepers.split_off(awake);
        for child in children.into_iter().rev() {
            let depth = child.atoms.len();
            pool.by_depth.resize(pool.by_depth.len().max(depth + 1), Vec::new());
            pool.by_depth[depth].push(child);
        }
        while pool.by_depth.pop_if(|tasks| tasks.is_empty()).is_some() {}
        let draw = match pool.by_depth.last_mut().and_then(Vec::pop) {
            Some(task) => Draw::Task(task),
            None if pool.busy == 0 => Draw::Finished,
            None => Draw::Wait,
        };
        match draw {
            Draw::Task(_) => pool.busy += 1,
            _ => pool.sleepers.push(worker),
        }
        (draw, woken)
    }
}
