//! Parses METIS, where line i lists the neighbours of vertex i.

use std::hash::{DefaultHasher, Hash, Hasher};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::piece::Piece;
use super::rows::declared_vertex;
use super::tally::{Fault, Tally};
use crate::Weight;
use crate::io::WeightUse;
use crate::io::fields::{Cursor, canonical_number, is_blank};
use crate::io::share::Chunk;
use crate::io::source::{LONGEST_LINE, decode, quoted, too_long};
use crate::io::weight::is_number;

/// What a METIS header declares.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Metis {
    pub vertices: u64,
    pub edges: u64,
    /// Whether a weight follows each neighbour.
    pub weighted: bool,
    /// The number of sizes and weights of the vertex itself, which start its line.
    vertex_fields: usize,
    weights: WeightUse,
}

impl Metis {
    /// Reads `VERTICES EDGES [FMT [NCON]]`. The digits of `FMT` stand for vertex sizes, vertex
    /// weights and edge weights, and `NCON` is the number of weights to a vertex.
    pub fn from_header(header: &[u64], weights: WeightUse) -> Option<Self> {
        let (&[vertices, edges], rest) = header.split_first_chunk()?;
        let (fmt, ncon) = match *rest {
            [] => (0, 0),
            [fmt] => (fmt, 0),
            [fmt, ncon] => (fmt, u16::try_from(ncon).ok()?),
            _ => return None,
        };
        let (sizes, vertex_weights, edge_weights) = (fmt / 100, fmt / 10 % 10, fmt % 10);
        let valid = sizes <= 1 && vertex_weights <= 1 && edge_weights <= 1;
        let vertex_fields =
            valid.then(|| sizes + vertex_weights * u64::from(ncon.max(1)))? as usize;
        Some(Self { vertices, edges, weighted: edge_weights == 1, vertex_fields, weights })
    }

    /// The number of neighbours on a line of these numbers, if the line is valid.
    pub fn count_neighbours(&self, numbers: &[u64]) -> Option<u64> {
        let entries =
            numbers.get(self.vertex_fields..)?.chunks_exact(1 + usize::from(self.weighted));
        let valid = entries.remainder().is_empty()
            && entries.clone().all(|entry| (1..=self.vertices).contains(&entry[0]));
        valid.then_some(entries.len() as u64)
    }

    /// Room for a vertex with every other as its neighbour.
    pub(super) fn longest_line(&self) -> usize {
        LONGEST_LINE + self.vertices.min(self.edges).saturating_mul(32).min(496 << 20) as usize
    }

    /// A source is the index of its list within the block, until [`place`] has been called.
    pub(super) fn parse(&self, bytes: &[u8]) -> (Piece, Tally) {
        let mut piece =
            Piece::with_capacity(0, self.weighted && self.weights != WeightUse::Ignored);
        let (mut cursor, mut tally) = (Cursor::new(bytes), Tally::default());
        while !cursor.is_done() && tally.fault.is_none() {
            let comment = cursor.comment();
            let line = comment.unwrap_or_else(|| cursor.line());
            let blank = line.trim_ascii().is_empty();
            let read = if line.len() > self.longest_line() {
                Err(too_long(self.longest_line()))
            } else if comment.is_some() || (blank && self.vertex_fields > 0) {
                Ok(())
            } else {
                tally.lists += 1;
                tally.filled_lists = if blank { tally.filled_lists } else { tally.lists };
                self.list(line, tally.lists - 1, &mut piece.chunk)
            };
            tally.fault =
                read.err().map(|cause| Fault { line: cursor.lines, cause, open_quote: false });
        }
        (piece, Tally { lines: cursor.lines, ..tally })
    }

    fn list(&self, line: &[u8], source: u64, chunk: &mut Chunk) -> Result<(), String> {
        let words = line.split(|&byte| is_blank(byte)).filter(|word| !word.is_empty());
        let mut words = words.take_while(|word| !matches!(word[0], b'#' | b'%'));
        for _ in 0..self.vertex_fields {
            let word = decode(words.next().ok_or("a size or a weight of the vertex is missing")?);
            if !is_number(&word) {
                return Err(format!("the vertex weight {} is not a number", quoted(&word)));
            }
        }
        while let Some(word) = words.next() {
            let target = match canonical_number(word) {
                Some(number) if (1..=self.vertices).contains(&number) => number - 1,
                _ => declared_vertex(word, self.vertices)?,
            };
            let missing = || format!("the weight of the edge to {} is missing", target + 1);
            let weight = self.weighted.then(|| words.next().ok_or_else(missing)).transpose()?;
            let weight = weight.filter(|_| self.weights != WeightUse::Ignored);
            chunk.push(source, target, weight.map(|word| self.weight(word)).transpose()?);
        }
        Ok(())
    }

    fn weight(&self, word: &[u8]) -> Result<Weight, String> {
        let integer = canonical_number(word).map(Weight::Integer);
        self.weights.check_edge(integer.map_or_else(|| decode(word).parse(), Ok)?, false)
    }
}

/// Sums over the entries of adjacency lists.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Balance {
    pub self_loops: u64,
    /// Zero if each entry has its mirror image, and almost surely not otherwise.
    pub asymmetry: u64,
}

impl Balance {
    pub fn add(self, other: Self) -> Self {
        let asymmetry = self.asymmetry.wrapping_add(other.asymmetry);
        Self { self_loops: self.self_loops + other.self_loops, asymmetry }
    }
}

/// Gives the sources their true keys, and keeps each edge `once` or at both its ends.
pub(super) fn place(pieces: &mut [Piece], once: bool) -> Balance {
    let place = |piece: &mut Piece| {
        let (listed, mut balance) = (std::mem::take(&mut piece.chunk), Balance::default());
        for index in 0..listed.len() {
            let source = piece.lists_before + listed.sources.get(index);
            let (target, weight) = (listed.targets.get(index), listed.weight(index));
            let mut hasher = DefaultHasher::new();
            (source.min(target), source.max(target), weight.map(|w| w.as_f64().to_bits()))
                .hash(&mut hasher);
            let asymmetry = hasher.finish().wrapping_mul(source.cmp(&target) as i64 as u64);
            balance = balance.add(Balance { self_loops: (source == target).into(), asymmetry });
            if source <= target || !once {
                piece.chunk.push(source, target, weight);
            }
        }
        piece.chunk.shrink_to_fit();
        balance
    };
    pieces.par_iter_mut().map(place).reduce(Balance::default, Balance::add)
}
