//! Breadth-first search in every lane at once.

use super::flow::Flow;
use super::waves::Waves;
use crate::field::vectorized_if_wide;
use crate::sift::{GROUP, sift};
use crate::{Adjacency, Graph, LaneSet, Lanes, Proxy, Reducer, Value};

/// A level is pulled if it has more than one in this many of the rank's edges.
const PULL_RATIO: usize = 6;

/// The levels of a breadth-first search in each lane of a block: the proxies, and the lanes, that
/// were first reached in each round.
///
/// One visit to an edge serves every lane that is crossing it (Then et al., PVLDB 2014). The levels
/// are kept, so that a second phase can run through them in reverse. The [module](super) has an
/// example.
#[derive(Debug)]
pub struct Levels {
    waves: Waves<LaneSet>,
    seen: Vec<LaneSet>,
    /// Edges that lead somewhere new, and in which lanes.
    steps: Vec<(Proxy, Proxy, LaneSet)>,
}

impl Levels {
    /// No levels yet.
    pub fn new(graph: &Graph) -> Self {
        let seen = vec![LaneSet::NONE; graph.proxy_count()];
        Self { waves: Waves::new(0), seen, steps: Vec::new() }
    }

    /// The number of levels.
    #[inline]
    pub fn count(&self) -> usize {
        self.waves.len()
    }

    /// The proxies and lanes of one level. It is empty past the last.
    #[inline]
    pub fn get(&self, level: usize) -> &[(Proxy, LaneSet)] {
        self.waves.get(level)
    }

    /// The last level, which is empty if there is none.
    #[inline]
    pub fn last(&self) -> &[(Proxy, LaneSet)] {
        self.waves.last()
    }

    /// By [`Proxy::index`], the lanes in which a proxy is in some level.
    #[inline]
    pub fn seen(&self) -> &[LaneSet] {
        &self.seen
    }

    /// Forgets all but so many levels, at the cost of what they held. 0 readies it for a new search.
    pub fn truncate(&mut self, levels: usize) {
        let dropped = &self.waves.entries[self.waves.span(levels..usize::MAX)];
        dropped.iter().for_each(|&(proxy, lanes)| self.seen[proxy.index()] -= lanes);
        self.waves.truncate(levels);
    }

    /// Makes the next level of the lanes that have changed, which a sync with `Read::Any` must have
    /// shown to all proxies. Returns whether it holds any on this rank.
    pub fn take<T: Value, R: Reducer<T>, const W: usize>(
        &mut self,
        values: &mut Lanes<T, R, W>,
    ) -> bool {
        values.take_changed(self.waves.begin());
        self.waves.last().iter().for_each(|&(proxy, lanes)| self.seen[proxy.index()] |= lanes);
        !self.waves.last().is_empty()
    }

    /// Offers the values of the last level to its neighbours, in the lanes in which they are in no
    /// level yet. The reducer must have a [zero](Reducer::ZERO).
    ///
    /// A small level pushes. A large one is pulled by the unseen proxies (Beamer et al., SC 2012),
    /// which is right only if every earlier level was spread too.
    pub fn spread<T: Value, R: Reducer<T>, const W: usize>(
        &mut self,
        flow: Flow,
        values: &mut Lanes<T, R, W>,
    ) {
        let (lists, mut alive, mut edges) = (flow.receivers(), LaneSet::NONE, 0);
        for &(proxy, lanes) in self.waves.last() {
            alive |= lanes;
            edges += lists.degree(proxy);
            lists.prefetch(proxy);
        }
        vectorized_if_wide::<W>(
            #[inline(always)]
            || match edges * PULL_RATIO > lists.edge_count() {
                true => self.pull(flow.senders(), alive, values),
                false => self.push(lists, values),
            },
        );
    }

    #[inline(always)]
    fn push<T: Value, R: Reducer<T>, const W: usize>(
        &mut self,
        lists: &Adjacency,
        values: &mut Lanes<T, R, W>,
    ) {
        let (seen, steps) = (&self.seen[..], &mut self.steps);
        for group in self.waves.last().chunks(GROUP) {
            steps.clear();
            for &(from, lanes) in group {
                sift(steps, lists.neighbors(from).iter(), |&to| {
                    let fresh = lanes - seen[to.index()];
                    ((from, to, fresh), !fresh.is_empty())
                });
            }
            for &(from, to, fresh) in &*steps {
                let row = *values.row(from);
                values.offer(to, fresh, &row);
            }
        }
    }

    /// A seen neighbour of an unseen vertex can only be in the last level.
    #[inline(always)]
    fn pull<T: Value, R: Reducer<T>, const W: usize>(
        &self,
        lists: &Adjacency,
        alive: LaneSet,
        values: &mut Lanes<T, R, W>,
    ) {
        let seen = &self.seen[..];
        for (index, &lanes) in seen.iter().enumerate() {
            let (to, unseen) = (Proxy::from_index(index), alive - lanes);
            if !unseen.is_empty() && lists.degree(to) > 0 {
                let from = lists.neighbors(to).iter();
                let (found, total) =
                    values.total(from.map(|&from| (from, unseen & seen[from.index()])));
                values.offer(to, found, &total);
            }
        }
    }
}
