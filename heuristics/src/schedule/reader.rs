//! The precedences and the bounds of the times of a network, with every other variable at one value.

use hashbrown::HashSet;
use indexicals::language::{ceil_div, floor_div};
use indexicals::{Comparison, Constraint, Description, Inequality, Lists, Store, Var, saturate};
use labeling::value_in;

use super::structure::Scheduling;
use crate::Model;
use crate::model::row::NONE;

/// Times, durations and demands are at most this large, so that their sums fit. A later deadline is none.
pub(super) const HORIZON: i64 = 1 << 40;
/// The node of all fixed times.
pub(super) const ORIGIN: u32 = 0;

/// `before + gap <= after`
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub before: u32,
    pub after: u32,
    pub gap: i64,
}

/// The precedences between variables, and their bounds.
pub(super) struct Reader<'a> {
    scheduling: &'a Scheduling,
    /// Those of the root, or narrower by a choice of modes.
    domains: &'a Store,
    base: &'a [i64],
    has_solution: bool,
    pub bounds: Vec<(i64, i64)>,
    pub edges: Vec<Edge>,
    equations: Vec<Edge>,
    /// The edges of disjunctions, and the pairs that are apart in the solution.
    pub choices: Vec<Edge>,
    pub apart: HashSet<(u32, u32)>,
}

impl<'a> Reader<'a> {
    /// The variables that are no times have their values in `base`, which may be a solution.
    pub fn new(
        model: &Model,
        scheduling: &'a Scheduling,
        domains: &'a Store,
        base: &'a [i64],
        has_solution: bool,
    ) -> Reader<'a> {
        Reader {
            scheduling,
            domains,
            base,
            has_solution,
            bounds: (0..base.len() as u32).map(|var| model.domains.bounds(Var::at(var))).collect(),
            edges: Vec::new(),
            equations: Vec::new(),
            choices: Vec::new(),
            apart: HashSet::new(),
        }
    }

    pub fn read(&mut self, constraint: &Constraint, model: &Model) {
        if let Some(linear) = constraint.as_linear() {
            linear.inequalities().for_each(|inequality| self.read_inequality(inequality, model));
        } else if let Constraint::Global(global) = constraint
            && let Some(Description::Extremum { vars, result, sign: 1 }) = global.describe()
            && self.scheduling.is_time[result.index as usize]
        {
            for x in vars.iter().filter(|x| self.scheduling.is_time[x.index as usize]) {
                let gap = i64::from(x.offset) - i64::from(result.offset);
                self.edges.push(Edge { before: x.index, after: result.index, gap });
            }
        }
    }

    fn read_inequality(&mut self, inequality: Inequality<'_>, model: &Model) {
        let (linear, base) = (inequality.linear, self.base);
        let is_time = |term: &(i128, Var)| self.scheduling.is_time[term.1.index as usize];
        let others = inequality.terms().filter(|term| !is_time(term));
        let slack = inequality.constant()
            - others.clone().map(|(a, x)| a * i128::from(value_in(base, x))).sum::<i128>();
        let is_on = linear.guard.atom().accepts(value_in(base, linear.guard.var()));
        let is_certain = linear.guard.truth(self.domains) == Some(true);
        let mut times = inequality.terms().filter(is_time);
        let (before, after) = match (times.next(), times.next(), times.next()) {
            (Some((a, x)), None, _)
                if is_certain
                    && model
                        .goal
                        .var()
                        .is_none_or(|own| others.clone().all(|term| term.1.index != own.index)) =>
            {
                let bounds = &mut self.bounds[x.index as usize];
                if a > 0 {
                    bounds.1 = bounds.1.min(saturate(floor_div(slack, a)));
                } else {
                    bounds.0 = bounds.0.max(saturate(ceil_div(slack, a)));
                }
                return;
            }
            (Some((1, x)), Some((-1, y)), None) | (Some((-1, y)), Some((1, x)), None) => (x.index, y.index),
            _ => return,
        };
        let edge = |slack: i128| Edge { before, after, gap: saturate(-slack).clamp(-4 * HORIZON, HORIZON) };
        // The Boolean with the largest coefficient may be a switch, which loosens the row where it is off.
        let switch =
            others.filter(|term| self.domains.bounds(term.1) == (0, 1)).max_by_key(|term| term.0.abs());
        let loosening = switch.map_or(0, |(a, x)| a.max(0) - a * i128::from(value_in(base, x)));
        let pair = self.scheduling.pair(before, after);
        if self.scheduling.disjunctions.contains(&pair) && (!is_certain || switch.is_some()) {
            let own = edge(if is_certain { slack - loosening } else { slack });
            if self.scheduling.is_delay(before, after, own.gap)
                && linear.guard.truth(self.domains) != Some(false)
            {
                self.choices.push(own);
                if !self.has_solution || (is_on && (!is_certain || loosening == 0)) {
                    self.apart.insert(pair);
                }
            }
        } else if is_certain || (is_on && self.has_solution) {
            let is_equation =
                linear.comparison == Comparison::Equal && (is_certain || self.scheduling.has_modes);
            if is_equation { &mut self.equations } else { &mut self.edges }.push(edge(slack));
        }
    }

    /// For each variable, its node and its distance from that. Also the number of nodes.
    pub fn nodes(&self) -> (Vec<(u32, i64)>, usize) {
        let tied =
            Lists::new(self.base.len(), self.equations.iter().map(|&edge| (edge.before as usize, edge)));
        let mut places: Vec<(u32, i64)> = self.base.iter().map(|&value| (ORIGIN, value)).collect();
        self.scheduling.times.iter().for_each(|&var| places[var as usize].0 = NONE);
        let mut count = 1;
        for &first in self.scheduling.starts.iter().chain(&self.scheduling.times) {
            if places[first as usize].0 != NONE {
                continue;
            }
            let mut open = vec![(first, 0i64)];
            while let Some((var, distance)) = open.pop() {
                if places[var as usize].0 == NONE {
                    places[var as usize] = (count, distance);
                    let further = |edge: &Edge| (edge.after, (distance + edge.gap).clamp(-HORIZON, HORIZON));
                    open.extend(tied.get(var as usize).iter().map(further));
                }
            }
            count += 1;
        }
        (places, count as usize)
    }
}
