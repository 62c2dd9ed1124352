//! How far the values of a global constraint's variables are from satisfying it, kept up as they change.

mod automaton;
mod boxes;
mod circuit;
mod functions;
mod propagated;
mod resource;
mod tables;
mod values;

pub(crate) use automaton::Automaton;
pub(crate) use boxes::Boxes;
pub(crate) use circuit::Circuit;
use dyn_clone::DynClone;
use fastrand::Rng;
pub(crate) use functions::{Arithmetic, Element, Extremum, Lookup, Overlap};
use indexicals::{Budget, Interrupted, Store, Var};
pub(crate) use propagated::Propagated;
pub(crate) use resource::Resource;
pub(crate) use tables::{Binary, Rows, SharedRows, Table};
pub(crate) use values::Values;

/// A change to the input at `place`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Suggestion {
    pub place: usize,
    /// The new value, unless any other is as likely to help.
    pub value: Option<i64>,
}

impl Suggestion {
    fn to(place: usize, value: i64) -> Suggestion {
        Suggestion { place, value: Some(value) }
    }

    fn any(place: usize) -> Suggestion {
        Suggestion { place, value: None }
    }
}

/// A request for a change that may lower the violation.
pub(crate) struct Request<'a> {
    pub inputs: &'a [i64],
    /// If the change is to give a result another value: the place of that, and the value.
    pub wanted: Option<(usize, i64)>,
    pub rng: &'a mut Rng,
    pub budget: &'a Budget,
}

impl Request<'_> {
    /// The value at `place`, as it is or as it is wanted.
    fn value(&self, place: usize) -> i64 {
        self.wanted.filter(|wanted| wanted.0 == place).map_or(self.inputs[place], |wanted| wanted.1)
    }

    /// Whether to change the result itself, which is one of the ways to mend a constraint but no way to move its result.
    fn picks_result(&mut self) -> bool {
        self.wanted.is_none() && self.rng.u8(..3) == 0
    }

    /// The first of `count` places that `fits`, from a random one on and round again.
    fn find(&mut self, count: usize, fits: impl Fn(usize) -> bool) -> Option<usize> {
        let first = self.rng.usize(..count.max(1));
        let steps = (first..count).chain(0..first).position(fits);
        self.budget.add(steps.unwrap_or(count) as u64);
        steps.map(|steps| (first + steps) % count)
    }
}

/// A global constraint on `inputs`, which are the values of its variables.
pub(crate) trait Violation: DynClone + Send + Sync {
    /// Computes from scratch whatever it keeps.
    fn reset(&mut self, _inputs: &[i64], _budget: &Budget) -> Result<(), Interrupted> {
        Ok(())
    }

    /// Hears that the input at `place` was `old`. Returns whether that may have changed the violation or a result.
    fn update(&mut self, _inputs: &[i64], _place: usize, _old: i64, _budget: &Budget) -> bool {
        true
    }

    /// The violation, which is 0 exactly when the constraint holds.
    fn amount(&mut self, inputs: &[i64], budget: &Budget) -> i64;

    /// One over the change that a typical move makes to the violation.
    fn scale(&self, _vars: &[Var], _domains: &Store) -> f32 {
        1.0
    }

    /// Whether the input at `place`, of so many, is a function of the others.
    fn defines(&self, _place: usize, _places: usize) -> bool {
        false
    }

    /// The value of that function, if it has one here.
    fn result(&mut self, _inputs: &[i64], _place: usize, _budget: &Budget) -> Option<i64> {
        None
    }

    /// A change that may help.
    fn suggest(&mut self, request: &mut Request<'_>) -> Option<Suggestion>;

    /// Whether it has moves of its own.
    fn is_circuit(&self) -> bool {
        false
    }

    /// For a circuit that holds: changes that keep it so, among which `place` gets `value`.
    fn keep_whole(&self, _request: &mut Request<'_>, _place: usize, _value: i64) -> Vec<(usize, i64)> {
        Vec::new()
    }
}

dyn_clone::clone_trait_object!(Violation);

fn distance(a: i64, b: i64) -> i64 {
    a.saturating_sub(b).saturating_abs()
}

/// The scale of a violation that is the distance of `result` from its right value.
fn scale_of_result(result: Var, domains: &Store) -> f32 {
    1.0 / (domains.width(result) / 4).clamp(1, 1 << 20) as f32
}

/// The mean of the middles of the domains, and at least 1.
fn typical<'a>(vars: impl Iterator<Item = &'a Var>, domains: &Store) -> f32 {
    let middles: Vec<f32> = vars.map(|&x| domains.min(x).midpoint(domains.max(x)).abs() as f32).collect();
    (middles.iter().sum::<f32>() / middles.len().max(1) as f32).max(1.0)
}
