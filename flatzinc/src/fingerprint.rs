//! The fingerprint of a model. Checkpoints store it, so what goes into it must never change.

use arcwise::Domain;
use xxhash_rust::xxh3::Xxh3;

use crate::syntax::{Intervals, Program, Value};

struct Hasher(Xxh3);

impl Hasher {
    fn number(&mut self, tag: u8, number: i64) {
        self.0.update(&[tag]);
        self.0.update(&number.to_le_bytes());
    }

    fn set(&mut self, set: &Domain) {
        self.number(b's', set.ranges().count() as i64);
        set.ranges().flat_map(|range| [*range.start(), *range.end()]).for_each(|end| self.number(b'i', end));
    }

    fn float(&mut self, float: f64) {
        // The sum gives both zeros the same bits.
        self.number(b'f', (float + 0.0).to_bits() as i64);
    }

    fn intervals(&mut self, intervals: &Intervals) {
        self.number(b'r', intervals.len() as i64);
        intervals.iter().flat_map(|&(lo, hi)| [lo, hi]).for_each(|end| self.float(end));
    }

    fn value(&mut self, value: &Value) {
        match (value, value.items()) {
            (_, Some(items)) => {
                self.number(b'a', items.len() as i64);
                items.for_each(|item| self.value(&item));
            }
            (Value::Int(int), _) => self.number(b'i', *int),
            (Value::Var(x), _) => self.number(b'v', (*x).into()),
            (Value::Set(set), _) => self.set(set),
            (Value::SetVar(x), _) => self.number(b'S', (*x).into()),
            (Value::FloatVar(x), _) => self.number(b'F', (*x).into()),
            (Value::Float(float), _) => self.float(*float),
            (Value::Intervals(intervals), _) => self.intervals(intervals),
            _ => self.number(b'?', 0),
        }
    }
}

pub fn of(program: &Program) -> u128 {
    let mut hasher = Hasher(Xxh3::new());
    program.variables.iter().for_each(|variable| hasher.set(&variable.domain));
    for set in &program.sets {
        hasher.number(b'U', set.universe.is_some().into());
        set.universe.iter().for_each(|universe| hasher.set(universe));
    }
    for float in &program.floats {
        hasher.number(b'D', float.domain.is_some().into());
        float.domain.iter().for_each(|domain| hasher.intervals(domain));
    }
    for item in &program.constraints {
        hasher.number(b'c', item.name.len() as i64);
        hasher.0.update(item.name.as_bytes());
        item.arguments.iter().for_each(|argument| hasher.value(argument));
    }
    hasher.number(b'o', program.outputs.len() as i64);
    program.outputs.iter().for_each(|shown| hasher.value(&shown.value));
    if let Some((objective, maximises)) = &program.solve.objective {
        hasher.number(b'm', (*maximises).into());
        hasher.value(objective);
    }
    hasher.0.digest128()
}
