//! Cuts for all-different (Williams and Yan, "Representations of the all_different Predicate of Constraint Satisfaction
//! in Integer Programming"): any `k` of the variables add up to at least `k` consecutive values from their least.

use indexicals::Interrupted;

use super::{Cuts, INTEGRALITY};
use crate::row::{Sum, View};

/// Quantities of which no two are equal.
pub(crate) struct Distinct(pub Vec<View>);

impl Distinct {
    pub fn separate(&self, cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
        let point = cuts.point;
        point.budget.charge(32 * self.0.len())?;
        for sign in [1, -1] {
            let signed =
                |view: &View| View { factor: sign * view.factor, constant: sign * view.constant, ..*view };
            let mut views: Vec<View> = self.0.iter().map(signed).collect();
            views.sort_by(|a, b| a.value(point.values).total_cmp(&b.value(point.values)));
            let (mut least, mut total, mut deepest, mut best) = (i64::MAX, 0.0, INTEGRALITY, None);
            for (view, count) in views.iter().zip(1i64..) {
                least = least.min(view.bounds(point.bounds).0);
                total += view.value(point.values);
                let needed = count * least + count * (count - 1) / 2;
                let depth = (needed as f64 - total) / (count as f64).sqrt();
                if depth > deepest {
                    (deepest, best) = (depth, Some((count as usize, needed)));
                }
            }
            if let Some((count, needed)) = best {
                cuts.offer(
                    views[..count].iter().fold(Sum::default().plus(needed), |sum, &view| sum.with(-1, view)),
                )?;
            }
        }
        Ok(())
    }
}
