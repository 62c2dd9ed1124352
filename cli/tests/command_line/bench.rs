//! The flags of `arcwise bench`.

use crate::{run, run_with};

#[test]
fn a_flag_of_another_problem_is_refused() {
    // The help names each such flag's problem, so none can be added and forgotten.
    let help = run("bench -h").ok();
    let mut refused = 0;
    for line in help.split("\n      --").skip(1) {
        let words: Vec<&str> = line.split_whitespace().collect();
        let Some(owner) = words.get(2).and_then(|word| word.strip_suffix(':')) else { continue };
        let value = if words[0] == "encoding" { "basic" } else { "1" };
        let flags = format!("--size 7 --{} {value} --emit -", words[0]);
        run(&format!("bench queens {flags}"))
            .fails_with(&format!("--{} belongs to {owner}, not to queens", words[0]));
        assert!(run(&format!("bench {owner} {flags}")).ok().contains("solve"));
        refused += 1;
    }
    assert_eq!(refused, 9, "{help}");
}

#[test]
fn a_flag_without_effect_is_a_warning() {
    assert!(run("bench queens --size 4 --seed 3").err.contains("--seed has no effect"));
    assert!(run("bench queens --size 4 --emit - -p 2").err.contains("--parallel has no effect"));
    assert_eq!(run("bench colouring --seed 3 --emit -").err, "");
}

#[test]
fn a_dash_is_never_the_name_of_a_file() {
    let model = run("bench queens --size 6 --emit -").ok();
    assert_eq!(run_with("- --count", model).ok(), "% solutions: 4\n==========\n");
    for arguments in ["plan.fzn --checkpoint -", "study speedup --out -", "minizinc install --dir -"] {
        run(arguments).fails_with("cannot go to standard output");
    }
}
