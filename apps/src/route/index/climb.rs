//! The search of one hierarchy: up the elimination tree, with no priority queue.

use roundwise::{Length, prefetch, vectorized};
use serde::{Deserialize, Serialize};

use super::hierarchy::Hierarchy;
use super::lists::NONE;
use super::metric::{Metric, Way, relax};

/// The shortest paths that only go up from some vertices, or only come down to them.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Climb<L> {
    /// The vertices of the tree that it passed, from the lowest to the root.
    pub vertices: Vec<u32>,
    /// By depth, the distance of those vertices and of the border.
    pub distances: Vec<L>,
    /// By depth, the vertex that gave the distance.
    predecessors: Vec<u32>,
}

impl<L: Length> Climb<L> {
    /// The distance through the best vertex that both have passed, and that vertex.
    pub fn meet(&self, other: &Self, hierarchy: &Hierarchy) -> Option<(L, u32)> {
        let pairs = self.vertices.iter().rev().zip(other.vertices.iter().rev());
        let mut best = (L::INFINITE, NONE);
        for (&vertex, _) in pairs.take_while(|(own, other)| own == other) {
            let depth = hierarchy.depth(vertex);
            let distance = self.distances[depth].plus(other.distances[depth]);
            if distance <= best.0 {
                best = (distance, vertex);
            }
        }
        Some(best).filter(|best| best.0 < L::INFINITE)
    }

    /// The vertices from this one down to a start.
    pub fn descent(&self, vertex: u32, hierarchy: &Hierarchy) -> Vec<u32> {
        let below = |&vertex: &u32| Some(self.predecessors[hierarchy.depth(vertex)]);
        std::iter::successors(Some(vertex), |vertex| below(vertex).filter(|&v| v != NONE)).collect()
    }

    /// The vertices from a start up to this one.
    pub fn ascent(&self, vertex: u32, hierarchy: &Hierarchy) -> Vec<u32> {
        self.descent(vertex, hierarchy).into_iter().rev().collect()
    }

    /// The vertices from a start up to where the two meet, and down to a start of the other.
    pub fn join(&self, other: &Self, meeting: u32, hierarchy: &Hierarchy) -> Vec<u32> {
        [&self.ascent(meeting, hierarchy), &other.descent(meeting, hierarchy)[1..]].concat()
    }
}

impl<L: Length> Metric<L> {
    /// Searches from vertices that have a distance already. Arcs must join them all to each other.
    pub fn climb(&self, starts: &[(u32, L)], way: Way) -> Climb<L> {
        let hierarchy = &*self.hierarchy;
        let lowest = starts.iter().map(|start| start.0).min();
        let len =
            lowest.map_or(0, |lowest| hierarchy.depth(lowest) + 1).max(hierarchy.border().len());
        let mut climb = Climb {
            vertices: Vec::with_capacity(len),
            distances: vec![L::INFINITE; len],
            predecessors: vec![NONE; len],
        };
        starts.iter().for_each(|&(start, length)| climb.distances[hierarchy.depth(start)] = length);
        let mut next = lowest.filter(|&lowest| lowest < hierarchy.contracted);
        let (mut distances, mut predecessors) = (Vec::new(), Vec::new());
        while let Some(first) = next {
            // The vertices of a separator share their higher neighbours. With those neighbours'
            // labels side by side, each vertex is one pass of vector instructions.
            let heads = &hierarchy.up[first];
            let depths = || heads.iter().map(|&head| hierarchy.depth(head));
            distances.extend(depths().map(|depth| climb.distances[depth]));
            predecessors.extend(depths().map(|depth| climb.predecessors[depth]));
            let (mut vertex, mut distance) = (first, climb.distances[hierarchy.depth(first)]);
            vectorized(
                #[inline(always)]
                || {
                    for done in 0.. {
                        climb.vertices.push(vertex);
                        let lengths = &self.lengths[self.slots(vertex, way)];
                        relax(
                            &mut distances[done..],
                            &mut predecessors[done..],
                            distance,
                            lengths,
                            vertex,
                        );
                        next = heads.get(done).copied().filter(|&next| next < hierarchy.contracted);
                        match next {
                            Some(parent)
                                if hierarchy.up.range(parent).len() + 1 == lengths.len() =>
                            {
                                (vertex, distance) = (parent, distances[done])
                            }
                            _ => break,
                        }
                    }
                },
            );
            for (depth, label) in depths().zip(distances.drain(..).zip(predecessors.drain(..))) {
                (climb.distances[depth], climb.predecessors[depth]) = label;
            }
        }
        climb
    }

    /// Replaces each shortcut of a path by the edges that it stands for.
    ///
    /// All shortcuts are halved in step, so that their cache misses overlap.
    pub fn unpack(&self, path: &[u32]) -> Vec<u32> {
        let up = &self.hierarchy.up;
        // A linked list of vertices, and the links that may be shortcuts.
        let mut nodes = Vec::from_iter(path.iter().copied().zip(1..));
        let mut open =
            Vec::from_iter(path.windows(2).zip(0..).map(|(ends, at)| ([ends[0], ends[1]], at)));
        let (mut slots, mut halves) = (Vec::new(), Vec::new());
        while !open.is_empty() {
            for ([from, to], _) in &open {
                let low = *from.min(to);
                prefetch(&up.items, up.starts[low as usize] as usize);
                prefetch(&self.middles, self.slots(low, Way::Up).start);
            }
            slots.extend(
                open.iter().map(|&(ends, _)| self.slot(ends).expect("a path follows arcs")),
            );
            for (([from, to], node), slot) in open.drain(..).zip(slots.drain(..)) {
                if let Some(middle) = self.middles[slot].vertex() {
                    prefetch(&up.starts, middle as usize);
                    let added = nodes.len() as u32;
                    let next = std::mem::replace(&mut nodes[node as usize].1, added);
                    nodes.push((middle, next));
                    halves.extend([([from, middle], node), ([middle, to], added)]);
                }
            }
            std::mem::swap(&mut open, &mut halves);
        }
        let mut next = 0;
        let follow = |_| {
            let vertex;
            (vertex, next) = nodes[next as usize];
            vertex
        };
        (0..nodes.len()).map(follow).collect()
    }

    /// The weight of the edge from one vertex to another, which is infinite if there is none.
    pub fn weight(&self, ends: [u32; 2]) -> L {
        self.slot(ends).map_or(L::INFINITE, |slot| self.weights[slot])
    }
}
