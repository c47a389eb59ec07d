//! A slow network, simulated: each packet is held back until a fixed time after it was sent.

use std::collections::VecDeque;
use std::time::{Duration, Instant, UNIX_EPOCH};

use super::{Packet, Transport};

pub(super) struct Delayed {
    inner: Box<dyn Transport>,
    latency: Duration,
    /// In the order of arrival, each with the time when it is due.
    held: VecDeque<(Instant, usize, Packet)>,
}

impl Delayed {
    /// All ranks must add a latency, or none.
    pub fn wrap(inner: Box<dyn Transport>, latency: Duration) -> Box<dyn Transport> {
        if latency.is_zero() {
            return inner;
        }
        Box::new(Self { inner, latency, held: VecDeque::new() })
    }

    /// The time that a packet lay unread counts toward its delay, as it would on a network.
    fn hold(&mut self, from: usize, mut packet: Packet) {
        let (bytes, stamp) = packet.bytes.split_last_chunk().expect("a packet ends in its stamp");
        let age = Duration::from_nanos(clock().saturating_sub(u64::from_le_bytes(*stamp)));
        packet.bytes.truncate(bytes.len());
        self.held.push_back((Instant::now() + self.latency.saturating_sub(age), from, packet));
    }
}

/// Nanoseconds on a clock that processes share.
fn clock() -> u64 {
    UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64
}

impl Transport for Delayed {
    fn send(&mut self, to: usize, mut packet: Packet) {
        packet.bytes.extend(clock().to_le_bytes());
        self.inner.send(to, packet);
    }

    fn receive(&mut self, expected: Option<usize>, patience: Duration) -> Option<(usize, Packet)> {
        let until_due = self.held.front().map(|(due, ..)| due.duration_since(Instant::now()));
        if until_due == Some(Duration::ZERO) {
            return self.held.pop_front().map(|(_, from, packet)| (from, packet));
        }
        let patience = patience.min(until_due.unwrap_or(patience));
        let (from, packet) = self.inner.receive(expected, patience)?;
        self.hold(from, packet);
        None
    }

    fn wakes_on_arrival(&self) -> bool {
        self.inner.wakes_on_arrival()
    }

    fn unfinished_send(&mut self) -> Option<usize> {
        self.inner.unfinished_send()
    }

    fn abort(&mut self, status: u8) -> ! {
        self.inner.abort(status)
    }
}
