//! Open subproblems, as a tree of the decisions that lead to them.
//!
//! A search that is n decisions deep leaves up to n open branches. They share their decisions, so together they take
//! O(n) memory, and one is written out only when a worker takes it up.

use hashbrown::HashMap;
use indexicals::Atom;

/// A subproblem: the decisions that lead to it from the root.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Path {
    /// The decisions, in order.
    pub atoms: Vec<Atom>,
    /// An estimate of its share of the whole tree.
    pub share: f64,
}

impl Path {
    /// The whole tree.
    pub const ROOT: Path = Path { atoms: Vec::new(), share: 1.0 };
}

/// A node of the tree: 0 for the root, and otherwise the number of the decision that leads to it, from 1.
pub type Node = u32;

/// A list of subproblems. A search takes the last first.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Frontier {
    /// Each decision, with the earlier node that it is made at.
    decisions: Vec<(Node, Atom)>,
    /// The node of each subproblem, with its share of the whole tree.
    open: Vec<(Node, f64)>,
}

impl Frontier {
    /// The whole tree.
    pub fn whole() -> Frontier {
        Frontier { decisions: Vec::new(), open: vec![(0, 1.0)] }
    }

    /// Adds the node that `atom` leads to from `parent`.
    pub fn descend(&mut self, parent: Node, atom: Atom) -> Node {
        debug_assert!(parent as usize <= self.decisions.len());
        self.decisions.push((parent, atom));
        self.decisions.len() as Node
    }

    /// Adds the subproblem at `node`.
    pub fn push(&mut self, node: Node, share: f64) {
        debug_assert!(node as usize <= self.decisions.len());
        self.open.push((node, share));
    }

    /// Takes out the last subproblem.
    pub fn pop(&mut self) -> Option<Path> {
        let last = self.open.pop()?;
        Some(self.path(last))
    }

    /// Each decision, with the node that it is made at.
    pub fn decisions(&self) -> &[(Node, Atom)] {
        &self.decisions
    }

    /// The node and the share of each subproblem.
    pub fn open(&self) -> &[(Node, f64)] {
        &self.open
    }

    /// Whether no subproblem is open.
    pub fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    /// Whether one of them is the whole tree.
    pub fn has_root(&self) -> bool {
        self.open.iter().any(|entry| entry.0 == 0)
    }

    /// Whether some parts of the tree are open, and not all of it.
    pub fn is_divided(&self) -> bool {
        !self.is_empty() && !self.has_root()
    }

    /// Each subproblem, written out.
    pub fn paths(&self) -> impl ExactSizeIterator<Item = Path> + '_ {
        self.open.iter().map(|&entry| self.path(entry))
    }

    fn path(&self, (mut node, share): (Node, f64)) -> Path {
        let mut atoms = Vec::new();
        while node > 0 {
            let (parent, atom) = self.decisions[node as usize - 1];
            atoms.push(atom);
            node = parent;
        }
        atoms.reverse();
        Path { atoms, share }
    }

    /// Whether `other` has the same subproblems, in any order and whatever their shares.
    pub fn has_same_parts(&self, other: &Frontier) -> bool {
        if self.open.len() != other.open.len() {
            return false;
        }
        let mut both = self.clone();
        both.append(other.clone());
        let (own, others) = both.open.split_at_mut(self.open.len());
        own.sort_unstable_by_key(|entry| entry.0);
        others.sort_unstable_by_key(|entry| entry.0);
        own.iter().map(|entry| entry.0).eq(others.iter().map(|entry| entry.0))
    }

    /// Adds the subproblems of `other` after its own.
    pub fn append(&mut self, other: Frontier) {
        if other.is_empty() {
            return;
        }
        let offset = self.decisions.len() as Node;
        let moved = |node: Node| if node == 0 { 0 } else { node + offset };
        self.decisions.extend(other.decisions.iter().map(|&(parent, atom)| (moved(parent), atom)));
        self.open.extend(other.open.iter().map(|&(node, share)| (moved(node), share)));
        *self = self.mapped(Some);
    }

    /// Takes out one in `parts` of the subproblems, the largest among them. Both lists then have the smallest last.
    pub fn take(&mut self, parts: usize) -> Frontier {
        self.open.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut places = 0..;
        let is_taken =
            |_: &mut (Node, f64)| places.next().is_some_and(|place: usize| place.is_multiple_of(parts));
        let taken: Vec<_> = self.open.extract_if(.., is_taken).collect();
        self.rebuilt(&taken, Some)
    }

    /// The same with each decision translated, or else left out. Equal nodes are merged, and unused ones dropped.
    pub fn mapped(&self, translate: impl FnMut(Atom) -> Option<Atom>) -> Frontier {
        self.rebuilt(&self.open, translate)
    }

    fn rebuilt(&self, open: &[(Node, f64)], mut translate: impl FnMut(Atom) -> Option<Atom>) -> Frontier {
        let mut is_used = vec![false; self.decisions.len() + 1];
        open.iter().for_each(|entry| is_used[entry.0 as usize] = true);
        for (place, &(parent, _)) in self.decisions.iter().enumerate().rev() {
            is_used[parent as usize] |= is_used[place + 1];
        }
        let mut frontier = Frontier::default();
        let mut children: HashMap<(Node, Atom), Node> = HashMap::new();
        let mut renumbered = vec![0; is_used.len()];
        for (place, &(parent, atom)) in self.decisions.iter().enumerate().filter(|entry| is_used[entry.0 + 1])
        {
            let parent = renumbered[parent as usize];
            renumbered[place + 1] = match translate(atom) {
                Some(atom) => {
                    *children.entry((parent, atom)).or_insert_with(|| frontier.descend(parent, atom))
                }
                None => parent,
            };
        }
        frontier.open = open.iter().map(|&(node, share)| (renumbered[node as usize], share)).collect();
        frontier
    }
}

/// The same subproblems in the same order, however their decisions are numbered.
impl PartialEq for Frontier {
    fn eq(&self, other: &Frontier) -> bool {
        self.open.len() == other.open.len() && self.paths().eq(other.paths())
    }
}

impl FromIterator<Path> for Frontier {
    fn from_iter<I: IntoIterator<Item = Path>>(paths: I) -> Frontier {
        let mut frontier = Frontier::default();
        for Path { atoms, share } in paths {
            let node = atoms.into_iter().fold(0, |parent, atom| frontier.descend(parent, atom));
            frontier.push(node, share);
        }
        frontier.mapped(Some)
    }
}

#[cfg(test)]
mod tests {
    use indexicals::Var;

    use super::*;

    /// The open branches of a dive, the deepest last.
    fn branches(depth: u32) -> Vec<Path> {
        let first = |index: u32| Var::at(index).is(0);
        let branch = |last: u32| Path {
            atoms: (1..last).map(first).chain([!first(last)]).collect(),
            share: 0.5f64.powi(last as i32),
        };
        (1..=depth).map(branch).collect()
    }

    #[test]
    fn subproblems_share_their_decisions_however_they_come() {
        let mut frontier = Frontier::default();
        branches(50).into_iter().for_each(|path| frontier.append([path].into_iter().collect()));
        assert_eq!(frontier.decisions().len(), 99);
        assert_eq!(frontier.paths().collect::<Vec<_>>(), branches(50));
    }

    #[test]
    fn taking_divides_them() {
        let mut frontier: Frontier = branches(5).into_iter().collect();
        let taken = frontier.take(2);
        assert!(taken.paths().eq(branches(5).into_iter().step_by(2)));
        assert_eq!(frontier.pop().as_ref(), branches(5).get(3));
    }

    #[test]
    fn a_decision_that_is_left_out_widens_its_subproblems() {
        let frontier: Frontier = branches(2).into_iter().collect();
        assert!(frontier.is_divided());
        assert!(frontier.mapped(|atom| (atom.index != 1).then_some(atom)).has_root());
    }
}
