//! Has HiGHS solve linear programs, through the `python3` on the path.

use std::io::Write;
use std::process::{Command, Stdio};

use relaxation::simplex::{Problem, ProblemRow};

/// What HiGHS says of one program.
#[derive(Debug)]
#[allow(dead_code, reason = "the test and the benchmark read different fields")]
pub struct Answer {
    /// `kOptimal`, `kInfeasible` or another of its names.
    pub status: String,
    pub cost: f64,
    pub seconds: f64,
    pub iterations: f64,
}

/// A side that the bounds of the columns imply is left out, as a user of HiGHS would leave it.
fn row_as_json(row: &ProblemRow, bounds: &[(f64, f64)]) -> String {
    let ends = |&(column, a): &(usize, f64)| (a * bounds[column].0, a * bounds[column].1);
    let least: f64 = row.terms.iter().map(ends).map(|(a, b)| a.min(b)).sum();
    let most: f64 = row.terms.iter().map(ends).map(|(a, b)| a.max(b)).sum();
    let (lo, hi) = (if row.lo > least { row.lo } else { -1e30 }, if row.hi < most { row.hi } else { 1e30 });
    let (columns, coefficients): (Vec<usize>, Vec<f64>) = row.terms.iter().copied().unzip();
    format!("[{lo:?},{hi:?},{columns:?},{coefficients:?}]")
}

/// The answer for each of `problems`.
pub fn solve(problems: &[Problem], presolves: bool) -> Vec<Answer> {
    let mut child = Command::new("python3")
        .args([
            concat!(env!("CARGO_MANIFEST_DIR"), "/benches/highs/solve.py"),
            if presolves { "on" } else { "off" },
        ])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("python3 must be on the path");
    let mut input = child.stdin.take().expect("it is piped");
    for Problem { costs, bounds, rows } in problems {
        let rows: Vec<String> = rows.iter().map(|row| row_as_json(row, bounds)).collect();
        let bounds: Vec<[f64; 2]> = bounds.iter().map(|&bounds| bounds.into()).collect();
        writeln!(input, "[{costs:?},{bounds:?},[{}]]", rows.join(",")).expect("highspy must be installed");
    }
    drop(input);
    let output = child.wait_with_output().expect("it has started");
    assert!(output.status.success(), "highspy must be installed");
    let answer = |line: &str| {
        let words: Vec<&str> = line.split(' ').collect();
        let [cost, seconds, iterations] =
            [1, 2, 3].map(|place| words[place].parse().expect("it is a number"));
        Answer { status: words[0].into(), cost, seconds, iterations }
    };
    String::from_utf8_lossy(&output.stdout).lines().map(answer).collect()
}
