//! One run of the solver, from the start of the process to its last line of output.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use arcwise::{Cancel, Solution, Solver};
use flatzinc::Instance;
use parking_lot::Mutex;

use crate::flags::Flags;
use crate::progress::Progress;
use crate::report;
use crate::stream::{Stream, log};

/// What a signal or the time limit does.
#[derive(Clone, Default)]
struct Brake {
    cancel: Cancel,
    is_searching: Arc<Mutex<bool>>,
}

impl Brake {
    fn pull(&self) {
        // Reading and compiling cannot be interrupted, but have nothing to lose either.
        let is_searching = self.is_searching.lock();
        if !*is_searching {
            Stream::default().finish(report::UNKNOWN);
            std::process::exit(0);
        }
        self.cancel.cancel();
    }
}

pub struct Session<'a> {
    flags: &'a Flags,
    began: Instant,
    brake: Brake,
}

impl<'a> Session<'a> {
    /// Starts the clock and catches signals. The model is read after this, so that reading counts.
    pub fn begin(flags: &'a Flags) -> Result<Session<'a>> {
        let (began, brake) = (Instant::now(), Brake::default());
        let on_signal = brake.clone();
        ctrlc::set_handler(move || on_signal.pull()).context("cannot catch signals")?;
        if let Some(limit) = flags.time_limit.filter(|&limit| limit > 0) {
            let on_time = brake.clone();
            let timer = move || {
                std::thread::sleep(Duration::from_millis(limit));
                on_time.pull();
            };
            std::thread::Builder::new().spawn(timer).context("cannot start the timer")?;
        }
        Ok(Session { flags, began, brake })
    }

    pub fn solve(self, instance: Instance) -> Result<()> {
        let (flags, stream) = (self.flags, Stream::default());
        let mut options = flags.options(instance.optimises);
        options.cancel = self.brake.cancel.clone();
        let mut solver = Solver::new(&instance.model, &options)?;
        let init_time = self.began.elapsed();
        *self.brake.is_searching.lock() = true;
        if flags.verbose {
            let figures = solver.statistics();
            log(format_args!(
                "{} variables and {} constraints, ready in {init_time:.1?}",
                figures.variables, figures.constraints
            ));
        }

        let progress = Progress::show(solver.monitor(), &stream);
        let print = |solution: &Solution| stream.write(|text| instance.output.write(solution, text));
        let prints_each = !instance.optimises || flags.all_solutions || flags.intermediate;
        let mut unprinted = None;
        let outcome = solver.try_for_each(|found| {
            found.map(|solution| if prints_each { print(&solution) } else { unprinted = Some(solution) })
        });
        drop(progress);
        unprinted.iter().for_each(print);

        if flags.verbose {
            log(format_args!("{}", solver.describe()));
        }
        stream.finish(&if outcome.is_ok() {
            report::closing(&solver, flags, init_time)
        } else {
            String::new()
        });
        // The system frees a large model much faster than its destructor would.
        drop(solver);
        std::mem::forget(instance);
        Ok(outcome?)
    }
}
