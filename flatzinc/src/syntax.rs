//! A FlatZinc file with its names resolved, whichever syntax it came in.

use std::rc::Rc;

use arcwise::Domain;

/// The deepest that arrays and annotations may nest.
pub const DEEPEST: usize = 100;

/// A byte of the text, and what is wrong there.
pub struct Fault(pub usize, pub String);

/// An argument or an annotation. Booleans are 0 and 1.
#[derive(Clone, Debug)]
pub enum Value {
    Int(i64),
    Float(f64),
    Text,
    /// A variable, by its place in the file.
    Var(u32),
    Set(Rc<Domain>),
    /// An array of integers alone, which tables make worth keeping small.
    Ints(Rc<Vec<i64>>),
    Array(Rc<Vec<Value>>),
    /// An annotation, with its arguments if it has any.
    Call(Rc<(String, Vec<Value>)>),
}

impl Value {
    pub fn array(items: Vec<Value>) -> Value {
        let ints = items.iter().map(|item| if let Value::Int(value) = item { Some(*value) } else { None });
        ints.collect::<Option<Vec<i64>>>()
            .map_or_else(|| Value::Array(Rc::new(items)), |ints| Value::Ints(Rc::new(ints)))
    }

    /// The members of an array.
    pub fn items(&self) -> Option<impl ExactSizeIterator<Item = Value> + '_> {
        let (ints, values): (&[i64], &[Value]) = match self {
            Value::Ints(ints) => (ints, &[]),
            Value::Array(values) => (&[], values),
            _ => return None,
        };
        Some(
            (0..ints.len() + values.len())
                .map(|i| ints.get(i).map_or_else(|| values[i].clone(), |&int| Value::Int(int))),
        )
    }

    pub fn call(&self) -> Option<(&str, &[Value])> {
        if let Value::Call(call) = self { Some((&call.0, &call.1)) } else { None }
    }
}

pub struct Variable {
    pub name: Box<str>,
    pub domain: Domain,
    pub is_bool: bool,
    pub at: usize,
}

pub struct Item {
    pub name: Rc<str>,
    pub arguments: Vec<Value>,
    /// The strength that an annotation asks for.
    pub strength: Option<arcwise::Strength>,
    pub at: usize,
}

/// The strength that the annotation `name` asks for, if it is such a one.
pub fn strength(name: &str) -> Option<arcwise::Strength> {
    match name {
        "domain" | "domain_propagation" => Some(arcwise::Strength::Domain),
        "bounds" | "boundsZ" | "boundsR" | "boundsD" | "bounds_propagation" => {
            Some(arcwise::Strength::Bounds)
        }
        "value_propagation" => Some(arcwise::Strength::Value),
        _ => None,
    }
}

/// A variable or array to print.
pub struct Shown {
    pub name: String,
    pub value: Value,
    pub is_bool: bool,
    /// The index ranges of an array.
    pub dimensions: Vec<(i64, i64)>,
}

#[derive(Default)]
pub struct Solve {
    /// The objective, and whether it is maximised.
    pub objective: Option<(Value, bool)>,
    pub annotations: Vec<Value>,
    pub at: usize,
}

#[derive(Default)]
pub struct Program {
    pub variables: Vec<Variable>,
    pub constraints: Vec<Item>,
    pub outputs: Vec<Shown>,
    pub solve: Solve,
}

impl Program {
    /// Declares a variable, perhaps equal to an earlier one or to a constant.
    pub fn declare(&mut self, variable: Variable, same_as: Option<Value>) -> Value {
        let (x, at) = (Value::Var(self.variables.len() as u32), variable.at);
        self.variables.push(variable);
        self.constraints.extend(same_as.map(|other| Item {
            name: "int_eq".into(),
            arguments: vec![x.clone(), other],
            strength: None,
            at,
        }));
        x
    }
}

/// Why a variable of this type cannot be solved.
pub fn unsupported(kind: &str, name: &str) -> String {
    match kind {
        "float" => {
            format!("`{name}` is a float variable, and only integer and Boolean variables are supported")
        }
        _ => format!(
            "`{name}` is a set variable: compile the model with `minizinc --solver arcwise`, which turns sets into Booleans"
        ),
    }
}
