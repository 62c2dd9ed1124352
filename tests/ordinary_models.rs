//! Small models on which bounds or an objective would creep, or whose variables have no bounds.

use arcwise::constraints::{all_different, disjunctive, element, maximum};
use arcwise::{Error, Expr, Learning, Model, Options, Pick, Schedule, Solver, Split, Status, Var};

const BILLION: i64 = 1_000_000_000;

type Post = fn(&mut Model, [Var; 3]) -> Result<(), Error>;

fn model_of(
    domain: impl Into<arcwise::Domain>,
    post: impl Fn(&mut Model, [Var; 3]) -> Result<(), Error>,
) -> Model {
    let mut model = Model::new();
    let vars = model.int_vars(3, domain).unwrap();
    post(&mut model, [vars[0], vars[1], vars[2]]).unwrap();
    model
}

/// The number of solutions, the last objective, and the solver at its end.
fn outcome(model: &Model, options: &Options) -> (usize, Option<i64>, Solver) {
    let mut solver = Solver::new(model, options).unwrap();
    let objectives: Vec<Option<i64>> =
        solver.by_ref().map(|solution| solution.unwrap().objective()).collect();
    (objectives.len(), objectives.last().copied().flatten(), solver)
}

#[test]
fn a_cycle_of_inequalities_is_refuted_at_once() {
    let cycles: [Post; 7] = [
        |model, [x, y, _]| model.post(x.less_than(y) & y.less_than(x)),
        |model, [x, y, z]| model.post((x + z).at_most(y) & y.less_than(x)),
        |model, [x, y, _]| model.post((2 * x).less_than(3 * y) & (3 * y).less_than(2 * x)),
        |model, [x, y, z]| model.post(x.equals(y + 1) & y.equals(z + 1) & z.equals(x + 1)),
        |model, [x, y, z]| model.post(maximum([x, y], z)).and(model.post(z.less_than(x))),
        |model, [x, y, z]| model.post(element(0, [x, z], y)).and(model.post(y.less_than(x))),
        // This one closes only in the search.
        |model, [x, y, z]| {
            model.post(z.at_most(1) & x.less_than(y) & z.equals(0).implies(y.less_than(x)))?;
            model.post(z.equals(1).implies(y.at_most(x)))?;
            model.branch([z], Pick::InputOrder, Split::Min)
        },
    ];
    for (post, schedule) in cycles
        .iter()
        .flat_map(|post| [Schedule::Sequential, Schedule::Static, Schedule::Dynamic].map(|s| (post, s)))
    {
        let mut options = Options::default();
        (options.threads, options.schedule) = (2, schedule);
        let (count, _, solver) = outcome(&model_of(0..=1000 * BILLION, post), &options);
        assert_eq!((count, solver.status()), (0, Status::Complete));
    }
}

#[test]
fn cycles_that_recur_are_refuted_sooner() {
    let propagations = |cycles: i64| {
        let model = model_of(0..=BILLION, |model, [x, y, z]| {
            model.post(z.at_most(cycles) & z.at_least(1) & x.less_than(y))?;
            (1..=cycles).try_for_each(|value| model.post(z.equals(value).implies(y.less_than(x))))?;
            model.branch([z], Pick::InputOrder, Split::Min)
        });
        let mut options = Options::default();
        options.learning = Learning::Off;
        let (count, _, solver) = outcome(&model, &options);
        assert_eq!((count, solver.statistics().failures), (0, cycles as u64));
        solver.statistics().propagations()
    };
    let (few, many) = (propagations(2), propagations(100));
    assert!(many < 10 * few, "{few} for 2 cycles, and {many} for 100");
}

#[test]
fn bounds_that_creep_toward_a_solution_are_not_refuted() {
    let model = model_of(0..=BILLION, |model, [x, y, z]| {
        model.post((100_000 * x).at_most(99_999 * y) & y.at_most(x) & z.equals(y))
    });
    assert_eq!(outcome(&model, &Options::default()).0, 1);
}

#[test]
fn an_objective_does_not_creep() {
    let goals: [(Post, i64); 4] = [
        (|model, [x, y, _]| model.maximize(x + y), 2 * BILLION),
        (
            |model, [x, y, z]| model.post((x + y + z).at_most(777_777_777)).and(model.maximize(x + 2 * y)),
            1_555_555_554,
        ),
        (
            |model, [x, y, z]| model.post((x + 4).at_most(y) & (y + 6).at_most(z)).and(model.minimize(-x)),
            10 - BILLION,
        ),
        (
            |model, [x, y, _]| model.branch([x, y], Pick::InputOrder, Split::Min).and(model.maximize(x + y)),
            2 * BILLION,
        ),
    ];
    for ((post, best), most) in goals.into_iter().zip([70, 200, 70, 200]) {
        let (count, objective, solver) = outcome(&model_of(0..=BILLION, post), &Options::default());
        assert_eq!((objective, solver.status()), (Some(best), Status::Complete));
        assert!(count <= most, "{count} solutions to reach {best}");
    }
}

#[test]
fn a_linear_system_bounds_its_variables_together() {
    let systems: [(Post, usize); 5] = [
        (|model, [x, y, z]| model.post((x + y).equals(35) & (2 * x + 4 * y).equals(94) & z.equals(0)), 1),
        (
            |model, [x, y, z]| {
                model.post((x + y + z).equals(6) & (x - y + 2 * z).equals(5) & (2 * x + y - z).equals(1))
            },
            1,
        ),
        (|model, [x, y, z]| model.post((x + y).equals(1) & (x - y).equals(0) & z.equals(0)), 0),
        (|model, [x, y, z]| model.post(x.less_than(y) & y.less_than(z) & z.less_than(x)), 0),
        (
            |model, [x, y, z]| {
                [x + y, x - y, y - x, -x - y].into_iter().try_for_each(|side| model.post(side.at_most(2)))?;
                model.post(z.equals(x))
            },
            13,
        ),
    ];
    for (post, expected) in systems {
        let (count, _, solver) = outcome(&model_of(.., post), &Options::default());
        assert_eq!((count, solver.status()), (expected, Status::Complete));
    }
}

#[test]
fn an_objective_is_called_unbounded_only_if_it_is() {
    let goals: [(Post, bool); 5] = [
        (|model, [x, _, _]| model.maximize(x), true),
        (
            |model, [x, y, z]| {
                model.post((x - y).at_most(3) & z.equals(x + y)).and(model.maximize(2 * x - y))
            },
            true,
        ),
        (|model, [x, y, z]| model.post(all_different([x, y, z])).and(model.minimize(x - y - z)), true),
        (
            |model, [x, y, _]| model.post(x.at_most(1000) | (x + y).at_most(70_000)).and(model.maximize(x)),
            false,
        ),
        (
            |model, [x, y, z]| {
                model.post(maximum([x, y], z)).and(model.post(z.at_most(BILLION))).and(model.maximize(x))
            },
            false,
        ),
    ];
    for (post, is_unbounded) in goals {
        let mut solver = model_of(0.., post).solutions().unwrap();
        while !solver.is_unbounded() && solver.next().is_some() {}
        assert_eq!(solver.is_unbounded(), is_unbounded);
    }
}

#[test]
fn a_large_maximum_is_too_large_for_the_plain_evaluator() {
    let mut model = Model::new();
    let vars = model.int_vars(20_000, 0..=9).unwrap();
    model.post(maximum(&vars[1..], Expr::from(vars[0]))).unwrap();
    let mut options = Options::default();
    options.set("kernels", "plain").unwrap();
    assert!(matches!(Solver::new(&model, &options), Err(Error::TooLarge(_))));
}

#[test]
fn learning_proves_the_makespan_of_one_machine() {
    let mut model = Model::new();
    let (starts, end) = (model.int_vars(30, 0..=200).unwrap(), model.int_var(0..=200).unwrap());
    model.post(disjunctive(&starts, [2; 30])).unwrap();
    starts.iter().for_each(|&start| model.post((start + 2).at_most(end)).unwrap());
    model.minimize(end).unwrap();
    let mut options = Options::default();
    options.learning = Learning::On;
    let (_, best, solver) = outcome(&model, &options);
    assert_eq!((best, solver.status()), (Some(60), Status::Complete));
}
