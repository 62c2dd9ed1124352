//! The sets that need no Booleans: the result of an operation on two variables, of which only the cardinality is read. That
//! follows from how many members the two share.

use arcwise::Domain;

use super::builtins::Operation;
use super::hull;
use crate::syntax::{Program, Value};

/// Counts each set variable of `value`, however deep it lies in an annotation.
fn count_uses(value: &Value, uses: &mut [u32]) {
    match value {
        &Value::SetVar(place) => uses[place as usize] += 1,
        Value::Array(values) => values.iter().for_each(|value| count_uses(value, uses)),
        Value::Call(call) => call.1.iter().for_each(|value| count_uses(value, uses)),
        _ => {}
    }
}

/// For each set, whether it is such a one. None is, unless together they have more values than there is `room` for: their
/// Booleans propagate faster, and are worth learning about.
pub(super) fn only_counted(program: &Program, universes: &[Domain], room: u64) -> Vec<bool> {
    let (mut uses, mut cardinalities) = (vec![0; universes.len()], vec![0; universes.len()]);
    for item in &program.constraints {
        let counts = if &*item.name == "set_card" { &mut cardinalities } else { &mut uses };
        item.arguments.iter().for_each(|value| count_uses(value, counts));
    }
    let shown = program.outputs.iter().map(|shown| &shown.value);
    shown.chain(&program.solve.annotations).for_each(|value| count_uses(value, &mut uses));

    let (mut is_counted, mut values) = (vec![false; universes.len()], 0u64);
    for item in &program.constraints {
        let (Some(operation), &[Value::SetVar(left), Value::SetVar(right), Value::SetVar(result)]) =
            (Operation::named(&item.name), &item.arguments[..])
        else {
            continue;
        };
        let ([left, right], result) =
            ([left, right].map(|place| &universes[place as usize]), result as usize);
        let reach = match operation {
            Operation::Union | Operation::SymmetricDifference => hull([left, right]),
            Operation::Intersection => left.intersection(right),
            Operation::Difference => left.clone(),
        };
        // A smaller universe would be a constraint of its own.
        if uses[result] == 1 && cardinalities[result] > 0 && reach.intersection(&universes[result]) == reach {
            is_counted[result] = true;
            values = values.saturating_add(universes[result].size());
        }
    }
    if values <= room {
        is_counted.fill(false);
    }
    is_counted
}
