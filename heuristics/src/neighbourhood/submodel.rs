//! A neighbourhood as a network of its own: its free variables, and the constraints on them with all else folded in.

use globals::Strength;
use hashbrown::HashMap;
use indexicals::{
    Atom, Budget, Comparison, Constraint, Description, Domain, Global, Literal, Network, PostError, Renaming,
    Var,
};
use labeling::value_in;

use super::base::Base;
use super::graph::{Freedom, Graph, Selection};
use crate::{Model, Scheduling};

pub(super) struct Submodel<'a> {
    pub network: Network,
    pub model: &'a Model,
    pub selection: &'a Selection,
    pub base: &'a Base,
    /// The place in the network of each variable that has one. The free ones come first, in the order of the selection.
    places: HashMap<u32, u32>,
}

impl<'a> Submodel<'a> {
    /// The free variables, with no constraint.
    pub fn new(
        model: &'a Model,
        selection: &'a Selection,
        base: &'a Base,
        budget: &Budget,
    ) -> Result<Submodel<'a>, PostError> {
        let mut network = Network::default();
        network.set_interrupt(budget.interrupt().clone());
        let mut places = HashMap::with_capacity(selection.vars.len());
        for &var in &selection.vars {
            let domain = model.domains.domain(Var::at(var));
            network.charge(domain.runs().len())?;
            places.insert(var, network.new_var(&domain)?.index);
        }
        Ok(Submodel { network, model, selection, base, places })
    }

    pub fn is_kept(&self, x: Var) -> bool {
        self.selection.freedom(x) == Freedom::Kept
    }

    pub fn value(&self, x: Var) -> i64 {
        value_in(&self.base.values, x)
    }

    /// What stands for `x`, which is a constant if it is kept.
    pub fn var(&mut self, x: Var) -> Result<Var, PostError> {
        if self.is_kept(x) {
            self.network.constant(self.value(x))
        } else {
            Ok(Var { index: self.places[&x.index], ..x })
        }
    }

    fn vars(&mut self, vars: &[Var]) -> Result<Vec<Var>, PostError> {
        vars.iter().map(|&x| self.var(x)).collect()
    }

    /// What stands for `atom`, which is true or false already if its variable is kept.
    pub fn atom(&self, atom: Atom) -> Atom {
        if self.is_kept(atom.var()) {
            return Var::ZERO.is(i64::from(!atom.accepts(self.value(atom.var()))));
        }
        Atom { index: self.places[&atom.index], ..atom }
    }

    fn literal(&self, literal: Literal) -> Literal {
        let atom = self.atom(literal.atom());
        let positive = Literal::positive(atom.index);
        if atom.accepts(0) { !positive } else { positive }
    }

    /// Calls `f` with the renaming that gives each kept variable a fixed one of its own.
    fn renaming<T>(&mut self, f: impl FnOnce(&mut Renaming<'_>) -> T) -> T {
        let Submodel { network, places, base, .. } = self;
        let mut place = |index: u32| {
            let value = base.values[index as usize];
            *places
                .entry(index)
                .or_insert_with(|| network.new_var(&Domain::interval(value, value)).map_or(0, |x| x.index))
        };
        f(&mut Renaming(&mut place))
    }

    /// Posts the constraints on the free variables. With a `scheduling`, the tasks that only shift keep their order.
    pub fn post(
        &mut self,
        constraints: &[Constraint],
        graph: &Graph,
        scheduling: Option<&Scheduling>,
    ) -> Result<(), PostError> {
        let mut terms: Vec<(u32, i64, u32)> = Vec::new();
        for &var in &self.selection.vars {
            terms.extend(
                graph.occurrences.get(var as usize).iter().map(|own| (own.constraint, own.coefficient, var)),
            );
        }
        self.network.store().budget.sort_by_key(&mut terms, |term| term.0)?;
        let mut free_terms = Vec::new();
        for own in terms.chunk_by(|a, b| a.0 == b.0) {
            let number = own[0].0;
            let constraint = &constraints[number as usize];
            let resource = scheduling.and_then(|all| {
                Some(&all.resources[all.resources.binary_search_by_key(&number, |own| own.origin).ok()?])
            });
            if let Some(resource) = resource {
                self.post_in_order(resource)?;
            } else if let Some(linear) = constraint.as_linear() {
                let mut constant = linear.constant - self.base.sums[number as usize];
                free_terms.clear();
                for &(_, coefficient, var) in own {
                    constant += i128::from(coefficient) * i128::from(self.base.values[var as usize]);
                    free_terms.push((coefficient, Var::at(self.places[&var])));
                }
                self.network.linear(&free_terms, linear.comparison, constant, self.literal(linear.guard))?;
            } else {
                self.post_constraint(constraint)?;
            }
        }
        Ok(())
    }

    fn post_constraint(&mut self, constraint: &Constraint) -> Result<(), PostError> {
        self.network.charge(1 + constraint.places() / 8)?;
        match constraint {
            Constraint::Clause(atoms) => {
                let atoms: smallvec::SmallVec<[Atom; 8]> =
                    atoms.iter().map(|&atom| self.atom(atom)).collect();
                self.network.clause(atoms);
            }
            &Constraint::Binary(x, y, ref relation) if self.is_kept(x) || self.is_kept(y) => {
                let (kept, free) = if self.is_kept(x) { (x, y) } else { (y, x) };
                let allowed: Domain = relation.matrix(kept == y).targets(self.value(kept)).collect();
                let free = self.var(free)?;
                self.network.member(free, &allowed, Literal::TRUE);
            }
            Constraint::Binary(x, y, relation) => {
                let (x, y) = (self.var(*x)?, self.var(*y)?);
                self.network.add(Constraint::Binary(x, y, relation.clone()));
            }
            Constraint::AllDifferent(vars) => {
                let vars = self.vars(vars)?;
                globals::all_different(&mut self.network, &vars, Strength::Value);
            }
            Constraint::Global(global) => self.post_global(&**global)?,
            _ => {
                let rules = constraint.indexicals(&|_| true).unwrap_or_default();
                let rules: Vec<_> =
                    self.renaming(|new| rules.iter().map(|rule| new.indexical(rule)).collect());
                self.network.add_rules(rules);
            }
        }
        Ok(())
    }

    fn post_global(&mut self, global: &dyn Global) -> Result<(), PostError> {
        match global.describe() {
            Some(Description::Element { index, array, result }) if self.is_kept(index) => {
                let (chosen, result) = (self.var(array[self.value(index) as usize])?, self.var(result)?);
                self.network.compare(chosen, Comparison::Equal, result, 0)
            }
            Some(Description::Element { index, array, result }) => {
                let (index, array, result) = (self.var(index)?, self.vars(array)?, self.var(result)?);
                globals::element(&mut self.network, index, &array, result)
            }
            Some(Description::Extremum { vars, result, sign }) => {
                let (kept, mut entries): (Vec<Var>, Vec<Var>) = vars.iter().partition(|&&x| self.is_kept(x));
                entries.extend(kept.into_iter().max_by_key(|&x| sign * self.value(x)));
                let (entries, result) = (self.vars(&entries)?, self.var(result)?);
                globals::extremum(&mut self.network, &entries, result, sign < 0)
            }
            Some(Description::Circuit { next }) if self.post_contracted(next)? => Ok(()),
            _ => {
                let renamed = self.renaming(|new| global.renamed(new));
                self.network.add(Constraint::Global(
                    renamed.ok_or(PostError::Argument("a constraint cannot be renamed"))?,
                ));
                Ok(())
            }
        }
    }

    /// Posts a circuit that skips no node as one on its free nodes, each of which ends a path of kept arcs. Returns
    /// whether it did.
    fn post_contracted(&mut self, next: &[Var]) -> Result<bool, PostError> {
        let free: Vec<usize> = (0..next.len()).filter(|&node| !self.is_kept(next[node])).collect();
        let may_skip = next.iter().zip(0..).any(|(&x, node)| self.model.domains.contains(x, node));
        if may_skip || free.len() < 2 || 2 * free.len() > next.len() {
            return Ok(false);
        }
        // The first node of each path, by the place of its last among the free ones.
        let mut firsts = vec![0; free.len()];
        for &node in &free {
            let first = self.value(next[node]);
            let mut path =
                std::iter::successors(Some(first as usize), |&node| Some(self.value(next[node]) as usize))
                    .take(next.len());
            let last = path.find(|&node| !self.is_kept(next[node])).unwrap_or(node);
            firsts[free.partition_point(|&other| other < last)] = first;
        }
        let rows: Vec<i64> = firsts.iter().zip(0..).flat_map(|(&first, path)| [path, first]).collect();
        let mut successors = Vec::with_capacity(free.len());
        for &node in &free {
            let (path, own) = (self.network.new_between(0, free.len() as i128 - 1)?, self.var(next[node])?);
            globals::table(&mut self.network, &[path, own], &rows)?;
            successors.push(path);
        }
        globals::circuit(&mut self.network, &successors, false);
        Ok(true)
    }
}
