//! Two arrays that are inverse functions of each other.
//!
//! `j` leaves `f[i]` when `i` leaves `g[j]`, and a fixed variable fixes its partner: the channelling constraints of
//! Cheng, Choi, Lee and Wu (1999). A run compares n²/32 words, and takes one step for each value that has gone.

use super::full_words;
use crate::global::on;
use crate::{Event, Fail, Global, Network, PostError, Slot, Status, Store, Var, ones};

/// The propagator keeps a bit for each pair of positions.
const LONGEST: usize = 1 << 15;

impl Network {
    /// Posts `f[i] = j <-> g[j] = i`.
    pub fn inverse(&mut self, f: &[Var], g: &[Var]) -> Result<(), PostError> {
        if f.len() != g.len() {
            self.fail();
            return Ok(());
        } else if f.len() > LONGEST {
            return Err(PostError::TooLarge("an inverse can have 32,768 positions at most"));
        }
        let vars = [f, g].concat();
        self.confine(&vars, f.len());
        self.global(Inverse { vars, known: Slot::default() });
        Ok(())
    }
}

#[derive(Clone)]
struct Inverse {
    /// One array and then the other.
    vars: Vec<Var>,
    /// The words of each domain, as far as the other array has been told.
    known: Slot,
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
            let (own, partners) = if place < count {
                (place, &self.vars[count..])
            } else {
                (place - count, &self.vars[..count])
            };
            store.budget.charge(words)?;
            for word in 0..words {
                let (slot, now) = (self.known.plus(place * words + word), store.window(x, 64 * word as i64));
                let gone = store.load(slot) & !now;
                if gone != 0 {
                    store.budget.add(gone.count_ones().into());
                    store.save(slot, now);
                    ones(gone).try_for_each(|bit| store.remove(partners[64 * word + bit], own as i64))?;
                    store.value(x).map_or(Ok(()), |value| store.fix(partners[value as usize], own as i64))?;
                }
            }
        }
        Ok(Status::Unsettled)
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        let (f, g) = self.vars.split_at(self.vars.len() / 2);
        network.decompose_inverse(f, g)
    }
}
