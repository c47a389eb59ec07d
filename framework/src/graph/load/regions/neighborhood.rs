//! The neighbours of each vertex of a rank's block of ids, before any vertex has a master.

use std::ops::Range;

use crate::graph::directory::Directory;
use crate::graph::key_set::KeySet;
use crate::graph::load::Numbered;
use crate::graph::load::homes::Homes;
use crate::graph::load::lists::Records;
use crate::graph::load::placement::redistribute;
use crate::graph::load::records::{Degrees, compact};
use crate::graph::{Adjacency, Proxy};
use crate::io::share::{Chunk, Width};
use crate::partition::scramble;
use crate::{Host, Result, VertexId, Weight};

/// Weights tell the direction of an edge. Of repeats the lightest stays, so leaving prevails.
const LEAVES: Weight = Weight::Integer(0);
const ENTERS: Weight = Weight::Integer(1);

const SAMPLED_EDGES: usize = 1 << 21;

/// Picks keys by their hash, so that the choice is the same on every run.
pub(super) struct Sampling(u64);

impl Sampling {
    #[inline]
    pub fn takes(&self, key: u64) -> bool {
        self.0 == u64::MAX || scramble(key) <= self.0
    }
}

/// The block's vertices and their neighbours, each at a *place* in the order of their ids.
pub(super) struct Neighborhood<'a> {
    pub directory: &'a Directory,
    pub ids: KeySet,
    homes: Homes,
    /// The places of the block's own vertices.
    pub block: Range<usize>,
    lists: Adjacency,
}

impl<'a> Neighborhood<'a> {
    pub fn gather(host: &Host, graph: &'a Numbered) -> Result<Self> {
        let Numbered { directory, chunks, ids, directed, both_ways, .. } = graph;
        let ranks = host.ranks();
        let reverse = if *directed { Some(ENTERS) } else { both_ways.then_some(LEAVES) };
        let sort_by_home = |chunk: &Chunk| {
            let mut pieces = vec![Chunk::default(); ranks];
            for (&source, &target) in chunk.sources.places().iter().zip(chunk.targets.places()) {
                let (source, target) = (ids.get(source as usize), ids.get(target as usize));
                pieces[directory.home(source)].push(source, target, Some(LEAVES));
                if reverse.is_some() {
                    pieces[directory.home(target)].push(target, source, reverse);
                }
            }
            Ok(pieces)
        };
        let mut chunks = redistribute(host, chunks.iter().collect(), sort_by_home)?;
        let ids = compact(&mut chunks, &[directory.block().collect()])?;
        let block =
            ids.count_below(directory.block().start)..ids.count_below(directory.block().end);
        let list_lengths = &Degrees::count(&chunks, ids.len(), false).leaving;
        let lists = Records::new(chunks, list_lengths, Width::Byte).into_lists(None);
        Ok(Self { directory, homes: Homes::new(host, directory, &ids), ids, block, lists })
    }

    /// The places at the other end of a vertex's edges, whichever way they lead.
    #[inline]
    pub fn neighbors(&self, place: usize) -> impl ExactSizeIterator<Item = usize> {
        self.lists.neighbors(Proxy::from_index(place)).iter().map(|neighbor| neighbor.index())
    }

    /// A share of the edges or of the vertices that leaves each rank a few million edges at most.
    pub fn sampling(&self, host: &Host) -> Sampling {
        let parts = host.sum(self.lists.edge_count()) / (SAMPLED_EDGES * host.ranks()) + 1;
        Sampling(u64::MAX / parts as u64)
    }

    /// The edges that will live with a vertex's master.
    pub fn out_degree(&self, place: usize) -> u64 {
        let edges = self.lists.edges(Proxy::from_index(place));
        edges.filter(|edge| edge.weight == LEAVES).count() as u64
    }

    /// The rank whose block has this place's vertex.
    pub fn home(&self, place: usize) -> usize {
        self.directory.home(self.ids.get(place))
    }

    /// The place of an id of the block.
    pub fn place(&self, id: VertexId) -> usize {
        self.block.start + self.directory.place(id)
    }

    /// Extends a value for each vertex of each block to a value for each place.
    pub fn with_neighbors(&self, host: &Host, values: &[u32]) -> Vec<u32> {
        self.homes.fetch(host, values)
    }
}
