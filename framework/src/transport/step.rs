//! The sends and receives of one collective, and what happens when ranks disagree on it.

use std::any::type_name;
use std::cell::RefCell;
use std::panic::{Location, resume_unwind};
use std::time::Instant;

use super::butterfly::Butterfly;
use super::link::{BULK, CONTROL, Halt, Outcome};
use super::relay::Relay;
use super::{Host, Packet, decode, encode};
use crate::{Error, Result};

/// The tag of the collective that every rank ends with. Those of the others follow it.
const LAST_STEP: u16 = CONTROL + 1;

impl Host {
    /// Runs the sends and receives of one collective, whose values have type `T`.
    #[track_caller]
    pub(crate) fn step<T: ?Sized, R>(
        &self,
        name: &'static str,
        body: impl FnOnce(&Step) -> R,
    ) -> R {
        self.sparse_step::<T, R>(name, 0, body)
    }

    /// A step in which a rank first sends at most one message to each partner, and then receives.
    /// `partners` is the most that any rank has. If they are many, an empty message costs nothing.
    #[track_caller]
    pub(crate) fn sparse_step<T: ?Sized, R>(
        &self,
        name: &'static str,
        partners: usize,
        body: impl FnOnce(&Step) -> R,
    ) -> R {
        let step = Step::among(self, name, type_name::<T>(), partners);
        let result = body(&step);
        step.finish();
        result
    }

    /// A step that one rank may leave early with an error. That rank is then out of step with the
    /// others, so any further collective of its own ends the run with that error.
    #[track_caller]
    pub(crate) fn try_step<T: ?Sized, R>(
        &self,
        name: &'static str,
        body: impl FnOnce(&Step) -> Result<R>,
    ) -> Result<R> {
        self.step::<T, _>(name, body).inspect_err(|error| {
            self.link.borrow_mut().left_step_with = (self.ranks() > 1).then(|| error.clone());
        })
    }

    /// Returns once every rank has finished its program and no packet is on its way.
    pub(super) fn finish(&self) {
        let step = Step::with_tag(self, "finish", LAST_STEP, None);
        self.reduce(&step, (), |(), ()| ());
        // A probe that is left unread might be taken for a message on a later communicator.
        let unread = || self.link.borrow_mut().watch.stop();
        while self.reduce(&step, unread(), |left, right| left + right) != 0 {}
        step.finish();
    }
}

/// One collective in progress.
pub(crate) struct Step<'h> {
    host: &'h Host,
    name: &'static str,
    caller: &'static Location<'static>,
    tag: u16,
    started: Instant,
    /// What to report if the collective cannot be completed.
    own_error: Option<Error>,
    relay: Option<RefCell<Relay>>,
}

impl<'h> Step<'h> {
    #[track_caller]
    pub(super) fn new<T: ?Sized>(host: &'h Host, name: &'static str, error: Option<Error>) -> Self {
        Self::with_tag(host, name, tag_of(name, type_name::<T>()), error)
    }

    #[inline(never)]
    #[track_caller]
    fn among(host: &'h Host, name: &'static str, values: &str, partners: usize) -> Self {
        let mut step = Self::with_tag(host, name, tag_of(name, values), None);
        step.relay = Butterfly::is_cheaper_than(partners, host.ranks()).then(RefCell::default);
        step
    }

    #[track_caller]
    fn with_tag(host: &'h Host, name: &'static str, tag: u16, own_error: Option<Error>) -> Self {
        if let Some(error) = &host.link.borrow().left_step_with {
            super::launch::end_with(error.clone());
        }
        host.progress.end_if_stopped();
        let (caller, started) = (Location::caller(), Instant::now());
        let step = Self { host, name, caller, tag, started, own_error, relay: None };
        if cfg!(debug_assertions) && host.ranks() > 1 {
            step.compare_with_neighbour();
        }
        step
    }

    /// Finds a mismatch before any value travels, and learns the other rank's source line.
    fn compare_with_neighbour(&self) {
        let (rank, ranks) = (self.host.rank(), self.host.ranks());
        let before = (rank + ranks - 1) % ranks;
        self.post((rank + 1) % ranks, self.tag, encode(&self.describe()));
        let packet = self.next_packet(before, self.tag);
        if packet.tag != self.tag {
            self.mismatch(before, &decode::<String>(&packet.bytes));
        }
    }

    #[inline(never)]
    pub(super) fn finish(self) {
        self.run_relay();
        self.flush();
        if self.host.ranks() > 1 {
            let mut meter = self.host.meter();
            meter.totals.collective += self.started.elapsed();
            meter.close_entry();
        }
    }

    pub fn send(&self, to: usize, bytes: Vec<u8>) {
        let Some(relay) = &self.relay else { return self.send_tagged(to, self.tag, bytes) };
        if let Some(bytes) = relay.borrow_mut().accept(self.host.rank(), to, bytes) {
            self.send_tagged(to, self.tag | BULK, bytes);
        }
    }

    pub(super) fn send_to_each(&self, ranks: &[usize], bytes: Vec<u8>) {
        let copies = std::iter::repeat_n(bytes, ranks.len());
        ranks.iter().zip(copies).for_each(|(&to, bytes)| self.send(to, bytes));
    }

    pub fn receive(&self, from: usize) -> Vec<u8> {
        let Some(relay) = self.run_relay() else { return self.receive_tagged(from, self.tag) };
        let relayed = relay.borrow_mut().take(from);
        relayed.unwrap_or_else(|| self.receive_tagged(from, self.tag | BULK))
    }

    /// Waits until the sends so far are done, and their bytes are freed.
    pub(super) fn flush(&self) {
        let flushed = self.host.link.borrow_mut().flush();
        flushed.unwrap_or_else(|halt| self.halt(halt));
    }

    fn run_relay(&self) -> Option<&RefCell<Relay>> {
        let relay = self.relay.as_ref()?;
        if !relay.borrow().has_run {
            let send = |to, bytes| self.send_tagged(to, self.tag, bytes);
            let receive = |from| self.receive_tagged(from, self.tag);
            relay.borrow_mut().run(self.host.rank(), &self.host.butterfly, &send, &receive);
        }
        Some(relay)
    }

    fn send_tagged(&self, to: usize, tag: u16, bytes: Vec<u8>) {
        let mut meter = self.host.meter();
        meter.totals.bytes += bytes.len() as u64;
        meter.totals.messages += 1;
        drop(meter);
        self.post(to, tag, bytes);
    }

    fn receive_tagged(&self, from: usize, tag: u16) -> Vec<u8> {
        match self.next_packet(from, tag) {
            packet if packet.tag == tag => packet.bytes,
            packet if packet.tag == LAST_STEP => self.mismatch(from, "has finished"),
            _ => self.mismatch(from, "is in another one (a debug build names it)"),
        }
    }

    fn post(&self, to: usize, tag: u16, bytes: Vec<u8>) {
        self.host.link.borrow_mut().send(self.host.members.start + to, Packet { tag, bytes });
    }

    fn next_packet(&self, from: usize, tag: u16) -> Packet {
        let received = self.host.link.borrow_mut().receive(self.host.members.start + from, tag);
        received.unwrap_or_else(|halt| self.halt(halt))
    }

    fn describe(&self) -> String {
        match self.tag {
            LAST_STEP => "has finished".into(),
            _ => format!("is in `{}` at {}", self.name, self.caller),
        }
    }

    fn halt(&self, halt: Halt) -> ! {
        match halt {
            Halt::PeerEnded => self.unwind(Outcome::Stopped),
            Halt::Deadlock(peer) => self.mismatch(
                peer - self.host.members.start,
                "waits in another one (a debug build names it)",
            ),
            Halt::Lost(error) => self.unwind(Outcome::Failed(error)),
        }
    }

    fn mismatch(&self, peer: usize, doing: &str) -> ! {
        let first = self.host.members.start;
        self.unwind(Outcome::Mismatched(Error::new(format!(
            "ranks called different collectives: rank {} {}, but rank {} {doing}",
            first + self.host.rank(),
            self.describe(),
            first + peer,
        ))))
    }

    fn unwind(&self, outcome: Outcome) -> ! {
        resume_unwind(Box::new(self.own_error.clone().map_or(outcome, Outcome::Failed)))
    }
}

/// A hash of a collective and the type of its values.
fn tag_of(name: &str, values: &str) -> u16 {
    let mix = |hash: u32, byte: u8| hash.wrapping_mul(31).wrapping_add(byte.into());
    let hash = name.bytes().chain(values.bytes()).fold(0, mix);
    LAST_STEP + 1 + (hash % u32::from(BULK - LAST_STEP - 1)) as u16
}
