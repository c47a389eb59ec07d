//! Applies a policy: gives each vertex its master, and moves each edge to its owner.

use std::mem;
use std::ops::Range;

use super::Numbered;
use super::homes::Homes;
use super::records::{Degrees, rekey};
use crate::graph::directory::Directory;
use crate::graph::key_set::KeySet;
use crate::io::share::{Chunk, Keys};
use crate::memory::{large_capacity, zeroed};
use crate::partition::Cut;
use crate::sift::sift;
use crate::{Endpoint, Error, Host, Layout, Policy, Result, VertexInfo, parallel};

/// Ranks exchange this many chunks a thread at a time, which bounds the memory in flight.
const CHUNKS_IN_FLIGHT: usize = 2;
/// With so few counters, a counting sort waits on its own stores, and a pass for each is faster.
const FEW_RANKS: usize = 4;

/// The degrees, over all ranks, of the vertices in this rank's block of the directory.
pub(super) fn block_degrees(host: &Host, graph: &Numbered, homes: &Homes) -> Degrees {
    let here = Degrees::count(&graph.chunks, graph.ids.len(), graph.both_ways);
    let total = |counts: &Vec<u32>| {
        let mut block = zeroed(graph.directory.block().count());
        homes.add(host, counts, &mut block);
        block
    };
    Degrees { leaving: total(&here.leaving), entering: here.entering.as_ref().map(total) }
}

/// The master that the policy chooses for each vertex of this rank's block.
pub(super) fn choose_masters(
    host: &Host,
    directory: &Directory,
    degrees: &Degrees,
    policy: &dyn Policy,
    layout: &Layout,
) -> Result<Vec<u32>> {
    let before = |counts: &[u32]| {
        let here = counts.iter().map(|&count| u64::from(count)).sum::<u64>();
        host.all_gather(here)[..host.rank()].iter().sum::<u64>()
    };
    let (mut out_edges_before, mut in_edges_before) =
        (before(&degrees.leaving), before(degrees.entering()));
    let mut masters = zeroed(degrees.leaving.len());
    let vertices = directory.block().zip(degrees.leaving.iter().zip(degrees.entering()));
    for (master, (id, (&leaving, &entering))) in masters.iter_mut().zip(vertices) {
        let (out_degree, in_degree) = (leaving.into(), entering.into());
        let vertex = VertexInfo { id, out_degree, in_degree, out_edges_before, in_edges_before };
        *master = checked_rank(policy.master(&vertex, layout), policy, layout)? as u32;
        out_edges_before += out_degree;
        in_edges_before += in_degree;
    }
    Ok(masters)
}

/// Sends each record to its owner, given the master of each place. Returns the records that
/// this rank owns, with ids for keys, and each way that they lead as a record of its own.
pub(super) fn move_edges(
    host: &Host,
    graph: &mut Numbered,
    homes: Homes,
    masters: &[u32],
    cut: &Cut,
) -> Result<Vec<Chunk>> {
    let Numbered { directory, chunks, ids, layout, both_ways, .. } = graph;
    let out_degrees =
        if cut.looks_at_degrees() { homes.fetch(host, &directory.out_degrees) } else { Vec::new() };
    drop(homes);
    let router = Router { ids, masters, out_degrees, cut, layout, both_ways: *both_ways };
    redistribute(host, mem::take(chunks), |chunk| router.sort_by_owner(chunk))
}

/// Takes out the places that have neither a record nor their master here. There can be some only if
/// the places are the ids, and then it returns those that are left.
pub(super) fn drop_unused(
    host: &Host,
    degrees: &mut Degrees,
    masters: &mut Vec<u32>,
) -> Option<KeySet> {
    let is_used = |(place, (degree, &master)): (u64, (u32, &u32))| {
        (place, (degree > 0) | (master as usize == host.rank()))
    };
    let mut used = large_capacity(masters.len());
    let places = (0..masters.len()).map(|place| place as u64);
    sift(&mut used, places.zip(degrees.totals().zip(&*masters)), is_used);
    if used.len() == masters.len() {
        return None;
    }
    for values in [masters, &mut degrees.leaving].into_iter().chain(&mut degrees.entering) {
        (0..used.len()).for_each(|place| values[place] = values[used[place] as usize]);
        values.truncate(used.len());
    }
    Some(KeySet::List(used))
}

/// Tells each rank the vertices whose masters it has.
pub(super) fn own_masters(host: &Host, directory: &Directory) -> Vec<Keys> {
    let mut outgoing = vec![Keys::default(); host.ranks()];
    for (id, &master) in directory.block().zip(directory.masters.iter()) {
        outgoing[master as usize].push(id);
    }
    host.exchange(outgoing)
}

/// Has `sort` divide each chunk into pieces, which go to the ranks in turn. Returns those sent here.
pub(super) fn redistribute<C: Send>(
    host: &Host,
    mut chunks: Vec<C>,
    sort: impl Fn(C) -> Result<Vec<Chunk>> + Sync,
) -> Result<Vec<Chunk>> {
    let mut owned = Vec::new();
    while host.any(!chunks.is_empty()) {
        let batch = chunks.drain(chunks.len().saturating_sub(CHUNKS_IN_FLIGHT * host.threads())..);
        let mut outgoing = vec![Vec::new(); host.ranks()];
        for pieces in parallel::map(batch, &sort) {
            let addressed = (0..host.ranks()).cycle().zip(pieces?);
            let filled = addressed.filter(|(_, piece)| piece.len() > 0);
            filled.for_each(|(rank, piece)| outgoing[rank].push(piece));
        }
        owned.extend(host.exchange(outgoing).into_iter().flatten());
    }
    Ok(owned)
}

struct Router<'a> {
    ids: &'a KeySet,
    /// For each place.
    masters: &'a [u32],
    /// For each place, if the cut looks at them.
    out_degrees: Vec<u32>,
    cut: &'a Cut,
    layout: &'a Layout,
    both_ways: bool,
}

impl Router<'_> {
    /// A piece for each rank, and then one of reverses if there are any. It works a column at a
    /// time, since short loops with no branch let their cache misses overlap.
    fn sort_by_owner(&self, mut chunk: Chunk) -> Result<Vec<Chunk>> {
        let (sources, targets) = (chunk.sources.places(), chunk.targets.places());
        let mut ways = vec![self.owners(sources, targets)?];
        if self.both_ways {
            ways.push(self.owners(targets, sources)?);
        }
        if !matches!(self.ids, KeySet::Range(Range { start: 0, .. })) {
            for column in [&mut chunk.sources, &mut chunk.targets] {
                rekey(column, self.layout.vertices, |place| self.ids.get(place as usize));
            }
        }
        let mut pieces = Vec::new();
        for owners in ways {
            let (records, runs) = group_by_owner(&owners, self.layout.ranks);
            pieces.extend(runs.into_iter().map(|run| chunk.select(&records[run])));
            mem::swap(&mut chunk.sources, &mut chunk.targets);
        }
        Ok(pieces)
    }

    fn owners(&self, sources: &[u32], targets: &[u32]) -> Result<Vec<u32>> {
        let masters = |places: &[u32]| {
            Vec::from_iter(places.iter().map(|&place| self.masters[place as usize]))
        };
        let mut owners = masters(sources);
        if self.cut.follows_sources() {
            return Ok(owners);
        }
        let end = |place: u32, master: u32| Endpoint {
            id: self.ids.get(place as usize),
            master: master as usize,
            out_degree: self.out_degrees.get(place as usize).map_or(0, |&degree| degree.into()),
        };
        let (policy, layout) = (self.cut.policy(), self.layout);
        for (index, (owner, far_master)) in owners.iter_mut().zip(masters(targets)).enumerate() {
            let (source, target) = (end(sources[index], *owner), end(targets[index], far_master));
            *owner = checked_rank(policy.owner(&source, &target, layout), policy, layout)? as u32;
        }
        Ok(owners)
    }
}

/// The indices of the records by owner, and where each rank's lie among them.
fn group_by_owner(owners: &[u32], ranks: usize) -> (Vec<u32>, Vec<Range<usize>>) {
    let mut runs = vec![0..0; ranks];
    if ranks <= FEW_RANKS {
        let mut records = Vec::with_capacity(2 * owners.len());
        for (rank, run) in (0..).zip(&mut runs) {
            run.start = records.len();
            sift(&mut records, owners.iter().enumerate(), |(at, &to)| (at as u32, to == rank));
            run.end = records.len();
        }
        return (records, runs);
    }
    owners.iter().for_each(|&owner| runs[owner as usize].end += 1);
    runs.iter_mut().fold(0, |start, run| start + mem::replace(run, start..start).end);
    let mut records = vec![0; owners.len()];
    for (&owner, index) in owners.iter().zip(0..) {
        let run = &mut runs[owner as usize];
        records[run.end] = index;
        run.end += 1;
    }
    (records, runs)
}

#[inline]
pub(in crate::graph) fn checked_rank(
    rank: usize,
    policy: &dyn Policy,
    layout: &Layout,
) -> Result<usize> {
    #[cold]
    fn refusal(rank: usize, name: &str, ranks: usize) -> Error {
        Error::new(format!(
            "the policy '{name}' chose rank {rank}, but there are only {ranks} ranks"
        ))
    }
    if rank < layout.ranks { Ok(rank) } else { Err(refusal(rank, policy.name(), layout.ranks)) }
}
