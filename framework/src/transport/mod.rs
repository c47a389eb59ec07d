//! Moves bytes between ranks: MPI, or channels between threads of one process.
//!
//! A back end only delivers messages in order between pairs of ranks. Collectives, teams and the
//! handling of failure are built on that once, for both.

mod arguments;
mod butterfly;
mod channels;
mod collectives;
mod delay;
mod host;
pub(crate) mod launch;
#[cfg(feature = "mpi")]
mod lifeline;
mod link;
pub(crate) mod meter;
#[cfg(feature = "mpi")]
pub(crate) mod mpi;
mod relay;
mod stall;
mod step;
#[cfg(test)]
mod tests;
#[cfg(feature = "mpi")]
pub(crate) mod world;

use std::time::Duration;

pub use collectives::Message;
pub(crate) use host::Ablation;
pub use host::Host;
use serde::Serialize;
use serde::de::DeserializeOwned;
pub(crate) use step::Step;

/// Bytes, and a tag that tells which operation sent them.
struct Packet {
    /// At most [`Packet::LAST_TAG`].
    tag: u16,
    bytes: Vec<u8>,
}

impl Packet {
    /// MPI promises tags of 15 bits, and its back end keeps one for itself.
    const LAST_TAG: u16 = (1 << 14) - 1;
}

trait Transport {
    /// Starts to send, without waiting for the receiver.
    fn send(&mut self, to: usize, packet: Packet);

    /// A packet from any rank, after waiting about this long at most. `expected` is the rank that
    /// is worth looking at first.
    fn receive(&mut self, expected: Option<usize>, patience: Duration) -> Option<(usize, Packet)>;

    /// Whether a packet ends a wait in `receive` at once, so that a long one costs no latency.
    fn wakes_on_arrival(&self) -> bool;

    /// The receiver of a send that still needs this rank's attention.
    fn unfinished_send(&mut self) -> Option<usize>;

    /// Ends the process of every rank.
    fn abort(&mut self, status: u8) -> !;
}

#[inline(never)]
pub(crate) fn encode<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    postcard::to_stdvec(value).expect("a message must not hold a sequence of unknown length")
}

#[inline(never)]
pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("every rank must send the same type")
}
