//! Sorts one bin's records by source and target, and merges repeats.

use std::cmp::{Ordering, min_by};
use std::mem;

use bytemuck::Pod;

use super::bins::{Bin, Record};
use crate::io::share::Width;
use crate::memory::prefetch;

const DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << DIGIT_BITS;
/// Three digits cover any proxy.
type Counts = [[usize; DIGITS]; 3];

/// A weight while it is sorted. A narrow one rides in the word that has its edge's ends, since a
/// pass that moves one word is twice as fast as one that moves a packed record.
pub(super) trait Sortable: Pod + Ord + Send + Sync {
    type Rest: Copy + Default + Send;
    fn split(self) -> (u8, Self::Rest);
    fn join(byte: u8, rest: Self::Rest) -> Self;
}

impl Sortable for u8 {
    type Rest = ();
    fn split(self) -> (u8, ()) {
        (self, ())
    }
    fn join(byte: u8, (): ()) -> Self {
        byte
    }
}

macro_rules! sorted_beside_the_word {
    ($($weight:ty),*) => {$(
        impl Sortable for $weight {
            type Rest = Self;
            fn split(self) -> (u8, Self) {
                (0, self)
            }
            fn join(_: u8, rest: Self) -> Self {
                rest
            }
        }
    )*};
}

sorted_beside_the_word!((), u32, u64);

/// From the word's low end: the target, the source, and a byte of weight.
type Item<W> = (u64, <W as Sortable>::Rest);
const SOURCE_SHIFT: u32 = 40;
const BYTE_SHIFT: u32 = 56;

/// The two arrays that a thread's records move between.
pub(super) type Scratch<W> = [Vec<Item<W>>; 2];

/// A bin's finished lists. One serves many bins in turn, so that its memory stays in the cache.
pub(super) struct Sorted<W> {
    pub lengths: Vec<u32>,
    pub targets: Vec<u32>,
    pub weights: Vec<W>,
}

impl<W> Default for Sorted<W> {
    fn default() -> Self {
        Self { lengths: Vec::new(), targets: Vec::new(), weights: Vec::new() }
    }
}

impl<W: Sortable> Sorted<W> {
    pub fn len(&self) -> usize {
        self.targets.len()
    }

    /// A radix sort: by each digit of the target, which is below `places`, and last by source.
    /// Given the width of the weights, it `merges` repeats into the lightest.
    pub fn sort(
        &mut self,
        bin: &Bin<W>,
        scratch: &mut Scratch<W>,
        places: usize,
        merges: Option<Width>,
    ) {
        let len = bin.blocks.iter().map(|block| block.len()).sum();
        let [mut from, mut to] = scratch.each_mut().map(|items| {
            items.resize(items.len().max(len), Default::default());
            &mut items[..len]
        });
        let digits = (usize::BITS - places.leading_zeros()).div_ceil(DIGIT_BITS) as usize;
        let mut counts = [[0; DIGITS]; 3];
        unpack(bin, from, &mut counts, digits > 2);
        // A matrix and many files come in order.
        if from.is_sorted_by_key(|item| edge_of(item.0)) {
            return self.merge_repeats(bin.lengths, from, merges);
        }
        for (index, counts) in counts[..digits].iter_mut().enumerate() {
            counting_pass(from, to, counts, |word| digit(word, index));
            mem::swap(&mut from, &mut to);
        }
        let mut counts = Vec::from_iter(bin.lengths.iter().map(|&len| len as usize));
        counting_pass(from, to, &mut counts, source);
        self.merge_repeats(bin.lengths, to, merges);
    }

    fn merge_repeats(&mut self, lengths: &[u32], items: &[Item<W>], merges: Option<Width>) {
        lengths.clone_into(&mut self.lengths);
        self.targets.resize(items.len(), 0);
        self.weights.resize(items.len(), W::zeroed());
        let (targets, weights) = (&mut self.targets[..], &mut self.weights[..items.len()]);
        let (mut kept, mut last_edge) = (0, u64::MAX);
        for &(word, rest) in items {
            let (edge, weight) = (edge_of(word), W::join((word >> BYTE_SHIFT) as u8, rest));
            if mem::replace(&mut last_edge, edge) == edge
                && let Some(width) = merges
            {
                self.lengths[source(word)] -= 1;
                weights[kept - 1] = min_by(weights[kept - 1], weight, |&a, &b| order(a, b, width));
            } else {
                (targets[kept], weights[kept]) = (word as u32, weight);
                kept += 1;
            }
        }
        self.targets.truncate(kept);
        self.weights.truncate(kept);
    }
}

#[inline(always)]
fn digit(word: u64, index: usize) -> usize {
    (word >> (DIGIT_BITS * index as u32)) as usize % DIGITS
}

#[inline(always)]
fn edge_of(word: u64) -> u64 {
    word % (1 << BYTE_SHIFT)
}

#[inline(always)]
fn source(word: u64) -> usize {
    usize::from((word >> SOURCE_SHIFT) as u16)
}

/// Turns a bin's records into items, and counts their digits.
fn unpack<W: Sortable>(
    bin: &Bin<W>,
    mut items: &mut [Item<W>],
    counts: &mut Counts,
    has_third: bool,
) {
    for (number, block) in bin.blocks.iter().enumerate() {
        let next_block = bin.blocks.get(number + 1).unwrap_or(block);
        let filled = items.split_off_mut(..block.len()).unwrap_or_default();
        for (index, (item, &Record { target, source, weight })) in
            filled.iter_mut().zip(*block).enumerate()
        {
            prefetch(next_block, index);
            let (target, (byte, rest)) = (u64::from(target), weight.split());
            *item =
                (target | u64::from(source) << SOURCE_SHIFT | u64::from(byte) << BYTE_SHIFT, rest);
            counts[0][digit(target, 0)] += 1;
            counts[1][digit(target, 1)] += 1;
            if has_third {
                counts[2][digit(target, 2)] += 1;
            }
        }
    }
}

/// A stable sort by a key, given how many items have each.
#[inline(always)]
fn counting_pass<R: Copy>(
    from: &[(u64, R)],
    to: &mut [(u64, R)],
    counts: &mut [usize],
    key: impl Fn(u64) -> usize,
) {
    counts.iter_mut().fold(0, |start, count| start + mem::replace(count, start));
    for &item in from {
        let cursor = &mut counts[key(item.0)];
        let place = *cursor;
        *cursor = place + 1;
        to[place] = item;
    }
}

/// Signed and real weights are sorted as the words that hold them, which matters only here.
#[inline(always)]
fn order<W: Sortable>(one: W, other: W, width: Width) -> Ordering {
    match (bytemuck::try_cast::<_, [u64; 2]>([one, other]), width) {
        (Ok([one, other]), Width::Signed) => (one as i64).cmp(&(other as i64)),
        (Ok([one, other]), Width::Real) => f64::from_bits(one).total_cmp(&f64::from_bits(other)),
        _ => one.cmp(&other),
    }
}
