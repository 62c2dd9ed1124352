//! Lowering a thread's share of the constraints to actions and units.

use std::sync::Arc;

use indexicals::language::Evaluator;
use indexicals::{
    Atom, Cause, Comparison, Constraint, Cost, Event, Linear, Literal, Pair, Relation, Store, Trailed, Var,
};

use super::action::{Action, Implication, Stake, Trigger, Wiring};
use super::opening::Opening;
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
    /// Each with the key of its list.
    actions: Vec<(u32, Action)>,
    stakes: Vec<(u32, Stake)>,
    implications: Vec<(u32, Implication)>,
    pub groups: Vec<Arc<[Var]>>,
    pub relations: Vec<Arc<Relation>>,
    scopes: Vec<Box<[u32]>>,
}

impl Program {
    pub(crate) fn lower(store: Store, share: Share<'_>, isa: Isa) -> Program {
        let state = State {
            store,
            units: Vec::new(),
            agenda: Agenda::default(),
            slacks: Trailed::default(),
            owed_pops: 0,
            clauses: Clauses::default(),
            evaluator: Evaluator::default(),
            late: Vec::new(),
            has_late: false,
            opening: Opening::default(),
            settled: Cause::OTHER,
            undo: Vec::new(),
            marks: Vec::new(),
            conflict: Conflict::Unknown,
            effort: Effort::default(),
        };
        let mut lowering = Lowering {
            state,
            actions: Vec::new(),
            stakes: Vec::new(),
            implications: Vec::new(),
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
        lowering.finish()
    }
}

fn triggers(event: Event) -> &'static [Trigger] {
    match event {
        Event::Domain => &[Trigger::Any],
        Event::Bounds => &[Trigger::Min, Trigger::Max],
        Event::Min => &[Trigger::Min],
        Event::Max => &[Trigger::Max],
        Event::Fixed => &[Trigger::Fixed],
    }
}

/// The keys of the lists that run on `event`.
fn keys(x: Var, event: Event) -> impl Iterator<Item = u32> {
    triggers(event).iter().map(move |&trigger| 4 * x.index + trigger as u32)
}

/// The items of `sorted`, with one action for each stretch that has the same key.
fn gather<T: Copy>(
    sorted: Vec<(u32, T)>,
    action: fn(u32, u32) -> Action,
    actions: &mut Vec<(u32, Action)>,
) -> Vec<T> {
    let mut end = 0;
    for same in sorted.chunk_by(|a, b| a.0 == b.0) {
        end += same.len() as u32;
        actions.push((same[0].0, action(end - same.len() as u32, end)));
    }
    sorted.into_iter().map(|entry| entry.1).collect()
}

impl Lowering {
    fn finish(self) -> Program {
        let Lowering {
            mut state,
            actions: mut entries,
            mut stakes,
            mut implications,
            groups,
            relations,
            scopes,
        } = self;
        stakes.sort_by_key(|entry| entry.0);
        implications.sort_by_key(|entry| (entry.0, entry.1.value));
        let stakes = gather(stakes, Action::Slacks, &mut entries);
        let implications = gather(implications, Action::Imply, &mut entries);
        let vars = state.store.var_count();
        state.opening = Opening::new(&state.store, state.units.len() as u32, &mut state.agenda);
        let (mut narrows, mut is_heard) = (vec![false; vars], vec![false; vars]);
        for (key, action) in &entries {
            narrows[*key as usize / 4] |= action.narrows();
            is_heard[*key as usize / 4] |= !matches!(action, Action::Lane { .. });
        }
        state.clauses.atoms().iter().for_each(|atom| is_heard[atom.index as usize] = true);
        // A variable that only its row kernel listens to may change in silence, if its lane misses nothing.
        for (key, action) in &mut entries {
            if let (Action::Lane { unit, lane, exact }, false) = (action, is_heard[*key as usize / 4]) {
                state.rows(*unit).make_private(*lane as usize);
                (*key, *exact) = (*key / 4 * 4 + Trigger::Any as u32, true);
            }
        }
        let mut triggers = vec![0; vars];
        entries.iter().for_each(|(key, _)| triggers[*key as usize / 4] |= 1 << (key % 4));
        let mut actions = Lists::new(4 * vars, entries.iter().map(|&(key, action)| (key as usize, action)));
        actions.sort_each_by_key(Action::rank);
        Program {
            wiring: Arc::new(Wiring {
                actions,
                triggers,
                narrows,
                stakes,
                implications,
                groups,
                relations,
                scopes,
            }),
            state,
        }
    }

    pub fn on(&mut self, x: Var, event: Event, action: Action) {
        // A fixed variable is seen once, at the start, after which every unit runs anyway.
        if action.narrows() || !self.state.store.is_fixed(x) {
            self.actions.extend(keys(x, event).map(|key| (key, action)));
        }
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
            let sum = Sum::new(linear, sign, &mut self.state.slacks, &self.state.store);
            let (slack, reach, addends) = (sum.slack, sum.widest(), sum.addends.clone());
            let (unit, is_guarded) =
                (self.state.add_unit(Unit::Sum(sum), Cost::Small), linear.guard != Literal::TRUE);
            for addend in addends.iter() {
                let event = if addend.coefficient > 0 { Event::Min } else { Event::Max };
                let stake = Stake { unit, slack, size: addend.coefficient.abs(), is_guarded };
                self.stakes.extend(keys(Var::at(addend.index), event).map(|key| (key, stake)));
            }
            self.on_guard(linear.guard, Action::Arm { unit, slack, reach });
        }
    }

    fn clause(&mut self, atoms: &[Atom]) {
        let store = &self.state.store;
        if atoms.iter().any(|atom| atom.holds(store)) {
            return;
        }
        let open: Vec<Atom> = atoms.iter().copied().filter(|atom| !atom.refuted(store)).collect();
        let mut imply = |given: Atom, then: Atom| {
            let implication = Implication { value: given.value, then };
            self.implications.extend(keys(given.var(), given.event()).map(|key| (key, implication)));
        };
        match open[..] {
            [] => imply(Var::ZERO.is(0), atoms[0]),
            [only] => imply(Var::ZERO.is(0), only),
            [left, right] => [(left, right), (right, left)].into_iter().for_each(|(a, b)| imply(!a, b)),
            _ => self.state.clauses.add(&open),
        }
    }
}
