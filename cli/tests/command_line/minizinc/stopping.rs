//! Time limits and signals, with MiniZinc between the user and the solver.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::signals::reset_signals;
use crate::{ARCWISE, Run, finish, run, signal, start};

/// How late a run may end.
const GRACE: Duration = Duration::from_millis(500);

/// The compiler needs years for this.
const SLOW_TO_COMPILE: &str = "function int: f(int: n) = if n < 2 then 1 else f(n - 1) + f(n - 2) endif;
    var 1..f(80): x;";

/// A solution of about nine bytes for each of `size` variables is found at once. To better it, 20 pigeons must fit
/// 19 holes, which the search will never refute.
fn with_long_solution(size: usize) -> String {
    format!(
        "array[1..{size}] of var 1000000..1000001: x; var 0..1: best; array[1..20] of var 1..20: p;
        constraint forall(i, j in 1..20 where i < j)(best = 1 -> p[i] < p[j] \\/ p[i] > p[j]);
        constraint forall(i in 1..20)(p[i] <= 20 - best);
        solve :: int_search([best] ++ p ++ x, input_order, indomain_min) maximize best;
        output [\"\\(best) \\(sum(x))\\n\"];"
    )
}

fn long_answer(size: usize) -> String {
    format!("0 {size}000000\n----------\n")
}

/// A folder with `model` in it, and the model's path.
fn saved(model: &str) -> (TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.mzn");
    std::fs::write(&path, model).unwrap();
    (folder, path.display().to_string())
}

/// Starts `program` in a process group of its own, as a shell would.
fn start_job(program: &str, arguments: &str) -> Child {
    reset_signals();
    start(Command::new(program).process_group(0), arguments)
}

/// Waits for a line of the log that contains `text`.
fn await_log(child: &mut Child, text: &str) {
    let mut lines = BufReader::with_capacity(1, child.stderr.as_mut().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains(text)));
}

/// As `finish`, but the run fails the test, and is killed, if it or a child still has its output open after `time`.
#[track_caller]
fn finish_within(time: Duration, child: Child) -> Run {
    let id = child.id();
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(finish(child)).is_ok());
    let Ok(outcome) = receiver.recv_timeout(time) else {
        signal("KILL", id);
        panic!("the run did not end within {time:?}");
    };
    outcome
}

#[test]
#[ignore = "needs MiniZinc"]
fn a_signal_to_minizinc_prints_a_solution_that_overfills_a_pipe() {
    for (name, size) in [("INT", 10_000), ("TERM", 10_000), ("INT", 200_000)] {
        let (folder, model) = saved(&with_long_solution(size));
        let folder = folder.path().display();
        run(&format!("minizinc install --dir {folder}")).ok();
        let mut child = start_job("minizinc", &format!("--solver {folder}/arcwise.msc {model} -v"));
        await_log(&mut child, "objective 0");
        // MiniZinc must be back in `select` when the signal comes.
        std::thread::sleep(Duration::from_millis(100));
        signal(name, child.id());
        assert_eq!(finish_within(10 * GRACE, child).out, long_answer(size), "{name} {size}");
    }
}

#[test]
#[ignore = "needs MiniZinc"]
fn a_signal_to_our_process_group_prints_a_solution_that_overfills_a_pipe() {
    let (_folder, model) = saved(&with_long_solution(10_000));
    for name in ["INT", "TERM"] {
        let mut child = start_job(ARCWISE, &format!("{model} -v"));
        await_log(&mut child, "objective 0");
        let to_group = format!("kill -{name} -{}", child.id());
        assert!(Command::new("sh").args(["-c", &to_group]).status().unwrap().success());
        assert_eq!(finish_within(GRACE, child).ok(), long_answer(10_000), "{name}");
    }
}

#[test]
#[ignore = "needs MiniZinc"]
fn a_time_limit_prints_the_best_solution_on_time() {
    let (_folder, model) = saved(&with_long_solution(10_000));
    let child = start_job(ARCWISE, &format!("{model} -t 3000"));
    assert_eq!(finish_within(Duration::from_secs(3) + GRACE, child).ok(), long_answer(10_000));
}

#[test]
#[ignore = "needs MiniZinc"]
fn a_time_limit_holds_when_solutions_come_faster_than_minizinc_prints() {
    let (_folder, model) = saved("var 1..1000000000: x; output [show(sum(i in 1..200)(fix(x) + i))];");
    let child = start_job(ARCWISE, &format!("{model} -a -t 2000"));
    assert!(finish_within(Duration::from_secs(2) + GRACE, child).ok().ends_with("----------\n"));
}

#[test]
#[ignore = "needs MiniZinc"]
fn a_time_limit_ends_the_compilation_and_leaves_no_files() {
    let (_folder, model) = saved(SLOW_TO_COMPILE);
    for flags in ["", "--explain"] {
        let (temporary, began) = (tempfile::tempdir().unwrap(), Instant::now());
        let limit = Duration::from_millis(300);
        let arguments = format!("{model} -t {} {flags}", limit.as_millis());
        let child = start(Command::new(ARCWISE).env("TMPDIR", temporary.path()), &arguments);
        assert_eq!(finish_within(limit + GRACE, child).ok(), "=====UNKNOWN=====\n");
        assert!(began.elapsed() >= limit);
        assert_eq!(std::fs::read_dir(temporary.path()).unwrap().count(), 0);
    }
}

#[test]
#[ignore = "needs MiniZinc"]
fn a_signal_ends_the_compilation() {
    let (_folder, model) = saved(SLOW_TO_COMPILE);
    for (name, code) in [("INT", 0), ("TERM", 0), ("HUP", 129)] {
        let mut child = start_job(ARCWISE, &format!("{model} -v"));
        await_log(&mut child, "Flattening");
        signal(name, child.id());
        let outcome = finish_within(GRACE, child);
        assert_eq!((outcome.code, &*outcome.out), (Some(code), "=====UNKNOWN=====\n"), "{name}");
    }
}

#[test]
#[ignore = "needs MiniZinc"]
fn the_solver_does_not_outlive_a_killed_run() {
    let (folder, model) = saved(&with_long_solution(10));
    let mut child = start(Command::new(ARCWISE).env("TMPDIR", folder.path()), &format!("{model} -v"));
    await_log(&mut child, "objective 0");
    signal("KILL", child.id());
    assert_eq!(finish_within(GRACE, child).out, long_answer(10));
}

#[test]
#[ignore = "needs MiniZinc"]
fn numbers_beyond_32_bits_keep_their_meaning() {
    let (_folder, model) = saved("var 1..2: x;");
    for flags in [
        "-a -t 0",
        "-a -t 2147483647",
        "-a -t 3000000000",
        "-a -t 4294967297",
        "-a -t 18446744073709551615",
        "-n 4294967297",
        "-a --threshold 18446744073709551615 --checkpoint-interval inf",
    ] {
        let out = run(&format!("{model} {flags}")).ok();
        assert_eq!(out, "x = 1;\n----------\nx = 2;\n----------\n==========\n", "{flags}");
    }
    assert!(run(&format!("{model} -p 4294967297")).err.contains("1024 threads at most"));
}

#[test]
#[ignore = "needs MiniZinc"]
fn a_seed_beyond_32_bits_reaches_the_search_whole() {
    let search = "solve :: int_search([x], input_order, indomain_random, complete) satisfy;";
    let (_folder, model) = saved(&format!("var 1..1000000: x; {search}"));
    for seed in ["1", "4294967297", "-5"] {
        let direct =
            crate::run_with(&format!("- -r {seed}"), format!("var 1..1000000: x :: output_var; {search}"));
        assert_eq!(run(&format!("{model} -r {seed}")).ok(), direct.ok(), "{seed}");
    }
}
