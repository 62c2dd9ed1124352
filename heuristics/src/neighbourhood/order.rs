//! A resource on which most tasks keep their order and not their times (Godard, Laborie and Nuijten, "Randomized Large
//! Neighborhood Search for Cumulative Scheduling").
//!
//! Each unit of the capacity passes from one such task to the next, and a precedence holds them in that order (Policella,
//! Smith, Cesta and Oddi, "Generating Robust Schedules through Temporal Flexibility"). The freed tasks stay within one
//! period, so the resource itself is needed only for the tasks that can meet that period.

use indexicals::{Comparison, Literal, PostError, Task, Var};

use super::graph::Freedom;
use super::submodel::Submodel;
use crate::schedule::SharedResource;

/// Units of a resource that one task was the last to hold.
struct Chain {
    units: i64,
    last: Option<Task>,
}

impl Submodel<'_> {
    fn end(&self, task: &Task) -> i64 {
        self.value(task.start).saturating_add(self.value(task.duration))
    }

    fn post_sum(&mut self, terms: &[(i64, Var)], most: i64) -> Result<(), PostError> {
        let terms =
            terms.iter().map(|&(a, x)| Ok((a, self.var(x)?))).collect::<Result<Vec<_>, PostError>>()?;
        self.network.linear(&terms, Comparison::AtMost, most.into(), Literal::TRUE)
    }

    /// Has `task` take its units from those that ended last before it.
    fn join_chains(&mut self, task: Task, chains: &mut Vec<Chain>) -> Result<(), PostError> {
        let (start, demand) = (self.value(task.start), self.value(task.demand));
        let end = |this: &Self, chain: &Chain| chain.last.map_or(i64::MIN, |last| this.end(&last));
        let mut place = chains.partition_point(|chain| end(self, chain) <= start);
        let mut needed = demand;
        while needed > 0 && place > 0 {
            place -= 1;
            let taken = needed.min(chains[place].units);
            needed -= taken;
            chains[place].units -= taken;
            if let Some(last) = chains[place]
                .last
                .filter(|last| ![last.start, last.duration, task.start].iter().all(|&x| self.is_kept(x)))
            {
                self.post_sum(&[(1, last.start), (1, last.duration), (-1, task.start)], 0)?;
            }
        }
        chains.retain(|chain| chain.units > 0);
        let place = chains.partition_point(|chain| end(self, chain) <= self.end(&task));
        chains.insert(place, Chain { units: demand, last: Some(task) });
        Ok(())
    }

    /// Posts constraints that the solution meets, and that imply `resource`.
    pub fn post_in_order(&mut self, resource: &SharedResource) -> Result<(), PostError> {
        self.network.charge(resource.tasks.len())?;
        let (mut freed, mut held) = (Vec::new(), Vec::new());
        for (place, &task) in resource.tasks.iter().enumerate() {
            let is_here = resource
                .machine
                .as_ref()
                .map_or(Var::ZERO.is(0), |(machine, choices)| choices[place].is(*machine));
            if self.selection.freedom(task.start) == Freedom::Freed {
                freed.push((task, is_here));
            } else if !is_here.accepts(self.value(is_here.var())) {
                self.network.clause([self.atom(!is_here)]);
            } else if let Some(unused) =
                [task.duration, task.demand].into_iter().find(|&x| self.value(x) <= 0)
            {
                self.network.clause([self.atom(unused.at_most(0))]);
            } else {
                self.network.clause([self.atom(task.demand.at_most(self.value(task.demand)))]);
                held.push(task);
            }
        }
        let capacity = self.value(resource.capacity);
        self.network.clause([self.atom(resource.capacity.at_least(capacity))]);
        held.sort_unstable_by_key(|task| self.value(task.start));
        let mut chains = vec![Chain { units: capacity, last: None }];
        held.iter().try_for_each(|&task| self.join_chains(task, &mut chains))?;

        let Some(longest) = freed.iter().map(|own| self.value(own.0.duration)).max() else { return Ok(()) };
        let from = freed.iter().map(|own| self.value(own.0.start)).min().unwrap_or(0).saturating_sub(longest);
        let until = freed.iter().map(|own| self.end(&own.0)).max().unwrap_or(0).saturating_add(longest);
        let mut tasks = Vec::new();
        for (task, is_here) in freed {
            self.post_sum(&[(-1, task.start)], from.saturating_neg())?;
            self.post_sum(&[(1, task.start), (1, task.duration)], until)?;
            let (start, duration, mut demand) =
                (self.var(task.start)?, self.var(task.duration)?, self.var(task.demand)?);
            if resource.machine.is_some() {
                let (switch, full) = (self.network.indicator(self.atom(is_here)), demand);
                demand = self.network.new_between(0, self.network.store().max(full).max(0).into())?;
                globals::times(&mut self.network, switch, full, demand)?;
            }
            tasks.push(Task { start, duration, demand });
        }
        for task in held {
            if self.end(&task) <= from {
                self.post_sum(&[(1, task.start), (1, task.duration)], from)?;
            } else if self.value(task.start) >= until.saturating_add(longest) {
                self.post_sum(&[(-1, task.start)], until.saturating_neg())?;
            } else {
                tasks.push(Task {
                    start: self.var(task.start)?,
                    duration: self.var(task.duration)?,
                    demand: self.var(task.demand)?,
                });
            }
        }
        let capacity = self.var(resource.capacity)?;
        globals::cumulative(&mut self.network, &tasks, capacity);
        Ok(())
    }
}
