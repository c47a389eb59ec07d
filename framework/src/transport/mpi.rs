//! Ranks as MPI processes.

use std::mem;
use std::sync::Arc;
use std::time::Duration;

use mpi::collective::SystemOperation;
use mpi::request::{Request, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};

use super::{Packet, Transport};
use crate::{Error, Result};

/// Set in the tag of every piece of a packet but its last.
const MORE_FOLLOWS: i32 = Packet::LAST_TAG as i32 + 1;
const LIMIT_VARIABLE: &str = "ROUNDWISE_MESSAGE_LIMIT";
/// MPI counts bytes in an `i32`.
const LARGEST_PIECE: usize = 1 << 30;
/// A probe for any rank walks through all of them, so a spinning wait makes only one in this many.
const POLLS_FOR_ANY: usize = 8;

pub(super) struct Mpi {
    communicator: SimpleCommunicator,
    piece_limit: usize,
    sends: Vec<PendingSend>,
    /// The pieces so far of each rank's current packet.
    partial: Vec<Vec<u8>>,
    polls: usize,
}

/// Dropping an unfinished request aborts, so the bytes cannot be freed before it.
struct PendingSend {
    request: Request<'static, [u8], StaticScope>,
    bytes: Arc<Vec<u8>>,
    to: usize,
}

impl Mpi {
    /// Works on a duplicate, so that the caller's own messages are never mistaken for ours.
    pub fn new(communicator: &impl Communicator) -> Result<Self> {
        let communicator = communicator.duplicate();
        Ok(Self {
            piece_limit: common_piece_limit(&communicator)?,
            sends: Vec::new(),
            partial: vec![Vec::new(); communicator.size() as usize],
            communicator,
            polls: 0,
        })
    }

    /// A whole packet of this rank, or of any.
    fn poll(&mut self, from: Option<usize>) -> Option<(usize, Packet)> {
        loop {
            let (message, status) = match from {
                Some(from) => {
                    self.communicator.process_at_rank(from as i32).immediate_matched_probe()
                }
                None => self.communicator.any_process().immediate_matched_probe(),
            }?;
            let from = status.source_rank() as usize;
            let size = status.count(<u8 as mpi::traits::Equivalence>::equivalent_datatype());
            let bytes = &mut self.partial[from];
            let start = bytes.len();
            // An unallocated vector has address 1, which Open MPI takes for `MPI_IN_PLACE`.
            bytes.reserve(size.max(1) as usize);
            bytes.resize(start + size as usize, 0);
            message.matched_receive_into(&mut bytes[start..]);
            if status.tag() & MORE_FOLLOWS == 0 {
                return Some((from, Packet { tag: status.tag() as u16, bytes: mem::take(bytes) }));
            }
        }
    }
}

impl Transport for Mpi {
    fn send(&mut self, to: usize, Packet { tag, mut bytes }: Packet) {
        bytes.reserve(usize::from(bytes.is_empty()));
        let bytes = Arc::new(bytes);
        let pieces = bytes.len().div_ceil(self.piece_limit).max(1);
        for index in 0..pieces {
            let rest = &bytes[index * self.piece_limit..];
            let piece = &rest[..rest.len().min(self.piece_limit)];
            // SAFETY: `PendingSend` keeps the bytes alive and unchanged until the request is done.
            let piece: &'static [u8] = unsafe { &*std::ptr::from_ref(piece) };
            let tag = i32::from(tag) | if index + 1 < pieces { MORE_FOLLOWS } else { 0 };
            let receiver = self.communicator.process_at_rank(to as i32);
            let request = receiver.immediate_send_with_tag(StaticScope, piece, tag);
            self.sends.push(PendingSend { request, bytes: bytes.clone(), to });
        }
    }

    fn receive(&mut self, expected: Option<usize>, patience: Duration) -> Option<(usize, Packet)> {
        self.polls += 1;
        if patience.is_zero() {
            return self.poll(expected.filter(|_| !self.polls.is_multiple_of(POLLS_FOR_ANY)));
        }
        // A probe looks at the network only after it has missed, so it takes a second one to see
        // what came during the last nap. MPI's own waits spin a core for as long as they last.
        self.poll(expected).or_else(|| self.poll(None)).or_else(|| {
            std::thread::sleep(patience);
            None
        })
    }

    fn wakes_on_arrival(&self) -> bool {
        false
    }

    fn unfinished_send(&mut self) -> Option<usize> {
        while let Some(PendingSend { request, bytes, to }) = self.sends.pop() {
            if let Err(request) = request.test() {
                self.sends.push(PendingSend { request, bytes, to });
                return Some(to);
            }
        }
        None
    }

    fn abort(&mut self, status: u8) -> ! {
        // To exit would not do: Slurm lets the other tasks run on.
        self.communicator.abort(status.into())
    }
}

/// The lowest limit of any rank, as a launcher may pass the variable to only some of them.
fn common_piece_limit(communicator: &SimpleCommunicator) -> Result<usize> {
    let text = std::env::var(LIMIT_VARIABLE).ok();
    let own = text.as_ref().map_or(Ok(LARGEST_PIECE), |text| text.parse());
    let own = own.ok().filter(|&limit| limit <= LARGEST_PIECE).unwrap_or(0) as u64;
    let mut lowest = 0;
    communicator.all_reduce_into(&own, &mut lowest, SystemOperation::min());
    if lowest > 0 {
        return Ok(lowest as usize);
    }
    let found = text.filter(|_| own == 0);
    let found = found.map_or("on every rank".into(), |text| format!("not '{text}'"));
    Err(Error::usage(format!("{LIMIT_VARIABLE} must be from 1 to {LARGEST_PIECE}, {found}")))
}

/// The name and version of the MPI library in use.
pub(crate) fn library() -> String {
    let version = mpi::environment::library_version().unwrap_or_default();
    let name = version.split([',', '\n', '\0']).next().unwrap_or_default();
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}
