//! Checks rows against Dijkstra's algorithm.

use std::fmt::{self, Debug};

use roundwise::{Error, Graph, Host, Length, Result, VertexId, map_in_parallel};

use super::{MatrixRow, Options, RowSummary};
use crate::count::{Count, PathCount};
use crate::reference::Reference;

/// Rounded counts agree if they differ by no more than this share.
const TOLERANCE: f64 = 1e-9;

/// Solves each row again, by a serial search on a whole copy of the graph that each rank keeps.
pub struct Verifier<L> {
    reference: Reference<L>,
    /// The share by which a real distance may be off.
    tolerance: f64,
    /// By vertex.
    is_target: Vec<bool>,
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
        let reference = Reference::gather(host, graph, true)?;
        Ok(Self { is_target: reference.mark(None), reference, tolerance: 0.0 })
    }

    /// Expects rows that keep to the targets and the cutoff of these options.
    pub fn limited_by(self, options: &Options) -> Self {
        let is_target = self.reference.mark(options.targets.as_deref());
        Self {
            reference: self.reference.with_limits(options.cutoff, crate::paths::TIE),
            is_target,
            ..self
        }
    }

    /// Accepts real distances that were added up in another order, as mended ones are.
    pub fn allowing_rounding(self) -> Self {
        Self { tolerance: TOLERANCE, ..self }
    }

    /// Fails at any wrong distance, count or parent in the rows that each rank passes.
    pub fn check(&self, host: &Host, graph: &Graph, rows: &[MatrixRow<L>]) -> Result<()> {
        report(host, graph, rows.len(), &|index| {
            self.fault(&rows[index])
                .map(|(target, cause)| (vec![rows[index].source, target], cause))
        })
    }

    /// Fails at any wrong figure in the summaries that each rank passes.
    pub fn check_summaries(
        &self,
        host: &Host,
        graph: &Graph,
        summaries: &[RowSummary<L>],
    ) -> Result<()> {
        report(host, graph, summaries.len(), &|index| {
            let (found, source) = (summaries[index], summaries[index].source);
            let expected = RowSummary::of(&MatrixRow::new(source, self.distances(source)));
            // A real eccentricity has the tolerance of any distance.
            let [farthest, other] = [expected, found].map(|row| row.eccentricity.as_f64());
            let is_as_far = expected.eccentricity == found.eccentricity
                || (L::IS_REAL && (farthest - other).abs() < self.tolerance * farthest);
            let exact = |row: &RowSummary<L>| (row.reached, row.exact_distance_sum());
            let rounded = |row: &RowSummary<L>| {
                [row.distance_sum(), row.harmonic(), row.closeness(graph.summary().vertices)]
            };
            let is_close = |(a, b): (f64, f64)| a == b || (a - b).abs() <= TOLERANCE * a;
            let is_right = is_as_far
                && exact(&expected) == exact(&found)
                && rounded(&expected).into_iter().zip(rounded(&found)).all(is_close);
            (!is_right)
                .then(|| (vec![source], format!("the summary is {expected:?}, not {found:?}")))
        })
    }

    fn distances(&self, source: VertexId) -> Vec<L> {
        let all = self.reference.distances(source).into_iter().zip(&self.is_target);
        all.map(|(distance, &is_target)| if is_target { distance } else { L::INFINITE }).collect()
    }

    fn fault(&self, row: &MatrixRow<L>) -> Option<(VertexId, String)> {
        let distances = self.distances(row.source);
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
            let count = counts
                .get(target)
                .map(|&count| if found == L::INFINITE { Count::ZERO } else { count });
            if let (Some(expected), Some(&found)) = (count, row.counts.get(target))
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

/// A source, perhaps a target, and what is wrong there.
type Fault = (Vec<VertexId>, String);

/// Fails with the first fault that any rank finds among its `count` items.
fn report(
    host: &Host,
    graph: &Graph,
    count: usize,
    fault: &(dyn Fn(usize) -> Option<Fault> + Sync),
) -> Result<()> {
    let faults = map_in_parallel(0..count, fault);
    let first = host.all_reduce(faults.into_iter().flatten().next(), Option::or);
    let Some((ends, cause)) = first else { return Ok(()) };
    let names = Vec::from_iter(graph.names(host, &ends).iter().map(|name| format!("'{name}'")));
    Err(Error::new(format!("from {}, {cause}", names.join(" to "))))
}

fn agree(expected: Count, found: Count) -> bool {
    match expected.exact() {
        Some(exact) => found.exact() == Some(exact),
        None => (found.times(expected.share_of(1.0)) - 1.0).abs() <= TOLERANCE,
    }
}
