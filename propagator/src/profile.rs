//! Where propagation spends its time, by kind of constraint.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What the constraints of one kind have done.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct KindFigures {
    /// The time that they ran for.
    pub seconds: f64,
    /// How often they narrowed a domain.
    pub prunings: u64,
    /// How often they failed.
    pub failures: u64,
}

/// The figures of all engines that report to it. After an engine's first calls they are estimates, from a sample.
#[derive(Debug, Default)]
pub struct Profile(Mutex<BTreeMap<String, KindFigures>>);

impl Profile {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<String, KindFigures>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds `figures`, which stand for `weight` times as much.
    pub(crate) fn add(&self, kind: &str, figures: KindFigures, weight: u64) {
        let mut kinds = self.lock();
        let total = kinds.entry(kind.into()).or_default();
        total.seconds += figures.seconds.max(0.0) * weight as f64;
        total.prunings += figures.prunings * weight;
        total.failures += figures.failures * weight;
    }

    /// Each kind with its figures, the slowest first.
    pub fn kinds(&self) -> Vec<(String, KindFigures)> {
        let mut kinds: Vec<(String, KindFigures)> = self.lock().clone().into_iter().collect();
        kinds.sort_by(|a, b| b.1.seconds.total_cmp(&a.1.seconds));
        kinds
    }
}

/// A table with a line for each kind.
impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kinds = self.kinds();
        let all: f64 = kinds.iter().map(|kind| kind.1.seconds).sum();
        write!(f, "{:<28}{:>9}{:>7}{:>13}{:>11}", "kind", "seconds", "share", "prunings", "failures")?;
        for (name, KindFigures { seconds, prunings, failures }) in kinds {
            let share = 100.0 * seconds / all.max(f64::MIN_POSITIVE);
            write!(f, "\n{name:<28}{seconds:>9.3}{share:>6.0}%{prunings:>13}{failures:>11}")?;
        }
        Ok(())
    }
}
