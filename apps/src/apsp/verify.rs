//! Checks rows against Dijkstra's algorithm.

use std::fmt::{self, Debug};

use rayon::prelude::*;
use roundwise::{Error, Graph, Host, Length, Result, VertexId};

use super::MatrixRow;
use crate::count::{Count, PathCount};
use crate::reference::Reference;

/// Rounded counts agree if they differ by no more than this share.
const TOLERANCE: f64 = 1e-9;

/// Solves each row again, by a serial search on a whole copy of the graph that each rank keeps.
pub struct Verifier<L> {
    reference: Reference<L>,
    /// The share by which a real distance may be off.
    tolerance: f64,
}

impl<L> Debug for Verifier<L> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Verifier")
            .field("tolerance", &self.tolerance)
            .finish_non_exhaustive()
    }
}

impl<L: Length> Verifier<L> {
    /// Fails if a rank cannot hold the whole graph.
    pub fn new(host: &Host, graph: &Graph) -> Result<Self> {
        Reference::gather(host, graph, true, None)
            .map(|reference| Self { reference, tolerance: 0.0 })
    }

    /// Accepts real distances that were added up in another order, as mended ones are.
    pub fn allowing_rounding(self) -> Self {
        Self { tolerance: TOLERANCE, ..self }
    }

    /// Fails at any wrong distance, count or parent in the rows that each rank passes.
    pub fn check(&self, host: &Host, graph: &Graph, rows: &[MatrixRow<L>]) -> Result<()> {
        let fault = |row: &MatrixRow<L>| {
            self.fault(row).map(|(target, cause)| ([row.source, target], cause))
        };
        let first = rows.par_iter().find_map_first(fault);
        let Some((pair, cause)) = host.all_reduce(first, Option::or) else { return Ok(()) };
        let names = graph.names(host, &pair);
        Err(Error::new(format!("from '{}' to '{}', {cause}", names[0], names[1])))
    }

    fn fault(&self, row: &MatrixRow<L>) -> Option<(VertexId, String)> {
        let distances = self.reference.distances(row.source);
        let counts =
            if row.counts.is_empty() { Vec::new() } else { self.reference.counts(row.source) };
        let fault = |target: usize| {
            let (expected, found) = (distances[target], row.distances.get(target));
            let Some(&found) = found else { return Some("the distance is missing".into()) };
            let (real, other) = (found.as_f64(), expected.as_f64());
            if found != expected
                && !(L::IS_REAL && (real - other).abs() < self.tolerance * real.min(other))
            {
                return Some(format!("the distance is {expected}, not {found}"));
            }
            if let (Some(&expected), Some(&found)) = (counts.get(target), row.counts.get(target))
                && !agree(expected, found)
            {
                return Some(format!("there are {expected} shortest paths, not {found}"));
            }
            let needs_path = !row.parents.is_empty() && found != L::INFINITE;
            (needs_path && self.path_length(row, target as VertexId) != Some(found))
                .then(|| "the path is not a shortest one".into())
        };
        (0..distances.len()).find_map(|target| Some((target as VertexId, fault(target)?)))
    }

    fn path_length(&self, row: &MatrixRow<L>, target: VertexId) -> Option<L> {
        row.path(target)?.windows(2).try_fold(L::ZERO, |length, ends| {
            let (_, weight) = self.reference.whole.find_edge(ends[0] as usize, ends[1] as usize)?;
            Some(length.plus(L::from_weight(weight)))
        })
    }
}

fn agree(expected: Count, found: Count) -> bool {
    match expected.exact() {
        Some(exact) => found.exact() == Some(exact),
        None => (found.times(expected.share_of(1.0)) - 1.0).abs() <= TOLERANCE,
    }
}
