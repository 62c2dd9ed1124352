//! The simplex method beside that of HiGHS: `cargo bench --bench simplex -- FILE.fzn...`, with highspy installed.
//!
//! Both get all rows of a model's relaxation at the root, with no cuts, and start cold. HiGHS runs with its presolve and
//! without, and the faster counts. Each time is the best of a few runs.

mod highs;

use std::error::Error;
use std::time::{Duration, Instant};

use arcwise::internal::{TreeSetup, network};
use arcwise::{Learning, Options, Presolve};
use indexicals::{Budget, Interrupt};
use relaxation::simplex::{Limits, Problem};

const TIME_LIMIT: Duration = Duration::from_secs(60);

fn root_problem(path: &str) -> Result<Problem, Box<dyn Error>> {
    let model = flatzinc::read(&std::fs::read(path)?)?.model;
    let mut options = Options::default();
    options.free_search = true;
    options.learning = Learning::On;
    options.presolve = Presolve::Off;
    let mut search = TreeSetup::new(&model, &options)?.compile(&model)?.depth_first(0);
    if search.return_to_root() != Ok(true) {
        return Err("its root fails".into());
    }
    let relaxation =
        search.relax(network(&model).constraints(), &[]).ok().flatten().ok_or("it has no rows")?;
    Ok(relaxation.lock().stated_problem())
}

fn compare(path: &str) -> Result<(), Box<dyn Error>> {
    let problem = root_problem(path)?;
    let (mut seconds, mut runs) = (f64::INFINITY, 0);
    let (outcome, simplex) = loop {
        let began = Instant::now();
        let budget = Budget::new(Interrupt { deadline: Some(began + TIME_LIMIT), ..Interrupt::default() });
        let mut simplex = problem.simplex();
        let outcome = simplex.solve(Limits::NONE, &budget);
        seconds = seconds.min(began.elapsed().as_secs_f64());
        runs += 1;
        if runs == 5 || seconds > 1.0 {
            break (outcome, simplex);
        }
    };
    let copies = vec![problem.clone(); runs];
    let answers = [true, false].into_iter().flat_map(|presolves| highs::solve(&copies, presolves));
    let peer = answers.min_by(|a, b| a.seconds.total_cmp(&b.seconds)).ok_or("HiGHS gave no answer")?;
    println!(
        "{path}: {} rows, {} columns; {outcome:?} at {:.2} in {:.1} ms and {} iterations; \
         HiGHS {} at {:.2} in {:.1} ms and {} iterations; time ratio {:.2}",
        problem.rows.len(),
        problem.costs.len(),
        problem.cost_of(&simplex),
        1e3 * seconds,
        simplex.iterations,
        peer.status,
        peer.cost,
        1e3 * peer.seconds,
        peer.iterations,
        seconds / peer.seconds,
    );
    Ok(())
}

fn main() {
    for path in std::env::args().skip(1).filter(|word| !word.starts_with("--")) {
        if let Err(error) = compare(&path) {
            eprintln!("{path}: {error}");
        }
    }
}
