//! A FlatZinc file with its names resolved, whichever syntax it came in.

use std::rc::Rc;

use arcwise::Domain;

/// The deepest that arrays and annotations may nest.
pub const DEEPEST: usize = 100;

/// A byte of the text, and what is wrong there.
pub struct Fault(pub usize, pub String);

/// Closed intervals, each by its two ends.
pub type Intervals = Vec<(f64, f64)>;

/// An argument or an annotation. Booleans are 0 and 1.
#[derive(Clone, Debug)]
pub enum Value {
    Int(i64),
    Float(f64),
    Text,
    /// An integer or Boolean variable, by its place among those of the file.
    Var(u32),
    /// A set variable, by its place among the sets.
    SetVar(u32),
    /// A float variable, by its place among the floats.
    FloatVar(u32),
    Set(Rc<Domain>),
    /// A set of floats.
    Intervals(Rc<Intervals>),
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

    pub fn float(&self) -> Option<f64> {
        match *self {
            Value::Float(float) => Some(float),
            Value::Int(int) => Some(int as f64),
            _ => None,
        }
    }

    /// The members of an array, or else this value alone.
    pub fn scalars(&self) -> &[Value] {
        if let Value::Array(values) = self { values } else { std::slice::from_ref(self) }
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

pub struct SetVariable {
    pub name: Box<str>,
    /// The values that it may hold, if they are declared.
    pub universe: Option<Domain>,
    pub at: usize,
}

pub struct FloatVariable {
    pub name: Box<str>,
    pub domain: Option<Intervals>,
    /// Whether the file says that a constraint defines it.
    pub is_defined: bool,
    pub at: usize,
}

/// The type of a variable, with its domain.
pub enum Kind {
    Bool(Domain),
    Int(Domain),
    Set(Option<Domain>),
    Float(Option<Intervals>),
}

pub struct Item {
    pub name: Rc<str>,
    pub arguments: Vec<Value>,
    /// The strength that an annotation asks for.
    pub strength: Option<arcwise::Strength>,
    pub at: usize,
}

impl Item {
    pub fn new(name: &str, arguments: Vec<Value>, at: usize) -> Item {
        Item { name: name.into(), arguments, strength: None, at }
    }

    /// The fault of this constraint, for a `cause`.
    pub fn fault(&self, cause: impl std::fmt::Display) -> Fault {
        Fault(self.at, format!("{}: {cause}", self.name))
    }

    /// Its name without `_reif` or `_imp`, and that ending.
    pub fn base_name(&self) -> (&str, &'static str) {
        let strip = |ending: &'static str| self.name.strip_suffix(ending).map(|base| (base, ending));
        strip("_reif").or_else(|| strip("_imp")).unwrap_or((&self.name, ""))
    }

    /// Its arguments, with each array's members in its place. Arrays of integers alone stay whole.
    pub fn scalars(&self) -> impl Iterator<Item = &Value> + Clone {
        self.arguments.iter().flat_map(Value::scalars)
    }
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
    pub sets: Vec<SetVariable>,
    pub floats: Vec<FloatVariable>,
    pub constraints: Vec<Item>,
    pub outputs: Vec<Shown>,
    pub solve: Solve,
}

impl Program {
    /// Declares a variable, perhaps equal to another one or to a constant.
    pub fn declare(
        &mut self,
        name: &str,
        kind: Kind,
        is_defined: bool,
        same_as: Option<Value>,
        at: usize,
    ) -> Value {
        let (name, is_bool) = (name.into(), matches!(kind, Kind::Bool(_)));
        let (x, equality) = match kind {
            Kind::Bool(domain) | Kind::Int(domain) => {
                self.variables.push(Variable { name, domain, is_bool, at });
                (Value::Var(self.variables.len() as u32 - 1), "int_eq")
            }
            Kind::Set(universe) => {
                self.sets.push(SetVariable { name, universe, at });
                (Value::SetVar(self.sets.len() as u32 - 1), "set_eq")
            }
            Kind::Float(domain) => {
                self.floats.push(FloatVariable { name, domain, is_defined, at });
                (Value::FloatVar(self.floats.len() as u32 - 1), "float_eq")
            }
        };
        self.constraints.extend(same_as.map(|other| Item::new(equality, vec![x.clone(), other], at)));
        x
    }

    /// Keeps the members of an array of variables within the domain of its type.
    pub fn confine(&mut self, members: impl Iterator<Item = Value>, kind: Kind, at: usize) {
        let (name, domain) = match kind {
            Kind::Int(domain) if domain != (..).into() => ("set_in", Value::Set(Rc::new(domain))),
            Kind::Set(Some(universe)) => ("set_subset", Value::Set(Rc::new(universe))),
            Kind::Float(Some(intervals)) => ("float_set_in", Value::Intervals(Rc::new(intervals))),
            _ => return,
        };
        self.constraints.extend(members.map(|x| Item::new(name, vec![x, domain.clone()], at)));
    }
}
