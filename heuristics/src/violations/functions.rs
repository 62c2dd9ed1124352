//! Constraints that give a result. The violation is the distance of the result from its right value.

use std::sync::Arc;

use indexicals::language::Operation;
use indexicals::{Budget, Interrupted, Store, Var};

use super::{Request, Suggestion, Violation, distance, scale_of_result};

const INDEX: usize = 0;
const RESULT: usize = 1;
/// A suggested index is the best of at most two to the power of this.
const MOST_DRAWS: u32 = 5;

/// The best of a few random indices below `count`, by how near their entries are to the wanted result.
fn draw_index(
    request: &mut Request<'_>,
    count: usize,
    entry: impl Fn(usize) -> Option<i64>,
) -> Option<Suggestion> {
    let (wanted, own) = (request.value(RESULT), request.inputs[INDEX] as usize);
    let draws = 1usize << request.rng.u32(..=MOST_DRAWS);
    request.budget.add(2 * draws as u64);
    let drawn = (0..draws).map(|_| request.rng.usize(..count)).filter(|&index| index != own);
    let best = drawn
        .filter_map(|index| Some((distance(entry(index)?, wanted), index)))
        .min_by_key(|entry| entry.0)?;
    Some(Suggestion::to(INDEX, best.1 as i64))
}

/// The inputs are the index, the result, and the array. O(1).
#[derive(Clone)]
pub(crate) struct Element;

fn chosen(inputs: &[i64]) -> usize {
    2 + inputs[INDEX] as usize
}

impl Violation for Element {
    fn update(&mut self, inputs: &[i64], place: usize, _: i64, _: &Budget) -> bool {
        place <= RESULT || place == chosen(inputs)
    }

    fn amount(&mut self, inputs: &[i64], _: &Budget) -> i64 {
        distance(inputs[chosen(inputs)], inputs[RESULT])
    }

    fn scale(&self, vars: &[Var], domains: &Store) -> f32 {
        scale_of_result(vars[RESULT], domains)
    }

    fn defines(&self, place: usize, _: usize) -> bool {
        place == RESULT
    }

    fn result(&mut self, inputs: &[i64], _: usize, _: &Budget) -> Option<i64> {
        Some(inputs[chosen(inputs)])
    }

    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        let inputs = request.inputs;
        if request.picks_result() {
            Some(Suggestion::to(RESULT, inputs[chosen(inputs)]))
        } else if request.rng.bool() {
            Some(Suggestion::to(chosen(inputs), request.value(RESULT)))
        } else {
            draw_index(request, inputs.len() - 2, |index| Some(inputs[2 + index]))
        }
    }
}

/// The inputs are the index and the result. O(1).
#[derive(Clone)]
pub(crate) struct Lookup {
    pub ranks: Arc<[u32]>,
    pub values: Arc<[i64]>,
}

impl Lookup {
    fn entry(&self, index: usize) -> Option<i64> {
        self.values.get(*self.ranks.get(index)? as usize).copied()
    }
}

impl Violation for Lookup {
    fn amount(&mut self, inputs: &[i64], _: &Budget) -> i64 {
        self.entry(inputs[INDEX] as usize).map_or(1, |entry| distance(entry, inputs[RESULT]))
    }

    fn scale(&self, vars: &[Var], domains: &Store) -> f32 {
        scale_of_result(vars[RESULT], domains)
    }

    fn defines(&self, place: usize, _: usize) -> bool {
        place == RESULT
    }

    fn result(&mut self, inputs: &[i64], _: usize, _: &Budget) -> Option<i64> {
        self.entry(inputs[INDEX] as usize)
    }

    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        if request.picks_result() {
            return Some(Suggestion::to(RESULT, self.entry(request.inputs[INDEX] as usize)?));
        }
        draw_index(request, self.ranks.len(), |index| self.entry(index))
    }
}

/// The inputs are the result and the array. O(1), unless the only extreme value gives way.
#[derive(Clone)]
pub(crate) struct Extremum {
    sign: i64,
    /// The largest of `sign` times an entry, and how many have it. While none has, both are out of date.
    largest: i64,
    holders: usize,
}

impl Extremum {
    pub fn new(sign: i64) -> Extremum {
        Extremum { sign, largest: i64::MIN, holders: 0 }
    }

    fn extreme(&mut self, inputs: &[i64], budget: &Budget) -> i64 {
        if self.holders == 0 {
            budget.add(inputs.len() as u64 / 2);
            let signed = inputs[1..].iter().map(|value| self.sign * value);
            self.largest = signed.clone().max().unwrap_or(0);
            self.holders = signed.filter(|&value| value == self.largest).count();
        }
        self.sign * self.largest
    }
}

impl Violation for Extremum {
    fn reset(&mut self, _: &[i64], _: &Budget) -> Result<(), Interrupted> {
        self.holders = 0;
        Ok(())
    }

    fn update(&mut self, inputs: &[i64], place: usize, old: i64, _: &Budget) -> bool {
        let (old, new) = (self.sign * old, self.sign * inputs[place]);
        if place == 0 || self.holders == 0 {
            return true;
        }
        if new > self.largest {
            self.largest = new;
            self.holders = 1;
            return true;
        }
        self.holders += usize::from(new == self.largest);
        self.holders -= usize::from(old == self.largest);
        self.holders == 0
    }

    fn amount(&mut self, inputs: &[i64], budget: &Budget) -> i64 {
        distance(self.extreme(inputs, budget), inputs[0])
    }

    fn scale(&self, vars: &[Var], domains: &Store) -> f32 {
        scale_of_result(vars[0], domains)
    }

    fn defines(&self, place: usize, _: usize) -> bool {
        place == 0
    }

    fn result(&mut self, inputs: &[i64], _: usize, budget: &Budget) -> Option<i64> {
        Some(self.extreme(inputs, budget))
    }

    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        let (inputs, wanted) = (request.inputs, request.value(0));
        let extreme = self.extreme(inputs, request.budget);
        if request.picks_result() {
            return Some(Suggestion::to(0, extreme));
        }
        let must_give_way = self.sign * extreme > self.sign * wanted;
        let entry = request.find(inputs.len() - 1, |entry| !must_give_way || inputs[1 + entry] == extreme)?;
        Some(Suggestion::to(1 + entry, wanted))
    }
}

/// A product or a quotient. The inputs are its two arguments and its result. O(1).
#[derive(Clone)]
pub(crate) struct Arithmetic(pub Operation);

impl Arithmetic {
    fn value(&self, inputs: &[i64]) -> Option<i64> {
        if self.0 == Operation::Times {
            Some(inputs[0].saturating_mul(inputs[1]))
        } else {
            inputs[0].checked_div(inputs[1])
        }
    }
}

impl Violation for Arithmetic {
    fn amount(&mut self, inputs: &[i64], _: &Budget) -> i64 {
        self.value(inputs).map_or(1, |value| distance(value, inputs[2]))
    }

    fn scale(&self, vars: &[Var], domains: &Store) -> f32 {
        scale_of_result(vars[2], domains)
    }

    fn defines(&self, place: usize, _: usize) -> bool {
        place == 2
    }

    fn result(&mut self, inputs: &[i64], _: usize, _: &Budget) -> Option<i64> {
        self.value(inputs)
    }

    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        if request.picks_result() {
            return Some(Suggestion::to(2, self.value(request.inputs)?));
        }
        let (place, wanted) = (request.rng.usize(..2), request.value(2));
        let other = request.inputs[1 - place];
        let value = match (self.0, place) {
            (Operation::Times, _) => wanted.checked_div(other),
            (_, 0) => wanted.checked_mul(other),
            _ => other.checked_div(wanted),
        };
        Some(Suggestion { place, value: value.filter(|&value| value != request.inputs[place]) })
    }
}

/// The inputs are pairs of 0/1 values, and last how many of those are both 1. O(n), unless a value's partner is 0.
#[derive(Clone)]
pub(crate) struct Overlap;

fn shared(inputs: &[i64], budget: &Budget) -> i64 {
    budget.add(inputs.len() as u64 / 8);
    inputs.as_chunks().0.iter().map(|[a, b]| a & b).sum()
}

impl Violation for Overlap {
    fn update(&mut self, inputs: &[i64], place: usize, _: i64, _: &Budget) -> bool {
        inputs.get(place ^ 1) != Some(&0)
    }

    fn amount(&mut self, inputs: &[i64], budget: &Budget) -> i64 {
        distance(shared(inputs, budget), inputs[inputs.len() - 1])
    }

    fn defines(&self, place: usize, places: usize) -> bool {
        place + 1 == places
    }

    fn result(&mut self, inputs: &[i64], _: usize, budget: &Budget) -> Option<i64> {
        Some(shared(inputs, budget))
    }

    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        let (inputs, last) = (request.inputs, request.inputs.len() - 1);
        let count = shared(inputs, request.budget);
        if request.picks_result() {
            return Some(Suggestion::to(last, count));
        }
        let value = i64::from(count < request.value(last));
        let place = request.find(last, |place| inputs[place] != value && inputs[place ^ 1] == 1);
        Some(Suggestion::to(place.or_else(|| request.find(last, |place| inputs[place] != value))?, value))
    }
}
