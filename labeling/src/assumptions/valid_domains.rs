//! The values that occur in some solution, found on several threads.

use indexicals::{Atom, Domain, Var};
use parking_lot::Mutex;
use propagator::Halt;

use super::{IncrementalSolver, Searcher};
use crate::{DepthFirstEngine, value_in};

/// How many of a variable's unseen values one search is steered toward.
const SAMPLED: usize = 4;

impl IncrementalSolver {
    /// Of the values of each variable in `candidates`, those that it has in some solution under `assumptions`, unless
    /// there is no solution. Each search assumes one value that no solution has shown, and steers toward the others.
    pub fn valid_domains(
        &mut self,
        assumptions: &[Atom],
        candidates: &[(Var, Domain)],
        threads: usize,
    ) -> Result<Option<Vec<Domain>>, Halt> {
        let Ok(first) = self.solve(assumptions)? else { return Ok(None) };
        let values = candidates
            .iter()
            .map(|(x, domain)| (*x, VarValues { unseen: domain.values().collect(), valid: Vec::new() }));
        let mut shared = Candidates { vars: values.collect(), next: 0 };
        shared.note(&first);
        let (shared, first) = (&Mutex::new(shared), &first);
        std::thread::scope(|scope| {
            let mut searches = self.searchers(threads.max(1)).iter_mut();
            let own = searches.next().expect("one was asked for");
            let spawn = |search| {
                std::thread::Builder::new()
                    .spawn_scoped(scope, move || Candidates::work(shared, search, assumptions, first))
            };
            let helpers: Vec<_> = searches.map(spawn).collect();
            let outcome = Candidates::work(shared, own, assumptions, first);
            // The values of a thread that did not start have gone to the others.
            let joined = helpers
                .into_iter()
                .flatten()
                .map(|helper| helper.join().unwrap_or_else(|payload| Err(Halt::from_panic(&*payload))));
            joined.collect::<Vec<_>>().into_iter().try_fold((), |(), outcome| outcome).and(outcome)
        })?;
        Ok(Some(shared.lock().vars.drain(..).map(|(_, values)| values.valid.into_iter().collect()).collect()))
    }
}

/// Guides the next search toward many `unseen` values at once. Each is fixed in turn, unless propagation refutes it,
/// and then the other variables keep as many `hints` as they can.
pub(super) fn steer(
    search: &mut DepthFirstEngine,
    assumed: &[Atom],
    unseen: &[Atom],
    hints: &mut [i64],
) -> Result<(), Halt> {
    if !search.return_to_root()? || !search.assume_all(assumed)? {
        return Ok(());
    }
    let kept = (0..).zip(&*hints).map(|(index, &value)| Var::at(index).is(value));
    for atom in unseen.iter().copied().chain(kept) {
        if !search.store().is_fixed(atom.var()) && search.store().contains(atom.var(), atom.value) {
            search.assume(atom)?;
        }
    }
    (0..).zip(&mut *hints).for_each(|(index, hint)| *hint = search.store().min(Var::at(index)));
    search.brancher.follow(hints.iter().copied());
    Ok(())
}

struct VarValues {
    /// Those that no solution has shown and no thread has tried, in increasing order.
    unseen: Vec<i64>,
    valid: Vec<i64>,
}

struct Candidates {
    vars: Vec<(Var, VarValues)>,
    /// No variable before this one has an unseen value.
    next: usize,
}

impl Candidates {
    fn note(&mut self, solution: &[i64]) {
        for (x, values) in &mut self.vars {
            values.valid.extend(
                values.unseen.binary_search(&value_in(solution, *x)).map(|place| values.unseen.remove(place)),
            );
        }
    }

    /// Takes an unseen value, with the place of its variable.
    fn take(&mut self) -> Option<(usize, Atom)> {
        self.next += self.vars[self.next..].iter().position(|entry| !entry.1.unseen.is_empty())?;
        let (x, values) = &mut self.vars[self.next];
        Some((self.next, x.is(values.unseen.pop()?)))
    }

    /// A few unseen values of each variable.
    fn sample(&self, rng: &mut fastrand::Rng) -> Vec<Atom> {
        let mut atoms = Vec::new();
        for (x, VarValues { unseen, .. }) in
            self.vars[self.next..].iter().filter(|entry| !entry.1.unseen.is_empty())
        {
            let (before, after) = unseen.split_at(rng.usize(..unseen.len()));
            atoms.extend(after.iter().chain(before).take(SAMPLED).map(|&value| x.is(value)));
        }
        atoms
    }

    fn work(
        shared: &Mutex<Candidates>,
        searcher: &mut Searcher,
        assumptions: &[Atom],
        first: &[i64],
    ) -> Result<(), Halt> {
        let (mut hints, mut rng) = (first.to_vec(), fastrand::Rng::with_seed(searcher.search.work()));
        loop {
            let Some((place, atom)) = shared.lock().take() else { return Ok(()) };
            let (unseen, assumed) = (shared.lock().sample(&mut rng), [assumptions, &[atom]].concat());
            let answer = steer(&mut searcher.search, &assumed, &unseen, &mut hints)
                .and_then(|()| searcher.solve(&assumed));
            let mut shared = shared.lock();
            // A halt on one thread leaves nothing for the others.
            if let Ok(solution) = answer.inspect_err(|_| shared.next = shared.vars.len())? {
                shared.vars[place].1.valid.push(atom.value);
                shared.note(&solution);
                hints = solution;
            }
        }
    }
}
