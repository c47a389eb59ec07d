//! The quality of regions, and the choices of `auto`.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use roundwise::Partition;

use crate::support::{Sample, Setup};

fn undirected(vertices: u64, pairs: impl IntoIterator<Item = (u64, u64)>) -> Sample {
    let edges = pairs.into_iter().map(|(u, v)| (u, v, (u * 31 + v * v) % 50)).collect();
    Sample { vertices, directed: false, edges }
}

fn shuffled(mut sample: Sample) -> Sample {
    let mut ids = Vec::from_iter(0..sample.vertices);
    ids.shuffle(&mut Pcg64::seed_from_u64(5));
    sample.edges.iter_mut().for_each(|(u, v, _)| (*u, *v) = (ids[*u as usize], ids[*v as usize]));
    sample
}

/// A square of streets, numbered at random.
pub fn grid(side: u64) -> Sample {
    let across = (0..side * side).filter(|at| (at + 1) % side > 0).map(|at| (at, at + 1));
    let down = (side..side * side).map(|at| (at - side, at));
    shuffled(undirected(side * side, across.chain(down)))
}

/// Low ids have most of the edges.
fn hubs(vertices: u64) -> Sample {
    let mut random = Pcg64::seed_from_u64(7);
    let mut end = || (random.random::<f64>().powi(3) * vertices as f64) as u64;
    undirected(vertices, (0..3 * vertices).map(|_| (end(), end())))
}

struct Cut {
    policy: String,
    replication: f64,
    /// How far any rank's edges are from an even share, as a fraction of it.
    unevenness: f64,
    masters: Vec<usize>,
}

fn cut(sample: &Sample, ranks: usize, threads: usize, partition: Partition) -> Cut {
    sample.run(&Setup { ranks, threads, partition }, |host, graph| {
        let edges = graph.outgoing().edge_count() as f64;
        let share = host.sum(edges) / ranks as f64;
        let ids = Vec::from_iter(0..if host.rank() == 0 { sample.vertices } else { 0 });
        Ok(Cut {
            policy: graph.policy_name().into(),
            replication: graph.summary().replication_factor,
            unevenness: host.all_reduce((edges / share - 1.0).abs(), f64::max),
            masters: graph.master_ranks(host, &ids),
        })
    })
}

#[test]
fn a_shuffled_grid_is_cut_nearly_as_well_as_by_straight_lines() {
    let side = 160;
    for (ranks, lines) in [(2, 1.0), (3, 5.0 / 3.0), (16, 6.0)] {
        let Cut { replication, unevenness, .. } = cut(&grid(side), ranks, 1, Partition::Regions);
        let straight = 2.0 * lines / side as f64;
        assert!(replication < 1.0 + 1.6 * straight, "{replication} on {ranks} ranks");
        assert!(unevenness < 0.1, "{unevenness} on {ranks} ranks");
    }
}

#[test]
fn regions_depend_neither_on_threads_nor_on_the_order_of_the_edges() {
    for mut sample in [grid(100), hubs(8000)] {
        let first = cut(&sample, 5, 1, Partition::Regions).masters;
        sample.edges.reverse();
        assert!(cut(&sample, 5, 3, Partition::Regions).masters == first);
    }
}

#[test]
fn awkward_graphs_are_balanced() {
    let stars = (8..16_000).map(|leaf| (leaf, leaf % 8));
    let one_way = |sample| Sample { directed: true, ..sample };
    let graphs = [
        ("hubs", hubs(15_000)),
        ("directed hubs", one_way(hubs(15_000))),
        (
            "a star of edges that lead in",
            one_way(undirected(9000, (1..9000).map(|leaf| (leaf, 0)))),
        ),
        ("stars", undirected(16_000, stars)),
        ("mostly isolated vertices", Sample { vertices: 40_000, ..grid(40) }),
    ];
    for (name, sample) in graphs {
        let unevenness = cut(&sample, 6, 1, Partition::Regions).unevenness;
        assert!(unevenness < 0.15, "{name}: {unevenness}");
    }
}

#[test]
fn small_components_stay_whole() {
    let paths = (0..40_000).filter(|at| at % 4 > 0).map(|at| (at - 1, at));
    let found = cut(&shuffled(undirected(40_000, paths)), 4, 1, Partition::Regions);
    assert!(found.replication < 1.001 && found.unevenness < 0.1);
}

#[test]
fn auto_chooses_from_the_graph_and_the_ranks() {
    let ordered = undirected(12_000, (1..12_000).map(|at| (at - 1, at)));
    let cases = [
        (grid(110), 2, "regions"),
        (grid(110), 16, "regions"),
        (grid(110), 1, "oec"),
        (grid(20), 4, "oec"),
        (ordered, 16, "oec"),
        (hubs(12_000), 4, "oec"),
        (hubs(12_000), 16, "cvc"),
    ];
    for (sample, ranks, expected) in cases {
        let chosen = cut(&sample, ranks, 1, Partition::Auto).policy;
        assert_eq!(chosen, expected, "{} vertices on {ranks} ranks", sample.vertices);
    }
}

#[test]
fn auto_evens_out_the_masters_too_where_the_hubs_come_first() {
    let most_masters = |cut: &Cut| {
        (0..4).map(|rank| cut.masters.iter().filter(|&&master| master == rank).count()).max()
    };
    let [auto, oec] = [Partition::Auto, Partition::Oec].map(|p| cut(&hubs(12_000), 4, 1, p));
    assert!(most_masters(&oec) > Some(5000));
    assert!(most_masters(&auto) < Some(3200) && auto.unevenness < 0.1);

    let even = shuffled(hubs(12_000));
    assert!(cut(&even, 4, 1, Partition::Auto).masters.is_sorted());
}

#[test]
fn a_border_moves_to_the_bridges() {
    // Two bridges cross a river near the middle of a grid, where no border between cells runs.
    let (side, river) = (360, 177);
    let goes_on = |at: &u64| at % side != side - 1 && (at % side != river || at / side % 180 == 90);
    let across = (0..side * side).filter(goes_on).map(|at| (at, at + 1));
    let sample =
        undirected(side * side, across.chain((side..side * side).map(|at| (at - side, at))));
    let replication = cut(&shuffled(sample), 2, 1, Partition::Regions).replication;
    assert_eq!(((replication - 1.0) * (side * side) as f64).round(), 4.0);
}
