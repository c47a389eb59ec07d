//! Who talks to whom in a collective, so that a rank sends O(log P) messages at any rank count.
//!
//! The ranks are split into up to four groups of neighbours, each group is split again, and so on
//! down to single ranks. A collective works upward. At each level, every rank of a group knows
//! what the group has to say, and hears from one rank of each sibling group.

use std::ops::Range;

/// Against 2, this halves the hops, for half as many messages again.
const RADIX: usize = 4;

/// One rank's part in the pattern.
pub(super) struct Butterfly {
    /// From the smallest group around this rank up to all ranks.
    pub levels: Vec<Level>,
}

pub(super) struct Level {
    groups: Vec<Range<usize>>,
    /// The group of this rank.
    own: Range<usize>,
    /// For each group in order, the rank that speaks for it here. This rank speaks for its own.
    pub sources: Vec<usize>,
    /// The other ranks that have this one among their sources.
    pub targets: Vec<usize>,
}

impl Butterfly {
    pub fn new(rank: usize, ranks: usize) -> Self {
        let (mut levels, mut around) = (Vec::new(), 0..ranks);
        while around.len() > 1 {
            let level = Level::new(rank, around);
            around = level.own.clone();
            levels.insert(0, level);
        }
        Self { levels }
    }

    /// The most levels that any of this many ranks has.
    pub fn hops(ranks: usize) -> u32 {
        (ranks - 1).checked_ilog(RADIX).map_or(0, |log| log + 1)
    }

    /// Whether a message to each of this many partners costs much more than a pass through the
    /// levels, which takes several hops in place of one.
    pub fn is_cheaper_than(partners: usize, ranks: usize) -> bool {
        partners > 2 * (RADIX - 1) * Self::hops(ranks) as usize
    }

    /// The rank that must hold a parcel after this level, for it to reach `destination` at the top.
    pub fn next_holder(&self, level: usize, destination: usize) -> usize {
        let above = self.levels[level + 1..].iter().rev();
        above.fold(destination, |holder, level| level.source_in(&level.own, holder))
    }

    /// This rank's parent and children in a tree from rank 0. The first rank of each group is the
    /// parent of the first ranks of its parts, and serves the largest parts first.
    pub fn broadcast_tree(&self, rank: usize) -> (Option<usize>, Vec<usize>) {
        let first = |level: &Level| level.groups[0].start;
        let led = self.levels.iter().rev().filter(|level| first(level) == rank);
        let children = led.flat_map(|level| &level.groups[1..]).map(|group| group.start);
        (self.levels.iter().map(first).find(|&first| first != rank), children.collect())
    }
}

impl Level {
    fn new(rank: usize, ranks: Range<usize>) -> Self {
        let count = ranks.len().div_ceil(RADIX.pow((ranks.len() - 1).ilog(RADIX)));
        let border = |index| ranks.start + index * ranks.len() / count;
        let groups = Vec::from_iter((0..count).map(|index| border(index)..border(index + 1)));
        let own = group_of(&groups, rank).clone();
        let others = groups.iter().filter(|&group| *group != own);
        let listeners =
            |group: &Range<usize>| group.clone().skip(rank - own.start).step_by(own.len());
        let targets = others.flat_map(listeners).collect();
        let mut level = Self { groups, own, sources: Vec::new(), targets };
        level.sources = level.groups.iter().map(|group| level.source_in(group, rank)).collect();
        level
    }

    /// The rank of `group` that `listener` hears from.
    fn source_in(&self, group: &Range<usize>, listener: usize) -> usize {
        group.start + (listener - group_of(&self.groups, listener).start) % group.len()
    }
}

fn group_of(groups: &[Range<usize>], rank: usize) -> &Range<usize> {
    groups.iter().find(|group| group.contains(&rank)).expect("the groups cover the level")
}
