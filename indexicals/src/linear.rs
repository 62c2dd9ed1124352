//! Linear constraints, and the arithmetic of their inequalities in 128 bits.
//!
//! For `sum(a_i * x_i) <= c`, `slack = c - sum(min(a_i * x_i))`. There is no solution if `slack < 0`, and otherwise
//! `a_i * x_i <= min(a_i * x_i) + slack` for each term.

use crate::language::{Bounds, INFINITY, ceil_div, floor_div};
use crate::{Comparison, Literal, Outcome, Store, Var, saturate};

/// `guard -> sum of terms comparison constant`, on distinct variables without offsets. Bounds consistent.
#[derive(Clone, Debug)]
pub struct Linear {
    /// Non-zero coefficients with their variables.
    pub terms: Vec<(i64, Var)>,
    /// How the sum compares with the constant.
    pub comparison: Comparison,
    /// The right side.
    pub constant: i128,
    /// When the constraint applies.
    pub guard: Literal,
}

/// `sign * sum <= sign * constant`, for a sign of 1 or -1.
#[derive(Clone, Copy)]
pub struct Inequality<'a> {
    /// The constraint that it is a side of.
    pub linear: &'a Linear,
    /// Which side.
    pub sign: i64,
}

impl Linear {
    /// `sum of terms <= constant`. Unlike those of a network, its variables may repeat.
    pub fn at_most(terms: impl IntoIterator<Item = (i64, Var)>, mut constant: i128) -> Linear {
        let unshifted = |(a, x): (i64, Var)| {
            constant -= i128::from(a) * i128::from(x.offset);
            (a, Var::at(x.index))
        };
        let terms = terms.into_iter().map(unshifted).collect();
        Linear { terms, comparison: Comparison::AtMost, constant, guard: Literal::TRUE }
    }

    /// The inequalities that it consists of: none for a disequality.
    pub fn inequalities(&self) -> impl Iterator<Item = Inequality<'_>> {
        let signs: &[i64] = match self.comparison {
            Comparison::AtMost => &[1],
            Comparison::Equal => &[1, -1],
            Comparison::Differ => &[],
        };
        signs.iter().map(|&sign| Inequality { linear: self, sign })
    }

    /// Whether 64 bits hold every partial sum over the domains of `store`.
    pub fn is_narrow(&self, store: &Store) -> bool {
        let size =
            |&(a, x): &(i64, Var)| i128::from(a).abs() * i128::from(store.max(x).max(-store.min(x)).max(1));
        self.terms.iter().map(size).fold(self.constant.saturating_abs(), i128::saturating_add) < 1 << 62
    }
}

impl Bounds<'_> {
    /// `min(a * x)`, unless `x` is unbounded on that side.
    #[inline]
    pub(crate) fn least(self, a: i128, x: Var) -> Option<i128> {
        let (lo, hi) = self.of(x);
        Some(if a > 0 { lo } else { hi }).filter(|bound| bound.abs() < INFINITY).map(|bound| a * bound)
    }
}

impl<'a> Inequality<'a> {
    /// The terms, with the sign applied.
    #[inline]
    pub fn terms(self) -> impl Iterator<Item = (i128, Var)> + Clone + 'a {
        self.linear.terms.iter().map(move |&(a, x)| (i128::from(self.sign) * i128::from(a), x))
    }

    /// The right side, with the sign applied.
    #[inline]
    pub fn constant(self) -> i128 {
        i128::from(self.sign) * self.linear.constant
    }

    /// The slack over the domains of `store`.
    #[inline]
    pub fn slack(self, store: &Store) -> i128 {
        self.finite_slack(Bounds { store, open: false })
    }

    /// Narrows each term to a range within the slack if the guard is true, and refutes the guard if `slack < 0`.
    pub fn enforce(self, store: &mut Store) -> Outcome {
        let (slack, guard) = (self.slack(store), self.linear.guard);
        if slack < 0 {
            return (!guard).enforce(store);
        }
        for (a, x) in self.terms() {
            let (lo, hi) = store.bounds(x);
            if guard.truth(store) == Some(true) && a.abs() * i128::from(hi.abs_diff(lo)) > slack {
                let bound = saturate(i128::from(if a > 0 { lo } else { hi }) + slack / a);
                if a > 0 { store.set_max(x, bound) } else { store.set_min(x, bound) }?;
            }
        }
        Ok(())
    }

    /// The slack, leaving out the terms that have no least value.
    #[inline]
    fn finite_slack(self, bounds: Bounds<'_>) -> i128 {
        self.constant() - self.terms().filter_map(|(a, x)| bounds.least(a, x)).sum::<i128>()
    }

    /// The interval that it leaves each variable whose fellow terms all have a least value.
    pub(crate) fn hulls(self, bounds: Bounds<'a>) -> impl Iterator<Item = (Var, (i128, i128))> + 'a {
        let unbounded = self.terms().filter(|&(a, x)| bounds.least(a, x).is_none()).count();
        let slack = self.finite_slack(bounds);
        self.terms().filter_map(move |(a, x)| {
            let least = bounds.least(a, x);
            let most = (unbounded == usize::from(least.is_none())).then(|| slack + least.unwrap_or(0))?;
            Some((x, if a > 0 { (-INFINITY, floor_div(most, a)) } else { (ceil_div(most, a), INFINITY) }))
        })
    }
}

/// The greatest common divisor, which is 0 for two zeros.
pub fn gcd(a: u128, b: u128) -> u128 {
    match (u64::try_from(a), u64::try_from(b)) {
        (_, Ok(0)) => a,
        (Ok(a), Ok(b)) => gcd(b.into(), (a % b).into()),
        _ => gcd(b, a % b),
    }
}
