//! Searching in a [`LaneStore`] instead of the engine's store.

use indexicals::{Store, Var};
use propagator::{Engine, Halt, LaneStore, Simd, Vectorised};

use super::stack::{Branch, Continuation};
use super::visit::SearchState;
use super::{DepthFirstEngine, Visit};
use crate::branch::Cursor;
use crate::{Phase, Pick, Split};

/// The most nodes of one step: a few microseconds.
const NODES_PER_STEP: usize = 32;

/// A phase in terms of lanes.
struct LanePhase {
    number: u32,
    /// A bit for each of its lanes.
    lanes: Vec<u64>,
    is_first_fail: bool,
    descends: bool,
}

pub(super) struct LaneSearch {
    store: LaneStore,
    phases: Vec<LanePhase>,
    /// Whether the lanes have the current node, and the engine only the root of the subproblem.
    pub is_current: bool,
    /// Whether the engine's own heuristics are still looking for a first solution.
    pub is_waiting: bool,
}

impl LaneSearch {
    /// A search by `phases` in the engine's lanes, or why there can be none. If it `is_free`, that is by first-fail.
    pub fn new(engine: &Engine, phases: &[Phase], is_free: bool) -> Result<LaneSearch, &'static str> {
        let store = engine.lane_store()?;
        let in_lanes = |(phase, number): (&Phase, u32)| {
            let order: Vec<usize> = phase.vars.iter().filter_map(|&x| store.lane(x)).collect();
            let mut lanes = vec![0; store.groups()];
            order.iter().for_each(|lane| lanes[lane / 64] |= 1 << (lane % 64));
            let is_plain = matches!(phase.pick, Pick::InputOrder | Pick::FirstFail)
                && matches!(phase.split, Split::Min | Split::Max | Split::Auto);
            let (is_first_fail, descends) =
                (is_free || phase.pick == Pick::FirstFail, phase.split.descends());
            (is_free || (is_plain && order.is_sorted())).then_some(LanePhase {
                number,
                lanes,
                is_first_fail,
                descends,
            })
        };
        let filled = phases.iter().zip(0..).filter(|(phase, _)| !phase.vars.is_empty());
        let phases = filled.map(in_lanes).collect::<Option<_>>();
        let phases = phases
            .ok_or("lanes choose only by first-fail or input order, and the least or greatest value")?;
        Ok(LaneSearch { store, phases, is_current: false, is_waiting: is_free })
    }

    /// Takes over from the engine at the root of a subproblem.
    pub fn take_over(&mut self, store: &Store) {
        self.store.copy(store);
        (self.is_current, self.is_waiting) = (true, false);
    }

    /// The value of `x` at a solution, if it has a lane.
    #[inline]
    pub fn value(&self, x: Var) -> Option<i64> {
        Some(self.store.end(self.store.lane(x)?, false, self.store.blocks_in_registers() > 0).1)
    }
}

/// The state of a search whose lanes are current, with `N` blocks in registers.
#[derive(Clone, Copy)]
struct InLanes<S, const N: usize>(S);

#[inline(always)]
fn lanes<'a>(search: &'a mut Result<LaneSearch, &'static str>) -> &'a mut LaneSearch {
    search.as_mut().expect("the lanes are current")
}

impl<S: Simd, const N: usize> SearchState for InLanes<S, N> {
    #[inline(always)]
    fn push(self, search: &mut DepthFirstEngine) -> bool {
        lanes(&mut search.lanes).store.push::<N>();
        true
    }

    #[inline(always)]
    fn pop(self, search: &mut DepthFirstEngine) {
        lanes(&mut search.lanes).store.pop::<N>();
    }

    #[inline(always)]
    fn propagate(self, search: &mut DepthFirstEngine) -> Result<bool, Halt> {
        let Some(decision) = search.stack.newest() else { return Ok(true) };
        Ok(lanes(&mut search.lanes).store.narrow::<S, N>(self.0, decision.atom))
    }

    #[inline(always)]
    fn choose(self, search: &mut DepthFirstEngine) -> Option<Branch> {
        let LaneSearch { store, phases, .. } = lanes(&mut search.lanes);
        for phase in phases {
            if let Some(lane) = store.first::<S, N>(self.0, &phase.lanes, phase.is_first_fail) {
                let (x, value, size) = store.end(lane, phase.descends, N > 0);
                search.stack.cursor = Cursor::start_of(phase.number);
                return Some(Branch::new(
                    if phase.descends { x.at_least(value) } else { x.at_most(value) },
                    size,
                ));
            }
        }
        None
    }
}

/// Moves a search from the engine to its lanes, by making the same decisions there.
pub(super) struct Replay<'a>(pub &'a mut DepthFirstEngine);

impl Replay<'_> {
    #[inline(always)]
    fn replay<S: Simd, const N: usize>(self, simd: S) {
        let DepthFirstEngine { lanes: Ok(lanes), engine, stack, .. } = self.0 else { return };
        (1..engine.store().depth()).for_each(|_| engine.pop());
        lanes.take_over(engine.store());
        for (atom, has_level) in stack.decisions() {
            if has_level {
                lanes.store.push::<N>();
            }
            let is_consistent = lanes.store.narrow::<S, N>(simd, atom);
            debug_assert!(is_consistent, "the decisions led to a solution");
        }
    }
}

impl Vectorised for Replay<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match lanes(&mut self.0.lanes).store.blocks_in_registers() {
            0 => self.replay::<S, 0>(simd),
            1 => self.replay::<S, 1>(simd),
            2 => self.replay::<S, 2>(simd),
            3 => self.replay::<S, 3>(simd),
            _ => self.replay::<S, 4>(simd),
        }
    }
}

/// Leaves some `levels` of a search whose lanes are current, and makes the decisions of `next` up to its first node.
pub(super) struct Resume<'a> {
    pub search: &'a mut DepthFirstEngine,
    pub next: &'a Continuation,
    pub levels: usize,
}

impl Resume<'_> {
    #[inline(always)]
    fn resume(self, state: impl SearchState) {
        let Resume { search, next, levels } = self;
        (0..levels).for_each(|_| state.pop(search));
        for place in search.stack.len()..next.len() {
            let has_level = next.is_first_branch(place) && state.push(search);
            search.stack.follow(next, has_level, search.counters.nodes);
            if place + 1 < next.len() {
                let outcome = state.propagate(search);
                debug_assert_eq!(outcome, Ok(true), "another search has been below this node");
            }
        }
    }
}

impl Vectorised for Resume<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match lanes(&mut self.search.lanes).store.blocks_in_registers() {
            0 => self.resume(InLanes::<S, 0>(simd)),
            1 => self.resume(InLanes::<S, 1>(simd)),
            2 => self.resume(InLanes::<S, 2>(simd)),
            3 => self.resume(InLanes::<S, 3>(simd)),
            _ => self.resume(InLanes::<S, 4>(simd)),
        }
    }
}

/// One step of a search whose lanes are current: to the next solution, or a few nodes on.
pub(super) struct LaneStep<'a>(pub &'a mut DepthFirstEngine);

impl LaneStep<'_> {
    #[inline(always)]
    fn visit(self, state: impl SearchState) -> Result<Visit, Halt> {
        let (search, mut last) = (self.0, Visit::Inner);
        for _ in 0..NODES_PER_STEP {
            if let visit @ (Visit::Solution | Visit::Exhausted) = search.visit(state)? {
                last = visit;
                break;
            }
        }
        search.engine.count_effort_of(&mut lanes(&mut search.lanes).store);
        Ok(last)
    }
}

impl Vectorised for LaneStep<'_> {
    type Output = Result<Visit, Halt>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<Visit, Halt> {
        match lanes(&mut self.0.lanes).store.blocks_in_registers() {
            0 => self.visit(InLanes::<S, 0>(simd)),
            1 => self.visit(InLanes::<S, 1>(simd)),
            2 => self.visit(InLanes::<S, 2>(simd)),
            3 => self.visit(InLanes::<S, 3>(simd)),
            _ => self.visit(InLanes::<S, 4>(simd)),
        }
    }
}
