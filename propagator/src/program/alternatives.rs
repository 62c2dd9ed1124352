//! Constraints that a program has twice: whole for the calls that it makes alone, and split for those of a team.
//!
//! Either form reaches the fixed point by itself, and catches up from the domains after lying dormant.

use indexicals::PropagatorId;

use super::Program;

impl Program {
    /// Notes which propagators run only in a team (true) or only alone (false), and begins alone.
    pub(crate) fn set_alternatives(&mut self, alternatives: impl Iterator<Item = (PropagatorId, bool)>) {
        let state = &mut self.state;
        for (id, is_for_team) in alternatives {
            let number = state.queued.iter().position(|queued| queued.reason.propagator == id);
            state.alternatives.extend(number.map(|number| (number as u32, is_for_team)));
        }
        self.choose_alternatives(false);
    }

    /// Changes to the forms for a team or for one thread. All members of a team must have the same.
    #[cold]
    pub(crate) fn choose_alternatives(&mut self, has_team: bool) {
        let state = &mut self.state;
        for &(number, is_for_team) in &state.alternatives {
            state.queue.set_dormant(number, is_for_team != has_team);
            state.queue.wake(number);
        }
    }
}
