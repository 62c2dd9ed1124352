//! All-different. Every strength posts the clique of disequalities, which takes a fixed variable's value from the
//! others. The stronger ones add Hall intervals or a matching to it.

mod narrow;
mod wide;

use indexicals::{
    Constraint, Description, Domain, Event, Explanation, Fail, Global, Literal, Network, Renaming, Slot,
    Status, Store, Var, on,
};

use super::Strength;
use super::matching::{Matching, span_of};

/// Among fewer unfixed variables than this, the disequalities leave every value a support.
const FEWEST_UNFIXED: usize = 3;

/// Under `all_different_except`, a variable joins the matching once it has no more values than this.
const LARGEST_MATCHED: u64 = 256;

/// Posts that no two of `vars` are equal.
pub fn all_different(network: &mut Network, vars: &[Var], strength: Strength) {
    let (fixed, mut free): (Vec<Var>, Vec<Var>) = vars.iter().partition(|&&x| network.store().is_fixed(x));
    let taken: Domain = fixed.iter().map(|&x| network.store().min(x)).collect();
    free.sort_unstable();
    if taken.size() < fixed.len() as u64 || free.windows(2).any(|pair| pair[0] == pair[1]) {
        return network.fail();
    }
    for &x in &free {
        network.narrow(|store| taken.runs().iter().try_for_each(|&(lo, hi)| store.remove_range(x, lo, hi)));
    }
    match strength {
        _ if free.len() < 2 => return,
        _ if free.len() < FEWEST_UNFIXED => {}
        Strength::Value => {}
        Strength::Bounds => match span_of(network.store(), &free) {
            (lo, hi) if hi.abs_diff(lo) < 64 => network.global(narrow::HallIntervals::new(&free, &taken, lo)),
            _ => network.global(wide::HallIntervals::new(vars)),
        },
        Strength::Domain => network.global(Matching::new(&free, Domain::default(), u64::MAX)),
    }
    network.add(Constraint::AllDifferent(free.into()));
}

/// Posts that no two of `vars` are equal, unless their value is `exempt`.
pub fn all_different_except(network: &mut Network, vars: &[Var], exempt: &Domain) {
    let mut vars = vars.to_vec();
    vars.sort_unstable();
    vars.windows(2)
        .filter(|pair| pair[0] == pair[1])
        .for_each(|pair| network.member(pair[0], exempt, Literal::TRUE));
    vars.dedup();
    if vars.len() >= FEWEST_UNFIXED {
        network.global(Matching::new(&vars, exempt.clone(), LARGEST_MATCHED));
    }
    network.global(Except { vars, exempt: exempt.clone(), done: Slot::default() });
}

/// Takes each fixed variable's value from the others, unless it is exempt: O(n) for each.
#[derive(Clone)]
struct Except {
    /// The first `done` of them are fixed, and their values gone from the others.
    vars: Vec<Var>,
    exempt: Domain,
    done: Slot,
}

impl Global for Except {
    fn name(&self) -> &str {
        "all_different_except"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Fixed, &self.vars).collect()
    }

    fn attach(&mut self, store: &mut Store) {
        self.done = store.reserve([0]);
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let first = store.load(self.done) as usize;
        let mut done = first;
        for place in first..self.vars.len() {
            let Some(value) = store.value(self.vars[place]) else { continue };
            self.vars.swap(place, done);
            done += 1;
            if !self.exempt.contains(value) {
                store.budget.charge(self.vars.len() - done)?;
                self.vars[done..].iter().try_for_each(|&x| store.remove(x, value))?;
            }
        }
        store.save(self.done, done as u64);
        Ok(Status::Unsettled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let fixed = |&x: &Var| {
            why.domain(x).value().filter(|&value| !self.exempt.contains(value)).map(|value| (value, x))
        };
        let mut taken: Vec<(i64, Var)> = self.vars.iter().filter_map(fixed).collect();
        taken.sort_unstable();
        let clash = taken.windows(2).find(|pair| pair[0].0 == pair[1].0);
        clash.inspect(|pair| pair.iter().for_each(|&(_, x)| why.bounds(x))).is_some()
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::DifferentExcept { vars: &self.vars, exempt: &self.exempt })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Except { vars: new.vars(&self.vars), ..self.clone() }))
    }
}
