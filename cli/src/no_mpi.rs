//! What stands for an MPI job in a build without MPI: a type that has no values.

use anyhow::{Result, bail};
use arcwise::internal::Setup;
use arcwise::{Model, Solver};

pub enum Cluster {}

impl Cluster {
    pub fn join() -> Result<Cluster> {
        bail!(
            "this build has no MPI. Install MPI and libclang (on Debian: openmpi-bin libopenmpi-dev libclang-dev), \
             then build with `cargo install --locked --path cli --features mpi`"
        )
    }

    pub fn check_thread_level(&self) -> Result<()> {
        match *self {}
    }

    pub fn ranks(&self) -> usize {
        match *self {}
    }

    pub fn rank(&self) -> usize {
        match *self {}
    }

    pub fn agree<T>(&self, _: Result<T>) -> Result<T> {
        match *self {}
    }

    pub fn share(&self, _: impl FnOnce() -> Result<Vec<u8>>) -> Result<Vec<u8>> {
        match *self {}
    }

    pub fn compile(&self, _: &Model, _: Setup) -> Result<Option<Solver>> {
        match *self {}
    }
}
