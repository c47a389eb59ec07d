//! Routes through the regions and the top, in two exchanges however long they are.
//!
//! The master of each end climbs its region and then the top, and tells all ranks what it found in
//! the top. Each rank then finds the same path there, and unpacks the stretches in its own region.

use std::time::{Duration, Instant};

use hashbrown::HashMap;
use roundwise::{Graph, Host, Length, VertexId, map_in_parallel};
use serde::{Deserialize, Serialize};

use super::climb::Climb;
use super::metric::Way;
use super::tiers::Tiers;
use crate::route::{Route, combine_each};

/// What all ranks learn of a query's two climbs.
#[derive(Serialize, Deserialize)]
struct Climbed<L> {
    tops: [Option<Climb<L>>; 2],
    /// The distance and the meeting point of the best path inside one region.
    inside: Option<(L, u32)>,
}

/// A part of a path that lies in one region.
#[derive(Serialize, Deserialize)]
struct Stretch<L> {
    /// Its place among the parts of the path.
    number: usize,
    vertices: Vec<VertexId>,
    /// Those of its edges, if they are reals, whose sum depends on its order.
    weights: Vec<L>,
}

impl<L: Length> Tiers<L> {
    /// The route of each pair of a source and a target, and the time of this rank's work on it.
    pub fn routes(
        &self,
        host: &Host,
        graph: &Graph,
        pairs: &[[VertexId; 2]],
    ) -> Vec<(Option<Route>, Duration)> {
        let climbs = map_in_parallel(pairs.iter(), |&pair| timed(|| self.climb_both(graph, pair)));
        let (regions, climbed): (Vec<_>, Vec<_>) =
            climbs.into_iter().map(|((regions, climbed), time)| ((regions, time), climbed)).unzip();
        let climbed = combine_each(host, climbed, |left, right| {
            let ([source, target], [other_source, other_target]) = (left.tops, right.tops);
            let tops = [source.or(other_source), target.or(other_target)];
            Climbed { tops, inside: left.inside.or(right.inside) }
        });

        let found =
            map_in_parallel(regions.into_iter().zip(climbed), |((regions, before), climbed)| {
                let ((distance, stretches), time) =
                    timed(|| self.unpack(graph, &regions, &climbed));
                ((distance, before + time), stretches)
            });
        let (distances, stretches): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        let stretches = combine_each(host, stretches, |mut left, right| {
            left.extend(right);
            left
        });

        let may_cycle = L::IS_REAL || graph.summary().weights.lightest.as_f64() == 0.0;
        let finish = |((distance, before), stretches)| {
            let (route, time) = timed(|| assemble(distance, stretches, may_cycle));
            (route, before + time)
        };
        distances.into_iter().zip(stretches).map(finish).collect()
    }

    /// The climbs from a vertex through its region and through the top, if its master is here.
    pub(super) fn climb(&self, graph: &Graph, start: VertexId, way: Way) -> Option<[Climb<L>; 2]> {
        let region = &self.topology.region;
        let inside = self.region.climb(&[(region.place(graph.master(start)?), L::ZERO)], way);
        let border = region.border().zip(&inside.distances).filter(|exit| *exit.1 < L::INFINITE);
        let exits =
            Vec::from_iter(border.map(|(exit, &length)| (self.topology.in_top(exit), length)));
        Some([inside, self.top.climb(&exits, way)])
    }

    fn climb_both(
        &self,
        graph: &Graph,
        [source, target]: [VertexId; 2],
    ) -> ([Option<Climb<L>>; 2], Climbed<L>) {
        let [(up, up_top), (down, down_top)] = [(source, Way::Up), (target, Way::Down)]
            .map(|(end, way)| self.climb(graph, end, way).map(<(_, _)>::from).unzip());
        let both = up.as_ref().zip(down.as_ref());
        let inside = both.and_then(|(up, down)| up.meet(down, &self.topology.region));
        ([up, down], Climbed { tops: [up_top, down_top], inside })
    }

    /// A query's distance, and the stretches of its path that this rank has.
    fn unpack(
        &self,
        graph: &Graph,
        [up, down]: &[Option<Climb<L>>; 2],
        climbed: &Climbed<L>,
    ) -> (L, Vec<Stretch<L>>) {
        let (topology, region, top) = (&self.topology, &*self.topology.region, &*self.topology.top);
        let [Some(up_top), Some(down_top)] = &climbed.tops else {
            return (L::INFINITE, Vec::new());
        };
        let stretch = |number, path: &[u32]| self.stretch(graph, number, path);
        let through_top = up_top.meet(down_top, top);
        if let Some((distance, meeting)) = climbed.inside
            && through_top.is_none_or(|(other, _)| distance <= other)
        {
            let path =
                up.as_ref().zip(down.as_ref()).map(|(up, down)| up.join(down, meeting, region));
            return (distance, Vec::from_iter(path.map(|path| stretch(0, &path))));
        }
        let Some((distance, meeting)) = through_top else { return (L::INFINITE, Vec::new()) };
        let path = self.top.unpack(&up_top.join(down_top, meeting, top));
        let here = |index: usize| topology.in_region(path[index]).expect("it is on this border");
        let first = up.iter().map(|up| stretch(0, &up.ascent(here(0), region)));
        let is_own = |&number: &usize| {
            let ends = [path[number - 1], path[number]];
            self.across(ends) == self.top.weight(ends)
        };
        let middle =
            (1..path.len()).filter(is_own).map(|at| stretch(at, &[here(at - 1), here(at)]));
        let last = down
            .iter()
            .map(|down| stretch(path.len(), &down.descent(here(path.len() - 1), region)));
        (distance, first.chain(middle).chain(last).collect())
    }

    fn stretch(&self, graph: &Graph, number: usize, shortcuts: &[u32]) -> Stretch<L> {
        let path = self.region.unpack(shortcuts);
        let edges = path.windows(2).filter(|_| L::IS_REAL);
        let weights = edges.map(|ends| self.region.weight([ends[0], ends[1]])).collect();
        // In two passes, so that the cache misses of each overlap.
        let proxies = Vec::from_iter(path.iter().map(|&vertex| self.topology.region.proxy(vertex)));
        Stretch {
            number,
            vertices: proxies.into_iter().map(|proxy| graph.id(proxy)).collect(),
            weights,
        }
    }
}

/// Joins the stretches of all ranks. Each begins where the one before it ends.
fn assemble<L: Length>(
    distance: L,
    mut stretches: Vec<Stretch<L>>,
    may_cycle: bool,
) -> Option<Route> {
    // Two regions may offer the same stretch at the same length.
    stretches.sort_by_key(|stretch| stretch.number);
    stretches.dedup_by_key(|stretch| stretch.number);
    let Stretch { vertices: mut path, mut weights, .. } =
        stretches.into_iter().reduce(|mut whole, next| {
            whole.vertices.extend(&next.vertices[1..]);
            whole.weights.extend(next.weights);
            whole
        })?;
    if may_cycle {
        // From each vertex, go on where the walk leaves it for the last time.
        let last: HashMap<VertexId, usize> = path.iter().copied().zip(0..).collect();
        let onward = |&at: &usize| Some(last[path.get(at + 1)?]);
        let kept = Vec::from_iter(std::iter::successors(Some(last[&path[0]]), onward));
        weights = kept.iter().filter_map(|&at| weights.get(at).copied()).collect();
        path = kept.iter().map(|&at| path[at]).collect();
    }
    let distance = if L::IS_REAL { weights.into_iter().fold(L::ZERO, L::plus) } else { distance };
    Some(Route { distance: distance.finite()?, path })
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let started = Instant::now();
    (work(), started.elapsed())
}
