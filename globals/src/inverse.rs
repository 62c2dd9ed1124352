//! Two arrays that are inverse functions of each other.
//!
//! `j` leaves `f[i]` when `i` leaves `g[j]`, and a fixed variable fixes its partner: the channelling constraints of
//! Cheng, Choi, Lee and Wu (1999). A run compares n²/32 words, and takes one step for each value that has gone.

use indexicals::{
    Description, Event, Explanation, Fail, Global, Network, PostError, Renaming, Slot, Status, Store, Var,
    on, ones,
};

use super::full_words;
use crate::confine;
use crate::decompositions::decompose_inverse;

/// The propagator keeps a bit for each pair of positions.
const LONGEST: usize = 1 << 15;

/// Posts `f[i] = j <-> g[j] = i`.
pub fn inverse(network: &mut Network, f: &[Var], g: &[Var]) -> Result<(), PostError> {
    if f.len() != g.len() {
        network.fail();
        return Ok(());
    } else if f.len() > LONGEST {
        return Err(PostError::TooLarge("an inverse can have 32,768 positions at most"));
    }
    let vars = [f, g].concat();
    confine(network, &vars, f.len());
    network.global(Inverse { vars, known: Slot::default() });
    Ok(())
}

#[derive(Clone)]
struct Inverse {
    /// One array and then the other.
    vars: Vec<Var>,
    /// The words of each domain, as far as the other array has been told.
    known: Slot,
}

impl Inverse {
    /// The position of the variable at `place` in its own array, and the place where the other array begins.
    fn locate(&self, place: usize) -> (i64, usize) {
        let count = self.vars.len() / 2;
        if place < count { (place as i64, count) } else { ((place - count) as i64, 0) }
    }
}

impl Global for Inverse {
    fn name(&self) -> &str {
        "inverse"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).collect()
    }

    fn attach(&mut self, store: &mut Store) {
        self.known = store.reserve(self.vars.iter().flat_map(|_| full_words(self.vars.len() / 2)));
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let count = self.vars.len() / 2;
        let words = count.div_ceil(64);
        for (place, &x) in self.vars.iter().enumerate() {
            let (own, partners) = self.locate(place);
            store.budget.charge(words)?;
            for word in 0..words {
                let (slot, now) = (self.known.plus(place * words + word), store.window(x, 64 * word as i64));
                let gone = store.load(slot) & !now;
                if gone != 0 {
                    store.budget.add(gone.count_ones().into());
                    store.save(slot, now);
                    for partner in ones(gone).map(|bit| partners + 64 * word + bit) {
                        store.note_rule(partner as u32);
                        store.remove(self.vars[partner], own)?;
                    }
                    if let Some(partner) = store.value(x).map(|value| partners + value as usize) {
                        store.note_rule(partner as u32);
                        store.fix(self.vars[partner], own)?;
                    }
                }
            }
        }
        Ok(Status::Unsettled)
    }

    /// The variable whose place was noted and one of the other array disagree: one is fixed to the other, which lacks it.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let (x, (own, first)) = (self.vars[why.detail as usize], self.locate(why.detail as usize));
        let (domain, partners) = (why.domain(x), &self.vars[first..first + self.vars.len() / 2]);
        if let Some(value) = domain.value()
            && !why.domain(partners[value as usize]).contains(own)
        {
            why.atom(x.is(value));
            why.atom(!partners[value as usize].is(own));
            return true;
        }
        let is_spurned = |&(&y, value): &(&Var, i64)| !domain.contains(value) && why.holds(y.is(own));
        let Some((y, value)) = partners.iter().zip(0..).find(is_spurned) else { return false };
        why.atom(y.is(own));
        why.atom(!x.is(value));
        true
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        let (f, g) = self.vars.split_at(self.vars.len() / 2);
        decompose_inverse(network, f, g)
    }

    fn describe(&self) -> Option<Description<'_>> {
        let (f, g) = self.vars.split_at(self.vars.len() / 2);
        Some(Description::Inverse { f, g })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Inverse { vars: new.vars(&self.vars), known: self.known }))
    }
}
