//! Any other constraint, such as rules or a user's own: its propagators run on a store of only its variables. The
//! violation is 1 if they fail once those are fixed.

use fastrand::Rng;
use indexicals::language::{Evaluator, Indexical};
use indexicals::{Budget, Constraint, Global, Outcome, Renaming, Store, Var};

use super::{Request, Suggestion, Violation};

/// A variable counts as a result if propagation fixes it under this many random values of the others.
const TRIALS: usize = 8;
/// Only rules on this many variables or fewer are tried for a result.
const MOST_TRIED: usize = 4;

/// The inputs are the variables of its store, after the first.
#[derive(Clone)]
pub(crate) struct Propagated {
    store: Store,
    rules: Vec<Indexical>,
    globals: Vec<Box<dyn Global>>,
    evaluator: Evaluator,
    work: u64,
    result: Option<usize>,
}

fn var_at(place: usize) -> Var {
    Var::at(place as u32 + 1)
}

impl Propagated {
    /// The variables of rules or global constraints, and their violation.
    pub fn new(constraints: &[Constraint], domains: &Store) -> (Vec<Var>, Propagated) {
        let mut store = Store::default();
        let mut vars = Vec::new();
        let mut places = hashbrown::HashMap::new();
        let mut place = |index: u32| {
            *places.entry(index).or_insert_with(|| {
                vars.push(Var::at(index));
                store.add(&domains.domain(Var::at(index))).index
            })
        };
        let (mut rules, mut globals) = (Vec::new(), Vec::new());
        for constraint in constraints {
            let mut renaming = Renaming(&mut place);
            if let Constraint::Global(global) = constraint {
                globals.extend(global.renamed(&mut renaming));
            } else {
                rules.extend(
                    constraint.indexicals(&|_| true).iter().flatten().map(|rule| renaming.indexical(rule)),
                );
            }
        }
        globals.iter_mut().for_each(|global| global.attach(&mut store));
        let work =
            16 * (vars.len() + rules.len()) + globals.iter().map(|global| global.weight()).sum::<usize>();
        let mut own = Propagated {
            store,
            rules,
            globals,
            evaluator: Evaluator::default(),
            work: work as u64,
            result: None,
        };
        if vars.len() <= MOST_TRIED {
            own.result = (0..vars.len()).find(|&place| own.is_function(place));
        }
        (vars, own)
    }

    fn is_function(&mut self, place: usize) -> bool {
        let mut rng = Rng::with_seed(0);
        let mut successes = 0;
        for _ in 0..TRIALS {
            let draw = |place: usize| {
                let (lo, hi) = self.store.bounds(var_at(place));
                self.store.next(var_at(place), rng.i64(lo..=hi)).unwrap_or(hi)
            };
            let inputs: Vec<i64> = (0..self.store.var_count() - 1).map(draw).collect();
            match self.attempt(&inputs, Some(place)) {
                Some((lo, hi)) if lo < hi => return false,
                Some(_) => successes += 1,
                None => {}
            }
        }
        successes > TRIALS / 2 && !self.store.is_fixed(var_at(place))
    }

    fn propagate(&mut self, inputs: &[i64], open: Option<usize>) -> Outcome {
        for (place, &value) in inputs.iter().enumerate().filter(|entry| Some(entry.0) != open) {
            self.store.fix(var_at(place), value)?;
        }
        self.rules.iter().try_for_each(|rule| self.evaluator.run(rule, &mut self.store))?;
        self.globals.iter_mut().try_for_each(|global| global.run(&mut self.store).map(drop))
    }

    /// The bounds that the other inputs leave to the `open` one, unless they fail.
    fn attempt(&mut self, inputs: &[i64], open: Option<usize>) -> Option<(i64, i64)> {
        self.store.push();
        let outcome = self.propagate(inputs, open);
        let bounds = outcome.ok().map(|()| self.store.bounds(open.map_or(Var::ZERO, var_at)));
        self.store.pop();
        bounds
    }
}

impl Violation for Propagated {
    fn amount(&mut self, inputs: &[i64], budget: &Budget) -> i64 {
        budget.add(self.work);
        i64::from(self.attempt(inputs, None).is_none())
    }

    fn defines(&self, place: usize, _: usize) -> bool {
        self.result == Some(place)
    }

    fn result(&mut self, inputs: &[i64], place: usize, budget: &Budget) -> Option<i64> {
        budget.add(self.work);
        self.attempt(inputs, Some(place)).map(|bounds| bounds.0)
    }

    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        request.budget.add(self.work);
        let inputs: Vec<i64> = (0..request.inputs.len()).map(|place| request.value(place)).collect();
        let wanted = request.wanted.map(|wanted| wanted.0);
        let place = request.find(inputs.len(), |place| Some(place) != wanted)?;
        let nearest = self.attempt(&inputs, Some(place)).map(|(lo, hi)| inputs[place].clamp(lo, hi));
        Some(Suggestion { place, value: nearest.filter(|&value| value != inputs[place]) })
    }
}
