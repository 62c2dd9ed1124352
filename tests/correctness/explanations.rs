//! Every explanation of every constraint against brute force: its premises held when the values were removed, and
//! no solution has the premises and one of those values.

use arcwise::Model;
use arcwise::internal::network;
use fastrand::Rng;
use indexicals::{Absence, Network, Position, Var};
use labeling::{Learning, Phase, Pick, Search, SearchProblem, Settings, Split};
use propagator::{Engine, Halt, Kernels, Options, Plan};

use crate::configurations::{decision, shown_vars};
use crate::random::{Draft, Form};
use crate::{catalogue, for_seeds};

/// The value of every variable in each solution, by search without learning. None if there are too many.
fn all_solutions(network: &Network) -> Option<Vec<Vec<i64>>> {
    let shown: Vec<Var> = (0..network.store().var_count() as u32).map(Var::at).collect();
    let phases = vec![Phase { vars: shown.clone(), pick: Pick::FirstFail, split: Split::LowerHalf }];
    let settings =
        Settings { shown, phases, learning: Learning::Off, limit: Some(20_000), ..Settings::default() };
    let mut search = Search::new(SearchProblem::new(network, settings).unwrap());
    let solutions: Vec<Vec<i64>> = std::iter::from_fn(|| search.next_solution().ok()).collect();
    (solutions.len() < 20_000).then_some(solutions)
}

fn check_one(engine: &Engine, solutions: &[Vec<i64>], removal: Option<(Position, (i64, i64))>) {
    let store = engine.store();
    let Some((premises, _)) = engine.program().explain(removal) else { return };
    let position = removal.map_or(store.log().len() as Position, |removal| removal.0);
    let has = |point: &[i64], gap: &Absence| (gap.first..=gap.last).contains(&point[gap.index as usize]);
    for premise in &premises {
        let is_absent = store.view_at(premise.index, position).between(premise.first, premise.last).is_none();
        assert!(is_absent, "{premise:?} did not hold at {removal:?}");
    }
    let removed =
        removal.map(|(at, (first, last))| Absence { index: store.log()[at as usize].index, first, last });
    let mut spared = solutions.iter().filter(|point| removed.is_none_or(|removed| has(point, &removed)));
    let counterexample = spared.find(|point| !premises.iter().any(|premise| has(point, premise)));
    assert_eq!(counterexample, None, "{premises:?} do not imply {removed:?}");
}

/// Checks each question that analysis can ask of the entries from `first` on.
fn check_entries(engine: &Engine, solutions: &[Vec<i64>], first: usize) {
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
                check_one(engine, solutions, Some((position, values)));
            }
        }
    }
}

/// Makes random decisions on `network`, and checks all that follows. Returns its solutions, unless they are too many.
fn check_network(network: &Network, rng: &mut Rng) -> Option<Vec<Vec<i64>>> {
    let solutions = all_solutions(network)?;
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
        check_entries(&engine, &solutions, first);
        check_one(&engine, &solutions, None);
        if has_failed || atoms[0].is_none() {
            (0..rng.usize(1..=engine.store().depth())).for_each(|_| engine.pop());
        }
    }
    Some(solutions)
}

/// Checks `model` as it is and decomposed, and returns the solutions of the second.
pub fn check_model(model: &Model, rng: &mut Rng) -> Option<Vec<Vec<i64>>> {
    check_network(network(model), rng);
    check_network(&network(model).for_learning(&network(model).bounded_store()).unwrap(), rng)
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
            let (vars, Some(solutions)) = (shown_vars(&instance), check_model(&instance.model, rng)) else {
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
