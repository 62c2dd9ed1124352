//! The walk of a subproblem in a [`Miniature`] instead of the engine. The tree is the same.

use indexicals::{Atom, Store, Var};
use propagator::{Engine, Miniature, Simd, Vectorised};

use super::{Next, Visit, Walker};
use crate::branch::Cursor;
use crate::{Phase, Pick, Split};

/// The most nodes of one step: a few microseconds.
const STRIDE: usize = 32;

/// A phase in terms of lanes.
struct LanePhase {
    number: u32,
    lanes: u64,
    is_first_fail: bool,
    descends: bool,
}

pub(super) struct InLanes {
    miniature: Miniature,
    phases: Vec<LanePhase>,
    /// Whether the miniature has the current node, and the engine only the root of the subproblem.
    pub is_current: bool,
}

impl InLanes {
    /// None unless the engine has a miniature, and every phase chooses in a way that lanes can.
    pub fn new(engine: &Engine, phases: &[Phase]) -> Option<InLanes> {
        let miniature = engine.miniature()?;
        let in_lanes = |(phase, number): (&Phase, u32)| {
            let lanes: Vec<usize> = phase.vars.iter().filter_map(|&x| miniature.lane(x)).collect();
            let is_plain = matches!(phase.pick, Pick::InputOrder | Pick::FirstFail)
                && matches!(phase.split, Split::Min | Split::Max | Split::Auto);
            (is_plain && lanes.is_sorted()).then(|| LanePhase {
                number,
                lanes: lanes.iter().map(|lane| 1 << lane).sum(),
                is_first_fail: phase.pick == Pick::FirstFail,
                descends: phase.split.descends(),
            })
        };
        let filled = phases.iter().zip(0..).filter(|(phase, _)| !phase.vars.is_empty());
        let phases = filled.map(in_lanes).collect::<Option<_>>()?;
        Some(InLanes { miniature, phases, is_current: false })
    }

    /// Takes over from the engine at the root of a subproblem.
    pub fn enter(&mut self, store: &Store) {
        self.miniature.copy(store);
        self.is_current = true;
    }

    /// The value of `x` at a solution, if it has a lane.
    #[inline]
    pub fn value(&self, x: Var) -> Option<i64> {
        let (_, base, bits) = self.miniature.domain(self.miniature.lane(x)?);
        Some(base + i64::from(bits.trailing_zeros()))
    }

    /// The next decision, with the size of its domain and its phase.
    #[inline(always)]
    fn choose<S: Simd, const N: usize>(&self, simd: S) -> Option<(Atom, u64, u32)> {
        for phase in &self.phases {
            if let Some(lane) = self.miniature.first::<S, N>(simd, phase.lanes, phase.is_first_fail) {
                let (x, base, bits) = self.miniature.domain(lane);
                let atom = match phase.descends {
                    false => x.at_most(base + i64::from(bits.trailing_zeros())),
                    true => x.at_least(base + 31 - i64::from(bits.leading_zeros())),
                };
                return Some((atom, bits.count_ones().into(), phase.number));
            }
        }
        None
    }
}

/// One step of a walker whose lanes are current: to the next solution, or a few nodes on.
pub(super) struct Stride<'a>(pub &'a mut Walker);

impl Stride<'_> {
    #[inline(always)]
    fn walk<S: Simd, const N: usize>(self, simd: S) -> Visit {
        let Walker { in_lanes: Some(lanes), engine, route, counters, next, .. } = self.0 else {
            return Visit::Exhausted;
        };
        let mut visit = Visit::Inner;
        for _ in 0..STRIDE {
            if *next == Next::Backtrack && route.turn_back(|| lanes.miniature.pop()).is_none() {
                visit = Visit::Exhausted;
                break;
            }
            if let Some((decision, _)) = route.newest() {
                counters.nodes += 1;
                if !lanes.miniature.narrow::<S, N>(simd, decision) {
                    (counters.failures, counters.covered) =
                        (counters.failures + 1, counters.covered + route.share);
                    *next = Next::Backtrack;
                    continue;
                }
            }
            let Some((decision, size, phase)) = lanes.choose::<S, N>(simd) else {
                visit = Visit::Solution;
                break;
            };
            route.cursor = Cursor::start_of(phase);
            route.descend(decision, size);
            lanes.miniature.push::<N>();
            counters.peak_depth =
                counters.peak_depth.max((engine.store().depth() + lanes.miniature.depth()) as u64 - 1);
            *next = Next::Propagate;
        }
        engine.count_effort_of(&mut lanes.miniature);
        visit
    }
}

impl Vectorised for Stride<'_> {
    type Output = Visit;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Visit {
        match self.0.in_lanes.as_ref().map(|lanes| lanes.miniature.blocks()) {
            Some(1) => self.walk::<S, 1>(simd),
            Some(2) => self.walk::<S, 2>(simd),
            Some(3) => self.walk::<S, 3>(simd),
            _ => self.walk::<S, 4>(simd),
        }
    }
}
