//! Linear constraints. The indexicals of an inequality share one slack, which each moved bound updates.

use std::sync::Arc;

use indexicals::{
    Comparison, Event, Fail, Global, Linear, Literal, Outcome, Status, Store, Trailed, Var, saturate,
};

/// An inequality's slack is two words. The first is its room: the constant less the smallest possible sum.
/// This many further on is its reach: no term can vary by more, so it sleeps while it has that much room.
/// Until its guard is true the reach is 0.
pub const REACH: u32 = 1;

#[derive(Clone, Copy)]
pub struct Addend {
    pub coefficient: i64,
    pub index: u32,
    /// How much the term could vary at the root.
    span: i64,
}

/// `guard -> sum of addends <= constant`, where 64 bits hold every partial sum.
#[derive(Clone)]
pub struct Sum {
    /// Widest first.
    pub addends: Arc<[Addend]>,
    pub guard: Literal,
    /// Its place among the slacks.
    pub slack: u32,
}

/// Whether 64 bits are enough for `linear`.
pub fn is_narrow(linear: &Linear, store: &Store) -> bool {
    let size =
        |&(a, x): &(i64, Var)| i128::from(a).abs() * i128::from(store.max(x).max(-store.min(x)).max(1));
    linear.terms.iter().map(size).sum::<i128>() + linear.constant.abs() < 1 << 62
}

impl Sum {
    /// The inequality `sign * sum <= sign * constant`, with its slack added to `slacks`.
    pub fn new(linear: &Linear, sign: i64, slacks: &mut Trailed<i64>, store: &Store) -> Sum {
        let mut room = sign * linear.constant as i64;
        let addends = linear.terms.iter().map(|&(a, x)| {
            let (coefficient, (lo, hi)) = (sign * a, store.bounds(x));
            room -= coefficient * if coefficient > 0 { lo } else { hi };
            Addend { coefficient, index: x.index, span: a.abs() * (hi - lo) }
        });
        let mut addends: Vec<Addend> = addends.collect();
        addends.sort_by_key(|addend| -addend.span);
        let sum = Sum { addends: addends.into(), guard: linear.guard, slack: slacks.add(room) };
        slacks.add(if sum.guard.truth(store) == Some(true) { sum.widest() } else { 0 });
        sum
    }

    /// The most that any term can vary.
    pub fn widest(&self) -> i64 {
        self.addends.first().map_or(0, |addend| addend.span)
    }

    /// Narrows each variable to the room that the others leave, and returns the new reach.
    #[inline]
    pub fn run(&self, room: i64, store: &mut Store) -> Result<i64, Fail> {
        if room < 0 {
            (!self.guard).enforce(store)?;
            return Ok(i64::MIN);
        }
        if self.guard.truth(store) != Some(true) {
            return Ok(0);
        }
        let mut reach = 0;
        for addend in self.addends.iter() {
            if addend.span <= room {
                return Ok(reach.max(addend.span));
            }
            let (x, size) = (Var::at(addend.index), addend.coefficient.abs());
            let (lo, hi) = store.bounds(x);
            let mut width = hi - lo;
            if size * width > room {
                width = if room < size { 0 } else { room / size };
                if addend.coefficient > 0 {
                    store.set_max(x, lo + width)
                } else {
                    store.set_min(x, hi - width)
                }?;
            }
            reach = reach.max(size * width);
        }
        Ok(reach)
    }
}

/// A linear constraint computed from scratch in 128 bits: any disequality, and sums too large for [`Sum`].
#[derive(Clone)]
pub struct Exact(pub Arc<Linear>);

impl Exact {
    fn at_most(&self, sign: i128, store: &mut Store) -> Outcome {
        let Linear { terms, constant, guard, .. } = &*self.0;
        let least = |&(a, x): &(i64, Var)| {
            let a = sign * i128::from(a);
            a * i128::from(if a > 0 { store.min(x) } else { store.max(x) })
        };
        let room = sign * constant - terms.iter().map(least).sum::<i128>();
        if room < 0 {
            return (!*guard).enforce(store);
        }
        for &(a, x) in terms {
            let (a, (lo, hi)) = (sign * i128::from(a), store.bounds(x));
            if guard.truth(store) == Some(true) && a.abs() * i128::from(hi.abs_diff(lo)) > room {
                let bound = saturate(i128::from(if a > 0 { lo } else { hi }) + room / a);
                if a > 0 { store.set_max(x, bound) } else { store.set_min(x, bound) }?;
            }
        }
        Ok(())
    }

    fn differ(&self, store: &mut Store) -> Result<Status, Fail> {
        let Linear { terms, constant, guard, .. } = &*self.0;
        let (mut rest, mut free) = (*constant, None);
        for &(a, x) in terms {
            match store.value(x) {
                Some(value) => rest -= i128::from(a) * i128::from(value),
                None if free.replace((i128::from(a), x)).is_some() => return Ok(Status::Settled),
                None => {}
            }
        }
        match free {
            None if rest == 0 => (!*guard).enforce(store)?,
            Some(_) if guard.truth(store) != Some(true) => return Ok(Status::Settled),
            Some((a, x)) => {
                let value = indexicals::language::floor_div(rest, a);
                if value * a == rest {
                    store.remove(x, saturate(value))?;
                }
            }
            None => {}
        }
        Ok(Status::Entailed)
    }
}

impl Global for Exact {
    fn name(&self) -> &str {
        "linear"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        let event = if self.0.comparison == Comparison::Differ { Event::Fixed } else { Event::Bounds };
        self.0.terms.iter().map(|term| (term.1, event)).chain([(self.0.guard.var(), Event::Fixed)]).collect()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        match self.0.comparison {
            _ if self.0.guard.truth(store) == Some(false) => Ok(Status::Entailed),
            Comparison::Differ => self.differ(store),
            Comparison::AtMost => self.at_most(1, store).map(|()| Status::Settled),
            Comparison::Equal => {
                self.at_most(1, store)?;
                self.at_most(-1, store).map(|()| Status::Unsettled)
            }
        }
    }
}
