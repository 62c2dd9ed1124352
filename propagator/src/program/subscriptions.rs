//! What listens to each variable: four packed lists, one for each kind of change.
//!
//! Invariant: every indexical that reads a variable is reached from a list that runs on each change which could let
//! it prune. Constraints that are posted later append to the same lists, and are cut off again in reverse order.

use std::sync::Arc;

use indexicals::{Atom, Event, PropagatorId, Relation, Var};

use crate::kernels::pair::GuardedPair;

/// The four lists of a variable, in the order they run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trigger {
    Fixed,
    Min,
    Max,
    Any,
}

/// The number of one list: four times its variable, plus its trigger.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key(u32);

impl Key {
    #[inline(always)]
    pub fn new(index: u32, trigger: Trigger) -> Key {
        Key(4 * index + trigger as u32)
    }

    /// The lists of `x` that run on `event`.
    pub fn all(x: Var, event: Event) -> impl Iterator<Item = Key> {
        let triggers: &[Trigger] = match event {
            Event::Domain => &[Trigger::Any],
            Event::Bounds => &[Trigger::Min, Trigger::Max],
            Event::Min => &[Trigger::Min],
            Event::Max => &[Trigger::Max],
            Event::Fixed => &[Trigger::Fixed],
        };
        triggers.iter().map(move |&trigger| Key::new(x.index, trigger))
    }

    pub fn index(self) -> u32 {
        self.0 / 4
    }

    pub fn trigger(self) -> Trigger {
        [Trigger::Fixed, Trigger::Min, Trigger::Max, Trigger::Any][self.0 as usize % 4]
    }
}

/// A term `a * x` of a sum, on the bound of `x` that is its minimum. Moving that by `d` takes `|a| * d` of the slack.
#[derive(Clone, Copy)]
pub(super) struct TermSubscription {
    pub sum: u32,
    pub slack: u32,
    /// `|a|`
    pub size: i64,
    pub is_guarded: bool,
}

/// Enforces `then` once the variable has passed, reached or lost `value`, as its list's trigger says.
#[derive(Clone, Copy)]
pub(super) struct Implication {
    pub value: i64,
    pub then: Atom,
    pub id: PropagatorId,
}

/// One entry of a list of `y`. A `u32` without a name of its own numbers a queued propagator.
#[derive(Clone, Copy)]
pub(super) enum Subscription {
    // These indexicals cost less to run than to queue, and narrow at once.
    /// This stretch of the implications, which is sorted by value.
    Implications(u32, u32),
    /// `target in min(y) + shift..inf`, or `target in -inf..max(y) + shift`, as the trigger says.
    Bound {
        id: PropagatorId,
        target: u32,
        shift: i64,
    },
    /// `target in -{val(y) + shift}`
    Differ {
        id: PropagatorId,
        target: u32,
        shift: i64,
    },
    /// `x in -{val(y + offset)}` for each other `x` of a group.
    Distinct {
        id: PropagatorId,
        group: u32,
        offset: i32,
    },
    /// `target in dom(y + offset)`
    Equal {
        id: PropagatorId,
        target: Var,
        offset: i32,
    },
    Guarded(PropagatorId, GuardedPair),
    /// `target in image(dom(y + offset))`
    Image {
        id: PropagatorId,
        relation: u32,
        reversed: bool,
        offset: i32,
        target: Var,
    },

    // These leave the domains alone, and wake a queued propagator if it may prune.
    /// This stretch of the terms.
    Terms(u32, u32),
    /// `y` is the guard of a sum, and has become true.
    Guard {
        sum: u32,
        slack: u32,
        largest_range: i64,
    },
    /// Copies the domain to a lane. If `exact`, the lane already has what its own kernel narrowed.
    Lane {
        rows: u32,
        lane: u32,
        exact: bool,
    },
    /// A node of the graph of differences has risen.
    Node {
        graph: u32,
        node: u32,
    },
    /// `y` is the guard of one of its rows, and has become true.
    Row {
        graph: u32,
        row: u32,
    },
    Wake(u32),
    /// Wakes a global constraint if it says that this place of its reads concerns it.
    Advise {
        global: u32,
        place: u32,
    },
}

impl Subscription {
    /// Its place in a list. Equal kinds run together, which the branch predictor likes.
    pub fn rank(&self) -> u8 {
        match self {
            Subscription::Implications(..) => 0,
            Subscription::Bound { .. } | Subscription::Differ { .. } => 1,
            Subscription::Distinct { .. } => 2,
            Subscription::Equal { .. } | Subscription::Guarded(..) => 3,
            Subscription::Image { .. } => 4,
            Subscription::Terms(..) | Subscription::Guard { .. } => 5,
            Subscription::Lane { .. } | Subscription::Node { .. } | Subscription::Row { .. } => 6,
            Subscription::Wake(_) => 7,
            Subscription::Advise { .. } => 8,
        }
    }

    pub fn narrows(&self) -> bool {
        self.rank() < 5
    }
}

/// The flag of a variable that has a subscription which narrows. The bits below are its triggers that have a list.
const NARROWS: u8 = 1 << 4;

/// The lists, and what their entries point into.
#[derive(Clone, Default)]
pub(super) struct Subscriptions {
    flags: Vec<u8>,
    /// For each key, the start and length of its list, and apart from those how long it can grow in place.
    spans: Vec<(u32, u32)>,
    capacities: Vec<u32>,
    entries: Vec<Subscription>,
    pub terms: Vec<TermSubscription>,
    pub implications: Vec<Implication>,
    pub groups: Vec<Arc<[Var]>>,
    pub relations: Vec<Arc<Relation>>,
    /// The lists that have grown below the root, each with its former length.
    grown: Vec<(Key, u32)>,
}

/// The lengths of all that a post can add to.
pub(super) type Extent = [usize; 5];

impl Subscriptions {
    /// A bit for each trigger of the variable at `index` that may have a list.
    #[inline(always)]
    pub fn triggers(&self, index: u32) -> u8 {
        self.flags.get(index as usize).copied().unwrap_or(0)
    }

    /// Whether a subscription of the variable at `index` may narrow.
    #[inline]
    pub fn narrows(&self, index: u32) -> bool {
        self.triggers(index) & NARROWS != 0
    }

    #[inline(always)]
    pub fn list(&self, key: Key) -> &[Subscription] {
        let (start, length) = self.spans[key.0 as usize];
        &self.entries[start as usize..][..length as usize]
    }

    /// The number of all entries, terms and implications.
    pub fn size(&self) -> usize {
        self.entries.len() + self.terms.len() + self.implications.len()
    }

    /// Appends entries that all have one key. If `is_temporary`, [`truncate`](Self::truncate) can remove them.
    pub fn append(&mut self, more: &[(Key, Subscription)], is_temporary: bool) {
        let (key, first) = more[0];
        if self.flags.len() <= key.index() as usize {
            self.flags.resize(key.index() as usize + 1, 0);
            self.spans.resize(4 * self.flags.len(), (0, 0));
            self.capacities.resize(4 * self.flags.len(), 0);
        }
        let narrows = if more.iter().any(|entry| entry.1.narrows()) { NARROWS } else { 0 };
        self.flags[key.index() as usize] |= 1 << key.trigger() as u8 | narrows;
        let ((start, length), capacity) =
            (&mut self.spans[key.0 as usize], &mut self.capacities[key.0 as usize]);
        self.grown.extend(is_temporary.then_some((key, *length)));
        if *length + more.len() as u32 > *capacity {
            let old = *start as usize..(*start + *length) as usize;
            (*start, *capacity) = (self.entries.len() as u32, 2 * *length + more.len() as u32);
            self.entries.extend_from_within(old);
            self.entries.resize((*start + *capacity) as usize, first);
        }
        self.entries[(*start + *length) as usize..]
            .iter_mut()
            .zip(more)
            .for_each(|(slot, entry)| *slot = entry.1);
        *length += more.len() as u32;
    }

    pub fn extent(&self) -> Extent {
        [self.grown.len(), self.terms.len(), self.implications.len(), self.groups.len(), self.relations.len()]
    }

    /// Removes what was appended since `extent`.
    pub fn truncate(&mut self, [grown, terms, implications, groups, relations]: Extent) {
        self.grown.drain(grown..).rev().for_each(|(key, length)| self.spans[key.0 as usize].1 = length);
        self.terms.truncate(terms);
        self.implications.truncate(implications);
        self.groups.truncate(groups);
        self.relations.truncate(relations);
    }
}
