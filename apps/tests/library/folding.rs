//! `betweenness` on graphs that are rich in trees, chains, twins and ties, against the definition.

use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use roundwise::Partition;
use roundwise_apps::betweenness::{Options, betweenness, verify};
use roundwise_apps::paths::{Algorithm, Strategy as Sharing};

use crate::path_counts::*;
use crate::support::{Sample, Setup, in_order, seeded};

/// Grows an undirected graph, by a chain, a twin or a leaf at a time. A chain may be a loop, and a
/// few vertices start a new component.
fn foldable(seed: u64, heaviest: u64) -> Sample {
    let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
    let mut sample = Sample { vertices: 1, directed: false, edges: Vec::new() };
    while sample.vertices < 32 {
        let (new, [one, other]) =
            (sample.vertices, [(); 2].map(|()| random.random_range(0..sample.vertices)));
        let path = match random.random_range(0..10) {
            0 => vec![new],
            1..4 => [one]
                .into_iter()
                .chain(new..new + random.random_range(0..8))
                .chain([other])
                .collect(),
            4..6 => {
                let copies = sample.lists().swap_remove(one as usize).into_iter();
                sample.edges.extend(copies.map(|(to, weight)| (new, to as u64, weight)));
                if random.random() { vec![new, one] } else { vec![new] }
            }
            _ => vec![new, if random.random() { one } else { new - 1 }],
        };
        sample.vertices = path.iter().fold(new, |count, vertex| count.max(vertex + 1));
        let edges =
            path.windows(2).map(|ends| (ends[0], ends[1], random.random_range(1..=heaviest)));
        sample.edges.extend(edges);
    }
    sample
}

/// The directed graph that lists each edge both ways.
fn both_ways(mut sample: Sample) -> Sample {
    sample.edges.extend(sample.edges.clone().into_iter().map(|(u, v, weight)| (v, u, weight)));
    Sample { directed: true, ..sample }
}

/// Chains need whole copies and one source at a time, so half of the plans have those.
fn folding_plans() -> impl Strategy<Value = (Setup, Sharing)> {
    let single = |ranks| (on(ranks, Partition::Auto), sharing(Algorithm::Auto, Some(2), None));
    prop_oneof![plans(UNIT), (1..=2usize).prop_map(single)]
}

fn most_vertices() -> impl Strategy<Value = Option<Vec<u64>>> {
    prop::option::of(prop::collection::vec(0..1000u64, 30..60))
}

proptest! {
    #![proptest_config(seeded(110))]

    #[test]
    fn scores_are_those_of_the_definition(
        (seed, heaviest) in (any::<u64>(), 1..=2u64),
        (setup, mut sharing) in folding_plans(),
        picks in [most_vertices(), most_vertices()],
        (endpoints, edges) in (prop::bool::weighted(0.3), prop::bool::weighted(0.2)),
        cutoff in prop::option::weighted(0.15, 2..8u64),
        (directed, flaw) in (prop::bool::weighted(0.4), 0..4u8),
    ) {
        let mut sample = foldable(seed, heaviest);
        if directed {
            sample = both_ways(sample);
            match flaw {
                0 => _ = sample.edges.pop(),
                1 if heaviest > 1 => sample.edges[0].2 += 1,
                _ => {}
            }
        }
        let [(chosen, sources), (aimed, targets)] = picks.map(|picks| some_sources(picks, sample.vertices));
        if heaviest > 1 {
            sharing.algorithm = Algorithm::Auto;
        }
        let mut options = Options::default();
        (options.sources, options.targets, options.cutoff) = (chosen, aimed, cutoff.map(Into::into));
        (options.weighted, options.endpoints, options.edges, options.strategy) = (true, endpoints, edges, sharing);
        let found = sample.run(&setup, |host, graph| {
            let scores = betweenness(host, &graph, &options)?;
            if edges {
                verify(host, &graph, &options, &scores)?;
            }
            Ok(in_order(host, &graph, |master| scores.vertices.get(master)))
        });
        let expected = AllPairs::of(&sample).dependencies(&sources, &targets, cutoff, endpoints);
        for (vertex, (found, sum)) in found.iter().zip(expected).enumerate() {
            let sum = if directed { sum } else { sum / 2.0 };
            prop_assert!((found - sum).abs() <= 1e-9 * sum, "{vertex}: {found}, not {sum}");
        }
    }
}

/// Joins each of the first `edges` vertices to the next, round a ring.
fn ring(vertices: u64, edges: u64) -> Sample {
    let edges = (0..edges).map(|at| (at, (at + 1) % vertices, 1)).collect();
    Sample { vertices, directed: false, edges }
}

/// The scores, and the forward rounds of a single thread that takes one source at a time.
fn solve_singly(sample: Sample) -> (Vec<f64>, u64) {
    let mut options = Options::default();
    options.strategy = sharing(Algorithm::Auto, Some(1), None);
    sample.run(&Setup { threads: 1, ..on(1, Partition::Auto) }, |host, graph| {
        let scores = betweenness(host, &graph, &options)?;
        Ok((
            in_order(host, &graph, |master| scores.vertices.get(master)),
            scores.effort.forward_rounds,
        ))
    })
}

#[test]
fn a_path_takes_one_round() {
    let (scores, rounds) = solve_singly(ring(5000, 4999));
    assert_eq!(scores, Vec::from_iter((0..5000).map(|at| f64::from(at * (4999 - at)))));
    assert_eq!(rounds, 1);
    let doubled = Vec::from_iter(scores.iter().map(|score| 2.0 * score));
    assert_eq!(solve_singly(both_ways(ring(5000, 4999))), (doubled, 1));
}

#[test]
fn a_long_ring_takes_two_searches_for_every_forty_vertices() {
    let (scores, rounds) = solve_singly(ring(1600, 1600));
    assert_eq!(scores, [1598.0 * 1598.0 / 8.0; 1600]);
    assert!(rounds <= 80 * 801, "{rounds}");
}
