//! Partial customization: follows a few new weights up through the triangles that they are in.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use roundwise::Length;

use super::metric::{Metric, Middle, Way};

/// A triangle costs about this many times as much here as in a whole customization.
const COST: usize = 16;
/// Each new weight is in about this many triangles, with all that follows from it.
const TYPICAL_TRIANGLES: usize = 64;
/// So many triangles cost next to nothing.
const FEW_TRIANGLES: usize = 1 << 12;

/// A slot whose length has fallen, or may have risen. The lowest vertex comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pending {
    vertex: u32,
    slot: usize,
    may_have_risen: bool,
}

type Queue = BinaryHeap<Reverse<Pending>>;

impl<L: Length> Metric<L> {
    /// Whether to mend after so many new weights is likely to cost less than to customize.
    pub fn is_worth_mending(&self, changes: usize) -> bool {
        changes * TYPICAL_TRIANGLES <= self.budget()
    }

    fn budget(&self) -> usize {
        FEW_TRIANGLES + self.hierarchy.triangles / COST
    }

    /// Gives edges new weights, and ends with the lengths that a whole customization would give.
    /// Each edge must have an arc. Returns the border's arcs that changed, or `None` if any may have.
    pub fn mend(&mut self, edges: &[([u32; 2], L)]) -> Option<Vec<[u32; 2]>> {
        let (mut queue, mut work) = (Queue::new(), 0);
        for &(ends, weight) in edges {
            let slot = self.slot(ends).expect("the edge has an arc");
            self.weights[slot] = weight;
            self.offer(ends, weight, Middle::NONE, &mut queue);
        }
        let hierarchy = self.hierarchy.clone();
        let (mut changed, mut on_border) = (Vec::new(), Vec::new());
        while let Some(&Reverse(Pending { vertex, .. })) = queue.peek() {
            if work > self.budget() {
                self.customize();
                return None;
            }
            let (heads, first) = (&hierarchy.up[vertex], self.slots(vertex, Way::Up).start);
            let arc = |slot: usize| match (slot - first).checked_sub(heads.len()) {
                None => (heads[slot - first], Way::Up),
                Some(place) => (heads[place], Way::Down),
            };
            // All arcs of the vertex must be right before a triangle is made of two of them.
            let mut last = None;
            while let Some(&Reverse(next)) = queue.peek().filter(|next| next.0.vertex == vertex) {
                queue.pop();
                let (head, way) = arc(next.slot);
                if last.replace(next) == Some(next) {
                    continue;
                }
                if next.may_have_risen {
                    work += hierarchy.down[vertex].len();
                }
                if !next.may_have_risen || self.recompute([vertex, head], way, next.slot) {
                    changed.push(next.slot);
                }
            }
            changed.dedup();
            for slot in changed.drain(..) {
                let (head, way) = arc(slot);
                let toward_head =
                    |other| if way == Way::Up { [other, head] } else { [head, other] };
                if vertex >= hierarchy.contracted {
                    on_border.push(toward_head(vertex));
                    continue;
                }
                work += heads.len();
                for (&other, far) in heads.iter().zip(self.slots(vertex, way.reverse())) {
                    if other != head {
                        let length = self.lengths[slot].plus(self.lengths[far]);
                        self.offer(toward_head(other), length, Middle::at(vertex), &mut queue);
                    }
                }
            }
        }
        Some(on_border)
    }

    /// Tells an arc the new length of the path through one middle.
    #[inline]
    fn offer(&mut self, ends: [u32; 2], length: L, middle: Middle, queue: &mut Queue) {
        let slot = self.slot(ends).expect("higher neighbours are joined");
        let (vertex, old) = (ends[0].min(ends[1]), (self.lengths[slot], self.middles[slot]));
        if (length, middle) < old {
            (self.lengths[slot], self.middles[slot]) = (length, middle);
            if length < old.0 {
                queue.push(Reverse(Pending { vertex, slot, may_have_risen: false }));
            }
        } else if length > old.0 && middle == old.1 {
            queue.push(Reverse(Pending { vertex, slot, may_have_risen: true }));
        }
    }

    /// Goes through all lower triangles of one slot. Returns whether its length changed.
    fn recompute(&mut self, [low, high]: [u32; 2], way: Way, slot: usize) -> bool {
        let mut best = (self.weights[slot], Middle::NONE);
        let (mut lows, mut highs) = (&self.hierarchy.down[low], &self.hierarchy.down[high]);
        // Only descendants of the lower end count, and they are a range.
        let first = lows.first().map_or(low, |&[lowest, _]| lowest);
        highs = &highs[highs.partition_point(|&[lower, _]| lower < first)..];
        while let (Some(&[lower, near]), Some(&[other, far])) = (lows.first(), highs.first()) {
            let order = lower.cmp(&other);
            if order == Ordering::Equal {
                let near = self.lengths[self.slots(lower, way.reverse()).start + near as usize];
                let length = near.plus(self.lengths[self.slots(lower, way).start + far as usize]);
                if length < best.0 {
                    best = (length, Middle::at(lower));
                }
            }
            lows = &lows[usize::from(order.is_le())..];
            highs = &highs[usize::from(order.is_ge())..];
        }
        self.middles[slot] = best.1;
        std::mem::replace(&mut self.lengths[slot], best.0) != best.0
    }
}
