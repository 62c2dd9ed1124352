//! Reading FlatZinc.

mod compiled;

use crate::{encodings, run, run_with, statistic};

const TEXT: &str = include_str!("../samples/plan.fzn");
const JSON: &str = include_str!("../samples/plan.fzn.json");
const BEST: &str =
    "first = 1;\nis_late = true;\nstarts = array2d(0..1, 2..3, [1, 3, 5, -4]);\n----------\n==========\n";

#[test]
fn text_and_json_read_alike_however_they_were_saved() {
    assert_eq!([run("plan.fzn").ok(), run("plan.fzn.json").ok()], [BEST; 2]);
    let latin = [b"% caf\xe9\n", TEXT.as_bytes()].concat();
    for bytes in encodings(TEXT).into_iter().chain(encodings(JSON)).chain([latin]) {
        assert_eq!(run_with("-", bytes).ok(), BEST);
    }
}

#[test]
fn corners_of_the_syntax() {
    let cases = [
        ("solve satisfy;", "----------\n"),
        ("int: k = 4; solve minimize k;", "----------\n==========\n"),
        ("constraint bool_eq(false,true); solve satisfy;", "=====UNSATISFIABLE=====\n"),
        ("var 1..0: x; solve satisfy;", "=====UNSATISFIABLE=====\n"),
        ("var 1..5: x; var 4..9: _y :: output_var = x; solve satisfy;", "_y = 4;\n----------\n"),
        ("var 1..5: x :: output_var = 7; solve satisfy;", "=====UNSATISFIABLE=====\n"),
        (
            "var -0o17..-0xF: x :: output_var; float: f = 1.5e3; set of int: s = {}; solve satisfy;",
            "x = -15;\n----------\n",
        ),
        (
            "array [1..0] of var bool: a :: output_array([1..0]) = []; solve satisfy;",
            "a = array1d(1..0, []);\n----------\n",
        ),
        (
            "var 0..9: x; array [1..1] of var 3..4: a :: output_array([1..1]) = [x]; solve satisfy;",
            "a = array1d(1..1, [3]);\n----------\n",
        ),
        (
            "var 0..9000000000000000000: x :: output_var; solve maximize x;",
            "x = 9000000000000000000;\n----------\n==========\n",
        ),
    ];
    for (model, expected) in cases {
        assert_eq!(run_with("-", model).ok(), expected, "{model}");
    }
}

#[test]
fn integers_of_every_length_read_alike_with_and_without_spaces() {
    let mut rng = fastrand::Rng::with_seed(1);
    let values: Vec<i64> =
        (0..2000).map(|i| rng.i64(0..10i64.pow(1 + i % 7)) * [1, 1, 1, -1][rng.usize(..4)]).collect();
    let model =
        format!("array [1..2000] of var int: a :: output_array([1..2000]) = {values:?}; solve satisfy;");
    let expected = format!("a = array1d(1..2000, {values:?});\n----------\n");
    assert_eq!(
        [run_with("-", model.replace(", ", ",")).ok(), run_with("-", model).ok()],
        [expected.as_str(); 2]
    );
}

#[test]
fn errors_name_their_cause_and_place() {
    let deep = format!("solve :: a({}) satisfy;", "[".repeat(100_000));
    let cases = [
        ("", "<stdin>:1:1: expected a solve item"),
        ("var 1..3: x\nsolve satisfy;", "<stdin>:2:1: expected `;`, found `solve`"),
        ("var 1..3: x;\r\n constraint int_le(x, é);", ":2:23: unexpected character 'é'"),
        ("constraint int_le(y, 3); solve satisfy;", ":1:19: `y` is not declared"),
        ("var 1..3: x; var 1..3: x; solve satisfy;", ":1:14: `x` is declared twice"),
        ("\nconstraint frobnicate(3); solve satisfy;", ":2:12: frobnicate: this constraint is not supported"),
        (
            "constraint int_le(3); solve satisfy;",
            "int_le: this constraint is not supported, or not with this many",
        ),
        ("constraint int_lin_le([1,2],[3],4); solve satisfy;", "there are 2 coefficients for 1 variables"),
        ("constraint set_in(3, 4); solve satisfy;", "set_in: argument 2 must be a set of integers"),
        ("var 0.0..1.0: share; solve satisfy;", "`share` is a float variable"),
        ("var set of int: s; solve satisfy;", "`s` needs a finite universe"),
        ("int: k = 99999999999999999999; solve satisfy;", ":1:10: this integer does not fit in 64 bits"),
        (
            "array [1..9999999999] of int: a = [1]; solve satisfy;",
            "`a` needs an array of 9999999999 elements",
        ),
        ("solve :: note(\"open) satisfy;", ":1:15: this string is never closed"),
        (&deep, "may nest 100 deep at most"),
        (
            "{\"solve\": {\"method\": \"satisfy\"},\n \"constraints\": [{\"id\": \"int_le\", \"args\": [\"y\", 1]}]}",
            ":2:18: `y` is not declared",
        ),
        ("{\n\"variables\": }", "<stdin>:2:14: "),
    ];
    for (model, cause) in cases {
        run_with("-", model).fails_with(cause);
    }
    run("missing.fzn").fails_with("cannot read missing.fzn");
    run("plan.fzn -p 5000").fails_with("1024 threads at most");
    run("bench pbcsp --vars 99999999").fails_with("a benchmark can have");
    run("model.mzn --show-indexicals").fails_with("need FlatZinc");
    run("bench sudoku --size 7").fails_with("is a square");
}

#[test]
fn a_float_objective_is_reported_as_a_float() {
    let model = "var 0..7: a; var float: f; var float: cost :: output_var; constraint int2float(a, f);
        constraint float_lin_eq([0.1, 1.0], [f, cost], 1.05); solve minimize cost;";
    let out = run_with("- -s", model).ok();
    assert!(out.starts_with("cost = 0.35;\n----------\n==========\n"), "{out}");
    assert_eq!(statistic(&out, "objective"), "0.35");
}

#[test]
fn an_unknown_annotation_is_a_warning() {
    let outcome = run_with("-", "var 1..2: x; solve :: relax_and_reconstruct([x], 85) satisfy;");
    assert!(outcome.err.contains("ignoring the annotation relax_and_reconstruct"));
    assert_eq!(outcome.ok(), "----------\n");
}

#[test]
fn an_emitted_benchmark_has_the_same_search() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("emitted.fzn").display().to_string();
    for problem in [
        "arithmetic --size 2",
        "sudoku --size 9",
        "queens --size 6",
        "pbcsp --vars 12",
        "langford --size 7",
        "colouring",
        "jobshop --size 4 --machines 3",
        "tables --vars 7 --rows 9",
        "tables --vars 7 --tables 1 --rows 9",
        "knapsack --size 9 --kinds 3",
    ] {
        run(&format!("bench {problem} --emit {file}")).ok();
        assert_eq!(run(&format!("{file} -n 5")).ok(), run(&format!("bench {problem} -n 5")).ok());
    }
}

#[test]
fn indexicals_are_shown_by_name() {
    let listing =
        run_with("- --show-indexicals", "var 1..3: a; var 1..3: b; constraint int_ne(a, b); solve satisfy;");
    assert_eq!(listing.ok(), "a in 1..3\nb in 1..3\na in -{val(b)}\nb in -{val(a)}\n");
}
