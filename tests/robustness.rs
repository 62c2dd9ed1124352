//! Stopping, panicking, and the edges of the range of integers.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use arcwise::constraints::{div, pow, times};
use arcwise::{Error, Model, Options, Pick, Schedule, Solver, Split, Status, Strategy};
use indexicals::{Domain, Event, Fail, Global, Network, Store, Var};
use labeling::{End, Query, Search, TreePlan};
use propagator::{Engine, Halt, Plan};

const SCHEDULES: [Schedule; 4] = [Schedule::Sequential, Schedule::Auto, Schedule::Static, Schedule::Dynamic];

/// A model whose first fixed point would take centuries.
fn endless() -> Model {
    let mut model = Model::new();
    let t = model.int_vars(3, 0..=1 << 62).unwrap();
    (0..3).for_each(|i| model.post(t[i].less_than(t[(i + 1) % 3])).unwrap());
    model
}

#[test]
fn a_time_limit_and_a_cancellation_end_one_long_fixed_point() {
    let model = endless();
    for (schedule, by_time) in
        SCHEDULES.into_iter().flat_map(|schedule| [(schedule, true), (schedule, false)])
    {
        let mut options = Options::default();
        (options.threads, options.schedule) = (3, schedule);
        options.time_limit = by_time.then_some(Duration::from_millis(20));
        let mut solver = Solver::new(&model, &options).unwrap();
        thread::scope(|scope| {
            if !by_time {
                scope.spawn(|| {
                    thread::sleep(Duration::from_millis(20));
                    options.cancel.cancel();
                });
            }
            assert!(solver.next().is_none());
        });
        assert_eq!(solver.status(), Status::Interrupted);
    }
}

/// Panics on any thread but the caller's, or on that one too if `anywhere`.
#[derive(Clone)]
struct Trap {
    x: Var,
    anywhere: bool,
    /// Held by every copy, so that its count shows whether a thread is still alive.
    life: Arc<AtomicUsize>,
}

impl Global for Trap {
    fn name(&self) -> &str {
        "trap"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        vec![(self.x, Event::Domain)]
    }

    fn run(&mut self, _: &mut Store) -> Result<indexicals::Status, Fail> {
        self.life.fetch_add(1, Ordering::Relaxed);
        assert!(
            !self.anywhere && !thread::current().name().is_some_and(|name| name.starts_with("arcwise-")),
            "sprung"
        );
        Ok(indexicals::Status::Settled)
    }
}

fn trapped(anywhere: bool) -> (Network, Vec<Var>, Arc<AtomicUsize>) {
    let (mut network, life) = (Network::default(), Arc::default());
    let vars: Vec<Var> = (0..40).map(|_| network.new_var(&Domain::interval(0, 9)).unwrap()).collect();
    vars.iter().for_each(|&x| network.global(Trap { x, anywhere, life: Arc::clone(&life) }));
    (network, vars, life)
}

#[test]
fn a_panic_in_a_team_reaches_the_caller_and_dropping_joins() {
    for (schedule, anywhere) in [
        (Schedule::Sequential, true),
        (Schedule::Static, false),
        (Schedule::Dynamic, false),
        (Schedule::Static, true),
    ] {
        let (network, _, life) = trapped(anywhere);
        let mut engine = Engine::new(
            Plan::new(&network, propagator::Options { threads: 4, schedule, ..Default::default() }).unwrap(),
        );
        for _ in 0..2 {
            assert!(matches!(engine.propagate(), Err(Halt::Broken(reason)) if reason.contains("sprung")));
        }
        drop((engine, network));
        assert_eq!(Arc::strong_count(&life), 1);
    }
}

#[test]
fn a_panic_in_a_search_worker_reaches_the_caller_and_dropping_joins() {
    for strategy in [Strategy::Steal, Strategy::Pdfs, Strategy::Tdfp, Strategy::Bfls] {
        let (network, shown, life) = trapped(false);
        let query = Query { shown, count_only: true, ..Query::default() };
        let tree = TreePlan { strategy, workers: 3, ..TreePlan::default() };
        let mut search = Search::new(labeling::SearchProblem::new(&network, query.into(), tree).unwrap());
        assert!(matches!(search.next_solution(), Err(End::Broken(reason)) if reason.contains("sprung")));
        drop((search, network));
        assert_eq!(Arc::strong_count(&life), 1);
    }
}

#[test]
fn full_mailboxes_do_not_deadlock() {
    let mut model = Model::new();
    let head = model.int_var(0..=9).unwrap();
    let vars = model.int_vars(150_000, 0..=9).unwrap();
    vars.windows(2).for_each(|pair| model.post(pair[0].at_most(pair[1])).unwrap());
    vars.iter().for_each(|&x| model.post(x.at_most(head)).unwrap());
    model.branch([head], Pick::InputOrder, Split::Min).unwrap();
    let mut options = Options::default();
    (options.threads, options.schedule, options.broadcast) =
        (3, Schedule::Static, arcwise::Broadcast::Fixpoint);
    let solution = Solver::new(&model, &options).unwrap().next().unwrap().unwrap();
    assert!(vars.iter().all(|&x| solution[x] == 0));
}

fn outcome(model: &Model) -> (Vec<Option<i64>>, Status) {
    let mut solver = model.solutions().unwrap();
    (solver.by_ref().map(|solution| solution.unwrap().objective()).collect(), solver.status())
}

#[test]
fn unbounded_variables_get_a_proof_only_when_it_holds() {
    let with = |post: fn(&mut Model, arcwise::Var, arcwise::Var) -> Result<(), Error>| {
        let mut model = Model::new();
        let (x, y) = (model.int_var(..).unwrap(), model.int_var(..).unwrap());
        post(&mut model, x, y).unwrap();
        let (found, status) = outcome(&model);
        (found.len(), found.last().copied().flatten(), status)
    };
    assert_eq!(with(|model, x, y| model.post(times(x, y, -18))), (12, None, Status::Complete));
    assert_eq!(
        with(|model, x, y| model.post(x.at_least(3) & x.at_most(2) & y.equals(0))),
        (0, None, Status::Complete)
    );
    assert_eq!(
        with(|model, x, y| model.post(pow(x, 2, y)).and(model.post(y.equals(1i64 << 40)))),
        (2, None, Status::Complete)
    );
    assert_eq!(
        with(|model, x, y| model.post(div(x, 5, y)).and(model.post(y.equals(-(1i64 << 50))))),
        (5, None, Status::Complete)
    );
    let (_, best, status) =
        with(|model, x, y| model.post(x.at_least(3) & y.equals(2 * x + 1)).and(model.minimize(y)));
    assert_eq!((best, status), (Some(7), Status::Complete));

    // Each of these has a solution, or a better one, beyond 64 bits.
    assert_eq!(
        with(|model, x, y| model.post(x.at_least(1i64 << 62) & y.equals(4 * x))),
        (0, None, Status::Unproved)
    );
    assert_eq!(
        with(|model, x, y| model.post(x.equals(1i64 << 40)).and(model.post(times(x, x, y)))),
        (0, None, Status::Unproved)
    );
    assert_eq!(
        with(|model, x, y| model.post(x.equals(10)).and(model.post(pow(x, 30, y)))),
        (0, None, Status::Unproved)
    );
    assert_eq!(
        with(|model, x, y| model.post(x.at_least(i64::MAX) & y.equals(0))),
        (0, None, Status::Unproved)
    );
    assert_eq!(with(|model, x, y| model.post(y.equals(0)).and(model.maximize(x))).2, Status::Unproved);
}

#[test]
fn arithmetic_past_128_bits_is_refused() {
    let mut model = Model::new();
    let vars = model.int_vars(4, ..).unwrap();
    let sum: arcwise::Expr = vars.iter().map(|&x| i64::MAX * x).sum();
    assert!(matches!(model.post(sum.clone().equals(0)), Err(Error::Overflow(_))));
    assert!(matches!(model.post((sum * 2).equals(0)), Err(Error::Overflow(_))));
    assert!(matches!(model.int_var([i64::MAX]), Err(Error::Overflow(_))));
}
