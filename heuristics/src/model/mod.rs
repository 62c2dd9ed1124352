//! A network as local search sees it: rows that keep score, and the order in which variables follow from others.

mod compile;
mod definitions;
mod globals;
pub(crate) mod row;

use std::ops::Range;

use fastrand::Rng;
use indexicals::{Atom, Budget, Interrupted, Lists, Literal, Network, Store, Var};
use labeling::{Goal, Query};
use row::{NONE, Row, Source, Use};

use crate::violations::Violation;

/// A random value of a wider domain than this lies this close to zero, or to the bound that is nearest to it.
const WIDEST_DRAW: i64 = 1 << 20;

/// A term of a row, on the variable at this place in the store.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub coefficient: i64,
    pub var: u32,
}

/// Items that each choose a value, and a row for the load of each value that counts.
pub(crate) struct Bins {
    pub items: Vec<(Var, i64)>,
    /// The values that count, in order.
    pub values: Vec<i64>,
    pub first_row: u32,
    /// Where its items and its values begin among those of all bins.
    pub first_item: u32,
    pub first_bin: u32,
    /// Whether no two items may share a value.
    pub is_all_different: bool,
}

impl Bins {
    /// The place of `value` among those that count.
    #[inline]
    pub fn rank(&self, value: i64) -> Option<u32> {
        let guess = value.wrapping_sub(*self.values.first()?) as usize;
        if self.values.get(guess) == Some(&value) {
            return Some(guess as u32);
        }
        self.values.binary_search(&value).ok().map(|rank| rank as u32)
    }

    pub fn rows(&self) -> Range<u32> {
        self.first_row..self.first_row + self.values.len() as u32
    }
}

/// A global constraint, whose violation is the sum of its row.
pub(crate) struct GlobalRow {
    pub row: u32,
    pub vars: Vec<Var>,
    pub violation: Box<dyn Violation>,
    pub is_circuit: bool,
}

/// How a defined variable follows from its rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    /// It solves its one row.
    Solves,
    /// It is as low as they allow.
    Least,
    /// It is as high as they allow.
    Greatest,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Definition {
    pub var: u32,
    pub rule: Rule,
}

/// A variable that stands only in one equation. The row leaves it out, and allows the sums that it could make up for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slack {
    pub var: u32,
    pub row: u32,
    /// The variable is `sign * (constant - sum)`.
    pub sign: i64,
    pub constant: i64,
}

/// What a variable is to the search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Fixed,
    /// The search moves it.
    Decision,
    /// It follows by this definition.
    Defined(u32),
    /// It is the slack of this row.
    Slack(u32),
}

/// What all local searches of a network share.
pub struct Model {
    /// The domains at the root.
    pub(crate) domains: Store,
    pub(crate) goal: Goal,
    pub(crate) rows: Vec<Row>,
    pub(crate) sources: Vec<Source>,
    /// For each row: the constraint that it comes from, its guard, its terms and its atoms.
    pub(crate) origins: Vec<u32>,
    pub(crate) guards: Vec<Literal>,
    pub(crate) terms: Lists<Term>,
    pub(crate) atoms: Lists<Atom>,
    pub(crate) bins: Vec<Bins>,
    pub(crate) globals: Vec<GlobalRow>,
    /// Those of them that are circuits.
    pub(crate) circuits: Vec<u32>,
    /// For each variable, where it stands.
    pub(crate) uses: Lists<Use>,
    /// For each variable, how many of its uses come first and test for one value, in the order of those.
    value_tests: Vec<u32>,
    pub(crate) roles: Vec<Role>,
    /// For each variable, whether a move changes only rows of its own, each once. It is then scored without being made.
    pub(crate) is_flat: Vec<bool>,
    pub(crate) decisions: Vec<u32>,
    /// Each reads only decisions and the variables of earlier ones, in the rows of its uses.
    pub(crate) definitions: Vec<Definition>,
    pub(crate) defining_uses: Lists<Use>,
    pub(crate) slacks: Vec<Slack>,
    /// The row whose sum, with the constant, is the cost.
    pub(crate) cost_row: u32,
    pub(crate) cost_constant: i64,
}

impl Model {
    /// Compiles `network` within the domains of `root`, such as its fixed point.
    pub fn new(
        network: &Network,
        root: &Store,
        query: &Query,
        budget: &Budget,
    ) -> Result<Model, Interrupted> {
        let mut domains = Store::default();
        for x in (1..network.store().var_count() as u32).map(Var::at) {
            let domain = root.domain(x);
            budget.charge(8 * domain.runs().len())?;
            domains.add(&domain);
        }
        domains.budget = Budget::new(budget.interrupt().clone());
        let mut model = compile::compile(network.constraints(), domains, query.goal)?;
        definitions::define(&mut model, query, budget)?;
        model.domains.budget = Budget::default();
        Ok(model)
    }

    pub(crate) fn var_count(&self) -> usize {
        self.roles.len()
    }

    /// About how much memory a search of it takes.
    pub fn search_bytes(&self) -> usize {
        let inputs: usize = self.globals.iter().map(|global| global.vars.len()).sum();
        (size_of::<Row>() + 8) * self.rows.len() + 40 * self.var_count() + 16 * inputs
    }

    /// The terms of the cost. There are none without an objective.
    pub(crate) fn cost_terms(&self) -> &[Term] {
        self.terms.get(self.cost_row as usize)
    }

    /// The value of `var` that is nearest to `value`, or else beyond it as seen from `from`.
    #[inline]
    pub(crate) fn nearest(&self, var: u32, value: i64, from: i64) -> i64 {
        let domain = self.domains.view(Var::at(var));
        let value = value.clamp(domain.min(), domain.max());
        if value >= from { domain.next(value) } else { domain.previous(value) }.unwrap_or(value)
    }

    pub(crate) fn random_value(&self, var: u32, rng: &mut Rng) -> i64 {
        let (lo, hi) = self.domains.bounds(Var::at(var));
        let centre = 0.clamp(lo, hi);
        let value = rng.i64(lo.max(centre - WIDEST_DRAW)..=hi.min(centre + WIDEST_DRAW));
        self.nearest(var, value, lo)
    }

    /// The uses of `var` that may notice if it goes from `old` to `new`. A test for any other value does not.
    #[inline]
    pub(crate) fn uses_that_notice(&self, var: u32, old: i64, new: i64) -> [&[Use]; 3] {
        let (tests, others) = self.uses.get(var as usize).split_at(self.value_tests[var as usize] as usize);
        let tests_for = |wanted: i64| {
            let first =
                tests.partition_point(|place| matches!(*place, Use::Atom { value, .. } if value < wanted));
            let end =
                tests.partition_point(|place| matches!(*place, Use::Atom { value, .. } if value <= wanted));
            &tests[first..end]
        };
        [tests_for(old), tests_for(new), others]
    }

    /// The rows in which a variable has this use.
    pub(crate) fn rows_of(&self, place: Use) -> Range<u32> {
        match place {
            Use::Term { row, .. } | Use::Atom { row, .. } | Use::Guard { row, .. } => row..row + 1,
            Use::Item { bins, .. } => self.bins[bins as usize].rows(),
            Use::Input { global, .. } => {
                let row = self.globals[global as usize].row;
                row..row + 1
            }
        }
    }

    /// The defined variables that read `var` directly, perhaps more than once.
    pub(crate) fn readers(&self, var: u32) -> impl Iterator<Item = u32> + '_ {
        let rows = self.uses.get(var as usize).iter().flat_map(|&place| self.rows_of(place));
        let definitions = rows.map(|row| self.rows[row as usize].definition).filter(|&number| number != NONE);
        definitions.map(|number| self.definitions[number as usize].var).filter(move |&reader| reader != var)
    }

    /// Calls `f` on each variable of `row`, but for its items.
    pub(crate) fn for_each_var(&self, row: u32, mut f: impl FnMut(u32)) {
        let row = row as usize;
        self.terms.get(row).iter().for_each(|term| f(term.var));
        self.atoms.get(row).iter().for_each(|atom| f(atom.index));
        if self.guards[row] != Literal::TRUE {
            f(self.guards[row].var().index);
        }
        if let Source::Global(global) = self.sources[row] {
            self.globals[global as usize].vars.iter().for_each(|x| f(x.index));
        }
    }

    /// Calls `f` on each variable that `var` follows from directly, and perhaps on itself.
    pub(crate) fn for_each_input(&self, var: u32, mut f: impl FnMut(u32)) {
        let mut visit = |row: u32| {
            self.for_each_var(row, &mut f);
            if let Source::Bin(bins) = self.sources[row as usize] {
                self.bins[bins as usize].items.iter().for_each(|item| f(item.0.index));
            }
        };
        match self.roles[var as usize] {
            Role::Defined(number) => {
                self.defining_uses
                    .get(number as usize)
                    .iter()
                    .flat_map(|&place| self.rows_of(place))
                    .for_each(visit);
            }
            Role::Slack(row) => visit(row),
            Role::Fixed | Role::Decision => {}
        }
    }
}
