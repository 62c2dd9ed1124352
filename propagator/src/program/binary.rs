//! Lowering binary indexicals: to rows where the network is dense, and to subscriptions elsewhere.

use bitvec::prelude::{BitVec, bitvec};
use indexicals::{
    Budget, Comparison, Constraint, Cost, Event, Interrupted, Lists, Literal, Pair, PropagatorId, Store, Var,
};

use super::lower::Lowering;
use super::subscriptions::Subscription;
use super::{Kernel, Share};
use crate::kernels::rows::{BinaryArc, BinaryRule, Builder, MOST_VALUES, Shape};

/// An all-different on more variables than this is placed whole, and never becomes rows.
const LARGEST_CLIQUE: usize = 256;
/// The work of a step that reads and writes at a random place of a large array.
const SCATTERED_WORK: usize = 4;

/// Whether the constraint's indexicals go with the variables they write, rather than stay together.
pub(crate) fn is_placed_by_target(constraint: &Constraint) -> bool {
    match constraint {
        Constraint::Pair(pair) => pair.comparison == Comparison::Differ && pair.guard == Literal::TRUE,
        Constraint::Binary(..) => true,
        Constraint::AllDifferent(vars) => vars.len() <= LARGEST_CLIQUE,
        Constraint::Recognised(rule) => {
            rule.forms.len() <= LARGEST_CLIQUE && rule.forms.iter().all(is_placed_by_target)
        }
        Constraint::Linear(_) | Constraint::Clause(_) | Constraint::Rule(_) | Constraint::Global(_) => false,
    }
}

/// The variables of a constraint that is placed by target: a recognised rule's sources last.
fn members(constraint: &Constraint) -> impl Iterator<Item = Var> + Clone + '_ {
    let (few, many, forms) = match constraint {
        Constraint::Pair(Pair { x, y, .. }) | Constraint::Binary(x, y, _) => {
            ([Some(*x), Some(*y)], &[][..], &[][..])
        }
        Constraint::AllDifferent(vars) => ([None; 2], &vars[..], &[][..]),
        Constraint::Recognised(rule) => {
            ([Some(Var::at(rule.indexical.target.index)), None], &[][..], &rule.forms[..])
        }
        Constraint::Linear(_) | Constraint::Clause(_) | Constraint::Rule(_) | Constraint::Global(_) => {
            ([None; 2], &[][..], &[][..])
        }
    };
    let sources =
        forms.iter().filter_map(|form| if let Constraint::Pair(pair) = form { Some(pair.y) } else { None });
    few.into_iter().flatten().chain(many.iter().copied()).chain(sources)
}

/// The indexicals of a constraint that read its member `source`.
fn arcs_from(
    id: PropagatorId,
    constraint: &Constraint,
    source: Var,
) -> impl Iterator<Item = BinaryArc<'_>> + Clone {
    let rule = if let Constraint::Binary(_, y, relation) = constraint {
        BinaryRule::Image(relation, source == *y)
    } else {
        BinaryRule::Differ
    };
    let targets =
        members(constraint).take(if let Constraint::Recognised(_) = constraint { 1 } else { usize::MAX });
    targets.filter(move |&target| target != source).map(move |target| BinaryArc { id, source, target, rule })
}

/// All the indexicals of a constraint that is placed by target.
pub(crate) fn arcs_of(
    id: PropagatorId,
    constraint: &Constraint,
) -> impl Iterator<Item = BinaryArc<'_>> + Clone {
    members(constraint).flat_map(move |source| arcs_from(id, constraint, source))
}

/// The connected parts of the constraints at `places` among the `eligible` variables, each in the order of `order`
/// and then of the store.
fn components(
    constraints: &[Constraint],
    places: &[u32],
    eligible: &BitVec,
    order: &[Var],
    budget: &Budget,
) -> Result<Lists<u32>, Interrupted> {
    let mut parents: Vec<u32> = (0..eligible.len() as u32).collect();
    let root = |parents: &mut Vec<u32>, mut index: u32| {
        while parents[index as usize] != index {
            parents[index as usize] = parents[parents[index as usize] as usize];
            index = parents[index as usize];
        }
        index
    };
    for &place in places {
        budget.charge(SCATTERED_WORK)?;
        members(&constraints[place as usize]).map(|x| x.index).filter(|&i| eligible[i as usize]).reduce(
            |a, b| {
                let (a, b) = (root(&mut parents, a), root(&mut parents, b));
                parents[a.max(b) as usize] = a.min(b);
                a.min(b)
            },
        );
    }
    let mut unlisted = eligible.clone();
    let indices = order.iter().map(|x| x.index).chain(0..eligible.len() as u32);
    let listed: Vec<(usize, u32)> = indices
        .filter(|&index| unlisted.replace(index as usize, false))
        .map(|index| (root(&mut parents, index) as usize, index))
        .collect();
    budget.charge(SCATTERED_WORK * listed.len())?;
    Ok(Lists::new(eligible.len(), listed.iter().copied()))
}

impl Lowering<'_> {
    pub(super) fn binary_indexicals(&mut self, share: Share<'_>) -> Result<(), Interrupted> {
        let (constraints, vars) = (share.constraints, self.state.store.var_count());
        let is_placed = |&place: &u32| is_placed_by_target(&constraints[place as usize]);
        let places: Vec<u32> = (0..constraints.len() as u32).filter(is_placed).collect();
        self.state.store.budget.charge(constraints.len())?;
        // Finding rows takes a pass over the store, which a small batch of constraints would not repay.
        let uses: usize = places.iter().map(|&place| constraints[place as usize].indexical_count()).sum();
        let has_lane = if share.has_rows && uses >= 8 && (self.is_first || 8 * uses >= vars) {
            self.rows(share, &places)?
        } else {
            BitVec::new()
        };
        let has_lane = |x: Var| has_lane.get(x.index as usize).is_some_and(|has| *has);
        for (id, constraint) in
            places.iter().map(|&place| (share.id(place as usize), &constraints[place as usize]))
        {
            self.charge(constraint.size())?;
            let is_own = |x: &Var| (share.has_target)(x.index);
            match constraint {
                _ if members(constraint).all(has_lane) => {}
                Constraint::AllDifferent(vars) if !vars.iter().copied().any(has_lane) => {
                    self.distinct(id, vars, vars.iter().copied().filter(is_own).collect());
                }
                _ => arcs_of(id, constraint)
                    .filter(|arc| is_own(&arc.target) && !(has_lane(arc.source) && has_lane(arc.target)))
                    .for_each(|arc| self.arc(arc)),
            }
        }
        Ok(())
    }

    /// Makes a row kernel of each component that is dense enough. Returns the variables that it has dealt with:
    /// every indexical between two of them is lowered.
    fn rows(&mut self, share: Share<'_>, places: &[u32]) -> Result<BitVec, Interrupted> {
        let (constraints, store): (_, Store) = (share.constraints, self.state.store.clone());
        let vars = store.var_count();
        let budget = &self.state.store.budget;
        // A budget that has run out stays so, and the next charge reports it.
        let uses = places.iter().take_while(|_| budget.charge(SCATTERED_WORK).is_ok()).flat_map(|&place| {
            members(&constraints[place as usize]).map(move |x| (x.index as usize, (place, x.offset)))
        });
        let uses = Lists::new(vars, uses);
        let reading = |index: u32| {
            let all = uses.get(index as usize).iter().flat_map(move |&(place, offset)| {
                arcs_from(share.id(place as usize), &constraints[place as usize], Var { index, offset })
            });
            all.filter(|arc| (share.has_target)(arc.target.index))
        };
        // Counted in the order of the constraints, which is far quicker on a large network than by variable.
        let mut degree_of = vec![0; vars];
        for &place in places {
            let constraint = &constraints[place as usize];
            self.charge(constraint.indexical_count())?;
            let own = arcs_of(share.id(place as usize), constraint)
                .filter(|arc| (share.has_target)(arc.target.index));
            own.for_each(|arc| degree_of[arc.source.index as usize] += 1);
        }
        let is_eligible =
            |index: usize| !uses.get(index).is_empty() && store.size(Var::at(index as u32)) <= MOST_VALUES;
        let eligible: BitVec = (0..vars).map(is_eligible).collect();
        let components = components(constraints, places, &eligible, share.lane_order, budget)?;
        let (mut has_lane, mut lane_of, mut arcs) = (bitvec![0; vars], vec![0; vars], Vec::new());
        for component in (0..vars).map(|root| components.get(root)).filter(|component| component.len() > 1) {
            self.charge(component.len())?;
            let degrees: Vec<(u32, usize)> =
                component.iter().map(|&index| (index, degree_of[index as usize])).collect();
            let Some(shape) = Shape::choose(&degrees, share.has_target, &store) else { continue };
            let chosen =
                || component.iter().copied().filter(|&index| shape.admits(store.size(Var::at(index))));
            chosen().for_each(|index| has_lane.set(index as usize, true));
            let mut builder = Builder::new(&shape, &store, self.isa, &mut lane_of);
            for index in chosen() {
                let is_inside = |x: Var| has_lane[x.index as usize];
                arcs.extend(reading(index).filter(|arc| is_inside(arc.target)));
                self.charge(arcs.len() * store.size(Var::at(index)) as usize)?;
                builder.add_source(&mut arcs);
                arcs.drain(..).for_each(|arc| self.arc(arc));
            }
            let first = self.state.table.end();
            let rows = builder.finish(first);
            rows.lane_vars().for_each(|x| self.state.table.add_row_source(x));
            let (exact, event) =
                if rows.has_tables() { (true, Event::Domain) } else { (false, Event::Fixed) };
            let number = self.state.queued.len() as u32;
            for (lane, x) in rows.vars() {
                self.on(x, event, Subscription::Lane { rows: number, lane: lane as u32, exact });
            }
            self.enqueue(first.with(0), Kernel::Rows(Box::new(rows)), Cost::Small);
        }
        Ok(has_lane)
    }

    pub(super) fn arc(&mut self, BinaryArc { id, source, target, rule }: BinaryArc<'_>) {
        match rule {
            BinaryRule::Differ => {
                let shift = i64::from(source.offset) - i64::from(target.offset);
                self.on(source, Event::Fixed, Subscription::Differ { id, target: target.index, shift });
            }
            BinaryRule::Image(shared, reversed) => {
                let relations = &mut self.shared().relations;
                relations.push(shared.clone());
                let (relation, offset) = (relations.len() as u32 - 1, source.offset);
                self.on(
                    source,
                    Event::Domain,
                    Subscription::Image { id, relation, reversed, offset, target },
                );
            }
        }
    }
}
