//! Hall's condition: demands can be met from their neighbours unless some of them together need more than all their
//! neighbours hold. Such a set is what a failed search for an augmenting path has reached (Downing, Feydy and Stuckey,
//! "Explaining Flow-Based Propagation"). It takes O(m) for m edges, and as much again for each path.

use hashbrown::HashMap;
use indexicals::{Budget, Domain, Explanation, Var};
use smallvec::SmallVec;

/// Members that need more than their neighbours hold.
pub struct Violator {
    pub members: Vec<usize>,
    pub neighbours: Domain,
}

/// A bipartite graph in which a member takes at most one unit from each neighbour. Either every demand or every
/// capacity must be at most 1.
pub struct Assignment<N, C> {
    neighbours: N,
    capacity: C,
    takers: HashMap<i64, SmallVec<[usize; 2]>>,
    /// For each member that the search has reached, who wants which of its neighbours.
    reached: HashMap<usize, Option<(usize, i64)>>,
    /// The neighbours that the search has found full.
    full: hashbrown::HashSet<i64>,
}

impl<N, I, C> Assignment<N, C>
where
    N: Fn(usize) -> I,
    I: Iterator<Item = i64>,
    C: Fn(i64) -> usize,
{
    pub fn new(neighbours: N, capacity: C) -> Self {
        let (takers, reached, full) = Default::default();
        Assignment { neighbours, capacity, takers, reached, full }
    }

    /// Serves each member with its demand in turn, until more than `tolerance` units cannot be served.
    pub fn violator(
        mut self,
        demands: impl IntoIterator<Item = (usize, usize)>,
        tolerance: usize,
        budget: &Budget,
    ) -> Option<Violator> {
        let mut unserved = 0;
        for (member, demand) in demands {
            let mut missing = demand;
            for neighbour in (self.neighbours)(member) {
                if missing == 0 {
                    break;
                }
                budget.charge(2).ok()?;
                if self.has_room(neighbour) {
                    self.takers.entry(neighbour).or_default().push(member);
                    missing -= 1;
                }
            }
            while missing > 0 && self.augment(member, budget)? {
                missing -= 1;
            }
            unserved += missing;
            if unserved > tolerance {
                let mut members: Vec<usize> = self.reached.into_keys().collect();
                members.sort_unstable();
                return Some(Violator { members, neighbours: self.full.into_iter().collect() });
            }
        }
        None
    }

    fn has_room(&self, neighbour: i64) -> bool {
        self.takers.get(&neighbour).map_or(0, SmallVec::len) < (self.capacity)(neighbour)
    }

    /// Finds one more unit for `first`, if it can. A search that fails leaves its marks, since no later one can
    /// succeed through what it has reached.
    fn augment(&mut self, first: usize, budget: &Budget) -> Option<bool> {
        let (mut queue, mut filled) = (vec![first], Vec::new());
        self.reached.insert(first, None);
        let mut head = 0;
        while let Some(&member) = queue.get(head) {
            head += 1;
            for neighbour in (self.neighbours)(member) {
                budget.charge(4).ok()?;
                if self.has_room(neighbour) {
                    self.shift(member, neighbour);
                    queue.iter().for_each(|member| _ = self.reached.remove(member));
                    filled.iter().for_each(|neighbour| _ = self.full.remove(neighbour));
                    return Some(true);
                }
                if !self.full.insert(neighbour) {
                    continue;
                }
                filled.push(neighbour);
                for &taker in self.takers.get(&neighbour).into_iter().flatten() {
                    if self.reached.try_insert(taker, Some((member, neighbour))).is_ok() {
                        queue.push(taker);
                    }
                }
            }
        }
        Some(false)
    }

    /// Gives `free` to `member`, and what each member on the path to it had to the one before.
    fn shift(&mut self, mut member: usize, free: i64) {
        self.takers.entry(free).or_default().push(member);
        while let Some((claimant, neighbour)) = self.reached[&member] {
            let takers = self.takers.entry(neighbour).or_default();
            takers.retain(|taker| *taker != member);
            takers.push(claimant);
            member = claimant;
        }
    }
}

/// Names variables that are confined to too few values: more than `tolerance` of them find no room, where a value has
/// room for `capacity` of them. Returns those values.
pub fn crowded_values(
    vars: &[Var],
    capacity: impl Fn(i64) -> usize,
    tolerance: usize,
    why: &mut Explanation<'_>,
) -> Option<Domain> {
    // Small domains go first, so that a small set is found before the others are read.
    let mut domains: Vec<_> = vars.iter().map(|&x| (x, why.domain(x))).collect();
    domains.sort_by_cached_key(|entry| entry.1.size());
    let assignment = Assignment::new(|member: usize| domains[member].1.values(), capacity);
    let demands = (0..vars.len()).map(|member| (member, 1));
    let violator = assignment.violator(demands, tolerance, why.budget())?;
    let mut others = violator.neighbours.clone();
    others.complement();
    violator.members.iter().for_each(|&member| why.none_in(domains[member].0, &others));
    Some(violator.neighbours)
}
