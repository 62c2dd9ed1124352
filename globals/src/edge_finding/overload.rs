//! Overload checking with optional tasks, on a Θ-Λ tree in O(n log n) a run (Vilím, Barták and Čepek, 2005; Wolf and
//! Schrader, 2006).
//!
//! The envelope of a set of tasks is the most that `capacity * earliest start + energy` comes to on any subset. For
//! the tasks due by a deadline it cannot exceed `capacity * deadline`. An optional task that would make it do so, at
//! its least duration and demand above zero, is switched off.

use indexicals::{Cost, Event, Explanation, Fail, Global, Status, Store, Var, ensure};

use super::{MOST_TASKS, Resource};
use crate::cumulative::task::{Task, reads};

/// Below every envelope, even with all energies added.
const NOTHING: i64 = -(1 << 62);

/// The tasks under a node of the tree, whose leaves are in the order of their earliest starts.
#[derive(Clone, Copy)]
struct Node {
    /// Of the tasks that are sure to use the resource.
    energy: i64,
    envelope: i64,
    /// The most energy of an optional task, and the greatest envelope with one of them. Each comes with its leaf.
    optional_energy: (i64, usize),
    optional_envelope: (i64, usize),
}

impl Node {
    const EMPTY: Node =
        Node { energy: 0, envelope: NOTHING, optional_energy: (NOTHING, 0), optional_envelope: (NOTHING, 0) };

    fn join(left: Node, right: Node) -> Node {
        let (spanning, extra) = (left.envelope + right.energy, right.optional_energy);
        let from_left = (left.optional_envelope.0 + right.energy, left.optional_envelope.1);
        Node {
            energy: left.energy + right.energy,
            envelope: right.envelope.max(spanning),
            optional_energy: left.optional_energy.max(extra),
            optional_envelope: right.optional_envelope.max(from_left).max((spanning + extra.0, extra.1)),
        }
    }
}

#[derive(Clone, Copy)]
struct Leaf {
    earliest: i64,
    deadline: i64,
    energy: i64,
    /// The duration or the demand, if it may be zero.
    switch: Option<Var>,
}

#[derive(Clone)]
pub(super) struct Overload {
    resource: Resource,
    leaves: Vec<Leaf>,
    by_deadline: Vec<usize>,
    /// The root is at 1, and the children of node `i` are at `2i` and `2i + 1`.
    tree: Vec<Node>,
}

impl Overload {
    pub fn new(resource: Resource) -> Overload {
        Overload { resource, leaves: Vec::new(), by_deadline: Vec::new(), tree: Vec::new() }
    }

    fn load(&mut self, store: &Store, capacity: i64) {
        self.leaves.clear();
        let (mut total, mut extra) = (0, 0);
        for task in self.resource.tasks.iter().filter(|task| task.may_use(store)) {
            let switch = match (store.min(task.duration), store.min(task.demand)) {
                (0, 0) => continue,
                (0, _) => Some(task.duration),
                (_, 0) => Some(task.demand),
                _ => None,
            };
            let least = |x: Var| store.next(x, 1).unwrap_or(0);
            let (duration, (earliest, latest)) = (least(task.duration), store.bounds(task.start));
            let deadline = latest + self.resource.longest(store, task, duration);
            let energy = duration * self.resource.scaled(least(task.demand));
            (total, extra) =
                if switch.is_none() { (total + energy, extra) } else { (total, extra.max(energy)) };
            self.leaves.push(Leaf { earliest, deadline, energy, switch });
        }
        // A task whose own window could hold all the sure tasks and any optional one is in no overloaded set.
        // Leaving those out lowers the total, which may clear others.
        loop {
            let before = total;
            self.leaves.retain(|leaf| {
                let is_tight = before + extra > capacity * (leaf.deadline - leaf.earliest);
                total -= if is_tight || leaf.switch.is_some() { 0 } else { leaf.energy };
                is_tight
            });
            if 8 * (before - total) <= before {
                break;
            }
        }
        if self.resource.tasks.len() <= MOST_TASKS && self.leaves.iter().all(|leaf| leaf.switch.is_none()) {
            // Edge finding checks these.
            self.leaves.clear();
        }
        self.leaves.sort_unstable_by_key(|leaf| leaf.earliest);
        self.by_deadline.clear();
        self.by_deadline.extend(0..self.leaves.len());
        self.by_deadline.sort_unstable_by_key(|&place| self.leaves[place].deadline);
        self.tree.clear();
        self.tree.resize(2 * self.leaves.len().next_power_of_two(), Node::EMPTY);
    }

    fn set(&mut self, place: usize, node: Node) {
        let mut index = self.tree.len() / 2 + place;
        self.tree[index] = node;
        while index > 1 {
            index /= 2;
            self.tree[index] = Node::join(self.tree[2 * index], self.tree[2 * index + 1]);
        }
    }
}

impl Global for Overload {
    fn name(&self) -> &str {
        "overload"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        reads(&self.resource.tasks, self.resource.capacity, Event::Domain, Event::Domain)
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        32 * self.resource.tasks.len()
    }

    fn least_work(&self) -> usize {
        self.resource.tasks.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let is_undecided = |task: &Task| task.is_optional(store) && task.may_use(store);
        if self.resource.tasks.len() <= MOST_TASKS && !self.resource.tasks.iter().any(is_undecided) {
            return Ok(Status::Entailed);
        }
        let capacity = self.resource.capacity(store);
        self.load(store, capacity);
        store.budget.charge(16 * self.leaves.len())?;
        for rank in 0..self.leaves.len() {
            let place = self.by_deadline[rank];
            let Leaf { earliest, deadline, energy, switch } = self.leaves[place];
            let envelope = capacity * earliest + energy;
            let node = match switch {
                None => Node { energy, envelope, ..Node::EMPTY },
                Some(_) => Node {
                    optional_energy: (energy, place),
                    optional_envelope: (envelope, place),
                    ..Node::EMPTY
                },
            };
            self.set(place, node);
            ensure(self.tree[1].envelope <= capacity * deadline)?;
            while self.tree[1].optional_envelope.0 > capacity * deadline {
                let culprit = self.tree[1].optional_envelope.1;
                self.leaves[culprit].switch.into_iter().try_for_each(|switch| store.set_max(switch, 0))?;
                self.set(culprit, Node::EMPTY);
            }
        }
        Ok(Status::Settled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        self.resource.explain_overload(why)
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
