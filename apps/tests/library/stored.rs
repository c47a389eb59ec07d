//! Graphs that are saved and opened again, against the edges that they were built from.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use proptest::prelude::*;
use roundwise::{
    Endpoint, FileInfo, Format, Graph, GraphBuilder, Host, Layout, Name, Partition, Policy,
    ReadOptions, Result, Weight, WeightUse,
};
use roundwise_apps::sssp::{Options, ShortestPaths};

use crate::lists::{random_sample, scaled};
use crate::support::{Sample, Setup, by_name, edges_of, in_order, samples, seeded, setups};
use crate::updates::Model;

fn open<T: Send>(
    path: &Path,
    setup: &Setup,
    options: &ReadOptions,
    program: impl Fn(&Host, Graph, FileInfo) -> Result<T> + Sync,
) -> Result<T> {
    let results = roundwise::run(setup.ranks, setup.threads, |host| {
        let (graph, info) = Graph::read(host, path, options, WeightUse::Any, &setup.partition)?;
        program(host, graph, info)
    });
    Ok(results?.swap_remove(0))
}

/// With few passes the file is mapped, and otherwise it is copied.
fn options(is_mapped: bool) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.passes = is_mapped.then_some(1);
    options
}

fn on(ranks: usize) -> Setup {
    Setup { ranks, threads: 2, partition: Partition::Auto }
}

fn distances(host: &Host, graph: &Graph) -> Result<Vec<u64>> {
    let distance = roundwise_apps::sssp::sssp::<u64>(host, graph, &[0], &Options::default())?;
    Ok(in_order(host, graph, |master| distance.get(master)))
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_graph_opens_whole_on_any_ranks(
        sample in samples(1..=40, 0..=300),
        (stored, opened) in (setups(), proptest::option::of(setups())),
        [is_mapped, unweighted, undirected] in any::<[bool; 3]>(),
    ) {
        let file = tempfile::NamedTempFile::new().unwrap();
        sample.run(&stored, |host, graph| graph.save(host, file.path()));
        let mut options = options(is_mapped);
        (options.unweighted, options.undirected) = (unweighted, undirected);
        let mut expected = Sample { directed: sample.directed && !undirected, ..sample.clone() };
        expected.edges.iter_mut().filter(|_| unweighted).for_each(|edge| edge.2 = 1);
        let is_as_stored = opened.is_none() && expected.directed == sample.directed;
        let opened = opened.unwrap_or(on(stored.ranks));
        open(file.path(), &opened, &options, |host, graph, info| {
            assert_eq!(edges_of(host, &graph, graph.outgoing()), expected.arcs());
            assert_eq!(distances(host, &graph)?, expected.dijkstra(&[0]));
            let (summary, loops) = (graph.summary(), sample.edges.iter().filter(|e| e.0 == e.1));
            assert_eq!((summary.vertices, summary.self_loops), (sample.vertices, loops.count() as u64));
            assert_eq!(summary.edges + summary.merged_edges + summary.self_loops, info.records);
            assert_eq!((info.format, info.records), (Format::Stored, sample.edges.len() as u64));
            assert!(info.notes.is_empty() || !is_as_stored, "{:?}", info.notes);
            assert!(info.notes.len() == 1 || opened.ranks == stored.ranks);
            Ok(())
        }).unwrap();
    }

    #[test]
    fn an_opened_graph_takes_changes_and_is_saved_with_them(
        sample in samples(1..=25, 0..=9), setup in setups(), seed: u64, is_mapped: bool,
    ) {
        let folder = tempfile::tempdir().unwrap();
        let [first, second] = ["first", "second"].map(|name| folder.path().join(name));
        sample.run(&setup, |host, graph| graph.save(host, &first));
        let (bytes, mut model) = (fs::read(&first).unwrap(), Model::new(&sample, &[]));
        let stream = model.random_stream(seed, 4, 0..=1000, false);
        stream.iter().flatten().for_each(|change| model.apply(change));
        let check = |host: &Host, graph: &Graph| {
            assert_eq!(edges_of(host, graph, graph.outgoing()), model.sample().arcs());
            let names = by_name(host, graph, |_| ()).into_keys();
            assert!(names.eq(model.vertices.iter().map(|&vertex| Name::from(vertex))));
        };
        open(&first, &on(setup.ranks), &options(is_mapped), |host, mut graph, _| {
            for changes in &stream {
                graph.apply(host, &changes.iter().cloned().collect())?;
            }
            check(host, &graph);
            graph.save(host, &second)
        }).unwrap();
        assert!(fs::read(&first).unwrap() == bytes);
        open(&second, &on(setup.ranks), &options(true), |host, graph, _| {
            check(host, &graph);
            Ok(())
        }).unwrap();
    }
}

#[test]
fn arrays_of_many_blocks_are_sliced_for_other_ranks() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let sample = scaled(random_sample(40_000, 150_000, false), 1 << 20);
    let expected = sample.arcs();
    sample.run(&on(2), |host, graph| graph.save(host, file.path()));
    for (ranks, is_mapped) in [(2, true), (2, false), (3, true), (1, true)] {
        let edges = |host: &Host, graph: Graph, _| Ok(edges_of(host, &graph, graph.outgoing()));
        assert!(open(file.path(), &on(ranks), &options(is_mapped), edges).unwrap() == expected);
    }
}

fn friends() -> GraphBuilder {
    let mut friends = GraphBuilder::undirected();
    friends.weighted_edge("Zoë", "Ash", 0.5).weighted_edge("Ash", "Bo b", 2).vertex("Hodor");
    friends
}

fn from_ash(host: &Host, graph: Graph, _: FileInfo) -> Result<BTreeMap<Name, Option<Weight>>> {
    let sources = [graph.vertex(host, "Ash")?];
    let paths = ShortestPaths::solve(host, &graph, &sources, &Options::default())?;
    Ok(by_name(host, &graph, |master| paths.distance(master)))
}

#[test]
fn text_names_and_real_weights_come_back() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let expected = [("Ash", Some(0.0)), ("Bo b", Some(2.0)), ("Hodor", None), ("Zoë", Some(0.5))];
    let expected = BTreeMap::from(expected.map(|(name, d)| (name.into(), d.map(Weight::Real))));
    for (stored, opened) in [(1, 1), (3, 3), (1, 7), (7, 2)] {
        let save = |host: &Host| friends().build(host, &Partition::Auto)?.save(host, file.path());
        roundwise::run(stored, 1, save).unwrap();
        assert_eq!(open(file.path(), &on(opened), &options(true), from_ash).unwrap(), expected);
    }
}

#[test]
fn any_changed_byte_and_any_cut_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("friends.rwg");
    roundwise::run(2, 1, |host| friends().build(host, &Partition::Auto)?.save(host, &path))
        .unwrap();
    let whole = fs::read(&path).unwrap();
    let refusal = |bytes: &[u8], is_mapped| {
        fs::write(&path, bytes).unwrap();
        let setup = Setup { threads: 1, ..on(2) };
        let error = open(&path, &setup, &options(is_mapped), from_ash).unwrap_err().to_string();
        assert!(error.starts_with(path.to_str().unwrap()), "{error}");
        error
    };
    for at in 0..whole.len() {
        let mut bytes = whole.clone();
        bytes[at] ^= 1 << (at % 8);
        assert!(refusal(&bytes, at % 2 == 0).contains("damaged") || at < 8);
    }
    for len in (0..whole.len()).step_by(7) {
        assert!(refusal(&whole[..len], true).contains("cut short"));
    }
    assert!(refusal(&[&whole[..], b"\n"].concat(), true).contains("its end is damaged"));
    let newer = [&whole[..8], &[2], &whole[9..]].concat();
    assert!(refusal(&newer, true).contains("has version 2, but this release reads only version 1"));
}

#[test]
fn a_policy_of_your_own_is_kept_only_for_a_run_that_has_it() {
    struct Last;
    impl Policy for Last {
        fn name(&self) -> &str {
            "oec"
        }
        fn owner(&self, _: &Endpoint, _: &Endpoint, layout: &Layout) -> usize {
            layout.ranks - 1
        }
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    let own = Setup { partition: Partition::custom(Last), ..on(3) };
    random_sample(50, 200, true).run(&own, |host, graph| graph.save(host, file.path()));
    let found = |_: &Host, graph: Graph, info: FileInfo| {
        Ok((graph.outgoing().edge_count() == 0, info.notes.is_empty()))
    };
    assert_eq!(open(file.path(), &own, &options(true), found).unwrap(), (true, true));
    for other in [on(3), Setup { partition: Partition::Oec, ..on(3) }] {
        assert_eq!(open(file.path(), &other, &options(true), found).unwrap(), (false, false));
    }
}
