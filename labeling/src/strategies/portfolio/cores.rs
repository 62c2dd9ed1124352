//! Lower bounds from cores (Gange, Berg, Demirović and Stuckey, "Core-Guided and Core-Boosted Search for CP").
//!
//! Invariant: `cost >= constant + sum(weight_i * term_i)`, with positive weights. A round assumes that the heavy terms
//! are near their least values. If some of those assumptions fail together, the sum `s` of their terms exceeds its
//! least value. Then `s` becomes a term with the least weight `w` among them, each of their weights loses `w`, and
//! the lower bound rises. An objective that is no sum is one term, and this probes it from below.

use indexicals::{Atom, Comparison, Constraint, Domain, Extension, Linear, Literal, Store, Var};
use propagator::Halt;
use propagator::team::Link;

use super::cliques::cliques;
use crate::strategies::{SearchStrategy, Turn, WorkerMessage};
use crate::{DepthFirstEngine, Goal, Path, Visit};

/// Cores up to this size are minimised by propagation.
const LARGEST_MINIMISED: usize = 60;
/// How often a clique is used again, for those of its terms that have weight left.
const CLIQUE_STRATA: usize = 4;
/// No term may have a value beyond this, which keeps every sum here far from overflow.
const LARGEST_VALUE: i64 = 1 << 40;

/// `weight * sign * var`
#[derive(Clone, Copy)]
struct CostTerm {
    weight: i128,
    sign: i64,
    var: Var,
    /// How far above its least value it is assumed to be at most. That doubles while the term fails alone.
    margin: i64,
}

impl CostTerm {
    fn new(coefficient: i128, var: Var) -> CostTerm {
        CostTerm { weight: coefficient.abs(), sign: coefficient.signum() as i64, var, margin: 0 }
    }

    fn bounds(self, store: &Store) -> (i64, i64) {
        let (lo, hi) = store.bounds(self.var);
        if self.sign > 0 { (lo, hi) } else { (-hi, -lo) }
    }

    fn at_most(self, value: i64) -> Atom {
        if self.sign > 0 { self.var.at_most(value) } else { self.var.at_least(-value) }
    }
}

pub(super) struct Cores {
    terms: Vec<CostTerm>,
    constant: i128,
    /// Terms of less weight are not assumed yet.
    stratum: i128,
    /// The terms that are assumed in this round, each with its assumption.
    assumed: Vec<(usize, Atom)>,
    /// The terms from this one on are new, and wait until no core is left among the others.
    settled: usize,
    /// The cost of the best solution. The engine gets it only through the terms, since the reasons of the objective's
    /// own sum would put every term into every core.
    best: Option<i64>,
}

/// The cost as a weighted sum and a constant, through the linear equations that define the objective and its parts.
pub(super) fn cost_as_sum(
    goal: Goal,
    constraints: &[Constraint],
    store: &Store,
) -> Result<(Vec<(i128, Var)>, i128), Halt> {
    let (Some(objective), Some(sign)) = (goal.var(), goal.cost(|_| 1).map(i128::from)) else {
        return Ok((Vec::new(), 0));
    };
    let mut definitions: hashbrown::HashMap<Var, Option<(i128, &Linear)>> = hashbrown::HashMap::new();
    for constraint in constraints {
        let Constraint::Linear(linear) = constraint else { continue };
        store.budget.charge(linear.terms.len())?;
        let range = |term: &&(i64, Var)| (i128::from(term.0).abs() * i128::from(store.width(term.1)), term.1);
        let own = linear
            .terms
            .iter()
            .find(|term| term.1.index == objective.index)
            .or(linear.terms.iter().max_by_key(range));
        if let (Some(&(a @ (1 | -1), x)), Comparison::Equal, Literal::TRUE) =
            (own, linear.comparison, linear.guard)
        {
            definitions
                .entry(x)
                .and_modify(|known| _ = known.take_if(|_| x.index != objective.index))
                .or_insert(Some((a.into(), linear)));
        }
    }
    let (mut open, mut constant) =
        (vec![(sign, Var::at(objective.index))], sign * i128::from(objective.offset));
    let mut sum: std::collections::BTreeMap<Var, i128> = std::collections::BTreeMap::new();
    while let Some((factor, x)) = open.pop() {
        store.budget.charge(32)?;
        let is_small = |linear: &Linear| factor.abs() < 1 << 40 && linear.is_narrow(store);
        match definitions
            .remove(&x)
            .flatten()
            .filter(|definition| store.width(x) > 1 && is_small(definition.1))
        {
            // a * x + rest = c, with a = 1 / a.
            Some((a, linear)) => {
                constant += factor * a * linear.constant;
                open.extend(
                    linear
                        .terms
                        .iter()
                        .filter(|term| term.1 != x)
                        .map(|&(b, y)| (-factor * a * i128::from(b), y)),
                );
            }
            None => *sum.entry(x).or_default() += factor,
        }
    }
    Ok((sum.into_iter().filter(|term| term.1 != 0).map(|(x, a)| (a, x)).collect(), constant))
}

impl Cores {
    /// The search for a cost of this form, unless its numbers are too large.
    pub fn new((terms, constant): (Vec<(i128, Var)>, i128), store: &Store) -> Option<Cores> {
        let is_small = |&(a, x): &(i128, Var)| {
            a.abs() < LARGEST_VALUE.into() && store.max(x).max(-store.min(x)) < LARGEST_VALUE
        };
        terms.iter().all(is_small).then_some(())?;
        let terms: Vec<CostTerm> = terms.into_iter().map(|(a, x)| CostTerm::new(a, x)).collect();
        let stratum = terms.iter().map(|term| term.weight).max()?;
        Some(Cores { settled: terms.len(), terms, constant, stratum, assumed: Vec::new(), best: None })
    }

    /// That each term is at its least value.
    fn at_least_values(&self, store: &Store) -> Vec<Atom> {
        self.terms.iter().map(|term| term.at_most(term.bounds(store).0)).collect()
    }

    /// Rewrites the sum by the cliques of terms of which only one can be at its least value. `dfs` is at its root.
    pub fn relax_cliques(&mut self, dfs: &mut DepthFirstEngine) -> Result<(), Halt> {
        let atoms = self.at_least_values(dfs.store());
        for mut clique in cliques(&atoms, dfs)? {
            for _ in 0..CLIQUE_STRATA {
                clique.retain(|&place| self.terms[place].weight > 0 && !atoms[place].refuted(dfs.store()));
                if clique.len() < 3 || !dfs.settle()? {
                    break;
                }
                let core: Vec<(usize, Atom)> = clique.iter().map(|&place| (place, atoms[place])).collect();
                self.add_sum(&core, core.len() as i64 - 1, dfs);
            }
        }
        self.settled = self.terms.len();
        Ok(())
    }

    /// Those cliques as rows for a linear relaxation, among the terms that have two values. `dfs` is at its root.
    pub fn clique_rows(mut self, dfs: &mut DepthFirstEngine) -> Result<Vec<Constraint>, Halt> {
        self.terms.retain(|term| dfs.store().width(term.var) == 1);
        let found = cliques(&self.at_least_values(dfs.store()), dfs)?;
        // With sign * var = most - 1 at the least value, the sum may fall one short of its greatest.
        let row = |clique: Vec<usize>| {
            let terms = clique.iter().map(|&place| self.terms[place]);
            let most: i128 = terms.clone().map(|term| i128::from(term.bounds(dfs.store()).1)).sum();
            Constraint::Linear(Box::new(Linear::at_most(terms.map(|term| (-term.sign, term.var)), 1 - most)))
        };
        Ok(found.into_iter().map(row).collect())
    }

    /// Tells the engine what the sum says: the lower bound, and how far each term may go. It must be at the root.
    fn harden(&mut self, dfs: &mut DepthFirstEngine) {
        let least = |term: &CostTerm| term.weight * i128::from(term.bounds(dfs.store()).0);
        let lower = self.constant + self.terms.iter().map(least).sum::<i128>();
        dfs.raise_lower_bound(indexicals::saturate(lower));
        let Some(gap) = self.best.map(|bound| i128::from(bound) - 1 - lower) else { return };
        let limit = |term: &CostTerm| {
            term.bounds(dfs.store()).0.saturating_add(indexicals::saturate(gap.div_euclid(term.weight)))
        };
        let limits: Vec<Atom> =
            self.terms.iter().filter(|term| term.weight > 0).map(|term| term.at_most(limit(term))).collect();
        limits.into_iter().for_each(|atom| dfs.engine.enforce_fact(atom));
    }

    /// Starts a search under the assumptions. Returns false if the root has failed.
    fn begin_round(&mut self, dfs: &mut DepthFirstEngine) -> Result<bool, Halt> {
        if dfs.return_to_root()? {
            self.harden(dfs);
        }
        if !dfs.return_to_root()? {
            return Ok(false);
        }
        dfs.charge(4 * self.terms.len())?;
        let assumption = |(place, term): (usize, &CostTerm)| {
            let atom = term.at_most(term.bounds(dfs.store()).0 + term.margin);
            (term.weight >= self.stratum && !atom.holds(dfs.store())).then_some((place, atom))
        };
        self.assumed = self.terms[..self.settled].iter().enumerate().filter_map(assumption).collect();
        dfs.start(Path { atoms: self.assumed.iter().map(|entry| entry.1).collect(), share: 0.0 });
        Ok(true)
    }

    /// After a round without a core: assumes more, and more tightly.
    fn tighten(&mut self) {
        self.terms.iter_mut().for_each(|term| term.margin /= 2);
        if std::mem::replace(&mut self.settled, self.terms.len()) == self.terms.len() {
            let lighter = self.terms.iter().map(|term| term.weight).filter(|&weight| weight < self.stratum);
            self.stratum = lighter.max().unwrap_or(0).min(self.stratum * 2 / 3).max(1);
        }
    }

    /// Drops the assumptions of `core` without which propagation still fails.
    fn minimise(core: &mut Vec<(usize, Atom)>, dfs: &mut DepthFirstEngine) -> Result<(), Halt> {
        for place in (0..if core.len() <= LARGEST_MINIMISED { core.len() } else { 0 }).rev() {
            dfs.engine.push();
            core.iter().enumerate().filter(|entry| entry.0 != place).for_each(|entry| dfs.decide(entry.1.1));
            if !dfs.settle()? {
                core.remove(place);
            }
            dfs.engine.pop();
        }
        Ok(())
    }

    /// Rewrites the sum by the core that has ended the round.
    fn relax(&mut self, dfs: &mut DepthFirstEngine) -> Result<(), Halt> {
        let (mut core, blamed) = (std::mem::take(&mut self.assumed), dfs.take_core());
        core.retain(|entry| {
            blamed.as_ref().is_none_or(|blamed| blamed.binary_search(&entry.1.index).is_ok())
        });
        if !dfs.return_to_root()? {
            return Ok(());
        }
        Cores::minimise(&mut core, dfs)?;
        // One that the root now refutes is a core alone, and its bound has risen already.
        if let Some(&entry) = core.iter().find(|entry| entry.1.refuted(dfs.store())) {
            core = vec![entry];
        }
        match core[..] {
            [] => dfs.engine.enforce_fact(!Var::ZERO.is(0)),
            [(place, atom)] => {
                let term = &mut self.terms[place];
                term.margin = (2 * term.margin + 1).min(dfs.store().width(term.var) as i64 / 2);
                dfs.engine.enforce_fact(!atom);
            }
            _ => self.add_sum(&core, 1, dfs),
        }
        Ok(())
    }

    /// Makes a term of the sum of a `core`, at least `broken` of whose assumptions are false.
    fn add_sum(&mut self, core: &[(usize, Atom)], broken: i64, dfs: &mut DepthFirstEngine) {
        let terms: &[CostTerm] = &core.iter().map(|entry| self.terms[entry.0]).collect::<Vec<_>>();
        let (store, sum) = (dfs.store(), Var::at(dfs.store().var_count() as u32));
        let (least, most) = terms
            .iter()
            .map(|term| term.bounds(store))
            .fold((0, 0), |all, own| (all.0 + own.0, all.1 + own.1));
        let excess =
            |(entry, term): (&(usize, Atom), &CostTerm)| term.sign * entry.1.value + 1 - term.bounds(store).0;
        let least = least + broken * core.iter().zip(terms).map(excess).min().unwrap_or(0);
        let clause = Constraint::Clause(core.iter().map(|entry| !entry.1).collect());
        if let Some(known) = &dfs.known_solution {
            known.check_clause(&core.iter().map(|entry| !entry.1).collect::<Vec<_>>(), "a core");
        }
        if least > most || most.max(-least) >= LARGEST_VALUE {
            // Without the sum, the same core must not come again.
            self.terms[core[0].0].margin = LARGEST_VALUE;
            return dfs.engine.extend(&Extension { constraints: vec![clause], ..Extension::default() });
        }
        let parts = terms.iter().map(|term| (term.sign, term.var));
        if let Some(known) = &mut dfs.known_solution {
            known.add_sum(parts.clone());
        }
        let parts = parts.chain([(-1, sum)]).collect();
        let linear =
            Linear { terms: parts, comparison: Comparison::Equal, constant: 0, guard: Literal::TRUE };
        let (domains, constraints) =
            (vec![Domain::interval(least, most)], vec![Constraint::Linear(Box::new(linear)), clause]);
        dfs.engine.extend(&Extension { domains, constraints, ..Extension::default() });
        let weight = terms.iter().map(|term| term.weight).min().unwrap_or(0);
        core.iter().for_each(|entry| self.terms[entry.0].weight -= weight);
        self.terms.push(CostTerm::new(weight, sum));
    }
}

impl SearchStrategy for Cores {
    fn step(&mut self, dfs: &mut DepthFirstEngine, _: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        self.best = dfs.bound.take();
        let turn = self.advance(dfs);
        let found = std::mem::replace(&mut dfs.bound, self.best)
            .filter(|&cost| self.best.is_none_or(|best| cost < best));
        dfs.bound = found.or(self.best);
        turn.map(|turn| if turn == Turn::Solution && found.is_none() { Turn::Working } else { turn })
    }
}

impl Cores {
    fn advance(&mut self, dfs: &mut DepthFirstEngine) -> Result<Turn, Halt> {
        if !dfs.is_busy() {
            return Ok(if self.begin_round(dfs)? { Turn::Working } else { Turn::Complete });
        }
        match dfs.step()? {
            Visit::Solution => {
                self.tighten();
                dfs.stop();
                return Ok(Turn::Solution);
            }
            Visit::Exhausted => self.relax(dfs)?,
            Visit::Inner | Visit::Failure => {}
        }
        Ok(Turn::Working)
    }
}
