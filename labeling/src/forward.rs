//! Forward checking (Haralick and Elliott), for any network.
//!
//! When a variable is assigned, each constraint left with one unassigned variable filters that variable. As in
//! Natarajan and Sarkar's count, each of its values is one test, however many constraints share the pair, and
//! the checks stop at the first domain to empty.

use std::sync::Arc;

use indexicals::language::{Evaluator, Indexical};
use indexicals::{Constraint, Global, Network, Outcome, Slot, Store, Var};
use propagator::{PlanError, check_plain_size};

enum Filter {
    Rules(Vec<Indexical>),
    Global(usize),
}

struct Check {
    vars: Vec<u32>,
    filter: Filter,
}

#[derive(Clone)]
pub(crate) struct Forward {
    checks: Arc<[Check]>,
    /// The checks on each variable.
    concerning: Arc<[Vec<u32>]>,
    globals: Vec<Box<dyn Global>>,
    /// One slot for each variable, non-zero once it is assigned.
    assigned: Slot,
    evaluator: Evaluator,
    /// The checks that an assignment has made due, each after the variable it filters.
    due: Vec<(u32, u32)>,
}

impl Forward {
    pub fn new(network: &Network) -> Result<Forward, PlanError> {
        check_plain_size(network.constraints())?;
        let store = network.bounded_store();
        let (mut checks, mut globals) = (Vec::new(), Vec::new());
        let mut add = |mut vars: Vec<u32>, filter: Filter| {
            vars.retain(|&index| !store.is_fixed(Var::at(index)));
            vars.sort_unstable();
            vars.dedup();
            checks.push(Check { vars, filter });
        };
        for constraint in network.constraints().iter() {
            let mut vars = Vec::new();
            constraint.for_each_var(|x| vars.push(x.index));
            match constraint {
                Constraint::Global(global) => {
                    add(vars, Filter::Global(globals.len()));
                    globals.push(global.clone());
                }
                Constraint::AllDifferent(_) => {
                    for rule in constraint.indexicals(&|_| true).into_iter().flatten() {
                        add(vec![rule.target.index, rule.reads()[0].0.index], Filter::Rules(vec![rule]));
                    }
                }
                _ => add(vars, Filter::Rules(constraint.indexicals(&|_| true).unwrap_or_default())),
            }
        }
        let mut concerning = vec![Vec::new(); store.var_count()];
        for (check, place) in checks.iter().zip(0..) {
            // A check on no variable is run at the root, as if the constant had been assigned.
            let vars = if check.vars.is_empty() { &[Var::ZERO.index][..] } else { &check.vars };
            vars.iter().for_each(|&index| concerning[index as usize].push(place));
        }
        Ok(Forward {
            checks: checks.into(),
            concerning: concerning.into(),
            globals,
            assigned: Slot::default(),
            evaluator: Evaluator::default(),
            due: Vec::new(),
        })
    }

    /// Prepares `store`, and runs the checks on constants.
    pub fn attach(&mut self, store: &mut Store) -> Outcome {
        self.globals.iter_mut().for_each(|global| global.attach(store));
        self.assigned = store.reserve(std::iter::repeat_n(0, store.var_count()));
        self.check_after(Var::ZERO, store, &mut 0)
    }

    #[inline]
    pub fn is_assigned(&self, store: &Store, x: Var) -> bool {
        store.load(self.assigned.plus(x.index as usize)) != 0
    }

    /// Marks the fixed variable `x` as assigned and checks forward, adding to `tests`.
    pub fn assign(&mut self, x: Var, store: &mut Store, tests: &mut u64) -> Outcome {
        store.save(self.assigned.plus(x.index as usize), 1);
        self.check_after(x, store, tests)
    }

    fn check_after(&mut self, x: Var, store: &mut Store, tests: &mut u64) -> Outcome {
        self.due.clear();
        for &place in &self.concerning[x.index as usize] {
            let check = &self.checks[place as usize];
            let mut open = check.vars.iter().filter(|&&index| !self.is_assigned(store, Var::at(index)));
            // With none left it runs again, since filtering by bounds may have let a wrong value through.
            if let (first, None) = (open.next(), open.next()) {
                self.due.push((first.copied().unwrap_or(Var::ZERO.index), place));
            }
        }
        self.due.sort_unstable();
        for same in self.due.chunk_by(|a, b| a.0 == b.0) {
            let future = Var::at(same[0].0);
            *tests = tests.saturating_add(if future == Var::ZERO { 0 } else { store.size(future) });
            for &(_, place) in same {
                match &self.checks[place as usize].filter {
                    Filter::Rules(rules) => {
                        let mut writing = rules
                            .iter()
                            .filter(|rule| future == Var::ZERO || rule.target.index == future.index);
                        writing.try_for_each(|rule| self.evaluator.run(rule, store))?;
                    }
                    Filter::Global(global) => _ = self.globals[*global].run(store)?,
                }
            }
        }
        Ok(())
    }
}
