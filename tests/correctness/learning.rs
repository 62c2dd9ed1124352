//! Search with learning against search without, on models that fail often.

use arcwise::internal::{problem, settings};
use arcwise::{Learning, Options, Solver, Status, Strategy};
use fastrand::Rng;
use labeling::{Path, Visit};

use crate::for_seeds;
use crate::models::{check, model, solve};
use crate::random::{Draft, shown};

/// Many constraints on few variables, most of which one point satisfies.
pub fn crowded(rng: &mut Rng) -> Draft {
    let largest = [1e4, 1e6, 1e8][rng.usize(..3)];
    let mut draft = Draft::new(rng, 0.7, largest);
    let mut point: Vec<i64> = Vec::new();
    for _ in 0..rng.usize(20..120) {
        let posted = draft.invent_any(rng);
        point.extend(draft.domains[point.len()..].iter().map(|domain| *rng.choice(domain).unwrap()));
        // One that is tight would leave nothing to search.
        let mut sample =
            || draft.domains.iter().map(|domain| *rng.choice(domain).unwrap()).collect::<Vec<_>>();
        let is_loose = (0..6).filter(|_| posted.holds(&sample())).count() >= 2;
        draft
            .constraints
            .extend((is_loose && (posted.holds(&point) || rng.usize(..30) == 0)).then_some(posted));
    }
    draft.domains.push(vec![0, 1, 2]);
    // Clauses of three atoms, which propagation alone does not see through.
    for _ in 0..rng.usize(..5 * draft.domains.len()) {
        let mut names = Vec::new();
        for _ in 0..3 {
            let (x, name) = (rng.usize(..draft.domains.len()), format!("c{}", draft.extra.len()));
            let (test, value) =
                (rng.choice(["eq", "ne", "le", "gt"]).unwrap(), rng.choice(&draft.domains[x]).unwrap());
            draft.extra += &format!("var bool: {name}; constraint int_{test}_reif(v{x},{value},{name});\n");
            names.push(name);
        }
        draft.extra += &format!("constraint bool_clause([{}],[]);\n", names.join(","));
    }
    draft.hidden = draft.domains.len().saturating_sub(rng.usize(1..8));
    draft
}

/// Adds `cost`, a weighted sum of the variables that are small.
pub fn add_cost(draft: &mut Draft, rng: &mut Rng) {
    let small: Vec<usize> =
        (0..draft.domains.len()).filter(|&x| draft.domains[x].iter().all(|v| v.abs() < 9999)).collect();
    let weights: Vec<i64> = small.iter().map(|_| rng.i64(-9..9)).chain([-1]).collect();
    let terms: String = small.iter().map(|x| format!("v{x},")).collect();
    draft.extra +=
        &format!("var -9999999..9999999: cost; constraint int_lin_eq({weights:?},[{terms}cost],0);\n");
}

fn with(learning: Learning) -> Options {
    let mut options = Options::default();
    options.learning = learning;
    options
}

#[test]
fn agrees_with_brute_force() {
    for_seeds(500, |rng, context| {
        let (draft, objective) = model(rng);
        let mut options = with(Learning::On);
        (options.threads, options.free_search) = (rng.usize(1..=2), rng.bool());
        check(&draft, objective, solve(&draft, &options, context));
    });
}

#[test]
fn gives_the_counts_and_optima_of_search_without_it() {
    let (mut clauses, mut models) = (0, 0);
    for_seeds(400, |rng, context| {
        let mut draft = crowded(rng);
        let optimises = rng.bool();
        add_cost(&mut draft, rng);
        let search = ["", ":: int_search([v0],first_fail,indomain_median,complete)", ":: restart_luby(1)"]
            [rng.usize(..3)];
        draft.solve = format!("solve {search} {};", if optimises { "minimize cost" } else { "satisfy" });
        let instance = draft.read(context);
        let mut learning = with(Learning::On);
        if rng.usize(..4) == 0 {
            (learning.workers, learning.threads) = (Some(2), 2);
            learning.strategy = [Strategy::Auto, Strategy::Steal][rng.usize(..2)];
        }
        let [off, on, auto] = [with(Learning::Off), learning, with(Learning::Auto)].map(|options| {
            let mut solver = Solver::new(&instance.model, &options).unwrap();
            let mut found: Vec<Vec<i64>> =
                solver.by_ref().map(|solution| shown(&instance, &solution.unwrap())).collect();
            assert_eq!(solver.status(), Status::Complete);
            clauses += if options.learning == Learning::On { solver.statistics().nogoods } else { 0 };
            found.sort();
            found.retain(|_| !optimises);
            (found, solver.statistics().objective)
        });
        assert!(off == on && off == auto, "{off:?}\n{on:?}\n{auto:?}");
        models += 1;
    });
    println!("{clauses} clauses learned on {models} models");
    assert!(models < 400 || clauses > models, "only {clauses} clauses were learned");
}

#[test]
fn every_learned_clause_holds_in_every_solution() {
    for_seeds(200, |rng, context| {
        let model = crowded(rng).read(context).model;
        let mut settings = settings(&model, &with(Learning::On)).unwrap();
        settings.shown = (0..arcwise::internal::network(&model).store().var_count() as u32)
            .map(indexicals::Var::at)
            .collect();
        let mut search = problem(&model, settings).unwrap().depth_first(0);
        let (mut solutions, mut clauses) = (Vec::<Vec<i64>>::new(), Vec::<Vec<indexicals::Atom>>::new());
        search.start(Path::ROOT);
        while solutions.len() < 2000 {
            match search.step().unwrap() {
                Visit::Inner => {}
                Visit::Failure => clauses.push(search.engine.program().last_clause().collect()),
                Visit::Solution => {
                    let vars = (0..search.store().var_count() as u32).map(indexicals::Var::at);
                    solutions.push(vars.map(|x| search.store().min(x)).collect());
                }
                Visit::Exhausted => break,
            }
        }
        clauses.dedup();
        for clause in clauses.iter().filter(|clause| !clause.is_empty()) {
            let holds = |point: &Vec<i64>| clause.iter().any(|atom| atom.accepts(point[atom.index as usize]));
            assert!(solutions.iter().all(holds), "{clause:?}");
        }
    });
}
