//! Why a fact holds, in terms of named constraints and the host's choices.

use std::collections::HashSet;
use std::fmt;

use indexicals::{Atom, Position, PropagatorId, Test};
use propagator::Plan;

use super::{Engine, Posted, consistent};
use crate::history::GuardedModel;
use crate::{Condition, Error};

/// What a step of an explanation rests on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// The model's constraint of this name.
    Constraint(String),
    /// A post to the engine, by its position among those that are in force.
    Choice(usize),
    /// A constraint of the model that has no name.
    Unnamed,
}

/// One line of an explanation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The constraint or choice.
    pub cause: Cause,
    /// What follows from it and the steps before, if the explanation is a chain and that concerns a variable of the model.
    pub conclusion: Option<Condition>,
    /// Both in words. The wording may change.
    pub text: String,
}

/// The result of [`Engine::why`]. It prints as a line for each step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Why {
    /// If propagation shows the fact, the chain that leads to it. Otherwise a minimal set of causes that imply it
    /// together, with no conclusions. There are none if the domains and the unnamed constraints are enough.
    pub steps: Vec<Step>,
}

impl fmt::Display for Why {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<&str> = self.steps.iter().map(|step| &*step.text).collect();
        f.write_str(&if lines.is_empty() {
            "it needs no choice and no named constraint".into()
        } else {
            lines.join("\n")
        })
    }
}

/// Causes in the order in which they acted, each with what it narrowed among the user's variables, if anything.
type Chain = Vec<(Cause, Option<Atom>)>;

impl Engine {
    /// Why `fact`, such as `x.differs(3)`, holds in every solution of what is posted, or `None` if it does not. The
    /// fact compares one variable with a constant. Each call builds the model again.
    pub fn why(&mut self, fact: Condition) -> Result<Option<Why>, Error> {
        let (fact, mut guarded) = (self.atom_of(&fact)?, GuardedModel::of(&self.model)?);
        for (place, choice) in self.choices.iter().enumerate() {
            match choice {
                Posted::Atom(atom) => guarded.assumptions.push((*atom, Cause::Choice(place))),
                Posted::Other(constraint, _) => {
                    let guard = guarded.new_guard(Cause::Choice(place));
                    guarded.post(guard, constraint, Cause::Choice(place))?;
                }
            }
        }
        let steps = match self.chain(&guarded, fact)? {
            Some(chain) => Some(chain.into_iter().map(|(cause, atom)| self.step(cause, atom)).collect()),
            None => guarded
                .minimal_core(&[!fact], &self.options)?
                .map(|core| core.into_iter().map(|cause| self.step(cause, None)).collect()),
        };
        Ok(steps.map(|steps| Why { steps }))
    }

    /// The narrowings of the user's variables by which propagation shows `fact`, if it does.
    fn chain(&self, guarded: &GuardedModel<'_>, fact: Atom) -> Result<Option<Chain>, Error> {
        let (options, interrupt) =
            (propagator::Options { learns: true, ..Default::default() }, self.options.interrupt());
        let plan = Plan::within(&guarded.network, options, &interrupt);
        let mut engine = propagator::Engine::new(plan.map_err(Error::planning)?);
        engine.set_interrupt(interrupt);
        engine.start_learning(Default::default());
        // Where the log stood before each assumption.
        let mut starts: Vec<Position> = Vec::new();
        let mut assumptions = guarded.assumptions.iter();
        while consistent(engine.propagate())? {
            if fact.holds(engine.store()) {
                let derivation = engine.program().derivation(Some(fact));
                if engine.budget().has_run_out() {
                    return Err(Error::Interrupted);
                }
                return Ok(derivation.map(|entries| self.in_own_terms(guarded, &engine, &starts, entries)));
            }
            let Some(&(atom, _)) = assumptions.next() else { break };
            starts.push(engine.store().log().len() as Position);
            engine.push();
            engine.narrow(|store| atom.enforce(store));
        }
        Ok(None)
    }

    fn in_own_terms(
        &self,
        guarded: &GuardedModel<'_>,
        engine: &propagator::Engine,
        starts: &[Position],
        entries: Vec<(Position, Atom)>,
    ) -> Chain {
        let link = |(position, atom): (Position, Atom)| match engine.store().log()[position as usize]
            .reason
            .propagator
        {
            PropagatorId::DECISION => {
                let (decided, cause) =
                    &guarded.assumptions[starts.partition_point(|&start| start <= position) - 1];
                (cause.clone(), *decided)
            }
            id => (guarded.origin(id.0 as usize), atom),
        };
        let mut chain: Vec<(Cause, Atom)> = entries.into_iter().map(link).collect();
        // Two bounds that meet are one value.
        chain.dedup_by(|next, kept| {
            let is_same_value =
                (&next.0, next.1.index, next.1.value) == (&kept.0, kept.1.index, kept.1.value);
            let meets = is_same_value
                && matches!(
                    (kept.1.test, next.1.test),
                    (Test::AtLeast, Test::AtMost) | (Test::AtMost, Test::AtLeast)
                );
            kept.1.test = if meets { Test::Is } else { kept.1.test };
            meets || next == kept
        });
        // A cause that narrowed only hidden variables is listed once, with no conclusion.
        let is_own = |atom: &Atom| self.is_own.get(atom.index as usize) == Some(&true);
        let mut listed: HashSet<Cause> = chain
            .iter()
            .filter(|link| is_own(&link.1))
            .map(|link| link.0.clone())
            .chain([Cause::Unnamed])
            .collect();
        chain.retain(|(cause, atom)| is_own(atom) || listed.insert(cause.clone()));
        chain.into_iter().map(|(cause, atom)| (cause, Some(atom).filter(is_own))).collect()
    }

    fn step(&self, cause: Cause, atom: Option<Atom>) -> Step {
        let (model, root) = (&self.model, self.model.network.store());
        let conclusion = atom.map(|atom| {
            let (lo, hi) = root.bounds(atom.var());
            let is_value = [atom.var().at_most(lo), atom.var().at_least(hi)].contains(&atom);
            Condition::of_atom(
                model.owner.var(atom.index),
                if is_value && lo < hi { atom.var().is(atom.value) } else { atom },
            )
        });
        let (source, is_own_conclusion) = match &cause {
            Cause::Constraint(name) => (format!("\"{name}\""), false),
            Cause::Unnamed => ("a constraint without a name".into(), false),
            Cause::Choice(place) => {
                let (choice, constraint) = (&self.choices[*place], self.constraint_of(&self.choices[*place]));
                let text = constraint
                    .as_condition()
                    .map_or_else(|| format!("number {place}"), |condition| model.show(condition));
                (format!("the choice {text}"), matches!(choice, Posted::Atom(_)))
            }
        };
        let text = match conclusion.as_ref().filter(|_| !is_own_conclusion) {
            Some(conclusion) => format!("{}, by {source}", model.show(conclusion)),
            None => source,
        };
        Step { cause, conclusion, text }
    }
}
