//! Solutions.

use std::ops::Index;

use indexicals::Comparison;
use labeling::{Goal, value_in};

use crate::condition::Formula;
use crate::nesting::check_depth;
use crate::owner::Owner;
use crate::{Condition, Error, Expr, Var};

/// A value for every variable of a model. `solution[x]` is [`value`](Self::value) without the error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    owner: Owner,
    pub(crate) values: Vec<i64>,
    objective: Option<i64>,
}

fn overflow() -> Error {
    Error::Overflow("the value exceeds 64 bits".into())
}

impl Solution {
    /// The solution that has these `values` for all variables of the store.
    pub(crate) fn new(owner: &Owner, goal: Goal, values: Vec<i64>) -> Solution {
        Solution { owner: owner.clone(), objective: goal.var().map(|x| value_in(&values, x)), values }
    }

    /// The value of a variable or an expression.
    pub fn value(&self, expr: impl Into<Expr>) -> Result<i64, Error> {
        i64::try_from(self.wide_value(&expr.into())?).map_err(|_| overflow())
    }

    fn wide_value(&self, expr: &Expr) -> Result<i128, Error> {
        check_depth(expr.depth)?;
        let vars = expr
            .terms
            .iter()
            .map(|&(a, x)| Ok((a, i128::from(*self.find(x).ok_or(Error::ForeignVariable)?))));
        let mut terms =
            vars.chain(expr.functions.iter().map(|(a, function)| Ok((*a, function.value(self)?))));
        let sum = terms.try_fold(
            (!expr.overflowed).then_some(expr.constant),
            |sum, term: Result<(i64, i128), Error>| {
                term.map(|(a, value)| sum?.checked_add(value.checked_mul(a.into())?))
            },
        );
        sum?.ok_or_else(overflow)
    }

    /// Whether `condition` is true.
    pub fn holds(&self, condition: &Condition) -> Result<bool, Error> {
        check_depth(condition.depth)?;
        let truth = match &condition.formula {
            Formula::Linear(expr, Comparison::AtMost) => self.wide_value(expr)? <= 0,
            Formula::Linear(expr, Comparison::Equal) => self.wide_value(expr)? == 0,
            Formula::Linear(expr, Comparison::Differ) => self.wide_value(expr)? != 0,
            Formula::Member(expr, set) => set.contains(self.value(expr)?),
            Formula::Any(parts) => {
                parts.iter().try_fold(false, |any, part| self.holds(part).map(|own| any || own))?
            }
            Formula::Same(pair) => self.holds(&pair[0])? == self.holds(&pair[1])?,
        };
        Ok(truth != condition.is_negated)
    }

    /// The value of the objective, if the model has one.
    pub fn objective(&self) -> Option<i64> {
        self.objective
    }

    #[inline]
    fn find(&self, x: Var) -> Option<&i64> {
        self.values.get(x.index as usize).filter(|_| self.owner.var(x.index) == x)
    }
}

impl Index<Var> for Solution {
    type Output = i64;

    /// # Panics
    /// If `x` was not a variable of the model that was solved.
    #[inline]
    fn index(&self, x: Var) -> &i64 {
        self.find(x).expect("the variable belongs to another model")
    }
}
