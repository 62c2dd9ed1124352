//! Taking constraints in an order in which each can define one more variable. A file may list them in any.

use std::collections::VecDeque;

use crate::syntax::{Fault, Item, Value};

/// Offers `define` each of `items` in which only one variable is still unknown, with that variable. It says whether
/// the item has made it known. Returns the items that defined nothing.
///
/// `unknown` gives the place, below `count`, of a variable that is unknown at first. The cost is linear in the items.
pub fn resolve(
    items: &[Item],
    count: usize,
    unknown: impl Fn(&Value) -> Option<u32>,
    mut define: impl FnMut(&Item, u32) -> Result<bool, Fault>,
) -> Result<Vec<&Item>, Fault> {
    let mut readers: Vec<Vec<usize>> = vec![Vec::new(); count];
    // For each item, how many variables are unknown and their exclusive or, which names the last one.
    let mut open = vec![(0, 0); items.len()];
    for (place, item) in items.iter().enumerate() {
        for x in item.scalars().filter_map(&unknown) {
            if readers[x as usize].last() != Some(&place) {
                readers[x as usize].push(place);
                open[place] = (open[place].0 + 1, open[place].1 ^ x);
            }
        }
    }
    let mut ready: VecDeque<usize> = (0..items.len()).filter(|&place| open[place].0 == 1).collect();
    let mut defines = vec![false; items.len()];
    while let Some(place) = ready.pop_front() {
        let (1, x) = open[place] else { continue };
        defines[place] = define(&items[place], x)?;
        for &reader in readers[x as usize].iter().filter(|_| defines[place]) {
            open[reader] = (open[reader].0 - 1, open[reader].1 ^ x);
            ready.extend((open[reader].0 == 1).then_some(reader));
        }
    }
    Ok(items.iter().zip(defines).filter_map(|(item, defines)| (!defines).then_some(item)).collect())
}
