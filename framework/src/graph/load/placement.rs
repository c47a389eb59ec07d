//! Applies a policy: gives each vertex its master, and moves each edge to its owner.

use super::Numbered;
use super::homes::Homes;
use super::records::Degrees;
use crate::graph::directory::{Assignment, Directory};
use crate::io::share::{Chunk, Keys};
use crate::memory::{large_collect, prefetch, zeroed};
use crate::{Endpoint, Error, Host, Layout, Policy, Result, VertexId, VertexInfo, parallel};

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
    policy: &dyn Policy,
) -> Result<Vec<Chunk>> {
    let masters = homes.fetch(host, &graph.directory.masters);
    let out_degrees = homes.fetch(host, &graph.directory.out_degrees);
    let assignments = masters.into_iter().zip(out_degrees);
    let assignments = assignments.map(|(master, out_degree)| Assignment { master, out_degree });
    let ends = large_collect(graph.ids.iter().zip(assignments));
    drop(homes);
    let (layout, both_ways) = (graph.layout, graph.both_ways);
    let sort = |chunk| sort_by_owner(&chunk, &ends, policy, &layout, both_ways);
    redistribute(host, std::mem::take(&mut graph.chunks), sort)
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

fn sort_by_owner(
    chunk: &Chunk,
    ends: &[(VertexId, Assignment)],
    policy: &dyn Policy,
    layout: &Layout,
    both_ways: bool,
) -> Result<Vec<Chunk>> {
    let mut pieces = vec![Chunk::default(); layout.ranks];
    let endpoint = |&place: &u32| ends[place as usize].1.endpoint(ends[place as usize].0);
    let (sources, targets) = (chunk.sources.places(), chunk.targets.places());
    for (index, (source, target)) in sources.iter().zip(targets).enumerate() {
        for soon in [sources, targets].into_iter().filter_map(|column| column.get(index + 16)) {
            prefetch(ends, *soon as usize);
        }
        let (source, target) = (endpoint(source), endpoint(target));
        let mut assign = |source: &Endpoint, target: &Endpoint| {
            let owner = checked_rank(policy.owner(source, target, layout), policy, layout)?;
            pieces[owner].push_record(source.id, target.id, chunk.weights.get(index));
            Ok::<_, Error>(())
        };
        assign(&source, &target)?;
        if both_ways {
            assign(&target, &source)?;
        }
    }
    pieces.iter_mut().for_each(Chunk::shrink_to_fit);
    Ok(pieces)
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
