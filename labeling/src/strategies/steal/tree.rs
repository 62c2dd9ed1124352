//! A worker's place in the weight-balanced tree. A newcomer goes down the lighter edges. A leaver is replaced
//! by the leaf at the end of the heavier edges, so the two weights below a worker never differ by more than one.

use super::{MASTER, Outbox, WorkerMessage};

/// How many `Settled` messages end a departure: one for the leaver's parent and one for each child's place.
pub(super) const DEPARTURE_PARTS: usize = 3;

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

    fn lighter(&self) -> usize {
        let [left, right] = self.children.map(|child| child.map_or(0, |child| child.1));
        usize::from(right < left)
    }

    /// Gives this place to `successor`. A leaver that was itself the detached leaf has no place left to give.
    pub fn hand_over(&mut self, me: usize, successor: usize, outbox: &mut Outbox) {
        let TreeNode { parent, children } = std::mem::take(self);
        match parent {
            Some(parent) if successor != me => {
                outbox.push((successor, WorkerMessage::Inherit { leaver: me, parent, children }))
            }
            _ => outbox.extend(std::iter::repeat_n((MASTER, WorkerMessage::Settled), DEPARTURE_PARTS)),
        }
    }

    /// Plays this worker's part in a change to the tree.
    pub fn reshape(&mut self, me: usize, message: WorkerMessage, outbox: &mut Outbox) {
        match message {
            WorkerMessage::Insert(newcomer) => match &mut self.children[self.lighter()] {
                Some((child, weight)) => {
                    *weight += 1;
                    outbox.push((*child, WorkerMessage::Insert(newcomer)));
                }
                vacancy => {
                    *vacancy = Some((newcomer, 1));
                    outbox.push((newcomer, WorkerMessage::Welcome(me)));
                }
            },
            WorkerMessage::DetachLeaf => {
                let heavier = &mut self.children[1 - self.lighter()];
                outbox.push(heavier.map_or((MASTER, WorkerMessage::LeafDetached(me)), |child| {
                    (child.0, WorkerMessage::DetachLeaf)
                }));
                *heavier = heavier.map(|(child, weight)| (child, weight - 1)).filter(|child| child.1 > 0);
            }
            WorkerMessage::Inherit { leaver, parent, children } => {
                *self = TreeNode { parent: Some(parent), children };
                outbox.push((parent, WorkerMessage::Replace { leaver, successor: me }));
                outbox.extend(children.map(|child| {
                    child.map_or((MASTER, WorkerMessage::Settled), |c| (c.0, WorkerMessage::Reparent(me)))
                }));
            }
            WorkerMessage::Replace { leaver, successor } => {
                self.children
                    .iter_mut()
                    .flatten()
                    .filter(|child| child.0 == leaver)
                    .for_each(|child| child.0 = successor);
                outbox.push((MASTER, WorkerMessage::Settled));
            }
            WorkerMessage::Reparent(parent) => {
                self.parent = Some(parent);
                outbox.push((MASTER, WorkerMessage::Settled));
            }
            _ => {}
        }
    }
}
