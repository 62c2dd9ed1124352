//! What `mpirun` or `srun` tells a process through its environment, and the launches that waste an allocation.

use anyhow::{Result, ensure};

use crate::flags::{Flags, cores};

/// Open MPI's, then MPICH's, then Slurm's. An `mpirun` inside a Slurm job inherits Slurm's, which then count nodes.
const TASK_COUNTS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];
const TASK_NUMBERS: [&str; 4] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"];

/// The first of these variables that holds a number.
fn number(names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| std::env::var(name).ok()?.parse().ok())
}

/// Whether this is the first of the processes that were launched together, or was started alone.
pub fn is_first_task() -> bool {
    number(&TASK_NUMBERS).is_none_or(|task| task == 0)
}

/// Fails in the first of several tasks that each search alone. `ranks` is the size of the MPI job, if there is one.
pub fn check_tasks(flags: &Flags, ranks: Option<usize>) -> Result<()> {
    if !is_first_task() {
        return Ok(());
    }
    match (number(&TASK_COUNTS), ranks) {
        (tasks, Some(1)) => {
            let tasks = tasks.or_else(|| number(&["SLURM_NTASKS"])).unwrap_or(1);
            ensure!(
                tasks < 2,
                "the job has {tasks} tasks, but MPI sees this one alone, so any others are independent copies of \
                 the same search. Launch it with `srun --mpi=pmix` (see `srun --mpi=list`), or with the mpirun of \
                 the MPI that Arcwise was built with"
            );
        }
        (Some(tasks), None) => ensure!(
            tasks < 2 || flags.extra.shard.is_some(),
            "{tasks} tasks were launched without --mpi, so they are independent copies that share no work"
        ),
        _ => {}
    }
    Ok(())
}

/// Fails if a launcher has confined this process to fewer cores than it has threads, or than its job asked for.
pub fn check_cores(flags: &Flags) -> Result<()> {
    let is_launched = flags.mpi || number(&TASK_NUMBERS).is_some();
    let wanted =
        if flags.parallel == 0 { number(&["SLURM_CPUS_PER_TASK"]).unwrap_or(1) } else { flags.parallel };
    ensure!(
        !is_launched || wanted <= cores(),
        "{wanted} threads are wanted, but this process may use only {} core(s). Give mpirun `--bind-to none` or \
         `--map-by slot:PE={wanted}`, or give srun `--cpus-per-task={wanted}`",
        cores()
    );
    Ok(())
}
