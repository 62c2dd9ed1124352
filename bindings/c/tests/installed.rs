//! A C program that is built as a user would build it: against an installed copy, with the flags of pkg-config.

use std::path::{Path, PathBuf};
use std::process::Command;

const EXPECTED: &str = "valid: 1 12 2
  the choice frame = 1
  wheel >= 1, by \"the wheel fits the frame\"
  brake >= 1, by \"the brake holds\"
wheel 2: 1 2 2
brake 0: fails
refuted: 1, blamed: 0 1
with wheel 2, brake 2
optimal: 1, price 10, bound 10
  the brake holds
  a light brake
1: too few arguments
nvalue takes the arguments xs, result
";

fn output(command: &mut Command) -> String {
    let output = command.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Installs the libraries, which Cargo leaves beside this test, and returns the prefix.
fn install(name: &str) -> PathBuf {
    let (prefix, built) =
        (Path::new(env!("CARGO_TARGET_TMPDIR")).join(name), std::env::current_exe().unwrap());
    output(Command::new("sh").arg("install.sh").arg(&prefix).arg(built.parent().unwrap()));
    prefix
}

fn check(prefix: &Path, flags: &[&str], runner: &[&str]) {
    let program = prefix.join("configurator");
    output(
        Command::new("cc")
            .args(["-Wall", "-Wextra", "-Werror", "examples/configurator.c", "-o"])
            .arg(&program)
            .args(flags),
    );
    assert_eq!(
        output(Command::new("env").args(runner).arg(program).env("LD_LIBRARY_PATH", prefix.join("lib"))),
        EXPECTED
    );
}

#[test]
#[cfg(target_os = "linux")]
fn the_configurator_runs() {
    let prefix = install("plain");
    let folders = [format!("-I{}/include", prefix.display()), format!("-L{}/lib", prefix.display())];
    check(&prefix, &[&folders[0], &folders[1], "-larcwise_c"], &[]);
    assert!(include_str!("../arcwise.pc").contains(concat!("Version: ", env!("CARGO_PKG_VERSION"))));
}

#[test]
#[ignore = "needs pkg-config and valgrind"]
fn it_builds_by_pkg_config_and_is_clean_under_valgrind() {
    let prefix = install("configured");
    let flags = output(
        Command::new("pkg-config")
            .args(["--cflags", "--libs", "arcwise"])
            .env("PKG_CONFIG_PATH", prefix.join("lib/pkgconfig")),
    );
    // The optimiser may branch on an enum's unused bytes in safe code, which valgrind takes for an undefined value.
    let valgrind = [
        "valgrind",
        "--undef-value-errors=no",
        "-q",
        "--error-exitcode=1",
        "--leak-check=full",
        "--errors-for-leak-kinds=definite,indirect",
    ];
    check(&prefix, &flags.split_whitespace().collect::<Vec<_>>(), &valgrind);
    assert!(
        output(Command::new("readelf").arg("-d").arg(prefix.join("lib/libarcwise_c.so")))
            .contains("soname: [libarcwise_c.so]")
    );
}
