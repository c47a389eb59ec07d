//! Small graphs, the setups to run them under, and plain serial answers.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::RangeInclusive;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use roundwise::{Graph, GraphBuilder, Host, Message, Name, Partition, Proxy, Result, Weight};

/// The same cases on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2018),
        failure_persistence: None,
        ..Default::default()
    }
}

/// A graph on the vertices `0..vertices`, whose ids are therefore their names.
#[derive(Clone, Debug)]
pub struct Sample<W = u64> {
    pub vertices: u64,
    pub directed: bool,
    /// May hold repeats and self-loops.
    pub edges: Vec<(u64, u64, W)>,
}

/// Graphs from sparse and disconnected to dense, some with hubs.
pub fn samples(
    vertices: RangeInclusive<u64>,
    weights: RangeInclusive<u64>,
) -> impl Strategy<Value = Sample> {
    (vertices, any::<bool>(), any::<bool>()).prop_flat_map(move |(vertices, directed, hubs)| {
        let end = 0..vertices.max(1);
        let edge = (end.clone(), end, weights.clone())
            .prop_map(move |(u, v, w)| (if hubs && v % 2 == 0 { u % 2 } else { u }, v, w));
        prop::collection::vec(edge, 0..=4 * vertices as usize).prop_map(move |edges| Sample {
            vertices,
            directed,
            edges,
        })
    })
}

#[derive(Clone, Debug)]
pub struct Setup {
    pub ranks: usize,
    pub threads: usize,
    pub partition: Partition,
}

pub fn setups() -> impl Strategy<Value = Setup> {
    (1..=9usize, 1..=2usize, prop::sample::select(Partition::NAMED))
        .prop_map(|(ranks, threads, partition)| Setup { ranks, threads, partition })
}

/// Every policy at each of these rank counts, on two threads.
pub fn every_setup(ranks: impl IntoIterator<Item = usize>) -> impl Iterator<Item = Setup> {
    ranks.into_iter().flat_map(|ranks| {
        let partitions = Partition::NAMED.iter().take(if ranks == 1 { 1 } else { usize::MAX });
        partitions.map(move |partition| Setup { ranks, threads: 2, partition: partition.clone() })
    })
}

impl<W: Copy + Into<Weight> + PartialOrd + Sync> Sample<W> {
    /// Runs `program` on every rank, and returns what rank 0 returns.
    pub fn try_run<T: Send>(
        &self,
        setup: &Setup,
        program: impl Fn(&Host, Graph) -> Result<T> + Sync,
    ) -> Result<T> {
        let results = roundwise::run(setup.ranks, setup.threads, |host| {
            let mut builder =
                if self.directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
            for vertex in (0..self.vertices).skip(host.rank()).step_by(host.ranks()) {
                builder.vertex(vertex);
            }
            for &(source, target, weight) in
                self.edges.iter().skip(host.rank()).step_by(host.ranks())
            {
                builder.weighted_edge(source, target, weight);
            }
            program(host, builder.build(host, &setup.partition)?)
        });
        Ok(results?.swap_remove(0))
    }

    pub fn run<T: Send>(
        &self,
        setup: &Setup,
        program: impl Fn(&Host, Graph) -> Result<T> + Sync,
    ) -> T {
        self.try_run(setup, program).unwrap_or_else(|error| panic!("{setup:?}: {error}"))
    }

    /// For each vertex, its out-neighbours and the lightest weight to each.
    pub fn lists(&self) -> Vec<BTreeMap<usize, W>> {
        let mut lists = vec![BTreeMap::new(); self.vertices as usize];
        let reverses = self.edges.iter().filter(|_| !self.directed).map(|&(u, v, w)| (v, u, w));
        for (source, target, weight) in
            self.edges.iter().copied().chain(reverses).filter(|e| e.0 != e.1)
        {
            let kept = lists[source as usize].entry(target as usize).or_insert(weight);
            if weight < *kept {
                *kept = weight;
            }
        }
        lists
    }
}

impl Sample {
    /// The edges that a graph should hold, sorted: each way that they lead, and no repeats.
    pub fn arcs(&self) -> Vec<((u64, u64), u64)> {
        let lists = self.lists().into_iter().zip(0..);
        lists.flat_map(|(list, u)| list.into_iter().map(move |(v, w)| ((u, v as u64), w))).collect()
    }

    /// Distances from the nearest source, and `u64::MAX` where there is no path.
    pub fn dijkstra(&self, sources: &[u64]) -> Vec<u64> {
        let lists = self.lists();
        let mut distances = vec![u64::MAX; lists.len()];
        let mut heap: BinaryHeap<_> =
            sources.iter().map(|&source| Reverse((0, source as usize))).collect();
        while let Some(Reverse((distance, vertex))) = heap.pop() {
            if distance < distances[vertex] {
                distances[vertex] = distance;
                heap.extend(
                    lists[vertex]
                        .iter()
                        .map(|(&to, &weight)| Reverse((distance.saturating_add(weight), to))),
                );
            }
        }
        distances
    }
}

/// A value from each master, by name, on every rank.
pub fn by_name<T: Message>(
    host: &Host,
    graph: &Graph,
    value: impl Fn(Proxy) -> T,
) -> BTreeMap<Name, T> {
    let (names, masters) = graph.in_vertex_order(host, graph.masters());
    let here: Vec<_> = names.into_iter().zip(masters.into_iter().map(value)).collect();
    host.all_gather(here).into_iter().flatten().collect()
}

/// A value from each master, in vertex order, on every rank.
pub fn in_order<T: Message>(host: &Host, graph: &Graph, value: impl Fn(Proxy) -> T) -> Vec<T> {
    by_name(host, graph, value).into_values().collect()
}

/// The edges of all ranks, sorted, with names that are numbers.
pub fn edges_of(
    host: &Host,
    graph: &Graph,
    lists: &roundwise::Adjacency,
) -> Vec<((u64, u64), u64)> {
    let number = |name: &Name| name.to_string().parse::<u64>().unwrap();
    let edges = Vec::from_iter(graph.proxies().iter().flat_map(|proxy| lists.edges(proxy)));
    let ends = graph.names(
        host,
        &Vec::from_iter(edges.iter().flat_map(|edge| [graph.id(edge.from), graph.id(edge.to)])),
    );
    let here = ends
        .chunks(2)
        .zip(edges)
        .map(|(ends, edge)| ((number(&ends[0]), number(&ends[1])), edge.length()));
    let mut all = host.all_gather(Vec::from_iter(here)).concat();
    all.sort();
    all
}
