//! Who works on some sources together.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Graph, Host, Lanes, Read, Reducer, Value, Write, parallel};

/// The ranks and threads that advance some sources in lock step, on one copy of the graph.
///
/// It may be a single thread on a whole copy, which sends nothing and waits for no one. The same
/// code serves both. Its methods are collective among its own ranks.
#[derive(Clone, Copy, Debug)]
pub struct Team<'a> {
    graph: &'a Graph,
    host: Option<&'a Host>,
    has_threads: bool,
}

impl<'a> Team<'a> {
    /// All ranks of this host, with all their threads. Not collective.
    pub fn new(host: &'a Host, graph: &'a Graph) -> Self {
        Self { graph, host: (host.ranks() > 1).then_some(host), has_threads: host.threads() > 1 }
    }

    pub(super) fn alone(graph: &'a Graph) -> Self {
        Self { graph, host: None, has_threads: false }
    }

    /// This rank's part of the team's copy. Not collective.
    #[inline]
    pub fn graph(&self) -> &'a Graph {
        self.graph
    }

    /// For other collectives, if the team has more than one rank. Not collective.
    #[inline]
    pub fn host(&self) -> Option<&'a Host> {
        self.host
    }

    /// Works on each block, on the threads that the team has on this rank. Not collective.
    pub fn each<B: Send>(&self, blocks: &mut [B], work: impl Fn(&mut B) + Sync) {
        if self.has_threads && blocks.len() > 1 {
            parallel::for_each(blocks.iter_mut(), work);
        } else {
            blocks.iter_mut().for_each(work);
        }
    }

    /// As [`Host::sync_lanes`].
    #[track_caller]
    pub fn sync<'l, T: Value, R: Reducer<T> + 'l, const W: usize>(
        &self,
        lanes: impl IntoIterator<Item = &'l mut Lanes<T, R, W>>,
        write: Write,
        read: Read,
    ) {
        if let Some(host) = self.host {
            host.sync_lanes(self.graph, lanes, write, read);
        }
    }

    /// As [`Host::any`].
    #[inline]
    #[track_caller]
    pub fn any(&self, condition: bool) -> bool {
        let Some(host) = self.host else { return condition };
        host.any(condition)
    }

    /// Syncs the `lanes` of all blocks and then has each take a `step`, again and again, until no
    /// step on any rank returns `true`. Returns the number of rounds in which one did.
    #[track_caller]
    pub fn rounds<B: Send, T: Value, R: Reducer<T>, const W: usize>(
        &self,
        blocks: &mut [B],
        lanes: impl Fn(&mut B) -> &mut Lanes<T, R, W>,
        write: Write,
        read: Read,
        step: impl Fn(&mut B) -> bool + Sync,
    ) -> usize {
        let mut rounds = 0;
        loop {
            self.sync(blocks.iter_mut().map(&lanes), write, read);
            let goes_on = AtomicBool::new(false);
            self.each(blocks, |block| {
                if step(block) {
                    goes_on.store(true, Relaxed);
                }
            });
            if !self.any(goes_on.into_inner()) {
                return rounds;
            }
            rounds += 1;
        }
    }
}
