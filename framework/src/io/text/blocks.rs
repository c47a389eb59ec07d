//! Cuts a body into blocks of whole lines, and shares them out.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;

use super::layout::Grammar;
use crate::io::fields::{next_line_start, whole_lines, whole_records};
use crate::io::source::Source;
use crate::{Error, Host, Result};

/// About a [`Chunk`](crate::io::share::Chunk) of usual lines.
const FILE_BLOCK: usize = 4 << 20;
/// Smaller, as the ranks wait while rank 0 reads a whole batch of them.
const STREAM_BLOCK: usize = 2 << 20;
/// Enough that the wait for the last thread of a batch costs little.
const BLOCKS_PER_THREAD: usize = 16;

pub(super) enum Block<'a> {
    /// The lines of a file's body that start in this range.
    Range {
        file: &'a File,
        body: &'a Range<u64>,
        starts: Range<u64>,
    },
    Bytes(Vec<u8>),
}

impl Block<'_> {
    /// The block's lines. The last is cut off once it is certain to be too long.
    pub fn load<'a>(
        &'a self,
        buffer: &'a mut Vec<u8>,
        longest_line: usize,
    ) -> io::Result<&'a [u8]> {
        let (file, body, starts) = match self {
            Self::Bytes(bytes) => return Ok(bytes),
            Self::Range { file, body, starts } => (file, body, starts),
        };
        // Whether a line starts here shows in the byte before.
        let at_top = starts.start == body.start;
        let from = starts.start - u64::from(!at_top);
        let (owned, available) = ((starts.end - from) as usize, body.end - from);
        let read = |buffer: &mut Vec<u8>, have: usize, want: usize| {
            let len = available.min(want as u64) as usize;
            buffer.resize(len.max(buffer.len()), 0);
            file.read_exact_at(&mut buffer[have..len], from + have as u64).map(|()| len)
        };
        let mut len = read(buffer, 0, owned + 4096)?;
        let start = if at_top { Some(0) } else { next_line_start(&buffer[..len], 0) };
        let Some(start) = start.filter(|&start| start < owned) else { return Ok(&[]) };
        loop {
            if let Some(end) = next_line_start(&buffer[..len], owned - 1) {
                return Ok(&buffer[start..end]);
            }
            if len as u64 == available || len - owned > longest_line + 2 {
                return Ok(&buffer[start..len]);
            }
            len = read(buffer, len, len + (len - owned).min(longest_line / 4))?;
        }
    }
}

/// Where the blocks come from. In each batch, a rank's blocks follow those of the rank before.
pub(super) enum Feed {
    /// Each rank reads its own.
    File { file: File, body: Range<u64>, next: u64, block_bytes: u64, blocks_per_rank: u64 },
    /// Rank 0 deals them out, while a thread of its own reads ahead.
    Stream(Option<Receiver<Result<Vec<u8>>>>),
}

impl Feed {
    pub fn of_file(host: &Host, file: File, body: Range<u64>, block_bytes: Option<usize>) -> Self {
        let threads = host.all_reduce(host.threads(), usize::max) as u64;
        let (len, workers) = (body.end.saturating_sub(body.start), threads * host.ranks() as u64);
        // All threads get equally many blocks, in batches of equal size.
        let turns = len.div_ceil(workers * block_bytes.unwrap_or(FILE_BLOCK) as u64).max(1);
        let batches = turns.div_ceil(BLOCKS_PER_THREAD as u64);
        let blocks_per_rank = threads * turns.div_ceil(batches);
        let block_bytes = len.div_ceil(batches * blocks_per_rank * host.ranks() as u64);
        Self::File { file, next: body.start, body, block_bytes, blocks_per_rank }
    }

    /// Only rank 0 has the source.
    pub fn of_stream(
        source: Option<Source>,
        grammar: &Grammar,
        block_bytes: Option<usize>,
    ) -> Self {
        Self::Stream(source.map(|mut source| {
            let (sender, receiver) = sync_channel(2);
            let (grammar, len) = (grammar.clone(), block_bytes.unwrap_or(STREAM_BLOCK));
            // The thread is not joined: after an error it may wait on a pipe for ever.
            thread::spawn(move || {
                loop {
                    let block = cut_block(&mut source, &grammar, len);
                    let last = !block.as_ref().is_ok_and(|bytes| !bytes.is_empty());
                    if sender.send(block).is_err() || last {
                        break;
                    }
                }
            });
            receiver
        }))
    }

    /// This rank's blocks of the next batch, or `None` on all ranks at the end.
    pub fn next_batch(&mut self, host: &Host) -> Result<Option<Vec<Block<'_>>>> {
        match self {
            Self::File { file, body, next, block_bytes, blocks_per_rank } => {
                let (batch, share) = (*next, *block_bytes * *blocks_per_rank);
                *next += share * host.ranks() as u64;
                let first = batch + share * host.rank() as u64;
                let starts = (0..*blocks_per_rank).map(|index| first + index * *block_bytes);
                let blocks = starts.filter(|&start| start < body.end).map(|start| Block::Range {
                    file,
                    body,
                    starts: start..body.end.min(start + *block_bytes),
                });
                Ok((batch < body.end).then(|| blocks.collect()))
            }
            Self::Stream(blocks) => deal(host, blocks),
        }
    }
}

/// Gives each rank as many blocks as it has threads.
fn deal(
    host: &Host,
    blocks: &mut Option<Receiver<Result<Vec<u8>>>>,
) -> Result<Option<Vec<Block<'static>>>> {
    let mut next = |_| {
        let Some(receiver) = blocks else { return Ok(Vec::new()) };
        // The reader ends with an empty block, so that its panic is not taken for the end.
        let block = receiver.recv().map_err(|_| Error::new("reading the input failed"))??;
        if block.is_empty() {
            *blocks = None;
        }
        Ok(block)
    };
    let threads = host.all_gather(host.threads()).into_iter().enumerate();
    let mut owners = threads.flat_map(|(rank, threads)| std::iter::repeat_n(rank, threads));
    let (mut own, mut has_lines) = (Vec::new(), false);
    host.deal(&mut owners, &mut next, &mut |block| {
        has_lines |= !block.is_empty();
        own.push(Block::Bytes(block));
        Ok(())
    })?;
    Ok(host.any(has_lines).then_some(own))
}

/// Takes about `len` bytes of whole records. The block is empty at the end of the input.
pub(super) fn cut_block(source: &mut Source, grammar: &Grammar, mut len: usize) -> Result<Vec<u8>> {
    let too_long = grammar.longest_line() + 3;
    loop {
        let bytes = source.fill(len)?;
        let whole = match grammar.table_separator() {
            _ if bytes.len() < len => bytes.len(),
            Some(separator) => whole_records(bytes, separator),
            None => whole_lines(bytes),
        };
        if whole > 0 || bytes.is_empty() {
            return source.take(whole);
        }
        if len >= too_long {
            // Whoever parses this block refuses it, so nothing more is read.
            let block = source.take(len);
            source.stop();
            return block;
        }
        len = too_long.min(2 * len);
    }
}
