//! The constraint graph, and which variables must be free when others are.
//!
//! A neighbourhood is a choice of *primary* variables. Any other is freed with them if it *follows* a constraint that has
//! a free variable: because the constraint defines it, or because it is a helper that nothing defines.

use indexicals::{Budget, Constraint, Interrupted, Lists, Var};
use labeling::Query;
use presolve::structure::is_boolean;

use crate::Model;
use crate::model::Role;
use crate::model::row::NONE;

/// The helpers of a constraint follow it if it has at most this many.
const MOST_HELPERS: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    pub constraint: u32,
    /// That of the variable, if it is a term of a sum or a comparison.
    pub coefficient: i64,
}

pub(super) struct Graph {
    pub occurrences: Lists<Occurrence>,
    /// The open variables of each constraint, and those of them that follow it.
    pub scopes: Lists<u32>,
    followers: Lists<u32>,
    /// In the order in which the model lists them.
    pub primaries: Vec<u32>,
    pub is_primary: Vec<bool>,
    is_costly: Vec<bool>,
}

/// The decisions that the model offers, or those of its search, or those that it shows, or else all.
fn listed_decisions(model: &Model, query: &Query) -> Vec<u32> {
    let offered = query.neighbourhood.iter().flat_map(|own| &own.vars).copied().collect();
    let searched = query.phases.iter().flat_map(|phase| &phase.vars).copied().collect();
    for vars in [offered, searched, query.shown.clone()] {
        let mut is_listed = vec![false; model.var_count()];
        let is_new_decision = |&var: &u32| {
            model.roles[var as usize] == Role::Decision
                && !std::mem::replace(&mut is_listed[var as usize], true)
        };
        let decisions: Vec<u32> = vars.iter().map(|x| x.index).filter(is_new_decision).collect();
        if decisions.len() > 1 {
            return decisions;
        }
    }
    model.decisions.clone()
}

impl Graph {
    pub fn new(
        model: &Model,
        constraints: &[Constraint],
        query: &Query,
        budget: &Budget,
    ) -> Result<Graph, Interrupted> {
        let mut occurrences: Vec<(u32, Occurrence)> = Vec::new();
        let mut last_seen = vec![NONE; model.var_count()];
        for (own, constraint) in constraints.iter().zip(0..) {
            budget.charge(16 + 4 * own.size())?;
            if matches!(own, Constraint::Global(global) if global.is_redundant()) {
                continue;
            }
            let mut add = |x: Var, coefficient: i64| {
                let is_new = std::mem::replace(&mut last_seen[x.index as usize], constraint) != constraint;
                if is_new && model.roles[x.index as usize] != Role::Fixed {
                    occurrences.push((x.index, Occurrence { constraint, coefficient }));
                }
            };
            own.as_linear().iter().flat_map(|linear| &linear.terms).for_each(|&(a, x)| add(x, a));
            own.for_each_var(|x| add(x, 0));
        }
        let scopes = Lists::new(
            constraints.len(),
            occurrences.iter().map(|(var, own)| (own.constraint as usize, *var)),
        );
        let mut primaries = listed_decisions(model, query);
        let mut is_primary = vec![false; model.var_count()];
        primaries.iter().for_each(|&var| is_primary[var as usize] = true);

        let mut is_helper: Vec<bool> = model
            .roles
            .iter()
            .zip(&is_primary)
            .map(|(&role, &is_primary)| role == Role::Decision && !is_primary)
            .collect();
        for var in model.definitions.iter().map(|definition| definition.var) {
            let mut has_only_helpers = true;
            model.for_each_input(var, |input| {
                budget.add(1);
                has_only_helpers &=
                    input == var || is_helper[input as usize] || model.roles[input as usize] == Role::Fixed;
            });
            is_helper[var as usize] = has_only_helpers;
            budget.charge(4)?;
        }
        let defined = model.rows.iter().zip(&model.origins).filter(|entry| entry.0.definition != NONE);
        let defined =
            defined.map(|(row, &origin)| (origin as usize, model.definitions[row.definition as usize].var));
        let slacks = model.slacks.iter().map(|slack| (model.origins[slack.row as usize] as usize, slack.var));
        let mut followers: Vec<(usize, u32)> = defined.chain(slacks).collect();
        for constraint in 0..constraints.len() {
            let helpers = scopes.get(constraint).iter().filter(|&&var| is_helper[var as usize]);
            if helpers.clone().count() <= MOST_HELPERS {
                followers.extend(helpers.map(|&var| (constraint, var)));
            }
        }
        followers.iter().for_each(|entry| is_helper[entry.1 as usize] = false);
        for &var in model.decisions.iter().filter(|&&var| is_helper[var as usize]) {
            primaries.push(var);
            is_primary[var as usize] = true;
        }
        let mut is_costly = vec![false; model.var_count()];
        model.cost_terms().iter().for_each(|term| is_costly[term.var as usize] = true);
        Ok(Graph {
            occurrences: Lists::new(
                model.var_count(),
                occurrences.iter().map(|&(var, own)| (var as usize, own)),
            ),
            followers: Lists::new(constraints.len(), followers.iter().copied()),
            scopes,
            primaries,
            is_primary,
            is_costly,
        })
    }
}

/// What a variable may do in a neighbourhood.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Freedom {
    Kept,
    /// It is a time that may move, while the Booleans that follow it stay. So it keeps its order among the others.
    Shifting,
    Freed,
}

/// The variables of one neighbourhood, and the constraints on them.
pub(super) struct Selection {
    pub freedoms: Vec<Freedom>,
    pub vars: Vec<u32>,
    /// For each constraint, the most freedom of any of its variables.
    touches: Vec<Freedom>,
    constraints: Vec<u32>,
    /// The primary variables that are freed.
    pub primaries: Vec<u32>,
    /// Whether it has the variables that follow, and the constraints. In place, propagation finds those.
    is_closed: bool,
}

impl Selection {
    pub fn new(vars: usize, constraints: usize, is_closed: bool) -> Selection {
        Selection {
            is_closed,
            freedoms: vec![Freedom::Kept; vars],
            vars: Vec::new(),
            touches: vec![Freedom::Kept; constraints],
            constraints: Vec::new(),
            primaries: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.vars.drain(..).for_each(|var| self.freedoms[var as usize] = Freedom::Kept);
        self.constraints.drain(..).for_each(|constraint| self.touches[constraint as usize] = Freedom::Kept);
        self.primaries.clear();
    }

    pub fn freedom(&self, x: Var) -> Freedom {
        self.freedoms[x.index as usize]
    }

    /// Gives `var`, and all that follows it, at least this `freedom`.
    pub fn add(&mut self, var: u32, freedom: Freedom, graph: &Graph, model: &Model, budget: &Budget) {
        let mut open: smallvec::SmallVec<[u32; 16]> = smallvec::smallvec![var];
        while let Some(var) = open.pop() {
            let before = self.freedoms[var as usize];
            if before >= freedom || model.roles[var as usize] == Role::Fixed {
                continue;
            }
            self.freedoms[var as usize] = freedom;
            if before == Freedom::Kept {
                self.vars.push(var);
            }
            if freedom == Freedom::Freed && graph.is_primary[var as usize] {
                self.primaries.push(var);
            }
            if !self.is_closed {
                return;
            }
            budget.add(8 + 6 * graph.occurrences.get(var as usize).len() as u64);
            for &Occurrence { constraint, .. } in graph.occurrences.get(var as usize) {
                let touch = &mut self.touches[constraint as usize];
                if *touch >= freedom {
                    continue;
                }
                if std::mem::replace(touch, freedom) == Freedom::Kept {
                    self.constraints.push(constraint);
                }
                let follows = |&&var: &&u32| {
                    freedom == Freedom::Freed
                        || graph.is_costly[var as usize]
                        || !is_boolean(&model.domains, Var::at(var))
                };
                open.extend(graph.followers.get(constraint as usize).iter().filter(follows).copied());
            }
        }
    }
}
