//! The linear relaxation of a network as a propagator, with reduced-cost fixing.
//!
//! The simplex method suggests a multiplier for each row. Rounded to integers, they give one inequality that the rows
//! imply exactly, whatever the rounding (Neumaier and Shcherbina, "Safe Bounds in Linear and Mixed-Integer Linear
//! Programming"). That is propagated and explained like any sum, so floating point can weaken it but never make it
//! wrong. It is not monotone, and is only for a search that learns.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod rows;
mod simplex;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use indexicals::{
    Atom, Constraint, Cost, Event, Explanation, Fail, Global, Inequality, Interrupted, Linear, Slot, Status,
    Store, Var,
};
use rows::LinearRow;
use simplex::Simplex;

/// The most cells of a tableau.
const LARGEST_TABLEAU: usize = 1 << 20;
/// The work of making one term of a row.
const TERM_WORK: usize = 16;
/// The most pivots of one run.
const PIVOTS: usize = 100;
/// The root's bound holds for the whole search, so a run there may pivot on this many cells in all.
const ROOT_CELLS: usize = 1 << 28;
/// The largest coefficient of a derived inequality, about.
const SCALE: f64 = (1u64 << 44) as f64;

/// What a running relaxation leaves for its search and its explanations.
#[derive(Default)]
struct Findings {
    branch: Option<Atom>,
    /// The inequalities that are reasons for narrowings, by their detail.
    derived: Vec<Linear>,
}

/// A handle on a relaxation's findings. So a relaxation serves one engine, and its clones must not run.
#[derive(Clone, Default)]
pub struct Suggestion(Arc<Mutex<Findings>>);

impl Suggestion {
    fn findings(&self) -> MutexGuard<'_, Findings> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A decision toward the relaxation's optimum, unless `store` has settled it.
    pub fn get(&self, store: &Store) -> Option<Atom> {
        self.findings().branch.filter(|atom| !atom.holds(store) && !atom.refuted(store))
    }
}

/// The rows that are connected to an objective.
#[derive(Clone)]
pub struct Relaxation {
    rows: Arc<[LinearRow]>,
    /// The variable of each column. The first is the objective, which keeps the bounds that it had at first.
    vars: Vec<Var>,
    columns: HashMap<Var, usize>,
    simplex: Simplex,
    /// How many of the derived inequalities are reasons in the current node.
    live: Slot,
    sums: Vec<i128>,
    /// Where it leaves its suggestions.
    pub suggestion: Suggestion,
}

impl Relaxation {
    /// The relaxation that minimises `sign * objective`, unless it has no row or is too large.
    pub fn new<'a>(
        constraints: impl Iterator<Item = &'a Constraint>,
        store: &Store,
        objective: Var,
        sign: i64,
    ) -> Result<Option<Relaxation>, Interrupted> {
        let mut all: Vec<Option<LinearRow>> = Vec::new();
        let mut uses: HashMap<Var, Vec<usize>> = HashMap::new();
        for constraint in constraints {
            store.budget.charge(TERM_WORK * constraint.size())?;
            for row in rows::of(constraint, store) {
                row.terms.iter().for_each(|term| uses.entry(term.1).or_default().push(all.len()));
                all.push(Some(row));
            }
        }
        // Rows are taken by their distance from the objective, while they fit.
        let (mut vars, mut rows, mut reached) = (vec![Var::at(objective.index)], Vec::new(), 0);
        let mut columns: HashMap<Var, usize> = [(vars[0], 0)].into_iter().collect();
        while let Some(&x) = vars.get(reached) {
            reached += 1;
            for row in uses.get(&x).into_iter().flatten().filter_map(|&number| all[number].take()) {
                store.budget.charge(TERM_WORK * row.terms.len())?;
                if (rows.len() + 1) * (vars.len() + row.terms.len()) <= LARGEST_TABLEAU {
                    for &(_, y) in &row.terms {
                        columns.entry(y).or_insert_with(|| (vars.len(), vars.push(y)).0);
                    }
                    rows.push(row);
                }
            }
        }
        if rows.len() < 2 {
            return Ok(None);
        }
        let scaled = |row: &LinearRow| {
            let size = row.size() as f64;
            row.terms.iter().map(|&(a, x)| (columns[&x], a as f64 / size)).collect()
        };
        let costs = (0..vars.len()).map(|column| if column == 0 { sign as f64 } else { 0.0 }).collect();
        let mut simplex = Simplex::new(rows.iter().map(scaled).collect(), costs);
        let (lo, hi) = store.bounds(vars[0]);
        simplex.bounds[0] = (lo as f64, hi as f64);
        for (bounds, row) in simplex.bounds[vars.len()..].iter_mut().zip(&rows) {
            let size = row.size() as f64;
            *bounds = (row.lo as f64 / size, row.hi as f64 / size);
        }
        let (live, sums, suggestion) = (Slot::default(), vec![0; vars.len()], Suggestion::default());
        Ok(Some(Relaxation { rows: rows.into(), vars, columns, simplex, live, sums, suggestion }))
    }

    /// Whether every row holds at these values.
    pub fn accepts(&self, value: impl Fn(Var) -> i64) -> bool {
        self.rows.iter().all(|row| {
            let sum: i128 = row.terms.iter().map(|&(a, x)| i128::from(a) * i128::from(value(x))).sum();
            (row.lo.into()..=row.hi.into()).contains(&sum)
        })
    }

    /// Writes the combination of rows that the simplex method suggests to `linear`, unless its numbers are too large.
    fn combine(&mut self, infeasible: Option<usize>, linear: &mut Linear) -> Option<()> {
        let largest = self.simplex.multipliers(infeasible).map(|entry| entry.1.abs()).fold(0.0, f64::max);
        self.sums.fill(0);
        linear.constant = 0;
        for (number, multiplier) in self.simplex.multipliers(infeasible) {
            let row = &self.rows[number];
            let factor = i128::from((multiplier / largest * SCALE / row.size() as f64).round() as i64);
            linear.constant += factor * i128::from(if factor > 0 { row.hi } else { row.lo });
            row.terms.iter().for_each(|&(a, x)| self.sums[self.columns[&x]] += factor * i128::from(a));
        }
        linear.terms.clear();
        for (&sum, &x) in self.sums.iter().zip(&self.vars).filter(|term| *term.0 != 0) {
            linear.terms.push((i64::try_from(sum).ok()?, x));
        }
        Some(())
    }

    /// Rounding the variable that is furthest from an integer, or else fixing one at its value.
    fn suggest(&self, store: &Store) -> Option<Atom> {
        let open =
            self.vars.iter().zip(&self.simplex.values).skip(1).filter(|entry| !store.is_fixed(*entry.0));
        let distance = |value: f64| (value - value.round()).abs();
        let (&x, &value) = open.max_by(|a, b| distance(*a.1).total_cmp(&distance(*b.1)))?;
        let nearest = (value.round() as i64).clamp(store.min(x), store.max(x));
        let rounds_up = nearest == store.max(x) || (nearest > store.min(x) && value < nearest as f64);
        Some(if rounds_up { x.at_least(nearest) } else { x.at_most(nearest) })
    }
}

impl Global for Relaxation {
    fn name(&self) -> &str {
        "linear_relaxation"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        self.vars.iter().map(|&x| (x, Event::Bounds)).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        8 * (self.vars.len() + self.rows.len())
    }

    fn attach(&mut self, store: &mut Store) {
        self.live = store.reserve([0]);
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        for (bounds, &x) in self.simplex.bounds.iter_mut().zip(&self.vars).skip(1) {
            *bounds = (store.min(x) as f64, store.max(x) as f64);
        }
        let at_root = (ROOT_CELLS / (self.rows.len() * self.vars.len())).min(20 * self.rows.len());
        let pivots = if store.depth() == 0 { PIVOTS.max(at_root) } else { PIVOTS };
        let (infeasible, live) = (self.simplex.solve(pivots, &store.budget)?, store.load(self.live) as usize);
        let suggestion = self.suggestion.clone();
        let Findings { branch, derived } = &mut *suggestion.findings();
        *branch = self.suggest(store);
        derived.resize(derived.len().max(live + 1), Linear::at_most([], 0));
        if self.combine(infeasible, &mut derived[live]).is_some() {
            let entries = store.log().len();
            store.note_rule(live as u32);
            Inequality { linear: &derived[live], sign: 1 }.enforce(store)?;
            store.save(self.live, (live + usize::from(store.log().len() > entries)) as u64);
        }
        Ok(Status::Settled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        self.suggestion
            .findings()
            .derived
            .get(why.detail as usize)
            .is_some_and(|linear| Inequality { linear, sign: 1 }.explain(why))
    }
}
