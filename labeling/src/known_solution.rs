//! The known-solution check, which tests a search at full size.
//!
//! Until the search has found a solution as good as the known one, no step of presolve, clause, cut, root narrowing, lower bound or
//! proof may exclude it. The check only watches: the search takes the same steps with it as without.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use indexicals::{Atom, Interrupt, Network, Store, Var};
use presolve::Postsolve;
use propagator::Halt;

use crate::{Goal, Path, Query, SearchProblem, TreePlan, Visit, value_in};

/// What the copies of a known solution share.
#[derive(Default)]
struct Findings {
    /// Whether the search has found a solution that is as good.
    is_matched: AtomicBool,
    /// The first step that excluded it before that.
    fault: OnceLock<Arc<String>>,
}

/// A solution that the search is not told of.
#[derive(Clone)]
pub struct KnownSolution {
    /// The value of each variable of one network. Decompositions and cores add variables after the model's.
    values: Vec<i64>,
    cost: Option<i64>,
    findings: Arc<Findings>,
}

impl KnownSolution {
    /// The solution with these values, one for each variable of the model.
    pub fn new(values: Vec<i64>, goal: Goal) -> KnownSolution {
        KnownSolution { cost: goal.cost(|x| value_in(&values, x)), values, findings: Arc::default() }
    }

    /// The best solution of `model` that has the `given` values. It is `Halt::Failed` if there is none.
    pub fn completing(model: &Network, given: &[Atom], query: &Query) -> Result<KnownSolution, Halt> {
        let own = Query { goal: query.goal, interrupt: query.interrupt.clone(), ..Query::default() };
        let values = complete(model, given.iter().copied(), own, TreePlan::free(true))?;
        Ok(KnownSolution::new(values, query.goal))
    }

    /// Its cost, if there is an objective.
    pub fn cost(&self) -> Option<i64> {
        self.cost
    }

    /// Becomes what takes its place in a presolved `network`, and checks that this is a solution and no worse.
    pub(crate) fn presolve(
        &mut self,
        network: &Network,
        postsolve: &Postsolve,
        goal: Goal,
        interrupt: &Interrupt,
    ) {
        postsolve.replace(&mut self.values);
        postsolve.merged().for_each(|x| self.values[x.index as usize] = network.store().min(x));
        let cost = goal.cost(|x| value_in(&self.values, x));
        let query = Query { interrupt: interrupt.clone(), ..Query::default() };
        if cost > self.cost
            || complete(network, self.atoms(), query, TreePlan::free(false)) == Err(Halt::Failed)
        {
            self.report(|| "presolve".into());
        }
        self.cost = cost;
    }

    fn atoms(&self) -> impl Iterator<Item = Atom> + '_ {
        self.values.iter().zip(0..).map(|(&value, index)| Var::at(index).is(value))
    }

    /// The same solution of a network that adds variables to the model's. Any values of those will do, since what is
    /// learned holds in all solutions.
    pub(crate) fn extended_to(&self, network: &Network, interrupt: &Interrupt) -> Option<KnownSolution> {
        let query = Query { interrupt: interrupt.clone(), ..Query::default() };
        match complete(network, self.atoms(), query, TreePlan::free(false)) {
            Ok(values) => return Some(KnownSolution { values, ..self.clone() }),
            Err(Halt::Failed) => self.report(|| "the decomposed model".into()),
            Err(Halt::Broken(reason)) => _ = self.findings.fault.set(reason),
            // The search is about to stop for the same reason.
            Err(Halt::Interrupted) => {}
        }
        None
    }

    /// Gives a value to a new variable, which is the sum of `terms`.
    pub fn add_sum(&mut self, terms: impl Iterator<Item = (i64, Var)>) {
        let sum = terms.map(|(a, x)| a * value_in(&self.values, x)).sum();
        self.values.push(sum);
    }

    /// Notes a solution that the search has found, before it prunes by it.
    pub(crate) fn note_solution(&self, cost: Option<i64>) {
        if cost <= self.cost {
            self.findings.is_matched.store(true, Ordering::SeqCst);
        }
    }

    /// Checks a clause, which is called `what`.
    pub fn check_clause(&self, atoms: &[Atom], what: &str) {
        if !atoms.iter().any(|atom| atom.accepts(self.values[atom.index as usize])) {
            self.report(|| format!("{what}, {atoms:?},"));
        }
    }

    /// Checks the domains at the root of the search called `name`.
    pub(crate) fn check_root(&self, store: &Store, name: &str) {
        let mut entries = self.values.iter().zip(0..);
        if let Some((value, index)) = entries.find(|&(&value, index)| !store.contains(Var::at(index), value))
        {
            self.report(|| format!("the root of {name}, where variable {index} cannot be {value},"));
        }
    }

    /// Checks rows of a linear relaxation, given whether they hold at some values.
    pub fn check_rows(&self, hold_at: impl FnOnce(&[i64]) -> bool) {
        if !hold_at(&self.values) {
            self.report(|| "a row or a cut of the linear relaxation".into());
        }
    }

    /// Checks a lower bound on the cost, which the search called `name` found.
    pub(crate) fn check_lower_bound(&self, bound: i64, name: &str) {
        if self.cost.is_some_and(|cost| cost < bound) {
            self.report(|| format!("the lower bound {bound} on the cost, by {name},"));
        }
    }

    /// Checks the claim that the whole tree has been searched.
    pub(crate) fn check_exhausted(&self) {
        self.report(|| "the proof that ended the search".into());
    }

    /// The first step that excluded it, if one has.
    pub fn fault(&self) -> Option<Arc<String>> {
        self.findings.fault.get().cloned()
    }

    fn report(&self, step: impl FnOnce() -> String) {
        if !self.findings.is_matched.load(Ordering::SeqCst) {
            self.findings.fault.get_or_init(|| Arc::new(format!("{} excludes the known solution", step())));
        }
    }
}

/// The values of the first solution of `network` with the `given` atoms, or of the best if there is an objective.
fn complete(
    network: &Network,
    given: impl Iterator<Item = Atom>,
    query: Query,
    tree: TreePlan,
) -> Result<Vec<i64>, Halt> {
    let mut narrowed = network.clone();
    given.for_each(|atom| narrowed.clause([atom]));
    let problem = SearchProblem::new(&narrowed, Arc::new(Query { limit: Some(1), ..query }), tree)
        .map_err(|error| Halt::Broken(Arc::new(error.to_string())))?;
    let mut search = problem.depth_first(0);
    search.start(Path::ROOT);
    let mut best = None;
    loop {
        match search.step()? {
            Visit::Inner | Visit::Failure => {}
            Visit::Solution if search.goal == Goal::Satisfy => return Ok(search.values()),
            Visit::Solution => best = Some(search.values()),
            Visit::Exhausted => return best.ok_or(Halt::Failed),
        }
    }
}
