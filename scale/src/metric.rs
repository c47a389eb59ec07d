//! What a figure can show.

use serde::Deserialize;

use crate::projection::Network;
use crate::stats::Stats;
use crate::store::Record;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Metric {
    Time,
    LoadTime,
    ProcessTime,
    Speedup,
    Efficiency,
    Breakdown,
    Phases,
    Projection,
    BatchTime,
    UpdateGain,
    Rounds,
    Bytes,
    Messages,
    TotalBytes,
    TotalMessages,
    Partners,
    Replication,
    Balance,
    Memory,
}

/// A name, and its seconds in one run.
type Part = (&'static str, fn(&Record, &Stats) -> Option<f64>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Seconds,
    Bytes,
    Count,
    /// One time divided by another.
    Gain,
    Ratio,
}

impl Metric {
    pub fn label(self) -> &'static str {
        match self {
            Self::Time => "Compute time",
            Self::LoadTime => "Load time",
            Self::ProcessTime => "Whole-process time",
            Self::Speedup => "Speed-up",
            Self::Efficiency => "Parallel efficiency",
            Self::Breakdown => "Time of the mean rank",
            Self::Phases => "Time of the whole job",
            Self::Projection => "Modelled compute time",
            Self::BatchTime => "Time for a batch",
            Self::UpdateGain => "Speed-up over solving again",
            Self::Rounds => "Rounds",
            Self::Bytes => "Data sent",
            Self::Messages => "Messages sent",
            Self::TotalBytes => "Data sent in all",
            Self::TotalMessages => "Messages sent in all",
            Self::Partners => "Most partners of a rank",
            Self::Replication => "Replication factor",
            Self::Balance => "Edge imbalance (most / mean)",
            Self::Memory => "Peak memory of a process",
        }
    }

    pub fn quantity(self) -> Quantity {
        use Metric::*;
        match self {
            Time | LoadTime | ProcessTime | Breakdown | Phases | Projection | BatchTime => {
                Quantity::Seconds
            }
            Speedup | Efficiency | UpdateGain => Quantity::Gain,
            Bytes | TotalBytes | Memory => Quantity::Bytes,
            Rounds | Messages | TotalMessages | Partners => Quantity::Count,
            Replication | Balance => Quantity::Ratio,
        }
    }

    /// The parts that it is drawn in, as stacked bars. Most metrics have none.
    pub fn parts(self) -> &'static [Part] {
        match self {
            Self::Breakdown => &[
                ("compute", |_, stats| stats.work_seconds),
                ("communication", |_, stats| stats.communication_seconds),
                ("waiting", |_, stats| stats.waiting_seconds),
            ],
            Self::Phases => &[
                ("compute", |_, stats| Some(stats.compute_seconds)),
                ("read", |_, stats| stats.phase("read_seconds")),
                ("partition", |_, stats| stats.phase("build_seconds")),
                ("write", |_, stats| stats.phase("output_seconds")),
                ("other", |record, stats| {
                    let known = stats.load_seconds? + stats.phase("output_seconds")?;
                    Some((record.process_seconds - known - stats.compute_seconds).max(0.0))
                }),
            ],
            _ => &[],
        }
    }

    pub fn is_stacked(self) -> bool {
        !self.parts().is_empty()
    }

    /// Whether it is read off the wall clock, and so says little once threads outnumber cores.
    pub fn needs_own_cores(self) -> bool {
        self != Self::Projection && matches!(self.quantity(), Quantity::Seconds | Quantity::Gain)
    }

    /// Its value in one run. Those that compare runs give the time, for their figure to divide.
    pub fn of(self, record: &Record, network: Network) -> Option<f64> {
        let stats = record.stats.as_ref()?;
        match self {
            Self::Time | Self::Speedup | Self::Efficiency | Self::Breakdown => {
                Some(stats.compute_seconds)
            }
            Self::LoadTime => stats.load_seconds,
            Self::ProcessTime | Self::Phases => Some(record.process_seconds),
            Self::Projection => Some(stats.critical_path?.projected_seconds(network)),
            Self::BatchTime => stats.batch_seconds,
            Self::UpdateGain => Some(stats.compute_seconds / stats.batch_seconds?),
            Self::Rounds => stats.rounds,
            Self::Bytes => stats.bytes_sent,
            Self::Messages => stats.messages_sent,
            Self::TotalBytes => stats.total_bytes_sent,
            Self::TotalMessages => stats.total_messages_sent,
            Self::Partners => stats.partners,
            Self::Replication => stats.replication_factor,
            Self::Balance => stats.edge_balance,
            Self::Memory => stats.peak_rss_bytes,
        }
    }
}

/// A unit that keeps the numbers of a figure short.
#[derive(Clone, Copy)]
pub struct Unit {
    pub size: f64,
    /// Empty for a plain number.
    pub name: &'static str,
}

impl Quantity {
    /// The largest unit that `typical` fills.
    pub fn unit(self, typical: f64) -> Unit {
        let units: &[(f64, &str)] = match self {
            Self::Seconds => &[(1e-6, "µs"), (1e-3, "ms"), (1.0, "s")],
            Self::Bytes => &[(1.0, "bytes"), (1e3, "kB"), (1e6, "MB"), (1e9, "GB"), (1e12, "TB")],
            Self::Count => &[(1.0, ""), (1e6, "millions")],
            Self::Gain | Self::Ratio => &[(1.0, "")],
        };
        let &(size, name) = units.iter().rfind(|unit| unit.0 <= typical).unwrap_or(&units[0]);
        Unit { size, name }
    }
}
