//! A routing problem in numbers: the costs of arcs, the size of the fleet, and the quantities that rise along a route.
//! Constraints of any other shape are left to the engine that completes a proposal.

use std::ops::RangeInclusive;

use hashbrown::HashMap;
use indexicals::{Atom, Budget, Constraint, Interrupted, Literal, Store, Test, Var};
use presolve::structure::{Precedence, Precedences, canonical, is_boolean};

use super::graph::{DEPOT, Graph, components};
use crate::Model;

/// Fewer nodes need no search of their own, and the matrices of more would take hundreds of megabytes.
const NODES: RangeInclusive<usize> = 5..=3000;
/// Costs, gaps and bounds are at most this large, so that their sums fit. A bound beyond it is none.
const LARGEST: i64 = 1 << 46;
/// The cost of an arc that does not exist.
pub(super) const NO_ARC: i64 = 1 << 60;

/// A load or a time, with a variable for each node.
pub(super) struct Dimension {
    /// How much an arc raises it at least, by tail and then by head. It is 0 at the depot when a route begins.
    pub gaps: Vec<i64>,
    /// Its bounds at each node. Those of the depot leave the end of a route room for any value.
    pub lowest: Vec<i64>,
    pub highest: Vec<i64>,
}

pub(super) struct Instance {
    pub nodes: usize,
    /// By tail, then by head. That of a loop is the cost of leaving its node out.
    pub costs: Vec<i64>,
    pub atoms: HashMap<(u32, u32), Atom>,
    /// The least that the rest of the cost can be.
    pub fixed_cost: i64,
    pub fleet: RangeInclusive<usize>,
    pub dimensions: Vec<Dimension>,
}

/// The ends of the arc that each atom chooses.
type Ends = HashMap<Atom, (u32, u32)>;

impl Instance {
    /// None unless the network has routes whose arcs have costs, and that are more than one plain tour.
    pub fn new(
        model: &Model,
        constraints: &[Constraint],
        budget: &Budget,
    ) -> Result<Option<Instance>, Interrupted> {
        let mut store = model.domains.clone();
        store.budget = Budget::new(budget.interrupt().clone());
        let precedences = Precedences::of(constraints, &store)?;
        let Some(graph) = Graph::of(constraints, &precedences, &store, |nodes| NODES.contains(&nodes))?
        else {
            return Ok(None);
        };
        budget.charge(graph.nodes * graph.nodes + 64 * graph.arcs.len())?;
        let Some((costs, fixed_cost)) = costs(&graph, model) else { return Ok(None) };
        let ends: Ends = graph.arcs.iter().map(|arc| (arc.atom, (arc.tail, arc.head))).collect();
        let instance = Instance {
            nodes: graph.nodes,
            costs,
            atoms: graph.arcs.iter().map(|arc| ((arc.tail, arc.head), arc.atom)).collect(),
            fixed_cost,
            fleet: if graph.has_one_route { 1..=1 } else { fleet(&graph, &ends, constraints, &store)? },
            dimensions: dimensions(&graph, &ends, &precedences, constraints, &store)?,
        };
        let has_loops = graph.arcs.iter().any(|arc| arc.tail == arc.head);
        let is_plain_tour = *instance.fleet.end() == 1 && instance.dimensions.is_empty() && !has_loops;
        Ok((!is_plain_tour).then_some(instance))
    }

    #[inline]
    pub fn place(&self, tail: u32, head: u32) -> usize {
        tail as usize * self.nodes + head as usize
    }

    #[inline]
    pub fn cost(&self, tail: u32, head: u32) -> i64 {
        self.costs[self.place(tail, head)]
    }
}

/// The matrix of costs, and the least rest. None if no arc between two nodes has a cost, or one is too large.
fn costs(graph: &Graph, model: &Model) -> Option<(Vec<i64>, i64)> {
    let mut rates: HashMap<u32, i64> =
        model.cost_terms().iter().map(|term| (term.var, term.coefficient)).collect();
    let (mut costs, mut rest) = (vec![NO_ARC; graph.nodes * graph.nodes], i128::from(model.cost_constant));
    let mut has_costs = false;
    for &(tail, head) in graph.implied.iter().chain(&[(DEPOT, DEPOT)]) {
        costs[tail as usize * graph.nodes + head as usize] = 0;
    }
    for arc in &graph.arcs {
        let is_switch = is_boolean(&model.domains, arc.atom.var());
        let rate = if is_switch { rates.remove(&arc.atom.index).unwrap_or(0) } else { 0 };
        if rate.unsigned_abs() > LARGEST as u64 {
            return None;
        }
        has_costs |= rate != 0 && arc.tail != arc.head;
        rest += if arc.atom.accepts(1) { 0 } else { rate.into() };
        costs[arc.tail as usize * graph.nodes + arc.head as usize] =
            if arc.atom.accepts(1) { rate } else { -rate };
    }
    for (var, rate) in rates {
        let (lo, hi) = model.domains.bounds(Var::at(var));
        rest = rest.saturating_add(i128::from(rate) * i128::from(if rate > 0 { lo } else { hi }));
    }
    has_costs.then_some((costs, indexicals::saturate(rest)))
}

/// The numbers of routes that the sums over all arcs from the depot, or all to it, allow.
fn fleet(
    graph: &Graph,
    ends: &Ends,
    constraints: &[Constraint],
    store: &Store,
) -> Result<RangeInclusive<usize>, Interrupted> {
    let starts = graph.arcs.iter().filter(|arc| arc.tail == DEPOT).count();
    let returns = graph.arcs.iter().filter(|arc| arc.head == DEPOT).count();
    let (mut fewest, mut most) = (0, graph.nodes as i128);
    for linear in constraints.iter().filter_map(Constraint::as_linear) {
        store.budget.charge(4 + linear.terms.len())?;
        // One more term may count the routes.
        let has_their_length = |count: usize| count > 1 && (count..=count + 1).contains(&linear.terms.len());
        if linear.guard != Literal::TRUE || !(has_their_length(starts) || has_their_length(returns)) {
            continue;
        }
        for inequality in linear.inequalities() {
            let count = |sign: i128, is_one: fn(&(u32, u32)) -> bool| {
                inequality
                    .terms()
                    .filter(|&(a, x)| a == sign && ends.get(&x.is(1)).is_some_and(is_one))
                    .count()
            };
            let has_all = |sign| {
                count(sign, |arc| arc.0 == DEPOT) == starts || count(sign, |arc| arc.1 == DEPOT) == returns
            };
            if has_all(1) {
                most = most.min(inequality.slack(store));
            } else if has_all(-1) {
                fewest = fewest.max(count(-1, |_| true) as i128 - inequality.slack(store));
            }
        }
    }
    Ok(fewest.min(most).max(0) as usize..=most.max(1) as usize)
}

fn bounded(value: i64) -> i64 {
    value.clamp(-LARGEST, LARGEST)
}

/// A dimension for each set of variables that the arcs raise one above the other, unless it never limits a route.
fn dimensions(
    graph: &Graph,
    ends: &Ends,
    precedences: &Precedences,
    constraints: &[Constraint],
    store: &Store,
) -> Result<Vec<Dimension>, Interrupted> {
    let rising = precedences.conditional.iter().filter(|entry| entry.1.gap > 0);
    let mut steps: Vec<Step> =
        rising.filter_map(|&(atom, edge)| Some(Step { ends: *ends.get(&atom)?, edge })).collect();
    store.budget.charge(32 * precedences.conditional.len())?;
    let component = components(
        store.var_count(),
        steps.iter().map(|step| (step.edge.before.index, step.edge.after.index)),
    );
    let number = |step: &Step| component[step.edge.before.index as usize];
    store.budget.sort_by_key(&mut steps, number)?;
    let limits = depot_limits(ends, constraints, store)?;
    let mut all = Vec::new();
    // A few stray precedences are not worth a matrix.
    for own in steps.chunk_by(|a, b| number(a) == number(b)).filter(|own| own.len() >= graph.nodes) {
        store.budget.charge(graph.nodes * graph.nodes)?;
        all.extend(Dimension::of(graph.nodes, own, &limits, store).filter(Dimension::can_bind));
    }
    Ok(all)
}

/// A precedence that holds where an arc is chosen.
#[derive(Clone, Copy)]
struct Step {
    ends: (u32, u32),
    edge: Precedence,
}

/// A bound that holds where an arc of the depot is chosen.
#[derive(Clone, Copy)]
struct DepotLimit {
    ends: (u32, u32),
    limit: Atom,
}

fn depot_limits(
    ends: &Ends,
    constraints: &[Constraint],
    store: &Store,
) -> Result<Vec<DepotLimit>, Interrupted> {
    let mut limits = Vec::new();
    for constraint in constraints {
        store.budget.charge(4)?;
        let Constraint::Clause(atoms) = constraint else { continue };
        let &[a, b] = &atoms[..] else { continue };
        for (switch, limit) in [(a, b), (b, a)].into_iter().filter(|pair| is_boolean(store, pair.0.var())) {
            let arc = ends.get(&canonical(!switch, store)).filter(|arc| arc.0 == DEPOT || arc.1 == DEPOT);
            limits.extend(arc.map(|&ends| DepotLimit { ends, limit }));
        }
    }
    Ok(limits)
}

impl Dimension {
    /// None if a node has several variables in these `steps`.
    fn of(nodes: usize, steps: &[Step], limits: &[DepotLimit], store: &Store) -> Option<Dimension> {
        let mut vars: Vec<Option<Var>> = vec![None; nodes];
        let mut gaps = vec![0; nodes * nodes];
        for &Step { ends: (tail, head), edge } in steps {
            for (node, x) in
                [(tail, edge.before), (head, edge.after)].into_iter().filter(|end| end.0 != DEPOT)
            {
                if *vars[node as usize].get_or_insert(x) != x {
                    return None;
                }
            }
            let gap = &mut gaps[tail as usize * nodes + head as usize];
            *gap = bounded(edge.gap).max(*gap);
        }
        let bounds = |node: usize| vars[node].map_or((-LARGEST, LARGEST), |x| store.bounds(x));
        let lowest: Vec<i64> =
            (0..nodes).map(|node| if node == 0 { 0 } else { bounded(bounds(node).0) }).collect();
        let highest: Vec<i64> = (0..nodes).map(|node| bounded(bounds(node).1)).collect();
        // The gap from the depot is the least first value, and that to it leaves room for the greatest last one.
        let mut firsts = lowest.clone();
        let mut lasts = highest.clone();
        for &Step { ends: (tail, head), edge } in steps {
            if tail == DEPOT {
                firsts[head as usize] =
                    firsts[head as usize].max(bounded(store.min(edge.before).saturating_add(edge.gap)));
            } else if head == DEPOT {
                lasts[tail as usize] =
                    lasts[tail as usize].min(bounded(store.max(edge.after).saturating_sub(edge.gap)));
            }
        }
        for &DepotLimit { ends: (tail, head), limit } in limits {
            let node = tail.max(head) as usize;
            match limit.test {
                _ if vars[node] != Some(limit.var()) => {}
                Test::AtLeast | Test::Is if tail == DEPOT => {
                    firsts[node] = firsts[node].max(bounded(limit.value))
                }
                Test::AtMost if head == DEPOT => lasts[node] = lasts[node].min(bounded(limit.value)),
                _ => {}
            }
        }
        for node in 1..nodes {
            gaps[node] = firsts[node];
            gaps[node * nodes] = LARGEST - lasts[node];
        }
        Some(Dimension { gaps, lowest, highest })
    }

    /// False if even a route through all nodes, by the widest gap into each, stays within every bound.
    fn can_bind(&self) -> bool {
        let nodes = self.lowest.len();
        let widest = |head: usize| (1..nodes).map(|tail| self.gaps[tail * nodes + head]).max().unwrap_or(0);
        let rises: Vec<i64> = (1..nodes).map(widest).collect();
        let first = self.gaps[1..nodes].iter().max().unwrap_or(&0);
        let longest = first + rises.iter().sum::<i64>() - rises.iter().min().unwrap_or(&0);
        (1..nodes).any(|node| longest > LARGEST - self.gaps[node * nodes])
    }
}
