use std::collections::BTreeSet;

use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use roundwise::{Field, Length, Name, Partition, Weight};
use roundwise_apps::sssp::{Options, Paths, ShortestPaths, sssp, tree, verify};

use crate::lists::scaled;
use crate::support::{Sample, Setup, every_setup, in_order, samples, seeded, setups};

const ALONE: Setup = Setup { ranks: 1, threads: 1, partition: Partition::Auto };

fn solve<L: Length, W>(
    sample: &Sample<W>,
    setup: &Setup,
    sources: &[u64],
    delta: Option<f64>,
) -> Vec<L>
where
    W: Copy + Into<Weight> + PartialOrd + Sync,
{
    let mut options = Options::default();
    options.delta = delta;
    sample.run(setup, |host, graph| {
        let distance = sssp::<L>(host, &graph, sources, &options)?;
        verify(host, &graph, sources, &distance, None)?;
        Ok(in_order(host, &graph, |master| distance.get(master)))
    })
}

fn paths(sample: &Sample, setup: &Setup, sources: &[u64]) -> Vec<Option<Vec<usize>>> {
    sample.run(setup, |host, graph| {
        let mut distance = sssp::<u64>(host, &graph, sources, &Options::default())?;
        let tree = tree(host, &graph, sources, &mut distance);
        verify(host, &graph, sources, &distance, Some(&tree))?;
        let paths = Paths::collect(host, &graph, &tree, graph.masters());
        let numbers =
            |path: Vec<&Name>| path.iter().map(|name| name.to_string().parse().unwrap()).collect();
        Ok(in_order(host, &graph, |master| paths.to(graph.id(master)).map(numbers)))
    })
}

fn random(vertices: u64, edges: usize, heaviest: u64, directed: bool) -> Sample {
    let mut random = rand_pcg::Pcg64::seed_from_u64(vertices);
    let mut edge = |_| {
        let hub = random.random_range(1..=vertices);
        (
            random.random_range(0..hub),
            random.random_range(0..vertices),
            random.random_range(0..=heaviest),
        )
    };
    Sample { vertices, directed, edges: (0..edges).map(&mut edge).collect() }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn distances_match_dijkstra(
        sample in samples(1..=60, 0..=2000),
        setup in setups(),
        sources in prop::collection::vec(0..60u64, 0..4),
        delta in prop::option::of(prop::sample::select(vec![0.001, 1.0, 50.0, 1e9])),
    ) {
        let sources: Vec<u64> = sources.iter().map(|source| source % sample.vertices).collect();
        prop_assert_eq!(solve::<u64, _>(&sample, &setup, &sources, delta), sample.dijkstra(&sources));
    }

    #[test]
    fn real_distances_match_dijkstra(sample in samples(1..=40, 0..=99), setup in setups()) {
        // Eighths add up exactly, so the integer answer carries over.
        let edges = sample.edges.iter().map(|&(u, v, w)| (u, v, w as f64 / 8.0)).collect();
        let reals = Sample { vertices: sample.vertices, directed: sample.directed, edges };
        let scaled = |d| if d == u64::MAX { f64::INFINITY } else { d as f64 / 8.0 };
        let expected: Vec<f64> = sample.dijkstra(&[0]).into_iter().map(scaled).collect();
        prop_assert_eq!(solve::<f64, _>(&reals, &setup, &[0], None), expected);
    }

    #[test]
    fn paths_are_shortest_and_the_same_everywhere_despite_zero_weights(sample in samples(2..=40, 0..=2), setup in setups()) {
        let (found, lists) = (paths(&sample, &setup, &[0, 1]), sample.lists());
        for (vertex, (path, distance)) in found.iter().zip(sample.dijkstra(&[0, 1])).enumerate() {
            let length = |path: &Vec<usize>| path.windows(2).map(|hop| lists[hop[0]][&hop[1]]).sum::<u64>();
            prop_assert_eq!(path.as_ref().map_or(u64::MAX, length), distance);
            prop_assert!(path.as_ref().is_none_or(|path| path[0] < 2 && path.last() == Some(&vertex)));
        }
        prop_assert_eq!(found, paths(&sample, &ALONE, &[0, 1]));
    }
}

/// Each vertex's distance, source and parent, by a Dijkstra search that orders ties by the rule.
fn tree_by_the_rule(sample: &Sample, sources: &[u64]) -> Vec<Option<(u64, u64, Option<u64>)>> {
    let (lists, mut found) = (sample.lists(), vec![None; sample.vertices as usize]);
    let mut queue = BTreeSet::from_iter(sources.iter().map(|&source| (0, 0, source, None, source)));
    while let Some((distance, hops, source, parent, vertex)) = queue.pop_first() {
        if found[vertex as usize].is_none() {
            found[vertex as usize] = Some((distance, source, parent));
            let edges = lists[vertex as usize].iter();
            queue.extend(
                edges.map(|(&to, w)| (distance + w, hops + 1, source, Some(vertex), to as u64)),
            );
        }
    }
    found
}

fn assert_tree_follows_the_rule(
    sample: &Sample,
    setup: &Setup,
    sources: &[u64],
    cutoff: Option<u64>,
) {
    let mut options = Options::default();
    (options.tree, options.cutoff) = (true, cutoff.map(Weight::from));
    let found = sample.run(setup, |host, graph| {
        let paths = ShortestPaths::solve(host, &graph, sources, &options)?;
        paths.verify(host, &graph)?;
        Ok(in_order(host, &graph, |master| {
            let (distance, branch) = (paths.distance(master)?, paths.tree()?.get(master));
            Some((u64::from_weight(distance), branch.source()?, branch.parent()))
        }))
    });
    let within = |row: Option<(u64, _, _)>| row.filter(|row| row.0 <= cutoff.unwrap_or(u64::MAX));
    assert!(found.into_iter().eq(tree_by_the_rule(sample, sources).into_iter().map(within)));
}

proptest! {
    #![proptest_config(seeded(60))]

    /// The larger factors leave a packed label little room, or none.
    #[test]
    fn ties_between_parents_follow_the_rule(
        sample in samples(3..=40, 0..=3),
        setup in setups(),
        factor in prop::sample::select(vec![1, 1, 1 << 40, 1 << 43, 1 << 55]),
        cutoff in prop::option::of(0..6u64),
    ) {
        let cutoff = cutoff.map(|cutoff| cutoff * factor);
        assert_tree_follows_the_rule(&scaled(sample, factor), &setup, &[2, 0, 1, 0], cutoff);
    }
}

#[test]
fn a_path_that_outgrows_its_packed_label_is_found_the_long_way() {
    // The first is too many edges for its label, and the second too far.
    let many: fn(u64) -> u64 = |at| if at % 100 == 0 { 1 << 40 } else { 0 };
    for weight in [many, |at| if at % 3 == 0 { 1 << 22 } else { 1 }] {
        let edges = (0..999).map(|at| (at, at + 1, weight(at))).collect();
        assert_tree_follows_the_rule(
            &Sample { vertices: 1000, directed: true, edges },
            &ALONE,
            &[0],
            None,
        );
    }
}

#[test]
fn every_policy_at_one_to_nine_ranks() {
    let sample = random(400, 1600, 255, true);
    let expected = sample.dijkstra(&[3]);
    for setup in every_setup(1..=9) {
        assert_eq!(solve::<u64, _>(&sample, &setup, &[3], None), expected, "{setup:?}");
    }
}

#[test]
fn graphs_large_enough_for_all_threads() {
    for (edges, heaviest) in [(30_000, 255), (150_000, 3), (60_000, 1 << 16)] {
        let sample = random(15_000, edges, heaviest, false);
        let expected: Vec<u32> =
            sample.dijkstra(&[0]).into_iter().map(|d| d.min(u32::MAX.into()) as u32).collect();
        for (ranks, threads, partition) in [(1, 3, Partition::Auto), (4, 2, Partition::Cvc)] {
            assert!(
                solve::<u32, _>(&sample, &Setup { ranks, threads, partition }, &[0], None)
                    == expected
            );
        }
    }
    let sample = random(15_000, 60_000, 2, false);
    assert!(paths(&sample, &Setup { threads: 3, ..ALONE }, &[0]) == paths(&sample, &ALONE, &[0]));
}

#[test]
fn no_vertices_no_edges_and_more_ranks_than_vertices() {
    for setup in every_setup([1, 5]) {
        let empty = Sample::<u64> { vertices: 0, directed: true, edges: vec![] };
        assert_eq!(solve::<u32, _>(&empty, &setup, &[], None), [0u32; 0]);
        assert_eq!(
            solve::<u32, _>(&Sample { vertices: 2, ..empty }, &setup, &[1], None),
            [u32::MAX, 0]
        );
    }
}

#[test]
fn a_path_of_5000_hops_whose_length_passes_32_bits() {
    let edges = (0..5000).map(|vertex| (vertex, vertex + 1, 1_000_000_007)).collect();
    let path = Sample::<u64> { vertices: 5001, directed: false, edges };
    let expected = Vec::from_iter((0..=5000u64).map(|vertex| vertex * 1_000_000_007));
    for setup in every_setup([1, 4]) {
        assert!(solve::<u64, _>(&path, &setup, &[0], None) == expected, "{setup:?}");
    }
}

#[test]
fn distances_are_exact_to_64_bits_and_refused_beyond() {
    let edges = vec![(0, 1, (1 << 63) + 1), (1, 2, (1 << 63) - 3), (2, 3, 7)];
    let mut sample = Sample::<u64> { vertices: 4, directed: true, edges };
    for setup in every_setup([1, 3]) {
        let result = sample
            .try_run(&setup, |host, graph| sssp::<u64>(host, &graph, &[0], &Options::default()));
        assert!(result.unwrap_err().to_string().contains("too large for u64"));
    }
    sample.edges.pop();
    assert_eq!(solve::<u64, _>(&sample, &ALONE, &[0], None)[..3], [0, (1 << 63) + 1, u64::MAX - 1]);
}

#[test]
fn the_verifier_refutes_wrong_distances() {
    // Vertices 3 and 4 form an unreachable cycle of length zero, in which each vouches for the other.
    let edges = vec![(0, 1, 5), (1, 2, 5), (3, 4, 0), (4, 3, 0)];
    let sample = Sample::<u64> { vertices: 5, directed: true, edges };
    const INF: u64 = u64::MAX;
    let claims = [
        ([1, 6, 11, INF, INF], "'0' is a source"),
        ([0, 5, 11, INF, INF], "'2' has a path shorter"),
        ([0, 5, 9, INF, INF], "'2' has a distance"),
        ([0, 5, 10, 7, 7], "has a distance"),
    ];
    for (setup, (claim, flaw)) in
        every_setup([1, 3]).flat_map(|setup| claims.map(|c| (setup.clone(), c)))
    {
        let result = sample.try_run(&setup, |host, graph| {
            verify(
                host,
                &graph,
                &[0],
                &Field::from_fn(&graph, |proxy| claim[graph.id(proxy) as usize]),
                None,
            )
        });
        assert!(result.unwrap_err().to_string().contains(flaw), "{claim:?}");
    }
}
