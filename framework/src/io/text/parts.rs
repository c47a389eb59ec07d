//! Parses a table that lies in several parts, which the ranks and their threads share out.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::blocks::{Block, cut_block};
use super::body::{Text, Worker};
use super::checks::conclude;
use super::layout::{Layout, Position};
use super::origin::Origin;
use super::parsed::Parsed;
use super::piece::Piece;
use super::tally::Tally;
use crate::io::share::Share;
use crate::io::source::Source;
use crate::io::{FileInfo, ReadOptions};
use crate::{Host, Result};

/// The bytes that a thread parses at a time. No smaller part is worth the work of all ranks.
const BLOCK: usize = 2 << 20;

/// A file, or some row groups of one.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Part {
    pub path: PathBuf,
    /// Tells the file that rank 0 sees from any copy of it.
    identity: Identity,
    /// The bytes that are its own.
    pub bytes: u64,
}

type Identity = (u64, u64, i64, i64);

fn identity(file: &Metadata) -> Identity {
    (file.len(), file.ino(), file.ctime(), file.ctime_nsec())
}

impl Part {
    pub fn new(path: PathBuf, file: &Metadata) -> Self {
        Self { path, identity: identity(file), bytes: file.len() }
    }

    #[cfg(feature = "parquet")]
    pub fn with_bytes(&self, bytes: u64) -> Self {
        Self { bytes, ..self.clone() }
    }

    fn is_here(&self) -> bool {
        self.path.metadata().is_ok_and(|file| identity(&file) == self.identity)
    }
}

/// A table in parts, whose header is read.
pub(crate) struct Parts<'a> {
    pub path: &'a Path,
    pub layout: &'a Layout,
    pub parts: &'a [Part],
    /// Opens the part of this index at its first row.
    pub open: &'a (dyn Fn(usize) -> Result<Source> + Sync),
}

impl Parts<'_> {
    pub fn read(&self, host: &Host, options: &ReadOptions, info: &mut FileInfo) -> Result<Share> {
        let block_bytes = options.block_bytes.unwrap_or(BLOCK);
        let mut own = self.own_parts(host, block_bytes as u64);
        if host.any(!own.iter().all(|&index| self.parts[index].is_here())) {
            own.clear();
        }
        let (mut parsed, tallies) = self.parse_own(host, own, block_bytes);
        let mut tallies = host.all_gather(tallies).into_iter().flatten().peekable();
        let mut origin = Origin { path: self.path, parts: Vec::new(), unit: self.layout.unit };
        let (notes, warnings) = (info.notes.len(), info.warnings.len());
        for (index, part) in self.parts.iter().enumerate() {
            if parsed.tally.fault.is_some() {
                break;
            }
            if origin.parts.last().is_none_or(|&(path, _)| path != part.path) {
                origin.parts.push((&part.path, parsed.tally.lines));
            }
            let tally = match tallies.next_if(|&(parsed, _)| parsed == index) {
                Some((_, tally)) => tally?,
                None => parsed.absorb(self.parse_together(host, index, options, info)?),
            };
            parsed.tally.append(tally);
        }
        // Why rank 0 read for all is told of one part only.
        info.notes.truncate(notes + 1);
        info.warnings.truncate(warnings + 1);
        conclude(host, &origin, self.layout, parsed, info)
    }

    /// A run of parts with this rank's share of their bytes. No rank gets a part that is so large
    /// that the others would wait for it.
    fn own_parts(&self, host: &Host, block_bytes: u64) -> Vec<usize> {
        let bytes = |index: &usize| self.parts[*index].bytes;
        let (all, threads) = (0..self.parts.len(), host.sum(host.threads()) as u64);
        let fair = all.clone().map(|index| bytes(&index)).sum::<u64>() / threads;
        let small = all.filter(|index| bytes(index) <= block_bytes.max(fair + fair / 2));
        let total: u64 = small.clone().map(|index| bytes(&index)).sum();
        let (share, mut before) = (total / host.ranks() as u64 + 1, 0);
        let is_own = |index: &usize| {
            let middle = before + bytes(index) / 2;
            before += bytes(index);
            middle / share == host.rank() as u64
        };
        small.filter(is_own).collect()
    }

    /// Parses each part on the next thread that is free, up to the first that is bad.
    fn parse_own(
        &self,
        host: &Host,
        own: Vec<usize>,
        block_bytes: usize,
    ) -> (Parsed, Vec<(usize, Result<Tally>)>) {
        let queue = Mutex::new(own.into_iter());
        let queue = || queue.lock().expect("taking a part cannot panic");
        let work = |thread| {
            let (mut worker, mut pieces, mut tallies) = (Worker::new(thread), vec![], vec![]);
            while let Some(index) = { queue().next() } {
                let tally = self.parse_alone(index, &mut worker, &mut pieces, block_bytes);
                if !tally.as_ref().is_ok_and(|tally| tally.fault.is_none()) {
                    *queue() = Vec::new().into_iter();
                }
                tallies.push((index, tally));
            }
            (worker.names, pieces, tallies)
        };
        let mut parsed = Parsed { pieces: Vec::new(), names: Vec::new(), tally: Tally::default() };
        let mut all = Vec::new();
        let threads: Vec<_> = (0..host.threads()).into_par_iter().map(work).collect();
        for (names, pieces, tallies) in threads {
            parsed.names.push(names);
            parsed.pieces.extend(pieces);
            all.extend(tallies);
        }
        all.sort_by_key(|&(index, _)| index);
        (parsed, all)
    }

    fn parse_alone(
        &self,
        index: usize,
        worker: &mut Worker,
        pieces: &mut Vec<Piece>,
        block_bytes: usize,
    ) -> Result<Tally> {
        let text = Text { path: &self.parts[index].path, plain_len: None, layout: self.layout };
        let mut source = (self.open)(index)?;
        let mut tally = Tally { lines: source.lines, ..Tally::default() };
        while tally.fault.is_none() {
            let bytes = cut_block(&mut source, &self.layout.grammar, block_bytes)?;
            if bytes.is_empty() {
                break;
            }
            let (piece, next) = worker.parse(&Block::Bytes(bytes), &text)?;
            pieces.extend((!piece.is_empty()).then_some(piece));
            tally.append(next);
        }
        Ok(tally)
    }

    /// All ranks parse a part as they would a single file.
    fn parse_together(
        &self,
        host: &Host,
        index: usize,
        options: &ReadOptions,
        info: &mut FileInfo,
    ) -> Result<Parsed> {
        let source = host.agree((host.rank() == 0).then(|| (self.open)(index)).transpose())?;
        let place = |source: &Source| (source.plain_len, Position::of(source));
        let (plain_len, start) = host.broadcast(source.as_ref().map(place));
        let text = Text { path: &self.parts[index].path, plain_len, layout: self.layout };
        text.parse(host, source, start, options, info)
    }
}
