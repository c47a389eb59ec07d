//! The subcommands of `roundwise` that work on graph files, each with its `Options` and its `run`.
//!
//! This crate serves the `roundwise` executable of `roundwise-apps`, and has no stable API.

// Cargo builds this crate for any program of `roundwise-apps`. The functions that bring in the most
// code are `#[inline]`, so that only the build of `roundwise` itself pays for them.

#![forbid(unsafe_code)]

pub mod convert;
pub mod dijkstra;
pub mod generate;
mod graph_file;
pub mod info;
pub mod numbers;
pub mod output;
pub mod random;
pub mod store;
