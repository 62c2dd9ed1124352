//! Warnings about launches that waste an allocation, given the environment that the launchers set.

use std::process::Command;

use crate::{ARCWISE, finish, start};

/// What a run with these `NAME=value` pairs in its environment warns of.
pub fn warnings(environment: &str, flags: &str) -> String {
    let variables = environment.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    let outcome = finish(start(Command::new(ARCWISE).envs(variables), &format!("plan.fzn {flags}")));
    assert_eq!(outcome.code, Some(0), "{}", outcome.err);
    outcome.err
}

#[test]
fn independent_copies_are_told_once() {
    for tasks in [
        "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID",
        "OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_RANK",
        "PMI_SIZE=4 PMI_RANK",
    ] {
        assert!(warnings(&format!("{tasks}=0"), "").contains("4 tasks were launched without --mpi"));
        assert_eq!(warnings(&format!("{tasks}=1"), ""), "");
        assert_eq!(warnings(&format!("{tasks}=0"), "--shard 0/4"), "");
    }
    // A batch script's own commands run once.
    assert_eq!(warnings("SLURM_NTASKS=4 SLURM_PROCID=0", ""), "");
}

#[test]
fn too_few_cores_are_told_under_a_launcher() {
    let more = std::thread::available_parallelism().unwrap().get() + 1;
    let advice = format!("--cpus-per-task={more}");
    assert!(warnings("SLURM_PROCID=0", &format!("-p {more}")).contains(&advice));
    assert!(warnings(&format!("SLURM_PROCID=0 SLURM_CPUS_PER_TASK={more}"), "-p 0").contains(&advice));
    assert_eq!(warnings("SLURM_PROCID=0", &format!("-p {}", more - 1)), "");
    assert_eq!(warnings("", &format!("-p {more}")), "");
}
