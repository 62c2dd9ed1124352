//! The arguments of a constraint or annotation, checked against the types it wants.

use arcwise::{Condition, Domain, Expr};

use crate::aliases::Binding;
use crate::syntax::{Item, Value};

pub const UNSUPPORTED: &str = "this constraint is not supported, or not with this many arguments";

#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    pub values: &'a [Value],
    pub bindings: &'a [Binding],
}

/// The Boolean that a half-reified or reified constraint has for its last argument.
pub enum Control {
    None,
    Implies(Expr),
    Iff(Expr),
}

impl Control {
    /// What the constraint says, if its plain form says `inner`.
    pub fn over(&self, inner: Condition) -> Condition {
        match self {
            Control::None => inner,
            Control::Implies(control) => control.clone().at_least(1).implies(inner),
            Control::Iff(control) => control.clone().at_least(1).iff(inner),
        }
    }
}

pub fn expr(value: &Value, bindings: &[Binding]) -> Option<Expr> {
    match *value {
        Value::Int(constant) => Some(constant.into()),
        Value::Var(x) => Some(bindings[x as usize].into()),
        _ => None,
    }
}

impl<'a> Arguments<'a> {
    /// The arguments of `item`, apart from the Boolean that controls it.
    pub fn of(item: &'a Item, bindings: &'a [Binding]) -> Result<(Arguments<'a>, Control), String> {
        let (all, last) =
            (Arguments { values: &item.arguments, bindings }, item.arguments.len().saturating_sub(1));
        let but_last = Arguments { values: &item.arguments[..last], bindings };
        Ok(match item.base_name().1 {
            "" => (all, Control::None),
            "_imp" => (but_last, Control::Implies(all.var(last)?)),
            _ => (but_last, Control::Iff(all.var(last)?)),
        })
    }

    pub fn get<T>(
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
        self.get(place, "a number", Value::float)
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
