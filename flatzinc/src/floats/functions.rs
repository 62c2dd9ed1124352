//! The functions of floats that their integer namesakes compute exactly, once the operands have a common denominator.

use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{Affine, Lowering, Sum, bounded};
use crate::syntax::{Item, Value};

const NOT_EXACT: &str = "floats may be added, multiplied, compared and divided by constants, but this has no exact form on integers: \
                         rewrite it (`a / b <= c` as `a <= c * b` for a positive `b`), or use a solver for floats";

/// The argument of `item` that the others determine.
pub fn result(item: &Item) -> Result<&Value, String> {
    let is_first = matches!(&*item.name, "array_float_maximum" | "array_float_minimum");
    if is_first { item.arguments.first() } else { item.arguments.last() }.ok_or_else(|| NOT_EXACT.into())
}

impl Lowering<'_> {
    /// The result of `item`, from its other arguments.
    pub(super) fn function(&mut self, item: &Item) -> Result<Affine, String> {
        let name = item.name.replace("float", "int");
        match (&*item.name, &item.arguments[..]) {
            ("float_abs" | "float_min" | "float_max", [operands @ .., _]) => {
                let (integers, denominator) = self.scaled(operands)?;
                let result = self.among(&integers)?;
                self.post(&name, [integers, vec![Value::Var(result)]].concat());
                Ok(Affine::fraction(result, denominator))
            }
            ("array_float_minimum" | "array_float_maximum", [_, array]) => {
                let (array, denominator, result) = self.choice(array)?;
                self.post(&name, vec![Value::Var(result), array]);
                Ok(Affine::fraction(result, denominator))
            }
            (
                "array_float_element" | "array_var_float_element" | "array_var_float_element_nonshifted",
                [index, array, _],
            ) => {
                let (array, denominator, result) = self.choice(array)?;
                self.post(&name, vec![index.clone(), array, Value::Var(result)]);
                Ok(Affine::fraction(result, denominator))
            }
            ("float_times", [left, right, _]) => self.product(left, right),
            ("float_pow", [base, exponent, _]) if exponent.float() == Some(2.0) => self.product(base, base),
            ("float_div", [dividend, divisor, _]) => {
                let (divisor, mut quotient) = (self.operand(divisor, 0.0)?, Sum::default());
                if divisor.variable().is_some() || divisor.offset.is_zero() {
                    return Err(NOT_EXACT.into());
                }
                quotient.add(&divisor.offset.recip(), &self.operand(dividend, 0.0)?);
                self.affine(quotient)
            }
            _ => Err(NOT_EXACT.into()),
        }
    }

    /// `operands` as integers over their least common denominator.
    fn scaled(&mut self, operands: &[Value]) -> Result<(Vec<Value>, BigInt), String> {
        let largest = operands
            .iter()
            .filter_map(Value::float)
            .fold(0.0, |largest, constant| constant.abs().max(largest));
        let floats: Vec<Affine> =
            operands.iter().map(|operand| self.operand(operand, largest)).collect::<Result<_, _>>()?;
        let denominator =
            floats.iter().try_fold(BigInt::one(), |all, float| bounded(all.lcm(&float.denominator())))?;
        let times = |number: &BigRational| number.numer() * (&denominator / number.denom());
        let integer = |float: &Affine| {
            let term = float.variable().map(|x| (x, times(&float.step)));
            self.integer_sum(term.as_slice(), &times(&float.offset))
        };
        Ok((floats.iter().map(integer).collect::<Result<_, _>>()?, denominator))
    }

    /// A new variable that has room for any of `integers`, and for its negation.
    fn among(&mut self, integers: &[Value]) -> Result<u32, String> {
        let magnitude = integers
            .iter()
            .try_fold(BigInt::zero(), |most, integer| Some(most.max(self.magnitude(integer)?)));
        self.new_integer(magnitude)
    }

    /// `array` as integers, their denominator, and a new variable for one of them. Constraints share the first two.
    fn choice(&mut self, array: &Value) -> Result<(Value, BigInt, u32), String> {
        let address = if let Value::Array(members) = array { Some(Rc::as_ptr(members)) } else { None };
        let (integers, denominator) = match address.and_then(|address| self.arrays.get(&address)) {
            Some(known) => known.clone(),
            None => {
                let members: Vec<Value> = array.items().ok_or("expected an array of floats")?.collect();
                let (integers, denominator) = self.scaled(&members)?;
                (Value::array(integers), denominator)
            }
        };
        self.arrays.extend(address.map(|address| (address, (integers.clone(), denominator.clone()))));
        let result = self.among(&integers.items().into_iter().flatten().collect::<Vec<_>>())?;
        Ok((integers, denominator, result))
    }

    fn product(&mut self, left: &Value, right: &Value) -> Result<Affine, String> {
        let (left, right) =
            (self.scaled(std::slice::from_ref(left))?, self.scaled(std::slice::from_ref(right))?);
        let magnitude =
            self.magnitude(&left.0[0]).zip(self.magnitude(&right.0[0])).map(|(left, right)| left * right);
        let result = self.new_integer(magnitude)?;
        self.post("int_times", [left.0, right.0, vec![Value::Var(result)]].concat());
        Ok(Affine::fraction(result, left.1 * right.1))
    }
}
