//! Boxes that do not overlap: of each two, one ends before the other starts in some dimension.
//!
//! Two boxes that have one such order left are put in it. Two that must overlap in every dimension but one keep out
//! of each other's compulsory part there. A run takes O(n) for each box that has changed.
//! Each axis of `diffn` is also a resource (Aggoun and
//! Beldiceanu, 1993).

use std::sync::Arc;

use indexicals::{
    Cost, Description, Event, Explanation, Fail, Global, Literal, Network, Outcome, PostError, Renaming,
    Slot, Status, Store, Var, saturate,
};

use super::cumulative::task::Task;
use crate::decompositions::scheduling::{bound_extent, decompose_boxes};
use crate::derived::if_true;

/// Where a box lies in one dimension.
#[derive(Clone, Copy)]
pub(super) struct AxisSpan {
    pub start: Var,
    pub size: Var,
}

/// Posts that rectangles, each given as x, y, width and height, do not overlap. One with no area may touch
/// another, but not lie inside it.
pub fn diffn(network: &mut Network, rectangles: &[[Var; 4]]) -> Result<(), PostError> {
    let extents = |&[x, y, width, height]: &[Var; 4]| {
        [AxisSpan { start: x, size: width }, AxisSpan { start: y, size: height }]
    };
    let boxes: Arc<[[AxisSpan; 2]]> = rectangles.iter().map(extents).collect();
    fit_along_lines(network, &boxes, &vec![Literal::TRUE; boxes.len()])?;
    keep_apart(network, boxes);
    Ok(())
}

/// Posts that the present rectangles which cross a line fit along it, which is a resource.
pub(crate) fn fit_along_lines(
    network: &mut Network,
    boxes: &[[AxisSpan; 2]],
    presences: &[Literal],
) -> Result<(), PostError> {
    if boxes.iter().flatten().any(|extent| network.store().min(extent.size) < 0) {
        return Ok(());
    }
    for (along, across) in [(0, 1), (1, 0)] {
        let store = network.store();
        let ends = boxes
            .iter()
            .map(|b| i128::from(store.max(b[across].start)) + i128::from(store.max(b[across].size)));
        let first = boxes.iter().map(|b| i128::from(store.min(b[across].start))).min();
        let capacity = ends.max().zip(first).and_then(|(last, first)| i32::try_from(last - first).ok());
        let Some(capacity) = capacity else { continue };
        let mut tasks = Vec::with_capacity(boxes.len());
        for (b, &presence) in boxes.iter().zip(presences) {
            let demand = if_true(network, b[across].size, presence)?;
            tasks.push(Task { start: b[along].start, duration: b[along].size, demand });
        }
        let capacity = network.constant(capacity.into())?;
        crate::cumulative(network, &tasks, capacity);
    }
    Ok(())
}

pub(crate) fn keep_apart<const D: usize>(network: &mut Network, boxes: Arc<[[AxisSpan; D]]>) {
    network.global(NoOverlap {
        boxes,
        seen: Slot::default(),
        limits: Vec::new(),
        has_changed: Vec::new(),
        changed: Vec::new(),
    });
}

#[derive(Clone)]
struct NoOverlap<const D: usize> {
    boxes: Arc<[[AxisSpan; D]]>,
    /// For each box and dimension, the bounds of its start and its least size when it was last compared with the others.
    seen: Slot,
    /// For each box and dimension, its earliest end and its latest start.
    limits: Vec<[(i64, i64); D]>,
    has_changed: Vec<bool>,
    /// Each box that has changed, with what will be seen of it.
    changed: Vec<(usize, [[u64; 3]; D])>,
}

/// The note of a rule holds this many of the low bits of the number of each of its two boxes.
const NOTED_BITS: u32 = 16;

impl AxisSpan {
    /// All that the rules read.
    fn state(self, store: &Store) -> [u64; 3] {
        [store.min(self.start), store.max(self.start), store.min(self.size)].map(|value| value as u64)
    }
}

fn put_before(store: &mut Store, first: AxisSpan, second: AxisSpan) -> Outcome {
    let [start, size, limit] =
        [store.min(first.start), store.min(first.size), store.max(second.start)].map(i128::from);
    store.set_min(second.start, saturate(start + size))?;
    store.set_max(first.start, saturate(limit - size))?;
    store.set_max(first.size, saturate(limit - start))
}

/// Removes the starts at which `extent` would be neither before nor after one with this earliest end and latest start.
fn keep_clear(store: &mut Store, extent: AxisSpan, (end, start): (i64, i64)) -> Outcome {
    let first = start.saturating_sub(store.min(extent.size)).saturating_add(1);
    store.remove_range(extent.start, first, end.saturating_sub(1))
}

impl<const D: usize> NoOverlap<D> {
    #[inline]
    fn separate(&self, store: &mut Store, i: usize, j: usize) -> Outcome {
        let (a, b) = (&self.limits[i], &self.limits[j]);
        // Two bits a dimension: whether each of the two boxes can come first.
        let orders = (0..D).fold(0, |all, d| {
            all | (u32::from(a[d].0 <= b[d].1) | u32::from(b[d].0 <= a[d].1) << 1) << (2 * d)
        });
        let note = (i as u32) << NOTED_BITS | (j % (1 << NOTED_BITS)) as u32;
        if orders & orders.wrapping_sub(1) == 0 {
            store.note_rule(note);
            let only = orders.checked_ilog2().ok_or(Fail)? as usize;
            let (first, second) = if only.is_multiple_of(2) { (i, j) } else { (j, i) };
            put_before(store, self.boxes[first][only / 2], self.boxes[second][only / 2])?;
        } else if orders == 3 << (orders.trailing_zeros() & !1) {
            store.note_rule(note);
            let d = orders.trailing_zeros() as usize / 2;
            keep_clear(store, self.boxes[i][d], b[d])?;
            keep_clear(store, self.boxes[j][d], a[d])?;
        }
        Ok(())
    }

    /// Names that neither box can come before the other in any dimension.
    fn explain_overlap(&self, i: usize, j: usize, why: &mut Explanation<'_>) -> bool {
        let mut orders = self.boxes[i].iter().zip(&self.boxes[j]).flat_map(|(a, b)| [(a, b), (b, a)]);
        orders.all(|(first, second)| {
            why.sum_exceeds([(1, first.start), (1, first.size), (-1, second.start)], 0)
        })
    }
}

impl<const D: usize> Global for NoOverlap<D> {
    fn name(&self) -> &str {
        "no_overlap"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        self.boxes
            .iter()
            .flatten()
            .flat_map(|extent| [(extent.start, Event::Bounds), (extent.size, Event::Min)])
            .collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        8 * D * self.boxes.len()
    }

    fn attach(&mut self, store: &mut Store) {
        // No start has these bounds, so every box is new.
        self.seen = store.reserve(self.boxes.iter().flatten().flat_map(|_| [1, 0, 0]));
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let limits = |extent: AxisSpan| {
            (store.min(extent.start).saturating_add(store.min(extent.size)), store.max(extent.start))
        };
        self.limits.clear();
        self.limits.extend(self.boxes.iter().map(|extents| extents.map(limits)));
        self.has_changed.clear();
        self.changed.clear();
        for (i, extents) in self.boxes.iter().enumerate() {
            let state = extents.map(|extent| extent.state(store));
            let mut words = state.as_flattened().iter().zip(3 * D * i..);
            let has_changed = words.any(|(&word, place)| store.load(self.seen.plus(place)) != word);
            self.has_changed.push(has_changed);
            self.changed.extend(has_changed.then_some((i, state)));
        }
        for &(i, state) in &self.changed {
            store.budget.charge(self.boxes.len())?;
            // Two boxes that have both changed are compared once.
            for j in (0..self.boxes.len()).filter(|&j| j > i || !self.has_changed[j]) {
                self.separate(store, i, j)?;
            }
            for (&word, place) in state.as_flattened().iter().zip(3 * D * i..) {
                store.save(self.seen.plus(place), word);
            }
        }
        Ok(Status::Unsettled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let noted =
            |bits: u32| (bits as usize % (1 << NOTED_BITS)..self.boxes.len()).step_by(1 << NOTED_BITS);
        let (firsts, seconds) = (noted(why.detail >> NOTED_BITS), noted(why.detail));
        let mut pairs = firsts.flat_map(|i| seconds.clone().map(move |j| (i, j)));
        pairs.any(|(i, j)| i != j && why.attempt(|why| self.explain_overlap(i, j, why)))
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        let is_decomposed = decompose_boxes(network, &self.boxes)?;
        if is_decomposed && D == 2 {
            let rectangles = self.boxes.as_flattened().as_chunks().0;
            (0..D).try_for_each(|along| bound_extent(network, rectangles, along))?;
        }
        Ok(is_decomposed)
    }

    fn describe(&self) -> Option<Description<'_>> {
        let spans = self.boxes.as_flattened().iter();
        Some(Description::Boxes {
            axes: D,
            starts: spans.clone().map(|span| span.start).collect(),
            sizes: spans.map(|span| span.size).collect(),
        })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        let mut renamed = |span: AxisSpan| AxisSpan { start: new.var(span.start), size: new.var(span.size) };
        Some(Box::new(NoOverlap {
            boxes: self.boxes.iter().map(|spans| spans.map(&mut renamed)).collect(),
            ..self.clone()
        }))
    }
}
