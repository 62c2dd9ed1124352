//! Equal and affine variables. Given `x = a * y + c`, the domain of `x` passes to `y`, which then takes its place.

use indexicals::language::{ceil_div, floor_div};
use indexicals::{Atom, Comparison, Constraint, Domain, Literal, PostError, Test, Var, gcd, saturate};

use crate::postsolve::Affine;
use crate::presolver::Presolver;
use crate::structure::{Equivalences, is_boolean};

/// The merges of one round, as a forest.
#[derive(Default)]
pub(super) struct Merges {
    parents: Vec<Option<Affine>>,
}

impl Affine {
    /// This, with `inner` for its variable. Both are values of variables, so the numbers fit.
    fn of(self, inner: Affine) -> Affine {
        let constant = self.factor.wrapping_mul(inner.constant).wrapping_add(self.constant);
        Affine { factor: self.factor.wrapping_mul(inner.factor), var: inner.var, constant }
    }

    /// The values of its variable for which it lies from `lo` to `hi`.
    fn preimage(self, lo: i64, hi: i64) -> (i64, i64) {
        let [lo, hi] = [lo, hi].map(|end| i128::from(end) - i128::from(self.constant));
        let (lo, hi) = if self.factor > 0 { (lo, hi) } else { (-hi, -lo) };
        let size = i128::from(self.factor).abs();
        (saturate(ceil_div(lo, size)), saturate(floor_div(hi, size)))
    }
}

impl Merges {
    pub fn is_merged(&self, x: Var) -> bool {
        self.parents.get(x.index as usize).is_some_and(Option::is_some)
    }

    /// `x`, which has no offset, in terms of a variable that is not merged.
    pub fn resolve(&mut self, x: Var) -> Affine {
        let mut total = Affine { factor: 1, var: x, constant: 0 };
        while let Some(&Some(mut parent)) = self.parents.get(total.var.index as usize) {
            if let Some(grandparent) = self.parents[parent.var.index as usize] {
                parent = parent.of(grandparent);
                self.parents[total.var.index as usize] = Some(parent);
            }
            total = total.of(parent);
        }
        total
    }

    /// The same statement about a variable that is not merged.
    pub fn resolve_atom(&mut self, atom: Atom) -> Atom {
        let affine = self.resolve(atom.var());
        match atom.test {
            Test::AtMost | Test::IsNot => !self.resolve_atom(!atom),
            Test::AtLeast if affine.factor > 0 => {
                affine.var.at_least(affine.preimage(atom.value, i64::MAX).0)
            }
            Test::AtLeast => affine.var.at_most(affine.preimage(atom.value, i64::MAX).1),
            Test::Is => match affine.preimage(atom.value, atom.value) {
                (lo, hi) if lo == hi => affine.var.is(lo),
                _ => (!Literal::TRUE).atom(),
            },
        }
    }
}

/// Finds the variables to merge, by equations of two terms and by clauses that make two Booleans equivalent.
pub(super) fn find(presolver: &mut Presolver<'_>) -> Result<Merges, PostError> {
    let mut merges = Merges { parents: vec![None; presolver.roles.len()] };
    let constraints = presolver.network.constraints().clone();
    for constraint in constraints.iter() {
        presolver.store().budget.charge(2)?;
        let is_equation = match constraint {
            Constraint::Pair(pair) => pair.comparison == Comparison::Equal,
            Constraint::Linear(linear) => linear.comparison == Comparison::Equal,
            _ => false,
        };
        if is_equation
            && let Some(linear) = constraint.as_linear()
            && let (&[first, second], Some(true)) = (&linear.terms[..], linear.guard.truth(presolver.store()))
        {
            merge(presolver, &mut merges, [first, second], linear.constant);
        }
    }
    let mut classes = Equivalences::of(constraints.iter(), presolver.store())?;
    let mut members = classes.members();
    members.retain(|atom| is_boolean(presolver.store(), atom.var()));
    for atom in members {
        let other = classes.representative(atom);
        let (sign, constant) = if other.test == Test::Is { (-1, 0) } else { (1, 1) };
        merge(presolver, &mut merges, [(1, atom.var()), (sign, other.var())], constant);
    }
    Ok(merges)
}

/// Merges one variable of `sum of terms = constant` into the other, if either may go.
fn merge(presolver: &mut Presolver<'_>, merges: &mut Merges, terms: [(i64, Var); 2], mut constant: i128) {
    let mut terms = terms.map(|(a, x)| {
        let affine = merges.resolve(x);
        constant -= i128::from(a) * i128::from(affine.constant);
        (i128::from(a) * i128::from(affine.factor), affine.var)
    });
    // The later variable goes, if both may.
    terms.sort_by_key(|term| term.1);
    let divisor = gcd(terms[0].0.unsigned_abs(), terms[1].0.unsigned_abs()) as i128;
    let store = presolver.store();
    if terms[0].1 == terms[1].1 || constant % divisor != 0 || terms.iter().any(|term| store.is_fixed(term.1))
    {
        return;
    }
    let definition = |(a, x): (i128, Var), (b, y): (i128, Var)| {
        let (own, other) = (presolver.roles[x.index as usize], presolver.roles[y.index as usize]);
        let is_needed = own.is_pinned || own.is_opaque || (own.is_shown && !other.is_shown);
        // A guard must stay a Boolean.
        if a.abs() != divisor || is_needed || (is_boolean(store, x) && !is_boolean(store, y)) {
            return None;
        }
        let (factor, constant) = (i32::try_from(-b / a).ok()?, i32::try_from(constant / a).ok()?);
        Some((x, Affine { factor: factor.into(), var: y, constant: constant.into() }))
    };
    let Some((x, affine)) = definition(terms[1], terms[0]).or(definition(terms[0], terms[1])) else { return };
    let values = Domain::from_runs(store.runs(x).map(|(lo, hi)| affine.preimage(lo, hi)));
    store.budget.add(64 + 8 * values.runs().len() as u64);
    presolver.network.narrow(|store| store.intersect(affine.var, &values));
    // A variable with two values or more keeps the factors of a chain of merges within the widths of its domains.
    if presolver.network.has_failed() || presolver.store().is_fixed(affine.var) {
        return;
    }
    merges.parents[x.index as usize] = Some(affine);
    presolver.postsolve.merged.push((x, affine));
    presolver.report.merged += 1;
}
