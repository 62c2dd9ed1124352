//! The load of a resource over time, as tasks are added.

/// From `time` until the next step, the resource holds `load`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Step {
    time: i64,
    load: i64,
}

/// No two steps in a row have the same load, so a stretch that is full is passed in one.
#[derive(Clone)]
pub(super) struct Profile {
    steps: Vec<Step>,
    /// Gaps before this time are given up.
    floor: i64,
}

/// Gaps are sought this many steps behind a task that has passed them all, and no further. So a pass stays linear.
const LOOK_BACK: usize = 400;
const EMPTY: Step = Step { time: i64::MIN, load: 0 };

impl Profile {
    pub fn new() -> Profile {
        Profile { steps: vec![EMPTY], floor: i64::MIN }
    }

    pub fn clear(&mut self) {
        self.steps.truncate(1);
        self.floor = i64::MIN;
    }

    fn place_of(&self, time: i64) -> usize {
        self.steps.partition_point(|step| step.time <= time) - 1
    }

    /// The first start from `start` on after which the load stays at most `room` for `duration`. If `room` is negative,
    /// that is once all else is done. Adds the steps that it looks at to `work`.
    pub fn earliest(&self, mut start: i64, duration: i64, room: i64, work: &mut usize) -> i64 {
        start = start.max(self.floor);
        for pair in self.steps[self.place_of(start)..].windows(2) {
            *work += 1;
            if pair[0].time >= start + duration {
                break;
            } else if pair[0].load > room {
                start = pair[1].time;
            }
        }
        start
    }

    /// The place of a step that begins at `time`, which is made if there is none.
    fn split(&mut self, time: i64) -> usize {
        let place = self.place_of(time);
        if self.steps[place].time == time {
            return place;
        }
        self.steps.insert(place + 1, Step { time, ..self.steps[place] });
        place + 1
    }

    /// Notes that a task which was ready at `release` has found no room before `start`.
    pub fn note_wait(&mut self, release: i64, start: i64) {
        if self.steps.len() > LOOK_BACK {
            let limit = self.steps[self.place_of(start).saturating_sub(LOOK_BACK)].time;
            if limit > release {
                self.floor = self.floor.max(limit);
            }
        }
    }

    pub fn add(&mut self, start: i64, duration: i64, demand: i64) {
        let (first, last) = (self.split(start), self.split(start + duration));
        self.steps[first..last].iter_mut().for_each(|step| step.load += demand);
        for place in [last, first] {
            if self.steps[place].load == self.steps[place - 1].load {
                self.steps.remove(place);
            }
        }
    }
}

#[test]
fn the_earliest_start_is_that_of_a_plain_array_of_loads() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut profile, mut loads) = (Profile::new(), vec![0; 1000]);
    for _ in 0..150 {
        let (release, duration, demand) = (rng.usize(..100), rng.usize(1..8), rng.i64(1..=4));
        let fits = |&start: &usize| loads[start..start + duration].iter().all(|load| load + demand <= 5);
        let start = (release..).find(fits).unwrap();
        assert_eq!(profile.earliest(release as i64, duration as i64, 5 - demand, &mut 0), start as i64);
        profile.add(start as i64, duration as i64, demand);
        loads[start..start + duration].iter_mut().for_each(|load| *load += demand);
    }
}
