//! Floats that are functions of integer variables. They are rewritten to integers, in exact arithmetic.

mod affine;
mod bounds;
mod constant;
mod functions;
mod linear;

use std::borrow::Borrow;
use std::rc::Rc;

pub use affine::Scale;
use affine::{Affine, Sum};
use arcwise::Domain;
use constant::Reading;
pub use constant::fraction_of;
use hashbrown::HashMap;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

use crate::definitions;
use crate::syntax::{Fault, FloatVariable, Item, Kind, Program, Value};

const ADVICE: &str =
    "count it in a smaller unit, such as cents, with an integer variable, or use a solver for floats";
const TOO_LARGE: &str = "scaled to integers, these decimals exceed 64 bits: give the constants fewer digits, or the variables narrower domains";

/// The largest value of an integer that stands for a float.
const LARGEST: i64 = 9_000_000_000_000_000_000;

/// The float variables of a file.
pub struct Floats(Vec<Affine>);

impl Floats {
    /// What `value` is, if it is a float.
    pub fn get(&self, value: &Value) -> Option<Affine> {
        match *value {
            Value::FloatVar(place) => Some(self.0[place as usize].clone()),
            Value::Float(constant) => BigRational::from_float(constant).map(Affine::constant),
            _ => None,
        }
    }
}

fn concerns(item: &Item) -> bool {
    ["float_", "array_float_", "array_var_float_", "int2float"]
        .iter()
        .any(|start| item.name.starts_with(start))
}

/// Replaces the float variables and constraints of `program` by integer ones.
pub fn lower(program: &mut Program) -> Result<Floats, Fault> {
    let declared = std::mem::take(&mut program.floats);
    let mut items: Vec<Item> = program.constraints.extract_if(.., |item| concerns(item)).collect();
    for (float, place) in declared.iter().zip(0..) {
        if let Some(&[(lo, hi)]) = float.domain.as_deref()
            && lo == hi
        {
            items.push(Item::new("float_eq", vec![Value::FloatVar(place), Value::Float(lo)], float.at));
        }
    }
    // Where a float has several definitions, this one needs no new variable.
    items.sort_by_key(|item| &*item.name != "int2float");
    let floats = vec![None; declared.len()];
    let mut lowering =
        Lowering { program, declared: &declared, floats, arrays: HashMap::new(), has_rounded: false, at: 0 };
    let unknown = |value: &Value| if let Value::FloatVar(place) = *value { Some(place) } else { None };
    let define = |item: &Item, place: u32| lowering.define(item, place).map_err(|cause| item.fault(cause));
    let others = definitions::resolve(&items, declared.len(), unknown, define)?;
    // The compiler's own variables are undefined only because one of the user's is.
    let undefined = declared.iter().zip(&lowering.floats).filter(|(_, float)| float.is_none());
    if let Some((FloatVariable { name, at, .. }, _)) = undefined.min_by_key(|(float, _)| float.is_defined) {
        let cause = "a float must follow from integer variables by a linear equation";
        return Err(Fault(
            *at,
            format!("`{name}` is a float variable in its own right, and {cause}: {ADVICE}"),
        ));
    }
    others.into_iter().try_for_each(|item| lowering.constrain(item).map_err(|cause| item.fault(cause)))?;
    Ok(Floats(lowering.floats.into_iter().flatten().collect()))
}

struct Lowering<'a> {
    program: &'a mut Program,
    declared: &'a [FloatVariable],
    floats: Vec<Option<Affine>>,
    /// Each array that has been scaled to integers, by its address, with its denominator.
    arrays: HashMap<*const Vec<Value>, (Value, BigInt)>,
    /// Whether any constant so far was rounded.
    has_rounded: bool,
    /// The place in the text of the constraint at hand.
    at: usize,
}

impl Lowering<'_> {
    /// Defines the float at `place` by `item`, in which all others are known, if that is a definition of it.
    fn define(&mut self, item: &Item, place: u32) -> Result<bool, String> {
        self.at = item.at;
        let float = match linear::Comparison::of(item)? {
            Some(comparison) => self.solve_for(place, &comparison)?,
            None if bounds::is_membership(item) => None,
            None => {
                let is_it = |value: &Value| matches!(*value, Value::FloatVar(other) if other == place);
                let is_result = is_it(functions::result(item)?)
                    && item.scalars().filter(|value| is_it(value)).count() == 1;
                is_result.then(|| self.function(item)).transpose()?
            }
        };
        let Some(float) = float else { return Ok(false) };
        for number in [float.step.numer(), float.offset.numer(), &float.denominator()] {
            bounded(number)?;
        }
        if let Some(domain) = &self.declared[place as usize].domain {
            self.confine(&float, domain);
        }
        self.floats[place as usize] = Some(float);
        Ok(true)
    }

    /// Rewrites `item`, in which all floats are known.
    fn constrain(&mut self, item: &Item) -> Result<(), String> {
        self.at = item.at;
        match linear::Comparison::of(item)? {
            Some(comparison) => self.compare(&comparison),
            None if bounds::is_membership(item) => self.membership(item),
            None => {
                let mut difference = Sum::default();
                difference.add(&One::one(), &self.operand(functions::result(item)?, 0.0)?);
                difference.add(&-BigRational::one(), &self.function(item)?);
                self.compare_with_zero(&difference, linear::Relation::Equal, ("", None))
            }
        }
    }

    /// A constant of a constraint whose largest one has the size `largest`.
    fn number(&mut self, value: &Value, largest: f64) -> Result<BigRational, String> {
        match *value {
            Value::Int(int) => Ok(BigInt::from(int).into()),
            Value::Float(float) if float.is_finite() => {
                let (number, reading) = constant::read(float, largest);
                self.has_rounded |= reading == Reading::Rounded;
                Ok(number)
            }
            _ => Err("expected a finite number".into()),
        }
    }

    fn operand(&mut self, value: &Value, largest: f64) -> Result<Affine, String> {
        match *value {
            Value::FloatVar(place) => {
                Ok(self.floats[place as usize].clone().expect("operands are defined first"))
            }
            Value::Var(x) => Ok(Affine::fraction(x, One::one())),
            _ => self.number(value, largest).map(Affine::constant),
        }
    }

    fn post(&mut self, name: &str, arguments: Vec<Value>) {
        self.program.constraints.push(Item::new(name, arguments, self.at));
    }

    /// The largest size of an integer, unless it is unbounded.
    fn magnitude(&self, integer: &Value) -> Option<BigInt> {
        let (lo, hi) = match *integer {
            Value::Var(x) => {
                let domain = &self.program.variables[x as usize].domain;
                (domain.min().unwrap_or(0), domain.max().unwrap_or(0))
            }
            Value::Int(constant) => return Some(BigInt::from(constant).abs()),
            _ => return None,
        };
        (lo != i64::MIN && hi != i64::MAX).then(|| lo.abs().max(hi.abs()).into())
    }

    /// A new integer variable whose size is at most `magnitude`, if that is given.
    fn new_integer(&mut self, magnitude: Option<BigInt>) -> Result<u32, String> {
        let domain: Domain = match magnitude {
            Some(size) => size
                .to_i64()
                .filter(|&size| size <= LARGEST)
                .map(|size| -size..=size)
                .ok_or(TOO_LARGE)?
                .into(),
            None => (..).into(),
        };
        let place = self.program.variables.len() as u32;
        self.program.declare(&format!("_scaled{place}"), Kind::Int(domain), true, None, self.at);
        Ok(place)
    }

    /// An integer equal to the sum of `terms` and `constant`.
    fn integer_sum(&mut self, terms: &[(u32, BigInt)], constant: &BigInt) -> Result<Value, String> {
        match (terms, narrow(constant)?) {
            ([], constant) => Ok(Value::Int(constant)),
            ([(x, weight)], 0) if weight.is_one() => Ok(Value::Var(*x)),
            _ => {
                let total = self.new_integer(self.sum_magnitude(terms).map(|size| size + constant.abs()))?;
                let [weights, vars] = weighted(&[terms, &[(total, -BigInt::one())]].concat())?;
                self.post("int_lin_eq", vec![weights, vars, Value::Int(narrow(&-constant)?)]);
                Ok(Value::Var(total))
            }
        }
    }

    fn sum_magnitude(&self, terms: &[(u32, BigInt)]) -> Option<BigInt> {
        terms.iter().map(|(x, weight)| Some(weight.abs() * self.magnitude(&Value::Var(*x))?)).sum()
    }
}

/// Refuses a number that is far too long, so that a chain of definitions cannot make the arithmetic slow.
fn bounded<T: Borrow<BigInt>>(integer: T) -> Result<T, String> {
    if integer.borrow().bits() <= 256 { Ok(integer) } else { Err(TOO_LARGE.into()) }
}

fn narrow(integer: &BigInt) -> Result<i64, String> {
    integer.to_i64().ok_or_else(|| TOO_LARGE.into())
}

/// The first two arguments of a linear constraint on integers.
fn weighted(terms: &[(u32, BigInt)]) -> Result<[Value; 2], String> {
    let weights = terms.iter().map(|term| narrow(&term.1)).collect::<Result<_, _>>()?;
    Ok([Value::Ints(Rc::new(weights)), Value::array(terms.iter().map(|term| Value::Var(term.0)).collect())])
}
