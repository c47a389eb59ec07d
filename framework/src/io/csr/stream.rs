//! Rank 0 reads a compressed file or a pipe in order, and sends each rank what its chunks need.

use std::ops::Range;

use super::arrays::{Csr, Run, pieces};
use super::header::{Header, words};
use crate::io::WeightUse;
use crate::io::share::Chunk;
use crate::io::source::{Source, part};
use crate::transport::{decode, encode};
use crate::{Error, Host, Result};

pub(super) fn read(
    host: &Host,
    csr: &Csr,
    source: Option<Source>,
    records: u64,
) -> Result<Vec<Chunk>> {
    let header = csr.header;
    let of_rank = |rank| {
        pieces(part(header.edges, rank, host.ranks()), records).map(move |edges| (rank, edges))
    };
    let all_chunks: Vec<_> = (0..host.ranks()).flat_map(of_rank).collect();
    let mut stream = Stream { csr, source, vertices_read: 0, end: 0 };
    let mut runs = stream.deal_offsets(host, &all_chunks)?.into_iter();
    let mut chunks = Vec::new();
    stream.deal(host, &all_chunks, header.target_bytes, |targets| {
        chunks.push(csr.chunk(&runs.next().expect("each chunk got its runs"), targets)?);
        Ok(())
    })?;
    if header.weights != WeightUse::Ignored {
        host.agree(stream.take(header.padding))?;
        host.agree(stream.source.iter_mut().try_for_each(|s| header.drop_possible_padding(s)))?;
        let mut unweighed = chunks.iter_mut();
        stream.deal(host, &all_chunks, header.weight_bytes, |weights| {
            csr.weigh(unweighed.next().expect("each chunk gets weights once"), weights)
        })?;
    }
    host.agree(stream.finish()).map(|()| chunks)
}

/// A chunk's rank, and its edges.
type Owned = (usize, Range<u64>);

/// Hands the rank of each chunk what rank 0 reads for it.
fn deal(
    host: &Host,
    chunks: &[Owned],
    read: &mut dyn FnMut(Range<u64>) -> Result<Vec<u8>>,
    receive: &mut dyn FnMut(Vec<u8>) -> Result<()>,
) -> Result<()> {
    let mut owners = chunks.iter().map(|&(owner, _)| owner);
    host.deal(&mut owners, &mut |index| read(chunks[index].1.clone()), receive)
}

/// On ranks without the source, reading gives nothing.
struct Stream<'a> {
    csr: &'a Csr<'a>,
    source: Option<Source>,
    vertices_read: u64,
    /// Where the edges of the last vertex read end.
    end: u64,
}

impl Stream<'_> {
    /// Returns the runs of each of this rank's chunks.
    fn deal_offsets(&mut self, host: &Host, chunks: &[Owned]) -> Result<Vec<Vec<Run>>> {
        let mut own = Vec::new();
        deal(host, chunks, &mut |edges| Ok(encode(&self.runs(edges)?)), &mut |runs| {
            own.push(decode(&runs));
            Ok(())
        })?;
        host.agree(self.finish_offsets()).map(|()| own)
    }

    /// Reads an array with an item for each edge, of which a chunk's rank receives its part.
    fn deal(
        &mut self,
        host: &Host,
        chunks: &[Owned],
        bytes_each: u64,
        mut receive: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut read = |edges: Range<u64>| self.take((edges.end - edges.start) * bytes_each);
        deal(host, chunks, &mut read, &mut |bytes| receive(&bytes))
    }

    fn take(&mut self, len: u64) -> Result<Vec<u8>> {
        let Some(source) = &mut self.source else { return Ok(Vec::new()) };
        let bytes = source.take(len as usize)?;
        if bytes.len() as u64 == len { Ok(bytes) } else { Err(self.wrong_len("is cut short")) }
    }

    fn wrong_len(&self, how: &str) -> Error {
        let Header { vertices, edges, .. } = self.csr.header;
        let cause = format!(
            "the header declares {vertices} vertices and {edges} edges, but the data {how}"
        );
        Error::in_file(self.csr.path, cause)
    }

    fn next_vertex(&mut self) -> Result<()> {
        let next = words(&self.take(8)?).sum();
        self.vertices_read += 1;
        self.csr.advance(self.vertices_read - 1, &mut self.end, next)
    }

    fn runs(&mut self, edges: Range<u64>) -> Result<Vec<Run>> {
        let (mut runs, mut at) = (Vec::new(), edges.start);
        while at < edges.end {
            while self.end <= at {
                self.next_vertex()?;
            }
            let end = self.end.min(edges.end);
            runs.push((self.vertices_read - 1, (end - at) as u32));
            at = end;
        }
        Ok(runs)
    }

    fn finish_offsets(&mut self) -> Result<()> {
        while self.source.is_some() && self.vertices_read < self.csr.header.vertices {
            self.next_vertex()?;
        }
        Ok(())
    }

    /// Passes over ignored weights, and checks that the data ends where it should.
    fn finish(&mut self) -> Result<()> {
        let header = self.csr.header;
        let Some(source) = &mut self.source else { return Ok(()) };
        while u128::from(source.offset) <= header.len() && !source.take(1 << 16)?.is_empty() {}
        match source.offset {
            len if header.has_len(len) => Ok(()),
            len if u128::from(len) < header.len() => Err(self.wrong_len("is cut short")),
            _ => Err(self.wrong_len("goes on beyond them")),
        }
    }
}
