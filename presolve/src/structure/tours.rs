//! Tours: graphs in which each node chooses at most one arc out, and the chosen arcs form no subtour.

use hashbrown::HashMap;
use indexicals::{Atom, Budget, Constraint, Description, Interrupted, Store, Var};

use super::{AtMostOne, Precedences, at_most_ones};

/// A graph with fewer nodes has no subtour worth a cut.
const FEWEST_NODES: usize = 3;

/// An arc, which is chosen where its atom holds.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct TourArc {
    pub tail: u32,
    pub head: u32,
    pub atom: Atom,
}

/// At most one arc out of each node is chosen.
pub struct Tour {
    /// The number of nodes.
    pub nodes: usize,
    /// The arcs.
    pub arcs: Vec<TourArc>,
    /// If so, each node chooses an arc, and those that are no loops form one cycle. If not, they form no cycle.
    pub is_circuit: bool,
    /// Whether it is also known that at most one arc into each node is chosen, and never two opposite ones.
    pub is_matching: bool,
}

/// Exactly one arc leaves a node, or enters it.
pub struct DegreeConstraint {
    /// The node.
    pub node: u32,
    /// Whether the arcs leave it.
    pub is_leaving: bool,
    /// The atoms that are no known arcs. They raise nothing, so each is a loop or an arc of the depot.
    pub other_atoms: Vec<Atom>,
}

impl DegreeConstraint {
    /// Those of `groups` that are degree constraints on `arcs`.
    pub fn all(
        arcs: &[TourArc],
        groups: &[AtMostOne],
        budget: &Budget,
    ) -> Result<Vec<DegreeConstraint>, Interrupted> {
        let ends: HashMap<Atom, (u32, u32)> =
            arcs.iter().map(|arc| (arc.atom, (arc.tail, arc.head))).collect();
        let mut all = Vec::new();
        for group in groups.iter().filter(|group| group.is_exact) {
            budget.charge(8 * group.atoms.len())?;
            let (known, other_atoms): (Vec<Atom>, Vec<Atom>) =
                group.atoms.iter().partition(|&atom| ends.contains_key(atom));
            // One arc alone does not tell which of its ends the group is for.
            let [first, _, ..] = &known[..] else { continue };
            let (tail, head) = ends[first];
            if known.iter().all(|atom| ends[atom].0 == tail) {
                all.push(DegreeConstraint { node: tail, is_leaving: true, other_atoms });
            } else if known.iter().all(|atom| ends[atom].1 == head) {
                all.push(DegreeConstraint { node: head, is_leaving: false, other_atoms });
            }
        }
        Ok(all)
    }
}

impl Tour {
    /// The tours of `constraints`, which have these `precedences`. One is left out unless its number of arcs `fits`.
    pub fn all(
        constraints: &[Constraint],
        precedences: &Precedences,
        store: &Store,
        mut fits: impl FnMut(u64) -> bool,
    ) -> Result<Vec<Tour>, Interrupted> {
        let mut tours = Vec::new();
        for constraint in constraints {
            if let Constraint::Global(global) = constraint
                && let Some(Description::Circuit { next }) = global.describe()
                && fits(next.iter().map(|&x| store.size(x)).sum())
            {
                store.budget.charge(next.iter().map(|&x| 4 * store.size(x) as usize).sum())?;
                tours.push(Tour::of_circuit(next, store));
            }
        }
        if !precedences.conditional.is_empty() {
            let tour = Tour::of_precedences(precedences, &at_most_ones(constraints, store)?, store)?;
            tours.extend(tour.filter(|tour| fits(tour.arcs.len() as u64)));
        }
        Ok(tours)
    }

    fn of_circuit(next: &[Var], store: &Store) -> Tour {
        let mut arcs = Vec::new();
        for (&x, tail) in next.iter().zip(0..) {
            arcs.extend(store.values(x).map(|head| TourArc { tail, head: head as u32, atom: x.is(head) }));
        }
        let needed = next.iter().zip(0..).filter(|&(&x, node)| !store.contains(x, node)).count();
        Tour { nodes: next.len(), arcs, is_circuit: true, is_matching: needed >= FEWEST_NODES }
    }

    /// The tour whose nodes are positions, times or loads that each chosen arc must raise (Miller, Tucker and Zemlin,
    /// "Integer Programming Formulation of Traveling Salesman Problems"), if there is one.
    fn of_precedences(
        precedences: &Precedences,
        groups: &[AtMostOne],
        store: &Store,
    ) -> Result<Option<Tour>, Interrupted> {
        let mut strict: Vec<(Var, Atom, Var)> = Vec::new();
        for (atom, edge) in precedences.conditional.iter().filter(|entry| entry.1.gap > 0) {
            strict.push((edge.before, *atom, edge.after));
        }
        if strict.is_empty() || groups.is_empty() {
            return Ok(None);
        }
        store.budget.sort_by_key(&mut strict, |&edge| edge)?;
        // One atom counts once among the arcs out of a node.
        strict.dedup_by_key(|edge| (edge.0, edge.1));
        let mut groups_of: HashMap<Atom, Vec<usize>> =
            strict.iter().map(|edge| (edge.1, Vec::new())).collect();
        for (number, group) in groups.iter().enumerate() {
            store.budget.charge(8 * group.atoms.len())?;
            for atom in &group.atoms {
                groups_of.get_mut(atom).into_iter().for_each(|list| list.push(number));
            }
        }
        let mut kept = Vec::new();
        for leaving in strict.chunk_by(|a, b| a.0 == b.0) {
            let mut numbers: Vec<usize> =
                leaving.iter().flat_map(|edge| &groups_of[&edge.1]).copied().collect();
            store.budget.sort_by_key(&mut numbers, |&number| number)?;
            if let Some([best, _, ..]) = numbers.chunk_by(|a, b| a == b).max_by_key(|same| same.len()) {
                kept.extend(leaving.iter().filter(|edge| groups_of[&edge.1].contains(best)));
            }
        }
        let mut nodes: Vec<Var> = kept.iter().map(|edge: &&(Var, Atom, Var)| edge.0).collect();
        nodes.dedup();
        let node = |x: Var| nodes.binary_search(&x).ok().map(|place| place as u32);
        let arc = |&(before, atom, after): &(Var, Atom, Var)| {
            Some(TourArc { tail: node(before)?, head: node(after)?, atom })
        };
        let mut arcs: Vec<TourArc> = kept.into_iter().filter_map(arc).collect();
        store.budget.sort_by_key(&mut arcs, |arc| (arc.head, arc.atom))?;
        let is_one_group = |entering: &[TourArc]| {
            let has_all = |number: &usize| entering.iter().all(|arc| groups_of[&arc.atom].contains(number));
            entering.windows(2).all(|pair| pair[0].atom != pair[1].atom)
                && groups_of[&entering[0].atom].iter().any(has_all)
        };
        let is_matching = arcs.chunk_by(|a, b| a.head == b.head).all(is_one_group);
        Ok((nodes.len() >= FEWEST_NODES).then_some(Tour {
            nodes: nodes.len(),
            arcs,
            is_circuit: false,
            is_matching,
        }))
    }
}
