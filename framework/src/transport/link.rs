//! One rank's connection to all the others: ordered receipt, patient waiting, and a common end.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::meter::Meter;
use super::stall::{Probe, Reaction, Watch};
use super::{Packet, Transport, decode, encode};
use crate::Error;

/// The tag of a [`Control`] packet.
pub(super) const CONTROL: u16 = 0;
/// Packets with this bit in their tag keep their order among themselves, and so do those without.
pub(super) const BULK: u16 = Packet::LAST_TAG / 2 + 1;
/// How long a failed rank waits for the others to notice before it ends them.
const GRACE: Duration = Duration::from_secs(3);
const SPIN: Duration = Duration::from_millis(4);
const LONG_WAIT: Duration = Duration::from_millis(200);
const LONGEST_NAP: Duration = Duration::from_micros(1500);

/// Why a rank's work ended early.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Outcome {
    Failed(Error),
    /// Ranks called different collectives, which may be the result of another rank's failure.
    Mismatched(Error),
    /// It was waiting for a rank that had failed.
    Stopped,
}

/// Why a wait can never end.
pub(super) enum Halt {
    PeerEnded,
    /// The wait for this rank is part of a cycle.
    Deadlock(usize),
    Lost(Error),
}

#[derive(Serialize, Deserialize)]
enum Control {
    /// A rank's last packet, if it does not finish.
    LastWord(Outcome),
    /// With the number of packets that its sender has had from its receiver. `None` if the sender
    /// is not waiting for one.
    Probe(Probe, Option<u64>),
}

#[derive(Default)]
struct Peer {
    arrived: VecDeque<Packet>,
    /// Counts of packets, without the control packets.
    sent: u64,
    received: u64,
    outcome: Option<Outcome>,
}

/// What a wait is for.
#[derive(Clone, Copy)]
enum Awaited {
    PacketOf(usize),
    SendTo(usize),
}

impl Awaited {
    fn peer(self) -> usize {
        let (Self::PacketOf(peer) | Self::SendTo(peer)) = self;
        peer
    }
}

pub(super) struct Link {
    transport: Box<dyn Transport>,
    rank: usize,
    peers: Vec<Peer>,
    /// Whether threads outnumber cores, so that spinning would hold up the rank waited for.
    pub crowded: bool,
    pub meter: Meter,
    pub watch: Watch,
    /// The error with which this rank left a collective that the others are still in.
    pub left_step_with: Option<Error>,
    /// Set by another thread when a rank has vanished.
    pub loss: Arc<OnceLock<Error>>,
}

impl Link {
    pub fn new(transport: Box<dyn Transport>, rank: usize, ranks: usize) -> Self {
        Self {
            transport,
            rank,
            peers: (0..ranks).map(|_| Peer::default()).collect(),
            crowded: true,
            meter: Meter::default(),
            watch: Watch::new(rank, ranks),
            left_step_with: None,
            loss: Arc::default(),
        }
    }

    pub fn send(&mut self, to: usize, packet: Packet) {
        self.peers[to].sent += 1;
        self.transport.send(to, packet);
    }

    /// The next packet of this rank that is [`BULK`] if `tag` is.
    pub fn receive(&mut self, from: usize, tag: u16) -> Result<Packet, Halt> {
        let next = |peer: &Peer| peer.arrived.iter().position(|own| (own.tag ^ tag) & BULK == 0);
        self.wait(&|link| {
            let peer = &link.peers[from];
            (next(peer).is_none() && peer.outcome.is_none()).then_some(Awaited::PacketOf(from))
        })?;
        let peer = &mut self.peers[from];
        next(peer).and_then(|index| peer.arrived.remove(index)).ok_or(Halt::PeerEnded)
    }

    /// Waits until every send is done: MPI makes no progress on one while its sender computes.
    pub fn flush(&mut self) -> Result<(), Halt> {
        self.wait(&|link| link.transport.unfinished_send().map(Awaited::SendTo))
    }

    /// Tells all ranks why this one ended early, and waits for their word. Returns the error to
    /// tell, and the rank that met it.
    ///
    /// With `last_resort`, ranks that are too busy to notice a failure are ended by force, after
    /// one rank has called it.
    pub fn fail(
        &mut self,
        outcome: Outcome,
        last_resort: Option<&dyn Fn(&Error)>,
    ) -> (usize, Error) {
        let (rank, started) = (self.rank, Instant::now());
        let bytes = encode(&Control::LastWord(outcome.clone()));
        for peer in (0..self.peers.len()).filter(|&peer| peer != rank) {
            self.transport.send(peer, Packet { tag: CONTROL, bytes: bytes.clone() });
        }
        self.peers[rank].outcome = Some(outcome);
        let mut running = self.peers.iter().filter(|peer| peer.outcome.is_none()).count();
        while running > 0 || self.transport.unfinished_send().is_some() {
            if let Some((from, packet)) = self.poll(None, started.elapsed())
                && packet.tag == CONTROL
                && let Control::LastWord(outcome) = decode(&packet.bytes)
            {
                self.peers[from].outcome = Some(outcome);
                running -= 1;
            } else if let Some(report) = last_resort.filter(|_| started.elapsed() > GRACE)
                && let Some((_, error)) = self.first_failure().filter(|(first, _)| *first == rank)
                && (running > 0 || self.loss.get().is_some())
            {
                report(&error);
                self.transport.abort(error.status());
            }
        }
        self.first_failure().expect("a rank stops only when another has failed")
    }

    fn first_failure(&self) -> Option<(usize, Error)> {
        let errors = self.peers.iter().enumerate().filter_map(|(rank, peer)| match &peer.outcome {
            Some(Outcome::Failed(error)) => Some((0, rank, error)),
            Some(Outcome::Mismatched(error)) => Some((1, rank, error)),
            _ => None,
        });
        errors.min_by_key(|&(order, ..)| order).map(|(_, rank, error)| (rank, error.clone()))
    }

    /// Takes packets in for as long as something is awaited.
    fn wait(&mut self, awaited: &dyn Fn(&mut Self) -> Option<Awaited>) -> Result<(), Halt> {
        let Some(mut current) = awaited(self) else { return Ok(()) };
        let (started, clock) = (Instant::now(), self.meter.trace_clock());
        self.watch.begin_wait();
        loop {
            let (waited, peer) = (started.elapsed(), current.peer());
            if let Some(probe) = self.watch.check(peer, waited) {
                self.send_probe(peer, probe, current);
            }
            if let Some((from, packet)) = self.poll(Some(peer), waited) {
                self.accept(from, packet, current)?;
            } else if let Some(error) = self.loss.get() {
                return Err(Halt::Lost(error.clone()));
            }
            let Some(next) = awaited(self) else {
                self.meter.totals.waiting += waited;
                self.meter.idled_since(clock);
                return Ok(());
            };
            current = next;
        }
    }

    fn accept(&mut self, from: usize, packet: Packet, awaited: Awaited) -> Result<(), Halt> {
        let sender = &mut self.peers[from];
        if packet.tag != CONTROL {
            sender.received += 1;
            sender.arrived.push_back(packet);
            return Ok(());
        }
        let peer = awaited.peer();
        match decode(&packet.bytes) {
            Control::LastWord(outcome) => sender.outcome = Some(outcome),
            Control::Probe(probe, seen) => {
                match self.watch.react(probe, peer, seen == Some(sender.sent)) {
                    Reaction::Nothing => {}
                    Reaction::Send(probes) => probes
                        .into_iter()
                        .for_each(|(to, probe)| self.send_probe(to, probe, awaited)),
                    Reaction::Deadlock => return Err(Halt::Deadlock(peer)),
                }
            }
        }
        Ok(())
    }

    fn send_probe(&mut self, to: usize, probe: Probe, awaited: Awaited) {
        let seen = matches!(awaited, Awaited::PacketOf(_)).then_some(self.peers[to].received);
        self.watch.balance += 1;
        self.transport
            .send(to, Packet { tag: CONTROL, bytes: encode(&Control::Probe(probe, seen)) });
    }

    fn poll(&mut self, expected: Option<usize>, waited: Duration) -> Option<(usize, Packet)> {
        let received = self.transport.receive(expected, self.nap_after(waited));
        match received {
            Some(_) => {}
            None if self.crowded || waited > SPIN / 64 => std::thread::yield_now(),
            None => std::hint::spin_loop(),
        }
        received
    }

    /// None at first, for latency, and then a small share of the time already waited.
    fn nap_after(&self, waited: Duration) -> Duration {
        match (self.transport.wakes_on_arrival(), self.crowded) {
            (true, true) => LONG_WAIT,
            (_, false) if waited < SPIN => Duration::ZERO,
            (false, true) if waited < SPIN / 16 => Duration::ZERO,
            (true, false) => LONG_WAIT,
            (false, _) => (waited / 32).min(LONGEST_NAP),
        }
    }
}
