//! Boxes that do not overlap: of each two, one ends before the other starts in some dimension.

use std::sync::Arc;

use super::Task;
use crate::{Cost, Event, Fail, Global, Network, Outcome, PostError, Status, Store, Var, saturate};

/// Where a box lies in one dimension.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub start: Var,
    pub size: Var,
}

impl Network {
    /// Posts that rectangles, each given as x, y, width and height, do not overlap. One with no area may touch
    /// another, but not lie inside it.
    pub fn diffn(&mut self, rectangles: &[[Var; 4]]) -> Result<(), PostError> {
        let extents = |&[x, y, width, height]: &[Var; 4]| {
            [Extent { start: x, size: width }, Extent { start: y, size: height }]
        };
        let boxes: Arc<[[Extent; 2]]> = rectangles.iter().map(extents).collect();
        // Those that cross a line must fit along it, which is a resource.
        for (along, across) in [(0, 1), (1, 0)] {
            let store = &self.store;
            let ends = boxes
                .iter()
                .map(|b| i128::from(store.max(b[across].start)) + i128::from(store.max(b[across].size)));
            let first = boxes.iter().map(|b| i128::from(store.min(b[across].start))).min();
            let room = ends.max().zip(first).and_then(|(last, first)| i32::try_from(last - first).ok());
            if let Some(room) =
                room.filter(|_| boxes.iter().flatten().all(|extent| store.min(extent.size) >= 0))
            {
                let task = |b: &[Extent; 2]| Task {
                    start: b[along].start,
                    duration: b[along].size,
                    demand: b[across].size,
                };
                let room = self.constant(room.into())?;
                self.cumulative(&boxes.iter().map(task).collect::<Vec<_>>(), room);
            }
        }
        self.keep_apart(boxes);
        Ok(())
    }

    pub(super) fn keep_apart<const D: usize>(&mut self, boxes: Arc<[[Extent; D]]>) {
        self.global(NoOverlap { boxes, reaches: Vec::new() });
    }
}

#[derive(Clone)]
struct NoOverlap<const D: usize> {
    boxes: Arc<[[Extent; D]]>,
    /// For each box and dimension, its earliest end and its latest start.
    reaches: Vec<[(i64, i64); D]>,
}

fn put_before(store: &mut Store, first: Extent, second: Extent) -> Outcome {
    let [start, size, limit] =
        [store.min(first.start), store.min(first.size), store.max(second.start)].map(i128::from);
    store.set_min(second.start, saturate(start + size))?;
    store.set_max(first.start, saturate(limit - size))?;
    store.set_max(first.size, saturate(limit - start))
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
        let reach = |extent: Extent| {
            (store.min(extent.start).saturating_add(store.min(extent.size)), store.max(extent.start))
        };
        self.reaches.clear();
        self.reaches.extend(self.boxes.iter().map(|extents| extents.map(reach)));
        for (i, a) in self.reaches.iter().enumerate() {
            for (j, b) in self.reaches[..i].iter().enumerate() {
                // Two bits a dimension: whether each of the two boxes can come first.
                let orders = (0..D).fold(0, |all, d| {
                    all | (u32::from(a[d].0 <= b[d].1) | u32::from(b[d].0 <= a[d].1) << 1) << (2 * d)
                });
                if orders & orders.wrapping_sub(1) == 0 {
                    let only = orders.checked_ilog2().ok_or(Fail)? as usize;
                    let (first, second) = if only.is_multiple_of(2) { (i, j) } else { (j, i) };
                    put_before(store, self.boxes[first][only / 2], self.boxes[second][only / 2])?;
                }
            }
        }
        Ok(Status::Unsettled)
    }
}
