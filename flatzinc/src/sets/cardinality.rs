//! Reasoning on cardinalities, which the members' Booleans alone would find only by search.
//!
//! With `k = |A ∩ B|`: `|A ∪ B| = |A| + |B| - k`, `|A \ B| = |A| - k` and `|A △ B| = |A| + |B| - 2k`, where
//! `k <= min(|A|, |B|)` and the union must fit in the two universes. All constraints on one pair share its `k`.
//! These are the cardinality rules of Azevedo's Cardinal solver, as linear constraints.

use arcwise::constraints::element;
use arcwise::internal::overlap as shared_members;
use arcwise::{Domain, Expr};

use super::builtins::Operation;
use super::{Poster, Set, hull};
use crate::arguments::{Control, expr};
use crate::syntax::{Fault, Item, Value};

fn set_variables(item: &Item) -> impl Iterator<Item = usize> {
    item.scalars()
        .filter_map(|value| if let Value::SetVar(place) = *value { Some(place as usize) } else { None })
}

/// Whether `item` says something of the cardinalities of its sets.
fn relates_cardinalities(item: &Item) -> bool {
    !matches!(item.base_name().0, "set_in" | "set_ne" | "set_le" | "set_lt" | "fzn_sum_set")
}

/// The most members that a union of sets with these `universes` can have.
fn room<'a>(universes: impl IntoIterator<Item = &'a Domain>) -> i64 {
    hull(universes).size().try_into().unwrap_or(i64::MAX)
}

impl Poster<'_> {
    /// Gives a cardinality to each set that `items` link to a `set_card`. For the others it would only cost time.
    pub(super) fn count_members(&mut self, items: &[Item]) -> Result<(), Fault> {
        let count = self.sets.0.len();
        let (mut links, mut given) = (vec![Vec::new(); count], vec![None; count]);
        for (place, item) in items.iter().enumerate().filter(|(_, item)| relates_cardinalities(item)) {
            set_variables(item).for_each(|set| links[set].push(place));
            if let ("set_card", &[Value::SetVar(set), ref cardinality]) = (&*item.name, &item.arguments[..]) {
                given[set as usize] = expr(cardinality, self.bindings);
            }
        }
        self.cardinalities = vec![None; count];
        let mut is_reached: Vec<bool> = items.iter().map(|item| item.base_name().0 == "set_card").collect();
        let mut reached: Vec<usize> = (0..items.len()).rev().filter(|&place| is_reached[place]).collect();
        while let Some(place) = reached.pop() {
            for set in set_variables(&items[place]) {
                if self.cardinalities[set].is_none() {
                    self.count(set, given[set].take()).map_err(|cause| items[place].fault(cause))?;
                    reached.extend(
                        links[set].iter().filter(|&&link| !std::mem::replace(&mut is_reached[link], true)),
                    );
                }
            }
        }
        Ok(())
    }

    fn count(&mut self, place: usize, given: Option<Expr>) -> Result<(), String> {
        let set = Set::Variable(place as u32, &self.sets.0[place]);
        let cardinality = match given {
            Some(given) => given,
            None => self.new_var(0..=room([set.universe()]))?.into(),
        };
        self.cardinalities[place] = Some(cardinality.clone());
        if set.is_only_counted() {
            return Ok(());
        }
        let sum: Expr = set.members().map(|(_, member)| self.bindings[member as usize]).sum();
        self.post(sum.equals(cardinality))
    }

    /// The cardinality of `set`, if it has one. A constant too large for the sums here has none.
    pub(super) fn cardinality(&self, set: &Set<'_>) -> Option<Expr> {
        match set {
            Set::Constant(set) => (set.size() < 1 << 60).then(|| Expr::from(set.size() as i64)),
            Set::Variable(place, _) => self.cardinalities[*place as usize].clone(),
        }
    }

    fn cardinalities(&self, sets: &[Set<'_>]) -> Option<Vec<Expr>> {
        sets.iter().map(|set| self.cardinality(set)).collect()
    }

    /// `|A ∩ B|`, given `|A|` and `|B|`. If the pair has no variable for it yet, `known` may serve as one.
    fn overlap(
        &mut self,
        pair: [&Set<'_>; 2],
        sizes: [&Expr; 2],
        known: Option<&Expr>,
    ) -> Result<Expr, String> {
        let key =
            pair[0].place().zip(pair[1].place()).map(|(left, right)| (left.min(right), left.max(right)));
        if let Some(overlap) = key.and_then(|key| self.overlaps.get(&key)) {
            return Ok(overlap.clone());
        }
        let [left, right] = pair.map(Set::universe);
        let overlap = match known {
            Some(known) => known.clone(),
            None => self.new_var(0..=left.intersection(right).size() as i64)?.into(),
        };
        self.overlaps.extend(key.map(|key| (key, overlap.clone())));
        sizes.into_iter().try_for_each(|size| self.post(overlap.clone().at_most(size)))?;
        self.post((sizes[0].clone() + sizes[1] - &overlap).at_most(room([left, right])))?;
        Ok(overlap)
    }

    pub(super) fn count_operation(
        &mut self,
        operation: Operation,
        sets: &[Set<'_>; 3],
    ) -> Result<(), String> {
        let sizes = self.cardinalities(sets);
        let Some([left, right, result]) = sizes.as_deref() else { return Ok(()) };
        let known = (operation == Operation::Intersection).then_some(result);
        let overlap = self.overlap([&sets[0], &sets[1]], [left, right], known)?;
        if sets[2].is_only_counted() {
            let common = sets[0].universe().intersection(sets[1].universe());
            let [left, right] =
                [0, 1].map(|side| common.values().map(|value| self.indicator(&sets[side], value)).collect());
            self.post(shared_members(left, right, overlap.clone()))?;
        }
        let size = match operation {
            Operation::Union => left.clone() + right - overlap,
            Operation::Intersection => overlap,
            Operation::Difference => left.clone() - overlap,
            Operation::SymmetricDifference => left.clone() + right - overlap * 2,
        };
        self.post(size.equals(result))
    }

    pub(super) fn count_subset(
        &mut self,
        part: &Set<'_>,
        whole: &Set<'_>,
        control: &Control,
    ) -> Result<(), String> {
        let Some((less, more)) = self.cardinality(part).zip(self.cardinality(whole)) else { return Ok(()) };
        match control {
            Control::None => {
                let overlap = self.overlap([part, whole], [&less, &more], Some(&less))?;
                self.post(overlap.equals(less))
            }
            Control::Implies(holds) | Control::Iff(holds) => {
                self.post(holds.clone().at_least(1).implies(less.at_most(more)))
            }
        }
    }

    pub(super) fn count_element(
        &mut self,
        index: Expr,
        array: &[Set<'_>],
        result: &Set<'_>,
    ) -> Result<(), String> {
        let sizes = self.cardinalities(array).zip(self.cardinality(result));
        sizes.map_or(Ok(()), |(array, result)| self.post(element(index, array, result)))
    }

    pub(super) fn count_disjoint(
        &mut self,
        parts: &[Set<'_>],
        whole: Option<&Set<'_>>,
    ) -> Result<(), String> {
        let Some(total) = self.cardinalities(parts).map(|sizes| sizes.into_iter().sum::<Expr>()) else {
            return Ok(());
        };
        self.post(match whole.and_then(|whole| self.cardinality(whole)) {
            Some(whole) => total.equals(whole),
            None => total.at_most(room(parts.iter().map(Set::universe))),
        })
    }
}
