//! Who runs what: divides the bundles of a weighted hypergraph among threads.
//!
//! The criteria are those of Ruiz-Andino and others, "Parallel Execution Models for Constraint Programming
//! over Finite Domains", section 4.2.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod bisection;
mod connected;
mod ready_set;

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
    starts: Vec<usize>,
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

    /// Adds a bundle whose pins are on distinct variables, and returns its number.
    pub fn add(&mut self, pins: impl IntoIterator<Item = Pin>) -> usize {
        self.pins.extend(pins);
        self.starts.push(self.pins.len());
        self.bundles() - 1
    }

    /// The number of bundles.
    pub fn bundles(&self) -> usize {
        self.starts.len() - 1
    }

    /// The pins of a bundle.
    pub fn pins(&self, bundle: usize) -> &[Pin] {
        &self.pins[self.starts[bundle]..self.starts[bundle + 1]]
    }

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
        let mut order: Vec<usize> = (0..self.bundles()).collect();
        order.sort_by_key(|&bundle| owners[bundle]);
        #[derive(Clone, Default)]
        struct VarLoad {
            thread: Option<u32>,
            shared: bool,
            load: u64,
            peak: u64,
        }
        let (mut vars, mut total) = (vec![VarLoad::default(); self.vars], 0);
        for bundle in order {
            for pin in self.pins(bundle) {
                let var = &mut vars[pin.var as usize];
                if var.thread.replace(owners[bundle]).is_some_and(|thread| thread != owners[bundle]) {
                    (var.shared, var.load) = (true, 0);
                }
                var.load += u64::from(pin.weight);
                var.peak = var.peak.max(var.load);
                total += u64::from(pin.weight);
            }
        }
        let peaks: u64 = vars.iter().map(|var| var.peak).sum();
        Quality {
            balance: if peaks == 0 { 1.0 } else { total as f64 / (peaks as f64 * threads as f64) },
            shared_variables: vars.iter().filter(|var| var.shared).count(),
        }
    }
}
