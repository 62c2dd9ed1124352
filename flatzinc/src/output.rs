//! Printing solutions as MiniZinc expects them.

use arcwise::{Domain, Solution, Var};

use crate::floats::Scale;
use crate::sets::Set;
use crate::syntax::{Shown, Solve, Value};
use crate::{Binding, Lowered};

/// A constant, plus a variable if there is one.
type Number = (i64, Option<Var>);

type Comment = Box<dyn Fn(&Solution) -> String + Send + Sync>;

/// A value to print.
enum Cell {
    Int(Number),
    Bool(Number),
    Float(Number, Scale),
    /// Each value of a set's universe, and whether it is a member.
    Set(Vec<i64>, Vec<Number>),
    Text(String),
}

/// One variable or array.
pub(crate) struct Entry {
    /// The text before the first value and after the last.
    opening: String,
    closing: &'static str,
    cells: Vec<Cell>,
}

/// The variables and arrays that a solution shows.
#[derive(Default)]
pub struct Output {
    entries: Vec<Entry>,
    /// What the file's objective is, given the model's.
    pub objective: Scale,
    /// What to say of each solution, after its values.
    pub comment: Option<Comment>,
}

impl Output {
    pub(crate) fn new(shown: Vec<Shown>, solve: &Solve, lowered: Lowered<'_>) -> Result<Output, String> {
        let objective = solve.objective.as_ref().and_then(|(objective, _)| lowered.floats.get(objective));
        let objective = objective.map(|float| float.scale()).unwrap_or_default();
        let mut output = Output { objective, ..Output::default() };
        for Shown { name, value, is_bool, dimensions } in shown {
            let cell = |value: Value| {
                Cell::new(&value, is_bool, lowered).ok_or_else(|| {
                    format!("`{name}` cannot be shown: it is not a number, a Boolean or a set of integers")
                })
            };
            match value.items() {
                Some(items) => {
                    output.add_array(&name, &dimensions, items.map(cell).collect::<Result<_, _>>()?)
                }
                None => output.entries.push(Entry {
                    opening: format!("{name} = "),
                    closing: ";\n",
                    cells: vec![cell(value.clone())?],
                }),
            }
        }
        Ok(output)
    }

    /// The output of one array of integer variables.
    pub fn of_array(name: &str, vars: &[Var]) -> Output {
        let mut output = Output::default();
        output.add_array(name, &[], vars.iter().map(|&x| Cell::Int((0, Some(x)))).collect());
        output
    }

    /// The output of integer variables, each on a line with its name.
    pub fn of_integers<'a>(vars: impl Iterator<Item = (&'a str, Binding)>) -> Output {
        let entry = |(name, x): (&str, Binding)| Entry {
            opening: format!("{name} = "),
            closing: ";\n",
            cells: vec![Cell::Int((x.offset, Some(x.var)))],
        };
        Output { entries: vars.map(entry).collect(), ..Output::default() }
    }

    fn add_array(&mut self, name: &str, dimensions: &[(i64, i64)], cells: Vec<Cell>) {
        let flat = [(1, cells.len() as i64)];
        let dimensions = if dimensions.is_empty() { &flat } else { dimensions };
        let ranges: String = dimensions.iter().map(|(lo, hi)| format!("{lo}..{hi}, ")).collect();
        let opening = format!("{name} = array{}d({ranges}[", dimensions.len());
        self.entries.push(Entry { opening, closing: "]);\n", cells });
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter()
    }

    /// Each integer that what is shown depends on: a constant, plus a variable if there is one.
    pub fn cells(&self) -> impl Iterator<Item = (i64, Option<Var>)> + '_ {
        self.entries.iter().flat_map(|entry| &entry.cells).flat_map(Cell::numbers).copied()
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.cells().filter_map(|cell| cell.1)
    }

    /// Appends `solution`, with its line of dashes.
    pub fn write(&self, solution: &Solution, text: &mut Vec<u8>) {
        for entry in &self.entries {
            text.extend(entry.opening.as_bytes());
            for (place, cell) in entry.cells.iter().enumerate() {
                if place > 0 {
                    text.extend(b", ");
                }
                cell.write(solution, text);
            }
            text.extend(entry.closing.as_bytes());
        }
        if let Some(comment) = &self.comment {
            text.extend(format!("% {}\n", comment(solution)).bytes());
        }
        text.extend(b"----------\n");
    }
}

impl Entry {
    pub fn name(&self) -> &str {
        self.opening.split(' ').next().unwrap_or_default()
    }

    /// Appends the values that its variables have when it is printed as `value`.
    pub fn read(&self, value: &Value, values: &mut Vec<(Var, i64)>) -> Result<(), String> {
        let members: Vec<Value> = value.items().map_or_else(|| vec![value.clone()], Iterator::collect);
        if members.len() != self.cells.len() {
            return Err(format!("has {} values in the model, and {} here", self.cells.len(), members.len()));
        }
        for (cell, member) in self.cells.iter().zip(&members) {
            let integers = cell.integers_of(member).ok_or("cannot have that value")?;
            for (&(constant, x), integer) in cell.numbers().iter().zip(integers) {
                match x {
                    Some(x) => values.push((x, integer.saturating_sub(constant))),
                    None if integer == constant => {}
                    None => return Err("differs from a constant of the model".into()),
                }
            }
        }
        Ok(())
    }
}

impl Cell {
    fn new(value: &Value, is_bool: bool, Lowered { bindings, sets, floats }: Lowered<'_>) -> Option<Cell> {
        let variable = |x: u32| (bindings[x as usize].offset, Some(bindings[x as usize].var));
        let number = |value: &Value| match *value {
            Value::Int(constant) => Some((constant, None)),
            Value::Var(x) => Some(variable(x)),
            _ => None,
        };
        Some(match (sets.get(value), floats.get(value)) {
            (Some(Set::Constant(set)), _) => Cell::Text(set_literal(&set)),
            (Some(set), _) => {
                let (values, members) =
                    set.members().map(|(value, member)| (value, variable(member))).unzip();
                Cell::Set(values, members)
            }
            (_, Some(float)) => Cell::Float(number(&float.integer)?, float.scale()),
            _ if is_bool => Cell::Bool(number(value)?),
            _ => Cell::Int(number(value)?),
        })
    }

    fn numbers(&self) -> &[Number] {
        match self {
            Cell::Int(number) | Cell::Bool(number) | Cell::Float(number, _) => std::slice::from_ref(number),
            Cell::Set(_, members) => members,
            Cell::Text(_) => &[],
        }
    }

    /// What its numbers are when it is printed as `value`, if that has its type.
    fn integers_of(&self, value: &Value) -> Option<Vec<i64>> {
        Some(match (self, value) {
            (Cell::Int(_) | Cell::Bool(_), &Value::Int(integer)) => vec![integer],
            (Cell::Float((_, None), _), Value::Float(_) | Value::Int(_)) => Vec::new(),
            (Cell::Float(_, scale), _) => {
                let [step, offset] = scale.factors().unwrap_or([1.0, 0.0]);
                vec![((value.float()? - offset) / step).round() as i64]
            }
            (Cell::Set(universe, _), Value::Set(set)) => {
                let members: Vec<i64> = universe.iter().map(|&value| set.contains(value).into()).collect();
                // A member from outside the universe would go unnoticed.
                if members.iter().sum::<i64>().unsigned_abs() != set.size() {
                    return None;
                }
                members
            }
            (Cell::Text(_), Value::Set(_)) => Vec::new(),
            _ => return None,
        })
    }

    #[inline]
    fn write(&self, solution: &Solution, text: &mut Vec<u8>) {
        let value = |&(constant, x): &Number| constant + x.map_or(0, |x| solution[x]);
        match self {
            Cell::Int(number) => write_int(value(number), text),
            Cell::Bool(number) => text.extend(if value(number) == 0 { &b"false"[..] } else { b"true" }),
            Cell::Float(number, scale) => text.extend(scale.show(value(number)).as_bytes()),
            Cell::Set(values, members) => {
                text.push(b'{');
                let chosen = values.iter().zip(members).filter(|(_, member)| value(member) != 0);
                for (place, (&chosen, _)) in chosen.enumerate() {
                    text.extend((place > 0).then_some(b','));
                    write_int(chosen, text);
                }
                text.push(b'}');
            }
            Cell::Text(constant) => text.extend(constant.as_bytes()),
        }
    }
}

#[inline]
fn write_int(value: i64, text: &mut Vec<u8>) {
    match value {
        0..10 => text.push(b'0' + value as u8),
        _ => text.extend(itoa::Buffer::new().format(value).as_bytes()),
    }
}

/// A constant set by its members, or by its ranges where those are long.
fn set_literal(set: &Domain) -> String {
    if set.size() <= 64 * set.ranges().count() as u64 {
        format!("{{{}}}", set.values().map(|value| value.to_string()).collect::<Vec<_>>().join(","))
    } else {
        set.ranges().map(|run| format!("{}..{}", run.start(), run.end())).collect::<Vec<_>>().join(" union ")
    }
}
