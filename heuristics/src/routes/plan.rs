//! Routes from the depot, and the two moves on them: taking nodes out, and putting one in where it costs least.

use fastrand::Rng;

use super::graph::DEPOT;
use super::instance::{Instance, NO_ARC};

/// One place in so many is overlooked when a node is put in, so that the same nodes do not always go the same way.
const BLINK: u32 = 100;

#[derive(Clone)]
pub(super) struct Route {
    /// With the depot at both ends.
    pub stops: Vec<u32>,
    /// For each stop and dimension in turn, the least value that the stops before allow, and the greatest that those after do.
    windows: Vec<(i64, i64)>,
    cost: i64,
}

/// What is wrong with a plan, and then what it costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Quality {
    /// The nodes that must be visited and are not, and the routes that are missing.
    pub faults: usize,
    pub cost: i64,
}

/// Each of its routes keeps every bound.
#[derive(Clone, Default)]
pub(super) struct Plan {
    pub routes: Vec<Route>,
    pub absent: Vec<u32>,
}

impl Route {
    /// None if an arc does not exist, or a bound is broken.
    fn through(stops: Vec<u32>, instance: &Instance) -> Option<Route> {
        let arcs = stops.windows(2).map(|arc| instance.cost(arc[0], arc[1]));
        if arcs.clone().any(|cost| cost == NO_ARC) {
            return None;
        }
        let count = instance.dimensions.len();
        let mut windows = vec![(0, 0); stops.len() * count];
        for (number, dimension) in instance.dimensions.iter().enumerate() {
            let gap = |place: usize| dimension.gaps[instance.place(stops[place], stops[place + 1])];
            let (mut least, mut most) = (0, dimension.highest[DEPOT as usize]);
            for place in 1..stops.len() {
                least = (least + gap(place - 1)).max(dimension.lowest[stops[place] as usize]);
                windows[place * count + number].0 = least;
            }
            for place in (1..stops.len()).rev() {
                let window = &mut windows[place * count + number];
                window.1 = most.min(dimension.highest[stops[place] as usize]);
                if window.0 > window.1 {
                    return None;
                }
                most = window.1 - gap(place - 1);
            }
        }
        Some(Route { cost: arcs.sum(), stops, windows })
    }

    /// Whether `node` keeps every bound just before the stop at `place`.
    #[inline]
    fn admits(&self, node: u32, place: usize, instance: &Instance) -> bool {
        let (count, before, after) = (instance.dimensions.len(), self.stops[place - 1], self.stops[place]);
        instance.dimensions.iter().enumerate().all(|(number, dimension)| {
            let reached =
                self.windows[(place - 1) * count + number].0 + dimension.gaps[instance.place(before, node)];
            let least = reached.max(dimension.lowest[node as usize]);
            least <= dimension.highest[node as usize]
                && least + dimension.gaps[instance.place(node, after)]
                    <= self.windows[place * count + number].1
        })
    }
}

impl Plan {
    pub fn quality(&self, instance: &Instance) -> Quality {
        let loops = self.absent.iter().map(|&node| instance.cost(node, node));
        let missing = instance.fleet.start().saturating_sub(self.routes.len());
        Quality {
            faults: missing + loops.clone().filter(|&cost| cost == NO_ARC).count(),
            cost: self
                .routes
                .iter()
                .map(|route| route.cost)
                .chain(loops.filter(|&cost| cost != NO_ARC))
                .sum(),
        }
    }

    /// Takes out the stops of a route at `places`. If the rest then breaks a bound, they go too. An empty route stays
    /// until `drop_empty_routes`, so that the others keep their numbers.
    pub fn remove(&mut self, route: usize, places: std::ops::Range<usize>, instance: &Instance) {
        let mut stops = std::mem::take(&mut self.routes[route].stops);
        self.absent.extend(stops.drain(places));
        match Route::through(stops.clone(), instance) {
            Some(shorter) => self.routes[route] = shorter,
            None => self.absent.extend(&stops[1..stops.len() - 1]),
        }
    }

    pub fn drop_empty_routes(&mut self) {
        self.routes.retain(|route| route.stops.len() > 2);
    }

    /// Puts `node` where it costs least, which may be in a new route. If it may stay out, it does so unless that costs
    /// more, or it is `forced` in.
    pub fn insert(&mut self, node: u32, is_forced: bool, instance: &Instance, rng: &mut Rng) {
        let alone = || Route::through(vec![DEPOT, node, DEPOT], instance);
        let mut least = if is_forced { NO_ARC } else { instance.cost(node, node) };
        let mut best = None;
        let lacks_routes = self.routes.len() < *instance.fleet.start();
        if let Some(route) = lacks_routes.then(alone).flatten() {
            return self.routes.push(route);
        }
        for (number, route) in self.routes.iter().enumerate() {
            for (arc, place) in route.stops.windows(2).zip(1..) {
                let (there, on) = (instance.cost(arc[0], node), instance.cost(node, arc[1]));
                let added = there + on - instance.cost(arc[0], arc[1]);
                if added < least
                    && there.max(on) < NO_ARC
                    && route.admits(node, place, instance)
                    && rng.u32(..BLINK) > 0
                {
                    least = added;
                    best = Some((number, place));
                }
            }
        }
        let may_add_route = self.routes.len() < *instance.fleet.end();
        let is_cheaper_alone = instance.cost(DEPOT, node) + instance.cost(node, DEPOT) < least;
        if let Some(route) = (may_add_route && is_cheaper_alone).then(alone).flatten() {
            return self.routes.push(route);
        }
        let longer = best.and_then(|(number, place)| {
            let mut stops = self.routes[number].stops.clone();
            stops.insert(place, node);
            Some((number, Route::through(stops, instance)?))
        });
        match longer {
            Some((number, route)) => self.routes[number] = route,
            None => self.absent.push(node),
        }
    }
}
