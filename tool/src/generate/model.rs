//! The random and regular graphs that the tool can make, a block of edges at a time.

use rand::{Rng, RngCore};

use crate::random;

/// Each block has a random stream of its own, so threads may make blocks in any order.
const BLOCK_EDGES: u64 = 1 << 16;

/// An undirected graph on the vertices from 0.
#[derive(Clone, Copy, Debug)]
pub enum Model {
    Kronecker { scale: u32, edges: u64 },
    Uniform { vertices: u64, edges: u64 },
    Grid { rows: u64, columns: u64 },
}

impl Model {
    /// The same kind of graph with `factor` times the vertices and edges.
    pub fn times(self, factor: u64) -> Result<Self, &'static str> {
        let grow = |count: u64| {
            count
                .checked_mul(factor)
                .filter(|&count| count <= 1 << 60)
                .ok_or("--times makes the graph too large")
        };
        grow(self.vertices())?;
        Ok(match self {
            Self::Kronecker { .. } if !factor.is_power_of_two() => {
                return Err("--times must be a power of two for a Kronecker graph");
            }
            Self::Kronecker { scale, edges } => {
                Self::Kronecker { scale: scale + factor.ilog2(), edges: grow(edges)? }
            }
            Self::Uniform { vertices, edges } => {
                Self::Uniform { vertices: grow(vertices)?, edges: grow(edges)? }
            }
            Self::Grid { rows, columns } => Self::Grid { rows: grow(rows)?, columns },
        })
    }

    pub fn vertices(self) -> u64 {
        match self {
            Self::Kronecker { scale, .. } => 1 << scale,
            Self::Uniform { vertices, .. } => vertices,
            Self::Grid { rows, columns } => rows * columns,
        }
    }

    pub fn edges(self) -> u64 {
        match self {
            Self::Kronecker { edges, .. } | Self::Uniform { edges, .. } => edges,
            Self::Grid { rows, columns } => rows * (columns - 1) + (rows - 1) * columns,
        }
    }

    pub fn blocks(self) -> u64 {
        self.edges().div_ceil(BLOCK_EDGES)
    }

    /// The edges of one block. Random models may repeat an edge or make a self-loop.
    pub fn block(self, seed: u64, block: u64) -> impl Iterator<Item = (u64, u64)> {
        let mut stream = random::stream(seed, block);
        let key = random::hash([seed]);
        let first = block * BLOCK_EDGES;
        (first..self.edges().min(first + BLOCK_EDGES)).map(move |index| match self {
            Self::Kronecker { scale, .. } => {
                let (row, column) = kronecker_cell(scale, &mut stream);
                (scramble(row, scale, key), scramble(column, scale, key))
            }
            Self::Uniform { vertices, .. } => {
                (stream.random_range(0..vertices), stream.random_range(0..vertices))
            }
            Self::Grid { columns, .. } => grid_edge(columns, index),
        })
    }
}

/// Descends into one quadrant of the adjacency matrix `scale` times, with Graph500's odds.
fn kronecker_cell(scale: u32, stream: &mut impl RngCore) -> (u64, u64) {
    const fn threshold(odds: f64) -> u32 {
        (odds * u32::MAX as f64) as u32
    }
    const A: u32 = threshold(0.57);
    const AB: u32 = threshold(0.57 + 0.19);
    const ABC: u32 = threshold(0.57 + 0.19 + 0.19);
    (0..scale).fold((0, 0), |(row, column), _| {
        let draw = stream.next_u32();
        let lower = draw >= AB;
        let right = (draw >= A) ^ lower ^ (draw >= ABC);
        (row << 1 | u64::from(lower), column << 1 | u64::from(right))
    })
}

/// A keyed permutation of the numbers below 2^`scale`, so that an id says nothing of its degree.
fn scramble(vertex: u64, scale: u32, key: u64) -> u64 {
    let mask = (1 << scale) - 1;
    (0..4).fold(vertex, |bits, round| {
        let key = key.rotate_left(16 * round);
        let bits = bits.wrapping_add(key).wrapping_mul(0x9e37_79b9_7f4a_7c15) & mask;
        bits ^ (bits >> scale.div_ceil(2))
    })
}

/// Each row lists its own edges and then those down to the next row.
fn grid_edge(columns: u64, index: u64) -> (u64, u64) {
    let per_row = 2 * columns - 1;
    let (first, place) = (index / per_row * columns, index % per_row);
    match place.checked_sub(columns - 1) {
        None => (first + place, first + place + 1),
        Some(column) => (first + column, first + column + columns),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn scrambling_is_a_permutation() {
        for scale in 1..=12 {
            let images: BTreeSet<u64> = (0..1 << scale).map(|v| scramble(v, scale, 77)).collect();
            assert!(images.into_iter().eq(0..1 << scale));
        }
    }

    #[test]
    fn quadrants_have_the_odds_of_graph500() {
        let mut stream = random::stream(1, 0);
        let mut shares = [0.0; 4];
        for _ in 0..100_000 {
            let (row, column) = kronecker_cell(1, &mut stream);
            shares[(2 * row + column) as usize] += 1e-5;
        }
        for (share, odds) in shares.into_iter().zip([0.57_f64, 0.19, 0.19, 0.05]) {
            assert!((share - odds).abs() < 0.005, "{shares:?}");
        }
    }

    #[test]
    fn a_grid_joins_exactly_the_neighbouring_cells() {
        for (rows, columns) in [(1, 1), (1, 5), (5, 1), (3, 4)] {
            let edges: Vec<_> = Model::Grid { rows, columns }.block(0, 0).collect();
            let cells = rows * columns;
            let neighbours =
                (0..cells).flat_map(|u| (u..cells).map(move |v| (u, v))).filter(|(u, v)| {
                    (u / columns).abs_diff(v / columns) + (u % columns).abs_diff(v % columns) == 1
                });
            assert_eq!(edges.len(), neighbours.clone().count());
            assert_eq!(BTreeSet::from_iter(edges), neighbours.collect());
        }
    }
}
