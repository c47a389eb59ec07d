//! Writes each rank's part through rank 0, so that no other rank needs to see the file.

use std::io::{self, Write};
use std::path::Path;

use super::format::{self, BLOCK_BYTES, Contents, Manifest, Part, Section, checksum, padding};
use super::part;
use crate::graph::load::RecordCounts;
use crate::io::COMPRESSED_ENDINGS;
use crate::memory::HUGE_PAGE;
use crate::transport::encode;
use crate::{Error, Graph, Host, OutputFile, Result, parallel};

pub(super) fn save(host: &Host, graph: &Graph, path: &Path) -> Result<()> {
    let mut file = host.agree((host.rank() == 0).then(|| Writer::create(path)).transpose())?;
    let arrays = part::arrays(graph);
    let mut offset = 0;
    let mut place = |bytes: &[u8]| {
        let checksums = parallel::map(bytes.chunks(BLOCK_BYTES), checksum);
        let section = Section { offset, len: bytes.len() as u64, checksums };
        offset += section.padded_len();
        section
    };
    let contents =
        Contents::from_iter(arrays.iter().map(|(name, bytes)| (name.clone(), place(bytes))));
    let contents = encode(&contents);
    let (names, edges) =
        (graph.directory.block().count() as u64, graph.outgoing.edge_count() as u64);
    let manifest =
        describe(graph, host.all_gather(Part { names, edges, contents: place(&contents) }));

    let sections = arrays.iter().map(|(_, bytes)| &bytes[..]).chain([&contents[..]]);
    let pieces = sections.flat_map(|bytes| bytes.chunks(HUGE_PAGE).chain([padding(bytes.len())]));
    let pieces = pieces.filter(|piece| !piece.is_empty());
    host.step::<[u8], _>("save", |step| {
        let Some(file) = &mut file else {
            // Rank 0 asks for each piece when it has room for it.
            return pieces.for_each(|piece| {
                step.receive(0);
                step.send(0, piece.to_vec());
            });
        };
        pieces.for_each(|piece| file.append(piece));
        for (rank, part) in manifest.parts.iter().enumerate().skip(1) {
            let end = file.len + part.bytes();
            while file.len < end {
                step.send(rank, Vec::new());
                file.append(&step.receive(rank));
            }
        }
    });
    host.agree(file.map_or(Ok(()), |file| file.finish(&manifest)))
}

fn describe(graph: &Graph, parts: Vec<Part>) -> Manifest {
    let RecordCounts { records, self_loops } = RecordCounts::of(&graph.summary);
    let codes = graph.outgoing.columns.iter().map(|column| format::code_of(column.width));
    Manifest {
        directed: graph.directed,
        weights: format::code_of(graph.outgoing.weights.width),
        lightest: (graph.summary.edges > 0).then(|| graph.summary.weights.lightest.as_f64()),
        cut: format::name_of(&graph.cut),
        layout_edges: graph.layout.edges,
        records,
        self_loops,
        merged_edges: graph.summary.merged_edges,
        rules: graph.recipe.rules,
        columns: graph.recipe.columns.iter().cloned().zip(codes).collect(),
        parts,
    }
}

/// Writes a huge page at a time, which lets the system cache and map the file on huge pages.
///
/// It keeps a failure until the end, so that the other ranks are not left waiting.
struct Writer {
    file: OutputFile,
    page: Vec<u8>,
    len: u64,
    outcome: io::Result<()>,
}

impl Writer {
    fn create(path: &Path) -> Result<Self> {
        if path
            .extension()
            .is_some_and(|ending| COMPRESSED_ENDINGS.iter().any(|known| ending == *known))
        {
            return Err(Error::usage(Error::in_file(path, "a stored graph cannot be compressed")));
        }
        let mut writer =
            Self { file: OutputFile::create(path)?, page: Vec::new(), len: 0, outcome: Ok(()) };
        writer.append(&format::MAGIC);
        writer.append(&format::VERSION.to_le_bytes());
        Ok(writer)
    }

    fn append(&mut self, mut bytes: &[u8]) {
        self.len += bytes.len() as u64;
        while let Some(filling) = bytes.split_off(..HUGE_PAGE - self.page.len()) {
            self.page.extend_from_slice(filling);
            self.write_page();
        }
        self.page.extend_from_slice(bytes);
    }

    fn write_page(&mut self) {
        if self.outcome.is_ok() {
            self.outcome = self.file.write_all(&self.page);
        }
        self.page.clear();
    }

    fn finish(mut self, manifest: &Manifest) -> Result<()> {
        let (manifest, offset) = (encode(manifest), self.len);
        self.append(&manifest);
        for word in [offset, checksum(&manifest).into(), self.len + format::TRAILER_BYTES] {
            self.append(&word.to_le_bytes());
        }
        self.write_page();
        self.outcome.map_err(|cause| self.file.error(cause))?;
        self.file.finish()
    }
}
