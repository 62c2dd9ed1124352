//! A network as the hypergraph that the partitioner divides.

use indexicals::language::Indexical;
use indexicals::{Constraint, Lists, PropagatorId, Store};
use partition::{Hypergraph, Pin, Quality};

use crate::program::{arcs_of, is_placed_by_target};

const NO_BUNDLE: u32 = u32::MAX;
/// Among this many pins, looking at each is faster than a cache miss.
const FEW_PINS: usize = 4;

/// What the partitioner places: all binary indexicals that write a variable, or one other constraint.
/// Placed singly, binary indexicals would leave every thread with rows of full width.
pub struct Bundles {
    /// The bundles and their variables.
    pub graph: Hypergraph,
    pub(super) of_constraint: Vec<u32>,
    pub(super) of_target: Vec<u32>,
}

/// The pins of the next bundle. The weights of one variable add up.
struct NextBundle {
    pins: Vec<Pin>,
    /// The place in `pins` of each variable that is there after the first few. Other entries are stale.
    places: Vec<u32>,
}

impl NextBundle {
    #[inline(always)]
    fn pin(&mut self, var: u32, weight: u32) {
        let mut place = self.pins.iter().take(FEW_PINS).position(|pin| pin.var == var);
        if place.is_none() && self.pins.len() >= FEW_PINS {
            let noted = &mut self.places[var as usize];
            if self.pins.get(*noted as usize).is_none_or(|pin| pin.var != var) {
                *noted = self.pins.len() as u32;
            }
            place = Some(*noted as usize);
        }
        match place.and_then(|place| self.pins.get_mut(place)) {
            Some(pin) => pin.weight = pin.weight.saturating_add(weight),
            None => self.pins.push(Pin { var, weight }),
        }
    }

    /// Pins a variable that causes work when it changes, which the constant at index 0 never does.
    #[inline(always)]
    fn read(&mut self, var: u32, weight: u32) {
        if var != 0 {
            self.pin(var, weight);
        }
    }

    fn rule(&mut self, rule: &Indexical) {
        self.pin(rule.target.index, 0);
        rule.scope().skip(1).for_each(|x| self.read(x.index, 1));
    }

    /// Adds the bundle to `graph`, and returns its number.
    #[inline(always)]
    fn finish(&mut self, graph: &mut Hypergraph) -> u32 {
        let bundle = graph.add(self.pins.iter().copied());
        self.pins.clear();
        bundle as u32
    }
}

impl Bundles {
    /// The bundles of `constraints` over the variables of `store`.
    pub fn new(constraints: &[Constraint], store: &Store) -> Bundles {
        let vars = store.var_count();
        let (mut graph, mut next) =
            (Hypergraph::new(vars), NextBundle { pins: Vec::new(), places: vec![0; vars] });
        let binary: Vec<&Constraint> = constraints.iter().filter(|c| is_placed_by_target(c)).collect();
        let others = constraints.len() - binary.len();
        graph.reserve(others, 2 * constraints.len());
        let mut of_target = vec![NO_BUNDLE; vars];
        if !binary.is_empty() {
            let arcs = binary.iter().flat_map(|c| arcs_of(PropagatorId(0), c));
            let sources = Lists::new(vars, arcs.map(|arc| (arc.target.index as usize, arc.source.index)));
            for target in (0..vars).filter(|&target| !sources.get(target).is_empty()) {
                next.pin(target as u32, 0);
                sources.get(target).iter().for_each(|&source| next.pin(source, 1));
                of_target[target] = next.finish(&mut graph);
            }
        }
        let of_constraint = constraints.iter().map(|constraint| {
            match constraint {
                _ if is_placed_by_target(constraint) => return NO_BUNDLE,
                Constraint::Rule(rule) => next.rule(rule),
                Constraint::Recognised(rule) => next.rule(&rule.indexical),
                Constraint::Global(global) => {
                    let weight = u32::try_from(global.weight()).unwrap_or(u32::MAX).max(1);
                    constraint.for_each_var(|x| next.read(x.index, weight));
                }
                Constraint::Pair(pair) => {
                    next.read(pair.x.index, 1);
                    next.read(pair.y.index, 1);
                    next.read(pair.guard.var().index, 1);
                }
                Constraint::Linear(_)
                | Constraint::Clause(_)
                | Constraint::Binary(..)
                | Constraint::AllDifferent(_) => constraint.for_each_var(|x| next.read(x.index, 1)),
            }
            next.finish(&mut graph)
        });
        Bundles { of_constraint: of_constraint.collect(), of_target, graph }
    }

    /// The quality of the partition `owners`, and for each variable the threads that read it, apart from the
    /// distinguished one, which reads them all.
    pub(super) fn survey(&self, owners: &[u32], threads: usize) -> (Quality, Lists<u32>) {
        let mut reads = Vec::new();
        let quality = self.graph.survey(owners, threads, |var, thread| {
            if thread != 0 {
                reads.push((var, thread));
            }
        });
        (quality, Lists::new(self.of_target.len(), reads.iter().map(|&(var, thread)| (var as usize, thread))))
    }
}
