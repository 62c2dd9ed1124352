//! The way back from the presolved network, and the way there for a known solution.

use indexicals::{Atom, Network, Var};

use crate::symmetry::Symmetry;

/// `factor * var + constant`, on a variable without an offset.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Affine {
    pub factor: i64,
    pub var: Var,
    pub constant: i64,
}

/// A variable that takes a value which is at least as good as any other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub var: Var,
    pub value: i64,
    /// How far the objective's variable moves with each unit of this one.
    pub slope: i64,
}

/// A step that loses solutions, as what takes the place of each lost one.
#[derive(Clone, Debug)]
pub(crate) struct Replacement {
    /// What the lost solutions have in common.
    pub lost: Atom,
    pub moves: Vec<Move>,
}

/// Relates the solutions of a presolved network to those of the posted one.
#[derive(Clone, Debug, Default)]
pub struct Postsolve {
    /// The merged variables in order, each with its value in terms of one that was not merged yet.
    pub(crate) merged: Vec<(Var, Affine)>,
    pub(crate) replacements: Vec<Replacement>,
    pub(crate) symmetries: Vec<Symmetry>,
    pub(crate) objective: Option<Var>,
}

impl Postsolve {
    /// Gives the merged variables their values, which makes a solution of the presolved network one of the posted.
    pub fn restore(&self, values: &mut [i64]) {
        for &(x, Affine { factor, var, constant }) in self.merged.iter().rev() {
            values[x.index as usize] = factor.wrapping_mul(values[var.index as usize]).wrapping_add(constant);
        }
    }

    /// Turns a solution of the posted network into one that is no worse and that no step has lost.
    pub fn replace(&self, values: &mut [i64]) {
        for Replacement { lost, moves } in &self.replacements {
            if !lost.accepts(values[lost.index as usize]) {
                continue;
            }
            for &Move { var, value, slope } in moves {
                let step = value - std::mem::replace(&mut values[var.index as usize], value);
                self.objective.iter().for_each(|x| values[x.index as usize] += slope * step);
            }
        }
        while self.advance(values) {}
        self.restore(values);
    }

    /// Whether there are symmetries to break.
    pub fn has_symmetries(&self) -> bool {
        !self.symmetries.is_empty()
    }

    /// Posts constraints to the presolved `network` that leave at least one of each class of symmetric solutions.
    pub fn break_symmetries(&self, network: &mut Network) {
        self.symmetries.iter().for_each(|symmetry| symmetry.post_breaker(network));
    }

    /// Moves a solution toward a symmetric one that those constraints leave. Returns whether it has changed.
    pub fn advance(&self, values: &mut [i64]) -> bool {
        let mut has_changed = false;
        for symmetry in &self.symmetries {
            has_changed |= symmetry.advance(values);
        }
        has_changed
    }

    /// The variables that were merged into others. The presolved network fixes each to a value of no meaning.
    pub fn merged(&self) -> impl Iterator<Item = Var> + '_ {
        self.merged.iter().map(|entry| entry.0)
    }
}
