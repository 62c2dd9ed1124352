//! `--explain`: the constraints that contradict each other.

use crate::{run, run_with};

#[test]
fn flatzinc_constraints_are_named_by_their_lines() {
    let model = "var 1..5: x; var 1..5: y;
        constraint int_lt(x, y);
        constraint int_ne(x, 2);
        constraint int_le(y, x);
        solve satisfy;";
    let out = run_with("- --explain", model).ok();
    assert_eq!(out.lines().skip(2).collect::<Vec<_>>(), ["  line 2: int_lt", "  line 4: int_le"]);
    assert!(run("bench queens --size 3 --explain").ok().contains(": int_lin_ne"));
    assert!(run("plan.fzn --explain").ok().starts_with("The model has a solution"));
}

#[test]
#[ignore = "needs MiniZinc"]
fn minizinc_constraints_have_the_models_own_names() {
    let folder = tempfile::tempdir().unwrap();
    let model = r#"include "all_different.mzn";
        array[1..3] of var 1..5: x;
        constraint :: "distinct" all_different(x);
        constraint x[1] + x[2] != 7;
        constraint :: "small" x[1] + x[2] + x[3] <= 5;
        solve satisfy;"#;
    std::fs::write(folder.path().join("m.mzn"), model).unwrap();
    let out = run(&format!("{} --explain", folder.path().join("m.mzn").display())).ok();
    assert_eq!(out.lines().skip(2).collect::<Vec<_>>(), ["  distinct (m.mzn:3)", "  small (m.mzn:5)"]);
}
