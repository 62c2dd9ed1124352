//! Random FlatZinc models, and their solutions by brute force.

use std::fmt::Write;

use arcwise::Solution;
use fastrand::Rng;
use flatzinc::Instance;

use crate::catalogue::Entry;

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Var(usize),
    Const(i64),
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Scalar,
    Array,
    Set,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Plain,
    Reified,
    HalfReified,
}

pub struct Posted {
    entry: &'static Entry,
    form: Form,
    arguments: Vec<(Shape, Vec<Place>)>,
}

impl Posted {
    pub fn holds(&self, point: &[i64]) -> bool {
        let value = |place: &Place| match *place {
            Place::Var(x) => point[x],
            Place::Const(value) => value,
        };
        let values: Vec<Vec<i64>> =
            self.arguments.iter().map(|argument| argument.1.iter().map(value).collect()).collect();
        let (holds, control) = ((self.entry.holds)(&values), values.last().is_some_and(|last| last == &[1]));
        match self.form {
            Form::Plain => holds,
            Form::Reified => holds == control,
            Form::HalfReified => holds || !control,
        }
    }
}

/// A model being made up.
#[derive(Default)]
pub struct Draft {
    pub domains: Vec<Vec<i64>>,
    pub constraints: Vec<Posted>,
    /// Items given as text, and the solve item.
    pub extra: String,
    pub solve: String,
    /// How many variables, from the last, are not shown.
    pub hidden: usize,
    /// The chance that a place takes an earlier variable, and the most assignments before it must.
    pub reuse: f64,
    pub largest: f64,
    /// Whether some values are huge and far apart.
    pub wide: bool,
    /// The length of arrays and the first index, in the constraint being made.
    length: usize,
    first: i64,
}

impl Draft {
    pub fn new(rng: &mut Rng, reuse: f64, largest: f64) -> Draft {
        Draft {
            reuse,
            largest,
            wide: rng.usize(..5) == 0,
            solve: "solve satisfy;".into(),
            ..Draft::default()
        }
    }

    fn number(&self, rng: &mut Rng) -> i64 {
        let scale = if self.wide { [0, 0, 0, 70, 300, 5000, 1 << 33, 1 << 60][rng.usize(..8)] } else { 0 };
        scale * [-1, 1][rng.usize(..2)] + rng.i64(-3..=4)
    }

    /// A variable on some of `values`, an earlier variable, or a constant.
    fn place(&mut self, rng: &mut Rng, mut values: Vec<i64>, is_bool: bool) -> Place {
        rng.shuffle(&mut values);
        let size: f64 = self.domains.iter().map(|domain| domain.len() as f64).product();
        let is_full = size * 2.0 > self.largest;
        let earlier: Vec<usize> =
            (0..self.domains.len()).filter(|&x| !is_bool || self.domains[x] == [0, 1]).collect();
        if !earlier.is_empty() && self.reuse > 0.0 && rng.f64() < if is_full { 0.8 } else { self.reuse } {
            return Place::Var(earlier[rng.usize(..earlier.len())]);
        } else if is_full || rng.usize(..8) == 0 {
            return Place::Const(values[0]);
        }
        values.truncate(if is_bool { 2 } else { rng.usize(2..=6) }.min((self.largest / size) as usize));
        values.sort_unstable();
        values.dedup();
        self.domains.push(values);
        Place::Var(self.domains.len() - 1)
    }

    /// Lower case is one value and upper case an array of them: `x` any variable, `b` a Boolean, `n` a small
    /// count, `p` a position, `i` an interval, `k` any constant, `w` a small constant, `f` the first index.
    /// `S` is a set, `T` a table, `M` a matrix and `D` an automaton.
    fn argument(
        &mut self,
        rng: &mut Rng,
        letter: char,
        earlier: &[(Shape, Vec<Place>)],
    ) -> (Shape, Vec<Place>) {
        let width = if let Some((_, places)) = earlier.last()
            && let [Place::Const(width)] = places[..]
        {
            width as usize
        } else {
            0
        };
        let (shape, count) = match letter {
            'S' => (Shape::Set, rng.usize(..6)),
            'T' => (Shape::Array, self.length * [0, 3, 10, 30, 200][rng.usize(..5)]),
            'M' => (Shape::Array, width * rng.usize(..3)),
            'D' => (Shape::Array, width * 3),
            'a'..='z' => (Shape::Scalar, 1),
            _ => (Shape::Array, self.length),
        };
        let places = (0..count).map(|i| match letter {
            'x' | 'X' | 'M' => {
                let values = (0..6).map(|_| self.number(rng)).collect();
                self.place(rng, values, false)
            }
            'b' | 'B' => self.place(rng, vec![0, 1], true),
            'n' | 'N' => {
                let lowest = -i64::from(rng.usize(..6) == 0);
                self.place(rng, (lowest..=3).collect(), false)
            }
            'p' | 'P' => {
                let outside = i64::from(rng.usize(..4) == 0);
                self.place(
                    rng,
                    (self.first - outside..self.first + self.length.max(2) as i64 + outside).collect(),
                    false,
                )
            }
            'I' => {
                let lowest = rng.i64(-1..4);
                self.place(rng, (lowest..lowest + 5).collect(), false)
            }
            'T' => match earlier[0].1[i % self.length] {
                Place::Var(x) if rng.usize(..9) > 0 => {
                    Place::Const(self.domains[x][rng.usize(..self.domains[x].len())])
                }
                Place::Const(value) if rng.usize(..9) > 0 => Place::Const(value),
                _ => Place::Const(self.number(rng)),
            },
            'w' => Place::Const(rng.i64(1..=3)),
            'W' | 'D' => Place::Const(rng.i64(0..=3)),
            'f' => Place::Const(self.first),
            _ => Place::Const(self.number(rng)),
        });
        (shape, places.collect())
    }

    /// Makes up a use of `entry`. In a signature, `|` draws a new length for arrays and `+` a positive one.
    pub fn invent(&mut self, rng: &mut Rng, entry: &'static Entry, form: Form) -> Posted {
        let longest = if entry.signature.len() <= 2 { 6 } else { 4 };
        (self.length, self.first) = (rng.usize(..=longest), rng.i64(-2..=2));
        let mut arguments = Vec::new();
        for letter in entry.signature.chars().chain((form != Form::Plain).then_some('b')) {
            match letter {
                '|' => self.length = rng.usize(..=4),
                '+' => self.length = rng.usize(1..=4),
                _ => arguments.push(self.argument(rng, letter, &arguments)),
            }
        }
        Posted { entry, form, arguments }
    }

    /// Makes up a use of any constraint.
    pub fn invent_any(&mut self, rng: &mut Rng) -> Posted {
        let entry = &crate::catalogue::ALL[rng.usize(..crate::catalogue::ALL.len())];
        let form =
            [Form::Plain, Form::Reified, Form::HalfReified][if entry.reifies { rng.usize(..3) } else { 0 }];
        self.invent(rng, entry, form)
    }

    pub fn shown(&self) -> usize {
        self.domains.len() - self.hidden
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        for (x, domain) in self.domains.iter().enumerate() {
            let values = format!("{domain:?}").replace('[', "{").replace(']', "}");
            let mark = if x < self.shown() { " :: output_var" } else { "" };
            writeln!(text, "var {}: v{x}{mark};", if domain == &[0, 1] { "bool" } else { &values }).unwrap();
        }
        for Posted { entry, form, arguments } in &self.constraints {
            let show = |(shape, places): &(Shape, Vec<Place>)| {
                let items = places.iter().map(|place| match place {
                    Place::Var(x) => format!("v{x}"),
                    Place::Const(value) => value.to_string(),
                });
                let (open, close) = [("", ""), ("[", "]"), ("{", "}")][*shape as usize];
                format!("{open}{}{close}", items.collect::<Vec<_>>().join(","))
            };
            let (name, note) = entry
                .name
                .split_once(' ')
                .map_or((entry.name, String::new()), |(name, note)| (name, format!(" :: {note}")));
            let (suffix, arguments) =
                (["", "_reif", "_imp"][*form as usize], arguments.iter().map(show).collect::<Vec<_>>());
            writeln!(text, "constraint {name}{suffix}({}){note};", arguments.join(", ")).unwrap();
        }
        text + &self.extra + &self.solve
    }

    /// Reads the model, and leaves its text in `context`.
    pub fn read(&self, context: &mut String) -> Instance {
        *context = self.text();
        flatzinc::read(context.as_bytes()).unwrap()
    }

    /// The solutions within `domains`, in increasing order.
    pub fn brute_force(&self, domains: &[Vec<i64>]) -> Vec<Vec<i64>> {
        let count: usize = domains.iter().map(Vec::len).product();
        let point = |mut number: usize| {
            let mut point = vec![0; domains.len()];
            for (value, domain) in point.iter_mut().zip(domains).rev() {
                (*value, number) = (domain[number % domain.len()], number / domain.len());
            }
            point
        };
        (0..count)
            .map(point)
            .filter(|point| self.constraints.iter().all(|posted| posted.holds(point)))
            .collect()
    }
}

/// The values that a solution shows.
pub fn shown(instance: &Instance, solution: &Solution) -> Vec<i64> {
    instance.output.cells().map(|(offset, x)| offset + x.map_or(0, |x| solution[x])).collect()
}
