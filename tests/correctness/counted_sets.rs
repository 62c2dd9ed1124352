//! Sets that are only counted, without Booleans for their members against with them.

use arcwise::internal::network;
use arcwise::{Options, Solver};
use fastrand::Rng;

use crate::explanations::{Fallbacks, check_model};
use crate::random::shown;
use crate::{for_seeds, is_one_seed};

fn operations(rng: &mut Rng) -> String {
    let mut text = String::new();
    for set in 0..3 {
        text += &format!("var set of {}..{}: s{set} :: output_var;\n", rng.i64(1..3), rng.i64(2..5));
    }
    for result in 0..rng.usize(1..4) {
        let name = rng.choice(["union", "intersect", "diff", "symdiff"]).unwrap();
        let universe = rng.choice(["1..4", "1..4", "0..6", "int", "2..4"]).unwrap();
        let (left, right, least) = (rng.usize(..3), rng.usize(..3), rng.i64(-1..3));
        text += &format!(
            "var set of {universe}: r{result}; var {least}..{}: c{result} :: output_var;\n",
            least + rng.i64(0..3)
        );
        text += &format!(
            "constraint set_{name}(s{left},s{right},r{result}); constraint set_card(r{result},c{result});\n"
        );
        match rng.usize(..10) {
            0 => text += &format!("constraint set_in(2,r{result});\n"),
            1 => text += &format!("constraint set_card(r{result},1);\n"),
            _ => {}
        }
    }
    text + "solve satisfy;"
}

#[test]
fn they_keep_their_solutions_and_explain_themselves() {
    let mut smaller = 0;
    for_seeds(200, |rng, context| {
        *context = operations(rng);
        let [without, with] =
            [0, u64::MAX].map(|room| flatzinc::read_within(context.as_bytes(), room).unwrap());
        let solutions = |instance: &flatzinc::Instance| {
            let solver = Solver::new(&instance.model, &Options::default()).unwrap();
            let mut found: Vec<Vec<i64>> =
                solver.map(|solution| shown(instance, &solution.unwrap())).collect();
            found.sort();
            found
        };
        assert_eq!(solutions(&without), solutions(&with));
        check_model(&without.model, Fallbacks::Refused, rng);
        smaller +=
            usize::from(network(&without.model).constraints().iter().any(|own| own.name() == "set_overlap"));
    });
    assert!(is_one_seed() || smaller > 100, "only {smaller} models had a set that is only counted");
}
