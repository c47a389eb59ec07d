//! Customization: the length of each arc, from the triangles below it.

use std::ops::Range;
use std::sync::Arc;

use roundwise::{Length, large_vec, map_in_parallel, vectorized};

use super::hierarchy::Hierarchy;

/// The vertices of the subtrees that threads customize first, and how much larger the next are.
const FIRST_SUBTREES: u32 = 1 << 13;
const GROWTH: u32 = 4;
/// From this many triangles of one lower neighbour on, vector instructions repay their call.
const LONG_LIST: usize = 16;

/// Which way an arc is followed: from its lower end to its higher one, or back.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Way {
    Up,
    Down,
}

impl Way {
    #[inline]
    pub fn reverse(self) -> Self {
        if self == Self::Up { Self::Down } else { Self::Up }
    }
}

/// The highest vertex inside an arc's path, if it is more than an edge.
///
/// Of equally short paths an arc takes the one whose middle is least. Such a path has no cycle, even
/// of zero weights.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Middle(u32);

impl Middle {
    pub const NONE: Self = Self(0);

    #[inline]
    pub fn at(vertex: u32) -> Self {
        Self(vertex + 1)
    }

    #[inline]
    pub fn vertex(self) -> Option<u32> {
        self.0.checked_sub(1)
    }
}

/// The lengths of a hierarchy's arcs. An arc has a *slot* for each way, or one for both if the
/// graph is undirected.
pub(super) struct Metric<L> {
    pub hierarchy: Arc<Hierarchy>,
    pub ways: &'static [Way],
    /// By slot, the weight of the graph's own edge, which is infinite if there is none.
    pub weights: Vec<L>,
    /// By slot, the shortest path whose inner vertices are contracted and lower than both ends.
    pub lengths: Vec<L>,
    pub middles: Vec<Middle>,
    /// Rounds of subtrees. Those of one round are disjoint, and hold those of the rounds before.
    schedule: Vec<Vec<Task>>,
}

/// Neighbouring subtrees, and those of their vertices that no earlier round has done.
struct Task {
    vertices: Range<u32>,
    due: Vec<Range<u32>>,
}

impl<L: Length> Metric<L> {
    /// With no edges. Fill in the `weights`, and then [`customize`](Self::customize).
    pub fn new(hierarchy: Arc<Hierarchy>, is_directed: bool) -> Self {
        let ways: &[Way] = if is_directed { &[Way::Up, Way::Down] } else { &[Way::Up] };
        let slots = ways.len() * hierarchy.up.items.len();
        let infinite = || large_vec(slots, L::INFINITE);
        let ((weights, lengths), (middles, schedule)) = rayon::join(
            || (infinite(), infinite()),
            || (large_vec(slots, Middle::NONE), schedule(&hierarchy)),
        );
        Self { hierarchy, ways, weights, lengths, middles, schedule }
    }

    /// The slots of a vertex's arcs to its higher neighbours.
    #[inline(always)]
    pub fn slots(&self, vertex: u32, way: Way) -> Range<usize> {
        let arcs = self.hierarchy.up.range(vertex);
        let skipped = if way == Way::Down { (self.ways.len() - 1) * arcs.len() } else { 0 };
        let start = self.ways.len() * arcs.start + skipped;
        start..start + arcs.len()
    }

    /// The slot for going from one vertex to another, if an arc joins them.
    #[inline(always)]
    pub fn slot(&self, [from, to]: [u32; 2]) -> Option<usize> {
        let (low, high, way) = if from < to { (from, to, Way::Up) } else { (to, from, Way::Down) };
        Some(self.slots(low, way).start + self.hierarchy.up[low].binary_search(&high).ok()?)
    }

    /// Computes all lengths from the weights.
    pub fn customize(&mut self) {
        let (mut lengths, mut middles) =
            (std::mem::take(&mut self.lengths), std::mem::take(&mut self.middles));
        let first_slot =
            |vertex: u32| self.ways.len() * self.hierarchy.up.starts[vertex as usize] as usize;
        for round in &self.schedule {
            let (mut lengths, mut middles, mut end) = (&mut lengths[..], &mut middles[..], 0);
            let shares = round.iter().map(|task| {
                let first = first_slot(task.vertices.start);
                let skipped = first - std::mem::replace(&mut end, first_slot(task.vertices.end));
                let share = Share {
                    first,
                    lengths: take(&mut lengths, skipped, end - first),
                    middles: take(&mut middles, skipped, end - first),
                    places: vec![0; self.hierarchy.height],
                };
                (task, share)
            });
            map_in_parallel(shares, |(task, mut share)| {
                task.due
                    .iter()
                    .cloned()
                    .flatten()
                    .for_each(|v| self.customize_vertex(v, &mut share));
            });
        }
        (self.lengths, self.middles) = (lengths, middles);
    }

    /// Gives the arcs above a vertex their lengths. Those of its descendants have theirs.
    #[inline]
    fn customize_vertex(&self, vertex: u32, share: &mut Share<L>) {
        let (hierarchy, Share { first, places, .. }) = (&*self.hierarchy, &mut *share);
        let (heads, first) = (&hierarchy.up[vertex], *first);
        heads.iter().zip(0..).for_each(|(&head, place)| places[hierarchy.depth(head)] = place);
        for &way in self.ways {
            let slots = self.slots(vertex, way);
            let (below, lengths) = share.lengths.split_at_mut(slots.start - first);
            let lengths = &mut lengths[..slots.len()];
            let middles = &mut share.middles[slots.start - first..][..slots.len()];
            lengths.copy_from_slice(&self.weights[slots]);
            middles.fill(Middle::NONE);
            for &[lower, at] in &hierarchy.down[vertex] {
                let (at, middle) = (at as usize, Middle::at(lower));
                let near = below[self.slots(lower, way.reverse()).start - first + at];
                let others = &hierarchy.up[lower][at + 1..];
                let far = &below[self.slots(lower, way).start - first + at + 1..][..others.len()];
                if others.len() == heads.len() && others.len() >= LONG_LIST {
                    vectorized(
                        #[inline(always)]
                        || relax(lengths, middles, near, far, middle),
                    );
                    continue;
                }
                for (&other, &far) in others.iter().zip(far) {
                    let place = share.places[hierarchy.depth(other)] as usize;
                    if near.plus(far) < lengths[place] {
                        (lengths[place], middles[place]) = (near.plus(far), middle);
                    }
                }
            }
        }
    }
}

/// One task's part of the slots, which begins at `first`.
struct Share<'a, L> {
    first: usize,
    lengths: &'a mut [L],
    middles: &'a mut [Middle],
    /// By depth, where a vertex is among the higher neighbours of the one being customized.
    places: Vec<u32>,
}

fn take<'a, T>(rest: &mut &'a mut [T], skipped: usize, len: usize) -> &'a mut [T] {
    &mut rest.split_off_mut(..skipped + len).expect("tasks are in order")[skipped..]
}

/// Lowers each length to `near` plus its `far`, and notes the `cause` where it did.
#[inline(always)]
pub(super) fn relax<L: Length, C: Copy>(
    lengths: &mut [L],
    causes: &mut [C],
    near: L,
    far: &[L],
    cause: C,
) {
    for ((length, old_cause), &far) in lengths.iter_mut().zip(causes).zip(far) {
        let (sum, old) = (near.plus(far), (*length, *old_cause));
        *length = if sum < old.0 { sum } else { old.0 };
        *old_cause = if sum < old.0 { cause } else { old.1 };
    }
}

#[inline]
fn schedule(hierarchy: &Hierarchy) -> Vec<Vec<Task>> {
    let mut sizes = vec![1; hierarchy.contracted as usize];
    for vertex in 0..hierarchy.contracted {
        if let Some(parent) = hierarchy.parent(vertex) {
            sizes[parent as usize] += sizes[vertex as usize];
        }
    }
    let (mut rounds, mut limit) = (Vec::new(), FIRST_SUBTREES);
    let mut waiting = Vec::from_iter(0..hierarchy.contracted);
    while !waiting.is_empty() {
        // From the top down, so that a subtree's root comes first.
        let (mut tasks, mut later) = (Vec::<Task>::new(), Vec::new());
        for &vertex in waiting.iter().rev() {
            let size = sizes[vertex as usize];
            let (subtree, alone) = (vertex + 1 - size..vertex + 1, vertex..vertex + 1);
            match tasks.last_mut() {
                _ if size > limit => later.push(vertex),
                Some(task) if task.vertices.end - subtree.start <= limit => {
                    task.vertices.start = task.vertices.start.min(subtree.start);
                    match task.due.last_mut() {
                        Some(due) if due.start == vertex + 1 => due.start = vertex,
                        _ => task.due.push(alone),
                    }
                }
                _ => tasks.push(Task { vertices: subtree, due: vec![alone] }),
            }
        }
        tasks.iter_mut().for_each(|task| task.due.reverse());
        tasks.reverse();
        later.reverse();
        rounds.push(tasks);
        (waiting, limit) = (later, limit.saturating_mul(GROWTH));
    }
    rounds.push(vec![Task { vertices: hierarchy.up.vertices(), due: vec![hierarchy.border()] }]);
    rounds
}
