//! One source's answer.

use hashbrown::HashSet;
use roundwise::{Length, VertexId};
use serde::{Deserialize, Serialize};

use crate::count::{Count, PathCount};

/// The shortest paths from one source. Its lists are indexed by [`VertexId`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MatrixRow<L> {
    /// Where the paths start.
    pub source: VertexId,
    /// [`Length::INFINITE`] where there is no path.
    pub distances: Vec<L>,
    /// The number of shortest paths. Empty unless asked for.
    pub counts: Vec<Count>,
    /// For each vertex that is reached, the one before it on a shortest path with the fewest edges;
    /// the lowest if there are several. The source is its own. Empty unless asked for.
    pub parents: Vec<VertexId>,
}

impl<L: Length> MatrixRow<L> {
    /// A row of distances alone.
    pub fn new(source: VertexId, distances: Vec<L>) -> Self {
        Self { source, distances, counts: Vec::new(), parents: Vec::new() }
    }

    /// The vertices of a shortest path from the source to `target`. `None` if there is no path, or
    /// the row has no parents.
    pub fn path(&self, target: VertexId) -> Option<Vec<VertexId>> {
        self.distances.get(target as usize)?.finite()?;
        let mut path = vec![target];
        while let Some(&last) = path.last().filter(|&&last| last != self.source) {
            // A path is shorter than the row, unless the parents run in a circle.
            path.push(
                *self.parents.get(last as usize).filter(|_| path.len() < self.parents.len())?,
            );
        }
        path.reverse();
        Some(path)
    }

    /// The same in a type of length that can hold its distances.
    pub fn widen<Wider: Length>(self) -> MatrixRow<Wider> {
        let Self { source, distances, counts, parents } = self;
        let wider = |distance: L| distance.finite().map_or(Wider::INFINITE, Wider::from_weight);
        MatrixRow { source, distances: distances.into_iter().map(wider).collect(), counts, parents }
    }

    /// Gives it this many columns. New and dropped vertices are unreachable.
    pub(super) fn reshape(
        &mut self,
        columns: usize,
        counts: bool,
        parents: bool,
        dropped: &HashSet<VertexId>,
    ) {
        fn reshape<T: Copy>(
            list: &mut Vec<T>,
            columns: usize,
            dropped: &HashSet<VertexId>,
            empty: T,
        ) {
            if columns > list.capacity() {
                // Room for some more, but not the doubling that would double the matrix.
                list.reserve_exact(columns + columns / 8 - list.len());
            }
            list.resize(columns, empty);
            let dropped =
                dropped.iter().map(|&vertex| vertex as usize).filter(|&column| column < columns);
            dropped.for_each(|column| list[column] = empty);
        }
        reshape(&mut self.distances, columns, dropped, L::INFINITE);
        reshape(&mut self.counts, if counts { columns } else { 0 }, dropped, Count::ZERO);
        reshape(&mut self.parents, if parents { columns } else { 0 }, dropped, VertexId::MAX);
    }
}

/// As a [`MatrixRow`], with entries only for the vertices that the source reaches.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct SparseRow<L> {
    pub source: VertexId,
    pub targets: Vec<VertexId>,
    pub distances: Vec<L>,
    pub counts: Vec<Count>,
    pub parents: Vec<VertexId>,
}

impl<L: Length> SparseRow<L> {
    pub fn new(source: VertexId) -> Self {
        let (targets, distances, counts, parents) = Default::default();
        Self { source, targets, distances, counts, parents }
    }

    pub fn append(&mut self, other: Self) {
        self.targets.extend(other.targets);
        self.distances.extend(other.distances);
        self.counts.extend(other.counts);
        self.parents.extend(other.parents);
    }

    pub fn to_dense(&self, columns: usize) -> MatrixRow<L> {
        fn spread<T: Copy>(targets: &[VertexId], values: &[T], columns: usize, empty: T) -> Vec<T> {
            let mut row = vec![empty; if values.is_empty() { 0 } else { columns }];
            targets.iter().zip(values).for_each(|(&target, &value)| row[target as usize] = value);
            row
        }
        MatrixRow {
            source: self.source,
            distances: spread(&self.targets, &self.distances, columns, L::INFINITE),
            counts: spread(&self.targets, &self.counts, columns, Count::ZERO),
            parents: spread(&self.targets, &self.parents, columns, VertexId::MAX),
        }
    }
}
