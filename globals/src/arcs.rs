//! Tours that are given by a literal for each arc. A true loop leaves its node out.
//!
//! A circuit gets a successor for each node, and so the propagator, the cuts and the heuristic of `circuit`. Routes get a
//! position for each node, which each arc raises (Miller, Tucker and Zemlin, "Integer Programming Formulation of Traveling
//! Salesman Problems"). Presolve recognises that form, so the linear relaxation has subtour cuts for it too.

use indexicals::{Comparison, Domain, Literal, Network, PostError, Var};

/// An arc, which is chosen where its literal is true.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct LiteralArc {
    pub tail: i64,
    pub head: i64,
    pub literal: Literal,
}

/// The arcs that may be chosen, by tail and then by head, with the nodes numbered from 0 in order. Also the number of nodes,
/// which are those of any arc and the `extra` one.
fn renumbered(network: &Network, arcs: &[LiteralArc], extra: Option<i64>) -> (Vec<LiteralArc>, usize) {
    let mut nodes: Vec<i64> = arcs.iter().flat_map(|arc| [arc.tail, arc.head]).chain(extra).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let number = |node: i64| nodes.partition_point(|&other| other < node) as i64;
    let open = arcs.iter().filter(|arc| arc.literal.truth(network.store()) != Some(false));
    let mut arcs: Vec<LiteralArc> =
        open.map(|arc| LiteralArc { tail: number(arc.tail), head: number(arc.head), ..*arc }).collect();
    arcs.sort_by_key(|arc| (arc.tail, arc.head));
    (arcs, nodes.len())
}

/// Posts that exactly one of `literals` is true.
fn exactly_one(network: &mut Network, literals: impl Iterator<Item = Literal>) -> Result<(), PostError> {
    let (mut terms, mut constant) = (Vec::new(), 1);
    for literal in literals {
        let is_positive = literal.atom().accepts(1);
        terms.push((if is_positive { 1 } else { -1 }, literal.var()));
        constant -= i128::from(!is_positive);
    }
    network.linear(&terms, Comparison::Equal, constant, Literal::TRUE)
}

/// Posts that each node has one chosen arc in and one out, and that those which are no loops form at most one cycle.
pub fn arc_circuit(network: &mut Network, arcs: &[LiteralArc]) -> Result<(), PostError> {
    let (arcs, nodes) = renumbered(network, arcs, None);
    let mut next: Vec<Var> = Vec::with_capacity(nodes);
    for leaving in arcs.chunk_by(|a, b| a.tail == b.tail) {
        network.charge(leaving.len())?;
        let successor = network.new_var(&leaving.iter().map(|arc| arc.head).collect::<Domain>())?;
        for parallel in leaving.chunk_by(|a, b| a.head == b.head) {
            let leads_there = successor.is(parallel[0].head);
            if let [only] = parallel {
                network.clause([(!only.literal).atom(), leads_there]);
                network.clause([only.literal.atom(), !leads_there]);
            } else {
                let leads_elsewhere = !network.reify(leads_there);
                exactly_one(network, parallel.iter().map(|arc| arc.literal).chain([leads_elsewhere]))?;
            }
        }
        next.push(successor);
    }
    if next.len() < nodes {
        network.fail();
    } else if nodes > 0 {
        crate::circuit(network, &next, arcs.iter().any(|arc| arc.tail == arc.head));
    }
    Ok(())
}

/// Posts that each node but 0 has one chosen arc in and one out, and that every cycle but a loop passes node 0.
pub fn routes(network: &mut Network, arcs: &[LiteralArc]) -> Result<(), PostError> {
    if arcs.iter().any(|arc| arc.tail < 0 || arc.head < 0) {
        return Err(PostError::Argument("the nodes of routes count from 0, which is the depot"));
    } else if arcs.iter().any(|arc| arc.tail == 0 && arc.head == 0) {
        return Err(PostError::Argument("the depot of routes cannot have a loop"));
    }
    let (arcs, nodes) = renumbered(network, arcs, Some(0));
    let (mut leaving, mut entering) = (vec![Vec::new(); nodes], vec![Vec::new(); nodes]);
    for arc in &arcs {
        leaving[arc.tail as usize].push(arc.literal);
        entering[arc.head as usize].push(arc.literal);
    }
    for literals in leaving[1..].iter().chain(&entering[1..]) {
        exactly_one(network, literals.iter().copied())?;
    }
    let places = Domain::interval(1, nodes as i64 - 1);
    let positions = (1..nodes).map(|_| network.new_var(&places)).collect::<Result<Vec<Var>, _>>()?;
    let position = |node: i64| positions[node as usize - 1];
    for arc in arcs.iter().filter(|arc| arc.tail != 0 && arc.head != 0 && arc.tail != arc.head) {
        let terms = [(1, position(arc.tail)), (-1, position(arc.head))];
        network.linear(&terms, Comparison::AtMost, -1, arc.literal)?;
    }
    Ok(())
}
