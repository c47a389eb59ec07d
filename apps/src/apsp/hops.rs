//! Breadth-first search from hundreds of sources at once, each as one bit of a cache line (Then et
//! al., PVLDB 2014). It tells how many targets a source first reaches at each level, and no more.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use roundwise::multi_source::{Flow, Team};
use roundwise::{
    Adjacency, Graph, LaneSet, Lanes, Length, Proxy, Reducer, VertexId, Weight, vectorized,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::summary::Sums;

/// The sources of a block.
pub(super) const LANES: usize = 512;
/// A level is pulled if it has more than one in this many of the rank's edges.
const PULL_RATIO: usize = 5;

pub(super) struct Hops {
    blocks: Vec<Block>,
    lanes: usize,
    most_hops: usize,
}

struct Block {
    /// The sources that have reached each proxy, with the offers of this round.
    reached: Lanes<Bits, Union, 1>,
    /// The same at the start of the round.
    seen: Vec<Bits>,
    level: Vec<(Proxy, LaneSet)>,
    /// The proxies that any source has reached.
    touched: Vec<Proxy>,
    hops: usize,
}

impl Hops {
    pub fn new(lanes: usize, most_hops: usize) -> Self {
        Self { blocks: Vec::new(), lanes, most_hops }
    }

    /// Adds the distances of the proxies that are `counted` to the sums of each source. Returns the
    /// rounds that it took.
    pub fn run<L: Length>(
        &mut self,
        team: &Team,
        sources: &[VertexId],
        counted: &[bool],
        sums: &mut [Sums<L>],
    ) -> usize {
        let mut blocks = Vec::from_iter(sums.chunks_mut(self.lanes).map(|sums| {
            move |lane: usize, hops: usize, count| {
                sums[lane].add(L::from_weight(Weight::Integer(hops as u64)), count)
            }
        }));
        self.search(team, sources, counted, blocks.iter_mut().map(|note| note as Note).collect())
    }

    #[inline]
    fn search(
        &mut self,
        team: &Team,
        sources: &[VertexId],
        counted: &[bool],
        notes: Vec<Note>,
    ) -> usize {
        let (graph, flow, most_hops) = (team.graph(), Flow::forward(team.graph()), self.most_hops);
        self.blocks.resize_with(notes.len(), || Block::new(graph));
        for (block, sources) in self.blocks.iter_mut().zip(sources.chunks(self.lanes)) {
            block.begin(graph, sources);
        }
        let mut parts = Vec::from_iter(self.blocks.iter_mut().zip(notes));
        team.rounds(
            &mut parts,
            |part| &mut part.0.reached,
            flow.write(),
            flow.read(),
            |(block, note)| {
                vectorized(
                    #[inline(always)]
                    || {
                        let alive = block.take_level(counted, note);
                        if block.hops <= most_hops {
                            block.spread(flow, alive);
                        }
                        alive != Bits::NONE
                    },
                )
            },
        )
    }
}

/// Hears of a lane, a number of hops, and how many proxies that count are so far from its source.
type Note<'a> = &'a mut (dyn FnMut(usize, usize, u64) + Send);

impl Block {
    fn new(graph: &Graph) -> Self {
        let (reached, seen) =
            (Lanes::new(graph, Bits::NONE), vec![Bits::NONE; graph.proxy_count()]);
        Self { reached, seen, level: Vec::new(), touched: Vec::new(), hops: 0 }
    }

    fn begin(&mut self, graph: &Graph, sources: &[VertexId]) {
        self.hops = 0;
        for proxy in self.touched.drain(..) {
            self.reached.set_locally(proxy, 0, Bits::NONE);
            self.seen[proxy.index()] = Bits::NONE;
        }
        for (lane, &source) in sources.iter().enumerate() {
            let mut only = Bits::NONE;
            only.0[lane / 64] = 1 << (lane % 64);
            self.reached.seed(graph, &[source], only);
        }
    }

    /// Counts what the last round's offers reached first. Returns the sources that reached any.
    #[inline(always)]
    fn take_level(&mut self, counted: &[bool], note: &mut Note) -> Bits {
        self.level.clear();
        self.reached.take_changed(&mut self.level);
        let (mut alive, mut totals) = (Bits::NONE, Counters::<32>::new());
        // Few rows need few planes, and so little carrying.
        for group in self.level.chunks(15) {
            let mut counters = Counters::<4>::new();
            for &(proxy, _) in group {
                let (now, seen) = (self.reached.row(proxy)[0], &mut self.seen[proxy.index()]);
                if *seen == Bits::NONE {
                    self.touched.push(proxy);
                }
                let fresh = now & !*seen;
                (*seen, alive) = (now, alive | fresh);
                counters.add(&[if counted[proxy.index()] { fresh } else { Bits::NONE }], 4);
            }
            totals.add(&counters.0, self.level.len().ilog2() as usize + 1);
        }
        totals.report(self.hops, note);
        self.hops += 1;
        alive
    }

    #[inline(always)]
    fn spread(&mut self, flow: Flow, alive: Bits) {
        let lists = flow.receivers();
        let edges: usize = self.level.iter().map(|&(proxy, _)| lists.degree(proxy)).sum();
        if edges * PULL_RATIO > lists.edge_count() {
            return self.pull(flow.senders(), alive);
        }
        for &(from, _) in &self.level {
            let bits = self.seen[from.index()];
            for &to in lists.neighbors(from) {
                self.reached.offer_one(to, 0, bits);
            }
        }
    }

    /// A proxy stops looking once every source that is still going has reached it.
    #[inline(always)]
    fn pull(&mut self, lists: &Adjacency, alive: Bits) {
        let seen = &self.seen[..];
        for (index, &known) in seen.iter().enumerate() {
            let (to, mut found) = (Proxy::from_index(index), known);
            for group in lists.neighbors(to).chunks(8) {
                if alive & !found == Bits::NONE {
                    break;
                }
                for from in group {
                    found = found | seen[from.index()];
                }
            }
            if found != known {
                self.reached.offer_one(to, 0, found);
            }
        }
    }
}

/// A counter for each lane, sliced by bit: plane `i` holds bit `i` of them all. One addition thus
/// counts for every source, and no lane is visited alone until the level ends.
struct Counters<const PLANES: usize>([Bits; PLANES]);

impl<const PLANES: usize> Counters<PLANES> {
    #[inline(always)]
    fn new() -> Self {
        Self([Bits::NONE; PLANES])
    }

    /// Adds the counters that have these planes. The sums must fit in `used` planes.
    #[inline(always)]
    fn add(&mut self, planes: &[Bits], used: usize) {
        let mut carry = Bits::NONE;
        for (index, own) in self.0[..used].iter_mut().enumerate() {
            let other = planes.get(index).copied().unwrap_or(Bits::NONE);
            (*own, carry) = (*own ^ other ^ carry, (*own & other) | (carry & (*own ^ other)));
        }
    }

    fn report(&self, hops: usize, note: &mut Note) {
        let used = self.0.iter().rposition(|plane| *plane != Bits::NONE).map_or(0, |last| last + 1);
        let planes = &self.0[..used];
        for word in 0..LANES / 64 {
            let mut lanes = planes.iter().fold(0, |any, plane| any | plane.0[word]);
            while lanes != 0 {
                let bit = lanes.trailing_zeros() as usize;
                let count =
                    planes.iter().rfold(0, |count, plane| count << 1 | plane.0[word] >> bit & 1);
                note(64 * word + bit, hops, count);
                lanes &= lanes - 1;
            }
        }
    }
}

/// A set of the sources of a block.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Bits([u64; LANES / 64]);

impl Bits {
    const NONE: Self = Self([0; LANES / 64]);
}

macro_rules! word_by_word {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Bits {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for word in 0..self.0.len() {
                    self.0[word] = self.0[word].$method(other.0[word]);
                }
                self
            }
        }
    )*};
}

word_by_word!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Not for Bits {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self([u64::MAX; LANES / 64])
    }
}

impl PartialEq for Bits {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

struct Union;

impl Reducer<Bits> for Union {
    #[inline(always)]
    fn combine(current: Bits, offered: Bits) -> Bits {
        current | offered
    }
}

/// Travels as plain bytes, which is many times as fast as eight numbers of varying length.
impl Serialize for Bits {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut bytes = [[0; 8]; LANES / 64];
        bytes.iter_mut().zip(&self.0).for_each(|(bytes, word)| *bytes = word.to_le_bytes());
        serializer.serialize_bytes(bytes.as_flattened())
    }
}

impl<'de> Deserialize<'de> for Bits {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = <&[u8]>::deserialize(deserializer)?.as_chunks().0;
        let bytes = <&[[u8; 8]; LANES / 64]>::try_from(bytes).map_err(de::Error::custom)?;
        let mut bits = Self::NONE;
        bits.0.iter_mut().zip(bytes).for_each(|(word, bytes)| *word = u64::from_le_bytes(*bytes));
        Ok(bits)
    }
}
