//! Singleton arc consistency (Debruyne and Bessiere, "Some Practicable Filtering Techniques for the Constraint
//! Satisfaction Problem"): a value stays only if propagating `x = value` does not fail. Of a wide domain, only the
//! bounds are tried.
//!
//! A value that fails in some domains fails in all smaller ones, so the closure is the same in any order of probes.
//! Threads take the variables round robin from one counter, and see each other's removals when they take the next.
//! Invariant: every variable taken before the last removal was published will be taken again.

use crossbeam_utils::Backoff;
use indexicals::{Atom, Store, Var};
use parking_lot::Mutex;

use super::{Batch, Replica};
use crate::Halt;

/// Of a domain with more values than this, only the bounds are tried.
const MOST_PROBED: u64 = 256;
/// A thread takes variables with about this many values in all at a time, which repays the lock.
const VALUES_PER_TURN: u64 = 24;

#[derive(Default)]
struct RoundRobin {
    /// The next turn, counted over all passes, and the one at which a whole pass will have removed nothing.
    next: usize,
    until: usize,
    /// How many threads are probing, and so may move that further.
    busy: usize,
    is_abandoned: bool,
    removals: Vec<Atom>,
}

pub(crate) struct Singleton {
    vars: Vec<Var>,
    rotation: Mutex<RoundRobin>,
}

impl Singleton {
    /// The probes of the variables that `store` has not fixed.
    pub fn new(store: &Store) -> Singleton {
        let own = (0..store.var_count() as u32).filter(|index| !store.internal().contains(index));
        let vars: Vec<Var> = own.map(Var::at).filter(|&x| !store.is_fixed(x)).collect();
        Singleton { rotation: Mutex::new(RoundRobin { until: vars.len(), ..RoundRobin::default() }), vars }
    }

    /// The atoms that the probes have shown to hold.
    pub fn take_removals(&self) -> Vec<Atom> {
        std::mem::take(&mut self.rotation.lock().removals)
    }

    /// Publishes what a turn has found, and takes the next. Returns false once the closure is reached.
    fn next_turn(&self, replica: &mut Replica, turn: &mut Portion) -> bool {
        let backoff = Backoff::new();
        loop {
            let mut rotation = self.rotation.lock();
            rotation.busy -= usize::from(!turn.vars.is_empty());
            turn.vars.clear();
            turn.news.extend_from_slice(&rotation.removals[turn.seen..]);
            if !turn.found.is_empty() {
                rotation.removals.append(&mut turn.found);
                rotation.until = rotation.next + self.vars.len();
            }
            turn.seen = rotation.removals.len();
            let mut values = 0;
            while rotation.next < rotation.until && values < VALUES_PER_TURN && !rotation.is_abandoned {
                let x = self.vars[rotation.next % self.vars.len()];
                let size =
                    replica.lanes().map(|lanes| lanes.size(x)).unwrap_or_else(|| replica.store().size(x));
                rotation.next += 1;
                if size > 1 {
                    turn.vars.push(x);
                    values += size.min(MOST_PROBED);
                }
            }
            rotation.busy += usize::from(values > 0);
            if values > 0 || rotation.busy == 0 || rotation.is_abandoned {
                return values > 0;
            }
            drop(rotation);
            backoff.snooze();
        }
    }
}

/// A thread's part in a rotation.
#[derive(Default)]
struct Portion {
    vars: Vec<Var>,
    /// The removals of others that it has yet to apply, and how many of all removals it knows.
    news: Vec<Atom>,
    seen: usize,
    found: Vec<Atom>,
}

/// Enforces the negation of `atom` and adds that to `found`, if `atom` fails. Returns whether it did.
fn refute(replica: &mut Replica, atom: Atom, found: &mut Vec<Atom>) -> Result<bool, Halt> {
    let fails = replica.attempt(&[atom], |_| ())?.is_none();
    if fails {
        found.push(!atom);
        replica.narrow(&[!atom])?;
    }
    Ok(fails)
}

/// Raises or lowers a bound of `x` until it is consistent. If a stretch of values fails, so does each of them.
fn shave(replica: &mut Replica, x: Var, is_lower: bool, found: &mut Vec<Atom>) -> Result<(), Halt> {
    let mut stretch = 1u64;
    while stretch > 0 && replica.store().size(x) > MOST_PROBED {
        let ((lo, hi), beyond) = (replica.store().bounds(x), (stretch - 1).min(replica.store().width(x) - 1));
        let atom = if is_lower {
            x.at_most(lo.wrapping_add_unsigned(beyond))
        } else {
            x.at_least(hi.wrapping_sub_unsigned(beyond))
        };
        let before = found.len();
        stretch = if refute(replica, atom, found)? {
            stretch.saturating_mul(2)
        } else {
            stretch / 4 + u64::from(stretch == 2)
        };
        // The newer bound says all that the one before did.
        if before > 0
            && found.len() > before
            && (found[before - 1].index, found[before - 1].test) == (x.index, found[before].test)
        {
            found.swap_remove(before - 1);
        }
    }
    Ok(())
}

fn probe(replica: &mut Replica, x: Var, found: &mut Vec<Atom>) -> Result<(), Halt> {
    [true, false].into_iter().try_for_each(|is_lower| shave(replica, x, is_lower, found))?;
    let mut next = Some(replica.store().min(x)).filter(|_| replica.store().size(x) <= MOST_PROBED);
    while let Some(value) = next.filter(|_| !replica.store().is_fixed(x)) {
        refute(replica, x.is(value), found)?;
        next = replica.store().next(x, value + 1);
    }
    Ok(())
}

impl Batch for Singleton {
    const FITS_LANES: bool = true;

    fn work(&self, replica: &mut Replica) -> Result<(), Halt> {
        let mut turn = Portion::default();
        if replica.lanes().is_none() {
            replica.narrow(&[])?;
        }
        while self.next_turn(replica, &mut turn) {
            for &x in &turn.vars {
                match replica.lanes() {
                    Some(lanes) => lanes.probe(&turn.news, x, &mut turn.found)?,
                    None => replica.narrow(&turn.news).and_then(|()| probe(replica, x, &mut turn.found))?,
                }
                turn.news.clear();
            }
            replica.store().budget.look()?;
        }
        Ok(())
    }

    fn abandon(&self) {
        self.rotation.lock().is_abandoned = true;
    }
}
