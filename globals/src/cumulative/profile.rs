//! The sum of some compulsory parts over time, as parts come and go.

/// The part of a task that is certain: from its latest start to its earliest end, at its least demand.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct CompulsoryPart {
    pub from: i64,
    pub until: i64,
    pub height: i64,
}

impl CompulsoryPart {
    pub fn is_empty(self) -> bool {
        self.from >= self.until || self.height == 0
    }
}

/// A time at which a part begins or ends, with the height from then on.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub time: i64,
    pub height: i64,
}

/// What the parts that begin or end at one time add to the height, and how many they are.
#[derive(Clone, Copy)]
struct Edge {
    time: i64,
    rise: i128,
    parts: i64,
}

impl Edge {
    /// Adds the first of `edges` that have its time, and takes them off.
    #[inline(always)]
    fn take_from(&mut self, edges: &mut &[Edge]) {
        while let [first, rest @ ..] = *edges
            && first.time == self.time
        {
            self.rise += first.rise;
            self.parts += first.parts;
            *edges = rest;
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Profile {
    /// In order, but for those that have come since the last update.
    edges: Vec<Edge>,
    merged: Vec<Edge>,
    is_outdated: bool,
    steps: Vec<Step>,
    peak: i128,
    /// When the peak is first reached, if it is above zero.
    peak_time: Option<i64>,
}

impl Profile {
    /// Takes `old` out and puts `new` in, as of the next update.
    #[inline]
    pub fn replace(&mut self, old: CompulsoryPart, new: CompulsoryPart) {
        self.add(old, -1);
        self.add(new, 1);
    }

    #[inline]
    fn add(&mut self, part: CompulsoryPart, parts: i64) {
        if !part.is_empty() {
            let rise = i128::from(parts * part.height);
            self.edges.extend([
                Edge { time: part.from, rise, parts },
                Edge { time: part.until, rise: -rise, parts },
            ]);
            self.is_outdated = true;
        }
    }

    /// Merges the new edges in, which takes linear time while they are few. Returns the work.
    pub fn update(&mut self) -> usize {
        if !std::mem::take(&mut self.is_outdated) {
            return 0;
        }
        let (old, work) = (self.steps.len(), self.edges.len() + 8 * (self.edges.len() - self.steps.len()));
        self.edges[old..].sort_unstable_by_key(|edge| edge.time);
        self.merged.clear();
        self.steps.clear();
        self.peak = 0;
        self.peak_time = None;
        let (mut earlier, mut later) = self.edges.split_at(old);
        let mut height = 0;
        while let Some(time) = earlier.first().into_iter().chain(later.first()).map(|edge| edge.time).min() {
            let mut sum = Edge { time, rise: 0, parts: 0 };
            sum.take_from(&mut earlier);
            sum.take_from(&mut later);
            if sum.parts > 0 {
                height += sum.rise;
                if height > self.peak {
                    self.peak = height;
                    self.peak_time = Some(time);
                }
                self.merged.push(sum);
                self.steps.push(Step { time, height: height as i64 });
            }
        }
        std::mem::swap(&mut self.edges, &mut self.merged);
        work
    }

    /// The greatest height, unless that is past any capacity. The steps mean nothing then.
    pub fn peak(&self) -> Option<i64> {
        self.peak.try_into().ok()
    }

    pub fn peak_time(&self) -> Option<i64> {
        self.peak_time
    }

    /// The steps of the segments that meet the time from `from` until just before `until`.
    pub fn steps_near(&self, from: i64, until: i64) -> &[Step] {
        let rest = &self.steps[self.steps.partition_point(|step| step.time <= from).saturating_sub(1)..];
        &rest[..rest.len().min(rest.partition_point(|step| step.time < until) + 1)]
    }
}
