//! Lowering binary indexicals: to rows where the network is dense, and to single actions elsewhere.

use indexicals::{Comparison, Constraint, Cost, Event, Literal, Pair, Store, Var};

use super::action::Action;
use super::lower::Lowering;
use super::{Share, Unit};
use crate::Isa;
use crate::kernels::rows::{Arrow, Builder, MAX_WIDTH, Rule};
use crate::lists::Lists;

/// An all-different on more variables than this is placed whole, and never becomes rows.
const LARGEST_CLIQUE: usize = 256;

/// Whether the constraint's indexicals go with the variables they write, rather than stay together.
pub(crate) fn is_split_by_target(constraint: &Constraint) -> bool {
    match constraint {
        Constraint::Pair(pair) => pair.comparison == Comparison::Differ && pair.guard == Literal::TRUE,
        Constraint::Binary(..) => true,
        Constraint::AllDifferent(vars) => vars.len() <= LARGEST_CLIQUE,
        _ => false,
    }
}

/// The variables of a constraint that is split by target.
fn members(constraint: &Constraint) -> impl Iterator<Item = Var> + Clone + '_ {
    let (two, many) = match constraint {
        Constraint::Pair(Pair { x, y, .. }) | Constraint::Binary(x, y, _) => (Some([*x, *y]), &[][..]),
        Constraint::AllDifferent(vars) => (None, &vars[..]),
        _ => (None, &[][..]),
    };
    two.into_iter().flatten().chain(many.iter().copied())
}

/// The indexicals of a constraint that read its variable `source`.
fn arrows_from(constraint: &Constraint, source: Var) -> impl Iterator<Item = Arrow<'_>> + Clone {
    let rule = match constraint {
        Constraint::Binary(_, y, relation) => Rule::Image(relation, source == *y),
        _ => Rule::Differ,
    };
    members(constraint).filter(move |&target| target != source).map(move |target| Arrow {
        source,
        target,
        rule,
    })
}

/// All the indexicals of a constraint that is split by target.
pub(crate) fn arrows_of(constraint: &Constraint) -> impl Iterator<Item = Arrow<'_>> + Clone {
    members(constraint).flat_map(move |source| arrows_from(constraint, source))
}

/// The connected parts of the constraints at `places`, as lists of variables.
fn components(vars: usize, constraints: &[Constraint], places: &[u32]) -> Lists<u32> {
    let mut parents: Vec<u32> = (0..vars as u32).collect();
    let root = |parents: &mut Vec<u32>, mut index: u32| {
        while parents[index as usize] != index {
            parents[index as usize] = parents[parents[index as usize] as usize];
            index = parents[index as usize];
        }
        index
    };
    for &place in places {
        members(&constraints[place as usize]).map(|x| x.index).reduce(|a, b| {
            let (a, b) = (root(&mut parents, a), root(&mut parents, b));
            parents[a.max(b) as usize] = a.min(b);
            a.min(b)
        });
    }
    let roots: Vec<u32> = (0..vars as u32).map(|index| root(&mut parents, index)).collect();
    Lists::new(vars, roots.iter().zip(0..).map(|(&root, index)| (root as usize, index)))
}

impl Lowering {
    pub(super) fn binary_indexicals(&mut self, share: Share<'_>, isa: Isa) {
        let constraints = share.constraints;
        let split =
            (0..constraints.len() as u32).filter(|&place| is_split_by_target(&constraints[place as usize]));
        let store = &self.state.store;
        let (narrow, wide): (Vec<u32>, Vec<u32>) = split
            .partition(|&place| members(&constraints[place as usize]).all(|x| store.width(x) < MAX_WIDTH));
        let mut in_rows = vec![false; store.var_count()];
        if !narrow.is_empty() {
            self.rows(share, &narrow, &store.clone(), isa, &mut in_rows);
        }
        let sparse = narrow
            .iter()
            .filter(|&&place| members(&constraints[place as usize]).all(|x| !in_rows[x.index as usize]));
        for constraint in sparse.chain(&wide).map(|&place| &constraints[place as usize]) {
            if let Constraint::AllDifferent(vars) = constraint {
                self.distinct(vars, vars.iter().copied().filter(|x| (share.has_target)(x.index)).collect());
            } else {
                arrows_of(constraint)
                    .filter(|arrow| (share.has_target)(arrow.target.index))
                    .for_each(|a| self.arrow(a));
            }
        }
    }

    /// Makes a row kernel of each component that is dense enough, and marks its variables.
    fn rows(&mut self, share: Share<'_>, places: &[u32], store: &Store, isa: Isa, in_rows: &mut [bool]) {
        let (constraints, vars) = (share.constraints, store.var_count());
        let uses = places.iter().flat_map(|&place| {
            members(&constraints[place as usize]).map(move |x| (x.index as usize, (place, x.offset)))
        });
        let uses = Lists::new(vars, uses);
        let reading = |index: u32| {
            let all = uses.get(index as usize).iter().flat_map(move |&(place, offset)| {
                arrows_from(&constraints[place as usize], Var { index, offset })
            });
            all.filter(|arrow| (share.has_target)(arrow.target.index))
        };
        let components = components(vars, constraints, places);
        let (mut lane_of, mut arrows) = (vec![0; vars], Vec::new());
        for component in (0..vars).map(|root| components.get(root)).filter(|component| component.len() > 1) {
            let (targets, mut others): (Vec<u32>, Vec<u32>) =
                component.iter().partition(|&&i| (share.has_target)(i));
            others.retain(|&index| reading(index).next().is_some());
            let count = component.iter().map(|&index| reading(index).count()).sum();
            let Some(mut builder) = Builder::new(&targets, &others, count, store, isa, &mut lane_of) else {
                continue;
            };
            for &index in component {
                in_rows[index as usize] = true;
                arrows.extend(reading(index));
                builder.add_source(&mut arrows);
                arrows.drain(..).for_each(|arrow| self.arrow(arrow));
            }
            let (rows, unit) = (builder.finish(), self.state.units.len() as u32);
            let (exact, event) =
                if rows.has_tables() { (true, Event::Domain) } else { (false, Event::Fixed) };
            rows.vars()
                .for_each(|(lane, x)| self.on(x, event, Action::Lane { unit, lane: lane as u32, exact }));
            self.state.add_unit(Unit::Rows(Box::new(rows)), Cost::Small);
        }
    }

    fn arrow(&mut self, Arrow { source, target, rule }: Arrow<'_>) {
        match rule {
            Rule::Differ => {
                let shift = i64::from(source.offset) - i64::from(target.offset);
                self.on(source, Event::Fixed, Action::Carry { target: target.index, shift });
            }
            Rule::Image(shared, reversed) => {
                let relation = self.relations.len() as u32;
                self.relations.push(shared.clone());
                self.on(
                    source,
                    Event::Domain,
                    Action::Revise { relation, reversed, offset: source.offset, target },
                );
            }
        }
    }
}
