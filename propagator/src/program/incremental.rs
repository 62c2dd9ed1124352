//! Variables and constraints that are posted to a running program. They are lowered like the first ones, and are
//! retracted with the level that they were posted in.

use std::sync::Arc;

use indexicals::{Change, Constraint, Domain, Outcome, PropagatorId};

use super::lower::{Lowering, Share};
use super::{Program, Undo, subscriptions};
use crate::kernels::clauses;

/// The sizes of all that a post can add to.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    store: (u32, u32),
    table: PropagatorId,
    queued: usize,
    slacks: u32,
    clauses: clauses::Extent,
    subscriptions: subscriptions::Extent,
}

impl Program {
    /// Arranges for what is added from now on to leave with the current level.
    fn begin_post(&mut self) {
        let state = &mut self.state;
        if state.store.depth() > 0 {
            state.undo.push(Undo::Retract);
            state.posts.push(Extent {
                store: state.store.extent(),
                table: state.table.end(),
                queued: state.queued.len(),
                slacks: state.slacks.end(),
                clauses: state.clauses.extent(),
                subscriptions: self.subscriptions.extent(),
            });
        }
    }

    /// Adds variables.
    pub(crate) fn add_vars(&mut self, domains: &[Domain]) {
        self.begin_post();
        domains.iter().for_each(|domain| _ = self.state.store.add(domain));
    }

    /// Adds constraints. The program must be at its fixed point, since kernels start from the current domains.
    pub(crate) fn post(&mut self, constraints: Vec<Constraint>) -> Outcome {
        self.begin_post();
        let (first, state) = (self.state.table.end(), &mut self.state);
        state.has_posts = true;
        state.restore_slacks();
        constraints.iter().for_each(|constraint| state.table.add_constraint(constraint.clone()));
        let share = Share::whole(&constraints, first);
        let added = Lowering::new(&mut self.subscriptions, state, self.isa, false).lower(share)?;
        let outcome = added.iter().try_for_each(|&(key, subscription)| {
            let notice = state.notice(Change::from_anything(key.index()), PropagatorId::SEVERAL);
            let list = if notice.sets_off(key.trigger()) { &[subscription][..] } else { &[] };
            state.run_list::<false, true, false>(&self.subscriptions, list, key.trigger(), notice)
        });
        state.noting_conflict(outcome)
    }

    /// Removes the newest post, whose level has been undone.
    #[cold]
    pub(super) fn retract(&mut self) {
        let state = &mut self.state;
        let Some(extent) = state.posts.pop() else { return };
        state.restore_slacks();
        state.store.shrink(extent.store);
        state.table.truncate(extent.table);
        state.queued.drain(extent.queued..).for_each(|_| state.queue.remove_newest());
        state.slacks.truncate(extent.slacks);
        state.clauses.truncate(extent.clauses);
        if self.subscriptions.extent() != extent.subscriptions {
            Arc::make_mut(&mut self.subscriptions).truncate(extent.subscriptions);
        }
    }
}
