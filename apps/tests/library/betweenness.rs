use proptest::prelude::*;
use roundwise::{Partition, Result, Weight};
use roundwise_apps::betweenness::{Options, betweenness, verify};
use roundwise_apps::paths::{Algorithm, Effort, Strategy as Sharing};

use crate::path_counts::*;
use crate::support::{Sample, Setup, every_setup, in_order, samples, seeded};

struct Answer {
    vertices: Vec<f64>,
    edges: Vec<(usize, usize, f64)>,
    effort: Effort,
}

fn options(sharing: Sharing, adjust: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    options.strategy = sharing;
    adjust(&mut options);
    options
}

fn solve(
    sample: &Sample<impl Copy + Into<Weight> + PartialOrd + Sync>,
    setup: &Setup,
    options: &Options,
) -> Answer {
    sample.run(setup, |host, graph| {
        let scores = betweenness(host, &graph, options)?;
        if sample.vertices < 100 {
            verify(host, &graph, options, &scores)?;
        }
        let edges = host.all_gather(scores.edges.clone()).concat();
        let mut edges =
            Vec::from_iter(edges.iter().map(|e| (e.source as usize, e.target as usize, e.score)));
        edges.sort_by_key(|edge| (edge.0, edge.1));
        let vertices = in_order(host, &graph, |master| scores.vertices.get(master));
        Ok(Answer { vertices, edges, effort: scores.effort })
    })
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= 1e-9 * expected, "{index}: {found}, not {expected}");
    }
}

/// Compares with the definition: a sum over all pairs.
fn assert_by_definition(answer: &Answer, sample: &Sample, sources: &[u64], with_edges: bool) {
    let (all, n) = (AllPairs::of(sample), sample.vertices as usize);
    let pairs =
        || sources.iter().flat_map(|&source| (0..n).map(move |target| (source as usize, target)));
    let scale = if sample.directed { 1.0 } else { 0.5 };
    let of_vertex =
        |v| pairs().filter(|p| p.0 != v && p.1 != v).map(|p| all.share(p, v, 0, v)).sum::<f64>();
    assert_close(&answer.vertices, &Vec::from_iter((0..n).map(|v| scale * of_vertex(v))));

    let lists = sample.lists();
    let edges = (0..n).flat_map(|from| lists[from].keys().map(move |&to| (from, to)));
    let edges =
        Vec::from_iter(edges.filter(|(from, to)| with_edges && (sample.directed || from < to)));
    assert_eq!(Vec::from_iter(answer.edges.iter().map(|edge| (edge.0, edge.1))), edges);
    let one_way =
        |from: usize, to| pairs().map(|p| all.share(p, from, lists[from][&to], to)).sum::<f64>();
    let of_edge = |&(from, to)| {
        scale * (one_way(from, to) + if sample.directed { 0.0 } else { one_way(to, from) })
    };
    let found = Vec::from_iter(answer.edges.iter().map(|edge| edge.2));
    assert_close(&found, &Vec::from_iter(edges.iter().map(of_edge)));
}

fn picks() -> impl Strategy<Value = Option<Vec<u64>>> {
    prop::option::of(prop::collection::vec(0..1000u64, 0..30))
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn unit_weights(sample in samples(0..=30, 1..=1), (setup, sharing) in plans(UNIT), picks in picks(), edges: bool) {
        let (chosen, sources) = some_sources(picks, sample.vertices);
        let answer = solve(&sample, &setup, &options(sharing, |o| (o.sources, o.edges) = (chosen, edges)));
        assert_by_definition(&answer, &sample, &sources, edges);
    }

    #[test]
    fn min_rounds_with_more_sources_than_a_word_has_bits(sample in samples(65..=99, 1..=1), (setup, _) in plans(UNIT), batch in 60..100usize, edges: bool) {
        let options = options(sharing(Algorithm::MinRounds, Some(batch), Some(1)), |o| o.edges = edges);
        sample.run(&setup, |host, graph| verify(host, &graph, &options, &betweenness(host, &graph, &options)?));
    }

    #[test]
    fn deep_graphs(sample in bands(), (setup, sharing) in plans(UNIT), picks in prop::collection::vec(0..900u64, 1..6), edges: bool) {
        let options = options(sharing, |o| (o.sources, o.edges) = (Some(picks), edges));
        sample.run(&setup, |host, graph| verify(host, &graph, &options, &betweenness(host, &graph, &options)?));
    }

    #[test]
    fn weights(sample in samples(0..=30, 1..=4), (setup, sharing) in plans(WEIGHTED), reals: bool) {
        let options = options(sharing, |o| (o.weighted, o.edges) = (true, true));
        let answer = match reals {
            true => solve(&in_tenths(&sample), &setup, &options),
            false => solve(&sample, &setup, &options),
        };
        assert_by_definition(&answer, &sample, &Vec::from_iter(0..sample.vertices), true);
    }

    #[test]
    fn a_batch_takes_the_rounds_that_theory_allows(sample in samples(1..=20, 1..=1), (setup, _) in plans(UNIT)) {
        let k = sample.vertices;
        let distances = AllPairs::of(&sample).distances.concat();
        let height = distances.into_iter().filter(|&distance| distance != u64::MAX).max().unwrap();
        let effort = |algorithm| {
            let sharing = sharing(algorithm, Some(k as usize), Some(1));
            // Nothing is folded when edges are scored under a cutoff.
            solve(&sample, &setup, &options(sharing, |o| (o.edges, o.cutoff) = (true, Some(k.into())))).effort
        };
        let (min_rounds, levels) = (effort(Algorithm::MinRounds), effort(Algorithm::Levels));
        prop_assert!((height + 1..=k + height).contains(&min_rounds.forward_rounds));
        prop_assert_eq!(min_rounds.backward_rounds, min_rounds.forward_rounds);
        prop_assert_eq!(levels.forward_rounds, height + 1);
    }
}

/// A ring of 601 takes min-rounds past the distances that fit in a byte, in each of three batches.
/// With a clique on it, the graph no longer looks deep.
#[test]
fn min_rounds_outlasts_its_narrow_distances() {
    let ring = || (0..601).map(|at| (at, (at + 1) % 601, 1));
    let clique = (600..630).flat_map(|from| (600..630).map(move |to| (from, to, 1)));
    let shapes = [(601, Vec::from_iter(ring())), (630, ring().chain(clique).collect())];
    for (index, setup) in every_setup([1, 4]).enumerate() {
        let (vertices, edges) = shapes[index % 2].clone();
        let sample = Sample { vertices, directed: index % 3 == 0, edges };
        let options = options(sharing(Algorithm::MinRounds, Some(2), Some(1)), |o| {
            (o.sources, o.edges) = (Some(vec![0, 3, 300, 599, 600]), true)
        });
        sample.run(&setup, |host, graph| {
            verify(host, &graph, &options, &betweenness(host, &graph, &options)?)
        });
    }
}

/// One source for each thread, because wide rows are slow in a build that does not vectorise.
fn narrow() -> Options {
    options(sharing(Algorithm::Auto, Some(2), None), |_| ())
}

#[test]
fn the_grid_whose_counts_exceed_64_bits() {
    let scores = solve(&grid(50), &on(1, Partition::Auto), &narrow()).vertices;
    assert!((scores.into_iter().fold(0.0, f64::max) - 90107.698637).abs() < 1e-6);
}

#[test]
fn the_layers_whose_counts_exceed_f64() {
    let expected = Vec::from_iter((0..3300).map(|v| f64::from(10 * (v / 10) * (329 - v / 10))));
    assert_close(&solve(&layers(330, 1), &on(1, Partition::Auto), &narrow()).vertices, &expected);

    // From two vertices of the first layer alone, for the other algorithms.
    let expected =
        Vec::from_iter((0..3300).map(|v| if v < 10 { 0.0 } else { f64::from(2 * (329 - v / 10)) }));
    for (algorithm, weight) in [(Algorithm::MinRounds, 1), (Algorithm::Levels, 3)] {
        let options = options(sharing(algorithm, None, Some(1)), |o| {
            (o.sources, o.weighted) = (Some(vec![0, 1]), true)
        });
        assert_close(
            &solve(&layers(330, weight), &on(2, Partition::Hvc), &options).vertices,
            &expected,
        );
    }
}

#[test]
fn overflow_is_met_in_wide_rows_too() {
    // A star beside the layers holds most of the edges, so the graph does not count as deep.
    let mut sample = layers(330, 1);
    sample.edges.extend((3301..16_000).map(|leaf| (3300, leaf, 1)));
    sample.vertices = 16_000;
    let options = options(sharing(Algorithm::Levels, Some(8), None), |o| {
        o.sources = Some(vec![0, 1, 2, 3, 3300, 3301])
    });
    let scores = solve(&sample, &Setup { threads: 1, ..on(1, Partition::Auto) }, &options).vertices;
    assert_close(
        &scores[10..3300],
        &Vec::from_iter((10..3300).map(|v| f64::from(4 * (329 - v / 10)))),
    );
}

#[test]
fn the_square_whose_sums_round_apart() {
    let edges = vec![(0, 1, 0.1), (1, 3, 0.2), (0, 2, 0.15), (2, 3, 0.15)];
    let square = Sample { vertices: 4, directed: false, edges };
    let options = options(sharing(Algorithm::Auto, None, Some(1)), |o| o.weighted = true);
    for ranks in [1, 4] {
        assert_eq!(
            solve(&square, &on(ranks, Partition::Cvc), &options).vertices,
            [1.0, 0.5, 0.5, 0.0]
        );
    }
}

#[test]
fn a_weight_that_changes_no_sum_loses_no_path() {
    let edges = vec![(0, 1, 1e20), (1, 2, 1e-20), (2, 3, 1e-20), (3, 4, 1e20)];
    let chain = Sample { vertices: 5, directed: false, edges };
    let options = options(sharing(Algorithm::Auto, None, Some(1)), |o| o.weighted = true);
    assert_eq!(solve(&chain, &on(3, Partition::Oec), &options).vertices, [0.0, 3.0, 4.0, 3.0, 0.0]);
}

#[test]
fn normalized_scores_of_a_large_star_and_of_tiny_graphs() {
    let star = |n: u64| Sample {
        vertices: n,
        directed: false,
        edges: (1..n).map(|leaf| (0, leaf, 1u64)).collect(),
    };
    let options = options(Sharing::default(), |o| o.normalize = true);
    let scores = solve(&star(120_000), &on(2, Partition::Auto), &options).vertices;
    assert_close(&scores[..2], &[1.0, 0.0]);
    for n in 0..3 {
        assert_eq!(
            solve(&star(n), &on(3, Partition::Auto), &options).vertices,
            vec![0.0; n as usize]
        );
    }
}

#[test]
fn a_sample_is_the_same_on_any_ranks_and_estimates_the_total() {
    let sampled = |size, seed, ranks| {
        let options = options(Sharing::default(), |o| (o.samples, o.seed) = (Some(size), seed));
        solve(&grid(9), &on(ranks, Partition::Auto), &options).vertices
    };
    assert_close(&sampled(20, 1, 1), &sampled(20, 1, 5));
    assert_ne!(sampled(20, 1, 1), sampled(20, 2, 1));
    let exact = solve(&grid(9), &on(1, Partition::Auto), &Options::default()).vertices;
    assert_close(&sampled(500, 1, 2), &exact);
    let estimate = (0..20).flat_map(|seed| sampled(20, seed, 1)).sum::<f64>() / 20.0;
    assert!((estimate / exact.iter().sum::<f64>() - 1.0).abs() < 0.03);
}

#[test]
fn the_verifier_finds_a_wrong_vertex_a_wrong_edge_and_a_missing_one() {
    let options = options(Sharing::default(), |o| o.edges = true);
    for (fault, cause) in
        ["the score of '", "the score of the edge", "edges have a score"].into_iter().enumerate()
    {
        let checked: Result<()> = grid(4).try_run(&on(2, Partition::Oec), |host, graph| {
            let mut scores = betweenness(host, &graph, &options)?;
            match fault {
                0 => scores.vertices.set_each(graph.masters(), |_, score| score * (1.0 + 1e-8)),
                1 => scores.edges[0].score *= 1.0 + 1e-8,
                _ => drop(scores.edges.pop()),
            }
            verify(host, &graph, &options, &scores)
        });
        assert!(checked.unwrap_err().to_string().contains(cause), "{cause}");
    }
}
