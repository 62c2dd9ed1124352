//! What the portfolios of different processes tell each other, through their first workers.

use indexicals::Atom;
use propagator::team::Link;

use super::MemberFactory;
use crate::strategies::WorkerMessage;

pub(super) struct OtherRanks {
    /// The first worker of each other process.
    peers: Vec<usize>,
    /// The best cost and the lower bound that they know of.
    told: (i64, i64),
    /// Its place among the readers of learned clauses, once there are any.
    reader: Option<(usize, usize)>,
}

impl OtherRanks {
    /// The others of `ranks` processes, if there are any and `worker` is the first of the `workers` in its own.
    pub fn new(worker: usize, workers: usize, ranks: usize) -> Option<OtherRanks> {
        let peers = (0..ranks).map(|rank| rank * workers).filter(|&peer| peer != worker).collect();
        (ranks > 1 && worker.is_multiple_of(workers)).then_some(OtherRanks {
            peers,
            told: (i64::MAX, i64::MIN),
            reader: None,
        })
    }

    /// Takes in what has come, and sends what is new here. Returns a better solution, if one has come.
    pub fn exchange(
        &mut self,
        factory: &MemberFactory,
        link: &mut dyn Link<WorkerMessage>,
    ) -> Option<Vec<i64>> {
        let (incumbent, learning, mut inbox, mut better) =
            (&factory.incumbent, factory.learning_problem(), Vec::new(), None);
        let mut sharing = learning
            .map(|problem| (problem, self.reader.get_or_insert_with(|| (problem.exchange.join(), 0))));
        link.receive(&mut inbox);
        for message in inbox {
            let WorkerMessage::News { best, lower_bound, clauses } = message else { continue };
            self.told = (
                self.told.0.min(best.as_ref().map_or(i64::MAX, |best| best.0)),
                self.told.1.max(lower_bound),
            );
            better = best
                .filter(|(cost, values)| incumbent.offer(*cost, || values.clone()))
                .map(|best| best.1)
                .or(better);
            incumbent.raise_lower_bound(lower_bound);
            if let Some((problem, reader)) = &sharing {
                clauses
                    .into_iter()
                    .for_each(|(atoms, glue)| problem.exchange.offer(reader.0, atoms.into_iter(), glue));
            }
        }
        let mut clauses: Vec<(Vec<Atom>, u32)> = Vec::new();
        if let Some((problem, reader)) = &mut sharing {
            // Only the model's own variables are sure to have the same places in every process.
            let is_common =
                |atoms: &[Atom]| atoms.iter().all(|atom| (atom.index as usize) < problem.model_vars);
            let learned = problem.exchange.take(reader).into_iter().filter(|clause| is_common(&clause.0));
            clauses.extend(learned.map(|(atoms, glue)| (atoms.to_vec(), glue)));
        }
        // A clause or a bound rests on the best solution here, so that is read last and goes with them.
        let lower_bound = incumbent.raise_lower_bound(i64::MIN);
        let best = incumbent
            .best()
            .filter(|best| best.0 < self.told.0)
            .map(|(cost, values)| (cost, values.to_vec()));
        if best.is_some() || lower_bound > self.told.1 || !clauses.is_empty() {
            self.told = (best.as_ref().map_or(self.told.0, |best| best.0), lower_bound);
            let news = WorkerMessage::News { best, lower_bound, clauses };
            self.peers.iter().for_each(|&peer| link.send(peer, &mut vec![news.clone()]));
        }
        better
    }
}
