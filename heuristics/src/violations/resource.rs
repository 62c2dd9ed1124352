//! Resources. The violation is the area of the load above the capacity. A change to a task takes one pass over the
//! others, and sorts only those that it meets, so the length of the horizon does not matter.

use indexicals::{Budget, Interrupted, Store, Var};

use super::{Request, Suggestion, Violation, typical};

/// The inputs of one task.
const START: usize = 0;
const DURATION: usize = 1;
const DEMAND: usize = 2;
const CHOICE: usize = 3;
const STRIDE: usize = 4;
/// One suggestion in so many looks for another overloaded moment.
const LOYALTY: u32 = 16;

/// A moment at which tasks begin or end.
#[derive(Clone, Copy)]
struct Event {
    time: i64,
    demand: i64,
    tasks: i64,
}

/// The inputs are those of each task, and then the capacity. A task counts if its choice is the machine.
#[derive(Clone)]
pub(crate) struct Resource {
    machine: i64,
    overload: i64,
    /// A moment that was overloaded when that was last seen to.
    hot: i64,
    events: Vec<Event>,
}

fn tasks(inputs: &[i64]) -> &[[i64; STRIDE]] {
    inputs.as_chunks().0
}

fn capacity(inputs: &[i64]) -> i64 {
    inputs[inputs.len() - 1]
}

fn end(task: &[i64; STRIDE]) -> i64 {
    task[START].saturating_add(task[DURATION])
}

/// A load counts only while some task runs, which matters if the capacity is negative.
fn excess(load: i64, running: i64, capacity: i64) -> i64 {
    if running > 0 { load.saturating_sub(capacity).max(0) } else { 0 }
}

impl Resource {
    pub fn new(machine: i64) -> Resource {
        Resource { machine, overload: 0, hot: 0, events: Vec::new() }
    }

    fn runs_within(&self, task: &[i64; STRIDE], from: i64, until: i64) -> bool {
        task[START] < until && end(task) > from && task[CHOICE] == self.machine && task[DURATION] > 0
    }

    /// Calls `f` with the start, length, load and number of tasks of each stretch from `from` to `until`, without the
    /// `skipped` task.
    fn sweep(
        &mut self,
        inputs: &[i64],
        skipped: Option<usize>,
        (from, until): (i64, i64),
        budget: &Budget,
        mut f: impl FnMut(i64, i64, i64, i64),
    ) {
        self.events.clear();
        for (number, task) in tasks(inputs).iter().enumerate() {
            if self.runs_within(task, from, until) && Some(number) != skipped {
                self.events.push(Event { time: task[START].max(from), demand: task[DEMAND], tasks: 1 });
                self.events.push(Event { time: end(task).min(until), demand: -task[DEMAND], tasks: -1 });
            }
        }
        budget.add((tasks(inputs).len() / 2 + 8 * self.events.len()) as u64);
        self.events.push(Event { time: until, demand: 0, tasks: 0 });
        self.events.sort_unstable_by_key(|event| event.time);
        let (mut time, mut load, mut running) = (from, 0i64, 0);
        for event in &self.events {
            if event.time > time {
                f(time, event.time.saturating_sub(time), load, running);
            }
            time = event.time;
            load = load.wrapping_add(event.demand);
            running += event.tasks;
        }
    }

    /// What `task` adds to the overload of the tasks but number `own`.
    fn share(&mut self, inputs: &[i64], own: usize, task: &[i64; STRIDE], budget: &Budget) -> i64 {
        let (mut area, capacity) = (0i64, capacity(inputs));
        if self.runs_within(task, i64::MIN, i64::MAX) {
            self.sweep(inputs, Some(own), (task[START], end(task)), budget, |_, length, load, running| {
                let added =
                    excess(load.wrapping_add(task[DEMAND]), 1, capacity) - excess(load, running, capacity);
                area = area.wrapping_add(length.wrapping_mul(added));
            });
        }
        area
    }

    fn recount(&mut self, inputs: &[i64], budget: &Budget) {
        let mut area = 0i64;
        self.sweep(inputs, None, (i64::MIN, i64::MAX), budget, |_, length, load, running| {
            area = area.wrapping_add(length.wrapping_mul(excess(load, running, capacity(inputs))));
        });
        self.overload = area;
    }

    fn load_when_hot(&self, inputs: &[i64]) -> i64 {
        let running = tasks(inputs).iter().filter(|task| self.runs_within(task, self.hot, self.hot + 1));
        running.fold(0, |load, task| load.wrapping_add(task[DEMAND]))
    }

    /// Moves `hot` to a random overloaded stretch.
    fn find_hot(&mut self, request: &mut Request<'_>) {
        let (mut hot, mut seen) = (self.hot, 0);
        self.sweep(request.inputs, None, (i64::MIN, i64::MAX), request.budget, |time, _, load, running| {
            if excess(load, running, capacity(request.inputs)) > 0 {
                seen += 1;
                hot = if request.rng.u32(..seen) == 0 { time } else { hot };
            }
        });
        self.hot = hot;
    }
}

impl Violation for Resource {
    fn reset(&mut self, inputs: &[i64], budget: &Budget) -> Result<(), Interrupted> {
        self.recount(inputs, budget);
        budget.charge(0)
    }

    fn update(&mut self, inputs: &[i64], place: usize, old: i64, budget: &Budget) -> bool {
        let own = place / STRIDE;
        let Some(task) = tasks(inputs).get(own) else {
            self.recount(inputs, budget);
            return true;
        };
        let mut before = *task;
        before[place % STRIDE] = old;
        let change =
            self.share(inputs, own, task, budget).wrapping_sub(self.share(inputs, own, &before, budget));
        self.overload = self.overload.wrapping_add(change);
        change != 0
    }

    fn amount(&mut self, _: &[i64], _: &Budget) -> i64 {
        self.overload
    }

    fn scale(&self, vars: &[Var], domains: &Store) -> f32 {
        let typical = |input: usize| typical(vars.iter().skip(input).step_by(STRIDE), domains);
        2.0 / (typical(DURATION) * typical(DEMAND)).max(2.0)
    }

    /// A task that runs at an overloaded moment goes just before or after another, or anywhere, or changes its mode.
    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        let (inputs, tasks) = (request.inputs, tasks(request.inputs));
        request.budget.add(tasks.len() as u64 / 2);
        if request.rng.u32(..LOYALTY) == 0 || self.load_when_hot(inputs) <= capacity(inputs) {
            self.find_hot(request);
        }
        let is_hot = |number: usize| {
            self.runs_within(&tasks[number], self.hot, self.hot + 1) && tasks[number][DEMAND] != 0
        };
        let own = request.find(tasks.len(), is_hot)?;
        let other =
            &tasks[request.find(tasks.len(), |number| number != own && is_hot(number)).unwrap_or(own)];
        let place = STRIDE * own;
        Some(match request.rng.u8(..10) {
            0..3 => Suggestion::to(place + START, end(other)),
            3..5 => Suggestion::to(place + START, other[START].saturating_sub(tasks[own][DURATION])),
            5 => Suggestion::any(place + START),
            6 => Suggestion::any(place + DURATION),
            7 => Suggestion::any(place + DEMAND),
            8 => Suggestion::any(place + CHOICE),
            _ => Suggestion::to(inputs.len() - 1, self.load_when_hot(inputs)),
        })
    }
}
