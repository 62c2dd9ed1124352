//! The linear rows that constraints imply.

use indexicals::{Atom, Comparison, Constraint, Linear, Literal, Store, Test, Var};

/// No row has a sum beyond this, so that multiples of many rows still fit 128 bits, and a float holds it exactly.
const LARGEST_SUM: i128 = 1 << 45;

/// `lo <= sum of terms <= hi`, on distinct variables.
#[derive(Clone, Debug)]
pub(super) struct LinearRow {
    pub terms: Vec<(i64, Var)>,
    pub lo: i64,
    pub hi: i64,
}

impl LinearRow {
    /// The size of its largest coefficient.
    pub fn size(&self) -> i64 {
        self.terms.iter().map(|term| term.0.abs()).max().unwrap_or(1)
    }
}

/// `sum of terms <= most` with the least sum as its other side, or equal to it, unless it is too large or always holds.
fn row(mut terms: Vec<(i128, Var)>, mut most: i128, is_equation: bool, store: &Store) -> Option<LinearRow> {
    terms.retain(|&(a, x)| {
        store.value(x).inspect(|&value| most = most.saturating_sub(a.saturating_mul(value.into()))).is_none()
    });
    terms.sort_unstable_by_key(|term| term.1);
    terms.dedup_by(|next, kept| (next.1 == kept.1).then(|| kept.0 += next.0).is_some());
    terms.retain(|term| term.0 != 0);
    let ends =
        |&(a, x): &(i128, Var)| <[i64; 2]>::from(store.bounds(x)).map(|end| a.saturating_mul(end.into()));
    let size = terms
        .iter()
        .flat_map(ends)
        .fold(most.saturating_abs(), |sum, end| sum.saturating_add(end.saturating_abs()));
    (size < LARGEST_SUM && terms.len() > 1).then_some(())?;
    let (least, greatest) =
        terms.iter().map(ends).fold((0, 0), |sum, [a, b]| (sum.0 + a.min(b), sum.1 + a.max(b)));
    let terms = terms.into_iter().map(|(a, x)| (a as i64, x)).collect();
    let lo = if is_equation { most } else { least.min(most) };
    (is_equation || greatest > most).then_some(LinearRow { terms, lo: lo as i64, hi: most as i64 })
}

/// `(a, x, c)` for which `a * x + c` is 1 where the atom holds and 0 where not, if its variable has two values in a row.
fn indicator(atom: Atom, store: &Store) -> Option<(i128, Var, i128)> {
    let (x, (lo, hi)) = (atom.var(), store.bounds(atom.var()));
    let (at_lo, at_hi) = (i128::from(atom.accepts(lo)), i128::from(atom.accepts(hi)));
    (hi - 1 <= lo).then(|| (at_hi - at_lo, x, at_lo - (at_hi - at_lo) * i128::from(lo)))
}

/// An inequality under a guard: the slack that it could lack, times the guard's falsity, makes up for it.
fn guarded(
    terms: impl Iterator<Item = (i128, Var)>,
    most: i128,
    guard: Atom,
    store: &Store,
) -> Option<LinearRow> {
    let mut terms: Vec<(i128, Var)> = terms.collect();
    let greatest = |&(a, x): &(i128, Var)| a * i128::from(if a > 0 { store.max(x) } else { store.min(x) });
    let (lack, (a, x, c)) = (terms.iter().map(greatest).sum::<i128>() - most, indicator(!guard, store)?);
    (0 < lack && lack < LARGEST_SUM).then(|| terms.push((-lack * a, x)))?;
    row(terms, most + lack * c, false, store)
}

fn of_linear(linear: &Linear, store: &Store) -> Vec<LinearRow> {
    if linear.guard == Literal::TRUE && linear.comparison == Comparison::Equal {
        let terms = linear.terms.iter().map(|&(a, x)| (a.into(), x)).collect();
        return row(terms, linear.constant, true, store).into_iter().collect();
    }
    linear
        .inequalities()
        .filter_map(|side| guarded(side.terms(), side.constant(), linear.guard.atom(), store))
        .collect()
}

fn of_clause(atoms: &[Atom], store: &Store) -> Option<LinearRow> {
    // Two atoms, of which one is a bound, are that bound under a guard.
    if let &[first, second] = atoms {
        let as_guarded = |guard: Atom, bound: Atom| {
            let sign = match bound.test {
                Test::AtMost => 1,
                Test::AtLeast => -1,
                Test::Is | Test::IsNot => return None,
            };
            guarded([(sign, bound.var())].into_iter(), sign * i128::from(bound.value), !guard, store)
        };
        return as_guarded(first, second).or_else(|| as_guarded(second, first));
    }
    let parts: Vec<(i128, Var, i128)> =
        atoms.iter().map(|&atom| indicator(atom, store)).collect::<Option<_>>()?;
    row(
        parts.iter().map(|&(a, x, _)| (-a, x)).collect(),
        parts.iter().map(|part| part.2).sum::<i128>() - 1,
        false,
        store,
    )
}

/// Rows that every solution of `constraint` within `store` satisfies.
pub(super) fn of(constraint: &Constraint, store: &Store) -> Vec<LinearRow> {
    match constraint {
        Constraint::Pair(_) | Constraint::Linear(_) => {
            constraint.as_linear().map_or_else(Vec::new, |linear| of_linear(&linear, store))
        }
        Constraint::Clause(atoms) => of_clause(atoms, store).into_iter().collect(),
        Constraint::Recognised(rule) => rule.forms.iter().flat_map(|form| of(form, store)).collect(),
        Constraint::Global(global) => {
            global.relaxation(store).iter().flat_map(|linear| of_linear(linear, store)).collect()
        }
        Constraint::Binary(..) | Constraint::AllDifferent(_) | Constraint::Rule(_) => Vec::new(),
    }
}
