//! The relaxation as a search sees it: solved again at each node, from the basis of the last.

mod bounds;
mod branching;
mod certificate;
mod cutting;
mod first_order;
mod pool;
mod propagation;
mod solution;

use bounds::ColumnBounds;
pub use branching::Guidance;
use branching::PseudoCosts;
use certificate::Certificates;
use first_order::FirstOrder;
use indexicals::{Budget, Interrupted, Slot, Store};
use pool::RowPool;
pub use solution::Fixing;

use crate::column::Column;
use crate::cuts::{Cuts, Families, Point};
use crate::formulation::{Cost, Formulation};
use crate::row::Sum;
use crate::simplex::{Limits, Outcome, Simplex, column_scales};

/// The work of one call, beyond which it stops short: this much, and this much for each entry of the matrix.
const LEAST_CALL_WORK: u64 = 1 << 20;
const CALL_WORK_PER_ENTRY: u64 = 32;
/// The rounds of violated rows that a node below the root adds, while its solution is fractional.
const NODE_ROUNDS: usize = 4;
/// The rows are rewritten without fixed columns once this part of the columns has been fixed at the root.
const FIXED_PART: f64 = 0.1;

/// Checks the rows, given whether they all hold at some values of the variables.
pub type Check = Box<dyn Fn(&dyn Fn(&[i64]) -> bool) + Send>;

/// A linear relaxation, with all that its solves have left.
pub struct Lp {
    columns: Vec<Column>,
    bounds: ColumnBounds,
    /// The columns that rows or the cost have, and that were not fixed when the rows were last rewritten.
    open: Vec<u32>,
    /// How many of them were fixed all the same, being basic.
    fixed_when_loaded: usize,
    cost: Option<Cost>,
    families: Families,
    pool: RowPool,
    simplex: Simplex,
    scales: Vec<f64>,
    /// The part of the first perturbation of the costs that is left.
    perturbation: f64,
    /// What works on a large relaxation before the simplex method does.
    first_order: Option<FirstOrder>,
    /// The best bound by that.
    first_order_bound: f64,
    /// How the last solve ended, unless bounds or rows have changed since in a way that matters.
    outcome: Option<Outcome>,
    /// The value of each column when a solve was last optimal, and how many were fractional.
    values: Vec<f64>,
    fractional: Vec<u32>,
    certificates: Certificates,
    /// The cost that the last certificate had to beat, unless the solution has changed since.
    certified_for: Option<f64>,
    pseudo_costs: PseudoCosts,
    /// What its decisions are for.
    pub guidance: Guidance,
    /// Whether it leaves propagation to the others for now.
    pub is_paused: bool,
    /// Is shown every new row.
    check: Option<Check>,
    left_out: usize,
    /// The work that it has done in all.
    pub work: u64,
}

impl Lp {
    pub(crate) fn new(formulation: Formulation, budget: &Budget) -> Result<Lp, Interrupted> {
        let Formulation { columns, bounds, rows, cost, families, left_out } = formulation;
        budget.charge(rows.iter().map(|row| 16 * row.terms.len()).sum())?;
        let scales = column_scales(columns.len(), rows.iter().map(|row| row.floats()));
        let large = cost.as_ref().filter(|_| rows.len() >= first_order::FEWEST_ROWS);
        let pool = RowPool::new(rows);
        let mut lp = Lp {
            first_order: large.map(|cost| FirstOrder::new(pool.all(), cost, &bounds, &scales)),
            first_order_bound: f64::NEG_INFINITY,
            perturbation: 1.0,
            values: bounds.iter().map(|bounds| bounds.0 as f64).collect(),
            bounds: ColumnBounds::new(bounds, cost.as_ref().map(|cost| cost.column)),
            pseudo_costs: PseudoCosts::new(columns.len()),
            certificates: Certificates::new(columns.len()),
            columns,
            open: Vec::new(),
            fixed_when_loaded: 0,
            cost,
            families,
            pool,
            simplex: Simplex::new(&[], Vec::new()),
            scales,
            outcome: None,
            fractional: Vec::new(),
            certified_for: None,
            guidance: Guidance::None,
            is_paused: false,
            check: None,
            left_out,
            work: 0,
        };
        lp.load(&[], &[], budget)?;
        Ok(lp)
    }

    /// Makes a simplex of the active rows. The `basic` columns take the places of the `tight` rows' logicals.
    fn load(&mut self, basic: &[usize], tight: &[usize], budget: &Budget) -> Result<(), Interrupted> {
        budget.charge(16 * self.columns.len() + self.pool.terms())?;
        let (mut costs, mut is_used) = (vec![0.0; self.columns.len()], vec![false; self.columns.len()]);
        let cost_terms = self.cost.iter().flat_map(|cost| &cost.terms);
        cost_terms.clone().for_each(|term| costs[term.column as usize] = term.coefficient as f64);
        let in_rows = self.pool.all().flat_map(|row| &row.terms).chain(cost_terms).map(|term| term.column);
        let in_cuts = self.families.columns().filter(|&column| !self.bounds.is_fixed_at_root(column));
        in_rows.chain(in_cuts).for_each(|column| is_used[column as usize] = true);
        self.open = (0..self.columns.len() as u32).filter(|&column| is_used[column as usize]).collect();

        self.fixed_when_loaded =
            self.open.iter().filter(|&&column| self.bounds.is_fixed_at_root(column)).count();
        self.bounds.keep_to(&self.columns, &self.open);

        let iterations = self.simplex.iterations;
        self.simplex = Simplex::new(&costs, self.scales.clone());
        self.simplex.iterations = iterations;
        for column in self.open.iter().map(|&column| column as usize) {
            let (lo, hi) = self.bounds.root[column];
            self.simplex.set_bounds(column, lo as f64, hi as f64);
            self.simplex.start_near(column, self.values[column]);
            self.values[column] = self.values[column].clamp(lo as f64, hi as f64);
        }
        self.simplex.perturb(self.perturbation);
        self.pool.load(&mut self.simplex);
        basic.iter().zip(tight).for_each(|(&column, &row)| self.simplex.exchange(column, row));
        self.forget_solution();
        Ok(())
    }

    /// At the root: drops the columns that are fixed for good, if they are many.
    fn compact(&mut self, budget: &Budget) -> Result<(), Interrupted> {
        budget.charge(self.open.len())?;
        let fixed = self.open.iter().filter(|&&column| self.bounds.is_fixed_at_root(column)).count();
        if (fixed - self.fixed_when_loaded) as f64 <= FIXED_PART * self.open.len() as f64 {
            return Ok(());
        }
        budget.charge(16 * self.pool.terms())?;
        // A basic column stays for now, so that the basis does.
        let (mut bounds, basic): (_, Vec<usize>) =
            (self.bounds.root.clone(), self.simplex.basic_columns().collect());
        for &column in basic.iter().filter(|&&column| self.bounds.is_fixed_at_root(column as u32)) {
            bounds[column].1 += 1;
        }
        let tight = self.pool.rewrite(&bounds, &self.simplex);
        if let Some(cost) = &mut self.cost {
            let mut sum = Sum::default().plus(cost.constant);
            sum.add_terms(1, &cost.terms);
            *cost = cost.with_sum(sum, &bounds).unwrap_or_else(|| cost.clone());
        }
        self.families.tours.iter_mut().for_each(|graph| graph.restrict(&self.bounds.root));
        self.load(&basic, &tight, budget)
    }

    fn forget_solution(&mut self) {
        self.outcome = None;
        self.certified_for = None;
    }

    /// Reserves its slots in the store that it will run on.
    pub(crate) fn attach(&mut self, store: &mut Store) {
        let first: Slot = store.reserve([0, 0]);
        self.bounds.attach(first);
        self.certificates.attach(first.plus(1));
    }

    /// The variables that its bounds follow.
    pub(crate) fn columns(&self) -> impl Iterator<Item = &Column> {
        let own = self.cost.as_ref().map(|cost| cost.column);
        self.open.iter().copied().chain(own).map(|column| &self.columns[column as usize])
    }

    /// Has `check` called on its rows and its cost, now and whenever it gains rows.
    pub fn set_check(&mut self, check: Check) {
        self.check = Some(check);
        self.run_check();
    }

    fn run_check(&self) {
        let Some(check) = &self.check else { return };
        check(&|values| {
            let values: Vec<i64> = self.columns.iter().map(|column| column.value_in(values)).collect();
            let is_cost = |cost: &Cost| {
                let sum: i64 =
                    cost.terms.iter().map(|term| term.coefficient * values[term.column as usize]).sum();
                sum + cost.constant == cost.sign * values[cost.column as usize]
            };
            self.pool.all().all(|row| row.accepts(&values)) && self.cost.as_ref().is_none_or(is_cost)
        });
    }

    /// The cost above which there is no solution within the current bounds of the objective.
    fn cutoff(&self) -> f64 {
        let Some(cost) = &self.cost else { return f64::INFINITY };
        let (lo, hi) = self.bounds.current[cost.column as usize];
        let most = (if cost.sign > 0 { hi } else { -lo }) as f64 - cost.constant as f64;
        most + 1e-3 + 1e-5 * most.abs()
    }

    /// Brings its bounds and its solution up to date with `store`, as far as the work of one call allows.
    fn solve(&mut self, store: &Store) -> Result<Outcome, Interrupted> {
        self.solve_within(0.0, store)
    }

    /// The same, going on this far past the cutoff.
    fn solve_within(&mut self, margin: f64, store: &Store) -> Result<Outcome, Interrupted> {
        let before = store.budget.spent();
        if self.bounds.follow(store, &self.columns, &self.open, &mut self.simplex)? {
            self.forget_solution();
        }
        if let Some(outcome @ (Outcome::Optimal | Outcome::Infeasible | Outcome::CutOff)) = self.outcome {
            return Ok(outcome);
        }
        let is_root = store.depth() == 0;
        self.first_order = None;
        if is_root {
            self.compact(&store.budget)?;
        }
        let until = before + LEAST_CALL_WORK + CALL_WORK_PER_ENTRY * self.simplex.size() as u64;
        self.forget_solution();
        let mut rounds = 0;
        let outcome = loop {
            let limits = Limits {
                work: until.saturating_sub(store.budget.spent()),
                cutoff: self.cutoff() + margin,
                ..Limits::NONE
            };
            let outcome = self.simplex.solve(limits, &store.budget)?;
            if outcome != Outcome::Optimal {
                break outcome;
            }
            self.read_solution(&store.budget);
            rounds += 1;
            let must_check = is_root || self.fractional.is_empty();
            if (!must_check && rounds > NODE_ROUNDS) || !self.add_violated_rows(must_check, &store.budget)? {
                break outcome;
            }
        };
        self.work += store.budget.spent() - before;
        self.outcome = Some(outcome);
        Ok(outcome)
    }

    /// Returns whether there were any. Unless it `must_check`, it looks only as often as that costs less than solving.
    fn add_violated_rows(&mut self, must_check: bool, budget: &Budget) -> Result<bool, Interrupted> {
        let mut added = false;
        if must_check || self.pool.is_due_for_scan(self.work) {
            added = self.pool.activate_violated(&self.values, self.work, &mut self.simplex, budget)?;
        }
        if !added && !self.families.tours.is_empty() {
            let mut cuts =
                Cuts::new(Point { values: &self.values, bounds: &self.bounds.root, budget }, usize::MAX);
            self.families.separate_subtours(&mut cuts)?;
            let rows = cuts.select(usize::MAX, usize::MAX)?;
            added = self.add_cuts(rows);
        }
        Ok(added)
    }

    /// Whether its last solve stopped short of an end, or none has been made since it changed.
    pub fn is_unfinished(&self) -> bool {
        matches!(self.outcome, None | Some(Outcome::Unfinished))
    }

    /// Whether its last solve found an optimum.
    pub fn is_optimal(&self) -> bool {
        self.outcome == Some(Outcome::Optimal)
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.pool.bytes(self.simplex.size())
            + self.simplex.bytes()
            + 160 * self.columns.len()
            + self.certificates.bytes()
    }

    /// Its size and its work, in words for a log.
    pub fn describe(&self) -> String {
        let left_out = match self.left_out {
            0 => String::new(),
            count => format!(", {count} constraints too large for rows"),
        };
        format!(
            "{} columns, {}, {} iterations{left_out}",
            self.open.len(),
            self.pool.describe(),
            self.simplex.iterations
        )
    }
}
