//! The network that the steps work on.

use indexicals::{Comparison, Constraint, Domain, Interrupt, Network, PostError, Store, Var};

use crate::structure::Objective;
use crate::{Keeps, Needs, Postsolve, Presolved, Report};

/// Beyond this a bound may be only the limit on values, which proves nothing. Constraints on such a variable are opaque.
const LARGEST_VALUE: i64 = 1 << 60;

/// How much a variable is needed. It is merged only into one that is needed as much.
#[derive(Clone, Copy, Default)]
pub(crate) struct Role {
    pub is_shown: bool,
    pub is_pinned: bool,
    /// Whether it is in an opaque constraint, or unbounded.
    pub is_opaque: bool,
}

pub(crate) struct Presolver<'a> {
    posted: &'a Network,
    /// The domains, with the comparisons, sums and clauses.
    pub network: Network,
    /// The constraints that no step looks into.
    opaque: Vec<&'a Constraint>,
    pub roles: Vec<Role>,
    pub keeps: Keeps,
    pub objective: Option<Objective>,
    /// The variables, atoms and terms of `network` at first.
    pub size: u64,
    pub postsolve: Postsolve,
    pub report: Report,
}

/// Whether a step could make anything of this constraint alone.
pub(crate) fn is_of_use(constraint: &Constraint) -> bool {
    match constraint {
        Constraint::Pair(pair) => pair.comparison != Comparison::Differ,
        Constraint::Linear(_) | Constraint::Clause(_) => true,
        Constraint::Binary(..)
        | Constraint::AllDifferent(_)
        | Constraint::Rule(_)
        | Constraint::Recognised(_)
        | Constraint::Global(_) => false,
    }
}

fn is_bounded(store: &Store, x: Var) -> bool {
    let (lo, hi) = store.bounds(x);
    -LARGEST_VALUE < lo && hi < LARGEST_VALUE
}

fn is_transparent(constraint: &Constraint, store: &Store) -> bool {
    let mut is_small = match constraint {
        Constraint::Linear(linear) => linear.is_narrow(store),
        Constraint::Pair(_) | Constraint::Clause(_) => true,
        _ => return false,
    };
    constraint.for_each_var(|x| is_small &= is_bounded(store, x));
    is_small
}

impl<'a> Presolver<'a> {
    pub fn new(posted: &'a Network, needs: Needs<'_>, interrupt: &Interrupt) -> Result<Self, PostError> {
        let (store, mut network) = (posted.store(), Network::default());
        network.set_interrupt(interrupt.clone());
        let mut roles = vec![Role::default(); store.var_count()];
        for x in (1..store.var_count() as u32).map(Var::at) {
            network.charge(1)?;
            network.new_var(&store.domain(x))?;
            roles[x.index as usize].is_opaque = !is_bounded(store, x);
        }
        let objective = needs.objective.map(|objective| objective.var);
        needs.pinned.iter().chain(&objective).for_each(|x| roles[x.index as usize].is_pinned = true);
        needs.shown.iter().for_each(|x| roles[x.index as usize].is_shown = true);
        let mut opaque = Vec::new();
        for constraint in posted.constraints().iter() {
            network.store().budget.charge(16 + 2 * constraint.indexical_count().min(constraint.size()))?;
            if is_transparent(constraint, store) {
                network.add(constraint.clone());
            } else {
                constraint.for_each_var(|x| roles[x.index as usize].is_opaque = true);
                opaque.push(constraint);
            }
        }
        Ok(Presolver {
            posted,
            size: network.size() as u64,
            network,
            opaque,
            roles,
            keeps: needs.keeps,
            objective: needs.objective,
            postsolve: Postsolve { objective, ..Postsolve::default() },
            report: Report::default(),
        })
    }

    pub fn store(&self) -> &Store {
        self.network.store()
    }

    /// The work so far.
    pub fn spent(&self) -> u64 {
        self.store().budget.spent()
    }

    /// Keeps the constraints at the places that are not `dropped`.
    pub fn drop_constraints(&mut self, dropped: &[bool]) {
        if dropped.contains(&true) {
            let all = self.network.take_constraints().into_iter().zip(dropped);
            all.filter(|entry| !entry.1).for_each(|entry| self.network.add(entry.0));
        }
    }

    pub fn finish(self) -> Presolved {
        let Presolver { posted, mut network, opaque, postsolve, mut report, .. } = self;
        let mut is_merged = vec![false; posted.store().var_count()];
        for x in postsolve.merged() {
            is_merged[x.index as usize] = true;
            network.narrow(|store| store.intersect(x, &Domain::interval(store.min(x), store.min(x))));
        }
        let (old, new) = (posted.store(), network.store());
        for x in (0..old.var_count() as u32).map(Var::at).filter(|x| !is_merged[x.index as usize]) {
            if new.is_fixed(x) {
                report.fixed += usize::from(!old.is_fixed(x));
            } else {
                report.narrowed += usize::from(new.size(x) != old.size(x));
            }
        }
        report.is_infeasible = network.has_failed();
        if !report.is_empty() {
            opaque.into_iter().for_each(|constraint| network.add(constraint.clone()));
        }
        report.constraints = [posted.constraints().len(), network.constraints().len()];
        network.set_interrupt(Interrupt::default());
        Presolved { network: Some(network), postsolve, report }
    }
}
