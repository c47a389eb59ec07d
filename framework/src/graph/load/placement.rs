//! Applies a policy: gives each vertex its master, and moves each edge to its owner.

use super::Numbered;
use super::homes::Homes;
use super::records::Degrees;
use crate::graph::directory::Directory;
use crate::io::share::{Chunk, Keys};
use crate::memory::{large_collect, zeroed};
use crate::partition::Cut;
use crate::{Endpoint, Error, Host, Layout, Policy, Result, VertexInfo, parallel};

/// Ranks exchange this many chunks a thread at a time, which bounds the memory in flight.
const CHUNKS_IN_FLIGHT: usize = 2;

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

/// Sends each record to its owner, once the directory has the masters. Returns the records that
/// this rank owns, with ids for keys, and each way that they lead as a record of its own.
pub(super) fn move_edges(
    host: &Host,
    graph: &mut Numbered,
    homes: Homes,
    cut: &Cut,
) -> Result<Vec<Chunk>> {
    let Numbered { directory, chunks, ids, layout, both_ways, .. } = graph;
    let id_bits = u64::BITS - layout.vertices.leading_zeros();
    if (layout.ranks as u64).leading_zeros() < id_bits {
        return Err(Error::new("the vertices times the ranks must stay below 2^62"));
    }
    let masters = homes.fetch(host, &directory.masters);
    let ends = large_collect(
        ids.iter().zip(masters).map(|(id, master)| id | u64::from(master) << id_bits),
    );
    let out_degrees =
        if cut.looks_at_degrees() { homes.fetch(host, &directory.out_degrees) } else { Vec::new() };
    drop(homes);
    let router = Router { ends, id_bits, out_degrees, cut, layout, both_ways: *both_ways };
    redistribute(host, std::mem::take(chunks), |chunk| router.sort_by_owner(&chunk))
}

/// Tells each rank the vertices whose masters it has.
pub(super) fn own_masters(host: &Host, directory: &Directory) -> Vec<Keys> {
    let mut outgoing = vec![Keys::default(); host.ranks()];
    for (id, &master) in directory.block().zip(directory.masters.iter()) {
        outgoing[master as usize].push(id);
    }
    host.exchange(outgoing)
}

/// Has `sort` divide each chunk into a piece for each rank, and returns the pieces sent here.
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
            let addressed = outgoing.iter_mut().zip(pieces?).filter(|(_, piece)| piece.len() > 0);
            addressed.for_each(|(parcel, piece)| parcel.push(piece));
        }
        owned.extend(host.exchange(outgoing).into_iter().flatten());
    }
    Ok(owned)
}

struct Router<'a> {
    /// For each place, its vertex's id with its master's rank above that. Looking these up is most
    /// of the work, so they share a word.
    ends: Vec<u64>,
    id_bits: u32,
    /// For each place, if the cut looks at them.
    out_degrees: Vec<u32>,
    cut: &'a Cut,
    layout: &'a Layout,
    both_ways: bool,
}

impl Router<'_> {
    fn sort_by_owner(&self, chunk: &Chunk) -> Result<Vec<Chunk>> {
        const AT_ONCE: usize = 1024;
        let Self { id_bits, cut, layout, both_ways, .. } = *self;
        let id_mask = (1 << id_bits) - 1;
        let expected = (chunk.len() << u32::from(both_ways)) / layout.ranks;
        let piece = |_| Chunk::with_capacity(expected + expected / 8, chunk.weights.width());
        let mut pieces = Vec::from_iter((0..layout.ranks).map(piece));
        let places = [chunk.sources.places(), chunk.targets.places()];
        for records in parallel::ranges(chunk.len(), AT_ONCE) {
            // In loops of their own, the cache misses of the look-ups overlap.
            let look_up = |places: &[u32]| {
                Vec::from_iter(places.iter().map(|&place| self.ends[place as usize]))
            };
            let ends = places.map(|places| look_up(&places[records.clone()]));
            for (from, to) in [(0, 1), (1, 0)].into_iter().take(1 + usize::from(both_ways)) {
                for (index, (&source, &target)) in
                    records.clone().zip(ends[from].iter().zip(&ends[to]))
                {
                    let owner = match cut.follows_sources() {
                        true => (source >> id_bits) as usize,
                        false => self.owner(places[from][index], places[to][index])?,
                    };
                    pieces[owner].push(source & id_mask, target & id_mask, chunk.weight(index));
                    if !chunk.columns.is_empty() {
                        pieces[owner].push_values(chunk.values(index));
                    }
                }
            }
        }
        pieces.iter_mut().for_each(Chunk::shrink_to_fit);
        Ok(pieces)
    }

    #[inline]
    fn owner(&self, source: u32, target: u32) -> Result<usize> {
        let [source, target] = [source, target].map(|place| {
            let (end, degree) = (self.ends[place as usize], self.out_degrees.get(place as usize));
            let (id, master) = (end % (1 << self.id_bits), (end >> self.id_bits) as usize);
            Endpoint { id, master, out_degree: degree.map_or(0, |&degree| degree.into()) }
        });
        let policy = self.cut.policy();
        checked_rank(policy.owner(&source, &target, self.layout), policy, self.layout)
    }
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
