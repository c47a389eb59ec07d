//! Reads the body of a text file, in blocks, on all ranks and threads.
//!
//! The blocks go by in batches, and the ranks compare tallies after each. So they learn true line
//! numbers, and a bad line stops them all soon, however large the file is.

use std::path::Path;
use std::sync::Mutex;

use rayon::prelude::*;

use super::blocks::{Block, Feed};
use super::checks::conclude;
use super::layout::{Grammar, Layout, Position};
use super::origin::Origin;
use super::parsed::Parsed;
use super::piece::Piece;
use super::row_parser;
use super::tally::Tally;
use crate::io::names::Names;
use crate::io::share::Share;
use crate::io::source::{Source, cannot_read, open_everywhere, read_for_all};
use crate::io::{FileInfo, ReadOptions};
use crate::{Host, Result};

/// A text file whose header is read.
pub(crate) struct Text<'a> {
    pub path: &'a Path,
    pub plain_len: Option<u64>,
    pub layout: &'a Layout,
}

impl Text<'_> {
    /// Reads the body. Rank 0 passes the source, which stands at the body's start.
    pub fn read(
        &self,
        host: &Host,
        source: Option<Source>,
        options: &ReadOptions,
        info: &mut FileInfo,
    ) -> Result<Share> {
        let parsed = self.parse(host, source, self.layout.start, options, info)?;
        let origin = Origin { path: self.path, parts: Vec::new(), unit: self.layout.unit };
        conclude(host, &origin, self.layout, parsed, info)
    }

    /// Parses from `start` to the end, or to the first bad line, which the tally then holds.
    pub(super) fn parse(
        &self,
        host: &Host,
        source: Option<Source>,
        start: Position,
        options: &ReadOptions,
        info: &mut FileInfo,
    ) -> Result<Parsed> {
        let (layout, block_bytes) = (self.layout, options.block_bytes);
        let mut parsed = None;
        if let Some((file, len)) =
            open_everywhere(host, self.path, self.plain_len, info).zip(self.plain_len)
        {
            let feed = Feed::of_file(host, file, start.offset..len, block_bytes);
            let attempt = self.parse_feed(host, feed, start)?;
            // A block ended inside quotes, so the next began wrongly. Only a reader that starts
            // at the top can tell where records end.
            let misplaced = attempt.tally.fault.as_ref().is_some_and(|fault| fault.open_quote);
            parsed = (!misplaced).then_some(attempt);
            if misplaced && host.ranks() > 1 {
                info.notes.push(read_for_all(self.path, "a quoted field holds a line end"));
            }
        }
        let stream = || Feed::of_stream(source, &layout.grammar, block_bytes);
        parsed.map_or_else(|| self.parse_feed(host, stream(), start), Ok)
    }

    fn parse_feed(&self, host: &Host, mut feed: Feed, start: Position) -> Result<Parsed> {
        let mut workers: Vec<Worker> = (0..host.threads()).map(Worker::new).collect();
        let mut tally = Tally { lines: start.lines, ..Tally::default() };
        let mut pieces = Vec::new();
        while tally.fault.is_none()
            && let Some(blocks) = feed.next_batch(host)?
        {
            let results = host.agree(self.parse_batch(blocks, &mut workers))?;
            let (mut own, tallies): (Vec<Piece>, Vec<Tally>) = results.into_iter().unzip();
            for (rank, tallies) in host.all_gather(tallies).into_iter().enumerate() {
                for (index, next) in tallies.into_iter().enumerate() {
                    if rank == host.rank() {
                        own[index].lists_before = tally.lists;
                    }
                    tally.append(next);
                }
            }
            pieces.extend(own.into_iter().filter(|piece| !piece.is_empty()));
        }
        Ok(Parsed {
            pieces,
            names: workers.into_iter().map(|worker| worker.names).collect(),
            tally,
        })
    }

    /// Parses this rank's blocks, each on the next thread that is free, and keeps their order.
    fn parse_batch(
        &self,
        blocks: Vec<Block>,
        workers: &mut [Worker],
    ) -> Result<Vec<(Piece, Tally)>> {
        let queue = Mutex::new(blocks.into_iter().enumerate());
        let next = || queue.lock().expect("taking a block cannot panic").next();
        let work = |worker: &mut Worker| {
            let parse = |(index, block)| (index, worker.parse(&block, self));
            std::iter::from_fn(next).map(parse).collect::<Vec<_>>()
        };
        let mut results: Vec<_> = workers.par_iter_mut().flat_map_iter(work).collect();
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}

/// What a thread keeps from block to block.
pub(super) struct Worker {
    thread: usize,
    buffer: Vec<u8>,
    pub names: Names,
}

impl Worker {
    pub fn new(thread: usize) -> Self {
        Self { thread, buffer: Vec::new(), names: Names::default() }
    }

    pub fn parse(&mut self, block: &Block, text: &Text) -> Result<(Piece, Tally)> {
        let grammar = &text.layout.grammar;
        let bytes = block.load(&mut self.buffer, grammar.longest_line());
        let bytes = bytes.map_err(|cause| cannot_read(text.path, cause))?;
        let (mut piece, mut tally) = match grammar {
            Grammar::Rows(rows) => row_parser::parse(rows, bytes, &mut self.names),
            Grammar::Metis(lists) => lists.parse(bytes),
        };
        tally.records = piece.chunk.len() as u64;
        piece.named_by = (tally.text_names.count > 0).then_some(self.thread);
        piece.chunk.shrink_to_fit();
        Ok((piece, tally))
    }
}
