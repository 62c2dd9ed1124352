//! Every explanation of every constraint against brute force: its premises held when the values were removed, and
//! no solution has the premises and one of those values. A built-in constraint never falls back to whole domains.

use arcwise::Model;
use arcwise::internal::network;
use fastrand::Rng;
use indexicals::{Absence, Constraint, Domain, Extension, Network, Position, Var};
use labeling::{Branching, Phase, Pick, Query, Search, SearchProblem, Split, TreePlan};
use propagator::{Engine, Halt, Kernels, Options, Plan};

use crate::configurations::{decision, shown_vars};
use crate::random::{Draft, Form};
use crate::{catalogue, for_seeds};

/// The value of every variable in each solution, by search without learning. None if there are too many.
pub fn all_solutions(network: &Network) -> Option<Vec<Vec<i64>>> {
    let shown: Vec<Var> = (0..network.store().var_count() as u32).map(Var::at).collect();
    let phases = vec![Phase { vars: shown.clone(), pick: Pick::FirstFail, split: Split::LowerHalf }];
    let query = Query { shown, phases, limit: Some(20_000), ..Query::default() };
    let tree = TreePlan { branching: Branching::Prescribed, ..TreePlan::default() };
    let mut search = Search::new(SearchProblem::new(network, query.into(), tree).unwrap());
    let solutions: Vec<Vec<i64>> = std::iter::from_fn(|| search.next_solution().ok()).collect();
    (solutions.len() < 20_000).then_some(solutions)
}

/// Whether a constraint may be explained by whole domains, as only a user's own is.
#[derive(Clone, Copy, PartialEq)]
pub enum Fallbacks {
    Allowed,
    Refused,
}

/// Finds solutions without learning.
enum Oracle {
    Listed(Vec<Vec<i64>>),
    /// For a model with too many to list. It answers a sample of the questions, each by a search of limited size.
    Searched(Box<Engine>, Rng),
}

impl Oracle {
    /// A solution with none of the `absent` values.
    fn solution_without(&mut self, absent: &[Absence]) -> Option<Vec<i64>> {
        match self {
            Oracle::Listed(solutions) => {
                let has = |point: &[i64], gap: &Absence| {
                    (gap.first..=gap.last).contains(&point[gap.index as usize])
                };
                solutions.iter().find(|point| !absent.iter().any(|gap| has(point, gap))).cloned()
            }
            Oracle::Searched(engine, rng) => {
                if rng.usize(..4) > 0 {
                    return None;
                }
                engine.push();
                engine.narrow(|store| {
                    absent
                        .iter()
                        .try_for_each(|gap| store.remove_range(Var::at(gap.index), gap.first, gap.last))
                });
                let solution = first_solution(engine, &mut 300);
                engine.pop();
                solution
            }
        }
    }
}

fn first_solution(engine: &mut Engine, nodes: &mut usize) -> Option<Vec<i64>> {
    *nodes = nodes.checked_sub(1)?;
    engine.propagate().ok()?;
    let (store, vars) = (engine.store(), (0..engine.store().var_count() as u32).map(Var::at));
    let Some(x) = vars.clone().filter(|&x| !store.is_fixed(x)).min_by_key(|&x| store.size(x)) else {
        return Some(vars.map(|x| store.min(x)).collect());
    };
    let lowest = x.is(store.min(x));
    [lowest, !lowest].into_iter().find_map(|atom| {
        engine.push();
        engine.narrow(|store| atom.enforce(store));
        let solution = first_solution(engine, nodes);
        engine.pop();
        solution
    })
}

fn check_one(
    engine: &Engine,
    oracle: &mut Oracle,
    fallbacks: Fallbacks,
    removal: Option<(Position, (i64, i64))>,
) {
    let store = engine.store();
    let Some((premises, is_fallback)) = engine.program().explain(removal) else { return };
    assert!(
        !is_fallback || fallbacks == Fallbacks::Allowed,
        "whole domains explain {removal:?}: {premises:?}"
    );
    let position = removal.map_or(store.log().len() as Position, |removal| removal.0);
    for premise in &premises {
        let is_absent = store.view_at(premise.index, position).between(premise.first, premise.last).is_none();
        assert!(is_absent, "{premise:?} did not hold at {removal:?}");
    }
    let mut absent = premises.clone();
    if let Some((position, (first, last))) = removal {
        let index = store.log()[position as usize].index;
        absent.extend(first.checked_sub(1).map(|last| Absence { index, first: i64::MIN, last }));
        absent.extend(last.checked_add(1).map(|first| Absence { index, first, last: i64::MAX }));
    }
    assert_eq!(oracle.solution_without(&absent), None, "{premises:?} do not imply {removal:?}");
}

/// Checks each question that analysis can ask of the entries from `first` on.
fn check_entries(engine: &Engine, oracle: &mut Oracle, fallbacks: Fallbacks, first: usize) {
    let store = engine.store();
    for position in first as Position..store.log().len() as Position {
        let (before, after) =
            (store.before(position), store.view_at(store.log()[position as usize].index, position + 1));
        let some = before.runs().take(40).flat_map(|(lo, hi)| (lo..=hi).take(12).chain([hi]));
        let near = [before.previous(after.min() - 1), before.next(after.max() + 1)].into_iter().flatten();
        for value in some.chain(near).filter(|&value| !after.contains(value)) {
            let beyond = [
                (value < after.min()).then_some((i64::MIN, value)),
                (value > after.max()).then_some((value, i64::MAX)),
            ];
            let stretch = after.next(value).map(|next| (value, next - 1));
            for values in beyond.into_iter().chain([Some((value, value)), stretch]).flatten() {
                check_one(engine, oracle, fallbacks, Some((position, values)));
            }
        }
    }
}

/// Makes random decisions on `network`, and checks all that follows.
fn check_network(network: &Network, oracle: &mut Oracle, fallbacks: Fallbacks, rng: &mut Rng) {
    let kernels = if rng.usize(..3) == 0 { Kernels::Plain } else { Kernels::Auto };
    let mut engine =
        Engine::new(Plan::new(network, Options { kernels, learns: true, ..Options::default() }).unwrap());
    engine.start_learning(Default::default());
    let vars: Vec<Var> = (0..network.store().var_count() as u32).map(Var::at).collect();
    for _ in 0..if engine.propagate().is_ok() { 12 } else { 0 } {
        // Two decisions at once make failures that one alone seldom does.
        let atoms = [(); 2].map(|()| decision(rng, engine.store(), &vars));
        let first = engine.store().log().len();
        engine.push();
        atoms
            .iter()
            .flatten()
            .take(rng.usize(1..=2))
            .for_each(|atom| engine.narrow(|store| atom.enforce(store)));
        let has_failed = engine.propagate() == Err(Halt::Failed);
        check_entries(&engine, oracle, fallbacks, first);
        check_one(&engine, oracle, fallbacks, None);
        if has_failed || atoms[0].is_none() {
            (0..rng.usize(1..=engine.store().depth())).for_each(|_| engine.pop());
        }
    }
}

/// The global constraints of `network` under a guard, as when they are named or assumed. Some domains are wider, and
/// the guard narrows them again.
fn guarded(network: &Network, rng: &mut Rng) -> Option<Network> {
    let (store, mut wider, mut extension) = (network.store(), Network::default(), Extension::default());
    for x in (1..store.var_count() as u32).map(Var::at) {
        let (lo, hi) = store.bounds(x);
        if rng.usize(..3) > 0 || hi.abs_diff(lo) > 100 || (lo, hi) == (0, 1) || lo.abs() > 1 << 40 {
            wider.new_var(&store.domain(x)).unwrap();
            continue;
        }
        wider.new_var(&Domain::interval(lo - 1, hi + 1)).unwrap();
        store.describe(x.index, |update| extension.updates.push(update));
    }
    extension.constraints = network.constraints().to_vec();
    let is_global =
        |constraint: &Constraint| matches!(constraint, Constraint::Global(_) | Constraint::Binary(..));
    if network.has_failed() || !extension.constraints.iter().any(is_global) {
        return None;
    }
    let guard = wider.new_literal();
    wider.post_guarded(guard, extension).unwrap();
    Some(wider)
}

/// Checks `model` as it is, under a guard and decomposed. Returns the solutions of the last, unless they are too many.
pub fn check_model(model: &Model, fallbacks: Fallbacks, rng: &mut Rng) -> Option<Vec<Vec<i64>>> {
    check_large_model(model, fallbacks, rng);
    let posted = network(model);
    let mut check_exactly = |network: &Network| {
        let solutions = all_solutions(network)?;
        check_network(network, &mut Oracle::Listed(solutions.clone()), fallbacks, rng);
        Some(solutions)
    };
    check_exactly(posted);
    check_exactly(&posted.for_learning(&posted.bounded_store(), usize::MAX).unwrap())
}

/// Checks `model` as it is and under a guard, without listing its solutions.
pub fn check_large_model(model: &Model, fallbacks: Fallbacks, rng: &mut Rng) {
    for network in [Some(network(model).clone()), guarded(network(model), rng)].iter().flatten() {
        let mut plain = Box::new(Engine::new(Plan::new(network, Options::default()).unwrap()));
        if plain.propagate().is_ok() {
            check_network(network, &mut Oracle::Searched(plain, rng.fork()), fallbacks, rng);
        }
    }
}

#[test]
fn imply_what_they_explain() {
    let forms = |reifies: bool| {
        [Form::Plain, Form::Reified, Form::HalfReified].into_iter().take(if reifies { 3 } else { 1 })
    };
    for (entry, form) in
        catalogue::ALL.iter().flat_map(|entry| forms(entry.reifies).map(move |form| (entry, form)))
    {
        for_seeds(40, |rng, context| {
            let reuse = if rng.usize(..3) == 0 { 0.4 } else { 0.0 };
            let mut draft = Draft::new(rng, reuse, 3000.0);
            let posted = draft.invent(rng, entry, form);
            draft.constraints.push(posted);
            let instance = draft.read(context);
            let (vars, Some(solutions)) =
                (shown_vars(&instance), check_model(&instance.model, Fallbacks::Refused, rng))
            else {
                return;
            };
            let shown = |values: &Vec<i64>| vars.iter().map(|&x| labeling::value_in(values, x)).collect();
            let mut found: Vec<Vec<i64>> = solutions.iter().map(shown).collect();
            found.sort();
            found.dedup();
            assert_eq!(found, draft.brute_force(&draft.domains), "a decomposition must keep the solutions");
        });
    }
}

/// Tasks with narrow windows on a resource that they nearly fill, where the rules on energy have most to say.
#[test]
fn of_crowded_resources_imply_what_they_explain() {
    for_seeds(150, |rng, context| {
        let (count, mut text) = (rng.usize(4..7), String::new());
        for task in 0..count {
            let release = rng.i64(0..5);
            text += &format!("var {release}..{}: s{task};\n", release + rng.i64(1..6));
        }
        let mut list = |item: &dyn Fn(&mut Rng, usize) -> String| {
            (0..count).map(|task| item(rng, task)).collect::<Vec<_>>().join(",")
        };
        let starts = list(&|rng, task| format!("s{}", if rng.usize(..20) == 0 { 0 } else { task }));
        let amount = |rng: &mut Rng, most: i64| {
            if rng.usize(..8) == 0 { "v".into() } else { rng.i64(1..=most).to_string() }
        };
        let (durations, demands) = (list(&|rng, _| amount(rng, 4)), list(&|rng, _| amount(rng, 2)));
        *context = format!(
            "{text}var 0..2: v; var 2..4: c;\nconstraint fzn_cumulative([{starts}],[{durations}],[{demands}],c);\nsolve satisfy;"
        );
        check_model(&flatzinc::read(context.as_bytes()).unwrap().model, Fallbacks::Refused, rng);
    });
}
