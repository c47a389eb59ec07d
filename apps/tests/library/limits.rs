//! `apsp` and `betweenness` under cutoffs and targets, and on shapes that could cost too much.

use std::cell::Cell;

use proptest::prelude::*;
use roundwise::multi_source::NearestFirst;
use roundwise::{Graph, Host, Lanes, Length, Min, Partition, Replicas, Weight};
use roundwise_apps::apsp::{self, RowSummary, Verifier};
use roundwise_apps::betweenness::{self, betweenness};
use roundwise_apps::paths::{Algorithm, Strategy as Sharing};

use crate::path_counts::*;
use crate::support::{Sample, Setup, in_order, samples, seeded};

/// The targets, if chosen, and the cutoff.
type Limits = (Option<Vec<u64>>, Option<u64>);

fn limits() -> impl Strategy<Value = Limits> {
    (prop::option::of(prop::collection::vec(0..1000u64, 0..20)), prop::option::of(0..6u64))
}

/// A graph with unit weights or others, and a way to search it.
fn cases() -> impl Strategy<Value = (Sample, (Setup, Sharing))> {
    prop_oneof![(samples(1..=30, 1..=1), plans(UNIT)), (samples(1..=30, 1..=3), plans(WEIGHTED))]
}

/// The summaries of all ranks, which the verifier has accepted.
fn summaries(
    sample: &Sample,
    setup: &Setup,
    options: &apsp::Options,
) -> Vec<(u64, u64, u128, u64, f64)> {
    sample.run(setup, |host, graph| {
        let replicas = Replicas::new(host, &graph, options.strategy.teams(host, &graph))?;
        let mut own: Vec<RowSummary<u64>> = Vec::new();
        apsp::summaries_in_chunks(&replicas, options, |chunk| {
            own.extend(chunk);
            Ok(())
        })?;
        Verifier::new(host, &graph)?.limited_by(options).check_summaries(host, &graph, &own)?;
        let figures = own.iter().map(|row| {
            let sum = row.exact_distance_sum().unwrap();
            (row.source, row.reached, sum, row.eccentricity, row.harmonic())
        });
        let mut all = host.all_gather(Vec::from_iter(figures)).concat();
        all.sort_by_key(|row| row.0);
        Ok(all)
    })
}

fn assert_summaries(found: &[(u64, u64, u128, u64, f64)], distances: &[Vec<u64>]) {
    assert_eq!(found.len(), distances.len());
    for (&(source, reached, sum, eccentricity, harmonic), row) in found.iter().zip(distances) {
        let finite = || row.iter().copied().filter(|&distance| distance != u64::MAX);
        let expected =
            (finite().count() as u64, finite().sum::<u64>().into(), finite().max().unwrap_or(0));
        assert_eq!((reached, sum, eccentricity), expected, "from {source}");
        let reciprocals: f64 = finite().filter(|&d| d > 0).map(|d| 1.0 / d as f64).sum();
        assert!((harmonic - reciprocals).abs() <= 1e-12 * reciprocals, "from {source}");
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn rows_and_summaries_keep_to_the_limits((sample, (setup, sharing)) in cases(), (picks, cutoff) in limits(), parents: bool) {
        let (chosen, targets) = some_sources(picks, sample.vertices);
        let mut options = apsp::Options::default();
        (options.targets, options.cutoff) = (chosen, cutoff.map(Weight::Integer));
        (options.counts, options.parents, options.strategy) = (true, parents, sharing);
        let mut expected = AllPairs::of(&sample);
        for (distances, counts) in expected.distances.iter_mut().zip(&mut expected.counts) {
            for target in 0..distances.len() {
                if !targets.contains(&(target as u64)) || cutoff.is_some_and(|most| distances[target] > most) {
                    (distances[target], counts[target]) = (u64::MAX, 0.0);
                }
            }
        }
        let rows = sample.run(&setup, |host, graph| {
            let rows = apsp::apsp::<u64>(host, &graph, &options)?;
            Verifier::new(host, &graph)?.limited_by(&options).check(host, &graph, &rows)?;
            Ok(host.all_gather(rows).concat())
        });
        prop_assert_eq!(rows.len() as u64, sample.vertices);
        for row in rows {
            prop_assert_eq!(&row.distances, &expected.distances[row.source as usize]);
            let counts = Vec::from_iter(row.counts.iter().map(|count| count.as_f64()));
            prop_assert_eq!(&counts, &expected.counts[row.source as usize]);
        }
        assert_summaries(&summaries(&sample, &setup, &options), &expected.distances);
    }

    #[test]
    fn scores_keep_to_the_limits((sample, (setup, sharing)) in cases(), (picks, cutoff) in limits(), endpoints: bool) {
        let (chosen, targets) = some_sources(picks, sample.vertices);
        let mut options = betweenness::Options::default();
        (options.targets, options.cutoff) = (chosen, cutoff.map(Weight::Integer));
        (options.weighted, options.edges, options.endpoints, options.strategy) = (true, true, endpoints, sharing);
        let found = sample.run(&setup, |host, graph| {
            let scores = betweenness(host, &graph, &options)?;
            betweenness::verify(host, &graph, &options, &scores)?;
            Ok(in_order(host, &graph, |master| scores.vertices.get(master)))
        });
        let sums = AllPairs::of(&sample).dependencies(&Vec::from_iter(0..sample.vertices), &targets, cutoff, endpoints);
        for (vertex, (found, sum)) in found.iter().zip(sums).enumerate() {
            let expected = if sample.directed { sum } else { sum / 2.0 };
            prop_assert!((found - expected).abs() <= 1e-9 * expected, "{vertex}: {found}, not {expected}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    /// One source at a time, so that the radix heap sees keys of every size.
    #[test]
    fn weights_of_all_magnitudes(sample in samples(20..=40, 0..=55), cutoff in prop::option::of(20..50u32)) {
        let (setup, strategy) = (on(1, Partition::Auto), sharing(Algorithm::Auto, Some(2), None));
        let integers = Sample { edges: sample.edges.iter().map(|&(u, v, power)| (u, v, (1 << power) + power % 3)).collect(), ..sample };
        let (mut rows, mut scores) = (apsp::Options::default(), betweenness::Options::default());
        (rows.strategy, scores.strategy) = (strategy, strategy);
        assert_summaries(&summaries(&integers, &setup, &rows), &AllPairs::of(&integers).distances);
        (scores.weighted, scores.edges, scores.cutoff) = (true, true, cutoff.map(|power| (1u64 << power).into()));
        let check = |host: &Host, graph: Graph| betweenness::verify(host, &graph, &scores, &betweenness(host, &graph, &scores)?);
        integers.run(&setup, check);
        in_tenths(&integers).run(&setup, check);
    }

    #[test]
    fn deep_graphs_are_cut_off_too(sample in bands(), (setup, sharing) in plans(UNIT), cutoff in 0..80u64) {
        let mut options = betweenness::Options::default();
        (options.sources, options.targets) = (Some(vec![0, 7, 400]), Some((0..900).step_by(3).collect()));
        (options.cutoff, options.edges, options.strategy) = (Some(cutoff.into()), true, sharing);
        sample.run(&setup, |host, graph| betweenness::verify(host, &graph, &options, &betweenness(host, &graph, &options)?));
    }
}

#[test]
fn summaries_of_more_sources_than_a_row_has_bits() {
    let edges = (0..600).flat_map(|from| [(from, from * 7 % 560, 1), (from, from / 3, 1)]);
    let mut sample = Sample { vertices: 610, directed: false, edges: edges.collect() };
    for (ranks, threads, partition) in [(1, 1, Partition::Auto), (3, 1, Partition::Cvc)] {
        sample.directed = ranks == 1;
        let mut options = apsp::Options::default();
        options.strategy = sharing(Algorithm::Auto, None, Some(1));
        let lists = sample.lists();
        let hops = |source: usize| {
            let (mut hops, mut queue) =
                (vec![u64::MAX; lists.len()], std::collections::VecDeque::from([(source, 0)]));
            while let Some((at, level)) = queue.pop_front() {
                if hops[at] == u64::MAX {
                    hops[at] = level;
                    queue.extend(lists[at].keys().map(|&to| (to, level + 1)));
                }
            }
            hops
        };
        let found = summaries(&sample, &Setup { ranks, threads, partition }, &options);
        assert_summaries(&found, &Vec::from_iter((0..610).map(hops)));
    }
}

#[test]
fn a_sampled_score_is_scaled_by_the_samples_other_than_its_vertex() {
    let star = Sample {
        vertices: 5,
        directed: false,
        edges: (1..5).map(|leaf| (0, leaf, 1u64)).collect(),
    };
    let centre = |samples, seed| {
        let mut options = betweenness::Options::default();
        (options.samples, options.seed, options.normalize) = (Some(samples), seed, true);
        star.run(&on(2, Partition::Oec), |host, graph| {
            Ok(betweenness(host, &graph, &options)?.vertices.fetch(host, &graph, 0))
        })
    };
    // A single sample may be the centre itself, which then has no estimate.
    let from_one = Vec::from_iter((0..12).map(|seed| centre(1, seed)));
    assert!(
        from_one.contains(&1.0) && from_one.iter().all(|score| [0.0, 1.0].contains(score)),
        "{from_one:?}"
    );
    assert!((0..12).all(|seed| (centre(3, seed) - 1.0).abs() < 1e-12));
}

/// Half of the waiting vertices are always leaves, and the chords bring wrong distances first.
#[test]
fn the_queue_relaxes_each_edge_a_few_times_on_a_chain_with_heavy_leaves() {
    const LENGTH: u64 = 2000;
    let links =
        |at| [(at, at + 1, 1), (at, at + 2, 3), (at, 3000 + at, 1 << 30), (at, 5000 + at, 1 << 30)];
    let sample =
        Sample { vertices: 7000, directed: false, edges: (0..LENGTH).flat_map(links).collect() };
    let (distances, relaxations) = sample.run(&on(1, Partition::Auto), |host, graph| {
        let (mut distance, mut queue) =
            (Lanes::<u64, Min, 1>::new(&graph, u64::MAX), NearestFirst::new(&graph));
        distance.seed(&graph, &[0], 0);
        let calls = Cell::new(0);
        let extend = |from: u64, length| {
            calls.set(calls.get() + 1);
            from.plus(length)
        };
        while queue.relax(graph.outgoing(), &mut distance, extend) {}
        Ok((in_order(host, &graph, |master| distance.row(master)[0]), calls.get()))
    });
    assert_eq!(distances, sample.dijkstra(&[0]));
    assert!(relaxations < 5 * 2 * sample.edges.len(), "{relaxations}");
}
