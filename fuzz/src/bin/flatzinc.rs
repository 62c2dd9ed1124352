//! FlatZinc, as text or JSON according to the corpus: read it, and search it for a moment.

#![no_main]

use std::time::Duration;

use arcwise::{Options, Solver};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(instance) = flatzinc::read(bytes) else { return };
    flatzinc::fingerprint(bytes).expect("what can be read has a fingerprint");
    let mut options = Options::default();
    (options.time_limit, options.solution_limit) = (Some(Duration::from_millis(2)), Some(3));
    Solver::new(&instance.model, &options).into_iter().flatten().for_each(drop);
});
