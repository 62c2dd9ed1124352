//! The constraints that are decision diagrams.

use indexicals::{Domain, Network, PostError, Var, ensure};

use super::{Edge, Edges, sorted};
use crate::diagram::diagram;

/// A step between two states of an automaton, or two nodes of a diagram.
#[derive(Clone, Debug)]
pub struct Transition {
    /// Where it begins.
    pub from: i64,
    /// The values that allow it.
    pub label: Domain,
    /// Where it ends.
    pub to: i64,
    /// What it adds to the total.
    pub cost: i64,
}

impl Transition {
    fn edges(&self, from: u32, to: u32) -> impl Iterator<Item = Edge> {
        self.label.runs().iter().map(move |&(lo, hi)| Edge { lo, hi, from, to, cost: self.cost })
    }
}

/// The place of the state or node `number` among `count` that are numbered from 1.
fn place(number: i64, count: usize) -> Option<usize> {
    usize::try_from(number).ok()?.checked_sub(1).filter(|&place| place < count)
}

/// Posts that `vars` label a path of cost `total` from node 1 to node 0. Node `n` chooses the variable
/// `levels[n - 1]`, and both count from 1.
pub fn mdd(
    network: &mut Network,
    vars: &[Var],
    levels: &[i64],
    transitions: &[Transition],
    total: Var,
) -> Result<(), PostError> {
    const MALFORMED: PostError =
        PostError::Argument("node 1 must be at level 1, and each edge must lead to the next level");
    // Each node's layer, and its number there. The terminal comes after the last layer.
    let mut widths = [vec![0; vars.len()], vec![1]].concat();
    let nodes = levels.iter().map(|&level| {
        let layer = place(level, widths.len())?;
        widths[layer] += 1;
        Some((layer, widths[layer] - 1))
    });
    let nodes: Vec<Option<(usize, u32)>> = [Some((vars.len(), 0))].into_iter().chain(nodes).collect();
    let node = |number: i64| usize::try_from(number).ok().and_then(|n| *nodes.get(n)?).ok_or(MALFORMED);
    if node(1)? != (0, 0) {
        return Err(MALFORMED);
    }
    let mut layers = vec![Vec::new(); vars.len()];
    for transition in transitions {
        let ((layer, from), (next, to)) = (node(transition.from)?, node(transition.to)?);
        if next != layer + 1 {
            return Err(MALFORMED);
        }
        layers[layer].extend(transition.edges(from, to));
    }
    // With two paths for the same values, bounds on the cost would not decide whether one has `total`.
    if transitions.iter().any(|transition| transition.cost != 0) {
        for edges in &mut layers {
            edges.sort_unstable_by_key(|edge: &Edge| (edge.from, edge.lo));
            if edges.windows(2).any(|pair| pair[0].from == pair[1].from && pair[0].hi >= pair[1].lo) {
                return Err(PostError::Argument("with costs, the edges from a node cannot share a value"));
            }
        }
    }
    diagram(network, vars, layers.into_iter().map(sorted).collect(), total)
}

/// Posts that `vars` label a walk of cost `total` from `start` to an `accepting` state, among the states
/// `1..=states`. A transition to state 0 rejects. With costs, the automaton must be deterministic.
pub fn automaton(
    network: &mut Network,
    vars: &[Var],
    (states, start, accepting): (usize, i64, &Domain),
    transitions: &[Transition],
    total: Var,
) -> Result<(), PostError> {
    let is_state = |state| place(state, states).is_some();
    if !is_state(start) || !transitions.iter().all(|t| is_state(t.from) && (t.to == 0 || is_state(t.to))) {
        return Err(PostError::Argument("an automaton must start in one of its states, and stay among them"));
    }
    if vars.is_empty() {
        network.narrow(|store| ensure(accepting.contains(start)).and_then(|()| store.fix(total, 0)));
        return Ok(());
    }
    let layer = |is_first: bool, is_last: bool| -> Edges {
        let is_possible = |t: &&Transition| {
            t.to != 0 && (!is_first || t.from == start) && (!is_last || accepting.contains(t.to))
        };
        let node = |state: i64, is_end: bool| if is_end { 0 } else { state as u32 - 1 };
        let possible = transitions.iter().filter(is_possible);
        sorted(possible.flat_map(|t| t.edges(node(t.from, is_first), node(t.to, is_last))).collect())
    };
    let mut layers = vec![layer(false, false); vars.len()];
    for end in [0, vars.len() - 1] {
        layers[end] = layer(end == 0, end == vars.len() - 1);
    }
    diagram(network, vars, layers, total)
}

/// Posts that `verdict` is 1 if `vars` equal one of `rows`, and 0 if not.
///
/// The diagram is the trie of the rows. Any other value leads to a chain of nodes 0, which ends in `verdict = 0`.
pub fn in_table(
    network: &mut Network,
    vars: &[Var],
    mut rows: Vec<&[i64]>,
    verdict: Var,
) -> Result<(), PostError> {
    rows.sort_unstable();
    let edge = |lo, hi, from, to| Edge { lo, hi, from, to, cost: 0 };
    // The rows under each node of this layer. Only the root's layer has no node for the chain.
    let (mut groups, mut layers) = (vec![&rows[..]], Vec::new());
    for column in 0..vars.len() {
        let (mut edges, mut next) = (Vec::new(), vec![&rows[..0]]);
        for (group, from) in groups.into_iter().zip(0..) {
            for rows in group.chunk_by(|a, b| a[column] == b[column]) {
                edges.push(edge(rows[0][column], rows[0][column], from, next.len() as u32));
                next.push(rows);
            }
            let mut others: Domain = group.iter().map(|row| row[column]).collect();
            others.complement();
            others.intersect(&Domain::interval(
                network.store().min(vars[column]),
                network.store().max(vars[column]),
            ));
            edges.extend(others.runs().iter().map(|&(lo, hi)| edge(lo, hi, from, 0)));
        }
        layers.push(sorted(edges));
        groups = next;
    }
    let verdicts = groups.iter().map(|group| i64::from(!group.is_empty()));
    layers.push(sorted(verdicts.zip(0..).map(|(value, from)| edge(value, value, from, 0)).collect()));
    diagram(network, &[vars, &[verdict]].concat(), layers, Var::ZERO)
}
