//! Heuristics on their own, where no engine stands between a fault and the test.

use std::fmt::Write;
use std::sync::Arc;

use arcwise::internal::{Setup, Site, network};
use arcwise::{Options, Solver};
use fastrand::Rng;
use flatzinc::Instance;
use heuristics::{
    Annealing, Chooser, Heuristic, Known, Model, Neighbourhoods, RandomWalk, ScheduleSearch, Scheduling,
    TourSearch, Weighting,
};
use indexicals::{Atom, Budget, Network, Var};
use labeling::{DepthFirstEngine, Incumbent, Query, SearchProblem, TreePlan, Visit, value_in};

use crate::random::{Draft, Form};
use crate::{catalogue, for_seeds, is_one_seed, learning};

/// A network at its root, with an engine to judge proposals.
pub struct Bench {
    pub network: Arc<Network>,
    query: Arc<Query>,
    pub model: Arc<Model>,
    pub scheduling: Arc<Scheduling>,
    judge: DepthFirstEngine,
}

impl Bench {
    /// None if the root fails.
    fn new(instance: &Instance) -> Option<Bench> {
        Bench::of_model(&instance.model)
    }

    pub fn of_model(posted: &arcwise::Model) -> Option<Bench> {
        let network = Arc::new(network(posted).clone());
        let query = Arc::new(Setup::new(posted, &Options::default(), Site::default()).unwrap().query);
        let mut judge =
            SearchProblem::new(&network, query.clone(), TreePlan::default()).unwrap().depth_first(0);
        if !judge.settle().unwrap() {
            return None;
        }
        let model = Arc::new(Model::new(&network, judge.store(), &query, &Budget::default()).unwrap());
        let scheduling = Arc::new(Scheduling::of(&model, network.constraints(), &Budget::default()).unwrap());
        Some(Bench { network, query, model, scheduling, judge })
    }

    fn of(text: &str) -> Bench {
        Bench::new(&flatzinc::read(text.as_bytes()).unwrap()).unwrap()
    }

    /// The first solution in which `atoms` hold.
    fn complete(&mut self, atoms: &[Atom]) -> Option<Arc<Incumbent>> {
        self.judge.rewind();
        self.judge.bound = None;
        self.judge.never_step();
        if !self.judge.assume_all(atoms).unwrap() {
            return None;
        }
        self.judge.start_here(0.0);
        let mut visits = std::iter::repeat_with(|| self.judge.step().unwrap());
        if visits.find(|visit| matches!(visit, Visit::Solution | Visit::Exhausted)) != Some(Visit::Solution) {
            return None;
        }
        let values = self.judge.values();
        Some(Arc::new(Incumbent {
            cost: self.query.goal.cost(|x| value_in(&values, x)).unwrap_or(0),
            values,
        }))
    }

    /// The best cost after `work`. Every proposal must be a solution that costs what the heuristic expects.
    pub fn run(
        &mut self,
        heuristic: &mut dyn Heuristic,
        mut best: Option<Arc<Incumbent>>,
        work: u64,
    ) -> Option<i64> {
        let (budget, pool): (Budget, Vec<_>) =
            (Budget::default(), best.iter().chain(&best).cloned().collect());
        while budget.spent() < work {
            heuristic.advance(Known { best: best.as_ref(), pool: &pool }, &budget).unwrap();
            budget.add(64);
            if let Some(cost) =
                heuristic.candidate().filter(|&cost| best.as_ref().is_none_or(|best| cost < best.cost))
            {
                let mut atoms = heuristic.propose().decisions;
                atoms.extend(self.query.goal.better_than(cost + 1));
                best = self.complete(&atoms);
                assert_eq!(best.as_ref().map(|best| best.cost), Some(cost), "the proposal {atoms:?}");
            }
        }
        best.map(|best| best.cost)
    }

    fn neighbourhoods(&self, rng: &mut Rng) -> Option<Neighbourhoods> {
        let (model, scheduling, budget) = (self.model.clone(), self.scheduling.clone(), Budget::default());
        let mut chooser =
            Chooser::new(model, scheduling, &self.network, &self.query, false, &budget).unwrap()?;
        chooser.rng.seed(rng.u64(..));
        Neighbourhoods::new(chooser, self.network.clone(), &budget).ok()
    }
}

fn optimum(text: &str) -> i64 {
    let instance = flatzinc::read(text.as_bytes()).unwrap();
    let mut options = Options::default();
    options.without =
        ["local-search", "annealing", "neighbourhoods", "schedules", "tours"].map(String::from).into();
    Solver::new(&instance.model, &options).unwrap().last().unwrap().unwrap().objective().unwrap()
}

/// Sums that need more than 64 bits may mislead local search, so with wide values only its scores are checked.
fn walk(draft: &Draft, steps: usize, rng: &mut Rng, context: &mut String) {
    let Some(mut bench) = Bench::new(&draft.read(context)) else { return };
    let mut walk = RandomWalk::new(bench.model.clone(), rng.u64(..));
    for _ in 0..steps {
        walk.step();
        let atoms: Vec<Atom> =
            walk.values().into_iter().zip(0..).map(|(value, index)| Var::at(index).is(value)).collect();
        if !draft.wide {
            assert_eq!(
                walk.cost(),
                bench.complete(&atoms).map(|solution| solution.cost),
                "at {:?}",
                walk.values()
            );
        }
    }
}

#[test]
fn each_constraint_is_violated_exactly_where_it_fails() {
    for entry in catalogue::ALL {
        for_seeds(30, |rng, context| {
            let reuse = [0.0, 0.4][rng.usize(..2)];
            let mut draft = Draft::new(rng, reuse, 1e6);
            let form = [Form::Plain, Form::Reified, Form::HalfReified]
                [if entry.reifies { rng.usize(..3) } else { 0 }];
            let posted = draft.invent(rng, entry, form);
            draft.constraints.push(posted);
            draft.hidden = rng.usize(..=draft.domains.len());
            walk(&draft, 30, rng, context);
        });
    }
}

fn crowded_with_cost(rng: &mut Rng) -> Draft {
    let mut draft = learning::crowded(rng);
    learning::add_cost(&mut draft, rng);
    draft.solve = format!("solve {} cost;", ["minimize", "maximize"][rng.usize(..2)]);
    draft.hidden = rng.usize(..=draft.domains.len());
    draft
}

#[test]
fn scores_stay_right_through_chains_of_definitions() {
    for_seeds(300, |rng, context| walk(&crowded_with_cost(rng), 60, rng, context));
}

#[test]
fn the_scores_of_flips_stay_right_in_dense_clauses_and_sums() {
    for_seeds(20, |rng, context| {
        (0..12).for_each(|x| writeln!(context, "var 0..1: x{x} :: output_var;").unwrap());
        for _ in 0..150 {
            let [a, b, c] = rng.choose_multiple(0..12, 3)[..] else { unreachable!() };
            let weights = [0; 3].map(|_| rng.i64(1..4) * [1, -1][rng.usize(..2)]);
            let most = weights.iter().map(|&weight| weight.max(0)).sum::<i64>() - 1;
            writeln!(context, "constraint int_lin_le({weights:?},[x{a},x{b},x{c}],{most});").unwrap();
        }
        let mut walk = RandomWalk::new(Bench::of(&format!("{context}solve satisfy;")).model, rng.u64(..));
        (0..200).for_each(|_| walk.step());
    });
}

#[test]
fn general_heuristics_propose_only_solutions_and_mostly_reach_the_optimum() {
    let (mut cases, mut reached) = (0, [0; 3]);
    for_seeds(150, |rng, context| {
        let draft = crowded_with_cost(rng);
        let instance = draft.read(context);
        let Some(mut bench) = Bench::new(&instance).filter(|_| !draft.wide) else { return };
        let Some(first) = bench.complete(&[]) else { return };
        let best = bench.query.goal.cost(|_| optimum(context));
        let mut weighting = Weighting::new(bench.model.clone(), &[], rng.u64(..));
        let mut annealing = Annealing::new(bench.model.clone(), rng.u64(..));
        let Some(mut neighbourhoods) = bench.neighbourhoods(rng) else { return };
        cases += 1;
        reached[0] += usize::from(bench.run(&mut weighting, None, 1 << 19) == best);
        reached[1] += usize::from(bench.run(&mut annealing, Some(first.clone()), 1 << 19) == best);
        reached[2] += usize::from(bench.run(&mut neighbourhoods, Some(first), 1 << 21) == best);
    });
    assert!(is_one_seed() || reached.iter().all(|&count| 2 * count > cases), "{reached:?} of {cases}");
}

#[test]
fn local_search_repairs_a_broken_hint_and_keeps_the_rest() {
    let mut text: String = (0..200).map(|x| format!("var 1..9: x{x} :: output_var;\n")).collect();
    (1..200).for_each(|x| writeln!(text, "constraint int_ne(x{},x{x});", x - 1).unwrap());
    let mut bench = Bench::of(&(text + "solve satisfy;"));
    let mut hints: Vec<(Var, i64)> = bench.query.shown.iter().copied().zip((1..=9).cycle()).collect();
    hints[100].1 = hints[101].1;
    let mut search = Weighting::new(bench.model.clone(), &hints, 1);
    search.advance(Known::default(), &Budget::default()).unwrap();
    let solution = bench.complete(&search.propose().decisions).unwrap();
    assert_eq!(hints.iter().filter(|&&(x, value)| value_in(&solution.values, x) != value).count(), 1);
}

/// A job shop, whose machines are written in the `way` of this number.
fn job_shop(rng: &mut Rng, way: usize) -> String {
    let (jobs, machines) = (rng.usize(3..5), 3);
    let lengths: Vec<i64> = (0..jobs * machines).map(|_| rng.i64(1..20)).collect();
    let mut head: String =
        (0..lengths.len()).map(|task| format!("var 0..300: s{task} :: output_var;\n")).collect();
    let (mut body, mut tasks) = (String::new(), vec![Vec::new(); machines]);
    for job in 0..jobs {
        let mut route: Vec<usize> = (0..machines).collect();
        rng.shuffle(&mut route);
        for (task, machine) in (job * machines..).zip(route) {
            tasks[machine].push(task);
            let next = if (task + 1) % machines == 0 { "cost".into() } else { format!("s{}", task + 1) };
            writeln!(body, "constraint int_lin_le([1,-1],[s{task},{next}],{});", -lengths[task]).unwrap();
        }
    }
    for own in tasks {
        let starts: Vec<String> = own.iter().map(|task| format!("s{task}")).collect();
        let (starts, durations) =
            (starts.join(","), own.iter().map(|&task| lengths[task]).collect::<Vec<_>>());
        match way {
            0 => writeln!(body, "constraint fzn_disjunctive_strict([{starts}],{durations:?});").unwrap(),
            1 => writeln!(body, "constraint fzn_cumulative([{starts}],{durations:?},{:?},3);", vec![2; jobs])
                .unwrap(),
            _ => {}
        }
        for (a, b) in
            own.iter().flat_map(|&a| own.iter().map(move |&b| (a, b))).filter(|(a, b)| a < b && way > 1)
        {
            let (first, second) = (-lengths[a], -lengths[b]);
            if way == 2 {
                writeln!(head, "var bool: b{a}_{b}; var bool: b{b}_{a};").unwrap();
                writeln!(body, "constraint int_lin_le_reif([1,-1],[s{a},s{b}],{first},b{a}_{b});").unwrap();
                writeln!(body, "constraint int_lin_le_reif([1,-1],[s{b},s{a}],{second},b{b}_{a});").unwrap();
                writeln!(body, "constraint bool_clause([b{a}_{b},b{b}_{a}],[]);").unwrap();
            } else {
                writeln!(head, "var 0..1: b{a}_{b};").unwrap();
                writeln!(body, "constraint int_lin_le([1,-1,-400],[s{a},s{b},b{a}_{b}],{first});").unwrap();
                writeln!(body, "constraint int_lin_le([1,-1,400],[s{b},s{a},b{a}_{b}],{});", 400 + second)
                    .unwrap();
            }
        }
    }
    head + "var 0..320: cost :: output_var;\n" + &body + "solve minimize cost;"
}

/// Tasks with ends and release dates on one resource, or rectangles in a strip.
fn project(rng: &mut Rng, is_strip: bool) -> String {
    let count = rng.usize(4..7);
    let [lengths, sizes] = [6, 4].map(|most| (0..count).map(|_| rng.i64(1..=most)).collect::<Vec<_>>());
    let (mut head, mut body) = (String::from("var 0..60: cost;\n"), String::new());
    for task in 0..count {
        writeln!(head, "var {}..50: s{task} :: output_var; var 0..60: e{task};", rng.i64(0..3)).unwrap();
        writeln!(head, "var 0..{}: x{task};", 6 - sizes[task]).unwrap();
        writeln!(body, "constraint int_plus(s{task},{},e{task});", lengths[task]).unwrap();
        if task > 1 && rng.usize(..3) == 0 {
            writeln!(body, "constraint int_le(e{},s{task});", rng.usize(..task)).unwrap();
        }
    }
    let [starts, ends, xs] = ["s", "e", "x"]
        .map(|name| (0..count).map(|task| format!("{name}{task}")).collect::<Vec<_>>().join(","));
    let resource = if is_strip {
        format!("fzn_diffn([{xs}],[{starts}],{sizes:?},{lengths:?})")
    } else {
        format!("fzn_cumulative([{starts}],{lengths:?},{sizes:?},5)")
    };
    format!(
        "{head}{body}constraint {resource}; constraint array_int_maximum(cost,[{ends}]); solve minimize cost;"
    )
}

#[test]
fn schedules_are_built_and_improved_however_they_are_written() {
    for way in 0..6 {
        let mut misses = [0; 2];
        for_seeds(20, |rng, context| {
            *context = if way < 4 { job_shop(rng, way) } else { project(rng, way == 5) };
            let (mut bench, best) = (Bench::of(context), optimum(context));
            let (model, network, scheduling) =
                (bench.model.clone(), bench.network.clone(), bench.scheduling.clone());
            let mut schedules = ScheduleSearch::new(model, network, scheduling, rng.u64(..));
            misses[0] += usize::from(bench.run(&mut schedules, None, 1 << 20).unwrap() != best);
            let (first, mut neighbourhoods) = (bench.complete(&[]), bench.neighbourhoods(rng).unwrap());
            misses[1] += usize::from(bench.run(&mut neighbourhoods, first, 1 << 21).unwrap() != best);
        });
        assert!(
            misses.iter().all(|&count| count <= 5),
            "{misses:?} missed the optimum, written in way {way}"
        );
    }
}

/// A tour of towns that are numbered from 1: by successors, by positions with a fixed or a free start, or by arcs.
fn tour(far: &[Vec<i64>], way: usize) -> String {
    let count = far.len();
    let (mut head, mut body, mut terms) = (String::new(), String::new(), Vec::new());
    let list = |names: &mut dyn Iterator<Item = String>| names.collect::<Vec<_>>().join(",");
    let xs = list(&mut (0..count).map(|town| format!("x{town}")));
    for town in 0..count {
        let last = if town == 0 && way >= 2 { 1 } else { count };
        writeln!(head, "var 1..{last}: x{town} :: output_var;").unwrap();
        if way == 3 {
            for to in (0..count).filter(|&to| to != town) {
                writeln!(head, "var 0..1: a{town}_{to} :: output_var;").unwrap();
                terms.push((far[town][to], format!("a{town}_{to}")));
                if to > 0 {
                    writeln!(
                        body,
                        "constraint int_lin_le([1,-1,{count}],[x{town},x{to},a{town}_{to}],{});",
                        count - 1
                    )
                    .unwrap();
                }
            }
            for is_out in [true, false] {
                let others = (0..count).filter(|&other| other != town);
                let arcs = list(&mut others.map(|other| {
                    if is_out { format!("a{town}_{other}") } else { format!("a{other}_{town}") }
                }));
                writeln!(body, "constraint int_lin_eq({:?},[{arcs}],1);", vec![1; count - 1]).unwrap();
            }
            continue;
        }
        writeln!(head, "var 0..999: d{town};").unwrap();
        terms.push((1, format!("d{town}")));
        if way == 0 {
            writeln!(body, "constraint array_int_element(x{town},{:?},d{town});", far[town]).unwrap();
        } else {
            writeln!(head, "var 1..{}: i{town};", count * count).unwrap();
            writeln!(
                body,
                "constraint int_lin_eq([{count},1,-1],[x{town},x{},i{town}],{count});",
                (town + 1) % count
            )
            .unwrap();
            writeln!(body, "constraint array_int_element(i{town},{:?},d{town});", far.concat()).unwrap();
        }
    }
    match way {
        0 => writeln!(body, "constraint fzn_circuit([{xs}]);").unwrap(),
        1 | 2 => writeln!(body, "constraint fzn_all_different_int([{xs}]);").unwrap(),
        _ => {}
    }
    let (weights, names): (Vec<i64>, Vec<String>) = terms.into_iter().chain([(-1, "cost".into())]).unzip();
    format!(
        "{head}var 0..9999: cost;\n{body}constraint int_lin_eq({weights:?},[{}],0); solve minimize cost;",
        names.join(",")
    )
}

#[test]
fn tours_are_found_however_they_are_written() {
    for_seeds(12, |rng, context| {
        let count = rng.usize(7..10);
        let far: Vec<Vec<i64>> = (0..count).map(|_| (0..count).map(|_| rng.i64(1..200)).collect()).collect();
        let best = Some(optimum(&tour(&far, 0)));
        for way in 0..4 {
            *context = tour(&far, way);
            let mut bench = Bench::of(context);
            let mut search = TourSearch::new(&bench.model, &bench.network, rng.u64(..), &Budget::default())
                .unwrap()
                .unwrap();
            assert_eq!(bench.run(&mut search, None, 1 << 19), best);
            let (first, mut neighbourhoods) = (bench.complete(&[]), bench.neighbourhoods(rng).unwrap());
            assert!(bench.run(&mut neighbourhoods, first, 1 << 20) >= best);
        }
    });
}
