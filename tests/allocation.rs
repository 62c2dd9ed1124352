//! The steady state of an engine allocates nothing. This test has its own executable, for its own allocator.

use std::alloc::System;

use arcwise::constraints::all_different;
use arcwise::{Engine, Model, Options};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn push_assign_propagate_and_pop_allocate_nothing() {
    let mut model = Model::new();
    let cells = model.int_vars(81, 1..=9).unwrap();
    for house in 0..9 {
        model.post(all_different((0..9).map(|i| cells[9 * house + i]))).unwrap();
        model.post(all_different((0..9).map(|i| cells[9 * i + house]))).unwrap();
        model
            .post(all_different((0..9).map(|i| cells[house / 3 * 27 + house % 3 * 3 + i / 3 * 9 + i % 3])))
            .unwrap();
    }
    let mut engine = Engine::new(&model, &Options::default()).unwrap();
    let mut dive = || {
        for &x in &cells {
            engine.push().unwrap();
            engine.post(x.equals(engine.min(x).unwrap())).unwrap();
            engine.propagate().unwrap();
        }
        cells.iter().for_each(|_| engine.pop().unwrap());
    };
    dive();
    // The test harness may allocate on its own thread just as the test starts.
    let counts = [(); 3].map(|()| {
        let region = Region::new(ALLOCATOR);
        dive();
        region.change().allocations + region.change().reallocations
    });
    assert_eq!(counts.iter().min(), Some(&0));
}
