//! Parallel edges, self-loops, signed weights and values on edges.

use std::collections::BTreeMap;

use proptest::prelude::*;
use roundwise::{
    Adjacency, Batch, Change, EdgeField, Graph, GraphBuilder, Host, ParallelEdges, Partition,
    ReadOptions, Replicas, SelfLoops, Sum, Weight, WeightUse,
};
use roundwise_apps::components::{strong_components, verify_strong};
use roundwise_apps::{pagerank, sssp};

use crate::support::{Sample, Setup, every_setup, in_order, samples, seeded, setups};

type Rules = (ParallelEdges, SelfLoops);
/// The ends, the weight and the value of the column `row`.
type Arc = (u64, u64, i64, i64);

fn rules() -> impl Strategy<Value = Rules> {
    use ParallelEdges::{Heaviest, Keep, Lightest, Sum};
    let loops = prop::sample::select(&[SelfLoops::Drop, SelfLoops::Keep][..]);
    (prop::sample::select(&[Lightest, Heaviest, Sum, Keep][..]), loops)
}

/// Weights of both signs, some of which no `f64` holds.
fn signed(weight: u64) -> i64 {
    if weight == 0 { (1 << 53) + 1 } else { weight as i64 - 3 }
}

fn build(host: &Host, sample: &Sample, (parallel, loops): Rules, setup: &Setup) -> Graph {
    let mut builder =
        if sample.directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
    builder.multigraph(parallel, loops).columns(&["row"]);
    (0..sample.vertices).for_each(|vertex| _ = builder.vertex(vertex));
    for (row, &(u, v, w)) in sample.edges.iter().enumerate().skip(host.rank()).step_by(host.ranks())
    {
        builder.edge_with_values(u, v, signed(w), [row]);
    }
    builder.build(host, &setup.partition).unwrap()
}

fn expected(sample: &Sample, (parallel, loops): Rules) -> Vec<Arc> {
    let mut pairs = BTreeMap::<_, Vec<_>>::new();
    for (&(u, v, w), row) in sample.edges.iter().zip(0..) {
        if u != v || loops == SelfLoops::Keep {
            pairs.entry((u, v)).or_default().push((signed(w), row));
        }
        if u != v && !sample.directed {
            pairs.entry((v, u)).or_default().push((signed(w), row));
        }
    }
    let merge = |((u, v), mut all): (_, Vec<(i64, i64)>)| {
        all.sort();
        let kept = match parallel {
            ParallelEdges::Lightest => vec![all[0]],
            ParallelEdges::Heaviest => vec![all[all.len() - 1]],
            ParallelEdges::Sum => vec![(all.iter().map(|edge| edge.0).sum(), all[0].1)],
            _ => all,
        };
        kept.into_iter().map(move |(weight, row)| (u, v, weight, row))
    };
    pairs.into_iter().flat_map(merge).collect()
}

fn arcs(host: &Host, graph: &Graph, edges: &Adjacency, rows: &[i64], reversed: bool) -> Vec<Arc> {
    let own = edges.iter().map(|edge| {
        let (u, v) = if reversed { (edge.to, edge.from) } else { (edge.from, edge.to) };
        (graph.id(u), graph.id(v), edge.length(), rows[edge.slot])
    });
    let mut all = host.all_gather(Vec::from_iter(own)).concat();
    all.sort();
    all
}

fn assert_holds(host: &Host, graph: &Graph, expected: &[Arc]) {
    let rows = EdgeField::<i64>::from_column(host, graph, "row").unwrap();
    for (edges, reversed) in [(graph.outgoing(), false), (graph.incoming(), true)] {
        assert_eq!(arcs(host, graph, edges, &rows.along(edges), reversed), expected);
    }
    let once = expected.iter().filter(|arc| graph.is_directed() || arc.0 <= arc.1);
    assert_eq!(graph.summary().edges, once.count() as u64);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn every_copy_of_a_graph_follows_the_rules(
        sample in samples(1..=12, 0..=6), rules in rules(), setup in setups(), later in setups()
    ) {
        let (folder, expected) = (tempfile::tempdir().unwrap(), expected(&sample, rules));
        let path = folder.path().join("graph.rwg");
        roundwise::run(setup.ranks, setup.threads, |host| {
            let graph = build(host, &sample, rules, &setup);
            assert_holds(host, &graph, &expected);
            assert_holds(host, &graph.repartitioned(host, &later.partition)?, &expected);
            let replicas = Replicas::new(host, &graph, host.ranks().min(2))?;
            assert_holds(replicas.team(), replicas.copy(), &expected);
            graph.save(host, &path)
        }).unwrap();
        let mut options = ReadOptions::default();
        options.edge_columns = vec!["row".into()];
        for (ranks, wanted) in [(setup.ranks, rules), (later.ranks, rules), (setup.ranks, Rules::default())] {
            let is_merged_now = wanted != rules && rules.0 == ParallelEdges::Keep;
            options.parallel_edges = Some(wanted.0).filter(|_| wanted == rules);
            options.self_loops = Some(wanted.1);
            let expected = self::expected(&sample, (if is_merged_now { wanted.0 } else { rules.0 }, wanted.1));
            roundwise::run(ranks, 1, |host| {
                let (graph, _) = Graph::read(host, &path, &options, WeightUse::Any, &Partition::Auto)?;
                assert_holds(host, &graph, &expected);
                Ok(())
            }).unwrap();
        }
    }

    #[test]
    fn both_ends_of_an_edge_take_both_offers(sample in samples(1..=12, 1..=3), rules in rules(), setup in setups()) {
        let offer = |from: u64, row: i64| 1000 * from as i64 + row;
        let mut expected = expected(&sample, rules);
        for (u, v, _, row) in &mut expected {
            *row = offer(*u, *row) + if sample.directed || u == v { 0 } else { offer(*v, *row) };
        }
        roundwise::run(setup.ranks, setup.threads, |host| {
            let graph = build(host, &sample, rules, &setup);
            let (edges, rows) = (graph.outgoing(), EdgeField::<i64>::from_column(host, &graph, "row")?);
            let (rows, mut sums) = (rows.along(edges), EdgeField::<i64, Sum>::new(host, &graph, 0));
            let has_changed = sums.offer_each(|edge, _| Some(offer(graph.id(edge.from), rows[edge.slot])));
            assert_eq!(has_changed, expected.iter().any(|arc| arc.3 != 0));
            assert_eq!(arcs(host, &graph, edges, &sums.along(edges), false), expected);
            Ok(())
        }).unwrap();
    }

    #[test]
    fn strong_components_are_the_vertices_that_reach_each_other(sample in samples(0..=40, 1..=1), setup in setups()) {
        let reach = Vec::from_iter((0..sample.vertices).map(|source| sample.dijkstra(&[source])));
        let is_mutual = |u: usize, v: usize| reach[u][v].max(reach[v][u]) < u64::MAX;
        let first = |v| (0..=v).find(|&u| is_mutual(u, v)).unwrap() as u64;
        let found = sample.run(&setup, |host, graph| {
            let found = strong_components(host, &graph);
            verify_strong(host, &graph, &found)?;
            Ok(in_order(host, &graph, |master| found.get(master)))
        });
        prop_assert_eq!(found, Vec::from_iter((0..reach.len()).map(first)));
    }

    #[test]
    fn shortest_paths_and_pagerank_work_on_a_multigraph(sample in samples(1..=20, 0..=3), setup in setups()) {
        roundwise::run(setup.ranks, setup.threads, |host| {
            let mut builder = if sample.directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
            (0..sample.vertices).for_each(|vertex| _ = builder.vertex(vertex));
            for &(u, v, w) in sample.edges.iter().filter(|_| host.rank() == 0) {
                builder.weighted_edge(u, v, w);
            }
            let simple = builder.build(host, &setup.partition)?;
            let graph = builder.multigraph(ParallelEdges::Keep, SelfLoops::Keep).build(host, &setup.partition)?;
            let mut search = sssp::Options::default();
            search.tree = true;
            let [on_simple, on_multigraph] = [&simple, &graph].map(|graph| {
                let paths = sssp::ShortestPaths::solve(host, graph, &[0], &search).unwrap();
                in_order(host, graph, |master| (paths.distance(master), paths.tree().unwrap().get(master)))
            });
            assert_eq!(on_multigraph, on_simple);

            let mut options = pagerank::Options::default();
            (options.weighted, options.iterations) = (true, Some(8));
            let jumps = roundwise::Field::from_fn(&graph, |proxy| ((graph.id(proxy) + 1) % 3) as f64);
            let ranking = pagerank::personalized_pagerank(host, &graph, &options, &jumps)?;
            pagerank::verify_personalized(host, &graph, &options, &jumps, &ranking)?;
            pagerank::verify(host, &graph, &options, &pagerank::pagerank(host, &graph, &options)?)
        }).unwrap();
    }
}

#[test]
fn a_chain_of_cycles_that_cross_ranks_falls_into_its_cycles() {
    // Scattered ids put the three vertices of a cycle on different ranks.
    let name = |place: u64| place * 97 % 600;
    let cycles = (0..600).map(|place| (name(place), name(place - place % 3 + (place + 1) % 3), 1));
    let links = (0..199).map(|cycle| (name(3 * cycle), name(3 * cycle + 4), 1));
    let sample = Sample { vertices: 600, directed: true, edges: cycles.chain(links).collect() };
    for setup in every_setup([1, 4]) {
        let found = sample.run(&setup, |host, graph| {
            let found = strong_components(host, &graph);
            Ok(in_order(host, &graph, |master| found.get(master)))
        });
        let first = |place: u64| (0..3).map(|at| name(place - place % 3 + at)).min().unwrap();
        assert!((0..600).all(|place| found[name(place) as usize] == first(place)), "{setup:?}");
    }
}

#[test]
fn what_cannot_be_held_is_refused() {
    let error = |program: &(dyn Fn(&Host, &mut GraphBuilder) -> roundwise::Result<()> + Sync)| {
        roundwise::run(1, 1, |host| program(host, &mut GraphBuilder::directed()))
            .unwrap_err()
            .to_string()
    };
    let sum = error(&|host, pair| {
        pair.multigraph(ParallelEdges::Sum, SelfLoops::Drop);
        pair.weighted_edge(1, 2, 1e308)
            .weighted_edge(1, 2, 1e308)
            .build(host, &Partition::Auto)
            .map(drop)
    });
    assert!(sum.contains("add up to infinity"), "{sum}");
    let update = error(&|host, pair| {
        let mut graph =
            pair.multigraph(ParallelEdges::Keep, SelfLoops::Drop).build(host, &Partition::Auto)?;
        graph
            .apply(host, &Batch::from_iter([Change::Add(1.into(), 2.into(), Weight::from(1u8))]))
            .map(drop)
    });
    assert!(update.contains("cannot change"), "{update}");
    let fraction = error(&|host, pair| {
        let graph =
            pair.columns(&["x"]).edge_with_values(1, 2, 1, [0.5]).build(host, &Partition::Auto)?;
        EdgeField::<u64>::from_column(host, &graph, "x").map(drop)
    });
    assert!(fraction.contains("holds 0.5, which is no u64"), "{fraction}");
    let short = error(&|host, pair| {
        pair.columns(&["x"]).edge(1, 2).build(host, &Partition::Auto).map(drop)
    });
    assert!(short.contains("0 further values, for 1 columns"), "{short}");
}

#[test]
fn numbered_edges_are_the_edges_added_one_by_one() {
    let edge =
        |at: usize| (at as u64 * 7 % 1000, at as u64 * 13 % 997, Weight::from(at as i64 - 5));
    let lists = |named: bool, at_once: bool| {
        roundwise::run(1, 2, |host| {
            let mut builder = GraphBuilder::directed();
            builder.multigraph(ParallelEdges::Keep, SelfLoops::Keep);
            if named {
                builder.vertex("hub");
            }
            match at_once {
                true => _ = builder.numbered_edges(70_000, edge),
                false => {
                    (0..70_000).map(edge).for_each(|(u, v, w)| _ = builder.weighted_edge(u, v, w))
                }
            }
            let graph = builder.edge(3, 4).build(host, &Partition::Auto)?;
            let rows = vec![0; graph.outgoing().edge_count()];
            Ok(arcs(host, &graph, graph.outgoing(), &rows, false))
        })
        .unwrap()
    };
    for named in [false, true] {
        assert_eq!(lists(named, true), lists(named, false));
    }
}
