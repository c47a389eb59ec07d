//! Counts a rank's traffic, and the time that it spends on it.

use std::ops::Sub;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::system::thread_cpu_time;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub rounds: u64,
    pub bytes: u64,
    pub messages: u64,
    /// All time inside collectives, waiting included.
    pub collective: Duration,
    pub waiting: Duration,
}

impl Sub for Totals {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        Self {
            rounds: self.rounds - earlier.rounds,
            bytes: self.bytes - earlier.bytes,
            messages: self.messages - earlier.messages,
            collective: self.collective - earlier.collective,
            waiting: self.waiting - earlier.waiting,
        }
    }
}

/// One collective, and the work that led up to it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TraceEntry {
    pub work_seconds: f64,
    pub bytes: u64,
    pub messages: u64,
}

impl TraceEntry {
    pub fn max(self, other: Self) -> Self {
        Self {
            work_seconds: self.work_seconds.max(other.work_seconds),
            bytes: self.bytes.max(other.bytes),
            messages: self.messages.max(other.messages),
        }
    }
}

#[derive(Default)]
pub(crate) struct Meter {
    pub totals: Totals,
    /// The traffic that [`Self::rewind`] has taken out of the totals.
    rewound: (u64, u64),
    trace: Option<Trace>,
}

struct Trace {
    entries: Vec<TraceEntry>,
    /// Processor time and traffic when the last entry closed.
    cpu: Duration,
    totals: Totals,
    /// Processor time spent waiting since then.
    idle: Duration,
}

impl Meter {
    /// Leaves what has happened since these totals out of the current measurement.
    pub fn rewind(&mut self, earlier: Totals) {
        let since = self.totals - earlier;
        self.rewound = (self.rewound.0 + since.messages, self.rewound.1 + since.bytes);
        self.totals = earlier;
    }

    /// The messages and bytes sent since this rank started.
    pub fn all_traffic(&self) -> (u64, u64) {
        (self.totals.messages + self.rewound.0, self.totals.bytes + self.rewound.1)
    }

    pub fn start_trace(&mut self) {
        let (cpu, totals) = (thread_cpu_time(), self.totals);
        self.trace = Some(Trace { entries: Vec::new(), cpu, totals, idle: Duration::ZERO });
    }

    pub fn take_trace(&mut self) -> Vec<TraceEntry> {
        self.close_entry();
        self.trace.take().map_or_else(Vec::new, |trace| trace.entries)
    }

    /// The processor time now, if a trace needs it.
    pub(super) fn trace_clock(&self) -> Option<Duration> {
        self.trace.as_ref().map(|_| thread_cpu_time())
    }

    /// Leaves the time since [`Self::trace_clock`] out of the traced work.
    pub(super) fn idled_since(&mut self, clock: Option<Duration>) {
        if let (Some(trace), Some(clock)) = (&mut self.trace, clock) {
            trace.idle += thread_cpu_time() - clock;
        }
    }

    pub(super) fn close_entry(&mut self) {
        let Some(trace) = &mut self.trace else { return };
        let (cpu, traffic) = (thread_cpu_time(), self.totals - trace.totals);
        trace.entries.push(TraceEntry {
            work_seconds: (cpu - trace.cpu).saturating_sub(trace.idle).as_secs_f64(),
            bytes: traffic.bytes,
            messages: traffic.messages,
        });
        (trace.cpu, trace.totals, trace.idle) = (cpu, self.totals, Duration::ZERO);
    }
}
