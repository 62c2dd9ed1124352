//! One run of the solver, from reading the model to the last line of output.

use std::collections::HashMap;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use arcwise::internal::{LockedFile, Naming, Saving, SearchPlan, Setup, Site, network, time_limit};
use arcwise::{Model, Options, Solution, Solver, Var};
use flatzinc::{Instance, ReadError};
use labeling::{Keeper, Progress, Rank};
use propagator::Profile;
use xxhash_rust::xxh3::xxh3_128;

use crate::checkpoint::{self, Saver};
use crate::flags::Flags;
use crate::html_report::{Ended, Report};
use crate::minizinc::reader;
use crate::mpi::Cluster;
use crate::progress_line::ProgressLine;
use crate::stop_handler::StopHandler;
use crate::stream::{self, Stream, log};
use crate::{cp_sat, explain, known_solution, launcher, report, supervisor, verbose};

pub struct Session<'a> {
    flags: &'a Flags,
    began: Instant,
    stop: StopHandler,
    /// Asks for a checkpoint, if the run writes them.
    saves: Option<Arc<AtomicBool>>,
    stream: Stream,
    cluster: Option<Cluster>,
    report: Option<Report>,
}

/// What rank 0 has of the checkpoints of a run.
struct Checkpoints {
    naming: Naming,
    /// The one that it writes.
    file: Option<LockedFile>,
    resumed: Option<Progress>,
}

/// Runs `body` in a new session. The model is read inside it, so that reading counts against the time limit.
pub fn run(flags: &Flags, body: impl FnOnce(&Session<'_>) -> Result<()>) -> Result<ExitCode> {
    let (began, stop) = (Instant::now(), StopHandler::default());
    let saves = flags.extra.checkpoint.is_some().then(Arc::default);
    if flags.mpi {
        stop.commit();
    }
    stop.catch_signals(saves.clone())?;
    let cluster = flags.mpi.then(Cluster::join).transpose()?;
    let mut session = Session { flags, began, stop, saves, stream: Stream::default(), cluster, report: None };
    if !session.is_first() {
        stream::silence();
    }
    let outcome = session.start().and_then(|()| session.begin_report()).and_then(|()| body(&session));
    // Rank 0 tells of every error, and its exit code stands for the job.
    if session.is_first() { outcome.map(|()| session.stop.exit_code()) } else { Ok(ExitCode::SUCCESS) }
}

impl Session<'_> {
    /// Starts the clock, and checks how the run was launched.
    fn start(&self) -> Result<()> {
        let (flags, cluster) = (self.flags, self.cluster.as_ref());
        if flags.supervisor.is_some() || reader::is_parent() {
            self.stream.suit_minizinc();
        }
        if let Some(folder) = &flags.supervisor {
            // The supervisor keeps the time, and has checked the launch.
            reader::shrink_pipe();
            let stop = self.stop.clone();
            return supervisor::follow(folder, move || stop.stop());
        }
        self.agree(cluster.map_or(Ok(()), Cluster::check_thread_level))?;
        let limit = flags.time_limit.filter(|&limit| limit > 0).map(Duration::from_millis);
        self.agree(limit.map_or(Ok(()), |limit| self.stop.stop_after(limit)))?;
        let checks =
            [launcher::check_tasks(flags, cluster.map(Cluster::ranks)), launcher::check_cores(flags)];
        for waste in checks.into_iter().filter_map(|check| self.agree(check).err()) {
            log(format_args!("warning: {waste}"));
        }
        Ok(())
    }

    fn begin_report(&mut self) -> Result<()> {
        let name = self.flags.model_name.as_deref().unwrap_or("a benchmark");
        let path = self.flags.extra.report.as_deref().filter(|_| self.is_first());
        self.report = self.agree(path.map(|path| Report::begin(path, name, self.began)).transpose())?;
        Ok(())
    }

    fn is_first(&self) -> bool {
        self.cluster.as_ref().is_none_or(|cluster| cluster.rank() == 0)
    }

    fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        if let Some(cluster) = &self.cluster { cluster.agree(outcome) } else { outcome }
    }

    /// From now on a stop does not end the process, and the caller must watch [`Session::is_stopped`].
    pub fn commit(&self) {
        self.stop.commit();
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.is_stopped()
    }

    /// Whether a signal has asked for a checkpoint since the last call.
    pub fn take_save_request(&self) -> bool {
        self.saves.as_ref().is_some_and(|saves| saves.swap(false, Ordering::Relaxed))
    }

    /// Whether it needs the model as FlatZinc, which is what a checkpoint speaks of.
    pub fn uses_checkpoints(&self) -> bool {
        self.flags.extra.checkpoint.is_some() || self.flags.extra.resume.is_some()
    }

    pub fn solve_file(&self, path: &Path) -> Result<()> {
        let read = || crate::read_file(path);
        let bytes = self.cluster.as_ref().map_or_else(read, |cluster| cluster.share(read))?;
        if cp_sat::is_model(path) {
            return self.solve_cp_sat(bytes, path);
        }
        self.solve_flatzinc(bytes, crate::shown(path))
    }

    fn solve_cp_sat(&self, bytes: Vec<u8>, path: &Path) -> Result<()> {
        let read = cp_sat::read(&bytes, self.flags.explain).with_context(|| path.display().to_string());
        let instance = self.agree(read)?;
        if self.flags.explain {
            return self.explain(&instance.model, "the declared domains");
        }
        let fingerprint = (self.uses_checkpoints() && self.is_first()).then(|| xxh3_128(&bytes));
        drop(bytes);
        self.solve(instance, fingerprint)
    }

    /// Names constraints of `model` that have no solution together with what is `given`.
    fn explain(&self, model: &Model, given: &str) -> Result<()> {
        let mut options = Options::default();
        options.presolve = self.flags.options(false).presolve;
        self.stream.finish(&explain::conflict(model, given, &options)?);
        Ok(())
    }

    pub fn solve_flatzinc(&self, bytes: Vec<u8>, name: impl std::fmt::Display) -> Result<()> {
        let located = |error: ReadError| anyhow!("{name}:{error}");
        if self.flags.explain {
            let model = flatzinc::read_named(&bytes).map_err(located)?.model;
            return self.explain(&model, "the domains, the definitions and the constraints on sets");
        }
        let read = if self.uses_checkpoints() { flatzinc::read_for_checkpoints } else { flatzinc::read };
        let instance = self.agree(read(&bytes).map_err(located))?;
        let needs_fingerprint = self.uses_checkpoints() && self.is_first();
        let fingerprint =
            needs_fingerprint.then(|| flatzinc::fingerprint(&bytes)).transpose().map_err(located)?;
        drop(bytes);
        self.solve(instance, fingerprint)
    }

    pub fn solve(&self, instance: Instance, fingerprint: Option<u128>) -> Result<()> {
        instance.warnings.iter().for_each(|warning| log(format_args!("warning: {warning}")));
        if self.flags.show_indexicals {
            show_indexicals(&instance);
            return Ok(());
        }
        let mut options = self.flags.options(instance.optimises);
        options.cancel = self.stop.cancel.clone();
        let checkpoints = self.agree(
            fingerprint.map(|fingerprint| self.open_checkpoints(&instance, fingerprint)).transpose(),
        )?;
        let mut setup = Setup::new(&instance.model, &options, self.site(checkpoints.as_ref())?)?;
        setup.plan.warnings.iter().for_each(|warning| log(format_args!("warning: {warning}")));
        setup.query.objective_scale = instance.output.objective.factors();
        setup.query.gather_now = self.saves.clone().unwrap_or_default();
        if self.flags.verbose {
            verbose::follow(&mut setup, self.began, instance.output.objective.clone());
        }
        if let Some(report) = &self.report {
            let observers: Vec<_> =
                setup.query.observer.take().into_iter().chain([report.observer()]).collect();
            setup.query.observer = Some(Arc::new(move |objective, bound, finder| {
                observers.iter().for_each(|observe| observe(objective, bound, finder));
            }));
        }
        let profile =
            ((self.flags.verbose && self.flags.statistics) || self.report.is_some()).then(Arc::default);
        setup.query.profile.clone_from(&profile);
        if let Some(path) = &self.flags.known_solution {
            setup.query.known_solution = known_solution::read(path, &instance, &setup.query)?;
        }
        let saver = self.agree(self.attach_checkpoints(&instance, checkpoints, &mut setup))?;
        let solver = match &self.cluster {
            Some(cluster) => cluster.compile(&instance.model, setup)?,
            None => Some(setup.solver(&instance.model)?),
        };
        if let Some(solver) = solver {
            self.search(solver, &instance, profile.as_deref())?;
        }
        // The system frees a large model much faster than its destructor would.
        std::mem::forget(instance);
        saver.map_or(Ok(()), |saver| saver.conclude())
    }

    fn open_checkpoints(&self, instance: &Instance, fingerprint: u128) -> Result<Checkpoints> {
        let (extra, naming) = (&self.flags.extra, instance.naming(fingerprint));
        // Locked before it is read, so that no other run can change it in between.
        let file = extra.checkpoint.as_deref().map(checkpoint::lock).transpose()?;
        let load = |path: &Path| {
            checkpoint::load(&naming, path).with_context(|| format!("cannot resume from {}", path.display()))
        };
        let resumed = extra.resume.as_deref().map(load).transpose()?;
        Ok(Checkpoints { naming, file, resumed })
    }

    /// Where the search runs. Every rank must make the same plan, so rank 0 tells what it resumes.
    fn site(&self, checkpoints: Option<&Checkpoints>) -> Result<Site> {
        let resumed = checkpoints.and_then(|checkpoints| checkpoints.resumed.as_ref());
        let mut resumes_parts = resumed.is_some_and(|progress| progress.frontier.is_divided());
        if let Some(cluster) = &self.cluster {
            resumes_parts = cluster.share(|| Ok(vec![resumes_parts.into()]))? == [1];
        }
        Ok(Site {
            rank: self.cluster.as_ref().map(|cluster| Rank { index: cluster.rank(), count: cluster.ranks() }),
            saving: if self.uses_checkpoints() { Saving::Checkpoint } else { Saving::None },
            resumes_parts,
        })
    }

    fn attach_checkpoints(
        &self,
        instance: &Instance,
        checkpoints: Option<Checkpoints>,
        setup: &mut Setup,
    ) -> Result<Option<Arc<Saver>>> {
        let (extra, Setup { query, plan }) = (&self.flags.extra, setup);
        let interval =
            time_limit(extra.checkpoint_interval).context("--checkpoint-interval")?.unwrap_or(Duration::MAX);
        let tree = if let SearchPlan::Tree(tree) = &plan.search { Some(tree) } else { None };
        if self.uses_checkpoints() && tree.is_some() {
            // Every rank must divide the tree alike, and for that the fingerprint does not matter.
            instance.naming(0).confine(query);
        }
        let Some(Checkpoints { naming, file, resumed }) = checkpoints else {
            // Other ranks keep nothing themselves, but must hand their parts of a tree back when they are interrupted.
            if extra.checkpoint.is_some() && tree.is_some() {
                query.keeper = Some((interval, Arc::new(drop) as Keeper));
            }
            return Ok(None);
        };
        if let (Some(progress), Some(tree), Some(path)) = (&resumed, tree, &extra.resume) {
            ensure!(
                progress.suits(query, tree, network(&instance.model)),
                "cannot resume from {}: its search branched on variables that are not output, so it needs that same search",
                path.display()
            );
        }
        let saver =
            file.map(|file| Saver::new(file, naming, self.stream.clone(), resumed.as_ref())).transpose()?;
        query.resume = resumed;
        query.keeper = saver.as_ref().map(|saver| (interval, saver.keeper()));
        Ok(saver)
    }

    fn search(&self, mut solver: Solver, instance: &Instance, profile: Option<&Profile>) -> Result<()> {
        let (flags, init_time, stream) = (self.flags, self.began.elapsed(), &self.stream);
        self.stop.commit();
        if flags.verbose {
            verbose::tell_start(&solver, init_time);
        }
        let progress = self
            .is_first()
            .then(|| ProgressLine::show(solver.monitor(), instance.output.objective.clone(), stream));
        let print = |solution: &Solution| stream.write(|text| instance.output.write(solution, text));
        let prints_each = !instance.optimises || flags.all_solutions || flags.intermediate;
        let mut latest = None;
        let mut outcome = Ok(());
        while let Some(found) = (outcome.is_ok() && !solver.is_unbounded()).then(|| solver.next()).flatten() {
            outcome = found.map(|solution| {
                if prints_each {
                    print(&solution);
                }
                latest = Some(solution);
            });
        }
        drop(progress);
        latest.iter().filter(|_| !prints_each && !solver.is_unbounded()).for_each(print);
        if flags.verbose {
            verbose::tell_end(&solver, profile.filter(|_| flags.statistics));
        }
        // Written first, since MiniZinc may end this process once it has read the last line.
        let reported = self.report.as_ref().zip(profile).map_or(Ok(()), |(report, profile)| {
            report.finish(&Ended {
                solver: &solver,
                output: &instance.output,
                latest: latest.as_ref(),
                profile,
                init_time,
            })
        });
        stream.finish(&if outcome.is_ok() {
            report::closing(&solver, &instance.output.objective, flags, init_time)
        } else {
            String::new()
        });
        // The system frees large engines much faster than their destructors would. But those also tell other ranks of the
        // end, and unlock the checkpoint.
        if self.cluster.is_none() && !self.uses_checkpoints() {
            std::mem::forget(solver);
        }
        outcome?;
        reported
    }
}

fn show_indexicals(instance: &Instance) {
    let unshifted = instance.variables.iter().rev().filter(|(_, x)| x.offset == 0);
    let (names, stream): (HashMap<Var, &str>, _) =
        (unshifted.map(|(name, x)| (x.var, &**name)).collect(), Stream::default());
    let lines = instance.model.indexicals(|x| names.get(&x).copied().unwrap_or("?").into());
    lines.for_each(|line| stream.write(|text| text.extend(line.bytes().chain(*b"\n"))));
    stream.finish("");
}
