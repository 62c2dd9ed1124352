//! Branch and cut, with clause learning. At the root it solves the linear relaxation and adds cuts. Then runs of the
//! tree, which branch by pseudo-costs, take turns with the [heuristics](super::rounding) that round its solution.
//!
//! Most runs look only for a solution close above the bound. Reduced costs then fix most columns, so the tree is
//! small, and it ends with a higher bound or with a solution that is nearly optimal.

use std::sync::Arc;

use indexicals::{Constraint, Linear};
use labeling::{Branching, DepthFirstEngine, Goal, Incumbent, Path, Restart, Visit};
use propagator::Halt;
use relaxation::{Guidance, Relaxation};

use super::cliques::cliques;
use super::cost_terms::CostSum;
use super::cutting::Cutting;
use super::rounding::Rounding;
use crate::compiled::{Context, NotStarted};
use crate::subsolver::{Needs, Recipe, Shares, Step, Subsolver};

/// The failures of the first run of the tree, and how much longer each run is than the last.
const FIRST_RUN: f64 = 100.0;
const GROWTH: f64 = 1.3;
/// One run in this many has no target, and one in this many branches by activity: every other if pseudo-costs tell nothing.
const PLAIN_RUNS: u64 = 4;
const ACTIVITY_RUNS: u64 = 8;
/// The first target is this part of the bound's size above it, or of the gap if that is less.
const FIRST_REACH: f64 = 0.001;
const FIRST_REACH_OF_GAP: f64 = 0.1;
/// After a target has been refuted, the next is this many times as far.
const REACH_GROWTH: f64 = 1.5;
/// A heuristic is cut off at a failure after this much work, and half of all so far.
const LEAST_HEURISTIC_WORK: u64 = 1 << 25;
/// A relaxation is *tight* if it has closed this part of the gap that propagation leaves, and what is left is at most this
/// part of the cost. It then asks for so many times the share of one that pays.
const TIGHT: f64 = 0.6;
const NARROW_GAP: f64 = 0.04;
const TIGHT_SHARE: f64 = 4.0;
/// One that has closed this part is *on trial* for so many rounds of heuristics, within this much work and this much for
/// each atom and term, with so many times that share.
const TELLING: f64 = 0.01;
const FAIR_ROUNDS: usize = 6;
const LEAST_TRIAL_WORK: u64 = 1 << 26;
const TRIAL_WORK_PER_ITEM: u64 = 512;
const TRIAL_SHARE: f64 = 2.0;
/// Either share fades while it neither raises the bound nor finds a solution, and ends at this.
const LEAST_SHARE: f64 = 0.25;
/// The trial is so many times as long if at most this part of the first solution is fractional.
const LONGER_TRIAL: u64 = 8;
const NEARLY_INTEGRAL: f64 = 0.03;

pub const RECIPE: Recipe = Recipe {
    name: "linear relaxation",
    family: "relaxation",
    needs: Needs::OneOrBest,
    learns: true,
    is_complete: true,
    // On a large linear model nothing else comes close.
    is_owed_a_trial: true,
    shares: Shares { idle: 4.0, paying: 32.0, satisfying: 3.0 },
    copies: |_| 1,
    make: |context| BranchAndCut::on(context, true),
};

/// With threads to spare, one runs the heuristics alone.
pub const HEURISTICS: Recipe = Recipe {
    name: "dives and RINS",
    needs: Needs::Objective,
    is_complete: false,
    is_owed_a_trial: false,
    shares: Shares { idle: 3.0, paying: 32.0, satisfying: 0.0 },
    copies: |threads| usize::from(threads >= 6),
    make: |context| BranchAndCut::on(context, false),
    ..RECIPE
};

/// A search from the root, or from a node that fixes part of the relaxation's solution.
#[derive(Clone, Copy)]
struct Round {
    is_heuristic: bool,
    has_whole_tree: bool,
    /// The cost that its solutions must be below, if that is less than the best.
    target: Option<i64>,
    /// The failures at which it is cut off, and the work before it.
    cutoff: u64,
    began: u64,
}

impl Round {
    fn is_over(&self, search: &DepthFirstEngine) -> bool {
        let is_long = search.work() - self.began > LEAST_HEURISTIC_WORK + self.began / 2;
        search.counters.failures >= self.cutoff || (self.is_heuristic && is_long)
    }
}

struct BranchAndCut {
    search: DepthFirstEngine,
    relaxation: Relaxation,
    searches_tree: bool,
    cutting: Cutting,
    rounding: Rounding,
    round: Option<Round>,
    runs: u64,
    /// How far above the lower bound the next target is, once there has been one.
    reach: Option<f64>,
    tree_work: u64,
    /// The least cost by propagation alone, and by the relaxation at the root.
    plain_bound: Option<i64>,
    root_bound: f64,
    /// Whether the root has been solved, and whether the last slice of that raised its bound.
    has_solved_root: bool,
    is_rising: bool,
    trial_work: u64,
    /// The lower bound when it last looked, and its work when that last rose or it found a solution.
    last_bound: i64,
    advanced_at: u64,
}

impl BranchAndCut {
    fn on(context: &Context<'_>, searches_tree: bool) -> Result<Box<dyn Subsolver>, NotStarted> {
        let whole = context.compiled.network.constraints();
        if context.query().goal == Goal::Satisfy && !whole.iter().any(relaxation::counts) {
            return Err(NotStarted::Unfit("there is no objective, and no constraint counts"));
        }
        let mut search = context.learning(Some(Branching::Free), Restart::Never)?;
        search.never_step();
        if !search.return_to_root()? {
            return Err(NotStarted::Unfit("the root fails"));
        }
        let plain_bound = search.goal.least_cost(search.store());
        let implied = match CostSum::of(search.goal, whole, search.store())? {
            Some(sum) => clique_rows(sum, &mut search)?,
            None => Vec::new(),
        };

        let relaxation =
            search.relax(whole, &implied)?.ok_or(NotStarted::Unfit("no constraint gives a row"))?;
        Ok(Box::new(BranchAndCut {
            search,
            relaxation,
            searches_tree,
            cutting: Cutting::default(),
            rounding: Rounding::new(
                context.query().seed ^ context.variation as u64 ^ u64::from(searches_tree),
            ),
            round: None,
            runs: 0,
            reach: None,
            tree_work: 0,
            plain_bound,
            root_bound: f64::NEG_INFINITY,
            has_solved_root: false,
            is_rising: false,
            last_bound: i64::MIN,
            advanced_at: 0,
            trial_work: LEAST_TRIAL_WORK + TRIAL_WORK_PER_ITEM * context.compiled.network.size() as u64,
        }))
    }

    /// Goes on with the relaxation at the root, and begins a round once that has nothing more to do.
    fn work_at_root(&mut self, best: Option<&Incumbent>) -> Result<Step, Halt> {
        if self.search.return_to_root()? {
            self.search.engine.narrow(|store| self.relaxation.lock().propagate(store));
        }
        if !self.search.return_to_root()? {
            return Ok(Step::Complete);
        }
        let (bound, is_unfinished) = {
            let lp = self.relaxation.lock();
            (lp.bound(), lp.is_unfinished())
        };
        self.is_rising = is_unfinished && bound > self.root_bound + 1e-5 * bound.abs();
        self.root_bound = bound;
        if is_unfinished {
            return Ok(Step::Working);
        }
        // A solution comes before cuts, since it may be optimal, and if not lets reduced costs fix columns.
        let is_first = !std::mem::replace(&mut self.has_solved_root, true);
        if is_first && self.relaxation.lock().fractional_part() <= NEARLY_INTEGRAL {
            self.trial_work *= LONGER_TRIAL;
        }
        if is_first || self.rounding.is_starting() {
            self.begin_heuristic(best)?;
        } else if self.cutting.add_round(&mut self.relaxation.lock(), self.search.store())? {
            // The next step solves again.
        } else if self.searches_tree
            && !self.rounding.is_due(self.tree_work + self.cutting.work, best.is_some())
        {
            self.begin_run();
        } else {
            self.begin_heuristic(best)?;
        }
        Ok(Step::Working)
    }

    /// The target of the next run, unless the best solution is close enough, or the relaxation too weak.
    fn next_target(&mut self) -> Option<i64> {
        self.plain_bound?;
        let lower = self.search.lower_bound();
        let gap = self.search.bound.map_or(f64::INFINITY, |best| best.abs_diff(lower) as f64);
        let first = (FIRST_REACH * (lower as f64).abs()).min(FIRST_REACH_OF_GAP * gap).max(1.0);
        let reach = *self.reach.get_or_insert(first);
        (2.0 * reach < gap && self.relaxation.lock().gains_by_branching())
            .then(|| lower.saturating_add(reach as i64))
    }

    fn begin_run(&mut self) {
        self.runs += 1;
        let target = if self.runs.is_multiple_of(PLAIN_RUNS) { None } else { self.next_target() };
        let by_activity = self.runs.is_multiple_of(if self.relaxation.lock().gains_by_branching() {
            ACTIVITY_RUNS
        } else {
            2
        });
        self.relaxation.lock().guidance = if by_activity { Guidance::None } else { Guidance::PseudoCosts };
        let failures = FIRST_RUN * GROWTH.powf(self.runs as f64) / if by_activity { 2.0 } else { 1.0 };
        self.round = Some(Round {
            is_heuristic: false,
            has_whole_tree: target.is_none(),
            target,
            cutoff: self.search.counters.failures.saturating_add(failures as u64),
            began: self.search.work(),
        });
        let atoms = target.and_then(|cost| self.search.goal.better_than(cost)).into_iter().collect();
        self.search.start(Path { atoms, share: 0.0 });
    }

    fn begin_heuristic(&mut self, best: Option<&Incumbent>) -> Result<(), Halt> {
        let began = self.search.work();
        let failures = self.rounding.begin(&mut self.search, &self.relaxation, best)?;
        self.round = Some(Round {
            is_heuristic: true,
            target: None,
            has_whole_tree: self.search.store().depth() == 0,
            cutoff: self.search.counters.failures + failures,
            began,
        });
        Ok(())
    }

    fn end_round(&mut self, round: Round, is_exhausted: bool) {
        let work = self.search.work() - round.began;
        self.round = None;
        if round.is_heuristic {
            return self.rounding.end(work, is_exhausted);
        }
        if let Some(target) = round.target.filter(|_| is_exhausted) {
            self.search.raise_lower_bound(target);
            // The next run has a target too, and may be as long.
            self.runs -= 1;
            self.reach = self.reach.map(|reach| REACH_GROWTH * reach);
        }
        self.search.counters.restarts += 1;
        self.tree_work += work;
        self.cutting.resume(self.tree_work);
    }
}

impl Subsolver for BranchAndCut {
    fn search(&self) -> &DepthFirstEngine {
        &self.search
    }

    fn search_mut(&mut self) -> &mut DepthFirstEngine {
        &mut self.search
    }

    fn step(&mut self, best: Option<&Arc<Incumbent>>) -> Result<Step, Halt> {
        self.search.bound = best.map(|best| best.cost);
        if std::mem::replace(&mut self.last_bound, self.search.lower_bound()) < self.last_bound
            || self.is_rising
        {
            self.advanced_at = self.search.work();
        }
        let Some(round) = self.round else { return self.work_at_root(best.map(Arc::as_ref)) };
        match self.search.step()? {
            Visit::Solution => {
                self.advanced_at = self.search.work();
                if round.is_heuristic {
                    self.rounding.note_solution();
                }
                return Ok(Step::Solution);
            }
            Visit::Exhausted if round.has_whole_tree => return Ok(Step::Complete),
            Visit::Exhausted => self.end_round(round, true),
            Visit::Failure if round.is_over(&self.search) => self.end_round(round, false),
            Visit::Failure | Visit::Inner => {}
        }
        Ok(Step::Working)
    }

    /// A relaxation that says far more than propagation is likely to give the proof, or the solutions.
    fn expects_to_finish(&self) -> Option<f64> {
        let (plain, best) = (self.plain_bound? as f64, self.search.bound.map(|best| best as f64));
        let closed = (self.root_bound - plain) / best.map_or(plain.abs(), |best| best - plain).max(1.0);
        let is_tight =
            best.is_some_and(|best| closed > TIGHT && best - self.root_bound <= NARROW_GAP * best.abs());
        // Until its heuristics have had their chance, the best solution may be far from what they will find.
        let is_on_trial = self.search.work() < self.trial_work
            && match self.rounding.finished_rounds() {
                0 => self.is_rising || closed > 0.0,
                rounds => rounds < FAIR_ROUNDS && closed > TELLING,
            };
        let is_promising = (is_tight || is_on_trial) && self.relaxation.lock().gains_by_branching();
        let until_advance = (self.advanced_at + LEAST_TRIAL_WORK) as f64 / self.search.work() as f64;
        let share = until_advance.min(1.0).powi(2) * if is_tight { TIGHT_SHARE } else { TRIAL_SHARE };
        Some(share).filter(|&share| is_promising && share > LEAST_SHARE)
    }

    fn details(&self) -> Option<String> {
        Some(self.relaxation.lock().describe())
    }
}

/// A row for each clique of the cost's terms that have two values, of which only one can have the lesser.
fn clique_rows(mut sum: CostSum, search: &mut DepthFirstEngine) -> Result<Vec<Constraint>, Halt> {
    sum.terms.retain(|term| search.store().width(term.var) == 1);
    let found = cliques(&sum.at_least_values(search.store()), search)?;
    // With sign * var = most - 1 at the lesser value, the sum may fall one short of its greatest.
    let row = |clique: Vec<usize>| {
        let terms = clique.iter().map(|&place| sum.terms[place]);
        let most: i128 = terms.clone().map(|term| i128::from(term.bounds(search.store()).1)).sum();
        Constraint::Linear(Box::new(Linear::at_most(terms.map(|term| (-term.sign, term.var)), 1 - most)))
    };
    Ok(found.into_iter().map(row).collect())
}
