//! Which rows and violations each constraint becomes.

use indexicals::language::{Operation, Range};
use indexicals::{Comparison, Constraint, Description, Domain, Global, Interrupted, Linear, Task, Var};

use super::Term;
use super::compile::Compiler;
use super::row::{Demand, Row, Source};
use crate::violations::{
    Arithmetic, Automaton, Binary, Boxes, Circuit, Element, Extremum, Lookup, Overlap, Propagated, Resource,
    Rows, Table, Values,
};

/// An all-different gets a row for each value if there are at most so many for each variable, and so many more.
const VALUES_PER_VARIABLE: u64 = 4;
const SPARE_VALUES: u64 = 64;

/// The places of the variables of a constraint, in order.
fn scope(constraint: &Constraint) -> Vec<u32> {
    let mut places = Vec::new();
    constraint.for_each_var(|x| places.push(x.index));
    places.retain(|&index| index != Var::ZERO.index);
    places.sort_unstable();
    places.dedup();
    places
}

impl Compiler<'_> {
    /// Adds a constraint that is no rule.
    pub fn add_constraint(&mut self, constraint: &Constraint) -> Result<(), Interrupted> {
        if let Some(linear) = constraint.as_linear() {
            self.add_linear(&linear);
            return Ok(());
        }
        match constraint {
            Constraint::Clause(atoms) => self.add_clause(atoms),
            Constraint::Binary(x, y, relation) => {
                self.add_global(vec![*x, *y], Binary::new(relation.clone()))
            }
            Constraint::AllDifferent(vars) => self.add_all_different(vars, &Domain::default()),
            Constraint::Global(global) if self.add_described(&**global)? => {}
            _ => self.add_propagated(std::slice::from_ref(constraint)),
        }
        Ok(())
    }

    /// Adds rules. Those in a row that have the same variables make one constraint.
    pub fn add_rules(&mut self, mut rules: &[Constraint]) -> Result<(), Interrupted> {
        while let Some(first) = rules.first() {
            let mut vars = scope(first);
            let belongs = |rule: &&Constraint| {
                let own = scope(rule);
                if vars.iter().all(|var| own.contains(var)) {
                    vars = own;
                    return true;
                }
                own.iter().all(|var| vars.contains(var))
            };
            let (group, rest) = rules.split_at(rules.iter().take_while(belongs).count());
            self.domains.budget.charge(512 * group.len())?;
            self.add_rule_group(group);
            self.skip_constraints(group.len());
            rules = rest;
        }
        Ok(())
    }

    fn add_rule_group(&mut self, group: &[Constraint]) {
        let hull = |constraint: &Constraint| match constraint {
            Constraint::Rule(rule) => match rule.range {
                Range::Hull(operation, x, y) => Some((operation, [x, y, rule.target])),
                _ => None,
            },
            _ => None,
        };
        // The rules that work back from the result of a product or a quotient only repeat the first.
        match group.iter().map(hull).collect::<Option<Vec<_>>>().as_deref() {
            Some(&[(operation @ (Operation::Times | Operation::Div), vars), _, _]) => {
                self.add_global(vars.into(), Arithmetic(operation));
            }
            _ => self.add_propagated(group),
        }
    }

    fn add_propagated(&mut self, constraints: &[Constraint]) {
        let (vars, violation) = Propagated::new(constraints, self.domains);
        self.add_global(vars, violation);
    }

    fn add_all_different(&mut self, vars: &[Var], exempt: &Domain) {
        let mut values = Domain::from_runs(vars.iter().flat_map(|&x| self.domains.runs(x)));
        exempt.runs().iter().for_each(|&(lo, hi)| values.remove_range(lo, hi));
        if values.size() <= VALUES_PER_VARIABLE * vars.len() as u64 + SPARE_VALUES {
            let loads: Vec<_> = values.values().map(|value| (value, None)).collect();
            self.add_bins(vars.iter().map(|&x| (x, 1)).collect(), &loads);
        } else {
            self.add_global(vars.to_vec(), Values::all_different(exempt.clone()));
        }
    }

    /// In a permutation, the load of a value is the place that has it, if each item weighs as much as its place.
    fn add_inverse(&mut self, f: &[Var], g: &[Var]) {
        self.add_all_different(f, &Domain::default());
        let loads: Vec<_> = (0..).zip(g.iter().copied().map(Some)).collect();
        self.add_bins(f.iter().copied().zip(0..).collect(), &loads);
    }

    fn add_parity(&mut self, vars: &[Var], odd: bool) {
        let (fixed, open): (Vec<Var>, Vec<Var>) = vars.iter().partition(|&&x| self.domains.is_fixed(x));
        let parity = i64::from(odd) + fixed.iter().map(|&x| self.domains.min(x)).sum::<i64>();
        let terms: Vec<Term> = open.iter().map(|x| Term { coefficient: 1, var: x.index }).collect();
        self.add_row(Row::new(Demand::Parity, parity, parity, 1.0), Source::Sum, &terms);
    }

    fn add_sort(&mut self, vars: &[Var], sorted: &[Var]) {
        self.add_global([vars, sorted].concat(), Values::same_halves());
        for pair in sorted.windows(2).filter(|pair| pair[0].index != pair[1].index) {
            self.add_linear(&Linear::at_most([(1, pair[0]), (-1, pair[1])], 0));
        }
    }

    fn add_resource(&mut self, tasks: &[Task], choices: impl Fn(usize) -> Var, machine: i64, capacity: Var) {
        let inputs = |(place, task): (usize, &Task)| [task.start, task.duration, task.demand, choices(place)];
        let vars = tasks.iter().enumerate().flat_map(inputs).chain([capacity]).collect();
        self.add_global(vars, Resource::new(machine));
    }

    /// Adds a global constraint by its description, and returns whether that could be done.
    fn add_described(&mut self, global: &dyn Global) -> Result<bool, Interrupted> {
        let Some(description) = global.describe() else { return Ok(false) };
        match description {
            Description::Element { index, array, result } => match self.domains.value(index) {
                Some(chosen) if array[chosen as usize].index != result.index => {
                    let difference = Linear::at_most([(1, array[chosen as usize]), (-1, result)], 0);
                    self.add_linear(&Linear { comparison: Comparison::Equal, ..difference });
                }
                _ => self.add_global([&[index, result], array].concat(), Element),
            },
            Description::Lookup { index, ranks, values, result } => {
                self.add_global(vec![index, result], Lookup { ranks: ranks.clone(), values: values.clone() });
            }
            Description::Table { vars, rows, column, identity } => {
                if !self.tables.contains_key(&identity) {
                    self.tables.insert(identity, Rows::new(vars.len(), rows, &column, &self.domains.budget)?);
                }
                self.add_global(vars.to_vec(), Table::new(self.tables[&identity].clone()));
            }
            Description::Extremum { vars, result, sign } => {
                self.add_global([&[result], vars].concat(), Extremum::new(sign));
            }
            Description::Overlap { pairs, count } => {
                self.add_global([pairs.as_flattened(), &[count]].concat(), Overlap)
            }
            Description::Circuit { next } => self.add_global(next.to_vec(), Circuit::default()),
            Description::Resource { tasks, capacity } => self.add_resource(tasks, |_| Var::ZERO, 0, capacity),
            Description::Machine { tasks, choices, machine, bound } => {
                self.add_resource(tasks, |place| choices[place], machine, bound);
            }
            Description::Boxes { axes, starts, sizes } => {
                let vars = starts.into_iter().zip(sizes).flat_map(<[Var; 2]>::from).collect();
                self.add_global(vars, Boxes::new(axes));
            }
            Description::DifferentExcept { vars, exempt } => self.add_all_different(vars, exempt),
            Description::Loads { items, loads } => {
                self.add_bins(
                    items,
                    &loads.into_iter().map(|(value, x)| (value, Some(x))).collect::<Vec<_>>(),
                );
            }
            Description::Inverse { f, g } => self.add_inverse(f, g),
            Description::DistinctValues { vars, count } => {
                self.add_global([vars, &[count]].concat(), Values::counted());
            }
            Description::Sort { vars, sorted } => self.add_sort(vars, sorted),
            Description::Parity { vars, odd } => self.add_parity(vars, odd),
            Description::Automaton { mut vars, total, transitions } => {
                let Some(transitions) = transitions() else { return Ok(false) };
                vars.push(total);
                self.add_global(vars, Automaton::new(transitions));
            }
            Description::Guarded { guard, body } => {
                return match guard.truth(self.domains) {
                    Some(true) => self.add_described(body),
                    Some(false) => Ok(true),
                    None => Ok(false),
                };
            }
        }
        Ok(true)
    }
}
