//! Each kind of cut against brute force. A cut must hold whatever point it was made for, so the points are random.

use fastrand::Rng;
use indexicals::{Budget, Interrupted};

use super::*;
use crate::row::{Sum, View};

const CASES: u64 = 1500;

/// Columns with their bounds, the first a constant, and the solutions that no cut may lose.
struct Case {
    bounds: Vec<Bounds>,
    solutions: Vec<Vec<i64>>,
    values: Vec<f64>,
}

impl Case {
    /// With every integer point as a solution, and a point on halves and thirds.
    fn new(bounds: impl Iterator<Item = Bounds>, rng: &mut Rng) -> Case {
        let bounds: Vec<Bounds> = [(0, 0)].into_iter().chain(bounds).collect();
        let solutions = bounds.iter().fold(vec![vec![]], |points: Vec<Vec<i64>>, &(lo, hi)| {
            points
                .iter()
                .flat_map(|point| (lo..=hi).map(move |value| [&point[..], &[value]].concat()))
                .collect()
        });
        let values = bounds.iter().map(|&(lo, hi)| rng.i64(6 * lo..=6 * hi) as f64 / 6.0).collect();
        Case { bounds, solutions, values }
    }

    /// Checks the cuts that `separate` finds, and returns how many there are.
    fn check(&self, seed: u64, separate: impl FnOnce(&mut Cuts<'_>) -> Result<(), Interrupted>) -> usize {
        let budget = Budget::default();
        let mut cuts =
            Cuts::new(Point { values: &self.values, bounds: &self.bounds, budget: &budget }, usize::MAX);
        separate(&mut cuts).unwrap();
        let rows = cuts.select(usize::MAX, usize::MAX).unwrap();
        for row in &rows {
            let lost = self.solutions.iter().find(|solution| !row.accepts(solution));
            assert!(
                lost.is_none() && row.efficacy(&self.values) > 0.0,
                "seed {seed}: {row:?} loses {lost:?}"
            );
        }
        rows.len()
    }
}

/// Rows that are tight or nearly so at the point.
fn integer_program(rng: &mut Rng) -> (Case, Vec<Row>) {
    let (widest, largest) = (rng.i64(1..4), [1, 1, 9, 9, 1 << 24][rng.usize(..5)]);
    let bounds: Vec<Bounds> = (0..rng.usize(3..8))
        .map(|_| rng.i64(-2..3))
        .collect::<Vec<_>>()
        .into_iter()
        .map(|lo| (lo, lo + rng.i64(1..=widest)))
        .collect();
    let mut case = Case::new(bounds.into_iter(), rng);
    let mut rows = Vec::new();
    for _ in 0..rng.usize(1..8) {
        let (mut sum, mut activity, length) = (Sum::default(), 0.0, rng.usize(2..6));
        for column in rng.choose_multiple(1..case.bounds.len(), length) {
            let a = rng.i64(-largest..=largest);
            sum.add(a, View::of(column as u32));
            activity += a as f64 * case.values[column];
        }
        let most = (activity + 0.2).floor() as i128;
        rows.extend(Row::between(sum, most - [0, 2, 1 << 40, 1 << 40][rng.usize(..4)], most, &case.bounds));
    }
    case.solutions.retain(|solution| rows.iter().all(|row| row.accepts(solution)));
    (case, rows)
}

fn on_integer_programs(separate: impl Fn(&[&Row], &mut Cuts<'_>, &mut Rng) -> Result<(), Interrupted>) {
    let check = |seed: u64| {
        let rng = &mut Rng::with_seed(seed);
        let (case, rows) = integer_program(rng);
        case.check(seed, |cuts| separate(&rows.iter().collect::<Vec<_>>(), cuts, rng))
            * usize::from(!case.solutions.is_empty())
    };
    let found: usize = (0..CASES).map(check).sum();
    assert!(found > 40, "only {found} cuts");
}

#[test]
fn covers() {
    on_integer_programs(|rows, cuts, _| cover::separate(rows, cuts));
}

#[test]
fn cliques() {
    on_integer_programs(|rows, cuts, _| clique::separate(rows, cuts));
}

#[test]
fn zero_half_cuts() {
    on_integer_programs(|rows, cuts, _| zero_half::separate(rows, 1 << 20, cuts));
}

#[test]
fn rounding_of_aggregated_rows() {
    on_integer_programs(|rows, cuts, _| aggregation::separate(rows, 1 << 20, cuts));
}

#[test]
fn rounding_under_any_multipliers() {
    on_integer_programs(|rows, cuts, rng| {
        let mut rounder = Rounder::new(cuts.point.values.len());
        for _ in 0..20 {
            let mut multiplier = || rng.i32(-6..=6) as f64 / 6.0 + [0.0, 1e-12, -1e-12, 0.01][rng.usize(..4)];
            rounder.round(&rows.iter().map(|&row| (row, multiplier())).collect::<Vec<_>>(), cuts)?;
        }
        Ok(())
    });
}

/// The number of cycles that are no loops, where a successor past the nodes is none.
fn cycles(next: &[usize]) -> usize {
    let is_least_of_cycle = |&node: &usize| {
        let path = std::iter::successors(Some(next[node]), |&at| next.get(at).copied()).take(next.len());
        next[node] != node && path.take_while(|&at| at >= node).any(|at| at == node)
    };
    (0..next.len()).filter(is_least_of_cycle).count()
}

#[test]
fn subtours() {
    let mut found = 0;
    for seed in 0..CASES / 5 {
        let rng = &mut Rng::with_seed(seed);
        let (nodes, is_circuit, has_loops) = (rng.usize(3..6), seed % 3 > 0, seed % 3 == 1);
        let pairs = (0..nodes).flat_map(|tail| (0..nodes).map(move |head| (tail, head)));
        let pairs: Vec<(usize, usize)> =
            pairs.filter(|&(tail, head)| tail != head || (has_loops && rng.bool())).collect();
        let as_columns = |next: &[usize]| {
            [0].into_iter()
                .chain(pairs.iter().map(|&(tail, head)| i64::from(next[tail] == head)))
                .collect::<Vec<_>>()
        };
        let mut choices =
            Case::new(std::iter::repeat_n((0, (nodes - usize::from(is_circuit)) as i64), nodes), rng)
                .solutions;
        choices.iter_mut().for_each(|choice| _ = choice.remove(0));
        let mut choices: Vec<Vec<usize>> =
            choices.iter().map(|next| next.iter().map(|&head| head as usize).collect()).collect();
        choices
            .retain(|next| (0..nodes).all(|tail| next[tail] == nodes || pairs.contains(&(tail, next[tail]))));
        choices.retain(|next| !is_circuit || (0..nodes).all(|head| next.contains(&head)));
        let mixed = [(); 2].map(|()| as_columns(rng.choice(&choices).unwrap()));
        choices.retain(|next| cycles(next) <= usize::from(is_circuit));
        let case = Case {
            bounds: [(0, 0)].into_iter().chain(pairs.iter().map(|_| (0, 1))).collect(),
            solutions: choices.iter().map(|next| as_columns(next)).collect(),
            values: mixed[0].iter().zip(&mixed[1]).map(|(&a, &b)| 0.8 * a as f64 + 0.2 * b as f64).collect(),
        };
        let arc = |(&(tail, head), column): (&(usize, usize), u32)| Arc {
            tail: tail as u32,
            head: head as u32,
            chosen: View::of(column),
        };
        let graph =
            Graph { nodes, arcs: pairs.iter().zip(1..).map(arc).collect(), is_circuit, is_matching: false };
        found += case.check(seed, |cuts| graph.separate(cuts));
    }
    assert!(found > 40, "only {found} cuts");
}

/// Two triangles that are half chosen, joined by three paths, under random names.
#[test]
fn blossoms() {
    let nodes = 7;
    let pairs: Vec<(usize, usize)> =
        (0..nodes).flat_map(|a| (0..nodes).map(move |b| (a, b))).filter(|(a, b)| a != b).collect();
    let mut orders: Vec<Vec<usize>> = vec![vec![0]];
    for node in 1..nodes {
        let inserted = |order: &Vec<usize>| {
            (1..=node).map(|place| [&order[..place], &[node], &order[place..]].concat()).collect::<Vec<_>>()
        };
        orders = orders.iter().flat_map(inserted).collect();
    }
    let as_columns = |order: &Vec<usize>| {
        let is_taken = |pair: &(usize, usize)| {
            (0..nodes).any(|place| (order[place], order[(place + 1) % nodes]) == *pair)
        };
        [0].into_iter().chain(pairs.iter().map(|pair| i64::from(is_taken(pair)))).collect()
    };
    let bounds = [(0, 0)].into_iter().chain(pairs.iter().map(|_| (0, 1))).collect();
    let mut case = Case { bounds, solutions: orders.iter().map(as_columns).collect(), values: Vec::new() };
    let arc = |(&(tail, head), column): (&(usize, usize), u32)| Arc {
        tail: tail as u32,
        head: head as u32,
        chosen: View::of(column),
    };
    let graph =
        Graph { nodes, arcs: pairs.iter().zip(1..).map(arc).collect(), is_circuit: true, is_matching: true };
    for seed in 0..100 {
        let (mut rng, mut names) = (Rng::with_seed(seed), Vec::from_iter(0..nodes));
        rng.shuffle(&mut names);
        let (other, noise) = (rng.choice(&case.solutions).unwrap(), 0.3 * rng.f64());
        case.values = other.iter().map(|&value| noise * value as f64).collect();
        let halves = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)].map(|pair| (pair, 0.5));
        for ((a, b), value) in
            halves.into_iter().chain([(0, 3), (1, 4), (2, 6), (6, 5)].map(|pair| (pair, 1.0)))
        {
            for pair in [(names[a], names[b]), (names[b], names[a])] {
                case.values[1 + pairs.binary_search(&pair).unwrap()] += (1.0 - noise) * value / 2.0;
            }
        }
        assert!(case.check(seed, |cuts| blossom::separate(&graph, cuts)) > 0 || noise > 0.1, "seed {seed}");
    }
}

#[test]
fn resources() {
    let mut found = 0;
    for seed in 0..CASES / 5 {
        let rng = &mut Rng::with_seed(seed);
        let mut draw = |lo: std::ops::Range<i64>, widest: i64| {
            let lo = rng.i64(lo);
            (lo, lo + rng.i64(0..=widest))
        };
        let tasks = (0..3).flat_map(|_| [draw(-1..2, 3), draw(0..4, 1), draw(0..3, 1)]).collect::<Vec<_>>();
        let mut case = Case::new([draw(1..4, 1)].into_iter().chain(tasks), rng);
        let load = |point: &[i64], time: i64| {
            point[2..]
                .chunks(3)
                .filter(|task| (task[0]..task[0] + task[1]).contains(&time))
                .map(|task| task[2])
                .sum::<i64>()
        };
        case.solutions.retain(|point| (-1..9).all(|time| load(point, time) <= point[1]));
        let activity = |first: u32| Activity {
            start: View::of(first),
            duration: View::of(first + 1),
            demand: View::of(first + 2),
        };
        let resource = Resource { activities: [2, 5, 8].map(activity).into(), capacity: View::of(1) };
        found += case.check(seed, |cuts| resource.separate(cuts)) * usize::from(!case.solutions.is_empty());
    }
    assert!(found > 20, "only {found} cuts");
}

#[test]
fn sums_of_distinct_values() {
    let mut found = 0;
    for seed in 0..CASES / 5 {
        let rng = &mut Rng::with_seed(seed);
        let bounds: Vec<Bounds> = (0..4).map(|_| (rng.i64(-1..1), rng.i64(2..4))).collect();
        let mut case = Case::new(bounds.into_iter(), rng);
        let views: Vec<View> =
            (1..5).map(|column| View { constant: rng.i64(0..2), ..View::of(column) }).collect();
        let value = |point: &[i64], view: &View| point[view.column as usize] + view.constant;
        case.solutions.retain(|point| {
            (0..4).all(|a| (0..a).all(|b| value(point, &views[a]) != value(point, &views[b])))
        });
        found += case.check(seed, |cuts| Distinct(views).separate(cuts));
    }
    assert!(found > 20, "only {found} cuts");
}
