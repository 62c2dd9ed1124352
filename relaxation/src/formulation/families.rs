//! Tours, resources and all-different constraints: their first rows, and what their cuts are made from.

use hashbrown::HashSet;
use indexicals::{Constraint, Description, Domain, Interrupted, Store, Task, Var};
use presolve::structure::{Precedences, Tails, Tour};

use super::Source;
use super::builder::Builder;
use crate::cuts::{Activity, Arc, Distinct, Families, Graph, Resource};
use crate::row::Sum;

/// An all-different with no more values than this gets rows for them, even if no other row has them.
const FEW_VALUES: u64 = 1 << 11;
/// The terms of the objective that are tried as a makespan, and the release times for each.
const MOST_MAKESPANS: usize = 4;
const MOST_RELEASES: usize = 32;
/// No time or amount of a resource with cuts is beyond this, so that a product of three, and many such, fit.
const LARGEST_AMOUNT: i64 = 1 << 31;

/// A task that must be followed by some time.
#[derive(Clone, Copy)]
struct Delivery {
    activity: Activity,
    release: i64,
    tail: i64,
    energy: i128,
}

/// The widest terms of the cost that it pays to lower.
fn makespans(source: Source<'_>) -> Result<Vec<Var>, Interrupted> {
    let Some(objective) = source.objective else { return Ok(Vec::new()) };
    let terms = objective.as_sum(source.whole, source.store)?.terms;
    let mut vars: Vec<Var> = terms.iter().filter(|term| term.0 > 0).map(|term| term.1).collect();
    vars.retain(|&x| source.store.width(x) > 1);
    vars.sort_by_key(|&x| std::cmp::Reverse(source.store.width(x)));
    vars.truncate(MOST_MAKESPANS);
    // A makespan can also be defined by an equation.
    let own = Var::at(objective.var.index);
    vars.extend((objective.sign > 0 && !vars.contains(&own)).then_some(own));
    Ok(vars)
}

fn is_small(store: &Store, x: Var) -> bool {
    -LARGEST_AMOUNT < store.min(x) && store.max(x) < LARGEST_AMOUNT
}

impl Builder<'_> {
    pub fn tours_and_resources(&mut self, source: Source<'_>) -> Result<Families, Interrupted> {
        let (store, mut families) = (self.store, Families::default());
        let precedences = Precedences::of(source.whole, store)?;
        for tour in Tour::all(source.whole, &precedences, store, |arcs| self.reserve(arcs))? {
            families.tours.push(self.graph(tour)?);
        }
        let mut resources = Vec::new();
        for constraint in source.whole {
            if let Constraint::Global(global) = constraint
                && let Some(Description::Resource { tasks, capacity }) = global.describe()
            {
                resources.push((tasks, capacity));
            }
        }
        let mut ends = Vec::new();
        if !resources.is_empty() {
            for end in makespans(source)? {
                ends.push((end, precedences.tails(end, store)?));
            }
        }
        for (tasks, capacity) in resources {
            families.resources.extend(self.resource(tasks, capacity, &ends)?);
        }
        Ok(families)
    }

    fn graph(&mut self, tour: Tour) -> Result<Graph, Interrupted> {
        self.store.budget.charge(32 * tour.arcs.len())?;
        let arcs = tour.arcs.iter().map(|arc| Arc {
            tail: arc.tail,
            head: arc.head,
            chosen: self.indicator(arc.atom),
        });
        Ok(Graph {
            nodes: tour.nodes,
            arcs: arcs.collect(),
            is_circuit: tour.is_circuit,
            is_matching: tour.is_matching,
        })
    }

    fn resource(
        &mut self,
        tasks: &[Task],
        capacity: Var,
        ends: &[(Var, Tails)],
    ) -> Result<Option<Resource>, Interrupted> {
        let store = self.store;
        let mut vars =
            tasks.iter().flat_map(|task| [task.start, task.duration, task.demand]).chain([capacity]);
        if !vars.all(|x| is_small(store, x)) {
            self.left_out += 1;
            return Ok(None);
        }
        let mut activity = |task: &Task| Activity {
            start: self.value(task.start),
            duration: self.value(task.duration),
            demand: self.value(task.demand),
        };
        let activities: Vec<Activity> = tasks.iter().map(&mut activity).collect();
        for (end, tails) in ends {
            let delivery = |(task, &activity): (&Task, &Activity)| {
                let least = store.min(task.duration);
                // A path that does not pass through the duration follows only the part of the task that is certain.
                let (activity, tail) = match tails.after_task(*task, store) {
                    Some(tail) => (activity, tail),
                    None => (activity.lasting(least), tails.after(task.start)?.checked_sub(least)?),
                };
                let energy = i128::from(least) * i128::from(store.min(task.demand));
                Some(Delivery { activity, release: store.min(task.start), tail, energy })
            };
            self.makespan_rows(
                tasks.iter().zip(&activities).filter_map(delivery).collect(),
                store.max(capacity),
                *end,
            )?;
        }
        Ok(Some(Resource { activities, capacity: self.value(capacity) }))
    }

    /// The energy of some tasks lies between their first release and their last delivery (Carlier, "The One-Machine
    /// Sequencing Problem"). That is a row for all the tasks, and one for those that give the best bound.
    fn makespan_rows(
        &mut self,
        mut tasks: Vec<Delivery>,
        capacity: i64,
        end: Var,
    ) -> Result<(), Interrupted> {
        tasks.sort_by_key(|task| std::cmp::Reverse(task.tail));
        let mut releases: Vec<i64> = tasks.iter().map(|task| task.release).collect();
        releases.sort_unstable();
        releases.dedup();
        let (Some(&first), Some(last)) = (releases.first(), tasks.last()) else { return Ok(()) };
        let (capacity, all) = (i128::from(capacity), (first, last.tail));
        let (mut best, mut best_bound) = (all, i128::MIN);
        for &release in releases.iter().step_by(releases.len().div_ceil(MOST_RELEASES)) {
            self.store.budget.charge(2 * tasks.len())?;
            let mut energy = 0;
            for task in tasks.iter().filter(|task| task.release >= release) {
                energy += task.energy;
                let bound = capacity * (i128::from(release) + i128::from(task.tail)) + energy;
                if bound > best_bound {
                    (best, best_bound) = ((release, task.tail), bound);
                }
            }
        }
        for (release, tail) in [all, best] {
            let outside = capacity * (i128::from(release) + i128::from(tail));
            let mut sum = Sum::default().with(-capacity, self.value(end)).plus(outside);
            let inside = tasks.iter().filter(|task| task.release >= release && task.tail >= tail);
            inside.for_each(|task| task.activity.add_energy(&mut sum, &self.bounds));
            self.at_most_zero(sum)?;
        }
        Ok(())
    }

    /// Each value is taken at most once, and in a permutation just once. Where that takes too many atoms, the cuts on
    /// sums are left.
    pub fn all_different(&mut self, constraints: &[Constraint]) -> Result<Vec<Distinct>, Interrupted> {
        let (store, mut families) = (self.store, Vec::new());
        let encoded: HashSet<u32> = self.encoded.iter().map(|atom| atom.index).collect();
        for constraint in constraints {
            let description =
                if let Constraint::Global(global) = constraint { global.describe() } else { None };
            let (vars, exempt) = match (constraint, description) {
                (Constraint::AllDifferent(vars), _) => (&vars[..], None),
                (_, Some(Description::DifferentExcept { vars, exempt })) => (vars, Some(exempt)),
                _ => continue,
            };
            store.budget.charge(8 * vars.len())?;
            let size = vars.iter().map(|&x| store.size(x)).fold(0, u64::saturating_add);
            let is_encoded = 2 * vars.iter().filter(|x| encoded.contains(&x.index)).count() > vars.len();
            if (is_encoded || size <= FEW_VALUES) && self.reserve(size) {
                let values = Domain::from_runs(vars.iter().flat_map(|&x| store.runs(x)));
                let mut takers: Vec<(i64, Var)> =
                    vars.iter().flat_map(|&x| store.values(x).map(move |value| (value, x))).collect();
                takers.retain(|taker| exempt.is_none_or(|exempt| !exempt.contains(taker.0)));
                let is_permutation = exempt.is_none() && values.size() == vars.len() as u64;
                store.budget.sort_by_key(&mut takers, |taker| taker.0)?;
                for same in takers.chunk_by(|a, b| a.0 == b.0) {
                    let mut sum = Sum::default().plus(-1);
                    same.iter().for_each(|&(value, x)| sum.add(1, self.indicator(x.is(value))));
                    if is_permutation { self.zero(sum) } else { self.at_most_zero(sum) }?;
                }
            } else if exempt.is_none() {
                let mut known = vars.to_vec();
                known.retain(|&x| self.has_value(x) && is_small(store, x));
                let views: Vec<_> = known.into_iter().map(|x| self.value(x)).collect();
                families.extend((views.len() > 1).then_some(Distinct(views)));
            }
        }
        Ok(families)
    }
}
