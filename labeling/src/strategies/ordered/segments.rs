//! The tree as a list of segments, in the order of one depth-first worker.

use std::collections::VecDeque;

use crate::depth_first::Continuation;

#[derive(Default)]
pub(super) struct Segment {
    /// The worker that it belongs to, unless it is suspended or finished.
    pub worker: Option<usize>,
    /// What is left of it, while no worker has taken that up.
    pub rest: Option<Continuation>,
    /// Its solutions that wait for their turn.
    pub solutions: VecDeque<Vec<i64>>,
    /// The nodes that have been visited in it.
    pub nodes: u64,
}

impl Segment {
    pub fn is_suspended(&self) -> bool {
        self.worker.is_none() && self.rest.is_some()
    }

    fn is_finished(&self) -> bool {
        self.worker.is_none() && self.rest.is_none()
    }
}

pub(super) struct Segments {
    pub list: VecDeque<Segment>,
    /// The values of all solutions that wait.
    pub held_values: usize,
    /// The nodes of the segments that have left the front of the list, and of all segments.
    passed_nodes: u64,
    pub all_nodes: u64,
}

impl Segments {
    /// The whole tree, for worker 0.
    pub fn new() -> Segments {
        let root = Segment { worker: Some(0), rest: Some(Continuation::root()), ..Segment::default() };
        Segments { list: [root].into(), held_values: 0, passed_nodes: 0, all_nodes: 0 }
    }

    pub fn place_of(&self, worker: usize) -> Option<usize> {
        self.list.iter().position(|segment| segment.worker == Some(worker))
    }

    /// The place of the first segment from `start` on that is not finished.
    pub fn next_unfinished(&self, start: usize) -> Option<usize> {
        (start..self.list.len()).find(|&place| !self.list[place].is_finished())
    }

    pub fn first_suspended(&self) -> Option<usize> {
        self.list.iter().position(Segment::is_suspended)
    }

    /// Whether the first segment that is not finished has no worker.
    pub fn is_front_suspended(&self) -> bool {
        self.next_unfinished(0).is_some_and(|front| self.list[front].is_suspended())
    }

    /// The decisions that segments without a worker hold.
    pub fn stored_decisions(&self) -> usize {
        self.list.iter().filter_map(|segment| segment.rest.as_ref()).map(Continuation::len).sum()
    }

    /// Ends the segment at `place`. Unless it has solutions, it becomes one with a finished segment before it.
    pub fn finish(&mut self, place: usize) {
        self.list[place].worker = None;
        for later in [place + 1, place] {
            let is_empty = |segment: &Segment| segment.is_finished() && segment.solutions.is_empty();
            if later > 0 && self.list.get(later).is_some_and(is_empty) && self.list[later - 1].is_finished() {
                self.list[later - 1].nodes += self.list.remove(later).map_or(0, |segment| segment.nodes);
            }
        }
    }

    /// Drops the segments after `place`.
    pub fn drop_after(&mut self, place: usize) {
        for segment in self.list.drain(place + 1..) {
            self.held_values -= segment.solutions.iter().map(Vec::len).sum::<usize>();
        }
    }

    /// Drops the segments at the front that have nothing more to give. Returns whether there were any.
    pub fn advance(&mut self) -> bool {
        let count =
            self.list.iter().take_while(|first| first.is_finished() && first.solutions.is_empty()).count();
        self.passed_nodes += self.list.drain(..count).map(|segment| segment.nodes).sum::<u64>();
        count > 0
    }

    /// The nodes that one worker would have visited by now too.
    pub fn needed_nodes(&self) -> u64 {
        self.passed_nodes + self.list.front().map_or(0, |first| first.nodes)
    }
}

#[test]
fn finished_segments_merge_and_count_once_they_are_first() {
    let mut segments = Segments::new();
    segments.list[0] = Segment { worker: Some(0), nodes: 1, ..Segment::default() };
    segments.list.extend((1..4).map(|worker| Segment {
        worker: Some(worker),
        nodes: 10,
        ..Segment::default()
    }));
    segments.finish(2);
    segments.finish(1);
    assert_eq!((segments.list.len(), segments.next_unfinished(1)), (3, Some(2)));
    assert!(!segments.advance());
    assert_eq!(segments.needed_nodes(), 1);
    segments.finish(0);
    assert!(segments.advance());
    assert_eq!((segments.place_of(3), segments.needed_nodes()), (Some(0), 31));
}
