//! A binary `CpModelProto`: read it, and search it for a moment.

#![no_main]

use std::time::Duration;

use arcwise::Options;
use cpsat::{Ending, Parameters, Reading, Search};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reading = Reading { fixes_hints: bytes.len() % 2 == 1, names_constraints: bytes.len() % 5 == 1 };
    let mut options = Options::default();
    options.time_limit = Some(Duration::from_millis(5));
    options.solution_limit = Some(3);
    let Ok(instance) = reading.read(bytes, &options) else { return };
    let parameters = Parameters { enumerates: true, ..Parameters::default() };
    let Ok(mut search) = Search::new(instance, options, parameters) else { return };
    while search.advance().expect("no worker breaks") {
        std::hint::black_box((search.values(), search.objective(), search.bound()));
    }
    if search.ending() == Ending::Infeasible {
        search.core().expect("the two searches agree");
    }
});
