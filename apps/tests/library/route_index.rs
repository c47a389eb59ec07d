//! The route index against Dijkstra's algorithm, on graphs that keep changing.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use roundwise::{Batch, Change, Graph, Host, Name, Partition, Result, Weight};
use roundwise_apps::route::{Index, Navigator, verify_table};

use crate::partition::grid;
use crate::support::{Sample, Setup, every_setup, samples, seeded, setups};

/// A graph as plain sets, whose weights are whole numbers of `1 / divisor`.
struct Model {
    directed: bool,
    divisor: u64,
    vertices: BTreeSet<u64>,
    edges: BTreeMap<(u64, u64), u64>,
    closed: Vec<(u64, u64)>,
    heaviest: u64,
    random: Pcg64,
}

impl Model {
    fn new(sample: &Sample, divisor: u64, seed: u64) -> Self {
        Self {
            directed: sample.directed,
            divisor,
            vertices: (0..sample.vertices).collect(),
            edges: sample.arcs().into_iter().collect(),
            closed: Vec::new(),
            heaviest: sample.edges.iter().map(|edge| edge.2).max().unwrap_or(1),
            random: Pcg64::seed_from_u64(seed),
        }
    }

    fn weight(&self, units: u64) -> Weight {
        if self.divisor == 1 { units.into() } else { (units as f64 / self.divisor as f64).into() }
    }

    fn vertex(&mut self) -> u64 {
        let index = self.random.random_range(0..self.vertices.len());
        *self.vertices.iter().nth(index).unwrap()
    }

    fn put(&mut self, (u, v): (u64, u64), units: Option<u64>) -> Change {
        for ends in [(u, v), (v, u)].into_iter().take(if self.directed { 1 } else { 2 }) {
            _ = match units {
                Some(units) => self.edges.insert(ends, units),
                None => self.edges.remove(&ends),
            };
        }
        self.vertices.extend([u, v]);
        let (u, v) = (u.into(), v.into());
        match units {
            Some(units) => Change::Set(u, v, self.weight(units)),
            None => Change::Delete(u, v),
        }
    }

    /// A new weight, a closed road or a reopened one.
    fn traffic(&mut self) -> Option<Change> {
        let units = self.random.random_range(0..=self.heaviest);
        let index = self.random.random_range(0..self.edges.len().max(1));
        match (self.random.random_range(0..4), self.edges.keys().nth(index).copied()) {
            (0, _) => self.closed.pop().map(|ends| self.put(ends, Some(units))),
            (1, Some(ends)) => {
                self.closed.push(ends);
                Some(self.put(ends, None))
            }
            (_, ends) => Some(self.put(ends?, Some(units))),
        }
    }

    /// A new edge, perhaps to a new vertex, or a dropped vertex.
    fn works(&mut self) -> Option<Change> {
        let (u, v) = (self.vertex(), self.vertex());
        match self.random.random_range(0..4) {
            0 if u != v => {
                self.vertices.remove(&u);
                self.edges.retain(|ends, _| ends.0 != u && ends.1 != u);
                self.closed.retain(|ends| ends.0 != u && ends.1 != u);
                Some(Change::Drop(u.into()))
            }
            1 => Some(self.put((u, self.vertices.last()? + 1), Some(self.heaviest))),
            _ => (u != v).then(|| self.put((u, v), Some(self.heaviest / 2))),
        }
    }

    /// Compares a table between some random vertices, and the route of each of its cells.
    fn check(&mut self, host: &Host, graph: &Graph, navigator: &Navigator) -> Result<()> {
        let ends = Vec::from_iter((0..5).map(|_| self.vertex()));
        let ids = graph.find(host, &Vec::from_iter(ends.iter().map(|&end| Name::from(end))));
        let ids = Vec::from_iter(ids.into_iter().flatten());
        let (sources, targets) = (&ids[..2], &ids[1..]);
        let table = navigator.table(host, graph, sources, targets)?;
        let pairs = sources.iter().flat_map(|&source| targets.iter().map(move |&to| [source, to]));
        let mut routes = navigator.routes(host, graph, &Vec::from_iter(pairs)).into_iter();
        let edges = self.edges.iter().map(|(&(u, v), &units)| (u, v, units)).collect();
        let whole = Sample { vertices: self.vertices.last().unwrap() + 1, directed: true, edges };
        for (&source, row) in ends.iter().zip(&table) {
            let distances = whole.dijkstra(&[source]);
            for (&target, cell) in ends[1..].iter().zip(row) {
                let (route, units) = (routes.next().unwrap().0?, distances[target as usize]);
                assert_eq!([cell.is_some(), route.is_some()], [units != u64::MAX; 2]);
                let (Some(cell), Some(route)) = (cell, route) else { continue };
                let number = |name: &Name| name.to_string().parse::<u64>().unwrap();
                let path = Vec::from_iter(graph.names(host, &route.path).iter().map(number));
                assert_eq!([path[0], path[path.len() - 1]], [source, target]);
                assert_eq!(BTreeSet::from_iter(&path).len(), path.len(), "{path:?} has a cycle");
                let steps = path.windows(2).map(|ends| self.edges[&(ends[0], ends[1])]);
                assert_eq!(steps.clone().sum::<u64>(), units, "{path:?}");
                if self.divisor == 1 {
                    assert_eq!([*cell, route.distance], [Weight::Integer(units); 2]);
                } else {
                    let sum = steps.fold(0.0, |sum, units| sum + self.weight(units).as_f64());
                    assert_eq!(route.distance.as_f64(), sum);
                    assert!((cell.as_f64() - sum).abs() <= 1e-12 * sum);
                }
            }
        }
        Ok(())
    }
}

fn indexed(host: &Host, graph: &Graph) -> Result<Navigator> {
    let mut navigator = Navigator::default();
    navigator.index = Some(Index::build(host, graph)?);
    Ok(navigator)
}

/// Each batch has so many changes of traffic, and so many of road works.
fn follow(sample: &Sample, divisor: u64, setup: &Setup, seed: u64, batches: &[(usize, usize)]) {
    let program = |host: &Host, mut graph: Graph| {
        let (mut model, mut navigator) =
            (Model::new(sample, divisor, seed), indexed(host, &graph)?);
        model.check(host, &graph, &navigator)?;
        for &(traffic, works) in batches {
            let mut changes = Vec::from_iter((0..traffic).filter_map(|_| model.traffic()));
            changes.extend((0..works).filter_map(|_| model.works()));
            let applied = graph.apply(host, &Batch::from_iter(changes))?;
            navigator.follow(host, &graph, &applied);
            if let Some(stale) = navigator.index.take_if(|index| index.is_stale()) {
                assert!(works > 0, "traffic is mended in place");
                navigator.index = Some(stale.rebuild(host, &graph)?);
            }
            model.check(host, &graph, &navigator)?;
        }
        assert_eq!(navigator.work(), 0, "the index answered, and no search");
        Ok(())
    };
    if divisor == 1 {
        return sample.run(setup, program);
    }
    let edges = sample.edges.iter().map(|&(u, v, w)| (u, v, w as f64 / divisor as f64)).collect();
    Sample { vertices: sample.vertices, directed: sample.directed, edges }.run(setup, program)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn routes_and_tables_follow_a_stream_of_changes(
        sample in prop_oneof![
            samples(1..=60, 0..=1), samples(1..=90, 0..=99), samples(1..=30, 0..=1 << 50)
        ],
        is_real in prop::bool::weighted(0.3),
        setup in setups(),
        seed: u64,
        batches in prop::collection::vec(
            (prop::sample::select(&[1, 4, 100]), prop::sample::select(&[0, 0, 3])), 4
        ),
    ) {
        follow(&sample, if is_real { 7 } else { 1 }, &setup, seed, &batches);
    }
}

/// Large enough for flows along several axes, long separators and several rounds of customizing.
#[test]
fn a_large_grid_is_dissected_and_mended() {
    for (side, ranks, directed) in [(95, 1, false), (40, 4, true)] {
        let mut sample = Sample { directed, ..grid(side) };
        sample.edges.extend(sample.edges.clone().iter().map(|&(u, v, w)| (v, u, 2 * w + 1)));
        let setup = Setup { ranks, threads: 2, partition: Partition::Regions };
        follow(&sample, 1, &setup, side, &[(1, 0), (30, 0)]);
    }
}

#[test]
fn weights_that_outgrow_their_type_are_followed_in_place() {
    let sample = Sample::<u64> {
        vertices: 9,
        directed: true,
        edges: (0..7).map(|v| (v, v + 1, 1)).collect(),
    };
    let huge = Weight::Integer(u64::MAX / 2 + 1);
    for setup in every_setup([1, 3]) {
        sample.run(&setup, |host, mut graph| {
            let mut navigator = indexed(host, &graph)?;
            let mut set = |tail: u64, weight: Weight| {
                let batch = Batch::from_iter([Change::Set(tail.into(), (tail + 1).into(), weight)]);
                let applied = graph.apply(host, &batch)?;
                navigator.follow(host, &graph, &applied);
                assert!(navigator.index.as_ref().is_some_and(|index| !index.is_stale()));
                let mut routes = navigator.routes(host, &graph, &[[0, 7], [0, 8]]);
                assert_eq!(routes.pop().unwrap().0, Ok(None));
                routes.pop().unwrap().0.map(|route| route.unwrap().distance)
            };
            assert_eq!(set(1, Weight::Integer(1 << 40))?, Weight::Integer((1 << 40) + 6));
            assert_eq!(set(1, huge)?, Weight::Integer(u64::MAX / 2 + 7));
            assert!(set(5, huge).unwrap_err().to_string().contains("too large"));
            set(1, Weight::Integer(1))?;
            assert_eq!(set(5, Weight::Real(0.5))?, Weight::Real(6.5));
            Ok(())
        });
    }
}

#[test]
fn a_random_graph_is_given_up_and_a_wheel_is_not() {
    let (vertices, mut random) = (6000, Pcg64::seed_from_u64(1));
    let mut end = || random.random_range(0..vertices);
    let tangle = Vec::from_iter((0..4 * vertices).map(|_| (end(), end(), 1)));
    let wheel = (1..vertices).flat_map(|v| [(0, v, 9), (v, v % (vertices - 1) + 1, 1)]).collect();
    for (edges, has_separators) in [(tangle, false), (wheel, true)] {
        let sample = Sample::<u64> { vertices, directed: false, edges };
        for ranks in [1, 3] {
            let setup = Setup { ranks, threads: 1, partition: Partition::Oec };
            let arcs = sample
                .try_run(&setup, |host, graph| Ok(Index::build(host, &graph)?.size(host).arcs));
            match arcs {
                Ok(arcs) => assert!(has_separators && arcs < 4 * vertices as usize, "{arcs}"),
                Err(error) => assert!(!has_separators && error.to_string().contains("separators")),
            }
        }
    }
}

#[test]
fn the_verifier_refutes_a_wrong_table() {
    let sample = Sample::<u64> { vertices: 3, directed: true, edges: vec![(0, 1, 2)] };
    let setup = Setup { ranks: 2, threads: 1, partition: Partition::Oec };
    let verdict = |row: &[Option<u64>]| {
        let table = vec![row.iter().map(|cell| cell.map(Weight::Integer)).collect()];
        sample.try_run(&setup, |host, graph| verify_table(host, &graph, &[0], &[1, 2], &table))
    };
    assert_eq!(verdict(&[Some(2), None]), Ok(()));
    for wrong in [&[Some(3), None][..], &[Some(2), Some(2)], &[Some(2)]] {
        assert!(verdict(wrong).is_err());
    }
}
