//! MiniZinc's order on sets: that of their sorted lists of members, so `{} < {1} < {1,3} < {2}`.
//!
//! Give a set a digit for each value `v`: 0 if it has no member from `v` on, 1 if `v` is a member, and 2 if only later
//! values are. The order of two sets is then the lexicographic order of their digits.

use arcwise::constraints::{lex_at_most, lex_less};
use arcwise::{Condition, Var};

use super::{Poster, Set, support};
use crate::arguments::Control;

impl Poster<'_> {
    pub(super) fn precedes(
        &mut self,
        pair: &[Set<'_>; 2],
        is_strict: bool,
        control: &Control,
    ) -> Result<(), String> {
        let values = support(pair);
        let (left, right) = (self.digits(&pair[0], &values)?, self.digits(&pair[1], &values)?);
        if let Control::None = control {
            return self.post(if is_strict { lex_less(left, right) } else { lex_at_most(left, right) });
        }
        // Whether the digits from here on are in order.
        let mut in_order = self.zero.equals(i64::from(is_strict));
        for (&x, &y) in left.iter().zip(&right).rev() {
            let from_here = Condition::from(self.new_var(0..=1)?);
            self.post(from_here.clone().iff(x.at_most(y) & (x.less_than(y) | in_order)))?;
            in_order = from_here;
        }
        self.post(control.over(in_order))
    }

    fn digits(&mut self, set: &Set<'_>, values: &[i64]) -> Result<Vec<Var>, String> {
        if let Some((_, digits)) =
            set.place().and_then(|place| self.digits.get(&place)).filter(|made| made.0 == values)
        {
            return Ok(digits.clone());
        }
        let (mut digits, mut next) = (Vec::with_capacity(values.len()), self.zero);
        for &value in values.iter().rev() {
            let digit = self.new_var(0..=2)?;
            self.post(self.holds(set, value).iff(digit.equals(1)))?;
            self.post(digit.equals(0).implies(next.equals(0)))?;
            self.post(digit.equals(2).implies(next.differs(0)))?;
            digits.push(digit);
            next = digit;
        }
        digits.reverse();
        self.digits.extend(set.place().map(|place| (place, (values.to_vec(), digits.clone()))));
        Ok(digits)
    }
}
