//! Carries short messages between any ranks along the butterfly, several to a packet.
//!
//! A receiver cannot know who has something for it. Asking every rank costs P messages, and this
//! costs O(log P). A long message travels directly, and only the news of it is relayed.

use std::mem;

use serde::{Deserialize, Serialize};

use super::butterfly::Butterfly;
use super::{decode, encode};

/// Up to this length, carrying a message at every level is cheaper than a packet of its own.
const LONGEST_RELAYED: usize = 96;

#[derive(Serialize, Deserialize)]
struct Parcel {
    from: usize,
    to: usize,
    /// `None` for a message that travels directly.
    bytes: Option<Vec<u8>>,
}

/// The parcels that a rank holds: first those that it sends, and in the end those for it.
#[derive(Default)]
pub(super) struct Relay {
    parcels: Vec<Parcel>,
    pub has_run: bool,
}

impl Relay {
    /// Takes a message on, or returns it if it must be sent directly. An empty one costs nothing.
    pub fn accept(&mut self, from: usize, to: usize, bytes: Vec<u8>) -> Option<Vec<u8>> {
        assert!(!self.has_run, "a sparse step sends everything before it receives");
        let (relayed, direct) = match bytes.len() {
            0 => return None,
            1..=LONGEST_RELAYED => (Some(bytes), None),
            _ => (None, Some(bytes)),
        };
        self.parcels.push(Parcel { from, to, bytes: relayed });
        direct
    }

    /// Passes parcels on, level by level, until each is at its receiver.
    pub fn run(
        &mut self,
        rank: usize,
        butterfly: &Butterfly,
        send: &dyn Fn(usize, Vec<u8>),
        receive: &dyn Fn(usize) -> Vec<u8>,
    ) {
        for (index, level) in butterfly.levels.iter().enumerate() {
            let mut bundles = Vec::from_iter(level.targets.iter().map(|_| Vec::new()));
            for parcel in mem::take(&mut self.parcels) {
                let holder = butterfly.next_holder(index, parcel.to);
                match level.targets.iter().position(|&target| target == holder) {
                    Some(bundle) => bundles[bundle].push(parcel),
                    None => self.parcels.push(parcel),
                }
            }
            level.targets.iter().zip(bundles).for_each(|(&to, bundle)| send(to, encode(&bundle)));
            for &source in level.sources.iter().filter(|&&source| source != rank) {
                self.parcels.extend(decode::<Vec<Parcel>>(&receive(source)));
            }
        }
        self.parcels.sort_unstable_by_key(|parcel| parcel.from);
        self.has_run = true;
    }

    /// What this rank sent here, or `None` if that comes directly.
    pub fn take(&mut self, from: usize) -> Option<Vec<u8>> {
        let found = self.parcels.binary_search_by_key(&from, |parcel| parcel.from);
        found.map_or(Some(Vec::new()), |index| self.parcels[index].bytes.take())
    }
}
