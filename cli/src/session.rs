//! One run of the solver, from reading the model to the last line of output.

use std::collections::HashMap;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use arcwise::internal::{network, problem, settings, solver, time_limit};
use arcwise::{Learning, Options, Solution, Solver, Strategy, Var};
use flatzinc::{Instance, ReadError};
use labeling::{Goal, Search, SearchProblem, Settings, Transport};
use propagator::Engine;

use crate::checkpoint::{self, Saver};
use crate::flags::Flags;
use crate::minizinc::reader;
use crate::mpi::Cluster;
use crate::progress_line::ProgressLine;
use crate::stop_handler::StopHandler;
use crate::stream::{self, Stream, log};
use crate::{explain, known_solution, launcher, report, supervisor};

pub struct Session<'a> {
    flags: &'a Flags,
    began: Instant,
    stop: StopHandler,
    /// Asks for a checkpoint, if the run writes them.
    saves: Option<Arc<AtomicBool>>,
    stream: Stream,
    cluster: Option<Cluster>,
}

/// A compiled problem, with the engine of its first worker and the transport of a search that spans ranks.
pub struct SearchParts {
    pub problem: SearchProblem,
    pub engine: Engine,
    pub to_ranks: Option<Box<dyn Transport>>,
}

impl SearchParts {
    pub fn local(problem: SearchProblem) -> SearchParts {
        SearchParts { engine: Engine::new(problem.plan.clone()), problem, to_ranks: None }
    }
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
    let session = Session { flags, began, stop, saves, stream: Stream::default(), cluster };
    if !session.is_first() {
        stream::silence();
    }
    let outcome = session.start().and_then(|()| body(&session));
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
        self.solve_flatzinc(bytes, crate::shown(path))
    }

    pub fn solve_flatzinc(&self, bytes: Vec<u8>, name: impl std::fmt::Display) -> Result<()> {
        let located = |error: ReadError| anyhow!("{name}:{error}");
        if self.flags.explain {
            let model = flatzinc::read_named(&bytes).map_err(located)?.model;
            self.stream.finish(&explain::conflict(&model, &Options::default())?);
            return Ok(());
        }
        let instance = self.agree(flatzinc::read(&bytes).map_err(located))?;
        let needs_fingerprint = self.uses_checkpoints() && self.is_first();
        let fingerprint =
            needs_fingerprint.then(|| flatzinc::fingerprint(&bytes)).transpose().map_err(located)?;
        drop(bytes);
        instance.warnings.iter().for_each(|warning| log(format_args!("warning: {warning}")));
        self.solve(instance, fingerprint)
    }

    pub fn solve(&self, instance: Instance, fingerprint: Option<u128>) -> Result<()> {
        if self.flags.show_indexicals {
            show_indexicals(&instance);
            return Ok(());
        }
        let mut options = self.flags.options(instance.optimises);
        options.cancel = self.stop.cancel.clone();
        let mut settings = Settings {
            ranks: 1,
            objective_scale: instance.output.objective.factors(),
            without: self.flags.extra.without.clone(),
            gather_now: self.saves.clone().unwrap_or_default(),
            ..settings(&instance.model, &options)?
        };
        if self.flags.verbose {
            let (began, scale) = (self.began, instance.output.objective.clone());
            let shown = move |value: Option<i64>| value.map_or("none".into(), |value| scale.show(value));
            settings.observer = Some(Arc::new(move |objective, bound, name| {
                let (seconds, objective, bound) =
                    (began.elapsed().as_secs_f64(), shown(objective), shown(bound));
                log(format_args!("{seconds:.3} s: objective {objective}, bound {bound}, by {name}"));
            }));
        }
        if let Some(path) = &self.flags.known_solution {
            settings.known_solution = known_solution::read(path, &instance, &settings)?;
        }
        let saver = self.agree(self.attach_checkpoints(&instance, fingerprint, &mut settings))?;
        let parts = match &self.cluster {
            Some(cluster) => cluster.compile(&instance.model, settings)?,
            None => Some(SearchParts::local(problem(&instance.model, settings)?)),
        };
        if let Some(SearchParts { problem, engine, to_ranks }) = parts {
            idle_flags(&options, &problem).for_each(|warning| log(format_args!("warning: {warning}")));
            self.search(solver(&instance.model, Search::on(problem, engine, to_ranks)), &instance)?;
        }
        // The system frees a large model much faster than its destructor would.
        std::mem::forget(instance);
        saver.map_or(Ok(()), |saver| saver.conclude())
    }

    fn attach_checkpoints(
        &self,
        instance: &Instance,
        fingerprint: Option<u128>,
        settings: &mut Settings,
    ) -> Result<Option<Arc<Saver>>> {
        let extra = &self.flags.extra;
        let can_gather = matches!(settings.strategy, Strategy::Auto | Strategy::Dfs | Strategy::Steal)
            && settings.shard.is_none();
        ensure!(
            can_gather || !self.uses_checkpoints(),
            "checkpoints need --search auto, dfs or steal, and no --shard"
        );
        if self.uses_checkpoints() {
            // Every rank must divide the tree alike, and for that the fingerprint does not matter.
            instance.naming(0).confine(settings);
        }
        let interval = time_limit(extra.checkpoint_interval).context("--checkpoint-interval")?;
        let interval = interval.unwrap_or(Duration::MAX);
        let Some(naming) = fingerprint.map(|fingerprint| instance.naming(fingerprint)) else {
            // Other ranks keep nothing themselves, but must hand their work back when they are interrupted.
            settings.keeper =
                extra.checkpoint.as_ref().map(|_| (interval, Arc::new(drop) as labeling::Keeper));
            settings.resume = extra.resume.as_ref().map(|_| labeling::Progress::default());
            return Ok(None);
        };
        // Locked before it is read, so that no other run can change it in between.
        let file = extra.checkpoint.as_deref().map(checkpoint::lock).transpose()?;
        if let Some(path) = &extra.resume {
            let progress = checkpoint::load(&naming, path)
                .with_context(|| format!("cannot resume from {}", path.display()))?;
            ensure!(
                settings.can_resume(&progress, network(&instance.model)),
                "cannot resume from {}: its search branched on variables that are not output, so it needs that same search",
                path.display()
            );
            settings.resume = Some(progress);
        }
        let saver = file
            .map(|file| Saver::new(file, naming, self.stream.clone(), settings.resume.as_ref()))
            .transpose()?;
        settings.keeper = saver.as_ref().map(|saver| (interval, saver.keeper()));
        Ok(saver)
    }

    fn search(&self, mut solver: Solver, instance: &Instance) -> Result<()> {
        let (flags, init_time, stream) = (self.flags, self.began.elapsed(), &self.stream);
        self.stop.commit();
        if flags.verbose {
            let figures = solver.statistics();
            log(format_args!(
                "{} variables and {} constraints, ready in {init_time:.1?}",
                figures.variables, figures.constraints
            ));
        }
        let progress = self
            .is_first()
            .then(|| ProgressLine::show(solver.monitor(), instance.output.objective.clone(), stream));
        let print = |solution: &Solution| stream.write(|text| instance.output.write(solution, text));
        let prints_each = !instance.optimises || flags.all_solutions || flags.intermediate;
        let mut unprinted = None;
        let mut outcome = Ok(());
        while let Some(found) = (outcome.is_ok() && !solver.is_unbounded()).then(|| solver.next()).flatten() {
            outcome =
                found.map(|solution| if prints_each { print(&solution) } else { unprinted = Some(solution) });
        }
        drop(progress);
        unprinted.iter().filter(|_| !solver.is_unbounded()).for_each(print);
        if flags.verbose {
            log(format_args!("{}", solver.describe()));
        }
        stream.finish(&if outcome.is_ok() {
            report::closing(&solver, &instance.output.objective, flags, init_time)
        } else {
            String::new()
        });
        // The system frees large engines much faster than their destructors would. Other ranks must be told of the end.
        if self.cluster.is_none() {
            std::mem::forget(solver);
        }
        Ok(outcome?)
    }
}

/// The flags that will not do what their user probably expects.
fn idle_flags(options: &Options, problem: &SearchProblem) -> impl Iterator<Item = &'static str> {
    let cases = [
        (
            options.learning == Learning::On && !problem.plan.options.learns,
            "--learning on needs --consistency arc, --search auto, dfs or steal, no shard and no team; this run will not learn",
        ),
        (options.gap.is_some() && problem.settings.goal == Goal::Satisfy, "--gap needs an objective"),
        (
            options.gap.is_some_and(|gap| gap >= 1.0),
            "--gap is a share, not a percentage: 0.05 is five percent",
        ),
    ];
    cases.into_iter().filter_map(|(applies, warning)| applies.then_some(warning))
}

fn show_indexicals(instance: &Instance) {
    let unshifted = instance.variables.iter().rev().filter(|(_, x)| x.offset == 0);
    let (names, stream): (HashMap<Var, &str>, _) =
        (unshifted.map(|(name, x)| (x.var, &**name)).collect(), Stream::default());
    let lines = instance.model.indexicals(|x| names.get(&x).copied().unwrap_or("?").into());
    lines.for_each(|line| stream.write(|text| text.extend(line.bytes().chain(*b"\n"))));
    stream.finish("");
}
