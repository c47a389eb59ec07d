//! The layout of a stored graph, version 1. docs/stored-graphs.md describes it.
//!
//! Files outlive releases, so nothing here may change without a new version. A further array needs
//! no new version: it gets a name of its own, and readers pass over names that they do not know.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::io::share::Width;
use crate::multigraph::EdgeRules;
use crate::partition::Cut;

/// As in PNG, these bytes are no text, and a transfer that treats them as text changes them.
pub(super) const MAGIC: [u8; 8] = *b"\x89RWG\r\n\x1a\n";
pub(super) const VERSION: u64 = 1;
/// The magic and the version.
pub(super) const HEADER_BYTES: u64 = 16;
/// The manifest's offset, its checksum, and the length of the file.
pub(super) const TRAILER_BYTES: u64 = 24;
/// Arrays are padded with zeros to a multiple of this, and their checksums cover the padding.
pub(super) const ALIGNMENT: usize = 8;
/// Each run of this many bytes has a checksum, so that a slice of an array can be checked alone.
pub(super) const BLOCK_BYTES: usize = 1 << 18;

// Arrays are written as they lie in memory.
const _: () = assert!(cfg!(target_endian = "little"), "stored graphs need a little-endian machine");

/// The names of a part's arrays.
pub(super) mod array {
    /// For each proxy, the first slot of its list (`u64`) and the list's length (`u32`).
    pub const SPANS: &str = "spans";
    /// For each slot, the proxy that the edge leads to (`u32`), and its weight.
    pub const TARGETS: &str = "targets";
    pub const WEIGHTS: &str = "weights";
    /// For each slot, the edge's value in the further column of this name.
    pub fn column(name: &str) -> String {
        format!("column: {name}")
    }
    /// For each proxy, its vertex's id (`u64`).
    pub const IDS: &str = "ids";
    /// The proxies in the order of their ids (`u32`).
    pub const BY_ID: &str = "proxies by id";
    /// A bit for each proxy, in `u64`s.
    pub const IS_MASTER: &str = "is master";
    /// The names of the rank's block of ids, in one of three forms: the first of consecutive
    /// numbers (`u64`), each number (`u64`), or UTF-8 text with the end of each name (`u64`).
    pub const FIRST_NAME: &str = "first name";
    pub const NUMBERS: &str = "numbers";
    pub const TEXT: &str = "text";
    pub const TEXT_ENDS: &str = "text ends";
    /// For each id of the block, its master's rank and its degree (`u32`). Empty on one rank.
    pub const MASTERS: &str = "masters";
    pub const OUT_DEGREES: &str = "out-degrees";
    /// For each rank that shares a vertex: its number, the mirrors here of its masters, and the
    /// masters here of its mirrors (three `u32`s).
    pub const PARTNERS: &str = "partners";
    /// Those mirrors and masters in turn (`u32`), and which ends of edges each mirror is (`u8`).
    pub const SHARED: &str = "shared proxies";
    pub const SHARED_ENDS: &str = "shared ends";
    /// How the name of an app's own array begins (`u32`).
    pub const ATTACHED: &str = "attached: ";
}

/// What holds for the whole graph, in postcard's encoding.
#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    pub directed: bool,
    /// See [`width_of`].
    pub weights: u8,
    /// The lightest weight, if there is an edge.
    pub lightest: Option<f64>,
    /// See [`name_of`].
    pub cut: String,
    /// The edges that the policy was told of.
    pub layout_edges: u64,
    /// The records that the graph was built from, and those that were dropped or merged.
    pub records: u64,
    pub self_loops: u64,
    pub merged_edges: u64,
    pub rules: EdgeRules,
    /// The name and the [width](width_of) of each further column.
    pub columns: Vec<(String, u8)>,
    pub parts: Vec<Part>,
}

/// One rank's part. The parts follow each other from the end of the header.
#[derive(Serialize, Deserialize)]
pub(super) struct Part {
    /// The names in its block of ids.
    pub names: u64,
    pub edges: u64,
    /// Its [`Contents`], which lie after its arrays.
    pub contents: Section,
}

impl Part {
    pub fn bytes(&self) -> u64 {
        self.contents.offset + self.contents.padded_len()
    }
}

/// Where a part's arrays are, by name, in postcard's encoding.
pub(super) type Contents = BTreeMap<String, Section>;

#[derive(Serialize, Deserialize)]
pub(super) struct Section {
    /// From the start of the part.
    pub offset: u64,
    pub len: u64,
    /// One for each block.
    pub checksums: Vec<u32>,
}

impl Section {
    pub fn padded_len(&self) -> u64 {
        self.len.next_multiple_of(ALIGNMENT as u64)
    }
}

/// The CRC-32 of some bytes and the zeros that pad them.
pub(super) fn checksum(bytes: &[u8]) -> u32 {
    let mut sum = flate2::Crc::new();
    sum.update(bytes);
    sum.update(padding(bytes.len()));
    sum.sum()
}

pub(super) fn padding(len: usize) -> &'static [u8] {
    &[0; ALIGNMENT][..len.next_multiple_of(ALIGNMENT) - len]
}

const WIDTHS: [Width; 6] =
    [Width::Unit, Width::Byte, Width::Word, Width::Long, Width::Real, Width::Signed];

pub(super) fn width_of(code: u8) -> Option<Width> {
    WIDTHS.get(usize::from(code)).copied()
}

pub(super) fn code_of(width: Width) -> u8 {
    WIDTHS.iter().position(|&other| other == width).expect("every width has a code") as u8
}

pub(super) fn name_of(cut: &Cut) -> String {
    match cut {
        Cut::Dealt => "dealt".into(),
        Cut::Custom(policy) => format!("the policy '{}'", policy.name()),
        _ => cut.policy().name().into(),
    }
}

/// The cut of this name, unless it is a user's own.
pub(super) fn cut_named(name: &str) -> Option<Cut> {
    use Cut::{Cartesian, Dealt, File, Hybrid, Incoming, Outgoing, Regions};
    let cuts = [Outgoing, Dealt, Regions, File, Incoming, Hybrid, Cartesian];
    cuts.into_iter().find(|cut| name_of(cut) == name)
}
