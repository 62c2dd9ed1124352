//! Intervals on one machine, with a setup time between each and the next.
//!
//! Where no detour through a third interval is quicker than the direct setup, the same times hold between each interval and
//! every later one, so a Boolean for each pair says it all. Otherwise the successors form a circuit.

use indexicals::{Domain, Literal, Network, PostError, Var};

use crate::intervals::{Interval, no_overlap, precede};

/// Trying every detour takes n³ steps. Beyond this many intervals, only the extremes of the times are compared.
const MOST_FOR_DETOURS: usize = 512;

/// Posts that the present intervals follow each other, and that `j` starts at least `setups[i][j]` after the end of an `i`
/// that is just before it.
pub fn no_overlap_with_setups(
    network: &mut Network,
    intervals: &[Interval],
    setups: &[Vec<i64>],
) -> Result<(), PostError> {
    if setups.len() != intervals.len() || setups.iter().any(|row| row.len() != intervals.len()) {
        return Err(PostError::Argument("the setup times need a row and a column for each interval"));
    } else if setups.iter().flatten().any(|&time| time < 0) {
        return Err(PostError::Argument("a setup time cannot be negative"));
    }
    no_overlap(network, intervals)?;
    let durations: Vec<i64> = intervals.iter().map(|own| network.store().min(own.duration)).collect();
    if has_no_shortcut(setups, &durations) {
        order_pairs(network, intervals, setups)
    } else {
        link_successors(network, intervals, setups)
    }
}

/// The triangle inequality, with the least `durations` of the intervals that a detour passes.
fn has_no_shortcut(setups: &[Vec<i64>], durations: &[i64]) -> bool {
    let count = setups.len();
    let pairs = || (0..count).flat_map(|i| (0..count).map(move |j| (i, j))).filter(|(i, j)| i != j);
    let times = || pairs().map(|(i, j)| setups[i][j]);
    let (Some(least), Some(most), Some(&shortest)) = (times().min(), times().max(), durations.iter().min())
    else {
        return true;
    };
    if most <= least.saturating_mul(2).saturating_add(shortest) {
        return true;
    }
    let is_no_quicker = |(i, j): (usize, usize)| {
        let reached = setups[i][j].saturating_add(durations[j]);
        (0..count).all(|k| k == i || k == j || setups[i][k] <= reached.saturating_add(setups[j][k]))
    };
    count <= MOST_FOR_DETOURS && pairs().all(is_no_quicker)
}

fn order_pairs(network: &mut Network, intervals: &[Interval], setups: &[Vec<i64>]) -> Result<(), PostError> {
    for (j, &b) in intervals.iter().enumerate() {
        for (i, &a) in intervals[..j].iter().enumerate() {
            if setups[i][j] == 0 && setups[j][i] == 0 {
                continue;
            }
            let [a_is_first, b_is_first] = orders(network, [a.presence, b.presence]);
            precede(network, [a, b], setups[i][j], a_is_first)?;
            precede(network, [b, a], setups[j][i], b_is_first)?;
        }
    }
    Ok(())
}

/// Two literals. Exactly one is true if both `presences` are, and otherwise neither.
fn orders(network: &mut Network, presences: [Literal; 2]) -> [Literal; 2] {
    let one = network.new_literal();
    if presences.iter().all(|presence| presence.truth(network.store()) == Some(true)) {
        return [one, !one];
    }
    let other = network.new_literal();
    network.clause([one, other, !presences[0], !presences[1]].map(Literal::atom));
    network.clause([!one, !other].map(Literal::atom));
    for presence in presences {
        network.clause([!one, presence].map(Literal::atom));
        network.clause([!other, presence].map(Literal::atom));
    }
    [one, other]
}

/// The last node stands for the idle machine, before the first interval and after the last.
fn link_successors(
    network: &mut Network,
    intervals: &[Interval],
    setups: &[Vec<i64>],
) -> Result<(), PostError> {
    let idle = intervals.len();
    let nodes = Domain::interval(0, idle as i64);
    let next = (0..=idle).map(|_| network.new_var(&nodes)).collect::<Result<Vec<Var>, _>>()?;
    for (i, &first) in intervals.iter().enumerate() {
        let stays_out = next[i].is(i as i64);
        network.clause([stays_out, first.presence.atom()]);
        network.clause([!stays_out, (!first.presence).atom()]);
        network.clause([!next[idle].is(idle as i64), (!first.presence).atom()]);
        for (j, &second) in intervals.iter().enumerate().filter(|entry| entry.0 != i) {
            let follows = network.reify(next[i].is(j as i64));
            precede(network, [first, second], setups[i][j], follows)?;
        }
    }
    let may_skip = intervals.iter().any(|own| own.presence.truth(network.store()) != Some(true));
    crate::circuit(network, &next, may_skip);
    Ok(())
}
