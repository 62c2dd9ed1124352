//! Under MiniZinc.

mod cases;
mod compiler;
mod names;
mod overrides;
#[cfg(unix)]
mod stopping;

use std::process::Command;

use self::compiler::Compiler;
use crate::{ARCWISE, finish, run, run_with, start};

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

/// These flags compile twice, the first time for Gecode.
#[test]
#[ignore = "needs MiniZinc and node"]
fn a_model_compiles_with_root_propagation() {
    let model = "include \"all_different.mzn\"; include \"regular.mzn\"; include \"table.mzn\";
        array[1..2, 1..2] of var 1..4: x; var 1..2: i; var 1..2: j;
        constraint all_different(x) /\\ x[i, j] = 4 /\\ table([i, j], [| 1, 2 | 2, 1 |]);
        constraint regular([i, j], 2, 2, [| 2, 0 | 0, 2 |], 1, {2});";
    for compiler in [Compiler::installed(), Compiler::packaged(10)] {
        for flags in
            [&["-O3"][..], &["-O4"], &["-O5"], &["--use-gecode", "--shave"], &["--use-gecode", "--sac"]]
        {
            let out = run_with("- -a", compiler.compile(model, flags).ok()).ok();
            assert_eq!(out.matches("----------").count(), 6, "2.{} {flags:?}", compiler.minor);
        }
    }
}

#[test]
#[ignore = "needs node"]
fn parameters_have_the_standard_names() {
    let run = Compiler::packaged(10).compile("include \"globals.mzn\";", &["--warn-non-authoritative-names"]);
    assert!(run.code == Some(0) && !run.err.contains("arcwise-mznlib"), "{}", run.err);
}
