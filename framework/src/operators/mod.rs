//! What apps compute with: push and pull along edges, fields that sync themselves, and buckets.

mod barrier;
mod buckets;
mod neighborhood;
mod on_demand;
mod pace;
mod push_pull;
mod queue;
mod read_checks;
mod settle;
mod synced_field;
#[cfg(test)]
mod tests;
mod vector_field;
mod visit;

pub use buckets::Buckets;
pub use synced_field::{SyncedField, View};
pub use vector_field::{VectorField, VectorView};

/// Below this many edges, waking other threads costs more than it saves.
const PARALLEL_EDGES: usize = 4096;
