//! Sets and decimals through the real compiler, against brute force.

#[path = "../minizinc/compiler.rs"]
#[expect(dead_code, clippy::duplicate_mod, reason = "the tests of the library keep it private")]
mod compiler;

use self::compiler::Compiler;
use crate::run_with;

/// A MiniZinc condition, and its meaning in terms of `a` and `b`.
type Case = (&'static str, fn(i64, i64) -> bool);

/// Cases whose variables are `a` in 0..=15 and `b` in 0..=23.
struct Suite {
    /// What the cases use, as functions of `a` and `b`.
    prelude: &'static str,
    cases: &'static [Case],
}

/// The members of `s`.
fn s(a: i64) -> Vec<i64> {
    [-1, 1, 2, 3].into_iter().zip(0..).filter(|(_, bit)| a >> bit & 1 == 1).map(|member| member.0).collect()
}

/// The members of `t`.
fn t(b: i64) -> Vec<i64> {
    s(b % 8 * 2)
}

fn x(b: i64) -> i64 {
    b / 8 + 1
}

/// `t` as a mask of `{-1, 1, 2, 3}`, as `a` is of `s`.
fn t_mask(b: i64) -> i64 {
    b % 8 * 2
}

const SETS: Suite = Suite {
    prelude: "include \"globals.mzn\"; var set of {-1, 1, 2, 3}: s; var set of 1..3: t; var 1..3: x;
        constraint a = (-1 in s) + sum(v in 1..3)(pow(2, v) * (v in s));
        constraint b = 8 * (x - 1) + sum(v in 1..3)(pow(2, v - 1) * (v in t));",
    cases: &[
        ("s < t", |a, b| s(a) < t(b)),
        ("s >= t \\/ t <= {1, 3}", |a, b| s(a) >= t(b) || t(b) <= vec![1, 3]),
        ("x - 2 in s symdiff t", |a, b| s(a ^ t_mask(b)).contains(&(x(b) - 2))),
        ("card(s diff t) = x /\\ s superset t", |a, b| {
            s(a & !t_mask(b)).len() as i64 == x(b) && t_mask(b) & !a == 0
        }),
        ("[t, {}, {-1, 2}][x] subset s", |a, b| [t_mask(b), 0, 5][x(b) as usize - 1] & !a == 0),
        ("(if x > 1 then s else t endif) = {2}", |a, b| if x(b) > 1 { a == 4 } else { t_mask(b) == 4 }),
        ("sum(v in s)(v) + max(t union {0}) = x", |a, b| {
            s(a).iter().sum::<i64>() + t(b).last().unwrap_or(&0) == x(b)
        }),
        ("all_different([s, t, {2}])", |a, b| a != t_mask(b) && a != 4 && t_mask(b) != 4),
        ("all_disjoint([s, t, {2}])", |a, b| a & t_mask(b) == 0 && (a | t_mask(b)) & 4 == 0),
        ("partition_set([s, t], 1..3)", |a, b| a ^ t_mask(b) == 14 && a & t_mask(b) == 0),
        ("int_set_channel([x, 2, 1], [s, t])", |a, b| {
            [(10, 4), (8, 6), (-1, -1)][x(b) as usize - 1] == (a, t_mask(b))
        }),
        ("link_set_to_booleans(t, [x = 1, x > 1, -1 in s])", |a, b| {
            t_mask(b) == [2, 4, 4][x(b) as usize - 1] + a % 2 * 8
        }),
        ("range([x, 2, -1], t, s)", |a, b| {
            a == t(b).iter().fold(0, |all, &i| all | [1 << x(b), 4, 1][i as usize - 1])
        }),
        ("roots([x, 2, -1], t, s)", |a, b| {
            (1..4).all(|i| t(b).contains(&i) == s(a).contains(&[x(b), 2, -1][i as usize - 1]))
        }),
        ("sum_set([-1, 3], [1, 2], s, x)", |a, b| a % 2 + a / 8 * 2 == x(b)),
        ("at_most1([s, t, {1, 2}])", |a, b| {
            [a & t_mask(b), a & 6, t_mask(b) & 6].iter().all(|mask| mask.count_ones() <= 1)
        }),
    ],
};

const DECIMALS: Suite = Suite {
    prelude: "array[0..2] of float: price = array1d(0..2, [0.1, 2.35, 1 / 3]);",
    cases: &[
        ("a >= 0.75 * b", |a, b| 4 * a >= 3 * b),
        ("0.1 * a + 0.2 * a + 0.1 + 0.2 < 0.3 * b + 0.3", |a, b| a < b),
        ("a / 3 = b / 7 \\/ 1.1 * a = 0.1 * b", |a, b| 7 * a == 3 * b || 11 * a == b),
        ("0.1 * a + 1000.1 <= 1000.3 + 0.1 * b", |a, b| a <= 2 + b),
        ("0.7 * a != 0.1 * b", |a, b| 7 * a != b),
        ("abs(0.1 * a - 0.3 * b) <= max(0.2, b / 10)", |a, b| (a - 3 * b).abs() <= b.max(2)),
        ("price[b mod 3] * a <= 1", |a, b| [6, 141, 20][b as usize % 3] * a <= 60),
        ("(if a > 6 then 0.1 * b elseif a > 2 then 0.7 else a / 3 endif) >= 0.7", |a, b| {
            if a > 6 { b >= 7 } else { a > 2 }
        }),
        ("sqrt(2) * a <= b", |a, b| 2 * a * a <= b * b),
    ],
};

impl Suite {
    /// Checks that `constraints` leave for each `part` in `parts` the points where its case has the value `truth`.
    fn check(&self, compiler: &Compiler, parts: std::ops::Range<usize>, constraints: &str, truth: bool) {
        let model = format!(
            "var 0..15: a; var 0..23: b; var {}..{}: part; {} {constraints}
             var int: point :: add_to_output; constraint point = 10000 * part + 100 * a + b;",
            parts.start,
            parts.end - 1,
            self.prelude
        );
        let out = run_with("- -a", compiler.compile(&model, &[]).ok()).ok();
        let points =
            out.lines().filter_map(|line| line.strip_prefix("point = ")?.strip_suffix(';')?.parse().ok());
        let mut found: Vec<i64> = points.collect();
        found.sort_unstable();
        for part in parts {
            let (call, holds) = self.cases[part];
            let expected =
                (0..1600).filter(|point| point % 100 < 24 && holds(point / 100, point % 100) == truth);
            let found = found.iter().filter(|&point| point / 10000 == part as i64).map(|point| point % 10000);
            assert!(found.eq(expected), "2.{}: {call} in {constraints:.40}", compiler.minor);
        }
    }

    fn check_in_every_context(&self, compiler: &Compiler) {
        let all = 0..self.cases.len();
        let each = |form: &str| -> String {
            let item =
                |part: usize| form.replace("CASE", self.cases[part].0).replace("PART", &part.to_string());
            all.clone().map(item).collect()
        };
        self.check(compiler, all.clone(), &each("constraint part = PART -> (CASE);"), true);
        self.check(compiler, all.clone(), &each("constraint part = PART -> not (CASE);"), false);
        self.check(
            compiler,
            all.clone(),
            &each("var bool: rPART; constraint (rPART <-> (CASE)) /\\ (part = PART -> rPART);"),
            true,
        );
        all.clone().for_each(|part| {
            self.check(compiler, part..part + 1, &format!("constraint {};", self.cases[part].0), true)
        });
    }
}

#[test]
#[ignore = "needs MiniZinc and node"]
fn sets_and_decimals_are_right_on_the_oldest_and_newest_minizinc() {
    for compiler in [Compiler::installed(), Compiler::packaged(10)] {
        [SETS, DECIMALS].iter().for_each(|suite| suite.check_in_every_context(&compiler));
    }
}
