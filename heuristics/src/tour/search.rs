//! A tour as an array, and the moves that shorten it: 2-opt where arcs cost the same both ways, and the exchange of two
//! segments in a row, which turns none round (Kanellakis and Papadimitriou, "Local Search for the Asymmetric Traveling
//! Salesman Problem").

use fastrand::Rng;
use indexicals::{Budget, Interrupted};

/// The cost of an arc that does not exist. No real tour costs half of it, and no sum of such costs overflows.
pub(super) const NO_ARC: i64 = 1 << 46;
/// A move begins with one of this many cheapest arcs of a node.
const NEIGHBOURS: usize = 8;
/// The most nodes in each segment of a kick.
const LONGEST_KICK: usize = 30;

pub(super) struct Graph {
    pub nodes: usize,
    /// By tail, then by head.
    costs: Vec<i64>,
    is_symmetric: bool,
    /// The heads of the cheapest arcs of each node, in order.
    neighbours: Vec<Vec<u32>>,
}

impl Graph {
    pub fn new(costs: Vec<i64>, budget: &Budget) -> Result<Graph, Interrupted> {
        let nodes = costs.len().isqrt();
        let mut graph = Graph { nodes, costs, is_symmetric: true, neighbours: Vec::new() };
        for tail in 0..nodes as u32 {
            budget.charge(4 * nodes)?;
            let mut heads: Vec<u32> = (0..nodes as u32).filter(|&head| head != tail).collect();
            graph.is_symmetric &= heads.iter().all(|&head| graph.cost(tail, head) == graph.cost(head, tail));
            let count = NEIGHBOURS.min(heads.len());
            heads.select_nth_unstable_by_key(count - 1, |&head| graph.cost(tail, head));
            let mut nearest = heads[..count].to_vec();
            nearest.sort_unstable_by_key(|&head| graph.cost(tail, head));
            graph.neighbours.push(nearest);
        }
        Ok(graph)
    }

    #[inline]
    fn cost(&self, tail: u32, head: u32) -> i64 {
        self.costs[tail as usize * self.nodes + head as usize]
    }
}

#[derive(Clone)]
pub(super) struct Tour {
    pub order: Vec<u32>,
    /// The place of each node in that.
    places: Vec<u32>,
    pub length: i64,
}

impl Tour {
    pub fn nearest_neighbour(graph: &Graph, first: usize, budget: &Budget) -> Result<Tour, Interrupted> {
        let mut order: Vec<u32> = (0..graph.nodes as u32).collect();
        order.swap(0, first);
        for place in 1..order.len() {
            budget.charge(order.len() - place)?;
            let nearest =
                (place..order.len()).min_by_key(|&other| graph.cost(order[place - 1], order[other]));
            order.swap(place, nearest.unwrap_or(place));
        }
        let mut places = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
        let mut tour = Tour { order, places, length: 0 };
        tour.length = tour.measure(graph);
        Ok(tour)
    }

    fn measure(&self, graph: &Graph) -> i64 {
        self.order.iter().map(|&node| graph.cost(node, self.next(node))).sum()
    }

    #[inline]
    fn after(&self, node: u32, steps: usize) -> u32 {
        let place = self.places[node as usize] as usize + steps;
        self.order[if place < self.order.len() { place } else { place - self.order.len() }]
    }

    fn next(&self, node: u32) -> u32 {
        self.after(node, 1)
    }

    fn previous(&self, node: u32) -> u32 {
        self.after(node, self.order.len() - 1)
    }

    /// How many steps lead from one node to another.
    fn steps(&self, from: u32, to: u32) -> usize {
        let (from, to) = (self.places[from as usize] as usize, self.places[to as usize] as usize);
        if to >= from { to - from } else { to + self.order.len() - from }
    }

    /// Turns round the `count` nodes from the place `first` on.
    fn reverse(&mut self, first: usize, count: usize) {
        let nodes = self.order.len();
        for step in 0..count / 2 {
            let (a, b) = ((first + step) % nodes, (first + count - 1 - step) % nodes);
            self.order.swap(a, b);
            self.places[self.order[a] as usize] = a as u32;
            self.places[self.order[b] as usize] = b as u32;
        }
    }

    /// Cuts the arcs out of three nodes, which are in the order of the tour, and joins the segments the other way.
    /// Returns the nodes whose arcs have changed.
    fn exchange(&mut self, graph: &Graph, tails: [u32; 3]) -> Vec<u32> {
        let heads = tails.map(|tail| self.next(tail));
        for cut in 0..3 {
            self.length += graph.cost(tails[cut], heads[(cut + 1) % 3]) - graph.cost(tails[cut], heads[cut]);
        }
        // Any two of the three segments may change places, so the longest stays.
        let lengths = [0, 1, 2].map(|cut| self.steps(tails[cut], tails[(cut + 1) % 3]));
        let longest = (0..3).max_by_key(|&cut| lengths[cut]).unwrap_or(0);
        let (first, second) = ((longest + 1) % 3, (longest + 2) % 3);
        let place = self.places[heads[first] as usize] as usize;
        self.reverse(place, lengths[first] + lengths[second]);
        self.reverse(place, lengths[second]);
        self.reverse(place + lengths[second], lengths[first]);
        [tails, heads].concat()
    }

    /// Replaces the arcs out of `a` and `b` by one between them, and one between their successors.
    fn two_opt(&mut self, graph: &Graph, a: u32, b: u32) -> Vec<u32> {
        let (after_a, after_b) = (self.next(a), self.next(b));
        self.length +=
            graph.cost(a, b) + graph.cost(after_a, after_b) - graph.cost(a, after_a) - graph.cost(b, after_b);
        let (first, count) = [(after_a, self.steps(a, b)), (after_b, self.steps(b, a))]
            .into_iter()
            .min_by_key(|side| side.1)
            .unwrap_or_default();
        self.reverse(self.places[first as usize] as usize, count);
        vec![a, b, after_a, after_b]
    }

    /// Makes the first move found that gives `node` a cheaper arc and shortens the tour.
    fn improve(&mut self, graph: &Graph, node: u32) -> Option<Vec<u32>> {
        let (next, previous) = (self.next(node), self.previous(node));
        for &near in &graph.neighbours[node as usize] {
            let gain = graph.cost(node, next) - graph.cost(node, near);
            let (after, before) = (self.next(near), self.previous(near));
            if graph.is_symmetric && gain > 0 && gain + graph.cost(near, after) > graph.cost(next, after) {
                return Some(self.two_opt(graph, node, near));
            }
            let gain_behind = graph.cost(node, previous) - graph.cost(node, near);
            if graph.is_symmetric
                && gain_behind > 0
                && gain_behind + graph.cost(near, before) > graph.cost(previous, before)
            {
                return Some(self.two_opt(graph, previous, before));
            }
            if gain <= 0 {
                continue;
            }
            for &far in &graph.neighbours[before as usize] {
                let gain = gain + graph.cost(before, near) - graph.cost(before, far);
                let last = self.previous(far);
                if gain <= 0 {
                    break;
                } else if far != near
                    && self.steps(near, far) <= self.steps(near, node)
                    && gain + graph.cost(last, far) > graph.cost(last, next)
                {
                    return Some(self.exchange(graph, [node, before, last]));
                }
            }
        }
        None
    }

    /// Improves around the `changed` nodes, and those that this changes, until no move is left.
    pub fn descend(
        &mut self,
        graph: &Graph,
        mut changed: Vec<u32>,
        budget: &Budget,
    ) -> Result<(), Interrupted> {
        while let Some(node) = changed.pop() {
            budget.charge(4 * NEIGHBOURS)?;
            if let Some(more) = self.improve(graph, node) {
                budget.add(32 + graph.nodes as u64 / 8);
                changed.extend(more);
            }
        }
        Ok(())
    }

    /// Exchanges two random segments in a row. Returns the nodes whose arcs have changed.
    pub fn kick(&mut self, graph: &Graph, rng: &mut Rng) -> Vec<u32> {
        let longest = LONGEST_KICK.min((graph.nodes - 1) / 2);
        let first = rng.u32(..graph.nodes as u32);
        let second = self.after(first, rng.usize(1..=longest));
        self.exchange(graph, [first, second, self.after(second, rng.usize(1..=longest))])
    }
}

#[test]
fn moves_keep_the_length_right_and_reach_the_optimum_of_small_graphs() {
    fn shortest(graph: &Graph, path: &mut Vec<u32>, length: i64) -> i64 {
        let last = path[path.len() - 1];
        let open: Vec<u32> = (0..graph.nodes as u32).filter(|node| !path.contains(node)).collect();
        let lengths = open.into_iter().map(|node| {
            path.push(node);
            let best = shortest(graph, path, length + graph.cost(last, node));
            path.pop();
            best
        });
        lengths.min().unwrap_or(length + graph.cost(last, 0))
    }
    let (mut rng, budget) = (Rng::with_seed(1), Budget::default());
    for round in 0..40 {
        let nodes = rng.usize(4..9);
        let drawn: Vec<i64> = (0..nodes * nodes).map(|_| rng.i64(-20..100)).collect();
        let cell = |a: usize, b: usize| {
            drawn[if round % 2 == 0 { a * nodes + b } else { a.min(b) * nodes + a.max(b) }]
        };
        let graph =
            Graph::new((0..nodes * nodes).map(|at| cell(at / nodes, at % nodes)).collect(), &budget).unwrap();
        let mut tour = Tour::nearest_neighbour(&graph, 0, &budget).unwrap();
        let mut best = tour.length;
        for _ in 0..500 {
            let changed = [tour.kick(&graph, &mut rng), tour.kick(&graph, &mut rng)].concat();
            tour.descend(&graph, changed, &budget).unwrap();
            assert_eq!(tour.length, tour.measure(&graph));
            best = best.min(tour.length);
        }
        assert_eq!(best, shortest(&graph, &mut vec![0], 0));
    }
}
