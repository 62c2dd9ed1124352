//! `--known-solution`: reading a printed solution back.

use crate::{Run, encodings, run_with};

const MODEL: &str = "var 1..5: x :: output_var; var 1..5: y; var bool: b :: output_var;
    var set of 1..3: s :: output_var; var 0.5..2.5: f :: output_var :: is_defined_var; var 1.0..5.0: g :: is_defined_var;
    array [1..2] of var int: a :: output_array([1..1, 1..2]) = [x, 7];
    constraint int_lt(x, y); constraint int_le_reif(x, 2, b); constraint set_card(s, x);
    constraint int2float(x, g); constraint float_lin_eq([0.5, -1.0], [g, f], 0.0);
    solve minimize y;";

fn run_knowing(solution: impl AsRef<[u8]>) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("known.txt");
    std::fs::write(&path, solution).unwrap();
    run_with(&format!("- -f --known-solution {}", path.display()), MODEL)
}

#[test]
fn the_last_printed_solution_is_read_back() {
    let printed = run_with("- -f -a -s", MODEL).ok();
    for bytes in encodings(&printed) {
        let run = run_knowing(bytes);
        assert!(run.err.contains("the known solution has the objective 2"), "{}", run.err);
        assert_eq!(run.ok(), run_with("- -f", MODEL).ok());
    }
}

#[test]
fn a_partial_solution_is_completed_at_its_best() {
    for (given, objective) in
        [("x = 3;", 4), ("b = false;", 4), ("s = {1,3};", 3), ("f = 1.5;", 4), ("a = [2, 7];", 3)]
    {
        let run = run_knowing(given);
        assert!(run.err.contains(&format!("has the objective {objective}")), "{given} {}", run.err);
    }
}

#[test]
fn anything_else_is_refused_with_its_place() {
    run_knowing("").fails_with("known.txt:1:1: expected a name");
    run_knowing("x = 1;\nz = 2;").fails_with("known.txt:2:1: the model does not output `z`");
    run_knowing("a = [1];").fails_with("`a` has 2 values in the model, and 1 here");
    run_knowing("a = [1, 8];").fails_with("`a` differs from a constant");
    run_knowing("x = {1};").fails_with("`x` cannot have that value");
    run_knowing("s = {9};").fails_with("`s` cannot have that value");
    run_knowing("x = 5;").fails_with("no solution of the model has these values");
}
