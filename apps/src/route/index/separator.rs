//! Small vertex separators by inertial flow (Schild and Sommer, 2015).
//!
//! The vertices are lined up along an axis, and a maximum flow finds the fewest that part the first
//! of them from the last. Hop counts from far-apart vertices stand in for coordinates.

use roundwise::map_in_parallel;

use super::lists::{Lists, NONE};

/// The percentage of the vertices at each end of an axis that a separator must part.
const END_PERCENT: usize = 25;
/// From this many vertices on, four axes are tried instead of one.
const SEVERAL_AXES: usize = 256;
/// From this many edges on, a graph is worth sharing among threads.
pub(super) const PARALLEL_EDGES: usize = 1 << 14;
/// A hub has this many times the mean degree.
const HUB_FACTOR: usize = 32;

/// Vertices whose removal breaks up a connected graph. `None` if those that it finds would leave
/// too little of `height` for the pieces.
#[inline]
pub(super) fn separator(graph: &Lists, height: usize) -> Option<Vec<u32>> {
    // Hubs bring all vertices close together, so that hop counts tell nothing.
    let hub_degree = HUB_FACTOR * graph.items.len() / graph.len();
    let hubs = Vec::from_iter(graph.vertices().filter(|&vertex| graph[vertex].len() > hub_degree));
    if !hubs.is_empty() {
        return Some(hubs);
    }
    let axes = axes(graph);
    let cut = |axis: &Vec<i32>| Flow::new(graph, axis).minimum_cut(height / 2);
    let cuts = match graph.items.len() < PARALLEL_EDGES {
        true => axes.iter().map(cut).collect(),
        false => map_in_parallel(axes.iter(), cut),
    };
    let sparsity = |cut: &Cut| {
        let beyond = graph.len() - cut.before - cut.vertices.len();
        cut.vertices.len() as f64 / ((cut.before + 1) as f64 * (beyond + 1) as f64)
    };
    let best = cuts.into_iter().flatten().min_by(|a, b| sparsity(a).total_cmp(&sparsity(b)));
    best.map(|cut| cut.vertices)
}

/// For each axis, the place of each vertex on it.
#[inline]
fn axes(graph: &Lists) -> Vec<Vec<i32>> {
    let farthest = |hops: &[i32]| graph.vertices().max_by_key(|&v| hops[v as usize]).unwrap_or(0);
    let combine = |a: &[i32], b: &[i32], by: fn(i32, i32) -> i32| {
        Vec::from_iter(a.iter().zip(b).map(|(&a, &b)| by(a, b)))
    };
    // The numbering is breadth first, so the last vertex is at the rim.
    let west = hops_from(graph, graph.len() as u32 - 1);
    let east = hops_from(graph, farthest(&west));
    let x = combine(&west, &east, |a, b| a - b);
    if graph.len() < SEVERAL_AXES {
        return vec![x];
    }
    let north = hops_from(graph, farthest(&combine(&west, &east, i32::min)));
    let south = hops_from(graph, farthest(&north));
    let y = combine(&north, &south, |a, b| a - b);
    vec![combine(&x, &y, |x, y| x + y), combine(&x, &y, |x, y| x - y), x, y]
}

#[inline]
fn hops_from(graph: &Lists, start: u32) -> Vec<i32> {
    let (mut hops, mut queue) = (vec![i32::MAX; graph.len()], vec![start; graph.len() + 1]);
    let mut len = 1;
    hops[start as usize] = 0;
    for index in 0..graph.len() {
        let onward = hops[queue[index] as usize] + 1;
        // With no branch, which would be mispredicted half of the time.
        for &next in &graph[queue[index]] {
            let known = &mut hops[next as usize];
            queue[len] = next;
            len += usize::from(*known == i32::MAX);
            *known = onward.min(*known);
        }
    }
    hops
}

struct Cut {
    vertices: Vec<u32>,
    /// The number of vertices on the sources' side of it.
    before: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Source,
    Between,
    Sink,
}

/// Paths from sources to sinks that share no vertex.
///
/// A search of the residual graph *leaves* a vertex and *enters* a neighbour, or that same vertex.
/// It then leaves the vertex that feeds the one entered, as in the search for a larger matching.
struct Flow<'g> {
    graph: &'g Lists,
    roles: Vec<Role>,
    /// The sources that have a neighbour which is none.
    rim: Vec<u32>,
    /// The vertex before each on its path: itself if it is on none, and `NONE` if it is the first.
    feeder: Vec<u32>,
    is_entered: Vec<bool>,
    steps: Vec<Step>,
}

#[derive(Clone, Copy)]
struct Step {
    entered: u32,
    left: u32,
    /// The step before this one, and the first of them all.
    previous: u32,
    first: u32,
}

impl<'g> Flow<'g> {
    #[inline]
    fn new(graph: &'g Lists, axis: &[i32]) -> Self {
        let place = |vertex: u32| i64::from(axis[vertex as usize]) << 32 | i64::from(vertex);
        let mut line = Vec::from_iter(graph.vertices().map(place));
        let end = (graph.len() * END_PERCENT / 100).max(1);
        let (_, &mut last_source, rest) = line.select_nth_unstable(end - 1);
        let first_sink = *rest.select_nth_unstable(rest.len() - end).1;
        let roles = Vec::from_iter(graph.vertices().map(|vertex| match place(vertex) {
            place if place <= last_source => Role::Source,
            place if place < first_sink => Role::Between,
            _ => Role::Sink,
        }));
        let is_source = |vertex: &u32| roles[*vertex as usize] == Role::Source;
        let rim = graph.vertices().filter(|v| is_source(v) && !graph[*v].iter().all(is_source));
        let (rim, feeder) = (rim.collect(), graph.vertices().collect());
        let steps = Vec::with_capacity(graph.len());
        Self { graph, roles, rim, feeder, is_entered: vec![false; graph.len()], steps }
    }

    /// The smallest cut, unless it has more than `limit` vertices.
    #[inline]
    fn minimum_cut(mut self, limit: usize) -> Option<Cut> {
        let mut allowed = limit;
        while let found @ 1.. = self.augment() {
            allowed = allowed.checked_sub(found)?;
        }
        // The cut is what the last search could enter but not leave.
        let inner_sources = self.roles.iter().filter(|&&role| role == Role::Source).count();
        let before = inner_sources - self.rim.len() + self.steps.len();
        let entered = Vec::from_iter(self.steps.iter().map(|step| step.entered));
        self.steps.iter().for_each(|step| self.is_entered[step.left as usize] = false);
        let on_paths = self.rim.iter().filter(|&&source| self.feeder[source as usize] == NONE);
        let vertices = entered.iter().chain(on_paths).filter(|&&v| self.is_entered[v as usize]);
        Some(Cut { vertices: vertices.copied().collect(), before })
    }

    /// Grows a breadth-first tree from each free source, and adds a path for each tree that comes to
    /// a sink. Returns how many did.
    #[inline]
    fn augment(&mut self) -> usize {
        let Self { graph, roles, rim, feeder, is_entered, steps } = self;
        is_entered.iter_mut().zip(&*roles).for_each(|(flag, &role)| *flag = role == Role::Source);
        steps.clear();
        let free = rim.iter().filter(|&&source| feeder[source as usize] == source).zip(0..);
        steps.extend(free.map(|(&v, first)| Step { entered: v, left: v, previous: NONE, first }));
        let (mut has_arrived, mut index) = (vec![false; steps.len()], 0);
        while let Some(&Step { left, first, .. }) = steps.get(index as usize) {
            if has_arrived[first as usize] {
            } else if roles[left as usize] == Role::Sink {
                has_arrived[first as usize] = true;
                let mut back = index;
                while let Some(&Step { entered, previous, .. }) = steps.get(back as usize) {
                    feeder[entered as usize] =
                        steps.get(previous as usize).map_or(NONE, |s| s.left);
                    back = previous;
                }
            } else {
                let mut enter = |entered: u32| {
                    if !std::mem::replace(&mut is_entered[entered as usize], true) {
                        let left = feeder[entered as usize];
                        steps.push(Step { entered, left, previous: index, first });
                    }
                };
                graph[left].iter().copied().for_each(&mut enter);
                enter(left);
            }
            index += 1;
        }
        has_arrived.iter().filter(|&&has_arrived| has_arrived).count()
    }
}
