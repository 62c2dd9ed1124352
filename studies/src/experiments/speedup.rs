//! Ruiz-Andino and others, "Parallel Execution Models for Constraint Programming over Finite Domains":
//! Table 1, and Figures 6 and 7.

use arcwise::internal::network;
use arcwise::{Broadcast, Error, Kernels, Model, Options, Partition, Pick, Schedule, Solver};

use super::baseline::papers_measure;
use super::conclusion::best_speedups;
use super::harness::{
    Harness, PROCESSORS, SPEEDUP, Subject, TEAM_SIZES, least, mean, most, of_loads, plain_indexicals, points,
    static_immediate,
};
use super::prediction::check_prediction;
use super::{in_order, singleton};
use crate::problems::Problem;
use crate::report::{Block, Plot, Point, Source, Table};

pub const KERNELS: [&str; 2] = ["plain indexicals", "fused kernels"];
pub const PLAIN_RATIO: &str = "The paper's measure: gain over one thread of plain indexicals";

type Variant = (&'static str, fn(&mut Options));

const VARIANTS: [Variant; 4] = [
    ("static, immediate", static_immediate),
    ("static, at fixed point", |options| {
        (options.schedule, options.broadcast) = (Schedule::Static, Broadcast::Fixpoint)
    }),
    ("static, METIS", |options| (options.schedule, options.partition) = (Schedule::Static, Partition::Metis)),
    ("dynamic", |options| options.schedule = Schedule::Dynamic),
];

/// The rows of the paper's tables.
const ROWS: [&str; 7] = [
    "variables",
    "constraints",
    "indexicals",
    "calls to consistency",
    "sequential time (s)",
    "indexicals executed",
    "time of a call (ms)",
];

/// A problem's column of a table: its name, its model, whether all its solutions are sought, and the paper's values.
pub type ProblemColumn<'a> = (String, &'a Model, bool, Option<[f64; 7]>);

/// The paper's table of characteristics, with ours under each row.
pub fn characteristics(
    harness: &Harness<'_>,
    title: &str,
    columns: &[ProblemColumn<'_>],
    most_plain: usize,
) -> Result<Table, Error> {
    let mut figures: Vec<[Option<[f64; 7]>; 3]> = Vec::new();
    for &(_, model, wants_all, paper) in columns {
        let (store, constraints) = (network(model).store(), network(model).constraints());
        let unfixed = (0..store.var_count() as u32)
            .filter(|&index| !store.is_fixed(indexicals::Var::at(index)))
            .count();
        let indexicals: usize = constraints.iter().map(|constraint| constraint.indexical_count()).sum();
        let solve = |kernels: Kernels| {
            let mut options = Options::default();
            (options.kernels, options.count_only, options.solution_limit) =
                (kernels, true, (!wants_all).then_some(1));
            options.time_limit = Some(std::time::Duration::from_secs(harness.sized(10, 1)));
            let mut solver = Solver::new(model, &options)?;
            solver.next().transpose()?;
            let (run, sizes) =
                (solver.statistics(), [unfixed, constraints.len(), indexicals].map(|count| count as f64));
            let (calls, time) = (run.nodes as f64, run.solve_time.as_secs_f64());
            Ok([
                sizes[0],
                sizes[1],
                sizes[2],
                calls,
                time,
                run.propagations() as f64,
                1e3 * time / calls.max(1.0),
            ])
        };
        let plain = (indexicals <= most_plain).then(|| solve(Kernels::Plain)).transpose()?;
        figures.push([paper, plain, Some(solve(Kernels::Auto)?)]);
    }
    let mut table = Table {
        title: title.into(),
        columns: columns.iter().map(|column| column.0.clone()).collect(),
        rows: Vec::new(),
    };
    for (row, name) in ROWS.into_iter().enumerate() {
        // The first four rows do not depend on the kernels.
        let kinds = [
            (0, "", Source::Paper),
            (1, ", plain", Source::Measured),
            (2, if row < 4 { "" } else { ", fused" }, Source::Measured),
        ];
        for (kind, suffix, source) in kinds.into_iter().filter(|kind| row >= 4 || kind.0 != 1) {
            let values: Vec<Option<f64>> =
                figures.iter().map(|column| column[kind].map(|values| values[row])).collect();
            table.rows.extend(
                values.iter().any(Option::is_some).then(|| (format!("{name}{suffix}"), source, values)),
            );
        }
    }
    Ok(table)
}

/// A random binary problem at the tightness where one solution is expected besides the planted ones:
/// `domain^vars * (1 - tightness)^constraints = 1`.
fn at_threshold(vars: usize) -> Problem {
    let (domain, density) = (20, 0.5);
    let tightness = 1.0 - (domain as f64).powf(-2.0 / (density * (vars - 1) as f64));
    Problem::Pbcsp { vars, domain, density, tightness }
}

/// The plots of one problem with one kind of kernels: the times of each variant, and the loads.
fn curves(harness: &mut Harness<'_>, title: &str, subject: &Subject<'_>) -> Result<(Plot, Plot), Error> {
    let mut times = Plot::new(title, (PROCESSORS, false), (SPEEDUP, false));
    let mut load =
        Plot::new(format!("{title}: load"), (PROCESSORS, true), ("indexicals run by a processor", true));
    for (place, (variant, configure)) in VARIANTS.into_iter().enumerate() {
        harness.begin(&format!("{title}, {variant}"));
        let curve = harness.team_curve(subject, &TEAM_SIZES, configure)?;
        times.series.push((variant.into(), points(&curve)));
        if let Some(schedule) = [Some("static"), None, None, Some("dynamic")][place] {
            for (figure, of) in [("most", most as fn(&[u64]) -> f64), ("mean", mean), ("least", least)] {
                load.series
                    .push((format!("{schedule}, {figure}"), of_loads(&curve, |loads| of(loads).max(1.0))));
            }
        }
    }
    Ok((times, load))
}

pub fn run(harness: &mut Harness<'_>) -> Result<(), Error> {
    let problems = [
        ("Arithmetic", Problem::ARITHMETIC, [126.0, 254.0, 1_468.0, 15_969.0, 15.05, 1_953_660.0, 0.9]),
        (
            "Sudoku",
            harness.sized(Problem::SUDOKU, Problem::Sudoku { side: 9 }),
            [308.0, 13_942.0, 27_884.0, 72_196.0, 132.98, 9_764_960.0, 1.8],
        ),
        (
            "N-Queens",
            harness.sized(Problem::QUEENS, Problem::Queens { size: 12 }),
            [111.0, 6_105.0, 12_210.0, 8_660.0, 12.62, 246_262.0, 1.5],
        ),
        (
            "PBCSP",
            harness.sized(Problem::PBCSP, Problem::pbcsp(20)),
            [100.0, 3_713.0, 7_426.0, 65.0, 5.25, 318_552.0, 80.8],
        ),
    ];
    let setup = harness.setup;
    let built = problems
        .iter()
        .filter(|_| setup.models.is_empty())
        .map(|problem| harness.build(problem.1, Pick::FirstFail));
    let built = built.collect::<Result<Vec<Model>, Error>>()?;
    let papers = problems
        .iter()
        .zip(&built)
        .map(|(&(name, _, paper), model)| (name.into(), model, name == "PBCSP", Some(paper)));
    let columns: Vec<ProblemColumn<'_>> =
        papers.chain(setup.models.iter().map(|(name, model)| (name.clone(), model, false, None))).collect();
    harness.total = 5 + columns.len() * (KERNELS.len() * VARIANTS.len() + 2);

    harness.begin("the characteristics");
    let text = "Each problem is solved on one thread, for ten seconds at most: PBCSP for all solutions, the others for the first. \
        The paper gives neither its Sudoku grid nor its coefficients, so those match in shape only. It counts one constraint for \
        each pair of queens where we count three. Its times are from a Cray T3E.";
    harness.section(
        "The problems",
        if !setup.models.is_empty() {
            "The model is solved on one thread, for ten seconds at most."
        } else {
            text
        },
    );
    let table = characteristics(harness, "Table 1. Characteristics", &columns, 2_000_000)?;
    harness.blocks.push(Block::Table(table));

    let (mut speedups, mut loads, mut relative) = (Vec::new(), Vec::new(), Vec::new());
    for (name, model, ..) in &columns {
        let titles = KERNELS.map(|kind| format!("{name}, {kind}"));
        let fused = harness.subject(&titles[1], model, setup.nodes)?;
        let plain = match harness.variant(&titles[0], &fused, plain_indexicals) {
            Err(Error::TooLarge(_)) => None,
            plain => Some(plain?),
        };
        let first = speedups.len();
        for (title, subject) in titles.iter().zip([plain.as_ref(), Some(&fused)]) {
            let Some(subject) = subject else { continue };
            let (times, load) = curves(harness, title, subject)?;
            if subject.options.kernels == Kernels::Plain {
                let named =
                    |(variant, times): &(String, Vec<Point>)| (format!("{name}, {variant}"), times.clone());
                relative.extend(
                    times.series.iter().map(named).map(|(name, times)| (name, subject.sequential, times)),
                );
            }
            speedups.push(times);
            loads.push(load);
        }
        speedups[first..].iter_mut().for_each(|plot| fused.baseline.apply_to(plot, 0));
    }
    harness.conclusion.push(best_speedups("parallel arc consistency", &speedups));
    let nodes = setup.nodes;
    harness.section("Speed-up (Figure 6)", format!("About the first {nodes} nodes of each search, the same ones in every run. Both kinds of kernels are set against the fastest one-thread run of either. The paper sets a team against one thread of its own evaluator, and the table gives that ratio."));
    harness.blocks.extend([Block::Plots(speedups), Block::Table(papers_measure(PLAIN_RATIO, relative))]);
    harness.section("Load (Figure 7)", "The indexicals that the busiest, the average and the idlest processor ran. The closer the three, the better the balance.");
    harness.blocks.push(Block::Plots(loads));

    // The paper's PBCSP is over before a second thread has started.
    let vars = harness.sized(600, 20);
    let large =
        setup.models.is_empty().then(|| harness.build(Problem::pbcsp(vars), Pick::FirstFail)).transpose()?;
    let name = format!("PBCSP {vars}");
    let firsts = columns.iter().filter(|column| !column.2).map(|column| (&column.0[..], column.1, false));
    let cases: Vec<in_order::Case<'_>> =
        firsts.chain(large.iter().map(|model| (&name[..], model, true))).collect();
    in_order::study(harness, &cases)?;

    let threshold = at_threshold(harness.sized(50, 20));
    let threshold = setup.models.is_empty().then(|| harness.build(threshold, Pick::FirstFail)).transpose()?;
    let models = columns.iter().map(|column| (&column.0[..], column.1));
    let models = models.chain(threshold.iter().map(|model| ("PBCSP at the threshold", model)));
    singleton::study(harness, &models.collect::<Vec<_>>())?;
    if setup.models.is_empty() { check_prediction(harness) } else { Ok(()) }
}
