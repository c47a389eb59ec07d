//! A graph that changes, and `sssp` and `apsp` following it, against a plain model.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use roundwise::{Batch, Change, EventKind, Name, Partition, Result, Weight};
use roundwise_apps::apsp::{self, AllPairs, Verifier};
use roundwise_apps::sssp::{Options, ShortestPaths};

use crate::support::{Sample, Setup, by_name, edges_of, every_setup, samples, seeded, setups};

/// The graph and its sources, kept the obvious way.
#[derive(Clone)]
pub struct Model {
    directed: bool,
    pub vertices: BTreeSet<u64>,
    edges: BTreeMap<(u64, u64), u64>,
    sources: BTreeSet<u64>,
}

fn number(name: &Name) -> u64 {
    name.to_string().parse().unwrap()
}

impl Model {
    pub fn new(sample: &Sample, sources: &[u64]) -> Self {
        let edges = sample.arcs().into_iter().collect();
        let sources = sources.iter().copied().collect();
        Self { directed: sample.directed, vertices: (0..sample.vertices).collect(), edges, sources }
    }

    pub fn apply(&mut self, change: &Change) {
        let ways = |u: &Name, v: &Name| {
            let (u, v) = (number(u), number(v));
            [(u, v), (v, u)].into_iter().take(if u == v {
                0
            } else {
                2 - usize::from(self.directed)
            })
        };
        match change {
            Change::Add(u, v, Weight::Integer(weight))
            | Change::Set(u, v, Weight::Integer(weight)) => {
                self.vertices.extend([number(u), number(v)]);
                for edge in ways(u, v) {
                    let kept = self.edges.get(&edge).filter(|_| matches!(change, Change::Add(..)));
                    self.edges.insert(edge, *kept.map_or(weight, |kept| kept.min(weight)));
                }
            }
            Change::Delete(u, v) => ways(u, v).for_each(|edge| _ = self.edges.remove(&edge)),
            Change::Vertex(v) => _ = self.vertices.insert(number(v)),
            Change::Drop(v) => {
                let v = number(v);
                self.vertices.remove(&v);
                self.sources.remove(&v);
                self.edges.retain(|&(a, b), _| a != v && b != v);
            }
            Change::Source(v, _) => _ = self.sources.insert(number(v)),
            Change::Unsource(v, _) => _ = self.sources.remove(&number(v)),
            _ => unreachable!(),
        }
    }

    /// The same edges, with every number up to the largest as a vertex.
    pub fn sample(&self) -> Sample {
        let vertices = self.vertices.last().map_or(0, |last| last + 1);
        Sample {
            vertices,
            directed: true,
            edges: self.edges.iter().map(|(&(u, v), &w)| (u, v, w)).collect(),
        }
    }

    fn distances(&self, cutoff: u64) -> BTreeMap<Name, Option<Weight>> {
        let all = self.sample().dijkstra(&Vec::from_iter(self.sources.iter().copied()));
        let finite = |v: u64| Some(all[v as usize]).filter(|&d| d <= cutoff).map(Weight::Integer);
        self.vertices.iter().map(|&v| (v.into(), finite(v))).collect()
    }

    /// Batches of valid changes of every kind, most of them to edges that exist.
    pub fn random_stream(
        &self,
        seed: u64,
        batches: usize,
        weights: std::ops::RangeInclusive<u64>,
        sources: bool,
    ) -> Vec<Vec<Change>> {
        let (mut model, mut random) = (self.clone(), rand_pcg::Pcg64::seed_from_u64(seed));
        let names = self.vertices.len() as u64 + 6;
        let mut batch = |_| {
            let change = |_| {
                let (u, v) = (random.random_range(0..names), random.random_range(0..names));
                let old = model.edges.keys().nth(random.random_range(0..=model.edges.len()));
                let (a, b) = old.copied().unwrap_or((u, v));
                let weight = random.random_range(weights.clone()).into();
                let change = match random.random_range(0..if sources { 20 } else { 17 }) {
                    0..=5 => Change::Add(u.into(), v.into(), weight),
                    6 => Change::Add(a.into(), b.into(), weight),
                    7..=9 => Change::Set(a.into(), b.into(), weight),
                    10..=14 => Change::Delete(a.into(), b.into()),
                    15 => Change::Drop(u.into()),
                    17 | 18 if model.vertices.contains(&u) => Change::Source(u.into(), None),
                    19 => Change::Unsource(model.sources.first().map_or(u, |&s| s).into(), None),
                    _ => Change::Vertex(u.into()),
                };
                model.apply(&change);
                change
            };
            (0..[1, 2, 5, 30][seed as usize % 4]).map(change).collect()
        };
        (0..batches).map(&mut batch).collect()
    }
}

/// After each batch: the graph is the model's, and the answer is that of a solve from nothing.
/// Returns how many masters each update said may have changed.
fn follow(
    sample: &Sample,
    setup: &Setup,
    sources: &[u64],
    stream: &[Vec<Change>],
    tree: bool,
) -> Vec<usize> {
    follow_within(sample, setup, sources, stream, tree, None)
}

fn follow_within(
    sample: &Sample,
    setup: &Setup,
    sources: &[u64],
    stream: &[Vec<Change>],
    tree: bool,
    cutoff: Option<u64>,
) -> Vec<usize> {
    let mut options = Options::default();
    (options.tree, options.cutoff) = (tree, cutoff.map(Weight::from));
    let states = stream.iter().scan(Model::new(sample, sources), |model, changes| {
        changes.iter().for_each(|change| model.apply(change));
        Some((model.clone(), model.distances(cutoff.unwrap_or(u64::MAX - 1))))
    });
    let states = Vec::from_iter(states);
    sample.run(setup, |host, mut graph| {
        let mut paths = ShortestPaths::solve(host, &graph, sources, &options)?;
        let step = |(changes, (model, distances)): (&Vec<Change>, &(Model, _))| -> Result<usize> {
            let applied = graph.apply(host, &changes.iter().cloned().collect())?;
            for event in &applied.events {
                match event.kind {
                    EventKind::Source(_) => paths.add_source(&graph, event.vertex),
                    EventKind::Unsource(_) | EventKind::Dropped(_) => {
                        _ = paths.remove_source(event.vertex)
                    }
                    _ => {}
                }
            }
            let changed = paths.update(host, &graph, &applied)?;
            assert!(
                edges_of(host, &graph, graph.outgoing()) == Vec::from_iter(model.edges.clone())
            );
            let summary = graph.summary();
            assert_eq!(summary.vertices as usize, model.vertices.len());
            assert_eq!((summary.edges as usize) << u32::from(!model.directed), model.edges.len());
            assert_eq!(&by_name(host, &graph, |master| paths.distance(master)), distances);
            if let Some(tree) = paths.tree() {
                let fresh = ShortestPaths::solve(host, &graph, &paths.sources(), &options)?;
                assert!(
                    graph
                        .masters()
                        .iter()
                        .all(|master| tree.get(master) == fresh.tree().unwrap().get(master))
                );
                paths.verify(host, &graph)?;
            }
            Ok(host.sum(changed.len()))
        };
        stream.iter().zip(&states).map(step).collect()
    })
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_batch_leaves_the_answer_of_a_fresh_solve(
        sample in samples(0..=24, 0..=4),
        setup in setups(),
        seed in any::<u64>(),
        weights in prop::sample::select(vec![0..=1, 1..=1, 0..=9, 1..=300, 0..=1 << 40]),
        tree in any::<bool>(),
        cutoff in prop::option::weighted(0.3, 0..12u64),
    ) {
        let sources = &[0][..sample.vertices.min(1) as usize];
        let stream = Model::new(&sample, sources).random_stream(seed, 8, weights, true);
        follow_within(&sample, &setup, sources, &stream, tree, cutoff);
    }
}

fn add(u: u64, v: u64, weight: u64) -> Change {
    Change::Add(u.into(), v.into(), weight.into())
}

fn delete(u: u64, v: u64) -> Change {
    Change::Delete(u.into(), v.into())
}

#[test]
fn bridges_zero_cycles_and_dropped_sources() {
    let edges = vec![(0, 1, 5), (1, 2, 3), (2, 3, 0), (3, 4, 0), (4, 2, 0), (0, 5, 1)];
    let stream = [
        vec![delete(1, 2)],
        vec![add(1, 2, 9)],
        vec![delete(1, 2), add(1, 2, 20)],
        vec![delete(1, 2), add(1, 2, 20)],
        vec![Change::Drop(0.into())],
        vec![add(0, 4, 1), Change::Source(0.into(), None)],
        vec![Change::Drop(0.into()), add(0, 4, 1)],
    ];
    for (setup, directed) in every_setup([1, 4]).zip([true, false].into_iter().cycle()) {
        let touched = follow(
            &Sample { vertices: 6, directed, edges: edges.clone() },
            &setup,
            &[0],
            &stream,
            true,
        );
        assert_eq!(touched[..4], [3, 3, 3, 0], "only what hangs on the bridge is visited");
    }
}

#[test]
fn a_hub_takes_many_changes_at_once_and_a_large_loss_is_solved_again() {
    let edges = (1..6000)
        .flat_map(|leaf| [(1, leaf, 1 + leaf % 7), (leaf, leaf / 2 + 1, 3)])
        .chain([(0, 1, 1)])
        .collect();
    let sample = Sample { vertices: 6000, directed: false, edges };
    let many = (2..200)
        .map(|leaf| if leaf % 3 == 0 { delete(1, leaf) } else { add(1, 6000 + leaf, 2) })
        .collect();
    let stream = [
        many,
        vec![delete(0, 1), add(0, 5999, 4)],
        vec![Change::Drop(1.into())],
        vec![add(0, 2, 0)],
    ];
    for (ranks, partition) in [(1, Partition::Auto), (4, Partition::Cvc)] {
        follow(&sample, &Setup { ranks, threads: 2, partition }, &[0], &stream, ranks == 1);
    }
}

#[test]
fn a_rejected_batch_changes_nothing() {
    let sample = Sample { vertices: 2, directed: true, edges: vec![(0, 1, 1)] };
    sample.run(&Setup { ranks: 3, threads: 1, partition: Partition::Oec }, |host, mut graph| {
        let batch = Batch::from_iter([delete(0, 1), add(5, 6, 1), Change::Source(9.into(), None)]);
        assert_eq!(
            graph.apply(host, &batch).unwrap_err().to_string(),
            "change 3: the graph has no vertex '9'"
        );
        assert_eq!(edges_of(host, &graph, graph.outgoing()), [((0, 1), 1)]);
        assert_eq!(graph.find(host, &[5.into()]), [None]);
        Ok(())
    });
}

#[test]
fn an_endless_stream_over_a_steady_graph_holds_steady_storage() {
    for setup in every_setup([1, 4]) {
        let empty = Sample::<u64> { vertices: 0, directed: false, edges: vec![] };
        let (proxies, slots, masters) = empty.run(&setup, |host, mut graph| {
            // A window of 40 vertices slides along ever new names.
            for step in 0..60 {
                let names = step * 20..step * 20 + 20;
                let arrivals = names
                    .clone()
                    .flat_map(|v| [1, 7, 19].map(|back| add(v + 40, v + 40 - back, 2)));
                graph.apply(
                    host,
                    &arrivals.chain(names.map(|v| Change::Drop(v.into()))).collect(),
                )?;
            }
            let most = |count| host.all_reduce(count, usize::max);
            Ok((
                most(graph.proxy_count()),
                most(graph.outgoing().slot_count()),
                most(graph.masters().len()),
            ))
        });
        assert!(proxies <= 60 && slots < 600, "{setup:?}: {proxies} proxies, {slots} slots");
        assert!(masters <= 60 / setup.ranks, "the 60 ids in use are dealt evenly");
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn all_pairs_follow_every_batch(
        sample in samples(0..=70, 1..=3),
        setup in setups(),
        seed in any::<u64>(),
        (counts, parents, chosen) in (prop::bool::weighted(0.25), prop::bool::weighted(0.25), prop::bool::weighted(0.2)),
    ) {
        let mut options = apsp::Options::default();
        (options.counts, options.parents) = (counts, parents);
        options.sources = chosen.then(|| (0..sample.vertices).step_by(2).collect());
        let start = Model::new(&sample, options.sources.as_deref().unwrap_or_default());
        let stream = start.random_stream(seed, 4, u64::from(counts)..=4, false);
        sample.run(&Setup { ranks: setup.ranks.min(5), ..setup }, |host, mut graph| {
            let (mut model, mut pairs) = (start.clone(), AllPairs::<u64>::solve(host, &graph, &options)?);
            for changes in &stream {
                changes.iter().for_each(|change| model.apply(change));
                let applied = graph.apply(host, &changes.iter().cloned().collect())?;
                pairs.update(host, &graph, &applied)?;
                let ids = by_name(host, &graph, |master| graph.id(master));
                let numbers = BTreeMap::from_iter(ids.iter().map(|(name, &id)| (id, number(name))));
                let plain = model.sample();
                for row in pairs.rows() {
                    let expected = plain.dijkstra(&[numbers[&row.source]]);
                    let is_right = |(&id, &number): (&u64, &u64)| row.distances[id as usize] == expected[number as usize];
                    assert!(numbers.iter().all(is_right));
                }
                assert_eq!(host.sum(pairs.rows().len()), if chosen { &model.sources } else { &model.vertices }.len());
                Verifier::new(host, &graph)?.check(host, &graph, pairs.rows())?;
            }
            Ok(())
        });
    }
}

#[test]
fn many_rows_are_solved_again_whether_or_not_the_vertices_have_changed() {
    let ring = (0..300).map(|vertex| (vertex, (vertex + 1) % 300, 1)).collect();
    let sample = Sample { vertices: 300, directed: true, edges: ring };
    sample.run(&Setup { ranks: 2, threads: 1, partition: Partition::Oec }, |host, mut graph| {
        let mut pairs = AllPairs::<u32>::solve(host, &graph, &apsp::Options::default())?;
        let reweigh = |weight: u64| Change::Set(0.into(), 1.into(), weight.into());
        for changes in [vec![reweigh(2)], vec![reweigh(3), add(5, 900, 1), Change::Drop(9.into())]]
        {
            let applied = graph.apply(host, &Batch::from_iter(changes))?;
            pairs.update(host, &graph, &applied)?;
            Verifier::new(host, &graph)?.check(host, &graph, pairs.rows())?;
        }
        Ok(())
    });
}
