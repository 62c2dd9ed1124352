//! Lower bounds from cores (Gange, Berg, Demirović and Stuckey, "Core-Guided and Core-Boosted Search for CP").
//!
//! Invariant: `cost >= constant + sum(weight_i * term_i)`, with positive weights. A round assumes that the heavy terms
//! are near their least values. If some of those assumptions fail together, the sum `s` of their terms exceeds its
//! least value. Then `s` becomes a term with the least weight `w` among them, each of their weights loses `w`, and
//! the lower bound rises. An objective that is no sum is one term, and this narrows it from below.

use std::sync::Arc;

use indexicals::{Atom, Comparison, Constraint, Domain, Extension, Linear, Literal, Var};
use labeling::{DepthFirstEngine, Incumbent, Path, Visit, shrink_core};
use propagator::Halt;

use super::cliques::cliques;
use super::cost_terms::{CostSum, CostTerm, LARGEST_VALUE};
use crate::compiled::{Context, NotStarted};
use crate::subsolver::{Needs, Recipe, Shares, Step, Subsolver};

/// Cores up to this size are shrunk by propagation.
const LARGEST_SHRUNK: usize = 60;
/// How often a clique is used again, for those of its terms that have weight left.
const CLIQUE_STRATA: usize = 4;

pub const RECIPE: Recipe = Recipe {
    name: "cores",
    family: "cores",
    needs: Needs::Objective,
    learns: true,
    is_complete: true,
    is_owed_a_trial: false,
    shares: Shares { idle: 4.0, paying: 24.0, satisfying: 0.0 },
    copies: |_| 1,
    make,
};

struct Cores {
    search: DepthFirstEngine,
    sum: CostSum,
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

fn make(context: &Context<'_>) -> Result<Box<dyn Subsolver>, NotStarted> {
    let mut search = context.learning(None, context.restart())?;
    if !search.return_to_root()? {
        return Err(NotStarted::Unfit("the root fails"));
    }
    let sum = CostSum::of(search.goal, context.compiled.network.constraints(), search.store())?
        .ok_or(NotStarted::Unfit("the objective is constant, or has numbers past 2^40"))?;
    search.keep_cores();
    search.never_step();
    let stratum = sum.terms.iter().map(|term| term.weight).max().unwrap_or(1);
    let mut cores = Cores { search, settled: sum.terms.len(), sum, stratum, assumed: Vec::new(), best: None };
    cores.rewrite_by_cliques()?;
    Ok(Box::new(cores))
}

impl Cores {
    /// Rewrites the sum by the cliques of terms of which only one can be at its least value. The search is at its root.
    fn rewrite_by_cliques(&mut self) -> Result<(), Halt> {
        let atoms = self.sum.at_least_values(self.search.store());
        for mut clique in cliques(&atoms, &mut self.search)? {
            for _ in 0..CLIQUE_STRATA {
                clique.retain(|&place| {
                    self.sum.terms[place].weight > 0 && !atoms[place].refuted(self.search.store())
                });
                if clique.len() < 3 || !self.search.settle()? {
                    break;
                }
                let core: Vec<(usize, Atom)> = clique.iter().map(|&place| (place, atoms[place])).collect();
                self.add_sum(&core, core.len() as i64 - 1);
            }
        }
        self.settled = self.sum.terms.len();
        Ok(())
    }

    /// Tells the engine what the sum says: the lower bound, and how far each term may go. It must be at the root.
    fn harden(&mut self) {
        let least = |term: &CostTerm| term.weight * i128::from(term.bounds(self.search.store()).0);
        let lower = self.sum.constant + self.sum.terms.iter().map(least).sum::<i128>();
        self.search.raise_lower_bound(indexicals::saturate(lower));
        let Some(gap) = self.best.map(|bound| i128::from(bound) - 1 - lower) else { return };
        let limit = |term: &CostTerm| {
            term.bounds(self.search.store())
                .0
                .saturating_add(indexicals::saturate(gap.div_euclid(term.weight)))
        };
        let limits: Vec<Atom> = self
            .sum
            .terms
            .iter()
            .filter(|term| term.weight > 0)
            .map(|term| term.at_most(limit(term)))
            .collect();
        limits.into_iter().for_each(|atom| self.search.engine.enforce_fact(atom));
    }

    /// Starts a search under the assumptions. Returns false if the root has failed.
    fn begin_round(&mut self) -> Result<bool, Halt> {
        if self.search.return_to_root()? {
            self.harden();
        }
        if !self.search.return_to_root()? {
            return Ok(false);
        }
        self.search.charge(4 * self.sum.terms.len())?;
        let assumption = |(place, term): (usize, &CostTerm)| {
            let atom = term.at_most(term.bounds(self.search.store()).0 + term.margin);
            (term.weight >= self.stratum && !atom.holds(self.search.store())).then_some((place, atom))
        };
        self.assumed = self.sum.terms[..self.settled].iter().enumerate().filter_map(assumption).collect();
        self.search.start(Path { atoms: self.assumed.iter().map(|entry| entry.1).collect(), share: 0.0 });
        Ok(true)
    }

    /// After a round without a core: assumes more, and more tightly.
    fn tighten(&mut self) {
        self.sum.terms.iter_mut().for_each(|term| term.margin /= 2);
        if std::mem::replace(&mut self.settled, self.sum.terms.len()) == self.sum.terms.len() {
            let lighter =
                self.sum.terms.iter().map(|term| term.weight).filter(|&weight| weight < self.stratum);
            self.stratum = lighter.max().unwrap_or(0).min(self.stratum * 2 / 3).max(1);
        }
    }

    /// Rewrites the sum by the core that has ended the round.
    fn rewrite_by_core(&mut self) -> Result<(), Halt> {
        let (mut core, blamed) = (std::mem::take(&mut self.assumed), self.search.take_core());
        core.retain(|entry| {
            blamed.as_ref().is_none_or(|blamed| blamed.binary_search(&entry.1.index).is_ok())
        });
        if !self.search.return_to_root()? {
            return Ok(());
        }
        if core.len() <= LARGEST_SHRUNK {
            shrink_core(&mut core, |rest| self.refute_by_propagation(rest))?;
        }
        // One that the root now refutes is a core alone, and its bound has risen already.
        if let Some(&entry) = core.iter().find(|entry| entry.1.refuted(self.search.store())) {
            core = vec![entry];
        }
        match core[..] {
            [] => self.search.engine.enforce_fact(!Var::ZERO.is(0)),
            [(place, atom)] => {
                let term = &mut self.sum.terms[place];
                term.margin = (2 * term.margin + 1).min(self.search.store().width(term.var) as i64 / 2);
                self.search.engine.enforce_fact(!atom);
            }
            _ => self.add_sum(&core, 1),
        }
        Ok(())
    }

    /// The places of all the `assumed`, if propagation alone shows that they fail together.
    fn refute_by_propagation(&mut self, assumed: &[(usize, Atom)]) -> Result<Option<Vec<usize>>, Halt> {
        self.search.engine.push();
        assumed.iter().for_each(|entry| self.search.decide(entry.1));
        let is_consistent = self.search.settle()?;
        self.search.engine.pop();
        Ok((!is_consistent).then(|| (0..assumed.len()).collect()))
    }

    /// Makes a term of the sum of a `core`, at least `broken` of whose assumptions are false.
    fn add_sum(&mut self, core: &[(usize, Atom)], broken: i64) {
        let terms: &[CostTerm] = &core.iter().map(|entry| self.sum.terms[entry.0]).collect::<Vec<_>>();
        let (store, sum) = (self.search.store(), Var::at(self.search.store().var_count() as u32));
        let (least, most) = terms
            .iter()
            .map(|term| term.bounds(store))
            .fold((0, 0), |all, own| (all.0 + own.0, all.1 + own.1));
        let excess =
            |(entry, term): (&(usize, Atom), &CostTerm)| term.sign * entry.1.value + 1 - term.bounds(store).0;
        let least = least + broken * core.iter().zip(terms).map(excess).min().unwrap_or(0);
        let clause = Constraint::Clause(core.iter().map(|entry| !entry.1).collect());
        if let Some(known) = &self.search.known_solution {
            known.check_clause(&core.iter().map(|entry| !entry.1).collect::<Vec<_>>(), "a core");
        }
        if least > most || most.max(-least) >= LARGEST_VALUE {
            // Without the sum, the same core must not come again.
            self.sum.terms[core[0].0].margin = LARGEST_VALUE;
            return self
                .search
                .engine
                .extend(&Extension { constraints: vec![clause], ..Extension::default() });
        }
        let parts = terms.iter().map(|term| (term.sign, term.var));
        if let Some(known) = &mut self.search.known_solution {
            known.add_sum(parts.clone());
        }
        let parts = parts.chain([(-1, sum)]).collect();
        let linear =
            Linear { terms: parts, comparison: Comparison::Equal, constant: 0, guard: Literal::TRUE };
        let (domains, constraints) =
            (vec![Domain::interval(least, most)], vec![Constraint::Linear(Box::new(linear)), clause]);
        self.search.engine.extend(&Extension { domains, constraints, ..Extension::default() });
        let weight = terms.iter().map(|term| term.weight).min().unwrap_or(0);
        core.iter().for_each(|entry| self.sum.terms[entry.0].weight -= weight);
        self.sum.terms.push(CostTerm::new(weight, sum));
    }
}

impl Subsolver for Cores {
    fn search(&self) -> &DepthFirstEngine {
        &self.search
    }

    fn search_mut(&mut self) -> &mut DepthFirstEngine {
        &mut self.search
    }

    fn step(&mut self, best: Option<&Arc<Incumbent>>) -> Result<Step, Halt> {
        self.best = best.map(|best| best.cost);
        self.search.bound = None;
        if !self.search.is_busy() {
            return Ok(if self.begin_round()? { Step::Working } else { Step::Complete });
        }
        match self.search.step()? {
            Visit::Solution => {
                self.tighten();
                self.search.stop();
                return Ok(Step::Solution);
            }
            Visit::Exhausted => self.rewrite_by_core()?,
            Visit::Inner | Visit::Failure => {}
        }
        Ok(Step::Working)
    }
}
