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

    /// Makes every vertex unreached but the targets, which are in ascending order. Parents stay, as
    /// paths may pass through any vertex.
    pub(super) fn keep_targets(&mut self, targets: &[VertexId]) {
        let mut targets = targets.iter().peekable();
        for (column, distance) in self.distances.iter_mut().enumerate() {
            if targets.next_if(|&&target| target as usize == column).is_none() {
                *distance = L::INFINITE;
                self.counts.get_mut(column).into_iter().for_each(|count| *count = Count::ZERO);
            }
        }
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

/// The shortest paths from one source, with an entry for each vertex that it reaches, in no order.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SparseRow<L> {
    /// Where the paths start.
    pub source: VertexId,
    /// The vertex of each entry.
    pub vertices: Vec<VertexId>,
    /// [`Length::INFINITE`] where an entry does not count, as it is no target.
    pub distances: Vec<L>,
    /// The number of shortest paths. Empty unless asked for.
    pub counts: Vec<Count>,
    /// The index of each entry's parent. Until the row is whole, its vertex instead.
    pub(super) parents: Vec<u64>,
}

impl<L: Length> SparseRow<L> {
    /// The vertices of a shortest path to the entry at this index, if parents were asked for.
    pub fn path(&self, mut index: usize) -> Option<Vec<VertexId>> {
        let mut path = vec![self.vertices[index]];
        while self.vertices[index] != self.source {
            index = *self.parents.get(index)? as usize;
            path.push(*self.vertices.get(index).filter(|_| path.len() < self.parents.len())?);
        }
        path.reverse();
        Some(path)
    }

    /// The vertex before the entry at this index, if parents were asked for. The source has none.
    pub fn parent(&self, index: usize) -> Option<VertexId> {
        let parent = self.vertices.get(*self.parents.get(index)? as usize)?;
        (self.vertices[index] != self.source).then_some(*parent)
    }

    /// The same with this many columns, which must cover all its vertices.
    pub fn to_dense(&self, columns: usize) -> MatrixRow<L> {
        let mut row = MatrixRow::new(self.source, Vec::new());
        row.reshape(columns, !self.counts.is_empty(), !self.parents.is_empty(), &HashSet::new());
        let columns = self.vertices.iter().map(|&vertex| vertex as usize);
        columns.clone().zip(&self.distances).for_each(|(at, &length)| row.distances[at] = length);
        columns.clone().zip(&self.counts).for_each(|(at, &count)| row.counts[at] = count);
        for (at, &parent) in columns.zip(&self.parents) {
            row.parents[at] = self.vertices.get(parent as usize).copied().unwrap_or(VertexId::MAX);
        }
        row
    }

    pub(super) fn new(source: VertexId) -> Self {
        MatrixRow::new(source, Vec::new()).into()
    }

    /// Makes whole rows of each rank's parts of them.
    pub(super) fn join(parts: Vec<Vec<Self>>) -> Vec<Self> {
        let join = |mut rows: Vec<Self>, parts: Vec<_>| {
            rows.iter_mut().zip(parts).for_each(|(row, part)| row.append(part));
            rows
        };
        parts.into_iter().reduce(join).unwrap_or_default()
    }

    fn append(&mut self, other: Self) {
        self.vertices.extend(other.vertices);
        self.distances.extend(other.distances);
        self.counts.extend(other.counts);
        self.parents.extend(other.parents);
    }

    /// Turns the parents from vertices into indices. `indices` is scratch space.
    pub(super) fn link_parents(&mut self, indices: &mut Vec<u64>) {
        let bound = self.vertices.iter().max().map_or(0, |&last| last as usize + 1);
        indices.resize(bound.max(indices.len()), 0);
        (0..).zip(&self.vertices).for_each(|(index, &vertex)| indices[vertex as usize] = index);
        self.parents.iter_mut().for_each(|parent| *parent = indices[*parent as usize]);
    }
}

/// Has an entry for every column.
impl<L> From<MatrixRow<L>> for SparseRow<L> {
    fn from(MatrixRow { source, distances, counts, parents }: MatrixRow<L>) -> Self {
        Self { source, vertices: (0..distances.len() as u64).collect(), distances, counts, parents }
    }
}
