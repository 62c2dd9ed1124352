//! A flow that sends each of some variables to one of its values, within bounds on each value's inflow.
//!
//! Its residual graph has a node for each value and one for the sink. An arc `v -> w` says that a variable can move
//! from `v` to `w`, `v -> sink` that `v` can take one more, and `sink -> v` that it can give one up.

use indexicals::{Budget, Fail, Outcome, Store, ensure, ones};

use crate::components::Components;

/// Part of a set of values: bit `i` of `bits` stands for value `64 * word + i`.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub word: usize,
    pub bits: u64,
}

impl Chunk {
    pub fn values(self) -> impl Iterator<Item = usize> {
        ones(self.bits).map(move |bit| 64 * self.word + bit)
    }
}

/// The variable at `place`, whose values are in the chunks from `start` to `end`.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub place: usize,
    pub start: usize,
    pub end: usize,
}

/// How a search reached a value: by moving the row at this index in the inflow of another value.
type PathStep = Option<(usize, usize)>;

#[derive(Clone, Default)]
pub(super) struct Flow {
    pub rows: Vec<Row>,
    pub chunks: Vec<Chunk>,
    /// For each value, the least and the greatest inflow.
    pub limits: Vec<(usize, usize)>,
    /// For each place, its value in the last flow, which is where the next one starts.
    last: Vec<usize>,
    inflows: Vec<Vec<Row>>,
    unsent: Vec<Row>,
    /// A set of values, empty between uses, and its members in the order they came.
    marked: Vec<u64>,
    queue: Vec<usize>,
    steps: Vec<PathStep>,
    residual: Components,
}

impl Flow {
    pub fn new(places: usize, values: usize) -> Flow {
        Flow {
            limits: vec![(0, 0); values],
            last: vec![0; places],
            inflows: vec![Vec::new(); values],
            marked: vec![0; values.div_ceil(64)],
            steps: vec![None; values],
            ..Flow::default()
        }
    }

    /// Finds a flow for the rows within the limits, or fails.
    pub fn repair(&mut self, budget: &Budget) -> Outcome {
        self.inflows.iter_mut().for_each(Vec::clear);
        self.unsent.clear();
        for &row in &self.rows {
            let value = self.last[row.place];
            let has = |chunk: &Chunk| chunk.word == value / 64 && chunk.bits >> (value % 64) & 1 != 0;
            let is_kept = self.can_take(value) && self.chunks[row.start..row.end].iter().any(has);
            if is_kept { &mut self.inflows[value] } else { &mut self.unsent }.push(row);
        }
        while let Some(row) = self.unsent.pop() {
            self.mark(row, None);
            let value = self.augment(Flow::can_take, budget)?;
            self.send(row, value.ok_or(Fail)?);
        }
        let shortage = |(limits, inflow): (&(usize, usize), &Vec<Row>)| limits.0.saturating_sub(inflow.len());
        for _ in 0..self.limits.iter().zip(&self.inflows).map(shortage).sum() {
            for value in 0..self.limits.len() {
                if self.can_give(value) {
                    self.mark_chunk(Chunk { word: value / 64, bits: 1 << (value % 64) }, None);
                }
            }
            budget.charge(self.limits.len())?;
            ensure(
                self.augment(|flow, value| flow.inflows[value].len() < flow.limits[value].0, budget)?
                    .is_some(),
            )?;
        }
        Ok(())
    }

    fn can_take(&self, value: usize) -> bool {
        self.inflows[value].len() < self.limits[value].1
    }

    fn can_give(&self, value: usize) -> bool {
        self.inflows[value].len() > self.limits[value].0
    }

    fn send(&mut self, row: Row, value: usize) {
        self.inflows[value].push(row);
        self.last[row.place] = value;
    }

    #[inline]
    fn mark_chunk(&mut self, chunk: Chunk, step: PathStep) {
        let new = Chunk { bits: chunk.bits & !self.marked[chunk.word], ..chunk };
        self.marked[chunk.word] |= chunk.bits;
        for value in new.values() {
            self.steps[value] = step;
            self.queue.push(value);
        }
    }

    #[inline]
    fn mark(&mut self, row: Row, step: PathStep) {
        (row.start..row.end).for_each(|chunk| self.mark_chunk(self.chunks[chunk], step));
    }

    fn unmark_all(&mut self) {
        self.queue.drain(..).for_each(|value| self.marked[value / 64] = 0);
    }

    /// Moves one unit along a shortest path from a marked value to a goal, and returns the value that it left.
    fn augment(
        &mut self,
        is_goal: impl Fn(&Flow, usize) -> bool,
        budget: &Budget,
    ) -> Result<Option<usize>, Fail> {
        let (mut expanded, mut tested) = (0, 0);
        let goal = loop {
            let goal = self.queue[tested..].iter().copied().find(|&value| is_goal(self, value));
            if goal.is_some() || expanded == self.queue.len() {
                break goal;
            }
            let value = self.queue[expanded];
            (expanded, tested) = (expanded + 1, self.queue.len());
            budget.add(self.inflows[value].len() as u64);
            (0..self.inflows[value].len()).for_each(|i| self.mark(self.inflows[value][i], Some((value, i))));
        };
        self.unmark_all();
        budget.charge(tested)?;
        let Some(mut value) = goal else { return Ok(None) };
        while let Some((from, index)) = self.steps[value] {
            let row = self.inflows[from].swap_remove(index);
            self.send(row, value);
            value = from;
        }
        Ok(Some(value))
    }

    /// Calls `remove` on each place and value that no flow joins: those whose arc is on no residual cycle.
    pub fn prune(
        &mut self,
        store: &mut Store,
        remove: impl Fn(&mut Store, usize, usize) -> Outcome,
    ) -> Outcome {
        let sink = self.limits.len();
        let mut residual = std::mem::take(&mut self.residual);
        residual.clear();
        for value in 0..sink {
            (0..self.inflows[value].len()).for_each(|i| self.mark(self.inflows[value][i], None));
            let heads = self.queue.iter().copied().chain(self.can_take(value).then_some(sink));
            residual.add_node(heads.map(|head| head as u32));
            self.unmark_all();
        }
        residual.add_node((0..sink).filter(|&value| self.can_give(value)).map(|value| value as u32));
        residual.find(&store.budget)?;
        self.residual = residual;
        for (value, inflow) in self.inflows.iter().enumerate() {
            let is_cut = |other: usize| other != sink && self.residual.of(other) != self.residual.of(value);
            if self.residual.successors(value).iter().any(|&other| is_cut(other as usize)) {
                for row in inflow {
                    let others = self.chunks[row.start..row.end].iter().flat_map(|chunk| chunk.values());
                    others
                        .filter(|&other| is_cut(other))
                        .try_for_each(|other| remove(store, row.place, other))?;
                }
            }
        }
        Ok(())
    }
}
