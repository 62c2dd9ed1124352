//! Precedences: that one variable is at least some way past another.

use std::collections::VecDeque;

use hashbrown::HashMap;
use indexicals::{Atom, Constraint, Description, Inequality, Interrupted, Lists, Literal, Store, Task, Var};

use super::{canonical, is_boolean, open_pair};

/// A sum with more terms than this is not read as a precedence.
const MOST_TERMS: usize = 4;
/// A condition is followed back through this many implications.
const MOST_CAUSES: usize = 2;
/// The longest paths are sought for this many passes over the precedences. Any path gives a valid tail.
const MOST_PASSES: usize = 64;

/// `before + gap <= after`, on variables without offsets.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Precedence {
    pub before: Var,
    pub after: Var,
    pub gap: i64,
    /// A variable whose least value is counted in the gap, and which widens the gap by as much as it exceeds that.
    pub duration: Option<Var>,
}

/// The precedences of a network.
#[derive(Default)]
pub struct Precedences {
    /// Those that always hold.
    pub certain: Vec<Precedence>,
    /// Those that hold where a canonical atom on a Boolean variable does.
    pub conditional: Vec<(Atom, Precedence)>,
}

/// The precedence between the widest variables of each sign, with the other terms at their least.
fn precedence(inequality: Inequality<'_>, store: &Store) -> Option<Precedence> {
    let widest = |sign: i128| {
        let terms = inequality.terms().filter(|&(a, x)| a == sign && !is_boolean(store, x));
        terms.map(|term| term.1).max_by_key(|&x| store.width(x))
    };
    let (before, after) = (widest(1)?, widest(-1)?);
    let gap = i128::from(store.max(after)) - i128::from(store.min(before)) - inequality.slack(store);
    let duration = inequality.terms().find(|&(a, x)| a == 1 && x != before).map(|term| term.1);
    Some(Precedence { before, after, gap: i64::try_from(gap).ok()?, duration })
}

impl Precedences {
    /// Those of comparisons, short sums and maxima.
    pub fn of(constraints: &[Constraint], store: &Store) -> Result<Precedences, Interrupted> {
        let mut all = Precedences::default();
        for constraint in constraints {
            store.budget.charge(16)?;
            if let Constraint::Global(global) = constraint
                && let Some(Description::Extremum { vars, result, sign }) = global.describe()
            {
                let pairs = vars.iter().map(|&x| if sign > 0 { (x, result) } else { (result, x) });
                all.certain.extend(pairs.map(|(low, high)| Precedence {
                    before: Var::at(low.index),
                    after: Var::at(high.index),
                    gap: i64::from(low.offset) - i64::from(high.offset),
                    duration: None,
                }));
            } else if let Some(linear) = constraint.as_linear()
                && linear.terms.len() <= MOST_TERMS
                && linear.is_narrow(store)
            {
                linear.inequalities().for_each(|inequality| all.add(inequality, store));
            }
        }
        all.add_causes(constraints, store)?;
        Ok(all)
    }

    /// Adds each conditional precedence again under the Booleans that imply its condition, as far as only one does.
    fn add_causes(&mut self, constraints: &[Constraint], store: &Store) -> Result<(), Interrupted> {
        if self.conditional.is_empty() {
            return Ok(());
        }
        let mut causes: HashMap<Atom, Option<Atom>> = HashMap::new();
        for [a, b] in constraints.iter().filter_map(|constraint| open_pair(constraint, store)) {
            store.budget.charge(32)?;
            if is_boolean(store, a.var()) && is_boolean(store, b.var()) {
                for (effect, cause) in [(a, !b), (b, !a)] {
                    causes.entry(effect).and_modify(|only| *only = None).or_insert(Some(cause));
                }
            }
        }
        for place in 0..self.conditional.len() {
            store.budget.charge(16)?;
            let (condition, precedence) = self.conditional[place];
            let chain =
                std::iter::successors(Some(condition), |atom| *causes.get(atom)?).skip(1).take(MOST_CAUSES);
            self.conditional
                .extend(chain.take_while(|&cause| cause != condition).map(|cause| (cause, precedence)));
        }
        Ok(())
    }

    fn add(&mut self, inequality: Inequality<'_>, store: &Store) {
        let guard: Literal = inequality.linear.guard;
        let Some(precedence) = precedence(inequality, store) else { return };
        match guard.truth(store) {
            Some(false) => {}
            None => self.conditional.push((canonical(guard.atom(), store), precedence)),
            Some(true) => {
                self.certain.push(precedence);
                // A Boolean term is a condition that is written with a large coefficient.
                for (a, x) in inequality.terms().filter(|term| is_boolean(store, term.1)) {
                    let gap = precedence.gap.saturating_add(a.abs() as i64);
                    let condition = if a > 0 { x.is(1) } else { !x.is(1) };
                    self.conditional.push((condition, Precedence { gap, duration: None, ..precedence }));
                }
            }
        }
    }

    /// How far `end` must be past each variable, by paths of certain precedences.
    pub fn tails(&self, end: Var, store: &Store) -> Result<Tails, Interrupted> {
        let count = store.var_count();
        let by = |side: fn(&Precedence) -> Var| {
            Lists::new(count, self.certain.iter().map(move |edge| (side(edge).index as usize, *edge)))
        };
        store.budget.charge(8 * (count + self.certain.len()))?;
        let (incoming, mut lengths) = (by(|edge| edge.after), vec![None; count]);
        let (mut queue, mut is_queued) = (VecDeque::from([end.index as usize]), vec![false; count]);
        lengths[end.index as usize] = Some(0i64);
        let mut steps = 0;
        while let Some(after) = queue.pop_front().filter(|_| steps <= MOST_PASSES * self.certain.len()) {
            is_queued[after] = false;
            steps += incoming.get(after).len();
            store.budget.charge(4 * incoming.get(after).len())?;
            for edge in incoming.get(after) {
                let before = edge.before.index as usize;
                let length = lengths[after].and_then(|rest| rest.checked_add(edge.gap));
                if length > lengths[before] {
                    lengths[before] = length;
                    if !std::mem::replace(&mut is_queued[before], true) {
                        queue.push_back(before);
                    }
                }
            }
        }
        Ok(Tails { lengths, outgoing: by(|edge| edge.before) })
    }
}

/// The longest paths to one variable, taken without its offset.
pub struct Tails {
    lengths: Vec<Option<i64>>,
    outgoing: Lists<Precedence>,
}

impl Tails {
    /// How far that variable is past `x` at least, if a path leads there.
    pub fn after(&self, x: Var) -> Option<i64> {
        self.lengths[x.index as usize]?.checked_sub(x.offset.into())
    }

    /// How far it is past the end of a task at least, however long that lasts, if a path shows that.
    pub fn after_task(&self, task: Task, store: &Store) -> Option<i64> {
        let edges = self.outgoing.get(task.start.index as usize).iter();
        let through = edges.filter(|edge| edge.duration == Some(Var::at(task.duration.index)));
        let longest = through.filter_map(|edge| self.after(edge.after)?.checked_add(edge.gap)).max()?;
        longest.checked_sub(task.start.offset.into())?.checked_sub(store.min(task.duration))
    }
}
