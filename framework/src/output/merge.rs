//! Merges the rows of all ranks into one ordered stream, on rank 0.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::OutputFile;
use super::pieces::Pieces;
use crate::Message;
use crate::transport::{Step, decode, encode};

/// A piece of a rank's rows, and how much of it has been written.
#[derive(Serialize, Deserialize)]
struct Stream<K> {
    /// Those still to be written.
    keys: VecDeque<K>,
    #[serde(with = "crate::raw")]
    rows: Vec<u8>,
    /// Where each key's rows end.
    #[serde(with = "crate::raw")]
    ends: Vec<usize>,
    written: usize,
}

/// Every rank's part. Rank 0 has the file. It asks for a rank's next piece when the last one
/// arrives, and lets each rank go only when everything is written.
pub(super) fn merge<K: Ord + Message>(
    step: &Step,
    ranks: usize,
    mut pieces: Pieces,
    key: &dyn Fn(usize) -> K,
    file: Option<&mut OutputFile>,
) -> io::Result<()> {
    let mut ready = Vec::new();
    let mut own_piece = || {
        if ready.is_empty() {
            pieces.refill(&mut ready);
            ready.reverse();
        }
        let piece = ready.pop()?;
        Some(Stream {
            keys: piece.keys.map(key).collect(),
            rows: piece.rows.bytes,
            ends: piece.ends?,
            written: 0,
        })
    };
    let Some(file) = file else {
        loop {
            let piece = own_piece();
            step.send(0, encode(&piece));
            step.receive(0);
            if piece.is_none() {
                return Ok(());
            }
        }
    };
    let mut fetch = |rank: usize| {
        let piece = if rank == 0 { own_piece() } else { decode(&step.receive(rank)) };
        if rank > 0 && piece.is_some() {
            step.send(rank, Vec::new());
        }
        piece.unwrap_or(Stream {
            keys: VecDeque::new(),
            rows: Vec::new(),
            ends: Vec::new(),
            written: 0,
        })
    };
    let mut streams: Vec<Stream<K>> = (0..ranks).map(&mut fetch).collect();
    let head =
        |(rank, stream): (usize, &mut Stream<K>)| Some(Reverse((stream.keys.pop_front()?, rank)));
    let mut heads: BinaryHeap<_> = streams.iter_mut().enumerate().filter_map(head).collect();
    while let Some(Reverse((_, rank))) = heads.pop() {
        let stream = &mut streams[rank];
        let is_first = |key: &K| {
            heads.peek().is_none_or(|Reverse((rival, other))| (key, &rank) < (rival, other))
        };
        if stream.keys.back().is_some_and(is_first) {
            stream.keys.clear();
        }
        while stream.keys.front().is_some_and(is_first) {
            stream.keys.pop_front();
        }
        let end = stream.ends[stream.ends.len() - stream.keys.len() - 1];
        file.write_all(&stream.rows[stream.written..end])?;
        stream.written = end;
        if stream.keys.is_empty() {
            *stream = fetch(rank);
        }
        heads.extend(head((rank, stream)));
    }
    file.flush()?;
    (1..ranks).for_each(|rank| step.send(rank, Vec::new()));
    Ok(())
}
