//! Ruiz-Andino and others, "Parallel Execution Models for Constraint Programming over Finite Domains":
//! Tables 2 and 3, and Figure 8.

use arcwise::{Error, Pick};

use super::baseline::papers_measure;
use super::conclusion::{best_speedups, last_points};
use super::harness::{Harness, PROCESSORS, SPEEDUP, plain_indexicals, points, static_immediate};
use super::prediction::check_prediction;
use super::singleton;
use super::speedup::{KERNELS, PLAIN_RATIO, ProblemColumn, characteristics};
use crate::problems::Problem;
use crate::report::{Block, Plot};

/// Larger networks would keep the plain evaluator for minutes.
const MOST_PLAIN: usize = 40_000;

/// Each point compiles the network anew, which takes seconds for the largest.
const COUNTS: [usize; 5] = [1, 2, 8, 16, 34];

const BY_VARIABLES: [(usize, Option<[f64; 7]>); 7] = [
    (25, Some([25.0, 228.0, 456.0, 63.0, 0.29, 18_192.0, 4.6])),
    (50, Some([50.0, 910.0, 1_820.0, 61.0, 1.19, 71_218.0, 19.5])),
    (100, Some([100.0, 3_713.0, 7_426.0, 65.0, 5.25, 318_552.0, 80.8])),
    (200, Some([200.0, 14_932.0, 29_864.0, 66.0, 22.46, 1_311_061.0, 340.3])),
    (400, None),
    (800, None),
    (1600, None),
];

const BY_DENSITY: [(f64, [f64; 7]); 4] = [
    (0.25, [100.0, 1_216.0, 2_432.0, 64.0, 1.78, 105_542.0, 27.8]),
    (0.5, [100.0, 2_464.0, 4_928.0, 64.0, 3.40, 205_400.0, 53.1]),
    (0.75, [100.0, 3_713.0, 7_426.0, 65.0, 5.25, 318_552.0, 80.8]),
    (1.0, [100.0, 4_950.0, 9_900.0, 62.0, 6.59, 400_430.0, 106.3]),
];

pub fn run(harness: &mut Harness<'_>) -> Result<(), Error> {
    let by_variables = BY_VARIABLES
        .into_iter()
        .take(harness.sized(7, 2))
        .map(|(vars, paper)| (format!("{vars} variables"), Problem::pbcsp(vars), paper));
    let with_density = |density: f64| Problem::Pbcsp { vars: 100, domain: 20, density, tightness: 0.85 };
    let by_density = BY_DENSITY
        .into_iter()
        .take(harness.sized(4, 1))
        .map(|(density, paper)| (format!("density {density}"), with_density(density), Some(paper)));
    // A pass of probes takes time cubic in the variables, so these stop where the paper does.
    let probed: Vec<_> = by_variables.clone().filter(|member| member.2.is_some()).collect();
    harness.total = 3 + probed.len() + by_variables.len() + by_density.len();
    harness.section("By the number of variables (Table 2, Figure 8a)", "PBCSP with 20 values, density 0.75 and tightness 0.85, for all solutions, under the static schedule with immediate broadcast. The paper stops at 200 variables, and so do the plain indexicals here.");
    let first = family(harness, "Table 2", "variables", by_variables.collect())?;
    harness.section("By density (Table 3, Figure 8b)", "The same with 100 variables.");
    let second = family(harness, "Table 3", "density", by_density.collect())?;
    harness.conclusion.push(best_speedups("parallel arc consistency", first.iter().chain(&second)));
    harness.conclusion.extend(last_points(&first[1]));
    let models = probed.iter().map(|member| harness.build(member.1, Pick::FirstFail));
    let models = models.collect::<Result<Vec<_>, Error>>()?;
    singleton::study(harness, &probed.iter().map(|member| &member.0[..]).zip(&models).collect::<Vec<_>>())?;
    check_prediction(harness)
}

/// Adds the table and the plots of `members`, and returns those plots: with plain indexicals, then with fused kernels.
fn family(
    harness: &mut Harness<'_>,
    table: &str,
    by: &str,
    members: Vec<(String, Problem, Option<[f64; 7]>)>,
) -> Result<[Plot; 2], Error> {
    let mut plots =
        KERNELS.map(|kind| Plot::new(format!("By {by}, {kind}"), (PROCESSORS, false), (SPEEDUP, false)));
    let (mut models, mut relative) = (Vec::new(), Vec::new());
    for (name, problem, paper) in &members {
        harness.begin(name);
        let model = harness.build(*problem, Pick::FirstFail)?;
        let titles = KERNELS.map(|kind| format!("{name}, {kind}"));
        let fused = harness.subject(&titles[1], &model, harness.setup.nodes)?;
        let times = points(&harness.team_curve(&fused, &COUNTS, static_immediate)?);
        if paper.is_some() {
            let plain = harness.variant(&titles[0], &fused, plain_indexicals)?;
            let times = points(&harness.team_curve(&plain, &COUNTS, static_immediate)?);
            plots[0].series.push((name.clone(), fused.baseline.speedups(&times)));
            relative.push((name.clone(), plain.sequential, times));
        }
        plots[1].series.push((name.clone(), fused.baseline.speedups(&times)));
        models.push(model);
    }
    let columns: Vec<ProblemColumn<'_>> = members
        .iter()
        .zip(&models)
        .map(|(member, model)| (member.0.clone(), model, true, member.2))
        .collect();
    let table = characteristics(harness, &format!("{table}. Characteristics by {by}"), &columns, MOST_PLAIN)?;
    let relative = papers_measure(&format!("{PLAIN_RATIO}, by {by}"), relative);
    harness.blocks.extend([Block::Table(table), Block::Plots(plots.to_vec()), Block::Table(relative)]);
    Ok(plots)
}
