//! Short routes from a depot, under loads and time windows, where the cost is a sum over the arcs.
//!
//! A round takes strings of nodes out of routes that lie near each other, and puts each node back where it costs least.
//! Annealing decides whether that stays (Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle
//! Routing Problems"). A round takes O(n) for each node that it moves.

mod graph;
mod instance;
mod plan;

use fastrand::Rng;
use graph::DEPOT;
use indexicals::{Budget, Interrupted, Network};
use instance::{Instance, NO_ARC};
use plan::{Plan, Quality};
use propagator::Halt;

use crate::{Heuristic, Known, Model, Proposal};

/// The work of one call.
const STRETCH: u64 = 1 << 14;
/// The paper's mean number of nodes that a round takes out, and its longest string.
const MEAN_REMOVED: usize = 10;
const LONGEST_STRING: usize = 10;
/// The strings of a round begin at so many nodes nearest to one.
const NEIGHBOURS: usize = 64;
/// The temperature falls between these shares of the mean cost of an arc in the first plan.
const HOTTEST: f64 = 0.5;
const COLDEST: f64 = 0.005;
/// The first fall takes so many rounds for each node. Each later one begins at the best plan, and takes twice as long.
const FIRST_ROUNDS: u64 = 20;

/// The search.
pub struct RouteSearch {
    instance: Instance,
    /// For each node, itself and then the others that are nearest.
    neighbours: Vec<Vec<u32>>,
    current: (Plan, Quality),
    best: (Plan, Quality),
    is_proposed: bool,
    mean_arc: f64,
    rounds: u64,
    /// The rounds of the current fall of the temperature.
    fall: std::ops::Range<u64>,
    rng: Rng,
}

fn nearest(instance: &Instance, node: u32) -> Vec<u32> {
    let mut others: Vec<u32> = (1..instance.nodes as u32).collect();
    others.sort_by_cached_key(|&other| {
        (other != node, instance.cost(node, other).min(instance.cost(other, node)))
    });
    others.truncate(NEIGHBOURS);
    others.shrink_to_fit();
    others
}

impl RouteSearch {
    /// The search of the routes of `network`, if it has some that are more than one plain tour.
    pub fn new(
        model: &Model,
        network: &Network,
        seed: u64,
        budget: &Budget,
    ) -> Result<Option<RouteSearch>, Interrupted> {
        let Some(instance) = Instance::new(model, network.constraints(), budget)? else { return Ok(None) };
        let (nodes, mut rng) = (instance.nodes, Rng::with_seed(seed));
        let mut neighbours = Vec::with_capacity(nodes);
        for node in 0..nodes as u32 {
            budget.charge(16 * nodes)?;
            neighbours.push(nearest(&instance, node));
        }
        let mut plan = Plan { routes: Vec::new(), absent: (1..nodes as u32).collect() };
        recreate(&mut plan, &instance, &mut rng, budget)?;
        let arcs = plan.routes.iter().flat_map(|route| route.stops.windows(2));
        let total: f64 = arcs.clone().map(|arc| instance.cost(arc[0], arc[1]).abs() as f64).sum();
        let (mean_arc, quality) = (total / arcs.count().max(1) as f64, plan.quality(&instance));
        Ok(Some(RouteSearch {
            instance,
            neighbours,
            current: (plan.clone(), quality),
            best: (plan, quality),
            is_proposed: false,
            mean_arc,
            rounds: 0,
            fall: 0..FIRST_ROUNDS * nodes as u64,
            rng,
        }))
    }

    /// Takes a string out of each of a few routes that pass near a random node.
    fn ruin(&mut self, plan: &mut Plan) {
        let mut places = vec![None; self.instance.nodes];
        for (number, route) in plan.routes.iter().enumerate() {
            (1..route.stops.len() - 1)
                .for_each(|place| places[route.stops[place] as usize] = Some((number, place)));
        }
        let visited = self.instance.nodes - 1 - plan.absent.len();
        let longest = (visited / plan.routes.len().max(1)).clamp(1, LONGEST_STRING);
        let strings = self.rng.usize(1..=(4 * MEAN_REMOVED / (1 + longest) - 1).max(1));
        let mut ruined: Vec<usize> = Vec::new();
        for &node in &self.neighbours[self.rng.usize(1..self.instance.nodes)] {
            let Some((route, place)) = places[node as usize] else { continue };
            if ruined.len() < strings && !ruined.contains(&route) {
                let count = plan.routes[route].stops.len() - 2;
                let length = self.rng.usize(1..=count.min(longest));
                let first =
                    self.rng.usize((place + 1).saturating_sub(length).max(1)..=place.min(count + 1 - length));
                plan.remove(route, first..first + length, &self.instance);
                ruined.push(route);
            }
        }
        plan.drop_empty_routes();
    }

    fn round(&mut self, budget: &Budget) -> Result<(), Interrupted> {
        if self.rounds == self.fall.end {
            self.fall = self.rounds..self.rounds + 2 * (self.fall.end - self.fall.start);
            self.current = self.best.clone();
        }
        let fallen = (self.rounds - self.fall.start) as f64 / (self.fall.end - self.fall.start) as f64;
        let temperature = self.mean_arc * HOTTEST * (COLDEST / HOTTEST).powf(fallen);
        self.rounds += 1;
        budget.charge(128 + 4 * self.instance.nodes)?;
        let mut plan = self.current.0.clone();
        self.ruin(&mut plan);
        recreate(&mut plan, &self.instance, &mut self.rng, budget)?;
        let quality = plan.quality(&self.instance);
        if quality < self.best.1 {
            self.best = (plan.clone(), quality);
            self.is_proposed = false;
        }
        let allowance = (-temperature * self.rng.f64().ln()) as i64;
        if quality <= (Quality { cost: self.current.1.cost.saturating_add(allowance), ..self.current.1 }) {
            self.current = (plan, quality);
        }
        Ok(())
    }
}

/// Puts the absent nodes back: in a random order, or by their distance from the depot.
fn recreate(plan: &mut Plan, instance: &Instance, rng: &mut Rng, budget: &Budget) -> Result<(), Interrupted> {
    let mut absent = std::mem::take(&mut plan.absent);
    rng.shuffle(&mut absent);
    // An optional node that does not pay alone may lead the way to others that do.
    let forced = absent.first().copied().filter(|_| rng.bool());
    match rng.u8(..4) {
        0 => absent.sort_by_key(|&node| std::cmp::Reverse(instance.cost(DEPOT, node))),
        1 => absent.sort_by_key(|&node| instance.cost(DEPOT, node)),
        _ => {}
    }
    // Those that must be visited get the room first.
    absent.sort_by_key(|&node| instance.cost(node, node) != NO_ARC && Some(node) != forced);
    for node in absent {
        budget.charge(48 + instance.nodes)?;
        plan.insert(node, Some(node) == forced, instance, rng);
    }
    Ok(())
}

impl Heuristic for RouteSearch {
    fn advance(&mut self, _: Known<'_>, budget: &Budget) -> Result<(), Halt> {
        let until = budget.spent() + STRETCH;
        while budget.spent() < until {
            self.round(budget)?;
        }
        Ok(())
    }

    fn candidate(&self) -> Option<i64> {
        let Quality { faults, cost } = self.best.1;
        (faults == 0 && !self.is_proposed).then(|| self.instance.fixed_cost.saturating_add(cost))
    }

    fn propose(&mut self) -> Proposal {
        self.is_proposed = true;
        let plan = &self.best.0;
        let arcs = plan.routes.iter().flat_map(|route| route.stops.windows(2)).map(|arc| (arc[0], arc[1]));
        let loops = plan.absent.iter().map(|&node| (node, node));
        let decisions = arcs.chain(loops).filter_map(|arc| self.instance.atoms.get(&arc).copied()).collect();
        Proposal { decisions, hint: Vec::new() }
    }

    fn is_descending(&self) -> bool {
        self.fall.start == 0 && self.best.1.faults == 0
    }

    fn bytes(&self) -> usize {
        8 * self.instance.costs.len() * (1 + self.instance.dimensions.len()) + 32 * self.instance.atoms.len()
    }

    fn describe(&self) -> String {
        let Instance { nodes, dimensions, .. } = &self.instance;
        format!("{nodes} nodes, {} loads or times, {} rounds", dimensions.len(), self.rounds)
    }
}
