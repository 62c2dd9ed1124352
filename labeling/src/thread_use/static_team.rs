//! The engine of a static team, which a spare thread partitions and lowers while the search goes on.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread::{self, JoinHandle};

use propagator::{Engine, Plan};

use crate::SearchProblem;

#[derive(Default)]
pub(super) struct StaticTeam {
    lowering: Option<JoinHandle<Option<Plan>>>,
    /// The engine that the search is not using: the static team's, or meanwhile its first.
    pub spare: Option<Engine>,
    /// Why there will be none, if so.
    pub obstacle: Option<&'static str>,
}

impl StaticTeam {
    /// Begins to make it, unless that has been done. The work ends early once `stop` is set.
    pub fn prepare(&mut self, problem: &Arc<SearchProblem>, stop: &Arc<AtomicBool>) {
        if self.lowering.is_some() || self.spare.is_some() {
            return;
        }
        let (problem, mut interrupt) = (problem.clone(), problem.query.interrupt.clone());
        interrupt.flags.push(stop.clone());
        let lower = move || problem.static_plan(&interrupt).ok().filter(|plan| plan.halt.is_none());
        match thread::Builder::new().name("arcwise-plan".into()).spawn(lower) {
            Ok(handle) => self.lowering = Some(handle),
            Err(_) => self.obstacle = Some("no thread could be started to compile it"),
        }
    }

    /// Whether it is still being made. Once it is not, there is a spare engine or an obstacle.
    pub fn is_pending(&mut self) -> bool {
        if let Some(handle) = self.lowering.take_if(|handle| handle.is_finished()) {
            match handle.join() {
                Ok(Some(plan)) => self.spare = Some(Engine::new(plan)),
                Ok(None) | Err(_) => self.obstacle = Some("it could not be compiled"),
            }
        }
        self.lowering.is_some()
    }
}

impl Drop for StaticTeam {
    fn drop(&mut self) {
        if let Some(handle) = self.lowering.take() {
            drop(handle.join());
        }
    }
}
