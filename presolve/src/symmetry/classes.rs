//! The variables whose values are only names: no constraint orders or adds them. Those that are compared with each other form a
//! class, and share their values.

use indexicals::{
    Atom, Budget, Comparison, Constraint, Description, Domain, Interrupted, Lists, Network, Store, Test, Var,
};

/// A class with more values than this counts as numbers.
const MOST_VALUES: u64 = 1 << 10;
/// So do all further classes, once their members times their values would come to more than this.
const ROOM: u64 = 1 << 19;

pub(super) struct Classes {
    /// For each variable, the first of its class, unless it is a number.
    of: Vec<Option<u32>>,
    members: Lists<Var>,
}

/// `atom` as `x = v` or `x != v`, if it says just that.
pub(super) fn as_equality(atom: Atom, store: &Store) -> Option<Atom> {
    let (x, (lo, hi)) = (atom.var(), store.bounds(atom.var()));
    match atom.test {
        Test::Is | Test::IsNot => Some(atom),
        Test::AtMost => as_equality(!atom, store).map(|negation| !negation),
        Test::AtLeast if store.next(x, atom.value) == Some(hi) => Some(x.is(hi)),
        Test::AtLeast if store.previous(x, atom.value - 1) == Some(lo) => Some(!x.is(lo)),
        Test::AtLeast => None,
    }
}

struct Uses {
    parents: Vec<u32>,
    is_number: Vec<bool>,
    is_used: Vec<bool>,
}

impl Uses {
    fn root(&mut self, mut index: u32) -> u32 {
        while self.parents[index as usize] != index {
            self.parents[index as usize] = self.parents[self.parents[index as usize] as usize];
            index = self.parents[index as usize];
        }
        index
    }

    fn numbers(&mut self, vars: impl IntoIterator<Item = Var>) {
        vars.into_iter().for_each(|x| self.is_number[x.index as usize] = true);
    }

    /// Notes that `vars` are compared for equality.
    fn compared(&mut self, vars: &[Var]) {
        for pair in vars.windows(2) {
            let (a, b) = (self.root(pair[0].index), self.root(pair[1].index));
            self.parents[a.max(b) as usize] = a.min(b);
            self.is_number[pair[0].index as usize] |= pair[0].offset != pair[1].offset;
        }
    }

    fn add(&mut self, constraint: &Constraint, store: &Store) {
        let description = if let Constraint::Global(global) = constraint { global.describe() } else { None };
        match (constraint, description) {
            (Constraint::Global(global), _) if global.is_redundant() => {}
            (Constraint::Pair(pair), _) if pair.comparison != Comparison::AtMost => {
                self.compared(&[pair.x, pair.y])
            }
            (Constraint::AllDifferent(vars), _) => self.compared(vars),
            (Constraint::Clause(atoms), _) => {
                self.numbers(
                    atoms.iter().filter(|&&atom| as_equality(atom, store).is_none()).map(|atom| atom.var()),
                );
            }
            (_, Some(Description::DifferentExcept { vars, .. })) => self.compared(vars),
            (_, Some(Description::DistinctValues { vars, count })) => {
                self.compared(vars);
                self.numbers([count]);
            }
            (_, Some(Description::Loads { items, loads })) => {
                self.compared(&items.iter().map(|item| item.0).collect::<Vec<_>>());
                self.numbers(loads.iter().map(|load| load.1));
            }
            (_, Some(Description::Element { array, result, .. })) => {
                self.numbers(array.iter().copied().chain([result]))
            }
            (_, Some(Description::Lookup { result, .. })) => self.numbers([result]),
            _ => constraint.for_each_var(|x| self.numbers([x])),
        }
    }
}

impl Classes {
    pub fn new(network: &Network, objective: Option<Var>, budget: &Budget) -> Result<Classes, Interrupted> {
        let (store, count) = (network.store(), network.store().var_count() as u32);
        let is_number =
            |x: Var| store.is_fixed(x) || store.bounds(x) == (0, 1) || store.size(x) > MOST_VALUES;
        let mut uses = Uses {
            parents: (0..count).collect(),
            is_number: (0..count).map(Var::at).map(is_number).collect(),
            is_used: vec![false; count as usize],
        };
        uses.numbers(objective);
        for constraint in network.constraints().iter() {
            budget.charge(4 + constraint.indexical_count().min(constraint.size()))?;
            uses.add(constraint, store);
            constraint.for_each_var(|x| uses.is_used[x.index as usize] = true);
        }
        let roots: Vec<u32> = (0..count).map(|index| uses.root(index)).collect();
        let members = Lists::new(
            roots.len(),
            roots.iter().zip(0..).map(|(&root, index)| (root as usize, Var::at(index))),
        );
        let mut classes = Classes { of: vec![None; roots.len()], members };
        let mut room = ROOM;
        for root in 0..count {
            let members = classes.members(root);
            if members.is_empty()
                || members.iter().any(|x| uses.is_number[x.index as usize] || !uses.is_used[x.index as usize])
            {
                continue;
            }
            let values = classes.values(root, store).size();
            if values <= MOST_VALUES
                && let Some(rest) = room.checked_sub(values * members.len() as u64)
            {
                room = rest;
                classes
                    .members
                    .get(root as usize)
                    .iter()
                    .for_each(|x| classes.of[x.index as usize] = Some(root));
            }
        }
        Ok(classes)
    }

    pub fn of(&self, x: Var) -> Option<u32> {
        self.of[x.index as usize]
    }

    pub fn members(&self, class: u32) -> &[Var] {
        self.members.get(class as usize)
    }

    /// The values that any member has.
    pub fn values(&self, class: u32, store: &Store) -> Domain {
        Domain::from_runs(self.members(class).iter().flat_map(|&x| store.runs(x)))
    }
}
