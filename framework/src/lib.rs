//! Bulk-synchronous graph analytics over threads and MPI ranks.
//!
//! You write an algorithm once, as rounds of *compute* and *sync*. It then runs on the cores of one
//! machine or the ranks of a cluster, under any partitioning, with the same answers. The model is
//! Gluon's (Dathathri et al., PLDI 2018).
//!
//! # Masters, mirrors and sync
//!
//! Every edge lives on one rank, which has a [`Proxy`] for each of its ends. So a vertex may have
//! proxies on several ranks. One of them is its *master*, and the others are *mirrors*. Here the
//! path `a → b → c` is on two ranks, with the masters in brackets:
//!
//! ```text
//!       rank 0                           rank 1
//!   [a] ───▶ (b) ──── 1. reduce ─────▶ [b] ───▶ [c]
//!          mirror ◀── 2. broadcast ─── master
//! ```
//!
//! A [`Field`] holds a value on each proxy. A round has two steps:
//!
//! - **Compute.** Each rank works on its own edges, on all its threads, and *offers* values to its
//!   own proxies. The field's [`Reducer`], such as [`Min`] or [`Sum`], combines them.
//! - **Sync.** [`Host::sync`] reduces what mirrors were offered into their masters, and then
//!   broadcasts the masters' values to the mirrors. Only what changed travels. Told where the round
//!   wrote and where the next will read, it skips more: above, no edge leaves rank 0's `b`, so an
//!   algorithm that reads at sources needs no broadcast.
//!
//! ```
//! use roundwise::{Field, GraphBuilder, Min, Partition, Read, Write};
//!
//! // Two ranks of one thread each, inside this process. Both run the closure.
//! roundwise::run(2, 1, |host| {
//!     let mut path = GraphBuilder::directed();
//!     path.weighted_edge("a", "b", 4).weighted_edge("b", "c", 3);
//!     let graph = path.build(host, &Partition::Auto)?;
//!
//!     let mut distance = Field::<u64, Min>::new(&graph, u64::MAX);
//!     distance.seed(&graph, graph.vertex(host, "a")?, 0);
//!     while let Some(active) = distance.next_frontier(host) {
//!         graph.outgoing().push(&active, &mut distance, |edge, d| Some(d + edge.length::<u64>()));
//!         host.sync(&graph, &mut distance, Write::Dst, Read::Src);
//!     }
//!     assert_eq!(distance.fetch(host, &graph, graph.vertex(host, "c")?), 7);
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```
//!
//! A function that takes a [`Host`] is *collective*: every rank must call it, in the same order.
//!
//! # Where to look
//!
//! | To | See |
//! |---|---|
//! | Make a program, with the common options, formats and statistics | [`main`], [`Job`] |
//! | Start ranks from a program of your own | [`run`]; `run_on` for an MPI communicator |
//! | Get a graph | [`GraphBuilder`], [`Graph::read`] |
//! | Name a vertex: in a file, on all ranks, on this rank | [`Name`], [`VertexId`], [`Proxy`] |
//! | Compute | [`Adjacency::push`], [`Adjacency::pull`], [`Frontier`], [`Buckets`] |
//! | Search from many sources at a time | [`multi_source`] |
//! | Choose where masters and edges go | [`Partition`], [`Policy`] |
//! | Write results | [`Job::write`], [`Table`] |
//! | Test an app under every policy, against a serial algorithm | [`Sweep`], [`WholeGraph`] |
//!
//! MPI is the cargo feature `mpi`, which is off by default.

#![warn(missing_docs, missing_debug_implementations, clippy::undocumented_unsafe_blocks)]

mod error;
mod field;
mod graph;
mod harness;
mod io;
mod memory;
pub mod multi_source;
mod multigraph;
mod name;
mod operators;
mod output;
mod parallel;
mod partition;
mod progress;
mod raw;
mod sift;
mod sweep;
mod sync;
mod system;
mod transport;
mod weight;
mod whole;

pub use error::{Error, Result};
pub use field::{
    EdgeField, Field, LaneSet, Lanes, Max, Min, Read, Reducer, Replace, Sum, Value, Write,
    vectorized,
};
pub use graph::{
    Adjacency, ByVertex, Edge, Edges, Frontier, Graph, GraphBuilder, Length, LengthType, NameTable,
    Proxy, Replicas, Summary, WeightSummary,
};
pub use graph::{Applied, Batch, Change, EdgeChange, Event, EventKind};
pub use harness::{Batches, Job, UpdateOptions, Updates, main, version};
#[cfg(fuzzing)]
pub use io::whole::compare_readings;
pub use io::{FileInfo, Format, Line, Lines, ReadOptions, SideColumns, WeightUse};
pub use memory::{large_vec, prefetch};
#[cfg(feature = "mpi")]
pub use mpi;
pub use multigraph::{ParallelEdges, SelfLoops};
pub use name::Name;
pub use operators::{Buckets, SyncedField, VectorField, VectorView, View};
pub use output::{Cell, OutputFile, Row, Table};
pub use parallel::map as map_in_parallel;
pub use partition::{Endpoint, Layout, Partition, Policy, VertexId, VertexInfo};
pub use progress::Progress;
pub use sweep::Sweep;
pub use transport::launch::run;
#[cfg(feature = "mpi")]
pub use transport::world::run_on;
pub use transport::{Host, Message};
pub use weight::Weight;
pub use whole::WholeGraph;
