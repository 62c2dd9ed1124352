//! The statistics of a pool. They are by thread, though a subsolver moves from one to another.

use std::collections::BTreeMap;
use std::time::Duration;

use labeling::{Counters, Shared};
use propagator::team::Tally;

use super::Scheduler;
use crate::lease::Lease;

/// What an engine has done.
#[derive(Clone, Copy, Default)]
struct Done {
    counters: Counters,
    indexicals: u64,
}

pub(super) struct Figures {
    /// For each place in the pool, those of its engine as last shown.
    engines: Vec<Done>,
    /// Those of the engines that have been freed.
    closed: Counters,
    /// The nodes and the indexicals of each thread.
    threads: Vec<(u64, u64)>,
    /// Those of the first subsolver's team.
    team: Vec<Tally>,
}

impl Figures {
    pub fn new(threads: usize) -> Figures {
        Figures {
            engines: Vec::new(),
            closed: Counters::default(),
            threads: vec![(0, 0); threads],
            team: vec![Tally::default()],
        }
    }

    /// Keeps the counts of an engine that is freed.
    pub fn close(&mut self, place: usize) {
        if let Some(done) = self.engines.get_mut(place) {
            self.closed += Counters { clauses: 0, covered: 0.0, ..std::mem::take(done).counters };
        }
    }

    pub fn note_memory_cut(&mut self) {
        self.closed.memory_cuts += 1;
    }

    /// Searches of one tree cover as much of it as the furthest does.
    fn total(&self) -> Counters {
        let mut total = self.closed;
        self.engines.iter().for_each(|done| total += done.counters);
        total.covered = self.engines.iter().map(|done| done.counters.covered).fold(0.0, f64::max);
        total
    }
}

impl Scheduler {
    /// How long each kind of subsolver that has run has searched.
    pub fn times(&self) -> Vec<(&'static str, Duration)> {
        let mut times = BTreeMap::new();
        for slot in self.slots.iter().filter(|slot| slot.account.spent > 0) {
            *times.entry(slot.entry.name()).or_default() += slot.account.time;
        }
        times.into_iter().collect()
    }

    /// Brings the statistics up to date with what `thread` has done of a turn.
    pub fn show_figures(&mut self, lease: &Lease, thread: usize, shared: &Shared) {
        let (figures, place) = (&mut self.figures, lease.terms.place);
        if let Some(started) = &lease.started {
            let search = started.subsolver.search();
            let tallies = search.engine.tallies();
            let now = Done { counters: search.counters, indexicals: tallies[0].indexicals };
            figures.engines.resize(figures.engines.len().max(place + 1), Done::default());
            let before = std::mem::replace(&mut figures.engines[place], now);
            let (nodes, indexicals) = &mut figures.threads[thread];
            *nodes += now.counters.nodes - before.counters.nodes;
            *indexicals += now.indexicals - before.indexicals;
            self.slots[place].period.failures += now.counters.failures - before.counters.failures;
            if lease.terms.has_team {
                figures.team = tallies;
            }
        }
        let first_worker = self.plan.rank.own_workers(self.plan.threads).start;
        let (nodes, indexicals) = figures.threads[thread];
        if thread > 0 {
            let tally = Tally { indexicals, ..Tally::default() };
            shared.publish(first_worker + thread, Counters { nodes, ..Counters::default() }, vec![tally]);
        }
        // The first thread stands for the pool in all other counts.
        let (nodes, indexicals) = figures.threads[0];
        let mut team = figures.team.clone();
        team[0].indexicals = indexicals;
        shared.publish(first_worker, Counters { nodes, ..figures.total() }, team);
    }
}
