//! Saving progress and going on from it.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::{ARCWISE, encodings, finish, run, run_with, start, statistic};

/// A search of a few seconds, and its number of solutions.
pub const LONG: (&str, &str) = ("bench queens --size 14 --order input --count", "365596");

/// A search that keeps finding solutions for hours.
#[cfg(unix)]
pub const ENDLESS: &str = "bench queens --size 24 --count";

/// Sends SIGUSR1 to `process` until its checkpoint at `path` has more solutions. The interval plays no part.
#[cfg(unix)]
pub fn save_on_demand(process: u32, path: &Path) {
    while !path.exists() {
        std::thread::sleep(Duration::from_millis(1));
    }
    let before = solutions_in(path);
    let is_saved = (0..1000).any(|_| {
        crate::signal("USR1", process);
        std::thread::sleep(Duration::from_millis(20));
        solutions_in(path) > before
    });
    if !is_saved {
        crate::signal("KILL", process);
        panic!("no checkpoint came");
    }
}

pub fn solutions_in(path: &Path) -> u64 {
    fs::read_to_string(path)
        .unwrap()
        .lines()
        .find_map(|line| line.strip_prefix("solutions "))
        .unwrap()
        .parse()
        .unwrap()
}

/// Waits until the checkpoint at `path` has more than `solutions` solutions, or its search is over.
pub fn await_progress(path: &Path, solutions: u64) {
    while !path.exists()
        || (solutions_in(path) <= solutions && fs::read_to_string(path).unwrap().contains("open"))
    {
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn twenty_kills_lose_nothing() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
    let (path, mut counts) = (folder.path().join("progress"), vec![0]);
    let saving = format!("{} --checkpoint {} --checkpoint-interval 0.002", LONG.0, path.display());
    for round in 0..20 {
        let resuming = if round == 0 { String::new() } else { format!("--resume {}", path.display()) };
        let mut child =
            start(&mut Command::new(ARCWISE), &format!("{saving} {resuming} -p {}", 1 + round % 5));
        await_progress(&path, counts[round]);
        std::thread::sleep(Duration::from_micros(rng.u64(..8000)));
        child.kill().unwrap();
        assert_eq!(finish(child).code, None, "the search ended before kill {round}");
        counts.push(solutions_in(&path));
    }
    let out = run(&format!("{saving} --resume {} -p 3 -s", path.display())).ok();
    assert_eq!(
        (statistic(&out, "nSolutions"), solutions_in(&path).to_string()),
        (LONG.1.into(), LONG.1.into())
    );
}

#[test]
fn after_a_time_limit_no_solution_is_lost_or_repeated() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("progress").display().to_string();
    let (mut printed, mut resuming) = (Vec::new(), String::new());
    for round in 0.. {
        let out = run(&format!(
            "bench queens --size 12 -a --checkpoint {path} {resuming} -t {} -p {}",
            40 + 10 * round,
            1 + round % 3
        ))
        .ok();
        printed.extend(out.lines().filter(|line| line.starts_with("x = ")).map(String::from));
        resuming = if Path::new(&path).exists() { format!("--resume {path}") } else { String::new() };
        if out.ends_with("==========\n") {
            break;
        }
    }
    assert_eq!((printed.len(), printed.iter().collect::<BTreeSet<_>>().len()), (14_200, 14_200));
}

#[test]
fn version_1_samples_still_open() {
    let out = run("bench queens --size 11 --count --resume queens-11.v1.checkpoint -p 2").ok();
    assert_eq!(out, "% solutions: 2680\n==========\n");
    // Its best solution is not the optimum, and is printed first.
    let out = run("plan.fzn.json -i --resume plan.v1.checkpoint").ok();
    assert_eq!(
        out.lines().filter(|line| line.starts_with("first")).collect::<Vec<_>>(),
        ["first = 5;", "first = 3;", "first = 1;"]
    );
    assert!(out.ends_with("==========\n"));
}

#[test]
fn the_version_2_sample_still_opens() {
    for flags in ["--learning on", "--learning on -p 2", "--learning off"] {
        let out = run(&format!("bench langford --size 8 --count --resume langford-8.v2.checkpoint {flags}"));
        assert_eq!(out.ok(), "% solutions: 300\n==========\n");
    }
}

#[test]
fn the_version_3_samples_still_open() {
    let out = run("bench langford --size 8 --count --resume langford-8.v3.checkpoint -p 2");
    assert_eq!(out.ok(), "% solutions: 300\n==========\n");
    let out = run("pentagons.fzn -s --resume pentagons.v3.checkpoint").ok();
    assert!(out.contains("==========") && statistic(&out, "objective") == "120", "{out}");
}

#[test]
fn a_checkpoint_is_linear_in_the_depth_of_its_search() {
    let bytes_at = |depth: usize| {
        let mut model: String = (0..depth).map(|x| format!("var 1..3: x{x} :: output_var;\n")).collect();
        model.extend((1..depth).map(|x| format!("constraint int_ne(x{}, x{x});\n", x - 1)));
        let folder = tempfile::tempdir().unwrap();
        let (file, path) = (folder.path().join("chain.fzn"), folder.path().join("progress"));
        fs::write(&file, model + "solve satisfy;").unwrap();
        let search =
            format!("{} --count --checkpoint {} --checkpoint-interval 0.01", file.display(), path.display());
        let mut child = start(&mut Command::new(ARCWISE), &search);
        await_progress(&path, 0);
        child.kill().unwrap();
        finish(child);
        fs::read(path).unwrap().len()
    };
    assert!((20 * 5000..100 * 5000).contains(&bytes_at(5000)));
}

/// The least cover of the edges of 40 pentagons. Each needs 3 nodes, and a linear relaxation allows 2.5.
#[test]
fn a_proof_that_needs_cores_survives_a_kill() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("progress");
    let search = format!("pentagons.fzn -s --checkpoint {}", path.display());
    let mut child =
        start(&mut Command::new(ARCWISE), &format!("{search} --checkpoint-interval 0.01 --without cores"));
    while !fs::read_to_string(&path)
        .is_ok_and(|saved| saved.contains("\nbest ") && saved.contains("\nclause "))
    {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    finish(child);
    assert!(fs::read_to_string(&path).unwrap().contains("\nopen "), "it was proved without cores");
    run(&search).fails_with("holds an unfinished search");
    let out = run(&format!("{search} --resume {} -p 2", path.display())).ok();
    assert!(out.contains("==========") && statistic(&out, "objective") == "120", "{out}");
}

#[test]
fn a_search_that_learns_saves_clauses_and_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("progress");
    let search = format!("bench langford --size 8 --count --learning on --checkpoint {}", path.display());
    let mut child = start(&mut Command::new(ARCWISE), &format!("{search} --checkpoint-interval 0.001"));
    await_progress(&path, 20);
    child.kill().unwrap();
    finish(child);
    let saved = fs::read_to_string(&path).unwrap();
    assert!(saved.contains("\nclause ") || !saved.contains("\nopen "), "{saved}");
    assert_eq!(
        run(&format!("{search} --resume {} -p 2", path.display())).ok(),
        "% solutions: 300\n==========\n"
    );
}

#[test]
fn a_file_that_cannot_be_trusted_is_refused_and_left_as_it_is() {
    let (folder, good) = (tempfile::tempdir().unwrap(), include_str!("../samples/plan.v1.checkpoint"));
    let path = folder.path().join("progress");
    for bytes in encodings(good) {
        fs::write(&path, bytes).unwrap();
        assert!(run(&format!("plan.fzn --resume {}", path.display())).ok().starts_with("first = 1;"));
    }
    let cases = [
        (good.replace("solutions 1", "solutions 2"), "its checksum does not match"),
        (good[..good.len() / 2].into(), "it ends before its checksum"),
        (good.replace("checkpoint 1", "checkpoint 4"), "its format is version \"4\""),
        (include_str!("../samples/queens-11.v1.checkpoint").into(), "it belongs to another model"),
        ("my thesis".into(), "it is not an Arcwise checkpoint"),
    ];
    for (content, cause) in cases {
        fs::write(&path, &content).unwrap();
        run(&format!("plan.fzn --resume {0} --checkpoint {0}", path.display())).fails_with(cause);
        run(&format!("plan.fzn --checkpoint {}", path.display())).fails_with("will not overwrite");
        assert_eq!(fs::read_to_string(&path).unwrap(), content);
    }
}

#[test]
fn an_unfinished_search_is_not_overwritten_by_a_fresh_one() {
    let (folder, saved) = (tempfile::tempdir().unwrap(), include_str!("../samples/queens-11.v1.checkpoint"));
    let path = folder.path().join("progress");
    fs::write(&path, saved).unwrap();
    let fresh = format!("bench queens --size 11 --count --checkpoint {}", path.display());
    run(&fresh).fails_with("it holds an unfinished search");
    assert_eq!(fs::read_to_string(&path).unwrap(), saved);
    // Once it is finished there is nothing to lose.
    assert_eq!(run(&format!("{fresh} --resume {}", path.display())).ok(), run(&fresh).ok());
}

#[test]
fn a_search_on_hidden_variables_is_not_resumed_by_one_that_would_repeat_solutions() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("progress").display().to_string();
    let model = "var 0..9: x :: output_var; var 0..999999999999: h; constraint int_le(x, h);
        solve :: int_search([h, x], input_order, indomain_min, complete) satisfy;";
    run_with(&format!("- --count -t 300 --checkpoint {path}"), model).ok();
    run_with(&format!("- --count -f --resume {path}"), model).fails_with("it needs that same search");
    assert_eq!(run_with(&format!("- --count -t 300 --resume {path}"), model).ok(), "% solutions: 10\n");
}

#[test]
fn a_failed_write_keeps_the_previous_checkpoint() {
    let (folder, good) = (tempfile::tempdir().unwrap(), include_str!("../samples/plan.v1.checkpoint"));
    let path = folder.path().join("progress");
    fs::write(&path, good).unwrap();
    fs::create_dir(folder.path().join("progress.draft")).unwrap();
    let outcome = run(&format!("plan.fzn --resume {0} --checkpoint {0}", path.display()));
    assert!(
        outcome.code == Some(1)
            && outcome.err.contains("the previous checkpoint is kept")
            && outcome.out.starts_with("first = 1;")
    );
    assert_eq!(fs::read_to_string(&path).unwrap(), good);
    run("plan.fzn --checkpoint no/such/folder").fails_with("cannot write no/such/folder");
}
