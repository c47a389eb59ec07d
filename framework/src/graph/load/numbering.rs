//! Gives each vertex its id, by a sample sort of the names over all ranks. Numbers that are few
//! beside a rank's records need no sort: every rank learns them all.

use std::ops::Range;

use rayon::prelude::*;

use super::records::{
    check_proxy_count, columns, compact, compact_columns, rekey, to_places, with_extra,
};
use crate::graph::directory::{Directory, Names};
use crate::graph::key_set::KeySet;
use crate::io::share::{Chunk, Keys, Naming, Texts};
use crate::memory::large_capacity;
use crate::{Host, Message, Proxy, Result, parallel};

const SAMPLES_A_RANK: usize = 64;

/// Returns the directory, and ids that include those of the vertices that this rank names. The keys
/// in `chunks` become places among those ids.
pub(super) fn number(
    host: &Host,
    chunks: &mut [Chunk],
    naming: Naming,
) -> Result<(Directory, KeySet)> {
    match naming {
        Naming::Range { first, count } => {
            check_proxy_count(count.div_ceil(host.ranks() as u64))?;
            let directory = even_blocks(host, &KeySet::Range(first..first + count));
            let ids = places_of_ids(host, &directory, chunks)?;
            Ok((directory, ids))
        }
        Naming::Numbers { extra } => {
            let (columns, extra) = (columns(chunks), [Keys::Wide(extra)]);
            let names = (host.ranks() > 1)
                .then(|| KeySet::of_all_ranks(host, &with_extra(&columns, &extra)));
            match names.flatten().filter(|names| names.len() <= Proxy::LIMIT) {
                Some(names) => {
                    to_places(columns, &names);
                    Ok((even_blocks(host, &names), KeySet::Range(0..names.len() as u64)))
                }
                None => number_numbers(host, compact_columns(columns, &extra)?),
            }
        }
        Naming::Text(texts) => number_texts(host, chunks, texts),
    }
}

/// The directory of names that every rank knows.
fn even_blocks(host: &Host, names: &KeySet) -> Directory {
    let own = crate::io::part(names.len() as u64, host.rank(), host.ranks());
    Directory::new(host, Names::Numbers(names.slice(own.start as usize..own.end as usize)))
}

/// As [`compact`] for keys that are ids, but ids stay their own places on a single rank, and on one
/// that has more keys than there are vertices.
pub(super) fn places_of_ids(
    host: &Host,
    directory: &Directory,
    chunks: &mut [Chunk],
) -> Result<KeySet> {
    let keys = 2 * chunks.iter().map(Chunk::len).sum::<usize>();
    if host.ranks() > 1 && directory.vertex_count() > keys.min(Proxy::LIMIT) as u64 {
        return compact(chunks, &[]);
    }
    check_proxy_count(directory.vertex_count())?;
    let ids = KeySet::Range(0..directory.vertex_count());
    to_places(columns(chunks), &ids);
    Ok(ids)
}

fn number_numbers(host: &Host, names: KeySet) -> Result<(Directory, KeySet)> {
    if host.ranks() == 1 {
        let ids = KeySet::Range(0..names.len() as u64);
        return Ok((Directory::new(host, Names::Numbers(names)), ids));
    }
    let runs = split(host, names.len(), |place| names.get(place), |&name| names.count_below(name));
    let run = |places: Range<usize>| places.map(|place| names.get(place)).collect::<Keys>();
    let mut received = host.exchange(runs.into_iter().map(run).collect());
    let block = compact_columns(received.iter_mut().collect(), &[])?;
    Ok(enter(host, Names::Numbers(block), received))
}

fn number_texts(host: &Host, chunks: &mut [Chunk], texts: Texts) -> Result<(Directory, KeySet)> {
    let (sorted, places) = merge([texts.iter()].into_iter());
    check_proxy_count(sorted.len() as u64)?;
    let places = places[0].places();
    parallel::for_each(columns(chunks).into_iter(), |column| {
        rekey(column, sorted.len() as u64, |key| places[key as usize].into())
    });
    let count_below = |name: &String| sorted.partition_point(|text| *text < name.as_str());
    let runs = split(host, sorted.len(), |place| sorted[place].to_owned(), count_below);
    let outgoing: Vec<Texts> = runs.into_iter().map(|run| Texts::from_iter(&sorted[run])).collect();
    drop(sorted);
    drop(texts);
    let mut received = host.exchange(outgoing);
    if host.ranks() == 1 {
        let directory = Directory::new(host, Names::Text(received.remove(0)));
        let ids = KeySet::Range(directory.block());
        return Ok((directory, ids));
    }
    let (block, places) = merge(received.iter().map(Texts::iter));
    check_proxy_count(block.len() as u64)?;
    Ok(enter(host, Names::Text(Texts::from_iter(block)), places))
}

/// Cuts this rank's `len` sorted names into a run for each rank, at names that all ranks agree on.
fn split<S: Message + Ord>(
    host: &Host,
    len: usize,
    name: impl Fn(usize) -> S,
    count_below: impl Fn(&S) -> usize,
) -> Vec<Range<usize>> {
    // One stride for all ranks, so that each sample stands for as many names.
    let stride = (host.sum(len) / (SAMPLES_A_RANK * host.ranks())).max(1);
    let offset = stride * host.rank() / host.ranks();
    let mine: Vec<S> = (offset..len).step_by(stride).map(name).collect();
    let mut samples = Vec::from_iter(host.all_gather(mine).into_iter().flatten());
    samples.sort_unstable();
    let start = |rank: usize| match rank {
        0 => 0,
        _ => samples.get(samples.len() * rank / host.ranks()).map_or(len, &count_below),
    };
    (0..host.ranks()).map(|rank| start(rank)..start(rank + 1)).collect()
}

/// The distinct names of some lists, sorted, and the place among them of each list's entries.
fn merge<'a>(
    lists: impl Iterator<Item = impl Iterator<Item = &'a str>>,
) -> (Vec<&'a str>, Vec<Keys>) {
    let (mut entries, mut places) = (Vec::new(), Vec::new());
    for (list, names) in lists.enumerate() {
        let start = entries.len();
        entries.extend(names.zip(0u32..).map(|(name, index)| (name, list as u32, index)));
        places.push(vec![0; entries.len() - start]);
    }
    sort_by_name(&mut entries);
    let mut distinct = Vec::new();
    for (name, list, index) in entries {
        if distinct.last() != Some(&name) {
            distinct.push(name);
        }
        places[list as usize][index as usize] = distinct.len() as u32 - 1;
    }
    (distinct, places.into_iter().map(Keys::Narrow).collect())
}

fn sort_by_name(entries: &mut [(&str, u32, u32)]) {
    entries.par_sort_unstable_by_key(|entry| entry.0);
}

/// Makes the directory, and tells each rank the ids of the names that it sent. `places` has, for
/// each rank, the places of those names in this rank's block.
fn enter(host: &Host, block: Names, places: Vec<Keys>) -> (Directory, KeySet) {
    let (directory, places) = (Directory::new(host, block), host.exchange(places));
    let mut ids = large_capacity(places.iter().map(Keys::len).sum());
    for (home, places) in places.iter().enumerate() {
        let first = directory.block_of(home).start;
        ids.extend(places.places().iter().map(|&place| first + u64::from(place)));
    }
    (directory, KeySet::List(ids))
}
