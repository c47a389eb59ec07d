//! What apps compute with: push and pull along edges, and priority buckets.

mod barrier;
mod buckets;
mod neighborhood;
mod pace;
mod push_pull;
mod queue;
mod settle;
mod visit;

pub use buckets::Buckets;

/// Below this many edges, waking other threads costs more than it saves.
const PARALLEL_EDGES: usize = 4096;
