//! Clauses with two watched atoms. The watches need no restoring on backtracking.

use indexicals::{Atom, Outcome, Store, Test};

#[derive(Clone, Copy)]
struct Watch {
    start: u32,
    len: u32,
    /// Which of the clause's first two atoms this watches.
    side: u32,
    /// Where the last search for a new atom ended. Going on from there keeps a long clause linear.
    resume: u32,
}

#[derive(Clone, Default)]
pub struct Clauses {
    atoms: Vec<Atom>,
    /// Three lists for each variable, by what can refute the atom: its minimum, its maximum, any value.
    watches: Vec<Vec<Watch>>,
    /// The atoms of the clause that failed last.
    broken: std::ops::Range<usize>,
}

fn list_of(atom: Atom) -> usize {
    3 * atom.index as usize
        + match atom.test {
            Test::AtMost => 0,
            Test::AtLeast => 1,
            Test::Is | Test::IsNot => 2,
        }
}

impl Clauses {
    /// Adds a clause of two or more atoms, none of them refuted.
    pub fn add(&mut self, atoms: &[Atom]) {
        let lists = atoms.iter().map(|atom| 3 * atom.index as usize + 3).max().unwrap_or(0);
        self.watches.resize(self.watches.len().max(lists), Vec::new());
        let (start, len) = (self.atoms.len() as u32, atoms.len() as u32);
        self.atoms.extend(atoms);
        for side in 0..2 {
            self.watches[list_of(atoms[side as usize])].push(Watch { start, len, side, resume: 2 });
        }
    }

    #[inline]
    pub fn concern(&self, index: u32) -> bool {
        3 * (index as usize) < self.watches.len()
    }

    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    pub fn broken(&self) -> &[Atom] {
        &self.atoms[self.broken.clone()]
    }

    /// Moves the watches that a change to the variable at `index` refuted, and hands `enforce` the last atom of each clause that has no
    /// other. Returns the number of clauses looked at.
    #[inline]
    pub fn notify(
        &mut self,
        index: u32,
        (rose, fell): (bool, bool),
        store: &mut Store,
        mut enforce: impl FnMut(Atom, &mut Store) -> Outcome,
    ) -> Result<u64, indexicals::Fail> {
        let (first, mut visited) = (3 * index as usize, 0);
        for (list, moved) in [(first, rose), (first + 1, fell), (first + 2, true)] {
            if moved && !self.watches[list].is_empty() {
                visited += self.watches[list].len() as u64;
                self.revisit(list, store, &mut enforce)?;
            }
        }
        Ok(visited)
    }

    fn revisit(
        &mut self,
        list: usize,
        store: &mut Store,
        enforce: &mut impl FnMut(Atom, &mut Store) -> Outcome,
    ) -> Outcome {
        let mut place = 0;
        while let Some(&watch) = self.watches[list].get(place) {
            let span = watch.start as usize..(watch.start + watch.len) as usize;
            let (atoms, side, resume) =
                (&mut self.atoms[span.clone()], watch.side as usize, watch.resume as usize);
            let other = atoms[1 - side];
            if !other.holds(store) && atoms[side].refuted(store) {
                if let Some(next) = (resume..atoms.len()).chain(2..resume).find(|&i| !atoms[i].refuted(store))
                {
                    atoms.swap(side, next);
                    self.watches[list].swap_remove(place);
                    self.watches[list_of(atoms[side])].push(Watch { resume: next as u32, ..watch });
                    continue;
                }
                enforce(other, store).inspect_err(|_| self.broken = span)?;
            }
            place += 1;
        }
        Ok(())
    }
}
