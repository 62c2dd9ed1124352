//! One pass over the nodes of an instance, which puts each as early as those before it allow. A pass backward does the
//! same with time mirrored.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexicals::{Budget, Interrupted, Var};

use super::instance::{Instance, Usage};
use super::profile::Profile;
use super::reader::{Edge, HORIZON, ORIGIN};
use super::stock::{Level, Step};
use super::strip::Strip;

/// The work of a node, and of each of its usages, beside the steps that they look at.
const NODE_WORK: usize = 16;
const USAGE_WORK: usize = 16;

pub(super) struct Generator {
    is_backward: bool,
    profiles: Vec<Profile>,
    strips: Vec<Strip>,
    levels: Vec<Level>,
    /// The nodes that wait for room in a stock, each with its priority, in order.
    deferred: Vec<(i64, usize)>,
    /// The time of each node that has been placed, mirrored in a pass backward.
    times: Vec<Option<i64>>,
    /// The position that the last pass gave to each rectangle.
    pub positions: Vec<(Var, i64)>,
    /// The open intervals in which the node that is being placed must not lie.
    forbidden: Vec<(i64, i64)>,
}

impl Generator {
    pub fn new(instance: &Instance) -> Generator {
        Generator {
            is_backward: false,
            profiles: vec![Profile::new(); instance.capacities.len()],
            strips: vec![Strip::default(); instance.strips],
            levels: vec![Level::default(); instance.rooms.len()],
            deferred: Vec::new(),
            times: Vec::new(),
            positions: Vec::new(),
            forbidden: Vec::new(),
        }
    }

    /// The earliest times, with nodes of lower `priorities` placed first.
    pub fn forward(
        &mut self,
        instance: &Instance,
        priorities: &[i64],
        budget: &Budget,
    ) -> Result<Vec<i64>, Interrupted> {
        self.is_backward = false;
        self.pass(instance, priorities, &instance.releases, budget)
    }

    /// The latest times by which no node that costs is later than at `times`, with those that end last placed first.
    pub fn backward(
        &mut self,
        instance: &Instance,
        times: &[i64],
        budget: &Budget,
    ) -> Result<Vec<i64>, Interrupted> {
        self.is_backward = true;
        let ends = times.iter().zip(&instance.durations).map(|(time, duration)| time + duration);
        let last =
            instance.tasks.iter().map(|&node| times[node as usize] + instance.durations[node as usize]).max();
        let release = |node: usize| {
            let latest = if instance.rates[node] > 0 {
                times[node]
            } else {
                times[node].max(last.unwrap_or(0) - instance.durations[node])
            };
            -latest.min(instance.deadlines[node])
        };
        let releases: Vec<i64> = (0..times.len()).map(release).collect();
        let mirrored = self.pass(instance, &ends.map(|end| -end).collect::<Vec<_>>(), &releases, budget)?;
        Ok(mirrored.into_iter().map(|time| -time).collect())
    }

    fn pass(
        &mut self,
        instance: &Instance,
        priorities: &[i64],
        releases: &[i64],
        budget: &Budget,
    ) -> Result<Vec<i64>, Interrupted> {
        self.profiles.iter_mut().for_each(Profile::clear);
        self.strips.iter_mut().for_each(Strip::clear);
        for (level, rooms) in self.levels.iter_mut().zip(&instance.rooms) {
            level.reset(rooms[usize::from(self.is_backward)]);
        }
        self.deferred.clear();
        self.positions.clear();
        self.times.clear();
        self.times.resize(releases.len(), None);
        let is_backward = self.is_backward;
        let (earlier, later) = if is_backward {
            (&instance.outgoing, &instance.incoming)
        } else {
            (&instance.incoming, &instance.outgoing)
        };
        let target = |edge: &Edge| if is_backward { edge.before } else { edge.after } as usize;
        let mut earliest = releases.to_vec();
        let mut waiting: Vec<usize> = (0..releases.len()).map(|node| earlier.get(node).len()).collect();
        let sources = (1..releases.len()).filter(|&node| waiting[node] == 0);
        let mut ready: BinaryHeap<_> = sources.map(|node| Reverse((priorities[node], node))).collect();
        self.occupy(instance, ORIGIN as usize, 0);
        while let Some(node) = self.next_node(instance, &mut ready) {
            let mut work = NODE_WORK + 2 * later.get(node).len() + self.deferred.len() / 2;
            let time = self.find_time(instance, node, earliest[node], &mut work).min(4 * HORIZON);
            for usage in instance.usages.get(node) {
                let delay = self.delay(usage);
                self.profiles[usage.resource as usize].note_wait(earliest[node] + delay, time + delay);
            }
            self.occupy(instance, node, time);
            budget.charge(work)?;
            for edge in later.get(node) {
                let next = target(edge);
                earliest[next] = earliest[next].max(time + edge.gap);
                waiting[next] -= 1;
                if waiting[next] == 0 {
                    ready.push(Reverse((priorities[next], next)));
                }
            }
        }
        Ok(self.times.iter().map(|time| time.unwrap_or(0)).collect())
    }

    /// The most urgent node for which every stock has room. If there is none, one that will be late.
    fn next_node(
        &mut self,
        instance: &Instance,
        ready: &mut BinaryHeap<Reverse<(i64, usize)>>,
    ) -> Option<usize> {
        let fits = |generator: &Generator, node: usize| {
            let mut steps = instance.steps.get(node).iter().map(|&step| generator.oriented(step));
            steps.all(|step| generator.levels[step.stock as usize].admits(step.amount))
        };
        if let Some(place) = self.deferred.iter().position(|entry| fits(self, entry.1)) {
            ready.push(Reverse(self.deferred.remove(place)));
        }
        while let Some(Reverse(entry)) = ready.pop() {
            if fits(self, entry.1) {
                return Some(entry.1);
            }
            self.deferred.insert(self.deferred.partition_point(|other| *other < entry), entry);
        }
        (!self.deferred.is_empty()).then(|| self.deferred.remove(0).1)
    }

    fn oriented(&self, step: Step) -> Step {
        if self.is_backward { Step { offset: -step.offset, amount: -step.amount, ..step } } else { step }
    }

    /// How long after the time of its node a usage begins.
    fn delay(&self, usage: &Usage) -> i64 {
        if self.is_backward { -usage.offset - usage.duration } else { usage.offset }
    }

    fn find_time(&mut self, instance: &Instance, node: usize, mut time: i64, work: &mut usize) -> i64 {
        // Room in a stock lasts, so no later move loses it.
        for step in instance.steps.get(node).iter().map(|&step| self.oriented(step)) {
            let earliest = self.levels[step.stock as usize].earliest(time + step.offset, step.amount, work);
            time = earliest.map_or(2 * HORIZON, |earliest| earliest - step.offset).max(time);
        }
        self.forbidden.clear();
        for exclusion in instance.exclusions.get(node) {
            let Some(other) = self.times[exclusion.other as usize] else { continue };
            let (lead, lag) = if self.is_backward {
                (exclusion.lag, exclusion.lead)
            } else {
                (exclusion.lead, exclusion.lag)
            };
            if other + lag > time {
                self.forbidden.push((other - lead, other + lag));
            }
        }
        self.forbidden.sort_unstable();
        *work += instance.exclusions.get(node).len() + 4 * self.forbidden.len();
        let mut passed = 0;
        loop {
            let before = time;
            while let Some(&(_, until)) = self.forbidden.get(passed).filter(|interval| interval.0 < time) {
                time = time.max(until);
                passed += 1;
            }
            let mut moves = usize::from(time > before);
            for usage in instance.usages.get(node) {
                *work += USAGE_WORK;
                let (resource, delay) = (usage.resource as usize, self.delay(usage));
                let room = instance.capacities[resource].saturating_sub(usage.demand);
                let start = self.profiles[resource].earliest(time + delay, usage.duration, room, work);
                moves += usize::from(start - delay > time);
                time = start - delay;
            }
            for own in instance.placements.get(node) {
                let delay = self.delay(&own.usage);
                if let Err(next) = self.strips[own.usage.resource as usize].fit(own, time + delay, work) {
                    time = next - delay;
                    moves += 2;
                }
            }
            let has_one_usage = self.forbidden.is_empty() && instance.usages.get(node).len() <= 1;
            if moves == 0 || (moves == 1 && has_one_usage) {
                return time;
            }
        }
    }

    fn occupy(&mut self, instance: &Instance, node: usize, time: i64) {
        self.times[node] = Some(time);
        for &step in instance.steps.get(node) {
            let Step { stock, offset, amount } = self.oriented(step);
            self.levels[stock as usize].add(time + offset, amount);
        }
        for usage in instance.usages.get(node) {
            let start = time + self.delay(usage);
            self.profiles[usage.resource as usize].add(start, usage.duration, usage.demand);
        }
        for own in instance.placements.get(node) {
            let start = time + self.delay(&own.usage);
            let strip = &mut self.strips[own.usage.resource as usize];
            let position = strip.fit(own, start, &mut 0).unwrap_or(own.lowest);
            strip.add(own, start, position);
            self.positions.push((own.position, position));
        }
    }
}
