//! Solutions.

use std::ops::Index;

use crate::{Error, Expr, Var};

/// A value for every variable of a model. `solution[x]` is [`value`](Self::value) without the error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    pub(crate) model: u32,
    pub(crate) values: Vec<i64>,
    pub(crate) objective: Option<i64>,
}

impl Solution {
    /// The value of a variable or an expression.
    pub fn value(&self, expr: impl Into<Expr>) -> Result<i64, Error> {
        let (expr, overflow) = (expr.into(), || Error::Overflow("the value exceeds 64 bits".into()));
        let mut sum = (!expr.overflowed).then_some(expr.constant);
        for &(a, x) in &expr.terms {
            let value = *self.find(x).ok_or(Error::ForeignVariable)?;
            sum = sum.and_then(|sum| sum.checked_add(i128::from(a) * i128::from(value)));
        }
        sum.and_then(|sum| i64::try_from(sum).ok()).ok_or_else(overflow)
    }

    /// The value of the objective, if the model has one.
    pub fn objective(&self) -> Option<i64> {
        self.objective
    }

    #[inline]
    fn find(&self, x: Var) -> Option<&i64> {
        self.values.get(x.index as usize).filter(|_| x.model == self.model)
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
