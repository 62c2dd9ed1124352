//! Questions that take search. One solver answers them all, with the engine's posts as assumptions, so what it learns
//! for one serves the next.

use std::sync::Arc;

use indexicals::Atom;
use labeling::IncrementalSolver;
use propagator::Halt;

use super::{Engine, Posted};
use crate::{Constraint, Domain, Error, Presolve, Solution, Var};

/// The solver starts afresh once constraints that came and went have left it this many variables more than it began with.
const MOST_LEFT_OVER: usize = 1 << 14;
/// The most values that the variables of one call of `valid_domains` may have in all.
const MOST_VALUES: u64 = 1 << 22;

/// What [`Engine::solve`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// A solution in which the assumptions hold.
    Solution(Solution),
    /// The positions of assumptions that have no solution together. It is empty if there is none anyway.
    Core(Vec<usize>),
}

impl Engine {
    /// Searches for a solution of what is posted in which `assumptions` hold too, whatever the objective. The domains
    /// stay as they are, and what the search learns is kept for later calls. It tries the model's warm start first.
    ///
    /// Here and in the other searches of an engine, an unbounded variable counts as ending at the limit on values.
    pub fn solve(&mut self, assumptions: &[Constraint]) -> Result<Answer, Error> {
        let hints: Vec<Atom> = self.model.warm_start.iter().map(|&(x, value)| x.is(value)).collect();
        let answer = self.ask(assumptions, |solver, posted, assumed| {
            if !hints.is_empty() {
                solver.warm_start(&[posted, assumed].concat(), &hints)?;
            }
            solver.solve_soft(posted, assumed)
        })?;
        Ok(answer.map_or_else(Answer::Core, |values| {
            Answer::Solution(Solution::new(&self.model.owner, self.model.goal, values))
        }))
    }

    /// Replaces the warm start that it has from its model.
    #[doc(hidden)]
    pub fn set_warm_start(&mut self, hints: &[(Var, i64)]) -> Result<(), Error> {
        self.model.warm_start =
            hints.iter().map(|&(x, value)| Ok((self.own(x)?, value))).collect::<Result<_, Error>>()?;
        Ok(())
    }

    /// If there is no solution under `assumptions`, the positions of some that have none together, of which none can
    /// be left out.
    pub fn minimal_core(&mut self, assumptions: &[Constraint]) -> Result<Option<Vec<usize>>, Error> {
        self.ask(assumptions, IncrementalSolver::minimal_core)
    }

    /// For each of `vars`, exactly the values that it has in some solution of what is posted, or `None` if there is no
    /// solution. It works on all threads. After propagation the variables may have 4,194,304 values in all.
    pub fn valid_domains(&mut self, vars: &[Var]) -> Result<Option<Vec<Domain>>, Error> {
        let (is_consistent, threads) = (self.settle()?, self.options.threads);
        let candidates =
            vars.iter().map(|&x| Ok((self.own(x)?, self.domain(x)?.0))).collect::<Result<Vec<_>, Error>>()?;
        if !is_consistent {
            return Ok(None);
        } else if candidates.iter().map(|entry| entry.1.size()).fold(0, u64::saturating_add) > MOST_VALUES {
            return Err(Error::TooLarge(format!(
                "valid domains can be found among {MOST_VALUES} values at most"
            )));
        }
        let valid = self.ask(&[], |solver, posted, _| solver.valid_domains(posted, &candidates, threads))?;
        Ok(valid.map(|domains| domains.into_iter().map(Domain).collect()))
    }

    /// Puts a question to the solver, with an atom for each post and one for each assumption.
    fn ask<T>(
        &mut self,
        assumptions: &[Constraint],
        question: impl FnOnce(&mut IncrementalSolver, &[Atom], &[Atom]) -> Result<T, Halt>,
    ) -> Result<T, Error> {
        let is_lean =
            |solver: &IncrementalSolver| solver.var_counts().1 <= solver.var_counts().0 + MOST_LEFT_OVER;
        let (kept, interrupt) = (self.solver.take().filter(is_lean), self.options.interrupt());
        let (is_new, presolves) = (kept.is_none(), self.options.presolve != Presolve::Off);
        let mut solver = kept
            .map_or_else(|| IncrementalSolver::new(&self.model.network, presolves, interrupt.clone()), Ok)
            .map_err(Error::planning)?;
        solver.interrupt = interrupt;
        let (network, owner, vars) = (&mut self.network, &self.model.owner, self.is_own.len());
        let mut stand_in = |constraint: &Constraint| {
            if let Some((x, atom)) = constraint.as_atom() {
                return owner.inside(x, vars).map(|_| atom);
            }
            let first = solver.var_counts().0 + solver.var_counts().1;
            solver.extend(Arc::make_mut(network).extension(first, |network| {
                let guard = network.new_literal();
                constraint.post_guarded(guard, network, owner, vars)
            })?);
            Ok(indexicals::Var::at(first as u32).at_least(1))
        };
        let posted = self.choices.iter_mut().map(|choice| match choice {
            Posted::Atom(atom) => Ok(*atom),
            Posted::Other(_, Some(atom)) if !is_new => Ok(*atom),
            Posted::Other(constraint, known) => stand_in(constraint).inspect(|&atom| *known = Some(atom)),
        });
        let posted = posted.collect::<Result<Vec<_>, _>>()?;
        let assumed = assumptions.iter().map(stand_in).collect::<Result<Vec<_>, _>>()?;
        let answer = question(&mut solver, &posted, &assumed).map_err(Error::halting)?;
        self.solver = Some(solver);
        Ok(answer)
    }
}
