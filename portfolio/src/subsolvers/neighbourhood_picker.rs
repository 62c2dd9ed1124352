//! Choosing the variables that a neighbourhood search frees.
//!
//! Kinds of neighbourhood are chosen by what they have found for their work (Ropke and Pisinger, "An Adaptive Large
//! Neighborhood Search Heuristic"). Each grows when its search ends early, and shrinks when that is cut off.

use bitvec::bitvec;
use indexicals::{Budget, Interrupted, Lists, Network, Store, Var};
use labeling::{DepthFirstEngine, Query};

use crate::compiled::Context;

/// The share of the variables to free at first, unless the model says.
const FIRST_SIZE: f64 = 0.2;
/// How fast the record of a kind fades, and its size changes.
const FADING: f64 = 0.9;
const GROWTH: f64 = 1.15;
/// A step through the constraint graph takes at most this many variables of one constraint.
const WIDEST_STEP: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Random,
    /// Variables near each other in the constraint graph.
    Connected,
    /// A few stretches of the variables as the model lists them.
    Listed,
    /// Variables with values near each other: a time window, or some bins.
    ByValue,
}

struct Record {
    kind: Kind,
    /// The share of the variables that it frees.
    size: f64,
    /// Its recent solutions and work.
    gains: f64,
    work: f64,
}

/// Which variables share a constraint.
struct Graph {
    /// The variables of each constraint, and the constraints on each variable.
    scopes: Lists<u32>,
    of_variable: Lists<u32>,
    var_count: usize,
}

impl Graph {
    fn new(network: &Network, budget: &Budget) -> Result<Graph, Interrupted> {
        let mut uses: Vec<(u32, u32)> = Vec::new();
        for (constraint, number) in network.constraints().iter().zip(0..) {
            let before = uses.len();
            constraint
                .for_each_var(|x| uses.extend((x.index != Var::ZERO.index).then_some((number, x.index))));
            budget.charge(4 * (uses.len() - before))?;
        }
        let scopes = Lists::new(
            network.constraints().len(),
            uses.iter().map(|&(number, index)| (number as usize, index)),
        );
        budget.look()?;
        let var_count = network.store().var_count();
        let of_variable = Lists::new(var_count, uses.iter().map(|&(number, index)| (index as usize, number)));
        Ok(Graph { scopes, of_variable, var_count })
    }
}

/// The variables that make a solution: those that the model offers, or those of its search, or else those that are shown.
fn decision_vars(query: &Query, store: &Store) -> Vec<Var> {
    let objective = query.goal.var().map(|x| x.index);
    let is_decision = |x: &Var| !store.is_fixed(*x) && Some(x.index) != objective;
    let offered = query.neighbourhood.iter().flat_map(|own| &own.vars).copied().collect();
    let searched = query.phases.iter().flat_map(|phase| &phase.vars).copied().collect();
    for mut vars in [offered, searched, query.shown.clone()] {
        vars.retain(is_decision);
        if vars.len() > 1 {
            return vars;
        }
    }
    (0..store.var_count() as u32).map(Var::at).filter(is_decision).collect()
}

pub(super) struct NeighbourhoodPicker {
    /// The variables that are kept or freed. The others follow from them, or are always free.
    vars: Vec<Var>,
    graph: Graph,
    records: Vec<Record>,
    /// The kind being searched, and the work when it began.
    round_record: usize,
    round_began: u64,
    pub rng: fastrand::Rng,
}

impl NeighbourhoodPicker {
    pub fn new(context: &Context<'_>, budget: &Budget) -> Result<NeighbourhoodPicker, Interrupted> {
        let (query, network) = (context.query(), &context.compiled.network);
        let size = query.neighbourhood.as_ref().map_or(FIRST_SIZE, |own| own.share);
        let record = |kind: Kind| Record { kind, size, gains: 1.0, work: 0.0 };
        Ok(NeighbourhoodPicker {
            vars: decision_vars(query, network.store()),
            graph: Graph::new(network, budget)?,
            records: [Kind::Random, Kind::Connected, Kind::Listed, Kind::ByValue].map(record).into(),
            round_record: 0,
            round_began: 0,
            rng: fastrand::Rng::with_seed(query.seed ^ context.variation as u64),
        })
    }

    /// Begins a round near `solution`, at the root. Returns the variables to free, and those to keep in random order.
    pub fn begin_round(
        &mut self,
        search: &DepthFirstEngine,
        solution: &[i64],
    ) -> Result<(Vec<Var>, Vec<Var>), Interrupted> {
        self.vars.retain(|&x| !search.store().is_fixed(x));
        self.round_record = self.choose_kind();
        self.round_began = search.work();
        let Record { kind, size, .. } = self.records[self.round_record];
        let count = ((size * self.vars.len() as f64).ceil() as usize).min(self.vars.len());
        let mut freed = self.arrange(kind, count, solution, search.engine.budget())?;
        let mut kept = freed.split_off(count);
        self.rng.shuffle(&mut kept);
        Ok((freed, kept))
    }

    /// Ends the round, given whether it found a better solution, and whether its search ended or was cut off.
    pub fn end_round(&mut self, search: &DepthFirstEngine, has_gained: bool, is_exhausted: Option<bool>) {
        let (record, work) = (&mut self.records[self.round_record], search.work() - self.round_began);
        let factor =
            is_exhausted.map_or(1.0, |is_exhausted| if is_exhausted { GROWTH } else { 1.0 / GROWTH });
        record.size = (record.size * factor).clamp(0.001, 0.95);
        record.gains = FADING * (record.gains + f64::from(has_gained));
        record.work = FADING * record.work + work as f64;
    }

    fn choose_kind(&mut self) -> usize {
        let mean = self.records.iter().map(|record| record.work).sum::<f64>() / self.records.len() as f64;
        let merit = |record: &Record| (0.1 + record.gains) / (1.0 + record.work + 0.2 * mean);
        let mut draw = self.rng.f64() * self.records.iter().map(merit).sum::<f64>();
        let is_drawn = |record: &Record| {
            draw -= merit(record);
            draw <= 0.0
        };
        self.records.iter().position(is_drawn).unwrap_or(0)
    }

    /// The variables, with the `count` to free first.
    fn arrange(
        &mut self,
        kind: Kind,
        count: usize,
        best: &[i64],
        budget: &Budget,
    ) -> Result<Vec<Var>, Interrupted> {
        budget.charge(4 * self.vars.len())?;
        let (mut vars, rng) = (self.vars.clone(), &mut self.rng);
        match kind {
            Kind::Random => rng.shuffle(&mut vars),
            Kind::Connected => return self.connected(count, budget),
            Kind::Listed | Kind::ByValue => {
                if kind == Kind::ByValue {
                    rng.shuffle(&mut vars);
                    budget.sort_by_key(&mut vars, |&x| labeling::value_in(best, x))?;
                }
                let (stretches, mut taken) = (rng.usize(1..=3), 0);
                for stretch in 1..=stretches {
                    let start = rng.usize(..=vars.len() - taken);
                    vars[taken..].rotate_left(start);
                    taken = count * stretch / stretches;
                }
            }
        }
        Ok(vars)
    }

    /// The variables, with first `count` that a random search of the graph reaches.
    fn connected(&mut self, count: usize, budget: &Budget) -> Result<Vec<Var>, Interrupted> {
        let (&Graph { ref scopes, ref of_variable, var_count }, rng) = (&self.graph, &mut self.rng);
        let (mut is_ours, mut is_reached) = (bitvec![0; var_count], bitvec![0; var_count]);
        self.vars.iter().for_each(|x| is_ours.set(x.index as usize, true));
        let (mut frontier, mut reached) = (Vec::new(), 0);
        for _ in 0..64 * var_count {
            budget.charge(1)?;
            if reached >= count {
                break;
            } else if frontier.is_empty() {
                frontier.push(self.vars[rng.usize(..self.vars.len())].index);
            }
            let index = frontier.swap_remove(rng.usize(..frontier.len())) as usize;
            if !is_reached.replace(index, true) {
                reached += usize::from(is_ours[index]);
                let around = of_variable.get(index);
                for _ in 0..around.len().min(WIDEST_STEP) {
                    let scope = scopes.get(around[rng.usize(..around.len())] as usize);
                    // A long constraint says little about which of its variables belong together.
                    let steps = if scope.len() <= WIDEST_STEP {
                        scope.len()
                    } else {
                        usize::from(rng.usize(..scope.len()) < 4 * WIDEST_STEP)
                    };
                    frontier.extend((0..steps).map(|_| scope[rng.usize(..scope.len())]));
                }
            }
        }
        let mut vars = self.vars.clone();
        vars.sort_by_key(|x| !is_reached[x.index as usize]);
        Ok(vars)
    }
}
