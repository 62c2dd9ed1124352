//! Real ranks on this machine.

#[test]
#[cfg(not(feature = "mpi"))]
fn a_build_without_mpi_says_how_to_get_it() {
    crate::run("plan.fzn --mpi").fails_with("--features mpi");
}

#[cfg(feature = "mpi")]
mod ranks {
    use std::process::{Child, Command};

    use crate::checkpoints::{ENDLESS, LONG, await_progress, save_on_demand, solutions_in};
    use crate::launchers::warnings;
    use crate::{ARCWISE, Run, finish, preload, run, signal, start, statistic};

    /// Starts a job with more `options` for mpirun. One that hangs is ended, and fails.
    fn launch_with(options: &str, ranks: usize, arguments: &str) -> Child {
        let mut mpirun = Command::new("mpirun");
        mpirun.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
        let local = "--oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo --timeout 120";
        mpirun.args(format!("{local} {options} -n {ranks}").split_whitespace());
        start(mpirun.arg(ARCWISE), &format!("{arguments} --mpi"))
    }

    fn launch(ranks: usize, arguments: &str) -> Child {
        launch_with("--bind-to none", ranks, arguments)
    }

    fn job(ranks: usize, arguments: &str) -> Run {
        finish(launch(ranks, arguments))
    }

    #[test]
    #[ignore = "needs MPI"]
    fn ranks_make_a_proof_that_needs_cores() {
        let folder = tempfile::tempdir().unwrap();
        let saving = format!("--checkpoint {}", folder.path().join("progress").display());
        for (ranks, flags) in [(2, ""), (3, "-p 2"), (2, &*saving)] {
            let out = job(ranks, &format!("pentagons.fzn -s {flags}")).ok();
            assert!(out.contains("==========") && statistic(&out, "objective") == "120", "{out}");
        }
    }

    #[test]
    #[ignore = "needs MPI"]
    fn ranks_share_a_search() {
        let learning = ["--learning on", "-f", "-f -p 2", "-f --learning on"];
        for flags in ["", "-p 2", "--search pdfs", "--search plds -p 2", "--search pdds", "--schedule static"]
            .iter()
            .chain(&learning)
        {
            let out = job(3, &format!("bench langford --size 8 -a -s {flags}")).ok();
            let distinct: std::collections::BTreeSet<&str> =
                out.lines().filter(|line| line.starts_with("x = ")).collect();
            assert_eq!(
                (distinct.len(), out.matches("----------").count(), out.matches("==========").count()),
                (300, 300, 1),
                "{flags}"
            );
            assert_eq!(statistic(&out, "threads"), if flags.contains("-p 2") { "6" } else { "3" });
            assert!(
                job(2, &format!("plan.fzn {flags}")).ok().ends_with("3, 5, -4]);\n----------\n==========\n"),
                "{flags}"
            );
        }
        let [together, alone] =
            [job(4, "bench langford --size 11 --count -s"), run("bench langford --size 11 --count -s")]
                .map(Run::ok);
        assert_eq!(
            [statistic(&together, "nSolutions"), statistic(&together, "failures")],
            ["35584".into(), statistic(&alone, "failures")]
        );
        assert_eq!(job(3, "bench queens --size 20 -n 7").ok().matches("----------").count(), 7);
    }

    #[test]
    #[ignore = "needs MPI"]
    fn a_portfolio_on_ranks_proves_what_one_process_does() {
        for ranks in [2, 3] {
            assert_eq!(job(ranks, "bench langford --size 9 -f").ok(), "=====UNSATISFIABLE=====\n");
            assert_eq!(job(ranks, "bench queens --size 60 -f").ok().matches("----------").count(), 1);
        }
    }

    #[test]
    #[ignore = "needs MPI"]
    fn an_error_is_told_once() {
        for (arguments, cause) in [
            ("missing.fzn", "cannot read"),
            ("grid.txt", "grid.txt:1:"),
            ("plan.fzn --search tdfp", "across ranks"),
            ("plan.fzn --bogus", "unexpected argument"),
        ] {
            let outcome = job(3, arguments);
            assert!(outcome.code != Some(0) && outcome.err.matches(cause).count() == 1, "{}", outcome.err);
        }
    }

    /// Makes every send wait for its receiver, as MPI may, and as it does past its eager limit. With `LATE` set, a
    /// send to a lower rank, other than 0, also starts only once that rank has left the search.
    const UNBUFFERED: &str = r#"
        #include <stdlib.h>
        #include <unistd.h>
        int PMPI_Issend(void *, int, void *, int, int, void *, void *);
        int MPI_Isend(void *data, int count, void *type, int to, int tag, void *world, void *request) {
            if (getenv("LATE") && to > 0 && atoi(getenv("OMPI_COMM_WORLD_RANK")) > to) usleep(1500000);
            return PMPI_Issend(data, count, type, to, tag, world, request);
        }"#;

    #[test]
    #[ignore = "needs MPI"]
    fn a_job_ends_even_if_no_send_is_buffered() {
        let folder = tempfile::tempdir().unwrap();
        let options =
            format!("--bind-to none -x LD_PRELOAD={}", preload(UNBUFFERED, folder.path()).display());
        for (ranks, late, arguments) in [
            (5, "-x LATE=1", "--size 24 --count -t 1000"),
            (5, "", "--size 12 -n 300"),
            (4, "", "--size 12 -n 300 --search pdfs"),
            (5, "", "--size 24 --count -t 700 --schedule static"),
        ] {
            let outcome = finish(launch_with(
                &format!("{options} {late}"),
                ranks,
                &format!("bench queens {arguments} -s"),
            ));
            assert!(outcome.ok().ends_with("%%%mzn-stat-end\n"), "{arguments}");
        }
    }

    const WITHOUT_THREADS: &str = "
        int PMPI_Init_thread(int *, char ***, int, int *);
        int MPI_Init_thread(int *count, char ***words, int wanted, int *granted) {
            return PMPI_Init_thread(count, words, 0, granted);
        }";

    #[test]
    #[ignore = "needs MPI"]
    fn an_mpi_without_threads_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let options = format!("-x LD_PRELOAD={}", preload(WITHOUT_THREADS, folder.path()).display());
        let outcome = finish(launch_with(&options, 2, "plan.fzn"));
        assert_eq!(outcome.err.matches("grants only MPI_THREAD_SINGLE").count(), 1, "{}", outcome.err);
        outcome.fails_with("MPI_THREAD_FUNNELED");
    }

    #[test]
    #[ignore = "needs MPI"]
    fn bound_ranks_and_lone_ranks_are_warned_of() {
        let bound = finish(launch_with("--bind-to hwthread:overload-allowed", 2, "plan.fzn -p 2"));
        assert_eq!(bound.err.matches("may use only 1 core").count(), 1, "{}", bound.err);
        assert_eq!(job(2, "plan.fzn").err, "");
        let alone = "OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_btl=self";
        assert!(
            warnings(&format!("{alone} SLURM_STEP_NUM_TASKS=4"), "--mpi").contains("MPI sees this one alone")
        );
        assert_eq!(warnings(alone, "--mpi"), "");
    }

    #[test]
    #[ignore = "needs MPI"]
    fn sigusr1_to_the_launcher_saves_a_checkpoint() {
        for flags in ["", "--schedule static"] {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("progress");
            let child = launch(2, &format!("{ENDLESS} {flags} --checkpoint {}", path.display()));
            save_on_demand(child.id(), &path);
            save_on_demand(child.id(), &path);
            signal("TERM", child.id());
            finish(child);
        }
    }

    #[test]
    #[ignore = "needs MPI"]
    fn a_killed_rank_loses_nothing() {
        let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
        let path = folder.path().join("progress");
        let (saving, mut count) =
            (format!("{} --checkpoint {} --checkpoint-interval 0.002", LONG.0, path.display()), 0);
        for ranks in [2, 4, 3, 2] {
            let resuming = if count == 0 { String::new() } else { format!("--resume {}", path.display()) };
            let child = launch(ranks, &format!("{saving} {resuming}"));
            await_progress(&path, count);
            let children =
                std::fs::read_to_string(format!("/proc/{0}/task/{0}/children", child.id())).unwrap();
            signal(
                "KILL",
                rng.choice(children.split_whitespace().collect::<Vec<_>>()).unwrap().parse().unwrap(),
            );
            assert_ne!(finish(child).code, Some(0));
            count = solutions_in(&path);
        }
        job(2, &format!("{saving} --resume {} -t 600", path.display())).ok();
        assert_eq!(
            statistic(&job(3, &format!("{saving} --resume {} -s", path.display())).ok(), "nSolutions"),
            LONG.1
        );
    }
}
