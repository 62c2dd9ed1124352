//! What the experiments share: measuring, simulating, and the page so far.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use arcwise::internal::{TreeSetup, problem};
use arcwise::{Error, Model, Options, Pick, Schedule};
use labeling::Search;

use super::Setup;
use super::baseline::Baseline;
use crate::machine::{
    Costs, SearchRun, calibrate_machine, calibrate_model, calibrate_team, median, nanos, simulate_search,
    typical, virtual_engine, walk,
};
use crate::problems::Problem;
use crate::report::{Block, Paper, Plot, Point, Report, Source, Table, number};

/// The numbers of processors in the speed-up curves of propagation.
pub const TEAM_SIZES: [usize; 7] = [1, 2, 4, 8, 16, 24, 34];
pub const PROCESSORS: &str = "processors";
pub const SPEEDUP: &str = "speed-up (over the fastest sequential run)";

/// A model with its median time on one thread, in nanoseconds, and the costs that reproduce that time.
pub struct Subject<'a> {
    pub model: &'a Model,
    pub options: Options,
    pub sequential: f64,
    pub costs: Costs,
    pub baseline: Baseline,
    /// Whether each worker of a search prunes by its own solutions only.
    pub private_bounds: Cell<bool>,
    alone: labeling::SearchProblem,
    /// The cost of a unit of work in a static and in a dynamic team.
    team_work: [OnceCell<f64>; 2],
}

/// The time of a run in nanoseconds, and the indexicals or nodes of each processor.
pub struct Measurement {
    pub time: Point,
    pub loads: Vec<u64>,
}

pub struct Harness<'a> {
    pub setup: &'a Setup,
    pub machine: Costs,
    pub blocks: Vec<Block>,
    pub conclusion: Vec<String>,
    /// The name and the time of each baseline.
    baselines: Vec<(String, Rc<Cell<f64>>)>,
    /// The costs of each subject.
    subjects: Table,
    progress: &'a mut dyn FnMut(usize, usize, &str),
    done: usize,
    pub total: usize,
}

impl Plot {
    pub(super) fn new(title: impl Into<String>, x: (&'static str, bool), y: (&'static str, bool)) -> Plot {
        Plot { title: title.into(), x, y, series: Vec::new() }
    }
}

fn machine_name(cores: usize) -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info.lines().find(|line| line.starts_with("model name")).and_then(|line| line.split_once(':'));
    let (name, isa) =
        (name.map_or(std::env::consts::ARCH, |name| name.1.trim()), propagator::Isa::widest().name());
    format!("{name}, {isa}, {}; measured on up to {cores} cores", std::env::consts::OS)
}

impl<'a> Harness<'a> {
    pub fn new(setup: &'a Setup, progress: &'a mut dyn FnMut(usize, usize, &str)) -> Harness<'a> {
        progress(0, 1, "calibrating");
        let machine = setup.overrides.applied_to(calibrate_machine());
        let columns = ["one thread (ms)", "node (ns)", "unit of work (ns)", "consistency test (ns)"]
            .map(String::from)
            .into();
        let subjects =
            Table { title: "The costs of work, calibrated on each model".into(), columns, rows: Vec::new() };
        Harness {
            setup,
            machine,
            blocks: Vec::new(),
            conclusion: Vec::new(),
            baselines: Vec::new(),
            subjects,
            progress,
            done: 0,
            total: 1,
        }
    }

    pub fn into_report(mut self, title: &str, paper: Option<Paper>) -> Report {
        let Costs { message, update, barrier, queue, .. } = self.machine;
        let [message, update, barrier, queue] = [message, update, barrier, queue].map(number);
        let row =
            |(name, time): (String, Rc<Cell<f64>>)| (name, Source::Measured, vec![Some(time.get() / 1e6)]);
        let baselines = Table {
            title: "The baselines".into(),
            columns: vec!["fastest sequential run (ms)".into()],
            rows: self.baselines.into_iter().map(row).collect(),
        };
        if !baselines.rows.is_empty() {
            self.blocks.extend([
                Block::Heading("Costs".into()),
                Block::Table(self.subjects),
                Block::Table(baselines),
            ]);
        }
        let facts = vec![
            ("machine", machine_name(self.setup.cores)),
            ("version", env!("CARGO_PKG_VERSION").into()),
            ("seeds", self.setup.seed.map_or_else(Problem::default_seeds, |seed| seed.to_string())),
            ("repetitions", self.setup.repetitions.to_string()),
            (
                "costs",
                format!("message {message} ns, update {update} ns, barrier {barrier} ns, queue {queue} ns"),
            ),
        ];
        Report { title: title.into(), conclusion: self.conclusion, paper, facts, blocks: self.blocks }
    }

    /// Announces the next curve.
    pub fn begin(&mut self, what: &str) {
        (self.progress)(self.done, self.total.max(self.done + 1), what);
        self.done += 1;
    }

    pub fn section(&mut self, heading: &str, text: impl Into<String>) {
        self.blocks.extend([Block::Heading(heading.into()), Block::Text(text.into())]);
    }

    /// `full`, or `quick` in a quick study.
    pub fn sized<T>(&self, full: T, quick: T) -> T {
        if self.setup.quick { quick } else { full }
    }

    /// The processor counts of a curve: those of `counts`, and each of a few cores.
    pub fn processors(&self, counts: &[usize]) -> Vec<usize> {
        let mut all: Vec<usize> = counts.iter().copied().take(self.sized(usize::MAX, 3)).collect();
        all.extend(
            (1..=self.setup.cores.min(4))
                .chain([self.setup.cores])
                .filter(|&count| Some(&count) < counts.last()),
        );
        all.sort_unstable();
        all.dedup();
        all
    }

    pub fn build(&self, problem: Problem, pick: Pick) -> Result<Model, Error> {
        Ok(problem.build(self.setup.seed.unwrap_or(problem.default_seed()), pick)?.0)
    }

    /// The median and the spread of what `run` takes on `threads`, in nanoseconds, after a run that warms the caches.
    /// Each point gives `baseline` as many chances to improve, at about the same time.
    pub fn measure(
        &self,
        baseline: &Baseline,
        threads: usize,
        mut run: impl FnMut() -> Result<Duration, Error>,
    ) -> Result<Point, Error> {
        run()?;
        let repetitions = self.setup.repetitions.max(1);
        let times = (0..repetitions).map(|_| run().map(nanos)).collect::<Result<Vec<f64>, _>>()?;
        let spread =
            times.iter().fold((f64::MAX, 0.0), |(least, most), &time| (time.min(least), time.max(most)));
        let point =
            Point { x: threads as f64, y: median(times), spread: Some(spread), source: Source::Measured };
        if threads == 1 {
            baseline.note(point)
        } else {
            baseline.repeat(repetitions)
        }
        Ok(point)
    }

    /// The baseline of the first `nodes` nodes of `alone`, which the page will list.
    pub fn baseline(&mut self, name: &str, alone: labeling::SearchProblem, nodes: u64) -> Baseline {
        let baseline = Baseline::new(alone, nodes);
        self.baselines.push((name.into(), baseline.fastest.clone()));
        baseline
    }

    /// The first `nodes` nodes of `model` with the default options, which are the fastest on one thread.
    pub fn subject<'m>(&mut self, name: &str, model: &'m Model, nodes: u64) -> Result<Subject<'m>, Error> {
        let mut options = Options::default();
        options.count_only = true;
        let alone = problem(model, &options)?;
        let baseline = self.baseline(name, alone.clone(), nodes);
        self.calibrated(name, model, options, alone, baseline)
    }

    /// `subject` with other options, and the same baseline.
    pub fn variant<'m>(
        &mut self,
        name: &str,
        subject: &Subject<'m>,
        configure: fn(&mut Options),
    ) -> Result<Subject<'m>, Error> {
        let (model, mut options) = (subject.model, subject.options.clone());
        configure(&mut options);
        let alone = problem(model, &options)?;
        self.calibrated(name, model, options, alone, subject.baseline.clone())
    }

    /// Times `alone` on one thread, and calibrates the costs of its work.
    fn calibrated<'m>(
        &mut self,
        name: &str,
        model: &'m Model,
        options: Options,
        alone: labeling::SearchProblem,
        baseline: Baseline,
    ) -> Result<Subject<'m>, Error> {
        let nodes = baseline.nodes;
        let sequential = self.measure(&baseline, 1, || Ok(walk(&mut alone.depth_first(0), nodes)))?.y;
        let costs = self.setup.overrides.applied_to(calibrate_model(&alone, sequential, nodes, self.machine));
        let figures = [sequential / 1e6, costs.node, costs.work, costs.test]
            .map(|figure| (figure > 0.0).then_some(figure));
        self.subjects.rows.push((name.into(), Source::Measured, figures.into()));
        Ok(Subject {
            model,
            options,
            sequential,
            costs,
            baseline,
            private_bounds: Cell::new(false),
            alone,
            team_work: Default::default(),
        })
    }

    /// The cost of a unit of work in `team`, had the machine been as fast as when it timed `subject`.
    fn team_work(&self, subject: &Subject<'_>, team: &labeling::SearchProblem) -> f64 {
        let (nodes, neighbours) = (subject.baseline.nodes, self.setup.cores - 1);
        median((0..self.setup.repetitions.clamp(1, 3)).map(|_| {
            let sequential = typical(|| nanos(walk(&mut subject.alone.depth_first(0), nodes)));
            calibrate_team(team, neighbours, nodes, subject.costs) * subject.sequential / sequential
        }))
    }

    /// Runs the first nodes of `subject` with a team that `configure` describes: on real threads if it fits.
    fn team(
        &self,
        subject: &Subject<'_>,
        threads: usize,
        configure: fn(&mut Options),
    ) -> Result<Measurement, Error> {
        let mut options = subject.options.clone();
        options.threads = threads;
        configure(&mut options);
        let (compiled, mut loads) = (problem(subject.model, &options)?, Vec::new());
        let mut run = |mut dfs: labeling::DepthFirstEngine| {
            let time = walk(&mut dfs, subject.baseline.nodes);
            loads = dfs.engine.tallies().iter().map(|tally| tally.indexicals).collect();
            time
        };
        let work = &subject.team_work[usize::from(options.schedule == Schedule::Dynamic)];
        // Once, on the largest team that fits, so that all points and variants of a schedule have the same cost.
        if threads >= self.setup.cores.max(2) {
            work.get_or_init(|| self.team_work(subject, &compiled));
        }
        let time = if threads <= self.setup.cores {
            self.measure(&subject.baseline, threads, || Ok(run(compiled.depth_first(0))))?
        } else {
            let costs = Costs { work: work.get().copied().unwrap_or(subject.costs.work), ..subject.costs };
            let (engine, clock) = virtual_engine(
                propagator::Plan::clone(&compiled.plan),
                self.setup.overrides.applied_to(costs),
                0,
            );
            run(compiled.depth_first_on(engine, 0));
            Point::exact(threads as f64, clock.lock().simulated, Source::Simulated)
        };
        Ok(Measurement { time, loads })
    }

    /// The time of a team on each of `counts` processors, and its loads there.
    pub fn team_curve(
        &self,
        subject: &Subject<'_>,
        counts: &[usize],
        configure: fn(&mut Options),
    ) -> Result<Vec<Measurement>, Error> {
        self.processors(counts).into_iter().map(|count| self.team(subject, count, configure)).collect()
    }

    /// A whole search of `subject` on `workers` workers.
    pub fn compile(
        subject: &Subject<'_>,
        workers: usize,
        configure: &dyn Fn(&mut Options),
    ) -> Result<labeling::SearchProblem, Error> {
        let mut options = subject.options.clone();
        options.workers = Some(workers);
        configure(&mut options);
        let mut setup = TreeSetup::new(subject.model, &options)?;
        setup.tree.private_bounds = subject.private_bounds.get();
        setup.compile(subject.model)
    }

    pub fn simulate(
        subject: &Subject<'_>,
        workers: usize,
        configure: &dyn Fn(&mut Options),
    ) -> Result<SearchRun, Error> {
        let compiled = Harness::compile(subject, workers, configure)?;
        Ok(simulate_search(&compiled, subject.costs, 0, 1))
    }

    /// The time of a search on each of `counts` workers, and each worker's nodes there.
    pub fn search_curve(
        &self,
        subject: &Subject<'_>,
        counts: &[usize],
        configure: &dyn Fn(&mut Options),
    ) -> Result<Vec<Measurement>, Error> {
        let point = |workers: usize| {
            if workers > self.setup.cores {
                let run = Harness::simulate(subject, workers, configure)?;
                let time = Point::exact(workers as f64, run.time, Source::Simulated);
                return Ok(Measurement {
                    time,
                    loads: run.workers.iter().map(|worker| worker.nodes).collect(),
                });
            }
            let mut loads = Vec::new();
            let time = self.measure(&subject.baseline, workers, || {
                let mut search = Search::new(Harness::compile(subject, workers, configure)?);
                let began = Instant::now();
                while search.next_solution().is_ok() {}
                loads = search.snapshot().workers.iter().map(|worker| worker.nodes).collect();
                Ok(began.elapsed())
            })?;
            Ok(Measurement { time, loads })
        };
        self.processors(counts).into_iter().map(point).collect()
    }
}

/// The static schedule with immediate broadcast, which several studies measure.
pub fn static_immediate(options: &mut Options) {
    options.schedule = Schedule::Static;
}

/// The evaluator that runs one indexical at a time, as the paper's does.
pub fn plain_indexicals(options: &mut Options) {
    options.kernels = arcwise::Kernels::Plain;
}

/// The times of a curve.
pub fn points(curve: &[Measurement]) -> Vec<Point> {
    curve.iter().map(|run| run.time).collect()
}

/// A figure of the loads at each point of a curve.
pub fn of_loads(curve: &[Measurement], figure: impl Fn(&[u64]) -> f64) -> Vec<Point> {
    curve.iter().map(|run| Point::exact(run.time.x, figure(&run.loads), run.time.source)).collect()
}

pub fn least(loads: &[u64]) -> f64 {
    loads.iter().min().map_or(0.0, |&load| load as f64)
}

pub fn mean(loads: &[u64]) -> f64 {
    loads.iter().sum::<u64>() as f64 / loads.len().max(1) as f64
}

pub fn most(loads: &[u64]) -> f64 {
    loads.iter().max().map_or(0.0, |&load| load as f64)
}
