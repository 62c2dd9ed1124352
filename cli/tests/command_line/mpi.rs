//! Real ranks on this machine.

#[test]
#[cfg(not(feature = "mpi"))]
fn a_build_without_mpi_says_how_to_get_it() {
    crate::run("plan.fzn --mpi").fails_with("--features mpi");
}

#[cfg(feature = "mpi")]
mod ranks {
    use std::process::{Child, Command};

    use crate::checkpoints::{LONG, await_progress, solutions_in};
    use crate::{ARCWISE, Run, finish, run, signal, start, statistic};

    fn launch(ranks: usize, arguments: &str) -> Child {
        let mut mpirun = Command::new("mpirun");
        mpirun.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
        let local = [
            "--oversubscribe",
            "--bind-to",
            "none",
            "--mca",
            "btl",
            "self,vader",
            "--mca",
            "oob_tcp_if_include",
            "lo",
        ];
        start(mpirun.args(local).args(["-n", &ranks.to_string(), ARCWISE]), &format!("{arguments} --mpi"))
    }

    fn job(ranks: usize, arguments: &str) -> Run {
        finish(launch(ranks, arguments))
    }

    #[test]
    #[ignore = "needs MPI"]
    fn ranks_share_a_search() {
        for flags in ["", "-p 2", "--search pdfs", "--search plds -p 2", "--search pdds", "--schedule static"]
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
