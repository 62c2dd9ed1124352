//! Which subsolvers a pool has.

use labeling::Rank;

use crate::subsolver::{Needs, Recipe};
use crate::subsolvers::{
    annealing_in_place, cores, heuristic, neighbourhoods_in_place, probing, relaxation, shaving, whole_tree,
};

/// Every kind of subsolver. Of two that are equally due, the earlier goes first.
const RECIPES: &[&Recipe] = &[
    &whole_tree::WEIGHTED,
    &heuristic::SCHEDULES,
    &heuristic::TOURS,
    &heuristic::LOCAL_SEARCH,
    &whole_tree::DEPTH_FIRST,
    &whole_tree::LEARNING,
    &whole_tree::QUICK_RESTARTS,
    &whole_tree::FIXED_ORDER,
    &whole_tree::LONG_RUNS,
    &relaxation::RECIPE,
    &relaxation::HEURISTICS,
    &neighbourhoods_in_place::RECIPE,
    &heuristic::NEIGHBOURHOODS,
    &heuristic::ANNEALING,
    &annealing_in_place::RECIPE,
    &cores::RECIPE,
    &shaving::RECIPE,
    &probing::RECIPE,
];

/// One subsolver of a pool.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub(crate) recipe: &'static Recipe,
    /// Which of its kind it is, among all processes.
    pub(crate) copy: usize,
}

impl Entry {
    /// What a log calls it.
    pub fn name(&self) -> &'static str {
        self.recipe.name
    }

    /// The name that leaves it out.
    pub fn family(&self) -> &'static str {
        self.recipe.family
    }
}

/// The names by which subsolvers can be left out.
pub fn families() -> Vec<&'static str> {
    let mut names: Vec<&str> = RECIPES.iter().map(|recipe| recipe.family).collect();
    names.dedup();
    names
}

/// The subsolvers of one process, of a search in which each process has `threads`, from the families that are wanted.
pub fn roster(
    threads: usize,
    rank: Rank,
    optimises: bool,
    enumerates: bool,
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<Entry> {
    let has_use = |recipe: &Recipe| match recipe.needs {
        Needs::Nothing => true,
        Needs::Objective | Needs::Solution => optimises,
        Needs::OneOrBest => !enumerates,
    };
    let mut all = Vec::new();
    for &recipe in RECIPES.iter().filter(|recipe| has_use(recipe) && is_wanted(recipe.family)) {
        all.extend((0..(recipe.copies)(threads * rank.count)).map(|copy| Entry { recipe, copy }));
    }
    let mut own: Vec<Entry> = all.into_iter().skip(rank.index).step_by(rank.count).collect();
    // The deal may leave a process without the two searches that serve every model.
    for recipe in [&whole_tree::LEARNING, &whole_tree::WEIGHTED] {
        if is_wanted(recipe.family) && !own.iter().any(|entry| entry.name() == recipe.name) {
            own.insert(0, Entry { recipe, copy: threads * rank.count + rank.index });
        }
    }
    own.sort_by_key(|entry| RECIPES.iter().position(|recipe| recipe.name == entry.name()));
    own
}

/// The subsolver that runs when no other would end in a proof.
pub(crate) const FALLBACK: Entry = Entry { recipe: &whole_tree::WEIGHTED, copy: 0 };

#[test]
fn every_thread_has_a_subsolver_before_the_first_solution() {
    for (threads, count, optimises) in
        [(1, 1, true), (2, 1, false), (8, 1, false), (64, 1, true), (1, 5, true), (4, 3, false)]
    {
        for index in 0..count {
            let own = roster(threads, Rank { index, count }, optimises, false, |_| true);
            let ready = own.iter().filter(|entry| entry.recipe.needs != Needs::Solution).count();
            assert!(ready >= threads, "{ready} for {threads} threads of rank {index} of {count}");
            assert_eq!(own[0].family(), "weighted");
        }
    }
}
