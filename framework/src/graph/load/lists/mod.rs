//! Sorts edge records into adjacency lists.
//!
//! Records first go to [`bins`] of consecutive sources, and each bin is then [sorted](sort) inside
//! the cache. Every stage frees its input as it goes, so the peak stays near the size of the records.

mod bins;
mod repeats;
mod sort;

use std::mem;

use bins::Bins;
use sort::{Sortable, Sorted};

use super::records::to_places;
use crate::graph::adjacency::Span;
use crate::graph::key_set::KeySet;
use crate::graph::weight_column::WeightColumn;
use crate::graph::{Adjacency, Proxy};
use crate::io::share::{Chunk, Width};
use crate::memory::{HUGE_PAGE, release_freed_blocks, untouched_zeros};
use crate::{ParallelEdges, parallel};

/// Records, and what is known of the lists that they will make.
pub(super) struct Records<'a> {
    pub chunks: Vec<Chunk>,
    /// The key of each place, unless the keys are the places. They are narrow, and have few gaps.
    pub keys: Option<&'a KeySet>,
    /// For each place, the records that will be in its list, repeats included.
    pub list_lengths: &'a [u32],
    /// Whether each record stands for its reverse too.
    pub both_ways: bool,
    /// No chunk's weights are wider.
    pub width: Width,
    /// The same for each further column.
    pub column_widths: &'a [Width],
    pub repeats: ParallelEdges,
}

impl<'a> Records<'a> {
    /// Records that lead one way, have no further columns, and merge into the lightest.
    pub fn new(chunks: Vec<Chunk>, list_lengths: &'a [u32], width: Width) -> Self {
        let repeats = ParallelEdges::Lightest;
        Self {
            chunks,
            keys: None,
            list_lengths,
            both_ways: false,
            width,
            column_widths: &[],
            repeats,
        }
    }

    /// Builds the lists. `proxies` has the proxy of each place; without it, places are proxies.
    pub fn into_lists(self, proxies: Option<&[Proxy]>) -> Adjacency {
        if self.repeats == ParallelEdges::Lightest && self.column_widths.is_empty() {
            self.sorted(proxies)
        } else {
            repeats::build(self, proxies)
        }
    }

    /// Lists in which repeated edges have merged into the lightest, or else stand in any order.
    fn sorted(self, proxies: Option<&[Proxy]>) -> Adjacency {
        match self.width {
            Width::Unit => self.sort::<()>(proxies),
            Width::Byte => self.sort::<u8>(proxies),
            Width::Word => self.sort::<u32>(proxies),
            Width::Long | Width::Signed | Width::Real => self.sort::<u64>(proxies),
        }
    }

    fn sort<W: Sortable>(self, proxies: Option<&[Proxy]>) -> Adjacency {
        let (width, places) = (self.width, self.list_lengths.len());
        let merges = self.repeats == ParallelEdges::Lightest;
        let mut lists = Lists::new(self.list_lengths, width);
        let mut unfilled = lists.unfilled();
        let mut scratch = vec![Default::default(); rayon::current_num_threads()];
        let mut sorted: Vec<Sorted<W>> = Vec::new();
        for group in Bins::<W>::fill(self, proxies) {
            sorted.resize_with(group.bin_count(), Sorted::default);
            parallel::for_each_with(sorted.iter_mut().enumerate(), &mut scratch, |scratch, bin| {
                bin.1.sort(&group.bin(bin.0), scratch, places, merges.then_some(width))
            });
            drop(group);
            let parts = sorted.iter().map(|bin| (unfilled.take(bin.lengths.len(), bin.len()), bin));
            parallel::for_each(parts, |(part, bin)| {
                part.fill(&bin.lengths, &bin.targets, bytemuck::cast_slice(&bin.weights))
            });
        }
        let edge_count = unfilled.first_slot;
        lists.finish(edge_count)
    }

    /// Whether the records are finished lists already, as a Galois file's usually are.
    pub fn are_lists(&self) -> bool {
        let ends = |chunk: &Chunk, index| (chunk.sources.get(index), chunk.targets.get(index));
        let filled = Vec::from_iter(self.chunks.iter().filter(|chunk| chunk.len() > 0));
        let ascends = |chunk: &&Chunk| {
            let records = chunk.sources.places().iter().zip(chunk.targets.places());
            let keys =
                records.map(|(&source, &target)| u64::from(source) << 32 | u64::from(target));
            keys.is_sorted_by(|key, next| key < next)
        };
        !self.both_ways
            && self.column_widths.is_empty()
            && filled.is_sorted_by(|chunk, next| ends(chunk, chunk.len() - 1) < ends(next, 0))
            && !parallel::map(filled.iter(), ascends).contains(&false)
    }

    /// Joins records that [are lists](Self::are_lists).
    pub fn join_lists(mut self) -> Adjacency {
        if let Some(keys) = self.keys {
            to_places(self.chunks.iter_mut().map(|chunk| &mut chunk.targets).collect(), keys);
        }
        let mut lists = Lists::new(self.list_lengths, self.width);
        let edge_count = lists.neighbors.len();
        set_spans(&mut lists.spans, 0, self.list_lengths);
        let mut unfilled = lists.unfilled();
        let parts = draining(self.chunks).map(|chunk| (unfilled.take(0, chunk.len()), chunk));
        parallel::for_each(parts, |(part, mut chunk)| {
            chunk.weights.widen(chunk.len(), self.width);
            part.fill(&[], chunk.targets.places(), chunk.weights.bytes())
        });
        lists.finish(edge_count)
    }
}

/// The chunks in order. The memory of those that were dropped goes back to the system now and then.
fn draining(chunks: Vec<Chunk>) -> impl Iterator<Item = Chunk> {
    let bytes = |chunk: &Chunk| chunk.len() * (8 + chunk.weights.width().bytes());
    let total: usize = chunks.iter().map(bytes).sum();
    let step = (total / 16).max(4 * HUGE_PAGE);
    // What earlier stages have freed goes at once, unless the graph is small.
    let mut taken = if total > step { step } else { 0 };
    chunks.into_iter().inspect(move |chunk| {
        taken += bytes(chunk);
        if taken > step {
            taken = 0;
            release_freed_blocks();
        }
    })
}

/// The arrays of lists that are being built.
struct Lists {
    spans: Vec<Span>,
    neighbors: Vec<Proxy>,
    weights: Vec<u64>,
    width: Width,
}

impl Lists {
    fn new(list_lengths: &[u32], width: Width) -> Self {
        let slots = list_lengths.iter().map(|&len| len as usize).sum();
        let weights = untouched_zeros(WeightColumn::words_for(width, slots));
        Self {
            spans: untouched_zeros(list_lengths.len()),
            neighbors: untouched_zeros(slots),
            weights,
            width,
        }
    }

    fn unfilled(&mut self) -> Part<'_> {
        Part {
            first_slot: 0,
            spans: &mut self.spans,
            neighbors: &mut self.neighbors,
            weights: bytemuck::cast_slice_mut(&mut self.weights),
            width: self.width,
        }
    }

    fn finish(self, edge_count: usize) -> Adjacency {
        let Self { spans, mut neighbors, mut weights, width } = self;
        neighbors.truncate(edge_count);
        weights.truncate(WeightColumn::words_for(width, edge_count));
        let weights = WeightColumn { width, words: weights.into() };
        let (spans, neighbors) = (spans.into(), neighbors.into());
        Adjacency { spans, neighbors, weights, edge_count, ..Adjacency::default() }
    }
}

/// Consecutive spans and slots of [`Lists`], for one thread to fill.
struct Part<'a> {
    first_slot: usize,
    spans: &'a mut [Span],
    neighbors: &'a mut [Proxy],
    weights: &'a mut [u8],
    width: Width,
}

impl Part<'_> {
    /// Splits off the first spans and slots.
    fn take(&mut self, spans: usize, slots: usize) -> Self {
        const COUNTED: &str = "the lists have room for the records that were counted";
        let next_slot = self.first_slot + slots;
        Self {
            first_slot: mem::replace(&mut self.first_slot, next_slot),
            spans: self.spans.split_off_mut(..spans).expect(COUNTED),
            neighbors: self.neighbors.split_off_mut(..slots).expect(COUNTED),
            weights: self.weights.split_off_mut(..slots * self.width.bytes()).expect(COUNTED),
            width: self.width,
        }
    }

    fn fill(self, lengths: &[u32], targets: &[u32], weights: &[u8]) {
        set_spans(self.spans, self.first_slot, lengths);
        self.neighbors.copy_from_slice(bytemuck::cast_slice(targets));
        self.weights.copy_from_slice(weights);
    }
}

fn set_spans(spans: &mut [Span], mut start: usize, lengths: &[u32]) {
    for (span, &len) in spans.iter_mut().zip(lengths) {
        *span = Span { start, len };
        start += len as usize;
    }
}
