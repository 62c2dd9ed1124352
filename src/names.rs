//! Options by name, for the command line and for other languages.

use std::str::FromStr;
use std::time::Duration;

use crate::{
    Allocation, Broadcast, Choice, Consistency, Dispatch, Error, Kernels, Learning, Options, Partition, Pick,
    Schedule, Split, Strategy, Strength,
};

/// A choice whose alternatives have names.
pub trait Named: Copy + Send + Sync + 'static {
    /// Each alternative with its name, the default first.
    const NAMES: &'static [(&'static str, Self)];

    /// The alternative called `name`.
    fn named(name: &str) -> Result<Self, Error> {
        let found = Self::NAMES.iter().find(|choice| choice.0 == name).map(|choice| choice.1);
        found.ok_or_else(|| {
            let names: Vec<&str> = Self::NAMES.iter().map(|choice| choice.0).collect();
            Error::InvalidArgument(format!("`{name}` is not one of {}", names.join(", ")))
        })
    }
}

macro_rules! names {
    ($($kind:ident { $($name:literal: $variant:ident),* })*) => {$(
        impl Named for $kind {
            const NAMES: &'static [(&'static str, $kind)] = &[$(($name, $kind::$variant)),*];
        }
    )*};
}

names! {
    Schedule { "auto": Auto, "sequential": Sequential, "static": Static, "dynamic": Dynamic }
    Kernels { "auto": Auto, "scalar": Scalar, "plain": Plain }
    Partition { "ready-set": ReadySet, "shuffle": Shuffle, "metis": Metis }
    Broadcast { "immediate": Immediate, "fixpoint": Fixpoint }
    Dispatch { "even": Even, "shared": Shared }
    Strength { "value": Value, "bounds": Bounds, "domain": Domain }
    Consistency { "arc": Arc, "forward": Forward, "singleton": Singleton }
    Learning { "auto": Auto, "on": On, "off": Off }
    Strategy {
        "auto": Auto, "dfs": Dfs, "lds": Lds, "dds": Dds, "pdfs": Pdfs, "plds": Plds, "pdds": Pdds,
        "steal": Steal, "tdfp": Tdfp, "bfls": Bfls, "split": Split
    }
    Choice { "naive": Naive, "search": Search, "parallel": Parallel, "independent": Independent }
    Allocation { "dynamic": Dynamic, "modulo": Modulo, "static": Static }
    Pick {
        "first_fail": FirstFail, "input_order": InputOrder, "anti_first_fail": AntiFirstFail, "smallest": Smallest,
        "largest": Largest, "occurrence": Occurrence, "most_constrained": MostConstrained, "max_regret": MaxRegret,
        "dom_w_deg": WeightedDegree, "impact": Impact, "auto": Auto
    }
    Split {
        "indomain_min": Min, "indomain": Min, "indomain_max": Max, "indomain_median": Median,
        "indomain_middle": Middle, "indomain_random": Random, "indomain_split": LowerHalf,
        "indomain_reverse_split": UpperHalf, "indomain_split_random": RandomHalf, "indomain_interval": Interval,
        "outdomain_min": NotMin, "outdomain_max": NotMax, "outdomain_median": NotMedian, "outdomain_random": NotRandom,
        "auto": Auto
    }
}

/// A shard written as `I/N`.
pub fn shard(text: &str) -> Result<(usize, usize), Error> {
    let parts = text
        .split_once('/')
        .and_then(|(share, shares)| share.trim().parse().ok().zip(shares.trim().parse().ok()));
    let valid = parts.filter(|(share, shares)| share < shares);
    valid.ok_or_else(|| Error::InvalidArgument("expected I/N, with I from 0 to N - 1".into()))
}

fn parsed<T: FromStr>(text: &str) -> Result<T, Error> {
    text.parse().map_err(|_| Error::InvalidArgument(format!("`{text}` is not a valid value")))
}

impl Options {
    /// Sets the field `name` from text. Choices have the names of the command line, `time_limit` is in seconds,
    /// `shard` is `I/N`, and a switch is `true` or `false`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        self.try_set(name, value).map_err(|error| Error::InvalidArgument(format!("option `{name}`: {error}")))
    }

    fn try_set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let invalid = |reason: String| Error::InvalidArgument(reason);
        match name {
            "threads" => self.threads = parsed(value)?,
            "schedule" => self.schedule = Named::named(value)?,
            "kernels" => self.kernels = Named::named(value)?,
            "partition" => self.partition = Named::named(value)?,
            "broadcast" => self.broadcast = Named::named(value)?,
            "dispatch" => self.dispatch = Named::named(value)?,
            "time_limit" => {
                let limit = Duration::try_from_secs_f64(parsed(value)?);
                self.time_limit = Some(limit.map_err(|error| invalid(error.to_string()))?);
            }
            "solution_limit" => self.solution_limit = Some(parsed(value)?),
            "count_only" => self.count_only = parsed(value)?,
            "free_search" => self.free_search = parsed(value)?,
            "seed" => self.seed = parsed(value)?,
            "strategy" => self.strategy = Named::named(value)?,
            "consistency" => self.consistency = Named::named(value)?,
            "probe" => self.probe = parsed(value)?,
            "learning" => self.learning = Named::named(value)?,
            "gap" => self.gap = Some(parsed(value)?),
            "workers" => self.workers = Some(parsed(value)?),
            "depth" => self.depth = Some(parsed(value)?),
            "threshold" => self.threshold = Some(parsed(value)?),
            "choice" => self.choice = Named::named(value)?,
            "allocation" => self.allocation = Named::named(value)?,
            "shard" => self.shard = Some(shard(value)?),
            "deterministic" => self.deterministic = parsed(value)?,
            _ => return Err(invalid("there is no such option".into())),
        }
        Ok(())
    }
}
