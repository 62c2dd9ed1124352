//! Boxes that do not overlap: of each two, one ends before the other starts in some dimension.
//!
//! Two boxes that have one such order left are put in it. Two that must overlap in every dimension but one keep out
//! of each other's compulsory part there. A run takes O(n²). Each axis of `diffn` is also a resource (Aggoun and
//! Beldiceanu, 1993).

use std::sync::Arc;

use super::cumulative::task::Task;
use crate::{Cost, Event, Fail, Global, Network, Outcome, PostError, Status, Store, Var, saturate};

/// Where a box lies in one dimension.
#[derive(Clone, Copy)]
pub(super) struct AxisSpan {
    pub start: Var,
    pub size: Var,
}

impl Network {
    /// Posts that rectangles, each given as x, y, width and height, do not overlap. One with no area may touch
    /// another, but not lie inside it.
    pub fn diffn(&mut self, rectangles: &[[Var; 4]]) -> Result<(), PostError> {
        let extents = |&[x, y, width, height]: &[Var; 4]| {
            [AxisSpan { start: x, size: width }, AxisSpan { start: y, size: height }]
        };
        let boxes: Arc<[[AxisSpan; 2]]> = rectangles.iter().map(extents).collect();
        // Those that cross a line must fit along it, which is a resource.
        for (along, across) in [(0, 1), (1, 0)] {
            let store = &self.store;
            let ends = boxes
                .iter()
                .map(|b| i128::from(store.max(b[across].start)) + i128::from(store.max(b[across].size)));
            let first = boxes.iter().map(|b| i128::from(store.min(b[across].start))).min();
            let capacity = ends.max().zip(first).and_then(|(last, first)| i32::try_from(last - first).ok());
            if let Some(capacity) =
                capacity.filter(|_| boxes.iter().flatten().all(|extent| store.min(extent.size) >= 0))
            {
                let task = |b: &[AxisSpan; 2]| Task {
                    start: b[along].start,
                    duration: b[along].size,
                    demand: b[across].size,
                };
                let capacity = self.constant(capacity.into())?;
                self.cumulative(&boxes.iter().map(task).collect::<Vec<_>>(), capacity);
            }
        }
        self.keep_apart(boxes);
        Ok(())
    }

    pub(super) fn keep_apart<const D: usize>(&mut self, boxes: Arc<[[AxisSpan; D]]>) {
        self.global(NoOverlap { boxes, limits: Vec::new() });
    }
}

#[derive(Clone)]
struct NoOverlap<const D: usize> {
    boxes: Arc<[[AxisSpan; D]]>,
    /// For each box and dimension, its earliest end and its latest start.
    limits: Vec<[(i64, i64); D]>,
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
        self.boxes.len() * self.boxes.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let limits = |extent: AxisSpan| {
            (store.min(extent.start).saturating_add(store.min(extent.size)), store.max(extent.start))
        };
        self.limits.clear();
        self.limits.extend(self.boxes.iter().map(|extents| extents.map(limits)));
        for (i, a) in self.limits.iter().enumerate() {
            for (j, b) in self.limits[..i].iter().enumerate() {
                // Two bits a dimension: whether each of the two boxes can come first.
                let orders = (0..D).fold(0, |all, d| {
                    all | (u32::from(a[d].0 <= b[d].1) | u32::from(b[d].0 <= a[d].1) << 1) << (2 * d)
                });
                if orders & orders.wrapping_sub(1) == 0 {
                    let only = orders.checked_ilog2().ok_or(Fail)? as usize;
                    let (first, second) = if only.is_multiple_of(2) { (i, j) } else { (j, i) };
                    put_before(store, self.boxes[first][only / 2], self.boxes[second][only / 2])?;
                } else if orders == 3 << (orders.trailing_zeros() & !1) {
                    let d = orders.trailing_zeros() as usize / 2;
                    keep_clear(store, self.boxes[i][d], b[d])?;
                    keep_clear(store, self.boxes[j][d], a[d])?;
                }
            }
        }
        Ok(Status::Unsettled)
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        network.decompose_boxes(&self.boxes)
    }
}
