//! The linear relaxation of every constraint against brute force: its rows, its cuts, and the clauses learned from it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use arcwise::internal::network;
use fastrand::Rng;
use indexicals::{Interrupt, Network};
use labeling::{Goal, Path, Query, SearchProblem, TreePlan, Visit, value_in};
use propagator::{Engine, Options, Plan};
use relaxation::Guidance;

use crate::explanations::all_solutions;
use crate::portfolio::integer_program;
use crate::random::{Draft, Form};
use crate::{catalogue, for_seeds, is_one_seed, learning};

/// Optimises by branch and cut, on the network that is decomposed for learning. Returns how often rows were checked.
fn branch_and_cut(instance: &flatzinc::Instance, rng: &mut Rng) -> usize {
    let whole = network(&instance.model);
    let mut root = Engine::new(Plan::new(whole, Options::default()).unwrap());
    if root.propagate().is_err() {
        return 0;
    }
    let parts: Network = whole.for_learning(root.store(), [0, 10_000][rng.usize(..2)]).unwrap();
    let Some(solutions) = all_solutions(&parts) else { return 0 };
    let (solutions, checks) = (Arc::new(solutions), Arc::new(AtomicUsize::new(0)));
    let goal = arcwise::internal::TreeSetup::new(&instance.model, &Default::default()).unwrap().query.goal;
    let query = Query {
        goal,
        limit: (goal == Goal::Satisfy).then_some(1),
        interrupt: Interrupt::default(),
        ..Query::default()
    };
    let tree = TreePlan { decomposition_room: Some(0), ..TreePlan::free(true) };
    let mut search = SearchProblem::new(&parts, query.into(), tree).unwrap().depth_first(0);
    assert!(search.return_to_root().unwrap() || solutions.is_empty());
    if !search.return_to_root().unwrap() {
        return 0;
    }
    let Some(relaxation) = search.relax(whole.constraints(), &[]).unwrap() else { return 0 };
    let (all, count) = (solutions.clone(), checks.clone());
    relaxation.lock().set_check(Box::new(move |hold_at| {
        count.fetch_add(1, Ordering::Relaxed);
        assert_eq!(all.iter().find(|solution| !hold_at(solution)), None, "a row loses a solution");
    }));
    for _ in 0..rng.usize(..4) {
        if search.return_to_root().unwrap() {
            relaxation.lock().cut(search.store()).unwrap();
            search.engine.narrow(|store| relaxation.lock().propagate(store));
        }
    }
    // From here on the root has the bound on the objective, which later cuts may use.
    relaxation.lock().set_check(Box::new(|_| {}));
    relaxation.lock().guidance =
        [Guidance::None, Guidance::PseudoCosts, Guidance::Dive(0.5)][rng.usize(..3)].clone();
    let cost = |solution: &Vec<i64>| goal.cost(|x| value_in(solution, x));
    search.start(Path::ROOT);
    let mut best = None;
    loop {
        let learned = search.counters.nogoods;
        match search.step().unwrap() {
            Visit::Solution if goal == Goal::Satisfy => {
                assert!(solutions.contains(&search.values()));
                return checks.load(Ordering::Relaxed);
            }
            Visit::Solution => best = cost(&search.values()),
            Visit::Failure if search.counters.nogoods > learned => {
                let keeps = |solution: &&Vec<i64>| {
                    search
                        .engine
                        .program()
                        .last_clause()
                        .any(|atom| atom.accepts(solution[atom.index as usize]))
                };
                let mut better = solutions.iter().filter(|solution| best.is_none() || cost(solution) < best);
                assert_eq!(better.find(|solution| !keeps(solution)), None, "a clause loses a solution");
            }
            Visit::Inner | Visit::Failure => {}
            Visit::Exhausted => break,
        }
    }
    assert_eq!(solutions.iter().map(cost).min(), best.map(Some));
    assert_eq!(search.counters.fallbacks, 0);
    checks.load(Ordering::Relaxed)
}

fn with_goal(draft: &mut Draft, rng: &mut Rng) {
    match rng.usize(..4) {
        0 => {}
        1 if !draft.domains.is_empty() => {
            draft.solve = format!("solve minimize v{};", rng.usize(..draft.domains.len()))
        }
        _ => {
            learning::add_cost(draft, rng);
            draft.solve = format!("solve {} cost;", ["minimize", "maximize"][rng.usize(..2)]);
        }
    }
}

#[test]
fn the_rows_of_every_constraint_keep_its_solutions() {
    let mut checks = 0;
    for entry in catalogue::ALL {
        for_seeds(30, |rng, context| {
            let reuse = [0.0, 0.4][rng.usize(..2)];
            let mut draft = Draft::new(rng, reuse, 1000.0);
            let form = [Form::Plain, Form::Reified, Form::HalfReified]
                [if entry.reifies { rng.usize(..3) } else { 0 }];
            let posted = draft.invent(rng, entry, form);
            draft.constraints.push(posted);
            with_goal(&mut draft, rng);
            checks += branch_and_cut(&draft.read(context), rng);
        });
    }
    assert!(is_one_seed() || checks > 500, "{checks}");
}

#[test]
fn cuts_and_clauses_keep_the_solutions_of_integer_programs() {
    let mut with_cuts = 0;
    for_seeds(600, |rng, context| {
        *context = integer_program(rng).0;
        with_cuts += usize::from(branch_and_cut(&flatzinc::read(context.as_bytes()).unwrap(), rng) > 1);
    });
    assert!(is_one_seed() || with_cuts > 50, "{with_cuts}");
}

/// A tour of a few towns: by successors, with or without skipping, or by arcs and positions.
pub fn tour(rng: &mut Rng) -> String {
    let towns = rng.usize(4..7);
    let (mut head, mut body, mut terms) = (String::new(), String::new(), Vec::new());
    let names = |prefix: &str, others: &mut dyn Iterator<Item = String>| {
        others.map(|name| format!("{prefix}{name}")).collect::<Vec<_>>().join(",")
    };
    let far: Vec<Vec<i64>> = (0..towns).map(|_| (0..towns).map(|_| rng.i64(1..99)).collect()).collect();
    let far = |a: usize, b: usize| if a == b { 60 } else { far[a.min(b)][a.max(b)] };
    if let Some(kind) = ["circuit", "subcircuit"].get(rng.usize(..3)) {
        for a in 0..towns {
            head += &format!("var 1..{towns}: s{a}; var 0..99: d{a};\n");
            body += &format!(
                "constraint array_int_element(s{a},{:?},d{a});\n",
                Vec::from_iter((0..towns).map(|b| far(a, b)))
            );
            terms.push((1, format!("d{a}")));
        }
        body += &format!(
            "constraint arcwise_{kind}([{}],1);\n",
            names("s", &mut (0..towns).map(|a| a.to_string()))
        );
    } else {
        for a in 0..towns {
            let others = || (0..towns).filter(move |&b| b != a);
            head += &format!("var {}..{}: u{a};\n", a.min(1), if a > 0 { towns - 1 } else { 0 });
            for arcs in [
                names("b", &mut others().map(|b| format!("{a}{b}"))),
                names("b", &mut others().map(|b| format!("{b}{a}"))),
            ] {
                body += &format!("constraint int_lin_eq({:?},[{arcs}],1);\n", vec![1; towns - 1]);
            }
            for b in others() {
                head += &format!("var bool: b{a}{b};\n");
                terms.push((far(a, b), format!("b{a}{b}")));
                if b > 0 && rng.bool() {
                    body += &format!(
                        "constraint int_lin_le([1,-1,{towns}],[u{a},u{b},b{a}{b}],{});\n",
                        towns - 1
                    );
                } else if b > 0 {
                    body += &format!("constraint int_lt_imp(u{a},u{b},b{a}{b});\n");
                }
            }
        }
    }
    let (weights, vars): (Vec<i64>, Vec<String>) = terms.into_iter().chain([(-1, "cost".into())]).unzip();
    format!(
        "{head}var 0..999: cost;\n{body}constraint int_lin_eq({weights:?},[{}],0); solve minimize cost;",
        vars.join(",")
    )
}

/// Three tasks on one resource, each followed by some time before the end. Durations and demands may vary.
fn schedule(rng: &mut Rng) -> String {
    let (mut head, mut body) = (String::from("var 0..9: end;\n"), String::new());
    for task in 0..3 {
        let [(start, _), duration, demand] = [0..3, 0..4, 0..3]
            .map(|range| rng.i64(range))
            .map(|lo| (lo, lo + i64::from(rng.usize(..3) == 0)));
        head += &format!(
            "var {start}..5: s{task}; var {}..{}: d{task}; var {}..{}: r{task};\n",
            duration.0, duration.1, demand.0, demand.1
        );
        body += &match rng.usize(..4) {
            0 => format!("constraint int_lin_le([1,-1],[s{task},end],{});\n", -rng.i64(0..4)),
            _ => format!("constraint int_lin_le([1,1,-1],[s{task},d{task},end],{});\n", -rng.i64(0..2)),
        };
    }
    let capacity = rng.i64(1..4);
    format!(
        "{head}{body}constraint arcwise_cumulative([s0,s1,s2],[d0,d1,d2],[r0,r1,r2],{capacity}); solve minimize end;"
    )
}

#[test]
fn tours_and_schedules_keep_their_solutions() {
    for make in [tour, schedule] {
        let mut checks = 0;
        for_seeds(150, |rng, context| {
            *context = make(rng);
            checks += branch_and_cut(&flatzinc::read(context.as_bytes()).unwrap(), rng);
        });
        assert!(is_one_seed() || checks > 80, "{checks}");
    }
}
