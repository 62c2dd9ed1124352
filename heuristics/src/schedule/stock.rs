//! A resource whose tasks each last from some time on, or up to some time, is a stock: the first kind raise its level, and
//! the second lower it. A reservoir is two of these.

use indexicals::{Store, Task};

/// What a node does to the level of a stock, `offset` after its time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub stock: u32,
    pub offset: i64,
    pub amount: i64,
}

/// If `tasks` are a stock, whether each raises it: then no task starts after its end. Any other starts before all end.
pub(super) fn rises(tasks: &[Task], store: &Store) -> Option<Vec<bool>> {
    let earliest_end = |task: &Task| store.min(task.start).saturating_add(store.min(task.duration));
    let last_start = tasks.iter().map(|task| store.max(task.start)).max()?;
    let first_end = tasks.iter().map(earliest_end).min()?;
    let rises: Vec<bool> = tasks.iter().map(|task| earliest_end(task) > last_start).collect();
    let is_stock =
        tasks.iter().zip(&rises).all(|(task, &is_rise)| is_rise || store.max(task.start) < first_end);
    is_stock.then_some(rises)
}

/// The changes that a pass has placed so far.
#[derive(Clone, Default)]
pub(super) struct Level {
    /// Each is a time and an amount, in order.
    changes: Vec<(i64, i64)>,
    /// How much may still be added after the last.
    room: i64,
}

impl Level {
    pub fn reset(&mut self, room: i64) {
        self.changes.clear();
        self.room = room;
    }

    /// Whether `amount` fits at some time.
    pub fn admits(&self, amount: i64) -> bool {
        amount <= self.room.max(0)
    }

    /// The first time, from `time` on, after which there is always room for `amount`. None if it fits at no time.
    pub fn earliest(&self, time: i64, amount: i64, work: &mut usize) -> Option<i64> {
        if amount <= 0 || !self.admits(amount) {
            return (amount <= 0).then_some(time);
        }
        let mut room = self.room;
        for instant in
            self.changes.chunk_by(|a, b| a.0 == b.0).rev().take_while(|instant| instant[0].0 > time)
        {
            *work += instant.len();
            room = instant.iter().fold(room, |room, change| room.saturating_add(change.1));
            if room < amount {
                return Some(instant[0].0);
            }
        }
        Some(time)
    }

    pub fn add(&mut self, time: i64, amount: i64) {
        self.changes.insert(self.changes.partition_point(|change| change.0 <= time), (time, amount));
        self.room = self.room.saturating_sub(amount);
    }
}

#[test]
fn a_rise_waits_for_the_last_fall_that_it_needs() {
    let mut level = Level::default();
    level.reset(10);
    for (time, amount) in [(0, 8), (5, -8), (7, 6), (7, -3), (9, -3)] {
        level.add(time, amount);
    }
    let earliest = |amount| level.earliest(1, amount, &mut 0);
    assert_eq!([-4, 2, 7, 8, 11].map(earliest), [Some(1), Some(1), Some(5), Some(9), None]);
}
