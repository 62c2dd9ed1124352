//! Under MiniZinc.

use std::process::Command;

use crate::{ARCWISE, finish, run, start};

#[test]
fn without_minizinc_a_model_is_told_how_to_get_it() {
    finish(start(Command::new(ARCWISE).env("PATH", ""), "library-uses.mzn"))
        .fails_with("https://www.minizinc.org");
}

#[test]
#[ignore = "needs MiniZinc"]
fn minizinc_finds_an_installed_solver_and_its_flags() {
    let home = tempfile::tempdir().unwrap();
    finish(start(Command::new(ARCWISE).env("HOME", home.path()), "minizinc install")).ok();
    let arguments = "--solver arcwise library-uses.mzn part-1.dzn -s -p 2 --schedule dynamic --depth 3";
    assert!(
        finish(start(Command::new("minizinc").env("HOME", home.path()), arguments))
            .ok()
            .contains("threadCycles")
    );
}

/// Our library against MiniZinc's own decompositions, with odd index sets.
#[test]
#[ignore = "needs MiniZinc and Gecode"]
fn the_library_agrees_with_the_standard_decompositions() {
    let folder = tempfile::tempdir().unwrap();
    let solutions = |out: String| {
        assert!(out.ends_with("==========\n"), "{out}");
        let mut all: Vec<String> = out.split("----------").map(|solution| solution.trim().into()).collect();
        all.sort();
        all
    };
    for case in 1..=include_str!("../samples/library-uses.mzn").matches("part = ").count() {
        let data = folder.path().join("case.dzn");
        std::fs::write(&data, format!("part = {case};")).unwrap();
        let arguments = format!("library-uses.mzn {} -a", data.display());
        let expected =
            finish(start(&mut Command::new("minizinc"), &format!("--solver gecode -G std {arguments}"))).ok();
        assert_eq!(solutions(run(&arguments).ok()), solutions(expected), "case {case}");
    }
}
