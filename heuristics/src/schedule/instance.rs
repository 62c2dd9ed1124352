//! A scheduling problem in numbers: the times of a network, with every other variable as in one solution.
//!
//! Times that equations tie together are one node. Constraints of any other shape are left to the engine that completes a
//! schedule.

use indexicals::{Budget, Constraint, Interrupted, Lists, Store, Var};
use labeling::value_in;

use super::Quality;
use super::reader::{Edge, HORIZON, ORIGIN, Reader};
use super::stock::{self, Step};
use super::structure::{Scheduling, unordered};
use crate::Model;

/// What a node holds of a resource, from `offset` after its time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Usage {
    pub resource: u32,
    pub offset: i64,
    pub duration: i64,
    pub demand: i64,
}

/// What a node holds of a strip, where its demand is its width.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placement {
    pub usage: Usage,
    pub position: Var,
    pub lowest: i64,
    pub highest: i64,
}

/// A node must be at least `lead` before the `other`, or `lag` after it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exclusion {
    pub other: u32,
    pub lead: i64,
    pub lag: i64,
}

pub(super) struct Instance {
    /// The value of each variable that is no time.
    base: Vec<i64>,
    /// Each time, as its variable, its node, and its distance from that.
    members: Vec<(u32, u32, i64)>,
    pub releases: Vec<i64>,
    pub deadlines: Vec<i64>,
    /// The precedences by the later node and by the earlier, and the nodes in an order that follows them.
    pub incoming: Lists<Edge>,
    pub outgoing: Lists<Edge>,
    pub order: Vec<u32>,
    /// Precedences that would close a cycle. They are only checked.
    lags: Vec<Edge>,
    pub usages: Lists<Usage>,
    pub steps: Lists<Step>,
    /// For each stock, how far its level may rise in a pass forward, and in one backward.
    pub rooms: Vec<[i64; 2]>,
    pub placements: Lists<Placement>,
    pub exclusions: Lists<Exclusion>,
    pub capacities: Vec<i64>,
    pub strips: usize,
    /// The nodes that hold something, and for how long each does.
    pub tasks: Vec<u32>,
    pub durations: Vec<i64>,
    pub mean_duration: i64,
    /// What a unit of each node's time costs, and the rest of the cost.
    pub rates: Vec<i64>,
    fixed_cost: i64,
}

/// The nodes in an order that follows `edges`, without those on a cycle or after one.
fn sorted(count: usize, edges: &[Edge]) -> Vec<u32> {
    let outgoing = Lists::new(count, edges.iter().map(|edge| (edge.before as usize, edge.after)));
    let mut waiting = vec![0u32; count];
    edges.iter().for_each(|edge| waiting[edge.after as usize] += 1);
    let mut order: Vec<u32> = (0..count as u32).filter(|&node| waiting[node as usize] == 0).collect();
    let mut done = 0;
    while let Some(&node) = order.get(done) {
        done += 1;
        for &after in outgoing.get(node as usize) {
            waiting[after as usize] -= 1;
            if waiting[after as usize] == 0 {
                order.push(after);
            }
        }
    }
    order
}

/// For each node, what the edges of its disjunctions ask.
fn exclusions_of(mut choices: Vec<Edge>, budget: &Budget) -> Result<Vec<(usize, Exclusion)>, Interrupted> {
    let mut exclusions = Vec::new();
    budget.sort_by_key(&mut choices, |edge| unordered(edge.before, edge.after))?;
    for pair in choices.chunk_by(|a, b| unordered(a.before, a.after) == unordered(b.before, b.after)) {
        let (a, b) = unordered(pair[0].before, pair[0].after);
        let gap = |from: u32| {
            pair.iter().filter(|edge| edge.before == from).map(|edge| edge.gap).max().unwrap_or(HORIZON)
        };
        exclusions.push((a as usize, Exclusion { other: b, lead: gap(a), lag: gap(b) }));
        exclusions.push((b as usize, Exclusion { other: a, lead: gap(b), lag: gap(a) }));
    }
    Ok(exclusions)
}

/// Without a solution, each duration, demand and choice is at its least, and each capacity at its greatest.
fn first_values(model: &Model, domains: &Store, scheduling: &Scheduling) -> Vec<i64> {
    let nearest_to_zero = |x: Var| domains.next(x, 0).unwrap_or(domains.max(x));
    let mut values: Vec<i64> = (0..model.var_count() as u32).map(Var::at).map(nearest_to_zero).collect();
    for x in scheduling.resources.iter().map(|resource| Var::at(resource.capacity.index)) {
        values[x.index as usize] = domains.max(x);
    }
    values
}

impl Instance {
    /// None if the precedences have a cycle that delays, or a time is too far from zero.
    pub fn new(
        model: &Model,
        constraints: &[Constraint],
        scheduling: &Scheduling,
        domains: &Store,
        solution: Option<&[i64]>,
        budget: &Budget,
    ) -> Result<Option<Instance>, Interrupted> {
        budget.charge(8 * model.var_count())?;
        let within = |values: &[i64]| {
            values.iter().zip(0..).map(|(&value, var)| model.nearest(var, value, value)).collect()
        };
        let base: Vec<i64> = solution.map_or_else(|| first_values(model, domains, scheduling), within);
        let mut reader = Reader::new(model, scheduling, domains, &base, solution.is_some());
        for constraint in constraints {
            budget.charge(16 + constraint.places())?;
            reader.read(constraint, model);
        }
        let (places, count) = reader.nodes();
        let on_nodes = |edge: &Edge| {
            let ((before, from), (after, to)) = (places[edge.before as usize], places[edge.after as usize]);
            Edge { before, after, gap: edge.gap + from - to }
        };
        let mut edges: Vec<Edge> =
            reader.edges.iter().map(on_nodes).filter(|edge| edge.before != edge.after).collect();
        let mut is_sorted = vec![false; count];
        sorted(count, &edges).into_iter().for_each(|node| is_sorted[node as usize] = true);
        let mut lags: Vec<Edge> =
            edges.extract_if(.., |edge| !is_sorted[edge.before as usize] && edge.gap < 0).collect();
        let mut order = sorted(count, &edges);
        if order.len() < count {
            lags.extend(edges.extract_if(.., |edge| !is_sorted[edge.before as usize] && edge.gap == 0));
            order = sorted(count, &edges);
        }

        let members: Vec<_> = scheduling
            .times
            .iter()
            .map(|&var| (var, places[var as usize].0, places[var as usize].1))
            .collect();
        let (mut releases, mut deadlines) = (vec![i64::MIN; count], vec![HORIZON; count]);
        (releases[ORIGIN as usize], deadlines[ORIGIN as usize]) = (0, 0);
        let mut exclusions = Vec::new();
        for &(var, node, distance) in &members {
            let ((lo, hi), node) = (reader.bounds[var as usize], node as usize);
            releases[node] = releases[node].max(lo.saturating_sub(distance));
            deadlines[node] = deadlines[node].min(hi.saturating_sub(distance).max(-HORIZON));
            let runs: Vec<_> =
                model.domains.runs(Var::at(var)).filter(|run| run.0 < HORIZON && run.1 > -HORIZON).collect();
            let holes = runs.windows(2).map(|pair| Exclusion {
                other: ORIGIN,
                lead: distance - pair[0].1,
                lag: pair[1].0 - distance,
            });
            exclusions.extend(holes.map(|hole| (node, hole)));
        }
        if order.len() < count || releases.iter().any(|release| release.unsigned_abs() > HORIZON as u64) {
            return Ok(None);
        }

        let Reader { choices: open_choices, apart, .. } = reader;
        let mut instance = Instance {
            members,
            releases,
            deadlines,
            incoming: Lists::new(count, edges.iter().map(|&edge| (edge.after as usize, edge))),
            outgoing: Lists::new(count, edges.iter().map(|&edge| (edge.before as usize, edge))),
            order,
            lags,
            usages: Lists::new(0, [].into_iter()),
            steps: Lists::new(0, [].into_iter()),
            rooms: Vec::new(),
            placements: Lists::new(0, [].into_iter()),
            exclusions: Lists::new(0, [].into_iter()),
            capacities: scheduling
                .resources
                .iter()
                .map(|resource| value_in(&base, resource.capacity))
                .collect(),
            strips: scheduling.strips.len(),
            tasks: Vec::new(),
            durations: Vec::new(),
            mean_duration: 1,
            rates: vec![0; count],
            fixed_cost: model.cost_constant,
            base,
        };
        instance.add_usages(model, scheduling, &places);
        let mut choices = Vec::new();
        for edge in &open_choices {
            let own = on_nodes(edge);
            if apart.contains(&scheduling.pair(edge.before, edge.after))
                || (scheduling.has_circuit && instance.share_a_machine(own.before, own.after))
            {
                choices.push(own);
            }
        }
        exclusions.extend(exclusions_of(choices, budget)?);
        instance.exclusions = Lists::new(count, exclusions.iter().copied());
        instance.find_tasks();
        for term in model.cost_terms() {
            let (node, distance) = places[term.var as usize];
            instance.rates[node as usize] = instance.rates[node as usize].saturating_add(term.coefficient);
            instance.fixed_cost = instance.fixed_cost.wrapping_add(term.coefficient.wrapping_mul(distance));
        }
        Ok(Some(instance))
    }

    fn add_usages(&mut self, model: &Model, scheduling: &Scheduling, places: &[(u32, i64)]) {
        let value = |x: Var| value_in(&self.base, x).clamp(-HORIZON, HORIZON);
        let usage = |resource: usize, start: Var, duration: Var, demand: Var| {
            let (node, distance) = places[start.index as usize];
            let offset = distance.clamp(-HORIZON, HORIZON) + i64::from(start.offset);
            (
                node as usize,
                Usage { resource: resource as u32, offset, duration: value(duration), demand: value(demand) },
            )
        };
        let holds = |usage: &Usage| usage.duration > 0 && usage.demand > 0;
        let (mut usages, mut placements, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for (number, resource) in scheduling.resources.iter().enumerate() {
            if let (Some(rises), None) = (stock::rises(&resource.tasks, &model.domains), &resource.machine) {
                let (stock, mut rooms) = (self.rooms.len() as u32, [self.capacities[number]; 2]);
                for (task, is_rise) in resource.tasks.iter().zip(rises) {
                    let (node, Usage { offset, duration, demand, .. }) =
                        usage(number, task.start, task.duration, task.demand);
                    let (offset, amount) =
                        if is_rise { (offset, demand) } else { (offset + duration, -demand) };
                    rooms[usize::from(is_rise)] = rooms[usize::from(is_rise)].saturating_sub(demand);
                    steps.push((node, Step { stock, offset, amount }));
                }
                self.rooms.push(rooms);
                continue;
            }
            for (place, task) in resource.tasks.iter().enumerate() {
                if resource
                    .machine
                    .as_ref()
                    .is_none_or(|(machine, choices)| value(choices[place]) == *machine)
                {
                    usages.push(usage(number, task.start, task.duration, task.demand));
                }
            }
        }
        for (number, strip) in scheduling.strips.iter().enumerate() {
            for own in strip {
                let (node, usage) = usage(number, own.start, own.duration, own.width);
                let (lowest, highest) = model.domains.bounds(own.position);
                let [lowest, highest] = [lowest, highest].map(|bound| bound.clamp(-HORIZON, HORIZON));
                placements.push((node, Placement { usage, position: own.position, lowest, highest }));
            }
        }
        let count = self.releases.len();
        self.usages = Lists::new(count, usages.iter().copied().filter(|entry| holds(&entry.1)));
        self.steps = Lists::new(count, steps.iter().copied());
        self.placements = Lists::new(count, placements.iter().copied().filter(|entry| holds(&entry.1.usage)));
    }

    /// Whether two nodes hold too much of some resource to run at once.
    fn share_a_machine(&self, a: u32, b: u32) -> bool {
        let clash = |own: &Usage, other: &Usage| {
            own.resource == other.resource
                && own.demand + other.demand > self.capacities[own.resource as usize]
        };
        self.usages
            .get(a as usize)
            .iter()
            .any(|own| self.usages.get(b as usize).iter().any(|other| clash(own, other)))
    }

    fn find_tasks(&mut self) {
        let count = self.releases.len();
        let duration = |node: usize| {
            let placed = self.placements.get(node).iter().map(|own| &own.usage);
            let held = self.usages.get(node).iter().chain(placed).map(|usage| usage.offset + usage.duration);
            let leads =
                self.exclusions.get(node).iter().filter(|own| own.other != ORIGIN).map(|own| own.lead);
            held.max().or(leads.min()).or(self.steps.get(node).first().map(|_| 0))
        };
        self.durations = (0..count).map(|node| duration(node).unwrap_or(0)).collect();
        self.tasks = (1..count as u32).filter(|&node| duration(node as usize).is_some()).collect();
        if self.tasks.is_empty() {
            self.tasks.push(1);
        }
        let total =
            self.tasks.iter().fold(0i64, |sum, &node| sum.saturating_add(self.durations[node as usize]));
        self.mean_duration = (total / self.tasks.len() as i64).max(1);
    }

    /// The time of each node in a solution.
    pub fn times_in(&self, values: &[i64]) -> Vec<i64> {
        let mut times = vec![0; self.releases.len()];
        for &(var, node, distance) in self.members.iter().rev() {
            times[node as usize] = values[var as usize].clamp(-HORIZON, HORIZON) - distance;
        }
        times
    }

    /// The value of each variable at these times.
    pub fn values_at(&self, times: &[i64]) -> Vec<i64> {
        let mut values = self.base.clone();
        self.members
            .iter()
            .for_each(|&(var, node, distance)| values[var as usize] = times[node as usize] + distance);
        values
    }

    pub fn quality(&self, times: &[i64]) -> Quality {
        let late = times.iter().zip(&self.deadlines).map(|(time, deadline)| time - deadline);
        let lagging =
            self.lags.iter().map(|edge| times[edge.before as usize] + edge.gap - times[edge.after as usize]);
        let costs = times.iter().zip(&self.rates).map(|(time, &rate)| time.wrapping_mul(rate));
        Quality {
            lateness: late.chain(lagging).map(|excess| excess.max(0)).fold(0, i64::saturating_add),
            cost: costs.fold(self.fixed_cost, i64::wrapping_add),
        }
    }
}
