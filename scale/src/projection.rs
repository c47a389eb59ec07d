//! The model that projects a run's time onto a cluster.

use serde::{Deserialize, Serialize};

/// The network that the projection assumes.
#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Network {
    pub latency_microseconds: f64,
    pub gigabits_per_second: f64,
}

impl Default for Network {
    fn default() -> Self {
        Self { latency_microseconds: 2.0, gigabits_per_second: 100.0 }
    }
}

/// Sums over the communication steps, each step counted at its busiest rank.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct CriticalPath {
    pub work_seconds: f64,
    pub bytes: f64,
    pub messages: f64,
}

impl CriticalPath {
    /// The time with a core for each rank, on this network.
    pub fn projected_seconds(self, network: Network) -> f64 {
        let latency = self.messages * network.latency_microseconds * 1e-6;
        self.work_seconds + latency + self.bytes * 8e-9 / network.gigabits_per_second
    }
}
