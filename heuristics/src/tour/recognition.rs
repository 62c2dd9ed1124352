//! The tour in a network, however it was written, and the cost of each arc.
//!
//! Costs are measured, not read: the variables of an arc get its values, and the terms of the cost that follow from them
//! are summed. So any formula will do.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use indexicals::{Atom, Budget, Constraint, Description, Interrupted, Var};
use presolve::structure::{self, DegreeConstraint, Precedences, at_most_ones};

use super::search::NO_ARC;
use crate::Model;
use crate::assignment::{Assignment, Change};
use crate::model::{Bins, Term};

/// A tour of fewer nodes needs no search of its own, and the costs of one with more would take 800 MB.
const FEWEST_NODES: usize = 5;
const MOST_NODES: usize = 10_000;
/// The costs take a word for each two nodes, so a large graph must have at least this part of all arcs.
const SMALL_GRAPH: usize = 1000;
const SPARSEST: u64 = 16;
/// The cost of an arc has at most so many bits. Larger ones, as floats give, lose their lowest.
const COST_BITS: u32 = 30;

/// How the variables spell a tour.
pub(super) enum Encoding {
    /// A variable for each node, whose value is the next node.
    Successors(Vec<Var>),
    /// An atom for each arc, by its tail and its head.
    Arcs(HashMap<(u32, u32), Atom>),
    /// A variable for each place in the tour, and the value that stands for each node. If there is one more node than
    /// values, the tour begins and ends there.
    Positions { vars: Vec<Var>, values: Vec<i64> },
}

impl Encoding {
    /// What holds in the tour that visits the nodes in `order`.
    pub fn decisions(&self, order: &[u32]) -> Vec<Atom> {
        let arcs = order.iter().copied().zip(order.iter().copied().cycle().skip(1));
        match self {
            Encoding::Successors(next) => {
                arcs.map(|(tail, head)| next[tail as usize].is(head.into())).collect()
            }
            Encoding::Arcs(atoms) => arcs.filter_map(|arc| atoms.get(&arc).copied()).collect(),
            Encoding::Positions { vars, values } => {
                let depot = order.iter().position(|&node| node as usize == values.len());
                let nodes = order.iter().cycle().skip(depot.map_or(0, |place| place + 1));
                vars.iter().zip(nodes).map(|(x, &node)| x.is(values[node as usize])).collect()
            }
        }
    }
}

pub(super) struct Recognised {
    pub encoding: Encoding,
    /// By tail, then by head.
    pub costs: Vec<i64>,
    /// How many bits those have lost.
    pub shift: u32,
    /// The least that the rest of the cost can be.
    pub fixed_cost: i64,
}

/// Measures the terms of the cost.
struct Meter<'a> {
    model: &'a Model,
    assignment: Assignment,
    rates: HashMap<u32, i64>,
    budget: &'a Budget,
}

/// For each term of the cost that follows from some of a list of variables, their places in the list.
type Supports = HashMap<u32, Vec<usize>>;

impl Meter<'_> {
    /// None if some term follows from more than `most` of `vars`.
    fn supports(
        &self,
        vars: impl Iterator<Item = u32>,
        most: usize,
    ) -> Result<Option<Supports>, Interrupted> {
        let mut supports = Supports::new();
        for (place, first) in vars.enumerate() {
            let (mut open, mut seen) = (vec![first], HashSet::<u32>::from([first]));
            while let Some(var) = open.pop() {
                self.budget.charge(16 + self.model.uses.get(var as usize).len())?;
                if self.rates.contains_key(&var) {
                    let places = supports.entry(var).or_default();
                    places.push(place);
                    if places.len() > most {
                        return Ok(None);
                    }
                }
                open.extend(self.model.readers(var).filter(|&reader| seen.insert(reader)));
            }
        }
        Ok(Some(supports))
    }

    /// The terms that follow from each set of places.
    fn terms(&self, supports: &Supports) -> HashMap<Vec<usize>, Vec<Term>> {
        let mut terms: HashMap<Vec<usize>, Vec<Term>> = HashMap::new();
        for (&var, places) in supports {
            terms.entry(places.clone()).or_default().push(Term { coefficient: self.rates[&var], var });
        }
        terms
    }

    /// The sum of `terms` where the variables have these values. It is that of no arc if one of them cannot.
    fn measure(&mut self, values: &[(Var, i64)], terms: Option<&Vec<Term>>) -> Result<i64, Interrupted> {
        self.budget.charge(8)?;
        if !values.iter().all(|&(x, value)| self.model.domains.contains(x, value)) {
            return Ok(NO_ARC);
        }
        let Some(terms) = terms else { return Ok(0) };
        for &(x, value) in values {
            self.assignment.apply_unscored(
                self.model,
                &[Change { var: x.index, value: value - i64::from(x.offset) }],
                self.budget,
            );
        }
        self.assignment.keep();
        let products = terms
            .iter()
            .map(|term| term.coefficient.saturating_mul(self.assignment.values[term.var as usize]));
        Ok(products.fold(0, i64::saturating_add))
    }

    /// `found`, with the terms that follow from no arc at their least, unless no arc has a cost.
    fn finish(
        &self,
        encoding: Encoding,
        mut costs: Vec<i64>,
        supports: &Supports,
        rest: i64,
    ) -> Option<Recognised> {
        let least = |term: &Term| {
            let (lo, hi) = self.model.domains.bounds(Var::at(term.var));
            term.coefficient.saturating_mul(if term.coefficient > 0 { lo } else { hi })
        };
        let others = self.model.cost_terms().iter().filter(|term| !supports.contains_key(&term.var));
        let fixed_cost =
            others.map(least).fold(self.model.cost_constant.saturating_add(rest), i64::saturating_add);
        let dearest = costs.iter().filter(|&&cost| cost != NO_ARC).map(|cost| cost.unsigned_abs()).max();
        let shift = (u64::BITS - dearest.unwrap_or(0).leading_zeros()).saturating_sub(COST_BITS);
        costs.iter_mut().filter(|cost| **cost != NO_ARC).for_each(|cost| *cost >>= shift);
        (!supports.is_empty()).then_some(Recognised { encoding, costs, shift, fixed_cost })
    }

    fn successors(&mut self, next: &[Var]) -> Result<Option<Recognised>, Interrupted> {
        let Some(supports) = self.supports(next.iter().map(|x| x.index), 1)? else { return Ok(None) };
        let terms = self.terms(&supports);
        let mut costs = Vec::with_capacity(next.len() * next.len());
        for (tail, &x) in next.iter().enumerate() {
            let own = terms.get(&vec![tail]);
            for head in 0..next.len() as i64 {
                costs.push(self.measure(&[(x, head)], own)?);
            }
        }
        Ok(self.finish(Encoding::Successors(next.to_vec()), costs, &supports, 0))
    }

    fn arcs(
        &mut self,
        nodes: usize,
        atoms: HashMap<(u32, u32), Atom>,
    ) -> Result<Option<Recognised>, Interrupted> {
        let mut arcs: Vec<((u32, u32), Atom)> = atoms.iter().map(|(&arc, &atom)| (arc, atom)).collect();
        self.budget.sort_by_key(&mut arcs, |entry| entry.0)?;
        let Some(supports) = self.supports(arcs.iter().map(|entry| entry.1.index), 1)? else {
            return Ok(None);
        };
        let terms = self.terms(&supports);
        let (mut costs, mut rest) = (vec![NO_ARC; nodes * nodes], 0i64);
        for (place, &((tail, head), atom)) in arcs.iter().enumerate() {
            let (chosen, own) = (i64::from(atom.accepts(1)), terms.get(&vec![place]));
            let with = self.measure(&[(atom.var(), chosen)], own)?;
            let without = self.measure(&[(atom.var(), 1 - chosen)], own)?;
            costs[tail as usize * nodes + head as usize] = with.saturating_sub(without);
            rest = rest.saturating_add(without);
        }
        Ok(self.finish(Encoding::Arcs(atoms), costs, &supports, rest))
    }

    /// A permutation whose terms each follow from two neighbours, or from an end. All steps are taken to cost alike.
    fn positions(&mut self, bins: &Bins) -> Result<Option<Recognised>, Interrupted> {
        let vars: Vec<Var> =
            bins.items.iter().map(|item| item.0).filter(|&x| !self.model.domains.is_fixed(x)).collect();
        let is_open = |value: &i64| vars.iter().any(|&x| self.model.domains.contains(x, *value));
        let values: Vec<i64> = bins.values.iter().copied().filter(is_open).collect();
        if vars.len() != values.len() || vars.len() < FEWEST_NODES {
            return Ok(None);
        }
        let Some(supports) = self.supports(vars.iter().map(|x| x.index), 2)? else { return Ok(None) };
        let (terms, last) = (self.terms(&supports), vars.len() - 1);
        let is_step = |places: &Vec<usize>| matches!(places[..], [a, b] if a + 1 == b);
        let has_depot = !terms.contains_key(&vec![0, last]);
        let is_end = |places: &Vec<usize>| {
            if has_depot { places[..] == [0] || places[..] == [last] } else { places[..] == [0, last] }
        };
        if terms.keys().filter(|places| is_step(places)).count() < last
            || !terms.keys().all(|own| is_step(own) || is_end(own))
        {
            return Ok(None);
        }
        let (nodes, middle) = (values.len() + usize::from(has_depot), last / 2);
        let (step, first_step, last_step) =
            (terms.get(&vec![middle, middle + 1]), terms.get(&vec![0]), terms.get(&vec![last]));
        let mut costs = Vec::with_capacity(nodes * nodes);
        for (tail, head) in (0..nodes).flat_map(|tail| (0..nodes).map(move |head| (tail, head))) {
            costs.push(match (values.get(tail), values.get(head)) {
                _ if tail == head => NO_ARC,
                (Some(&tail), Some(&head)) => {
                    self.measure(&[(vars[middle], tail), (vars[middle + 1], head)], step)?
                }
                (Some(&tail), None) => self.measure(&[(vars[last], tail)], last_step)?,
                (None, head) => self.measure(&[(vars[0], head.copied().unwrap_or(0))], first_step)?,
            });
        }
        Ok(self.finish(Encoding::Positions { vars, values }, costs, &supports, 0))
    }
}

fn is_worth_a_matrix(nodes: usize, arcs: u64) -> bool {
    (FEWEST_NODES..=MOST_NODES).contains(&nodes)
        && (nodes <= SMALL_GRAPH || SPARSEST * arcs >= (nodes * nodes) as u64)
}

type ArcAtoms = HashMap<(u32, u32), Atom>;

/// The nodes and arcs of a tour whose subtours are ruled out by rising times or positions. Those leave out the arcs
/// into the depot, and perhaps those out of it: each is the one literal left where a node chooses exactly one.
fn arc_literals(
    model: &Model,
    constraints: &[Constraint],
    budget: &Budget,
) -> Result<Option<(usize, ArcAtoms)>, Interrupted> {
    let mut domains = model.domains.clone();
    domains.budget = Budget::new(budget.interrupt().clone());
    let precedences = Precedences::of(constraints, &domains)?;
    let tours = structure::Tour::all(constraints, &precedences, &domains, |_| true)?;
    let Some(tour) = tours.into_iter().find(|tour| !tour.is_circuit) else { return Ok(None) };
    let heads: HashSet<u32> = tour.arcs.iter().map(|arc| arc.head).collect();
    let depot = (0..tour.nodes as u32).find(|node| !heads.contains(node)).unwrap_or(tour.nodes as u32);
    let mut atoms: ArcAtoms = tour.arcs.iter().map(|arc| ((arc.tail, arc.head), arc.atom)).collect();
    for degree in DegreeConstraint::all(&tour.arcs, &at_most_ones(constraints, &domains)?, budget)? {
        if let [atom] = degree.other_atoms[..] {
            atoms.insert(if degree.is_leaving { (degree.node, depot) } else { (depot, degree.node) }, atom);
        }
    }
    Ok(Some((tour.nodes.max(depot as usize + 1), atoms)))
}

/// The tour of a circuit, of a permutation or of arc literals, if the cost is a sum over its arcs.
pub(super) fn recognise(
    model: &Arc<Model>,
    constraints: &[Constraint],
    budget: &Budget,
) -> Result<Option<Recognised>, Interrupted> {
    let mut circuit: &[Var] = &[];
    for constraint in constraints {
        if let Constraint::Global(global) = constraint
            && let Some(Description::Circuit { next }) = global.describe()
            && next.iter().zip(0..).all(|(&x, node)| !model.domains.contains(x, node))
            && next.len() > circuit.len()
        {
            circuit = next;
        }
    }
    let mut meter = Meter {
        model,
        assignment: Assignment::new(model.clone()),
        rates: model.cost_terms().iter().map(|term| (term.var, term.coefficient)).collect(),
        budget,
    };
    let permutation =
        model.bins.iter().filter(|bins| bins.is_all_different).max_by_key(|bins| bins.items.len());
    let permutation = permutation.filter(|bins| (FEWEST_NODES..=MOST_NODES).contains(&bins.items.len()));
    let literals = if circuit.is_empty() { arc_literals(model, constraints, budget)? } else { None };
    let literals = literals.filter(|(nodes, atoms)| is_worth_a_matrix(*nodes, atoms.len() as u64));
    if permutation.is_none() && literals.is_none() {
        return Ok(None);
    }
    meter.assignment.load(&vec![0; model.var_count()], budget)?;
    meter.assignment.define_all(budget)?;
    if is_worth_a_matrix(circuit.len(), circuit.iter().map(|&x| model.domains.size(x)).sum()) {
        meter.successors(circuit)
    } else if let Some((nodes, atoms)) = literals {
        meter.arcs(nodes, atoms)
    } else {
        permutation.map_or(Ok(None), |bins| meter.positions(bins))
    }
}
