//! Keeps the lengths of a region and of the top in step with the graph.

use roundwise::{Applied, EdgeChange, Graph, Host, Length, Proxy, map_in_parallel};

use super::metric::Metric;
use super::topology::Topology;
use crate::route::combine_each;
use crate::route::side::lesser;

/// A thread looks up the slots of this many edges or proxies at a time.
const CHUNK: usize = 1 << 14;

/// An index whose lengths have this type.
///
/// The top's weight between two vertices is the least length that any region has between them.
pub(crate) struct Tiers<L> {
    pub(super) topology: Topology,
    pub(super) region: Metric<L>,
    pub(super) top: Metric<L>,
}

impl<L: Length> Tiers<L> {
    pub(super) fn new(host: &Host, graph: &Graph, topology: Topology) -> Self {
        let [region, top] = [&topology.region, &topology.top]
            .map(|hierarchy| Metric::new(hierarchy.clone(), graph.is_directed()));
        let mut tiers = Self { topology, region, top };
        tiers.reweigh(graph.proxy_count(), |tiers, proxy, weights| {
            for edge in graph.outgoing().edges(Proxy::from_index(proxy)) {
                if let Some(ends) = tiers.ends(graph, edge.from, edge.to) {
                    weights.push((tiers.region.slot(ends)?, edge.length()));
                }
            }
            Some(())
        });
        tiers.customize_top(host);
        tiers
    }

    /// Mends the lengths after a batch. Returns `false` if an edge or a vertex has no place.
    pub(super) fn follow(&mut self, host: &Host, graph: &Graph, applied: &Applied) -> bool {
        let edges = &applied.edges;
        let weight = |edge: &EdgeChange| edge.after.map_or(L::INFINITE, L::from_weight);
        // The border's arcs that have changed, or `None` if any may have.
        let mut changed = None;
        let has_places = if !applied.new_proxies.is_empty() {
            false
        } else if self.region.is_worth_mending(edges.len()) {
            let weighed =
                |edge: &EdgeChange| Some((self.ends(graph, edge.from, edge.to)?, weight(edge)));
            let edges = Vec::from_iter(edges.iter().filter_map(weighed));
            let have_arcs = edges.iter().all(|&(ends, _)| self.region.slot(ends).is_some());
            changed = have_arcs.then(|| self.region.mend(&edges)).flatten();
            have_arcs
        } else {
            self.reweigh(edges.len(), |tiers, index, weights| {
                if let Some(ends) = tiers.ends(graph, edges[index].from, edges[index].to) {
                    weights.push((tiers.region.slot(ends)?, weight(&edges[index])));
                }
                Some(())
            })
        };
        changed.iter_mut().flatten().flatten().for_each(|end| *end = self.topology.in_top(*end));
        let (has_places, changed) = host.all_reduce((has_places, changed), |left, right| {
            (left.0 && right.0, left.1.zip(right.1).map(|lists| [lists.0, lists.1].concat()))
        });
        match changed {
            _ if !has_places => return false,
            Some(arcs) if arcs.is_empty() => {}
            Some(arcs) if self.top.is_worth_mending(arcs.len()) => {
                let own = arcs.iter().map(|&ends| self.across(ends)).collect();
                self.top
                    .mend(&Vec::from_iter(arcs.into_iter().zip(combine_each(host, own, lesser))));
            }
            _ => self.customize_top(host),
        }
        true
    }

    /// An edge's ends in the region, unless the same edge the other way round stands for it.
    #[inline]
    fn ends(&self, graph: &Graph, from: Proxy, to: Proxy) -> Option<[u32; 2]> {
        let region = &self.topology.region;
        let ends = [region.place(from), region.place(to)];
        let may_be_alone = graph.is_directed() || ends[0].min(ends[1]) >= region.contracted;
        (may_be_alone || from < to).then_some(ends)
    }

    /// Customizes the region with the weights by slot that `list` adds for each of `0..count`.
    /// Gives up and returns `false` if it finds no slot.
    fn reweigh(
        &mut self,
        count: usize,
        list: impl Fn(&Self, usize, &mut Vec<(usize, L)>) -> Option<()> + Sync,
    ) -> bool {
        let wave = 8 * CHUNK * rayon::current_num_threads();
        for first in (0..count).step_by(wave) {
            let chunks =
                map_in_parallel((first..count.min(first + wave)).step_by(CHUNK), |start| {
                    let mut weights = Vec::with_capacity(2 * CHUNK);
                    (start..count.min(start + CHUNK))
                        .try_for_each(|at| list(self, at, &mut weights))?;
                    Some(weights)
                });
            for chunk in chunks {
                let Some(weights) = chunk else { return false };
                weights.into_iter().for_each(|(slot, weight)| self.region.weights[slot] = weight);
            }
        }
        self.region.customize();
        true
    }

    fn customize_top(&mut self, host: &Host) {
        let mut own = std::mem::take(&mut self.top.weights);
        own.fill(L::INFINITE);
        for arc in self.topology.region.border_arcs() {
            let [low, high] = arc.map(|end| self.topology.in_top(end));
            for &ends in &[[low, high], [high, low]][..self.top.ways.len()] {
                own[self.top.slot(ends).expect("the top has each region's arcs")] =
                    self.across(ends);
            }
        }
        self.top.weights = combine_each(host, own, lesser);
        self.top.customize();
    }

    /// The length through this rank's region from one vertex of the top to another.
    pub(super) fn across(&self, ends: [u32; 2]) -> L {
        let [from, to] = ends.map(|end| self.topology.in_region(end));
        let slot = from.zip(to).and_then(|ends| self.region.slot(ends.into()));
        slot.map_or(L::INFINITE, |slot| self.region.lengths[slot])
    }
}
