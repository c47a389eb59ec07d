//! Each rank reads its own edges from a plain file, and only the offsets that lead to them.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use rayon::prelude::*;

use super::arrays::{Csr, pieces};
use super::header::words;
use crate::io::WeightUse;
use crate::io::share::Chunk;
use crate::io::source::{cannot_read, part};
use crate::{Host, Result};

impl Csr<'_> {
    pub(super) fn read_file(&self, host: &Host, file: &File, records: u64) -> Result<Vec<Chunk>> {
        let own =
            |count| pieces(part(count, host.rank(), host.ranks()), records).collect::<Vec<_>>();
        let offsets_at = self.header.offsets_at;
        let reader = || FileReader { file, path: self.path, offsets_at, buffer: Vec::new() };
        let check = |reader: &mut FileReader, vertices: Range<u64>| {
            let mut end =
                vertices.start.checked_sub(1).map_or(Ok(0), |before| reader.end(before))?;
            let ends = reader.at(offsets_at, vertices.clone(), 8)?;
            vertices
                .zip(words(ends))
                .try_for_each(|(vertex, next)| self.advance(vertex, &mut end, next))
        };
        let checked: Vec<_> =
            own(self.header.vertices).into_par_iter().map_init(reader, check).collect();
        host.agree(checked.into_iter().collect::<Result<()>>())?;
        let read = |reader: &mut FileReader, edges| self.read_chunk(reader, edges);
        let chunks: Vec<_> =
            own(self.header.edges).into_par_iter().map_init(reader, read).collect();
        host.agree(chunks.into_iter().collect())
    }

    fn read_chunk(&self, reader: &mut FileReader, edges: Range<u64>) -> Result<Chunk> {
        let header = self.header;
        let (mut low, mut high) = (0, header.vertices);
        while low < high {
            let middle = low.midpoint(high);
            if reader.end(middle)? <= edges.start { low = middle + 1 } else { high = middle }
        }
        let (mut runs, mut at) = (Vec::new(), edges.start);
        for vertices in pieces(low..header.vertices, 1 << 12) {
            for (vertex, end) in
                vertices.clone().zip(words(reader.at(header.offsets_at, vertices, 8)?))
            {
                let end = end.clamp(at, edges.end);
                runs.extend((end > at).then_some((vertex, (end - at) as u32)));
                at = end;
            }
            if at == edges.end {
                break;
            }
        }
        let mut chunk =
            self.chunk(&runs, reader.at(header.targets_at(), edges.clone(), header.target_bytes)?)?;
        if header.weights != WeightUse::Ignored {
            self.weigh(&mut chunk, reader.at(header.weights_at(), edges, header.weight_bytes)?)?;
        }
        Ok(chunk)
    }
}

/// Reads anywhere in a file, into one buffer.
struct FileReader<'a> {
    file: &'a File,
    path: &'a Path,
    offsets_at: u64,
    buffer: Vec<u8>,
}

impl FileReader<'_> {
    /// These items of the array that starts at `base`.
    fn at(&mut self, base: u64, items: Range<u64>, bytes_each: u64) -> Result<&[u8]> {
        let len = ((items.end - items.start) * bytes_each) as usize;
        self.buffer.resize(len.max(self.buffer.len()), 0);
        let read =
            self.file.read_exact_at(&mut self.buffer[..len], base + items.start * bytes_each);
        read.map(|()| &self.buffer[..len]).map_err(|cause| cannot_read(self.path, cause))
    }

    /// Where the edges of a vertex end.
    fn end(&mut self, vertex: u64) -> Result<u64> {
        Ok(words(self.at(self.offsets_at, vertex..vertex + 1, 8)?).sum())
    }
}
