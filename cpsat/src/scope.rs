//! From the references of a file to the variables of a model. Each is checked where it is used.

use arcwise::internal::{Aliases, Binding};
use arcwise::{Condition, Domain, Expr, Model, Var};

use crate::error::{ReadError, Result, described, invalid, same_length};
use crate::proto::Expression;

/// A Boolean variable or its negation.
#[derive(Clone, Copy)]
pub(crate) struct Literal {
    var: Var,
    is_positive: bool,
    /// Its truth, if the variable is fixed.
    pub truth: Option<bool>,
}

impl Literal {
    /// 1 if it is true, and 0 if not.
    pub fn number(self) -> Expr {
        if self.is_positive { self.var.into() } else { 1 - self.var }
    }
}

impl From<Literal> for Condition {
    fn from(literal: Literal) -> Condition {
        if literal.is_positive { literal.var.into() } else { !literal.var }
    }
}

impl std::ops::Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal { is_positive: !self.is_positive, truth: self.truth.map(|truth| !truth), ..self }
    }
}

/// The variables of a file, in one model.
pub(crate) struct Scope<'a> {
    pub vars: Vec<Binding>,
    /// As the file has them, which decides whether it is valid.
    declared: &'a [Domain],
    /// As the model has them, which may be narrower.
    domains: &'a [Domain],
}

/// The place of the variable that `reference` points to.
pub(crate) fn place_of(reference: i32) -> usize {
    reference.max(!reference) as usize
}

/// The least and the greatest value of a valid expression, given the domain of the variable at each place.
pub(crate) fn bounds(expression: &Expression, domain: impl Fn(usize) -> Domain) -> (i128, i128) {
    let (mut lo, mut hi) = (i128::from(expression.offset), i128::from(expression.offset));
    for (&reference, &coefficient) in expression.vars.iter().zip(&expression.coeffs) {
        let domain = domain(place_of(reference));
        let factor = if reference < 0 { -i128::from(coefficient) } else { coefficient.into() };
        let [a, b] = [domain.min(), domain.max()].map(|end| factor * i128::from(end.unwrap_or(0)));
        lo = lo.saturating_add(a.min(b));
        hi = hi.saturating_add(a.max(b));
    }
    (lo, hi)
}

impl<'a> Scope<'a> {
    /// Adds the variables to `model`, with these `domains`.
    pub fn new(
        model: &mut Model,
        declared: &'a [Domain],
        domains: &'a [Domain],
        aliases: Aliases,
    ) -> Result<Scope<'a>> {
        let vars = aliases
            .bind(model, domains)
            .map_err(|(place, error)| ReadError::from(error).at(described("variable", place, "")))?;
        Ok(Scope { vars, declared, domains })
    }

    pub fn place(&self, reference: i32) -> Result<usize> {
        let place = place_of(reference);
        if place >= self.vars.len() {
            return invalid(format!("it refers to variable {place}, and the model has {}", self.vars.len()));
        }
        Ok(place)
    }

    pub fn declared(&self, reference: i32) -> Result<&Domain> {
        Ok(&self.declared[self.place(reference)?])
    }

    pub fn literal(&self, reference: i32) -> Result<Literal> {
        let place = self.place(reference)?;
        let (declared, domain) = (&self.declared[place], &self.domains[place]);
        if declared.min() < Some(0) || declared.max() > Some(1) {
            return invalid(format!(
                "it takes variable {place} for a Boolean, and that has the domain {declared}"
            ));
        }
        let truth = (domain.size() == 1).then(|| domain.contains(1));
        let positive = Literal { var: self.vars[place].var, is_positive: true, truth };
        Ok(if reference < 0 { !positive } else { positive })
    }

    pub fn literals(&self, references: &[i32]) -> Result<Vec<Literal>> {
        references.iter().map(|&reference| self.literal(reference)).collect()
    }

    /// Those of the `references` that are not known to be true, or None if one is known to be false.
    pub fn enforcement(&self, references: &[i32]) -> Result<Option<Vec<Literal>>> {
        let mut literals = self.literals(references)?;
        literals.retain(|literal| literal.truth != Some(true));
        Ok(literals.iter().all(|literal| literal.truth.is_none()).then_some(literals))
    }

    /// A fixed variable becomes its value.
    pub fn integer(&self, reference: i32) -> Result<Expr> {
        let place = self.place(reference)?;
        let positive: Expr = match self.domains[place].min() {
            Some(value) if self.domains[place].size() == 1 => value.into(),
            _ => self.vars[place].into(),
        };
        Ok(if reference < 0 { -positive } else { positive })
    }

    pub fn integers(&self, references: &[i32]) -> Result<Vec<Expr>> {
        references.iter().map(|&reference| self.integer(reference)).collect()
    }

    pub fn sum(&self, references: &[i32], coefficients: &[i64]) -> Result<Expr> {
        same_length("variables and coefficients", &[references.len(), coefficients.len()])?;
        let mut sum = Expr::default();
        for (&reference, &coefficient) in references.iter().zip(coefficients) {
            sum += self.integer(reference)? * coefficient;
        }
        Ok(sum)
    }

    pub fn expr<'e>(&self, expression: impl Into<Option<&'e Expression>>) -> Result<Expr> {
        match expression.into() {
            Some(own) => Ok(self.sum(&own.vars, &own.coeffs)? + own.offset),
            None => Ok(Expr::default()),
        }
    }

    pub fn exprs(&self, expressions: &[Expression]) -> Result<Vec<Expr>> {
        expressions.iter().map(|expression| self.expr(expression)).collect()
    }

    /// The list that is given either as `references`, which is the older form, or as `expressions`.
    pub fn either(&self, references: &[i32], expressions: &[Expression]) -> Result<Vec<Expr>> {
        match (references, expressions) {
            ([], _) => self.exprs(expressions),
            (_, []) => self.integers(references),
            _ => invalid("it has both variables and expressions"),
        }
    }

    /// The bounds of `expression` by the declared domains.
    pub fn declared_bounds(&self, expression: &Expression) -> Result<(i128, i128)> {
        self.expr(expression)?;
        Ok(bounds(expression, |place| self.declared[place].clone()))
    }
}

/// The condition that all of `literals` are true. One alone needs no variable of its own.
pub(crate) fn all_of(literals: &[Literal]) -> Condition {
    match literals {
        &[only] => only.into(),
        _ => Condition::all(literals.iter().copied()),
    }
}
