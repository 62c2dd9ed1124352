//! Subproblems that are made by assuming one thing after another.

use indexicals::Atom;
use propagator::Halt;

use super::{DepthFirstEngine, NODE_WORK, Next};

impl DepthFirstEngine {
    /// Opens a level in which `atom` holds, unless that fails. Returns whether it did.
    pub fn assume(&mut self, atom: Atom) -> Result<bool, Halt> {
        self.assume_all(&[atom])
    }

    /// The same for several atoms in one level.
    pub fn assume_all(&mut self, atoms: &[Atom]) -> Result<bool, Halt> {
        self.engine.budget().add(NODE_WORK);
        self.engine.push();
        atoms.iter().for_each(|&atom| self.decide(atom));
        let consistent = self.settle()?;
        if !consistent {
            self.engine.pop();
        }
        Ok(consistent)
    }

    /// Assumes `atoms` all at once. A set that fails is tried in halves, until so many have failed. Returns the atoms
    /// that it has assumed.
    pub fn assume_most(&mut self, atoms: &[Atom], most_refusals: usize) -> Result<Vec<Atom>, Halt> {
        let mut sets = vec![atoms];
        let mut assumed = Vec::with_capacity(atoms.len());
        let mut refusals = 0;
        while let Some(set) = sets.pop().filter(|_| refusals < most_refusals) {
            if self.assume_all(set)? {
                assumed.extend(set);
            } else {
                refusals += 1;
                let (first, second) = set.split_at(set.len() / 2);
                sets.extend([second, first].into_iter().filter(|_| set.len() > 1));
            }
        }
        Ok(assumed)
    }

    /// Makes the current node, already propagated, the root of a subproblem.
    pub fn start_here(&mut self, share: f64) {
        self.stack.depth = self.store().depth() as u64;
        self.engine.push();
        (self.stack.share, self.next) =
            (share, if self.bound.is_some() { Next::Propagate } else { Next::Branch });
    }
}
