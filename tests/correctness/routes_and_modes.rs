//! The heuristics for routes, and for schedules with a choice of machines or with a stock, on their own.

use arcwise::constraints::{arc_circuit, no_overlap, no_overlap_with_setups, reservoir, routes};
use arcwise::{Expr, Interval, Model, Var};
use fastrand::Rng;
use heuristics::{RandomWalk, RouteSearch, ScheduleSearch, TourSearch};
use indexicals::Budget;

use crate::heuristics::Bench;
use crate::{for_seeds, is_one_seed};

/// Which parts a routing problem has.
#[derive(Clone, Copy, Debug)]
struct Routing {
    is_one_tour: bool,
    has_loads: bool,
    has_windows: bool,
    has_prizes: bool,
    most_routes: Option<i64>,
}

fn deliveries(rng: &mut Rng, parts: Routing) -> Model {
    let (mut model, nodes) = (Model::new(), rng.usize(6..8));
    let demands: Vec<i64> = (0..nodes).map(|_| rng.i64(1..5)).collect();
    let loads: Vec<Var> = demands.iter().map(|&demand| model.int_var(demand..=12).unwrap()).collect();
    let openings: Vec<i64> = (0..nodes).map(|_| rng.i64(0..100)).collect();
    let times: Vec<Var> = openings.iter().map(|&from| model.int_var(from..=from + 150).unwrap()).collect();
    let (mut arcs, mut cost) = (Vec::new(), Expr::default());
    for (a, b) in (0..nodes).flat_map(|a| (0..nodes).map(move |b| (a, b))) {
        if a == b && (a == 0 || !parts.has_prizes || rng.bool()) {
            continue;
        }
        let (is_chosen, length) = (model.bool_var().unwrap(), rng.i64(10..40));
        arcs.push((a as i64, b as i64, is_chosen));
        cost += length * is_chosen;
        if a != b && a > 0 && b > 0 && parts.has_loads {
            model.post(is_chosen.implies(loads[b].at_least(loads[a] + demands[b]))).unwrap();
        }
        if a != b && b > 0 && parts.has_windows {
            let arrival = if a == 0 { Expr::from(length) } else { times[a] + length };
            model.post(is_chosen.implies(times[b].at_least(arrival))).unwrap();
        }
    }
    if let Some(most) = parts.most_routes {
        model
            .post(arcs.iter().filter(|arc| arc.0 == 0).map(|arc| arc.2).sum::<Expr>().at_most(most))
            .unwrap();
    }
    model.post(if parts.is_one_tour { arc_circuit(arcs) } else { routes(arcs) }).unwrap();
    model.minimize(cost).unwrap();
    model
}

fn optimum(model: &Model) -> Option<i64> {
    model.solve().unwrap().and_then(|best| best.objective())
}

#[test]
fn routes_keep_loads_windows_and_the_fleet_and_mostly_reach_the_optimum() {
    let mut misses = 0;
    for_seeds(40, |rng, context| {
        let is_one_tour = rng.u8(..3) == 0;
        let parts = Routing {
            is_one_tour,
            has_loads: !is_one_tour && rng.bool(),
            has_windows: is_one_tour || rng.bool(),
            has_prizes: rng.bool(),
            most_routes: (!is_one_tour && rng.bool()).then_some(2),
        };
        *context = format!("{parts:?}");
        let model = deliveries(rng, parts);
        let Some(mut bench) = Bench::of_model(&model) else { return };
        let search = RouteSearch::new(&bench.model, &bench.network, rng.u64(..), &Budget::default()).unwrap();
        misses += usize::from(bench.run(&mut search.unwrap(), None, 1 << 20) != optimum(&model));
    });
    assert!(is_one_seed() || misses <= 4, "{misses} missed the optimum");
}

fn first_schedule(model: &Model, rng: &mut Rng) -> Option<i64> {
    let mut bench = Bench::of_model(model).unwrap();
    let (model, network, scheduling) = (bench.model.clone(), bench.network.clone(), bench.scheduling.clone());
    bench.run(&mut ScheduleSearch::new(model, network, scheduling, rng.u64(..)), None, 1 << 21)
}

#[test]
fn scores_and_costs_stay_right_where_each_successor_has_many_arcs() {
    for_seeds(3, |rng, _| {
        const NODES: i64 = 24;
        let (mut model, mut arcs, mut cost) = (Model::new(), Vec::new(), Expr::default());
        for (a, b) in (0..NODES).flat_map(|a| (0..NODES).map(move |b| (a, b))).filter(|(a, b)| a != b) {
            let is_chosen = model.bool_var().unwrap();
            arcs.push((a, b, is_chosen));
            cost += rng.i64(1..100) * is_chosen;
        }
        model.post(arc_circuit(arcs)).unwrap();
        model.minimize(cost).unwrap();
        let mut bench = Bench::of_model(&model).unwrap();
        let mut walk = RandomWalk::new(bench.model.clone(), rng.u64(..));
        (0..100).for_each(|_| walk.step());
        let search = TourSearch::new(&bench.model, &bench.network, rng.u64(..), &Budget::default()).unwrap();
        assert!(bench.run(&mut search.unwrap(), None, 1 << 16).is_some());
    });
}

#[test]
fn a_first_schedule_spreads_tasks_over_their_machines() {
    for_seeds(6, |rng, _| {
        let (mut model, has_setups) = (Model::new(), rng.bool());
        let (mut machines, mut ends, mut least_work) = (vec![Vec::new(); 3], Vec::new(), 0);
        for _ in 0..30 {
            let (start, end) = (model.int_var(0..=999).unwrap(), model.int_var(0..=999).unwrap());
            let (chosen, durations) = (model.int_vars(3, 0..=1).unwrap(), [0; 3].map(|_| rng.i64(5..20)));
            for ((machine, is_chosen), duration) in machines.iter_mut().zip(&chosen).zip(durations) {
                machine.push(Interval::new(start, duration).optional(is_chosen));
                model.post(is_chosen.implies(end.equals(start + duration))).unwrap();
            }
            model.post(chosen.iter().sum::<Expr>().equals(1)).unwrap();
            least_work += durations.iter().min().unwrap() + i64::from(has_setups);
            ends.push(end);
        }
        for machine in machines {
            model
                .post(if has_setups {
                    no_overlap_with_setups(machine, [[1; 30]; 30])
                } else {
                    no_overlap(machine)
                })
                .unwrap();
        }
        model.minimize(Expr::maximum(ends)).unwrap();
        let makespan = first_schedule(&model, rng).unwrap();
        assert!(3 * makespan < least_work * 3 / 2, "{makespan} for {least_work} on three machines");
    });
}

#[test]
fn a_first_schedule_keeps_the_setups_that_circuits_state() {
    for_seeds(4, |rng, _| {
        const TASKS: usize = 12;
        let mut model = Model::new();
        let [starts, durations, ends] = [999, 30, 999].map(|most| model.int_vars(TASKS, 0..=most).unwrap());
        let chosen = [0; 2].map(|_| model.int_vars(TASKS, 0..=1).unwrap());
        let mut least_work = 0;
        for task in 0..TASKS {
            let lengths = [0; 2].map(|_| rng.i64(10..20));
            model.post(ends[task].equals(starts[task] + durations[task])).unwrap();
            model.post((chosen[0][task] + chosen[1][task]).equals(1)).unwrap();
            for (here, length) in chosen.iter().zip(lengths) {
                model.post(here[task].implies(durations[task].equals(length))).unwrap();
            }
            least_work += lengths[0].min(lengths[1]) + 3;
        }
        for here in &chosen {
            let intervals =
                (0..TASKS).map(|task| Interval::new(starts[task], durations[task]).optional(here[task]));
            model.post(no_overlap(intervals)).unwrap();
            // The node after the tasks opens and closes the sequence.
            let mut arcs = Vec::new();
            for (a, b) in (0..=TASKS).flat_map(|a| (0..=TASKS).map(move |b| (a, b))) {
                let arc = model.bool_var().unwrap();
                arcs.push((a as i64, b as i64, arc));
                if a == b && a < TASKS {
                    model.post((arc + here[a]).equals(1)).unwrap();
                } else if a < TASKS && b < TASKS {
                    model.post(arc.implies(starts[b].at_least(ends[a] + rng.i64(0..7)))).unwrap();
                }
            }
            model.post(arc_circuit(arcs)).unwrap();
        }
        model.minimize(Expr::maximum(&ends)).unwrap();
        let makespan = first_schedule(&model, rng).unwrap();
        assert!(2 * makespan < least_work * 5 / 4, "{makespan} for {least_work} on two machines");
    });
}

#[test]
fn a_first_schedule_keeps_a_stock_within_its_limits() {
    for_seeds(6, |rng, _| {
        let (mut model, amounts) = (Model::new(), [0; 20].map(|_| rng.i64(1..=5)));
        let starts = model.int_vars(40, 0..=999).unwrap();
        for machine in starts.chunks(20) {
            model.post(no_overlap(machine.iter().map(|start| Interval::new(start, rng.i64(1..9))))).unwrap();
        }
        let changes = amounts.iter().copied().chain(amounts.iter().rev().map(|amount| -amount));
        model.post(reservoir(&starts, changes, 0, 10)).unwrap();
        model.minimize(Expr::maximum(&starts)).unwrap();
        assert!(first_schedule(&model, rng).unwrap() < 200);
    });
}
