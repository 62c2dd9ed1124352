//! The order in which a search fixes all the variables.

use std::sync::Arc;

use indexicals::{Store, Var};

use super::{Phase, Pick, Split};
use crate::{Branching, Goal, Query, TreePlan};

/// The phases that lead, then the other shown variables, then the hidden ones, and last the objective.
#[derive(Clone)]
pub(crate) struct Phases {
    pub list: Arc<[Phase]>,
    /// The first phase of variables that are not shown.
    pub hidden: u32,
    /// Whether those that lead branch on a variable that is not shown, so that a solution can come twice.
    pub may_repeat: bool,
}

impl Phases {
    /// The phases for the first `count` variables of `store`.
    pub fn new(store: &Store, count: usize, query: &Query, tree: &TreePlan) -> Phases {
        let mut phases = match tree.branching {
            Branching::Prescribed | Branching::Advised => query.phases.clone(),
            Branching::FirstFail => {
                vec![Phase { vars: query.shown.clone(), pick: Pick::FirstFail, split: Split::Auto }]
            }
            Branching::Free => Vec::new(),
        };
        let mut may_repeat = false;
        if query.enumerates() || tree.divides_by_shown {
            let is_hidden = query.hidden(store);
            if tree.shard.is_some() || tree.divides_by_shown {
                // No part knows what the others have found, so they must divide the tree by shown variables alone.
                phases.iter_mut().for_each(|phase| phase.vars.retain(|x| !is_hidden[x.index as usize]));
            }
            may_repeat = phases.iter().flat_map(|phase| &phase.vars).any(|x| is_hidden[x.index as usize]);
        }

        let all = || (0..count as u32).map(Var::at);
        let mut is_covered: Vec<bool> = all().map(|x| store.is_fixed(x)).collect();
        let mut uncovered = |vars: &mut dyn Iterator<Item = Var>| -> Vec<Var> {
            vars.filter(|x| !std::mem::replace(&mut is_covered[x.index as usize], true)).collect()
        };
        phases.iter_mut().for_each(|phase| phase.vars = uncovered(&mut phase.vars.iter().copied()));
        let (for_shown, for_hidden) =
            if phases.is_empty() { (Pick::Auto, Pick::Auto) } else { (Pick::FirstFail, Pick::InputOrder) };
        let objective = query.goal.var().map(|x| Phase {
            vars: uncovered(&mut [x].into_iter()),
            pick: for_shown,
            split: toward_best(query.goal, store),
        });
        phases.push(Phase {
            vars: uncovered(&mut query.shown.iter().copied()),
            pick: for_shown,
            split: Split::Auto,
        });
        let hidden = phases.len() as u32;
        phases.push(Phase { vars: uncovered(&mut all()), pick: for_hidden, split: Split::Auto });
        phases.extend(objective);
        if tree.needs_one_tree() {
            for phase in &mut phases {
                phase.pick = if phase.pick.learns() { Pick::FirstFail } else { phase.pick };
                phase.split = if phase.split.is_random() { Split::Min } else { phase.split };
            }
        }
        Phases { list: phases.into(), hidden, may_repeat }
    }

    /// Whether their choices depend on anything but the domains.
    pub fn adapt(&self) -> bool {
        self.list.iter().any(Phase::adapts)
    }

    /// All their variables, in order.
    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.list.iter().flat_map(|phase| phase.vars.iter().copied())
    }
}

/// The half of the objective to try first. An unbounded one has no best end.
fn toward_best(goal: Goal, store: &Store) -> Split {
    match goal {
        _ if goal.is_open(store) => Split::Auto,
        Goal::Maximize(_) => Split::UpperHalf,
        Goal::Minimize(_) | Goal::Satisfy => Split::LowerHalf,
    }
}
