//! Reading FlatZinc into a model, printing its solutions, and the MiniZinc solver library.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod aliases;
mod arguments;
mod builtins;
mod definitions;
mod fingerprint;
mod floats;
mod globals;
mod json;
mod lexer;
pub mod minizinc;
mod origins;
mod output;
mod parser;
mod search;
mod sets;
mod solution;
mod syntax;
pub mod text;

pub use aliases::Binding;
use arcwise::Model;
use arcwise::internal::{Naming, place};
pub use floats::{Scale, fraction_of};
use hashbrown::HashMap;
use origins::Origins;
pub use output::Output;
use sets::Sets;
pub use solution::read_solution;
use syntax::{Fault, Program};

/// Why a file could not be read.
#[derive(Debug, thiserror::Error)]
#[error("{line}:{column}: {message}")]
pub struct ReadError {
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The cause.
    pub message: String,
}

impl ReadError {
    /// An error at byte `at` of `text`.
    pub fn at(text: &str, at: usize, message: String) -> ReadError {
        let before = &text.as_bytes()[..at.min(text.len())];
        let is_break = |i: usize| {
            before[i] == b'\n' || (before[i] == b'\r' && text.as_bytes().get(i + 1) != Some(&b'\n'))
        };
        let start = (0..before.len()).rfind(|&i| is_break(i)).map_or(0, |i| i + 1);
        let column = before[start..].iter().filter(|&&byte| byte & 0xC0 != 0x80).count() + 1;
        ReadError { line: (0..start).filter(|&i| is_break(i)).count() + 1, column, message }
    }
}

/// A FlatZinc file as a model.
pub struct Instance {
    /// Its variables, constraints and search.
    pub model: Model,
    /// Each variable of the file in order, with its name.
    pub variables: Vec<(Box<str>, Binding)>,
    /// How to print a solution.
    pub output: Output,
    /// Whether it has an objective.
    pub optimises: bool,
    /// Annotations that were not understood.
    pub warnings: Vec<String>,
}

impl Instance {
    /// How checkpoints name its variables, given the [`fingerprint`] of its file. It must be [read for
    /// them](read_for_checkpoints).
    pub fn naming(&self, fingerprint: u128) -> Naming {
        let declared = self.variables.iter().map(|(_, x)| (place(x.var), x.offset)).collect();
        let shown = self.output.cells().filter_map(|(offset, x)| x.map(|_| offset)).collect();
        Naming::new(&self.model, fingerprint, declared, shown)
    }
}

/// So many members take about 100 MB in free search.
const ROOM_FOR_COUNTED_SETS: u64 = 50_000;

/// Reads FlatZinc, as text or as JSON.
pub fn read(bytes: &[u8]) -> Result<Instance, ReadError> {
    read_within(bytes, ROOM_FOR_COUNTED_SETS)
}

/// As [`read`], with a variable for each member of every set, as checkpoints number them.
pub fn read_for_checkpoints(bytes: &[u8]) -> Result<Instance, ReadError> {
    read_within(bytes, u64::MAX)
}

/// As [`read`], with `room` for so many members of the sets that are only counted. If they have more, they get no variables.
pub fn read_within(bytes: &[u8], room: u64) -> Result<Instance, ReadError> {
    parse_then(bytes, |program, _| build(program, None, room))
}

/// As [`read`], with each constraint named by its origin, for explanations. Those on sets have no names.
pub fn read_named(bytes: &[u8]) -> Result<Instance, ReadError> {
    parse_then(bytes, |program, text| build(program, Some(text), ROOM_FOR_COUNTED_SETS))
}

/// A hash of what the model says. Its layout, names, encoding and search annotations do not matter.
pub fn fingerprint(bytes: &[u8]) -> Result<u128, ReadError> {
    parse_then(bytes, |program, _| Ok(fingerprint::of(&program)))
}

fn parse_then<T>(bytes: &[u8], then: impl FnOnce(Program, &str) -> Result<T, Fault>) -> Result<T, ReadError> {
    let text = text::decode(bytes);
    let program = if text.trim_start().starts_with('{') { json::parse(&text) } else { parser::parse(&text) };
    program
        .and_then(|program| then(program, &text))
        .map_err(|Fault(at, message)| ReadError::at(&text, at, message))
}

/// What the variables of the file have become.
#[derive(Clone, Copy)]
struct Lowered<'a> {
    bindings: &'a [Binding],
    sets: &'a Sets,
    floats: &'a floats::Floats,
}

/// Builds the model, with named constraints if the `text` of the program is given.
fn build(mut program: Program, text: Option<&str>, room: u64) -> Result<Instance, Fault> {
    let floats = floats::lower(&mut program)?;
    let sets = Sets::declare(&mut program, room)?;
    let names: HashMap<usize, String> = text.map_or_else(HashMap::new, |text| {
        let origins = Origins::new(text, &program);
        program.constraints.iter().filter_map(|item| Some((item.at, origins.name(item)?))).collect()
    });
    let Program { variables, mut constraints, outputs, solve, .. } = program;
    let mut model = Model::new();
    // An equation that merged two variables could not be left out.
    let mut none = Vec::new();
    let bindings =
        aliases::bind(&mut model, &variables, if text.is_some() { &mut none } else { &mut constraints })?;
    let on_sets: Vec<_> = constraints.extract_if(.., |item| sets::concerns(item)).collect();
    for item in constraints {
        for constraint in
            builtins::constraints(&mut model, &item, &bindings).map_err(|cause| item.fault(cause))?
        {
            match names.get(&item.at) {
                Some(name) => model.post_named(name, constraint),
                None => model.post(constraint),
            }
            .map_err(|error| item.fault(error))?;
        }
    }
    sets.post(&mut model, &on_sets, &variables, &bindings)?;
    let located = |cause: String| Fault(solve.at, cause);
    let lowered = Lowered { bindings: &bindings, sets: &sets, floats: &floats };
    let warnings = search::apply(&mut model, &solve, lowered).map_err(located)?;
    let output = Output::new(outputs, &solve, lowered).map_err(located)?;
    model.project(output.vars()).map_err(|error| located(error.to_string()))?;
    let variables = variables.into_iter().map(|variable| variable.name).zip(bindings).collect();
    Ok(Instance { model, variables, output, optimises: solve.objective.is_some(), warnings })
}
