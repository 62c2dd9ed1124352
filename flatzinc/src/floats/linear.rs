//! Linear constraints on floats. Over a common denominator they are linear constraints on integers.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::{Affine, Lowering, Sum, narrow, weighted};
use crate::arguments::UNSUPPORTED;
use crate::syntax::{Item, Value};

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Equal,
    Differs,
    AtMost,
    Less,
}

/// The ending of a reified or half-reified constraint's name, and its Boolean.
pub type Control<'a> = (&'a str, Option<&'a Value>);

/// The arguments of `item` without its control, and that control.
pub fn controlled(item: &Item) -> (&[Value], Control<'_>) {
    match (item.base_name().1, &item.arguments[..]) {
        (ending @ ("_reif" | "_imp"), [plain @ .., control]) => (plain, (ending, Some(control))),
        (_, plain) => (plain, ("", None)),
    }
}

/// A sum of weights times operands, compared with zero.
pub struct Comparison<'a> {
    terms: Vec<(Value, Value)>,
    relation: Relation,
    control: Control<'a>,
}

impl Comparison<'_> {
    /// What `item` says, if it is linear.
    pub fn of(item: &Item) -> Result<Option<Comparison<'_>>, String> {
        let (name, (arguments, control)) = (item.base_name().0, controlled(item));
        let relation = match name {
            "float_eq" | "float_lin_eq" | "float_plus" | "int2float" => Relation::Equal,
            "float_ne" | "float_lin_ne" => Relation::Differs,
            "float_le" | "float_lin_le" => Relation::AtMost,
            "float_lt" | "float_lin_lt" => Relation::Less,
            _ => return Ok(None),
        };
        let once = |operand: &Value| (Value::Int(1), operand.clone());
        let (mut terms, right) = match (name.starts_with("float_lin_"), name == "float_plus", arguments) {
            (true, _, [weights, operands, right]) => {
                let both = weights
                    .items()
                    .zip(operands.items())
                    .filter(|(weights, operands)| weights.len() == operands.len());
                let (weights, operands) =
                    both.ok_or("there must be an array of coefficients, one for each variable")?;
                (weights.zip(operands).collect(), right)
            }
            (_, true, [first, second, right]) => (vec![once(first), once(second)], right),
            (false, false, [left, right]) => (vec![once(left)], right),
            _ => return Err(UNSUPPORTED.into()),
        };
        terms.push((Value::Int(-1), right.clone()));
        Ok(Some(Comparison { terms, relation, control }))
    }

    /// Its relation, once subnormal constants are read as zero. The compiler writes `x < 0` as `x <= -5e-324`.
    fn relation(&self) -> Relation {
        let sign = |(weight, operand): &(Value, Value)| {
            Some(weight.float()? * operand.float().filter(|operand| operand.is_subnormal())?.signum())
        };
        match (self.relation, self.terms.iter().find_map(sign)) {
            (Relation::AtMost, Some(sign)) if sign > 0.0 => Relation::Less,
            (Relation::Less, Some(sign)) if sign < 0.0 => Relation::AtMost,
            (relation, _) => relation,
        }
    }
}

impl Lowering<'_> {
    /// The sum of the terms, apart from the weight of the float at `unknown`.
    fn sum(
        &mut self,
        comparison: &Comparison<'_>,
        unknown: Option<u32>,
    ) -> Result<(Sum, BigRational), String> {
        // A weight is weighed against the other weights, and so is a constant operand.
        let weights =
            comparison.terms.iter().filter(|term| term.1.float().is_none()).filter_map(|term| term.0.float());
        let largest = weights.fold(0.0, |largest, weight| weight.abs().max(largest));
        let (mut sum, mut own) = (Sum::default(), BigRational::zero());
        for (weight, operand) in &comparison.terms {
            let weight = self.number(weight, largest)?;
            match *operand {
                Value::FloatVar(place) if Some(place) == unknown => own += weight,
                _ => sum.add(&weight, &self.operand(operand, largest)?),
            }
        }
        Ok((sum, own))
    }

    /// The float at `place`, if `comparison` is an equation that determines it.
    pub(super) fn solve_for(
        &mut self,
        place: u32,
        comparison: &Comparison<'_>,
    ) -> Result<Option<Affine>, String> {
        if comparison.relation != Relation::Equal || comparison.control.1.is_some() {
            return Ok(None);
        }
        let (mut sum, weight) = self.sum(comparison, Some(place))?;
        if weight.is_zero() {
            return Ok(None);
        }
        sum.scale(&-weight.recip());
        self.affine(sum).map(Some)
    }

    /// `sum` as a function of one integer.
    pub(super) fn affine(&mut self, sum: Sum) -> Result<Affine, String> {
        let (step, terms) = sum.factored()?;
        Ok(Affine { integer: self.integer_sum(&terms, &BigInt::zero())?, step, offset: sum.constant })
    }

    pub(super) fn compare(&mut self, comparison: &Comparison<'_>) -> Result<(), String> {
        let (sum, _) = self.sum(comparison, None)?;
        self.compare_with_zero(&sum, comparison.relation(), comparison.control)
    }

    pub(super) fn compare_with_zero(
        &mut self,
        sum: &Sum,
        relation: Relation,
        (ending, control): Control<'_>,
    ) -> Result<(), String> {
        let (step, mut terms) = sum.factored()?;
        let right = -&sum.constant / step;
        let mut right = match relation {
            Relation::AtMost => right.floor().to_integer(),
            Relation::Less => right.ceil().to_integer() - 1,
            _ if right.is_integer() => right.to_integer(),
            // No sum of integers equals it, just as none of no terms equals 1.
            _ => {
                terms.clear();
                1.into()
            }
        };
        // Every constant beyond the reach of the sum says the same.
        if let Some(reach) = self.sum_magnitude(&terms).filter(|reach| right.abs() > *reach) {
            right = right.signum() * (reach + 1);
        }
        let name = match relation {
            Relation::Equal => "int_lin_eq",
            Relation::Differs => "int_lin_ne",
            Relation::AtMost | Relation::Less => "int_lin_le",
        };
        let arguments =
            weighted(&terms)?.into_iter().chain([Value::Int(narrow(&right)?)]).chain(control.cloned());
        self.post(&format!("{name}{ending}"), arguments.collect());
        Ok(())
    }
}
