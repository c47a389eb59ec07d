//! Reads an even share of a stored graph's names and edges, whatever ranks it was stored for.

use std::ops::Range;

use super::format::{Part, array};
use super::input::{Arrays, Reader};
use super::part::{Values, read_names};
use crate::graph::adjacency::Span;
use crate::graph::directory::Names;
use crate::graph::key_set::KeySet;
use crate::graph::load::compact_columns;
use crate::io::share::{Chunk, Keys, Weights};
use crate::{Result, parallel};

/// The ids that are read at a time, so that no rank holds those of a whole larger part.
const IDS_AT_ONCE: usize = 1 << 20;

/// This rank's block of the names, and its records, with ids for keys. An undirected edge is one
/// record.
pub(super) fn read(
    reader: &Reader,
    rank: usize,
    ranks: usize,
    weights: &Values,
    columns: &[Values],
) -> Result<(Names, Vec<Chunk>)> {
    let manifest = &reader.input.manifest;
    let mut blocks = Vec::new();
    for (part, places) in share(&manifest.parts, |part| part.names, rank, ranks) {
        blocks.push(read_names(&reader.arrays(part)?, places)?);
    }
    let no_names = || read_names(&reader.arrays(0)?, 0..0);
    let names = blocks.into_iter().reduce(Names::join).map_or_else(no_names, Ok)?;
    let mut chunks = Vec::new();
    for (part, slots) in share(&manifest.parts, |part| part.edges, rank, ranks) {
        chunks.extend(read_edges(
            &reader.arrays(part)?,
            slots,
            weights,
            columns,
            manifest.directed,
        )?);
    }
    Ok((names, chunks))
}

/// The parts that hold this rank's even share of some items, and the range of each part's items.
fn share(
    parts: &[Part],
    items: fn(&Part) -> u64,
    rank: usize,
    ranks: usize,
) -> Vec<(usize, Range<usize>)> {
    let own = crate::io::part(parts.iter().map(items).sum(), rank, ranks);
    let mut end = 0;
    let overlap = |part: &Part| {
        let start = end;
        end += items(part);
        let within = |item: u64| (item.clamp(start, end) - start) as usize;
        within(own.start)..within(own.end)
    };
    parts.iter().map(overlap).enumerate().filter(|(_, items)| !items.is_empty()).collect()
}

fn read_edges(
    arrays: &Arrays,
    slots: Range<usize>,
    weights: &Values,
    columns: &[Values],
    directed: bool,
) -> Result<Vec<Chunk>> {
    let sources = list_at(arrays, slots.start)?..list_at(arrays, slots.end - 1)? + 1;
    let spans: Vec<Span> = arrays.items(array::SPANS, sources.clone())?;
    let source_ids: Vec<u64> = arrays.items(array::IDS, sources)?;
    let (mut targets, mut values) = (Vec::new(), Vec::new());
    let pieces = parallel::ranges(slots.len(), Chunk::RECORDS);
    let pieces = pieces.map(|piece| slots.start + piece.start..slots.start + piece.end);
    for piece in pieces.clone() {
        let read = |&(ref name, width): &Values| {
            let bytes = piece.start * width.bytes()..piece.end * width.bytes();
            Ok(Weights::from_bytes(width, &arrays.items::<u8>(name, bytes)?))
        };
        values.push((read(weights)?, columns.iter().map(read).collect::<Result<Vec<_>>>()?));
        targets.push(Keys::Narrow(arrays.items(array::TARGETS, piece)?));
    }
    let target_ids = read_ids(arrays, &compact_columns(targets.iter_mut().collect(), &[])?)?;

    Ok(parallel::map(pieces.zip(targets).zip(values), |((piece, targets), (weights, columns))| {
        let (targets, first) =
            (targets.places(), spans.partition_point(|span| span.slots().end <= piece.start));
        let (mut records, mut count) = (vec![(0, 0, 0); piece.len()], 0);
        let lists = spans[first..].iter().zip(&source_ids[first..]);
        for (span, &source) in lists.take_while(|(span, _)| span.start < piece.end) {
            let within = |slot: usize| slot.clamp(piece.start, piece.end) - piece.start;
            for index in within(span.start)..within(span.slots().end) {
                let target = target_ids[targets[index] as usize];
                records[count] = (source, target, index);
                count += usize::from(directed || source <= target);
            }
        }
        let records = &records[..count];
        let select = |all: &Weights| all.select(records.iter().map(|record| record.2));
        Chunk {
            sources: records.iter().map(|record| record.0).collect(),
            targets: records.iter().map(|record| record.1).collect(),
            weights: select(&weights),
            columns: columns.iter().map(select).collect(),
        }
    }))
}

/// The proxy whose list has this slot. Stored lists lie in the order of their proxies.
fn list_at(arrays: &Arrays, slot: usize) -> Result<usize> {
    let mut range = 0..arrays.len::<Span>(array::SPANS)?;
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        match arrays.item::<Span>(array::SPANS, middle)?.slots().end <= slot {
            true => range.start = middle + 1,
            false => range.end = middle,
        }
    }
    Ok(range.start)
}

/// The ids of these proxies.
fn read_ids(arrays: &Arrays, proxies: &KeySet) -> Result<Vec<u64>> {
    let mut ids = Vec::with_capacity(proxies.len());
    while ids.len() < proxies.len() {
        let first = proxies.get(ids.len());
        let places = ids.len()..proxies.count_below(first + IDS_AT_ONCE as u64);
        let window = first as usize..proxies.get(places.end - 1) as usize + 1;
        let window: Vec<u64> = arrays.items(array::IDS, window)?;
        ids.extend(places.map(|place| window[(proxies.get(place) - first) as usize]));
    }
    Ok(ids)
}
