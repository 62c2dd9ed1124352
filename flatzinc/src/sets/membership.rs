//! `x in S` for an integer variable `x`: `x = v -> v in S` for each value `v`.
//!
//! Each implication runs only when its own value is concerned, so a whole branch of the search costs one pass over the
//! universe, where an element constraint would make a pass for each member that is decided.

use arcwise::constraints::element;
use arcwise::{Condition, Domain, Expr};

use super::{Poster, Set};
use crate::arguments::{Arguments, Control};
use crate::syntax::Value;

/// A reified membership is an element constraint if the bounds of `x` are closer than this. A pass is then one word.
const NARROW: u64 = 64;

impl Poster<'_> {
    pub(super) fn membership(
        &mut self,
        a: Arguments<'_>,
        set: &Set<'_>,
        control: &Control,
    ) -> Result<(), String> {
        let (x, variables) = (a.var(0)?, self.variables);
        let domain = match a.values[0] {
            Value::Var(x) => &variables[x as usize].domain,
            _ => return self.post(control.over(self.holds(set, a.int(0)?))),
        };
        let candidates = domain.intersection(set.universe());
        let narrow = domain.min().zip(domain.max()).filter(|&(lo, hi)| hi.abs_diff(lo) < NARROW);
        match (control, narrow) {
            (Control::None, _) => {
                self.post(x.clone().is_in(candidates.clone()))?;
                self.each_value(&x, &candidates, set, true)?;
                self.cardinality(set).map_or(Ok(()), |cardinality| self.post(cardinality.at_least(1)))
            }
            (_, Some((lo, hi))) => {
                let is_member = if let Control::Iff(is_member) = control {
                    is_member.clone()
                } else {
                    let is_member = self.new_var(0..=1)?;
                    self.post(control.over(is_member.into()))?;
                    is_member.into()
                };
                self.post(element(x - lo, (lo..=hi).map(|value| self.indicator(set, value)), is_member))
            }
            (Control::Implies(holds), None) => {
                self.when(holds.clone().at_least(1), &x, &candidates, set, true)
            }
            (Control::Iff(holds), None) => {
                let holds = holds.clone().at_least(1);
                self.when(holds.clone(), &x, &candidates, set, true)?;
                self.when(!holds & x.clone().is_in(candidates.clone()), &x, &candidates, set, false)
            }
        }
    }

    /// `x = v -> (v in set) = is_member` for each `v` of `values`.
    fn each_value(
        &mut self,
        x: &Expr,
        values: &Domain,
        set: &Set<'_>,
        is_member: bool,
    ) -> Result<(), String> {
        values.values().try_for_each(|value| {
            let holds = self.holds(set, value);
            self.post(x.clone().equals(value).implies(if is_member { holds } else { !holds }))
        })
    }

    /// `guard -> x in values and (x in set) = is_member`. The implications hang on a copy of `x`, which takes a spare
    /// value when the guard is false.
    fn when(
        &mut self,
        guard: Condition,
        x: &Expr,
        values: &Domain,
        set: &Set<'_>,
        is_member: bool,
    ) -> Result<(), String> {
        let Some(least) = values.min() else { return self.post(!guard) };
        let spare = least.saturating_sub(1);
        let copy = self.new_var(values.ranges().chain([spare..=spare]).collect::<Domain>())?;
        let is_on = self.new_var(0..=1)?;
        self.post(Condition::from(is_on).iff(guard))?;
        self.post(Condition::from(is_on).iff(copy.greater_than(spare)))?;
        self.post(Condition::from(is_on).implies(copy.equals(x)))?;
        self.each_value(&copy.into(), values, set, is_member)
    }
}
