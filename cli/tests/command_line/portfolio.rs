//! The flags of free search.

use crate::{run, statistic};

#[test]
fn the_plan_is_logged() {
    let err = run("pentagons.fzn -v -p 2 --without annealing,depth-first").err;
    assert!(
        err.contains("plan: a portfolio on up to 2 threads: weighted degree, schedules, tours,"),
        "{err}"
    );
    assert!(err.contains("ns a unit") && !err.contains("annealing"), "{err}");
    run("pentagons.fzn --without luck").fails_with("possible values: weighted");
}

#[test]
fn presolve_says_what_it_did_or_why_it_did_not_run() {
    for (flags, words) in [
        ("pentagons.fzn", "constraints to"),
        ("pentagons.fzn --presolve off", "presolve: none, since it is off"),
        ("bench queens --size 6", "presolve: none, since it would change the tree"),
        ("bench queens --size 6 --presolve on", "presolve: nothing to remove"),
    ] {
        let err = run(&format!("{flags} -v")).err;
        assert!(err.contains(words), "{err}");
    }
}

#[test]
fn a_repeatable_run_prints_the_same() {
    let printed = || run("pentagons.fzn -a -p 3 --repeatable -r 5").ok();
    assert_eq!(printed(), printed());
    assert_eq!(statistic(&run("pentagons.fzn -s -p 3 --repeatable").ok(), "threads"), "3");
}

#[test]
#[cfg(target_os = "linux")]
fn a_search_that_is_short_of_memory_says_so_and_goes_on() {
    let run = run("bench langford --size 10 -f -s --memory-limit 1");
    assert!(run.err.contains("memory was short"), "{}", run.err);
    let out = run.ok();
    assert!(out.contains("=====UNSATISFIABLE=====") && statistic(&out, "memoryCuts") != "0", "{out}");
    crate::run("plan.fzn --memory-limit lots").fails_with("is not a size");
}

#[test]
fn the_study_is_simulated_and_the_same_each_time() {
    let data = || {
        let folder = tempfile::tempdir().unwrap();
        run(&format!("study portfolio --quick --model pentagons.fzn --out {}", folder.path().display())).ok();
        let page = std::fs::read_to_string(folder.path().join("index.html")).unwrap();
        assert!(page.contains("Simulated, the portfolio") && page.contains("<svg"), "{page}");
        let data = std::fs::read_to_string(folder.path().join("data.csv")).unwrap();
        // The later columns describe the machine.
        data.lines().map(|line| line.split(',').take(7).collect()).collect::<Vec<String>>()
    };
    let first = data();
    assert!(first.len() > 4 && first[1..].iter().all(|row| row.contains("simulated")), "{first:?}");
    assert_eq!(first, data());
}

#[test]
fn verbose_statistics_show_each_kind_of_constraint() {
    let err = run("pentagons.fzn -s -v").err;
    let prunings = |kind: &str| {
        let line = err.lines().find(|line| line.contains(&format!("profile: {kind} "))).expect(&err);
        line.split_whitespace().nth_back(1).unwrap().parse::<u64>().unwrap()
    };
    assert!(prunings("linear") > 0 && prunings("conflict analysis") == 0, "{err}");
    assert!(!run("pentagons.fzn -v").err.contains("profile:"));
}
