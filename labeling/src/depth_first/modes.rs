//! The two modes of a search by activity, which take turns (Oh, "Between SAT and UNSAT").
//!
//! The *focused* mode suits proofs. It restarts whenever recent clauses have more glue than usual (Biere and Fröhlich,
//! "Evaluating CDCL Restart Schemes"). The *stable* mode suits finding solutions: its runs are long.

/// The failures of the first period. The nth pair of periods is n times as long.
const FIRST_PERIOD: u64 = 1000;
/// Once there is a solution a proof is still to come, and a focused period is this many times as long.
const FOCUS_ON_PROOF: u64 = 4;
/// The weight of the newest clause in the two moving averages of glue.
const RECENT_WEIGHT: f64 = 1.0 / 32.0;
const USUAL_WEIGHT: f64 = 1.0 / 8192.0;
/// A focused run ends once the first is this many times the second, but has at least so many failures.
const MARGIN: f64 = 1.1;
const SHORTEST_RUN: u64 = 16;

#[derive(Default)]
pub(super) struct Modes {
    /// How many periods have ended. The first is stable.
    periods: u64,
    /// The failures at which this one ends.
    period_ends: u64,
    clauses: u64,
    recent_glue: f64,
    usual_glue: f64,
    /// The clauses of the current run.
    run_length: u64,
}

impl Modes {
    pub fn new() -> Modes {
        Modes { period_ends: FIRST_PERIOD, ..Modes::default() }
    }

    #[inline]
    pub fn is_focused(&self) -> bool {
        self.periods % 2 == 1
    }

    pub fn periods(&self) -> u64 {
        self.periods
    }

    pub fn note_clause(&mut self, glue: u32) {
        self.clauses += 1;
        self.run_length += 1;
        // At first each is the plain mean.
        let least_weight = 1.0 / self.clauses as f64;
        self.recent_glue += (f64::from(glue) - self.recent_glue) * RECENT_WEIGHT.max(least_weight);
        self.usual_glue += (f64::from(glue) - self.usual_glue) * USUAL_WEIGHT.max(least_weight);
    }

    /// Whether a focused run should end.
    #[inline]
    pub fn is_restart_due(&self) -> bool {
        self.is_focused() && self.run_length >= SHORTEST_RUN && self.recent_glue > MARGIN * self.usual_glue
    }

    /// Begins a run after so many `failures`. Returns whether a period begins with it.
    pub fn begin_run(&mut self, failures: u64, has_solution: bool) -> bool {
        self.run_length = 0;
        if failures < self.period_ends {
            return false;
        }
        self.periods += 1;
        let factor = if has_solution && self.is_focused() { FOCUS_ON_PROOF } else { 1 };
        self.period_ends = failures + factor * FIRST_PERIOD * (1 + self.periods / 2);
        true
    }
}
