//! Ruiz-Andino and others, "Parallel Execution Models for Constraint Programming over Finite Domains":
//! Tables 2 and 3, and Figure 8.

use arcwise::{Error, Kernels, Pick};

use super::harness::{Harness, PROCESSORS, SPEEDUP, points, static_immediate};
use super::prediction::check_prediction;
use super::speedup::{KERNELS, ProblemColumn, characteristics};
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
    harness.total = 3 + by_variables.len() + by_density.len();
    harness.section("By the number of variables (Table 2, Figure 8a)", "PBCSP with 20 values, density 0.75 and tightness 0.85, for all solutions, under the static schedule with immediate broadcast. The paper stops at 200 variables, and so do the plain indexicals here.");
    family(harness, "Table 2", "variables", by_variables.collect())?;
    harness.section("By density (Table 3, Figure 8b)", "The same with 100 variables.");
    family(harness, "Table 3", "density", by_density.collect())?;
    check_prediction(harness)
}

fn family(
    harness: &mut Harness<'_>,
    table: &str,
    by: &str,
    members: Vec<(String, Problem, Option<[f64; 7]>)>,
) -> Result<(), Error> {
    let mut plots =
        KERNELS.map(|(kind, _)| Plot::new(format!("By {by}, {kind}"), (PROCESSORS, false), (SPEEDUP, false)));
    let mut models = Vec::new();
    for (name, problem, paper) in &members {
        harness.begin(name);
        let model = harness.build(*problem, Pick::FirstFail)?;
        for ((kind, kernels), plot) in
            KERNELS.into_iter().zip(&mut plots).filter(|pair| paper.is_some() || pair.0.1 != Kernels::Plain)
        {
            let subject = harness.team_subject(&format!("{name}, {kind}"), &model, kernels)?;
            plot.series
                .push((name.clone(), points(&harness.team_curve(&subject, &COUNTS, static_immediate)?)));
        }
        models.push(model);
    }
    let columns: Vec<ProblemColumn<'_>> = members
        .iter()
        .zip(&models)
        .map(|(member, model)| (member.0.clone(), model, true, member.2))
        .collect();
    let table = characteristics(harness, &format!("{table}. Characteristics by {by}"), &columns, MOST_PLAIN)?;
    harness.blocks.extend([Block::Table(table), Block::Plots(plots.into())]);
    Ok(())
}
