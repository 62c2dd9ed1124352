//! A plan in words.

use std::fmt;

use labeling::{Branching, Rank};

use super::{RunPlan, SearchPlan};
use crate::names::Named;
use crate::{Restart, Schedule};

fn describe_team(propagation: &propagator::Options) -> String {
    match propagation.schedule {
        Schedule::Static | Schedule::Dynamic if propagation.threads > 1 => {
            format!(", a {} team of {}", propagation.schedule.name(), propagation.threads)
        }
        _ => String::new(),
    }
}

fn describe_workers(noun: &str, count: usize, is_lazy: bool, rank: Rank) -> String {
    let ranks = if rank.count > 1 { format!(" on each of {} ranks", rank.count) } else { String::new() };
    format!(
        "{}{count} {noun}{}{ranks}",
        if is_lazy { "up to " } else { "" },
        if count > 1 { "s" } else { "" }
    )
}

impl fmt::Display for RunPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.search {
            SearchPlan::Tree(tree) => {
                let workers = describe_workers("worker", tree.workers, tree.is_lazy, tree.rank);
                let branching = match tree.branching {
                    Branching::Prescribed => "the model's search",
                    Branching::FirstFail => "first-fail",
                    Branching::Advised | Branching::Free => "free search",
                };
                write!(
                    f,
                    "{} by {workers}{}, {branching}",
                    tree.strategy.name(),
                    describe_team(&tree.propagation)
                )?;
                let has_restarts = tree.restart != Restart::Never;
                let is_ordered = tree.is_ordered && tree.workers > 1;
                for (applies, text) in [
                    (tree.propagation.learns, "learning"),
                    (has_restarts, "restarts"),
                    (tree.steals_in_order, "in order"),
                    (is_ordered, "solutions as on one thread"),
                ] {
                    if applies {
                        write!(f, ", {text}")?;
                    }
                }
                Ok(())
            }
            SearchPlan::Pool(pool) => {
                let kind = if pool.is_repeatable { "a repeatable portfolio" } else { "a portfolio" };
                let threads = describe_workers("thread", pool.threads, pool.is_lazy, pool.rank);
                let names: Vec<&str> = pool.subsolvers.iter().map(|entry| entry.name()).collect();
                write!(f, "{kind} on {threads}{}: {}", describe_team(&pool.propagation), names.join(", "))
            }
        }
    }
}
