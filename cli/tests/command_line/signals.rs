//! What each signal does to a run.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command};
use std::sync::Arc;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::checkpoints::{ENDLESS, LONG, await_progress, save_on_demand, solutions_in};
use crate::protocol::STUBBORN;
use crate::{ARCWISE, finish, signal, start, statistic};

/// Lets children get the signals that stop a run, however the tests were started.
pub fn reset_signals() {
    // A child inherits that a signal is ignored, but not that it is handled.
    for number in [SIGHUP, SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(number, Arc::new(true.into())).unwrap();
    }
}

/// The executable, started with only the signals in `ignored` ignored.
fn ignoring(ignored: &str) -> Command {
    reset_signals();
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("trap '' {ignored} QUIT; exec \"$0\" \"$@\""), ARCWISE]);
    shell
}

/// A run that has printed its first solution, and will find no other.
fn stuck(flags: &str) -> Child {
    let mut child = start(&mut ignoring(""), &format!("- -i -s {flags}"));
    child.stdin.take().unwrap().write_all(STUBBORN.as_bytes()).unwrap();
    let lines = BufReader::with_capacity(1, child.stdout.as_mut().unwrap()).lines();
    assert_eq!(lines.take(2).map(Result::unwrap).collect::<Vec<_>>(), ["best = 0;", "----------"]);
    child
}

#[test]
fn solutions_stream_and_a_signal_ends_the_run_in_good_order() {
    for (name, flags, code) in [
        ("INT", "-p 1", 0),
        ("TERM", "-p 2 --schedule static", 0),
        ("TERM", "-p 2 --search steal", 0),
        ("HUP", "-p 1", 129),
    ] {
        let child = stuck(flags);
        signal(name, child.id());
        let outcome = finish(child);
        assert_eq!(outcome.code, Some(code), "{name}");
        assert!(outcome.out.starts_with("%%%mzn-stat"), "{}", outcome.out);
    }
}

#[test]
fn an_ignored_signal_stays_ignored_and_a_requested_checkpoint_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("progress");
    let child =
        start(&mut ignoring("HUP INT TERM"), &format!("{} -s -p 2 --checkpoint {}", LONG.0, path.display()));
    save_on_demand(child.id(), &path);
    ["HUP", "INT", "TERM"].into_iter().for_each(|name| signal(name, child.id()));
    assert_eq!(statistic(&finish(child).ok(), "nSolutions"), LONG.1);
}

#[test]
fn sigusr1_saves_a_checkpoint_and_the_run_goes_on() {
    for flags in ["-p 1", "-p 3", "-p 2 --schedule static --partition metis"] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("progress");
        let child = start(&mut ignoring(""), &format!("{ENDLESS} {flags} --checkpoint {}", path.display()));
        save_on_demand(child.id(), &path);
        save_on_demand(child.id(), &path);
        signal("TERM", child.id());
        let outcome = finish(child);
        assert!(outcome.err.contains("the count is partial"));
        assert_eq!(outcome.ok(), format!("% solutions: {}\n", solutions_in(&path)));
    }
}

#[test]
fn sigusr1_without_a_checkpoint_is_a_warning() {
    let mut child = stuck("");
    signal("USR1", child.id());
    let warning = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(warning.contains("no --checkpoint"));
    signal("TERM", child.id());
    finish(child).ok();
}

#[test]
fn a_hangup_saves_the_progress() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("progress");
    let child = start(
        &mut ignoring(""),
        &format!("{ENDLESS} --checkpoint {} --checkpoint-interval 0.01", path.display()),
    );
    await_progress(&path, 0);
    signal("HUP", child.id());
    let outcome = finish(child);
    assert_eq!((outcome.code, outcome.out), (Some(129), format!("% solutions: {}\n", solutions_in(&path))));
}

#[test]
#[ignore = "needs MiniZinc"]
fn signals_reach_the_solver_of_a_minizinc_model() {
    let folder = tempfile::tempdir().unwrap();
    let (model, path) = (folder.path().join("m.mzn"), folder.path().join("progress"));
    std::fs::write(&model, "array[1..60] of var bool: x;").unwrap();
    let child =
        start(&mut ignoring("HUP"), &format!("{} --count --checkpoint {}", model.display(), path.display()));
    save_on_demand(child.id(), &path);
    signal("HUP", child.id());
    save_on_demand(child.id(), &path);
    signal("TERM", child.id());
    assert!(finish(child).out.contains(&format!("% solutions: {}\n", solutions_in(&path))));
}
