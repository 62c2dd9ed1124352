//! A program's side of the dynamic schedule: deriving a ready set, and running single tasks of it.
//!
//! Deriving reads only the domains and state that no task touches, so equal stores give equal ready sets.

use indexicals::{Atom, Cause, Change, Outcome};

use super::{Program, State, Unit};

/// One member of a cycle's ready set.
#[derive(Clone, Copy)]
pub(crate) enum Task {
    /// The small indexicals that read a changed variable.
    Actions(Change),
    /// The last atom of a clause.
    Enforce(Atom),
    /// The rows of one lane of a row kernel.
    Lane(u32, u32),
    Unit(u32),
}

impl Program {
    /// Fills `ready` with the next cycle's tasks, at most `lanes` of them from each row kernel, and `kernels`
    /// with the row kernels among them. Costly units wait for a cycle without cheap ones.
    pub(crate) fn derive(&mut self, lanes: usize, ready: &mut Vec<Task>, kernels: &mut Vec<u32>) {
        let (wiring, state) = (&*self.wiring, &mut self.state);
        ready.clear();
        kernels.clear();
        state.restore_slacks();
        state.store.sort_changes();
        while let Some((change, _)) = state.store.next_change() {
            let kept = state.visit::<true, false>(wiring, change, Cause::OTHER, ready);
            debug_assert!(kept.is_ok(), "keeping books cannot fail");
            ready.extend(
                wiring
                    .narrows
                    .get(change.index as usize)
                    .filter(|&&narrows| narrows)
                    .map(|_| Task::Actions(change)),
            );
        }
        let unseen = std::iter::from_fn(|| state.opening.next_unseen());
        let narrowing = unseen.filter(|&index| wiring.narrows[index as usize]);
        ready.extend(narrowing.map(|index| Task::Actions(Change::from_anything(index))));
        state.take_units(lanes, ready, kernels);
        while ready.is_empty() && !state.opening.is_stage_over() {
            state.opening.start_more(&mut state.agenda);
            state.take_units(lanes, ready, kernels);
        }
    }

    /// Runs `task`, after which this thread will probably run `next`.
    pub(crate) fn run_task(&mut self, task: Task, next: Option<&Task>) -> Outcome {
        let state = &mut self.state;
        match task {
            Task::Actions(change) => {
                state.visit::<false, true>(&self.wiring, change, Cause::OTHER, &mut Vec::new())
            }
            Task::Enforce(atom) => atom.enforce(&mut state.store),
            Task::Unit(unit) => state.run_unit::<false>(unit, 0, false),
            Task::Lane(unit, lane) => match &mut state.units[unit as usize] {
                Unit::Rows(rows) => {
                    let next = match next {
                        Some(&Task::Lane(other, lane)) if other == unit => Some(lane as usize),
                        _ => None,
                    };
                    rows.run_lane(lane as usize, next, &mut state.effort)
                }
                _ => unreachable!("only rows have lanes"),
            },
        }
    }

    /// Writes what the tasks left in the lanes of `kernels` to the store.
    pub(crate) fn flush(&mut self, kernels: &[u32]) -> Outcome {
        let state = &mut self.state;
        kernels.iter().try_for_each(|&unit| match &mut state.units[unit as usize] {
            Unit::Rows(rows) => rows.flush(&mut state.store, false),
            _ => Ok(()),
        })
    }
}

impl State {
    /// Adds the units of the cheapest queue to `ready`, and those of the next while that leaves it empty.
    fn take_units(&mut self, lanes: usize, ready: &mut Vec<Task>, kernels: &mut Vec<u32>) {
        while let count @ 1.. = self.agenda.cheapest_count() {
            for _ in 0..count {
                let Some(unit) = self.agenda.next() else { break };
                let Unit::Rows(rows) = &mut self.units[unit as usize] else {
                    ready.push(Task::Unit(unit));
                    continue;
                };
                let before = ready.len();
                let sources = std::iter::from_fn(|| rows.next_ready()).take(lanes);
                ready.extend(sources.map(|lane| Task::Lane(unit, lane as u32)));
                if ready.len() > before {
                    kernels.push(unit);
                }
            }
            // A kernel may have more ready lanes than it gave.
            kernels.iter().for_each(|&unit| self.agenda.wake(unit));
            if !ready.is_empty() {
                break;
            }
        }
    }
}
