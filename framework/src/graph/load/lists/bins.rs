//! Deals records out to bins of consecutive sources.
//!
//! A fresh small page costs more than all the passes over it, and bins that each grew on huge pages
//! would take their whole memory at once. So a group of bins shares one run of huge pages, from
//! which threads take a block at a time.

use std::iter::Enumerate;
use std::marker::PhantomData;
use std::mem;
use std::ops::Range;
use std::slice::{ChunksExactMut, IterMut};
use std::sync::Mutex;

use bytemuck::Pod;
use memmap2::MmapMut;

use super::{Records, draining};
use crate::graph::Proxy;
use crate::graph::key_set::KeySet;
use crate::io::share::Chunk;
use crate::memory::{large_collect, large_vec, prefetch, scratch_pages, zeroed};
use crate::parallel;

/// A bin and the two arrays that it is sorted in should fit in a core's own cache.
const RECORDS_A_BIN: usize = 1 << 16;
const MOST_BINS: usize = 1024;
const SOURCES_A_BIN: usize = 1 << 16;
const BINS_A_GROUP: usize = 32;
/// An odd number of cache lines, so that the blocks being filled do not share their cache sets.
const RECORDS_A_BLOCK: usize = 64 * 9;

#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(super) struct Record<W> {
    pub target: u32,
    /// Counted from the bin's first.
    pub source: u16,
    pub weight: W,
}

// SAFETY: its fields are plain data, packed so that there is no padding.
unsafe impl<W: Pod> bytemuck::Zeroable for Record<W> {}
// SAFETY: as above.
unsafe impl<W: Pod> Pod for Record<W> {}

/// The records of consecutive sources, in no order.
pub(super) struct Bin<'a, W> {
    /// The number of records of each source.
    pub lengths: &'a [u32],
    pub blocks: Vec<&'a [Record<W>]>,
}

/// A group of consecutive bins.
pub(super) struct Bins<W> {
    pages: MmapMut,
    /// For each bin, the number of records of each source, and where its blocks lie in the pages.
    bins: Vec<(Vec<u32>, Vec<Range<usize>>)>,
    weights: PhantomData<W>,
}

/// A proxy, its bin, and its number among the bin's sources.
#[derive(Clone, Copy)]
struct Address {
    proxy: Proxy,
    bin: u16,
    source: u16,
}

impl<W: Pod + Send + Sync> Bins<W> {
    pub fn fill(records: Records, proxies: Option<&[Proxy]>) -> Vec<Self> {
        let Records { chunks, keys, list_lengths, both_ways, width, .. } = records;
        let (lengths, addresses) = make_bins(list_lengths, proxies);
        let addresses = if let Some(keys) = keys { by_key(addresses, keys) } else { addresses };
        let (threads, bin_count) = (rayon::current_num_threads(), lengths.len());
        let group_size = BINS_A_GROUP.max(4 * threads);
        let size = |lengths: &Vec<u32>| lengths.iter().map(|&len| len as usize).sum::<usize>();
        let sizes = Vec::from_iter(lengths.iter().map(size));
        // Each thread leaves a block of each bin partly empty, and that must stay a small share.
        let mean_size = sizes.iter().sum::<usize>() / bin_count.max(1);
        let tasks = (mean_size / (4 * RECORDS_A_BLOCK)).clamp(1, threads);
        let mut pages = Vec::from_iter(sizes.chunks(group_size).map(|sizes| {
            let blocks: usize = sizes.iter().map(|size| size / RECORDS_A_BLOCK + tasks).sum();
            scratch_pages(blocks * RECORDS_A_BLOCK * size_of::<Record<W>>())
        }));

        let unused = Vec::from_iter(pages.iter_mut().map(|pages| {
            Mutex::new(records_in::<W>(pages).chunks_exact_mut(RECORDS_A_BLOCK).enumerate())
        }));
        let mut dealers = Vec::from_iter((0..tasks).map(|_| Dealer {
            unused: &unused,
            group_size,
            open: (0..bin_count).map(|_| IterMut::default()).collect(),
            blocks: vec![Vec::new(); bin_count],
        }));
        parallel::for_each_with(draining(chunks), &mut dealers, |dealer, mut chunk| {
            chunk.weights.widen(chunk.len(), width);
            dealer.deal(&chunk, &addresses, both_ways);
        });

        let blocks = |bin| dealers.iter().flat_map(move |dealer| dealer.filled(bin)).collect();
        let mut bins = Vec::from_iter(lengths.into_iter().zip((0..).map(blocks))).into_iter();
        let group = |pages| Self {
            pages,
            bins: bins.by_ref().take(group_size).collect(),
            weights: PhantomData,
        };
        pages.into_iter().map(group).collect()
    }

    pub fn bin_count(&self) -> usize {
        self.bins.len()
    }

    pub fn bin(&self, index: usize) -> Bin<'_, W> {
        let (lengths, blocks) = &self.bins[index];
        let size = size_of::<Record<W>>();
        let block =
            |at: &Range<usize>| bytemuck::cast_slice(&self.pages[at.start * size..at.end * size]);
        Bin { lengths, blocks: blocks.iter().map(block).collect() }
    }
}

fn records_in<W: Pod>(bytes: &mut [u8]) -> &mut [Record<W>] {
    let whole = bytes.len() - bytes.len() % size_of::<Record<W>>();
    bytemuck::cast_slice_mut(&mut bytes[..whole])
}

/// The lengths of each bin's lists, and the address of each place.
fn make_bins(list_lengths: &[u32], proxies: Option<&[Proxy]>) -> (Vec<Vec<u32>>, Vec<Address>) {
    let Some(proxies) = proxies else { return cut_into_bins(list_lengths) };
    let mut by_proxy = zeroed(proxies.len());
    proxies.iter().zip(list_lengths).for_each(|(proxy, &len)| by_proxy[proxy.index()] = len);
    let (bins, addresses) = cut_into_bins(&by_proxy);
    (bins, large_collect(proxies.iter().map(|proxy| addresses[proxy.index()])))
}

fn by_key(addresses: Vec<Address>, keys: &KeySet) -> Vec<Address> {
    let len = keys.bounds().map_or(0, |(_, last)| last as usize + 1);
    let mut spread = large_vec(len, Address { proxy: Proxy::NONE, bin: 0, source: 0 });
    keys.iter().zip(addresses).for_each(|(key, address)| spread[key as usize] = address);
    spread
}

fn cut_into_bins(list_lengths: &[u32]) -> (Vec<Vec<u32>>, Vec<Address>) {
    let total: usize = list_lengths.iter().map(|&len| len as usize).sum();
    let capacity = RECORDS_A_BIN.max(total / MOST_BINS);
    let (mut bins, mut first, mut records) = (Vec::new(), 0, 0);
    let addresses = large_collect(list_lengths.iter().enumerate().map(|(index, &len)| {
        let (proxy, source) = (Proxy::from_index(index), index - first);
        let address = Address { proxy, bin: bins.len() as u16, source: source as u16 };
        records += len as usize;
        if records >= capacity || source + 1 == SOURCES_A_BIN || index + 1 == list_lengths.len() {
            bins.push(list_lengths[mem::replace(&mut first, index + 1)..=index].to_vec());
            records = 0;
        }
        address
    }));
    (bins, addresses)
}

/// One thread's blocks.
struct Dealer<'a, 'p, W> {
    /// The blocks of each group that no thread has taken yet.
    unused: &'a [Mutex<Enumerate<ChunksExactMut<'p, Record<W>>>>],
    group_size: usize,
    /// For each bin, the rest of the block being filled, and the numbers of all blocks so far.
    open: Vec<IterMut<'p, Record<W>>>,
    blocks: Vec<Vec<usize>>,
}

impl<'p, W: Pod> Dealer<'_, 'p, W> {
    fn deal(&mut self, chunk: &Chunk, addresses: &[Address], both_ways: bool) {
        const AHEAD: usize = 24;
        let (sources, targets) = (chunk.sources.places(), chunk.targets.places());
        let weights: &[W] = bytemuck::cast_slice(chunk.weights.bytes());
        for (index, (&source, &target)) in sources.iter().zip(targets).enumerate() {
            if let Some((&source, &target)) =
                sources.get(index + AHEAD).zip(targets.get(index + AHEAD))
            {
                prefetch(addresses, source as usize);
                prefetch(addresses, target as usize);
            }
            let (source, target) = (addresses[source as usize], addresses[target as usize]);
            let weight = weights.get(index).map_or(W::zeroed(), |&weight| weight);
            self.add(source, target, weight);
            if both_ways {
                self.add(target, source, weight);
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, from: Address, to: Address, weight: W) {
        let open = &mut self.open[from.bin as usize];
        prefetch(open.as_slice(), 128 / size_of::<Record<W>>());
        let slot = open.next().unwrap_or_else(|| self.open_block(from.bin as usize));
        *slot = Record { target: to.proxy.0, source: from.source, weight };
    }

    /// Takes a new block for a bin, and returns its first slot.
    #[cold]
    fn open_block(&mut self, bin: usize) -> &'p mut Record<W> {
        let taken = self.unused[bin / self.group_size].lock().ok().and_then(|mut all| all.next());
        let (number, block) = taken.expect("a vertex has over 2^32 records on one rank");
        self.blocks[bin].push(number);
        self.open[bin] = block.iter_mut();
        self.open[bin].next().expect("a block has a slot")
    }

    /// Where the records that this thread gave a bin lie in their group.
    fn filled(&self, bin: usize) -> impl Iterator<Item = Range<usize>> {
        let newest_first = self.blocks[bin].iter().rev().map(|number| number * RECORDS_A_BLOCK);
        let mut empty = self.open[bin].len();
        newest_first.map(move |start| start..start + RECORDS_A_BLOCK - mem::take(&mut empty))
    }
}
