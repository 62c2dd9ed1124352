//! One thread's search under assumptions.
//!
//! A question that clause learning does not answer soon gets turns with the linear relaxation too, which refutes by
//! counting where clauses would need exponential time. Whichever answered last begins the next question.

use std::sync::Arc;

use indexicals::{Atom, Extension, Network};
use propagator::Halt;
use relaxation::{Guidance, Relaxation};

use super::Answer;
use crate::{DepthFirstEngine, Path, Visit};

/// The work of the first turn: this much, and this much for each atom and term. Each pair of turns is twice as long.
const FIRST_TURN: u64 = 1 << 20;
const TURN_PER_ITEM: u64 = 128;
/// The turns of the search that did not answer last are shorter by this factor.
const SHORTER: u64 = 4;

pub(super) struct Searcher {
    pub search: DepthFirstEngine,
    network: Arc<Network>,
    first_turn: u64,
    /// The number of extensions that it has.
    extensions: usize,
    /// Whether any constraint that it has is worth a relaxation, and whether one has come since that was made.
    counts: bool,
    has_news: bool,
    relaxation: Option<Relaxation>,
    /// Whether the last answer came with the relaxation.
    pub relaxation_leads: bool,
    /// The relaxations that it has made. Its engine cannot drop the earlier ones.
    pub relaxations: usize,
}

impl Searcher {
    pub fn new(mut search: DepthFirstEngine, network: Arc<Network>) -> Searcher {
        search.keep_cores();
        Searcher {
            search,
            first_turn: FIRST_TURN + TURN_PER_ITEM * network.size() as u64,
            counts: network.constraints().iter().any(relaxation::counts),
            network,
            extensions: 0,
            has_news: true,
            relaxation: None,
            relaxation_leads: false,
            relaxations: 0,
        }
    }

    /// Returns to the root, and adds those of `all` the extensions that it lacks.
    pub fn catch_up(&mut self, all: &[Extension]) {
        self.search.rewind();
        for extension in &all[self.extensions..] {
            self.search.engine.extend(extension);
            self.counts |= extension.constraints.iter().any(relaxation::counts);
            self.has_news = true;
        }
        self.extensions = all.len();
    }

    /// Looks for a solution in which `assumptions` hold.
    pub fn solve(&mut self, assumptions: &[Atom]) -> Result<Answer, Halt> {
        let mut work = if self.counts { self.first_turn } else { u64::MAX };
        // A relaxation is made again only for a question that has shown the need.
        let leads = self.relaxation_leads && !self.has_news;
        loop {
            for (is_relaxed, work) in [(leads, work), (!leads, work / SHORTER)] {
                let answer = self.take_turn(assumptions, is_relaxed, work);
                self.relaxation.iter().for_each(|relaxation| relaxation.lock().is_paused = true);
                if let Some(answer) = answer? {
                    self.relaxation_leads = is_relaxed;
                    return Ok(answer);
                }
            }
            work = work.saturating_mul(2);
        }
    }

    fn take_turn(
        &mut self,
        assumptions: &[Atom],
        is_relaxed: bool,
        work: u64,
    ) -> Result<Option<Answer>, Halt> {
        let search = &mut self.search;
        if is_relaxed && search.return_to_root()? {
            if std::mem::take(&mut self.has_news) {
                self.relaxation = search.relax(self.network.constraints(), &[])?;
                self.relaxations += 1;
            }
            if let Some(relaxation) = &self.relaxation {
                let mut lp = relaxation.lock();
                lp.is_paused = false;
                lp.guidance = Guidance::Dive(0.0);
            }
        }
        if !search.return_to_root()? {
            return Ok(Some(Err(Vec::new())));
        }
        let on = |is_blamed: &dyn Fn(u32) -> bool| {
            Vec::from_iter((0..assumptions.len()).filter(|&i| is_blamed(assumptions[i].index)))
        };
        // Assumptions that empty a domain by themselves leave no failure to analyse.
        let mut emptied = None;
        search.engine.push();
        search.engine.narrow(|store| {
            emptied = assumptions.iter().find(|atom| atom.enforce(store).is_err());
            Ok(())
        });
        search.engine.pop();
        if let Some(atom) = emptied {
            return Ok(Some(Err(on(&|index| index == atom.index))));
        }
        search.start(Path { atoms: assumptions.to_vec(), share: 1.0 });
        let until = search.work().saturating_add(work);
        loop {
            match search.step()? {
                Visit::Failure if search.work() > until => return Ok(None),
                Visit::Inner | Visit::Failure => {}
                Visit::Solution => return Ok(Some(Ok(search.values()))),
                Visit::Exhausted => {
                    let core = search.take_core();
                    return Ok(Some(Err(on(&|index| {
                        core.as_ref().is_none_or(|core| core.binary_search(&index).is_ok())
                    }))));
                }
            }
        }
    }
}
