//! Shrinking a core: a set of assumptions that have no solution together.

use propagator::Halt;

/// Drops each of `core` in turn, the last first, unless the rest would then be no core. Given the rest, `refute` returns
/// the places of some that are one, in order, if it can tell that there are such. Those drop more.
pub fn shrink_core<T: Copy>(
    core: &mut Vec<T>,
    mut refute: impl FnMut(&[T]) -> Result<Option<Vec<usize>>, Halt>,
) -> Result<(), Halt> {
    let mut untried = core.len();
    while let Some(last) = untried.checked_sub(1) {
        let dropped = core.remove(last);
        untried = last;
        match refute(core)? {
            Some(places) => {
                untried = places.partition_point(|&place| place < last);
                *core = places.into_iter().map(|place| core[place]).collect();
            }
            None => core.insert(last, dropped),
        }
    }
    Ok(())
}

#[test]
fn only_what_is_needed_stays() {
    let mut core: Vec<u32> = (0..9).collect();
    let is_core = |rest: &[u32]| rest.contains(&2) && rest.contains(&7);
    shrink_core(&mut core, |rest| Ok(is_core(rest).then(|| (0..rest.len()).collect()))).unwrap();
    assert_eq!(core, [2, 7]);
}
