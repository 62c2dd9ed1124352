//! Which kernels a program got, in words, and whether it can be searched in lanes.

use std::collections::BTreeMap;

use indexicals::{Constraint, Var};

use super::subscriptions::{Key, Subscription, Trigger};
use super::{Kernel, Program, State};
use crate::kernels::rows::{LaneStore, MOST_VALUES};

impl Program {
    /// About how much memory it has to itself, in time proportional to its queued propagators.
    pub fn fixed_bytes(&self) -> usize {
        // A post copies the subscriptions, which are otherwise shared with the plan.
        let is_copy = std::sync::Arc::strong_count(&self.subscriptions) == 1;
        self.kernel_bytes() + if is_copy { 32 * self.subscriptions.size() } else { 0 }
    }

    pub(crate) fn kernel_bytes(&self) -> usize {
        /// For its domain, and for what the search and the analysis keep of it.
        const PER_VARIABLE: usize = 128;
        /// For a term of a sum, or a step of a global constraint, with their share of the allocator's overhead.
        const PER_TERM: usize = 32;
        let terms = |queued: &super::Queued| match &queued.kernel {
            Kernel::Sum(sum) => sum.arity(),
            Kernel::Global { weight, .. } => *weight as usize,
            Kernel::Rows(_) | Kernel::Differences | Kernel::Rule(_) => 0,
        };
        let queued = &self.state.queued;
        let kernels = size_of_val(&queued[..]) + PER_TERM * queued.iter().map(terms).sum::<usize>();
        PER_VARIABLE * self.store().var_count() + kernels + self.state.differences.bytes()
    }

    /// About how much more its search has taken: for the trail, the log and clauses.
    pub fn search_bytes(&self) -> usize {
        self.store().peak_bytes() + self.state.slacks.peak_bytes() + self.state.clauses.bytes()
    }

    /// Its row kernel alone, if nothing else can act once the first fixed point is reached. Otherwise why not.
    pub(crate) fn lane_store(&self) -> Result<LaneStore, &'static str> {
        let State { store, queued, clauses, .. } = &self.state;
        let mut kernels = queued.iter().map(|queued| &queued.kernel);
        let Some(Kernel::Rows(rows)) = kernels.find(|kernel| matches!(kernel, Kernel::Rows(_))) else {
            return Err("there is no row kernel");
        };
        let acts = |index: u32| self.subscriptions.narrows(index) && !store.is_fixed(Var::at(index));
        if queued.len() > 1 || !clauses.is_empty() || (0..store.var_count() as u32).any(acts) {
            return Err("some constraints are outside the row kernel");
        }
        LaneStore::new(rows, store)
    }

    /// How many of each kind of kernel it has, with the reason for each slow kind.
    pub(crate) fn summary(&self) -> String {
        let State { store, queued, table, .. } = &self.state;
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        for queued in queued {
            let name = match &queued.kernel {
                Kernel::Sum(_) => "sum with a shared slack".into(),
                Kernel::Rows(rows) => format!("row kernel ({})", rows.describe()),
                Kernel::Differences => format!("graph of {} differences", self.state.differences.row_count()),
                Kernel::Rule(_) => "interpreted indexical (it has no kernel's shape)".into(),
                Kernel::Global { global, .. } if global.name() == "linear" => {
                    "sum from scratch (a disequality, or past 62 bits)".into()
                }
                Kernel::Global { global, .. } if global.name() == "linear system" => "linear system".into(),
                Kernel::Global { global, .. } => format!("global {}", global.name()),
            };
            *counts.entry(name).or_default() += 1;
        }
        let mut inline: BTreeMap<&str, usize> = BTreeMap::new();
        for x in (0..store.var_count() as u32).map(Var::at).filter(|x| self.subscriptions.narrows(x.index)) {
            let binary = |x: Var, y: Var| match store.size(x).max(store.size(y)) > MOST_VALUES {
                true => "binary indexical outside rows (over 256 values)",
                false => "binary indexical outside rows (too sparse for the width of its domains)",
            };
            let triggers = [Trigger::Fixed, Trigger::Min, Trigger::Max, Trigger::Any];
            for subscription in
                triggers.iter().flat_map(|&trigger| self.subscriptions.list(Key::new(x.index, trigger)))
            {
                let (name, count) = match *subscription {
                    Subscription::Implications(start, end) => ("implication", (end - start) as usize),
                    Subscription::Bound { .. } | Subscription::Equal { .. } | Subscription::Guarded(..) => {
                        ("inline comparison", 1)
                    }
                    Subscription::Differ { target, .. } => (binary(x, Var::at(target)), 1),
                    Subscription::Image { target, .. } => (binary(x, target), 1),
                    Subscription::Distinct { group, .. } => {
                        (binary(x, x), self.subscriptions.groups[group as usize].len().saturating_sub(1))
                    }
                    Subscription::Terms(..)
                    | Subscription::Guard { .. }
                    | Subscription::Lane { .. }
                    | Subscription::Node { .. }
                    | Subscription::Row { .. }
                    | Subscription::Wake(_)
                    | Subscription::Advise { .. } => continue,
                };
                *inline.entry(name).or_default() += count;
            }
        }
        let is_watched =
            |constraint: &Constraint| matches!(constraint, Constraint::Clause(atoms) if atoms.len() > 2);
        inline.insert("watched clause", table.constraints().filter(|entry| is_watched(entry.1)).count());
        let all = counts
            .iter()
            .map(|(name, count)| (name.as_str(), count))
            .chain(inline.iter().map(|(name, count)| (*name, count)));
        let parts: Vec<String> =
            all.filter(|entry| *entry.1 > 0).map(|(name, count)| format!("{count} x {name}")).collect();
        if parts.is_empty() { "none".into() } else { parts.join(", ") }
    }
}
