//! Which kind of neighbourhood comes next, how it is searched, and how large it is.
//!
//! A bandit picks the kind, and another the method. A size is the product of a part for each, so what one round shows
//! serves many. It grows when a search ends, and shrinks when that is cut off.

use fastrand::Rng;

use super::picker::Kind;
use crate::Bandit;

/// Each part of a size changes by this factor after a round.
const GROWTH: f64 = 1.08;
/// A neighbourhood has at least so many of the primary variables, and at most this part.
const SMALLEST: f64 = 2.0;
const LARGEST_SHARE: f64 = 0.9;
/// Nor has it more than this many, since several rounds then do as much in less memory.
const LARGEST: f64 = 2000.0;

/// How a round searches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    /// A small model on the plain engine, which is quick to make.
    Quick,
    /// A small model, presolved, with clause learning.
    Learning,
    /// Assumptions on the whole model.
    InPlace,
}

const METHODS: [Method; 3] = [Method::Quick, Method::Learning, Method::InPlace];

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub kind: Kind,
    pub method: Method,
}

#[derive(Clone, Copy)]
struct Arm {
    size: f64,
    rounds: u64,
    gains: u64,
}

pub(super) struct Arms {
    kind_bandit: Bandit,
    method_bandit: Bandit,
    kinds: [Arm; Kind::ALL.len()],
    methods: [Arm; METHODS.len()],
    largest: f64,
}

impl Arms {
    /// The first neighbourhoods have `size` of so many `primaries`.
    pub fn new(size: f64, primaries: usize) -> Arms {
        Arms {
            kind_bandit: Bandit::new(Kind::ALL.len()),
            method_bandit: Bandit::new(METHODS.len()),
            kinds: [Arm { size: 1.0, rounds: 0, gains: 0 }; Kind::ALL.len()],
            methods: [Arm { size: size.max(SMALLEST), rounds: 0, gains: 0 }; METHODS.len()],
            largest: (LARGEST_SHARE * primaries as f64).clamp(SMALLEST, LARGEST),
        }
    }

    pub fn draw(&self, rng: &mut Rng, is_usable: impl Fn(Choice) -> bool) -> Choice {
        let is_kind_usable =
            |place: usize| METHODS.iter().any(|&method| is_usable(Choice { kind: Kind::ALL[place], method }));
        let kind = Kind::ALL[self.kind_bandit.draw(rng, is_kind_usable).unwrap_or(0)];
        let method = self.method_bandit.draw(rng, |place| is_usable(Choice { kind, method: METHODS[place] }));
        Choice { kind, method: METHODS[method.unwrap_or(0)] }
    }

    fn product(&self, choice: Choice) -> f64 {
        self.kinds[choice.kind as usize].size * self.methods[choice.method as usize].size
    }

    /// How many primary variables to free.
    pub fn size(&self, choice: Choice) -> usize {
        self.product(choice).clamp(SMALLEST, self.largest).round() as usize
    }

    pub fn record(&mut self, choice: Choice, has_gained: bool, is_exhausted: bool, work: u64) {
        let size = self.product(choice);
        let factor = match is_exhausted {
            true if size < self.largest => GROWTH,
            false if size > SMALLEST => 1.0 / GROWTH,
            _ => 1.0,
        };
        for arm in [&mut self.kinds[choice.kind as usize], &mut self.methods[choice.method as usize]] {
            arm.size *= factor;
            arm.rounds += 1;
            arm.gains += u64::from(has_gained);
        }
        self.kind_bandit.record(choice.kind as usize, f64::from(has_gained), work);
        self.method_bandit.record(choice.method as usize, f64::from(has_gained), work);
    }

    /// The rounds of each kind and each method that gained, of all.
    pub fn describe(&self) -> String {
        let names = Kind::ALL.map(Kind::name).into_iter().chain(["plain", "learning"]);
        let tried = names.zip(self.kinds.iter().chain(&self.methods)).filter(|(_, arm)| arm.rounds > 0);
        tried.map(|(name, arm)| format!("{name} {}/{}", arm.gains, arm.rounds)).collect::<Vec<_>>().join(", ")
    }
}
