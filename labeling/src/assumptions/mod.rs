//! Solving one network again and again under assumptions, keeping what is learned (Eén and Sörensson, "Temporal
//! Induction by Incremental SAT Solving").

mod valid_domains;

use indexicals::{Atom, Extension, Network, Var};
use propagator::{Halt, Interrupt, PlanError};

use crate::{DepthFirstEngine, Path, Query, SearchProblem, TreePlan, Visit, shrink_core};

/// The value of every variable in a solution, or else the places of assumptions that have none together.
pub type Answer = Result<Vec<i64>, Vec<usize>>;

/// After any [`Halt`] it is of no further use.
pub struct IncrementalSolver {
    problem: SearchProblem,
    /// A search for each thread so far, with the number of extensions that it has.
    searches: Vec<(DepthFirstEngine, usize)>,
    extensions: Vec<Extension>,
    /// The variables that those add.
    added: usize,
    /// When to give up a call.
    pub interrupt: Interrupt,
}

fn solve(search: &mut DepthFirstEngine, assumptions: &[Atom]) -> Result<Answer, Halt> {
    if !search.return_to_root()? {
        return Ok(Err(Vec::new()));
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
        return Ok(Err(on(&|index| index == atom.index)));
    }
    search.start(Path { atoms: assumptions.to_vec(), share: 1.0 });
    loop {
        match search.step()? {
            Visit::Inner | Visit::Failure => {}
            Visit::Solution => return Ok(Ok(search.values())),
            Visit::Exhausted => {
                let core = search.take_core();
                return Ok(Err(on(&|index| {
                    core.as_ref().is_none_or(|core| core.binary_search(&index).is_ok())
                })));
            }
        }
    }
}

impl IncrementalSolver {
    /// Compiles `network`.
    pub fn new(network: &Network, interrupt: Interrupt) -> Result<IncrementalSolver, PlanError> {
        let query = Query { limit: Some(1), interrupt: interrupt.clone(), ..Query::default() };
        let problem = SearchProblem::new(network, query.into(), TreePlan::free(true))?;
        Ok(IncrementalSolver { problem, searches: Vec::new(), extensions: Vec::new(), added: 0, interrupt })
    }

    /// The number of its first variables, and of those that extensions have added.
    pub fn var_counts(&self) -> (usize, usize) {
        (self.problem.plan.store().var_count(), self.added)
    }

    /// Adds variables and constraints for good.
    pub fn extend(&mut self, extension: Extension) {
        self.added += extension.domains.len();
        self.extensions.push(extension);
    }

    /// The first `count` searches, up to date.
    fn searches(&mut self, count: usize) -> impl Iterator<Item = &mut DepthFirstEngine> {
        for worker in self.searches.len()..count {
            self.searches.push((self.problem.depth_first(worker), 0));
            self.searches[worker].0.keep_cores();
        }
        self.searches[..count].iter_mut().map(|(search, known)| {
            search.rewind();
            search.engine.set_interrupt(self.interrupt.clone());
            let news = &self.extensions[std::mem::replace(known, self.extensions.len())..];
            news.iter().for_each(|extension| search.engine.extend(extension));
            search
        })
    }

    /// Looks for a solution in which `assumptions` hold.
    pub fn solve(&mut self, assumptions: &[Atom]) -> Result<Answer, Halt> {
        solve(self.searches(1).next().expect("one was asked for"), assumptions)
    }

    /// Guides the next search under `assumptions` toward `hints`, each of which fixes a variable.
    pub fn warm_start(&mut self, assumptions: &[Atom], hints: &[Atom]) -> Result<(), Halt> {
        let search = self.searches(1).next().expect("one was asked for");
        let store = search.store();
        let mut values: Vec<i64> =
            (0..store.var_count() as u32).map(|index| store.min(Var::at(index))).collect();
        valid_domains::steer(search, assumptions, hints, &mut values)
    }

    /// As `solve` under all the atoms, but a core has only `soft` ones.
    pub fn solve_soft(&mut self, hard: &[Atom], soft: &[Atom]) -> Result<Answer, Halt> {
        let answer = self.solve(&[soft, hard].concat())?;
        Ok(answer.map_err(|core| core.into_iter().filter(|&place| place < soft.len()).collect()))
    }

    /// If there is no solution under all the atoms, the places of `soft` ones that have none with the `hard` ones, and
    /// of which none can be left out.
    pub fn minimal_core(&mut self, hard: &[Atom], soft: &[Atom]) -> Result<Option<Vec<usize>>, Halt> {
        let Err(mut core) = self.solve_soft(hard, soft)? else { return Ok(None) };
        shrink_core(&mut core, |rest| {
            let assumed: Vec<Atom> = rest.iter().map(|&place| soft[place]).collect();
            Ok(self.solve_soft(hard, &assumed)?.err())
        })?;
        Ok(Some(core))
    }
}
