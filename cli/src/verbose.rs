//! What `-v` says on standard error.

use std::sync::Arc;
use std::time::{Duration, Instant};

use arcwise::Solver;
use arcwise::internal::{Setup, descriptions};
use flatzinc::Scale;
use propagator::Profile;

use crate::stream::log;

/// Tells the plan of `setup`, and has its search tell of its progress since the run `began`.
pub fn follow(setup: &mut Setup, began: Instant, scale: Scale) {
    log(format_args!("plan: {}", setup.plan));
    if let Err(reason) = setup.plan.presolve {
        log(format_args!("presolve: none, since {reason}"));
    }
    let shown = move |value: Option<i64>| value.map_or("none".into(), |value| scale.show(value));
    setup.query.observer = Some(Arc::new(move |objective, bound, name| {
        let (seconds, objective, bound) = (began.elapsed().as_secs_f64(), shown(objective), shown(bound));
        log(format_args!("{seconds:.3} s: objective {objective}, bound {bound}, by {name}"));
    }));
    setup.query.period_observer = Some(Arc::new(move |lines| {
        let seconds = began.elapsed().as_secs_f64();
        lines.iter().for_each(|line| log(format_args!("until {seconds:.0} s: {line}")));
    }));
}

pub fn tell_start(solver: &Solver, init_time: Duration) {
    if let (Some(report), _) = descriptions(solver) {
        log(format_args!("presolve: {report}"));
    }
    let figures = solver.statistics();
    log(format_args!(
        "{} variables and {} constraints, ready in {init_time:.1?}",
        figures.variables, figures.constraints
    ));
}

pub fn tell_end(solver: &Solver, profile: Option<&Profile>) {
    log(format_args!("{}", descriptions(solver).1));
    if let Some(profile) = profile.filter(|profile| !profile.kinds().is_empty()) {
        profile.to_string().lines().for_each(|line| log(format_args!("profile: {line}")));
    }
}
