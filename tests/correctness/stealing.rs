//! The stealing protocol under random delays, while workers join.

use std::collections::VecDeque;

use arcwise::internal::problem;
use arcwise::{Options, Strategy};
use labeling::strategies::steal::{Stealer, WorkerMessage};
use labeling::{SearchStrategy, Turn};
use propagator::team::Link;

use crate::configurations::shown_vars;
use crate::for_seeds;
use crate::models::{check, model};

const WORKERS: usize = 7;

/// Messages in flight, by receiver and then by sender. Only those of one sender keep their order.
struct Wires {
    queues: Vec<Vec<VecDeque<WorkerMessage>>>,
    current: usize,
    rng: fastrand::Rng,
}

impl Link<WorkerMessage> for Wires {
    fn send(&mut self, to: usize, batch: &mut Vec<WorkerMessage>) {
        self.queues[to][self.current].extend(batch.drain(..));
    }

    fn receive(&mut self, inbox: &mut Vec<WorkerMessage>) {
        for queue in &mut self.queues[self.current] {
            inbox.extend(queue.drain(..self.rng.usize(..=queue.len())));
        }
    }

    fn claim(&mut self, _: u64) -> u64 {
        unreachable!("stealing shares no counter")
    }
}

/// The number of workers from `worker` down, once the weights on the way have been checked.
fn weigh(stealers: &[Option<Stealer>], worker: usize) -> usize {
    let children: Vec<(usize, usize)> = stealers[worker].as_ref().unwrap().children().collect();
    children.iter().for_each(|&(child, weight)| assert_eq!(weigh(stealers, child), weight));
    let weight = |side: usize| children.get(side).map_or(0, |child| child.1);
    assert!(weight(0).abs_diff(weight(1)) <= 1, "the tree must stay balanced");
    1 + weight(0) + weight(1)
}

#[test]
fn nothing_is_lost_or_repeated_while_workers_join() {
    let mut thefts = 0;
    for_seeds(200, |rng, context| {
        let (mut draft, objective) = model(rng);
        // Free variables make the tree large enough to be worth stealing from.
        draft.domains.extend([vec![1, 2, 3], vec![1, 2, 3]]);
        let (instance, mut options) = (draft.read(context), Options::default());
        (options.strategy, options.workers) = (Strategy::Steal, Some(WORKERS));
        let problem = problem(&instance.model, &options).unwrap();
        let (shared, vars) = (problem.shared(), shown_vars(&instance));
        let mut walkers: Vec<_> = (0..WORKERS).map(|worker| problem.depth_first(worker)).collect();
        let mut stealers: Vec<Option<Stealer>> = (0..WORKERS).map(|_| None).collect();
        let mut wires =
            Wires { queues: vec![vec![VecDeque::new(); WORKERS]; WORKERS], current: 0, rng: rng.fork() };
        // Once the search is complete, the changes to the tree that are under way get time to finish.
        let mut afterwards = 0;
        while afterwards < 2000 {
            let worker = rng.usize(..WORKERS);
            let (slot, dfs) = (&mut stealers[worker], &mut walkers[worker]);
            if slot.is_none() && afterwards == 0 && rng.usize(..5) == 0 {
                *slot = Some(Stealer::new(worker, &problem.tree, None));
            }
            let Some(stealer) = slot else { continue };
            wires.current = worker;
            match stealer.step(dfs, &mut wires).unwrap() {
                Turn::Solution => {
                    assert_eq!(afterwards, 0);
                    shared.offer(dfs.values(), "");
                }
                Turn::Complete => afterwards += 1,
                _ => afterwards += usize::from(afterwards > 0),
            }
        }
        assert_eq!(weigh(&stealers, 0), stealers.iter().flatten().count());
        thefts += walkers.iter().map(|dfs| dfs.counters.tasks).sum::<u64>();
        let found = std::iter::from_fn(|| shared.take());
        check(
            &draft,
            objective,
            found
                .map(|all| vars.iter().map(|x| all[x.index as usize] + i64::from(x.offset)).collect())
                .collect(),
        );
    });
    assert!(std::env::var("ARCWISE_SEED").is_ok() || thefts > 200, "{thefts}");
}
