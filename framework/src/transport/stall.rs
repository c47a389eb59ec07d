//! Finds out why a wait is long: which rank holds it up, or that ranks wait for each other.
//!
//! The waiting rank sends a probe to the rank that it waits for. A rank that is waiting too passes
//! the probe on, and tells the first where it went (Chandy, Misra and Haas, 1983). So the probe
//! stops at a rank that is busy, stopped or cut off. If it comes back, the ranks are deadlocked.

use std::time::Duration;

use serde::{Deserialize, Serialize};

const FIRST_PROBE: Duration = Duration::from_secs(1);
const FIRST_REPORT: Duration = Duration::from_secs(if cfg!(test) { 2 } else { 16 });

/// Hears of a long wait: the rank that holds it up, and its length so far.
type Report = Box<dyn Fn(usize, Duration)>;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Probe {
    origin: usize,
    /// Which of the origin's waits this is about.
    wait: u64,
    hops: usize,
    /// The rank that it goes to. On the way back to the origin, the rank that it went to.
    target: usize,
    is_returning: bool,
}

/// What a rank does with a probe that reaches it.
pub(super) enum Reaction {
    Nothing,
    Send([(usize, Probe); 2]),
    Deadlock,
}

pub(super) struct Watch {
    rank: usize,
    ranks: usize,
    /// Counts this rank's waits.
    wait: u64,
    next_probe: Duration,
    /// The farthest that a probe of this wait has come.
    farthest: Option<Probe>,
    report: Option<Report>,
    /// Doubles with each report, so that a long job's log stays short.
    next_report: Duration,
    is_stopped: bool,
    /// The probes that this rank has sent, less those that it has received.
    pub balance: i64,
}

impl Watch {
    pub fn new(rank: usize, ranks: usize) -> Self {
        Self {
            rank,
            ranks,
            wait: 0,
            next_probe: FIRST_PROBE,
            farthest: None,
            report: None,
            next_report: FIRST_REPORT,
            is_stopped: false,
            balance: 0,
        }
    }

    pub fn report_with(&mut self, report: Report) {
        self.report = Some(report);
    }

    /// Sends no probe from now on. Returns the balance.
    pub fn stop(&mut self) -> i64 {
        self.is_stopped = true;
        self.balance
    }

    pub fn begin_wait(&mut self) {
        (self.wait, self.next_probe, self.farthest) = (self.wait + 1, FIRST_PROBE, None);
    }

    /// Reports a wait for this rank if it is long, and returns a probe if one is due.
    pub fn check(&mut self, awaited: usize, waited: Duration) -> Option<Probe> {
        if waited < self.next_probe || self.is_stopped {
            return None;
        }
        if let Some((report, farthest)) = self.report.as_ref().zip(self.farthest)
            && waited >= self.next_report
        {
            report(farthest.target, waited);
            self.next_report = 2 * waited;
        }
        self.next_probe = 2 * waited;
        let (origin, wait) = (self.rank, self.wait);
        self.farthest = Some(Probe { origin, wait, hops: 0, target: awaited, is_returning: false });
        // In any cycle some rank waits for a higher one, while idle ranks wait for lower ones.
        self.farthest.filter(|_| awaited > self.rank || self.report.is_some())
    }

    /// `is_blocked` says that this rank has sent the probe's sender nothing that it has yet to see.
    pub fn react(&mut self, probe: Probe, awaited: usize, is_blocked: bool) -> Reaction {
        self.balance -= 1;
        let is_own = probe.origin == self.rank;
        if self.is_stopped || (is_own && probe.wait != self.wait) {
            return Reaction::Nothing;
        }
        if probe.is_returning {
            self.farthest = self.farthest.filter(|known| known.hops > probe.hops).or(Some(probe));
            return Reaction::Nothing;
        }
        match (is_blocked && probe.hops < self.ranks, is_own) {
            (false, _) => Reaction::Nothing,
            (true, true) => Reaction::Deadlock,
            (true, false) => {
                let onward = Probe { hops: probe.hops + 1, target: awaited, ..probe };
                let back = Probe { is_returning: true, ..onward };
                Reaction::Send([(awaited, onward), (probe.origin, back)])
            }
        }
    }
}
