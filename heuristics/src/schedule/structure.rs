//! Which variables of a network are times, however its resources were written.

use hashbrown::{HashMap, HashSet};
use indexicals::{Budget, Constraint, Description, Interrupted, Lists, Store, Task, Var};
use presolve::structure::{Precedence, Precedences};

use crate::Model;

/// A resource, or one machine of several.
pub(crate) struct SharedResource {
    /// The constraint that it is.
    pub origin: u32,
    pub tasks: Vec<Task>,
    /// For a machine: its number, and the choice of each task.
    pub machine: Option<(i64, Vec<Var>)>,
    pub capacity: Var,
}

/// A rectangle, with time along one axis.
#[derive(Clone, Copy)]
pub(super) struct Rectangle {
    pub start: Var,
    pub duration: Var,
    pub position: Var,
    pub width: Var,
}

/// The scheduling problem within a network.
#[derive(Default)]
pub struct Scheduling {
    pub(crate) resources: Vec<SharedResource>,
    /// Sets of rectangles that must not overlap.
    pub(super) strips: Vec<Vec<Rectangle>>,
    /// The pairs of variables of which either may have to come some time before the other, each with the lower first.
    /// The start of a task stands for its end.
    pub(crate) disjunctions: HashSet<(u32, u32)>,
    /// The start of each task whose end is a variable of its own, by that end.
    starts_by_end: HashMap<u32, u32>,
    /// Whether a circuit may order the tasks of a machine. Its arcs state the setup times only between neighbours.
    pub(super) has_circuit: bool,
    /// The variables that are the starts of tasks, or in disjunctions.
    pub(crate) starts: Vec<u32>,
    /// Those, and the variables that precedences link to them.
    pub(crate) times: Vec<u32>,
    pub(crate) is_time: Vec<bool>,
    /// Whether the duration or the demand of some task is open.
    pub(super) has_modes: bool,
}

pub(super) fn unordered(a: u32, b: u32) -> (u32, u32) {
    (a.min(b), a.max(b))
}

impl Scheduling {
    /// The tasks of resources and of reified precedences, and what precedes or follows them.
    pub fn of(model: &Model, constraints: &[Constraint], budget: &Budget) -> Result<Scheduling, Interrupted> {
        let mut domains = model.domains.clone();
        domains.budget = Budget::new(budget.interrupt().clone());
        let precedences = Precedences::of(constraints, &domains)?;
        let mut scheduling = Scheduling::default();
        let mut links = links_of(precedences.certain.iter(), model.var_count());
        let costs = model.cost_terms().iter().map(|term| term.var);
        let is_costly = linked(costs.collect(), &links, vec![false; model.var_count()]);
        for (constraint, origin) in constraints.iter().zip(0..) {
            budget.charge(constraint.size())?;
            scheduling.add(constraint, origin, &is_costly, &domains);
        }

        // Positions across a strip are not times, though a resource says what fits along each line.
        let mut is_other = vec![false; model.var_count()];
        scheduling.strips.iter().flatten().for_each(|own| is_other[own.position.index as usize] = true);
        is_other[Var::ZERO.index as usize] = false;
        scheduling.resources.retain(|own| !own.tasks.iter().any(|task| is_other[task.start.index as usize]));
        budget.charge(32 * (precedences.certain.len() + precedences.conditional.len()))?;
        scheduling.find_ends(&precedences);
        scheduling.find_disjunctions(&precedences);
        let tasks = scheduling.resources.iter().flat_map(|resource| &resource.tasks);
        let rectangles = scheduling.strips.iter().flatten();
        let mut starts: Vec<u32> = tasks.clone().map(|task| task.start.index).collect();
        starts.extend(rectangles.map(|own| own.start.index));
        starts.extend(scheduling.disjunctions.iter().flat_map(|&(a, b)| [a, b]));
        starts.retain(|&var| !domains.is_fixed(Var::at(var)) && !is_other[var as usize]);
        starts.sort_unstable();
        starts.dedup();

        scheduling.has_modes =
            tasks.clone().any(|task| !domains.is_fixed(task.duration) || !domains.is_fixed(task.demand));
        if scheduling.has_modes {
            // The end of a task may follow from its start only in each of its modes.
            let conditional = precedences.conditional.iter().map(|entry| &entry.1);
            links = links_of(precedences.certain.iter().chain(conditional), model.var_count());
        }
        tasks.for_each(|task| is_other[task.duration.index as usize] = true);
        starts.iter().for_each(|&var| is_other[var as usize] = false);
        (0..is_other.len()).for_each(|var| is_other[var] |= domains.is_fixed(Var::at(var as u32)));
        let is_reached = linked(starts.clone(), &links, is_other.clone());
        scheduling.is_time =
            is_reached.iter().zip(is_other).map(|(&is_reached, is_other)| is_reached && !is_other).collect();
        scheduling.times =
            (0..model.var_count() as u32).filter(|&var| scheduling.is_time[var as usize]).collect();
        scheduling.starts = starts;
        Ok(scheduling)
    }

    /// Whether the network has no task.
    pub fn is_empty(&self) -> bool {
        self.starts.is_empty()
    }

    /// The tasks of two variables as they stand in a disjunction.
    pub(super) fn pair(&self, a: u32, b: u32) -> (u32, u32) {
        unordered(self.start_of(a), self.start_of(b))
    }

    /// Whether `before + gap <= after` takes time. One from the end of a task to a start does so without a gap.
    pub(super) fn is_delay(&self, before: u32, after: u32, gap: i64) -> bool {
        let is_end = |var: u32| self.starts_by_end.contains_key(&var);
        gap > 0 || (gap == 0 && is_end(before) && !is_end(after))
    }

    fn start_of(&self, var: u32) -> u32 {
        self.starts_by_end.get(&var).copied().unwrap_or(var)
    }

    /// An end is no start, and equations tie it to just one: always, or else in some mode.
    fn find_ends(&mut self, precedences: &Precedences) {
        let tasks = self.resources.iter().flat_map(|resource| &resource.tasks);
        let starts: HashSet<u32> = tasks.map(|task| task.start.index).collect();
        let ends = |edge: &Precedence| (edge.before.index, edge.after.index);
        let certain: HashSet<(u32, u32)> = precedences.certain.iter().map(ends).collect();
        let conditional: HashSet<(u32, u32)> =
            precedences.conditional.iter().map(|entry| ends(&entry.1)).collect();
        for edges in [certain, conditional] {
            let mut only_starts: HashMap<u32, Option<u32>> = HashMap::new();
            for &(start, end) in &edges {
                if starts.contains(&start) && !starts.contains(&end) && edges.contains(&(end, start)) {
                    only_starts.entry(end).and_modify(|only| *only = None).or_insert(Some(start));
                }
            }
            for (end, only) in only_starts {
                if let Some(start) = only {
                    self.starts_by_end.entry(end).or_insert(start);
                }
            }
        }
    }

    fn find_disjunctions(&mut self, precedences: &Precedences) {
        let mut delays: HashSet<(u32, u32)> = HashSet::new();
        for (_, edge) in &precedences.conditional {
            let (before, after) = (edge.before.index, edge.after.index);
            if edge.duration.is_some() || self.is_delay(before, after, edge.gap) {
                delays.insert((self.start_of(before), self.start_of(after)));
            }
        }
        self.disjunctions =
            delays.iter().copied().filter(|&(a, b)| a < b && delays.contains(&(b, a))).collect();
    }

    fn add(&mut self, constraint: &Constraint, origin: u32, is_costly: &[bool], domains: &Store) {
        let Constraint::Global(global) = constraint else { return };
        match global.describe() {
            Some(Description::Resource { tasks, capacity }) => {
                self.resources.push(SharedResource { origin, tasks: tasks.into(), machine: None, capacity });
            }
            // Tasks that give as well as take have no order to keep.
            Some(Description::Machine { tasks, choices, machine, bound })
                if tasks.iter().map(|task| task.demand).chain([bound]).all(|x| domains.min(x) >= 0) =>
            {
                let machine = Some((machine, choices.into()));
                self.resources.push(SharedResource { origin, tasks: tasks.into(), machine, capacity: bound });
            }
            Some(Description::Boxes { axes: 2, starts, sizes }) => {
                // Time runs along the axis that the cost has more to do with, or else along which more boxes can move.
                let rank = |axis: usize| {
                    let open = starts.iter().skip(axis).step_by(2).filter(|&&x| !domains.is_fixed(x));
                    (open.clone().filter(|x| is_costly[x.index as usize]).count(), open.count())
                };
                let (along, across) = if rank(0) > rank(1) { (0, 1) } else { (1, 0) };
                let rectangle = |(starts, sizes): (&[Var], &[Var])| Rectangle {
                    start: starts[along],
                    duration: sizes[along],
                    position: starts[across],
                    width: sizes[across],
                };
                self.strips.push(starts.chunks(2).zip(sizes.chunks(2)).map(rectangle).collect());
            }
            Some(Description::Circuit { .. }) => self.has_circuit = true,
            _ => {}
        }
    }
}

/// For each of `count` variables, those that precede or follow it.
fn links_of<'a>(edges: impl Iterator<Item = &'a Precedence> + Clone, count: usize) -> Lists<u32> {
    let pairs = edges.map(|edge| (edge.before.index, edge.after.index));
    Lists::new(count, pairs.flat_map(|(a, b)| [(a as usize, b), (b as usize, a)]))
}

/// Marks all that `links` lead to from the `open` variables, by way of none that is marked already.
fn linked(mut open: Vec<u32>, links: &Lists<u32>, mut is_marked: Vec<bool>) -> Vec<bool> {
    while let Some(var) = open.pop() {
        if !std::mem::replace(&mut is_marked[var as usize], true) {
            open.extend(links.get(var as usize));
        }
    }
    is_marked
}
