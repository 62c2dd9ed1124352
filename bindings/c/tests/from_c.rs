//! The header is current, and a C program works against both libraries.

use std::path::{Path, PathBuf};
use std::process::Command;

const HERE: &str = env!("CARGO_MANIFEST_DIR");

const EXPECTED: &str = "92 solutions, the last with its first queen in column 8
after a queen in the corner, the next has 6 columns from 3
refuted: 1, blamed: 1 0 1
5: there is no push for this pop to undo
2: the variable belongs to another model
1: an array is null, misaligned or too long
";

#[test]
fn the_header_is_current() {
    let (here, mut generated) = (Path::new(HERE), Vec::new());
    let config = cbindgen::Config::from_file(here.join("cbindgen.toml")).unwrap();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(here.join("src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut generated);
    let path = here.join("include/arcwise.h");
    if std::env::var_os("ARCWISE_BLESS").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    assert!(
        std::fs::read(path).unwrap() == generated,
        "run this test with ARCWISE_BLESS=1 to regenerate the header"
    );
}

/// Compiles an example against `library`, which Cargo leaves beside this test.
fn compile(example: &str, library: &str, name: &str) -> PathBuf {
    let library = std::env::current_exe().unwrap().with_file_name(library);
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let mut cc = Command::new("cc");
    cc.args(["-Wall", "-Wextra", "-Werror", "-Iinclude", &format!("examples/{example}.c")]).current_dir(HERE);
    assert!(
        cc.arg(library).args(["-lm", "-lpthread", "-ldl", "-o"]).arg(&program).status().unwrap().success()
    );
    program
}

fn check(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(String::from_utf8_lossy(&output.stdout), EXPECTED);
}

#[test]
#[cfg(target_os = "linux")]
fn the_example_runs_with_both_libraries() {
    check(&mut Command::new(compile("queens", "libarcwise_c.a", "static")));
    check(&mut Command::new(compile("queens", "libarcwise_c.so", "shared")));
}

#[test]
#[cfg(target_os = "linux")]
fn intervals_arcs_conditions_and_priorities_work_from_c() {
    let output = Command::new(compile("schedule", "libarcwise_c.so", "schedule")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "best starts: 0 3 7\nbest arcs: 1 0 0 1 1 0\n");
}

#[test]
#[ignore = "needs valgrind"]
fn the_example_is_clean_under_valgrind() {
    let strict = [
        "--error-exitcode=1",
        "--leak-check=full",
        "--errors-for-leak-kinds=definite,indirect",
        "--fair-sched=yes",
    ];
    check(Command::new("valgrind").args(strict).arg(compile("queens", "libarcwise_c.so", "checked")));
}
