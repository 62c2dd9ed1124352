//! What an interactive host asks, against brute force.

use std::collections::BTreeSet;

use arcwise::constraints::all_different;
use arcwise::{Answer, Cause, Condition, Consistency, Constraint, Engine, Kernels, Model, Options, Var};
use fastrand::Rng;

use crate::embedding::{Predicate, VALUES, constraint, points, setting};
use crate::for_seeds;
use crate::random::Draft;

type Points = Vec<Vec<i64>>;

/// The `points` that satisfy the predicates at `places`.
fn filtered(
    points: &Points,
    predicates: &[Predicate],
    places: impl Iterator<Item = usize> + Clone,
) -> Points {
    points.iter().filter(|point| places.clone().all(|place| predicates[place](point))).cloned().collect()
}

fn constraints(rng: &mut Rng, vars: &[Var], most: usize) -> (Vec<Constraint>, Vec<Predicate>) {
    (0..rng.usize(..=most)).map(|_| constraint(rng, vars)).unzip()
}

/// Checks that no point satisfies all of `core`, and that some does once any member is left out.
fn assert_minimal(points: &Points, predicates: &[Predicate], core: &[usize]) {
    assert!(filtered(points, predicates, core.iter().copied()).is_empty(), "{core:?} has a solution");
    for left_out in core {
        let others = core.iter().copied().filter(|place| place != left_out);
        assert!(!filtered(points, predicates, others).is_empty(), "{left_out} is needless in {core:?}");
    }
}

fn ask(engine: &mut Engine, vars: &[Var], solutions: &Points, rng: &mut Rng) {
    let (assumptions, meanings) = constraints(rng, vars, 5);
    let assumed = filtered(solutions, &meanings, 0..meanings.len());
    match engine.solve(&assumptions).unwrap() {
        Answer::Solution(solution) => assert!(assumed.contains(&vars.iter().map(|&x| solution[x]).collect())),
        Answer::Core(core) => assert!(filtered(solutions, &meanings, core.into_iter()).is_empty()),
        other => panic!("{other:?}"),
    }
    match engine.minimal_core(&assumptions).unwrap() {
        Some(core) => assert_minimal(solutions, &meanings, &core),
        None => assert!(!assumed.is_empty()),
    }
    let column = |place: usize| solutions.iter().map(|point| point[place]).collect::<BTreeSet<_>>();
    let valid = engine.valid_domains(vars).unwrap();
    assert_eq!(
        valid.map(|domains| domains.iter().map(|domain| domain.values().collect()).collect::<Vec<_>>()),
        (!solutions.is_empty()).then(|| (0..vars.len()).map(column).collect())
    );
}

#[test]
fn answers_follow_the_posts_that_are_in_force() {
    for_seeds(300, |rng, _| {
        let (mut model, vars, options) = setting(rng);
        let (posts, mut predicates) = constraints(rng, &vars, 2);
        posts.into_iter().for_each(|post| model.post(post).unwrap());
        let (mut engine, mut levels) = (Engine::new(&model, &options).unwrap(), Vec::new());
        for _ in 0..6 {
            if !levels.is_empty() && rng.usize(..3) == 0 {
                engine.pop().unwrap();
                predicates.truncate(levels.pop().unwrap());
            } else {
                let (post, holds) = constraint(rng, &vars);
                engine.push().and_then(|()| engine.post(post)).unwrap();
                levels.push(predicates.len());
                predicates.push(holds);
            }
            let solutions = points(&predicates);
            ask(&mut engine, &vars, &solutions, rng);
            assert_eq!(engine.to_model().unwrap().solutions().unwrap().count(), solutions.len());
        }
    });
}

#[test]
fn the_causes_of_a_fact_imply_it() {
    for_seeds(2500, |rng, _| {
        let (mut model, vars, options) = setting(rng);
        let (posts, predicates) = constraints(rng, &vars, 5);
        let named = rng.usize(..=posts.len());
        for (place, post) in posts[..named].iter().enumerate() {
            model.post_named(&place.to_string(), post.clone()).unwrap();
        }
        let mut engine = Engine::new(&model, &options).unwrap();
        posts[named..].iter().for_each(|post| engine.post(post.clone()).unwrap());
        let (x, value) = (rng.usize(..vars.len()), rng.i64(VALUES));
        let against: Points = points(&[]).into_iter().filter(|point| point[x] == value).collect();
        let Some(why) = engine.why(vars[x].differs(value)).unwrap() else {
            return assert!(!filtered(&against, &predicates, 0..posts.len()).is_empty());
        };
        let causes = why.steps.iter().map(|step| match &step.cause {
            Cause::Constraint(name) => name.parse().unwrap(),
            Cause::Choice(place) => named + place,
            other => panic!("every constraint has a name, yet there is {other:?}"),
        });
        assert!(filtered(&against, &predicates, causes).is_empty(), "{why}");
    });
}

#[test]
fn every_constraint_can_be_left_out_of_a_conflict() {
    for_seeds(1500, |rng, context| {
        let mut draft = Draft::new(rng, 0.6, 600.0);
        draft.domains.push(vec![0, 1, 2]);
        let all = (0..rng.usize(1..5)).map(|_| draft.invent_any(rng)).collect();
        let everything = draft.brute_force(&draft.domains);
        draft.constraints = all;
        *context = draft.text();
        let model = flatzinc::read_named(context.as_bytes()).unwrap().model;
        let Some(names) = model.conflicting_constraints(&Options::default()).unwrap() else {
            return assert!(!draft.brute_force(&draft.domains).is_empty());
        };
        let line = |name: &String| name["line ".len()..name.find(':').unwrap()].parse::<usize>().unwrap();
        let core: Vec<usize> = names.iter().map(|name| line(name) - draft.domains.len() - 1).collect();
        let predicates: Vec<Predicate> = draft
            .constraints
            .into_iter()
            .map(|own| Box::new(move |point: &[i64]| own.holds(point)) as _)
            .collect();
        assert_minimal(&everything, &predicates, &core);
    });
}

#[test]
fn a_batch_gives_what_the_plain_evaluator_gives_for_each_list() {
    for_seeds(300, |rng, _| {
        let (mut model, vars, options) = setting(rng);
        constraints(rng, &vars, 3).0.into_iter().for_each(|post| model.post(post).unwrap());
        let mut plain = Options::default();
        plain.kernels = Kernels::Plain;
        let [mut engine, mut reference] = [options, plain].map(|own| Engine::new(&model, &own).unwrap());
        for _ in 0..3 {
            let (post, pops) = (constraint(rng, &vars).0, rng.usize(..3) == 0);
            for engine in [&mut engine, &mut reference] {
                if pops && engine.depth() > 0 {
                    engine.pop().unwrap();
                }
                engine.push().and_then(|()| engine.post(post.clone())).unwrap();
            }
            let mut decision = || {
                let test: fn(Var, i64) -> Condition =
                    [Var::equals, Var::differs, Var::at_most, Var::at_least][rng.usize(..4)];
                test(vars[rng.usize(..vars.len())], rng.i64(VALUES))
            };
            let lists: Vec<Vec<Condition>> =
                (0..8).map(|i| (0..i % 4).map(|_| decision()).collect()).collect();
            let expected = lists.iter().map(|list| {
                reference.push().unwrap();
                list.iter().for_each(|decision| reference.post(decision.clone()).unwrap());
                let domains = (reference.propagate().unwrap())
                    .then(|| vars.iter().map(|&x| reference.domain(x).unwrap()).collect::<Vec<_>>());
                reference.pop().unwrap();
                domains
            });
            assert_eq!(engine.propagate_batch(&lists, &vars).unwrap(), expected.collect::<Vec<_>>());
        }
    });
}

#[test]
fn three_pigeons_in_two_holes_take_search_or_probing() {
    let mut model = Model::new();
    let vars = model.int_vars(4, 1..=3).unwrap();
    model.post(all_different(&vars[..3])).unwrap();
    let choices: Vec<Constraint> = vars.iter().map(|x| x.at_most(2).into()).collect();
    let mut engine = Engine::new(&model, &Options::default()).unwrap();
    assert_eq!(engine.conflict(&choices), Ok(None));
    assert_eq!(engine.minimal_core(&choices), Ok(Some(vec![0, 1, 2])));

    let mut options = Options::default();
    options.consistency = Consistency::Singleton;
    assert_eq!(Engine::new(&model, &options).unwrap().conflict(&choices), Ok(Some(vec![0, 1, 2])));
}

#[test]
fn a_reason_reads_as_a_chain() {
    let mut model = Model::new();
    let [roof, rack, bikes] = ["sunroof", "rack", "bikes"].map(|name| {
        let x = model.bool_var().unwrap();
        model.name(x, name).map(|()| x).unwrap()
    });
    model.post_named("bikes need a rack", bikes.implies(rack)).unwrap();
    model.post_named("one thing on the roof", !(roof & rack)).unwrap();
    let mut engine = Engine::new(&model, &Options::default()).unwrap();
    engine.post(roof.equals(1)).unwrap();
    assert_eq!(
        engine.why(bikes.differs(1)).unwrap().unwrap().to_string(),
        "the choice sunroof = 1\nrack = 0, by \"one thing on the roof\"\nbikes = 0, by \"bikes need a rack\""
    );
}
