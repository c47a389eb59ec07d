//! The subcommands of `roundwise` that work on graph files, each with its `Options` and its `run`.
//!
//! This crate serves the `roundwise` executable of `roundwise-apps`, and has no stable API.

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
