//! What the tests of `apsp` and `betweenness` share: strategies, and answers from the definitions.

use proptest::prelude::*;
use roundwise_apps::paths::{Algorithm, Strategy as Sharing};

use crate::support::{Sample, Setup, setups};

pub fn sharing(algorithm: Algorithm, batch: Option<usize>, replicas: Option<usize>) -> Sharing {
    let mut sharing = Sharing::default();
    (sharing.algorithm, sharing.batch, sharing.replicas) = (algorithm, batch, replicas);
    sharing
}

/// Setups, each with a way to share out the work that suits it.
pub fn plans(algorithms: &'static [Algorithm]) -> impl Strategy<Value = (Setup, Sharing)> {
    let (batches, teams) = (prop::option::of(1..=40usize), prop::sample::select(&[1, 1, 2, 3, 9]));
    (setups(), prop::sample::select(algorithms), batches, teams).prop_map(
        |(setup, algorithm, batch, teams)| {
            let replicas = Some(teams).filter(|&teams| teams <= setup.ranks);
            (setup, sharing(algorithm, batch, replicas))
        },
    )
}

pub const UNIT: &[Algorithm] = &[Algorithm::Levels, Algorithm::MinRounds];
pub const WEIGHTED: &[Algorithm] = &[Algorithm::Auto];

/// Deep graphs: 900 vertices in a row, each with edges to some of the next four.
pub fn bands() -> impl Strategy<Value = Sample> {
    (prop::collection::vec(1..16u64, 896), any::<bool>()).prop_map(|(choices, directed)| {
        let pairs = (0..).zip(choices).flat_map(|(from, chosen)| {
            (0..4)
                .filter(move |bit| chosen >> bit & 1 == 1)
                .map(move |bit| (from, from + 1 + bit, 1))
        });
        Sample { vertices: 900, directed, edges: pairs.collect() }
    })
}

/// All vertices, or some with repeats.
pub fn some_sources(picks: Option<Vec<u64>>, vertices: u64) -> (Option<Vec<u64>>, Vec<u64>) {
    let chosen =
        picks.map(|picks| Vec::from_iter(picks.iter().filter_map(|p| p.checked_rem(vertices))));
    let distinct =
        (0..vertices).filter(|v| chosen.as_ref().is_none_or(|c| c.contains(v))).collect();
    (chosen, distinct)
}

/// The distance and the number of shortest paths between all pairs.
pub struct AllPairs {
    pub distances: Vec<Vec<u64>>,
    pub counts: Vec<Vec<f64>>,
}

impl AllPairs {
    /// The counts need positive weights.
    pub fn of(sample: &Sample) -> Self {
        let lists = sample.lists();
        let distances: Vec<_> =
            (0..sample.vertices).map(|source| sample.dijkstra(&[source])).collect();
        let count = |(source, distances): (usize, &Vec<u64>)| {
            let mut counts = vec![0.0; lists.len()];
            counts[source] = 1.0;
            let mut order = Vec::from_iter((0..lists.len()).filter(|&v| distances[v] != u64::MAX));
            order.sort_by_key(|&vertex| distances[vertex]);
            for from in order {
                for (&to, _) in
                    lists[from].iter().filter(|(to, w)| distances[from] + *w == distances[**to])
                {
                    counts[to] += counts[from];
                }
            }
            counts
        };
        Self { counts: distances.iter().enumerate().map(count).collect(), distances }
    }

    /// For each vertex, its shares of the paths between these vertices, as far as the cutoff.
    pub fn dependencies(
        &self,
        sources: &[u64],
        targets: &[u64],
        cutoff: Option<u64>,
        endpoints: bool,
    ) -> Vec<f64> {
        let pairs =
            sources.iter().flat_map(|&s| targets.iter().map(move |&t| (s as usize, t as usize)));
        let pairs = pairs
            .filter(|&(s, t)| s != t && cutoff.is_none_or(|most| self.distances[s][t] <= most));
        let pairs = Vec::from_iter(pairs);
        let sum = |vertex| {
            let through = pairs.iter().filter(|&&(s, t)| endpoints || (s != vertex && t != vertex));
            through.map(|&pair| self.share(pair, vertex, 0, vertex)).sum()
        };
        (0..self.distances.len()).map(sum).collect()
    }

    /// The share of the shortest paths from `source` to `target` that reach `enter`, go on for
    /// `length`, and continue from `leave`.
    pub fn share(
        &self,
        (source, target): (usize, usize),
        enter: usize,
        length: u64,
        leave: usize,
    ) -> f64 {
        let (distances, counts) = (&self.distances, &self.counts);
        let through = distances[source][enter]
            .saturating_add(length)
            .saturating_add(distances[leave][target]);
        match through != u64::MAX && through == distances[source][target] {
            true => counts[source][enter] * counts[leave][target] / counts[source][target],
            false => 0.0,
        }
    }
}

/// Layers of 10 vertices, each joined to all of the next, with this weight.
pub fn layers(count: u64, weight: u64) -> Sample {
    let edges = (0..10 * (count - 1))
        .flat_map(|from| (0..10).map(move |to| (from, from / 10 * 10 + 10 + to, weight)));
    Sample { vertices: 10 * count, directed: true, edges: edges.collect() }
}

pub fn grid(side: u64) -> Sample {
    let across = (0..side * side).filter(|v| v % side + 1 < side).map(|v| (v, v + 1, 1));
    let down = (0..side * (side - 1)).map(|v| (v, v + side, 1));
    Sample { vertices: side * side, directed: false, edges: across.chain(down).collect() }
}

/// The same graph with each weight in tenths, whose sums round.
pub fn in_tenths(sample: &Sample) -> Sample<f64> {
    let edges = sample.edges.iter().map(|&(from, to, weight)| (from, to, weight as f64 / 10.0));
    Sample { vertices: sample.vertices, directed: sample.directed, edges: edges.collect() }
}

pub fn on(ranks: usize, partition: roundwise::Partition) -> Setup {
    Setup { ranks, threads: 2, partition }
}
