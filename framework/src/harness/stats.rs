//! The figures of a run: gathered from all ranks, told in a line, and written as JSON.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use indicatif::{DecimalBytes, HumanCount};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::transport::meter::{Totals, TraceEntry};
use crate::{FileInfo, Graph, Host, OutputFile, Result, Summary};

/// The version of the JSON's layout. Keys may be added without raising it.
const FORMAT_VERSION: u32 = 1;

/// What one rank has measured.
#[derive(Default)]
pub(super) struct Stats {
    transport: &'static str,
    pub file: Option<FileInfo>,
    graph: Option<(Summary, String)>,
    replicas: usize,
    own: RankFigures,
    phases: BTreeMap<String, f64>,
    runs: Vec<(Duration, Totals)>,
    trace: Vec<TraceEntry>,
    /// `None` unless the app follows updates.
    pub batches: Option<Vec<BatchFigures>>,
    pub extra: Map<String, Value>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct BatchFigures {
    updates: usize,
    seconds: f64,
}

/// One rank's figures, for the run whose time is the median.
#[derive(Clone, Default, Serialize, Deserialize)]
struct RankFigures {
    rank: usize,
    masters: usize,
    mirrors: usize,
    edges: usize,
    partners: usize,
    rounds: u64,
    bytes_sent: u64,
    messages_sent: u64,
    total_bytes_sent: u64,
    total_messages_sent: u64,
    compute_seconds: f64,
    work_seconds: f64,
    communication_seconds: f64,
    waiting_seconds: f64,
    peak_rss_bytes: u64,
}

#[derive(Serialize)]
pub(super) struct Report {
    format_version: u32,
    version: String,
    transport: &'static str,
    ranks: usize,
    threads: usize,
    partition: String,
    replicas: usize,
    vertices: u64,
    edges: u64,
    directed: bool,
    merged_edges: u64,
    self_loops: u64,
    replication_factor: f64,
    load_seconds: f64,
    compute_seconds: f64,
    compute_seconds_runs: Vec<f64>,
    rounds: u64,
    bytes_sent: u64,
    messages_sent: u64,
    total_bytes_sent: u64,
    total_messages_sent: u64,
    latency_seconds: f64,
    peak_rss_bytes: u64,
    phases: BTreeMap<String, f64>,
    per_rank: Vec<RankFigures>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    trace: Vec<TraceEntry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    batches: Option<Vec<BatchFigures>>,
    #[serde(skip)]
    extra: Map<String, Value>,
}

impl Stats {
    pub fn new(transport: &'static str) -> Self {
        Self { transport, ..Self::default() }
    }

    pub fn note_graph(&mut self, graph: &Graph) {
        self.graph = Some((*graph.summary(), graph.policy_name().into()));
        self.own.masters = graph.masters().len();
        self.own.mirrors = graph.proxies().len() - graph.masters().len();
        self.own.edges = graph.outgoing().edge_count();
        self.own.partners = graph.sharing.partners();
    }

    /// Describes the teams' copies in place of the graph that was loaded.
    pub fn note_copies(&mut self, copy: &Graph, replicas: usize, replication_factor: f64) {
        self.note_graph(copy);
        self.graph.iter_mut().for_each(|(all, _)| all.replication_factor = replication_factor);
        self.replicas = replicas;
    }

    pub fn note_phase(&mut self, name: &str, time: Duration) {
        *self.phases.entry(format!("{name}_seconds")).or_default() += time.as_secs_f64();
    }

    pub fn note_run(&mut self, time: Duration, totals: Totals, trace: Vec<TraceEntry>) {
        self.runs.push((time, totals));
        self.trace = trace;
    }

    pub fn note_batch(&mut self, updates: usize, time: Duration) {
        self.batches
            .get_or_insert_default()
            .push(BatchFigures { updates, seconds: time.as_secs_f64() });
    }

    /// The whole run's figures on rank 0, if a graph was loaded.
    pub fn gather(mut self, host: &Host) -> Option<Report> {
        (self.own.total_messages_sent, self.own.total_bytes_sent) = host.meter().all_traffic();
        let seconds = self.runs.iter().map(|(time, _)| time.as_secs_f64()).collect();
        let runs = host.all_reduce(seconds, |left, right| pairwise(left, right, f64::max));
        let mut order = Vec::from_iter(0..runs.len());
        order.sort_by(|&a, &b| runs[a].total_cmp(&runs[b]));
        // The two middle runs, which are one and the same if their number is odd.
        let middle = order.get(order.len() / 2).map(|&upper| (order[(order.len() - 1) / 2], upper));
        if let Some(&(time, totals)) = middle.and_then(|(lower, _)| self.runs.get(lower)) {
            self.own.note_run(time, totals);
        }
        (self.own.rank, self.own.peak_rss_bytes) = (host.rank(), crate::system::peak_memory());
        let per_rank = host.all_gather(self.own);
        let phase = |key| self.phases.get(key).copied().unwrap_or_default();
        let load_seconds =
            host.all_reduce(phase("read_seconds") + phase("build_seconds"), f64::max);
        let phases = host.all_reduce(self.phases, slowest_phases);
        let trace =
            host.all_reduce(self.trace, |left, right| pairwise(left, right, TraceEntry::max));
        let slower = |a: BatchFigures, b: BatchFigures| if a.seconds > b.seconds { a } else { b };
        let batches =
            host.all_reduce(self.batches, |left, right| Some(pairwise(left?, right?, slower)));
        let (summary, partition) = self.graph.filter(|_| host.rank() == 0)?;
        Some(Report {
            format_version: FORMAT_VERSION,
            version: crate::version(),
            transport: self.transport,
            ranks: host.ranks(),
            threads: host.threads(),
            partition,
            replicas: self.replicas.max(1),
            vertices: summary.vertices,
            edges: summary.edges,
            directed: self.file.is_none_or(|file| file.directed),
            merged_edges: summary.merged_edges,
            self_loops: summary.self_loops,
            replication_factor: summary.replication_factor,
            load_seconds,
            compute_seconds: middle.map_or(0.0, |(lower, upper)| runs[lower].midpoint(runs[upper])),
            compute_seconds_runs: runs,
            rounds: per_rank.iter().map(|rank| rank.rounds).max()?,
            bytes_sent: per_rank.iter().map(|rank| rank.bytes_sent).sum(),
            messages_sent: per_rank.iter().map(|rank| rank.messages_sent).sum(),
            total_bytes_sent: per_rank.iter().map(|rank| rank.total_bytes_sent).sum(),
            total_messages_sent: per_rank.iter().map(|rank| rank.total_messages_sent).sum(),
            latency_seconds: host.latency().as_secs_f64(),
            peak_rss_bytes: per_rank.iter().map(|rank| rank.peak_rss_bytes).max()?,
            phases,
            per_rank,
            trace,
            batches,
            extra: self.extra,
        })
    }
}

impl RankFigures {
    fn note_run(&mut self, time: Duration, totals: Totals) {
        (self.rounds, self.bytes_sent, self.messages_sent) =
            (totals.rounds, totals.bytes, totals.messages);
        self.compute_seconds = time.as_secs_f64();
        self.work_seconds = time.saturating_sub(totals.collective).as_secs_f64();
        self.communication_seconds = totals.collective.saturating_sub(totals.waiting).as_secs_f64();
        self.waiting_seconds = totals.waiting.as_secs_f64();
    }
}

fn pairwise<T: Copy + Default>(mut left: Vec<T>, right: Vec<T>, combine: fn(T, T) -> T) -> Vec<T> {
    left.resize(left.len().max(right.len()), T::default());
    left.iter_mut().zip(right).for_each(|(left, right)| *left = combine(*left, right));
    left
}

fn slowest_phases(
    mut left: BTreeMap<String, f64>,
    right: BTreeMap<String, f64>,
) -> BTreeMap<String, f64> {
    for (name, seconds) in right {
        left.entry(name).and_modify(|own| *own = own.max(seconds)).or_insert(seconds);
    }
    left
}

impl Report {
    pub fn write(&self, path: &Path) -> Result<()> {
        let mut json = serde_json::to_value(self).expect("the figures are plain data");
        self.extra.iter().for_each(|(key, value)| json[key] = value.clone());
        let mut file = OutputFile::create_compressing(path)?;
        writeln!(file, "{json:#}").map_err(|cause| file.error(cause))?;
        file.finish()
    }
}

impl Display for Report {
    fn fmt(&self, line: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            line,
            "{} x {}",
            count(self.ranks as u64, "rank", "ranks"),
            count(self.threads as u64, "thread", "threads")
        )?;
        if self.replicas > 1 {
            write!(line, ", {} replicas", self.replicas)?;
        }
        if self.ranks > self.replicas {
            write!(line, ", {}, replication {:.2}", self.partition, self.replication_factor)?;
        }
        let time = |seconds| format!("{:.1?}", Duration::from_secs_f64(seconds));
        write!(line, "; loaded in {}", time(self.load_seconds))?;
        if !self.compute_seconds_runs.is_empty() {
            write!(line, ", computed in {}", time(self.compute_seconds))?;
        }
        if self.ranks > 1 && self.rounds > 0 {
            write!(
                line,
                "; {}, {} sent",
                count(self.rounds, "round", "rounds"),
                DecimalBytes(self.bytes_sent)
            )?;
        }
        Ok(())
    }
}

pub(super) fn describe_graph(graph: &Graph) -> String {
    let Summary { vertices, edges, merged_edges, self_loops, .. } = *graph.summary();
    // Many files list each undirected edge both ways, and their users see no parallel edges there.
    let (kind, repeat) = match graph.is_directed() {
        true => ("directed", "parallel"),
        false => ("undirected", "parallel or reverse"),
    };
    format!(
        "{}, {} ({} merged, {} dropped)",
        count(vertices, "vertex", "vertices"),
        count(edges, &format!("{kind} edge"), &format!("{kind} edges")),
        count(merged_edges, &format!("{repeat} edge"), &format!("{repeat} edges")),
        count(self_loops, "self-loop", "self-loops"),
    )
}

fn count(number: u64, one: &str, many: &str) -> String {
    format!("{} {}", HumanCount(number), if number == 1 { one } else { many })
}
