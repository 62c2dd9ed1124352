//! The FlatZinc builtins on sets, stated value by value. Each costs the sum of its universes.

use arcwise::constraints::element;
use arcwise::{Condition, Domain, Expr};

use super::{Poster, Set, support};
use crate::arguments::{Arguments, Control, UNSUPPORTED};
use crate::syntax::Item;

/// An element constraint lists the whole array for a value that at least one set in this many may hold.
const DENSE: usize = 16;

pub fn is_element(name: &str) -> bool {
    matches!(name, "array_set_element" | "array_var_set_element" | "array_var_set_element_nonshifted")
}

/// A function of two sets.
#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
}

impl Operation {
    pub fn named(name: &str) -> Option<Operation> {
        match name {
            "set_union" => Some(Operation::Union),
            "set_intersect" => Some(Operation::Intersection),
            "set_diff" => Some(Operation::Difference),
            "set_symdiff" => Some(Operation::SymmetricDifference),
            _ => None,
        }
    }

    fn holds(self, left: Condition, right: Condition) -> Condition {
        match self {
            Operation::Union => left | right,
            Operation::Intersection => left & right,
            Operation::Difference => left & !right,
            Operation::SymmetricDifference => !left.iff(right),
        }
    }
}

/// For each of `values`, which are in order, the places of the `sets` that may hold it.
fn holders(values: &[i64], sets: &[Set<'_>]) -> Vec<Vec<usize>> {
    let mut holders = vec![Vec::new(); values.len()];
    for (place, set) in sets.iter().enumerate() {
        for run in set.universe().ranges() {
            let first = values.partition_point(|value| value < run.start());
            let end = values.partition_point(|value| value <= run.end());
            holders[first..end].iter_mut().for_each(|holders| holders.push(place));
        }
    }
    holders
}

impl Poster<'_> {
    pub(super) fn builtin(&mut self, item: &Item) -> Result<(), String> {
        let ((a, control), name, sets) = (Arguments::of(item, self.bindings)?, item.base_name().0, self.sets);
        let set = |place: usize| sets.argument(a, place);
        match (name, a.values.len(), &control) {
            ("set_in", 2, _) => self.membership(a, &set(1)?, &control),
            ("set_card", 2, _) => {
                let cardinality =
                    self.cardinality(&set(0)?).ok_or("the set has too many members to count")?;
                self.post(control.over(cardinality.equals(a.var(1)?)))
            }
            ("set_eq", 2, _) => self.equal(&[set(0)?, set(1)?], &control),
            ("set_ne", 2, Control::Iff(differ)) => {
                self.equal(&[set(0)?, set(1)?], &Control::Iff(1 - differ.clone()))
            }
            ("set_ne", 2, _) => {
                let pair = [set(0)?, set(1)?];
                let same = |value: i64| self.holds(&pair[0], value).iff(self.holds(&pair[1], value));
                let differ = !Condition::all(support(&pair).into_iter().map(same));
                self.post(control.over(differ))
            }
            ("set_subset", 2, _) => self.subset(&[set(0)?, set(1)?], &control),
            ("set_superset", 2, _) => self.subset(&[set(1)?, set(0)?], &control),
            ("set_le" | "set_lt", 2, _) => self.precedes(&[set(0)?, set(1)?], name == "set_lt", &control),
            ("fzn_sum_set", 4, _) => {
                let (selected, weighted) = (set(2)?, a.ints(0)?.iter().zip(a.ints(1)?));
                let sum: Expr =
                    weighted.map(|(&value, &weight)| self.indicator(&selected, value) * weight).sum();
                self.post(control.over(sum.equals(a.var(3)?)))
            }
            ("fzn_all_disjoint", 1, Control::None) => self.disjoint(sets.list(a, 0)?, None),
            ("fzn_partition_set", 2, Control::None) => self.disjoint(sets.list(a, 0)?, Some(set(1)?)),
            (_, 3, Control::None) if is_element(name) => {
                self.element(a.var(0)? - 1, sets.list(a, 1)?, set(2)?)
            }
            (_, 3, _) => {
                let operation = Operation::named(name).ok_or(UNSUPPORTED)?;
                self.operation(operation, &[set(0)?, set(1)?, set(2)?], &control)
            }
            _ => Err(UNSUPPORTED.into()),
        }
    }

    /// Posts that at every value, whether each of `sets` holds it satisfies `rule`.
    fn everywhere<const N: usize>(
        &mut self,
        sets: &[Set<'_>; N],
        control: &Control,
        rule: impl Fn([Condition; N]) -> Condition,
    ) -> Result<(), String> {
        let at = |poster: &Self, value: i64| rule(sets.each_ref().map(|set| poster.holds(set, value)));
        let mut values = support(sets).into_iter();
        match control {
            Control::Iff(_) => self.post(control.over(Condition::all(values.map(|value| at(self, value))))),
            _ => values.try_for_each(|value| self.post(control.over(at(self, value)))),
        }
    }

    fn equal(&mut self, pair: &[Set<'_>; 2], control: &Control) -> Result<(), String> {
        self.everywhere(pair, control, |[left, right]| left.iff(right))?;
        self.count_subset(&pair[0], &pair[1], control)?;
        self.count_subset(&pair[1], &pair[0], control)
    }

    fn subset(&mut self, pair: &[Set<'_>; 2], control: &Control) -> Result<(), String> {
        self.everywhere(pair, control, |[part, whole]| part.implies(whole))?;
        self.count_subset(&pair[0], &pair[1], control)
    }

    fn operation(
        &mut self,
        operation: Operation,
        sets: &[Set<'_>; 3],
        control: &Control,
    ) -> Result<(), String> {
        if !sets[2].is_only_counted() {
            self.everywhere(sets, control, |[left, right, result]| result.iff(operation.holds(left, right)))?;
        }
        if let Control::None = control { self.count_operation(operation, sets) } else { Ok(()) }
    }

    /// `array[index] = result`
    fn element(&mut self, index: Expr, array: Vec<Set<'_>>, result: Set<'_>) -> Result<(), String> {
        self.post(index.clone().is_in(0..array.len() as i64))?;
        let values = support(&[&array[..], std::slice::from_ref(&result)].concat());
        for (&value, holders) in values.iter().zip(holders(&values, &array)) {
            if holders.len() * DENSE >= array.len() {
                let column = array.iter().map(|set| self.indicator(set, value));
                self.post(element(&index, column, self.indicator(&result, value)))?;
                continue;
            }
            let is_member = self.holds(&result, value);
            let places: Domain = holders.iter().map(|&place| place as i64).collect();
            self.post(is_member.clone().implies(index.clone().is_in(places)))?;
            for place in holders {
                let (other, holds) = (index.clone().differs(place as i64), self.holds(&array[place], value));
                self.post(Condition::any([other.clone(), !holds.clone(), is_member.clone()]))?;
                self.post(Condition::any([other, holds, !is_member.clone()]))?;
            }
        }
        self.count_element(index, &array, &result)
    }

    /// No two of `parts` share a member. If there is a `whole`, it is their union.
    fn disjoint(&mut self, parts: Vec<Set<'_>>, whole: Option<Set<'_>>) -> Result<(), String> {
        let values = support(&[&parts, whole.as_slice()].concat());
        for (&value, holders) in values.iter().zip(holders(&values, &parts)) {
            let times: Expr = holders.iter().map(|&place| self.indicator(&parts[place], value)).sum();
            self.post(match &whole {
                Some(whole) => times.equals(self.indicator(whole, value)),
                None => times.at_most(1),
            })?;
        }
        self.count_disjoint(&parts, whole.as_ref())
    }
}
