//! A float as an exact function of one integer.

use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use super::{bounded, constant};
use crate::syntax::Value;

/// `step * integer + offset`, with `step > 0`.
#[derive(Clone)]
pub struct Affine {
    /// An integer variable, or 0.
    pub integer: Value,
    pub(super) step: BigRational,
    pub(super) offset: BigRational,
}

impl Affine {
    pub(super) fn constant(offset: BigRational) -> Affine {
        Affine { integer: Value::Int(0), step: One::one(), offset }
    }

    /// `integer / denominator`
    pub(super) fn fraction(integer: u32, denominator: BigInt) -> Affine {
        Affine {
            integer: Value::Var(integer),
            step: BigRational::new(One::one(), denominator),
            offset: Zero::zero(),
        }
    }

    pub(super) fn variable(&self) -> Option<u32> {
        if let Value::Var(x) = self.integer { Some(x) } else { None }
    }

    /// The least number that makes an integer of each of its values.
    pub(super) fn denominator(&self) -> BigInt {
        self.step.denom().lcm(self.offset.denom())
    }

    /// What the integer would be for the float to be `value`.
    pub(super) fn solve(&self, value: &BigRational) -> BigRational {
        (value - &self.offset) / &self.step
    }

    /// The integer that brings the float nearest to `value`.
    pub fn nearest(&self, value: f64) -> i64 {
        BigRational::from_float(value).and_then(|value| self.solve(&value).round().to_i64()).unwrap_or(0)
    }

    pub fn scale(&self) -> Scale {
        Scale(Some(Arc::new([self.step.clone(), self.offset.clone()])))
    }
}

/// How to print a number that the model holds as an integer. By default it is that integer.
#[derive(Clone, Default)]
pub struct Scale(Option<Arc<[BigRational; 2]>>);

impl Scale {
    /// For a number that is `step * integer + offset`. Both must be finite.
    pub fn of_floats(step: f64, offset: f64) -> Scale {
        Scale(
            ((step, offset) != (1.0, 0.0))
                .then(|| Arc::new([step, offset].map(|x| constant::read(x, x.abs()).0))),
        )
    }

    /// The step and the offset of a float, as the nearest floats.
    pub fn factors(&self) -> Option<[f64; 2]> {
        self.0.as_deref().map(|both| both.each_ref().map(|factor| factor.to_f64().unwrap_or(f64::NAN)))
    }

    /// The number for `integer`. A float is the one nearest to the exact value, in the fewest digits.
    pub fn show(&self, integer: i64) -> String {
        let Some([step, offset]) = self.0.as_deref() else { return integer.to_string() };
        format!("{:?}", (step * BigInt::from(integer) + offset).to_f64().unwrap_or(f64::NAN))
    }
}

/// Integer variables, each with its weight.
type Terms = Vec<(u32, BigInt)>;

/// A sum of integer variables times numbers, plus a number.
#[derive(Default)]
pub struct Sum {
    terms: Vec<(u32, BigRational)>,
    pub constant: BigRational,
}

impl Sum {
    pub fn add(&mut self, weight: &BigRational, float: &Affine) {
        self.terms.extend(float.variable().map(|x| (x, weight * &float.step)));
        if !float.offset.is_zero() {
            self.constant += weight * &float.offset;
        }
    }

    pub fn scale(&mut self, factor: &BigRational) {
        self.terms.iter_mut().for_each(|term| term.1 *= factor);
        self.constant *= factor;
    }

    /// Its terms as a positive step times coprime integers, each with a variable of its own.
    pub fn factored(&self) -> Result<(BigRational, Terms), String> {
        let denominator =
            self.terms.iter().try_fold(BigInt::one(), |all, term| bounded(all.lcm(term.1.denom())))?;
        let mut terms: Terms = self
            .terms
            .iter()
            .map(|(x, weight)| (*x, weight.numer() * (&denominator / weight.denom())))
            .collect();
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 += &next.1;
            }
            is_same
        });
        terms.retain(|term| !term.1.is_zero());
        let divisor = terms.iter().fold(BigInt::zero(), |all, term| all.gcd(&term.1)).max(One::one());
        terms.iter_mut().for_each(|term| term.1 /= &divisor);
        Ok((BigRational::new(divisor, denominator), terms))
    }
}
