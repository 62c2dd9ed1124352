//! A level that events raise and lower, as two resources (Simonis and Cornelissens, "Modelling Producer/Consumer
//! Constraints").
//!
//! For the upper limit, a rise is a task from its event onward, and a fall is a task up to its event. The capacity is the
//! limit plus all the falls. The lower limit is the same with rises and falls exchanged.

use indexicals::{Literal, Network, PostError, Task, Var};

use crate::cumulative::time_table;
use crate::derived::{if_true, positive_part};

/// A change of the level at some time, if it is active.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct LevelChange {
    pub time: Var,
    pub amount: Var,
    pub is_active: Literal,
}

/// An amount that is not negative, at a time.
#[derive(Clone, Copy)]
struct Step {
    time: Var,
    amount: Var,
}

/// Tasks last as long as the times can lie apart, and their ends must fit in 64 bits.
const LATEST: i64 = 1 << 61;

/// Posts that a level which starts at 0 lies from `lowest` to `highest` after all the changes of each instant.
pub fn reservoir(
    network: &mut Network,
    changes: &[LevelChange],
    lowest: i64,
    highest: i64,
) -> Result<(), PostError> {
    if lowest > 0 || highest < 0 {
        return Err(PostError::Argument("a reservoir starts at 0, which must lie within its limits"));
    }
    let (mut rises, mut falls) = (Vec::new(), Vec::new());
    for &LevelChange { time, amount, is_active } in changes {
        let (lo, hi) = network.store().bounds(amount);
        if hi > 0 {
            let rise = positive_part(network, amount)?;
            rises.push(Step { time, amount: if_true(network, rise, is_active)? });
        }
        if lo < 0 {
            let negated = network.sum(&[(-1, amount)], 0)?;
            let fall = positive_part(network, negated)?;
            falls.push(Step { time, amount: if_true(network, fall, is_active)? });
        }
    }
    let times = changes.iter().map(|change| network.store().bounds(change.time));
    let (first, last) = times.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0, 0));
    if first < -LATEST || last > LATEST {
        return Err(PostError::Overflow("the times of a reservoir must lie within ±2^61"));
    }
    let length = last - first + 1;
    keep_below(network, &rises, &falls, highest.into(), length)?;
    keep_below(network, &falls, &rises, -i128::from(lowest), length)
}

/// Posts that the `rises` so far never exceed the `falls` so far by more than `limit`. No two times lie `length` apart.
fn keep_below(
    network: &mut Network,
    rises: &[Step],
    falls: &[Step],
    limit: i128,
    length: i64,
) -> Result<(), PostError> {
    if rises.iter().map(|rise| i128::from(network.store().max(rise.amount))).sum::<i128>() <= limit {
        return Ok(());
    }
    let limit = i64::try_from(limit).map_err(|_| PostError::Overflow("a level could exceed 64 bits"))?;
    let duration = network.constant(length)?;
    let mut tasks: Vec<Task> =
        rises.iter().map(|rise| Task { start: rise.time, duration, demand: rise.amount }).collect();
    for fall in falls {
        tasks.push(Task { start: network.sum(&[(1, fall.time)], -length)?, duration, demand: fall.amount });
    }
    let all_falls: Vec<(i64, Var)> = falls.iter().map(|fall| (1, fall.amount)).collect();
    let capacity = network.sum(&all_falls, limit)?;
    tasks.retain(|task| task.may_use(network.store()));
    if !network.has_failed() {
        time_table(network, tasks.into(), capacity);
    }
    Ok(())
}
