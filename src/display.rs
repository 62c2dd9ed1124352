//! Expressions and conditions as text. A variable without a name is `x` and its number.

use std::collections::HashMap;
use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use indexicals::Comparison;

use crate::condition::Formula;
use crate::function::{Function, Operator};
use crate::{Condition, Expr, Var};

/// The names of variables, by their places in the store.
pub(crate) type Names = HashMap<u32, Arc<str>>;

fn var(x: Var, names: &Names) -> String {
    names.get(&x.index).map_or_else(|| format!("x{}", x.index), |name| name.to_string())
}

fn function(function: &Function, names: &Names) -> String {
    let (operator, operands) = match function {
        Function::Truth(inner) => return format!("({})", condition(inner, names)),
        Function::Of(operator, operands) => (operator, operands),
    };
    let texts: Vec<String> = operands.iter().map(|operand| expr(operand, names)).collect();
    let enclosed = |text: &String| if text.contains(' ') { format!("({text})") } else { text.clone() };
    let infix = |sign: &str| format!("({} {sign} {})", enclosed(&texts[0]), enclosed(&texts[1]));
    match operator {
        Operator::Times => infix("*"),
        Operator::FloorDiv => infix("//"),
        Operator::FloorMod => infix("%"),
        Operator::Pow => infix("^"),
        Operator::Abs => format!("|{}|", texts[0]),
        Operator::Min => format!("min({})", texts.join(", ")),
        Operator::Max => format!("max({})", texts.join(", ")),
        Operator::Element => format!("[{}][{}]", texts[1..].join(", "), texts[0]),
    }
}

fn terms(expr: &Expr, names: &Names) -> Vec<(i128, String)> {
    let vars = expr.terms.iter().map(|&(a, x)| (a.into(), var(x, names)));
    vars.chain(expr.functions.iter().map(|(a, f)| ((*a).into(), function(f, names)))).collect()
}

fn sum(terms: impl IntoIterator<Item = (i128, String)>, constant: i128) -> String {
    let parts =
        terms.into_iter().map(|(a, x)| (a, if a.abs() == 1 { x } else { format!("{}*{x}", a.abs()) }));
    let mut text = String::new();
    for (sign, part) in
        parts.chain([(constant, constant.unsigned_abs().to_string())]).filter(|part| part.0 != 0)
    {
        text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(sign < 0)];
        text += &part;
    }
    if text.is_empty() { "0".into() } else { text }
}

fn expr(expr: &Expr, names: &Names) -> String {
    sum(terms(expr, names), expr.constant)
}

/// `expr comparison 0`, or its negation, with the negative terms moved to the right.
fn comparison(expr: &Expr, comparison: Comparison, is_negated: bool, names: &Names) -> String {
    let (left, right): (Vec<_>, Vec<_>) = terms(expr, names).into_iter().partition(|term| term.0 > 0);
    let (right, is_mirrored): (Vec<_>, _) =
        (right.into_iter().map(|(a, x)| (-a, x)).collect(), left.is_empty());
    let sign = match (comparison, is_negated) {
        (Comparison::AtMost, false) => ["<=", ">="],
        (Comparison::AtMost, true) => [">", "<"],
        (Comparison::Equal, false) | (Comparison::Differ, true) => ["="; 2],
        (Comparison::Equal, true) | (Comparison::Differ, false) => ["!="; 2],
    };
    let (left, right) = if is_mirrored {
        (sum(right, 0), sum(left, expr.constant))
    } else {
        (sum(left, 0), sum(right, -expr.constant))
    };
    format!("{left} {} {right}", sign[usize::from(is_mirrored)])
}

pub(crate) fn condition(whole: &Condition, names: &Names) -> String {
    let is_negated = whole.is_negated;
    let part = |part: &Condition, is_negated: bool| {
        let text = condition(&if is_negated { !part.clone() } else { part.clone() }, names);
        if let Formula::Any(_) | Formula::Same(_) = part.formula { format!("({text})") } else { text }
    };
    match &whole.formula {
        Formula::Linear(expr, kind) => comparison(expr, *kind, is_negated, names),
        Formula::Member(x, set) => {
            format!("{} {}in {set}", expr(x, names), if is_negated { "not " } else { "" })
        }
        Formula::Any(parts) if parts.is_empty() => is_negated.to_string(),
        Formula::Any(parts) => parts
            .iter()
            .map(|own| part(own, is_negated))
            .collect::<Vec<_>>()
            .join(if is_negated { " and " } else { " or " }),
        Formula::Same(pair) => pair
            .iter()
            .map(|own| part(own, false))
            .collect::<Vec<_>>()
            .join(if is_negated { " xor " } else { " <-> " }),
    }
}

impl Display for Var {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&var(*self, &Names::new()))
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&expr(self, &Names::new()))
    }
}

/// [`Model::show`](crate::Model::show) uses the names of the variables.
impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&condition(self, &Names::new()))
    }
}
