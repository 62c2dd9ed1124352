//! Any constraint under a guard, so that a search can assume it or leave it out.

use std::sync::Arc;

use super::{Extension, Network, PostError};
use crate::language::Condition;
use crate::{
    Comparison, Constraint, Cost, Description, Domain, Event, Explanation, Fail, Global, Literal, Relation,
    Renaming, Status, Store, Var,
};

/// An all-different under a guard becomes a disequality for each pair.
const LARGEST_CLIQUE: usize = 2048;

impl Network {
    /// Posts `guard -> extension`. The extension must have been made for this network as it is now.
    pub fn post_guarded(&mut self, guard: Literal, extension: Extension) -> Result<(), PostError> {
        extension.domains.iter().for_each(|domain| _ = self.store.add(domain));
        self.store.push();
        let has_failed =
            extension.failed || extension.updates.iter().any(|&update| self.store.apply(update).is_err());
        let narrowed: Vec<(Var, Domain)> =
            self.store.narrowed().map(Var::at).map(|x| (x, self.store.domain(x))).collect();
        self.store.pop();
        if has_failed {
            self.clause([(!guard).atom()]);
            return Ok(());
        }
        narrowed.iter().for_each(|(x, domain)| self.member(*x, domain, guard));
        let narrowed: hashbrown::HashMap<Var, Domain> = narrowed.into_iter().collect();
        for constraint in extension.constraints {
            let body: Box<dyn Global> = match constraint {
                Constraint::Global(global) => global,
                Constraint::Binary(x, y, relation) => Box::new(Revision { x, y, relation }),
                other => {
                    self.guard_form(guard, &other)?;
                    continue;
                }
            };
            let own = body.reads().into_iter().filter_map(|(x, _)| narrowed.get_key_value(&Var::at(x.index)));
            let mut assumed: Vec<(Var, Domain)> = own.map(|(x, domain)| (*x, domain.clone())).collect();
            assumed.sort_unstable_by_key(|entry| entry.0);
            assumed.dedup_by_key(|entry| entry.0);
            self.global(Guarded { guard, assumed: assumed.into(), body });
        }
        Ok(())
    }

    fn guard_form(&mut self, guard: Literal, constraint: &Constraint) -> Result<(), PostError> {
        if let Some(linear) = constraint.as_linear() {
            let both = if linear.guard == Literal::TRUE { guard } else { self.new_literal() };
            if both != guard {
                self.clause([(!guard).atom(), (!linear.guard).atom(), both.atom()]);
            }
            self.linear(&linear.terms, linear.comparison, linear.constant, both)?;
        } else if let Constraint::Clause(atoms) = constraint {
            self.clause(atoms.iter().copied().chain([(!guard).atom()]));
        } else if let Constraint::AllDifferent(vars) = constraint {
            if vars.len() > LARGEST_CLIQUE {
                return Err(PostError::TooLarge(
                    "an all_different that is named, assumed or conditional can have 2,048 variables at most",
                ));
            }
            for (place, &x) in vars.iter().enumerate() {
                vars[..place]
                    .iter()
                    .try_for_each(|&y| self.linear(&[(1, x), (-1, y)], Comparison::Differ, 0, guard))?;
            }
        } else {
            let rules = constraint.indexicals(&|_| true).into_iter().flatten();
            self.add_rules(
                rules.map(|rule| rule.target.within(rule.range.when([Condition::Holds(guard.atom())]))),
            );
        }
        Ok(())
    }
}

/// A global constraint that waits until its guard is true.
#[derive(Clone)]
struct Guarded {
    guard: Literal,
    /// The domains that posting the body had narrowed, in the order of their variables.
    assumed: Arc<[(Var, Domain)]>,
    body: Box<dyn Global>,
}

impl Global for Guarded {
    fn name(&self) -> &str {
        self.body.name()
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        self.body.reads().into_iter().chain([(self.guard.var(), Event::Fixed)]).collect()
    }

    fn cost(&self) -> Cost {
        self.body.cost()
    }

    fn weight(&self) -> usize {
        self.body.weight()
    }

    fn least_work(&self) -> usize {
        self.body.least_work()
    }

    fn attach(&mut self, store: &mut Store) {
        self.body.attach(store);
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        match self.guard.truth(store) {
            None => Ok(Status::Settled),
            Some(false) => Ok(Status::Entailed),
            Some(true) => {
                self.assumed.iter().try_for_each(|(x, domain)| store.intersect(*x, domain))?;
                self.body.run(store)
            }
        }
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Guarded { guard: self.guard, body: &*self.body })
    }

    /// The body runs only once the variables are within the assumed domains, which the guard implies.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        why.guard(self.guard);
        let suspects = match why.assumed_index() {
            Some(index) => match self.assumed.binary_search_by_key(&index, |entry| entry.0.index) {
                Ok(place) => &self.assumed[place..=place],
                Err(_) => &[],
            },
            None => &self.assumed[..],
        };
        match suspects.iter().find(|(x, domain)| !why.domain(*x).meets(domain)) {
            Some((x, domain)) => {
                why.none_in(*x, domain);
                true
            }
            None => self.body.explain(&mut why.under(&self.assumed)),
        }
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        let mut assumed: Vec<(Var, Domain)> =
            self.assumed.iter().map(|(x, domain)| (new.var(*x), domain.clone())).collect();
        assumed.sort_unstable_by_key(|entry| entry.0);
        Some(Box::new(Guarded {
            guard: new.literal(self.guard),
            assumed: assumed.into(),
            body: self.body.renamed(new)?,
        }))
    }
}

/// A binary relation as a propagator of its own.
#[derive(Clone)]
struct Revision {
    x: Var,
    y: Var,
    relation: Arc<Relation>,
}

impl Global for Revision {
    fn name(&self) -> &str {
        "table"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        vec![(self.x, Event::Domain), (self.y, Event::Domain)]
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.relation.matrix(false).revise(store, self.x, self.y)?;
        self.relation.matrix(true).revise(store, self.y, self.x).map(|()| Status::Settled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        self.relation.explain(self.x, self.y, why)
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Revision { x: new.var(self.x), y: new.var(self.y), relation: self.relation.clone() }))
    }
}
