//! A search that recomputes its nodes to save memory has the tree of one that does not.

use arcwise::Options;
use arcwise::internal::problem;
use labeling::{Path, Visit};

use crate::{for_seeds, models};

#[test]
fn leaves_the_tree_as_it_is() {
    let mut shallower = 0;
    for_seeds(300, |rng, context| {
        let (mut draft, _) = models::model(rng);
        let vars: Vec<String> = (0..draft.domains.len()).map(|x| format!("v{x}")).collect();
        let split =
            rng.choice(["indomain_min", "indomain_split", "indomain_median", "indomain_each"]).unwrap();
        let goal = rng.choice(["satisfy", "maximize v0"]).unwrap();
        draft.solve =
            format!("solve :: int_search([{}],first_fail,{split},complete) {goal};", vars.join(","));
        let model = draft.read(context).model;
        let problem = problem(&model, &Options::default()).unwrap();
        let [trailed, recomputed] = [usize::MAX, 0].map(|budget| {
            let (mut search, mut solutions, mut levels) = (problem.depth_first(0), Vec::new(), 0);
            search.trail_budget = budget;
            search.start(Path::ROOT);
            while let visit @ (Visit::Inner | Visit::Failure | Visit::Solution) = search.step().unwrap() {
                solutions.extend((visit == Visit::Solution).then(|| search.values()));
                levels += search.store().depth();
            }
            ((solutions, search.counters), levels)
        });
        assert_eq!(trailed.0, recomputed.0);
        shallower += usize::from(recomputed.1 < trailed.1);
    });
    assert!(shallower > 20 || std::env::var("ARCWISE_SEED").is_ok(), "only {shallower} searches recomputed");
}
