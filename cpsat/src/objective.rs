//! The objective as an integer for the search, and as the number that users see.

use arcwise::internal::Binding;
use arcwise::{Constraint, Expr, Model, Solution};
use num_integer::gcd;

use crate::constraints::within;
use crate::decode::domain;
use crate::error::{Result, invalid, same_length};
use crate::proto;
use crate::scope::Scope;

/// Rounding may move a float objective this far, times its smallest coefficient if that is below 1. CP-SAT aims for the same.
const PRECISION: f64 = 1e-6;
/// Users are told if a solution that is proved optimal may be further than this from the best. It is CP-SAT's default gap.
const HARMLESS: f64 = 1e-4;
/// The scaled sum stays below 2 to the first power, so that sums with it fit in 64 bits. The linear relaxation and the
/// heuristics need it below 2 to the second, which is worth some rounding.
const MOST_BITS: i32 = 60;
const USUAL_BITS: i32 = 50;
/// But rounding must leave this much of every coefficient.
const LEAST_SCALED: f64 = 1e5;
/// A coefficient is taken for a fraction if it is one with a denominator up to this.
const LARGEST_DENOMINATOR: f64 = 1e6;
/// A float holds every integer up to this.
const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

/// What users see of the objective of a model.
#[derive(Clone, Debug)]
pub struct Objective {
    /// They see `step * objective + offset`, and the step is positive.
    pub step: f64,
    #[allow(missing_docs)]
    pub offset: f64,
    /// Whether more is better.
    pub maximises: bool,
    /// How far that can be from the true value, where coefficients had to be rounded.
    pub error: f64,
    /// If so, the true terms.
    terms: Vec<(f64, Binding)>,
}

impl Objective {
    /// Its true value in `solution`.
    pub fn value(&self, solution: &Solution) -> f64 {
        if self.terms.is_empty() {
            return self.scaled(solution.objective().unwrap_or(0));
        }
        self.terms
            .iter()
            .map(|&(coefficient, x)| coefficient * (solution[x.var] + x.offset) as f64)
            .sum::<f64>()
            + self.offset
    }

    /// The value for the model's `objective`, to within the error.
    pub fn scaled(&self, objective: i64) -> f64 {
        // Dividing by 100 gives the nearest float to a number of hundredths, and multiplying by 0.01 does not.
        let parts = self.step.recip().round();
        if parts > 1.0 && parts.recip() == self.step {
            objective as f64 / parts + self.offset
        } else {
            objective as f64 * self.step + self.offset
        }
    }

    /// What no true value is better than, given such a `bound` on the model's objective.
    pub fn bound(&self, bound: i64) -> f64 {
        self.scaled(bound) + if self.maximises { self.error } else { -self.error }
    }

    /// Whether rounding may matter, so that users should be told.
    pub fn is_coarse(&self) -> bool {
        2.0 * self.error > HARMLESS
    }

    fn set(self, sum: Expr, model: &mut Model) -> Result<Objective> {
        if self.maximises { model.maximize(sum) } else { model.minimize(sum) }?;
        Ok(self)
    }
}

fn ensure_finite(numbers: impl IntoIterator<Item = f64>) -> Result<()> {
    match numbers.into_iter().find(|number| !number.is_finite()) {
        Some(number) => invalid(format!("it has the number {number}")),
        None => Ok(()),
    }
}

/// Sets the objective of `model`. Also returns the constraints that keep it within its domain.
pub(crate) fn set_integer(
    own: &proto::Objective,
    scope: &Scope<'_>,
    model: &mut Model,
) -> Result<(Objective, Vec<Constraint>)> {
    let factor = if own.scaling_factor == 0.0 { 1.0 } else { own.scaling_factor };
    ensure_finite([own.offset, factor, own.offset * factor])?;
    let sum = scope.sum(&own.vars, &own.coeffs)?;
    let limits = if own.domain.is_empty() { Vec::new() } else { within(&sum, &domain(&own.domain)?) };
    let maximises = factor < 0.0;
    let (mut sum, mut offset) = (if maximises { -sum } else { sum }, own.offset * factor + 0.0);
    // Most objectives are then just what users see.
    if factor.abs() == 1.0 && offset.fract() == 0.0 && offset.abs() < LARGEST_EXACT {
        sum += std::mem::take(&mut offset) as i64;
    }
    let objective = Objective { step: factor.abs(), offset, maximises, error: 0.0, terms: Vec::new() };
    Ok((objective.set(sum, model)?, limits.into_iter().map(Constraint::from).collect()))
}

/// A term of a float objective.
struct Term {
    coefficient: f64,
    place: usize,
    /// The greatest absolute value of its variable.
    size: f64,
}

/// Whether `number` is an integer but for its last bits.
fn is_whole(number: f64) -> bool {
    (number - number.round()).abs() <= 4.0 * f64::EPSILON * number.abs()
}

/// How far the sum can move if its coefficients are rounded to multiples of `1 / scale`.
fn rounding_error(terms: &[Term], scale: f64) -> f64 {
    let error = |term: &Term| {
        let scaled = term.coefficient * scale;
        if is_whole(scaled) { 0.0 } else { (scaled - scaled.round()).abs() * term.size / scale }
    };
    terms.iter().map(error).sum()
}

/// The denominator of `number`, by its continued fraction, unless that is large.
fn denominator(number: f64) -> Option<i64> {
    let (mut before, mut denominator, mut rest) = (0.0, 1.0, number.abs().fract());
    while !is_whole(number * denominator) {
        (before, denominator) = (denominator, rest.recip().floor() * denominator + before);
        rest = rest.recip().fract();
        if denominator > LARGEST_DENOMINATOR {
            return None;
        }
    }
    Some(denominator as i64)
}

/// What to multiply the coefficients by: their common denominator, or the least power of ten that is precise enough, or
/// else the greatest that fits.
fn scale_of(terms: &[Term]) -> Result<f64> {
    let reach: f64 = terms.iter().map(|term| term.coefficient.abs() * term.size).sum();
    if !reach.is_finite() {
        return invalid("its coefficients are too large");
    }
    let common = terms.iter().try_fold(1, |all: i64, term| {
        let own = denominator(term.coefficient)?;
        all.checked_mul(own / gcd(all, own))
    });
    if let Some(common) = common.filter(|&common| common as f64 * reach <= 2f64.powi(MOST_BITS)) {
        return Ok(common as f64);
    }
    let smallest = terms.iter().map(|term| term.coefficient.abs()).fold(f64::MAX, f64::min);
    let fitting = |bits: i32| (2f64.powi(bits) / reach).log10().floor().min(f64::MAX_10_EXP.into()) as i32;
    let usual = fitting(USUAL_BITS);
    let highest = if smallest * 10f64.powi(usual) >= LEAST_SCALED { usual } else { fitting(MOST_BITS) };
    let is_precise =
        |&exponent: &i32| rounding_error(terms, 10f64.powi(exponent)) <= PRECISION * smallest.min(1.0);
    Ok(10f64.powi((0..highest).find(is_precise).unwrap_or(highest)))
}

/// Sets the objective of `model` to the same sum in integers.
pub(crate) fn set_float(
    own: &proto::FloatObjective,
    scope: &Scope<'_>,
    model: &mut Model,
) -> Result<Objective> {
    same_length("variables and coefficients", &[own.vars.len(), own.coeffs.len()])?;
    ensure_finite(own.coeffs.iter().copied().chain([own.offset]))?;
    let mut terms = Vec::with_capacity(own.vars.len());
    for (&reference, &coefficient) in own.vars.iter().zip(&own.coeffs) {
        let domain = scope.declared(reference)?;
        let size = domain.max().max(domain.min().map(|lo| -lo)).unwrap_or(0) as f64;
        if coefficient != 0.0 && size > 0.0 {
            let coefficient = if reference < 0 { -coefficient } else { coefficient };
            terms.push(Term { coefficient, place: scope.place(reference)?, size });
        }
    }
    let scale = scale_of(&terms)?;
    let rounded: Vec<i64> = terms.iter().map(|term| (term.coefficient * scale).round() as i64).collect();
    let divisor = rounded.iter().fold(0, |all, &coefficient| gcd(all, coefficient)).max(1);
    let sum = terms
        .iter()
        .zip(rounded)
        .map(|(term, coefficient)| coefficient / divisor * Expr::from(scope.vars[term.place]))
        .sum();
    let error = rounding_error(&terms, scale);
    if error == 0.0 {
        terms.clear();
    }
    let terms = terms.iter().map(|term| (term.coefficient, scope.vars[term.place])).collect();
    Objective { step: divisor as f64 / scale, offset: own.offset, maximises: own.maximize, error, terms }
        .set(sum, model)
}
