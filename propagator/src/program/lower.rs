//! Lowering constraints to subscriptions and queued propagators: one method for each normal form.

use std::mem::take;
use std::sync::Arc;

use bitvec::bitvec;
use indexicals::{
    Atom, Budget, Comparison, Constraint, Cost, Event, Global, Interrupted, Linear, Literal, Pair,
    PropagatorId, Reason, Store, Var,
};

use super::subscriptions::{Implication, Key, Subscription, Subscriptions, TermSubscription, Trigger};
use super::{Kernel, Program, PropagatorTable, Queued, StagedRoot, State, is_placed_by_target};
use crate::Isa;
use crate::kernels::pair::GuardedPair;
use crate::kernels::sum::Sum;
use crate::kernels::wide_sum::WideSum;

/// The work of making or moving one subscription.
const SUBSCRIPTION_WORK: usize = 4;

/// The part of some constraints that one thread runs.
#[derive(Clone, Copy)]
pub(crate) struct Share<'a> {
    pub constraints: &'a [Constraint],
    /// The id of the first of them.
    pub first: PropagatorId,
    /// Whether it has the constraint at this place, among those that are placed whole.
    pub has_constraint: &'a dyn Fn(usize) -> bool,
    /// Whether it has the binary indexicals that write this variable.
    pub has_target: &'a dyn Fn(u32) -> bool,
    /// Whether there may be row kernels and linear systems. They cannot explain, because writing their copies of the
    /// domains back loses the order of removals.
    pub has_rows: bool,
    /// Whether its difference constraints form one graph.
    pub has_differences: bool,
    /// Variables whose lanes are to come first, in this order.
    pub lane_order: &'a [Var],
}

impl<'a> Share<'a> {
    pub fn whole(constraints: &'a [Constraint], first: PropagatorId) -> Share<'a> {
        Share {
            constraints,
            first,
            has_constraint: &|_| true,
            has_target: &|_| true,
            has_rows: true,
            has_differences: false,
            lane_order: &[],
        }
    }

    pub fn id(&self, place: usize) -> PropagatorId {
        PropagatorId(self.first.0 + place as u32)
    }
}

/// One batch of constraints on its way into a program.
pub(super) struct Lowering<'a> {
    subscriptions: &'a mut Arc<Subscriptions>,
    pub state: &'a mut State,
    pub isa: Isa,
    pub is_first: bool,
    entries: Vec<(Key, Subscription)>,
    terms: Vec<(Key, TermSubscription)>,
    implications: Vec<(Key, Implication)>,
}

impl Program {
    /// The program for a `share` of `constraints`. Making it is charged to the budget of `store`, and the program
    /// starts with a new one.
    pub(crate) fn new(
        store: Store,
        constraints: Arc<Vec<Constraint>>,
        share: Share<'_>,
        isa: Isa,
    ) -> Result<Program, Interrupted> {
        let mut state = State { store, table: PropagatorTable::new(constraints), ..State::default() };
        let mut subscriptions = Arc::default();
        Lowering::new(&mut subscriptions, &mut state, isa, true).lower(share)?;
        state.store.budget = Budget::default();
        state.staged_root = StagedRoot::new(&state.store, state.queued.len() as u32, &mut state.queue);
        Ok(Program { subscriptions, state, isa })
    }
}

/// Moves `sorted` to the end of `items`, and adds to `entries` one subscription for each stretch with the same key.
fn gather<T: Copy>(
    sorted: Vec<(Key, T)>,
    items: &mut Vec<T>,
    subscription: fn(u32, u32) -> Subscription,
    entries: &mut Vec<(Key, Subscription)>,
    budget: &Budget,
) -> Result<(), Interrupted> {
    items.reserve(sorted.len());
    for same in sorted.chunk_by(|a, b| a.0 == b.0) {
        budget.charge(SUBSCRIPTION_WORK * same.len())?;
        items.extend(same.iter().map(|entry| entry.1));
        entries.push((same[0].0, subscription((items.len() - same.len()) as u32, items.len() as u32)));
    }
    Ok(())
}

impl<'a> Lowering<'a> {
    pub fn new(
        subscriptions: &'a mut Arc<Subscriptions>,
        state: &'a mut State,
        isa: Isa,
        is_first: bool,
    ) -> Self {
        let (entries, terms, implications) = (Vec::new(), Vec::new(), Vec::new());
        Lowering { subscriptions, state, isa, is_first, entries, terms, implications }
    }

    /// Lowers `share`, and returns the new subscriptions. Those that narrow have yet to run for the first time.
    pub fn lower(mut self, share: Share<'_>) -> Result<Vec<(Key, Subscription)>, Interrupted> {
        self.binary_indexicals(share)?;
        let is_in_system = self.linear_systems(share)?;
        let is_in_graph = self.differences(share)?;
        for (place, constraint) in share.constraints.iter().enumerate() {
            let is_lowered = is_placed_by_target(constraint) || is_in_system[place] || is_in_graph[place];
            if !is_lowered && (share.has_constraint)(place) {
                self.charge(constraint.size())?;
                self.constraint(share.id(place), constraint, None);
            }
        }
        if self.entries.len() + self.terms.len() + self.implications.len() > 0 {
            self.subscribe()?;
        }
        self.state.divergence.resize(self.state.store.var_count() + self.subscriptions.size());
        Ok(self.entries)
    }

    /// Charges for handling this many subscriptions once.
    pub fn charge(&self, subscriptions: usize) -> Result<(), Interrupted> {
        self.state.store.budget.charge(SUBSCRIPTION_WORK * subscriptions)
    }

    fn subscribe(&mut self) -> Result<(), Interrupted> {
        let subscriptions = Arc::make_mut(self.subscriptions);
        let budget = &self.state.store.budget;
        budget.sort_by_key(&mut self.terms, |entry| entry.0)?;
        budget.sort_by_key(&mut self.implications, |entry| (entry.0, entry.1.value))?;
        let entries = &mut self.entries;
        gather(take(&mut self.terms), &mut subscriptions.terms, Subscription::Terms, entries, budget)?;
        let implications = take(&mut self.implications);
        gather(implications, &mut subscriptions.implications, Subscription::Implications, entries, budget)?;
        if self.is_first {
            self.make_lanes_private();
        }
        let budget = &self.state.store.budget;
        budget.sort_by_key(&mut self.entries, |entry| (entry.0, entry.1.rank()))?;
        let (subscriptions, is_temporary) = (Arc::make_mut(self.subscriptions), self.state.store.depth() > 0);
        for same in self.entries.chunk_by(|a, b| a.0 == b.0) {
            budget.charge(SUBSCRIPTION_WORK * same.len())?;
            subscriptions.append(same, is_temporary);
        }
        Ok(())
    }

    /// A variable that only its row kernel listens to may change in silence, if its lane misses nothing.
    fn make_lanes_private(&mut self) {
        let mut is_heard = bitvec![0; self.state.store.var_count()];
        let others = self.entries.iter().filter(|entry| !matches!(entry.1, Subscription::Lane { .. }));
        others.for_each(|entry| is_heard.set(entry.0.index() as usize, true));
        for (key, subscription) in &mut self.entries {
            if let Subscription::Lane { rows, lane, exact } = subscription
                && !is_heard[key.index() as usize]
                && !self.state.clauses.mention(key.index())
            {
                self.state.rows(*rows).make_private(*lane as usize);
                (*key, *exact) = (Key::new(key.index(), Trigger::Any), true);
            }
        }
    }

    /// The lists, for adding what their entries point into.
    pub fn shared(&mut self) -> &mut Subscriptions {
        Arc::make_mut(self.subscriptions)
    }

    pub fn on(&mut self, x: Var, event: Event, subscription: Subscription) {
        // A fixed variable is seen once, at the start, after which every queued propagator runs anyway.
        if subscription.narrows() || !self.state.store.is_fixed(x) {
            self.entries.extend(Key::all(x, event).map(|key| (key, subscription)));
        }
    }

    /// Adds a queued propagator, ready to run, and returns its number.
    pub fn enqueue(&mut self, reason: Reason, kernel: Kernel, cost: Cost) -> u32 {
        self.state.queued.push(Queued { reason, kernel });
        self.state.queue.add(cost);
        self.state.queued.len() as u32 - 1
    }

    /// Lowers the indexicals of a constraint: all, or for the form of a recognised rule those that write its `target`.
    fn constraint(&mut self, id: PropagatorId, constraint: &Constraint, target: Option<Var>) {
        let wanted = |x: Var| target.is_none_or(|target| target.index == x.index);
        match constraint {
            Constraint::Pair(pair) if pair.guard != Literal::TRUE => self.guarded_pair(id, *pair),
            Constraint::Pair(pair) => self.pair(id, *pair, wanted),
            Constraint::Linear(linear) => self.linear(id, linear, wanted),
            Constraint::Clause(atoms) => self.clause(id, atoms),
            Constraint::AllDifferent(vars) => self.distinct(id, vars, vars.clone()),
            Constraint::Binary(..) => super::arcs_of(id, constraint).for_each(|arc| self.arc(arc)),
            Constraint::Recognised(rule) => {
                rule.forms.iter().for_each(|form| self.constraint(id, form, Some(rule.indexical.target)));
            }
            Constraint::Rule(rule) => {
                let number = self.enqueue(id.with(0), Kernel::Rule(rule.clone()), Cost::Small);
                rule.reads().into_iter().for_each(|(x, event)| self.on(x, event, Subscription::Wake(number)));
            }
            Constraint::Global(global) => self.global(id, global.clone()),
        }
    }

    pub fn global(&mut self, id: PropagatorId, mut global: Box<dyn Global>) {
        global.attach(&mut self.state.store);
        let reads = global.reads();
        let unfixed = reads.iter().filter(|read| !self.state.store.is_fixed(read.0));
        let mut unfixed: Vec<u32> = unfixed.map(|read| read.0.index).collect();
        unfixed.sort_unstable();
        let aliased = unfixed.windows(2).any(|pair| pair[0] == pair[1]);
        let (cost, weight) = (global.cost(), u32::try_from(global.least_work()).unwrap_or(u32::MAX));
        let filters = global.filters_changes();
        let number =
            self.enqueue(id.with(0), Kernel::Global { global, weight, aliased, is_rationed: false }, cost);
        for ((x, event), place) in reads.into_iter().zip(0..) {
            self.on(
                x,
                event,
                if filters {
                    Subscription::Advise { global: number, place }
                } else {
                    Subscription::Wake(number)
                },
            );
        }
    }

    /// Removes the value of each of `sources`, once fixed, from the others among `targets`.
    pub fn distinct(&mut self, id: PropagatorId, sources: &[Var], targets: Arc<[Var]>) {
        let group = self.subscriptions.groups.len() as u32;
        self.shared().groups.push(targets);
        for &x in sources {
            self.on(x, Event::Fixed, Subscription::Distinct { id, group, offset: x.offset });
        }
    }

    fn pair(&mut self, id: PropagatorId, Pair { x, y, comparison, .. }: Pair, wanted: impl Fn(Var) -> bool) {
        for (source, target, bound) in [(x, y, Event::Min), (y, x, Event::Max)] {
            let shift = i64::from(source.offset) - i64::from(target.offset);
            let (event, subscription) = match comparison {
                Comparison::AtMost => (bound, Subscription::Bound { id, target: target.index, shift }),
                Comparison::Equal => {
                    (Event::Domain, Subscription::Equal { id, target, offset: source.offset })
                }
                Comparison::Differ => {
                    (Event::Fixed, Subscription::Differ { id, target: target.index, shift })
                }
            };
            if wanted(target) {
                self.on(source, event, subscription);
            }
        }
    }

    fn guarded_pair(&mut self, id: PropagatorId, pair: Pair) {
        let events = match pair.comparison {
            Comparison::AtMost => (Event::Min, Event::Max),
            Comparison::Equal => (Event::Domain, Event::Domain),
            Comparison::Differ => (Event::Fixed, Event::Fixed),
        };
        for (x, event) in
            [(pair.x, events.0), (pair.y, events.1), (pair.guard.var(), pair.guard.atom().event())]
        {
            self.on(x, event, Subscription::Guarded(id, GuardedPair::new(pair)));
        }
    }

    fn linear(&mut self, id: PropagatorId, linear: &Linear, wanted: impl Fn(Var) -> bool + Copy) {
        if linear.comparison == Comparison::Differ || !linear.is_narrow(&self.state.store) {
            return self.global(id, Box::new(WideSum(Arc::new(linear.clone()))));
        }
        for (inequality, side) in linear.inequalities().zip(0..) {
            let kernel = Sum::new(inequality, wanted, &mut self.state.slacks, &self.state.store);
            let (slack, largest_range) = (kernel.slack, kernel.largest_range());
            let (sum, guard) = (self.enqueue(id.with(side), Kernel::Sum(kernel), Cost::Small), linear.guard);
            for (a, x) in inequality.terms() {
                let term =
                    TermSubscription { sum, slack, size: a.abs() as i64, is_guarded: guard != Literal::TRUE };
                self.terms.push((Key::new(x.index, if a > 0 { Trigger::Min } else { Trigger::Max }), term));
            }
            self.on(guard.var(), guard.atom().event(), Subscription::Guard { sum, slack, largest_range });
        }
    }

    fn clause(&mut self, id: PropagatorId, atoms: &[Atom]) {
        let store = &self.state.store;
        if atoms.iter().any(|atom| atom.holds(store)) {
            return;
        }
        let open: Vec<Atom> = atoms.iter().copied().filter(|atom| !atom.refuted(store)).collect();
        let mut imply = |given: Atom, then: Atom| {
            let implication = Implication { value: given.value, then, id };
            self.implications.extend(Key::all(given.var(), given.event()).map(|key| (key, implication)));
        };
        match open[..] {
            [] => imply(Var::ZERO.is(0), atoms[0]),
            [only] => imply(Var::ZERO.is(0), only),
            // A later clause is watched, so that a thread's nogoods do not copy the lists that it shares.
            [left, right] if self.is_first => {
                [(left, right), (right, left)].into_iter().for_each(|(a, b)| imply(!a, b));
            }
            _ => self.state.clauses.add(id, &open),
        }
    }
}
