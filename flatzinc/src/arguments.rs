//! The arguments of a constraint or annotation, checked against the types it wants.

use arcwise::{Condition, Domain, Expr};

use crate::aliases::Binding;
use crate::syntax::Value;

pub const UNSUPPORTED: &str = "this constraint is not supported, or not with this many arguments";

#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    pub values: &'a [Value],
    pub bindings: &'a [Binding],
}

pub fn expr(value: &Value, bindings: &[Binding]) -> Option<Expr> {
    match *value {
        Value::Int(constant) => Some(constant.into()),
        Value::Var(x) => Some(bindings[x as usize].var + bindings[x as usize].offset),
        _ => None,
    }
}

impl<'a> Arguments<'a> {
    fn get<T>(
        self,
        place: usize,
        wanted: &str,
        convert: impl FnOnce(&'a Value) -> Option<T>,
    ) -> Result<T, String> {
        self.values
            .get(place)
            .and_then(convert)
            .ok_or_else(|| format!("argument {} must be {wanted}", place + 1))
    }

    pub fn int(self, place: usize) -> Result<i64, String> {
        self.get(place, "an integer", |value| if let Value::Int(int) = *value { Some(int) } else { None })
    }

    pub fn float(self, place: usize) -> Result<f64, String> {
        self.get(place, "a number", |value| match *value {
            Value::Float(float) => Some(float),
            Value::Int(int) => Some(int as f64),
            _ => None,
        })
    }

    pub fn ints(self, place: usize) -> Result<&'a [i64], String> {
        self.get(place, "an array of integers", |value| {
            if let Value::Ints(ints) = value { Some(&ints[..]) } else { None }
        })
    }

    pub fn set(self, place: usize) -> Result<Domain, String> {
        self.get(place, "a set of integers", |value| {
            if let Value::Set(set) = value { Some(Domain::clone(set)) } else { None }
        })
    }

    pub fn name(self, place: usize) -> Result<&'a str, String> {
        self.get(place, "a name", |value| value.call().map(|call| call.0))
    }

    pub fn list(self, place: usize) -> Result<Vec<Value>, String> {
        self.get(place, "an array", |value| value.items().map(Iterator::collect))
    }

    pub fn var(self, place: usize) -> Result<Expr, String> {
        self.get(place, "an integer or Boolean", |value| expr(value, self.bindings))
    }

    pub fn vars(self, place: usize) -> Result<Vec<Expr>, String> {
        self.get(place, "an array of integers or Booleans", |value| {
            value.items()?.map(|item| expr(&item, self.bindings)).collect()
        })
    }

    /// The array at `place`, less the integer at `first`: positions that count from 0.
    pub fn positions(self, place: usize, first: usize) -> Result<Vec<Expr>, String> {
        let first = self.int(first)?;
        Ok(self.vars(place)?.into_iter().map(|x| x - first).collect())
    }

    pub fn truth(self, place: usize) -> Result<Condition, String> {
        Ok(self.var(place)?.at_least(1))
    }

    pub fn truths(self, place: usize) -> Result<impl Iterator<Item = Condition>, String> {
        Ok(self.vars(place)?.into_iter().map(|x| x.at_least(1)))
    }

    /// The sum of the variables in argument 2, each times its coefficient in argument 1.
    pub fn weighted_sum(self) -> Result<Expr, String> {
        let (weights, vars) = (self.ints(0)?, self.vars(1)?);
        if weights.len() != vars.len() {
            return Err(format!("there are {} coefficients for {} variables", weights.len(), vars.len()));
        }
        Ok(vars.into_iter().zip(weights).map(|(x, &weight)| x * weight).sum())
    }
}
