//! Which variables follow from others, and in what order.
//!
//! A row may define the last of its variables to become known. When none can, the most likely decision among the
//! unknown variables becomes one. So definitions have no cycle. Every row is still scored, so a poor choice can slow
//! the search but not mislead it. There are two kinds:
//!
//! - A function: an equation, a reified comparison, a gate of clauses, or a global constraint with a result.
//! - A variable that stands only in inequalities is best as low, or as high, as they allow. That covers a makespan, a
//!   guard without its converse, and the switch of a large coefficient.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashSet};
use indexicals::{Atom, Budget, Interrupted, Lists, Literal, Test, Var};
use labeling::Query;
use presolve::structure::{canonical, is_boolean};

use super::row::{Demand, NONE, Source, Use};
use super::{Definition, Model, Role, Rule, Term};

/// The converse of a guarded row is sought among this many uses of its guard.
const MOST_GUARD_USES: usize = 16;

/// What a row can force on a variable.
#[derive(Clone, Copy, PartialEq)]
enum Push {
    Up,
    Down,
    Both,
    Neither,
}

impl Push {
    fn of(model: &Model, place: Use) -> Push {
        match place {
            Use::Term { row, coefficient } => {
                let row = &model.rows[row as usize];
                match (row.demand, row.lo > i64::MIN, row.hi < i64::MAX) {
                    (Demand::Within, false, false) => Push::Neither,
                    (Demand::Within, has_lo, has_hi) if has_lo != has_hi => {
                        Push::toward(has_lo == (coefficient > 0))
                    }
                    _ => Push::Both,
                }
            }
            Use::Atom { test: Test::AtLeast, .. } => Push::Up,
            Use::Atom { test: Test::AtMost, .. } => Push::Down,
            Use::Guard { value, .. } => Push::toward(value == 0),
            Use::Atom { .. } | Use::Item { .. } | Use::Input { .. } => Push::Both,
        }
    }

    fn toward(is_up: bool) -> Push {
        if is_up { Push::Up } else { Push::Down }
    }

    /// The rule that gives way to such rows, and no further.
    fn rule(self) -> Option<Rule> {
        match self {
            Push::Up => Some(Rule::Least),
            Push::Down => Some(Rule::Greatest),
            Push::Both | Push::Neither => None,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct VarFacts {
    is_searched: bool,
    is_shown: bool,
    is_known: bool,
    /// Whether it is in an all-different, whose moves need all their variables free.
    is_permuted: bool,
    cost: i64,
    /// If it may be as low, or as high, as its rows allow: how many of those have other unknown variables.
    waits_for_least: Option<u32>,
    waits_for_greatest: Option<u32>,
}

struct Definer<'a> {
    model: &'a Model,
    facts: Vec<VarFacts>,
    /// For each row, its uses by unknown variables, with one for its items while any of them is unknown.
    unknown: Vec<u32>,
    unknown_items: Vec<u32>,
    /// The hashes of the clauses of two atoms.
    pairs: HashSet<u64>,
    hasher: DefaultHashBuilder,
    /// The variables that are known, and whose rows have not heard of it.
    news: Vec<u32>,
    definitions: Vec<Definition>,
    defining_uses: Vec<(usize, Use)>,
}

/// Gives `model` its definitions and its decisions.
pub(super) fn define(model: &mut Model, query: &Query, budget: &Budget) -> Result<(), Interrupted> {
    let mut definer = Definer::new(model, query, budget)?;
    let mut order = Vec::new();
    for var in (0..model.var_count() as u32).filter(|&var| model.roles[var as usize] == Role::Decision) {
        budget.charge(16 * model.uses.get(var as usize).len())?;
        definer.count_bounding_rows(var);
        order.push((definer.likelihood(var), var));
    }
    budget.sort_by_key(&mut order, |&entry| entry)?;
    for (_, var) in order {
        definer.make_known(var);
        while let Some(var) = definer.news.pop() {
            budget.charge(16 * model.uses.get(var as usize).len())?;
            definer.tell_rows(var);
        }
    }

    let Definer { definitions, defining_uses, .. } = definer;
    for (definition, number) in definitions.iter().zip(0..) {
        model.roles[definition.var as usize] = Role::Defined(number);
    }
    for &(number, place) in &defining_uses {
        let row = model.rows_of(place).start;
        model.rows[row as usize].definition = number as u32;
    }
    model.defining_uses = Lists::new(definitions.len(), defining_uses.iter().copied());
    model.definitions = definitions;
    let vars = 0..model.var_count() as u32;
    model.decisions = vars.clone().filter(|&var| model.roles[var as usize] == Role::Decision).collect();
    let mut last_var = vec![NONE; model.rows.len()];
    let mut is_flat = |var: u32| {
        model.uses.get(var as usize).iter().all(|&place| {
            let (Use::Term { row, .. } | Use::Atom { row, .. } | Use::Guard { row, .. }) = place else {
                return false;
            };
            model.rows[row as usize].definition == NONE
                && std::mem::replace(&mut last_var[row as usize], var) != var
        })
    };
    model.is_flat = vars.map(&mut is_flat).collect();
    Ok(())
}

impl<'a> Definer<'a> {
    fn new(model: &'a Model, query: &Query, budget: &Budget) -> Result<Definer<'a>, Interrupted> {
        let mut facts = vec![VarFacts::default(); model.var_count()];
        let offered = query.neighbourhood.iter().flat_map(|own| &own.vars);
        for x in query.phases.iter().flat_map(|phase| &phase.vars).chain(offered) {
            facts[x.index as usize].is_searched = Some(x.index) != query.goal.var().map(|own| own.index);
        }
        query.shown.iter().for_each(|x| facts[x.index as usize].is_shown = true);
        model.cost_terms().iter().for_each(|term| facts[term.var as usize].cost = term.coefficient);
        for item in model.bins.iter().filter(|bins| bins.is_all_different).flat_map(|bins| &bins.items) {
            facts[item.0.index as usize].is_permuted = true;
        }
        let mut definer = Definer {
            model,
            facts,
            unknown: vec![0; model.rows.len()],
            unknown_items: vec![0; model.bins.len()],
            pairs: HashSet::new(),
            hasher: DefaultHashBuilder::default(),
            news: Vec::new(),
            definitions: Vec::new(),
            defining_uses: Vec::new(),
        };
        for var in 0..model.var_count() {
            budget.charge(2 * model.uses.get(var).len())?;
            definer.facts[var].is_known = model.roles[var] != Role::Decision;
            for &place in model.uses.get(var) {
                if let Use::Item { bins, .. } = place {
                    definer.unknown_items[bins as usize] += 1;
                    if definer.unknown_items[bins as usize] > 1 {
                        continue;
                    }
                }
                model.rows_of(place).for_each(|row| definer.unknown[row as usize] += 1);
            }
        }
        for row in 0..model.rows.len() {
            if let &[a, b] = model.atoms.get(row) {
                budget.charge(16)?;
                definer.pairs.insert(definer.hash_pair(a, b));
            }
        }
        Ok(definer)
    }

    fn hash_pair(&self, a: Atom, b: Atom) -> u64 {
        let [a, b] = [a, b].map(|atom| canonical(atom, &self.model.domains));
        self.hasher.hash_one((a.min(b), a.max(b)))
    }

    /// Notes whether `var` may be as low or as high as its rows allow. A Boolean that the model shows is more likely a
    /// choice, unless it is a guard.
    fn count_bounding_rows(&mut self, var: u32) {
        let (model, facts) = (self.model, &mut self.facts[var as usize]);
        let uses = model.uses.get(var as usize);
        let is_guard = uses.iter().any(|place| matches!(place, Use::Guard { .. }));
        if facts.is_searched || (facts.is_shown && is_boolean(&model.domains, Var::at(var)) && !is_guard) {
            return;
        }
        let count = |push: Push| uses.iter().filter(|&&place| Push::of(model, place) == push).count() as u32;
        let is_in_global = uses.iter().any(|place| matches!(place, Use::Item { .. } | Use::Input { .. }));
        // A term of the cost may stand in the equation that sums it.
        if is_in_global
            || count(Push::Both) > u32::from(facts.cost != 0 && model.goal.var() != Some(Var::at(var)))
        {
            return;
        }
        facts.waits_for_least = Some(count(Push::Up)).filter(|&rows| rows > 0 && facts.cost >= 0);
        facts.waits_for_greatest = Some(count(Push::Down)).filter(|&rows| rows > 0 && facts.cost <= 0);
    }

    /// The lower this is, the sooner `var` becomes a decision.
    fn likelihood(&self, var: u32) -> (u8, bool, bool) {
        let facts = self.facts[var as usize];
        let is_result =
            self.model.uses.get(var as usize).iter().any(|&place| self.function(var, place).is_some());
        let is_bounded = facts.waits_for_least.or(facts.waits_for_greatest).is_some();
        let is_boolean = is_boolean(&self.model.domains, Var::at(var));
        let class = match (facts.is_searched, is_result, is_bounded) {
            (true, false, _) => 0,
            (true, true, _) if facts.cost == 0 && !is_boolean => 0,
            (true, true, _) if facts.cost == 0 => 1,
            (_, false, false) => 2,
            (_, false, true) if facts.cost == 0 => 3,
            _ if facts.cost == 0 => 4,
            _ => 5,
        };
        (class, !facts.is_shown, is_boolean)
    }

    fn make_known(&mut self, var: u32) {
        if !std::mem::replace(&mut self.facts[var as usize].is_known, true) {
            self.news.push(var);
        }
    }

    fn tell_rows(&mut self, var: u32) {
        for &place in self.model.uses.get(var as usize) {
            if let Use::Item { bins, .. } = place {
                self.unknown_items[bins as usize] -= 1;
                if self.unknown_items[bins as usize] > 0 {
                    continue;
                }
            }
            for row in self.model.rows_of(place) {
                self.unknown[row as usize] -= 1;
                if self.unknown[row as usize] == 1 {
                    self.try_row(row);
                }
            }
        }
    }

    /// The one use of `row` by a variable that is unknown, if it has one.
    fn last_use(&self, row: u32) -> Option<(u32, Use)> {
        let model = self.model;
        let is_unknown = |var: u32| !self.facts[var as usize].is_known;
        let guard = model.guards[row as usize];
        if let Source::Global(global) = model.sources[row as usize] {
            let vars = &model.globals[global as usize].vars;
            let place = vars.iter().position(|x| is_unknown(x.index))?;
            Some((vars[place].index, Use::Input { global, place: place as u32 }))
        } else if is_unknown(guard.var().index) {
            Some((guard.var().index, Use::Guard { row, value: guard.atom().value }))
        } else if let Some(term) = model.terms.get(row as usize).iter().find(|term| is_unknown(term.var)) {
            Some((term.var, Use::Term { row, coefficient: term.coefficient }))
        } else {
            let atom = model.atoms.get(row as usize).iter().find(|atom| is_unknown(atom.index))?;
            Some((atom.index, Use::Atom { row, test: atom.test, value: atom.value }))
        }
    }

    fn try_row(&mut self, row: u32) {
        let model = self.model;
        let Some((var, place)) = self.last_use(row) else { return };
        if let Some(rule) = self.function(var, place) {
            return self.add(Definition { var, rule }, [place]);
        }
        let (push, facts) = (Push::of(model, place), &mut self.facts[var as usize]);
        let Some(rule) = push.rule() else { return };
        let waiting =
            if rule == Rule::Least { &mut facts.waits_for_least } else { &mut facts.waits_for_greatest };
        let Some(rows) = waiting else { return };
        *rows -= 1;
        if *rows == 0 {
            let uses = model.uses.get(var as usize).iter().copied();
            self.add(Definition { var, rule }, uses.filter(|&place| Push::of(model, place) == push));
        }
    }

    fn add(&mut self, definition: Definition, uses: impl IntoIterator<Item = Use>) {
        let number = self.definitions.len();
        self.defining_uses.extend(uses.into_iter().map(|place| (number, place)));
        self.definitions.push(definition);
        self.make_known(definition.var);
    }

    /// The rule by which this use makes `var` a function of the other variables of its row, if it does.
    fn function(&self, var: u32, place: Use) -> Option<Rule> {
        let model = self.model;
        let is_function = match place {
            Use::Term { row, coefficient } => self.is_result_of_sum(row, Term { coefficient, var }),
            Use::Input { global, place } => {
                let global = &model.globals[global as usize];
                !self.facts[var as usize].is_permuted
                    && global.violation.defines(place as usize, global.vars.len())
            }
            Use::Guard { row, .. } => self.has_converse(row),
            Use::Atom { row, test, value } => self.is_gate(row, Atom { index: var, test, value }),
            Use::Item { .. } => false,
        };
        is_function.then(|| Push::of(model, place).rule().unwrap_or(Rule::Solves))
    }

    /// Whether `row` is an equation that reads as a formula for `own`, and not as a total that equals share.
    fn is_result_of_sum(&self, row: u32, own: Term) -> bool {
        let model = self.model;
        let (state, terms) = (&model.rows[row as usize], model.terms.get(row as usize));
        let is_equation = state.demand == Demand::Within && state.lo == state.hi;
        if !is_equation || model.guards[row as usize] != Literal::TRUE || own.coefficient.abs() != 1 {
            return false;
        }
        if matches!(model.sources[row as usize], Source::Bin(_)) || terms.len() <= 2 {
            return true;
        }
        let range = |term: &Term| {
            term.coefficient.unsigned_abs().saturating_mul(model.domains.width(Var::at(term.var)))
        };
        let mut others = terms.iter().filter(|term| term.var != own.var);
        !self.facts[own.var as usize].is_permuted
            && ((terms.len() == 3 && range(&own) > 1)
                || others.clone().all(|term| term.coefficient.signum() != own.coefficient)
                || others.all(|term| range(term) <= range(&own) / 2))
    }

    /// Whether the negation of the guard of `row` guards a row on the same variables.
    fn has_converse(&self, row: u32) -> bool {
        let (model, guard) = (self.model, self.model.guards[row as usize]);
        let vars = |row: u32| model.terms.get(row as usize).iter().map(|term| term.var);
        let guarded = model.uses.get(guard.var().index as usize).iter().rev().take(MOST_GUARD_USES);
        let mut rows =
            guarded.filter_map(|place| if let &Use::Guard { row, .. } = place { Some(row) } else { None });
        rows.any(|other| model.guards[other as usize] == !guard && vars(other).eq(vars(row)))
    }

    /// Whether `own`, on a variable of two values, holds exactly when no other atom of its clause does.
    fn is_gate(&self, row: u32, own: Atom) -> bool {
        let mut others = self.model.atoms.get(row as usize).iter().filter(|&&atom| atom != own);
        self.model.domains.size(own.var()) == 2
            && matches!(own.test, Test::AtLeast | Test::AtMost)
            && others.all(|&atom| self.pairs.contains(&self.hash_pair(!own, !atom)))
    }
}
