//! The objective as a sum.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use indexicals::{Comparison, Constraint, Interrupted, Linear, Literal, Store, Var};

/// The cost `sign * var`, which is to be minimised.
#[derive(Clone, Copy, Debug)]
pub struct Objective {
    /// The variable.
    pub var: Var,
    /// 1 or -1.
    pub sign: i64,
}

/// `constant + sum of terms`
pub struct ObjectiveSum {
    /// Non-zero coefficients with their variables, in order.
    pub terms: Vec<(i128, Var)>,
    /// The constant.
    pub constant: i128,
}

/// An equation, with the coefficient of the variable that it defines.
type Definition<'a> = (i128, &'a Linear);

/// For each variable, the one equation that gives it the coefficient 1 or -1 and has no wider term. The objective takes the first that it is in.
fn definitions<'a>(
    objective: Var,
    constraints: &'a [Constraint],
    store: &Store,
) -> Result<HashMap<Var, Option<Definition<'a>>>, Interrupted> {
    let mut definitions = HashMap::new();
    for constraint in constraints {
        let Constraint::Linear(linear) = constraint else { continue };
        store.budget.charge(linear.terms.len())?;
        if linear.comparison != Comparison::Equal || linear.guard != Literal::TRUE {
            continue;
        }
        let range = |term: &&(i64, Var)| (i128::from(term.0).abs() * i128::from(store.width(term.1)), term.1);
        let own =
            linear.terms.iter().find(|term| term.1 == objective).or(linear.terms.iter().max_by_key(range));
        let Some(&(a @ (1 | -1), x)) = own else { continue };
        if !definitions.contains_key(&x) {
            definitions.insert(x, Some((a.into(), &**linear)));
        } else if x != objective {
            definitions.insert(x, None);
        }
    }
    Ok(definitions)
}

impl Objective {
    /// The cost, through the linear equations that define the objective and its parts.
    pub fn as_sum(self, constraints: &[Constraint], store: &Store) -> Result<ObjectiveSum, Interrupted> {
        let (own, sign) = (Var::at(self.var.index), i128::from(self.sign));
        let mut definitions = definitions(own, constraints, store)?;
        let (mut open, mut constant) = (vec![(sign, own)], sign * i128::from(self.var.offset));
        let mut sum: BTreeMap<Var, i128> = BTreeMap::new();
        while let Some((factor, x)) = open.pop() {
            store.budget.charge(32)?;
            match definitions.remove(&x).flatten() {
                // a * x + rest = c, with a = 1 / a.
                Some((a, linear))
                    if store.width(x) > 1 && factor.abs() < 1 << 40 && linear.is_narrow(store) =>
                {
                    constant += factor * a * linear.constant;
                    let rest = linear.terms.iter().filter(|term| term.1 != x);
                    open.extend(rest.map(|&(b, y)| (-factor * a * i128::from(b), y)));
                }
                _ => *sum.entry(x).or_default() += factor,
            }
        }
        let terms = sum.into_iter().filter(|term| term.1 != 0).map(|(x, a)| (a, x)).collect();
        Ok(ObjectiveSum { terms, constant })
    }
}
