//! Constraints on how often each value occurs, where the values are too many for a row each. O(1).

use hashbrown::HashMap;
use indexicals::{Budget, Domain, Interrupted};

use super::{Request, Suggestion, Violation, distance};

#[derive(Clone, PartialEq)]
enum Kind {
    /// No value occurs twice, but for these.
    AllDifferent(Domain),
    /// The last input is the number of values among the others.
    Counted,
    /// The second half of the inputs has the values of the first.
    SameHalves,
}

#[derive(Clone)]
pub(crate) struct Values {
    kind: Kind,
    /// How often each value occurs. One in the second half counts against the first. None is kept at 0.
    counts: HashMap<i64, i64>,
    /// The sum of their sizes.
    total: i64,
}

impl Values {
    pub fn all_different(exempt: Domain) -> Values {
        Values::new(Kind::AllDifferent(exempt))
    }

    pub fn counted() -> Values {
        Values::new(Kind::Counted)
    }

    pub fn same_halves() -> Values {
        Values::new(Kind::SameHalves)
    }

    fn new(kind: Kind) -> Values {
        Values { kind, counts: HashMap::new(), total: 0 }
    }

    /// What `value` adds to its count at this place among so many.
    fn weight(&self, place: usize, places: usize, value: i64) -> i64 {
        match &self.kind {
            Kind::AllDifferent(exempt) => i64::from(!exempt.contains(value)),
            Kind::Counted => i64::from(place + 1 < places),
            Kind::SameHalves if place < places / 2 => 1,
            Kind::SameHalves => -1,
        }
    }

    fn count(&self, value: i64) -> i64 {
        self.counts.get(&value).copied().unwrap_or(0)
    }

    fn add(&mut self, value: i64, weight: i64) {
        let before = self.count(value);
        self.total += (before + weight).abs() - before.abs();
        if before + weight == 0 {
            self.counts.remove(&value)
        } else {
            self.counts.insert(value, before + weight)
        };
    }
}

impl Violation for Values {
    fn reset(&mut self, inputs: &[i64], budget: &Budget) -> Result<(), Interrupted> {
        self.counts.clear();
        self.total = 0;
        for (place, &value) in inputs.iter().enumerate() {
            self.add(value, self.weight(place, inputs.len(), value));
        }
        budget.charge(8 * inputs.len())
    }

    fn update(&mut self, inputs: &[i64], place: usize, old: i64, budget: &Budget) -> bool {
        budget.add(12);
        self.add(old, -self.weight(place, inputs.len(), old));
        self.add(inputs[place], self.weight(place, inputs.len(), inputs[place]));
        true
    }

    fn amount(&mut self, inputs: &[i64], _: &Budget) -> i64 {
        match self.kind {
            Kind::AllDifferent(_) => self.total - self.counts.len() as i64,
            Kind::Counted => distance(self.counts.len() as i64, inputs[inputs.len() - 1]),
            Kind::SameHalves => self.total / 2,
        }
    }

    fn defines(&self, place: usize, places: usize) -> bool {
        self.kind == Kind::Counted && place + 1 == places
    }

    fn result(&mut self, _: &[i64], _: usize, _: &Budget) -> Option<i64> {
        Some(self.counts.len() as i64)
    }

    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        let (inputs, last) = (request.inputs, request.inputs.len() - 1);
        let distinct = self.counts.len() as i64;
        let count = |place: usize| self.count(inputs[place]);
        match self.kind {
            Kind::AllDifferent(_) => {
                request.find(inputs.len(), |place| count(place) > 1).map(Suggestion::any)
            }
            Kind::Counted if request.picks_result() => Some(Suggestion::to(last, distinct)),
            Kind::Counted if request.value(last) > distinct => {
                request.find(last, |place| count(place) > 1).map(Suggestion::any)
            }
            Kind::Counted => {
                let [a, b] = [0; 2].map(|_| request.rng.usize(..last));
                let (rare, common) = if count(a) <= count(b) { (a, b) } else { (b, a) };
                Some(Suggestion::to(rare, inputs[common]))
            }
            Kind::SameHalves => {
                let half = inputs.len() / 2;
                let first = request.find(half, |place| count(place) > 0)?;
                let second = half + request.find(half, |place| count(half + place) < 0)?;
                let (from, to) = if request.rng.bool() { (first, second) } else { (second, first) };
                Some(Suggestion::to(to, inputs[from]))
            }
        }
    }
}
