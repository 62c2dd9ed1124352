//! The network that a search which learns runs: the same solutions, with those global constraints decomposed whose
//! parts are better to learn about.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::{Network, PostError};
use crate::{Atom, Budget, Constraint, Interrupted, Literal, Store, Test, Var};

enum Attempt<'a> {
    Fits(Box<Network>),
    /// The name of the kind of constraint whose decompositions had added most.
    TooLarge(&'a str),
}

impl Network {
    /// This network on the domains of `root`, such as its fixed point, with its global constraints decomposed.
    /// Variables keep their places, and new ones follow. Decompositions may add `room` atoms and terms. If they
    /// need more, the kind of constraint that took most stays whole, and so on. It stops for the interrupt of `root`.
    pub fn for_learning(&self, root: &Store, room: usize) -> Result<Network, PostError> {
        if self.failed {
            return Ok(self.clone());
        }
        let mut kept_whole = Vec::new();
        loop {
            match self.decomposed(root, room, &kept_whole)? {
                Attempt::Fits(network) => return Ok(*network),
                Attempt::TooLarge(kind) => kept_whole.push(kind),
            }
        }
    }

    fn decomposed<'a>(
        &'a self,
        root: &Store,
        room: usize,
        kept_whole: &[&str],
    ) -> Result<Attempt<'a>, PostError> {
        let mut added_by_kind: BTreeMap<&str, usize> = BTreeMap::new();
        let mut added = 0;
        let mut network = Network { clipped: self.clipped, ..Network::default() };
        network.store.budget = Budget::new(root.budget.interrupt().clone());
        for x in (1..self.store.var_count() as u32).map(Var::at) {
            let domain = root.domain(x);
            network.charge(domain.runs().len())?;
            network.store.add(&domain);
        }
        network.find_literals(&self.constraints)?;
        for constraint in self.constraints.iter() {
            network.charge(constraint.size())?;
            let before = network.constraints.len();
            let may_grow = !kept_whole.contains(&constraint.name());
            match constraint {
                _ if network.failed => break,

                Constraint::Global(global) if may_grow && global.decompose(&mut network)? => {}
                Constraint::Clause(atoms) => network.clause(atoms.iter().copied()),
                Constraint::Linear(linear) => {
                    network.linear(&linear.terms, linear.comparison, linear.constant, linear.guard)?;
                }
                Constraint::AllDifferent(vars) if may_grow => network.permutation(vars)?,
                Constraint::AllDifferent(_)
                | Constraint::Pair(_)
                | Constraint::Binary(..)
                | Constraint::Rule(_)
                | Constraint::Recognised(_)
                | Constraint::Global(_) => network.add(constraint.clone()),
            }
            if may_grow && matches!(constraint, Constraint::Global(_) | Constraint::AllDifferent(_)) {
                let parts: usize = network.constraints[before..].iter().map(Constraint::places).sum();
                let growth = parts.saturating_sub(constraint.places());
                *added_by_kind.entry(constraint.name()).or_default() += growth;
                added += growth;
                if added > room {
                    let largest = added_by_kind.into_iter().max_by_key(|entry| entry.1);
                    return Ok(Attempt::TooLarge(largest.expect("one has just been added").0));
                }
            }
        }
        network.literals = HashMap::new();
        network.orders = HashMap::new();
        network.store.budget = Budget::default();
        Ok(Attempt::Fits(Box::new(network)))
    }

    /// Notes the literals that two clauses each already tie to an atom.
    fn find_literals(&mut self, constraints: &[Constraint]) -> Result<(), Interrupted> {
        let pairs = constraints.iter().filter_map(|constraint| match constraint {
            Constraint::Clause(atoms) => <[Atom; 2]>::try_from(&atoms[..]).ok(),
            _ => None,
        });
        let mut implications = HashSet::with_capacity(2 * pairs.clone().count());
        for [a, b] in pairs.clone() {
            self.charge(2)?;
            implications.extend([(!a, b), (!b, a)]);
        }
        for (a, b) in pairs.flat_map(|[a, b]| [(!a, b), (!b, a), (a, !b), (b, !a)]) {
            self.charge(1)?;
            let is_literal = self.store.bounds(a.var()) == (0, 1) && a == a.var().at_least(1);
            if is_literal && implications.contains(&(a, b)) && implications.contains(&(b, a)) {
                self.literals.entry(self.as_bound(b)).or_insert(Literal::positive(a.index));
            }
        }
        Ok(())
    }

    /// A 0/1 variable that is 1 exactly when `atom` holds. Constraints that ask for the same atom share it.
    pub fn indicator(&mut self, atom: Atom) -> Var {
        if atom.holds(&self.store) || atom.refuted(&self.store) {
            return Var { offset: atom.holds(&self.store).into(), ..Var::ZERO };
        }
        let atom = self.as_bound(atom);
        if self.store.bounds(atom.var()) == (0, 1) && atom.test == Test::AtLeast {
            return atom.var();
        }
        if let Some(literal) = self.literals.get(&atom) {
            return literal.var();
        }
        let literal = self.new_literal();
        self.clause([!literal.atom(), atom]);
        self.clause([literal.atom(), !atom]);
        self.literals.insert(atom, literal);
        literal.var()
    }

    /// The literal that has been noted to hold exactly when `start + size <= limit`, for these three.
    pub fn order_literal(&self, vars: [Var; 3]) -> Option<Literal> {
        self.orders.get(&vars).copied()
    }

    /// Notes such a literal.
    pub fn note_order_literal(&mut self, vars: [Var; 3], literal: Literal) {
        self.orders.insert(vars, literal);
    }

    /// Posts an all-different and, where it has as many values as variables, that each value is taken.
    fn permutation(&mut self, vars: &Arc<[Var]>) -> Result<(), Interrupted> {
        /// The most atoms of those clauses.
        const LARGEST: u64 = 1 << 20;
        self.add(Constraint::AllDifferent(vars.clone()));
        let (values, count) =
            (crate::Domain::from_runs(vars.iter().flat_map(|&x| self.store.runs(x))), vars.len() as u64);
        if values.size() == count && count * count <= LARGEST {
            for value in values.values() {
                self.charge(vars.len())?;
                self.clause(vars.iter().map(|x| x.is(value)));
            }
        }
        Ok(())
    }
}
