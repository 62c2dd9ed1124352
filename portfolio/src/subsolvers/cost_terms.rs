//! The cost as a sum of terms with positive weights.

use indexicals::{Atom, Comparison, Constraint, Linear, Literal, Store, Var};
use labeling::Goal;
use propagator::Halt;

/// No term may have a value beyond this, which keeps every sum of them far from overflow.
pub const LARGEST_VALUE: i64 = 1 << 40;

/// `weight * sign * var`
#[derive(Clone, Copy)]
pub struct CostTerm {
    pub weight: i128,
    pub sign: i64,
    pub var: Var,
    /// How far above its least value it is assumed to be at most. That doubles while the term fails alone.
    pub margin: i64,
}

impl CostTerm {
    pub fn new(coefficient: i128, var: Var) -> CostTerm {
        CostTerm { weight: coefficient.abs(), sign: coefficient.signum() as i64, var, margin: 0 }
    }

    pub fn bounds(self, store: &Store) -> (i64, i64) {
        let (lo, hi) = store.bounds(self.var);
        if self.sign > 0 { (lo, hi) } else { (-hi, -lo) }
    }

    pub fn at_most(self, value: i64) -> Atom {
        if self.sign > 0 { self.var.at_most(value) } else { self.var.at_least(-value) }
    }
}

/// `constant + sum(terms)`
pub struct CostSum {
    pub terms: Vec<CostTerm>,
    pub constant: i128,
}

impl CostSum {
    /// The cost of `goal`, unless its numbers are too large.
    pub fn of(goal: Goal, constraints: &[Constraint], store: &Store) -> Result<Option<CostSum>, Halt> {
        let (terms, constant) = expanded(goal, constraints, store)?;
        let is_small = |&(a, x): &(i128, Var)| {
            a.abs() < LARGEST_VALUE.into() && store.max(x).max(-store.min(x)) < LARGEST_VALUE
        };
        if terms.is_empty() || !terms.iter().all(is_small) {
            return Ok(None);
        }
        Ok(Some(CostSum { terms: terms.into_iter().map(|(a, x)| CostTerm::new(a, x)).collect(), constant }))
    }

    /// That each term is at its least value.
    pub fn at_least_values(&self, store: &Store) -> Vec<Atom> {
        self.terms.iter().map(|term| term.at_most(term.bounds(store).0)).collect()
    }
}

/// The cost as a weighted sum and a constant, through the linear equations that define the objective and its parts.
fn expanded(goal: Goal, constraints: &[Constraint], store: &Store) -> Result<(Vec<(i128, Var)>, i128), Halt> {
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
