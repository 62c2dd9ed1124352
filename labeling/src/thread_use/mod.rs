//! What the threads of a search do when that is left to it: form a team, or be workers.
//!
//! Light calls can only be shared as subtrees, so workers start once there is work for them. Where calls are heavy, the
//! uses take turns in [`trials`]. A search moves between engines by making its decisions again.

mod static_team;
mod trials;

use std::sync::Arc;
use std::time::{Duration, Instant};

use propagator::Halt;
use propagator::team::is_machine_busy;
use static_team::StaticTeam;
pub(crate) use trials::ThreadUse;
use trials::{Trials, Verdict};

use crate::worker::Worker;
use crate::{Goal, SearchProblem};

/// Workers start once the search has run this long, several times what starting a thread costs.
const WORTH_SHARING: Duration = Duration::from_micros(400);
/// After compiling for this long, that cost is not worth a wait.
const LONG_COMPILING: Duration = Duration::from_millis(10);
/// They wait longer by this much for each step of work that copying the engine takes: about what that costs.
const WAIT_PER_COPY_WORK: Duration = Duration::from_nanos(4);
/// A worker that loses its core holds up the others for a time slice, unless all of the tree is needed anyway. So on a
/// busy machine they wait this long.
const MANY_TIME_SLICES: Duration = Duration::from_millis(50);
/// Unless all solutions are wanted, it must also have met this many leaves. Until then it may be one dive.
const LEAST_LEAVES: u64 = 16;
/// Lighter calls than this lose more to messages than a team gains.
const HEAVY_CALL: Duration = Duration::from_micros(40);
/// A window lasts this long, and this many nodes, at least.
const WINDOW: Duration = Duration::from_millis(20);
const WINDOW_NODES: u64 = 32;
/// A static team is made once the search has run this many times as long as compiling it took.
const SEARCH_PER_COMPILING: u32 = 4;
/// It takes about this many times the memory of the first engine.
const STATIC_MEMORY: u64 = 2;

/// The start of a window.
#[derive(Clone, Copy)]
struct Window {
    began: Instant,
    /// The nodes of the first worker, and the progress of all.
    own_nodes: u64,
    progress: u64,
}

pub(crate) struct ThreadChooser {
    problem: Arc<SearchProblem>,
    began: Instant,
    /// How long the search must have run before workers are next considered.
    next_chance: Duration,
    /// Whether they have had to wait for a free core.
    was_busy: bool,
    current: ThreadUse,
    /// When workers first started, and after how many nodes.
    joined: Option<(Duration, u64)>,
    window: Window,
    /// Whether the calls of the last window were heavy.
    is_heavy: bool,
    trials: Trials,
    static_team: StaticTeam,
    /// The use to go back to if the static team that it waits for cannot be made.
    before_waiting: Option<ThreadUse>,
}

impl ThreadChooser {
    pub fn new(problem: Arc<SearchProblem>) -> ThreadChooser {
        let began = Instant::now();
        let is_large = problem.compiling_time >= LONG_COMPILING;
        ThreadChooser {
            problem,
            began,
            next_chance: if is_large { Duration::ZERO } else { WORTH_SHARING },
            was_busy: false,
            current: ThreadUse::Engine,
            joined: None,
            window: Window { began, own_nodes: 0, progress: 0 },
            is_heavy: false,
            trials: Trials::new(),
            static_team: StaticTeam::default(),
            before_waiting: None,
        }
    }

    /// Whether the other workers are to have threads.
    pub fn has_workers(&self) -> bool {
        self.joined.is_some()
    }

    /// Whether the search can leave its engine for another, and its workers can rest.
    fn can_change_back(&self, first: &Worker) -> bool {
        self.problem.can_change_engine() && first.dfs.obstacle_to_lanes().is_some()
    }

    fn wants_all(&self) -> bool {
        self.problem.query.goal == Goal::Satisfy && self.problem.query.limit.is_none()
    }

    fn has_work_to_share(&self, first: &mut Worker) -> bool {
        let counters = first.dfs.counters;
        counters.failures + counters.solutions >= LEAST_LEAVES
            || (self.wants_all() && first.dfs.stack.oldest_open().is_some())
    }

    fn should_start_workers(&mut self, first: &mut Worker) -> bool {
        let elapsed = first.began.saturating_duration_since(self.began);
        let copying = WAIT_PER_COPY_WORK.mul_f64(first.dfs.engine.program().copy_work() as f64);
        if elapsed < self.next_chance + copying || !self.has_work_to_share(first) {
            return false;
        }
        if elapsed < MANY_TIME_SLICES && !self.wants_all() && is_machine_busy() {
            self.next_chance = MANY_TIME_SLICES.min(2 * elapsed);
            self.was_busy = true;
            return false;
        }
        true
    }

    /// Looks at the progress of the `first` worker between two of its batches, and changes the use of the threads.
    pub fn steer(&mut self, first: &mut Worker) -> Result<(), Halt> {
        if let Some(before) = self.before_waiting {
            if self.static_team.is_pending() {
                return Ok(());
            }
            self.before_waiting = None;
            return self.change_to(
                if self.static_team.spare.is_some() { ThreadUse::StaticTeam } else { before },
                first,
            );
        }
        let can_change_back = self.can_change_back(first);
        if self.joined.is_none() && !self.is_heavy && self.should_start_workers(first) {
            return self.change_to(ThreadUse::Workers, first);
        }
        if can_change_back { self.end_window(first) } else { Ok(()) }
    }

    /// If the window is over, judges it.
    fn end_window(&mut self, first: &mut Worker) -> Result<(), Halt> {
        let elapsed = first.began.saturating_duration_since(self.window.began);
        let own_nodes = first.dfs.counters.nodes - self.window.own_nodes;
        if let Some(period) = self.problem.tree.propagation.switch_period {
            let next = ThreadUse::ALL[first.dfs.counters.nodes as usize % ThreadUse::ALL.len()];
            return if own_nodes >= period { self.change_to(next, first) } else { Ok(()) };
        }
        if elapsed < WINDOW || own_nodes < WINDOW_NODES {
            return Ok(());
        }
        let progress = match self.current {
            ThreadUse::Workers => first.strategy.progress() - self.window.progress,
            ThreadUse::Engine | ThreadUse::StaticTeam => own_nodes,
        };
        let rate = progress as f64 / elapsed.as_secs_f64();
        self.is_heavy = elapsed.div_f64(own_nodes as f64) >= HEAVY_CALL;
        let has_work = self.has_work_to_share(first);
        let is_static_possible = self.is_heavy && self.can_have_static_team(first);
        let is_possible = |other: ThreadUse| match other {
            ThreadUse::Engine => self.is_heavy || self.current == ThreadUse::StaticTeam,
            ThreadUse::StaticTeam => is_static_possible,
            ThreadUse::Workers => has_work,
        };
        let next = self.trials.judge(self.current, rate, is_possible);
        self.change_to(next, first)
    }

    fn can_have_static_team(&mut self, first: &Worker) -> bool {
        if self.static_team.spare.is_some() {
            return true;
        }
        let bytes = self.problem.plan.engine_bytes() as u64 + first.dfs.engine.program().fixed_bytes() as u64;
        if first.memory.room(bytes).is_some_and(|room| room < STATIC_MEMORY * bytes) {
            self.static_team.obstacle = Some("it would take too much memory");
        }
        self.static_team.obstacle.is_none()
            && self.began.elapsed() >= SEARCH_PER_COMPILING * self.problem.compiling_time
    }

    /// Puts the threads to the `next` use, and begins a window.
    fn change_to(&mut self, mut next: ThreadUse, first: &mut Worker) -> Result<(), Halt> {
        let mut is_alone = next == ThreadUse::Workers;
        if next == ThreadUse::StaticTeam && self.static_team.spare.is_none() {
            // The search goes on alone meanwhile, which leaves a thread to make it.
            self.static_team.prepare(&self.problem, &first.shared.stop);
            self.before_waiting = Some(self.current);
            next = ThreadUse::Engine;
            is_alone = true;
        }
        if let Some(spare) = &mut self.static_team.spare
            && (self.current == ThreadUse::StaticTeam) != (next == ThreadUse::StaticTeam)
        {
            // The first engine must not take the calls of this move for samples of the search.
            first.dfs.engine.keep_alone(true);
            first.dfs.swap_engine(spare)?;
            first.spare_tallies = spare.tallies();
        }
        self.current = next;
        if self.can_change_back(first) {
            first.dfs.engine.keep_alone(is_alone);
            first.strategy.rest_others(next != ThreadUse::Workers, &mut first.link);
        } else {
            first.dfs.engine.go_alone();
        }
        let (began, own_nodes) = (Instant::now(), first.dfs.counters.nodes);
        if next == ThreadUse::Workers {
            self.joined.get_or_insert((began - self.began, own_nodes));
        }
        self.window = Window { began, own_nodes, progress: first.strategy.progress() };
        Ok(())
    }

    fn describe(&self, thread_use: ThreadUse) -> String {
        let workers = self.problem.tree.workers;
        match thread_use {
            ThreadUse::Engine => "one worker".into(),
            ThreadUse::StaticTeam => "a static team".into(),
            ThreadUse::Workers if self.problem.tree.strategy == crate::Strategy::Dfs => {
                format!("{workers} workers racing with restarts")
            }
            ThreadUse::Workers => format!("{workers} workers sharing the tree"),
        }
    }

    /// What it chose last, and why, given what the engine says of its own choice.
    pub fn reason(&self, of_engine: Option<&str>) -> Option<String> {
        let mut reason = match (self.trials.verdict, self.joined) {
            (Some(Verdict { winner, loser }), _) => {
                let engine =
                    of_engine.filter(|_| winner.0 == ThreadUse::Engine).map(|reason| format!(" ({reason})"));
                format!(
                    "{}{}: {:.0} nodes a second, against {:.0} for {}",
                    self.describe(winner.0),
                    engine.unwrap_or_default(),
                    winner.1,
                    loser.1,
                    self.describe(loser.0)
                )
            }
            (None, Some((elapsed, nodes))) => {
                format!(
                    "{}: there was work to share after {nodes} nodes in {elapsed:.1?}",
                    self.describe(ThreadUse::Workers)
                )
            }
            (None, None) if self.was_busy => "one worker: the search was short, and no core was free".into(),
            (None, None) => of_engine?.to_owned(),
        };
        if let Some(obstacle) = self.static_team.obstacle {
            reason += &format!("; no static team, since {obstacle}");
        }
        Some(reason)
    }
}
