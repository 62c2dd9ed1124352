//! Floats that follow from integers.

use fastrand::Rng;
use num_rational::Ratio;
use num_traits::{Signed, ToPrimitive};
use serde_json::{Value as Json, json};

use crate::file::{self, File};
use crate::{assert_refused, assert_solutions, seeds, solutions};

type Exact = Ratio<i128>;

/// `x` as the compiler prints it.
fn printed(x: f64) -> f64 {
    format!("{x:.15e}").parse().unwrap()
}

/// A constant, as the compiler would compute it and exactly.
fn any_constant(rng: &mut Rng) -> (Json, Exact) {
    let (p, q, shift) =
        (rng.i8(-6..7), [1, 2, 3, 4, 7, 10, 10, 100][rng.usize(..8)], [0.0, 0.0, 10.0][rng.usize(..3)]);
    (printed(f64::from(p) / f64::from(q) + shift - shift).into(), Exact::new(p.into(), q.into()))
}

/// An assignment of the integers and of `r`, with the floats so far.
struct Point {
    ints: [i64; 3],
    r: bool,
    floats: Vec<Exact>,
}

/// An argument, and its value at each point.
type Term = (Json, Vec<Exact>);

/// A model under construction, and its solutions.
struct Case {
    rng: Rng,
    file: File,
    points: Vec<Point>,
    floats: usize,
}

impl Case {
    fn operand(&mut self) -> Term {
        let (place, (json, constant)) = (self.rng.usize(..=self.floats), any_constant(&mut self.rng));
        let values = self.points.iter().map(|point| *point.floats.get(place).unwrap_or(&constant)).collect();
        (if place < self.floats { format!("f{place}").into() } else { json }, values)
    }

    /// The weights and the operands of a sum, and its values.
    fn sum(&mut self) -> (Vec<Json>, Vec<Json>, Vec<Exact>) {
        let mut sum = (Vec::new(), Vec::new(), vec![Exact::default(); self.points.len()]);
        for _ in 0..self.rng.u8(1..4) {
            let (weight, operand) = (any_constant(&mut self.rng), self.operand());
            sum.0.push(weight.0);
            sum.1.push(operand.0);
            sum.2.iter_mut().zip(operand.1).for_each(|(total, value)| *total += weight.1 * value);
        }
        sum
    }

    fn keep(&mut self, keeps: impl Fn(usize, &Point) -> bool) {
        let mut places = 0..;
        self.points.retain(|point| keeps(places.next().unwrap(), point));
    }

    /// Declares the next float: unbounded, within its range as binary arithmetic finds that, or within a user's bounds.
    fn declare(&mut self, values: Vec<Exact>) {
        let name = format!("f{}", self.floats);
        self.points.iter_mut().zip(&values).for_each(|(point, &value)| point.floats.push(value));
        self.floats += 1;
        let range = values.iter().min().zip(values.iter().max()).filter(|(lo, hi)| lo < hi);
        let noisy = |bound: &Exact, inward: f64| {
            printed(bound.to_f64().unwrap() + inward * bound.abs().to_f64().unwrap() * 4e-16)
        };
        match self.rng.u8(..6) {
            0 => {
                let (lo, hi) = (self.rng.i8(-30..5), self.rng.i8(5..30));
                self.file.float(&name, Some((f64::from(lo) / 10.0, f64::from(hi) / 10.0)));
                self.keep(|place, _| {
                    (Exact::new(lo.into(), 10)..=Exact::new(hi.into(), 10)).contains(&values[place])
                });
            }
            1 => self.file.float(&name, None),
            _ => self.file.float(&name, range.map(|(lo, hi)| (noisy(lo, 1.0), noisy(hi, -1.0)))),
        }
    }

    fn define(&mut self) {
        let (result, a, b) = (format!("f{}", self.floats), self.operand(), self.operand());
        let each = |f: &dyn Fn(Exact, Exact) -> Exact| a.1.iter().zip(&b.1).map(|(&a, &b)| f(a, b)).collect();
        let (name, arguments, values) = match self.rng.u8(..14) {
            0 => ("float_abs", json!([a.0, result]), each(&|a, _| a.abs())),
            1 => ("float_min", json!([a.0, b.0, result]), each(&Exact::min)),
            2 => ("float_max", json!([a.0, b.0, result]), each(&Exact::max)),
            3 => ("array_float_maximum", json!([result, [a.0, b.0]]), each(&Exact::max)),
            4 => ("float_plus", json!([a.0, result, b.0]), each(&|a, b| b - a)),
            5 => ("float_times", json!([a.0, b.0, result]), each(&|a, b| a * b)),
            6 => ("float_div", json!([a.0, -0.3, result]), each(&|a, _| a / Exact::new(-3, 10))),
            7 => {
                let chosen = |(place, point): (usize, &Point)| [&a, &b][point.ints[2] as usize - 1].1[place];
                (
                    "array_var_float_element",
                    json!(["i", [a.0, b.0], result]),
                    self.points.iter().enumerate().map(chosen).collect(),
                )
            }
            _ => {
                let ((mut weights, mut operands, sums), right) = (self.sum(), any_constant(&mut self.rng));
                weights.push(json!(-2.0));
                operands.push(json!(result));
                (
                    "float_lin_eq",
                    json!([weights, operands, right.0]),
                    sums.iter().map(|sum| (sum - right.1) / 2).collect(),
                )
            }
        };
        self.file.post(name, arguments);
        self.declare(values);
    }

    fn compare(&mut self) {
        type Relation = (&'static str, fn(&Exact, &Exact) -> bool);
        let relations: [Relation; 4] =
            [("eq", Exact::eq), ("ne", Exact::ne), ("le", Exact::le), ("lt", Exact::lt)];
        let ((relation, holds), left, right) =
            (relations[self.rng.usize(..4)], self.operand(), self.operand());
        let (mut item, left, right) = if self.rng.bool() {
            ((format!("float_{relation}"), json!([left.0, right.0])), left.1, right.1)
        } else {
            let ((weights, operands, sums), right) = (self.sum(), any_constant(&mut self.rng));
            (
                (format!("float_lin_{relation}"), json!([weights, operands, right.0])),
                sums,
                vec![right.1; self.points.len()],
            )
        };
        let judge = file::control(&mut self.rng, &mut item);
        self.file.constraints.push(item);
        self.keep(|place, point| judge(point.r, holds(&left[place], &right[place])));
    }

    fn new(seed: u64) -> Case {
        let (mut file, mut points) = (File::default(), Vec::new());
        let domains: [&[i64]; 3] = [&[-3, -2, -1, 0, 1, 2, 3], &[0, 1, 3, 7, 10], &[1, 2]];
        ["a", "b", "i"].iter().zip(domains).for_each(|(name, domain)| file.int(name, domain));
        file.bool("r");
        for (&a, &b) in domains[0].iter().flat_map(|a| domains[1].iter().map(move |b| (a, b))) {
            points.extend((0..4).map(|n| Point {
                ints: [a, b, 1 + n / 2],
                r: n % 2 == 1,
                floats: Vec::new(),
            }));
        }
        let mut case = Case { rng: Rng::with_seed(seed), file, points, floats: 0 };
        for (place, name) in ["a", "b"].into_iter().enumerate() {
            case.file.post("int2float", json!([name, format!("f{place}")]));
            case.declare(case.points.iter().map(|point| i128::from(point.ints[place]).into()).collect());
        }
        (0..case.rng.u8(..4)).for_each(|_| case.define());
        (0..case.rng.u8(..3)).for_each(|_| case.compare());
        case.rng.shuffle(&mut case.file.constraints);
        case
    }
}

fn print(Point { ints: [a, b, i], r, floats }: &Point) -> String {
    let floats =
        floats.iter().enumerate().map(|(place, value)| format!(" f{place} = {:?};", value.to_f64().unwrap()));
    format!("a = {a}; b = {b}; i = {i}; r = {r};{}", floats.collect::<String>())
}

#[test]
fn random_constraints_have_the_solutions_of_brute_force() {
    for Case { mut rng, file, points, .. } in seeds(1500).map(Case::new) {
        assert_solutions(&file.either(&mut rng), points.iter().map(print).collect());
    }
}

#[test]
fn a_float_objective_reaches_the_optimum_and_reports_it() {
    for Case { mut rng, mut file, points, floats } in seeds(500).map(Case::new) {
        let values = points.iter().map(|point| point.floats[floats - 1]);
        let (method, best) = if rng.bool() { ("minimize", values.min()) } else { ("maximize", values.max()) };
        file.objective = Some((method, format!("f{}", floats - 1)));
        let flatzinc = file.either(&mut rng);
        let instance = arcwise_flatzinc::read(flatzinc.as_bytes()).unwrap();
        let found = instance
            .model
            .solve()
            .unwrap()
            .map(|best| instance.output.objective.show(best.objective().unwrap()));
        assert_eq!(found, best.map(|best| format!("{:?}", best.to_f64().unwrap())), "{flatzinc}");
    }
}

/// A model of `a` in 0..=4, and of `f`, its float.
fn on_a(declarations: &str, rest: &str) -> String {
    format!("var 0..4: a :: output_var; var float: f; {declarations} constraint int2float(a, f); {rest}")
}

#[test]
fn corners_keep_the_right_values() {
    let cases = [
        ("", "float_lin_le([0.1], [f], 0.3)", "0123"),
        ("", "float_lin_le([0.1], [f], 0.2999999999999)", "012"),
        ("", "float_lin_le([-0.1], [f], -5.551115123125783e-17)", "01234"),
        ("", "float_lin_le([0.5], [f], 1e300)", "01234"),
        ("", "float_le(4.940656458412465e-324, f)", "1234"),
        ("", "float_lt(f, 4.940656458412465e-324)", "0"),
        ("", "float_in_reif(f, 0.5, 3.0, false)", "04"),
        ("", "float_dom(f, [0.0, 0.0, 2.5, 3.5])", "03"),
        ("var 4.940656458412465e-324..2.0: g;", "float_eq(g, f)", "12"),
        ("var {0.5, 1.5, 1.7}: g;", "float_lin_eq([0.5, -1.0], [f, g], 0.0)", "13"),
        ("var 1.5..1.5: g; var float: h = g;", "float_le(f, h)", "01"),
        ("array [1..1] of var 1.0..2.5: g = [f];", "float_ne(f, 7.0)", "12"),
        // The square root of 5 is rounded up, so four times it lies past the compiler's bound.
        ("var 0.0..8.944271909999159: g;", "float_lin_eq([2.236067977499789, -1.0], [f, g], 0.0)", "01234"),
    ];
    for (declarations, constraint, expected) in cases {
        let model = on_a(declarations, &format!("constraint {constraint}; solve satisfy;"));
        assert_solutions(&model, expected.chars().map(|a| format!("a = {a};")).collect());
    }
}

#[test]
fn annotations_and_arrays_take_floats() {
    let cases = [
        ("float_search([g], 0.1, input_order, indomain_split, complete)", "4", "-2.0"),
        (
            "warm_start([g], [-1.4]) :: float_search([g], 0.1, input_order, indomain_min, complete)",
            "3",
            "-1.5",
        ),
    ];
    for (annotation, a, g) in cases {
        let model = on_a(
            "var float: g; array [1..2] of var float: shown :: output_array([1..2]) = [g, 0.1];",
            &format!("constraint float_lin_eq([0.5, 1.0], [f, g], 0.0); solve :: {annotation} satisfy;"),
        );
        assert_eq!(solutions(&model)[0], format!("a = {a}; shown = array1d(1..2, [{g}, 0.1]);"));
    }
}

#[test]
fn what_is_not_exact_is_refused_with_advice() {
    let cases = [
        (
            "var float: g :: is_defined_var; var 0.0..1.0: share;",
            "float_plus(f, share, g)",
            "`share` is a float variable",
        ),
        ("var float: g;", "float_le(f, g)", "count it in a smaller unit"),
        ("var float: g;", "float_sqrt(f, g)", "float_sqrt: floats may be added"),
        ("var float: g;", "float_div(1.0, f, g)", "as `a <= c * b`"),
        ("var float: g;", "float_max(f, 1e30, g)", "give the constants fewer digits"),
        ("", "float_le(f, 1e999)", "expected a finite number"),
        ("", "float_lin_le([1.0], [f, f], 1.0)", "one for each variable"),
        ("", "int_le(f, 1)", "argument 1 must be an integer"),
    ];
    for (declarations, constraint, cause) in cases {
        assert_refused(&on_a(declarations, &format!("constraint {constraint}; solve satisfy;")), cause);
    }
}
