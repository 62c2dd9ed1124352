//! The flags, the status lines, and how a run ends.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Command;

use crate::{ARCWISE, finish, run, run_with, signal, start, statistic};

/// Its first solution comes at once, and the proof that nothing is better never does.
const STUBBORN: &str =
    "var 0..1: best :: output_var; var 0..4611686018427387904: a; var 0..4611686018427387904: b;
    constraint int_lt(a, b); constraint int_lt_imp(b, a, best);
    solve :: int_search([best, a, b], input_order, indomain_min, complete) maximize best;";

fn tail(out: &str) -> (usize, &str) {
    (out.matches("----------").count(), out.lines().last().unwrap_or_default())
}

#[test]
fn flags_decide_how_many_solutions_are_printed() {
    let queens = |flags| run(&format!("bench queens --size 6 {flags}")).ok();
    assert_eq!(tail(&queens("")), (1, "----------"));
    assert_eq!(tail(&queens("-a")), (4, "=========="));
    assert_eq!(tail(&queens("-a -n 2")), (2, "----------"));
    assert_eq!(tail(&queens("-n 0 -r -5")), (4, "=========="));
    assert_eq!(tail(&queens("-n 9 -f -r 18446744073709551611")), (4, "=========="));
    assert_eq!(queens("--count"), "% solutions: 4\n==========\n");
    assert_eq!(tail(&run("plan.fzn -n 1").ok()), (1, "=========="));
    assert_eq!([tail(&run("plan.fzn -i").ok()), tail(&run("plan.fzn -a").ok())], [(3, "=========="); 2]);
    assert_eq!(run("bench queens --size 3").ok(), "=====UNSATISFIABLE=====\n");
}

#[test]
fn every_configuration_walks_the_same_tree() {
    let teams = [
        "-p 1",
        "-p 2",
        "-p 2 --schedule sequential",
        "-p 2 --schedule static",
        "-p 8 --schedule static --partition shuffle",
        "-p 2 --schedule static --partition metis --broadcast fixpoint",
        "-p 2 --schedule dynamic",
        "-p 3 --schedule dynamic --dispatch shared",
        "-p 4 --search steal --workers 2 --schedule static",
    ];
    for (team, kernels) in
        teams.into_iter().flat_map(|team| ["auto", "scalar", "plain"].map(|kernels| (team, kernels)))
    {
        let out = run(&format!("bench queens --size 8 --count -s {team} --kernels {kernels}")).ok();
        assert_eq!(
            [statistic(&out, "nSolutions"), statistic(&out, "failures")],
            ["92", "292"],
            "{team} {kernels}"
        );
    }
}

#[test]
fn statistics_and_the_log_describe_the_threads() {
    let outcome = run("bench pbcsp --vars 30 --count -s -v -p 3 --schedule static");
    assert!(outcome.err.contains("3 thread(s), Static schedule"), "{}", outcome.err);
    let out = outcome.ok();
    assert_eq!(statistic(&out, "threadPropagations").split(' ').count(), 3);
    for name in [
        "propagationsMin",
        "messages",
        "partitionBalance",
        "sharedVariables",
        "waitTime",
        "initTime",
        "solveTime",
    ] {
        assert!(statistic(&out, name).parse::<f64>().unwrap() > 0.0, "{name}");
    }
    assert!(out.ends_with("%%%mzn-stat-end\n"));
    assert!(run("bench queens --size 11 --count -v -p 2").err.contains("chose 2 workers sharing the tree"));
}

#[test]
fn deterministic_output_does_not_depend_on_the_threads() {
    for problem in ["queens --size 10 -a", "langford --size 8 -n 200", "queens --size 9 -a -f"] {
        let alone = run(&format!("bench {problem}")).ok();
        assert!(
            [2, 5]
                .iter()
                .all(|threads| run(&format!("bench {problem} --deterministic -p {threads}")).ok() == alone)
        );
    }
}

#[test]
fn a_shard_claims_nothing_about_the_model() {
    let shards = [0, 1, 2].map(|shard| run(&format!("bench queens --size 8 -a --shard {shard}/3")).ok());
    assert_eq!(shards.iter().map(|out| tail(out).0).sum::<usize>(), 92);
    assert!(shards.iter().all(|out| out.contains("/3 is complete") && !out.contains("==========")));
    run("bench queens --shard 3/3").fails_with("I from 0 to N - 1");
}

#[test]
fn a_cut_off_domain_is_no_proof() {
    let outcome = run_with(
        "-",
        "var int: x; var 4000000000..4000000001: y; constraint int_times(y, y, x); solve satisfy;",
    );
    assert!(outcome.err.contains("unbounded variable"));
    assert_eq!(outcome.ok(), "=====UNKNOWN=====\n");
}

#[test]
fn a_time_limit_prints_the_best_so_far() {
    assert_eq!(run_with("- -t 1500", STUBBORN).ok(), "best = 0;\n----------\n");
    // Here the time runs out while the model is still being read.
    let mut waiting = start(&mut Command::new(ARCWISE), "- -t 50");
    let _open = waiting.stdin.take();
    assert_eq!(finish(waiting).ok(), "=====UNKNOWN=====\n");
}

#[test]
#[cfg(unix)]
fn solutions_stream_and_a_signal_ends_the_run_in_good_order() {
    for (name, flags) in
        [("INT", "-p 1"), ("TERM", "-p 2 --schedule static"), ("TERM", "-p 2 --search steal")]
    {
        let mut child = start(&mut Command::new(ARCWISE), &format!("- -i -s {flags}"));
        child.stdin.take().unwrap().write_all(STUBBORN.as_bytes()).unwrap();
        let (mut out, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        out.read_line(&mut text).unwrap();
        signal(name, child.id());
        out.read_to_string(&mut text).unwrap();
        assert!(
            text.starts_with("best = 0;\n----------\n%%%mzn-stat") && child.wait().unwrap().success(),
            "{text}"
        );
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child = start(&mut Command::new(ARCWISE), "bench queens --size 20 -a -p 2");
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let outcome = finish(child);
    assert_eq!((outcome.code, &*outcome.err), (Some(0), ""));
}
