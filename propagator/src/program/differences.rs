//! Which constraints go into the [graph of differences](crate::kernels::differences). Only a program that learns has one: it
//! runs on one thread, and gains most from shorter chains of reasons.

use bitvec::bitvec;
use bitvec::vec::BitVec;
use hashbrown::HashMap;
use indexicals::{Comparison, Constraint, Cost, Event, Interrupted, Linear, PropagatorId, Store, Var};

use super::Kernel;
use super::lower::{Lowering, Share};
use super::subscriptions::Subscription;
use crate::kernels::differences::{Differences, Node, Row};

/// A difference has two variables of at least this width. Between narrower ones a bound cannot move often.
const LEAST_WIDTH: u64 = 8;
/// No bound or constant is beyond this, so that a sum of four fits.
const LARGEST: i64 = 1 << 60;

fn is_difference(linear: &Linear, store: &Store) -> bool {
    let is_small = |value: i128| value.abs() < LARGEST.into();
    let fits =
        |&(a, x): &(i64, Var)| a.abs() == 1 && is_small(store.min(x).into()) && is_small(store.max(x).into());
    linear.comparison != Comparison::Differ
        && linear.terms.len() <= 3
        && is_small(linear.constant)
        && linear.terms.iter().all(|term| fits(term) && term.1 != Var::ZERO && term.1 != linear.guard.var())
        && linear.terms.iter().filter(|term| store.width(term.1) >= LEAST_WIDTH).count() >= 2
}

impl Lowering<'_> {
    /// Lowers the difference constraints of `share`, and returns the places of those that need nothing else.
    pub(super) fn differences(&mut self, share: Share<'_>) -> Result<BitVec, Interrupted> {
        let mut is_taken = bitvec![0; share.constraints.len()];
        if !share.has_differences {
            return Ok(is_taken);
        }
        let (mut vars, mut rows) = (vec![Var::ZERO.index], Vec::new());
        let mut places: HashMap<u32, Node> = HashMap::new();
        for (place, constraint) in share.constraints.iter().enumerate() {
            self.charge(1)?;
            let Some(linear) =
                constraint.as_linear().filter(|linear| is_difference(linear, &self.state.store))
            else {
                continue;
            };
            // An equality of two variables also passes holes on.
            is_taken.set(
                place,
                !matches!(constraint, Constraint::Pair(pair) if pair.comparison == Comparison::Equal),
            );
            for (inequality, side) in linear.inequalities().zip(0..) {
                let mut nodes = [0; 3];
                for (node, (a, x)) in nodes.iter_mut().zip(inequality.terms()) {
                    let own = *places.entry(x.index).or_insert_with(|| {
                        vars.push(x.index);
                        vars.len() as Node - 1
                    });
                    *node = 2 * own + Node::from(a < 0);
                }
                let constant = inequality.constant() as i64;
                rows.push(Row { nodes, guard: linear.guard, constant, reason: share.id(place).with(side) });
            }
        }
        if !rows.is_empty() {
            self.charge(8 * rows.len())?;
            self.subscribe_graph(&vars, &rows);
            self.state.differences = Differences::new(vars, rows, &mut self.state.slacks, &self.state.store);
        }
        Ok(is_taken)
    }

    fn subscribe_graph(&mut self, vars: &[u32], rows: &[Row]) {
        let graph = self.enqueue(PropagatorId::SEVERAL.with(0), Kernel::Differences, Cost::Small);
        for (&index, place) in vars.iter().zip(0..) {
            self.on(Var::at(index), Event::Min, Subscription::Node { graph, node: 2 * place });
            self.on(Var::at(index), Event::Max, Subscription::Node { graph, node: 2 * place + 1 });
        }
        for (Row { guard, .. }, row) in rows.iter().zip(0..) {
            self.on(guard.var(), guard.atom().event(), Subscription::Row { graph, row });
        }
    }
}
