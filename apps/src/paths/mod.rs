//! Shortest paths from many sources at a time, and their number: what [`apsp`](crate::apsp) and
//! [`betweenness`](crate::betweenness) have in common, built on [`roundwise::multi_source`].
//!
//! The *forward phase* of a batch of sources counts its shortest paths. The *backward phase* runs
//! through the same rounds in reverse, and turns counts into dependencies.

mod counter;
mod distances;
mod levels;
mod min_rounds;
mod search;
mod single_source;
mod strategy;
mod weighted;

pub(crate) use counter::Counter;
pub(crate) use distances::{DistanceSearch, Metric, distance_search, is_tight};
pub(crate) use search::{Pairs, Tally};
pub use strategy::{Algorithm, Effort, Strategy};
pub(crate) use strategy::{Method, Request};

pub use crate::count::Count;
