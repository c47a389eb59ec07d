//! Fields that sync themselves: their values against a serial model, and their traffic against
//! that of explicit syncs.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{Rng, SeedableRng};

use crate::{
    Adjacency, Edge, Field, Graph, GraphBuilder, Host, Min, Partition, Proxy, Read, Reducer, Sum,
    SyncedField, VectorField, VertexId, Write,
};

/// A graph on the vertices `0..vertices`, some of which are hubs.
struct Sample {
    vertices: u64,
    directed: bool,
    /// Each way that they lead.
    edges: BTreeSet<(u64, u64)>,
}

impl Sample {
    fn new(vertices: u64, edges: u64, directed: bool, seed: u64) -> Self {
        let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
        let mut end = || (vertices as f64 * random.random::<f64>().powi(2)) as u64;
        let pairs = (0..edges).map(|_| (end(), end())).filter(|(from, to)| from != to);
        let edges = pairs.flat_map(|(a, b)| [(a, b), if directed { (a, b) } else { (b, a) }]);
        Self { vertices, directed, edges: edges.collect() }
    }

    fn run(&self, ranks: usize, partition: &Partition, test: impl Fn(&Host, &Graph) + Sync) {
        let outcome = crate::run(ranks, 2, |host| {
            let mut builder =
                if self.directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
            (0..self.vertices).for_each(|vertex| _ = builder.vertex(vertex));
            self.edges.iter().for_each(|&(a, b)| _ = builder.weighted_edge(a, b, weight(a, b)));
            test(host, &builder.share(host).build(host, partition)?);
            Ok(())
        });
        outcome.unwrap_or_else(|error| panic!("{partition:?} on {ranks} ranks: {error}"));
    }

    /// The near end, the far end and the weight of each edge in the outgoing or incoming lists.
    fn lists(&self, outgoing: bool) -> impl Iterator<Item = (usize, usize, u64)> {
        self.edges.iter().map(move |&(from, to)| {
            let (near, far) = if outgoing { (from, to) } else { (to, from) };
            (near as usize, far as usize, weight(from, to))
        })
    }
}

fn weight(one: u64, other: u64) -> u64 {
    1 + (one ^ other) % 9
}

fn lists(graph: &Graph, outgoing: bool) -> &Adjacency {
    if outgoing { graph.outgoing() } else { graph.incoming() }
}

/// What the manual says of a field, on plain arrays.
struct Model {
    rows: Vec<Vec<u64>>,
    /// The rows at the last push along each kind of list.
    pushed: [Vec<Vec<u64>>; 2],
}

impl Model {
    fn new(sample: &Sample, width: usize, value: u64) -> Self {
        let rows = vec![vec![value; width]; sample.vertices as usize];
        Self { pushed: [rows.clone(), rows.clone()], rows }
    }

    fn offers(&mut self, sample: &Sample, outgoing: bool, pushes: bool) -> Vec<(usize, Vec<u64>)> {
        let offer =
            |from: usize, weight| self.rows[from].iter().map(|&v| along(weight, v)).collect();
        if !pushes {
            return sample.lists(outgoing).map(|(near, far, w)| (near, offer(far, w))).collect();
        }
        let last = &mut self.pushed[usize::from(sample.directed && !outgoing)];
        let last = std::mem::replace(last, self.rows.clone());
        let active = sample.lists(outgoing).filter(|&(near, ..)| last[near] != self.rows[near]);
        active.map(|(near, far, weight)| (far, offer(near, weight))).collect()
    }

    fn take<R: Reducer<u64>>(&mut self, offers: Vec<(usize, Vec<u64>)>) {
        for (vertex, row) in offers {
            let pairs = self.rows[vertex].iter_mut().zip(row);
            pairs.for_each(|(value, offered)| *value = R::combine(*value, offered));
        }
    }
}

fn along(weight: u64, value: u64) -> u64 {
    (value + weight) % 1000
}

fn offer(edge: Edge, value: u64) -> Option<u64> {
    Some(along(edge.length(), value))
}

/// Few values, so that a vertex often returns to one that it had.
fn overwrite(number: u64, vertex: VertexId, old: u64) -> u64 {
    if (vertex + number).is_multiple_of(3) { old } else { (vertex + number) % 4 * 20 }
}

/// What to do, to which of two fields, along which lists, and a number to vary it by.
type Step = (u8, bool, bool, u64);

/// Takes the steps on two fields and their models. `$set` overwrites each element, and `$row` makes
/// a row of what a view gives.
macro_rules! follow_model {
    ($steps:ident, $sample:ident, $graph:ident, $fields:ident, $width:expr, $set:expr, $row:expr) => {{
        let mut models = [(); 2].map(|()| Model::new($sample, $width, 60));
        for &(kind, is_swapped, outgoing, number) in
            $steps.iter().chain(&[(6, false, false, 0), (6, true, false, 0)])
        {
            let ([mut field, mut other], [mut model, mut other_model]) =
                ($fields.each_mut(), models.each_mut());
            if is_swapped {
                (field, other, model, other_model) = (other, field, other_model, model);
            }
            let edges = lists($graph, outgoing);
            match kind {
                0..4 => {
                    match kind {
                        0 => field.push(edges, offer),
                        1 => field.pull(edges, offer),
                        2 => field.push_from(other, edges, offer),
                        _ => field.pull_from(other, edges, offer),
                    }
                    let source = if kind < 2 { &mut *model } else { other_model };
                    let offers = source.offers($sample, outgoing, kind % 2 == 0);
                    model.take::<R>(offers);
                }
                4 | 5 => {
                    let new = |vertex, at: usize, old| overwrite(number + at as u64, vertex, old);
                    $set(field, &|proxy, at, old| new($graph.id(proxy), at, old));
                    for (row, vertex) in model.rows.iter_mut().zip(0..) {
                        row.iter_mut()
                            .enumerate()
                            .for_each(|(at, old)| *old = new(vertex, at, *old));
                    }
                }
                _ => {
                    let (view, proxies) = match outgoing {
                        true => (field.read_masters(), $graph.masters()),
                        false => (field.read_all(), $graph.proxies()),
                    };
                    for proxy in proxies.iter() {
                        assert_eq!($row(view.get(proxy)), model.rows[$graph.id(proxy) as usize]);
                    }
                }
            }
        }
    }};
}

type Setter<'a> = &'a (dyn Fn(Proxy, usize, u64) -> u64 + Sync);

fn follow<R: Reducer<u64>>(host: &Host, graph: &Graph, sample: &Sample, steps: &[Step]) {
    let mut values = [(); 2].map(|()| SyncedField::<u64, R>::new(host, graph, 60));
    let set = |field: &mut SyncedField<u64, R>, new: Setter| {
        field.set_each(graph.proxies(), |master, old| new(master, 0, old))
    };
    follow_model!(steps, sample, graph, values, 1, set, |value| vec![value]);

    let mut vectors = [(); 2].map(|()| VectorField::<u64, R>::new(host, graph, 3, 60));
    let set = |field: &mut VectorField<u64, R>, new: Setter| {
        field.set_each(graph.masters(), |master, row| {
            row.iter_mut().enumerate().for_each(|(at, old)| *old = new(master, at, *old))
        })
    };
    follow_model!(steps, sample, graph, vectors, 3, set, <[u64]>::to_vec);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn any_order_of_operators_gives_what_the_model_gives(
        vertices in 1..50u64, density in 0..4u64, directed: bool, seed: u64,
        ranks in 1..=5usize, partition in prop::sample::select(Partition::NAMED),
        steps in prop::collection::vec((0..7u8, prop::bool::weighted(0.25), any::<bool>(), 0..4u64), 0..20),
    ) {
        let sample = Sample::new(vertices, vertices * density, directed, seed);
        sample.run(ranks, &partition, |host, graph| {
            follow::<Min>(host, graph, &sample, &steps);
            follow::<Sum>(host, graph, &sample, &steps);
        });
    }

    #[test]
    fn any_vertex_can_be_read_and_offered_to(
        vertices in 1..200u64, seed: u64, offers in prop::collection::vec((0..200u64, 0..9u64), 0..300),
        ranks in 1..=9usize, partition in prop::sample::select(Partition::NAMED),
    ) {
        let offers = Vec::from_iter(offers.iter().map(|&(vertex, value)| (vertex % vertices, value)));
        let total = |vertex| vertex + offers.iter().filter(|o| o.0 == vertex).map(|o| o.1).sum::<u64>();
        Sample::new(vertices, vertices, true, seed).run(ranks, &partition, |host, graph| {
            let mut field = SyncedField::<u64, Sum>::from_id(host, graph, |id| id);
            field.offer_at(offers.iter().copied().skip(host.rank()).step_by(ranks));
            let wanted = offers.iter().map(|offer| offer.0).take(40 * host.rank());
            let found = field.read_at(wanted.clone());
            assert!(wanted.clone().all(|vertex| found[vertex] == total(vertex)));
            assert_eq!(found.values().len(), BTreeSet::from_iter(wanted).len());
            let all = field.read_all();
            assert!(graph.proxies().iter().all(|proxy| all.get(proxy) == total(graph.id(proxy))));
        });
    }
}

/// Large enough for bitsets, and for threads to meet at the hubs.
#[test]
fn threads_lose_no_offer() {
    let sample = Sample::new(1500, 6000, true, 5);
    let steps = [(4, false, true, 1), (0, false, true, 0), (2, true, false, 0), (1, true, true, 0)];
    for ranks in [1, 2] {
        sample
            .run(ranks, &Partition::Cvc, |host, graph| follow::<Sum>(host, graph, &sample, &steps));
    }
}

/// The bytes and the messages that all ranks send for this, and the values at this rank's masters.
fn traffic<R: Reducer<u64>>(
    host: &Host,
    graph: &Graph,
    program: impl FnOnce() -> Field<u64, R>,
) -> ([u64; 2], Vec<u64>) {
    let before = host.meter().totals;
    let field = program();
    let sent = host.meter().totals - before;
    let values = graph.masters().iter().map(|master| field.get(master)).collect();
    ([host.sum(sent.bytes), host.sum(sent.messages)], values)
}

/// Each program has the narrowest annotations that are right.
fn compare_traffic(host: &Host, graph: &Graph, outgoing: bool) {
    let edges = lists(graph, outgoing);
    let (near, far) = if outgoing { (Read::Src, Read::Dst) } else { (Read::Dst, Read::Src) };
    let relax = |edge: Edge, distance: u64| Some(distance + edge.length::<u64>());
    let assert_no_more = |found: ([u64; 2], Vec<u64>), explicit: ([u64; 2], Vec<u64>), counts| {
        assert_eq!(found.1, explicit.1);
        let is_no_more = (0..counts).all(|index: usize| found.0[index] <= explicit.0[index]);
        assert!(is_no_more && found.0[0] > 0, "{:?} against {:?}", found.0, explicit.0);
    };
    let search = |mut distance: Field<u64, Min>| {
        while let Some(active) = distance.next_frontier(host) {
            edges.push(&active, &mut distance, relax);
            host.sync(graph, &mut distance, far.as_write(), near);
        }
        distance
    };

    let explicit = traffic(host, graph, || {
        let mut distance = Field::new(graph, u64::MAX);
        distance.seed(graph, 0, 0);
        search(distance)
    });
    let found = traffic(host, graph, || {
        let mut distance = SyncedField::<u64, Min>::new(host, graph, u64::MAX);
        distance.seed(0, 0);
        distance.spread(edges, relax);
        distance.into_field()
    });
    assert_no_more(found, explicit, 2);

    // Masters that are set to better values need not tell the mirrors that take offers.
    let start = |master, old| if graph.id(master).is_multiple_of(7) { 0 } else { old };
    let explicit = traffic(host, graph, || {
        let mut distance = Field::new(graph, u64::MAX);
        distance.set_each(graph.masters(), start);
        host.sync(graph, &mut distance, Write::Master, near);
        search(distance)
    });
    let found = traffic(host, graph, || {
        let mut distance = SyncedField::<u64, Min>::new(host, graph, u64::MAX);
        distance.set_each(graph.masters(), start);
        distance.spread(edges, relax);
        distance.into_field()
    });
    assert_no_more(found, explicit, 1);

    let explicit = traffic(host, graph, || {
        let mut distance = Field::<u64, Min>::new(graph, u64::MAX);
        distance.seed(graph, 0, 0);
        while let Some(active) = distance.next_frontier(host) {
            let old = distance.clone();
            edges.push(&active, &mut distance, |edge, _| relax(edge, old.get(edge.from)));
            host.sync(graph, &mut distance, far.as_write(), near);
        }
        distance
    });
    let found = traffic(host, graph, || {
        let mut distance = SyncedField::<u64, Min>::new(host, graph, u64::MAX);
        distance.seed(0, 0);
        while distance.has_changed() {
            distance.push(edges, relax);
        }
        distance.into_field()
    });
    assert_no_more(found, explicit, 2);

    // The shape of PageRank.
    let explicit = traffic(host, graph, || {
        let mut share = Field::<u64>::from_fn(graph, |proxy| graph.id(proxy));
        for round in 0..3 {
            if round > 0 {
                host.sync(graph, &mut share, Write::Master, far);
            }
            let mut sum = Field::<u64, Sum>::new(graph, 0);
            edges.pull(graph.proxies(), &mut sum, |_, _, edges| {
                Some(edges.map(|edge| share.get(edge.to)).sum())
            });
            host.sync(graph, &mut sum, near.as_write(), Read::Master);
            share.set_each(graph.masters(), |master, _| sum.get(master) / 2);
        }
        share
    });
    let found = traffic(host, graph, || {
        let mut share = SyncedField::<u64>::from_id(host, graph, |id| id);
        for _ in 0..3 {
            let mut sum = SyncedField::<u64, Sum>::new(host, graph, 0);
            sum.pull_from(&mut share, edges, |_, share| Some(share));
            let sum = sum.read_masters();
            share.set_each(graph.masters(), |master, _| sum.get(master) / 2);
        }
        share.into_field()
    });
    assert_no_more(found, explicit, 2);
}

#[test]
fn syncing_on_demand_sends_no_more_than_explicit_syncs() {
    for partition in Partition::NAMED {
        for (ranks, directed) in [(2, false), (4, true)] {
            Sample::new(200, 700, directed, 3).run(ranks, partition, |host, graph| {
                compare_traffic(host, graph, true);
                compare_traffic(host, graph, false);
            });
        }
    }
}

#[test]
fn repeats_are_combined_before_they_travel() {
    Sample::new(40, 40, true, 1).run(4, &Partition::Oec, |host, graph| {
        let [once, often] = [1, 100].map(|repeats| {
            traffic(host, graph, || {
                let vertices = (0..40).cycle().take(40 * repeats);
                let mut field = SyncedField::<u64, Min>::new(host, graph, 99);
                field.offer_at(vertices.clone().map(|vertex| (vertex, vertex)));
                assert_eq!(field.read_at(vertices).values(), Vec::from_iter(0..40));
                field.into_field()
            })
        });
        assert_eq!(once, often);
    });
}

#[test]
fn a_field_is_taken_over_with_its_unsynced_writes() {
    let sample = Sample::new(30, 90, true, 2);
    for partition in Partition::NAMED {
        sample.run(4, partition, |host, graph| {
            let mut plain = Field::<u64, Min>::new(graph, 0);
            plain.set_each(graph.masters(), |master, _| 100 + 5 * graph.id(master));
            let mut field = SyncedField::from_field(host, graph, plain);
            assert!(field.has_changed() && !field.has_changed());
            field.push(graph.outgoing(), offer);

            let mut model = Model::new(&sample, 1, 0);
            model.rows = (0..30).map(|vertex| vec![100 + 5 * vertex]).collect();
            let offers = model.offers(&sample, true, true);
            model.take::<Min>(offers);
            let fell =
                |master| model.rows[graph.id(master) as usize][0] < 100 + 5 * graph.id(master);
            assert!(field.take_changed().iter().eq(graph.masters().filter(fell).iter()));
            assert_eq!(field.read_at(0..30).values(), model.rows.concat());
        });
    }
}

#[test]
fn misuse_is_an_error_in_any_build() {
    let complaint = |misuse: fn(&Host, &Graph, SyncedField<u64, Min>)| {
        let outcome = crate::run(2, 1, |host| {
            let graph = GraphBuilder::undirected().edge(0, 1).build(host, &Partition::Oec)?;
            misuse(host, &graph, SyncedField::new(host, &graph, 0));
            Ok(())
        });
        outcome.unwrap_err().to_string()
    };
    let mirror = complaint(|_, graph, mut field| {
        graph.proxies().iter().for_each(|proxy| _ = field.read_masters().get(proxy))
    });
    assert!(mirror.contains("use `read_all`"), "{mirror}");
    for missing in [
        complaint(|_, _, mut field| _ = field.read_at([7])),
        complaint(|_, _, mut field| field.offer_at([(7, 0)])),
    ] {
        assert!(missing.contains("no vertex with the id 7"), "{missing}");
    }
    let foreign = complaint(|_, _, mut field| field.push(&Adjacency::default(), offer));
    assert!(foreign.contains("belong to another graph"), "{foreign}");
    let widths = complaint(|host, graph, _| {
        let [mut one, mut two] = [1, 2].map(|w| VectorField::<u64, Min>::new(host, graph, w, 0));
        one.pull_from(&mut two, graph.outgoing(), offer)
    });
    assert!(widths.contains("different widths"), "{widths}");
}
