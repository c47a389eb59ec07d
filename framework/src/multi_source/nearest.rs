//! Weighted search in every lane at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem;

use crate::field::vectorized_if_wide;
use crate::sift::sift;
use crate::{Adjacency, Graph, LaneSet, Lanes, Length, Min, Proxy, Weight};

/// The key of a proxy that does not wait.
const IDLE: u64 = u64::MAX;
/// A round that ends in a sync may as well visit this many vertices and edges.
const SYNC_WORK: usize = 256;
/// More than one in this many proxies are worth putting in order.
const SCAN_RATIO: usize = 32;

/// Relaxes the edges of a block's distances, roughly in Dijkstra's order.
///
/// A visit to a proxy relaxes its edges in all lanes, and a proxy waits for a visit whenever a lane
/// improves (Yanagisawa, IPDPS 2010). A round visits the nearer half of those that wait, so there is
/// no bucket width to choose. Some shapes make that revisit the same proxies again and again. While
/// such visits outweigh the others, rounds keep strictly to the nearest, so none is quadratic.
///
/// ```
/// use roundwise::multi_source::{NearestFirst, Team};
/// use roundwise::{GraphBuilder, Lanes, Length, Min, Partition, Read, Write};
///
/// roundwise::run(2, 1, |host| {
///     let mut roads = GraphBuilder::directed();
///     roads.weighted_edge(0, 1, 30).weighted_edge(1, 2, 40).weighted_edge(0, 2, 99);
///     let graph = roads.build(host, &Partition::Auto)?;
///     let mut distance = Lanes::<u32, Min, 2>::new(&graph, u32::INFINITE);
///     distance.seed(&graph, &[0, 1], 0);
///     let (edges, mut blocks) = (graph.outgoing(), [(distance, NearestFirst::new(&graph))]);
///     let team = Team::new(host, &graph);
///     team.rounds(&mut blocks, |block| &mut block.0, Write::Dst, Read::Src, |(distance, queue)| {
///         queue.relax(edges, distance, u32::plus)
///     });
///     assert!(graph.master(2).is_none_or(|end| blocks[0].0.row(end) == &[70, 40]));
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
#[derive(Debug)]
pub struct NearestFirst<L> {
    queue: Queue,
    improved: Vec<(Proxy, LaneSet)>,
    /// The far ends and lengths of those of one proxy's edges that improve some lane.
    steps: Vec<(Proxy, L)>,
}

impl<L: Length> NearestFirst<L> {
    /// Nothing waits yet.
    pub fn new(graph: &Graph) -> Self {
        Self { queue: Queue::new(graph), improved: Vec::new(), steps: Vec::new() }
    }

    /// One round: queues the proxies whose distances have changed, and visits the nearest. Returns
    /// whether it visited any.
    ///
    /// `extend` gives the distance at the end of an edge, from that at its start and its length.
    /// It must not be less than the one at the start. [`Length::INFINITE`] cuts the search off.
    pub fn relax<const W: usize>(
        &mut self,
        edges: &Adjacency,
        distance: &mut Lanes<L, Min, W>,
        extend: impl Fn(L, L) -> L,
    ) -> bool {
        distance.take_changed(&mut self.improved);
        for (proxy, lanes) in self.improved.drain(..) {
            let row = distance.row(proxy);
            self.queue
                .push(proxy, lanes.iter().map(|lane| key(row[lane])).fold(IDLE - 1, u64::min));
        }
        self.queue.choose(edges, W);
        vectorized_if_wide::<W>(
            #[inline(always)]
            || {
                for &(_, from) in &self.queue.due {
                    visit(edges, from, distance, &extend, &mut self.steps);
                }
            },
        );
        !self.queue.due.is_empty()
    }

    /// Puts the [reached](Self::reached) proxies in ascending order if they are many, so that a pass
    /// over them reads their rows and edges as a stream.
    pub fn order_reached(&mut self) {
        let Queue { reached, visits, .. } = &mut self.queue;
        if reached.len() * SCAN_RATIO > visits.len() {
            reached.clear();
            sift(reached, visits.iter().enumerate(), |(at, &n)| (Proxy::from_index(at), n > 0));
        }
    }

    /// The proxies that have been reached in some lane.
    pub fn reached(&self) -> &[Proxy] {
        &self.queue.reached
    }

    /// Readies a finished search for other sources, at the cost of what it reached. Its syncs must
    /// have had `Read::Any`.
    pub fn reset<const W: usize>(&mut self, distance: &mut Lanes<L, Min, W>) {
        for proxy in self.queue.reached.drain(..) {
            self.queue.visits[proxy.index()] = 0;
            (0..W).for_each(|lane| distance.set_locally(proxy, lane, L::INFINITE));
        }
        self.queue.credit = 0;
    }
}

#[inline(always)]
fn visit<L: Length, const W: usize>(
    edges: &Adjacency,
    from: Proxy,
    distance: &mut Lanes<L, Min, W>,
    extend: &impl Fn(L, L) -> L,
    steps: &mut Vec<(Proxy, L)>,
) {
    let (row, known) = (*distance.row(from), distance.rows());
    steps.clear();
    sift(
        steps,
        edges.edges(from),
        #[inline(always)]
        |edge| {
            let (length, known, mut improves) = (edge.length(), &known[edge.to.index()], false);
            for lane in 0..W {
                improves |= extend(row[lane], length) < known[lane];
            }
            ((edge.to, length), improves)
        },
    );
    for &(to, length) in &*steps {
        let mut offered = row;
        for lane in 0..W {
            offered[lane] = extend(row[lane], length);
        }
        distance.offer(to, LaneSet::first(W), &offered);
    }
}

/// An integer that sorts as the length does.
#[inline(always)]
pub(super) fn key(length: impl Length) -> u64 {
    match length.finite() {
        Some(Weight::Integer(length)) => length,
        Some(Weight::Real(length)) => length.to_bits(),
        None => IDLE,
    }
}

/// A proxy, and the key that it was queued under. It is stale once that has changed.
type Entry = (Reverse<u64>, Proxy);

#[derive(Debug)]
struct Queue {
    /// For each proxy that waits, the least distance that it has yet to pass on.
    keys: Vec<u64>,
    /// An entry is in one of these two. The heap is filled only for the strict order.
    unsorted: Vec<Entry>,
    heap: BinaryHeap<Entry>,
    due: Vec<Entry>,
    /// For each proxy that has been reached, one more than its visits.
    visits: Vec<u8>,
    reached: Vec<Proxy>,
    /// The work of the visits that separate searches would have made too, less that of the others.
    credit: isize,
    strict_work: usize,
}

impl Queue {
    fn new(graph: &Graph) -> Self {
        Self {
            keys: vec![IDLE; graph.proxy_count()],
            unsorted: Vec::new(),
            heap: BinaryHeap::new(),
            due: Vec::new(),
            visits: vec![0; graph.proxy_count()],
            reached: Vec::new(),
            credit: 0,
            strict_work: if graph.shared.is_empty() { 0 } else { SYNC_WORK },
        }
    }

    #[inline(always)]
    fn push(&mut self, proxy: Proxy, key: u64) {
        let (known, visits) = (&mut self.keys[proxy.index()], &mut self.visits[proxy.index()]);
        sift(&mut self.reached, [proxy].into_iter(), |proxy| (proxy, *visits == 0));
        sift(&mut self.unsorted, [proxy].into_iter(), |proxy| {
            ((Reverse(key), proxy), key < *known)
        });
        (*known, *visits) = (key.min(*known), 1.max(*visits));
    }

    /// Takes the proxies of the next round out of the queue, into `due`.
    fn choose(&mut self, edges: &Adjacency, lanes: usize) {
        self.due.clear();
        if self.credit >= 0 {
            self.choose_half()
        } else {
            self.choose_strictly(edges)
        }
        for &(_, proxy) in &self.due {
            let (work, visits) =
                (1 + edges.degree(proxy) as isize, &mut self.visits[proxy.index()]);
            edges.prefetch_edges(proxy);
            self.credit += if usize::from(*visits) <= lanes { work } else { -work };
            (self.keys[proxy.index()], *visits) = (IDLE, visits.saturating_add(1));
        }
    }

    fn choose_half(&mut self) {
        let Self { keys, unsorted, heap, due, .. } = self;
        unsorted.extend(heap.drain());
        mem::swap(unsorted, due);
        sift(unsorted, due.drain(..), |entry| (entry, entry.0.0 == keys[entry.1.index()]));
        let farther = unsorted.len() / 2;
        if farther > 0 {
            unsorted.select_nth_unstable_by_key(farther, |entry| entry.0);
        }
        due.extend(unsorted.drain(farther..));
    }

    /// The nearest proxy has a lane whose distance is final, so its visit is never wasted.
    fn choose_strictly(&mut self, edges: &Adjacency) {
        self.heap.extend(self.unsorted.drain(..));
        let mut work = 0;
        while let Some(&(key, proxy)) = self.heap.peek() {
            if key.0 == self.keys[proxy.index()] {
                work += 1 + edges.degree(proxy);
                if work > self.strict_work && !self.due.is_empty() {
                    return;
                }
                self.due.push((key, proxy));
            }
            self.heap.pop();
        }
    }
}
