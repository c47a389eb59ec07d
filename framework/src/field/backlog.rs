//! The changes that earlier syncs kept from mirrors which were not to be read then.

use super::DirtySet;
use crate::{Frontier, Graph, Read};

const READS: [Read; 3] = [Read::Src, Read::Dst, Read::Any];

/// For each of [`READS`], the proxies that changed since a sync last covered it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Backlog([DirtySet; READS.len()]);

impl Backlog {
    pub fn forget(&mut self, dropped: &Frontier) {
        self.0.iter_mut().for_each(|owed| owed.remove_all(dropped));
    }

    /// Notes what a sync found written, and returns what it must broadcast.
    pub fn due(&mut self, graph: &Graph, written: Frontier, read: Read) -> Frontier {
        if graph.shared.is_empty() {
            return written;
        }
        let mut due = None;
        for (kind, owed) in READS.into_iter().zip(&mut self.0) {
            if kind == read {
                due = Some(owed.take());
            } else if read == Read::Any {
                owed.take();
            } else {
                owed.grow(graph.proxy_count());
                owed.insert_all(&written);
            }
        }
        match due.filter(|due| !due.is_empty()) {
            Some(due) => written.union(&due),
            None => written,
        }
    }
}
