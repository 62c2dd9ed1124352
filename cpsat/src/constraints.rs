//! From one constraint of a file to those of a model.

use arcwise::constraints::{self, Table};
use arcwise::internal::{RowKind, Transition, automaton};
use arcwise::{Condition, Constraint, Domain, Expr, Strength};
use hashbrown::HashMap;

use crate::decode::domain;
use crate::error::{Result, invalid, same_length};
use crate::intervals::Intervals;
use crate::proto::{self, Expression, Kind};
use crate::scope::{Literal, Scope, all_of};

/// Part of what a constraint says where it is enforced.
enum Part {
    /// One of these holds. Each compares a variable with a constant, so the enforcement literals can join them.
    Clause(Vec<Condition>),
    Other(Constraint),
}

fn other(constraint: impl Into<Constraint>) -> Vec<Part> {
    vec![Part::Other(constraint.into())]
}

fn never() -> Vec<Part> {
    vec![Part::Clause(Vec::new())]
}

/// What to post for `constraint`.
pub(crate) fn translate(
    constraint: &proto::Constraint,
    scope: &Scope<'_>,
    intervals: &Intervals,
) -> Result<Vec<Constraint>> {
    let enforcement = scope.enforcement(&constraint.enforcement_literal)?;
    let parts = constraint.kind.as_ref().map_or(Ok(Vec::new()), |kind| parts(kind, scope, intervals))?;
    let Some(enforcement) = enforcement else { return Ok(Vec::new()) };
    let enforced = |part: Part| match part {
        Part::Clause(mut atoms) => {
            atoms.extend(enforcement.iter().map(|&literal| Condition::from(!literal)));
            Condition::any(atoms).into()
        }
        Part::Other(own) if enforcement.is_empty() => own,
        Part::Other(own) => own.only_if(all_of(&enforcement)),
    };
    Ok(parts.into_iter().map(enforced).collect())
}

fn parts(kind: &Kind, scope: &Scope<'_>, intervals: &Intervals) -> Result<Vec<Part>> {
    let count = |own: &proto::Literals| -> Result<Expr> {
        Ok(scope.literals(&own.literals)?.into_iter().map(Literal::number).sum())
    };
    Ok(match kind {
        Kind::BoolOr(own) => {
            vec![Part::Clause(scope.literals(&own.literals)?.into_iter().map(Condition::from).collect())]
        }
        Kind::BoolAnd(own) => scope
            .literals(&own.literals)?
            .into_iter()
            .map(|literal| Part::Clause(vec![literal.into()]))
            .collect(),
        Kind::AtMostOne(own) => other(count(own)?.at_most(1)),
        Kind::ExactlyOne(own) => other(count(own)?.equals(1)),
        Kind::BoolXor(own) => other(constraints::xor(scope.literals(&own.literals)?)),
        Kind::Linear(own) => linear(own, scope)?,
        Kind::IntDiv(own) => quotient(own, scope)?,
        Kind::IntMod(own) => remainder(own, scope)?,
        Kind::IntProd(own) => other(product(&scope.exprs(&own.exprs)?, scope.expr(&own.target)?)),
        Kind::LinMax(own) => maximum(own, scope)?,
        Kind::AllDiff(own) => {
            other(constraints::all_different_with(scope.exprs(&own.exprs)?, Strength::Bounds))
        }
        Kind::Element(own) => element(own, scope)?,
        Kind::Table(own) => table(own, scope)?,
        Kind::Automaton(own) => accepted_word(own, scope)?,
        Kind::Inverse(own) => {
            same_length("direct and inverse variables", &[own.f_direct.len(), own.f_inverse.len()])?;
            other(constraints::inverse(scope.integers(&own.f_direct)?, scope.integers(&own.f_inverse)?))
        }
        Kind::Circuit(own) => {
            other(constraints::arc_circuit(arcs([&own.tails, &own.heads, &own.literals], scope)?))
        }
        Kind::Routes(own) => routes(own, scope)?,
        Kind::Reservoir(own) => reservoir(own, scope)?,
        Kind::Interval(own) => {
            let (start, size, end) = (scope.expr(&own.start)?, scope.expr(&own.size)?, scope.expr(&own.end)?);
            vec![Part::Other(size.clone().at_least(0).into()), Part::Other((start + size).equals(end).into())]
        }
        Kind::NoOverlap(own) => other(constraints::no_overlap(intervals.named(&own.intervals)?)),
        Kind::NoOverlap2d(own) => {
            same_length("intervals along the two axes", &[own.x_intervals.len(), own.y_intervals.len()])?;
            other(constraints::no_overlap_2d(
                intervals.named(&own.x_intervals)?,
                intervals.named(&own.y_intervals)?,
            ))
        }
        Kind::Cumulative(own) => {
            same_length("intervals and demands", &[own.intervals.len(), own.demands.len()])?;
            for demand in &own.demands {
                if scope.declared_bounds(demand)?.0 < 0 {
                    return invalid("a demand can be negative");
                }
            }
            let (demands, capacity) = (scope.exprs(&own.demands)?, scope.expr(&own.capacity)?);
            other(constraints::cumulative_over(intervals.named(&own.intervals)?, demands, capacity))
        }
    })
}

/// Comparisons that together say that `sum` lies in `values`, where the extremes of 64 bits are no bounds.
pub(crate) fn within(sum: &Expr, values: &Domain) -> Vec<Condition> {
    let (Some(lo), Some(hi)) = (values.min(), values.max()) else { return vec![Expr::from(0).at_least(1)] };
    if lo == hi {
        return vec![sum.clone().equals(lo)];
    }
    let ranges: Vec<_> = values.ranges().collect();
    let mut conditions = match &ranges[..] {
        [_] => Vec::new(),
        [below, above] if below.end() + 1 == above.start() - 1 => vec![sum.clone().differs(below.end() + 1)],
        _ => return vec![sum.clone().is_in(values.clone())],
    };
    conditions.extend((lo > i64::MIN).then(|| sum.clone().at_least(lo)));
    conditions.extend((hi < i64::MAX).then(|| sum.clone().at_most(hi)));
    conditions
}

fn linear(own: &proto::Linear, scope: &Scope<'_>) -> Result<Vec<Part>> {
    let conditions = within(&scope.sum(&own.vars, &own.coeffs)?, &domain(&own.domain)?);
    Ok(conditions.into_iter().map(|condition| Part::Other(condition.into())).collect())
}

fn two_operands(own: &proto::Function) -> Result<&[Expression; 2]> {
    own.exprs[..]
        .try_into()
        .or_else(|_| invalid(format!("it needs 2 expressions, and has {}", own.exprs.len())))
}

fn quotient(own: &proto::Function, scope: &Scope<'_>) -> Result<Vec<Part>> {
    let [dividend, divisor] = two_operands(own)?;
    let (lo, hi) = scope.declared_bounds(divisor)?;
    let can_be_zero = match (&divisor.vars[..], &divisor.coeffs[..]) {
        (&[reference], &[factor]) if factor != 0 => {
            let (factor, offset) =
                (i128::from(factor) * if reference < 0 { -1 } else { 1 }, i128::from(divisor.offset));
            let declared = scope.declared(reference)?;
            offset % factor == 0 && i64::try_from(-offset / factor).is_ok_and(|root| declared.contains(root))
        }
        _ => lo <= 0 && 0 <= hi,
    };
    if can_be_zero {
        return invalid("its divisor can be 0");
    }
    Ok(other(constraints::div(scope.expr(dividend)?, scope.expr(divisor)?, scope.expr(&own.target)?)))
}

fn remainder(own: &proto::Function, scope: &Scope<'_>) -> Result<Vec<Part>> {
    let [dividend, modulus] = two_operands(own)?;
    if scope.declared_bounds(modulus)?.0 <= 0 {
        return invalid("its modulus must be positive");
    }
    Ok(other(constraints::rem(scope.expr(dividend)?, scope.expr(modulus)?, scope.expr(&own.target)?)))
}

fn product(factors: &[Expr], target: Expr) -> Constraint {
    /// By halves, so that it nests only log n deep.
    fn multiplied(factors: &[Expr]) -> Expr {
        match factors {
            [] => 1.into(),
            [only] => only.clone(),
            _ => multiplied(&factors[..factors.len() / 2]).times(multiplied(&factors[factors.len() / 2..])),
        }
    }
    let (left, right) = factors.split_at(factors.len() / 2);
    constraints::times(multiplied(left), multiplied(right), target)
}

fn is_negation(a: &Expression, b: &Expression) -> bool {
    let cancel = |a: i64, b: i64| a.checked_add(b) == Some(0);
    a.vars == b.vars
        && cancel(a.offset, b.offset)
        && a.coeffs.iter().zip(&b.coeffs).all(|(&a, &b)| cancel(a, b))
}

/// A minimum comes with all signs flipped, and an absolute value as the larger of `e` and `-e`.
fn maximum(own: &proto::Function, scope: &Scope<'_>) -> Result<Vec<Part>> {
    let (operands, target) = (scope.exprs(&own.exprs)?, scope.expr(&own.target)?);
    let coefficients = own.exprs.iter().chain(&own.target).flat_map(|expression| &expression.coeffs);
    let is_flipped = coefficients.map(|coefficient| coefficient.signum()).sum::<i64>() < 0;
    Ok(match &own.exprs[..] {
        [] => never(),
        [_] => other(target.equals(&operands[0])),
        [a, b] if is_negation(a, b) => other(constraints::abs(&operands[0], target)),
        _ if is_flipped => other(constraints::minimum(operands.iter().map(|operand| -operand), -target)),
        _ => other(constraints::maximum(operands, target)),
    })
}

fn element(own: &proto::Element, scope: &Scope<'_>) -> Result<Vec<Part>> {
    let array = scope.either(&own.vars, &own.exprs)?;
    if array.is_empty() {
        return invalid("its array is empty");
    }
    Ok(other(if own.vars.is_empty() {
        constraints::element(scope.expr(&own.linear_index)?, array, scope.expr(&own.linear_target)?)
    } else {
        constraints::element(scope.integer(own.index)?, array, scope.integer(own.target)?)
    }))
}

fn table(own: &proto::Table, scope: &Scope<'_>) -> Result<Vec<Part>> {
    let columns = scope.either(&own.vars, &own.exprs)?;
    if !own.values.len().is_multiple_of(columns.len()) {
        return invalid(format!("its {} values do not make rows of {}", own.values.len(), columns.len()));
    } else if columns.is_empty() {
        return Ok(Vec::new());
    } else if own.values.is_empty() {
        return Ok(if own.negated { Vec::new() } else { never() });
    }
    let kind = if own.negated { RowKind::Forbidden } else { RowKind::Allowed };
    Ok(other(Table::from_cells(kind, columns.len(), own.values.clone()).on(columns)))
}

fn accepted_word(own: &proto::Automaton, scope: &Scope<'_>) -> Result<Vec<Part>> {
    let (tails, heads, labels) = (&own.transition_tail, &own.transition_head, &own.transition_label);
    same_length("tails, heads and labels", &[tails.len(), heads.len(), labels.len()])?;
    let mut states: Vec<i64> = tails.iter().chain(heads).copied().chain([own.starting_state]).collect();
    states.sort_unstable();
    states.dedup();
    let number = |state: i64| states.partition_point(|&other| other <= state) as i64;
    let mut targets = HashMap::new();
    let mut transitions: Vec<Transition> = Vec::new();
    for ((&tail, &head), &label) in tails.iter().zip(heads).zip(labels) {
        match targets.insert((tail, label), head) {
            None => transitions.push((number(tail), (label..=label).into(), number(head), 0)),
            Some(earlier) if earlier == head => {}
            Some(_) => return invalid(format!("state {tail} has two transitions for the label {label}")),
        }
    }
    let reachable = own.final_states.iter().filter(|state| states.binary_search(state).is_ok());
    let accepting: Domain = reachable.map(|&state| number(state)).collect();
    let word = scope.either(&own.vars, &own.exprs)?;
    Ok(other(automaton(word, (states.len(), number(own.starting_state), accepting), transitions, 0.into())))
}

fn arcs([tails, heads, literals]: [&[i32]; 3], scope: &Scope<'_>) -> Result<Vec<(i64, i64, Literal)>> {
    same_length("tails, heads and literals", &[tails.len(), heads.len(), literals.len()])?;
    let arcs = tails.iter().zip(heads).zip(scope.literals(literals)?);
    Ok(arcs.map(|((&tail, &head), literal)| (tail.into(), head.into(), literal)).collect())
}

fn routes(own: &proto::Routes, scope: &Scope<'_>) -> Result<Vec<Part>> {
    Ok(other(constraints::routes(arcs([&own.tails, &own.heads, &own.literals], scope)?)))
}

fn reservoir(own: &proto::Reservoir, scope: &Scope<'_>) -> Result<Vec<Part>> {
    let (times, changes) = (scope.exprs(&own.time_exprs)?, scope.exprs(&own.level_changes)?);
    same_length("times and changes", &[times.len(), changes.len()])?;
    if own.active_literals.is_empty() {
        return Ok(other(constraints::reservoir(times, changes, own.min_level, own.max_level)));
    }
    same_length("times and literals", &[times.len(), own.active_literals.len()])?;
    let active = scope.literals(&own.active_literals)?;
    Ok(other(constraints::optional_reservoir(times, changes, active, own.min_level, own.max_level)))
}
