//! The steps of presolve, and their order.

mod cliques;
mod dominance;
mod duplicates;
mod encodings;
mod merging;
mod probing;
mod rewriting;

use indexicals::PostError;

use crate::presolver::Presolver;
use crate::propagation::Propagation;
use crate::{Keeps, Presolved};

/// No further round begins after this much work for each variable, atom and term, beyond the least.
const WORK_PER_ITEM: u64 = 200;
const LEAST_WORK: u64 = 1 << 18;
/// The work that one run of propagation may take, for each of those. Bounds can creep round a cycle for ever.
const PROPAGATION_WORK: u64 = 40;

/// A round must make a change for every so many of those, for another to follow.
const ITEMS_PER_CHANGE: u64 = 500;

type Step = fn(&mut Presolver<'_>) -> Result<(), PostError>;

/// Runs the cheap steps to their fixed point, before and after each of the others.
pub(crate) fn run(mut presolver: Presolver<'_>) -> Result<Presolved, PostError> {
    simplify(&mut presolver)?;
    for step in [encodings::complete as Step, probing::probe, cliques::merge_clauses] {
        let (before, count) = (presolver.report.total(), presolver.network.constraints().len());
        if !presolver.network.has_failed() {
            step(&mut presolver)?;
        }
        if is_worth_a_round(&presolver, before) || presolver.network.constraints().len() > count {
            simplify(&mut presolver)?;
        }
    }
    // A step that was interrupted may have taken that for a failure.
    presolver.network.charge(0)?;
    Ok(presolver.finish())
}

/// Whether so much has changed, since there had been so many changes, that another pass over the network may pay.
fn is_worth_a_round(presolver: &Presolver<'_>, before: usize) -> bool {
    presolver.report.total() - before > (presolver.size / ITEMS_PER_CHANGE) as usize
}

fn simplify(presolver: &mut Presolver<'_>) -> Result<(), PostError> {
    loop {
        let before = presolver.report.total();
        for step in [imply_bounds as Step, merge_and_rewrite, duplicates::remove, fix_dominated] {
            if presolver.network.has_failed() {
                return Ok(());
            }
            step(presolver)?;
        }
        if !is_worth_a_round(presolver, before) {
            return Ok(());
        } else if presolver.spent() > LEAST_WORK + WORK_PER_ITEM * presolver.size {
            presolver.report.is_cut_short = true;
            return Ok(());
        }
    }
}

fn imply_bounds(presolver: &mut Presolver<'_>) -> Result<(), PostError> {
    let constraints = presolver.network.constraints().clone();
    let mut propagation = Propagation::new(&constraints, usize::MAX, presolver.store());
    let until = presolver.spent() + LEAST_WORK / 16 + PROPAGATION_WORK * presolver.size;
    propagation.wake_all();
    presolver.network.narrow(|store| propagation.run(store, until));
    presolver.report.is_cut_short |= presolver.spent() >= until;
    Ok(presolver.network.charge(0)?)
}

fn merge_and_rewrite(presolver: &mut Presolver<'_>) -> Result<(), PostError> {
    let mut merges = merging::Merges::default();
    if presolver.keeps > Keeps::Variables {
        merges = merging::find(presolver)?;
    }
    rewriting::rewrite(presolver, &mut merges)
}

fn fix_dominated(presolver: &mut Presolver<'_>) -> Result<(), PostError> {
    if presolver.keeps == Keeps::Optimum { dominance::fix(presolver) } else { Ok(()) }
}
