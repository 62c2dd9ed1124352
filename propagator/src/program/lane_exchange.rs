//! The row kernel that a member of a static team shares with the others as vectors.

use super::{Kernel, Program, Undo};
use crate::kernels::rows::{LaneVector, Rows};

impl Program {
    /// Connects the largest row kernel of each member of a team, if those match.
    pub(crate) fn connect_rows(team: &mut [Program]) {
        let mut kernels: Vec<&mut Rows> = Vec::new();
        for program in team.iter_mut() {
            let all =
                program.state.queued.iter_mut().zip(0..).filter_map(|(queued, number)| {
                    match &mut queued.kernel {
                        Kernel::Rows(rows) => Some((&mut **rows, number)),
                        Kernel::Sum(_) | Kernel::Differences | Kernel::Rule(_) | Kernel::Global { .. } => {
                            None
                        }
                    }
                });
            let Some((rows, number)) = all.max_by_key(|(rows, _)| rows.vars().count()) else { return };
            program.state.largest_rows = Some(number);
            kernels.push(rows);
        }
        Rows::connect(&mut kernels);
    }

    /// Shows `send` the vectors that the other members have not had.
    #[inline]
    pub(crate) fn take_lane_vectors(&mut self, send: impl FnMut(LaneVector)) {
        if let Some(number) = self.state.largest_rows {
            self.state.rows(number).take_unsent(send);
        }
    }

    /// Takes `vectors` from other members, and wakes the kernel for them.
    pub(crate) fn receive_lane_vectors(&mut self, vectors: &mut Vec<LaneVector>) {
        let state = &mut self.state;
        let number = state.largest_rows.expect("only connected kernels send vectors");
        let depth = state.store.depth();
        if state.rows(number).save(depth) {
            state.undo.push(Undo::RestoreRows(number));
        }
        state.rows(number).receive(vectors);
        state.queue.wake(number);
    }
}
