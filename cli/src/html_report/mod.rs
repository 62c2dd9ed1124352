//! `--report`: one page on how a run went.

mod history;
mod page;
mod plot;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use arcwise::internal::{descriptions, subsolver_times};
use arcwise::{Solution, Solver, Status, Verdict};
use flatzinc::{Output, Scale};
use history::{History, Moment};
use page::Page;
use parking_lot::Mutex;
use propagator::Profile;

/// A longer solution is cut short.
const MOST_SOLUTION_BYTES: usize = 1 << 16;

/// The report of a run that has begun.
pub struct Report {
    path: PathBuf,
    title: String,
    began: Instant,
    history: Arc<Mutex<History>>,
}

/// A run that has ended.
pub struct Ended<'a> {
    pub solver: &'a Solver,
    pub output: &'a Output,
    pub latest: Option<&'a Solution>,
    pub profile: &'a Profile,
    /// How long it took to read and compile the model.
    pub init_time: Duration,
}

fn seconds(time: f64) -> String {
    format!("{time:.3}")
}

fn percent(part: f64, whole: f64) -> String {
    format!("{:.0}%", 100.0 * part / whole.max(f64::MIN_POSITIVE))
}

impl Report {
    /// Writes a first page, so that a path which cannot be written is refused before the search.
    pub fn begin(path: &Path, model_name: &str, began: Instant) -> Result<Report> {
        let title = format!("Arcwise on {model_name}");
        let report = Report { path: path.into(), title, began, history: Arc::default() };
        let mut page = Page::new(&report.title);
        page.element("p", "The run has not ended yet, or it ended before its search began.");
        report.write(page).map(|()| report)
    }

    fn write(&self, page: Page) -> Result<()> {
        std::fs::write(&self.path, page.finish())
            .with_context(|| format!("cannot write {}", self.path.display()))
    }

    /// What is to be told of each better solution and bound.
    pub fn observer(&self) -> labeling::Observer {
        let (history, began) = (self.history.clone(), self.began);
        Arc::new(move |objective, bound, finder| {
            history.lock().add(Moment { seconds: began.elapsed().as_secs_f64(), objective, bound }, finder);
        })
    }

    pub fn finish(&self, run: &Ended<'_>) -> Result<()> {
        let (mut page, end) = (Page::new(&self.title), self.began.elapsed().as_secs_f64());
        let (history, scale) = (self.history.lock(), &run.output.objective);
        add_outcome(&mut page, run, end);
        if !history.moments.is_empty() {
            page.element("h2", "Objective and bound");
            page.drawing(&plot::draw(&curves(&history, run), end)?);
            add_finders(&mut page, &history, scale);
        }
        add_times(&mut page, run, end);
        if let Some(solution) = run.latest {
            add_solution(&mut page, solution, run.output);
        }
        self.write(page)
    }
}

fn add_outcome(page: &mut Page, run: &Ended<'_>, end: f64) {
    let (figures, scale) = (run.solver.statistics(), &run.output.objective);
    let outcome = match run.solver.verdict() {
        _ if run.solver.is_unbounded() => "The objective has no bound",
        Verdict::Optimal => "The best solution is proved optimal",
        Verdict::Unsatisfiable => "There is no solution",
        Verdict::Feasible if figures.objective.is_some() => {
            "There is a solution, and there may be better ones"
        }
        Verdict::Feasible if run.solver.status() == Status::Complete => "All solutions were found",
        Verdict::Feasible => "There is a solution",
        _ => "No solution was found, and no proof that there is none",
    };
    page.element("p", &format!("{outcome}. The run took {} s.", seconds(end)));
    let rows = [
        ("Objective", figures.objective.map(|objective| scale.show(objective))),
        ("Bound", figures.objective_bound.map(|bound| scale.show(bound))),
        ("Gap", crate::report::gap(&figures, scale).map(|gap| format!("{:.2}%", 100.0 * gap))),
        ("Solutions", Some(figures.solutions.to_string())),
        ("Failures", Some(figures.failures.to_string())),
        ("Variables", Some(figures.variables.to_string())),
        ("Constraints", Some(figures.constraints.to_string())),
    ];
    page.table(["Figure", "Value"], rows.into_iter().filter_map(|(name, value)| Some([name.into(), value?])));
}

/// The objective and the bound, as the file states them. A proof moves the bound last of all.
fn curves(history: &History, run: &Ended<'_>) -> [plot::Curve; 2] {
    let (figures, [step, offset]) =
        (run.solver.statistics(), run.output.objective.factors().unwrap_or([1.0, 0.0]));
    let seconds = (run.init_time + figures.solve_time).as_secs_f64();
    let last = Moment { seconds, objective: figures.objective, bound: figures.objective_bound };
    let curve = |value: fn(&Moment) -> Option<i64>| {
        let moments = history.moments.iter().chain([&last]);
        let mut points: plot::Curve = moments
            .filter_map(|moment| Some((moment.seconds, step * value(moment)? as f64 + offset)))
            .collect();
        points.dedup_by_key(|point| point.1);
        points
    };
    [curve(|moment| moment.objective), curve(|moment| moment.bound)]
}

fn add_finders(page: &mut Page, history: &History, scale: &Scale) {
    page.element("h2", "Who found what");
    let mut finders: Vec<_> = history.finders.iter().collect();
    let latest = |finds: &history::Finds| finds.latest.map_or(0.0, |(_, at)| at);
    finders.sort_by(|a, b| latest(b.1).total_cmp(&latest(a.1)));
    let rows = finders.into_iter().map(|(name, finds)| {
        let (objective, at) =
            finds.latest.map(|(objective, at)| (scale.show(objective), seconds(at))).unwrap_or_default();
        [name.clone(), finds.solutions.to_string(), objective, at, finds.bounds.to_string()]
    });
    page.table(["Search", "Better solutions", "Its best", "At second", "Better bounds"], rows);
}

fn add_times(page: &mut Page, run: &Ended<'_>, end: f64) {
    page.element("h2", "Where the time went");
    let preparing = run.init_time.as_secs_f64();
    let phases = [("Reading, presolve and compiling", preparing), ("Search", end - preparing)];
    page.table(
        ["Phase", "Seconds", "Share"],
        phases.map(|(name, time)| [name.into(), seconds(time), percent(time, end)]),
    );
    if let (Some(presolve), _) = descriptions(run.solver) {
        page.element("p", &format!("Presolve: {presolve}."));
    }
    let mut times = subsolver_times(run.solver);
    if !times.is_empty() {
        times.sort_by_key(|&(_, time)| std::cmp::Reverse(time));
        let all: f64 = times.iter().map(|(_, time)| time.as_secs_f64()).sum();
        let row = |(name, time): (&str, Duration)| {
            [name.into(), seconds(time.as_secs_f64()), percent(time.as_secs_f64(), all)]
        };
        page.table(["Search", "Seconds on all threads", "Share"], times.into_iter().map(row));
    }
    let kinds = run.profile.kinds();
    if !kinds.is_empty() {
        page.element("p", "Propagation is part of those searches. Its figures are estimated from a sample.");
        let all: f64 = kinds.iter().map(|(_, kind)| kind.seconds).sum();
        let rows = kinds.into_iter().map(|(name, kind)| {
            [
                name,
                seconds(kind.seconds),
                percent(kind.seconds, all),
                kind.prunings.to_string(),
                kind.failures.to_string(),
            ]
        });
        page.table(["Constraint", "Seconds", "Share", "Prunings", "Failures"], rows);
    }
}

fn add_solution(page: &mut Page, solution: &Solution, output: &Output) {
    let mut text = Vec::new();
    output.write(solution, &mut text);
    page.element("h2", "The last solution");
    page.element("pre", &String::from_utf8_lossy(&text[..text.len().min(MOST_SOLUTION_BYTES)]));
    if text.len() > MOST_SOLUTION_BYTES {
        page.element("p", "It is cut short here. The run printed all of it.");
    }
}
