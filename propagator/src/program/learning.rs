//! A program that learns: it logs its narrowings, and turns each failure into a clause.

use std::cell::Cell;

use std::time::Instant;

use bitvec::vec::BitVec;
use hashbrown::HashSet;
use indexicals::{
    Absence, Atom, Explanation, Fail, Interrupted, Outcome, Position, PropagatorId, Reason, Test,
};

use super::{Program, State};
use crate::Thresholds;
use crate::kernels::clauses::AtomId;
use crate::learning::{Activity, Analysis, Reasons};

/// An atom that analysis only passes through gets a number and an activity if its variable has at most this span.
const NARROW: u64 = 64;

/// The most facts that are enforced again after each backtrack.
const RECENT_FACTS: usize = 64;

#[derive(Clone, Default)]
pub(super) struct LearningState {
    analysis: Analysis,
    pub activity: Activity,
    /// Atoms that hold at the root, and have not been enforced there.
    facts: Vec<Atom>,
    /// The variables whose atoms may be branched on.
    branchable: BitVec,
    depths: Vec<u32>,
    fallbacks: u64,
}

/// What has become of a program's clauses and explanations.
#[derive(Clone, Copy, Debug, Default)]
pub struct LearningFigures {
    /// The learned clauses and restart nogoods that it has.
    pub clauses: u64,
    /// How often it has deleted some.
    pub deletions: u64,
    /// The atoms whose numbers are free for others.
    pub free_atoms: u64,
    /// The explanations that named whole domains, because their constraint gave none.
    pub fallbacks: u64,
}

/// What the analysis of a failure found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolution {
    /// Nothing is left below the decisions down to this depth.
    Refuted(usize),
    /// A clause, which enforces an atom from this depth on.
    Clause {
        /// The depth to jump back to.
        depth: usize,
        /// The number of levels that its atoms came from.
        glue: u32,
    },
}

fn glue(depths: &mut Vec<u32>, all: impl Iterator<Item = u32>) -> u32 {
    depths.clear();
    depths.extend(all);
    depths.sort_unstable();
    depths.dedup();
    depths.len() as u32
}

impl State {
    fn reasons<'a>(&'a self, facts: &'a [Atom], fallbacks: &'a Cell<u64>) -> Reasons<'a> {
        Reasons {
            store: &self.store,
            table: &self.table,
            clauses: &self.clauses,
            facts,
            cycle: &self.divergence.cycle,
            fallbacks,
        }
    }

    /// Analyses the failure for `reason`, and notes the use of the clauses that took part.
    fn resolve(
        &mut self,
        learner: &mut LearningState,
        reason: Reason,
        floor: usize,
    ) -> Result<Resolution, Interrupted> {
        let LearningState { analysis, facts, depths, fallbacks, .. } = learner;
        let depth =
            analysis.run(self.reasons(facts, Cell::from_mut(fallbacks)), reason, floor as u32)? as usize;
        self.store.budget.add(64);
        let mut resolution = Resolution::Refuted(depth);
        if depth > floor {
            self.store.budget.add(4 * (analysis.resolved.len() + 2 * analysis.result.len()) as u64);
            self.reward_redundant(&analysis.used);
            let learned = analysis.used.iter().filter(|reason| reason.propagator == PropagatorId::LEARNED);
            for number in learned.map(|reason| reason.detail) {
                let (store, log) = (&self.store, self.store.log());
                let depth_of = |atom: Atom| {
                    log[store.position_of(if atom.holds(store) { atom } else { !atom }) as usize].depth
                };
                self.clauses.note_use(number, |clauses| glue(depths, clauses.learned(number).map(depth_of)));
            }
            analysis.result.iter_mut().for_each(|entry| entry.0 = self.canonical(entry.0));
            let glue = glue(depths, analysis.result.iter().map(|entry| entry.1));
            resolution = Resolution::Clause {
                depth: analysis.result.get(1).map_or(0, |entry| entry.1 as usize),
                glue,
            };
        }
        Ok(resolution)
    }

    /// Deletes clauses if that is due, and then the atoms that none has if those are many.
    fn delete_clauses(&mut self, thresholds: Thresholds) {
        if !self.clauses.is_due_for_deletion(thresholds) {
            return;
        }
        let is_used = self.clauses.delete_worst(&self.store, thresholds.clause_atoms);
        let unused = is_used.count_zeros() - self.clauses.atoms.free_count();
        if unused > thresholds.unused_atoms + thresholds.unused_per_variable * self.store.var_count() {
            let is_kept = |atom: AtomId| is_used[atom.index() / 2];
            self.clauses.atoms.retain(is_kept);
            if let Some(learner) = &mut self.learner {
                learner.activity.retain(is_kept);
            }
        }
    }

    /// The form of `atom` that clauses share: a bound where that says the same at the root.
    fn canonical(&self, atom: Atom) -> Atom {
        let (x, root) = (atom.var(), self.store.root_view(atom.index));
        match atom.test {
            Test::AtLeast => x.at_least(root.next(atom.value).unwrap_or(atom.value)),
            Test::Is if atom.value == root.max() => x.at_least(atom.value),
            Test::Is if atom.value == root.min() => !self.canonical(x.at_least(atom.value + 1)),
            Test::Is => atom,
            Test::AtMost | Test::IsNot => !self.canonical(!atom),
        }
    }

    /// The depth from which `atom` holds.
    fn depth_of(&self, atom: Atom) -> u32 {
        self.store.log()[self.store.position_of(atom) as usize].depth
    }

    /// Raises the activity of an atom of a conflict, if it has a number or deserves one.
    fn bump(&mut self, learner: &mut LearningState, atom: Atom) {
        let atom = self.canonical(atom);
        let known = self.clauses.atoms.find(atom);
        if learner.branchable.get(atom.index as usize).is_none_or(|is| *is)
            && (known.is_some() || self.store.root_view(atom.index).width() <= NARROW)
        {
            learner.activity.bump(known.unwrap_or_else(|| self.number(atom)), 1.0);
        }
    }

    /// The number of `atom`, with its truth marked if it is new.
    fn number(&mut self, atom: Atom) -> AtomId {
        let number = self.clauses.intern(atom);
        for (atom, number) in [(atom, number), (!atom, !number)] {
            if atom.holds(&self.store) {
                self.clauses.atoms.set_earlier(number, self.depth_of(atom));
            }
        }
        number
    }
}

impl Program {
    /// Starts the log. Only at depth 0, in a program without rows. Decisions by activity are on `branchable` variables.
    pub(crate) fn start_learning(&mut self, branchable: BitVec, thresholds: Thresholds) {
        self.state.store.start_log(thresholds.log_entries);
        self.state.ration_redundant();
        self.state.learner = Some(Box::new(LearningState { branchable, ..LearningState::default() }));
    }

    /// Enforces an atom that holds at the root, whatever the depth.
    #[inline]
    pub(crate) fn enforce_fact(&mut self, atom: Atom) -> Outcome {
        let state = &mut self.state;
        if atom.holds(&state.store) {
            return Ok(());
        }
        let facts =
            state.learner.as_mut().map(|learner| &mut learner.facts).filter(|_| state.store.depth() > 0);
        let number = facts.map_or(0, |facts| {
            let age = facts.iter().rev().take(RECENT_FACTS).position(|&fact| fact == atom);
            facts.extend(age.is_none().then_some(atom));
            facts.len() - 1 - age.unwrap_or(0)
        });
        state.store.blame(PropagatorId::FACT.with(number as u32));
        let outcome = atom.enforce(&mut state.store);
        state.noting_conflict(outcome)
    }

    /// Enforces again the facts that a backtrack may have undone. At the root that is for good.
    pub(crate) fn restore_facts(&mut self) -> Outcome {
        let Some(learner) = self.state.learner.as_mut().filter(|learner| !learner.facts.is_empty()) else {
            return Ok(());
        };
        let facts = match self.state.store.depth() {
            0 => std::mem::take(&mut learner.facts),
            _ => learner.facts[learner.facts.len().saturating_sub(RECENT_FACTS)..].to_vec(),
        };
        facts.into_iter().try_for_each(|fact| self.enforce_fact(fact))
    }

    /// Analyses the last failure. No clause is made of one that lies within `floor` levels.
    pub(crate) fn analyse(&mut self, floor: usize) -> Result<Resolution, Interrupted> {
        let state = &mut self.state;
        let Some(reason) = state.conflict.filter(|_| state.store.is_explained()) else {
            return Ok(Resolution::Refuted(state.store.depth()));
        };
        let mut learner = state.learner.take().expect("a program with a log learns");
        let began = state.timer.is_some().then(Instant::now);
        let resolution = state.resolve(&mut learner, reason, floor);
        if let (Some(timer), Some(began)) = (&state.timer, began) {
            timer.report("conflict analysis", began.elapsed());
        }
        state.learner = Some(learner);
        resolution
    }

    /// Adds the clause of the last analysis and enforces its first atom. The program must have jumped back.
    pub(crate) fn learn(&mut self, thresholds: Thresholds) -> Outcome {
        let state = &mut self.state;
        state.delete_clauses(thresholds);
        let Some(mut learner) = state.learner.take() else { return Ok(()) };
        let (result, resolved) =
            (std::mem::take(&mut learner.analysis.result), std::mem::take(&mut learner.analysis.resolved));
        let glue = glue(&mut learner.depths, result.iter().map(|entry| entry.1));
        let atoms = result
            .iter()
            .enumerate()
            .map(|(place, &(atom, depth))| (!atom, if place == 0 { 0 } else { depth }));
        let (reason, asserted) = ((result.len() > 1).then(|| state.clauses.learn(atoms, glue)), !result[0].0);
        result
            .iter()
            .map(|entry| entry.0)
            .chain(resolved.iter().copied())
            .for_each(|atom| state.bump(&mut learner, atom));
        learner.activity.decay();
        (learner.analysis.result, learner.analysis.resolved) = (result, resolved);
        state.learner = Some(learner);
        let Some(reason) = reason else { return self.enforce_fact(asserted) };
        state.store.blame(reason);
        let outcome = asserted.enforce(&mut state.store);
        state.noting_conflict(outcome)
    }

    /// Every atom that `goal` rests on, or else the last failure, back to the decisions. Each comes with the entry of
    /// the log that made it hold, the oldest first. There is none without a whole log, or once the budget runs out.
    pub fn derivation(&self, goal: Option<Atom>) -> Option<Vec<(Position, Atom)>> {
        let (state, mut pending, mut open, mut seen) = (&self.state, Vec::new(), Vec::new(), HashSet::new());
        let fallbacks = Cell::new(0);
        let reasons =
            state.reasons(&state.learner.as_ref().filter(|_| state.store.is_logging())?.facts, &fallbacks);
        match goal {
            Some(atom) => reasons.of_atom(atom, &mut pending, &mut open),
            None => reasons.of_failure(state.conflict?, &mut pending, &mut open),
        }
        while let Some(premise) = open.pop() {
            state.store.budget.charge(16).ok()?;
            match (seen.insert((premise.position, premise.atom)), self.is_decision(premise.position)) {
                (true, true) => reasons.beside_decision(premise, &mut pending, &mut open),
                (true, false) => reasons.of(premise, &mut pending, &mut open),
                (false, _) => {}
            }
        }
        state.store.budget.charge(0).ok()?;
        let mut steps: Vec<(Position, Atom)> = seen.into_iter().collect();
        steps.sort_unstable();
        Some(steps)
    }

    fn is_decision(&self, position: Position) -> bool {
        self.store().log()[position as usize].reason.propagator == PropagatorId::DECISION
    }

    /// The variables of the decisions that the last failure rests on, in order.
    pub fn core(&self) -> Option<Vec<u32>> {
        let decisions = self.derivation(None)?.into_iter().filter(|entry| self.is_decision(entry.0));
        let mut core: Vec<u32> = decisions.map(|entry| entry.1.index).collect();
        core.sort_unstable();
        Some(core)
    }

    /// The clause of the last analysis.
    pub fn last_clause(&self) -> impl ExactSizeIterator<Item = Atom> + '_ {
        self.state
            .learner
            .as_ref()
            .map_or(&[][..], |learner| &learner.analysis.result)
            .iter()
            .map(|entry| !entry.0)
    }

    /// Adds clauses, each with its glue. Only at the fixed point of depth 0.
    pub(crate) fn import<'a>(
        &mut self,
        clauses: impl Iterator<Item = (&'a [Atom], u32)>,
        thresholds: Thresholds,
    ) -> Outcome {
        let state = &mut self.state;
        state.has_posts = true;
        state.delete_clauses(thresholds);
        // Units wait until the end, since a clause must be added at a fixed point.
        let mut units = Vec::new();
        for (atoms, glue) in clauses {
            state.store.budget.add(8 * atoms.len() as u64);
            if atoms.iter().any(|atom| atom.holds(&state.store)) {
                continue;
            }
            let undecided = atoms.iter().filter(|atom| !atom.refuted(&state.store));
            let mut open: Vec<Atom> = undecided.map(|&atom| state.canonical(atom)).collect();
            open.sort_unstable();
            open.dedup();
            match open[..] {
                [] => return Err(Fail),
                [atom] => units.push(atom),
                _ => _ = state.clauses.learn(open.iter().map(|&atom| (atom, 0)), glue),
            }
        }
        units.into_iter().try_for_each(|atom| self.enforce_fact(atom))
    }

    /// The learned clauses of at most this glue, each with its own.
    pub fn learned_clauses(&self, most_glue: u32) -> impl Iterator<Item = (Vec<Atom>, u32)> + '_ {
        let good = self.state.clauses.all_learned().filter(move |entry| entry.1 <= most_glue);
        good.map(|(number, glue)| (self.state.clauses.learned(number).collect(), glue))
    }

    pub(crate) fn learned_atoms(&self) -> usize {
        self.state.clauses.learned_atoms()
    }

    /// What has become of its clauses and explanations.
    pub fn learning_figures(&self) -> LearningFigures {
        let State { clauses, learner, .. } = &self.state;
        LearningFigures {
            clauses: clauses.learned_count() as u64,
            deletions: clauses.deletions().into(),
            free_atoms: clauses.atoms.free_count() as u64,
            fallbacks: learner.as_ref().map_or(0, |learner| learner.fallbacks),
        }
    }

    /// The premises for the removal of some values by the entry at `position`, or for the last failure. With them comes
    /// whether they are a fallback to whole domains.
    pub fn explain(&self, removal: Option<(Position, (i64, i64))>) -> Option<(Vec<Absence>, bool)> {
        let (state, mut premises) = (&self.state, Vec::new());
        let reason =
            removal.map(|(position, _)| state.store.log()[position as usize].reason).or(state.conflict)?;
        let mut why = match removal {
            _ if reason.propagator == PropagatorId::DECISION => return None,
            Some((position, values)) => {
                Explanation::of_removal(&state.store, position, values, &mut premises)
            }
            None => Explanation::of_failure(&state.store, reason.detail, &mut premises),
        };
        let fallbacks = Cell::new(0);
        state.reasons(&state.learner.as_ref()?.facts, &fallbacks).ask(reason.propagator, &mut why);
        Some((premises, fallbacks.get() > 0))
    }
}
