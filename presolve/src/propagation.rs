//! Plain propagation of bounds and clauses. It costs far less to set up than an engine, and may stop at any point.

use std::collections::VecDeque;

use indexicals::{Atom, Constraint, Fail, Lists, Outcome, Store};

pub(crate) struct Propagation<'a> {
    constraints: &'a [Constraint],
    /// The constraints on each variable.
    readers: Lists<u32>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
}

fn enforce_clause(atoms: &[Atom], store: &mut Store) -> Outcome {
    let mut open = atoms.iter().filter(|atom| !atom.refuted(store));
    match (open.next().copied(), open.next()) {
        (None, _) => Err(Fail),
        (Some(only), None) => only.enforce(store),
        (Some(_), Some(_)) => Ok(()),
    }
}

impl<'a> Propagation<'a> {
    /// Over those of the `constraints` that have at most `longest` atoms or terms.
    pub fn new(constraints: &'a [Constraint], longest: usize, store: &Store) -> Propagation<'a> {
        let mut uses = Vec::new();
        for (constraint, number) in constraints.iter().zip(0..).filter(|entry| entry.0.size() <= longest) {
            constraint.for_each_var(|x| uses.push((x.index, number)));
        }
        store.budget.add(4 * uses.len() as u64);
        let readers =
            Lists::new(store.var_count(), uses.iter().map(|&(index, number)| (index as usize, number)));
        Propagation {
            constraints,
            readers,
            queue: VecDeque::new(),
            is_queued: vec![false; constraints.len()],
        }
    }

    /// The number of its constraints on the variable at `index`.
    pub fn degree(&self, index: u32) -> usize {
        self.readers.get(index as usize).len()
    }

    pub fn wake_all(&mut self) {
        self.queue = (0..self.constraints.len() as u32).collect();
        self.is_queued.fill(true);
    }

    /// Runs to the fixed point, or until the store's budget has been charged `until`. It also fails once that runs out.
    pub fn run(&mut self, store: &mut Store, until: u64) -> Outcome {
        let outcome = self.run_queue(store, until);
        store.forget_changes();
        self.queue.drain(..).for_each(|number| self.is_queued[number as usize] = false);
        outcome
    }

    fn run_queue(&mut self, store: &mut Store, until: u64) -> Outcome {
        while store.budget.spent() < until {
            while let Some((change, _)) = store.next_change() {
                let readers = self.readers.get(change.index as usize);
                store.budget.add(4 + readers.len() as u64);
                for &number in readers {
                    if !std::mem::replace(&mut self.is_queued[number as usize], true) {
                        self.queue.push_back(number);
                    }
                }
            }
            let Some(number) = self.queue.pop_front() else { break };
            self.is_queued[number as usize] = false;
            let constraint = &self.constraints[number as usize];
            store.budget.charge(8 + 3 * constraint.size())?;
            if let Constraint::Clause(atoms) = constraint {
                enforce_clause(atoms, store)?;
            } else if let Some(linear) = constraint.as_linear() {
                linear.inequalities().try_for_each(|inequality| inequality.enforce(store))?;
            }
        }
        Ok(())
    }
}
