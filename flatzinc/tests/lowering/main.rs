//! Set and float variables, in generated FlatZinc, against brute force.

mod file;
mod fingerprints;
mod floats;
mod sets;

use arcwise::{Options, Solver, Statistics};

/// The seeds of a test's random cases. `ARCWISE_SCALE` multiplies their number, and `ARCWISE_SEED` repeats one.
fn seeds(count: u64) -> std::ops::Range<u64> {
    let setting = |name: &str| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    setting("ARCWISE_SEED").map_or(0..count * setting("ARCWISE_SCALE").unwrap_or(1), |seed| seed..seed + 1)
}

/// The first `limit` solutions as they are printed, each on one line, and the figures of the search.
fn search(flatzinc: &str, limit: Option<u64>) -> (Vec<String>, Statistics) {
    let instance =
        arcwise_flatzinc::read(flatzinc.as_bytes()).unwrap_or_else(|error| panic!("{error} in\n{flatzinc}"));
    assert_eq!(instance.warnings, [""; 0]);
    let mut options = Options::default();
    options.solution_limit = limit;
    let mut solver = Solver::new(&instance.model, &options).unwrap();
    let printed = solver.by_ref().map(|solution| {
        let mut text = Vec::new();
        instance.output.write(&solution.unwrap(), &mut text);
        String::from_utf8(text).unwrap().replace("\n----------\n", "").replace('\n', " ")
    });
    (printed.collect(), solver.statistics())
}

fn solutions(flatzinc: &str) -> Vec<String> {
    search(flatzinc, None).0
}

#[track_caller]
fn assert_solutions(flatzinc: &str, mut expected: Vec<String>) {
    let mut found = solutions(flatzinc);
    found.sort();
    expected.sort();
    let wrong = found.iter().find(|solution| expected.binary_search(solution).is_err());
    let lost = expected.iter().find(|solution| found.binary_search(solution).is_err());
    assert_eq!((wrong, lost, found.len()), (None, None, expected.len()), "in\n{flatzinc}");
}

#[track_caller]
fn assert_refused(flatzinc: &str, cause: &str) {
    let error = arcwise_flatzinc::read(flatzinc.as_bytes()).err().expect(flatzinc).to_string();
    assert!(error.contains(cause), "{error}");
}
