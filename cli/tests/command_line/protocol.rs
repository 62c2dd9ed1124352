//! The flags, the status lines, and how a run ends.

use std::io::Read;
use std::process::Command;

use crate::{ARCWISE, finish, run, run_with, start, statistic};

/// Its first solution comes at once, and the proof that nothing is better never does: `a < b <= b * k < a` moves
/// the bounds by one or two a round.
pub const STUBBORN: &str = "var 0..1: best :: output_var; var 1..2: k;
    var 0..2305843009213693952: a; var 0..2305843009213693952: b; var 0..2305843009213693952: c;
    constraint int_lt(a, b); constraint int_times(b, k, c); constraint int_lt_imp(c, a, best);
    solve :: int_search([best, a, b, k], input_order, indomain_min, complete) maximize best;";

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
fn statistics_count_each_thread_once() {
    let numbers = |out: &str, name| -> Vec<u64> {
        statistic(out, name).trim_matches('"').split(' ').map(|number| number.parse().unwrap()).collect()
    };
    for (threads, flags) in
        [(2, ""), (3, ""), (2, "-f"), (2, "--search steal"), (2, "--schedule sequential"), (4, "--workers 2")]
    {
        let out = run(&format!("bench queens --size 11 --count -s -p {threads} {flags}")).ok();
        let loads = numbers(&out, "threadPropagations");
        assert_eq!((statistic(&out, "threads"), loads.len()), (threads.to_string(), threads), "{flags}");
        if flags.is_empty() {
            let busy = numbers(&out, "workerNodes").into_iter().zip(loads).filter(|worker| worker.0 > 100);
            assert!(busy.into_iter().all(|worker| worker.1 > 0), "{out}");
        }
    }
}

#[test]
fn data_on_the_command_line_needs_a_minizinc_model() {
    run("plan.fzn -D n=3").fails_with("go with a .mzn model");
}

#[test]
#[ignore = "needs MiniZinc"]
fn data_on_the_command_line_reaches_minizinc() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    std::fs::create_dir(path("lib")).unwrap();
    std::fs::write(path("lib/sizes.mzn"), "int: a; int: b; int: c;").unwrap();
    std::fs::write(path("m.mzn"), "include \"sizes.mzn\"; var a * b..c: x;").unwrap();
    std::fs::write(path("c.dzn"), "c = 7;").unwrap();
    let arguments = format!("-Db=3 {} -a -d {} -I {}", path("m.mzn"), path("c.dzn"), path("lib"));
    let out = finish(start(Command::new(ARCWISE).args(["-D", "a = 2;"]), &arguments)).ok();
    assert_eq!(out, "x = 6;\n----------\nx = 7;\n----------\n==========\n");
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
fn an_unbounded_objective_is_reported() {
    let model = "var int: x :: output_var; var int: y; constraint int_le(x, y); solve maximize x;";
    assert_eq!(run_with("-", model).ok(), "=====UNBOUNDED=====\n");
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
fn a_closed_pipe_ends_quietly() {
    let mut child = start(&mut Command::new(ARCWISE), "bench queens --size 20 -a -p 2");
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let outcome = finish(child);
    assert_eq!((outcome.code, &*outcome.err), (Some(0), ""));
}

#[test]
fn the_gap_of_a_float_objective_is_that_of_the_float() {
    let model = "var 0..100: x :: output_var; var float: f; var float: cost;
        constraint int2float(x, f); constraint float_lin_eq([0.5, -1.0], [f, cost], -1000.0);
        solve :: int_search([x], input_order, indomain_min, complete) maximize cost;";
    let outcome = run_with("- -s -v --gap 0.06", model);
    assert!(outcome.err.contains("objective 1000.0, bound 1050.0"), "{}", outcome.err);
    assert_eq!(statistic(&outcome.ok(), "gap"), "0.050000");
}

#[test]
fn flags_that_would_do_nothing_are_warned_of() {
    for (flags, warning) in [
        ("--learning on --search lds", "will not learn"),
        ("--gap 0.1", "needs an objective"),
        ("--gap 5", "not a percentage"),
    ] {
        assert!(run(&format!("bench queens --size 6 {flags}")).err.contains(warning), "{flags}");
    }
    assert_eq!(run("bench queens --size 6 --learning on").err, "");
}

#[test]
fn a_deterministic_free_search_is_the_same_under_any_team() {
    let [one, two] =
        [1, 2].map(|p| run(&format!("bench queens --size 60 -f --deterministic --schedule static -p {p}")));
    assert_eq!(one.ok(), two.ok());
}
