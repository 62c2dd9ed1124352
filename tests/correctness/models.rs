//! Whole FlatZinc models, with random constraints, searches and objectives, against brute force.

use arcwise::{Consistency, Options, Presolve, Solver, Status};
use fastrand::Rng;

use crate::random::{Draft, shown};
use crate::{configurations, for_seeds};

const PICKS: &str = "input_order first_fail anti_first_fail smallest largest occurrence most_constrained max_regret \
    dom_w_deg impact";
const SPLITS: &str = "indomain indomain_min indomain_max indomain_median indomain_middle indomain_random \
    indomain_split indomain_reverse_split indomain_split_random indomain_interval outdomain_min outdomain_max \
    outdomain_median outdomain_random indomain_each";
const RESTARTS: &str =
    "restart_none restart_constant(1) restart_linear(1) restart_luby(2) restart_geometric(1.5,1)";

fn word<'a>(rng: &mut Rng, words: &'a str) -> &'a str {
    rng.choice(words.split_whitespace().collect::<Vec<_>>()).unwrap()
}

/// A small model with its objective: the variable, and -1 if it is maximised.
pub fn model(rng: &mut Rng) -> (Draft, Option<(usize, i64)>) {
    let mut draft = Draft::new(rng, 0.45, 2000.0);
    draft.domains.push(vec![-1, 0, 2, 3]);
    for _ in 0..rng.usize(..=5) {
        let posted = draft.invent_any(rng);
        draft.constraints.push(posted);
        // Most random constraints leave nothing, and models with solutions test more.
        if rng.usize(..8) > 0 && draft.brute_force(&draft.domains).is_empty() {
            draft.constraints.pop();
        }
    }
    let count = draft.domains.len();
    draft.hidden = if rng.usize(..3) == 0 { rng.usize(..count) } else { 0 };
    let search = |rng: &mut Rng| {
        let vars: Vec<String> =
            (0..rng.usize(..=count)).map(|_| format!("v{}", rng.usize(..count))).collect();
        format!(
            "int_search([{}],{},{},complete)",
            vars.iter().map(|x| format!("{x},")).collect::<String>() + "7",
            word(rng, PICKS),
            word(rng, SPLITS)
        )
    };
    let annotations = [
        format!(":: seq_search([{},{}])", search(rng), search(rng)),
        format!(":: {}", word(rng, RESTARTS)),
        format!(":: warm_start_array([warm_start([v0],[{}])])", rng.i64(-1..4)),
    ];
    let annotations: String = annotations.into_iter().filter(|_| rng.bool()).collect();
    let objective = (rng.usize(..3) == 0).then(|| (rng.usize(..draft.shown()), [-1, 1][rng.usize(..2)]));
    let goal = objective.map_or("satisfy".into(), |(x, sign)| {
        format!("{} v{x}", if sign < 0 { "maximize" } else { "minimize" })
    });
    draft.solve = format!("solve {annotations} {goal};");
    (draft, objective)
}

/// Checks that a search gives each solution once, or ever better ones up to the optimum.
pub fn check(draft: &Draft, objective: Option<(usize, i64)>, mut found: Vec<Vec<i64>>) {
    let mut expected: Vec<Vec<i64>> =
        draft.brute_force(&draft.domains).iter().map(|point| point[..draft.shown()].to_vec()).collect();
    expected.dedup();
    if let Some((x, sign)) = objective {
        assert!(found.iter().all(|point| expected.contains(point)), "each must be a solution");
        assert!(found.is_sorted_by(|a, b| sign * a[x] > sign * b[x]), "each must be better than the last");
        assert_eq!(
            found.last().map(|point| sign * point[x]),
            expected.iter().map(|point| sign * point[x]).min()
        );
    } else {
        found.sort();
        assert_eq!(found, expected);
    }
}

/// The solutions of a search that must run to its end.
pub fn solve(draft: &Draft, options: &Options, context: &mut String) -> Vec<Vec<i64>> {
    let instance = draft.read(context);
    *context += &format!("\n{options:?}");
    assert_eq!(instance.warnings, [""; 0]);
    let mut solver = Solver::new(&instance.model, options).unwrap();
    let found: Vec<Vec<i64>> = solver.by_ref().map(|solution| shown(&instance, &solution.unwrap())).collect();
    assert_eq!((solver.status(), solver.statistics().solutions), (Status::Complete, found.len() as u64));
    found
}

/// Enough wide variables for the root to be reached in stages. Together those fix them all.
fn rigid_chain() -> String {
    let links =
        (1..=300).map(|i| format!("var 0..600: w{i}; constraint int_lin_le([1,-1],[w{},w{i}],-2);\n", i - 1));
    ["var 0..600: w0;\n".to_owned()].into_iter().chain(links).collect()
}

#[test]
fn agree_with_brute_force() {
    for_seeds(1000, |rng, context| {
        let (mut draft, objective) = model(rng);
        if rng.usize(..10) == 0 {
            draft.extra += &rigid_chain();
        }
        let (mut options, (propagation, _)) = (Options::default(), configurations::any(rng, 2));
        (options.threads, options.schedule, options.kernels) =
            (propagation.threads, propagation.schedule, propagation.kernels);
        (options.free_search, options.seed) = (rng.usize(..5) == 0, rng.u64(..));
        options.presolve = [Presolve::Auto, Presolve::On][rng.usize(..2)];
        if rng.usize(..6) == 0 && draft.extra.is_empty() {
            (options.consistency, options.probe) =
                if rng.bool() { (Consistency::Singleton, false) } else { (Consistency::Arc, true) };
        }
        check(&draft, objective, solve(&draft, &options, context));
    });
}
