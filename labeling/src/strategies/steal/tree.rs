//! A worker's place in the weight-balanced tree. A newcomer goes down the lighter edges, so the two weights below a
//! worker never differ by more than one.

use super::WorkerMessage;

#[derive(Default)]
pub(super) struct TreeNode {
    pub parent: Option<usize>,
    /// Each child, with the number of workers from there down.
    pub children: [Option<(usize, usize)>; 2],
}

impl TreeNode {
    pub fn neighbours(&self) -> impl Iterator<Item = usize> + '_ {
        self.children.iter().flatten().map(|child| child.0).chain(self.parent)
    }

    /// Finds `newcomer` a place below this worker, `me`. Returns the message that goes on, with its receiver.
    pub fn insert(&mut self, me: usize, newcomer: usize) -> (usize, WorkerMessage) {
        let [left, right] = self.children.map(|child| child.map_or(0, |child| child.1));
        let (child, weight) = self.children[usize::from(right < left)].get_or_insert((newcomer, 0));
        *weight += 1;
        (
            *child,
            if *child == newcomer { WorkerMessage::Welcome(me) } else { WorkerMessage::Insert(newcomer) },
        )
    }
}
