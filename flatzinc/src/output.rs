//! Printing solutions as MiniZinc expects them.

use arcwise::{Solution, Var};

use crate::aliases::Binding;
use crate::syntax::{Shown, Value};

/// A number to print: a constant, plus a variable if there is one.
type Cell = (i64, Option<Var>);

struct Entry {
    /// The text before the first value and after the last.
    opening: String,
    closing: &'static str,
    cells: Vec<Cell>,
    is_bool: bool,
}

/// The variables and arrays that a solution shows.
#[derive(Default)]
pub struct Output {
    entries: Vec<Entry>,
}

impl Output {
    pub(crate) fn new(shown: Vec<Shown>, bindings: &[Binding]) -> Result<Output, String> {
        let mut output = Output::default();
        for Shown { name, value, is_bool, dimensions } in shown {
            let cell = |value: Value| match value {
                Value::Int(constant) => Ok((constant, None)),
                Value::Var(x) => Ok((bindings[x as usize].offset, Some(bindings[x as usize].var))),
                _ => Err(format!("`{name}` cannot be shown: it is not an integer or a Boolean")),
            };
            match value.items() {
                Some(items) => {
                    output.add_array(&name, &dimensions, items.map(cell).collect::<Result<_, _>>()?, is_bool)
                }
                None => output.entries.push(Entry {
                    opening: format!("{name} = "),
                    closing: ";\n",
                    cells: vec![cell(value.clone())?],
                    is_bool,
                }),
            }
        }
        Ok(output)
    }

    /// The output of one array of integer variables.
    pub fn of_array(name: &str, vars: &[Var]) -> Output {
        let mut output = Output::default();
        output.add_array(name, &[], vars.iter().map(|&x| (0, Some(x))).collect(), false);
        output
    }

    fn add_array(&mut self, name: &str, dimensions: &[(i64, i64)], cells: Vec<Cell>, is_bool: bool) {
        let flat = [(1, cells.len() as i64)];
        let dimensions = if dimensions.is_empty() { &flat } else { dimensions };
        let ranges: String = dimensions.iter().map(|(lo, hi)| format!("{lo}..{hi}, ")).collect();
        self.entries.push(Entry {
            opening: format!("{name} = array{}d({ranges}[", dimensions.len()),
            closing: "]);\n",
            cells,
            is_bool,
        });
    }

    /// Each number that is shown: a constant, plus a variable if there is one.
    pub fn cells(&self) -> impl Iterator<Item = (i64, Option<Var>)> + '_ {
        self.entries.iter().flat_map(|entry| entry.cells.iter().copied())
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.cells().filter_map(|cell| cell.1)
    }

    /// Appends `solution`, with its line of dashes.
    pub fn write(&self, solution: &Solution, text: &mut Vec<u8>) {
        let mut digits = itoa::Buffer::new();
        for entry in &self.entries {
            text.extend(entry.opening.as_bytes());
            for (place, &(constant, x)) in entry.cells.iter().enumerate() {
                if place > 0 {
                    text.extend(b", ");
                }
                match constant + x.map_or(0, |x| solution[x]) {
                    value if entry.is_bool => text.extend(if value == 0 { &b"false"[..] } else { b"true" }),
                    value @ 0..10 => text.push(b'0' + value as u8),
                    value => text.extend(digits.format(value).as_bytes()),
                }
            }
            text.extend(entry.closing.as_bytes());
        }
        text.extend(b"----------\n");
    }
}
