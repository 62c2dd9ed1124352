//! Probing: propagating each value of a Boolean. If one fails the other holds, and so does whatever both imply.

use hashbrown::HashMap;
use indexicals::{Comparison, Literal, Outcome, PostError, Store, Var};

use crate::Keeps;
use crate::presolver::Presolver;
use crate::propagation::Propagation;
use crate::structure::is_boolean;

/// The work that all probes may take for each variable, atom and term, and that each fact earns.
const WORK_PER_ITEM: u64 = 30;
const WORK_PER_FACT: u64 = 1 << 12;
const MOST_WORK_PER_ITEM: u64 = 200;
/// The most work of one probe, and the longest constraint that it runs.
const PROBE_WORK: u64 = 1 << 15;
const LONGEST: usize = 128;

/// The bounds that a probe has narrowed.
type Narrowed = Vec<(Var, (i64, i64))>;

/// `x = y`, or `x = 1 - y`.
struct Equality {
    x: Var,
    y: Var,
    is_negated: bool,
}

struct Prober<'a> {
    propagation: Propagation<'a>,
    facts: usize,
    equalities: Vec<Equality>,
}

impl Prober<'_> {
    fn assume(&mut self, x: Var, value: i64, store: &mut Store) -> Option<Narrowed> {
        store.push();
        let until = store.budget.spent() + PROBE_WORK;
        let outcome = store.fix(x, value).and_then(|()| self.propagation.run(store, until));
        let narrowed = store.narrowed().map(Var::at).map(|y| (y, store.bounds(y))).collect();
        store.pop();
        outcome.ok().map(|()| narrowed)
    }

    fn probe(&mut self, x: Var, store: &mut Store) -> Outcome {
        store.budget.charge(64)?;
        match (self.assume(x, 0, store), self.assume(x, 1, store)) {
            (Some(when_false), Some(when_true)) => {
                let when_false: HashMap<Var, (i64, i64)> = when_false.into_iter().collect();
                for (y, (lo, hi)) in when_true.into_iter().filter(|entry| entry.0 != x) {
                    let Some(&other) = when_false.get(&y) else { continue };
                    let hull = (lo.min(other.0), hi.max(other.1));
                    if hull != store.bounds(y) {
                        self.facts += 1;
                        store.set_bounds(y, hull.0, hull.1)?;
                    } else if is_boolean(store, y) && x < y {
                        self.equalities.push(Equality { x, y, is_negated: lo == 0 });
                    }
                }
            }
            (when_false, _) => {
                self.facts += 1;
                store.fix(x, when_false.is_none().into())?;
            }
        }
        let until = store.budget.spent() + PROBE_WORK;
        self.propagation.run(store, until)
    }
}

pub(super) fn probe(presolver: &mut Presolver<'_>) -> Result<(), PostError> {
    let (store, constraints) = (presolver.store(), presolver.network.constraints().clone());
    let mut vars: Vec<Var> =
        (0..store.var_count() as u32).map(Var::at).filter(|&x| is_boolean(store, x)).collect();
    if vars.is_empty() {
        return Ok(());
    }
    let propagation = Propagation::new(&constraints, LONGEST, store);
    vars.retain(|x| propagation.degree(x.index) > 1);
    store.budget.sort_by_key(&mut vars, |x| std::cmp::Reverse(propagation.degree(x.index)))?;
    let mut prober = Prober { propagation, facts: 0, equalities: Vec::new() };
    let (began, size) = (presolver.spent(), presolver.size);
    for x in vars {
        let allowance = PROBE_WORK + WORK_PER_ITEM * size + WORK_PER_FACT * prober.facts as u64;
        if presolver.spent() - began > allowance.min(PROBE_WORK + MOST_WORK_PER_ITEM * size) {
            presolver.report.is_cut_short = true;
            break;
        } else if !presolver.network.has_failed() && is_boolean(presolver.store(), x) {
            presolver.network.narrow(|store| prober.probe(x, store));
        }
    }
    let Prober { facts, mut equalities, .. } = prober;
    drop(constraints);
    // An equality is worth its constraint only if it merges a variable, and one is enough for that.
    let may_go =
        |x: Var| !presolver.roles[x.index as usize].is_pinned && !presolver.roles[x.index as usize].is_opaque;
    equalities.retain(|equality| presolver.keeps > Keeps::Variables && may_go(equality.y));
    equalities.sort_by_key(|equality| equality.y);
    equalities.dedup_by_key(|equality| equality.y);
    presolver.report.probed += facts + equalities.len();
    for Equality { x, y, is_negated } in equalities {
        let terms = [(1, x), (if is_negated { 1 } else { -1 }, y)];
        presolver.network.linear(&terms, Comparison::Equal, is_negated.into(), Literal::TRUE)?;
    }
    Ok(presolver.network.charge(0)?)
}
