//! Set variables. Each is a Boolean for every value of its universe, which says whether that value is a member.

mod builtins;
mod cardinality;
mod counted;
mod membership;
mod order;

use std::rc::Rc;

use arcwise::{Condition, Constraint, Domain, Expr, Model, Var};
use hashbrown::HashMap;

use crate::aliases::Binding;
use crate::arguments::Arguments;
use crate::definitions;
use crate::syntax::{Fault, Item, Program, SetVariable, Value, Variable};

/// The most values that the universes may have, each counted for its variable and for each constraint that reads it whole.
const MOST_VALUES: u64 = 5_000_000;

/// The Booleans of a set variable.
pub struct Members {
    universe: Domain,
    /// The universe's values in order. Their Booleans are consecutive variables of the file, from `first`.
    values: Vec<i64>,
    first: u32,
    /// Whether it has none, since it is [only counted](counted).
    is_only_counted: bool,
}

#[derive(Clone)]
pub enum Set<'a> {
    Constant(Rc<Domain>),
    /// A variable, with its place among the sets.
    Variable(u32, &'a Members),
}

impl<'a> Set<'a> {
    /// The values that it may hold.
    fn universe(&self) -> &Domain {
        match self {
            Set::Constant(set) => set,
            Set::Variable(_, members) => &members.universe,
        }
    }

    fn is_only_counted(&self) -> bool {
        matches!(self, Set::Variable(_, members) if members.is_only_counted)
    }

    fn place(&self) -> Option<u32> {
        if let Set::Variable(place, _) = *self { Some(place) } else { None }
    }

    /// Each value of a variable's universe in order, with its Boolean. A constant has none.
    pub fn members(&self) -> impl DoubleEndedIterator<Item = (i64, u32)> + ExactSizeIterator + use<'a> {
        let (values, first) = match *self {
            Set::Constant(_) => (&[][..], 0),
            Set::Variable(_, members) => (&members.values[..], members.first),
        };
        values.iter().enumerate().map(move |(rank, &value)| (value, first + rank as u32))
    }

    /// Whether it holds `value`: 0, 1 or a Boolean variable.
    fn member(&self, value: i64) -> Value {
        match self {
            Set::Constant(set) => Value::Int(set.contains(value).into()),
            Set::Variable(_, members) => members
                .values
                .binary_search(&value)
                .map_or(Value::Int(0), |rank| Value::Var(members.first + rank as u32)),
        }
    }
}

/// The values at which a constraint on `sets` must be stated, in order: the universes of the variables, and one value
/// of each stretch between them over which no constant changes. So a wide constant costs no more than a narrow one.
fn support(sets: &[Set<'_>]) -> Vec<i64> {
    let mut values: Vec<i64> = sets.iter().flat_map(Set::members).map(|member| member.0).collect();
    let constants = hull(sets.iter().filter(|set| set.place().is_none()).map(Set::universe));
    let runs = sets.iter().flat_map(|set| set.universe().ranges());
    let starts = runs.flat_map(|run| [Some(*run.start()), run.end().checked_add(1)]).flatten();
    values.extend(starts.filter(|&value| constants.contains(value)));
    values.sort();
    values.dedup();
    values
}

/// The union of `sets`.
fn hull<'a>(sets: impl IntoIterator<Item = &'a Domain>) -> Domain {
    sets.into_iter().flat_map(Domain::ranges).collect()
}

/// Whether `item` is a constraint on sets. That an integer lies in a constant set is not.
pub fn concerns(item: &Item) -> bool {
    match item.base_name().0 {
        "set_in" => matches!(item.arguments.get(1), Some(Value::SetVar(_))),
        "fzn_all_disjoint" | "fzn_partition_set" | "fzn_sum_set" => true,
        name => name.starts_with("set_") || builtins::is_element(name),
    }
}

/// The set variables of a file.
pub struct Sets(Vec<Members>);

impl Sets {
    /// Adds the Booleans to the variables of `program`. The sets that are only counted get theirs if there is `room` for so many.
    pub fn declare(program: &mut Program, room: u64) -> Result<Sets, Fault> {
        let declared = std::mem::take(&mut program.sets);
        if declared.is_empty() {
            return Ok(Sets(Vec::new()));
        }
        let universes = universes(&declared, &program.constraints)?;
        let only_counted = counted::only_counted(program, &universes, room);
        check_size(&declared, &universes, &only_counted, program)?;
        let variables = &mut program.variables;
        let members =
            |((SetVariable { name, at, .. }, universe), is_only_counted): ((SetVariable, Domain), bool)| {
                let values: Vec<i64> = if is_only_counted { Vec::new() } else { universe.values().collect() };
                let first = variables.len() as u32;
                let boolean = |value| Variable {
                    name: format!("{name}[{value}]").into(),
                    domain: (0..=1).into(),
                    is_bool: true,
                    at,
                };
                variables.extend(values.iter().map(boolean));
                Members { universe, values, first, is_only_counted }
            };
        let sets = Sets(declared.into_iter().zip(universes).zip(only_counted).map(members).collect());
        // Whether a constant is a member has its Boolean already, and as an alias the constraint costs nothing.
        for item in program.constraints.iter_mut().filter(|item| &*item.name == "set_in_reif") {
            if let [Value::Int(value), set @ Value::SetVar(_), control @ (Value::Var(_) | Value::Int(_))] =
                &item.arguments[..]
                && let Some(set) = sets.get(set)
            {
                *item = Item::new("bool_eq", vec![set.member(*value), control.clone()], item.at);
            }
        }
        Ok(sets)
    }

    pub fn get(&self, value: &Value) -> Option<Set<'_>> {
        match value {
            Value::Set(set) => Some(Set::Constant(set.clone())),
            &Value::SetVar(place) => Some(Set::Variable(place, &self.0[place as usize])),
            _ => None,
        }
    }

    fn argument(&self, a: Arguments<'_>, place: usize) -> Result<Set<'_>, String> {
        a.get(place, "a set of integers", |value| self.get(value))
    }

    pub fn list(&self, a: Arguments<'_>, place: usize) -> Result<Vec<Set<'_>>, String> {
        a.get(place, "an array of sets of integers", |value| {
            value.items()?.map(|item| self.get(&item)).collect()
        })
    }

    /// Posts `items`, which are all the constraints on sets.
    pub fn post(
        &self,
        model: &mut Model,
        items: &[Item],
        variables: &[Variable],
        bindings: &[Binding],
    ) -> Result<(), Fault> {
        let Some(first) = items.first() else { return Ok(()) };
        let zero = model.int_var(0..=0).map_err(|error| first.fault(error))?;
        let (cardinalities, overlaps, digits) = Default::default();
        let mut poster =
            Poster { model, sets: self, variables, bindings, zero, cardinalities, overlaps, digits };
        poster.count_members(items)?;
        items.iter().try_for_each(|item| poster.builtin(item).map_err(|cause| item.fault(cause)))
    }
}

/// The universe of each set: as declared, or else from a constraint that bounds it by other sets.
fn universes(declared: &[SetVariable], items: &[Item]) -> Result<Vec<Domain>, Fault> {
    let mut universes: Vec<Option<Domain>> = declared.iter().map(|set| set.universe.clone()).collect();
    let unknown = |value: &Value| match *value {
        Value::SetVar(place) if declared[place as usize].universe.is_none() => Some(place),
        _ => None,
    };
    let define = |item: &Item, place: u32| {
        let is_it = |value: &Value| unknown(value) == Some(place);
        let is_bounded = match (&*item.name, &item.arguments[..]) {
            ("set_eq", [_, _]) => true,
            ("set_subset", [part, _]) | ("set_superset", [_, part]) => is_it(part),
            ("set_union" | "set_intersect" | "set_diff" | "set_symdiff", [_, _, result]) => is_it(result),
            (name, [_, _, result]) => builtins::is_element(name) && is_it(result),
            _ => false,
        } && item.scalars().filter(|value| is_it(value)).count() == 1;
        if is_bounded {
            let others = item.scalars().filter_map(|value| match value {
                Value::Set(set) => Some(&**set),
                Value::SetVar(other) => universes[*other as usize].as_ref(),
                _ => None,
            });
            universes[place as usize] = Some(hull(others));
        }
        Ok(is_bounded)
    };
    definitions::resolve(items, declared.len(), unknown, define)?;
    let missing = |SetVariable { name, at, .. }: &SetVariable| {
        Fault(*at, format!("the set variable `{name}` needs a finite universe, as in `var set of 1..9`"))
    };
    universes.into_iter().zip(declared).map(|(universe, set)| universe.ok_or_else(|| missing(set))).collect()
}

/// Refuses a model past [`MOST_VALUES`], before anything of that size is made.
fn check_size(
    declared: &[SetVariable],
    universes: &[Domain],
    only_counted: &[bool],
    program: &Program,
) -> Result<(), Fault> {
    let size =
        |(universe, &is_only_counted): (&Domain, &bool)| if is_only_counted { 0 } else { universe.size() };
    let sizes: Vec<u64> = universes.iter().zip(only_counted).map(size).collect();
    let mut total = 0u64;
    let mut add = |size: u64, name: &str, at: usize| {
        total = total.saturating_add(size);
        (total <= MOST_VALUES).then_some(()).ok_or_else(|| {
            let limit = format!("{} million values, counted once for each variable and constraint", MOST_VALUES / 1_000_000);
            Fault(at, format!("with `{name}` the universes of the sets exceed {limit}: narrow them, or list the members of a small set as integer variables"))
        })
    };
    declared.iter().zip(&sizes).try_for_each(|(set, &size)| add(size, &set.name, set.at))?;
    for item in program.constraints.iter().filter(|item| concerns(item)) {
        let of_variable =
            |value: &Value| if let Value::SetVar(place) = *value { sizes[place as usize] } else { 0 };
        let variable: u64 = item.scalars().map(of_variable).sum();
        let of_constant =
            |value: &Value| if let Value::Set(set) = value { set.size().min(variable) } else { 0 };
        let size = match (item.base_name().0, item.arguments.first()) {
            ("set_in", Some(&Value::Var(x))) => variable.min(program.variables[x as usize].domain.size()),
            ("set_in" | "set_card" | "fzn_sum_set", _) => 0,
            _ => item.scalars().map(of_constant).fold(variable, u64::saturating_add),
        };
        add(size, &item.name, item.at)?;
    }
    Ok(())
}

/// Posts the constraints on sets, with the hidden variables that they share.
struct Poster<'a> {
    model: &'a mut Model,
    sets: &'a Sets,
    variables: &'a [Variable],
    bindings: &'a [Binding],
    /// Stands for a constant member, so that it folds away as a fixed Boolean does.
    zero: Var,
    /// The cardinality of each set variable that needs one.
    cardinalities: Vec<Option<Expr>>,
    /// The cardinality of the intersection of two set variables.
    overlaps: HashMap<(u32, u32), Expr>,
    /// The digits of a set variable for the order, with the values that they were last made for.
    digits: HashMap<u32, (Vec<i64>, Vec<Var>)>,
}

impl Poster<'_> {
    fn post(&mut self, constraint: impl Into<Constraint>) -> Result<(), String> {
        self.model.post(constraint).map_err(|error| error.to_string())
    }

    fn new_var(&mut self, domain: impl Into<Domain>) -> Result<Var, String> {
        self.model.int_var(domain).map_err(|error| error.to_string())
    }

    /// 1 if `set` holds `value`, and else 0.
    fn indicator(&self, set: &Set<'_>, value: i64) -> Expr {
        match set.member(value) {
            Value::Var(member) => self.bindings[member as usize].into(),
            constant => self.zero + i64::from(matches!(constant, Value::Int(1))),
        }
    }

    fn holds(&self, set: &Set<'_>, value: i64) -> Condition {
        self.indicator(set, value).at_least(1)
    }
}
