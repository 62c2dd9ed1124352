//! The domains of floats, as domains of their integers.

use std::rc::Rc;

use arcwise::Domain;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::linear::controlled;
use super::{Affine, Lowering, constant};
use crate::arguments::UNSUPPORTED;
use crate::syntax::{Item, Value};

/// The error of a bound that the compiler computed, relative to the largest value of its float: from binary arithmetic
/// alone, and when our own constants are rounded.
const BINARY_ERROR: f64 = 4e-15;
const ROUNDING_ERROR: f64 = 1e-11;

pub fn is_membership(item: &Item) -> bool {
    matches!(item.base_name().0, "float_in" | "float_set_in" | "float_dom")
}

impl Lowering<'_> {
    /// Keeps `float` within its declared domain.
    pub(super) fn confine(&mut self, float: &Affine, intervals: &[(f64, f64)]) {
        let allowed = self.preimage(float, intervals);
        match float.variable() {
            Some(x) => {
                let domain = &mut self.program.variables[x as usize].domain;
                *domain = domain.intersection(&allowed);
            }
            None => self.post("set_in", vec![float.integer.clone(), Value::Set(Rc::new(allowed))]),
        }
    }

    pub(super) fn membership(&mut self, item: &Item) -> Result<(), String> {
        let (arguments, (ending, control)) = controlled(item);
        let pairs = |ends: Option<Vec<f64>>| {
            ends.filter(|ends| ends.len() % 2 == 0)
                .map(|ends| ends.chunks(2).map(|pair| (pair[0], pair[1])).collect())
        };
        let intervals: Option<Vec<(f64, f64)>> = match (item.base_name().0, arguments) {
            ("float_in", [_, lo, hi]) => lo.float().zip(hi.float()).map(|interval| vec![interval]),
            ("float_dom", [_, ends]) => {
                pairs(ends.items().and_then(|ends| ends.map(|end| end.float()).collect()))
            }
            ("float_set_in", [_, Value::Intervals(intervals)]) => Some(intervals.to_vec()),
            ("float_set_in", [_, Value::Set(empty)]) if empty.size() == 0 => Some(Vec::new()),
            _ => None,
        };
        let (intervals, float) = (intervals.ok_or(UNSUPPORTED)?, self.operand(&arguments[0], 0.0)?);
        let allowed = Value::Set(Rc::new(self.preimage(&float, &intervals)));
        self.post(
            &format!("set_in{ending}"),
            [float.integer, allowed].into_iter().chain(control.cloned()).collect(),
        );
        Ok(())
    }

    /// The integers for which `float` lies in one of `intervals`.
    fn preimage(&self, float: &Affine, intervals: &[(f64, f64)]) -> Domain {
        let reach = self
            .magnitude(&float.integer)
            .and_then(|size| (&float.step * size + float.offset.abs()).to_f64());
        let error = if self.has_rounded { ROUNDING_ERROR } else { BINARY_ERROR };
        // The last integer within `bound`, going up if `direction` is 1 and down if it is -1.
        let last = |bound: f64, direction: f64| {
            let (beyond, is_up) = (if bound > 0.0 { i64::MAX } else { i64::MIN }, direction > 0.0);
            if !bound.is_finite() {
                return beyond;
            }
            let (mut number, reading) = constant::read(bound, 0.0);
            if !reading.is_certain() && !bound.is_subnormal() {
                // Most bounds are the compiler's estimates, which must not cut off the value that they stand for.
                let slack = direction * error * reach.unwrap_or(0.0).max(bound.abs());
                number = [bound, slack].into_iter().filter_map(BigRational::from_float).sum();
            }
            let exact = float.solve(&number);
            let mut last = if is_up { exact.floor() } else { exact.ceil() }.to_integer();
            if bound.is_subnormal() && bound * direction < 0.0 && exact.fract().is_zero() {
                last -= direction as i64;
            }
            let endless = if last.is_positive() { i64::MAX } else { i64::MIN };
            last.to_i64().unwrap_or(endless)
        };
        intervals.iter().map(|&(lo, hi)| last(lo, -1.0)..=last(hi, 1.0)).collect()
    }
}
