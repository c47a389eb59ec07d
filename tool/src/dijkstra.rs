//! `roundwise dijkstra`: the single-threaded program that `sssp` has to beat.
//!
//! It is Dijkstra's algorithm on a radix heap (Ahuja, Mehlhorn, Orlin and Tarjan, 1990), over plain
//! arrays. It borrows the framework's numbering of the vertices, so both enjoy the same locality.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use roundwise::{Error, Graph, Host, Length, Lines, Proxy, Result, Table, WeightUse};
use serde_json::json;

use crate::graph_file::GraphFile;
use crate::output;

/// Finds shortest distances on one thread: the baseline of experiments with sssp
#[derive(Args)]
#[command(after_help = "Example:\n  roundwise dijkstra roads.gr --source 17 --stats serial.json")]
pub struct Options {
    /// A vertex to measure from. Repeatable
    #[arg(long, value_name = "V", required_unless_present = "sources")]
    source: Vec<String>,
    /// Further sources, one in each line's first field
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,
    /// Compute N times on one load, and report the median time
    #[arg(long, value_name = "N", default_value = "1")]
    runs: std::num::NonZeroUsize,
    /// Where the distances go
    #[arg(long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Write the run's figures as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    #[command(flatten)]
    file: GraphFile,
}

#[inline]
pub fn run(options: &Options) -> Result<()> {
    let path = &options.file.graph;
    let outputs = [Some(&*options.output), options.stats.as_deref()];
    output::check(outputs, &[path].into_iter().chain(&options.sources).collect::<Vec<_>>())?;
    let program = |host: &Host| {
        let (graph, info) = options.file.load(host, WeightUse::NonNegative)?;
        output::check(outputs, &info.further_inputs())?;
        match graph.summary().weights {
            weights if weights.fits::<u32>() => solve::<u32>(host, &graph, options),
            weights if weights.fits::<u64>() => solve::<u64>(host, &graph, options),
            weights if weights.is_real() && weights.fits::<f64>() => {
                solve::<f64>(host, &graph, options)
            }
            _ => Err(Error::in_file(path, "the weights are so large that a distance may overflow")),
        }
    };
    roundwise::run(1, 1, program).map(drop)
}

fn solve<L: Distance>(host: &Host, graph: &Graph, options: &Options) -> Result<()> {
    let listed = options.sources.as_deref().map(first_fields).transpose()?;
    let master = |name: &String| {
        Ok(graph.master(graph.vertex(host, &**name)?).expect("one rank has every master"))
    };
    let sources: Vec<Proxy> =
        options.source.iter().chain(listed.iter().flatten()).map(master).collect::<Result<_>>()?;
    let lists = Lists::<L>::of(graph);
    let (mut distances, mut seconds) = (Vec::new(), Vec::new());
    for _ in 0..options.runs.get() {
        let start = Instant::now();
        distances = lists.distances(&sources);
        seconds.push(start.elapsed().as_secs_f64());
    }
    let mut table = Table::create(host, &options.output, &["vertex", "distance"])?;
    table.write_vertices(host, graph, graph.masters(), |vertex, name, row| {
        row.cell(name).length(distances[vertex.index()]);
    })?;
    table.finish(host)?;
    let Some(path) = &options.stats else { return Ok(()) };
    let (summary, median) = (graph.summary(), crate::numbers::median(seconds));
    let stats = json!({"ranks": 1, "threads": 1, "vertices": summary.vertices, "edges": summary.edges, "compute_seconds": median});
    output::write(Some(path), |out| writeln!(out, "{stats:#}"))
}

fn first_fields(path: &Path) -> Result<Vec<String>> {
    Lines::open(path)?.map(|line| Ok(line?.fields.swap_remove(0))).collect()
}

/// A length with a key that sorts as it does.
trait Distance: Length {
    fn key(self) -> u64;
}

impl Distance for u32 {
    fn key(self) -> u64 {
        self.into()
    }
}

impl Distance for u64 {
    fn key(self) -> u64 {
        self
    }
}

impl Distance for f64 {
    fn key(self) -> u64 {
        self.to_bits()
    }
}

/// Each vertex's edges, a target beside its weight.
struct Lists<L> {
    starts: Vec<usize>,
    edges: Vec<(u32, L)>,
}

impl<L: Distance> Lists<L> {
    fn of(graph: &Graph) -> Self {
        let (mut starts, mut edges) = (vec![0], Vec::with_capacity(graph.outgoing().edge_count()));
        for vertex in (0..graph.proxy_count()).map(Proxy::from_index) {
            edges.extend(
                graph
                    .outgoing()
                    .edges(vertex)
                    .map(|edge| (edge.to.index() as u32, edge.length::<L>())),
            );
            starts.push(edges.len());
        }
        Self { starts, edges }
    }

    fn distances(&self, sources: &[Proxy]) -> Vec<L> {
        let mut distances = vec![L::INFINITE; self.starts.len() - 1];
        let mut heap = RadixHeap { last: 0, buckets: std::array::from_fn(|_| Vec::new()) };
        for source in sources {
            distances[source.index()] = L::ZERO;
            heap.push(L::ZERO, source.index() as u32);
        }
        while let Some((distance, vertex)) = heap.pop(&distances) {
            let vertex = vertex as usize;
            for &(target, weight) in &self.edges[self.starts[vertex]..self.starts[vertex + 1]] {
                let (through, known) = (distance.plus(weight), &mut distances[target as usize]);
                if through < *known {
                    *known = through;
                    heap.push(through, target);
                }
            }
        }
        distances
    }
}

/// Bucket `b` holds the keys whose highest difference from the last key taken is in bit `b - 1`.
struct RadixHeap<L> {
    last: u64,
    buckets: [Vec<(L, u32)>; 65],
}

impl<L: Distance> RadixHeap<L> {
    fn push(&mut self, distance: L, vertex: u32) {
        let bucket = u64::BITS - (distance.key() ^ self.last).leading_zeros();
        self.buckets[bucket as usize].push((distance, vertex));
    }

    /// The nearest entry that no shorter distance has replaced.
    fn pop(&mut self, distances: &[L]) -> Option<(L, u32)> {
        loop {
            while let Some((distance, vertex)) = self.buckets[0].pop() {
                if distance == distances[vertex as usize] {
                    return Some((distance, vertex));
                }
            }
            let lowest = self.buckets.iter().position(|bucket| !bucket.is_empty())?;
            let mut entries = std::mem::take(&mut self.buckets[lowest]);
            self.last = entries.iter().map(|(distance, _)| distance.key()).min()?;
            entries.drain(..).for_each(|(distance, vertex)| self.push(distance, vertex));
            self.buckets[lowest] = entries;
        }
    }
}
