//! Spells this rank's rows on all threads, a bounded amount at a time.

use std::io::{self, Write};
use std::mem;
use std::ops::Range;

use super::row::Dialect;
use super::{OutputFile, Row};
use crate::parallel;

/// About how much text rank 0 holds of all ranks' rows at a time.
const BYTES_IN_FLIGHT: usize = 4 << 20;
/// A piece should stay in its core's cache until it is written.
const PIECE_BYTES: Range<usize> = 1 << 14..1 << 18;
const PIECES_A_THREAD: usize = 3;

/// Adds the rows of these keys, and ends each key's.
pub(super) type Fill<'a> = dyn Fn(Range<usize>, &mut Piece) + Sync + 'a;

/// The rows of consecutive keys. Threads fill neighbouring pieces, so each has its own cache lines.
#[repr(align(128))]
pub(super) struct Piece {
    pub keys: Range<usize>,
    pub rows: Row,
    /// Where each key's rows end, if they are to be merged with those of other ranks.
    pub ends: Option<Vec<usize>>,
}

impl Piece {
    #[inline]
    pub fn end_key(&mut self) {
        self.rows.assert_complete();
        self.ends.iter_mut().for_each(|ends| ends.push(self.rows.bytes.len()));
    }
}

pub(super) struct Pieces<'a> {
    fill: &'a Fill<'a>,
    dialect: Dialect,
    columns: usize,
    ranks: usize,
    left: Range<usize>,
    keys_a_piece: usize,
}

impl<'a> Pieces<'a> {
    pub fn new(
        fill: &'a Fill<'a>,
        keys: usize,
        dialect: Dialect,
        columns: usize,
        ranks: usize,
    ) -> Self {
        Self { fill, dialect, columns, ranks, left: 0..keys, keys_a_piece: 1 }
    }

    /// Replaces the pieces by the next ones, in the same memory. There are none after the last.
    pub fn refill(&mut self, pieces: &mut Vec<Piece>) {
        let count = self
            .left
            .len()
            .div_ceil(self.keys_a_piece)
            .min(PIECES_A_THREAD * rayon::current_num_threads());
        let first = self.left.start;
        pieces.resize_with(count, || Piece {
            keys: 0..0,
            rows: Row::new(self.dialect, self.columns),
            ends: None,
        });
        for piece in pieces.iter_mut() {
            piece.keys = self.left.start..self.left.end.min(self.left.start + self.keys_a_piece);
            self.left.start = piece.keys.end;
        }
        parallel::for_each(pieces.iter_mut(), |piece| {
            piece.rows.bytes.clear();
            piece.ends = (self.ranks > 1).then(|| Vec::with_capacity(piece.keys.len()));
            (self.fill)(piece.keys.clone(), piece);
        });
        let keys = self.left.start - first;
        let bytes = pieces.iter().map(|piece| piece.rows.bytes.len()).sum::<usize>() + keys;
        let wanted = (BYTES_IN_FLIGHT / self.ranks).clamp(PIECE_BYTES.start, PIECE_BYTES.end);
        self.keys_a_piece = (keys * wanted / bytes.max(1)).clamp(1, 8 * self.keys_a_piece);
    }

    /// Writes all rows of the only rank. One thread writes while the others spell what follows.
    pub fn write_all(mut self, file: &mut OutputFile) -> io::Result<()> {
        let (mut ready, mut next) = (Vec::new(), Vec::new());
        self.refill(&mut ready);
        while !ready.is_empty() {
            let mut write = || ready.iter().try_for_each(|piece| file.write_all(&piece.rows.bytes));
            rayon::join(&mut write, || self.refill(&mut next)).0?;
            mem::swap(&mut ready, &mut next);
        }
        file.flush()
    }
}
