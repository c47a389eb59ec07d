//! The figures of a run, summed up from what its app wrote with `--stats`.

use std::collections::BTreeMap;
use std::path::Path;

use roundwise::Result;
use roundwise_tool::numbers::median;
use serde::{Deserialize, Serialize};

use crate::json::read_json;
use crate::projection::CriticalPath;

/// A user's own program need report nothing but `compute_seconds`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Stats {
    pub compute_seconds: f64,
    pub ranks: Option<usize>,
    pub partition: Option<String>,
    pub vertices: Option<f64>,
    pub edges: Option<f64>,
    pub load_seconds: Option<f64>,
    pub replication_factor: Option<f64>,
    pub rounds: Option<f64>,
    pub bytes_sent: Option<f64>,
    pub messages_sent: Option<f64>,
    pub peak_rss_bytes: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub total_bytes_sent: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub total_messages_sent: Option<f64>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub phases: BTreeMap<String, f64>,
    // The rest is worked out from the lists in `Reported`.
    pub work_seconds: Option<f64>,
    pub communication_seconds: Option<f64>,
    pub waiting_seconds: Option<f64>,
    pub partners: Option<f64>,
    pub edge_balance: Option<f64>,
    pub batch_seconds: Option<f64>,
    pub critical_path: Option<CriticalPath>,
}

#[derive(Deserialize)]
struct Reported {
    #[serde(flatten)]
    totals: Stats,
    #[serde(default)]
    per_rank: Vec<Rank>,
    #[serde(default)]
    batches: Vec<Batch>,
    #[serde(default)]
    trace: Vec<Step>,
}

#[derive(Deserialize)]
struct Rank {
    edges: f64,
    partners: f64,
    work_seconds: f64,
    communication_seconds: f64,
    waiting_seconds: f64,
}

#[derive(Deserialize)]
struct Batch {
    seconds: f64,
}

#[derive(Deserialize)]
struct Step {
    work_seconds: f64,
    bytes: f64,
    messages: f64,
}

impl Stats {
    pub fn read(path: &Path) -> Result<Self> {
        read_json(path).map(Reported::summarize)
    }

    /// The seconds of a phase, if the program reports phases. One that it leaves out took none.
    pub fn phase(&self, key: &str) -> Option<f64> {
        (!self.phases.is_empty()).then(|| self.phases.get(key).copied().unwrap_or(0.0))
    }
}

impl Reported {
    fn summarize(self) -> Stats {
        let Self { totals, per_rank, batches, trace } = self;
        let most = |figure: fn(&Rank) -> f64| per_rank.iter().map(figure).reduce(f64::max);
        let mean = |figure: fn(&Rank) -> f64| {
            (!per_rank.is_empty())
                .then(|| per_rank.iter().map(figure).sum::<f64>() / per_rank.len() as f64)
        };
        let sum = |figure: fn(&Step) -> f64| trace.iter().map(figure).sum();
        let edges = most(|rank| rank.edges).zip(mean(|rank| rank.edges));
        Stats {
            work_seconds: mean(|rank| rank.work_seconds),
            communication_seconds: mean(|rank| rank.communication_seconds),
            waiting_seconds: mean(|rank| rank.waiting_seconds),
            partners: most(|rank| rank.partners),
            edge_balance: edges.filter(|&(_, mean)| mean > 0.0).map(|(most, mean)| most / mean),
            batch_seconds: median(batches.iter().map(|batch| batch.seconds)),
            critical_path: (!trace.is_empty()).then(|| CriticalPath {
                work_seconds: sum(|step| step.work_seconds),
                bytes: sum(|step| step.bytes),
                messages: sum(|step| step.messages),
            }),
            ..totals
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::projection::Network;

    #[test]
    fn lists_are_summed_up() {
        let rank = |edges, partners, work| {
            json!({"edges": edges, "partners": partners,
            "work_seconds": work, "communication_seconds": 1, "waiting_seconds": 4 - work})
        };
        let step = json!({"work_seconds": 0.5, "bytes": 1e9, "messages": 3});
        let reported = json!({"compute_seconds": 5, "per_rank": [rank(30, 1, 4), rank(10, 2, 2)],
            "batches": [{"seconds": 9}, {"seconds": 1}, {"seconds": 2}], "trace": [step, step]});
        let stats = serde_json::from_value::<Reported>(reported).unwrap().summarize();
        assert_eq!((stats.work_seconds, stats.waiting_seconds), (Some(3.0), Some(1.0)));
        assert_eq!((stats.edge_balance, stats.partners), (Some(1.5), Some(2.0)));
        assert_eq!((stats.batch_seconds, stats.rounds), (Some(2.0), None));
        // 1 s of work, 6 messages of 1 ms, and 16 gigabits at 8 a second.
        let network = Network { latency_microseconds: 1000.0, gigabits_per_second: 8.0 };
        let projected = stats.critical_path.unwrap().projected_seconds(network);
        assert!((projected - 3.006).abs() < 1e-12, "{projected}");
    }
}
