//! What presolve has done, for a log.

use std::fmt;

/// How often each step applied.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    /// The variables that are fixed now and were not, apart from the merged ones.
    pub fixed: usize,
    /// Those of them that were fixed for being dominated.
    pub dominated: usize,
    /// The other variables whose domains are narrower.
    pub narrowed: usize,
    /// The variables that were merged into others.
    pub merged: usize,
    /// The constraints that had come to hold by the domains alone.
    pub entailed: usize,
    /// The constraints that another repeats or subsumes.
    pub subsumed: usize,
    /// The sums that got smaller coefficients or became clauses.
    pub tightened: usize,
    /// The at-most-one constraints that replaced clauses of two.
    pub cliques: usize,
    /// The clauses that complete an encoding `b <-> x = v`.
    pub encodings: usize,
    /// What probing found: bounds, values and equalities.
    pub probed: usize,
    /// The symmetries that it has found, and that can be broken.
    pub symmetries: usize,
    /// Whether the network was too large to look for all.
    pub may_have_more_symmetries: bool,
    /// The constraints before and after.
    pub constraints: [usize; 2],
    /// Whether it has shown that there is no solution.
    pub is_infeasible: bool,
    /// Whether a step was cut short by its budget.
    pub is_cut_short: bool,
    /// Why the network was left as it is, if that was not for lack of anything to do.
    pub obstacle: Option<&'static str>,
}

impl Report {
    fn counts(&self) -> [(usize, &'static str); 11] {
        [
            (self.fixed, "variables fixed"),
            (self.dominated, "dominated"),
            (self.merged, "merged"),
            (self.narrowed, "narrowed"),
            (self.probed, "facts by probing"),
            (self.entailed, "constraints entailed"),
            (self.subsumed, "duplicate or subsumed"),
            (self.tightened, "tightened"),
            (self.cliques, "cliques"),
            (self.encodings, "clauses for encodings"),
            (self.symmetries, "symmetries broken"),
        ]
    }

    /// The number of changes.
    pub(crate) fn total(&self) -> usize {
        self.counts().iter().map(|count| count.0).sum()
    }

    /// Whether nothing has changed.
    pub fn is_empty(&self) -> bool {
        self.total() == 0 && !self.is_infeasible
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(reason) = self.obstacle {
            return write!(f, "none, since {reason}");
        } else if self.is_infeasible {
            return write!(f, "there is no solution");
        } else if self.is_empty() {
            write!(f, "nothing to remove")?;
        } else {
            let [before, after] = self.constraints;
            let counts = self.counts().into_iter().filter(|count| count.0 > 0);
            let parts: Vec<String> = counts.map(|(count, what)| format!("{count} {what}")).collect();
            write!(f, "{before} constraints to {after}: {}", parts.join(", "))?;
        }
        if self.may_have_more_symmetries {
            write!(f, ", too large to look for all symmetries")?;
        }
        if self.is_cut_short { write!(f, " (within its budget)") } else { Ok(()) }
    }
}
