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
mod output;
mod parser;
mod search;
mod sets;
mod syntax;
pub mod text;

pub use aliases::Binding;
use arcwise::Model;
pub use floats::Scale;
pub use output::Output;
use sets::Sets;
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

/// Reads FlatZinc, as text or as JSON.
pub fn read(bytes: &[u8]) -> Result<Instance, ReadError> {
    parse_then(bytes, build)
}

/// A hash of what the model says. Its layout, names, encoding and search annotations do not matter.
pub fn fingerprint(bytes: &[u8]) -> Result<u128, ReadError> {
    parse_then(bytes, |program| Ok(fingerprint::of(&program)))
}

fn parse_then<T>(bytes: &[u8], then: fn(Program) -> Result<T, Fault>) -> Result<T, ReadError> {
    let text = text::decode(bytes);
    let program = if text.trim_start().starts_with('{') { json::parse(&text) } else { parser::parse(&text) };
    program.and_then(then).map_err(|Fault(at, message)| ReadError::at(&text, at, message))
}

/// What the variables of the file have become.
#[derive(Clone, Copy)]
struct Lowered<'a> {
    bindings: &'a [Binding],
    sets: &'a Sets,
    floats: &'a floats::Floats,
}

fn build(mut program: Program) -> Result<Instance, Fault> {
    let floats = floats::lower(&mut program)?;
    let sets = Sets::declare(&mut program)?;
    let Program { variables, mut constraints, outputs, solve, .. } = program;
    let mut model = Model::new();
    let bindings = aliases::bind(&mut model, &variables, &mut constraints)?;
    let on_sets: Vec<_> = constraints.extract_if(.., |item| sets::concerns(item)).collect();
    for item in constraints {
        builtins::post(&mut model, &item, &bindings).map_err(|cause| item.fault(cause))?;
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
