//! The whole copy of a graph that serial checks run on.

use proptest::prelude::*;
use roundwise::{Batch, Change, Weight, WholeGraph};

use crate::support::{Sample, every_setup, samples, seeded, setups};

fn lists(whole: &WholeGraph) -> Vec<Vec<(usize, Weight)>> {
    (0..whole.id_bound()).map(|vertex| whole.edges(vertex).collect()).collect()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_whole_copy_has_every_edge_in_order(sample in samples(0..=40, 1..=300), setup in setups()) {
        let weighed = |(target, weight)| (target, Weight::Integer(weight));
        let expected: Vec<Vec<_>> =
            sample.lists().into_iter().map(|list| list.into_iter().map(weighed).collect()).collect();
        sample.run(&setup, |host, graph| {
            let on_first = lists(&WholeGraph::gather(host, &graph)?);
            assert_eq!(on_first, if host.rank() == 0 { &expected[..] } else { &[] });
            let whole = WholeGraph::all_gather(host, &graph)?;
            assert_eq!(lists(&whole), expected);
            let pairs = (0..42).flat_map(|source| (0..42).map(move |target| (source, target)));
            let found = pairs.filter_map(|(source, target)| whole.find_edge(source, target));
            assert!(found.eq(expected.iter().flatten().map(|edge| edge.1).enumerate()));
            Ok(())
        });
    }
}

#[test]
fn a_whole_copy_skips_a_dropped_vertex() {
    let path = Sample { vertices: 4, directed: true, edges: vec![(0, 1, 1), (1, 2, 1), (2, 3, 7)] };
    for setup in every_setup([1, 3]) {
        let whole = path.run(&setup, |host, mut graph| {
            graph.apply(host, &Batch::from_iter([Change::Drop(1.into())]))?;
            WholeGraph::gather(host, &graph)
        });
        assert!(whole.vertices().eq([0, 2, 3]));
        assert_eq!(lists(&whole), [vec![], vec![], vec![(3, Weight::Integer(7))], vec![]]);
    }
}
