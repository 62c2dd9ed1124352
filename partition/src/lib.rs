//! Who runs what: divides the bundles of a weighted hypergraph among threads.
//!
//! The criteria are those of Ruiz-Andino and others, "Parallel Execution Models for Constraint Programming
//! over Finite Domains", section 4.2.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod bisection;
mod connected;
mod ready_set;

use std::ops::Range;

/// A variable of a bundle, with the work that a change to it causes there. A variable that is only written
/// has weight 0.
#[derive(Clone, Copy, Debug)]
pub struct Pin {
    /// The variable.
    pub var: u32,
    /// The work.
    pub weight: u32,
}

/// Bundles of indexicals as hyperedges over variables.
#[derive(Clone, Debug)]
pub struct Hypergraph {
    vars: usize,
    starts: Vec<u32>,
    pins: Vec<Pin>,
}

/// How to divide the bundles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Partition {
    /// Greedily, so that a change to any variable gives each thread about the same work.
    #[default]
    ReadySet,
    /// Dealt out round robin.
    Shuffle,
    /// Into strongly connected parts that share few variables, by METIS.
    Metis,
}

/// METIS gave no partition.
#[derive(Clone, Debug, thiserror::Error)]
#[error("METIS could not partition the network: {0}")]
pub struct MetisError(String);

/// What a partition promises before it runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quality {
    /// The mean load over the peak load that a change causes, summed over variables: 1 is perfect.
    pub balance: f64,
    /// The number of variables that several threads use.
    pub shared_variables: usize,
}

impl Hypergraph {
    /// A hypergraph over `vars` variables with no bundle yet.
    pub fn new(vars: usize) -> Hypergraph {
        Hypergraph { vars, starts: vec![0], pins: Vec::new() }
    }

    /// Makes room for this many more bundles and pins.
    pub fn reserve(&mut self, bundles: usize, pins: usize) {
        self.starts.reserve(bundles);
        self.pins.reserve(pins);
    }

    /// Adds a bundle whose pins are on distinct variables, and returns its number.
    #[inline]
    pub fn add(&mut self, pins: impl IntoIterator<Item = Pin>) -> usize {
        self.pins.extend(pins);
        self.starts.push(u32::try_from(self.pins.len()).expect("there are fewer than 2^32 pins"));
        self.bundles() - 1
    }

    /// The number of bundles.
    #[inline]
    pub fn bundles(&self) -> usize {
        self.starts.len() - 1
    }

    /// The pins of a bundle.
    #[inline]
    pub fn pins(&self, bundle: usize) -> &[Pin] {
        self.pins_of_all(bundle..bundle + 1)
    }

    #[inline]
    fn pins_of_all(&self, bundles: Range<usize>) -> &[Pin] {
        &self.pins[self.starts[bundles.start] as usize..self.starts[bundles.end] as usize]
    }

    #[inline]
    fn weight(&self, bundle: usize) -> u64 {
        self.pins(bundle).iter().map(|pin| u64::from(pin.weight)).sum()
    }

    /// The thread of each bundle, out of `threads`.
    pub fn divide(&self, method: Partition, threads: usize) -> Result<Vec<u32>, MetisError> {
        match method {
            Partition::ReadySet => Ok(ready_set::divide(self, threads)),
            Partition::Shuffle => Ok((0..self.bundles()).map(|bundle| (bundle % threads) as u32).collect()),
            Partition::Metis => connected::divide(self, threads),
        }
    }

    /// Judges the partition that gives each bundle to the thread in `owners`.
    pub fn quality(&self, owners: &[u32], threads: usize) -> Quality {
        self.survey(owners, threads, |_, _| {})
    }

    /// The [quality](Self::quality), found in one pass that also shows `reads` each variable with each thread that a
    /// change to it gives work: once, and in the order of the threads.
    pub fn survey(&self, owners: &[u32], threads: usize, mut reads: impl FnMut(u32, u32)) -> Quality {
        #[derive(Clone, Default)]
        struct VarLoad {
            /// How many threads use it, one more than the last of them, and the load on that one.
            users: u32,
            last: u32,
            load: u32,
            peak: u32,
        }
        let mut shares = vec![Vec::with_capacity(owners.len() / threads); threads];
        owners.iter().zip(0u32..).for_each(|(&owner, bundle)| shares[owner as usize].push(bundle));
        let (mut vars, mut total) = (vec![VarLoad::default(); self.vars], 0);
        for (share, thread) in shares.into_iter().zip(0..) {
            for pin in share.into_iter().flat_map(|bundle| self.pins(bundle as usize)) {
                let var = &mut vars[pin.var as usize];
                let is_new = std::mem::replace(&mut var.last, thread + 1) != thread + 1;
                let before = if is_new { 0 } else { var.load };
                var.users += u32::from(is_new);
                var.load = before.saturating_add(pin.weight);
                var.peak = var.peak.max(var.load);
                total += u64::from(var.load - before);
                if before == 0 && pin.weight > 0 {
                    reads(pin.var, thread);
                }
            }
        }
        let peaks: u64 = vars.iter().map(|var| u64::from(var.peak)).sum();
        Quality {
            balance: if peaks == 0 { 1.0 } else { total as f64 / (peaks as f64 * threads as f64) },
            shared_variables: vars.iter().filter(|var| var.users > 1).count(),
        }
    }
}
