//! Deterministic automata. The violation is the number of values that are not allowed, plus the error in the total.
//! A change is followed only until the states are those of before.

use indexicals::{Budget, Interrupted, Transit, Transitions};

use super::{Request, Suggestion, Violation, distance};

/// The inputs are the word, and then the total.
#[derive(Clone)]
pub(crate) struct Automaton {
    transitions: Transitions,
    /// What happens at each position.
    transits: Vec<Transit>,
    refusals: i64,
    total: i64,
}

impl Automaton {
    pub fn new(transitions: Transitions) -> Automaton {
        Automaton { transitions, transits: Vec::new(), refusals: 0, total: 0 }
    }

    /// Reads the value at `position` again, and returns whether the state after it has changed.
    fn read(&mut self, inputs: &[i64], position: usize) -> bool {
        let state = position.checked_sub(1).map_or(0, |before| self.transits[before].state);
        let new = (self.transitions)(position, state, inputs[position]);
        let old = std::mem::replace(&mut self.transits[position], new);
        self.refusals += i64::from(old.is_allowed) - i64::from(new.is_allowed);
        self.total += new.cost - old.cost;
        old.state != new.state
    }
}

impl Violation for Automaton {
    fn reset(&mut self, inputs: &[i64], budget: &Budget) -> Result<(), Interrupted> {
        self.transits = vec![Transit { state: 0, cost: 0, is_allowed: true }; inputs.len() - 1];
        self.refusals = 0;
        self.total = 0;
        (0..self.transits.len()).for_each(|position| _ = self.read(inputs, position));
        budget.charge(3 * inputs.len())
    }

    fn update(&mut self, inputs: &[i64], place: usize, _: i64, budget: &Budget) -> bool {
        let steps = (place..self.transits.len()).take_while(|&position| self.read(inputs, position)).count();
        budget.add(3 * steps as u64);
        true
    }

    fn amount(&mut self, inputs: &[i64], _: &Budget) -> i64 {
        self.refusals.saturating_add(distance(self.total, inputs[self.transits.len()]))
    }

    fn defines(&self, place: usize, places: usize) -> bool {
        place + 1 == places
    }

    fn result(&mut self, _: &[i64], _: usize, _: &Budget) -> Option<i64> {
        Some(self.total)
    }

    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion> {
        let length = self.transits.len();
        if self.refusals == 0 || request.wanted.is_some() {
            let is_total = request.picks_result() || length == 0;
            return Some(if is_total {
                Suggestion::to(length, self.total)
            } else {
                Suggestion::any(request.rng.usize(..length))
            });
        }
        // The cause is at the refusal or before it, most likely not far.
        let refusal = request.find(length, |position| !self.transits[position].is_allowed)?;
        let reach = refusal >> request.rng.u32(..=(refusal + 1).ilog2() + 1);
        Some(Suggestion::any(refusal - request.rng.usize(..=reach)))
    }
}
