//! How many buckets a round takes between ranks.
//!
//! Short rounds pay for many syncs. Long ones work from values that other ranks will improve. So a
//! round aims at a fixed amount of work on the busiest rank, and at more where messages are slow.

use crate::Host;

/// The vertices and edges for each thread that repay a sync between ranks of one machine.
const LEAST_WORK: usize = 2048;
/// The work that a round aims at, for each microsecond that one of its reductions takes.
const WORK_A_MICROSECOND: usize = 400;

#[derive(Default)]
pub(super) struct Pace {
    /// How many buckets past the lowest a round may go.
    pub reach: u64,
    target: usize,
}

impl Pace {
    /// Sets the next round's reach from the work that a thread of the busiest rank did in the last.
    pub fn adjust(&mut self, host: &Host, work: usize) {
        let microseconds = (host.latency() * host.hops()).as_micros() as usize;
        self.target = LEAST_WORK.max(microseconds * WORK_A_MICROSECOND);
        let reach = self.reach;
        self.reach = match work {
            0 => reach,
            _ if work < self.target / 2 && self.target > LEAST_WORK => {
                let shortfall = (self.target / work).min(4) as u64;
                reach.saturating_add(1).saturating_mul(shortfall)
            }
            _ if work < self.target / 2 => reach.saturating_add(1 + reach / 4),
            _ if work > self.target * 2 => reach / (work / self.target) as u64,
            _ => reach,
        };
    }

    /// Once a thread has done this much in a round, it leaves all buckets but the first.
    pub fn work_limit(&self) -> usize {
        2 * self.target.max(LEAST_WORK)
    }
}
