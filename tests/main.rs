//! End-to-end tests of the executables. Those under `mpirun` need the feature `mpi`.

mod apsp;
mod betweenness;
mod examples;
mod guide;
mod harness;
#[cfg(feature = "mpi")]
mod hosts;
mod inputs;
mod kernels;
mod manual;
#[cfg(feature = "mpi")]
mod mpi;
mod output;
mod partition;
mod route;
mod scale;
mod service;
mod sssp;
mod stored;
mod support;
mod tool;
mod traffic;
mod updates;
mod values;
