//! Files go in, and what all ranks read together is compared with what was written.

mod bad_input;
mod formats;
mod graph_formats;
mod misreadings;
mod parts;
mod public_graphs;
mod round_trip;
mod side_files;
mod tables;

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Parser;

use super::whole::{Graph, load};
use super::{ReadOptions, WeightUse};
use crate::Result;

impl Graph {
    /// The records as `source>target:weight`.
    fn listing(&self) -> String {
        let edges =
            self.edges.iter().map(|(source, target, weight)| format!("{source}>{target}:{weight}"));
        edges.collect::<Vec<_>>().join(" ")
    }

    fn warns_of(&self, words: &str) -> bool {
        self.info.warnings.iter().any(|warning| warning.contains(words))
    }
}

fn options(arguments: &str) -> ReadOptions {
    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        options: ReadOptions,
    }
    Command::parse_from(["test"].into_iter().chain(arguments.split_whitespace())).options
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(unit).collect()
}

/// A Galois file with `u32` weights, from edges in order of their sources.
fn galois(version: u64, vertices: u64, edges: &[(u64, u64, u32)], weighted: bool) -> Vec<u8> {
    let header = [version, 4 * u64::from(weighted), vertices, edges.len() as u64];
    let ends =
        (0..vertices).map(|vertex| edges.iter().filter(|edge| edge.0 <= vertex).count() as u64);
    let mut bytes: Vec<u8> = header.into_iter().chain(ends).flat_map(u64::to_le_bytes).collect();
    for &(_, target, _) in edges {
        bytes.extend(&target.to_le_bytes()[..4 * version as usize]);
    }
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes.extend(edges.iter().filter(|_| weighted).flat_map(|edge| edge.2.to_le_bytes()));
    bytes
}

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::write(&path, content).unwrap();
        path
    }

    /// Reads a file whole on one rank and in tiny blocks on three, which must come to the same.
    #[track_caller]
    fn read(
        &self,
        name: &str,
        content: impl AsRef<[u8]>,
        arguments: &str,
        weights: WeightUse,
    ) -> Result<Graph> {
        let block_bytes = 3 + content.as_ref().len() / 200;
        read_twice(&self.write(name, &content), block_bytes, arguments, weights)
    }
}

#[track_caller]
fn read_twice(
    path: &Path,
    block_bytes: usize,
    arguments: &str,
    weights: WeightUse,
) -> Result<Graph> {
    let (whole, block_bytes) = (options(arguments), Some(block_bytes));
    let expected = load(path, &whole, weights, 1, 1);
    assert_eq!(load(path, &ReadOptions { block_bytes, ..whole }, weights, 3, 2), expected);
    expected
}

#[track_caller]
fn graph(name: &str, content: impl AsRef<[u8]>, arguments: &str) -> Graph {
    Folder::new().read(name, content, arguments, WeightUse::NonNegative).unwrap()
}

#[track_caller]
fn assert_refused(name: &str, content: impl AsRef<[u8]>, arguments: &str, words: &str) {
    match Folder::new().read(name, content, arguments, WeightUse::NonNegative) {
        Ok(graph) => panic!("expected {words:?}, but read {}", graph.listing()),
        Err(error) => assert!(error.to_string().contains(words), "expected {words:?} in: {error}"),
    }
}
