//! Forward subsumption, with each clause listed under one of its variables (Zhang, "On Subsumption Removal and On-the-Fly CNF
//! Simplification"). A clause subsumes another if each of its atoms implies one of the other's, as `x >= 5` does `x >= 3`.

use indexicals::{Atom, Store};

use super::{AtomId, Atoms};

/// The comparisons of atoms that it may make, for each atom of the clauses.
const WORK_PER_ATOM: usize = 32;

pub(super) struct Subsumption {
    pub stronger: u32,
    pub weaker: u32,
}

/// The variables of a clause, hashed into one word.
fn signature(clause: &[Atom]) -> u64 {
    clause.iter().fold(0, |word, atom| word | 1 << (atom.index % 64))
}

/// Whether each atom of `strong` implies one of `weak`, which is sorted.
fn subsumes(mut strong: impl Iterator<Item = Atom>, weak: &[Atom]) -> bool {
    strong.all(|atom| {
        let first = weak.partition_point(|other| other.index < atom.index);
        let mut same = weak[first..].iter().take_while(|other| other.index == atom.index);
        same.any(|&other| atom.implies(other))
    })
}

/// Which of these numbered `clauses` are subsumed by one that is no longer, and is not itself subsumed.
pub(super) fn subsumptions(
    mut clauses: Vec<(u32, &[u32])>,
    atoms: &Atoms,
    store: &Store,
) -> Vec<Subsumption> {
    clauses.sort_by_key(|clause| clause.1.len());
    let mut work_left = WORK_PER_ATOM * clauses.iter().map(|clause| clause.1.len()).sum::<usize>();
    // For each variable, the signatures and places of some clauses so far.
    let mut lists: Vec<Vec<(u64, usize)>> = vec![Vec::new(); store.var_count()];
    let mut found = Vec::new();
    let mut own: Vec<Atom> = Vec::new();
    let atom_of = |&member: &u32| atoms.get(AtomId(member));
    for (place, &(number, members)) in clauses.iter().enumerate() {
        own.clear();
        own.extend(members.iter().map(atom_of));
        own.sort_unstable();
        let own_signature = signature(&own);
        let mut work = own.len();
        let mut candidates =
            own.chunk_by(|a, b| a.index == b.index).flat_map(|same| &lists[same[0].index as usize]);
        let stronger = candidates.find(|&&(signature, other)| {
            work += 1;
            signature & !own_signature == 0
                && subsumes(clauses[other].1.iter().map(atom_of).inspect(|_| work += 2), &own)
        });
        if let Some(&(_, other)) = stronger {
            found.push(Subsumption { stronger: clauses[other].0, weaker: number });
        } else if let Some(rarest) = own.iter().min_by_key(|atom| lists[atom.index as usize].len()) {
            lists[rarest.index as usize].push((own_signature, place));
        }
        work_left = work_left.saturating_sub(work);
        if store.budget.charge(work).is_err() || work_left == 0 {
            break;
        }
    }
    found
}
