//! Finding the linear constraints that share a few variables, and lowering them together.

use bitvec::prelude::{BitVec, bitvec};
use indexicals::{Constraint, Interrupted, Linear};

use super::Share;
use super::lower::Lowering;
use crate::kernels::linear_system::{LEAST_INEQUALITIES, LinearSystem, MOST_INEQUALITIES};

/// A constraint, and those after it that have no other variables.
#[derive(Clone, Copy)]
struct Group<'a> {
    first: &'a Linear,
    inequalities: usize,
}

impl Group<'_> {
    /// A constraint on less than half of the variables would mostly run in vain.
    fn takes(&self, linear: &Linear) -> bool {
        let has = |index: u32| self.first.terms.iter().any(|term| term.1.index == index);
        self.inequalities + linear.inequalities().count() <= MOST_INEQUALITIES
            && 2 * linear.terms.len() > self.first.terms.len()
            && linear.terms.iter().all(|term| has(term.1.index))
    }
}

impl Lowering<'_> {
    /// Makes a kernel of each group that is large enough. Returns the places of the constraints that it has dealt with.
    pub(super) fn linear_systems(&mut self, share: Share<'_>) -> Result<BitVec, Interrupted> {
        let mut is_lowered = bitvec![0; share.constraints.len()];
        if !share.has_rows || !self.is_first {
            return Ok(is_lowered);
        }
        let store = &self.state.store;
        let mut groups: Vec<Group<'_>> = Vec::new();
        let mut newest_group = vec![u32::MAX; store.var_count()];
        let mut members: Vec<(u32, usize, &Linear)> = Vec::new();
        for (place, constraint) in share.constraints.iter().enumerate() {
            let Constraint::Linear(linear) = constraint else { continue };
            self.charge(1)?;
            if !(share.has_constraint)(place) || !LinearSystem::admits(linear, store) {
                continue;
            }
            let mut nearby = linear.terms.iter().map(|term| newest_group[term.1.index as usize]);
            let known =
                nearby.find(|&number| groups.get(number as usize).is_some_and(|group| group.takes(linear)));
            let number = known.unwrap_or(groups.len() as u32);
            if known.is_none() {
                groups.push(Group { first: linear, inequalities: 0 });
                linear.terms.iter().for_each(|term| newest_group[term.1.index as usize] = number);
            }
            groups[number as usize].inequalities += linear.inequalities().count();
            members.push((number, place, linear));
        }
        members.retain(|member| groups[member.0 as usize].inequalities >= LEAST_INEQUALITIES);
        store.budget.sort_by_key(&mut members, |member| (member.0, member.1))?;
        for group in members.chunk_by(|a, b| a.0 == b.0) {
            self.charge(16 * group.len())?;
            group.iter().for_each(|member| is_lowered.set(member.1, true));
            let linears: Vec<&Linear> = group.iter().map(|member| member.2).collect();
            let system = LinearSystem::new(&linears, &self.state.store, self.isa);
            self.global(share.id(group[0].1), Box::new(system));
        }
        Ok(is_lowered)
    }
}
