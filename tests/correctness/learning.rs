//! Search with learning against search without, on models that fail often.

use arcwise::internal::{TreeSetup, network};
use arcwise::{Learning, Options, Solver, Status, Strategy};
use fastrand::Rng;
use indexicals::{Atom, Var};
use labeling::{Path, Restart, Visit};
use propagator::{Engine, Plan, Thresholds};

use crate::explanations::all_solutions;
use crate::models::{check, model, solve};
use crate::random::{Draft, shown};
use crate::{for_seeds, is_one_seed};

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

/// Thresholds so low that a small model deletes clauses and recycles atoms, and in some cases fills its log.
pub fn low_thresholds(rng: &mut Rng) -> Thresholds {
    let log_entries = rng.bool().then(|| rng.usize(4..200));
    Thresholds {
        log_entries,
        first_deletion: rng.usize(1..6),
        clause_atoms: 1 << rng.u32(4..22),
        unused_atoms: 0,
        unused_per_variable: 0,
        least_vivification: 1 << rng.u32(0..12),
    }
}

#[test]
fn every_learned_clause_holds_in_every_solution() {
    let mut checked = 0;
    for_seeds(300, |rng, context| {
        let model = crowded(rng).read(context).model;
        let keeps_globals = rng.bool();
        let posted = network(&model);
        let mut setup = TreeSetup::new(&model, &with(Learning::On)).unwrap();
        setup.tree.decomposition_room = keeps_globals.then_some(0);
        setup.query.shown = (0..posted.store().var_count() as u32).map(Var::at).collect();
        let mut search = setup.compile(&model).unwrap().depth_first(0);
        // Search without learning lists the solutions, with the variables that the decompositions add.
        let mut root = Engine::new(Plan::new(posted, Default::default()).unwrap());
        if root.propagate().is_err() {
            return;
        }
        let decomposed = (!keeps_globals).then(|| posted.for_learning(root.store(), usize::MAX).unwrap());
        let Some(solutions) = all_solutions(decomposed.as_ref().unwrap_or(posted)) else { return };
        search.start(Path::ROOT);
        let mut clauses: Vec<Vec<Atom>> = Vec::new();
        while search.step().unwrap() != Visit::Exhausted {
            clauses.push(search.engine.program().last_clause().collect());
            clauses.dedup();
        }
        for clause in clauses.iter().filter(|clause| !clause.is_empty()) {
            let holds = |point: &Vec<i64>| clause.iter().any(|atom| atom.accepts(point[atom.index as usize]));
            assert!(solutions.iter().all(holds), "{clause:?}");
            checked += solutions.len();
        }
    });
    assert!(is_one_seed() || checked > 10_000, "clauses met only {checked} solutions");
}

/// Pigeons with a weight for each hole, and too few holes or just enough. Pairwise constraints take many conflicts.
pub fn pigeons(rng: &mut Rng) -> String {
    let (count, mut text) = (rng.usize(5..8), String::new());
    let holes = count + rng.usize(..3) - 1;
    for x in 0..count {
        let weights: Vec<i64> = (0..holes).map(|_| rng.i64(0..40)).collect();
        text += &format!("var 1..{holes}: x{x} :: output_var; var 0..40: w{x};\n");
        text += &format!("constraint array_int_element(x{x},{weights:?},w{x});\n");
        (0..x).for_each(|y| text += &format!("constraint int_ne(x{x},x{y});\n"));
    }
    let terms: String = (0..count).map(|x| format!("w{x},")).collect();
    let weights = "1,".repeat(count);
    text + &format!(
        "var 0..999: cost; constraint int_lin_eq([{weights}-1],[{terms}cost],0); solve minimize cost;"
    )
}

#[test]
fn deletion_recycling_and_a_full_log_keep_the_answers() {
    let (mut deletions, mut free_atoms, mut unexplained) = (0, 0, 0);
    for_seeds(400, |rng, context| {
        let instance = if rng.usize(..4) == 0 {
            *context = pigeons(rng);
            flatzinc::read(context.as_bytes()).unwrap()
        } else {
            let mut draft = crowded(rng);
            add_cost(&mut draft, rng);
            draft.solve = format!("solve {};", ["minimize cost", "satisfy"][rng.usize(..2)]);
            draft.read(context)
        };
        let model = &instance.model;
        let mut plain = Solver::new(model, &with(Learning::Off)).unwrap();
        let count = plain.by_ref().count() as u64;
        let mut setup = TreeSetup::new(model, &with(Learning::On)).unwrap();
        setup.tree.decomposition_room = rng.bool().then(|| rng.usize(..40));
        setup.tree.restart = Restart::Luby(rng.u64(1..20));
        setup.tree.propagation.thresholds = low_thresholds(rng);
        let mut search = setup.compile(model).unwrap().depth_first(0);
        search.start(Path::ROOT);
        while search.step().unwrap() != Visit::Exhausted {
            free_atoms += search.engine.program().learning_figures().free_atoms;
        }
        assert_eq!(search.bound, plain.statistics().objective);
        assert!(instance.optimises || search.counters.solutions == count);
        assert_eq!(search.counters.fallbacks, 0);
        deletions += search.engine.program().learning_figures().deletions;
        unexplained += search.counters.unexplained;
    });
    let reached = [deletions, free_atoms, unexplained];
    assert!(is_one_seed() || reached.iter().all(|&count| count > 100), "{reached:?}");
}
