//! Ranks as threads of one process.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use super::{Packet, Transport};

pub(super) struct Channels {
    rank: usize,
    inboxes: Arc<[Sender<(usize, Packet)>]>,
    inbox: Receiver<(usize, Packet)>,
}

impl Channels {
    /// One end for each rank, in rank order.
    pub fn connect(ranks: usize) -> Vec<Self> {
        let (senders, receivers): (Vec<_>, Vec<_>) = (0..ranks).map(|_| mpsc::channel()).unzip();
        let inboxes: Arc<[_]> = senders.into();
        let end = |(rank, inbox)| Self { rank, inboxes: inboxes.clone(), inbox };
        receivers.into_iter().enumerate().map(end).collect()
    }
}

impl Transport for Channels {
    fn send(&mut self, to: usize, packet: Packet) {
        // A rank keeps its inbox until nothing more can be sent to it.
        let _ = self.inboxes[to].send((self.rank, packet));
    }

    fn receive(&mut self, _: Option<usize>, patience: Duration) -> Option<(usize, Packet)> {
        if patience.is_zero() {
            self.inbox.try_recv().ok()
        } else {
            self.inbox.recv_timeout(patience).ok()
        }
    }

    fn wakes_on_arrival(&self) -> bool {
        true
    }

    fn unfinished_send(&mut self) -> Option<usize> {
        None
    }

    fn abort(&mut self, status: u8) -> ! {
        std::process::exit(status.into())
    }
}
