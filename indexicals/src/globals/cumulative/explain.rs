//! Pointwise explanations of time-tabling (Schutt, Feydy, Stuckey and Wallace, "Explaining the Cumulative
//! Propagator"): enough tasks that each cover one moment, which is all that is asked of their starts.

use smallvec::SmallVec;

use super::Task;
use crate::{Explanation, Var};

/// A task's number, its compulsory part from the first moment up to the second, and its least demand.
type Part = (usize, i64, i64, i64);

struct Profile<'a> {
    tasks: &'a [Task],
    capacity: Var,
    parts: SmallVec<[Part; 32]>,
}

/// Names premises under which `tasks` cannot share `capacity`. Returns whether it found some.
pub(super) fn explain(tasks: &[Task], capacity: Var, why: &mut Explanation<'_>) -> bool {
    let part = |(number, task): (usize, &Task)| {
        let (earliest, from) = why.domain(task.start).bounds();
        let until = earliest.saturating_add(why.domain(task.duration).min());
        (from < until).then(|| (number, from, until, why.domain(task.demand).min())).filter(|part| part.3 > 0)
    };
    let mut parts: SmallVec<[Part; 32]> = tasks.iter().enumerate().filter_map(part).collect();
    // The tallest come first, so that few are named.
    parts.sort_unstable_by_key(|part| (-part.3, part.0));
    let profile = Profile { tasks, capacity, parts };
    let is_assumed = |why: &Explanation<'_>, number: usize| {
        [tasks[number].start, tasks[number].duration, tasks[number].demand].iter().any(|&x| why.is_assumed(x))
    };
    (0..tasks.len())
        .any(|number| is_assumed(why, number) && why.attempt(|why| profile.has_no_room_for(number, why)))
        || profile.is_overloaded(why)
        || (0..tasks.len()).any(|number| why.attempt(|why| profile.has_no_room_for(number, why)))
}

impl Profile<'_> {
    /// The parts that cover `moment`, apart from that of the task `skipped`.
    fn covering(&self, moment: i64, skipped: usize) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(move |part| part.0 != skipped && part.1 <= moment && moment < part.2)
    }

    fn exceeds(&self, moment: i64, skipped: usize, room: i64) -> bool {
        self.covering(moment, skipped).fold(0, |sum, part| part.3.saturating_add(sum)) > room
    }

    /// Names tasks that cover `moment` and hold more than `room`.
    fn name_covering(&self, moment: i64, skipped: usize, mut room: i64, why: &mut Explanation<'_>) {
        for &(number, _, _, height) in self.covering(moment, skipped) {
            let (task, duration) = (self.tasks[number], why.domain(self.tasks[number].duration).min());
            if room < 0 {
                return;
            }
            why.within(task.start, (moment.saturating_sub(duration - 1), moment));
            why.at_least(task.duration, duration);
            why.at_least(task.demand, height.min(room + 1));
            room -= height;
        }
    }

    fn is_overloaded(&self, why: &mut Explanation<'_>) -> bool {
        let room = why.domain(self.capacity).max();
        let peak =
            self.parts.iter().map(|part| part.1).find(|&moment| self.exceeds(moment, usize::MAX, room));
        peak.inspect(|&moment| {
            why.at_most(self.capacity, room);
            self.name_covering(moment, usize::MAX, room, why);
        })
        .is_some()
    }

    /// Names, for each start of a task, a moment that it would cover and that has no room for it.
    fn has_no_room_for(&self, number: usize, why: &mut Explanation<'_>) -> bool {
        let (task, starts) = (self.tasks[number], why.domain(self.tasks[number].start));
        let (duration, demand) = (why.domain(task.duration).min(), why.domain(task.demand).min());
        let (capacity, mut covered) = (why.domain(self.capacity).max(), i64::MIN);
        if duration == 0 || demand == 0 {
            return false;
        }
        why.at_least(task.duration, duration);
        why.at_least(task.demand, demand);
        why.at_most(self.capacity, capacity);
        let room = capacity - demand;
        while let Some(start) = starts.next(covered + 1).filter(|_| room >= 0) {
            // The first full moment that ends the proof, or else the last that this start covers.
            let last = start.saturating_add(duration - 1);
            let near = self.parts.iter().filter(|part| part.1 <= last && part.2 > start);
            let ends = near.flat_map(|part| [part.1.max(starts.max()), (part.2 - 1).min(last)]);
            let mut moments: SmallVec<[i64; 32]> =
                ends.filter(|moment| (start..=last).contains(moment)).collect();
            moments.sort_unstable_by_key(|&moment| (moment < starts.max(), moment.abs_diff(starts.max())));
            moments.dedup();
            let Some(moment) = moments.into_iter().find(|&moment| self.exceeds(moment, number, room)) else {
                return false;
            };
            self.name_covering(moment, number, room, why);
            why.absent(
                task.start,
                if covered == i64::MIN { covered } else { covered + 1 },
                moment.saturating_sub(duration),
            );
            covered = moment;
        }
        if room >= 0 {
            why.at_most(task.start, covered);
        }
        true
    }
}
