//! The graph of some routes in a network, with an atom for each arc, however that was written.

use hashbrown::HashSet;
use indexicals::{Atom, Constraint, Description, Interrupted, Lists, Store, Var};
use presolve::structure::{
    AtMostOne, DegreeConstraint, Equivalences, Precedences, Tour, TourArc, at_most_ones, canonical,
};

pub(super) const DEPOT: u32 = 0;

pub(super) struct Graph {
    /// The depot included.
    pub nodes: usize,
    /// A loop leaves its node out.
    pub arcs: Vec<TourArc>,
    /// The arcs between the depot and a node that have no atom, since no other choice is left.
    pub implied: Vec<(u32, u32)>,
    pub has_one_route: bool,
}

impl Graph {
    /// That of the largest circuit, or else of arcs that raise positions, times or loads. Its number of nodes `fits`.
    pub fn of(
        constraints: &[Constraint],
        precedences: &Precedences,
        store: &Store,
        fits: impl Fn(usize) -> bool,
    ) -> Result<Option<Graph>, Interrupted> {
        let circuits = constraints.iter().filter_map(|constraint| match constraint {
            Constraint::Global(global) => match global.describe()? {
                Description::Circuit { next } => Some(next),
                _ => None,
            },
            _ => None,
        });
        if let Some(next) = circuits.max_by_key(|next| next.len()) {
            return if fits(next.len()) {
                of_circuit(next, constraints, precedences, store)
            } else {
                Ok(None)
            };
        }
        let tours = Tour::all(constraints, precedences, store, |_| true)?;
        let Some((customers, arcs)) = tours.first().and_then(largest_component) else { return Ok(None) };
        if !fits(customers + 1) {
            return Ok(None);
        }
        let mut graph = Graph { nodes: customers + 1, arcs, implied: Vec::new(), has_one_route: false };
        graph.add_depot(&at_most_ones(constraints, store)?, store)?;
        Ok(Some(graph))
    }

    /// Adds the arcs that raise nothing. Each is left over where exactly one arc leaves a node or enters it: a loop in both.
    fn add_depot(&mut self, groups: &[AtMostOne], store: &Store) -> Result<(), Interrupted> {
        let (mut leaving, mut entering) = (vec![None; self.nodes], vec![None; self.nodes]);
        for degree in DegreeConstraint::all(&self.arcs, groups, &store.budget)? {
            if degree.other_atoms.len() <= 2 {
                let side = if degree.is_leaving { &mut leaving } else { &mut entering };
                side[degree.node as usize] = Some(degree.other_atoms);
            }
        }
        for (node, (leaving, entering)) in (0..).zip(leaving.iter().zip(&entering)).skip(1) {
            self.implied.extend(leaving.is_none().then_some((node, DEPOT)));
            self.implied.extend(entering.is_none().then_some((DEPOT, node)));
            let [leaving, entering] = [leaving, entering].map(|others| others.as_deref().unwrap_or_default());
            for &atom in leaving {
                self.arcs.push(TourArc {
                    tail: node,
                    head: if entering.contains(&atom) { node } else { DEPOT },
                    atom,
                });
            }
            let from_depot = entering.iter().filter(|atom| !leaving.contains(atom));
            self.arcs.extend(from_depot.map(|&atom| TourArc { tail: DEPOT, head: node, atom }));
        }
        Ok(())
    }
}

/// The number of the connected component of each of `count` nodes, which is its first node.
pub(super) fn components(count: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Vec<u32> {
    let links = Lists::new(count, edges.flat_map(|(a, b)| [(a as usize, b), (b as usize, a)]));
    let mut numbers = vec![u32::MAX; count];
    for first in 0..count as u32 {
        let mut open = vec![first];
        while let Some(node) = open.pop() {
            if numbers[node as usize] == u32::MAX {
                numbers[node as usize] = first;
                open.extend(
                    links.get(node as usize).iter().filter(|&&next| numbers[next as usize] == u32::MAX),
                );
            }
        }
    }
    numbers
}

/// A tour has a copy of the graph for each quantity that its arcs raise. This gives the nodes of the fullest copy, and
/// its arcs with those numbered from 1.
fn largest_component(tour: &Tour) -> Option<(usize, Vec<TourArc>)> {
    let component = components(tour.nodes, tour.arcs.iter().map(|arc| (arc.tail, arc.head)));
    let mut sizes = vec![0usize; tour.nodes];
    tour.arcs.iter().for_each(|arc| sizes[component[arc.tail as usize] as usize] += 1);
    let largest = (0..tour.nodes).max_by_key(|&first| sizes[first])? as u32;
    let arcs = tour.arcs.iter().filter(|arc| component[arc.tail as usize] == largest);
    // A node that no arc enters, and from which all others are reached, is the depot's own variable.
    let heads: HashSet<u32> = arcs.clone().map(|arc| arc.head).collect();
    let members: Vec<u32> =
        (0..tour.nodes as u32).filter(|&node| component[node as usize] == largest).collect();
    let reaches_all = |node: u32| arcs.clone().filter(|arc| arc.tail == node).count() + 1 == members.len();
    let depot = members.iter().copied().find(|node| !heads.contains(node) && reaches_all(*node));
    let customers: Vec<u32> = members.iter().copied().filter(|&node| Some(node) != depot).collect();
    let number = |node: u32| customers.binary_search(&node).map_or(DEPOT, |place| place as u32 + 1);
    let between = arcs.filter(|arc| Some(arc.tail) != depot);
    Some((
        customers.len(),
        between.map(|arc| TourArc { tail: number(arc.tail), head: number(arc.head), ..*arc }).collect(),
    ))
}

/// The depot is the node whose arcs in raise least often, among those that must be visited.
fn of_circuit(
    next: &[Var],
    constraints: &[Constraint],
    precedences: &Precedences,
    store: &Store,
) -> Result<Option<Graph>, Interrupted> {
    let mut classes = Equivalences::of(constraints.iter(), store)?;
    let raising: HashSet<Atom> =
        precedences.conditional.iter().filter(|own| own.1.gap > 0).map(|own| own.0).collect();
    let (mut arcs, mut raised) = (Vec::new(), vec![0usize; next.len()]);
    for (&x, tail) in next.iter().zip(0..) {
        store.budget.charge(16 * store.size(x) as usize)?;
        for head in store.values(x) {
            let atom = if store.is_fixed(x) {
                x.is(head)
            } else {
                classes.representative(canonical(x.is(head), store))
            };
            raised[head as usize] += usize::from(raising.contains(&atom));
            arcs.push(TourArc { tail, head: head as u32, atom });
        }
    }
    // If any node may be left out, the first is taken to be in.
    let is_optional = |node: usize| store.contains(next[node], node as i64);
    let Some(depot) = (0..next.len()).min_by_key(|&node| (is_optional(node), raised[node])) else {
        return Ok(None);
    };
    for end in arcs.iter_mut().flat_map(|arc| [&mut arc.tail, &mut arc.head]) {
        if *end == depot as u32 {
            *end = DEPOT;
        } else if *end == DEPOT {
            *end = depot as u32;
        }
    }
    arcs.retain(|arc| (arc.tail, arc.head) != (DEPOT, DEPOT));
    Ok(Some(Graph { nodes: next.len(), arcs, implied: Vec::new(), has_one_route: true }))
}
