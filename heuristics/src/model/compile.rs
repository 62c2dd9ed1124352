//! From constraints to rows. Fixed variables are folded in, and what the domains entail is left out.

use hashbrown::HashMap;
use indexicals::{
    Atom, Comparison, Constraint, Interrupted, Linear, Lists, Literal, Store, Test, Var, saturate,
};
use labeling::Goal;

use super::row::{Demand, NONE, Row, Source, Use};
use super::{Bins, GlobalRow, Model, Role, Slack, Term};
use crate::violations::{SharedRows, Violation};

/// A typical move takes a variable across this part of its domain, and no further than this.
const MOVE_FRACTION: u64 = 4;
const LONGEST_MOVE: u64 = 64;
/// Fewer tests for single values of one variable are quicker to scan than to search.
const FEWEST_VALUE_TESTS: u32 = 32;

/// The rows so far.
pub(super) struct Compiler<'a> {
    pub domains: &'a Store,
    /// The constraint that is being compiled.
    origin: u32,
    /// In how many places each variable stands, with the cost as one.
    occurrences: Vec<u32>,
    rows: Vec<Row>,
    sources: Vec<Source>,
    origins: Vec<u32>,
    guards: Vec<Literal>,
    terms: Vec<(u32, Term)>,
    atoms: Vec<(u32, Atom)>,
    bins: Vec<Bins>,
    globals: Vec<GlobalRow>,
    slacks: Vec<Slack>,
    /// The rows of each table so far, by its identity.
    pub tables: HashMap<usize, SharedRows>,
}

fn is_redundant(constraint: &Constraint) -> bool {
    matches!(constraint, Constraint::Global(global) if global.is_redundant())
}

pub(super) fn is_rule(constraint: &Constraint) -> bool {
    matches!(constraint, Constraint::Rule(_) | Constraint::Recognised(_))
}

/// A model in which every open variable but the slacks is a decision.
pub(super) fn compile(constraints: &[Constraint], domains: Store, goal: Goal) -> Result<Model, Interrupted> {
    let budget = &domains.budget;
    let mut cost_terms = Vec::new();
    let mut cost_constant = 0;
    if let Some(objective) = goal.as_objective() {
        let sum = objective.as_sum(constraints, &domains)?;
        cost_constant = sum.constant;
        for (a, x) in sum.terms {
            match domains.value(x) {
                Some(value) => cost_constant = cost_constant.wrapping_add(a.wrapping_mul(value.into())),
                None => cost_terms.push(Term { coefficient: saturate(a), var: x.index }),
            }
        }
    }
    let mut compiler = Compiler::new(&domains);
    cost_terms.iter().for_each(|term| compiler.occurrences[term.var as usize] += 1);
    for constraint in constraints.iter().filter(|constraint| !is_redundant(constraint)) {
        budget.charge(8)?;
        constraint.for_each_var(|x| compiler.occurrences[x.index as usize] += 1);
    }
    let mut origin = 0;
    for run in constraints.chunk_by(|a, b| is_rule(a) && is_rule(b)) {
        budget.charge(32 + 4 * run[0].size())?;
        compiler.origin = origin;
        if is_rule(&run[0]) {
            compiler.add_rules(run)?;
        } else if !is_redundant(&run[0]) {
            compiler.add_constraint(&run[0])?;
        }
        origin += run.len() as u32;
    }
    compiler.origin = NONE;
    let scale = compiler.scale(&cost_terms);
    let cost_row =
        compiler.add_row(Row::new(Demand::Within, i64::MIN, i64::MAX, scale), Source::Sum, &cost_terms);

    let Compiler { rows, sources, origins, guards, terms, atoms, bins, globals, slacks, .. } = compiler;
    let role = |index: u32| if domains.is_fixed(Var::at(index)) { Role::Fixed } else { Role::Decision };
    let mut roles: Vec<Role> = (0..domains.var_count() as u32).map(role).collect();
    slacks.iter().for_each(|slack| roles[slack.var as usize] = Role::Slack(slack.row));
    budget.look()?;
    let mut model = Model {
        terms: Lists::new(rows.len(), terms.iter().map(|&(row, term)| (row as usize, term))),
        atoms: Lists::new(rows.len(), atoms.iter().map(|&(row, atom)| (row as usize, atom))),
        uses: Lists::new(0, [].into_iter()),
        value_tests: Vec::new(),
        defining_uses: Lists::new(0, [].into_iter()),
        is_flat: Vec::new(),
        decisions: Vec::new(),
        definitions: Vec::new(),
        cost_constant: cost_constant as i64,
        circuits: (0..globals.len() as u32).filter(|&global| globals[global as usize].is_circuit).collect(),
        domains,
        goal,
        rows,
        sources,
        origins,
        guards,
        bins,
        globals,
        roles,
        slacks,
        cost_row,
    };
    model.value_tests = count_value_tests(&model, &atoms);
    model.uses = uses(&model, &terms, &atoms)?;
    Ok(model)
}

fn is_value_test(atom: Atom) -> bool {
    matches!(atom.test, Test::Is | Test::IsNot)
}

fn count_value_tests(model: &Model, atoms: &[(u32, Atom)]) -> Vec<u32> {
    let mut counts = vec![0; model.var_count()];
    for &(_, atom) in atoms {
        // Half of the tests of a Boolean are for each value, so an order would save nothing.
        if is_value_test(atom) && model.domains.size(atom.var()) > 2 {
            counts[atom.index as usize] += 1;
        }
    }
    counts.into_iter().map(|count| if count < FEWEST_VALUE_TESTS { 0 } else { count }).collect()
}

fn uses(model: &Model, terms: &[(u32, Term)], atoms: &[(u32, Atom)]) -> Result<Lists<Use>, Interrupted> {
    let is_in_order = |atom: Atom| is_value_test(atom) && model.value_tests[atom.index as usize] > 0;
    let mut in_order: Vec<(u32, Atom)> = atoms.iter().copied().filter(|entry| is_in_order(entry.1)).collect();
    model.domains.budget.sort_by_key(&mut in_order, |&(row, atom)| (atom.index, atom.value, row))?;
    let use_of = |&(row, Atom { index, test, value }): &(u32, Atom)| (index, Use::Atom { row, test, value });
    let terms = terms.iter().map(|&(row, Term { coefficient, var })| (var, Use::Term { row, coefficient }));
    let atoms = atoms.iter().filter(|entry| !is_in_order(entry.1)).map(use_of);
    let guards = model
        .guards
        .iter()
        .zip(0..)
        .map(|(guard, row)| (guard.var().index, Use::Guard { row, value: guard.atom().value }));
    let items = model.bins.iter().zip(0..).flat_map(|(own, bins)| {
        own.items.iter().zip(0..).map(move |(&(x, _), item)| (x.index, Use::Item { bins, item }))
    });
    let inputs = model.globals.iter().zip(0..).flat_map(|(own, global)| {
        own.vars.iter().zip(0..).map(move |(x, place)| (x.index, Use::Input { global, place }))
    });
    let all = in_order.iter().map(use_of).chain(terms).chain(atoms).chain(guards).chain(items).chain(inputs);
    let open = all.filter(|&(var, _)| model.roles[var as usize] != Role::Fixed);
    Ok(Lists::new(model.var_count(), open.map(|(var, place)| (var as usize, place))))
}

impl<'a> Compiler<'a> {
    fn new(domains: &'a Store) -> Compiler<'a> {
        Compiler {
            domains,
            origin: 0,
            occurrences: vec![0; domains.var_count()],
            rows: Vec::new(),
            sources: Vec::new(),
            origins: Vec::new(),
            guards: Vec::new(),
            terms: Vec::new(),
            atoms: Vec::new(),
            bins: Vec::new(),
            globals: Vec::new(),
            slacks: Vec::new(),
            tables: HashMap::new(),
        }
    }

    /// Has the coming rows count as those of the constraint so many further on.
    pub fn skip_constraints(&mut self, count: usize) {
        self.origin += count as u32;
    }

    pub fn add_row(&mut self, row: Row, source: Source, terms: &[Term]) -> u32 {
        let number = self.rows.len() as u32;
        self.rows.push(row);
        self.sources.push(source);
        self.origins.push(self.origin);
        self.guards.push(Literal::TRUE);
        self.terms.extend(terms.iter().map(|&term| (number, term)));
        number
    }

    fn scale(&self, terms: &[Term]) -> f32 {
        let reach = |var: u32| (self.domains.width(Var::at(var)) / MOVE_FRACTION).clamp(1, LONGEST_MOVE);
        let total: f64 =
            terms.iter().map(|term| (term.coefficient as f64).abs() * reach(term.var) as f64).sum();
        (terms.len().max(1) as f64 / total.max(1.0)) as f32
    }

    /// Whether `x` can be left out of its equation.
    fn is_slack(&self, x: Var) -> bool {
        self.occurrences[x.index as usize] == 1 && self.domains.size(x) > self.domains.width(x)
    }

    pub fn add_linear(&mut self, linear: &Linear) {
        let domains = self.domains;
        let guard = match linear.guard.truth(domains) {
            Some(false) => return,
            Some(true) => Literal::TRUE,
            None => linear.guard,
        };
        let mut constant = linear.constant;
        let mut terms = Vec::with_capacity(linear.terms.len());
        for &(coefficient, x) in &linear.terms {
            match domains.value(x) {
                Some(value) => constant -= i128::from(coefficient) * i128::from(value),
                None => terms.push(Term { coefficient, var: x.index }),
            }
        }
        let range = |term: &Term| {
            let (lo, hi) = domains.bounds(Var::at(term.var));
            let [lo, hi] = [lo, hi].map(|bound| i128::from(term.coefficient) * i128::from(bound));
            (lo.min(hi), lo.max(hi))
        };
        let is_equation = linear.comparison == Comparison::Equal && guard == Literal::TRUE;
        let can_go =
            |term: &Term| is_equation && term.coefficient.abs() == 1 && self.is_slack(Var::at(term.var));
        let widest = (0..terms.len()).filter(|&place| can_go(&terms[place]));
        let slack = widest
            .max_by_key(|&place| domains.width(Var::at(terms[place].var)))
            .map(|place| terms.remove(place));
        let (least, most) = terms.iter().map(range).fold((0, 0), |all, own| (all.0 + own.0, all.1 + own.1));
        let (lo, hi) = match (linear.comparison, &slack) {
            (Comparison::AtMost, _) => (least, constant),
            (_, Some(slack)) => (constant - range(slack).1, constant - range(slack).0),
            (Comparison::Equal | Comparison::Differ, None) => (constant, constant),
        };
        let row = if linear.comparison == Comparison::Differ {
            if constant < least || constant > most {
                return;
            }
            Row::new(Demand::Differs, saturate(constant), saturate(constant), 1.0)
        } else if lo <= least && most <= hi && slack.is_none() {
            return;
        } else if lo == hi && linear.comparison == Comparison::Equal {
            Row::new(Demand::Within, saturate(lo), saturate(hi), self.scale(&terms))
        } else {
            let lo = if lo <= least { i64::MIN } else { saturate(lo) };
            let hi = if hi >= most { i64::MAX } else { saturate(hi) };
            Row::new(Demand::Within, lo, hi, self.scale(&terms))
        };
        let row = self.add_row(row, Source::Sum, &terms);
        self.guards[row as usize] = guard;
        if let Some(Term { coefficient, var }) = slack {
            self.slacks.push(Slack { var, row, sign: coefficient, constant: constant as i64 });
        }
    }

    pub fn add_clause(&mut self, atoms: &[Atom]) {
        if atoms.iter().any(|atom| atom.holds(self.domains)) {
            return;
        }
        let row = self.add_row(Row::new(Demand::Within, 1, i64::MAX, 1.0), Source::Clause, &[]);
        let open = atoms.iter().filter(|atom| !atom.refuted(self.domains));
        self.atoms.extend(open.map(|&atom| (row, atom)));
    }

    /// Adds a row for each value: that the weight of the `items` which take it is its load, or at most 1 if it has none.
    pub fn add_bins(&mut self, items: Vec<(Var, i64)>, loads: &[(i64, Option<Var>)]) {
        let scale = items.len().max(1) as f32 / items.iter().map(|item| item.1 as f32).sum::<f32>().max(1.0);
        let (source, first_row) = (Source::Bin(self.bins.len() as u32), self.rows.len() as u32);
        for &(_, load) in loads {
            let within = |lo: i64, hi: i64| Row::new(Demand::Within, lo, hi, scale);
            let Some(x) = load else {
                self.add_row(within(i64::MIN, 1), source, &[]);
                continue;
            };
            let ((lo, hi), offset) = (self.domains.bounds(x), i64::from(x.offset));
            if lo == hi {
                self.add_row(within(lo, hi), source, &[]);
            } else if self.is_slack(x) {
                let row = self.add_row(within(lo, hi), source, &[]);
                self.slacks.push(Slack { var: x.index, row, sign: -1, constant: offset });
            } else {
                self.add_row(within(offset, offset), source, &[Term { coefficient: -1, var: x.index }]);
            }
        }
        let last = self.bins.last();
        self.bins.push(Bins {
            first_item: last.map_or(0, |last| last.first_item + last.items.len() as u32),
            first_bin: last.map_or(0, |last| last.first_bin + last.values.len() as u32),
            values: loads.iter().map(|load| load.0).collect(),
            is_all_different: loads.iter().all(|load| load.1.is_none()),
            items,
            first_row,
        });
    }

    pub fn add_global(&mut self, vars: Vec<Var>, violation: impl Violation + 'static) {
        if vars.iter().all(|&x| self.domains.is_fixed(x)) {
            return;
        }
        let row = Row::new(Demand::Within, i64::MIN, 0, violation.scale(&vars, self.domains));
        let row = self.add_row(row, Source::Global(self.globals.len() as u32), &[]);
        self.globals.push(GlobalRow {
            row,
            vars,
            is_circuit: violation.is_circuit(),
            violation: Box::new(violation),
        });
    }
}
