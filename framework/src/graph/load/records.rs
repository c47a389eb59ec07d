//! Passes over edge records that several stages of loading need.

use crate::graph::key_set::{KeyIndex, KeySet};
use crate::graph::weight_column::WeightColumn;
use crate::graph::{Adjacency, Graph, Proxy};
use crate::io::share::{Chunk, Keys};
use crate::memory::{large_capacity, large_vec};
use crate::{Error, Result, parallel, vectorized};

pub(super) fn columns(chunks: &mut [Chunk]) -> Vec<&mut Keys> {
    chunks.iter_mut().flat_map(|chunk| [&mut chunk.sources, &mut chunk.targets]).collect()
}

/// Replaces each key by another, which is at most `largest`.
#[inline(always)]
pub(super) fn rekey(column: &mut Keys, largest: u64, new_key: impl Fn(u64) -> u64) {
    let narrow = u32::try_from(largest).is_ok();
    match column {
        Keys::Narrow(keys) if narrow => {
            for key in keys {
                *key = new_key((*key).into()) as u32;
            }
        }
        _ if narrow => *column = Keys::Narrow(column.iter().map(|k| new_key(k) as u32).collect()),
        _ => *column = Keys::Wide(column.iter().map(&new_key).collect()),
    }
}

/// Replaces each key by its place among the distinct keys and those of `extra`, and returns those.
pub(super) fn compact(chunks: &mut [Chunk], extra: &[Keys]) -> Result<KeySet> {
    compact_columns(columns(chunks), extra)
}

pub(in crate::graph) fn compact_columns(columns: Vec<&mut Keys>, extra: &[Keys]) -> Result<KeySet> {
    let keys = KeySet::of(&with_extra(&columns, extra));
    check_proxy_count(keys.len() as u64)?;
    to_places(columns, &keys);
    Ok(keys)
}

pub(super) fn with_extra<'a>(columns: &'a [&mut Keys], extra: &'a [Keys]) -> Vec<&'a Keys> {
    columns.iter().map(|column| &**column).chain(extra).collect()
}

/// Replaces each key by its place among `keys`.
pub(super) fn to_places(columns: Vec<&mut Keys>, keys: &KeySet) {
    let (index, count) = (keys.index(), keys.len() as u64);
    parallel::for_each(columns.into_iter(), |column| match &index {
        KeyIndex::Range { first: 0, .. } if matches!(column, Keys::Narrow(_)) => {}
        // The instruction that counts bits comes with the wider vectors.
        _ => vectorized(
            #[inline(always)]
            || {
                rekey(
                    column,
                    count,
                    #[inline(always)]
                    |key| index.get(key).unwrap_or_default() as u64,
                )
            },
        ),
    });
}

pub(in crate::graph) fn check_proxy_count(count: u64) -> Result<()> {
    if count <= Proxy::LIMIT as u64 {
        return Ok(());
    }
    let limit = Proxy::LIMIT;
    Err(Error::new(format!(
        "a rank would hold {count} vertices, over its limit of {limit}: use more ranks"
    )))
}

/// How many records leave and enter each place. Counts stop at `u32::MAX`.
pub(super) struct Degrees {
    pub leaving: Vec<u32>,
    /// `None` if they are the same as `leaving`.
    pub entering: Option<Vec<u32>>,
}

impl Degrees {
    /// Counts for `places` places. With `both_ways`, a record stands for its reverse too.
    pub fn count(chunks: &[Chunk], places: usize, both_ways: bool) -> Self {
        // Each task counts one end of some records into an array of its own, and together the
        // arrays stay smaller than the records.
        let records: usize = chunks.iter().map(Chunk::len).sum();
        let threads = rayon::current_num_threads();
        let parts = (records / (4 * places + 1)).clamp(1, threads.div_ceil(2));
        let mut tallies = parallel::map(0..2 * parts, |task| {
            let mut counts = large_vec(places, 0u32);
            for chunk in chunks.iter().skip(task % parts).step_by(parts) {
                let end = if task < parts { &chunk.sources } else { &chunk.targets };
                for &place in end.places() {
                    counts[place as usize] = counts[place as usize].saturating_add(1);
                }
            }
            counts
        });
        let total = |tallies: Vec<Vec<u32>>| {
            tallies.into_iter().reduce(|mut sums, more| {
                sums.iter_mut().zip(more).for_each(|(sum, more)| *sum = sum.saturating_add(more));
                sums
            })
        };
        let entering = total(tallies.split_off(if both_ways { 2 * parts } else { parts }));
        Self { leaving: total(tallies).unwrap_or_default(), entering }
    }

    pub fn entering(&self) -> &[u32] {
        self.entering.as_ref().unwrap_or(&self.leaving)
    }

    pub fn totals(&self) -> impl ExactSizeIterator<Item = u32> + Clone {
        let pairs = self.leaving.iter().zip(self.entering());
        pairs.map(|(leaving, &entering)| leaving.saturating_add(entering))
    }
}

impl Graph {
    /// This rank's edges as records again, with ids for keys.
    pub(in crate::graph) fn records(&self) -> Vec<Chunk> {
        let (mut chunks, largest) = (self.outgoing.to_chunks(), self.directory.id_bound());
        parallel::for_each(columns(&mut chunks).into_iter(), |column| {
            rekey(column, largest, |proxy| self.id(Proxy(proxy as u32)))
        });
        chunks
    }
}

impl Adjacency {
    /// All edges as records again, with proxies for keys.
    pub(in crate::graph) fn to_chunks(&self) -> Vec<Chunk> {
        let mut blocks = vec![(0..0, 0)];
        for (index, span) in self.spans.iter().enumerate() {
            if blocks[blocks.len() - 1].1 >= Chunk::RECORDS {
                blocks.push((index..index, 0));
            }
            let (proxies, records) = blocks.last_mut().expect("there is a block");
            (proxies.end, *records) = (index + 1, *records + span.len as usize);
        }
        parallel::map(blocks.into_iter(), |(proxies, records)| {
            let (mut sources, mut targets) = (large_capacity(records), large_capacity(records));
            let lists = self.spans[proxies.clone()].iter().map(|span| span.slots());
            for (source, slots) in proxies.zip(lists.clone()) {
                sources.resize(sources.len() + slots.len(), source as u32);
                targets.extend(self.neighbors[slots].iter().map(|target| target.0));
            }
            let select = |column: &WeightColumn| column.select(lists.clone(), records);
            Chunk {
                sources: Keys::Narrow(sources),
                targets: Keys::Narrow(targets),
                weights: select(&self.weights),
                columns: self.columns.iter().map(select).collect(),
            }
        })
    }
}
