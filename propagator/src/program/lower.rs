//! Lowering a thread's share of the constraints to actions and units.

use std::sync::Arc;

use indexicals::language::Evaluator;
use indexicals::{
    Atom, Cause, Comparison, Constraint, Cost, Event, Linear, Literal, Pair, Relation, Store, Trailed, Var,
};

use super::action::{Action, Trigger, Wiring};
use super::{Agenda, Conflict, Program, State, Unit, is_split_by_target};
use crate::Isa;
use crate::kernels::clauses::Clauses;
use crate::kernels::rows::Effort;
use crate::kernels::sum::{self, Exact, Sum};
use crate::lists::Lists;

/// The part of a network that one thread runs.
#[derive(Clone, Copy)]
pub(crate) struct Share<'a> {
    pub constraints: &'a [Constraint],
    /// Whether it has the constraint at this place, among those that are placed whole.
    pub has_constraint: &'a dyn Fn(usize) -> bool,
    /// Whether it has the binary indexicals that write this variable.
    pub has_target: &'a dyn Fn(u32) -> bool,
}

pub(super) struct Lowering {
    pub state: State,
    actions: Vec<(u32, Action)>,
    pub groups: Vec<Arc<[Var]>>,
    pub relations: Vec<Arc<Relation>>,
    scopes: Vec<Box<[u32]>>,
}

impl Program {
    pub(crate) fn lower(store: Store, share: Share<'_>, isa: Isa) -> Program {
        let vars = store.var_count();
        let state = State {
            store,
            units: Vec::new(),
            agenda: Agenda::default(),
            slacks: Trailed::default(),
            clauses: Clauses::default(),
            evaluator: Evaluator::default(),
            late: Vec::new(),
            unvisited: 0..vars as u32,
            settled: Cause::OTHER,
            undo: Vec::new(),
            marks: Vec::new(),
            conflict: Conflict::Unknown,
            effort: Effort::default(),
        };
        let mut lowering = Lowering {
            state,
            actions: Vec::new(),
            groups: Vec::new(),
            relations: Vec::new(),
            scopes: Vec::new(),
        };
        lowering.binary_indexicals(share, isa);
        for (place, constraint) in share.constraints.iter().enumerate() {
            if !is_split_by_target(constraint) && (share.has_constraint)(place) {
                lowering.constraint(constraint);
            }
        }
        let Lowering { state, actions: entries, groups, relations, scopes } = lowering;
        let mut narrows = vec![false; vars];
        entries.iter().for_each(|(key, action)| narrows[*key as usize / 4] |= action.narrows());
        let mut actions = Lists::new(4 * vars, entries.iter().map(|&(key, action)| (key as usize, action)));
        actions.sort_each_by_key(Action::rank);
        Program { wiring: Arc::new(Wiring { actions, narrows, groups, relations, scopes }), state }
    }
}

impl Lowering {
    pub fn on(&mut self, x: Var, event: Event, action: Action) {
        // A fixed variable is seen once, at the start, when every unit is ready anyway.
        if self.state.store.is_fixed(x) && !action.narrows() {
            return;
        }
        let triggers: &[Trigger] = match event {
            Event::Domain => &[Trigger::Any],
            Event::Bounds => &[Trigger::Min, Trigger::Max],
            Event::Min => &[Trigger::Min],
            Event::Max => &[Trigger::Max],
            Event::Fixed => &[Trigger::Fixed],
        };
        self.actions.extend(triggers.iter().map(|&trigger| (4 * x.index + trigger as u32, action)));
    }

    fn on_guard(&mut self, guard: Literal, action: Action) {
        if guard != Literal::TRUE {
            self.on(guard.var(), guard.atom().event(), action);
        }
    }

    fn constraint(&mut self, constraint: &Constraint) {
        match constraint {
            Constraint::Pair(pair) => self.pair(*pair),
            Constraint::Linear(linear) => self.linear(linear),
            Constraint::Clause(atoms) => self.clause(atoms),
            Constraint::AllDifferent(vars) => self.distinct(vars, vars.clone()),
            Constraint::Binary(..) => unreachable!("relations are split by target"),
            Constraint::Rule(rule) => {
                let unit = self.state.add_unit(Unit::Rule(rule.clone()), Cost::Small);
                self.wake_on(unit, rule.reads(), Some(rule.target));
            }
            Constraint::Global(global) => {
                let unit = self.state.add_global(global.clone());
                self.wake_on(unit, global.reads(), None);
            }
        }
    }

    fn wake_on(&mut self, unit: u32, reads: Vec<(Var, Event)>, target: Option<Var>) {
        self.scopes.resize(unit as usize, Box::default());
        self.scopes.push(reads.iter().map(|read| read.0).chain(target).map(|x| x.index).collect());
        reads.into_iter().for_each(|(x, event)| self.on(x, event, Action::Wake(unit)));
    }

    /// Removes the value of each of `sources`, once fixed, from the others among `targets`.
    pub fn distinct(&mut self, sources: &[Var], targets: Arc<[Var]>) {
        let group = self.groups.len() as u32;
        self.groups.push(targets);
        sources.iter().for_each(|&x| self.on(x, Event::Fixed, Action::Distinct { group, offset: x.offset }));
    }

    fn pair(&mut self, pair: Pair) {
        let Pair { x, y, comparison, guard } = pair;
        let shift = i64::from(x.offset) - i64::from(y.offset);
        let events = match comparison {
            Comparison::AtMost if guard == Literal::TRUE => {
                self.on(x, Event::Min, Action::Carry { target: y.index, shift });
                return self.on(y, Event::Max, Action::Carry { target: x.index, shift: -shift });
            }
            Comparison::AtMost => (Event::Min, Event::Max),
            Comparison::Equal => (Event::Domain, Event::Domain),
            Comparison::Differ => (Event::Fixed, Event::Fixed),
        };
        self.on(x, events.0, Action::Pair(pair));
        self.on(y, events.1, Action::Pair(pair));
        self.on_guard(guard, Action::Pair(pair));
    }

    fn linear(&mut self, linear: &Linear) {
        let signs: &[i64] = match linear.comparison {
            Comparison::AtMost => &[1],
            Comparison::Equal => &[1, -1],
            Comparison::Differ => &[],
        };
        if signs.is_empty() || !sum::is_narrow(linear, &self.state.store) {
            return self.constraint(&Constraint::Global(Box::new(Exact(Arc::new(linear.clone())))));
        }
        for &sign in signs {
            let (sum, first) = Sum::new(linear, sign, self.state.slacks.end(), &self.state.store);
            let (slack, guard, addends) = (self.state.slacks.add(first), sum.guard, sum.addends.clone());
            let unit = self.state.add_unit(Unit::Sum(sum), Cost::Small);
            for addend in addends.iter() {
                let event = if addend.coefficient > 0 { Event::Min } else { Event::Max };
                self.on(
                    Var::at(addend.index),
                    event,
                    Action::Slack { unit, slack, guard, size: addend.coefficient.abs() },
                );
            }
            self.on_guard(guard, Action::Wake(unit));
        }
    }

    fn clause(&mut self, atoms: &[Atom]) {
        let store = &self.state.store;
        if atoms.iter().any(|atom| atom.holds(store)) {
            return;
        }
        let open: Vec<Atom> = atoms.iter().copied().filter(|atom| !atom.refuted(store)).collect();
        let mut imply = |given: Atom, then: Atom| {
            self.on(given.var(), given.event(), Action::Imply { value: given.value, then });
        };
        match open[..] {
            [] => imply(Var::ZERO.is(0), atoms[0]),
            [only] => imply(Var::ZERO.is(0), only),
            [left, right] => [(left, right), (right, left)].into_iter().for_each(|(a, b)| imply(!a, b)),
            _ => self.state.clauses.add(&open),
        }
    }
}
