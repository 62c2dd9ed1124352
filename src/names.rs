//! Options by name, for the command line and for other languages.

use std::str::FromStr;
use std::time::Duration;

use globals::RowKind;

use crate::{
    Allocation, Broadcast, Choice, Consistency, Dispatch, Error, Kernels, Learning, Options, Partition, Pick,
    Presolve, Restart, Schedule, Split, Status, Strategy, Strength, Verdict,
};

/// A choice whose alternatives have names.
pub trait Named: Copy + PartialEq + Send + Sync + 'static {
    /// Each alternative with its name, the default first.
    const NAMES: &'static [(&'static str, Self)];

    /// The first name of this alternative.
    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|choice| choice.1 == self).map_or("", |choice| choice.0)
    }

    /// The alternative called `name`.
    fn named(name: &str) -> Result<Self, Error> {
        let found = Self::NAMES.iter().find(|choice| choice.0 == name).map(|choice| choice.1);
        found.ok_or_else(|| not_one_of(name, Self::NAMES.iter().map(|choice| choice.0)))
    }
}

/// The error for a `name` that is not among the `choices`.
pub fn not_one_of<'a>(name: &str, choices: impl IntoIterator<Item = &'a str>) -> Error {
    Error::InvalidArgument(format!(
        "`{name}` is not one of {}",
        choices.into_iter().collect::<Vec<_>>().join(", ")
    ))
}

/// The restarts of this `kind`. Only geometric ones have a `factor`.
pub fn restart(kind: &str, scale: u64, factor: f64) -> Result<Restart, Error> {
    let all = [
        ("never", Restart::Never),
        ("constant", Restart::Constant(scale)),
        ("linear", Restart::Linear(scale)),
        ("luby", Restart::Luby(scale)),
        ("geometric", Restart::Geometric(factor, scale)),
    ];
    all.iter()
        .find(|own| own.0 == kind)
        .map(|own| own.1)
        .ok_or_else(|| not_one_of(kind, all.map(|own| own.0)))
}

/// A time limit in seconds. One too long to hold, as infinity is, is none.
pub fn time_limit(seconds: f64) -> Result<Option<Duration>, Error> {
    let limit = (seconds >= 0.0).then(|| Duration::try_from_secs_f64(seconds).ok());
    limit.ok_or_else(|| Error::InvalidArgument(format!("`{seconds}` is not a number of seconds")))
}

/// A size in bytes, written as a number of megabytes, or with a unit from `B`, `K`, `M`, `G` and `T`.
pub fn bytes(text: &str) -> Result<u64, Error> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let shift = match &*unit.trim().to_ascii_uppercase() {
        "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "" | "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        "T" | "TB" | "TIB" => Some(40),
        _ => None,
    };
    match (number.trim().parse::<f64>(), shift) {
        (Ok(number), Some(shift)) if number > 0.0 => Ok((number * (1u64 << shift) as f64).ceil() as u64),
        _ => Err(Error::InvalidArgument(format!("`{text}` is not a size, such as 500 for megabytes or 4G"))),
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
    RowKind { "allowed": Allowed, "short": Short, "forbidden": Forbidden }
    Verdict { "optimal": Optimal, "feasible": Feasible, "unsatisfiable": Unsatisfiable, "unknown": Unknown }
    Status {
        "running": Running, "complete": Complete, "unproved": Unproved, "limit_reached": LimitReached,
        "interrupted": Interrupted
    }
    Schedule { "auto": Auto, "sequential": Sequential, "static": Static, "dynamic": Dynamic }
    Kernels { "auto": Auto, "scalar": Scalar, "plain": Plain }
    Partition { "ready-set": ReadySet, "shuffle": Shuffle, "metis": Metis }
    Broadcast { "immediate": Immediate, "fixpoint": Fixpoint }
    Dispatch { "even": Even, "shared": Shared }
    Strength { "value": Value, "bounds": Bounds, "domain": Domain }
    Consistency { "arc": Arc, "forward": Forward, "singleton": Singleton }
    Learning { "auto": Auto, "on": On, "off": Off }
    Presolve { "auto": Auto, "on": On, "off": Off }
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
        "auto": Auto, "indomain_each": EachValue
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
    /// `memory_limit` is in megabytes or like `4G`, `shard` is `I/N`, `without` has commas between its names, and a
    /// switch is `true` or `false`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        self.try_set(name, value).map_err(|error| Error::InvalidArgument(format!("option `{name}`: {error}")))
    }

    fn try_set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        macro_rules! fields {
            ($($field:ident: $read:expr,)*) => {
                // Naming every field makes a new one an error here, until C and Python can set it.
                let Options { $($field,)* cancel: _ } = self;
                match name {
                    $(stringify!($field) => *$field = $read,)*
                    _ => {
                        let choices = not_one_of(name, [$(stringify!($field)),*]);
                        return Err(Error::InvalidArgument(format!("there is no such option: {choices}")));
                    }
                }
            };
        }
        fields! {
            threads: parsed(value)?,
            schedule: Named::named(value)?,
            kernels: Named::named(value)?,
            partition: Named::named(value)?,
            broadcast: Named::named(value)?,
            dispatch: Named::named(value)?,
            consistency: Named::named(value)?,
            probe: parsed(value)?,
            time_limit: self::time_limit(parsed(value)?)?,
            solution_limit: Some(parsed(value)?),
            count_only: parsed(value)?,
            free_search: parsed(value)?,
            seed: parsed(value)?,
            strategy: Named::named(value)?,
            learning: Named::named(value)?,
            gap: Some(parsed(value)?),
            workers: Some(parsed(value)?),
            depth: Some(parsed(value)?),
            threshold: Some(parsed(value)?),
            choice: Named::named(value)?,
            allocation: Named::named(value)?,
            shard: Some(self::shard(value)?),
            deterministic: parsed(value)?,
            repeatable: parsed(value)?,
            without: value.split(',').map(str::trim).filter(|name| !name.is_empty()).map(String::from).collect(),
            memory_limit: Some(bytes(value)?),
            presolve: Named::named(value)?,
        }
        Ok(())
    }
}
