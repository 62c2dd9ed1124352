//! Variables that differ by a constant become one variable, so `bool2int` and `y = x + 1` cost nothing.

use arcwise::{Domain, Expr, Model, Var};

use crate::syntax::{Fault, Item, Value, Variable};

/// A variable of the file: one of the model, plus a constant.
#[derive(Clone, Copy)]
pub struct Binding {
    /// The model's variable.
    pub var: Var,
    /// The constant.
    pub offset: i64,
}

impl From<Binding> for Expr {
    fn from(x: Binding) -> Expr {
        x.var + x.offset
    }
}

/// The `(x, y, c)` for which `item` says `x = y + c`.
fn equation(item: &Item) -> Option<(u32, u32, i32)> {
    match (&*item.name, &item.arguments[..]) {
        ("int_eq" | "bool_eq" | "bool2int", &[Value::Var(x), Value::Var(y)]) => Some((x, y, 0)),
        ("int_lin_eq", [Value::Ints(weights), Value::Array(vars), Value::Int(constant)]) => {
            match (&weights[..], &vars[..]) {
                ([1, -1], &[Value::Var(x), Value::Var(y)]) | ([-1, 1], &[Value::Var(y), Value::Var(x)]) => {
                    i32::try_from(*constant).ok().map(|constant| (x, y, constant))
                }
                _ => None,
            }
        }
        _ => None,
    }
}

/// A forest in which each variable is its parent plus an offset.
struct Classes(Vec<(u32, i64)>);

impl Classes {
    fn root(&mut self, mut x: u32) -> (u32, i64) {
        let mut total = 0;
        while self.0[x as usize].0 != x {
            let (parent, offset) = self.0[x as usize];
            let (grandparent, further) = self.0[parent as usize];
            self.0[x as usize] = (grandparent, offset + further);
            (x, total) = (grandparent, total + offset + further);
        }
        (x, total)
    }
}

/// `domain` less `offset`. An unbounded side stays unbounded.
fn shifted(domain: &Domain, offset: i64) -> Domain {
    let shift = |value: i64| {
        if value == i64::MIN || value == i64::MAX { value } else { value.saturating_sub(offset) }
    };
    domain.ranges().map(|range| shift(*range.start())..=shift(*range.end())).collect()
}

/// Adds the variables to `model`, and removes from `constraints` the equations that merged some.
pub fn bind(
    model: &mut Model,
    variables: &[Variable],
    constraints: &mut Vec<Item>,
) -> Result<Vec<Binding>, Fault> {
    let mut classes = Classes((0..variables.len() as u32).map(|x| (x, 0)).collect());
    constraints.retain(|item| {
        let Some((x, y, constant)) = equation(item) else { return true };
        let ((x, from_x), (y, from_y)) = (classes.root(x), classes.root(y));
        let gap = from_y + i64::from(constant) - from_x;
        // A Boolean must keep its own values to serve as a guard. Otherwise the earlier variable stays.
        let rank = |x: u32| (!variables[x as usize].is_bool, x);
        let (child, parent, offset) = if rank(x) > rank(y) { (x, y, gap) } else { (y, x, -gap) };
        let merges = x != y && i32::try_from(gap).is_ok();
        if merges {
            classes.0[child as usize] = (parent, offset);
        }
        !merges
    });
    let roots: Vec<(u32, i64)> = (0..variables.len() as u32).map(|x| classes.root(x)).collect();
    let mut domains: Vec<Option<Domain>> = vec![None; variables.len()];
    for (variable, &(root, offset)) in variables.iter().zip(&roots) {
        let (own, common) = (shifted(&variable.domain, offset), &mut domains[root as usize]);
        *common = Some(common.as_ref().map(|common| common.intersection(&own)).unwrap_or(own));
    }
    let make = |(domain, variable): (Option<Domain>, &Variable)| {
        domain
            .map(|domain| model.int_var(domain))
            .transpose()
            .map_err(|error| Fault(variable.at, error.to_string()))
    };
    let vars = domains.into_iter().zip(variables).map(make).collect::<Result<Vec<Option<Var>>, Fault>>()?;
    Ok(roots
        .into_iter()
        .filter_map(|(root, offset)| vars[root as usize].map(|var| Binding { var, offset }))
        .collect())
}
