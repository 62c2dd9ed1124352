//! A worker's place in the weight-balanced tree. A newcomer goes down the lighter edges. A leaver is replaced
//! by the leaf at the end of the heavier edges, so the two weights below a worker never differ by more than one.

use super::{MASTER, Note, Outbox};

/// How many `Settled` notes end a departure: one for the leaver's parent and one for each child's place.
pub(super) const DEPARTURE_PARTS: usize = 3;

#[derive(Default)]
pub(super) struct Place {
    pub parent: Option<usize>,
    /// Each child, with the number of workers from there down.
    pub children: [Option<(usize, usize)>; 2],
}

impl Place {
    pub fn neighbours(&self) -> impl Iterator<Item = usize> + '_ {
        self.children.iter().flatten().map(|child| child.0).chain(self.parent)
    }

    fn lighter(&self) -> usize {
        let [left, right] = self.children.map(|child| child.map_or(0, |child| child.1));
        usize::from(right < left)
    }

    /// Gives this place to `heir`. A leaver that was itself the plucked leaf has no place left to give.
    pub fn bequeath(&mut self, me: usize, heir: usize, outbox: &mut Outbox) {
        let Place { parent, children } = std::mem::take(self);
        match parent {
            Some(parent) if heir != me => outbox.push((heir, Note::Inherit { leaver: me, parent, children })),
            _ => outbox.extend(std::iter::repeat_n((MASTER, Note::Settled), DEPARTURE_PARTS)),
        }
    }

    /// Plays this worker's part in a change to the tree.
    pub fn reshape(&mut self, me: usize, note: Note, outbox: &mut Outbox) {
        match note {
            Note::Insert(newcomer) => match &mut self.children[self.lighter()] {
                Some((child, weight)) => {
                    *weight += 1;
                    outbox.push((*child, Note::Insert(newcomer)));
                }
                vacancy => {
                    *vacancy = Some((newcomer, 1));
                    outbox.push((newcomer, Note::Welcome(me)));
                }
            },
            Note::Pluck => {
                let heavier = &mut self.children[1 - self.lighter()];
                outbox.push(heavier.map_or((MASTER, Note::Plucked(me)), |child| (child.0, Note::Pluck)));
                *heavier = heavier.map(|(child, weight)| (child, weight - 1)).filter(|child| child.1 > 0);
            }
            Note::Inherit { leaver, parent, children } => {
                *self = Place { parent: Some(parent), children };
                outbox.push((parent, Note::Replace { leaver, heir: me }));
                outbox.extend(
                    children
                        .map(|child| child.map_or((MASTER, Note::Settled), |c| (c.0, Note::Reparent(me)))),
                );
            }
            Note::Replace { leaver, heir } => {
                self.children
                    .iter_mut()
                    .flatten()
                    .filter(|child| child.0 == leaver)
                    .for_each(|child| child.0 = heir);
                outbox.push((MASTER, Note::Settled));
            }
            Note::Reparent(parent) => {
                self.parent = Some(parent);
                outbox.push((MASTER, Note::Settled));
            }
            _ => {}
        }
    }
}
