//! The equations that make one variable another plus a constant, such as the end of an interval of fixed size.

use arcwise::Domain;
use arcwise::internal::Aliases;

use crate::proto::{Constraint, Expression, Kind};
use crate::scope::place_of;

/// A sum that is 0, with its fixed variables counted in the constant.
#[derive(Default)]
struct Equation {
    terms: Vec<(i128, u32)>,
    constant: i128,
}

fn value(domain: &Domain) -> Option<i64> {
    domain.min().filter(|_| domain.size() == 1)
}

impl Equation {
    /// None if a reference is invalid, or if it gets too long or too large to be an alias.
    fn add(
        &mut self,
        sign: i128,
        references: &[i32],
        coefficients: &[i64],
        domains: &[Domain],
    ) -> Option<()> {
        for (&reference, &coefficient) in references.iter().zip(coefficients) {
            let factor = i128::from(coefficient) * if reference < 0 { -sign } else { sign };
            match value(domains.get(place_of(reference))?) {
                Some(value) => self.constant = self.constant.checked_add(factor * i128::from(value))?,
                None if self.terms.len() < 2 => self.terms.push((factor, place_of(reference) as u32)),
                None => return None,
            }
        }
        Some(())
    }

    fn add_expression(
        &mut self,
        sign: i128,
        expression: Option<&Expression>,
        domains: &[Domain],
    ) -> Option<()> {
        let own = expression?;
        self.constant = self.constant.checked_add(sign * i128::from(own.offset))?;
        self.add(sign, &own.vars, &own.coeffs, domains)
    }
}

/// The `(x, y, c)` for which `constraint` says `x = y + c`.
fn alias(constraint: &Constraint, domains: &[Domain]) -> Option<(u32, u32, i32)> {
    for &literal in &constraint.enforcement_literal {
        if value(domains.get(place_of(literal))?)? != i64::from(literal >= 0) {
            return None;
        }
    }
    let mut equation = Equation::default();
    match constraint.kind.as_ref()? {
        Kind::Linear(own) if matches!(own.domain[..], [lo, hi] if lo == hi) => {
            equation.constant = -i128::from(own.domain[0]);
            equation.add(1, &own.vars, &own.coeffs, domains)?;
        }
        Kind::Interval(own) => {
            for (sign, part) in [(1, &own.start), (1, &own.size), (-1, &own.end)] {
                equation.add_expression(sign, part.as_ref(), domains)?;
            }
        }
        _ => return None,
    }
    let (&[(1, x), (-1, y)] | &[(-1, y), (1, x)]) = &equation.terms[..] else { return None };
    Some((x, y, i32::try_from(equation.constant.checked_neg()?).ok()?))
}

/// The aliases among variables with these `domains`. A Boolean has none, since a literal cannot have an offset.
pub(crate) fn find(constraints: &[Constraint], domains: &[Domain]) -> Aliases {
    let is_boolean = |x: u32| domains[x as usize].min() >= Some(0) && domains[x as usize].max() <= Some(1);
    let mut aliases = Aliases::new(domains.len());
    for (x, y, constant) in constraints.iter().filter_map(|constraint| alias(constraint, domains)) {
        if !is_boolean(x) && !is_boolean(y) {
            aliases.merge(x, y, constant, is_boolean);
        }
    }
    aliases
}
