//! Carries a value for each of many vertices to or from its home in the directory.

use std::ops::Range;

use bytemuck::Pod;

use crate::Host;
use crate::graph::directory::Directory;
use crate::graph::key_set::KeySet;
use crate::memory::{large_capacity, large_collect};
use crate::raw::Raw;

/// The ranks agree once on which vertices they mean, and then only the values travel.
pub(super) struct Homes {
    /// For each rank, the places of the ids here that it is home to.
    runs: Vec<Range<usize>>,
    /// For each rank, the places in this rank's block of the ids that it has.
    asked: Vec<Raw<u32>>,
}

impl Homes {
    /// Each rank passes its own ids.
    pub fn new(host: &Host, directory: &Directory, ids: &KeySet) -> Self {
        let blocks = || (0..host.ranks()).map(|rank| directory.block_of(rank));
        let run = |block: Range<u64>| ids.count_below(block.start)..ids.count_below(block.end);
        let runs = Vec::from_iter(blocks().map(run));
        let offsets = |(run, block): (&Range<usize>, Range<u64>)| {
            Raw(large_collect(run.clone().map(|place| (ids.get(place) - block.start) as u32)))
        };
        Self { asked: host.exchange(runs.iter().zip(blocks()).map(offsets).collect()), runs }
    }

    /// Adds each id's count to its item in the block of its home. Sums stop at `u32::MAX`.
    pub fn add(&self, host: &Host, counts: &[u32], block: &mut [u32]) {
        let outgoing = self.runs.iter().map(|run| Raw(counts[run.clone()].to_vec()));
        for (Raw(counts), Raw(places)) in host.exchange(outgoing.collect()).iter().zip(&self.asked)
        {
            for (&count, &place) in counts.iter().zip(places) {
                block[place as usize] = block[place as usize].saturating_add(count);
            }
        }
    }

    /// For each id, its item in the block of its home.
    pub fn fetch<T: Pod>(&self, host: &Host, block: &[T]) -> Vec<T> {
        let answer = |Raw(places): &Raw<u32>| {
            Raw(large_collect(places.iter().map(|&place| block[place as usize])))
        };
        let mut values = large_capacity(self.runs.last().map_or(0, |run| run.end));
        let answers = host.exchange(self.asked.iter().map(answer).collect());
        answers.iter().for_each(|Raw(run)| values.extend_from_slice(run));
        values
    }
}
