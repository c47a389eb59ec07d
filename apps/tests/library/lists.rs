//! Lists that are too large for one bin, as built and after large batches, against a sorted map.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use roundwise::{Change, Graph, Partition, ReadOptions, Weight, WeightUse};

use crate::support::{Sample, Setup, edges_of};
use crate::updates::Model;

/// Low ids have most of the edges, so there are many repeats and some self-loops.
pub fn random_sample(vertices: u64, edges: usize, directed: bool) -> Sample {
    let mut random = Pcg64::seed_from_u64(vertices);
    let mut below = |bound: u64| (random.random::<f64>().powi(4) * bound as f64) as u64;
    let edges = (0..edges).map(|_| (below(vertices), below(vertices), 1 + below(255))).collect();
    Sample { vertices, directed, edges }
}

pub fn scaled(mut sample: Sample, factor: u64) -> Sample {
    sample.edges.iter_mut().for_each(|edge| edge.2 *= factor);
    sample
}

fn alone(threads: usize) -> Setup {
    Setup { ranks: 1, threads, partition: Partition::Auto }
}

#[test]
fn lists_hold_the_lightest_of_each_edge_at_every_width() {
    for (factor, directed) in [(1, false), (1 << 12, true), (1 << 40, false)] {
        let sample = scaled(random_sample(70_000, 100_000, directed), factor);
        let [outgoing, incoming] = sample.run(&alone(3), |host, graph| {
            let is_sorted = |proxy| graph.outgoing().neighbors(proxy).is_sorted();
            assert!(graph.proxies().iter().all(is_sorted));
            Ok([graph.outgoing(), graph.incoming()].map(|lists| edges_of(host, &graph, lists)))
        });
        let mut reversed = Vec::from_iter(incoming.into_iter().map(|((v, u), w)| ((u, v), w)));
        reversed.sort();
        assert!(outgoing == sample.arcs() && reversed == outgoing);
    }
}

#[test]
fn of_repeated_real_weights_the_least_stays_even_if_it_is_negative() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "1 2 0.5\n1 2 -1.5\n1 2 -0.25\n2 1 3\n2 1 0.75\n").unwrap();
    let weights = roundwise::run(1, 1, |host| {
        let options = ReadOptions::default();
        let (graph, _) = Graph::read(host, &file, &options, WeightUse::Any, &Partition::Auto)?;
        let edges = graph.proxies().iter().flat_map(|proxy| graph.outgoing().edges(proxy));
        Ok(Vec::from_iter(edges.map(|edge| edge.weight)))
    });
    assert_eq!(weights.unwrap()[0], [Weight::Real(-1.5), Weight::Real(0.75)]);
}

#[test]
fn records_that_are_lists_already_and_those_that_nearly_are_give_the_same_graph() {
    let sample = random_sample(300, 2000, true);
    let lines = Vec::from_iter(sample.arcs().iter().map(|((u, v), w)| format!("{u} {v} {w}\n")));
    let (with_loop, with_repeat) = (["0 0 1\n".to_owned()], [lines[lines.len() - 1].clone()]);
    let file = tempfile::NamedTempFile::new().unwrap();
    for lines in
        [lines.clone(), [&with_loop, &lines[..]].concat(), [&lines[..], &with_repeat].concat()]
    {
        std::fs::write(&file, lines.concat()).unwrap();
        for passes in [Some(1), None] {
            let mut options = ReadOptions::default();
            options.passes = passes;
            let edges = roundwise::run(1, 2, |host| {
                let (graph, _) =
                    Graph::read(host, &file, &options, WeightUse::Any, &Partition::Auto)?;
                Ok(edges_of(host, &graph, graph.outgoing()))
            });
            assert!(edges.unwrap()[0] == sample.arcs());
        }
    }
}

/// Growing, shrinking and mixed batches, with small ones between them that leave free slots.
#[test]
fn large_batches_shift_the_lists_in_place() {
    let sample = random_sample(6000, 220_000, false);
    let (mut model, more) = (Model::new(&sample, &[]), random_sample(6500, 30_000, false).edges);
    let add = |&(u, v, w): &(u64, u64, u64)| Change::Add(u.into(), v.into(), (w * w).into());
    let delete = |&(u, v, _): &(u64, u64, u64)| Change::Delete(u.into(), v.into());
    let batches: [Vec<Change>; 5] = [
        more[..20_000].iter().map(add).collect(),
        more[20_000..20_040].iter().map(add).chain(sample.edges[..40].iter().map(delete)).collect(),
        sample.edges[..30_000].iter().map(delete).collect(),
        more[20_040..20_200].iter().map(add).collect(),
        more[20_200..].iter().map(add).chain(more[..9000].iter().map(delete)).collect(),
    ];
    batches.iter().flatten().for_each(|change| model.apply(change));
    let edges = sample.run(&alone(3), |host, mut graph| {
        for changes in &batches {
            graph.apply(host, &changes.iter().cloned().collect())?;
        }
        Ok(edges_of(host, &graph, graph.outgoing()))
    });
    assert!(edges == model.sample().arcs());
}
